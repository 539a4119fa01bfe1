"""A copy of a function in which new arrays can take recorded values.

NumPy tells a stand-in of every function that it is passed to, except those that make arrays, such
as `np.zeros` and `np.array`. So the copy sees another `np`. Nothing global is changed.
"""

from __future__ import annotations

import builtins
import contextlib
import functools
from collections.abc import Callable
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._inputs.recorder import functions
from uavf._inputs.recorder.places import is_library
from uavf._inputs.recorder.surroundings import NUMPY_FUNCTIONS, python_function_of, read
from uavf._inputs.recorder.tape import Tape
from uavf._inputs.recorder.values import Recorded, Scalar, known, lift, recorded_in, type_of

_MOST_ITEMS = 100  # of a container that is searched for functions and arrays


def _make(function: Any, tape: Tape, *args: Any, **options: Any) -> Any:
    return lift(tape, function(*args, **options))


def _make_empty(function: Any, tape: Tape, *args: Any, **options: Any) -> Any:
    """Zeros, so that two recordings are the same."""
    return _make(np.zeros if function is np.empty else np.zeros_like, tape, *args, **options)


def _convert(function: Any, tape: Tape, value: Any, dtype: Any = None, **options: Any) -> Any:
    if next(recorded_in(value), None) is None:
        result = function(value, dtype, **options)
        return lift(tape, result) if result is not value and result.base is None else result
    result = value if isinstance(value, Recorded) else functions.recorded(tape, value)
    if dtype is not None and np.dtype(dtype) != object:
        result = result.astype(dtype, copy=False)
    if options.get("copy", function is np.array) or isinstance(result, Scalar):
        result = result.copy()
    least = 1 if function is np.ascontiguousarray else options.get("ndmin", 0)
    if least > result.ndim:
        result = result.reshape((1,) * (least - result.ndim) + result.shape)
    return result


class _Gathering:
    """One of NumPy's functions, which by itself finds no stand-in in a list or among objects."""

    def __init__(self, function: Any, tape: Tape) -> None:
        self.__function, self.__tape = function, tape

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.__function(*map(self.__gathered, args), **options)

    def __gathered(self, value: Any) -> Any:
        is_hidden = isinstance(value, list | tuple | np.ndarray) and known(value) is None
        return functions.recorded(self.__tape, value) if is_hidden else value

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__function, name)


_MAKERS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("zeros", "ones", "eye", "identity", "zeros_like", "ones_like"), _make),
    **dict.fromkeys(("empty", "empty_like"), _make_empty),
    **dict.fromkeys(("array", "asarray", "asanyarray", "ascontiguousarray"), _convert),
}
_MAKERS["full"] = lambda _, tape, *args, **options: functions.full(tape, *args, **options)
_MAKER_NAMES = {id(getattr(np, name)): name for name in _MAKERS}


class _Matrix(np.ndarray[Any, Any]):
    """The method `dot` of an array would take a stand-in apart, where np.dot does not."""

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self.view(np.ndarray), other, out=out)


class _Module:
    """A module, whose attributes are adapted as they are read."""

    def __init__(self, module: ModuleType, adapt: Callable[[Any], Any]) -> None:
        self.__module, self.__adapt = module, adapt

    def __getattr__(self, name: str) -> Any:
        value = vars(self)[name] = self.__adapt(getattr(self.__module, name))
        return value


def reads_nothing(function: Any) -> bool:
    """Whether it is a plain function of its arguments alone, with no function inside it."""
    if type(function) is not FunctionType or function.__closure__ or function.__defaults__:
        return False
    code = function.__code__
    return not code.co_names and CodeType not in map(type, code.co_consts)


