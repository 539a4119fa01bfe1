"""One solve that serves several small steps, each of which would cost nearly as much alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from uavf._base.checks import GOLDEN, Array
from uavf.qutip._system import as_matrix

STEPS_AHEAD = 16


class Forecast:
    """A dense output that holds while the system stays as it was.

    A function may read a variable that its user changes between steps, as in a control loop. So
    the system is sampled in each step ahead, and compared before that part of the output is used.
    """

    def __init__(self, system: Any, output: Any, start: float, end: float) -> None:
        self._system, self._output, self._start, self._end = system, output, start, end
        count = 0 if system.isconstant else STEPS_AHEAD + 1
        self._times = start + (end - start) * (np.arange(count) + GOLDEN) / (STEPS_AHEAD + 1)
        self._samples = [self._at(t) for t in self._times]
        self.is_outdated = False

    def _at(self, t: float) -> Any:
        return as_matrix(self._system(t).data)

    def state(self, now: float, t: float) -> Array | None:
        """The state at t for a step from now, or None if that needs a new solve."""
        if not self._start <= now <= t <= self._end:
            return None
        first, last = self._times.searchsorted([now, t])
        near = slice(max(first - 1, 0), last + 1)
        pairs = zip(self._times[near], self._samples[near], strict=True)
        self.is_outdated = any((self._at(x) != old).sum() for x, old in pairs)
        return None if self.is_outdated else self._output(t)
