"""Comparing a recording with real calls of its function: near y0, and along a solve.

A point is t and then the rows of y. The trail of a solve holds some of the points that it used.
"""

from __future__ import annotations

import dataclasses
import functools
import math

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.sweep_lock import SWEEP_LOCK
from uavf._jit.listing import evaluate
from uavf._jit.tape import Refusal
from uavf._jit.user_function import UserFunction

DIFFERS = (
    "its recording does not give the values of real calls{}. It may have hidden state, test the "
    "type of t or y, change an array under a second name, or call a numba function that was "
    "compiled before a global changed. Keep to arithmetic and NumPy's functions, "
    "on plain arrays"
)

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, modulo 1
_NUDGES = (0.01, 1.0, 0.1, -0.5, -2.0)  # the most by which each point in turn leaves y0
_TRAIL = 17  # points: the last one, and from eight to sixteen that are spread over the solve
_SHORTEST_TRAIL = 3
_MOST_NUMBERS = 2**20  # in a trail, so that a large state keeps a few megabytes

_AGREEMENT = 1e-6  # wide enough for a function that mixes in float32 constants
_REPEATS = 1e-12  # a library may add in another order if an array lies elsewhere in memory
_SHAKES = 8  # changes of a few roundings to each point, which show how much rounding matters there
_NOISE_MARGIN = 100  # times the effect of those changes, since so few of them may understate it
# The rounding of 1 + y for a tiny y, or of t in float32, shows only under wider changes than those.
_WIDE_IN_T = 2e-7  # of t, or of the span if that is less: two roundings in single precision
_WIDE_IN_Y = 1e-9  # of y, or of y0 if that is more: below the default tolerance
_WIDE_SHAKES = 24  # enough that no gap among many thousands keeps its value by chance
_ROUGHNESS_MARGIN = 10  # a gap from rounding is a few of the steps by which it changes
_NEGLIGIBLE = 0.01  # of the effect of a wide change: a gap in M @ b - c is constant, but this small


@functools.lru_cache(maxsize=2)  # a sweep has one size of state, and two counts
def _shares(count: int, rows: int) -> Array:
    """For each point, its share of the span and then the share by which each row moves."""
    spread = np.arange(1, 1 + count * (1 + rows)) * _GOLDEN_SECTION % 1
    nudges = np.resize(_NUDGES, (count, 1)) * spread[count:].reshape(count, rows)
    return np.column_stack([spread[:count], nudges])


def points_near(span: tuple[float, float], y0: Array, count: int) -> Array:
    """Terms often vanish at y0. So each row moves by a share of itself, or else of the largest."""
    rows = y0.view(float).tolist()
    largest = max(map(abs, rows)) or 1.0
    sizes = [span[1] - span[0], *(x or largest for x in rows)]
    points: Array = _shares(count, len(rows)) * sizes + [span[0], *rows]
    return points


def _may_leave_the_reals(program: records.Program) -> bool:
    """Whether a NaN may come from a real power, which Python makes complex. The solve then stops
    there. An input that is to blame is first made a constant, which may avoid that."""
    has_power = any(x.function in (np.sqrt, np.power) for x in program.routines)
    return has_power and not (np.isnan(program.constants).any() or np.isnan(program.weights).any())


