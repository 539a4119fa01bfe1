"""The solution between the steps."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.layout import NO_U, Layout
from uavf._base.public import PublicClass
from uavf._storage import stored

# The table has a row for each step. These are its width and the columns that Python reads.
_PIECE_FIELDS = 6
_START, _END, _OFFSET = 0, 1, 5

# Samples for the envelope at one time. The best are refined, for up to a quarter as many curves.
BAND_SAMPLES = 1024
_FEWEST_SAMPLES = 128  # for a large system
_BAND_WORK = 1e8  # coefficients that the samples may read, a hundredth of a second's worth


class DenseOutput(metaclass=PublicClass):
    """The solution at any time of its span, with every oscillation: the ``sol`` of a `Solution`.

    It needs neither f nor gamma, so it pickles even where they do not.

    Attributes
    ----------
    t_min, t_max : float
        The times that it covers.

    Examples
    --------
    >>> sol = uavf.problems.henon_heiles(1e-6).solve(dense_output=True)
    >>> sol.sol(0.5).round(6)
    array([ 1.187867,  0.731573, -0.203553,  0.029946])
    >>> sol.sol([0.1, 0.2, 0.3]).shape
    (4, 3)
    """

    _oscillation: records.Oscillation | None  # None if the equation has no rotation
    _pieces: records.Pieces
    _layout: Layout | None = None  # for method="linear"
    _stop: float | None = None  # within the last step, if an event function ended the solve

    @classmethod
    def _make(
        cls,
        oscillation: records.Oscillation | None,
        pieces: records.Pieces,
        layout: Layout | None = None,
    ) -> DenseOutput:
        self = cls()
        self._oscillation, self._pieces, self._layout = oscillation, pieces, layout
        return self

    @property
    def _steps(self) -> Array:
        return self._pieces.table.reshape(-1, _PIECE_FIELDS)

    @property
    def _span(self) -> tuple[float, float]:
        end = self._steps[-1, _END] if self._stop is None else self._stop
        return float(self._steps[0, _START]), float(end)

    @property
    def t_min(self) -> float:
        return min(self._span)

    @property
    def t_max(self) -> float:
        return max(self._span)

    def _evaluate(self, t: Array, filtered: bool, delay: Array | None = None) -> Array:
        """Several angles, or modes, are advanced by the times `delay`, with all else held still."""
        if filtered and (self._layout or not self._oscillation):
            raise ValueError(NO_U)
        has_several = self._layout or (self._oscillation and self._oscillation.angles)
        shift = delay if has_several else None
        query = records.DenseQuery(self._oscillation, self._pieces, t, shift, filtered)
        values = _core.evaluate(query)
        return self._layout.present(values) if self._layout else values

    def _affordable(self, work: float) -> float:
        """How many evaluations read so many coefficients."""
        size = self._pieces.coefficients.size
        if self._oscillation:  # a few steps may have nearly all the harmonics
            return float(work / np.diff(self._steps[:, _OFFSET], append=size).max())
        return work * len(self._steps) / size

    def _band(
        self, t: Array, components: Array, part: str, filtered: bool, samples: int, column: float
    ) -> Array:
        """The edges (2, components, times) of the part "real", "imag" or "abs"."""
        rows = components.astype(np.int64) * (1 + self._pieces.is_complex) + (part == "imag")
        band = records.Band(rows, part == "abs", samples, column)
        query = records.DenseQuery(self._oscillation, self._pieces, t, None, filtered, band)
        return _core.evaluate(query).reshape(2, rows.size, t.size)

    def _check_times(self, t: ArrayLike, most: int) -> Array:
        times = checks.times(t, "t", most)
        if times.size:
            checks.require_within(times.min(), times.max(), (self.t_min, self.t_max), "t")
        return times

    def _at(self, t: ArrayLike, filtered: bool) -> Array:
        times = self._check_times(t, _core.OUTPUT_LIMIT // self._pieces.rows)
        values = self._evaluate(times, filtered)
        return values if times.ndim else values[..., 0].copy()

    def __call__(self, t: ArrayLike) -> Array:
        """y, in the shape of y0 for one time, and with one more axis for n times in any order."""
        return self._at(t, filtered=False)

    def u(self, t: ArrayLike) -> Array:
        """The filtered variable u = exp(-theta A) y, in the same shape as y. Not for "linear".

        Examples
        --------
        >>> sol = uavf.problems.henon_heiles(1e-6).solve(dense_output=True)
        >>> np.allclose(sol.sol.u(sol.t), sol.u)
        True
        """
        return self._at(t, filtered=True)

    def envelope(self, t: ArrayLike) -> tuple[Array, Array]:
        """The band that the oscillations fill, as (low, high), each in the shape of ``sol(t)``.

        For a complex state it is the band of the modulus. It always holds y, and where a component
        does not oscillate, both edges are y. Where a solve passes over one fast angle, they are the
        extremes over a revolution with the slow state held still, to about the tolerance. With
        several angles or modes, or for a large system, they may fall a little short. On ordinary
        steps they are interpolated between the peaks of the revolutions before and after.

        Examples
        --------
        >>> sol = uavf.solve(lambda t, y: -y, (0, 1), [1, 0], A=[[0, 1], [-1, 0]], eps=1e-6,
        ...                  dense_output=True)
        >>> low, high = sol.sol.envelope([0, 1])
        >>> print(high[0].round(6), np.exp([0, -1]).round(6))
        [1.       0.367879] [1.       0.367879]
        """
        rows, is_complex = self._pieces.rows, self._pieces.is_complex
        shape, is_real = self._layout or ((rows // (1 + is_complex),), not is_complex)
        times = self._check_times(t, _core.OUTPUT_LIMIT // (2 * math.prod(shape)))
        flat = times.ravel()
        order = flat.argsort()  # neighbours share their work
        low, high = (np.empty((*shape, flat.size)) for _ in range(2))
        samples = int(np.clip(self._affordable(_BAND_WORK), _FEWEST_SAMPLES, BAND_SAMPLES))
        components, part = np.arange(math.prod(shape)), "real" if is_real else "abs"
        band = self._band(flat[order], components, part, False, samples, 0.0)
        low[..., order], high[..., order] = band.reshape(2, *low.shape)
        return (low, high) if times.ndim else (low[..., 0].copy(), high[..., 0].copy())

    def __getstate__(self) -> dict[str, Any]:
        return stored.write_dense(self._oscillation, self._pieces, self._layout, self._stop)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._oscillation, self._pieces, self._layout, self._stop = stored.read_dense(state)

    def __repr__(self) -> str:
        return f"<DenseOutput on [{self.t_min}, {self.t_max}], {len(self._steps)} steps>"
