"""LinearProblem, which holds y' = M(t) y with its checked arguments, and solve_linear."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Never, Self

import numpy as np
from numpy.typing import ArrayLike

from uavf._base import checks, originals
from uavf._base.checks import Array
from uavf._inputs.fields.kinds import check_args
from uavf._inputs.operator import Operator
from uavf._inputs.operator_forms import make_operator
from uavf._inputs.span import check_breakpoints, check_span
from uavf._results.solution import Solution
from uavf._solving import driver
from uavf._solving.base_problem import UNCHANGED, BaseProblem
from uavf._solving.options import gather
from uavf._storage import stored


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LinearProblem(BaseProblem):
    """The problem y' = M(t) y, y(t_span[0]) = y0, checked once.

    A LinearProblem is frozen and picklable, and its attributes are its arguments.

    Parameters
    ----------
    M : callable, array_like, SciPy sparse matrix, or list of terms
        A function ``M(t, *args)`` that returns a dense or sparse matrix of shape (d, d), or one
        constant matrix, or a list of terms that are added. A term is a matrix or a pair
        ``(matrix, coefficient)``. A coefficient is a number, a `PowerLaw`, a numpy.polynomial
        object, a spline or a function of t, and may be complex.
    t_span : (float, float)
        The start and the end, in either order.
    y0 : array_like, shape (d,) or (d, m)
        The initial state, or m of them. The attribute is complex if a constant part of M is.
    args : tuple, optional
        Extra arguments of M, or of each coefficient that is a plain function.
    breakpoints : array_like, optional
        Times at which M is not smooth.

    Examples
    --------
    >>> problem = uavf.LinearProblem(lambda t, w: [[0, w], [-w, 0]], (0, 1), [0, 1], args=[1.0])
    >>> sol = problem.replace(args=[1e4]).solve()
    >>> print(sol.y[0, -1].round(6), np.sin(1e4).round(6))
    -0.305614 -0.305614
    """

    M: Any
    t_span: tuple[float, float]
    y0: Array
    args: tuple[Any, ...]
    breakpoints: tuple[float, ...]
    if TYPE_CHECKING:  # as a field, `dataclasses.replace` would pass it to __init__
        _operator: Operator

    _CHECKS: ClassVar[dict[str, Any]] = {
        "M": None,
        "t_span": check_span,
        "y0": lambda value: checks.states(originals.as_given(value), "y0"),
        "args": check_args,
        "breakpoints": check_breakpoints,
    }
    _DERIVED = ("_operator", "_numbers")
    _FUNCTIONS = "M"

    def __init__(
        self,
        M: Any,
        t_span: ArrayLike,
        y0: ArrayLike,
        *,
        args: Any = (),
        breakpoints: ArrayLike = (),
    ) -> None:
        self._set({"M": M, "t_span": t_span, "y0": y0, "args": args, "breakpoints": breakpoints})

    def _set(self, changes: dict[str, Any]) -> None:
        self._store_checked(changes)
        if "M" in changes or "args" in changes or len(self.y0) != self._operator.d:
            operator = make_operator(self.M, len(self.y0), self.args)
            self._store(_operator=operator, M=operator.M)
        self._set_type_of_y0(self._operator.is_complex)
        if "M" in changes:
            self._store(_numbers={})

    @property
    def _form(self) -> str:
        return "linear"

    @property
    def _functions(self) -> dict[str, Any]:
        return self._operator.functions

    @property
    def _can_change(self) -> bool:
        return bool(self._functions)

    def _as_operator(self) -> Operator:
        return self._operator

    def _needs_gil(self, calls_gamma: bool) -> bool:
        return bool(self._functions)

    def replace(
        self,
        *,
        M: Any = UNCHANGED,
        t_span: ArrayLike = UNCHANGED,
        y0: ArrayLike = UNCHANGED,
        args: Any = UNCHANGED,
        breakpoints: ArrayLike = UNCHANGED,
        **unknown: Never,
    ) -> LinearProblem:
        """A copy with some arguments changed. What did not change is not analysed again.

        Examples
        --------
        >>> uavf.LinearProblem([[0, 1], [-1, 0]], (0, 1), [1, 0]).replace(y0=np.eye(2))
        <LinearProblem d=2, 2 solutions, t_span=(0.0, 1.0)>
        """
        return self._replaced(LinearProblem, (M, t_span, y0, args, breakpoints), unknown)

    def rhs(self, t: float, y: ArrayLike) -> Array:
        """M(t) y, in the shape of y. For ``solve_ivp``, a matrix of states may be raveled.

        Examples
        --------
        >>> uavf.LinearProblem(lambda t: [[0, 1], [-t, 0]], (0, 9), [1, 0]).rhs(3, [1, 2])
        array([ 2., -3.])
        """
        state = np.atleast_1d(checks.widened(checks.numeric(y, "y")))
        if state.shape not in (self.y0.shape, (self.y0.size,)):
            raise ValueError(f"y has shape {state.shape}, but the state has shape {self.y0.shape}")
        return self._operator.apply(float(t), state.reshape(self.y0.shape)).reshape(state.shape)

    def solve(
        self,
        *,
        method: Literal["linear"] | None = "linear",
        t_eval: ArrayLike | None = None,
        dense_output: bool | None = False,
        events: Any = None,
        rtol: float | None = None,
        atol: ArrayLike | None = None,
        max_step: float | None = None,
        max_steps: int | None = None,
        max_memory: float | None = None,
        max_events: int | None = None,
        progress: bool | None = False,
        **unknown: Never,
    ) -> Solution:
        """Solve the problem. The options are those of `uavf.solve_linear`.

        Examples
        --------
        >>> uavf.LinearProblem([[-1]], (0, 1), [1]).solve(t_eval=[1]).y.round(6)
        array([[0.367879]])
        """
        return driver.solve(self, gather(locals(), unknown))

    def __getstate__(self) -> dict[str, Any]:
        return stored.write_linear_problem(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(stored.read_linear_problem(state))
        self._store(_numbers=stored.read_checks(state, self))

    def __replace__(self, /, **changes: Any) -> LinearProblem:
        return self.replace(**changes)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        copy = memo[id(self)] = self.__copy__()
        copy._set({name: deepcopy(getattr(self, name), memo) for name in ("M", "args")})
        copy._store(_numbers=self._numbers)
        return copy

    def __repr__(self) -> str:
        solutions = f"{self.y0.shape[1]} solutions, " if self.y0.ndim == 2 else ""
        return f"<LinearProblem d={len(self.y0)}, {solutions}t_span={self.t_span}>"


def solve_linear(
    M: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    *,
    args: Any = (),
    breakpoints: ArrayLike = (),
    method: Literal["linear"] | None = "linear",
    t_eval: ArrayLike | None = None,
    dense_output: bool | None = False,
    events: Any = None,
    rtol: float | None = None,
    atol: ArrayLike | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    max_memory: float | None = None,
    max_events: int | None = None,
    progress: bool | None = False,
    **unknown: Never,
) -> Solution:
    """Solve y' = M(t) y from y(t_span[0]) = y0, at a cost that hardly depends on the size of M.

    M may have any eigenvalues: they may cross, coincide, grow or decay fast.

    Parameters
    ----------
    M, t_span, y0, args, breakpoints
        As for `LinearProblem`.
    method : "linear"
        There is no other.
    rtol : float, default 1e-8
        The relative tolerance. A value above 0.01 is taken as 0.01.
    atol : float or array_like of shape (d,), default 1e-10
        The absolute tolerance.
    t_eval, dense_output, events, max_step, max_steps, max_memory, max_events, progress
        As for `solve`.

    Returns
    -------
    Solution
        ``y`` has shape (d, n), or (d, m, n) if y0 is a matrix, and is real if M and y0 are.
        ``u`` is None, and ``nfev`` counts the times at which M was evaluated.

    Raises
    ------
    TypeError, ValueError
        For a wrong argument.
    IntegrationError
        If the solve cannot go on. Its ``solution`` holds all that was computed.

    Warns
    -----
    AccuracyWarning
        If the tolerance is below M's own rounding, about 1e-16 times the total phase.

    Examples
    --------
    >>> from scipy.special import airy
    >>> ai, slope = airy(5)[:2]
    >>> sol = uavf.solve_linear(lambda t: [[0, 1], [-t, 0]], (-5, 1e3), [ai, -slope])
    >>> print(sol.y[0, -1].round(5), airy(-1e3)[0].round(5))
    0.05597 0.05597
    """
    given = gather(locals(), unknown)
    return driver.solve(LinearProblem(M, t_span, y0, args=args, breakpoints=breakpoints), given)
