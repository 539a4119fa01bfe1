"""A Python f that takes one point at a time."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs.fields.python import PLAIN, PythonField, numbers_in


def _is_one_number(value: object) -> bool:
    """Whether it is an array of one unmasked entry. `item` would ignore a mask."""
    return isinstance(value, np.ndarray) and value.size == 1 and not checks.has_masked(value)


def wrong_shape(shape: tuple[int, ...], d: int) -> ValueError:
    return ValueError(
        f"f returned shape {shape}, but the state has shape ({d},); "
        "return one number for each component"
    )


def _coerce_point(d: int, result: object) -> Array:
    """A result of f at one point, as a float64 or complex128 array (d,)."""
    if isinstance(result, list | tuple):  # such as [y**2] for d = 1, or a mix with y[:1]
        result = [x.item() if _is_one_number(x) else x for x in result]
    array = numbers_in(result)
    if array.ndim == 0 and array == 0:
        return np.zeros(d)
    if array.size != d or (array.ndim > 1 and max(array.shape) != d):
        raise wrong_shape(array.shape, d)
    return checks.widened(array).reshape(d)


class PlainField(PythonField):
    """The core calls f itself, and reads the commonest results without help."""

    @classmethod
    def recognize(cls, f: Any, d: int, args: tuple[Any, ...], vectorized: bool) -> Self | None:
        return cls(f, d, args) if callable(f) else None

    def record(self, is_complex: bool) -> records.Field:
        return records.PointFunction(self.f, self.takes_time, self.args, self.coerce)

    def coerce(self, result: object) -> Array:
        if type(result) is np.ndarray and result.shape == (self.d,) and result.dtype in PLAIN:
            return result if result.flags.carray else result.copy()
        return _coerce_point(self.d, result)

    def __call__(self, t: float, y: Array) -> Array:
        return self.coerce(self._call(t, y))
