"""A convergence study: the error of one of the paper's methods against h and against eps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _checks, _plot
from uavf._checks import Array
from uavf._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES = 201  # at which a method without a grid is compared
_REFERENCE_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Convergence:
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

    @property
    def order(self) -> Any:
        """The fitted order: in h, for each eps; or, without h, the one order in eps."""
        x = self.eps if self.h is None else self.h
        if np.unique(x).size < 2:
            raise ValueError("an order needs at least two values of h, or of eps if there is no h")
        slopes = np.polyfit(np.log(x), np.log(np.maximum(self.error.T, 1e-300)), 1)[0]
        return float(slopes) if self.h is None else slopes

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Any:
        """Draw the error against h and against eps on two Axes; without h, against eps on one.

        Returns the Axes. Needs matplotlib.

        Examples
        --------
        >>> study = uavf.convergence(uavf.problems.henon_heiles(1.0), h=[0.1, 0.01], eps=[1, 1e-6])
        >>> left, right = study.plot()
        """
        plt = _plot.pyplot()
        if self.h is None:
            single: Any = ax or plt.subplots(figsize=(5, 3.6), layout="constrained")[1]
            label = self.method + (f", order {self.order:.2f}" if self.eps.size > 1 else "")
            single.loglog(self.eps, self.error, "o-", markersize=4, label=label)
            single.set(xlabel=r"$\varepsilon$", ylabel="largest error")
            single.legend(frameon=False)
            return single
        if ax is None:
            ax = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained", sharey=True)[1]
        if np.shape(ax) != (2,):  # type: ignore[arg-type]
            raise ValueError("ax must be a pair of Axes: one for h and one for eps")
        left, right = np.asarray(ax)
        _draw_family(plt, left, self.h, "$h$", self.error, self.eps, r"$\varepsilon$", "viridis")
        _draw_family(plt, right, self.eps, r"$\varepsilon$", self.error.T, self.h, "$h$", "plasma")
        guide = 3 * (self.error / self.h**2).max() * self.h**2
        left.loglog(self.h, guide, "--", color="0.3", linewidth=1, label="slope 2")
        left.set_ylabel("largest error")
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
    ax.set_xlabel(x_name)
    ax.figure.colorbar(scale, ax=ax, label=name)


def _positive_values(value: ArrayLike, name: str) -> Array:
    values = _checks.times(value, name, 10_000).reshape(-1)
    if values.size == 0 or (values <= 0).any():
        raise ValueError(f"{name} must hold one or more positive numbers")
    return values


def _spectral(problem: Problem, t: Array) -> Array:
    return problem.solve(t_eval=t, rtol=_REFERENCE_TOLERANCE, atol=_REFERENCE_TOLERANCE).y


def convergence(
    problem: Problem,
    *,
    h: ArrayLike | None = None,
    eps: ArrayLike | None = None,
    method: str = "micro-macro",
    reference: Callable[[Problem, Array], ArrayLike] | None = None,
    **options: Any,
) -> Convergence:
    """Measure a method's error on a problem, for each step h and each eps.

    Parameters
    ----------
    problem : Problem
    h : array_like, optional
        The steps. "micro-macro" needs them, and is compared on its own grid. Other methods take
        none, and are compared at 201 even times.
    eps : array_like, optional
        By default, the problem's own.
    method : str, default "micro-macro"
    reference : callable, optional
        ``reference(problem, t)`` gives the true y, of shape (d, len(t)), at times in the order
        of the solve. It is called once for each eps. By default it is the spectral method at a
        tolerance of 1e-12.
    **options
        Passed to `solve`.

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
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, not {_checks.describe(problem)}")
    all_eps = _positive_values(problem.eps if eps is None else eps, "eps")
    steps = None if h is None else _positive_values(h, "h")
    if steps is None and options.get("t_eval") is None:
        options["t_eval"] = np.linspace(*problem.t_span, _TIMES)
    runs = [options] if steps is None else [{**options, "h": step} for step in steps]
    errors = []
    for value in all_eps:
        case = problem.replace(eps=value)
        solutions = [case.solve(method=method, **run) for run in runs]
        t = np.unique(np.concatenate([sol.t for sol in solutions]))
        order = slice(None, None, 1 if problem.t_span[1] >= problem.t_span[0] else -1)
        exact = _checks.finite((reference or _spectral)(case, t[order]), "the result of reference")
        if exact.shape != (problem.y0.size, t.size):
            raise ValueError(
                f"reference returned shape {exact.shape}, not {(problem.y0.size, t.size)}"
            )
        exact = exact[:, order]
        errors.append([np.abs(sol.y - exact[:, t.searchsorted(sol.t)]).max() for sol in solutions])
    return Convergence(
        method, all_eps, steps, np.array(errors)[:, 0] if steps is None else np.array(errors)
    )
