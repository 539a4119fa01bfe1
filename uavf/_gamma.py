"""The frequency gamma in each form that users give it, and the phase that the core makes of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy import polynomial
from numpy.typing import ArrayLike

from uavf import _checks, _core
from uavf._checks import Array, Spec

# In the order of uavf_family.
_FAMILIES = ("Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE")

# Evenly spaced samples that the fit of a callable must match, besides its own. They are what
# finds a narrow feature; max_step makes them denser.
_SURVEY = 256
_SURVEY_PER_STEP = 8
_SURVEY_LIMIT = 2**24

_DOUBLE_DOUBLE_ROUNDING = 2.0**-103


@dataclass(frozen=True)
class PowerLaw:
    """The frequency gamma(t) = (p + 1) (t - t0)**p, whose phase is (t - t0)**(p + 1) / eps.

    Parameters
    ----------
    t0 : float
        Where gamma vanishes: inside the span, at an end or outside it.
    p : int, default 1
        The order of the zero, from 1 to 64.

    Examples
    --------
    >>> gamma = uavf.PowerLaw(t0=0.5, p=2)
    >>> gamma(1.5)
    3.0
    """

    t0: float
    p: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "t0", _checks.real(self.t0, "t0"))
        object.__setattr__(self, "p", _checks.count(self.p, "p", _core.P_LIMIT))

    def __call__(self, t: ArrayLike) -> Any:
        """gamma at a time, or at an array of times."""
        x = t - self.t0 if isinstance(t, float) else np.subtract(t, self.t0)
        return (self.p + 1) * x**self.p

    def __reduce__(self) -> tuple[Any, ...]:
        return PowerLaw, (self.t0, self.p)


class Phase(NamedTuple):
    """The integral of gamma over a span."""

    spec: Spec
    size: float  # a bound on it
    error: float


def _family(gamma: object) -> int | None:
    kinds = (j for j, name in enumerate(_FAMILIES) if isinstance(gamma, getattr(polynomial, name)))
    return next(kinds, None)


def check_gamma(gamma: Any) -> Any:
    """gamma as a Problem keeps it."""
    if isinstance(gamma, PowerLaw):
        return gamma
    if _family(gamma) is not None:
        if gamma.degree() > _core.DEGREE_LIMIT:
            raise ValueError(
                f"gamma has degree {gamma.degree()}, and the limit is {_core.DEGREE_LIMIT}; "
                "wrap it in a function"
            )
        coefficients = _checks.finite(gamma.coef, "gamma", real=True)
        domain = _checks.finite(gamma.domain, "the domain of gamma", real=True)
        window = _checks.finite(gamma.window, "the window of gamma", real=True)
        if domain[0] == domain[1]:
            raise ValueError("the domain of gamma is a single point; give it two different ends")
        return type(gamma)(coefficients, domain, window)
    if isinstance(gamma, np.poly1d):
        return check_gamma(polynomial.Polynomial(gamma.coeffs[::-1]))
    if callable(gamma) and not isinstance(gamma, type):
        return gamma
    if not isinstance(gamma, int | float | complex) and np.asarray(gamma, dtype=object).ndim > 0:
        raise TypeError(
            "gamma must be a PowerLaw, a number, a numpy.polynomial object or a function of t, "
            f"not {_checks.describe(gamma)}; for samples, pass a spline through them"
        )
    return float(_checks.finite(gamma, "gamma", real=True))


def _knots(gamma: Any) -> Array | None:
    """Where a SciPy spline is not smooth, or None if gamma is no such thing."""
    if not type(gamma).__module__.startswith("scipy.interpolate"):
        return None
    if hasattr(gamma, "get_knots"):
        return np.asarray(gamma.get_knots(), dtype=float)
    return np.asarray(getattr(gamma, "t", getattr(gamma, "x", ())), dtype=float).ravel()


def _sample(gamma: Any, takes_arrays: bool, t: Array) -> Array:
    results = gamma(t) if takes_arrays else [gamma(time) for time in t.tolist()]
    values = _checks.numeric(results, "the result of gamma")
    if values.dtype.kind == "c":
        raise TypeError("gamma must be real, but it returned a complex value; damping belongs in f")
    if values.size != t.size:
        raise ValueError(f"gamma must return one number, not {_checks.describe(results[0])}")
    values = _checks.widened(values).ravel()
    bad = ~np.isfinite(values)
    if bad.any():
        raise ValueError(
            f"gamma must be finite on t_span, but gamma({t[bad][0]}) is {values[bad][0]}"
        )
    return values


def _fit(
    gamma: Any,
    span: tuple[float, float],
    breakpoints: tuple[float, ...],
    max_step: float,
    hooks: Spec,
) -> tuple[Spec | None, float]:
    low, high = sorted(span)
    knots = _knots(gamma)
    cuts = np.concatenate([span, breakpoints, [] if knots is None else knots])
    survey = int(min(_SURVEY + _SURVEY_PER_STEP * (high - low) / max_step, _SURVEY_LIMIT))
    sample = partial(_sample, gamma, knots is not None)
    return _core.fit_gamma(
        sample, np.unique(cuts.clip(low, high)), survey, span[0] > span[1], hooks
    )


def make_phase(
    gamma: Any,
    span: tuple[float, float],
    breakpoints: tuple[float, ...],
    max_step: float,
    hooks: Spec,
) -> Phase:
    """The phase of a checked gamma. A callable is sampled anew, as it may have changed."""
    if isinstance(gamma, PowerLaw):
        far = max(abs(span[0] - gamma.t0), abs(span[1] - gamma.t0))
        size = far ** (gamma.p + 1) if far < 1e300 ** (1 / (gamma.p + 1)) else math.inf
        return Phase((gamma.t0, gamma.p), size, gamma.p * _DOUBLE_DOUBLE_ROUNDING * size)
    if span[0] == span[1]:  # theta is zero, and gamma is not called
        gamma, span = 0.0, (span[0], span[0] / 2 or 1.0)
    if isinstance(gamma, float):
        gamma = polynomial.Polynomial([gamma])
    family = _family(gamma)
    if family is None:
        spec, error = _fit(gamma, span, breakpoints, max_step, hooks)
    else:
        domain, window = tuple(gamma.domain), tuple(gamma.window)
        spec, error = _core.convert_gamma(
            family, gamma.coef, domain, window, min(span), max(span), span[0] > span[1], hooks
        )
    if spec is None:
        raise ValueError(
            f"gamma is too rough to integrate near t = {error}: it is singular or noisy there, or "
            "has too many features; smooth it, or split t_span"
        )
    size = float(np.add.reduceat(np.abs(spec[3][::2]), spec[1][:-1]).max())
    return Phase(spec, size, error + _DOUBLE_DOUBLE_ROUNDING * size)


def zeros(spec: Spec, span: tuple[float, float]) -> Array:
    """The times in the span at which gamma is zero or jumps across it."""
    low, high = sorted(span)
    if len(spec) == 2:
        return np.array([spec[0]] if low <= spec[0] <= high else [])
    edges, dips = spec[0], spec[4]
    candidates = np.unique(np.concatenate([edges, dips]))
    candidates = candidates[(candidates >= low) & (candidates <= high)]
    step = 1e-9 * (high - low)
    before, at, after = (
        _core.rates(spec, (candidates + s).clip(low, high)) for s in (-step, 0, step)
    )
    tiny = 1e-12 * np.abs(spec[2]).max()
    found = candidates[(np.abs(at) <= tiny) | (np.sign(before) * np.sign(after) < 0)]
    return found[np.diff(found, prepend=-np.inf) > 1e-4 * (high - low)]  # type: ignore[no-any-return]
