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


def _evaluate(program: records.Program, points: Array) -> Array:
    values = _core.run_program(records.ProgramQuery(program, points, records.NO_HOOKS))
    return values.view(complex) if program.is_complex else values


class Samples:
    """The values of a function at some points, whose times lie inside a span."""

    def __init__(self, query: records.SampleQuery, span: tuple[float, float]) -> None:
        self._query, self._span = query, span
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

    def agree_with(self, program: records.Program, may_vanish: bool = False) -> bool:
        """A value of the function that is not finite says nothing, as 0 * inf may be skipped.

        If the points may lie at zeros of the function, its typical size counts too.
        """
        found = _evaluate(program, self._query.points)
        if found.tobytes() == b"".join(self._values):  # type: ignore[arg-type]
            return True
        values = np.array(self._values)
        if found.shape != values.shape:
            return False
        with np.errstate(all="ignore"):
            gap, allowed = np.abs(found - values), _AGREEMENT * np.abs(values)
            if may_vanish:
                allowed += np.sort(np.nan_to_num(allowed, posinf=0), axis=0)[len(allowed) // 2]
            if np.count_nonzero(gap <= allowed) == gap.size:
                return True
            allowed += _NOISE_MARGIN * self._noise(program, found, values)
            return bool(((gap <= allowed) | ~np.isfinite(values)).all())

    def _noise(self, program: records.Program, found: Array, values: Array) -> Array:
        generator, noise = np.random.default_rng(0), np.zeros(found.shape)
        for _ in range(_SHAKES):
            points = self._query.points
            points = points * (1 + checks.EPSILON * generator.integers(-4, 5, points.shape))
            points[:, 0] = points[:, 0].clip(min(self._span), max(self._span))
            for change in (self._call(points) - values, _evaluate(program, points) - found):
                noise = np.fmax(noise, np.abs(change))
        return noise
