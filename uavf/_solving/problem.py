"""Problem, which holds an equation with its checked arguments, and solve."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Never, Self

import numpy as np
from numpy.typing import ArrayLike

from uavf._base import checks
from uavf._base.checks import Array
from uavf._inputs.event_forms import Setting
from uavf._inputs.fast import FastPart, Matrices
from uavf._inputs.fields.compiled import CompiledField
from uavf._inputs.fields.kinds import check_args, make_field
from uavf._inputs.gamma import check_gammas, gamma_at, is_exact
from uavf._inputs.operator import Operator
from uavf._inputs.span import check_breakpoints, check_span, check_y0
from uavf._results.solution import Solution
from uavf._solving import affine, driver
from uavf._solving.base_problem import UNCHANGED, NonlinearProblem
from uavf._solving.methods import MethodName
from uavf._solving.options import gather
from uavf._storage import stored, stored_f


def _positive_or_none(value: object, name: str) -> float | None:
    return None if value is None else checks.positive(value, name)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem(NonlinearProblem):
    """The problem y' = (gamma(t) / eps) A y + f(t, y), y(t_span[0]) = y0, checked once.

    Without A, f is the whole right-hand side, and the attributes A, eps and gamma are None.
    A Problem is frozen and picklable, and its attributes are its arguments.

    Parameters
    ----------
    f : callable, array_like, PolynomialField, compiled function or None
        ``f(t, y, *args)``, or ``f(y)`` if it takes one parameter. An array is a `PolynomialField`
        of one term. A compiled f is a numba ``cfunc``, a ctypes or cffi pointer or a
        ``scipy.LowLevelCallable`` of signature
        ``int f(double t, const double *y, double *out, void *data)``, or returning ``void``.
        A ``numba.njit`` function is called natively. None is zero.
    t_span : (float, float)
        The start and the end, in either order.
    y0 : array_like, shape (d,)
        The initial state. The state is complex if y0, A or f is, and so is the attribute.
    A : array_like or SciPy sparse matrix, shape (d, d) or (d,), optional
        Diagonalizable, with imaginary eigenvalues. A 1-D array is a diagonal, and a number is that
        multiple of the identity. If gamma is a list or a tuple, A is a sequence of as many such
        matrices, which must commute.
    eps : float, default 1
        Positive. Only with A.
    gamma : PowerLaw, float, numpy.polynomial object or callable, or a list or tuple of these
        The real frequency, by default 1. Only with A. It may vanish anywhere. With a sequence, the
        fast term is the sum of (gamma[m](t) / eps) A[m] y, and the attributes A and gamma are
        tuples.
    args : tuple, optional
        Extra arguments of f. A compiled f gets them as one float64 array, `data`: they are copied
        now, and each solve has a copy of its own. A Python f gets the objects themselves.
    vectorized : bool, default False
        Whether f takes t of shape (k,) and y of shape (d, k), which is much faster.
    breakpoints : array_like, optional
        Times at which gamma or f is not smooth.
    jit : bool, default False
        Whether to record the arithmetic of a Python f once, and evaluate the record in C. An f
        that cannot be recorded raises TypeError.
    period : float, optional
        Only without A. The period of a carrier in f, such as 2 pi / w for cos(w t), apart from
        which f varies slowly in t. By default uavf looks for one. A wrong value costs time, but
        never accuracy.

    Examples
    --------
    >>> problem = uavf.Problem(lambda t, y: -y, (0, 1), [1, 0], A=[[0, 1], [-1, 0]],
    ...                        eps=1e-6, gamma=np.cos)
    >>> sol = problem.replace(eps=1e-3).solve()
    >>> print(np.hypot(*sol.y[:, -1]).round(8), np.exp(-1).round(8))
    0.36787944 0.36787944
    """

    f: Any
    t_span: tuple[float, float]
    y0: Array
    A: Any
    eps: Any
    gamma: Any
    args: tuple[Any, ...]
    vectorized: bool
    breakpoints: tuple[float, ...]
    jit: bool
    period: float | None

    _CHECKS: ClassVar[dict[str, Any]] = {
        "f": None,
        "t_span": check_span,
        "y0": check_y0,
        "A": None,
        "eps": partial(_positive_or_none, name="eps"),
        "gamma": None,
        "args": check_args,
        "vectorized": partial(checks.flag, name="vectorized"),
        "breakpoints": check_breakpoints,
        "jit": partial(checks.flag, name="jit"),
        "period": partial(_positive_or_none, name="period"),
    }
    _DERIVED = ("_fast", "_field", "_numbers")
    _FUNCTIONS = "f or gamma"

    def __init__(
        self,
        f: Any,
        t_span: ArrayLike,
        y0: ArrayLike,
        *,
        A: Any = None,
        eps: float | None = None,
        gamma: Any = None,
        args: Any = (),
        vectorized: bool = False,
        breakpoints: ArrayLike = (),
        jit: bool = False,
        period: float | None = None,
    ) -> None:
        values = (f, t_span, y0, A, eps, gamma, args, vectorized, breakpoints, jit, period)
        self._set(dict(zip(self._CHECKS, values, strict=True)))

    def _set(self, changes: dict[str, Any], recording: Any = None) -> None:
        """`recording` is what a pickle or a copy kept of an f with jit=True."""
        self._store_checked(changes)
        changed = changes.keys()
        if self.A is None:
            self._set_no_fast_part(changes)
        else:
            self._set_fast_part(changes)
        if changed & {"f", "args", "vectorized", "jit"} or self.y0.size != self._field.d:
            self._set_field(recording if "f" in changed else self._field.recording())
        if changed & {"f", "y0", "A", "jit"}:
            has_complex_A = self.A is not None and self._fast.matrices.is_complex
            self._set_type_of_y0(has_complex_A or self._field.is_complex)
        # An entry of a sequence is named as in gamma[1].
        numbers = {key: x for key, x in self._numbers.items() if key.split("[")[0] not in changed}
        self._store(_field=self._field.posed(self.t_span, self.y0), _numbers=numbers, _prepared={})

    def _set_no_fast_part(self, changes: dict[str, Any]) -> None:
        for name in ("eps", "gamma"):
            if changes.get(name) is not None:
                raise ValueError(
                    f"{name} belongs to the term (gamma / eps) A y, but there is no A; pass A, or "
                    f"leave {name} out if f is the whole right-hand side"
                )
        self._store(eps=None, gamma=None, _fast=None)

    def _set_fast_part(self, changes: dict[str, Any]) -> None:
        """The analysis of an unchanged A is kept, if it still holds."""
        if self.period is not None:
            raise ValueError(
                "period is for an equation without A; leave period out, or put the term of A into f"
            )
        self._store(eps=self.eps or 1.0)
        if "gamma" in changes or self.gamma is None:
            self._store(gamma=check_gammas(1.0 if self.gamma is None else self.gamma))
        count = len(self.gamma) if isinstance(self.gamma, tuple) else None
        old = None if "A" in changes else self._fast.matrices
        if old and old.count != count:
            raise ValueError(
                "A and gamma must have the same length, so replace A too when the number of "
                "gammas changes, or when gamma becomes or ceases to be a sequence"
            )
        if not old or old.d != self.y0.size or ("y0" in changes and old.basis.unit_bound):
            matrices = Matrices(self.A, count, self.y0)
            self._store(A=matrices.A, _fast=FastPart(matrices, self.gamma))
        elif "gamma" in changes:
            self._store(_fast=FastPart(old, self.gamma))

    def _set_field(self, recording: Any) -> None:
        field = make_field(self.f, self.y0.size, self.args, self.vectorized, self.jit, recording)
        self._store(_field=field, f=field.f, args=field.args)

    @property
    def _form(self) -> str:
        return "unsplit" if self.A is None else "split"

    @property
    def _doubt(self) -> str | None:
        return self._field.doubt or stored_f.changed_number(self)

    @property
    def _gammas(self) -> tuple[Any, ...]:
        return () if self.A is None else self._fast.gammas

    @property
    def _functions(self) -> dict[str, Any]:
        gammas = {self._fast.matrices.name("gamma", g): x for g, x in enumerate(self._gammas)}
        return {"f": self.f} | gammas

    @property
    def _can_change(self) -> bool:
        return self._field.can_change or (self.A is not None and not self._fast.is_fixed)

    @property
    def _event_setting(self) -> Setting:
        return Setting(self.t_span, self.y0, self.args, self.vectorized, self.jit)

    def _as_operator(self) -> Operator:
        return affine.operator_of(self)

    def _started_at(self, t_span: tuple[float, float], y0: Array) -> Problem:
        return Problem.replace(self, t_span=t_span, y0=y0)

    def _needs_gil(self, calls_gamma: bool) -> bool:
        return self._field.needs_gil or (calls_gamma and not all(map(is_exact, self._gammas)))

    def replace(
        self,
        *,
        f: Any = UNCHANGED,
        t_span: ArrayLike = UNCHANGED,
        y0: ArrayLike = UNCHANGED,
        A: Any = UNCHANGED,
        eps: float | None = UNCHANGED,
        gamma: Any = UNCHANGED,
        args: Any = UNCHANGED,
        vectorized: bool = UNCHANGED,
        breakpoints: ArrayLike = UNCHANGED,
        jit: bool = UNCHANGED,
        period: float | None = UNCHANGED,
        **unknown: Never,
    ) -> Problem:
        """A copy with some arguments changed. What did not change is not analysed again.

        Examples
        --------
        >>> uavf.problems.henon_heiles(1e-3).replace(eps=1e-9).eps
        1e-09
        """
        values = (f, t_span, y0, A, eps, gamma, args, vectorized, breakpoints, jit, period)
        return self._replaced(Problem, values, unknown)

    def rhs(self, t: float, y: ArrayLike) -> Array:
        """The whole right-hand side at one state, as ``solve_ivp`` wants it.

        Examples
        --------
        >>> from scipy.integrate import solve_ivp
        >>> problem = uavf.problems.henon_heiles(0.1)
        >>> reference = solve_ivp(problem.rhs, problem.t_span, problem.y0, rtol=1e-10, atol=1e-10)
        >>> np.allclose(reference.y[:, -1], problem.solve().y[:, -1])
        True
        """
        state = np.array(
            y, dtype=complex if self._is_complex or np.iscomplexobj(y) else float, ndmin=1
        )
        if state.shape != self.y0.shape:
            raise ValueError(f"y has shape {state.shape}, but the state has shape {self.y0.shape}")
        t = float(t)
        matrices = () if self.A is None else self._fast.matrices.each
        fast = sum(
            gamma_at(gamma, t) / self.eps * (A * state if A.ndim == 1 else A @ state)
            for A, gamma in zip(matrices, self._gammas, strict=True)
        )
        if state.dtype != self.y0.dtype and isinstance(self._field, CompiledField):
            if state.imag.any():
                raise TypeError(
                    "y is complex, but the problem is real and its compiled f takes real states; "
                    "pass a real y, or make y0 complex if f takes interleaved parts"
                )
            state = state.real.copy()
        return fast + self._field(t, state)

    def solve(
        self,
        *,
        method: MethodName | None = None,
        t_eval: ArrayLike | None = None,
        dense_output: bool | None = False,
        events: Any = None,
        rtol: float | None = None,
        atol: ArrayLike | None = None,
        max_step: float | None = None,
        max_steps: int | None = None,
        max_memory: float | None = None,
        max_events: int | None = None,
        h: float | None = None,
        grid: ArrayLike | None = None,
        progress: bool | None = False,
        **unknown: Never,
    ) -> Solution:
        """Solve the problem. The options are those of `uavf.solve`.

        Examples
        --------
        >>> uavf.problems.henon_heiles(1e-6).solve(t_eval=[1.0]).y.ravel().round(6)
        array([-0.754275,  0.630466,  0.939965, -0.437613])
        """
        return driver.solve(self, gather(locals(), unknown))

    def __getstate__(self) -> dict[str, Any]:
        return stored.write_problem(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(stored.read_problem(state), state.get("recording"))
        self._store(_numbers=stored.read_checks(state, self))

    def __replace__(self, /, **changes: Any) -> Problem:
        return self.replace(**changes)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Compiled code is shared, like any function, and so is whatever is read-only."""
        copy = memo[id(self)] = self.__copy__()
        names = ("gamma",) if isinstance(self._field, CompiledField) else ("f", "args", "gamma")
        changes = {name: deepcopy(getattr(self, name), memo) for name in names}
        copy._set(changes, self._field.recording())
        copy._store(_numbers=self._numbers)
        return copy

    def __repr__(self) -> str:
        if self.A is None:
            period = "" if self.period is None else f", period={self.period}"
            return f"<Problem d={self.y0.size}, t_span={self.t_span}{period}>"
        names = [getattr(x, "__name__", None) or checks.describe(x) for x in self._fast.gammas]
        gamma = f"[{', '.join(names)}]" if isinstance(self.gamma, tuple) else names[0]
        return f"<Problem d={self.y0.size}, t_span={self.t_span}, eps={self.eps}, gamma={gamma}>"


