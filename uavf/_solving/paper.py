"""What the paper's three methods need of a problem, and the grid of the micro-macro scheme."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from uavf import _core
from uavf._base import checks
from uavf._base.checks import Array
from uavf._inputs.gamma import PowerLaw
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.options import STEP_LIMIT, Options, ordered_times

# Micro-macro has no tolerance. Its rtol, for the harmonics, is this share of its own error.
HARMONICS_MARGIN = 1e-3


def check_averaged(problem: NonlinearProblem, options: Options) -> None:
    problem._fast.matrices.periodic(f"method={options.method!r}")  # raises for several frequencies


def check_asymptotic(problem: NonlinearProblem, options: Options) -> None:
    check_averaged(problem, options)
    if not isinstance(problem._fast.gamma, PowerLaw):
        raise ValueError(
            f"method={options.method!r} needs gamma to be a PowerLaw, because it expands about one "
            "zero of known place and order; use method='spectral' for any other gamma"
        )


def check_micro_macro(problem: NonlinearProblem, options: Options) -> None:
    """This also sets the grid, and the rtol that suits it."""
    check_asymptotic(problem, options)
    given, p = options.given, problem._fast.gamma.p
    if p != 1:
        raise ValueError(
            f"method='micro-macro' needs p = 1, not p = {p}, because only at a simple zero "
            "is the micro part smooth enough for second order; use method='spectral'"
        )
    if ("h" in given) == ("grid" in given):
        raise ValueError(
            "method='micro-macro' needs either h, the largest step, or grid, the ends of the "
            "steps, and not both"
        )
    if "grid" in given:
        options.grid = _given_grid(problem, given["grid"])
    else:
        h = checks.positive(given["h"], "h")
        options.grid = _even_grid(problem, h, options.max_steps, options.t_eval is None)
    if options.grid.size > 1:
        step = np.abs(np.diff(options.grid)).max() / abs(problem.t_span[1] - problem.t_span[0])
        options.rtol = min(HARMONICS_MARGIN * float(step) ** 2, 1e-7)


def _corners(problem: NonlinearProblem) -> Array:
    """The times that every grid holds, in the order of the solve."""
    start, end = problem.t_span
    inner = np.append(problem.breakpoints, problem._fast.gamma.t0)
    corners = np.unique(np.append(inner.clip(min(start, end), max(start, end)), problem.t_span))
    return corners if end >= start else corners[::-1]


def _even_grid(problem: NonlinearProblem, h: float, max_steps: int, keeps_steps: bool) -> Array:
    """Each stretch between corners split evenly, and cut short just past max_steps."""
    corners = _corners(problem).tolist()
    steps = abs(corners[-1] - corners[0]) / h
    if steps > STEP_LIMIT or h < checks.rounding_of(problem.t_span):
        raise ValueError(
            f"h = {h} is too small: it takes {steps:.3g} steps, and the limit is {STEP_LIMIT:,} "
            "steps of at least four roundings of t; use method='spectral' for high accuracy"
        )
    if keeps_steps and min(steps, max_steps) * 2 * problem.y0.size > _core.OUTPUT_LIMIT:
        raise ValueError(f"h = {h} gives more output than the limit allows; pass t_eval")
    parts, room = [np.array(corners[:1])], max_steps + 1
    for a, b in pairwise(corners):
        count = max(1, math.ceil(abs(b - a) / h * (1 - 1e-12)))  # 2.1 / 0.3 rounds above 7
        part = a + (b - a) / count * np.arange(1, min(count, room) + 1)
        part[count - 1 :] = b
        parts.append(part)
        room -= part.size
    return np.concatenate(parts)


def _given_grid(problem: NonlinearProblem, value: object) -> Array:
    """The user's grid with the corners added. A time within rounding of a corner is dropped."""
    grid = ordered_times(value, "grid", problem, strictly=True)
    slack = checks.rounding_of(problem.t_span)
    if grid.size == 0 or np.abs(grid[[0, -1]] - problem.t_span).max() > slack:
        raise ValueError(f"grid must begin and end where t_span does, at {problem.t_span}")
    corners = np.sort(_corners(problem))
    near = np.searchsorted(corners, grid - slack) < np.searchsorted(corners, grid + slack, "right")
    merged = np.union1d(grid[~near], corners)
    return merged if problem.t_span[1] >= problem.t_span[0] else merged[::-1].copy()
