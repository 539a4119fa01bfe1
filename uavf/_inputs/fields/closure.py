"""The variables that a Python function reads from outside itself."""

from __future__ import annotations

import contextlib
import dis
import functools
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

_FUNCTIONS = 128  # whose code is remembered, so that a sweep reads each only once
_LARGEST_FROZEN_ARRAY = 10**6  # bytes: numba compiles in only the address of a larger one
# Any other instruction with a name, even an unknown one, counts as reading a global.
_NOT_GLOBAL = ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR", "IMPORT_NAME", "IMPORT_FROM")


@functools.lru_cache(maxsize=_FUNCTIONS)
def _names_in(code: CodeType) -> frozenset[tuple[str, str]]:
    """Each with an instruction that uses it."""
    own = ((x.argval, x.opname) for x in dis.get_instructions(code) if x.opcode in dis.hasname)
    return frozenset(own).union(*(_names_in(x) for x in code.co_consts if type(x) is CodeType))


def _globals_read(function: FunctionType) -> dict[str, Any]:
    """Without those that it assigns, such as a count of its calls."""
    uses, namespace = _names_in(function.__code__), function.__globals__
    names = {x for x, use in uses if use not in _NOT_GLOBAL and (x, "STORE_GLOBAL") not in uses}
    return {name: namespace[name] for name in sorted(names) if name in namespace}


def global_numbers(function: object) -> dict[str, complex]:
    """The global numbers that a function reads. A pickle that names the function has none."""
    while isinstance(function, functools.partial):
        function = function.func
    if not isinstance(function, FunctionType):
        return {}
    return {
        name: value.item() if isinstance(value, np.number) else value
        for name, value in _globals_read(function).items()
        if (type(value) in (bool, int, float, complex) or isinstance(value, np.number))
        and value == value
    }


def _kept(value: Any) -> Any:
    is_frozen = isinstance(value, np.ndarray) and value.nbytes <= _LARGEST_FROZEN_ARRAY
    return value.copy(order="K") if is_frozen else value


def _kept_cell(cell: CellType) -> CellType:
    with contextlib.suppress(ValueError):  # the variable has been deleted
        return CellType(_kept(cell.cell_contents))
    return cell


def snapshot(function: FunctionType) -> FunctionType:
    """A copy of a function whose globals and closure stay as they are now."""
    namespace = {name: _kept(value) for name, value in _globals_read(function).items()}
    namespace["__name__"] = function.__module__
    cells = tuple(map(_kept_cell, function.__closure__ or ()))
    copy = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
    copy.__qualname__ = function.__qualname__
    return copy
