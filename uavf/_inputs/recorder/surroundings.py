"""A description of all that a function can read, to tell whether its recording is out of date."""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from uavf._base import checks
from uavf._inputs.recorder.places import is_library

Parts: TypeAlias = Sequence[tuple[object, Any]]  # each with its name

_MOST_ITEMS = 2000  # beyond these, recording again is likely to be quicker than looking
_MOST_BYTES = 2**26  # likewise for one array, of which the function may read little
_FUNCTIONS = 256  # whose code is remembered
_PLAIN = frozenset({bool, int, float, complex, str, bytes, range, slice, type(None), type(...)})
NUMPY_FUNCTIONS = (np.ufunc, type(np.sum))
_NUMPY_VALUES = (np.ndarray, np.generic)
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
_UNPREDICTABLE = frozenset({"random", "secrets", "time", "datetime", "os"})  # modules
_MATHEMATICS = frozenset({"math", "cmath", "numpy", "numpy.linalg", "scipy.special"})
_BLIND = frozenset(
    {"random", "globals", "eval", "exec", "input", "datetime64"}
    | {"open", "load", "loadtxt", "genfromtxt", "fromfile", "memmap"}
)


def digest(data: Any) -> str:
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()


class Reading(NamedTuple):
    """What some code does, with that of the functions inside it."""

    digest: str
    names: tuple[str, ...]  # the globals that it reads
    imports: tuple[str, ...]
    is_unpredictable: bool  # whether it may read what cannot be listed, such as a file


@functools.lru_cache(maxsize=_FUNCTIONS)
def read(code: CodeType) -> Reading:
    constants = [read(x) if isinstance(x, CodeType) else x for x in code.co_consts]
    inner = [x for x in constants if isinstance(x, Reading)]
    steps = list(dis.get_instructions(code)) if code.co_names else []
    names = {x.argval for x in steps if x.opname in _LOADS}.union(*(x.names for x in inner))
    imports = {x.argval for x in steps if x.opname == "IMPORT_NAME"}
    is_unpredictable = (
        not _BLIND.isdisjoint(code.co_names)
        or any(not is_library(name) or _is_unpredictable(name) for name in imports)
        or any(x.is_unpredictable for x in inner)
    )
    return Reading(
        digest(repr((code.co_code, code.co_names, constants)).encode()),
        tuple(sorted(names)),
        tuple(sorted(imports.union(*(x.imports for x in inner)))),
        is_unpredictable,
    )


def _is_unpredictable(module: str) -> bool:
    return module.rpartition(".")[2] in _UNPREDICTABLE


def is_jitted(value: object) -> bool:
    """Whether numba.jit or numba.njit made it."""
    return (
        type(value) is not FunctionType
        and checks.package_of(value) == "numba"
        and hasattr(value, "py_func")
    )


def python_function_of(value: Any) -> Any:
    return value.py_func if is_jitted(value) else value


def is_frozen(value: Any) -> bool:
    """Whether it is a number, a string or None, or a tuple of those."""
    if type(value) is tuple:
        return all(map(is_frozen, value))
    return type(value) in _PLAIN or isinstance(value, np.number | np.bool_)


@dataclass(slots=True)
class Definition:
    """All that settles the values of a function that reads only its arguments and mathematical
    modules. Such a function can change only by being defined again in place."""

    code: CodeType
    defaults: tuple[Any, ...] | None
    reading: Reading
    modules: dict[str, Any]  # what each name in the reading means, or None for a built-in

    def is_of(self, function: Any) -> bool:
        if function.__code__ is not self.code or function.__defaults__ is not self.defaults:
            return False
        for name, module in self.modules.items():
            if function.__globals__.get(name) is not module:
                return False
        return True

    def summary(self, args: tuple[Any, ...]) -> str:
        names = [x and x.__name__ for x in self.modules.values()]
        return repr((self.reading.digest, self.defaults, names, args))


def definition_of(function: Any, args: tuple[Any, ...]) -> Definition | None:
    """None unless the function is of that kind, and its arguments are frozen."""
    if type(function) is not FunctionType or function.__closure__ or function.__kwdefaults__:
        return None
    code, defaults, outside = function.__code__, function.__defaults__, function.__globals__
    reading = read(code)
    values, modules = args + defaults if defaults else args, {}
    if reading.is_unpredictable or reading.imports or (values and not is_frozen(values)):
        return None
    for name in reading.names:
        modules[name] = outside.get(name)
        if name in outside and not (
            type(outside[name]) is ModuleType and outside[name].__name__ in _MATHEMATICS
        ):
            return None
    return Definition(code, defaults, reading, modules)


