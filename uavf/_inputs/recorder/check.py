"""Comparing a recording with real calls of its function."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import GOLDEN, Array
from uavf._inputs.recorder import tape
from uavf._inputs.recorder.listing import evaluate, operations_in

Function: TypeAlias = Callable[[float, Array], Array]

_NUDGES = (0.01, 1.0, 0.1, -0.5, -2.0)  # of each component of y0, where terms often vanish
_BRANCHES = frozenset({tape.LESS, tape.LESS_EQUAL, tape.EQUAL, tape.WHERE})
_FEW, _MANY = 2, 20  # points for a function without branches, and with them
_AGREEMENT = 1e-6  # wide enough for a function that mixes in float32 constants
_REPEATS = 1e-12  # a library may add in another order if an array lies elsewhere in memory
_SHAKES = 8  # changes of a few roundings to each point, which show how much rounding matters there
_NOISE_MARGIN = 100  # times the effect of those changes, since so few of them may understate it


@functools.lru_cache(maxsize=16)
def _pattern(count: int, rows: int) -> tuple[list[float], Array]:
    """Shares of the span, and factors for the rows."""
    shares = np.arange(1, 1 + count * (1 + rows)) * GOLDEN % 1
    nudges = shares[count:].reshape(count, rows) * np.resize(_NUDGES, count)[:, None]
    return shares[:count].tolist(), 1 + nudges


def has_branches(program: records.Program) -> bool:
    return not _BRANCHES.isdisjoint(operations_in(program))


class Samples:
    """The values of a function at some times t (k) inside a span, and states y (k, rows)."""

    def __init__(
        self, function: Function, span: tuple[float, float], t: list[float], y: Array, dtype: Any
    ) -> None:
        self._function, self._span, self._t, self._y, self._dtype = function, span, t, y, dtype
        self._values = self._call(t, y)

    @classmethod
    def near(
        cls, function: Function, span: tuple[float, float], y0: Array, is_close_look: bool = False
    ) -> Samples:
        (start, end), rows = span, y0.view(float)
        shares, factors = _pattern(_MANY if is_close_look else _FEW, rows.size)
        t, y = [start + (end - start) * share for share in shares], rows * factors
        if 0 in rows.tolist():
            y += (rows == 0) * (np.abs(rows).max() or 1.0) * (factors - 1)
        return cls(function, span, t, y, y0.dtype)

    def _call(self, t: list[float], y: Array) -> list[Array]:
        """At as many states as there are times. The function may return one array each time."""
        states = y.view(self._dtype).copy()
        with np.errstate(all="ignore"):
            return [self._function(time, states[j]).copy() for j, time in enumerate(t)]

    def repeat(self) -> bool:
        """Whether the function still has its value at the first point."""
        before, now = self._values[0], self._call(self._t[:1], self._y)[0]
        if now.tobytes() == before.tobytes():
            return True
        size = np.abs(before[np.isfinite(before)]).max(initial=0)
        return now.shape == before.shape and np.allclose(now, before, 0, _REPEATS * size, True)

    def agree_with(self, program: records.Program, may_vanish: bool = False) -> bool:
        """A value of the function that is not finite says nothing, as 0 * inf may be skipped.

        If the points may lie at zeros of the function, its typical size counts too.
        """
        found = self._evaluate(program, self._t, self._y)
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

    def _evaluate(self, program: records.Program, t: list[float], y: Array) -> Array:
        values = evaluate(program, np.array(t), y)
        return values.copy().view(complex) if program.is_complex else values

    def _noise(self, program: records.Program, found: Array, values: Array) -> Array:
        generator, noise = np.random.default_rng(0), np.zeros(found.shape)
        for _ in range(_SHAKES):
            times, y = (
                x * (1 + checks.EPSILON * generator.integers(-4, 5, x.shape))
                for x in (np.array(self._t), self._y)
            )
            t = times.clip(min(self._span), max(self._span)).tolist()
            for change in (self._call(t, y) - values, self._evaluate(program, t, y) - found):
                noise = np.fmax(noise, np.abs(change))
        return noise
