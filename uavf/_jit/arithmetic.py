"""NumPy's ufuncs as operations on a tape.

Complex arithmetic is spelt out as NumPy does it, products with a zero imaginary part included. The
sign of a zero chooses the side of a branch cut.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from uavf._jit import tape as ops
from uavf._jit.tape import ONE, ZERO, Ids, RoutineName, Tape, cast, kind_of

MODULES = ("numpy", "scipy.special")  # whose ufuncs a recording may name
_INTEGER = "l" if np.dtype("l").itemsize == 8 else "q"  # the letter of int64 in a loop's types
_MOST_FACTORS = 9  # in a power that is multiplied out: each factor may add half a rounding


def join(real: Ids, imaginary: Ids) -> Ids:
    return real + 1j * imaginary


def _same(tape: Tape, a: Ids) -> Ids:
    return a.copy() if type(a) is np.ndarray else a


def _by_parts(op: int, tape: Tape, a: Ids, b: Ids = ZERO) -> Ids:
    if kind_of(a) != "c" and kind_of(b) != "c":
        return tape.emit(op, a, b)
    return join(tape.emit(op, a.real, b.real), tape.emit(op, a.imag, b.imag))


def add(tape: Tape, a: Ids, b: Ids) -> Ids:
    if kind_of(a) == "b" == kind_of(b):
        return _either(tape, a, b)
    return _by_parts(ops.ADD, tape, a, b)


def multiply(tape: Tape, a: Ids, b: Ids) -> Ids:
    kinds = kind_of(a) + kind_of(b)
    if "c" not in kinds:
        product = tape.emit(ops.MULTIPLY, a, b)
        return cast(product, int) if kinds == "bb" else product
    return join(
        tape.emit(ops.SUBTRACT_PRODUCTS, a.real, b.real, a.imag, b.imag),
        tape.emit(ops.ADD_PRODUCTS, a.real, b.imag, a.imag, b.real),
    )


def _divide(tape: Tape, a: Ids, b: Ids) -> Ids:
    if kind_of(b) == "c":
        return call(tape, np.divide, a, b)
    if kind_of(a) != "c":
        return tape.emit(ops.DIVIDE, a, b)
    slope = tape.emit(ops.DIVIDE, ZERO, b)  # of Smith's method
    real = tape.emit(ops.ADD_PRODUCTS, a.real, ONE, a.imag, slope)
    imaginary = tape.emit(ops.SUBTRACT_PRODUCTS, a.imag, ONE, a.real, slope)
    return join(tape.emit(ops.DIVIDE, real, b), tape.emit(ops.DIVIDE, imaginary, b))


def _multiplied_out(tape: Tape, a: Ids, n: int) -> Ids:
    if n == 1:
        return cast(a, complex if kind_of(a) == "c" else float)
    root = _multiplied_out(tape, a, n // 2)
    square = multiply(tape, root, root)
    return multiply(tape, a, square) if n % 2 else square


def _power(tape: Tape, a: Ids, b: Ids) -> Ids:
    if type(b) is float and b in tape.integers:
        tape.refuse("a whole exponent must be known", b)
    if type(b) is float and b <= 0:
        n = tape.constants[-int(b)]
        if n == 0.5:
            return call(tape, np.sqrt, a)
        if n.is_integer() and 0 < n <= _MOST_FACTORS:
            return _multiplied_out(tape, a, int(n))
        if n.is_integer() and 0 < -n <= _MOST_FACTORS and kind_of(a) != "c":
            return tape.emit(ops.DIVIDE, ONE, _multiplied_out(tape, a, -int(n)))
    return call(tape, np.power, a, b)


def _absolute(tape: Tape, a: Ids) -> Ids:
    if kind_of(a) == "c":
        return tape.emit(ops.MODULUS, a.real, a.imag)
    return _same(tape, a) if kind_of(a) == "b" else tape.emit(ops.ABSOLUTE, a)


def _conjugate(tape: Tape, a: Ids) -> Ids:
    return join(a.real, tape.emit(ops.NEGATE, a.imag)) if kind_of(a) == "c" else _same(tape, a)


def _compare(op: int, tape: Tape, a: Ids, b: Ids) -> Ids:
    if "c" in kind_of(a) + kind_of(b):
        if op != ops.EQUAL:
            tape.refuse("it orders complex numbers. Compare their real parts or their moduli")
        return multiply(tape, _equal(tape, a.real, b.real), _equal(tape, a.imag, b.imag))
    return cast(tape.emit(op, a, b), int)


_equal = functools.partial(_compare, ops.EQUAL)
_less = functools.partial(_compare, ops.LESS)
_less_equal = functools.partial(_compare, ops.LESS_EQUAL)


def _not(tape: Tape, a: Ids) -> Ids:
    return _equal(tape, a, ZERO)


def truth(tape: Tape, a: Ids) -> Ids:
    return a if kind_of(a) == "b" else _not(tape, _not(tape, a))


def where(tape: Tape, condition: Ids, a: Ids, b: Ids) -> Ids:
    condition, kinds = truth(tape, condition), kind_of(a) + kind_of(b)
    real = tape.emit(ops.WHERE, condition, a.real, b.real)
    if "c" in kinds:
        return join(real, tape.emit(ops.WHERE, condition, a.imag, b.imag))
    return cast(real, int) if kinds == "bb" else real


def _both(tape: Tape, a: Ids, b: Ids) -> Ids:
    return multiply(tape, truth(tape, a), truth(tape, b))


def _either(tape: Tape, a: Ids, b: Ids) -> Ids:
    return where(tape, a, int(ONE), truth(tape, b))


def _differ(tape: Tape, a: Ids, b: Ids) -> Ids:
    return _not(tape, _equal(tape, a, b))


def _one_of(tape: Tape, a: Ids, b: Ids) -> Ids:
    return _differ(tape, truth(tape, a), truth(tape, b))


def _bitwise(rule: Callable[..., Ids], tape: Tape, *operands: Ids) -> Ids:
    for ids in operands:
        if kind_of(ids) != "b":
            tape.refuse("it works on the bits of a number. Apply &, | and ~ to comparisons", ids)
    return rule(tape, *operands)


def _is_finite(tape: Tape, a: Ids) -> Ids:
    return _not(tape, _by_parts(ops.SUBTRACT, tape, a, a))


def home_of(ufunc: np.ufunc) -> str | None:
    """The module that exports a ufunc, unless it is the user's own."""
    for module in MODULES:
        if getattr(sys.modules.get(module), ufunc.__name__, None) is ufunc:
            return module
    return None


