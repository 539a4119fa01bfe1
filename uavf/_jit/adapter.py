"""A copy of a function in which new arrays can take recorded values.

NumPy tells a stand-in of every function that it is passed to, except those that make arrays, such
as `np.zeros` and `np.array`. So the copy sees another `np`. Nothing global is changed.
"""

from __future__ import annotations

import builtins
import contextlib
import functools
from collections.abc import Callable, Collection, Mapping
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._jit import numpy_functions
from uavf._jit.bytecode import read
from uavf._jit.stand_ins import Recorded, Scalar, known, lift, recorded_in, type_of
from uavf._jit.tape import Tape
from uavf._jit.user_code import is_library, namespace_of, package_of

_MOST_ITEMS = 100  # of a container that is searched for functions and arrays
_NUMPY_FUNCTIONS = (np.ufunc, type(np.sum))
# What the copy of a class makes for itself, or must not run.
_NOT_COPIED = ("__dict__", "__weakref__", "__init_subclass__", "_abc_impl")


def _make(function: Any, tape: Tape, *args: Any, **options: Any) -> Any:
    return lift(tape, function(*args, **options))


def _make_empty(function: Any, tape: Tape, *args: Any, **options: Any) -> Any:
    """Zeros, so that two recordings are the same."""
    return _make(np.zeros if function is np.empty else np.zeros_like, tape, *args, **options)


def _convert(function: Any, tape: Tape, value: Any, dtype: Any = None, **options: Any) -> Any:
    if next(recorded_in(value), None) is None:
        result = function(value, dtype, **options)
        return lift(tape, result) if result is not value and result.base is None else result
    result = value if isinstance(value, Recorded) else numpy_functions.recorded(tape, value)
    if dtype is not None and np.dtype(dtype) != object:
        result = result.astype(dtype, copy=False)
    if options.get("copy", function is np.array) or isinstance(result, Scalar):
        result = result.copy()
    least = 1 if function is np.ascontiguousarray else options.get("ndmin", 0)
    if least > result.ndim:
        result = result.reshape((1,) * (least - result.ndim) + result.shape)
    return result


def _by_entries(function: Any, tape: Tape, *args: Any) -> Any:
    """What numba.vectorize makes of a function of single numbers."""
    shape = np.broadcast_shapes(*map(np.shape, args))
    arrays = [np.broadcast_to(x, shape) for x in args] if shape else []
    results = [function(*([x[at] for x in arrays] or args)) for at in np.ndindex(shape)]
    return numpy_functions.recorded(tape, results).reshape(shape)[()] if shape else results[0]


class _Gathering:
    """One of NumPy's functions, which by itself finds no stand-in in a list or among objects."""

    def __init__(self, function: Any, tape: Tape) -> None:
        self.__function, self.__tape = function, tape

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.__function(*map(self.__gathered, args), **options)

    def __gathered(self, value: Any) -> Any:
        is_hidden = isinstance(value, list | tuple | np.ndarray) and known(value) is None
        return numpy_functions.recorded(self.__tape, value) if is_hidden else value

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__function, name)


_MAKERS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("zeros", "ones", "eye", "identity", "zeros_like", "ones_like"), _make),
    **dict.fromkeys(("empty", "empty_like"), _make_empty),
    **dict.fromkeys(("array", "asarray", "asanyarray", "ascontiguousarray"), _convert),
}
_MAKERS["full"] = lambda _, tape, *args, **options: numpy_functions.full(tape, *args, **options)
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
    """Whether it is a plain function of its arguments alone, which leaves nothing to adapt."""
    if type(function) is not FunctionType or function.__closure__ or function.__defaults__:
        return False
    return not (function.__kwdefaults__ or read(function.__code__).names)


