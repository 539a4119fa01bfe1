"""A convergence study: the error of one of the paper's methods against h and against eps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Never

import numpy as np
from numpy.typing import ArrayLike

from uavf._base import checks
from uavf._base.checks import Array
from uavf._base.public import PublicClass
from uavf._results.axes import Axes, pyplot
from uavf._results.errors import warn
from uavf._results.solution import Solution
from uavf._solving import model_error
from uavf._solving.linear_problem import LinearProblem
from uavf._solving.methods import MethodName
from uavf._solving.options import Given, gather
from uavf._solving.problem import Problem

_Reference = Callable[[Problem, Array], ArrayLike]

_TIMES = 201  # at which a method without a grid is compared

# Tolerances are relative to the size of the solution, so that its units do not matter.
_REFERENCE_TOLERANCE = 1e-12
_FIRST_TOLERANCE = 1e-8  # of the averaged equation; a rough f may not allow the reference's
_CLEAR = 1e3  # an error of this many tolerances is the method's own, so they need no tightening
_FLOOR = 10  # an error of fewer tolerances than this may come from them alone, and is not fitted
_ROUND_OFF = 1e-15  # all that is known to limit a user's reference

# Errors have levelled off if their slope is under this, and under this share of the slope before.
_LEVEL_SLOPE = 0.1
_LEVEL_SHARE = 0.25


def _slope(x: Array, error: Array) -> float:
    if np.unique(x).size < 2:
        return np.nan
    return float(np.polyfit(np.log(x), np.log(error), 1)[0])


def _fit_order(x: Array, error: Array, floor: Array) -> float:
    """The slope of the errors that are above their floor and have not levelled off, or NaN."""
    falling = np.argsort(-x)
    kept = falling[(error > floor)[falling]]
    x, error = x[kept], error[kept]
    for k in range(2, x.size - 1):
        before = _slope(x[:k], error[:k])
        if before > 0 and _slope(x[k:], error[k:]) < min(_LEVEL_SLOPE, _LEVEL_SHARE * before):
            return before
    return _slope(x, error)


@dataclass(frozen=True, eq=False)
class Convergence(metaclass=PublicClass):
    """What `convergence` measured.

    Attributes
    ----------
    method : str
    eps : ndarray, shape (m,)
    h : ndarray, shape (n,), or None
    error : ndarray, shape (m, n), or (m,) without h
        The largest error in any component of y at any time compared.

    Examples
    --------
    >>> study = uavf.convergence(uavf.problems.quadratic(1.0), method="averaged", eps=[1e-6, 1e-10])
    >>> study.error.shape, round(study.order, 1)
    ((2,), 0.5)
    """

    method: str
    eps: Array
    h: Array | None
    error: Array
    _floor: Array | float = field(default=0.0, repr=False)  # under which an error is not measured

    @property
    def order(self) -> Any:
        """The fitted order: in h, for each eps; or, without h, the one order in eps.

        The fit leaves out errors that are too small to measure, and any plateau on which they end.
        If fewer than two remain, the order is NaN, with an AccuracyWarning.
        """
        if np.unique(self.eps if self.h is None else self.h).size < 2:
            raise ValueError("an order needs at least two values of h, or of eps if there is no h")
        order = self._fit()
        if np.isnan(order).any():
            warn(
                "the errors are too small to measure, so no order can be fitted; "
                f"use larger values of {'eps' if self.h is None else 'h'}"
            )
        return order

    def _fit(self) -> Any:
        floor = np.broadcast_to(self._floor, self.error.shape)
        if self.h is None:
            return _fit_order(self.eps, self.error, floor)
        return np.array([_fit_order(self.h, *row) for row in zip(self.error, floor, strict=True)])

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Any:
        """Draw the error against h and against eps on two Axes; without h, against eps on one.

        Returns the Axes. Needs matplotlib.

        Examples
        --------
        >>> study = uavf.convergence(uavf.problems.henon_heiles(1.0), h=[0.1, 0.01], eps=[1, 1e-6])
        >>> left, right = study.plot()
        """
        plt = pyplot()
        if self.h is None:
            single: Any = ax or plt.subplots(figsize=(5, 3.6), layout="constrained")[1]
            order = self._fit()
            label = self.method + ("" if np.isnan(order) else f", order {order:.2f}")
            single.loglog(self.eps, self.error, "o-", markersize=4, label=label)
            single.set(xlabel=r"$\varepsilon$", ylabel="largest error")
            single.grid(alpha=0.25)
            single.legend(frameon=False)
            return single
        if ax is None:
            figure, ax = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained", sharey=True)
            figure.get_layout_engine().set(wspace=0.08)  # ties each colour bar to its own panel
        if np.shape(ax) != (2,):  # type: ignore[arg-type]
            raise ValueError("ax must be a pair of Axes: one for h and one for eps")
        left, right = np.asarray(ax)
        _draw_family(plt, left, self.h, "$h$", self.error, self.eps, r"$\varepsilon$", "viridis")
        _draw_family(plt, right, self.eps, r"$\varepsilon$", self.error.T, self.h, "$h$", "plasma")
        guide = 3 * (self.error / self.h**2).max() * self.h**2
        left.loglog(self.h, guide, "--", color="0.3", linewidth=1, label="slope 2")
        left.legend(frameon=False)
        return left, right


def _draw_family(
    plt: Any, ax: Axes, x: Array, x_name: str, curves: Array, values: Array, name: str, colors: str
) -> None:
    """One curve for each of `values`, which a colour bar tells apart."""
    norm = plt.matplotlib.colors.LogNorm(values.min() / 1.5, values.max() * 1.5)
    dark = plt.get_cmap(colors)(np.linspace(0, 0.88, 256))  # the lightest would not show on white
    scale = plt.cm.ScalarMappable(norm, plt.matplotlib.colors.ListedColormap(dark))
    for curve, value in zip(curves, values, strict=True):
        ax.loglog(x, curve, "o-", color=scale.to_rgba(value), markersize=3, linewidth=1)
    ax.set(xlabel=x_name, ylabel="largest error")
    ax.set_title(f"One curve for each {name}", size="medium")
    ax.tick_params(labelleft=True)  # a shared axis would hide them
    ax.grid(alpha=0.25)
    # A bar of full height, with its name at its side, would read as the next panel's axis.
    bar = ax.figure.colorbar(scale, ax=ax, shrink=0.6, aspect=14, pad=0.03)
    bar.ax.set_title(name)


def _positive_values(value: ArrayLike, name: str) -> Array:
    values = checks.times(value, name, 10_000).reshape(-1)
    if values.size == 0 or (values <= 0).any():
        raise ValueError(f"{name} must hold one or more positive numbers")
    return values


def _solve_quietly(problem: Problem, options: Given) -> Solution:
    with model_error.expected():
        return problem.solve(**options)


def _tolerances(tolerance: float, size: float) -> Given:
    return {"rtol": tolerance, "atol": tolerance * size}


def _size_of(problem: Problem, reference: _Reference | None) -> float:
    """The size of y0 or, if that is zero and the spectral method may be asked, of its solution."""
    size = np.abs(problem.y0).max()
    if size == 0 and reference is None:
        size = np.abs(problem.solve(t_eval=np.linspace(*problem.t_span, _TIMES)).y).max()
    return float(size) or 1.0


def _true_values(problem: Problem, t: Array, size: float, reference: _Reference | None) -> Array:
    """The true y at ascending times."""
    order = slice(None, None, 1 if problem.t_span[1] >= problem.t_span[0] else -1)
    if reference is None:
        return problem.solve(t_eval=t[order], **_tolerances(_REFERENCE_TOLERANCE, size)).y[:, order]
    exact = checks.finite(reference(problem, t[order]), "the result of reference")
    if exact.shape != (problem.y0.size, t.size):
        raise ValueError(f"reference returned shape {exact.shape}, not {(problem.y0.size, t.size)}")
    return exact[:, order]


def _measure(
    problem: Problem, runs: list[Given], reference: _Reference | None
) -> tuple[list[float], float]:
    """The error of each run, and the floor under which an error is not the method's."""
    size = _size_of(problem, reference)
    is_adaptive = runs[0].get("method") != "micro-macro"
    defaults = _tolerances(_FIRST_TOLERANCE, size) if is_adaptive else {}
    solutions = [_solve_quietly(problem, defaults | run) for run in runs]
    t = np.unique(np.concatenate([sol.t for sol in solutions]))
    exact = _true_values(problem, t, size, reference)
    peak = max(size, float(np.abs(exact).max()))

    def error_of(sol: Solution) -> float:
        return float(np.abs(sol.y - exact[:, t.searchsorted(sol.t)]).max())

    errors = [error_of(sol) for sol in solutions]
    accuracy = _REFERENCE_TOLERANCE if reference is None else _ROUND_OFF
    if defaults.keys() - runs[0].keys() and errors[0] < _CLEAR * _FIRST_TOLERANCE * peak:
        accuracy = _REFERENCE_TOLERANCE
        errors = [error_of(_solve_quietly(problem, _tolerances(accuracy, size) | runs[0]))]
    return errors, _FLOOR * accuracy * peak


