"""The options of a solve: which each method takes, their checks and their defaults."""

from __future__ import annotations

import difflib
import math
import sys
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from uavf import _core
from uavf._base import checks
from uavf._base.checks import Array
from uavf._inputs.events import EventFunction, check_events
from uavf._inputs.fast import FastPart
from uavf._inputs.gamma import PowerLaw
from uavf._solving.equation import Equation, Posed
from uavf._solving.times import STEP_LIMIT, even_grid, given_grid, ordered_times

MethodName: TypeAlias = Literal["spectral", "averaged", "asymptotic", "micro-macro", "linear"]
Given: TypeAlias = dict[str, Any]  # options as a user gave them, without those at their defaults

# Micro-macro has no tolerance. Its rtol, for the harmonics, is this share of its own error.
HARMONICS_MARGIN = 1e-3

_LIMITS = frozenset({"max_steps", "max_memory", "max_events"})
_COMMON = _LIMITS | {"method", "t_eval", "dense_output", "events", "progress"}
_ADAPTIVE = _COMMON | {"rtol", "atol", "max_step"}
METHODS = {  # the options of each method, under the name that the core knows it by
    "spectral": _ADAPTIVE,
    "averaged": _ADAPTIVE,
    "asymptotic": _ADAPTIVE,
    "micro-macro": _COMMON | {"h", "grid"},
    "linear": _ADAPTIVE,
}
_ALL = frozenset().union(*METHODS.values())
NAMES = tuple(sorted(_ALL))
_UNSET = dict.fromkeys(NAMES) | {"dense_output": False, "progress": False}  # in the signatures
_USUAL = frozenset({"method", "t_eval", "rtol", "atol"})  # which suit any default method

_ADAPTIVE_MAX_STEPS = 100_000
_FIXED_MAX_STEPS = 10_000_000
_MAX_MEMORY = 2**31
_MAX_EVENTS = 100_000  # of each function: a few seconds' worth, for one in Python
_LOOSEST_RTOL = 1e-2  # error estimates mean little beyond it, and more accuracy costs nothing


def gather(arguments: dict[str, Any], unknown: dict[str, Any]) -> Given:
    """The options among the `locals()` of a public function. None stands for the default.

    `unknown` holds the keywords that the function does not name. It takes them only so that the
    error can suggest the right one.
    """
    for name in unknown:
        if name in NAMES:  # an option of other methods, which `check_method` explains
            arguments = {**arguments, name: unknown[name]}
            continue
        close = difflib.get_close_matches(name, NAMES, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"the options are {list(NAMES)}"
        raise TypeError(f"unknown option {name!r}; {hint}")
    return _core.copy_given(arguments, _UNSET)


def check_method(given: Given, methods: tuple[str, ...] = tuple(METHODS)) -> str:
    """The method, by default the first of these, once every option is known to belong to it."""
    method = given.get("method", methods[0])
    if not isinstance(method, str) or method not in methods:
        raise ValueError(f"method must be one of {list(methods)}, not {checks.describe(method)}")
    if not METHODS[method].issuperset(given):
        raise ValueError(
            f"{min(given.keys() - METHODS[method])} means nothing for method={method!r}; "
            f"leave it out, or use {' or '.join(sorted(METHODS[method] - _COMMON))}"
        )
    return method


def _check_suits(method: str, fast: FastPart) -> None:
    """Whether one of the paper's methods can solve a problem."""
    fast.motion(method)
    gamma = fast.gamma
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


def setting_of(problem: Posed) -> tuple[Any, ...]:
    """All that Options reads of a problem."""
    fast: FastPart | None = getattr(problem, "_fast", None)
    law: Any = fast is not None and fast.matrices.has_one_frequency
    if law and fast is not None and isinstance(fast.gamma, PowerLaw):
        law = fast.gamma
    return problem._methods, problem.t_span, problem.y0.shape, problem.breakpoints, law


def _check_tolerances(given: Given, problem: Posed) -> tuple[float, float | Array]:
    rtol, atol = given.get("rtol", 1e-8), given.get("atol", 1e-10)
    rtol = float(rtol) if isinstance(rtol, float) else checks.number(rtol, "rtol")
    if not 0.0 <= rtol < math.inf:
        raise ValueError(f"rtol must be a finite number, zero or more, not {rtol}")
    if isinstance(atol, float) and math.isfinite(atol):
        least = atol = float(atol)
    else:
        atol, d = checks.finite(atol, "atol", real=True), len(problem.y0)
        if atol.shape not in ((), (d,)):
            raise ValueError(f"atol must be a number or have shape ({d},), not {atol.shape}")
        least, atol = atol.min(), atol if atol.ndim else float(atol)
    if least <= 0.0 and (least < 0 or rtol == 0):
        raise ValueError("atol must be zero or more, and positive if rtol is zero")
    return rtol if rtol < _LOOSEST_RTOL else _LOOSEST_RTOL, atol


class Options:
    """The checked options of one solve."""

    __slots__ = (*NAMES, "given")

    def __init__(self, problem: Posed, given: Given) -> None:
        self.given = given
        self.method = method = problem._methods[0]
        self.t_eval: Array | None = None
        self.grid: Array | None = None
        self.events: tuple[EventFunction, ...] | None = None
        self.dense_output = self.progress = False
        self.max_step, self.max_steps = math.inf, _ADAPTIVE_MAX_STEPS
        self.max_memory, self.max_events = _MAX_MEMORY, _MAX_EVENTS
        if not _USUAL.issuperset(given) or given.get("method", method) is not method:
            self._check_others(problem)
        if "t_eval" in given:
            self.t_eval = ordered_times(given["t_eval"], "t_eval", problem, False)
        self.rtol, self.atol = _check_tolerances(given, problem)
        if self.method == "micro-macro":
            self._set_grid(cast(Equation, problem))

    def _check_others(self, problem: Posed) -> None:
        given = self.given
        self.method = check_method(given, problem._methods)
        if self.method not in ("spectral", "linear"):
            _check_suits(self.method, cast(Equation, problem)._fast)
        self.dense_output = checks.flag(given.get("dense_output", False), "dense_output")
        self.progress = checks.flag(given.get("progress", False), "progress")
        if "max_steps" in given:
            self.max_steps = checks.count(given["max_steps"], "max_steps", STEP_LIMIT)
        elif self.method == "micro-macro":
            self.max_steps = _FIXED_MAX_STEPS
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

    def _set_grid(self, problem: Equation) -> None:
        self.grid = self._make_grid(problem)
        if self.grid.size > 1:
            step = np.abs(np.diff(self.grid)).max() / abs(problem.t_span[1] - problem.t_span[0])
            self.rtol = min(HARMONICS_MARGIN * float(step) ** 2, 1e-7)

    def _make_grid(self, problem: Equation) -> Array:
        if ("h" in self.given) == ("grid" in self.given):
            raise ValueError(
                "method='micro-macro' needs either h, the largest step, or grid, the ends of the "
                "steps, and not both"
            )
        if "grid" in self.given:
            return given_grid(problem, self.given["grid"])
        h = checks.positive(self.given["h"], "h")
        return even_grid(problem, h, self.max_steps, self.t_eval is None)