class Samples:
    """The values of a function at some points, whose states are real or complex.

    Python raises for some numbers to which a recording gives infinity or NaN. Such a call has the
    value `undefined`, if that is given.
    """

    def __init__(
        self, subject: UserFunction, points: Array, is_complex: bool, undefined: Array | None = None
    ) -> None:
        self._subject, self._points, self._span = subject, points, subject.span
        self._is_complex, self._undefined = is_complex, undefined
        self._values = self._call(points)

    def _value(self, point: Array) -> Array:
        y = point[1:].copy()
        try:
            return self._subject(point.item(0), y.view(complex) if self._is_complex else y).copy()
        except (ArithmeticError, np.linalg.LinAlgError):
            if self._undefined is None:
                raise
            return self._undefined

    def _call(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([self._value(point) for point in points])

    def repeat(self) -> bool:
        """Whether the function still has its value at the first point."""
        before, now = self._values[0], self._call(self._points[:1])[0]
        if now.tobytes() == before.tobytes():
            return True
        size = np.abs(before[np.isfinite(before)]).max(initial=0)
        return np.allclose(now, before, 0, _REPEATS * size, True)

    def agree_with(self, program: records.Program, y0: Array | None = None) -> bool:
        """A value of the function that is not finite says nothing, as 0 * inf may be skipped.

        With `y0`, the points are those of a solve from there. They may lie at zeros of the
        function, so its typical size counts too.
        """
        found = evaluate(program, self._points)
        if found.tobytes() == self._values.tobytes():
            return True
        values = self._values.copy()
        if found.shape != values.shape:
            return False
        may_stop = self._subject.is_derivative and (y0 is not None or not program.inputs.size)
        if may_stop and _may_leave_the_reals(program):
            values[np.isnan(found).any(axis=1)] = np.nan
        with np.errstate(all="ignore"):
            gap, allowed = np.abs(found - values), _AGREEMENT * np.abs(values)
            if y0 is not None:
                allowed += np.sort(np.nan_to_num(allowed, posinf=0), axis=0)[len(allowed) // 2]
            if np.count_nonzero(gap <= allowed) == gap.size:
                return True
            allowed += _NOISE_MARGIN * self._noise(program, found, values)
            differs = ~(gap <= allowed) & np.isfinite(values)
            if y0 is None or not differs.any():
                return not differs.any()
            return self._is_rounding(program, found - values, differs, y0)

    def _is_rounding(self, program: records.Program, gap: Array, differs: Array, y0: Array) -> bool:
        """A gap from rounding is rough or negligible, where that between two formulas is smooth."""
        generator, points, sizes = np.random.default_rng(0), self._points, np.abs(y0)
        sizes = np.where(sizes, sizes, sizes.max() or 1.0).repeat(1 + self._is_complex)
        reach = _WIDE_IN_Y * np.fmax(np.abs(points), np.append(0, sizes))
        reach[:, 0] = _WIDE_IN_T * np.fmin(abs(points[:, 0]), abs(self._span[1] - self._span[0]))
        for _ in range(_WIDE_SHAKES):
            shift = reach * generator.uniform(-1, 1, reach.shape)
            sides = self._within_span(points - shift), self._within_span(points + shift)
            low, high = (evaluate(program, x) for x in sides)
            bend = (low - self._call(sides[0])) + (high - self._call(sides[1])) - 2 * gap
            allowed = _ROUGHNESS_MARGIN * np.abs(bend) + _NEGLIGIBLE * np.abs(high - low)
            differs = differs & ~(np.abs(gap) < allowed)
            if not differs.any():
                return True
        return False

    def _within_span(self, points: Array) -> Array:
        points[:, 0] = points[:, 0].clip(min(self._span), max(self._span))
        return points

    def _noise(self, program: records.Program, found: Array, values: Array) -> Array:
        generator, noise = np.random.default_rng(0), np.zeros(found.shape)
        for _ in range(_SHAKES):
            roundings = generator.integers(-4, 5, self._points.shape)
            points = self._within_span(self._points * (1 + checks.EPSILON * roundings))
            for change in (self._call(points) - values, evaluate(program, points) - found):
                noise = np.fmax(noise, np.abs(change))
        return noise


def _check_trail(
    subject: UserFunction, program: records.Program, is_complex: bool, trail: Array
) -> None:
    points = trail[np.isfinite(trail).all(axis=1)]
    if not points.size:
        return
    nans = np.full(program.results.size, np.nan).view(complex if program.is_complex else float)
    with SWEEP_LOCK.lock:
        agrees = Samples(subject, points, is_complex, nans).agree_with(program, subject.y0)
    if not agrees:
        raise subject.error(Refusal(DIFFERS.format(" at states that the solve reached")))


def with_trail(
    subject: UserFunction, program: records.Program, is_complex: bool
) -> records.Program:
    """A copy of a program for one call of the core, after which `check_trail` must be called."""
    count = min(_TRAIL, max(_MOST_NUMBERS // program.rows, _SHORTEST_TRAIL))
    trail = np.full((count, 1 + program.rows), np.nan)
    check = functools.partial(_check_trail, subject, program, is_complex, trail)
    return dataclasses.replace(program, trail=trail, check_trail=check)
