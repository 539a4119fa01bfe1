"""A few states of a solve, kept to tell whether a second solve is of the same equation.

`Solution.plot` solves again if it has no dense output. By then a global variable that f reads may
have changed, and the picture must not silently show another solution.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._results.dense import DenseOutput

# Where in the span to look if t_eval does not: evenly, and near the start for what dies away early.
_EVEN = np.linspace(0, 1, 17)
_SHARES = np.concatenate([[2.0**-16, 2.0**-12, 2.0**-8], _EVEN[1:]])
_MOST_STATES = 64
_MOST_NUMBERS = 2**18  # so that a large state keeps a few megabytes, or else one state
_VISIBLE = 1e-6  # of a component's amplitude: well below a pixel, and well above round-off
_ROUND_OFF = 1e-13  # of the largest amplitude, for a component that is zero but for rounding


def _spread(size: int, most: int) -> Array:
    """At most so many indices, evenly spaced, and the last among them."""
    if size <= most:
        return np.arange(size)
    return np.arange(1, most + 1) * size // most - 1


def with_own_times(t_eval: Array, span: tuple[float, float], d: int) -> tuple[Array, Array | None]:
    """t_eval with times added if it leaves gaps, and the indices of the user's times among them.

    The indices are None if nothing was added.
    """
    start, end = span
    sign = 1.0 if start <= end else -1.0
    if t_eval.size >= _EVEN.size - 1:  # fewer times are sure to leave a gap
        counts = (sign * t_eval).searchsorted(sign * (start + (end - start) * _EVEN), "right")
        if np.diff(counts).all():
            return t_eval, None
    shares = _SHARES
    if shares.size * d > _MOST_NUMBERS:
        shares = shares[_spread(shares.size, max(1, _MOST_NUMBERS // d))]
    if t_eval.size + shares.size > _core.OUTPUT_LIMIT // (2 * d):
        return t_eval, None
    times = np.concatenate([t_eval, start + (end - start) * shares])
    times[-1] = end  # exactly
    order = (sign * times).argsort(kind="stable")
    return times[order], (order < t_eval.size).nonzero()[0]


def keep_only(outcome: records.Outcome, places: Array) -> None:
    """Drop the added times from an outcome, which may have ended early."""
    if places.size and places.item(-1) >= outcome.t.size:
        places = places[places < outcome.t.size]
    outcome.t, outcome.y = outcome.t.take(places), outcome.y.take(places, -1)
    if outcome.u is not None:
        outcome.u = outcome.u.take(places, -1)
    if outcome.macro is not None:
        outcome.macro = outcome.macro.take(places, -1)
    if outcome.micro is not None:
        outcome.micro = outcome.micro.take(places, -1)


@dataclass(slots=True)
class Checkpoints:
    t: Array
    y: Array
    status: str
    nsteps: int
    dense_error: float  # how far round-off may move dense output from y, relative to the amplitude

    @classmethod
    def of(cls, outcome: records.Outcome, dense_error: float, without_last: bool) -> Checkpoints:
        t, y, size = outcome.t, outcome.y, outcome.t.size - without_last
        if size > _MOST_STATES or y.size > _MOST_NUMBERS or without_last:
            most = min(_MOST_STATES, _MOST_NUMBERS // math.prod(y.shape[:-1]))
            index = _spread(size, max(1, most))
            return cls(t[index], y.take(index, -1), outcome.status, outcome.nsteps, dense_error)
        return cls(t.copy(), y.copy(), outcome.status, outcome.nsteps, dense_error)

    def next_time(self, t: float, backward: bool) -> float | None:
        """The first time kept that is not before t."""
        later = self.t[self.t <= t if backward else self.t >= t]
        return float(later[0]) if later.size else None

    def agrees_with(
        self, again: Checkpoints | None, dense: DenseOutput | None, is_whole: bool
    ) -> bool:
        """`again` is of a second solve, which was meant to end early unless it `is_whole`."""
        # Whether the output reaches its limit depends on what was asked for.
        if again and "max_output" not in (self.status, again.status):
            if is_whole and (self.status, self.nsteps) != (again.status, again.nsteps):
                return False
            if again.status not in ("ok", self.status):
                return False
        if dense is None:
            return True
        slack = checks.rounding_of((dense.t_min, dense.t_max))
        covered = (dense.t_min - slack <= self.t) & (self.t <= dense.t_max + slack)
        y = self.y[..., covered]
        sizes = np.abs(y).max(axis=-1, keepdims=True, initial=0)
        allowed = (_VISIBLE + self.dense_error) * sizes + _ROUND_OFF * sizes.max()
        return bool((np.abs(dense(self.t[covered]) - y) <= allowed).all())
