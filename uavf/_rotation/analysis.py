"""All that is worked out from checked matrices alone, and a memory of it for small ones."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import angles
from uavf._rotation.levels import levels_of
from uavf._rotation.periodic import Spectrum
from uavf._rotation.rotation import Rotation
from uavf._rotation.simple import simple_rotation

# A loop over `solve` meets the same few matrices again and again. Only for small ones does the
# analysis take longer than a solve, and these limits keep the memory to a few megabytes.
_REMEMBERED = 16
_MOST_ENTRIES = 1024


Named: TypeAlias = tuple[str, Any, float]  # the name of a matrix, the matrix, and its rounding


class Analysis:
    """It is shared between problems, so nothing in it is changed once it is made."""

    def __init__(self, matrices: list[Named], y0: Array | None) -> None:
        self.eigenvalues: Array | None = None  # of a lone matrix that has no one frequency
        self.periodic = self._of_one(matrices[0], y0) if len(matrices) == 1 else None
        if self.periodic is None:
            named = {name: matrix for name, matrix, _ in matrices}
            self._levels = levels_of(named, [rounding for *_, rounding in matrices], y0)
        self.frame = (self.periodic or self._levels).frame

    def _of_one(self, named: Named, y0: Array | None) -> Rotation | None:
        name, matrix, rounding = named
        if rotation := simple_rotation(matrix):
            return rotation
        spectrum = Spectrum(matrix, rounding, name)
        self.eigenvalues = spectrum.eigenvalues
        return spectrum.rotation(y0)

    @cached_property
    def angles(self) -> angles.Angles:
        """Only for matrices that do not have one frequency."""
        return angles.angles_of(self._levels)

    @cached_property
    def rotation(self) -> Rotation:
        """The one that is cheapest to follow, with a gamma for each matrix."""
        return angles.split(self.periodic) if self.periodic else angles.rotation_of(self.angles)


@lru_cache(maxsize=_REMEMBERED)
def _remembered(*keys: tuple[str, bytes, str, tuple[int, ...], float]) -> Analysis:
    """It sees nothing but its keys, so it cannot depend on what was solved before."""
    matrices = [
        (name, np.frombuffer(data, kind).reshape(shape), rounding)
        for name, data, kind, shape, rounding in keys
    ]
    return Analysis(matrices, None)


def analyse(matrices: list[Named], y0: Array) -> Analysis:
    keys = []
    for name, x, rounding in matrices:
        if type(x) is not np.ndarray or x.size * len(matrices) > _MOST_ENTRIES:
            return Analysis(matrices, y0)
        keys.append((name, x.tobytes(), x.dtype.char, x.shape, rounding))
    try:
        return _remembered(*keys)
    except ValueError:
        pass  # a block may yet pass in the units of y0
    return Analysis(matrices, y0)