class Adapter:
    """A `thorough` one also copies the classes, objects, containers and work arrays that it meets.

    It enters no installed package other than `packages`.
    """

    def __init__(self, tape: Tape, is_thorough: bool, packages: Collection[str] = ()) -> None:
        self._tape, self._is_thorough, self._packages = tape, is_thorough, packages
        self._done: dict[int, tuple[Any, Any]] = {}  # by id, with the original to keep it alive

    def _enters(self, namespace: Mapping[str, Any]) -> bool:
        return not is_library(namespace) or package_of(namespace) in self._packages

    def __call__(self, value: Any) -> Any:
        if type(value) in (float, int, complex, str) or isinstance(value, Recorded):
            return value
        if id(value) not in self._done:
            self._done[id(value)] = value, value  # in case it refers to itself
            self._done[id(value)] = value, self._adapted(checks.python_function_of(value))
        return self._done[id(value)][1]

    def _adapted(self, value: Any) -> Any:
        if type(value) is FunctionType and id(value) not in _MAKER_NAMES:
            return self._function(value)
        if name := _MAKER_NAMES.get(id(value)):
            return functools.partial(_MAKERS[name], value, self._tape)
        if isinstance(value, _NUMPY_FUNCTIONS):
            return value if value in numpy_functions.OF_SEQUENCES else _Gathering(value, self._tape)
        if isinstance(value, ModuleType):
            is_adapted = value in (np, np.linalg) or self._enters(vars(value))
            return _Module(value, self) if is_adapted else value
        if isinstance(value, MethodType):
            owner = self(value.__self__)
            return MethodType(self(value.__func__), owner)
        if type(value).__name__ == "DUFunc" and checks.package_of(value) == "numba":
            return functools.partial(_by_entries, self(value._dispatcher.py_func), self._tape)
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
        if not self._enters(outside):
            return function
        names = read(code).names
        changes = {
            name: adapted
            for name in names
            if name in outside and (adapted := self(outside[name])) is not outside[name]
        }
        if "type" in names and "type" not in outside:
            changes["type"] = type_of
        if read(code).paths is None:  # it may import
            changes["__builtins__"] = vars(builtins) | {"__import__": self._import}
        cells = tuple(map(self._cell, function.__closure__ or ()))
        defaults = tuple(map(self, function.__defaults__ or ()))
        copy = FunctionType(code, outside | changes if changes else outside, None, defaults, cells)
        if function.__kwdefaults__:
            copy.__kwdefaults__ = {name: self(x) for name, x in function.__kwdefaults__.items()}
        copy.__dict__ = function.__dict__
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
        if kind is SimpleNamespace:
            return kind(**{name: self(x) for name, x in vars(value).items()})
        if kind in (staticmethod, classmethod):
            return kind(self(value.__func__))
        if kind is property:
            return property(self(value.fget), self(value.fset), value.fdel)
        with contextlib.suppress(TypeError, AttributeError):  # its class is not plain Python
            return self._class(value) if issubclass(kind, type) else self._instance(value)
        return value

    def _class(self, kind: type) -> type:
        """A copy, with copies for its bases, so that `super` finds adapted methods too."""
        if hasattr(kind, "__del__") or not self._enters(namespace_of(kind)):
            return kind
        if any(type(vars(x).get("__new__")) is BuiltinFunctionType for x in kind.__mro__[:-1]):
            return kind  # its instances hold more than their attributes
        members = dict(vars(kind))
        layout = {name: x for name, x in members.items() if name in ("__slots__", "__orig_bases__")}
        layout["__class__"] = property(lambda _: kind)  # for code that knows only the original
        copy = type(kind.__name__, tuple(map(self, kind.__bases__)), layout)
        self._done[id(kind)] = kind, copy
        for name, x in members.items():
            if name not in _NOT_COPIED and type(x) is not MemberDescriptorType:
                setattr(copy, name, self(x))
        return copy

    def _instance(self, value: Any) -> Any:
        if (kind := self(type(value))) is type(value):
            return value
        copy: Any = object.__new__(kind)
        self._done[id(value)] = value, copy
        state = object.__getstate__(value)  # its dictionary, or that and its slots
        for part in state if type(state) is tuple else (state,):
            for name, x in list((part or {}).items()):
                object.__setattr__(copy, name, self(x))
        return copy

    def callable(self, function: Any) -> Any:
        """As for any value, except that an object is called through its adapted method."""
        method = type(function).__call__
        if isinstance(method, FunctionType) and checks.package_of(function) != "numba":
            owner = self(function)
            return MethodType(self(method), owner)
        return self(function)
