"""Sampling dense output for a picture, as a curve or as the band that it fills."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from uavf._base import records
from uavf._base.checks import GOLDEN, Array
from uavf._inputs.phase import rates
from uavf._results.dense import DenseOutput

_FINEST_PERIOD = 3.0  # in typographic points: with a line 1 point wide, a finer wave is a blot
_SAMPLES = 96  # the most in a column: a sinusoid's peak is then missed by under 0.2 %
_FEWEST_SAMPLES = 24  # for a system so large that more would exceed _WORK
_WORK = 2e10  # multiplications that a picture may take, a few seconds' worth


def values_at(
    dense: DenseOutput,
    t: Array,
    filtered: bool,
    shift: Array | None,
    pick: Callable[[Array], Array],
) -> Array:
    size = max(1, 2**20 // dense._pieces.rows)  # keeps a large state's batch small
    batches = (slice(j, j + size) for j in range(0, t.size, size))
    return np.hstack(
        [
            pick(dense._evaluate(t[j], filtered, None if shift is None else shift[j]))
            for j in batches
        ]
    )


class Sampler:
    """The chosen part of the chosen components, in columns one typographic point wide."""

    def __init__(
        self,
        dense: DenseOutput,
        oscillation: records.Oscillation,
        edges: Array,
        filtered: bool,
        pick: Callable[[Array], Array],
    ) -> None:
        self._dense, self._edges, self._filtered, self._pick = dense, edges, filtered, pick
        self._width = edges[1] - edges[0]
        rotation, self._phase = oscillation.rotation, oscillation.phase
        self._rate = rotation.frequency / oscillation.eps / (2 * np.pi)
        levels = np.abs(rotation.levels).max(initial=0)
        self._harmonics = dense._most_harmonics + (0 if filtered else levels)
        cost = dense._pieces.coefficients.size / dense._step_ends.size * edges.size
        self._most = int(np.clip(_WORK / cost, _FEWEST_SAMPLES, _SAMPLES))
        at_edges = self._frequency(edges) if levels else np.zeros(edges.size)
        self._turns = np.maximum(at_edges[:-1], at_edges[1:]) * self._width
        # Even the slowest rotation is too fine to draw in these columns.
        self.too_fine = self._turns * _FINEST_PERIOD > 1

    def _frequency(self, t: Array) -> Array:
        return np.abs(rates(self._phase, t)) * self._rate

    def _values(self, t: Array, shift: Array | None = None) -> Array:
        return values_at(self._dense, t, self._filtered, shift, self._pick)

    def curve(self, first: int, last: int) -> tuple[Array, Array]:
        """Times and values over the columns first ... last - 1."""
        start, end = self._edges[first], self._edges[last]
        steps = np.histogram(self._dense._step_ends, self._edges[first : last + 1])[0].max()
        wanted = max(16 * (self._harmonics + 2) * self._turns[first:last].max(), 4 * steps, 4)
        count = int(min(wanted, self._most)) * (last - first)
        offsets = np.arange(count + 1.0)
        if wanted > self._most:  # irregular samples fill a band, where regular ones would alias
            offsets[1:-1] += np.random.default_rng(0).uniform(-0.5, 0.5, count - 1)
        t = (start + (end - start) * offsets / count).clip(start, end)
        return t, self._values(t)

    def envelope(self, first: int, last: int) -> tuple[Array, Array, Array]:
        """Times, and the least and greatest values over one period about each."""
        t = self._edges[first : last + 1]
        with np.errstate(divide="ignore"):
            period = np.minimum(1 / self._frequency(t), _FINEST_PERIOD * self._width)[:, None]
        fraction = np.arange(self._most) * GOLDEN % 1  # no harmonic aliases on these
        low, high = self._dense.t_min, self._dense.t_max
        window = np.clip(t[:, None] - period / 2, low, np.maximum(high - period, low))
        # Where doubles are too coarse to step through one period, the angle is turned instead.
        coarse = period < 1e4 * np.spacing(np.abs(t))[:, None]
        times = np.where(coarse, t[:, None], window + period * fraction).clip(low, high)
        values = self._values(times.ravel(), (coarse * fraction).ravel()).reshape(-1, *times.shape)
        return t, values.min(axis=2), values.max(axis=2)