@functools.cache
def _loops(ufunc: np.ufunc) -> list[str]:
    """Those that the core can call."""
    if not home_of(ufunc) or ufunc.nout != 1 or ufunc.signature:
        return []
    return [
        types
        for types in ufunc.types
        if set(types) <= set(f"dD->{_INTEGER}")
        and types[-1] != _INTEGER
        and ufunc.nin + types[:-1].count("D") < ops.NODE
    ]


@functools.cache
def orders_of(ufunc: np.ufunc) -> set[int]:
    """The places at which some loop takes an integer, as for the order of a polynomial."""
    loops = () if ufunc in _RULES else _loops(ufunc)
    return {k for types in loops for k, letter in enumerate(types) if letter == _INTEGER}


@functools.cache
def _loop_of(ufunc: np.ufunc, kinds: str) -> RoutineName | None:
    """As NumPy chooses: the narrowest that can take arguments of these kinds."""
    letters = {"i": f"{_INTEGER}dD", "b": "dD", "f": "dD", "c": "D"}
    loops = [x for x in _loops(ufunc) if all(x[k] in letters[y] for k, y in enumerate(kinds))]
    best = min(loops, key=lambda x: (x.count("D"), x.count("d")), default=None)
    return None if best is None else (str(home_of(ufunc)), ufunc.__name__, best)


def call(tape: Tape, ufunc: np.ufunc, *arguments: Ids, integers: Collection[int] = ()) -> Ids:
    """A call of NumPy's own loop. `integers` are the places of the arguments that are such."""
    kinds = ["i" if k in integers else kind_of(ids) for k, ids in enumerate(arguments)]
    name = _loop_of(ufunc, "".join(kinds))
    if name is None:
        tape.refuse(f"it calls {ufunc.__name__}, which cannot be recorded here. {ops.REWRITE}")
    operands = []
    for letter, ids in zip(name[2], arguments, strict=False):
        operands += [ids.real, ids.imag] if letter == "D" else [ids]
    op = tape.routine(name)
    return tape.emit(op, *operands, results=2 if name[2][-1] == "D" else 1)  # type: ignore[misc]


_RULES: dict[Any, Callable[..., Ids]] = {
    np.add: add,
    np.subtract: functools.partial(_by_parts, ops.SUBTRACT),
    np.multiply: multiply,
    np.divide: _divide,
    np.negative: functools.partial(_by_parts, ops.NEGATE),
    np.positive: _same,
    np.power: _power,
    np.float_power: _power,
    np.square: lambda tape, a: _multiplied_out(tape, a, 2),
    np.absolute: _absolute,
    np.fabs: _absolute,
    np.conjugate: _conjugate,
    np.less: _less,
    np.less_equal: _less_equal,
    np.greater: lambda tape, a, b: _less(tape, b, a),
    np.greater_equal: lambda tape, a, b: _less_equal(tape, b, a),
    np.equal: _equal,
    np.not_equal: _differ,
    np.logical_and: _both,
    np.logical_or: _either,
    np.logical_xor: _one_of,
    np.logical_not: _not,
    np.bitwise_and: functools.partial(_bitwise, _both),
    np.bitwise_or: functools.partial(_bitwise, _either),
    np.bitwise_xor: functools.partial(_bitwise, _one_of),
    np.invert: functools.partial(_bitwise, _not),
    np.isnan: lambda tape, a: _differ(tape, a, a),
    np.isfinite: _is_finite,
    np.isinf: lambda tape, a: _equal(tape, _absolute(tape, a), tape.number(math.inf)),
    np.signbit: lambda tape, a: _less(tape, call(tape, np.copysign, ONE, a), ZERO),
}


def apply(tape: Tape, ufunc: np.ufunc, *operands: Ids) -> Ids:
    rule = _RULES.get(ufunc)
    if rule is not None:
        return rule(tape, *operands)
    result = call(tape, ufunc, *operands)
    kinds = "".join(map(kind_of, operands)).replace("b", "?")
    return truth(tape, result) if set(kinds) == {"?"} and f"{kinds}->?" in ufunc.types else result
