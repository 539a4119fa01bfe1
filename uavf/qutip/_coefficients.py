"""QuTiP's array coefficients as SciPy splines, whose knots tell uavf where the detail is.

QuTiP combines coefficients into trees, as when it squares that of a collapse operator. It shows
their branches and their arrays only to pickle, so they are read from `__reduce__`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from qutip.core.cy import _element
from qutip.core.cy import coefficient as kinds
from scipy.interpolate import PPoly

from uavf._base.checks import Array

_PRODUCTS = (kinds.MulCoefficient, kinds.NormCoefficient)
_COMBINATIONS = (kinds.SumCoefficient, kinds.ConjCoefficient, *_PRODUCTS)


def _branches(node: Any) -> list[Any]:
    """The coefficients, or the elements of a QobjEvo, that this one is made of."""
    if not isinstance(node, (*_COMBINATIONS, _element._EvoElement, _element._ProdElement)):
        return []
    _, arguments, *state = node.__reduce__()
    members = state[0] if state else arguments[-1]
    return [x for x in members if isinstance(x, kinds.Coefficient | _element._BaseElement)]


def _leaves(node: Any) -> list[Any]:
    return [leaf for branch in _branches(node) for leaf in _leaves(branch)] or [node]


def summands(coefficient: Any) -> Iterator[Any]:
    """The parts of a sum, so that an array stays a spline when a function is added to it."""
    if isinstance(coefficient, kinds.SumCoefficient):
        for branch in _branches(coefficient):
            yield from summands(branch)
    else:
        yield coefficient


def knots(node: Any) -> Array:
    """Those of all the arrays in a coefficient or an element, in order."""
    arrays = [leaf for leaf in _leaves(node) if isinstance(leaf, kinds.InterCoefficient)]
    return np.unique(np.concatenate([[], *(array.__reduce__()[1][0] for array in arrays)]))


def _padded(x: Array) -> Array:
    """With one more piece at each end, since QuTiP holds an array's value beyond its times."""
    width = max(np.ptp(x), abs(x).max()) or 1.0
    return np.concatenate([[x[0] - width], x, [x[-1] + width]])


def _pieces(node: Any, x: Array) -> Array:
    """The Taylor coefficients just after each of the times x, lowest degree first."""
    if isinstance(node, kinds.ConstantCoefficient):
        return np.full((1, x.size), node(0.0))
    if isinstance(node, kinds.InterCoefficient):
        times, inner = node.__reduce__()[1][:2]
        c = np.zeros((len(inner), times.size + 1), dtype=complex)
        c[:, 1:-1], c[-1, 0], c[-1, -1] = inner[:, : times.size - 1], node(-np.inf), node(np.inf)
        spline = PPoly(c, _padded(times))
        return np.array([spline(x, k) / math.factorial(k) for k in range(len(c))])
    first, *others = (_pieces(branch, x) for branch in _branches(node))
    if isinstance(node, kinds.ConjCoefficient):
        return first.conj()
    second = first.conj() if isinstance(node, kinds.NormCoefficient) else others[0]
    if isinstance(node, _PRODUCTS):
        result = np.zeros((len(first) + len(second) - 1, x.size), dtype=complex)
        for k, row in enumerate(first):
            result[k : k + len(second)] += row * second
    else:
        result = np.zeros((max(len(first), len(second)), x.size), dtype=complex)
        result[: len(first)] += first
        result[: len(second)] += second
    return result


def closed_form(coefficient: Any) -> Any:
    """The coefficient as a number or a spline, or None if a function or a string is part of it."""
    known = (kinds.InterCoefficient, kinds.ConstantCoefficient)
    if not all(isinstance(leaf, known) for leaf in _leaves(coefficient)):
        return None
    x = knots(coefficient)
    if not x.size:
        return coefficient(0.0)
    x = _padded(x)
    c = _pieces(coefficient, x[:-1])[::-1]
    return PPoly(c if c.imag.any() else c.real, x)
