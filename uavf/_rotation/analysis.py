"""All that is worked out from checked matrices alone, and a cache of it for small ones."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import angles
from uavf._rotation.matrix import Matrix
from uavf._rotation.periodic import periodic_rotation
from uavf._rotation.rotation import Rotation
from uavf._rotation.spectrum import Spectrum

# A loop over `solve` meets the same few matrices again and again. Only for small ones does the
# analysis take longer than a solve, and these limits keep the memory to a few megabytes.
_REMEMBERED = 16
_MOST_ENTRIES = 1024


class Analysis:
    """It is shared between problems, so nothing in it is changed once it is made."""

    def __init__(self, matrices: list[Matrix], y0: Array | None) -> None:
        spectrum, is_lone = Spectrum(matrices), len(matrices) == 1
        self.eigenvalues = spectrum.eigenvalues if is_lone else None
        self.periodic = periodic_rotation(spectrum, y0) if is_lone else None
        if self.periodic is None:
            self._levels = spectrum.levels(y0)
        self.basis = (self.periodic or self._levels).basis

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
        Matrix(name, np.frombuffer(data, kind).reshape(shape), rounding)
        for name, data, kind, shape, rounding in keys
    ]
    return Analysis(matrices, None)


def analyse(matrices: list[Matrix], y0: Array) -> Analysis:
    keys, most = [], _MOST_ENTRIES // len(matrices)
    for name, array, rounding in matrices:
        if type(array) is not np.ndarray or array.size > most:
            return Analysis(matrices, y0)
        keys.append((name, array.tobytes(), array.dtype.char, array.shape, rounding))
    try:
        return _remembered(*keys)
    except ValueError:
        pass  # a block may yet pass in the units of y0
    return Analysis(matrices, y0)
