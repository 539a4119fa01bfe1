"""The span of a problem, the state at its start, and the breakpoints in it."""

from __future__ import annotations

import math

import numpy as np

from uavf import _core
from uavf._base import checks, originals
from uavf._base.checks import HUGE_INTEGER, Array

_NO_BREAKPOINTS = checks.frozen(np.zeros(0))
_PLAIN = (float, int)


def _two_numbers(value: object) -> tuple[float, float]:
    span = checks.numeric(value, "t_span")
    if span.shape != (2,):
        raise ValueError(
            f"t_span must be two numbers, (start, end), not {checks.describe(value)}; "
            "pass output times as t_eval"
        )
    start, end = checks.finite(span, "t_span", real=True).tolist()
    return start, end


def check_span(value: object) -> tuple[float, float]:
    if type(value) is tuple and len(value) == 2:  # the usual case, which needs no array
        start, end = value
        if type(start) in _PLAIN and type(end) in _PLAIN and abs(start) < HUGE_INTEGER > abs(end):
            return float(start), float(end)
    start, end = _two_numbers(value)
    if not math.isfinite(end - start):
        raise ValueError("t_span is too long for a float64; rescale time")
    return start, end


def check_y0(value: object) -> Array:
    value = originals.as_given(value)
    copy = _core.copy_finite(value)
    return copy if copy is not None and copy.ndim == 1 else checks.state(value, "y0")


def check_breakpoints(value: object) -> tuple[float, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    return tuple(np.unique(checks.times(value, "breakpoints", 2**20)).tolist())


def breakpoint_array(breakpoints: tuple[float, ...]) -> Array:
    return np.array(breakpoints) if breakpoints else _NO_BREAKPOINTS
