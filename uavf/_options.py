"""The options of a solve: which each method takes, their defaults, and the micro-macro grid."""

from __future__ import annotations

import difflib
import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from uavf import _checks, _core
from uavf._checks import Array
from uavf._gamma import PowerLaw

if TYPE_CHECKING:
    from uavf._problem import Problem

STEP_LIMIT = 100_000_000
# Micro-macro has no tolerance. Its rtol, for the harmonics, is this share of its own error.
HARMONICS_MARGIN = 1e-3

_COMMON = frozenset({"method", "t_eval", "dense_output", "max_steps", "progress"})
_ADAPTIVE = _COMMON | {"rtol", "atol", "max_step"}
METHODS = {  # in the order of uavf_method
    "spectral": _ADAPTIVE,
    "averaged": _ADAPTIVE,
    "asymptotic": _ADAPTIVE,
    "micro-macro": _COMMON | {"h", "grid"},
}
_ALL = _ADAPTIVE | METHODS["micro-macro"]

_ADAPTIVE_MAX_STEPS = 100_000
_FIXED_MAX_STEPS = 10_000_000
_LOOSEST_RTOL = 1e-2  # error estimates mean little beyond it, and more accuracy costs nothing


def check_names(options: dict[str, Any]) -> str:
    """The method, once every option is known to belong to it. None stands for the default."""
    method = options.get("method")
    method = "spectral" if method is None else method
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {list(METHODS)}, not {_checks.describe(method)}")
    for name, value in options.items():
        if name not in _ALL:
            close = difflib.get_close_matches(name, _ALL, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the options are {sorted(_ALL)}"
            raise TypeError(f"unknown option {name!r}; {hint}")
        if name not in METHODS[method] and value is not None:
            raise ValueError(
                f"{name} means nothing for method={method!r}; "
                f"leave it out, or use {' or '.join(sorted(METHODS[method] - _COMMON))}"
            )
    return method


def _check_gamma_suits(method: str, gamma: object) -> None:
    if method in ("asymptotic", "micro-macro") and not isinstance(gamma, PowerLaw):
        raise ValueError(
            f"method={method!r} needs gamma to be a PowerLaw, because it expands about one zero "
            "of known place and order; use method='spectral' for any other gamma"
        )
    if method == "micro-macro" and isinstance(gamma, PowerLaw) and gamma.p != 1:
        raise ValueError(
            f"method='micro-macro' needs p = 1, not p = {gamma.p}, because only at a simple zero "
            "is the micro part smooth enough for second order; use method='spectral'"
        )


def _ordered_times(value: object, name: str, problem: Problem, strictly: bool) -> Array:
    t = _checks.times(value, name, _core.OUTPUT_LIMIT // (2 * problem.y0.size)).reshape(-1)
    start, end = problem.t_span
    lesser, greater = (t[:-1], t[1:]) if end >= start else (t[1:], t[:-1])
    if np.count_nonzero(lesser >= greater if strictly else lesser > greater):
        raise ValueError(
            f"{name} must be sorted in the direction of t_span, from {start} to {end}"
            + (", with no time twice" if strictly else "")
        )
    if t.size:
        _checks.require_within(t.item(0), t.item(-1), problem.t_span, name)
    return t


def _corners(problem: Problem) -> Array:
    """The times that every grid holds, in the order of the solve."""
    start, end = problem.t_span
    inner = np.append(problem.breakpoints, problem.gamma.t0)
    corners = np.unique(np.append(inner.clip(min(start, end), max(start, end)), problem.t_span))
    return corners if end >= start else corners[::-1]


def _even_grid(problem: Problem, h: float, max_steps: int, keeps_steps: bool) -> Array:
    """Each stretch between corners split evenly, and cut short just past max_steps."""
    corners = _corners(problem).tolist()
    steps = abs(corners[-1] - corners[0]) / h
    if steps > STEP_LIMIT or h < _checks.rounding_of(problem.t_span):
        raise ValueError(
            f"h = {h} is too small: it takes {steps:.3g} steps, and the limit is {STEP_LIMIT:,} "
            "steps of at least four roundings of t; use method='spectral' for high accuracy"
        )
    if keeps_steps and min(steps, max_steps) * 2 * problem.y0.size > _core.OUTPUT_LIMIT:
        raise ValueError(f"h = {h} gives more output than the limit allows; pass t_eval")
    parts, room = [np.array(corners[:1])], max_steps + 1
    for a, b in pairwise(corners):
        count = max(1, math.ceil(abs(b - a) / h * (1 - 1e-12)))  # 0.3 / 0.1 is three steps
        part = a + (b - a) / count * np.arange(1, min(count, room) + 1)
        part[count - 1 :] = b
        parts.append(part)
        room -= part.size
    return np.concatenate(parts)


def _given_grid(problem: Problem, value: object) -> Array:
    """The user's grid with the corners put in, in place of any time that only rounding parts."""
    grid = _ordered_times(value, "grid", problem, strictly=True)
    slack = _checks.rounding_of(problem.t_span)
    if grid.size == 0 or np.abs(grid[[0, -1]] - problem.t_span).max() > slack:
        raise ValueError(f"grid must begin and end where t_span does, at {problem.t_span}")
    corners = np.sort(_corners(problem))
    near = np.searchsorted(corners, grid - slack) < np.searchsorted(corners, grid + slack, "right")
    merged = np.union1d(grid[~near], corners)
    return merged if problem.t_span[1] >= problem.t_span[0] else merged[::-1].copy()


def setting_of(problem: Problem) -> tuple[Any, ...]:
    """All that Options reads of a problem."""
    law = problem.gamma if isinstance(problem.gamma, PowerLaw) else None
    return problem.t_span, problem.y0.size, problem.breakpoints, law


class Options:
    """The checked options of one solve."""

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        self.method = check_names(options)
        _check_gamma_suits(self.method, problem.gamma)
        self.given = given = {name: value for name, value in options.items() if value is not None}
        is_fixed = self.method == "micro-macro"
        self.dense_output = "dense_output" in given and _checks.flag(
            given["dense_output"], "dense_output"
        )
        self.progress = "progress" in given and _checks.flag(given["progress"], "progress")
        self.max_steps = _FIXED_MAX_STEPS if is_fixed else _ADAPTIVE_MAX_STEPS
        if "max_steps" in given:
            self.max_steps = _checks.count(given["max_steps"], "max_steps", STEP_LIMIT)
        self.t_eval = None
        if "t_eval" in given:
            self.t_eval = _ordered_times(given["t_eval"], "t_eval", problem, strictly=False)
        self.max_step = _checks.number(given.get("max_step", math.inf), "max_step")
        if not self.max_step > 0:
            raise ValueError(f"max_step must be positive, not {self.max_step}")
        self.grid = self._make_grid(problem) if is_fixed else None
        self.rtol, self.atol = self._check_tolerances(problem.y0.size)
        if self.grid is not None and self.grid.size > 1:
            step = np.abs(np.diff(self.grid)).max() / abs(problem.t_span[1] - problem.t_span[0])
            self.rtol = min(HARMONICS_MARGIN * float(step) ** 2, 1e-7)

    def _check_tolerances(self, d: int) -> tuple[float, float | Array]:
        rtol = _checks.number(self.given.get("rtol", 1e-8), "rtol")
        if not 0 <= rtol < math.inf:
            raise ValueError(f"rtol must be a finite number, zero or more, not {rtol}")
        atol = self.given.get("atol", 1e-10)
        if not (isinstance(atol, float) and math.isfinite(atol)):
            atol = _checks.finite(atol, "atol", real=True)
            if atol.shape not in ((), (d,)):
                raise ValueError(f"atol must be a number or have shape ({d},), not {atol.shape}")
            atol = atol if atol.ndim else float(atol)
        least = atol if isinstance(atol, float) else atol.min()
        if least < 0 or least == rtol == 0:
            raise ValueError("atol must be zero or more, and positive if rtol is zero")
        return min(rtol, _LOOSEST_RTOL), atol

    def _make_grid(self, problem: Problem) -> Array:
        if ("h" in self.given) == ("grid" in self.given):
            raise ValueError(
                "method='micro-macro' needs either h, the largest step, or grid, the ends of the "
                "steps, and not both"
            )
        if "grid" in self.given:
            return _given_grid(problem, self.given["grid"])
        h = _checks.positive(self.given["h"], "h")
        return _even_grid(problem, h, self.max_steps, self.t_eval is None)
