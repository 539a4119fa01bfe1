"""The span of a problem, the state at its start, and the breakpoints in it."""

from __future__ import annotations

import math

import numpy as np

from uavf._base import checks, originals
from uavf._base.checks import Array


def _ends(value: object) -> list[float]:
    if type(value) is tuple and len(value) == 2 and {int, float}.issuperset(map(type, value)):
        return [checks.number(value[0], "t_span"), checks.number(value[1], "t_span")]
    span = checks.numeric(value, "t_span")
    if span.shape != (2,):
        raise ValueError(
            f"t_span must be two numbers, (start, end), not {checks.describe(value)}; "
            "pass output times as t_eval"
        )
    return checks.reals(span, "t_span", 2).tolist()  # type: ignore[no-any-return]


def check_span(value: object) -> tuple[float, float]:
    start, end = _ends(value)
    if not math.isfinite(end - start):
        checks.require_finite(np.array([start, end]), "t_span")
        raise ValueError("t_span is too long for a float64; rescale time")
    return start, end


def check_y0(value: object) -> Array:
    return checks.state(originals.as_given(value), "y0")


def check_breakpoints(value: object) -> tuple[float, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    return tuple(np.unique(checks.times(value, "breakpoints", 2**20)).tolist())
