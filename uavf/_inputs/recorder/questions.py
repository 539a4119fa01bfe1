"""Telling when the user's code asks what a value is.

A stand-in then answers as the real value would. Otherwise a function that tests the type of t or y
would take another branch while it is recorded. NumPy, SciPy and the recorder are told the truth.
"""

from __future__ import annotations

import dis
from types import CodeType, FrameType

import numpy as np

from uavf._inputs.recorder.places import is_library

_OF_CLASS = frozenset({"isinstance", "__class__"})
_OF_ATTRIBUTE = frozenset({"hasattr", "getattr"})
_INQUIRIES = _OF_CLASS | _OF_ATTRIBUTE | {"type", "isscalar", "dtype", "dir", "repr", "str"}
_MATCH = dis.opmap["MATCH_CLASS"]
_CHOICES = frozenset(
    code for name, code in dis.opmap.items() if "_IF_" in name or name in ("IS_OP", "CONTAINS_OP")
)


def is_users(frame: FrameType) -> bool:
    return not is_library(frame.f_globals.get("__name__"))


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
        or code.co_code[frame.f_lasti] == _MATCH
    )


def asks_for_attribute(frame: FrameType) -> bool:
    """For a frame that reads an attribute: whether it could go on without."""
    code = frame.f_code
    return bool(code.co_exceptiontable) or not _OF_ATTRIBUTE.isdisjoint(code.co_names)


def is_straight(code: CodeType) -> bool:
    """Whether it does the same to any values: it asks nothing, and has no branch and no handler."""
    if code.co_exceptiontable or not _CHOICES.isdisjoint(code.co_code[::2]):
        return False
    for constant in code.co_consts:
        if type(constant) is CodeType and not is_straight(constant):
            return False
    return _INQUIRIES.isdisjoint(code.co_names)
