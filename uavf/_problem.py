"""Problem, the checked statement of an equation, and solve."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _checks, _compiled, _driver, _field
from uavf._checks import Array
from uavf._gamma import check_gamma
from uavf._rotation import Rotation, check_matrix
from uavf._solution import Solution

_FORMAT = 1
_ARGUMENTS = ("f", "t_span", "y0", "A", "eps", "gamma", "args", "vectorized", "breakpoints")


def _check_span(value: object) -> tuple[float, float]:
    span = _checks.numeric(value, "t_span")
    if span.shape != (2,):
        raise ValueError(
            f"t_span must be two numbers, (start, end), not {_checks.describe(value)}; "
            "pass output times as t_eval"
        )
    start, end = _checks.finite(span, "t_span", real=True).tolist()
    if not math.isfinite(end - start):
        raise ValueError("t_span is too long for a float64; rescale time")
    return start, end


def _check_breakpoints(value: object) -> tuple[float, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    return tuple(np.unique(_checks.times(value, "breakpoints", 2**20)).tolist())


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """The problem y' = (gamma(t) / eps) A y + f(t, y), y(t_span[0]) = y0, checked once.

    A Problem is frozen and picklable, and its attributes are its arguments.

    Parameters
    ----------
    f : callable, array_like, PolynomialField or compiled function
        ``f(t, y, *args)``, or ``f(y)`` if it takes one parameter. An array is a `PolynomialField`
        of one term. A compiled f is a numba ``cfunc``, a ctypes or cffi pointer or a
        ``scipy.LowLevelCallable`` of signature
        ``int f(double t, const double *y, double *out, void *data)``, or returning ``void``.
    t_span : (float, float)
        The start and the end, in either order.
    y0 : array_like, shape (d,)
        The initial state. The state is complex if y0, A or f is.
    A : array_like or SciPy sparse matrix, shape (d, d) or (d,)
        Diagonalizable, with eigenvalues that are integer multiples of one imaginary number.
        A 1-D array is a diagonal, and a number is that multiple of the identity.
    eps : float
        Positive.
    gamma : PowerLaw, float, numpy.polynomial object or callable
        The real frequency. It may vanish anywhere.
    args : tuple, optional
        Extra arguments of f. A compiled f gets them as one float64 array, `data`.
    vectorized : bool, default False
        Whether f takes t of shape (k,) and y of shape (d, k), which is much faster.
    breakpoints : array_like, optional
        Times at which gamma or f is not smooth.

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
    eps: float
    gamma: Any
    args: tuple[Any, ...]
    vectorized: bool
    breakpoints: tuple[float, ...]
    _rotation: Rotation
    _field: _field.Field

    def __init__(
        self,
        f: Any,
        t_span: ArrayLike,
        y0: ArrayLike,
        *,
        A: Any,
        eps: float,
        gamma: Any,
        args: Any = (),
        vectorized: bool = False,
        breakpoints: ArrayLike = (),
    ) -> None:
        values = (f, t_span, y0, A, eps, gamma, args, vectorized, breakpoints)
        self._set(dict(zip(_ARGUMENTS, values, strict=True)))

    def _set(self, changes: dict[str, Any], rounding: float = 0.0) -> None:
        """Check the changed arguments, and redo whatever depends on them."""
        fields = self.__dict__
        for name, value in changes.items():
            fields[name] = _CHECKS[name](value) if name in _CHECKS else value
        d = self.y0.size
        resized = "A" not in changes and d != self._rotation.d
        if "A" in changes or resized:
            fields["A"], own_rounding = check_matrix(self.A, d)
            fields["_rotation"] = Rotation(self.A, max(rounding, own_rounding))
        if changes.keys() & {"f", "args", "vectorized"} or d != self._field.d:
            fields["_field"] = _field.Field(self.f, d, self.args, self.vectorized)
            fields["f"] = self._field.f

    @property
    def _is_complex(self) -> bool:
        """Whether the state is known to be complex before f is called."""
        return self.y0.dtype.kind == "c" or self._rotation.is_complex or self._field.is_complex

    def replace(self, **changes: Any) -> Problem:
        """A copy with some arguments changed. What did not change is not analysed again.

        Examples
        --------
        >>> uavf.problems.henon_heiles(1e-3).replace(eps=1e-9).eps
        1e-09
        """
        for name in changes.keys() - _ARGUMENTS:
            raise TypeError(f"a Problem has no argument {name!r}; it has {_ARGUMENTS}")
        copy = object.__new__(Problem)
        copy.__dict__.update(
            {name: self.__dict__[name] for name in (*_ARGUMENTS, "_rotation", "_field")}
        )
        copy._set(changes)
        return copy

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
        gamma = self.gamma(t) if callable(self.gamma) else self.gamma
        fast = gamma / self.eps * (self.A * state if self.A.ndim == 1 else self.A @ state)
        return fast + self._field(t, state)  # type: ignore[no-any-return]

    def solve(self, **options: Any) -> Solution:
        """Solve the problem. The options are those of `uavf.solve`.

        Examples
        --------
        >>> uavf.problems.henon_heiles(1e-6).solve(t_eval=[1.0]).y.ravel().round(6)
        array([-0.754275,  0.630466,  0.939965, -0.437613])
        """
        return _driver.solve(self, options)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in _ARGUMENTS}
        if _compiled.is_numba(self.f):
            state["f"], state["numba"] = None, _compiled.numba_recipe(self.f)
        return {"version": _FORMAT, "rounding": self._rotation.rounding, **state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _checks.require_version(state, _FORMAT, "Problem")
        arguments = {name: state[name] for name in _ARGUMENTS}
        if "numba" in state:
            arguments["f"] = _compiled.compile_numba(*state["numba"])
        self._set(arguments, state["rounding"])

    def __repr__(self) -> str:
        gamma = getattr(self.gamma, "__name__", None) or _checks.describe(self.gamma)
        return f"<Problem d={self.y0.size}, t_span={self.t_span}, eps={self.eps}, gamma={gamma}>"


_CHECKS: dict[str, Any] = {
    "t_span": _check_span,
    "y0": lambda value: _checks.state(value, "y0"),
    "eps": lambda value: _checks.positive(value, "eps"),
    "gamma": check_gamma,
    "args": _field.check_args,
    "vectorized": lambda value: _checks.flag(value, "vectorized"),
    "breakpoints": _check_breakpoints,
}


def solve(
    f: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    *,
    A: Any,
    eps: float,
    gamma: Any,
    args: Any = (),
    vectorized: bool = False,
    breakpoints: ArrayLike = (),
    **options: Any,
) -> Solution:
    """Solve y' = (gamma(t) / eps) A y + f(t, y) from y(t_span[0]) = y0.

    Parameters
    ----------
    f, t_span, y0, A, eps, gamma, args, vectorized, breakpoints
        As for `Problem`.
    method : {"spectral", "micro-macro", "asymptotic", "averaged"}, default "spectral"
        "spectral" meets a tolerance, for any gamma and eps. The others are the paper's: its
        second-order scheme (a `PowerLaw` with p = 1), its expansion with error
        O(eps**(2 / (p + 1))) (a `PowerLaw`), and the averaged model, O(eps**(1 / (p + 1))).
    rtol : float, default 1e-8
    atol : float or array_like, default 1e-10
        Each component may err by atol plus rtol times its amplitude. For "asymptotic" and
        "averaged" this applies to their smooth equation. Not for "micro-macro".
    t_eval : array_like, optional
        The times to report, sorted in the direction of the solve. By default, the ends of the
        steps, between which there may be millions of oscillations.
    dense_output : bool, default False
        Whether to return ``sol.sol``, which gives y at any time.
    max_step : float, default inf
        The longest step. Not for "micro-macro".
    max_steps : int, default 100,000, or 10,000,000 for "micro-macro"
        The solve fails after this many steps.
    h : float
    grid : array_like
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
        If round-off puts the tolerance out of reach.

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
    """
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
    )
    return problem.solve(**options)
