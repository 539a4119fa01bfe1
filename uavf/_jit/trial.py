"""Checking a recording at points where a solve has really used it, which may lie far from y0."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._base.sweep_lock import SWEEP_LOCK
from uavf._jit.check import Samples
from uavf._jit.recorder import DIFFERS, UserFunction
from uavf._jit.tape import Refusal

_POINTS = 17  # the last one, and from eight to sixteen that are spread over the solve
_FEWEST_POINTS = 3
_MOST_NUMBERS = 2**20  # so that a large state keeps a few megabytes
_FIELDS = tuple(field.name for field in dataclasses.fields(records.Program))


@dataclass(slots=True, kw_only=True)
class OnTrial(records.Program):
    """A program for one call of the core, which leaves a trail."""

    subject: UserFunction
    span: tuple[float, float]
    y0: Array
    takes_complex: bool

    @classmethod
    def of(
        cls,
        program: records.Program,
        subject: UserFunction,
        span: tuple[float, float],
        y0: Array,
        takes_complex: bool,
    ) -> OnTrial:
        parts = [getattr(program, name) for name in _FIELDS]
        self = cls(*parts, subject=subject, span=span, y0=y0, takes_complex=takes_complex)
        count = min(_POINTS, max(_MOST_NUMBERS // self.rows, _FEWEST_POINTS))
        self.trail = np.full((count, 1 + self.rows), np.nan)
        self.check_trail = self.judge
        return self

    def _value(self, t: float, y: Array) -> Array:
        """Python raises for some numbers to which a recording gives infinity or NaN."""
        try:
            return self.subject(t, y)
        except (ArithmeticError, np.linalg.LinAlgError):
            nans = np.full(self.results.size, np.nan)
            return nans.view(complex) if self.is_complex else nans

    def judge(self) -> None:
        """Raise TypeError unless real calls along the trail agree."""
        assert self.trail is not None
        points = self.trail[np.isfinite(self.trail).all(axis=1)]
        if not points.size:
            return
        query = self.subject.query(points, self.takes_complex, self._value)
        with SWEEP_LOCK.lock:
            agrees = Samples(query, self.span, self.subject.is_derivative).agree_with(self, self.y0)
        if not agrees:
            raise self.subject.error(Refusal(DIFFERS.format(" at states that the solve reached")))