class Adapter:
    """A `thorough` one also copies the objects, containers and work arrays that it meets."""

    def __init__(self, tape: Tape, is_thorough: bool) -> None:
        self._tape, self._is_thorough = tape, is_thorough
        self._done: dict[int, tuple[Any, Any]] = {}  # by id, with the original to keep it alive

    def __call__(self, value: Any) -> Any:
        if type(value) in (float, int, complex, str) or isinstance(value, Recorded):
            return value
        if id(value) not in self._done:
            self._done[id(value)] = value, value  # in case it refers to itself
            self._done[id(value)] = value, self._adapted(python_function_of(value))
        return self._done[id(value)][1]

    def _adapted(self, value: Any) -> Any:
        if type(value) is FunctionType and id(value) not in _MAKER_NAMES:
            return self._function(value)
        if name := _MAKER_NAMES.get(id(value)):
            return functools.partial(_MAKERS[name], value, self._tape)
        if isinstance(value, NUMPY_FUNCTIONS):
            return value if value in functions.OF_SEQUENCES else _Gathering(value, self._tape)
        if isinstance(value, ModuleType):
            is_adapted = value in (np, np.linalg) or not is_library(value.__name__)
            return _Module(value, self) if is_adapted else value
        if isinstance(value, MethodType):
            return MethodType(self(value.__func__), self(value.__self__))
        if type(value) is functools.partial:
            keywords = {name: self(x) for name, x in value.keywords.items()}
            return functools.partial(self(value.func), *map(self, value.args), **keywords)
        return self._data(value) if self._is_thorough else value

    def _import(self, *args: Any) -> Any:
        return self(builtins.__import__(*args))

    def _cell(self, cell: CellType) -> CellType:
        with contextlib.suppress(ValueError):  # the variable has no value
            if (adapted := self(cell.cell_contents)) is not cell.cell_contents:
                return CellType(adapted)
        return cell

    def _function(self, function: FunctionType) -> FunctionType:
        outside, code = function.__globals__, function.__code__
        if reads_nothing(function) or is_library(outside.get("__name__")):
            return function
        _, names, imports, _ = read(code)
        changes = {
            name: adapted
            for name in names
            if name in outside and (adapted := self(outside[name])) is not outside[name]
        }
        if "type" in names and "type" not in outside:
            changes["type"] = type_of
        if imports:
            changes["__builtins__"] = vars(builtins) | {"__import__": self._import}
        cells = tuple(map(self._cell, function.__closure__ or ()))
        defaults = tuple(map(self, function.__defaults__ or ()))
        copy = FunctionType(code, outside | changes if changes else outside, None, defaults, cells)
        copy.__kwdefaults__, copy.__dict__ = function.__kwdefaults__, function.__dict__
        return copy

    def _data(self, value: Any) -> Any:
        kind = type(value)
        if kind is np.ndarray:
            is_work = value.flags.writeable and value.ndim < 3 and value.base is None
            lifted = lift(self._tape, value) if is_work else value
            return value.view(_Matrix) if lifted is value and value.ndim == 2 else lifted
        if checks.is_sparse(value) and value.ndim == 2:  # the dot of a COO array is as strict
            return value.tocsr() if value.format == "coo" else value
        if kind in (list, tuple) and len(value) <= _MOST_ITEMS:
            return kind(map(self, value))
        if kind is dict and len(value) <= _MOST_ITEMS:
            return {key: self(item) for key, item in value.items()}
        with contextlib.suppress(TypeError, AttributeError):  # its class is not plain Python
            if not (is_library(kind.__module__) or hasattr(kind, "__del__")):
                return self._instance(value)
        return value

    def _instance(self, value: Any) -> Any:
        """A copy, which holds its adapted methods among its attributes."""
        kind, attributes = type(value), vars(value)
        inherited = {name: x for base in reversed(kind.__mro__) for name, x in vars(base).items()}
        methods = {name: self(x) for name, x in inherited.items() if isinstance(x, FunctionType)}
        copy: Any = object.__new__(kind)
        self._done[id(value)] = value, copy
        vars(copy).update({name: MethodType(x, copy) for name, x in methods.items()})
        vars(copy).update({name: self(x) for name, x in attributes.items()})
        return copy

    def callable(self, function: Any) -> Any:
        """As for any value, except that an object is called through its adapted method."""
        method = type(function).__call__
        if isinstance(method, FunctionType) and python_function_of(function) is function:
            return MethodType(self(method), self(function))
        return self(function)