def convergence(
    problem: Problem,
    *,
    h: ArrayLike | None = None,
    eps: ArrayLike | None = None,
    method: MethodName | None = "micro-macro",
    reference: Callable[[Problem, Array], ArrayLike] | None = None,
    t_eval: ArrayLike | None = None,
    dense_output: bool | None = False,
    rtol: float | None = None,
    atol: ArrayLike | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    max_memory: float | None = None,
    grid: ArrayLike | None = None,
    progress: bool | None = False,
    **unknown: Never,
) -> Convergence:
    """Measure a method's error on a problem, for each step h and each eps.

    Parameters
    ----------
    problem : Problem
    h : array_like, optional
        The steps, for "micro-macro" only, which is then compared at the ends of its steps. Without
        h, the comparison is at 201 evenly spaced times. `t_eval` replaces either choice.
    eps : array_like, optional
        By default, the problem's own.
    method : str, default "micro-macro"
    reference : callable, optional
        ``reference(problem, t)`` gives the true y, of shape (d, len(t)), at times in the order
        of the solve. It is called once for each eps. By default it is the spectral method at a
        tolerance of 1e-12 of the size of y0.
    t_eval, dense_output, rtol, atol, max_step, max_steps, max_memory, grid, progress
        Passed to `solve`, which here does not warn of the method's error. By default rtol and atol
        follow the size of y0, and tighten to 1e-12 where the error is small.

    Returns
    -------
    Convergence

    Examples
    --------
    >>> problem = uavf.problems.henon_heiles(1.0)
    >>> study = uavf.convergence(problem, h=[0.04, 0.02, 0.01, 0.005], eps=[1, 1e-3, 1e-9])
    >>> study.order.round()
    array([2., 2., 2.])
    """
    method = "micro-macro" if method is None else method
    options = gather({**locals(), "h": None}, unknown)  # each run gets one of the steps
    if options.keys() & {"events", "max_events"}:
        raise TypeError("convergence compares whole solutions, and takes no events; leave them out")
    if isinstance(problem, LinearProblem):
        raise TypeError(
            "problem must be a Problem, not a LinearProblem, which has no eps and no fixed step; "
            "to see its error, compare solves at two tolerances"
        )
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, not {checks.describe(problem)}")
    if problem.A is None:
        raise ValueError(
            "problem has no A, so it has no eps and none of the paper's methods applies; to see "
            "its error, compare solves at two tolerances"
        )
    all_eps = _positive_values(problem.eps if eps is None else eps, "eps")
    steps = None if h is None else _positive_values(h, "h")
    if t_eval is not None and checks.numeric(t_eval, "t_eval").size == 0:
        raise ValueError("t_eval must hold at least one time at which to compare; or leave it out")
    if steps is None and t_eval is None:
        options["t_eval"] = np.linspace(*problem.t_span, _TIMES)
    runs = [options] if steps is None else [{**options, "h": step} for step in steps]
    measured = [_measure(problem.replace(eps=value), runs, reference) for value in all_eps]
    errors, floors = (np.array(column) for column in zip(*measured, strict=True))
    if steps is None:
        return Convergence(method, all_eps, None, errors[:, 0], floors)
    return Convergence(method, all_eps, steps, errors, floors[:, None])
