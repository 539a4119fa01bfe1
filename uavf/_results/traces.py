"""Sampling dense output for a picture, as a curve or as the band that it fills.

A solution may have many frequencies, and which of them show depends on what is drawn: a population
has none of the common phase, and a mode may be empty. So the samples themselves decide, for each
component, where it is too fine to draw. They are irregular, so that no frequency aliases.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from uavf._base.checks import Array
from uavf._results.dense import BAND_SAMPLES, DenseOutput

PARTS: dict[str, Callable[[Array], Array]] = {
    "real": np.real,
    "imag": np.imag,
    "abs": np.abs,
    "abs2": lambda z: np.abs(z) ** 2,
}

_CURVE_SAMPLES = 24  # in each column, which is one typographic point wide
_FEWEST_SAMPLES = 8  # for a large system
_WORK = 2e9  # coefficients that a picture may read, a few seconds' worth
_PERIOD = 3  # columns: with a line 1 point wide, a finer wave is a blot
_STRETCH = 9  # columns over which the swings of a curve are counted
_VISIBLE = 1e-3  # of the height of the picture


def _around(values: Array, columns: int) -> Array:
    """For each column, those about it, along a new last axis."""
    padded = np.pad(values, [(0, 0), (columns // 2, columns // 2)], mode="reflect")
    return sliding_window_view(padded, columns, axis=1)


def _sample(
    dense: DenseOutput, edges: Array, count: int, filtered: bool, components: Array
) -> tuple[Array, Array]:
    """Times (columns, count) that ascend through each column, and the components at them."""
    starts, width = edges[:-1, None], (edges[-1] - edges[0]) / (edges.size - 1)
    shares = np.arange(count) + np.random.default_rng(0).random((starts.size, count))
    shares[:, 0], shares[:, -1] = 0, count
    offsets = shares * (width / count)
    t = (starts + offsets).clip(dense.t_min, dense.t_max)
    # Where doubles are too coarse to reach a time, the phases are turned the rest of the way.
    times, delays = t.ravel(), (offsets - (t - starts)).ravel()
    size = max(1, 2**20 // dense._pieces.rows)  # keeps a large state's batch small
    batches = (slice(j, j + size) for j in range(0, t.size, size))
    states = (dense._evaluate(times[j], filtered, delays[j]) for j in batches)
    values = np.hstack([y.reshape(-1, y.shape[-1])[components] for y in states])
    return t, values.reshape(-1, *t.shape)


def _too_fine(values: Array) -> Array:
    """Where a curve goes up and down more than once in a period's width, and visibly so."""
    moves = np.diff(values)
    turns = np.count_nonzero(np.diff(moves > 0), axis=2)
    rise, fall = (
        _around((x * moves).clip(min=0).sum(axis=2), _STRETCH).sum(axis=2) for x in (1, -1)
    )
    is_visible = np.minimum(rise, fall) > _VISIBLE * np.ptp(values)
    fine = is_visible & (_around(turns, _STRETCH).sum(axis=2) > 2 * _STRETCH / _PERIOD)
    # Short gaps are closed, so that band and curve do not alternate.
    widened = np.asarray(_around(fine, 2 * _STRETCH + 1).any(axis=2))
    return np.asarray(_around(widened, _STRETCH).all(axis=2))


class Trace(NamedTuple):
    """One component, in columns one typographic point wide."""

    t: Array  # (columns, samples)
    values: Array
    too_fine: Array  # (columns)
    band: Array  # (2, columns + 1), at the edges of the columns that are too fine


def traces(
    dense: DenseOutput, edges: Array, filtered: bool, components: Array, part: str
) -> list[Trace]:
    """The chosen part of each chosen component, in the columns between the edges."""
    affordable = dense._affordable(_WORK)
    few = int(np.clip(affordable / edges.size, _FEWEST_SAMPLES, _CURVE_SAMPLES))
    t, states = _sample(dense, edges, few, filtered, components)
    values = PARTS[part](states)
    fine, band = _too_fine(values), np.zeros((2, components.size, edges.size))
    if (shown := np.flatnonzero(fine.any(axis=1))).size:
        at = np.flatnonzero(np.convolve(fine.any(axis=0), [1, 1]))
        samples = int(np.clip(affordable / at.size, _CURVE_SAMPLES, BAND_SAMPLES))
        width = (edges[-1] - edges[0]) / (edges.size - 1)
        found = dense._band(
            edges[at], components[shown], part.rstrip("2"), filtered, samples, width
        )
        band[:, shown[:, None], at] = found**2 if part == "abs2" else found
    return [Trace(t, *parts) for parts in zip(values, fine, band.swapaxes(0, 1), strict=True)]
