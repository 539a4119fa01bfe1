"""The result of a solve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from uavf import _checks
from uavf._checks import Array, Spec
from uavf._dense import DenseOutput

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

    from uavf._problem import Problem

_FORMAT = 1
_PUBLIC = ("t", "y", "u", "sol", "nfev", "nsteps", "success", "message", "method", "macro", "micro")


class Solution:
    """The result of a solve. It pickles, dense output included, and owns its arrays.

    Attributes
    ----------
    t : ndarray, shape (n,)
        `t_eval`, or else the ends of the steps.
    y : ndarray, shape (d, n)
        The solution.
    u : ndarray, shape (d, n)
        The filtered variable, exp(-theta A) y.
    sol : DenseOutput or None
        With ``dense_output=True``, ``sol.sol(t)`` gives y at any times.
    macro, micro : ndarray, shape (d, n), or None
        For "micro-macro", u-bar and Delta. At t0, where u-bar jumps, the value on arrival.
    nfev : int
        The points at which f was evaluated, however they were batched.
    nsteps : int
    success : bool
        False only in the solution that an `IntegrationError` carries.
    status : int
        0 on success and -1 otherwise, as in ``solve_ivp``.
    message : str
    method : str

    Examples
    --------
    >>> sol = uavf.problems.henon_heiles(1e-6).solve(t_eval=np.linspace(0, 1, 5))
    >>> sol.y.shape, sol.success
    ((4, 5), True)
    """

    t: Array
    y: Array
    u: Array
    sol: DenseOutput | None
    macro: Array | None = None
    micro: Array | None = None
    nfev: int
    nsteps: int
    success: bool = True
    message: str = "reached the end of t_span"
    method: str
    _phase: Spec
    _warning: str | None = None
    # Lets plot() solve again for the dense output. Not pickled, as f may not allow that.
    _source: tuple[Problem, dict[str, Any]] | None = None

    @classmethod
    def _make(
        cls,
        method: str,
        t: Array,
        states: tuple[Array, ...],
        dense: DenseOutput | None,
        nfev: int,
        nsteps: int,
        phase: Spec,
    ) -> Solution:
        self = cls()
        self.method, self.t, self.sol, self.nfev, self.nsteps = method, t, dense, nfev, nsteps
        self.y, self.u, *parts = states
        if parts:
            self.macro, self.micro = parts
        self._phase = phase
        return self

    @property
    def status(self) -> int:
        return 0 if self.success else -1

    def plot(
        self,
        ax: Axes | None = None,
        *,
        variable: str = "y",
        components: int | Sequence[int] | None = None,
        part: str | None = None,
        labels: Sequence[str] | None = None,
        t_span: tuple[float, float] | None = None,
    ) -> Axes:
        """Draw the solution against time, with the zeros of gamma marked. Needs matplotlib.

        Oscillations too fine for the pixels are drawn as the band that they fill. That takes
        dense output, so a solution without it is solved once more; if it came from a pickle and
        cannot be, its points are drawn unjoined.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default, those of a new figure.
        variable : {"y", "u"}, default "y"
        components : int or sequence of int, optional
            By default the first eight.
        part : {"abs", "abs2", "real", "imag"}, optional
            By default the modulus of a complex state, and a real one as it is.
        labels : sequence of str, optional
            For the legend, one per component drawn.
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
        from uavf._plot import plot_solution

        return plot_solution(self, ax, variable, components, part, labels, t_span)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in _PUBLIC}
        return {"version": _FORMAT, "phase": self._phase, "warning": self._warning, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _checks.require_version(state, _FORMAT, "Solution")
        vars(self).update({name: state[name] for name in _PUBLIC})
        self._phase, self._warning = _checks.native(state["phase"]), state["warning"]

    def __repr__(self) -> str:
        d, n = self.y.shape
        return (
            f"<Solution {self.method}{'' if self.success else ' (failed)'}: d={d}, {n} times, "
            f"{self.nsteps} steps, nfev={self.nfev}>"
        )
