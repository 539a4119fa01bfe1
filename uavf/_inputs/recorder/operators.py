"""Python's operators for the stand-ins."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._inputs.recorder import arithmetic
from uavf._inputs.recorder import tape as ops
from uavf._inputs.recorder.tape import TIME, Tape
from uavf._inputs.recorder.values import (
    ARGUMENT_TYPE,
    INDEX,
    PYTHON_NUMBERS,
    Recorded,
    RecordedArray,
    Scalar,
    ids_of,
    operate,
    store,
)


def _as_python_does(tape: Tape, ufunc: np.ufunc, operands: tuple[Any, ...]) -> Any:
    """Python's True + True is 2 and its ~True is -2, where NumPy's are True and False."""
    ids = [ids_of(tape, x) for x in operands]
    if ufunc in (np.add, np.subtract, np.invert) and all(type(x) is int for x in ids):
        if inputs := tape.sources(ids) - {TIME}:  # another value might be a NumPy scalar
            tape.refuse(ARGUMENT_TYPE, list(inputs))
        if ufunc is np.invert:
            ufunc, ids = np.subtract, [tape.number(-1), *ids]
        ids = [float(x) for x in ids]
    return Scalar(tape, arithmetic.apply(tape, ufunc, *ids), True)


def _operator(ufunc: np.ufunc, is_reflected: bool = False) -> Callable[..., Any]:
    def method(self: Recorded, *other: Any) -> Any:
        operands = (*other, self) if is_reflected else (self, *other)
        if self.is_python:
            if all(type(x) in PYTHON_NUMBERS or getattr(x, "is_python", 0) for x in other):
                return _as_python_does(self.tape, ufunc, operands)
            if isinstance(other[0], list | tuple | str):
                self.plain(INDEX)
        return operate(self.tape, ufunc, *operands)

    return method


def _real_operator(op: int, name: str) -> Callable[..., Any]:
    """A short cut for real scalars, of which a small function is made."""
    general, is_reflected = getattr(Recorded, name), name.startswith("__r")

    def method(self: Scalar, other: Any) -> Any:
        tape, a, kind = self.tape, self.ids, type(other)
        if type(a) is not float:
            return general(self, other)
        if kind is Scalar and type(other.ids) is float and other.tape is tape:
            b, is_python = other.ids, self.is_python and other.is_python
        elif kind is float or kind is int:
            b, is_python = tape.number(other), self.is_python
        else:
            return general(self, other)
        ids = tape.emit_real(op, b, a) if is_reflected else tape.emit_real(op, a, b)
        return Scalar(tape, ids, is_python)

    return method


def _scalar_power(self: Scalar, other: Any) -> Any:
    if type(other) is not int or other != 2 or type(self.ids) is not float:
        return _power(self, other)
    return Scalar(self.tape, self.tape.emit_real(ops.MULTIPLY, self.ids, self.ids), self.is_python)


def _scalar_negative(self: Scalar) -> Any:
    if type(self.ids) is not float:
        return _negative(self)
    return Scalar(self.tape, self.tape.emit_real(ops.NEGATE, self.ids), self.is_python)


_power, _negative = _operator(np.power), _operator(np.negative)


def _in_place(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda self, other: store(self.tape, operate(self.tape, ufunc, self, other), self)


def add_operators() -> None:
    binary: dict[str, Any]
    others: dict[str, Any]
    binary = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide}
    binary |= {"pow": np.power, "floordiv": np.floor_divide, "mod": np.remainder}
    binary |= {"matmul": np.matmul, "and": np.bitwise_and, "or": np.bitwise_or}
    binary |= {"xor": np.bitwise_xor, "lshift": np.left_shift, "rshift": np.right_shift}
    others = {"neg": np.negative, "pos": np.positive, "abs": np.absolute, "invert": np.invert}
    others |= {"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal}
    others |= {"eq": np.equal, "ne": np.not_equal}
    for name, ufunc in (binary | others).items():
        setattr(Recorded, f"__{name}__", _operator(ufunc))
    for name, ufunc in binary.items():
        setattr(Recorded, f"__r{name}__", _operator(ufunc, is_reflected=True))
        setattr(RecordedArray, f"__i{name}__", _in_place(ufunc))
    quick = {"add": ops.ADD, "sub": ops.SUBTRACT, "mul": ops.MULTIPLY, "truediv": ops.DIVIDE}
    for name, op in quick.items():
        for full in (f"__{name}__", f"__r{name}__"):
            setattr(Scalar, full, _real_operator(op, full))
    for full, method in (("__pow__", _scalar_power), ("__neg__", _scalar_negative)):
        setattr(Scalar, full, method)