def _describe_function(function: FunctionType) -> tuple[str, Parts | None]:
    code, outside = function.__code__, function.__globals__
    parts: list[tuple[object, Any]] = []
    words, names, _, is_unpredictable = read(code)
    if (names or is_unpredictable) and not is_library(outside.get("__name__")):
        if is_unpredictable:
            return words, None
        parts += [(name, outside[name]) for name in names if name in outside]
    if function.__closure__:
        for name, cell in zip(code.co_freevars, function.__closure__, strict=True):
            with contextlib.suppress(ValueError):  # the variable has no value
                parts.append((f"<{name}>", cell.cell_contents))
    if function.__defaults__:
        parts += enumerate(function.__defaults__)
    if function.__kwdefaults__:
        parts.append(("=", function.__kwdefaults__))
    if function.__dict__:
        parts.append((".", function.__dict__))
    return words, parts


def _members(owner: Any) -> Parts:
    """Of a module or a class, without Python's own bookkeeping."""
    return [
        (name, x)
        for name, x in list(vars(owner).items())
        if isinstance(x, FunctionType) or not name.startswith(("__", "_abc_"))
    ]


def _attributes(value: Any) -> Parts | None:
    """None if the object keeps its state where Python cannot see it."""
    kind = type(value)
    slots = [
        (name, slot)
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for name, slot in vars(base).items()
        if type(slot).__name__ == "member_descriptor"
    ]
    if not (slots or hasattr(value, "__dict__")):
        return None
    own = [(name, getattr(value, name, None)) for name, _ in slots]
    return [*own, *getattr(value, "__dict__", {}).items(), ("__class__", kind)]


def _describe_code(value: Any) -> tuple[str, Parts | None] | None:
    """For modules, classes, and what can be called other than a plain function."""
    if isinstance(value, ModuleType):
        name = value.__name__
        parts = () if is_library(name) else _members(value)
        return name, None if _is_unpredictable(name) else parts
    if isinstance(value, NUMPY_FUNCTIONS):
        return value.__name__, ()
    if isinstance(value, type):
        own = () if is_library(value.__module__) else [*_members(value), ("", value.__bases__)]
        return value.__qualname__, own
    if isinstance(value, BuiltinFunctionType):
        return value.__name__, [("self", value.__self__)]
    if isinstance(value, MethodType | staticmethod | classmethod):
        return "method", [("self", getattr(value, "__self__", None)), ("", value.__func__)]
    if isinstance(value, functools.partial):
        return "partial", [("", value.func), ("args", value.args), ("keywords", value.keywords)]
    if isinstance(value, property):
        return "property", [("", value.fget)]
    return ("jitted", [("", value.py_func)]) if is_jitted(value) else None


def _describe(value: Any) -> tuple[str, Parts | None]:
    """Words for a value, and the values inside it, which are None if they cannot be listed."""
    if type(value) is FunctionType:
        return _describe_function(value)
    if isinstance(value, _NUMPY_VALUES) and not value.dtype.hasobject:
        if value.nbytes > _MOST_BYTES:
            return "a large array", None
        contents = digest(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        return f"{type(value).__name__} {value.dtype.str} {value.shape} {contents}", ()
    if found := _describe_code(value):
        return found
    name, attributes = type(value).__name__, None
    if type(value) not in (list, tuple, dict):
        attributes = _attributes(value)
    if isinstance(value, list | tuple | deque | set | frozenset):
        return f"{name} {len(value)}", [*enumerate(value), *(attributes or ())]
    if isinstance(value, dict):
        return name, [*((repr(key), x) for key, x in list(value.items())), *(attributes or ())]
    is_accessor = attributes is None and hasattr(value, "__get__")  # of a slot, in a class
    return name, () if is_accessor else attributes


class Surroundings:
    """Words for each value that can be reached from some roots, by the path that leads to it."""

    def __init__(self, roots: tuple[Any, ...], ignored: Collection[str] = ()) -> None:
        self.words: dict[str, str] = {}
        self.is_complete = True
        self.asks_type = False  # whether one of the functions uses `type`
        paths: dict[int, str] = {}  # by id: `items` keeps each value alive
        items = list(zip(map(str, range(len(roots))), roots, strict=True))
        for path, value in items:  # which grows as it is read
            if path in ignored:
                continue
            if type(value) in _PLAIN:
                self.words[path] = repr(value)
            elif id(value) in paths and type(value) is not tuple:
                self.words[path] = f"the same as {paths[id(value)]}"
            else:
                paths[id(value)] = path
                self.words[path], parts = _describe(value)
                if type(value) is FunctionType and "type" in read(value.__code__).names:
                    self.asks_type = True
                if parts is None or len(items) + len(parts) > _MOST_ITEMS:
                    self.is_complete = False
                elif parts:
                    items += [(f"{path}/{name}", part) for name, part in parts]

    def changes_since(self, earlier: Surroundings) -> Collection[str]:
        """The paths that lead to something else now."""
        if self.words == earlier.words:
            return ()
        return {path for path, _ in self.words.items() ^ earlier.words.items()}

    def summary(self) -> str | None:
        """None if some of the surroundings could not be seen."""
        if not self.is_complete:
            return None
        return hashlib.blake2s(repr(self.words).encode()).hexdigest()  # it starts quicker than SHA
