"""An f compiled by the user: a numba cfunc, a ctypes or cffi pointer, or a LowLevelCallable."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._base import checks, records
from uavf._inputs.fields import cfuncs
from uavf._inputs.fields.base import Field, Query, Result
from uavf._inputs.fields.callback_errors import CallbackErrors
from uavf._inputs.fields.pointers import WANTED, Pointer, in_plain_c, is_numba, record_of

_SIGNATURE = re.compile(r"(int|void)\(double,(double|complex)\*,\2\*,(?:void|double)\*\)")
# This follows the args, so that an f that reads more than it was given fails and does not crash.
_PADDING = checks.frozen(np.full(64, np.nan))

_REMEDY = (
    "numba compiled it again from its pickle, and a variable that it reads must have changed since "
    "it was first compiled; pass such values in args"
)


def _kept(arg: Any) -> Any:
    values = checks.finite(arg, "args of a compiled f", real=True)
    return arg if isinstance(arg, numbers.Number) else checks.frozen(values)


class CompiledField(Field):
    """Keeps the function alive, and gives each solve a copy of the args as they were given."""

    def __init__(self, f: object, d: int, pointer: Pointer, args: tuple[Any, ...]) -> None:
        match = _SIGNATURE.fullmatch(in_plain_c(pointer.signature))
        if not match:
            raise TypeError(
                f"a compiled f must have the signature {WANTED}, or return void; "
                f"this one is {pointer.signature}"
            )
        if not pointer.address:
            raise ValueError("f is a null function pointer")
        if args and pointer.data:
            raise ValueError("f already has user_data; pass either that or args")
        self.f, self.d, self.args = f, d, tuple(map(_kept, args))
        self.is_complex, self._has_code = match[2] == "complex", match[1] == "int"
        self.needs_gil, self._pointer = pointer.needs_gil, pointer
        self._history = cfuncs.history_of(f) if is_numba(f) else None
        self._data = None
        if args or self._history:  # C code may test for a null pointer, but a cfunc cannot
            parts = [np.asarray(arg, float).ravel() for arg in self.args]
            self._data = np.concatenate([*parts, _PADDING])

    @property
    def doubt(self) -> str | None:  # type: ignore[override]
        if self._history and self._history.is_doubtful:
            return f"f may not be the function that was pickled: {_REMEDY}"
        return None

    def record(self, is_complex: bool) -> records.CompiledFunction:
        if self._history and self._history.is_wrong:
            raise ValueError(f"f is not the function that was pickled: {_REMEDY}")
        data = None if self._data is None else self._data.copy()
        address = self._pointer.data if data is None else data.ctypes.data
        return record_of(
            self._pointer.address, address, data, has_code=self._has_code, needs_gil=self.needs_gil
        )

    def call_core(self, function: Callable[[Query], Result], record: Any, query: Query) -> Result:
        with CallbackErrors(record.status):
            return function(query)
