"""The options of a solve: their names, their checks and their defaults."""

from __future__ import annotations

import difflib
import math
import sys
from typing import Any, TypeAlias

import numpy as np

from uavf import _core
from uavf._base import checks
from uavf._base.checks import Array
from uavf._inputs.events import EventFunction, check_events
from uavf._solving.base_problem import BaseProblem

Given: TypeAlias = dict[str, Any]  # the options as a user gave them, without any that are None

_LIMITS = frozenset({"max_steps", "max_memory", "max_events"})
COMMON = _LIMITS | {"method", "t_eval", "dense_output", "events", "progress"}
ADAPTIVE = COMMON | {"rtol", "atol", "max_step"}
FIXED_STEPS = COMMON | {"h", "grid"}
NAMES = ADAPTIVE | FIXED_STEPS

STEP_LIMIT = 100_000_000
_LOOSEST_RTOL = 1e-2  # error estimates mean little beyond it, and more accuracy costs nothing


def gather(arguments: dict[str, Any], unknown: dict[str, Any]) -> Given:
    """The options among the `locals()` of a public function. None stands for the default.

    `unknown` holds the keywords that the function does not name. It takes them only so that the
    error can suggest the right one, or say which methods the option belongs to.
    """
    for name in unknown:
        if name not in NAMES:
            close = difflib.get_close_matches(name, NAMES, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the options are {sorted(NAMES)}"
            raise TypeError(f"unknown option {name!r}; {hint}")
    arguments = arguments | unknown if unknown else arguments
    return {name: x for name, x in arguments.items() if x is not None and name in NAMES}


def ordered_times(value: object, name: str, problem: BaseProblem, strictly: bool) -> Array:
    start, end = problem.t_span
    t = checks.reals(value, name, _core.OUTPUT_LIMIT // (2 * problem.y0.size)).ravel()
    if not _core.is_sorted(t, end - start) or (strictly and not np.diff(t).all()):
        checks.require_finite(t, name)
        raise ValueError(
            f"{name} must be sorted in the direction of t_span, from {start} to {end}"
            + (", with no time twice" if strictly else "")
        )
    if t.size:
        checks.require_within(t.item(0), t.item(-1), problem.t_span, name)
    return t


def _check_tolerances(rtol: Any, atol: Any, d: int) -> tuple[float, float | Array]:
    rtol = checks.number(rtol, "rtol")
    if not 0.0 <= rtol < math.inf:
        raise ValueError(f"rtol must be a finite number, zero or more, not {rtol}")
    if isinstance(atol, float) and math.isfinite(atol):
        least = atol = float(atol)
    else:
        atol = checks.finite(atol, "atol", real=True)
        if atol.shape not in ((), (d,)):
            raise ValueError(f"atol must be a number or have shape ({d},), not {atol.shape}")
        least, atol = atol.min(), atol if atol.ndim else float(atol)
    if least < 0 or least == rtol == 0:
        raise ValueError("atol must be zero or more, and positive if rtol is zero")
    return min(rtol, _LOOSEST_RTOL), atol


class Options:
    """The checked options of one solve. `methods.check_options` makes them."""

    t_eval: Array | None = None
    grid: Array | None = None  # set by a method that does not choose its steps
    events: tuple[EventFunction, ...] | None = None
    max_step = math.inf
    max_memory = 2**31
    max_events = 100_000  # of each function: a few seconds' worth, for one in Python

    def __init__(self, problem: BaseProblem, given: Given, method: str, max_steps: int) -> None:
        self.given, self.method, self.max_steps = given, method, max_steps
        self.dense_output = checks.flag(given.get("dense_output", False), "dense_output")
        self.progress = checks.flag(given.get("progress", False), "progress")
        if "max_steps" in given:
            self.max_steps = checks.count(given["max_steps"], "max_steps", STEP_LIMIT)
        if "max_memory" in given:
            self.max_memory = checks.count(given["max_memory"], "max_memory", sys.maxsize // 2)
        if "events" in given:
            self.events = check_events(given["events"])
        if "max_events" in given:
            self.max_events = checks.count(given["max_events"], "max_events", STEP_LIMIT)
        if "max_step" in given:
            self.max_step = checks.number(given["max_step"], "max_step")
            if not self.max_step > 0:
                raise ValueError(f"max_step must be positive, not {self.max_step}")
        if "t_eval" in given:
            self.t_eval = ordered_times(given["t_eval"], "t_eval", problem, strictly=False)
        rtol, atol = given.get("rtol", 1e-8), given.get("atol", 1e-10)
        self.rtol, self.atol = _check_tolerances(rtol, atol, len(problem.y0))
