"""Telling the user's code from that of libraries, and quoting the line that a refusal is about."""

from __future__ import annotations

import functools
import linecache
import os
import sys
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any, TypeAlias

SourceLine: TypeAlias = tuple[str, int]  # the name of a file, and a line number
Stack: TypeAlias = list[tuple[FrameType, int]]  # frames and their lines, from the innermost

_STANDARD = os.path.dirname(linecache.__file__) + os.sep
_INSTALLED = ("site-packages", "dist-packages")
_FOUNDATIONS = ("numpy", "scipy", "numba", "uavf")


def package_of(namespace: Mapping[str, Any]) -> str:
    return str(namespace.get("__name__")).partition(".")[0]


def namespace_of(kind: type) -> Mapping[str, Any]:
    """The globals of the module that defines a class, if it can be found."""
    return getattr(sys.modules.get(kind.__module__), "__dict__", {})


def is_foundation(namespace: Mapping[str, Any]) -> bool:
    """Whether these are the globals of a module of Python, NumPy, SciPy, numba or uavf."""
    package = package_of(namespace)
    if package not in sys.stdlib_module_names:
        return package in _FOUNDATIONS and namespace["__name__"] != "uavf.problems"
    origin = str(getattr(namespace.get("__spec__"), "origin", ""))  # a user's may have such a name
    return origin in ("built-in", "frozen") or origin.startswith(_STANDARD)


def is_library(namespace: Mapping[str, Any]) -> bool:
    """Whether they are those of any installed module. A program that is run is the user's."""
    if (package := package_of(namespace)) == "uavf" or package == "__main__":
        return is_foundation(namespace)
    file = str(namespace.get("__file__"))
    return _INSTALLED[0] in file or _INSTALLED[1] in file or is_foundation(namespace)


def current_stack() -> Stack:
    """As far out as the recorder's call of the function."""
    stack: Stack = []
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__") != f"{__package__}.recorder":
        stack.append((frame, frame.f_lineno))
        frame = frame.f_back
    return stack


def above_foundations(stack: Iterable[tuple[FrameType, int]]) -> Stack:
    return [entry for entry in stack if not is_foundation(entry[0].f_globals)]


def users_line(stack: Stack) -> SourceLine | None:
    """The innermost one, which lies in an installed package only if the whole function does."""
    stack = above_foundations(stack)
    for frame, line in [x for x in stack if not is_library(x[0].f_globals)] or stack:
        return frame.f_code.co_filename, line
    return None


def line_of_function(function: Any) -> SourceLine | None:
    while isinstance(function, functools.partial):
        function = function.func
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return None if code is None else (code.co_filename, code.co_firstlineno)


def quote(line: SourceLine | None) -> str:
    """A line of source as a traceback shows it."""
    if line is None:
        return ""
    source = linecache.getline(*line).strip()
    return f'\n  File "{line[0]}", line {line[1]}' + (source and f"\n    {source}")
