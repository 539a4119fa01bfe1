"""Comparing a recording with real calls of its function."""

from __future__ import annotations

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array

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


def _evaluate(program: records.Program, points: Array) -> Array:
    values = _core.run_program(records.ProgramQuery(program, points, records.NO_HOOKS))
    return values.view(complex) if program.is_complex else values


def _may_leave_the_reals(program: records.Program) -> bool:
    """Whether a NaN may come from a real power, which Python makes complex. The solve then stops
    there. An input that is to blame is first made a constant, which may avoid that."""
    has_power = any(x.function in (np.sqrt, np.power) for x in program.routines)
    return has_power and not (np.isnan(program.constants).any() or np.isnan(program.weights).any())


class Samples:
    """The values of a function at some points, whose times lie inside a span."""

    def __init__(
        self, query: records.SampleQuery, span: tuple[float, float], is_derivative: bool = False
    ) -> None:
        self._query, self._span, self._is_derivative = query, span, is_derivative
        with np.errstate(all="ignore"):
            self._values = _core.sample(query)

    def _call(self, points: Array) -> tuple[Array, ...]:
        query = self._query
        query = records.SampleQuery(
            query.function, points, query.rows, query.is_complex, query.results
        )
        return Samples(query, self._span)._values

    def repeat(self) -> bool:
        """Whether the function still has its value at the first point."""
        before, now = self._values[0], self._call(self._query.points[:1])[0]
        if now.tobytes() == before.tobytes():
            return True
        size = np.abs(before[np.isfinite(before)]).max(initial=0)
        return now.shape == before.shape and np.allclose(now, before, 0, _REPEATS * size, True)

    def agree_with(self, program: records.Program, y0: Array | None = None) -> bool:
        """A value of the function that is not finite says nothing, as 0 * inf may be skipped.

        With `y0`, the points are those of a solve from there. They may lie at zeros of the
        function, so its typical size counts too.
        """
        found = _evaluate(program, self._query.points)
        if found.tobytes() == b"".join(self._values):  # type: ignore[arg-type]
            return True
        values = np.array(self._values)
        if found.shape != values.shape:
            return False
        may_stop = self._is_derivative and (y0 is not None or not program.inputs.size)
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
        generator, points, sizes = np.random.default_rng(0), self._query.points, np.abs(y0)
        sizes = np.where(sizes, sizes, sizes.max() or 1.0).repeat(1 + self._query.is_complex)
        reach = _WIDE_IN_Y * np.fmax(np.abs(points), np.append(0, sizes))
        reach[:, 0] = _WIDE_IN_T * np.fmin(abs(points[:, 0]), abs(self._span[1] - self._span[0]))
        for _ in range(_WIDE_SHAKES):
            shift = reach * generator.uniform(-1, 1, reach.shape)
            sides = self._within_span(points - shift), self._within_span(points + shift)
            low, high = (_evaluate(program, x) for x in sides)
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
            roundings = generator.integers(-4, 5, self._query.points.shape)
            points = self._within_span(self._query.points * (1 + checks.EPSILON * roundings))
            for change in (self._call(points) - values, _evaluate(program, points) - found):
                noise = np.fmax(noise, np.abs(change))
        return noise
