"""A summary of the code, globals, closure and arguments on which a function depends.

Equal summaries mean equal recordings. So only values of a few exact types are summarised. Any other
value, attribute or instruction leaves the function without a summary, and it is then recorded again
for each solve.
"""

from __future__ import annotations

import builtins
import cmath
import math
import sys
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from uavf._jit.arithmetic import home_of
from uavf._jit.bytecode import digest, read, words
from uavf._jit.numpy_functions import FUNCTIONS
from uavf._jit.user_code import is_library

_MOST_ITEMS = 2000  # beyond these, recording again is likely to be quicker than looking
_MOST_BYTES = 2**26  # likewise for one array, of which the function may read little
_PLAIN = frozenset({bool, int, float, complex, str, bytes, range, type(None), type(...)})
_SCALARS = frozenset(np.dtype(x).type for x in "?bBhHiIlLqQefdFD")
_SPARSE = {f"{x}_{y}" for x in ("coo", "csc", "csr", "dia") for y in ("array", "matrix")}
_MATHEMATICS = ("math", "cmath", "numpy", "scipy.special")
_CONSTANTS = words("e inf nan newaxis pi tau")  # of those modules
# The attributes that show no more of a value than its summary does.
_ATTRIBUTES = words(
    """T accumulate all any append astype at clip conj conjugate copy cumprod cumsum diagonal dot
    dtype extend fill flatten get imag item items keys max mean min ndim outer prod ravel real
    reduce repeat reshape round shape size squeeze std sum swapaxes take tolist trace transpose
    values var view"""
)
_BUILTINS = words(
    """abs all any bool complex dict divmod enumerate float int isinstance len list map max min pow
    range reversed round slice sorted sum tuple zip ValueError"""
)
_NUMPY = words(
    """arange array asanyarray asarray ascontiguousarray complex128 empty eye float64 full
    identity int64 isscalar ndarray ones zeros"""
)
_INQUIRIES = words("isinstance isscalar dtype")  # the names among those that tell types apart

# What depends on its arguments alone, by id. The table keeps each alive.
_PURE = {
    id(x): (f"{module.__name__}.{name}", x)
    for module in (builtins, math, cmath, np, np.linalg)
    for name, x in vars(module).items()
    if (module is builtins and name in _BUILTINS)
    or (module in (math, cmath) and type(x) is BuiltinFunctionType and x.__self__ is module)
    or (module in (np, np.linalg) and type(x) is np.ufunc and home_of(x))
    or (module is np and (name in _NUMPY or (type(x) is type(np.sum) and x in FUNCTIONS)))
    or (module is np.linalg and type(x) is type(np.sum))
}


def _is_immutable(value: Any) -> bool:
    """Whether it is a number, a string or None, or a tuple of those."""
    if type(value) is tuple:
        return all(map(_is_immutable, value))
    return type(value) in _PLAIN or type(value) in _SCALARS


def _global(function: Any, path: tuple[str, ...]) -> Any:
    """The value at a path, after any modules. LookupError if the rest may lead to more."""
    name, outside = path[0], function.__globals__
    value = name and (outside[name] if name in outside else function.__builtins__[name])
    for name in path[1:]:
        if type(value) is ModuleType:
            value = value.__dict__[name]
        elif name not in _ATTRIBUTES or (
            id(value) in _PURE and name in getattr(value, "__dict__", ())
        ):
            raise LookupError(name)
    return value


def _parts_of_function(function: Any) -> tuple[str, list[Any]]:
    code, _, paths, _ = read(function.__code__)
    if paths is None or not _ATTRIBUTES.isdisjoint(function.__dict__):
        raise LookupError(code)
    parts = [_global(function, path) for path in paths]
    if function.__closure__:
        parts += [cell.cell_contents for cell in function.__closure__]
    if function.__defaults__ or function.__kwdefaults__:
        parts += function.__defaults__, function.__kwdefaults__
    return f"{code} {len(parts)}", parts


def _parts(value: Any, home: Any) -> tuple[str, Any]:
    """A line for a value, and the values inside it. LookupError if its type is not known."""
    kind = type(value)
    if kind is FunctionType and (value.__globals__ is home or not is_library(value.__globals__)):
        return _parts_of_function(value)
    if kind is np.ndarray and value.dtype.kind in "biufc" and value.nbytes <= _MOST_BYTES:
        contents = digest(np.ascontiguousarray(value))
        return f"array {value.dtype.str} {value.shape} {value.strides} {contents}", ()
    if kind in (tuple, list, dict) and len(value) <= _MOST_ITEMS:
        return f"{kind.__name__} {len(value)}", [*value, *value.values()] if kind is dict else value
    if kind.__name__ in _SPARSE and kind is getattr(sys.modules["scipy.sparse"], kind.__name__):
        return kind.__name__, [dict(vars(value))]
    if kind is slice:
        return "slice", (value.start, value.stop, value.step)
    if kind is np.ufunc and (module := home_of(value)):
        return f"{module}.{value.__name__}", ()
    raise LookupError(kind)


def summary_of(function: Any, args: tuple[Any, ...] = ()) -> str | None:
    """None if the function may read something that is not known."""
    if type(function) is not FunctionType:
        return None
    seen: dict[int, int] = {}  # the line of each id: `items` keeps the values alive
    try:
        line, items = _parts_of_function(function)
        lines = [line]
        items += args
        for value in items:  # which grows as it is read
            if type(value) in _PLAIN:
                line = repr(value)
            elif (key := id(value)) in _PURE:
                line = _PURE[key][0]
            elif type(value) in _SCALARS:
                line = f"{value.dtype.str} {value.item()!r}"
            elif key in seen and type(value) is not tuple:
                line = f"line {seen[key]}"
            elif len(items) > _MOST_ITEMS:
                return None
            else:
                seen[key] = len(lines)
                line, parts = _parts(value, function.__globals__)
                items += parts
            lines.append(line)
    except (LookupError, ValueError):  # the second, for a variable that has no value
        return None
    return "\n".join(lines)


def is_fixed(function: Any, args: tuple[Any, ...]) -> bool:
    """For a function with a summary: whether it reads no variable of the user's."""
    defaults, outside = function.__defaults__, function.__globals__
    if function.__closure__ or function.__kwdefaults__ or not _is_immutable((args, defaults)):
        return False
    for path in read(function.__code__).paths or ():
        module, value = outside.get(path[0]), _global(function, path)
        if path[0] in outside and not (
            type(module) is ModuleType
            and module.__name__ in _MATHEMATICS
            and (path[-1] in _CONSTANTS or id(value) in _PURE or type(value) is np.ufunc)
        ):
            return False
    return True


def is_straight(function: Any) -> bool:
    """For a fixed function: whether it asks nothing, and has no branch and no handler."""
    facts = read(function.__code__)
    return facts.is_straight and _INQUIRIES.isdisjoint(facts.names)
