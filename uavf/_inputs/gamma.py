"""The frequency gamma in each form that users give it."""

from __future__ import annotations

import copy
import inspect
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np
from numpy import polynomial
from numpy.typing import ArrayLike

from uavf import _core
from uavf._base import checks
from uavf._base.public import PublicClass, reduce_subclass
from uavf._inputs import splines

_FAMILIES = ("Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE")
_BASES = tuple(getattr(polynomial, name) for name in _FAMILIES)
_MOST_GAMMAS = 64  # each is integrated by itself, and evaluated at every node


@dataclass(frozen=True)
class PowerLaw(metaclass=PublicClass):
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
        object.__setattr__(self, "t0", checks.real(self.t0, "t0"))
        object.__setattr__(self, "p", checks.count(self.p, "p", _core.P_LIMIT))

    def __call__(self, t: ArrayLike) -> Any:
        """gamma at a time, or at an array of times."""
        x = t - self.t0 if isinstance(t, float) else np.subtract(t, self.t0)
        return (self.p + 1) * x**self.p

    def __reduce__(self) -> tuple[Any, ...]:
        return (PowerLaw, (self.t0, self.p)) if type(self) is PowerLaw else reduce_subclass(self)


def family_of(gamma: object) -> str | None:
    """The name of the class in numpy.polynomial that says how gamma is evaluated, if one does."""
    if isinstance(gamma, _BASES):
        for name, base in zip(_FAMILIES, _BASES, strict=True):
            if evaluates_as(gamma, base, ("__call__", "_val", "mapparms")):
                return name
    return None


def is_polynomial(gamma: object) -> bool:
    """Whether it is one of NumPy's polynomials, however it is evaluated."""
    return isinstance(gamma, (*_BASES, np.poly1d))


def evaluates_as(gamma: object, base: type, methods: tuple[str, ...]) -> bool:
    """Whether gamma is a `base` whose class has replaced none of these methods."""
    kind = type(gamma)
    return isinstance(gamma, base) and all(
        getattr(kind, name, None) is getattr(base, name, None) for name in methods
    )


def gamma_at(gamma: Any, t: float) -> Any:
    """The value of a checked gamma at one time."""
    if type(gamma) is not PowerLaw and (call := splines.vectorized(gamma)) is not None:
        return call(np.array([t])).item()
    return gamma(t) if callable(gamma) else gamma


def is_exact(gamma: object) -> bool:
    """Whether the core evaluates a checked gamma itself."""
    return isinstance(gamma, float | PowerLaw) or family_of(gamma) is not None


def are_equal(a: Any, b: Any) -> bool:
    """Whether two checked gammas are known to be the same function."""
    return a is b or (is_exact(a) and type(a) is type(b) and bool(a == b))


def _unfit_signature(function: Any, count: int) -> str | None:
    """The signature of a function, if that shows that it cannot take `count` arguments."""
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    elif checks.package_of(function) == "numba" or hasattr(function, "cache_info"):
        function = getattr(function, "__wrapped__", function)  # other wrappers may add arguments
    if isinstance(function, np.ufunc):  # any further argument would be taken for `out`
        return None if function.nin == count else f"that of a ufunc with {function.nin} input(s)"
    code = function.__code__ if type(function) is FunctionType else None
    if code and code.co_argcount == count and not code.co_kwonlyargcount:
        return None  # reading a signature takes as long as a short solve
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return None
    try:
        signature.bind(*range(count))
    except TypeError:
        return str(signature)
    return None


def require_function_of_time(function: Any, extra: int, name: str) -> None:
    """Refuse an M, or a coefficient of it, that cannot take a time and `extra` more arguments."""
    if signature := _unfit_signature(function, 1 + extra):
        raise TypeError(
            f"{name} must be callable with (t, *args), but its signature is {signature} and args "
            f"has {extra} item(s); give it t and one parameter for each item of args. It gets no "
            "y: for an equation that is not linear, use uavf.solve"
        )


def _check_frequency(gamma: Any, name: str) -> Any:
    gamma = check_gamma(gamma, name)
    is_function = not (is_exact(gamma) or splines.is_interpolator(gamma))
    if is_function and (signature := _unfit_signature(gamma, 1)):
        raise TypeError(
            f"{name} must be a function of t alone, but its signature is {signature}. It gets "
            "neither y nor args: bind any parameters with a lambda or functools.partial, and move "
            "what depends on y into f"
        )
    return gamma


def check_gammas(gamma: Any) -> Any:
    """The argument of a Problem: one checked gamma, or a tuple of them."""
    if type(gamma) is PowerLaw:
        return gamma
    if not isinstance(gamma, list | tuple):
        return _check_frequency(gamma, "gamma")
    if not 1 <= len(gamma) <= _MOST_GAMMAS:
        raise ValueError(
            f"gamma has {len(gamma):,} entries, but needs at least one, and the limit is "
            f"{_MOST_GAMMAS}; for samples of one gamma, pass a spline through them"
        )
    return tuple(_check_frequency(item, f"gamma[{g}]") for g, item in enumerate(gamma))


def check_gamma(gamma: Any, name: str = "gamma", *, real: bool = True) -> Any:
    """gamma as a Problem keeps it, or a coefficient of M, which need not be real."""
    if evaluates_as(gamma, PowerLaw, ("__call__",)):
        return gamma
    if isinstance(gamma, PowerLaw):  # in name only, so nothing may take it for one
        return gamma.__call__
    if family_of(gamma) is not None:
        if gamma.degree() > _core.DEGREE_LIMIT:
            raise ValueError(
                f"{name} has degree {gamma.degree()}, and the limit is {_core.DEGREE_LIMIT}; "
                "wrap it in a function"
            )
        coefficients = checks.finite(gamma.coef, name, real=real)
        domain = checks.finite(gamma.domain, f"the domain of {name}", real=True)
        window = checks.finite(gamma.window, f"the window of {name}", real=True)
        if domain[0] == domain[1]:
            raise ValueError(f"the domain of {name} is a single point; give it two different ends")
        checked = copy.copy(gamma)  # a subclass may have a constructor of its own
        checked.coef, checked.domain, checked.window = coefficients, domain, window
        return checked
    if evaluates_as(gamma, np.poly1d, ("__call__",)):
        return check_gamma(polynomial.Polynomial(gamma.coeffs[::-1]), name, real=real)
    if callable(gamma) and not isinstance(gamma, type):
        return gamma
    if not isinstance(gamma, int | float | complex) and np.asarray(gamma, dtype=object).ndim > 0:
        raise TypeError(
            f"{name} must be a PowerLaw, a number, a numpy.polynomial object or a function of t, "
            f"not {checks.describe(gamma)}; for samples, pass a spline through them"
            + (", and for several frequencies, a list" if name == "gamma" else "")
        )
    return checks.finite(gamma, name, real=real).item()
