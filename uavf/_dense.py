"""The solution between the steps."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from uavf import _checks, _core
from uavf._checks import Array, Spec

_FORMAT = 1  # the tuples of _core.pyi, and the pieces of csrc/methods/piece.h
_PIECE_FIELDS = 6


class DenseOutput:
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

    _rotation: Spec
    _phase: Spec
    _eps: float
    _table: Array
    _coefficients: Array

    @classmethod
    def _make(
        cls, rotation: Spec, phase: Spec, eps: float, table: Array, coefficients: Array
    ) -> DenseOutput:
        self = cls()
        self._rotation, self._phase, self._eps = rotation, phase, eps
        self._table, self._coefficients = table, coefficients
        return self

    @property
    def _steps(self) -> Array:
        """One row per step, beginning with its two ends."""
        return self._table.reshape(-1, _PIECE_FIELDS)

    @property
    def t_min(self) -> float:
        return float(min(self._steps[0, 0], self._steps[-1, 1]))

    @property
    def t_max(self) -> float:
        return float(max(self._steps[0, 0], self._steps[-1, 1]))

    def _evaluate(self, t: Array, filtered: bool, shift: Array | None = None) -> Array:
        """`shift` is added to the fast angle at each time, in turns, with all else held still."""
        model = self._rotation, self._phase, self._eps
        return _core.evaluate(*model, self._table, self._coefficients, t, shift, filtered)

    def _at(self, t: ArrayLike, filtered: bool) -> Array:
        times = _checks.times(t, "t", _core.OUTPUT_LIMIT // self._rotation[0])
        if times.size:
            _checks.require_within(times.min(), times.max(), (self.t_min, self.t_max), "t")
        values = self._evaluate(times, filtered)
        return values if times.ndim else values[:, 0].copy()

    def __call__(self, t: ArrayLike) -> Array:
        """y, of shape (d,) for one time and (d, n) for n times in any order."""
        return self._at(t, filtered=False)

    def u(self, t: ArrayLike) -> Array:
        """The filtered variable u = exp(-theta A) y, in the same way.

        Examples
        --------
        >>> sol = uavf.problems.henon_heiles(1e-6).solve(dense_output=True)
        >>> np.allclose(sol.sol.u(sol.t), sol.u)
        True
        """
        return self._at(t, filtered=True)

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _FORMAT, **{name[1:]: value for name, value in vars(self).items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _checks.require_version(state, _FORMAT, "DenseOutput")
        for name in ("rotation", "phase", "eps", "table", "coefficients"):
            setattr(self, f"_{name}", _checks.native(state[name]))

    def __repr__(self) -> str:
        return f"<DenseOutput on [{self.t_min}, {self.t_max}], {len(self._steps)} steps>"
