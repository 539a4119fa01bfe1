"""The times that options name: t_eval, and the grid of a method with fixed steps."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from uavf import _core
from uavf._base import checks
from uavf._base.checks import Array
from uavf._solving.equation import Equation, Posed

STEP_LIMIT = 100_000_000


def _is_sorted(t: Array, backward: bool, strictly: bool) -> bool:
    lesser, greater = (t[1:], t[:-1]) if backward else (t[:-1], t[1:])
    return not np.count_nonzero(lesser >= greater if strictly else lesser > greater)


def ordered_times(value: object, name: str, problem: Posed, strictly: bool) -> Array:
    start, end = problem.t_span
    most = _core.OUTPUT_LIMIT // (2 * problem.y0.size)
    if not strictly and (copy := _core.copy_times(value, start, end, most)) is not None:
        return copy
    t = checks.times(value, name, most).reshape(-1)
    if not _is_sorted(t, end < start, strictly):
        raise ValueError(
            f"{name} must be sorted in the direction of t_span, from {start} to {end}"
            + (", with no time twice" if strictly else "")
        )
    if t.size:
        checks.require_within(t.item(0), t.item(-1), problem.t_span, name)
    return t


def _corners(problem: Equation) -> Array:
    """The times that every grid holds, in the order of the solve."""
    start, end = problem.t_span
    inner = np.append(problem.breakpoints, problem._fast.gamma.t0)
    corners = np.unique(np.append(inner.clip(min(start, end), max(start, end)), problem.t_span))
    return corners if end >= start else corners[::-1]


def even_grid(problem: Equation, h: float, max_steps: int, keeps_steps: bool) -> Array:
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


def given_grid(problem: Equation, value: object) -> Array:
    """The user's grid with the corners added. A time within rounding of a corner is dropped."""
    grid = ordered_times(value, "grid", problem, strictly=True)
    slack = checks.rounding_of(problem.t_span)
    if grid.size == 0 or np.abs(grid[[0, -1]] - problem.t_span).max() > slack:
        raise ValueError(f"grid must begin and end where t_span does, at {problem.t_span}")
    corners = np.sort(_corners(problem))
    near = np.searchsorted(corners, grid - slack) < np.searchsorted(corners, grid + slack, "right")
    merged = np.union1d(grid[~near], corners)
    return merged if problem.t_span[1] >= problem.t_span[0] else merged[::-1].copy()
