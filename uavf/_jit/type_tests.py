"""Detecting the tests of a type in the user's code, such as `isinstance(t, float)`.

A stand-in then answers as the real value would. Otherwise a function that tests the type of t or y
would take another branch while it is recorded. NumPy, SciPy and the recorder are told the truth.
"""

from __future__ import annotations

import gc
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from uavf._jit.bytecode import operation_of, read
from uavf._jit.user_code import is_foundation, is_library, namespace_of

_OF_CLASS = frozenset({"isinstance", "__class__"})
_OF_ATTRIBUTE = frozenset({"hasattr", "getattr"})
_HOLDERS = ("builtins", "functools", "types")  # of containers, methods, properties and the like
_MOST_ITEMS = 2000


def is_users(frame: FrameType) -> bool:
    return not is_foundation(frame.f_globals)


def asks_for_class(frame: FrameType) -> bool:
    """For a frame that reads `__class__`. NumPy's C code does so too, in the user's own frame."""
    if frame.f_globals.get("__name__") == "functools":  # singledispatch, which may be f itself
        return True
    is_passed_on = False
    while frame.f_back and (
        frame.f_globals.get("__name__") == "abc" or frame.f_code is np.isscalar.__code__
    ):
        frame, is_passed_on = frame.f_back, True
    code = frame.f_code
    return is_users(frame) and (
        is_passed_on
        or not _OF_CLASS.isdisjoint(code.co_names)
        or operation_of(frame) == "MATCH_CLASS"
    )


def asks_for_attribute(frame: FrameType) -> bool:
    """For a frame that reads an attribute: whether it could go on without."""
    code = frame.f_code
    return bool(code.co_exceptiontable) or not _OF_ATTRIBUTE.isdisjoint(code.co_names)


def asks_for_type(function: Any, args: tuple[Any, ...]) -> bool:
    """Whether the user's code within reach seems to use `type`, which no stand-in can notice."""
    items = [function, *args]
    seen: set[int] = set()
    for value in items:  # which grows as it is read
        if id(value) in seen or len(seen) > _MOST_ITEMS:
            continue
        seen.add(id(value))
        kind = value if issubclass(type(value), type) else type(value)
        if type(value) is FunctionType:
            if not is_library(outside := value.__globals__):
                if "type" in (names := read(value.__code__).names):
                    return True
                items += [*map(outside.get, names), value.__closure__, value.__defaults__]
        elif type(value) is ModuleType:
            items += () if is_library(vars(value)) else vars(value).values()
        elif kind.__module__ in _HOLDERS or not is_library(namespace_of(kind)):
            items += gc.get_referents(value)[:_MOST_ITEMS]
    return False
