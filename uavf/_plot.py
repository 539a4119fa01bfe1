"""Drawing a Solution: the true curve where pixels can show it, and its envelope elsewhere."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from uavf import _checks, _core, _gamma
from uavf._checks import Array
from uavf._dense import DenseOutput
from uavf._errors import AccuracyWarning, IntegrationError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from uavf._solution import Solution

_PARTS: dict[str, tuple[Callable[[Array], Array], str]] = {
    "real": (np.real, r"\mathrm{{Re}}\,{}"),
    "imag": (np.imag, r"\mathrm{{Im}}\,{}"),
    "abs": (np.abs, "|{}|"),
    "abs2": (lambda z: np.abs(z) ** 2, "|{}|^2"),
}
_DEFAULT_COMPONENTS = 8
_FINEST_PERIOD = 3.0  # in typographic points: with a line 1 point wide, a finer wave is a blot
_SAMPLES = 96  # the most in a column: a sinusoid's peak is then missed by under 0.2 %
_FEWEST_SAMPLES = 24
_WORK = 2e10  # multiplications that a picture may take, a few seconds' worth
_GOLDEN = (5**0.5 - 1) / 2


def pyplot() -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("plotting needs matplotlib: run `pip install matplotlib`") from None
    return plt


def _dense_output(solution: Solution) -> DenseOutput | None:
    if solution.sol is not None or solution._source is None:
        return solution.sol
    problem, options = solution._source
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # it was given the first time
        try:
            again = {**options, "dense_output": True, "t_eval": (), "progress": False}
            return problem.solve(**again).sol
        except IntegrationError as error:
            return error.solution.sol


class _Sampler:
    """The chosen part of the chosen components, in columns one typographic point wide."""

    def __init__(
        self,
        dense: DenseOutput,
        edges: Array,
        filtered: bool,
        pick: Callable[[Array], Array],
    ) -> None:
        self._dense, self._edges, self._filtered, self._pick = dense, edges, filtered, pick
        self._width = edges[1] - edges[0]
        self._rate = dense._rotation[2] / dense._eps / (2 * np.pi)
        levels = np.abs(dense._rotation[5]).max(initial=0)
        self._harmonics = dense._steps[:, 3].max() + (0 if filtered else levels)
        cost = dense._coefficients.size / len(dense._steps) * edges.size
        self._most = int(np.clip(_WORK / cost, _FEWEST_SAMPLES, _SAMPLES))
        at_edges = self._frequency(edges) if levels else np.zeros(edges.size)
        self._turns = np.maximum(at_edges[:-1], at_edges[1:]) * self._width
        # Even the slowest rotation is too fine to draw in these columns.
        self.too_fine = self._turns * _FINEST_PERIOD > 1

    def _frequency(self, t: Array) -> Array:
        return np.abs(_core.rates(self._dense._phase, t)) * self._rate  # type: ignore[no-any-return]

    def _values(self, t: Array, shift: Array | None = None) -> Array:
        size = max(1, 2**20 // self._dense._rotation[0])  # keeps a large state's batch small
        parts = [
            self._pick(
                self._dense._evaluate(
                    t[j : j + size], self._filtered, None if shift is None else shift[j : j + size]
                )
            )
            for j in range(0, t.size, size)
        ]
        return np.hstack(parts)

    def curve(self, first: int, last: int) -> tuple[Array, Array]:
        """Times and values over the columns first ... last - 1."""
        start, end = self._edges[first], self._edges[last]
        steps = np.histogram(self._dense._steps[:, 1], self._edges[first : last + 1])[0].max()
        wanted = max(16 * (self._harmonics + 2) * self._turns[first:last].max(), 4 * steps, 4)
        count = int(min(wanted, self._most)) * (last - first)
        offsets = np.arange(count + 1.0)
        if wanted > self._most:  # irregular samples fill a band, where regular ones would alias
            offsets[1:-1] += np.random.default_rng(0).uniform(-0.5, 0.5, count - 1)
        t = (start + (end - start) * offsets / count).clip(start, end)
        return t, self._values(t)

    def envelope(self, first: int, last: int) -> tuple[Array, Array, Array]:
        """Times, and the least and greatest values over one period about each."""
        t = self._edges[first : last + 1]
        with np.errstate(divide="ignore"):
            period = np.minimum(1 / self._frequency(t), _FINEST_PERIOD * self._width)[:, None]
        fraction = np.arange(self._most) * _GOLDEN % 1  # no harmonic aliases on these
        low, high = self._dense.t_min, self._dense.t_max
        window = np.clip(t[:, None] - period / 2, low, np.maximum(high - period, low))
        # Where doubles are too coarse to step through one period, the angle is turned instead.
        coarse = period < 1e4 * np.spacing(np.abs(t))[:, None]
        times = np.where(coarse, t[:, None], window + period * fraction).clip(low, high)
        values = self._values(times.ravel(), (coarse * fraction).ravel()).reshape(-1, *times.shape)
        return t, values.min(axis=2), values.max(axis=2)


def _draw(ax: Axes, sampler: _Sampler, colors: list[Any]) -> None:
    fine = sampler.too_fine
    cuts = [0, *(np.flatnonzero(np.diff(fine)) + 1).tolist(), fine.size]
    for first, last in pairwise(cuts):
        if not fine[first]:
            t, values = sampler.curve(first, last)
            for row, color in zip(values, colors, strict=True):
                ax.plot(t, row, color=color, linewidth=1)
            continue
        t, lows, highs = sampler.envelope(first, last)
        for low, high, color in zip(lows, highs, colors, strict=True):
            ax.fill_between(t, low, high, color=color, alpha=0.3, linewidth=0)
            ax.plot(t, low, t, high, color=color, linewidth=1)


def _check_components(components: int | Sequence[int] | None, d: int) -> Array:
    if components is None:
        return np.arange(min(d, _DEFAULT_COMPONENTS))
    index = np.atleast_1d(_checks.numeric(components, "components"))
    if index.dtype.kind not in "iu" or index.ndim > 1 or not ((-d <= index) & (index < d)).all():
        raise ValueError(f"components must be indices from 0 to {d - 1}, not {components}")
    return index % d


def _check_window(t_span: Any, covered: tuple[float, float]) -> tuple[float, float]:
    if t_span is None:
        return covered
    window = _checks.times(t_span, "t_span", 2)
    if window.size != 2 or window[0] == window[1]:
        raise ValueError(f"t_span must be two different times, not {t_span}")
    _checks.require_within(window[0], window[1], covered, "t_span")
    return float(window.min()), float(window.max())


def plot_solution(
    solution: Solution,
    ax: Axes | None,
    variable: str,
    components: int | Sequence[int] | None,
    part: str | None,
    labels: Sequence[str] | None,
    t_span: tuple[float, float] | None,
) -> Axes:
    """See Solution.plot."""
    plt = pyplot()
    if variable not in ("y", "u"):
        raise ValueError(f"variable must be 'y' or 'u', not {variable!r}")
    if part is not None and part not in _PARTS:
        raise ValueError(f"part must be one of {list(_PARTS)}, not {part!r}")
    index = _check_components(components, len(solution.y))
    if labels is not None and len(labels) != index.size:
        raise ValueError(f"labels has {len(labels)} entries for {index.size} components")
    part = part or ("abs" if np.iscomplexobj(solution.y) else None)
    take, notation = _PARTS[part] if part else (np.real, "{}")
    dense = _dense_output(solution)
    if dense is None and solution.t.size == 0:
        raise ValueError("this solution holds no points to plot")
    covered = (dense.t_min, dense.t_max) if dense else (solution.t.min(), solution.t.max())
    low, high = _check_window(t_span, covered)
    if ax is None:
        ax = plt.subplots(figsize=(7, 3.6), layout="constrained")[1]
    names = labels or [f"${notation.format(f'{variable}_{{{i}}}')}$" for i in index]
    # Empty lines take the next colours of the cycle, and stand for the components in the legend.
    colors = [ax.plot([], [], label=name)[0].get_color() for name in names]
    if dense and high > low:
        columns = max(100, round(ax.bbox.width * 72 / ax.figure.dpi))
        edges = np.linspace(low, high, columns + 1)
        _draw(ax, _Sampler(dense, edges, variable == "u", lambda z: take(z[index])), colors)
    else:  # a line through the points would invent a slow wave
        for row, color in zip(take(getattr(solution, variable)[index]), colors, strict=True):
            ax.plot(solution.t, row, ".", color=color)
    for j, zero in enumerate(_gamma.zeros(solution._phase, (low, high))):
        label = None if j else r"$\gamma = 0$"
        ax.axvline(zero, color="0.35", linestyle=":", linewidth=1, label=label)
    if high > low:
        ax.set_xlim(low, high)
    ax.set_xlabel("$t$")
    ax.set_ylabel(f"${notation.format(variable)}$")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
