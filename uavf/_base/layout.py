"""The core keeps a linear solve's states flat and complex. This restores their shape and type."""

from __future__ import annotations

import math
from typing import NamedTuple

from uavf._base.checks import Array

NO_U = "method='linear' has no filtered variable u, and nor has a solve without A; use y"


class Layout(NamedTuple):
    shape: tuple[int, ...]  # that of y0; any further components are the solver's own
    is_real: bool

    def present(self, values: Array) -> Array:
        """From complex (components, n), an array of shape (*shape, n) that owns its data."""
        if values.shape[:-1] == self.shape and not self.is_real:
            return values
        shown = values[: math.prod(self.shape)].reshape(*self.shape, values.shape[-1])
        return (shown.real if self.is_real else shown).copy()
