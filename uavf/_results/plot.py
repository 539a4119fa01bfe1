"""Drawing a Solution: the true curve where pixels can show it, and its envelope elsewhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import cycle, pairwise
from typing import Any, Protocol, TypeAlias

import numpy as np

from uavf._base import checks
from uavf._base.checks import Array
from uavf._base.layout import NO_U
from uavf._inputs.phase import GammaPhases, zeros
from uavf._results.axes import Axes, pyplot
from uavf._results.dense import DenseOutput
from uavf._results.traces import PARTS, Trace, traces

Components: TypeAlias = int | Sequence[int] | Sequence[tuple[int, int]] | None
Window: TypeAlias = tuple[float, float]  # the earlier time first
# Solves a problem once more, for dense output that covers a window, or else the whole span.
# It warns and gives None if the problem is no longer the one that was solved.
SolveAgain: TypeAlias = Callable[[Window | None], DenseOutput | None]

_NOTATIONS = {
    "real": r"\mathrm{{Re}}\,{}",
    "imag": r"\mathrm{{Im}}\,{}",
    "abs": "|{}|",
    "abs2": "|{}|^2",
}
_DEFAULT_COMPONENTS = 8


class Drawable(Protocol):
    """What a plot reads of a Solution."""

    t: Array
    y: Array
    u: Array | Any
    sol: DenseOutput | None
    _phase: GammaPhases

    @property
    def _solve_again(self) -> SolveAgain | None: ...


def _dense_output(solution: Drawable, window: Window | None) -> DenseOutput | None:
    if solution.sol is not None or solution._solve_again is None:
        return solution.sol
    return solution._solve_again(window)


def _draw(ax: Axes, edges: Array, trace: Trace, color: Any) -> None:
    fine = trace.too_fine
    cuts = [0, *(np.flatnonzero(np.diff(fine)) + 1).tolist(), fine.size]
    for first, last in pairwise(cuts):
        if fine[first]:
            t, (low, high) = edges[first : last + 1], trace.band[:, first : last + 1]
            ax.fill_between(t, low, high, color=color, alpha=0.3, linewidth=0)
            ax.plot(t, low, t, high, color=color, linewidth=1)
        else:
            t, values = trace.t[first:last], trace.values[first:last]
            ax.plot(t.ravel(), values.ravel(), color=color, linewidth=1)


def _mark_zeros(ax: Axes, phases: GammaPhases, window: Window) -> None:
    """Each gamma of a sequence has a kind of line of its own."""
    if isinstance(phases, dict):
        named = {rf"$\gamma_{{{place + 1}}} = 0$": phase for place, phase in phases.items()}
    else:
        named = {r"$\gamma = 0$": phases} if phases else {}
    for (name, phase), style in zip(named.items(), cycle((":", "--", "-.")), strict=False):
        for j, zero in enumerate(zeros(phase, window)):
            ax.axvline(zero, color="0.35", linestyle=style, linewidth=1, label=None if j else name)


def _check_components(components: Components, shape: tuple[int, ...]) -> tuple[Array, ...]:
    """The indices along each axis of the state."""
    d = math.prod(shape)
    if components is None:
        return np.unravel_index(np.arange(min(d, _DEFAULT_COMPONENTS)), shape)
    index = np.atleast_1d(checks.numeric(components, "components"))
    are_pairs = len(shape) == 2 and index.shape[1:] == (2,)
    size = np.array(shape if are_pairs else d)
    is_whole = index.dtype.kind in "iu" and index.ndim == 1 + are_pairs
    if not (is_whole and ((-size <= index) & (index < size)).all()):
        pairs = f", or pairs of indices into {shape}" if len(shape) == 2 else ""
        raise ValueError(f"components must be indices from 0 to {d - 1}{pairs}, not {components}")
    index = index.astype(np.int64) % size
    return tuple(index.T) if are_pairs else np.unravel_index(index, shape)


def _check_window(t_span: Any) -> Window | None:
    if t_span is None:
        return None
    window = checks.times(t_span, "t_span", 2)
    if window.size != 2 or window[0] == window[1]:
        raise ValueError(f"t_span must be two different times, not {t_span}")
    return float(window.min()), float(window.max())


def plot_solution(
    solution: Drawable,
    ax: Axes | None,
    variable: str,
    components: Components,
    part: str | None,
    labels: Sequence[str] | None,
    t_span: tuple[float, float] | None,
) -> Axes:
    """See Solution.plot."""
    plt = pyplot()
    if variable not in ("y", "u"):
        raise ValueError(f"variable must be 'y' or 'u', not {variable!r}")
    if variable == "u" and solution.u is None:
        raise ValueError(NO_U)
    if part is not None and part not in PARTS:
        raise ValueError(f"part must be one of {list(PARTS)}, not {part!r}")
    index = _check_components(components, solution.y.shape[:-1])
    if labels is not None and len(labels) != index[0].size:
        raise ValueError(f"labels has {len(labels)} entries for {index[0].size} components")
    part = part or ("abs" if np.iscomplexobj(solution.y) else None)
    part, notation = (part, _NOTATIONS[part]) if part else ("real", "{}")
    window = _check_window(t_span)
    dense = _dense_output(solution, window)
    if dense is None and solution.t.size == 0:
        raise ValueError("this solution holds no points to plot; solve with dense_output=True")
    covered = (dense.t_min, dense.t_max) if dense else (solution.t.min(), solution.t.max())
    low, high = window or covered
    checks.require_within(low, high, covered, "t_span")
    if ax is None:
        ax = plt.subplots(figsize=(7, 3.6), layout="constrained")[1]
    # Subscripts count from one, as in the paper: y[0] is y_1, since y_0 would be the initial state.
    subscripts = (",".join(str(i + 1) for i in place) for place in zip(*index, strict=True))
    defaults = (f"${notation.format(f'{variable}_{{{i}}}')}$" for i in subscripts)
    names = list(map(str, defaults if labels is None else labels))
    # Empty lines take the next colours of the cycle, and stand for the components in the legend.
    colors = [ax.plot([], [], label=name)[0].get_color() for name in names]
    if dense and high > low:
        columns = max(100, round(ax.bbox.width * 72 / ax.figure.dpi))
        edges = np.linspace(low, high, columns + 1)
        flat = np.ravel_multi_index(index, solution.y.shape[:-1])
        for j, trace in enumerate(traces(dense, edges, variable == "u", np.asarray(flat), part)):
            _draw(ax, edges, trace, colors[j])
    else:  # a line through the points would invent a slow wave
        for row, color in zip(PARTS[part](getattr(solution, variable)[index]), colors, strict=True):
            ax.plot(solution.t, row, ".", color=color)
    _mark_zeros(ax, solution._phase, (low, high))
    if high > low:
        ax.set_xlim(low, high)
    ax.set_xlabel("$t$")
    ax.set_ylabel(f"${notation.format(variable)}$")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
