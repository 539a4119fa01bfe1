"""What SciPy's interpolators tell: their knots and degree, and that they take arrays.

Knots only say where to cut and to look, and every value comes from calling the object. So the knots
of a subclass are used whatever it overrides, while only SciPy's own code is called with arrays.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._base.checks import Array

_KNOTS_LIMIT = 2**20  # the core's limit on pieces
_NO_KNOTS = np.zeros(0)


def _with_midpoints(x: Array) -> Array:
    x = np.sort(np.asarray(x, dtype=float))
    return np.concatenate([x, x[:-1] / 2 + x[1:] / 2])


def _interp1d_knots(spline: Any) -> Any:
    """The nearest sample changes half-way between two, and a quadratic has its knots there."""
    is_between = str(getattr(spline, "_kind", "nearest")).startswith("nearest")
    inner = getattr(getattr(spline, "_spline", None), "t", ())
    return _with_midpoints(spline.x) if is_between else np.concatenate([spline.x, inner])


class _Unfit(Exception):
    """Why an interpolator cannot be used, in words that follow its name."""


def _only_axis(spline: Any, axes: Any) -> Any:
    if len(axes) != 1:
        raise _Unfit(
            f"is a {type(spline).__name__} of {len(axes)} variables, but it must be a "
            "function of t alone; wrap it in a function that supplies the others"
        )
    return axes[0]


def _grid_knots(spline: Any) -> Any:
    grid = _only_axis(spline, spline.grid)
    return _with_midpoints(grid) if spline.method == "nearest" else grid


# The knots of each class, and for one that may be periodic, those of one period.
_KNOTS_OF_TIMES: dict[str, Callable[[Any], Any]] = {
    "PPoly": lambda spline: spline.x,
    "BPoly": lambda spline: spline.x,
    "BSpline": lambda spline: spline.t[spline.k : len(spline.t) - spline.k],
    "UnivariateSpline": lambda spline: spline.get_knots(),
    "interp1d": _interp1d_knots,
    "Rbf": lambda spline: _only_axis(spline, spline.xi),
    "BarycentricInterpolator": lambda _: (),
    "KroghInterpolator": lambda _: (),
    "FloaterHormannInterpolator": lambda _: (),
    "AAA": lambda _: (),
}
# These take points, each a row of coordinates, and never a bare number.
_KNOTS_OF_POINTS: dict[str, Callable[[Any], Any]] = {
    "RegularGridInterpolator": _grid_knots,
    "NdPPoly": lambda spline: _only_axis(spline, spline.x),
    "NdBSpline": lambda spline: _only_axis(spline, spline.t),
    "RBFInterpolator": lambda spline: _only_axis(spline, spline.y.T),
}
_KNOTS = _KNOTS_OF_TIMES | _KNOTS_OF_POINTS
# The degree of each class that is a polynomial from one knot to the next.
_DEGREES: dict[str, Callable[[Any], int]] = {
    "PPoly": lambda spline: len(spline.c) - 1,
    "BPoly": lambda spline: len(spline.c) - 1,
    "BSpline": lambda spline: spline.k,
    "UnivariateSpline": lambda spline: len(spline.get_coeffs()) - len(spline.get_knots()) + 1,
    "interp1d": lambda spline: getattr(getattr(spline, "_spline", None), "k", 1),
    "RegularGridInterpolator": lambda spline: 1 if spline.method in ("linear", "nearest") else 5,
}


def _repeated(knots: Array, low: float, high: float) -> Array:
    """The knots of one period, over every period that meets [low, high]."""
    start, period = knots.min(), np.ptp(knots)
    first, last = (low - start) / period, (high - start) / period
    if not (last - first) * (knots.size - 1) <= _KNOTS_LIMIT:
        raise _Unfit(
            f"is a periodic spline with more than {_KNOTS_LIMIT:,} knots in t_span, which "
            "is the limit; split t_span, or use fewer knots"
        )
    periods = float(math.floor(first)) + np.arange(math.floor(last) - math.floor(first) + 1)
    return np.ravel(np.add.outer(period * periods, np.unique(knots)[:-1]))


def _is_scipys_own(gamma: object) -> bool:
    """Whether no class from outside SciPy has a say in how gamma is evaluated."""
    return not any(
        name in vars(kind)
        for kind in type(gamma).__mro__
        if not kind.__module__.startswith("scipy.interpolate")
        for name in ("__call__", "_evaluate")
    )


def _class_of(gamma: object) -> str | None:
    """The name of the interpolator that gamma is, or is derived from."""
    for kind in type(gamma).__mro__:
        if kind.__name__ in _KNOTS and kind.__module__.startswith("scipy.interpolate"):
            return kind.__name__
    return None


def is_interpolator(gamma: object) -> bool:
    return _class_of(gamma) is not None


def knots(gamma: Any, low: float, high: float, name: str = "gamma") -> Array:
    """Times at which gamma may not be smooth, in any order, among them all in [low, high]."""
    kind = _class_of(gamma)
    if kind is None:
        return _NO_KNOTS
    try:
        found = np.asarray(_KNOTS[kind](gamma), dtype=float).ravel()
        found = found[np.isfinite(found)]
        is_periodic = str(getattr(gamma, "extrapolate", None)) == "periodic"
        return _repeated(found, low, high) if is_periodic and np.ptp(found) > 0 else found
    except _Unfit as reason:
        raise ValueError(f"{name} {reason}") from None


def degree(gamma: Any) -> int | None:
    """A bound on the degree that SciPy gives gamma between its knots, if it is a spline."""
    name = _class_of(gamma)
    return _DEGREES[name](gamma) if name in _DEGREES else None


def vectorized(gamma: Any) -> Callable[[Array], Any] | None:
    """gamma as a function of a vector of times, if it is an interpolator of SciPy's own."""
    name = _class_of(gamma)
    if name is None or not _is_scipys_own(gamma):
        return None
    return (lambda t: gamma(t[:, None])) if name in _KNOTS_OF_POINTS else gamma
