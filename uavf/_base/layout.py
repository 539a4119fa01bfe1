"""The core keeps a linear solve's states flat and complex. This restores their shape and type."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import Array

NO_U = "method='linear' has no filtered variable u, since it removes no one rotation; use y"


class Layout(NamedTuple):
    shape: tuple[int, ...]  # that of y0; any further components are the solver's own
    is_real: bool

    def present(self, values: Array) -> Array:
        """From complex (components, n), an array of shape (*shape, n) that owns its data."""
        if values.shape[:-1] == self.shape and not self.is_real:
            return values
        shown = values[: math.prod(self.shape)].reshape(*self.shape, values.shape[-1])
        return (shown.real if self.is_real else shown).copy()


def standstill(size: int) -> records.Oscillation:
    """The oscillation of A = 0 on so many complex components, which linear pieces go with."""
    pairs = np.zeros((size, 3), dtype=np.int64)
    pairs[:, :2] = np.arange(2 * size).reshape(size, 2)
    levels = np.zeros(1, dtype=np.int64)
    rotation = records.Rotation(2 * size, True, 1.0, 0.0, pairs, levels, None, None)
    return records.Oscillation(rotation, records.PowerLawPhase(0.0, 1), 1.0)
