"""Python's operators for the stand-ins.

Each is its ufunc. Arithmetic on real scalars is most of a small function, so it also has a direct
way to the same node, without which a loop over the components takes three times as long to record.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._jit import arithmetic
from uavf._jit.stand_ins import (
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
from uavf._jit.tape import ADD, DIVIDE, MULTIPLY, NEGATE, SUBTRACT, TIME, Tape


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
        if ufunc is np.multiply and type(other[0]) is np.matrix and self.ndim:
            self.tape.refuse("it multiplies by an np.matrix with *. Write np.asarray(M) @ y")
        return operate(self.tape, ufunc, *operands)

    return method


def _real_operator(op: int, name: str) -> Callable[..., Any]:
    general, is_reflected = getattr(Recorded, f"__{name}__"), name.startswith("r")

    def method(self: Scalar, other: Any) -> Any:
        tape, a, kind = self.tape, self.ids, type(other)
        if type(a) is not float:
            return general(self, other)
        if kind is float or kind is int:
            b, is_python = tape.number(other), self.is_python
        elif kind is Scalar and type(b := other.ids) is float and other.tape is tape:
            is_python = self.is_python and other.is_python
        else:
            return general(self, other)
        return Scalar(tape, tape.node(op, b, a) if is_reflected else tape.node(op, a, b), is_python)

    return method


def _real_power(self: Scalar, exponent: Any) -> Any:
    is_square = type(self.ids) is float and type(exponent) is int and exponent == 2
    return self * self if is_square else vars(Recorded)["__pow__"](self, exponent)  # type: ignore[operator]


def _real_negative(self: Scalar) -> Any:
    if type(self.ids) is float:
        return Scalar(self.tape, self.tape.node(NEGATE, self.ids), self.is_python)
    return vars(Recorded)["__neg__"](self)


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
    for name, op in {"add": ADD, "sub": SUBTRACT, "mul": MULTIPLY, "truediv": DIVIDE}.items():
        setattr(Scalar, f"__{name}__", _real_operator(op, name))
        setattr(Scalar, f"__r{name}__", _real_operator(op, f"r{name}"))
    Scalar.__pow__, Scalar.__neg__ = _real_power, _real_negative  # type: ignore[operator]
