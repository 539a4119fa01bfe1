"""The phase that the core makes of a checked gamma, and the zeros of that gamma."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy import polynomial

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs import splines
from uavf._inputs.gamma import PowerLaw, family_of

# Evenly spaced samples that the fit of a callable must match, besides its own. They are what
# finds a narrow feature; max_step makes them denser. One of them sees a pulse with a width at half
# height of 1/500 of the span at a fortieth of its height or more, and lies inside one that
# lasts for 1/200.
_SAMPLES = 216
_SAMPLES_PER_STEP = 8
_SAMPLES_LIMIT = 2**24

_PLAIN_NUMBERS = frozenset({float, np.float64, np.float32, int, np.int64, complex, np.complex128})
_MUTABLE = (np.ndarray, list)
_DOUBLE_DOUBLE_ROUNDING = 2.0**-103

# The phase of one gamma, or those of a sequence by their places, or None without a gamma.
GammaPhases: TypeAlias = records.Phase | dict[int, records.Phase] | None


@dataclass(slots=True)
class Phase:
    """The integral of gamma over a span."""

    record: records.Phase
    size: float  # a bound on it
    error: float
    sample: Callable[[Array], Array] | None = None  # gamma itself, if the record is a fit of it
    pulse: records.Pulse | None = None  # the narrowest that such a fit has met


def _one_number(result: Any, name: str) -> Any:
    """One result as a Python number. Converting a whole list at once would lose any masks."""
    value = checks.numeric(result, f"the result of {name}")
    if value.size != 1:
        raise ValueError(f"{name} must return one number, not {checks.describe(result)}")
    return value.item()


def as_values(results: Any, t: Array, name: str) -> Array:
    """What a function returned at the times, as a new vector of float64 or complex128."""
    if type(results) is np.ndarray and results.dtype == float and results.size == t.size:
        return results.flatten()
    if isinstance(results, list):
        is_plain = _PLAIN_NUMBERS.issuperset(map(type, results))
        results = np.array(results if is_plain else [_one_number(x, name) for x in results])
    values = checks.numeric(results, f"the result of {name}")
    if values.size != t.size:
        raise ValueError(f"{name} must return one number, not {values.size // t.size}")
    return checks.widened(values).ravel()


def _call_at_each(gamma: Any, t: Array) -> list[Any]:
    """The results at each time. An array is copied at once, in case gamma writes to it again."""
    return [x.copy() if isinstance(x := gamma(time), _MUTABLE) else x for time in t.tolist()]


def _sample(call: Callable[[Array], Any], name: str, t: Array) -> Array:
    values = as_values(call(t), t, name)
    if values.dtype.kind == "c":
        raise TypeError(
            f"{name} must be real, but it returned a complex value; damping belongs in f"
        )
    finite = np.isfinite(values)
    if np.count_nonzero(finite) < t.size:
        raise ValueError(
            f"{name} must be finite on t_span, but {name}({t[~finite][0]}) is {values[~finite][0]}"
        )
    return values


def _is_elementwise(function: Any) -> bool:
    """Whether it is a real ufunc of one number, with any earlier arguments fixed by `partial`."""
    fixed: tuple[Any, ...] = ()
    if type(function) is partial and not function.keywords:
        function, fixed = function.func, function.args
    return (
        isinstance(function, np.ufunc)
        and function.signature is None
        and "d" * (len(fixed) + 1) + "->d" in function.types
        and all(isinstance(number, int | float) for number in fixed)
    )


def on_arrays(gamma: Any) -> Callable[[Array], Any]:
    """A callable as a function of an array of times, in one call if it is known to allow that."""
    batched = gamma if _is_elementwise(gamma) else splines.vectorized(gamma)
    return batched or partial(_call_at_each, gamma)


def just_inside(span: tuple[float, float], share: float) -> tuple[float, float]:
    """Its ends in order, moved in by this share of it and by at least one rounding.

    A function of time may be undefined at an end, as sin(t) / t is at 0.
    """
    low, high = sorted(span)
    inset = share * (high - low)
    return max(low + inset, math.nextafter(low, high)), min(high - inset, math.nextafter(high, low))


def _sample_inside(gamma: Any, name: str, span: tuple[float, float], t: Array) -> Array:
    """With the ends of the span taken as the fit takes them."""
    return _sample(on_arrays(gamma), name, t.clip(*just_inside(span, checks.EPSILON)))


def _fit(
    gamma: Any,
    span: tuple[float, float],
    breakpoints: tuple[float, ...],
    max_step: float,
    hooks: records.Hooks,
    accuracy: float,
    name: str,
) -> records.GammaFit:
    low, high = sorted(span)
    knots = splines.knots(gamma, low, high, name)
    cuts = np.array([low, high])
    if breakpoints or knots.size:
        cuts = np.unique(np.concatenate([cuts, breakpoints, knots]).clip(low, high))
    samples = int(min(_SAMPLES + _SAMPLES_PER_STEP * (high - low) / max_step, _SAMPLES_LIMIT))
    call = on_arrays(gamma)

    def sample(t: Array) -> Array:
        if hooks.report:  # no progress is made yet, but the caller may want to cancel
            hooks.report(span[0])
        return _sample(call, name, t)

    return _core.fit_gamma(
        records.CallableGamma(
            sample=sample,
            cuts=cuts,
            samples=samples,
            backward=span[0] > span[1],
            hooks=hooks,
            accuracy=accuracy,
        )
    )


def _convert(
    gamma: Any, family: str, span: tuple[float, float], hooks: records.Hooks
) -> records.GammaFit:
    return _core.convert_gamma(
        records.PolynomialGamma(
            family=family,
            coefficients=gamma.coef,
            domain=np.ascontiguousarray(gamma.domain, dtype=float),
            window=np.ascontiguousarray(gamma.window, dtype=float),
            low=min(span),
            high=max(span),
            backward=span[0] > span[1],
            hooks=hooks,
        )
    )


def make_phase(
    gamma: Any,
    span: tuple[float, float],
    breakpoints: tuple[float, ...],
    max_step: float,
    hooks: records.Hooks,
    accuracy: float = 0.0,
    name: str = "gamma",
) -> Phase:
    """The phase of a checked gamma. A callable is sampled anew, as it may have changed.

    Where a callable is not smooth, its integral may err by `accuracy` in all.
    """
    if isinstance(gamma, PowerLaw):
        t0, p = gamma.t0, gamma.p
        try:
            size = max(abs(span[0] - t0), abs(span[1] - t0)) ** (p + 1)
        except OverflowError:
            size = math.inf
        return Phase(records.PowerLawPhase(t0, p), size, p * _DOUBLE_DOUBLE_ROUNDING * size)
    if span[0] == span[1]:  # theta is zero, and gamma is not called
        gamma, span = 0.0, (span[0], span[0] / 2 or 1.0)
    if isinstance(gamma, float):
        gamma = polynomial.Polynomial([gamma])
    family = family_of(gamma)
    if family is None:
        fit = _fit(gamma, span, breakpoints, max_step, hooks, accuracy, name)
    else:
        fit = _convert(gamma, family, span, hooks)
    series = fit.series
    if series is None:
        raise ValueError(
            f"{name} is too rough to integrate near t = {fit.rough_at}: it is singular or noisy "
            "there, or has too many features; smooth it, or split t_span"
        )
    size = float(np.add.reduceat(np.abs(series.integral[::2]), series.offsets[:-1]).max())
    sample = partial(_sample_inside, gamma, name, span) if family is None else None
    return Phase(series, size, fit.error + _DOUBLE_DOUBLE_ROUNDING * size, sample, fit.pulse)


def rates(phase: records.Phase, t: Array) -> Array:
    """gamma at the given times."""
    return _core.rates(records.RateQuery(phase, t))


def zeros(phase: records.Phase, span: tuple[float, float]) -> Array:
    """The times in the span at which gamma is zero or jumps across it."""
    low, high = sorted(span)
    if isinstance(phase, records.PowerLawPhase):
        return np.array([phase.t0] if low <= phase.t0 <= high else [])
    candidates = np.unique(np.concatenate([phase.edges, phase.dips]))
    candidates = candidates[(candidates >= low) & (candidates <= high)]
    step = 1e-9 * (high - low)
    before, at, after = (rates(phase, (candidates + s).clip(low, high)) for s in (-step, 0, step))
    tiny = 1e-12 * np.abs(phase.gamma).max()
    found = candidates[(np.abs(at) <= tiny) | (np.sign(before) * np.sign(after) < 0)]
    return found[np.diff(found, prepend=-np.inf) > 1e-4 * (high - low)]  # type: ignore[no-any-return]
