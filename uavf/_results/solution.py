"""The result of a solve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._base.public import PublicClass
from uavf._inputs.phase import GammaPhases
from uavf._results.axes import Axes
from uavf._results.checkpoints import Checkpoints
from uavf._results.dense import DenseOutput
from uavf._results.plot import Components, SolveAgain, plot_solution
from uavf._storage import stored


class Solution(metaclass=PublicClass):
    """The result of a solve. It pickles, dense output included, and owns its arrays.

    Attributes
    ----------
    t : ndarray, shape (n,)
        `t_eval`, or else the ends of the steps.
    y : ndarray, shape (d, n)
        The solution. If y0 has shape (d, m), as `solve_linear` allows, it has shape (d, m, n).
    u : ndarray, shape (d, n), or None
        The filtered variable, exp(-theta A) y, which is y with every rotation undone. None for
        "linear", and without A.
    sol : DenseOutput or None
        With ``dense_output=True``, ``sol.sol(t)`` gives y at any times, and
        ``sol.sol.envelope(t)`` the band that its oscillations fill.
    t_events, y_events : list of ndarray, or None
        With `events`, the times of each function's k events, of shape (k,), and the states then,
        of shape (k, d) or (k, d, m).
    macro, micro : ndarray, shape (d, n), or None
        For "micro-macro", u-bar and Delta. At t0, where u-bar jumps, the value on arrival.
    phase_error : float or None
        For "multirevolution", an estimate, in radians, of the error in the position along the
        orbit at the end. The tolerance holds for the orbit itself and for every slow quantity.
    nfev : int
        The points at which f or M was evaluated, however they were batched.
    nsteps : int
        The number of steps.
    success : bool
        False only in the solution that an `IntegrationError` carries.
    status : int
        0 at the end of t_span, 1 at a terminal event and -1 after a failure, as in ``solve_ivp``.
    message : str
        How the solve ended, with any warning about its accuracy.
    method : str
        The method that was used.

    Examples
    --------
    >>> sol = uavf.problems.henon_heiles(1e-6).solve(t_eval=np.linspace(0, 1, 5))
    >>> sol.y.shape, sol.success
    ((4, 5), True)
    """

    t: Array
    y: Array
    u: Array | Any  # None for method="linear"; Any spares other callers a check
    sol: DenseOutput | None
    t_events: list[Array] | Any = None  # None without events; Any spares other callers a check
    y_events: list[Array] | Any = None
    macro: Array | None = None
    micro: Array | None = None
    phase_error: float | None = None
    nfev: int
    nsteps: int
    success: bool = True
    message: str = "reached the end of t_span"
    method: str
    _phase: GammaPhases
    _warning: str | None = None
    _stop: float | None = None  # the time at which an event function ended the solve
    # Solves again for plot(), given the checkpoints, the stop and a window. It is not pickled, as f
    # may not allow that.
    _source: Callable[..., DenseOutput | None] | None = None
    _checkpoints: Checkpoints | None = None  # for that solve to match, if the equation can change

    @property
    def _solve_again(self) -> SolveAgain | None:
        return self._source and partial(self._source, self._checkpoints, self._stop)

    def _take_events(self, outcome: records.Outcome) -> None:
        self.t_events = [t[0].copy() for t, _ in outcome.events]
        self.y_events = [np.moveaxis(y, -1, 0).copy() for _, y in outcome.events]
        if outcome.culprit is not None:
            self._stop = outcome.reached
            self.message = f"the terminal events[{outcome.culprit}] occurred at t = {self._stop!r}"
            if self.sol is not None:
                self.sol._stop = self._stop

    @property
    def status(self) -> int:
        return int(self._stop is not None) if self.success else -1

    def plot(
        self,
        ax: Axes | None = None,
        *,
        variable: str = "y",
        components: Components = None,
        part: str | None = None,
        labels: Sequence[str] | None = None,
        t_span: tuple[float, float] | None = None,
    ) -> Axes:
        """Draw the solution against time, with the zeros of gamma marked. Needs matplotlib.

        Oscillations too fine for the pixels are drawn as the band that they fill. That takes
        dense output, so a solution without it is solved once more. Its points are drawn unjoined
        if it came from a pickle, or, with a warning, if the second solve differs from the first.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default, those of a new figure.
        variable : {"y", "u"}, default "y"
        components : int or sequence of int, optional
            By default the first eight. Those of a matrix y count row by row, or are a list of
            pairs (row, column).
        part : {"abs", "abs2", "real", "imag"}, optional
            By default the modulus of a complex state, and a real one as it is.
        labels : sequence of str, optional
            For the legend, one per component drawn. By default they are numbered from one, as in
            the paper, so ``y[0]`` is y_1.
        t_span : (float, float), optional
            The times to show.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> ax = uavf.problems.henon_heiles(1e-4).solve().plot(components=[0, 1])
        >>> ax.get_xlabel()
        '$t$'
        """
        return plot_solution(self, ax, variable, components, part, labels, t_span)

    def __getstate__(self) -> dict[str, Any]:
        return stored.write_solution(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored.read_solution(state))

    def __repr__(self) -> str:
        d, n = "x".join(map(str, self.y.shape[:-1])), self.t.size
        return (
            f"<Solution {self.method}{'' if self.success else ' (failed)'}: d={d}, {n} times, "
            f"{self.nsteps} steps, nfev={self.nfev}>"
        )
