"""The solution between the steps."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.layout import NO_U, Layout
from uavf._base.public import PublicClass
from uavf._storage import stored

# The table has a row for each step. These are its width and the columns that Python reads.
_PIECE_FIELDS = 6
_START, _END, _HARMONICS = 0, 1, 3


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
    def _step_ends(self) -> Array:
        return self._steps[:, _END]

    @property
    def _most_harmonics(self) -> float:
        return float(self._steps[:, _HARMONICS].max())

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

    def _evaluate(self, t: Array, filtered: bool, shift: Array | None = None) -> Array:
        """`shift` is added to the fast angle at each time, in turns, with all else held still.

        With several angles, or for method="linear", it is a time by which each phase is advanced.
        """
        if filtered and (self._layout or not self._oscillation):
            raise ValueError(NO_U)
        query = records.DenseQuery(self._oscillation, self._pieces, t, shift, filtered)
        values = _core.evaluate(query)
        return self._layout.present(values) if self._layout else values

    def _at(self, t: ArrayLike, filtered: bool) -> Array:
        times = checks.times(t, "t", _core.OUTPUT_LIMIT // self._pieces.rows)
        if times.size:
            checks.require_within(times.min(), times.max(), (self.t_min, self.t_max), "t")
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

    def __getstate__(self) -> dict[str, Any]:
        return stored.write_dense(self._oscillation, self._pieces, self._layout, self._stop)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._oscillation, self._pieces, self._layout, self._stop = stored.read_dense(state)

    def __repr__(self) -> str:
        return f"<DenseOutput on [{self.t_min}, {self.t_max}], {len(self._steps)} steps>"
