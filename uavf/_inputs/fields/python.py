"""A Python f that takes one point at a time. Other kinds of Python function derive from it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs.fields.base import Field
from uavf._inputs.fields.signature import takes_time

_REALS = frozenset({float, int, np.float64})
_NUMBERS = _REALS | {complex, np.complex128}


def numbers_in(result: object) -> Array:
    """What f returned, as an array of any numeric dtype."""
    if result is None:
        raise TypeError("f returned None; it must return the derivative")
    return checks.numeric(result, "the result of f")


def _is_one_number(value: object) -> bool:
    """Whether it is an array of one unmasked entry. `item` would ignore a mask."""
    return isinstance(value, np.ndarray) and value.size == 1 and not checks.has_masked(value)


def wrong_shape(shape: tuple[int, ...], d: int) -> ValueError:
    return ValueError(
        f"f returned shape {shape}, but the state has shape ({d},); "
        "return one number for each component"
    )


class PythonField(Field):
    """A function f(t, y, *args) or f(y). The core calls it, and reads the commonest results."""

    needs_gil = True
    is_vectorized = False

    def __init__(self, f: Callable[..., Any], d: int, args: tuple[Any, ...]) -> None:
        self.f, self.d, self.args = f, d, args
        self.takes_time = takes_time(f, len(args))

    def record(self, is_complex: bool) -> records.Field:
        return records.PointFunction(self.f, self.takes_time, self.args, self.coerce)

    def coerce(self, result: Any) -> Array:
        """Any result of f at one point, as a float64 or complex128 array (d,)."""
        if type(result) in (list, tuple) and len(result) == self.d:
            kinds = set(map(type, result))
            if kinds <= _NUMBERS:
                return np.array(result, float if kinds <= _REALS else complex)
        if isinstance(result, list | tuple):  # such as [y**2] for d = 1, or a mix with y[:1]
            result = [x.item() if _is_one_number(x) else x for x in result]
        array, d = numbers_in(result), self.d
        if array.ndim == 0 and array == 0:
            return np.zeros(d)
        if array.size != d or (array.ndim > 1 and max(array.shape) != d):
            raise wrong_shape(array.shape, d)
        return checks.widened(array).reshape(d)

    def _call(self, t: Any, y: Array) -> Any:
        return self.f(t, y, *self.args) if self.takes_time else self.f(y)

    def __call__(self, t: float, y: Array) -> Array:
        return self.coerce(self._call(t, y))
