"""A spline as the polynomials between its knots, which the core can evaluate by itself."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs import splines

_HIGHEST_DEGREE = 11  # which a panel with the fewest nodes still holds exactly
_MOST_NUMBERS = 2**23  # in the series of one spline, whose record then takes 128 MiB
_LONG = 1 / 16  # of the span
_EARLY = 8.0 ** -np.arange(1, 11)  # shares of the span


@dataclass(eq=False)
class Pieces:
    edges: Array  # ascending
    coef: Array  # (terms, pieces): the Chebyshev series of each piece

    def simplest(self) -> Any:
        """A number if that is all it is, and otherwise itself."""
        first = self.coef[0, 0]
        return self if self.coef[1:].any() or (self.coef[0] != first).any() else first

    def record(self) -> records.SeriesPhase:
        """For real series. The linear method reads no integral, so that is left as zeros."""
        terms, count = self.coef.shape
        gamma = np.zeros(2 * terms * count)
        gamma[::2] = self.coef.T.ravel()
        offsets = np.arange(count + 1, dtype=np.int64) * terms
        return records.SeriesPhase(self.edges, offsets, gamma, np.zeros(gamma.size), np.zeros(0))


@lru_cache
def _rule(terms: int) -> tuple[Array, Array]:
    """Points inside (0, 1), and the matrix that takes values there to a Chebyshev series."""
    x = chebyshev.chebpts1(terms)
    return (x[:, None] + 1) / 2, np.linalg.inv(chebyshev.chebvander(x, terms - 1))


def _change_at(wanted: Array, given: Array, values: Array) -> Array:
    """The polynomial through the given points, less its first value, in Newton's form.

    Points coincide only on a piece that is a few roundings long, which then gets a lower degree.
    """
    differences = [values]
    for order in range(1, len(values)):
        gap = given[order:] - given[:-order]
        differences.append(np.diff(differences[-1], axis=0) / np.where(gap > 0, gap, np.inf))
    change = np.zeros_like(values)
    for order in range(len(values) - 1, 0, -1):
        change = (change + differences[order][0]) * (wanted - given[order - 1])
    return change


def _edges(knots: Array, span: tuple[float, float], degree: int) -> Array:
    """A series rounds in proportion to its peak. So a long piece near the start is cut further,
    or its late values could drown the early ones."""
    low, high = sorted(span)
    edges = np.unique(np.append(knots[(low < knots) & (knots < high)], span))
    early = span[0] + _EARLY * (span[1] - span[0])
    width = np.diff(edges)[edges[1:-1].searchsorted(early)] / (high - low)
    early = early[(width > _LONG) & (width > 2 * _EARLY)]
    return np.union1d(edges, early) if degree and early.size else edges


def pieces_of(spline: Any, span: tuple[float, float], name: str, size: int = 1) -> list[Pieces]:
    """Those of each of its `size` values. There are none unless it is known to be a finite
    polynomial between its knots, all over the span."""
    degree, call = splines.degree(spline), splines.vectorized(spline)
    if call is None or degree is None or degree > _HIGHEST_DEGREE or span[0] == span[1]:
        return []
    edges = _edges(splines.knots(spline, min(span), max(span), name), span, degree)
    left, width = edges[:-1], np.diff(edges)
    shares, to_series = _rule(degree + 1)
    t = left + width * shares
    if t.size * size > _MOST_NUMBERS:
        return []
    try:
        results = np.asarray(call(t.T.ravel()))
    except ValueError:  # it refuses a part of the span, which an event may keep the solve from
        return []
    if results.size != t.size * size or results.dtype.kind not in "fc":
        return []  # it is refused when it is sampled
    if size > 1:  # SciPy puts the times at this axis
        results = np.moveaxis(results, getattr(spline, "axis", 0), 0)
    given, found = (t - left) / width, []  # the times were rounded, so these are not the shares
    for values in checks.widened(results).reshape(*t.T.shape, size).T.copy():
        with np.errstate(all="ignore"):
            coef = to_series @ _change_at(shares, given, values)
            coef[0] += values[0]
        found.append(Pieces(edges, coef))
    return found if all(np.isfinite(x.coef).all() for x in found) else []
