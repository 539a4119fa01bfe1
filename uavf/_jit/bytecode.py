"""What the code of a function reads and does. This is all that the recorder knows of bytecode.

The instructions are listed by what is allowed. One that a later Python adds or renames is unknown,
and the function is then recorded and checked at every solve.
"""

from __future__ import annotations

import dis
import functools
import hashlib
from types import CodeType, FrameType
from typing import Any, NamedTuple

_FUNCTIONS = 256  # whose code is remembered


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These do the same to any values, and read only the stack, constants and variables.
_STRAIGHT = words(
    """BINARY_OP BINARY_SLICE BINARY_SUBSCR BUILD_CONST_KEY_MAP BUILD_LIST BUILD_MAP BUILD_SLICE
    BUILD_TUPLE CALL CALL_FUNCTION_EX CALL_KW COMPARE_OP COPY COPY_FREE_VARS DICT_MERGE END_FOR
    EXTENDED_ARG FOR_ITER GET_ITER JUMP_BACKWARD JUMP_FORWARD KW_NAMES LIST_APPEND LIST_EXTEND
    LIST_TO_TUPLE LOAD_ATTR LOAD_CLOSURE LOAD_CONST LOAD_DEREF LOAD_FAST LOAD_FAST_AND_CLEAR
    LOAD_FAST_BORROW LOAD_FAST_BORROW_LOAD_FAST_BORROW LOAD_FAST_CHECK LOAD_FAST_LOAD_FAST
    LOAD_GLOBAL LOAD_METHOD LOAD_SMALL_INT MAKE_CELL MAKE_FUNCTION MAP_ADD NOP POP_ITER POP_TOP
    PRECALL PUSH_NULL RESUME RETURN_CONST RETURN_GENERATOR RETURN_VALUE SET_FUNCTION_ATTRIBUTE
    STORE_DEREF STORE_FAST STORE_FAST_LOAD_FAST STORE_FAST_STORE_FAST STORE_SLICE STORE_SUBSCR SWAP
    UNARY_INVERT UNARY_NEGATIVE UNARY_POSITIVE UNPACK_EX UNPACK_SEQUENCE YIELD_VALUE"""
)
# These read no more, but may make choices.
_KNOWN = _STRAIGHT | words(
    """CALL_INTRINSIC_1 CONTAINS_OP JUMP_IF_FALSE_OR_POP JUMP_IF_TRUE_OR_POP LOAD_ASSERTION_ERROR
    NOT_TAKEN POP_JUMP_BACKWARD_IF_FALSE POP_JUMP_BACKWARD_IF_TRUE POP_JUMP_FORWARD_IF_FALSE
    POP_JUMP_FORWARD_IF_NONE POP_JUMP_FORWARD_IF_NOT_NONE POP_JUMP_FORWARD_IF_TRUE
    POP_JUMP_IF_FALSE POP_JUMP_IF_NONE POP_JUMP_IF_NOT_NONE POP_JUMP_IF_TRUE RAISE_VARARGS RERAISE
    TO_BOOL UNARY_NOT"""
)


def digest(data: Any) -> str:
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()


class CodeFacts(NamedTuple):
    """Of some code, with that of the functions inside it."""

    digest: str
    names: frozenset[str]  # of all the globals, attributes and imports
    # Each global with the attributes that follow it, such as ("np", "linalg", "norm"). An attribute
    # of any other value follows "". None if the code does anything unknown.
    paths: tuple[tuple[str, ...], ...] | None
    is_straight: bool


def _instructions(code: CodeType) -> list[dis.Instruction]:
    try:
        return list(dis.get_instructions(code))
    except Exception:  # a solve must not depend on it
        return []


def _paths(steps: list[dis.Instruction]) -> set[tuple[str, ...]]:
    paths: list[list[str]] = []
    continues = False
    for step in steps:
        continues = continues and not step.is_jump_target
        if step.opname == "LOAD_GLOBAL":
            paths.append([step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            paths.append([*(paths.pop() if continues else [""]), step.argval])
        elif step.opname != "EXTENDED_ARG":
            continues = False
        continues = continues or step.opname == "LOAD_GLOBAL"
    return set(map(tuple, paths))


@functools.lru_cache(maxsize=_FUNCTIONS)
def read(code: CodeType) -> CodeFacts:
    inner = [read(x) for x in code.co_consts if type(x) is CodeType]
    steps = _instructions(code)
    operations, paths = {step.opname for step in steps} or {"unknown"}, _paths(steps)
    is_known = (
        operations <= _KNOWN
        and set().union(*paths).issuperset(code.co_names)
        and all(x.paths is not None for x in inner)
    )
    constants = [read(x).digest if type(x) is CodeType else x for x in code.co_consts]
    signature = code.co_varnames, code.co_argcount, code.co_kwonlyargcount, code.co_flags
    return CodeFacts(
        digest(repr((code.co_code, code.co_names, constants, signature)).encode()),
        frozenset(code.co_names).union(*(x.names for x in inner)),
        tuple(sorted(paths.union(*(x.paths or () for x in inner)))) if is_known else None,
        operations <= _STRAIGHT and all(x.is_straight for x in inner),
    )


@functools.lru_cache(maxsize=_FUNCTIONS)
def _operations(code: CodeType) -> dict[int, str]:
    return {step.offset: step.opname for step in _instructions(code)}


def operation_of(frame: FrameType) -> str:
    """The name of the instruction that a frame is running, or "" if that is unknown."""
    return _operations(frame.f_code).get(frame.f_lasti, "")