def solve(
    f: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    *,
    A: Any = None,
    eps: float | None = None,
    gamma: Any = None,
    args: Any = (),
    vectorized: bool = False,
    breakpoints: ArrayLike = (),
    jit: bool = False,
    period: float | None = None,
    method: MethodName | None = None,
    t_eval: ArrayLike | None = None,
    dense_output: bool | None = False,
    events: Any = None,
    rtol: float | None = None,
    atol: ArrayLike | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    max_memory: float | None = None,
    max_events: int | None = None,
    h: float | None = None,
    grid: ArrayLike | None = None,
    progress: bool | None = False,
    **unknown: Never,
) -> Solution:
    """Solve y' = (gamma(t) / eps) A y + f(t, y), or without A y' = f(t, y), from y(t_span[0]) = y0.

    An option that is None takes its default. One that does not apply to the method is an error.

    Parameters
    ----------
    f, t_span, y0, A, eps, gamma, args, vectorized, breakpoints, jit, period
        As for `Problem`.
    method : {"spectral", "multirevolution", "linear", "micro-macro", "asymptotic", "averaged"}
        "spectral", the default with A, meets a tolerance for any A, gamma and eps.
        "multirevolution", the default without A, passes over any motion that nearly repeats, and
        takes ordinary steps elsewhere. "linear" is that of `solve_linear`, for an f given as
        arrays of degree at most one. The others are the paper's, and need an A with one
        frequency. "micro-macro" is its second-order scheme, for a `PowerLaw` with p = 1.
        "asymptotic" is its expansion for a `PowerLaw`, with error O(eps**(2 / (p + 1))).
        "averaged" is the averaged model, with error O(eps**(1 / (p + 1))).
    rtol : float, default 1e-8
        The relative tolerance. A value above 0.01 is taken as 0.01. Not for "micro-macro".
    atol : float or array_like, default 1e-10
        Each component may err by atol plus rtol times its amplitude. For "asymptotic" and
        "averaged" this applies to their smooth equation. For "multirevolution" it applies to the
        orbit, and ``sol.phase_error`` is the error along it. Not for "micro-macro".
    t_eval : array_like, optional
        The times to report, sorted in the direction of the solve. By default, the ends of the
        steps, between which there may be millions of oscillations.
    dense_output : bool, default False
        Whether to return ``sol.sol``, which gives y at any time.
    events : callable or list of callables, optional
        Functions ``g(t, y, *args)`` whose zeros are to be found, as in ``solve_ivp``. Each may have
        the attributes ``terminal`` (a flag or a count), ``direction``, ``vectorized`` and ``jit``.
    max_step : float, default inf
        The longest step. Not for "micro-macro".
    max_steps : int, default 100,000, or 10,000,000 for "multirevolution" and "micro-macro"
        The solve fails after this many steps.
    max_memory : int, default 2 GiB
        The most bytes of working memory that the solve may take, apart from its results.
    max_events : int, default 100,000
        The solve fails if one event function has more events than this.
    h, grid : float, or array_like
        For "micro-macro", one of the two: the largest step, or the ends of the steps. t0 and
        the breakpoints are always among the ends.
    progress : bool, default False
        Whether to show a progress bar, which needs tqdm.

    Returns
    -------
    Solution

    Raises
    ------
    TypeError, ValueError
        For a wrong argument.
    IntegrationError
        If the solve cannot go on. Its ``solution`` holds all that was computed.

    Warns
    -----
    AccuracyWarning
        If round-off puts the tolerance out of reach, ``sol.phase_error`` is above 0.1, or one of
        the paper's methods is far off.

    Examples
    --------
    >>> def f(t, y):
    ...     q1, q2, p1, p2 = y
    ...     return [0, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]
    >>> A = np.zeros((4, 4))
    >>> A[0, 2], A[2, 0] = 1, -1
    >>> sol = uavf.solve(f, (0, 1), [0.9, 0.6, 0.8, 0.5], A=A, eps=1e-6, gamma=uavf.PowerLaw(1 / 3))
    >>> sol.y[:, -1].round(6)
    array([-0.754275,  0.630466,  0.939965, -0.437613])
    >>> pendulum = lambda t, y: [y[1], -np.sin(y[0])]
    >>> uavf.solve(pendulum, (0, 100), [2.5, 0], jit=True).y[:, -1].round(6)
    array([-1.155676,  1.552059])
    """
    given = gather(locals(), unknown)
    problem = Problem(
        f,
        t_span,
        y0,
        A=A,
        eps=eps,
        gamma=gamma,
        args=args,
        vectorized=vectorized,
        breakpoints=breakpoints,
        jit=jit,
        period=period,
    )
    return driver.solve(problem, given)
