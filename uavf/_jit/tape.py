"""The growing list of a function's operations, in the form of csrc/model/record/listing.h.

Each value has a number. `Ids` are the numbers of a scalar or of an array, and their type tells the
type of the values: a float stands for a real value, an integer for a truth value, and a complex
number for the two parts of a complex value. The constant zero has the number zero. So NumPy itself
can index, reshape, join, pad and promote the numbers, and the views that it makes behave as views.
"""

from __future__ import annotations

import array
import math
from typing import Any, NoReturn, TypeAlias

import numpy as np

from uavf._base.checks import Array
from uavf._jit.user_code import SourceLine, Stack, current_stack, users_line

Ids: TypeAlias = Any
RoutineName: TypeAlias = tuple[str, str, str]  # a module, a ufunc in it, and one of its `types`

# The operations of csrc/numerics/instruction.h.
ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, ADD_PRODUCTS, SUBTRACT_PRODUCTS, ABSOLUTE = range(8)
LESS, LESS_EQUAL, EQUAL, WHERE, MODULUS, PRODUCT, INTERPOLATE, NEXT, CALL = range(8, 17)
WITH_TERMS = (PRODUCT, INTERPOLATE)  # their operands are places among the terms and the weights

ZERO, ONE, TIME = 0.0, -1.0, 1.0  # the numbers of these values
NODE = 5  # an operation and its operands
_MOST_NODES = 2**24  # a gigabyte or so, in the record and in the core

REWRITE = "Write it with arithmetic, indexing and np.where"
STALE = (
    "it keeps a value from one call to the next, which is hidden state. Make it depend on t, y "
    "and args alone"
)


class Refusal(TypeError):
    """Something that cannot be recorded. `ids` are the values whose being known would help."""

    def __init__(self, reason: str, ids: Ids = ZERO, stack: Stack | None = None) -> None:
        super().__init__(reason)
        self.ids, self.stack = ids, stack or []
        self.line = users_line(self.stack)


def kind_of(ids: Ids) -> str:
    """The kind of dtype that some numbers stand for: "f", "c" or "b"."""
    kind = type(ids)
    if kind is float:
        return "f"
    letter = ids.dtype.kind if kind is np.ndarray else "c" if kind is complex else "i"
    return "b" if letter == "i" else letter


def is_constant(ids: Ids) -> bool:
    if type(ids) is not np.ndarray:
        return bool(ids.real <= 0 and ids.imag <= 0)
    if ids.size and ids.item(0).real > 0:  # which spares a pass over most arrays
        return False
    return bool(ids.real.max(initial=0) <= 0 and ids.imag.max(initial=0) <= 0)


def cast(ids: Ids, kind: type) -> Ids:
    """The same numbers, in a new array if they are one, standing for another type."""
    return ids.astype(np.int64 if kind is int else kind) if type(ids) is np.ndarray else kind(ids)


def _bytes(values: Array) -> bytes:
    return values.astype(float, copy=False).tobytes()


class Tape:
    """One recording. It is closed when the function returns."""

    def __init__(
        self, rows: int, inputs: int, refuses_slow: bool = False, keeps_history: bool = False
    ) -> None:
        """The numbers go to t, the rows of y, the inputs, and then the nodes."""
        self.first_input = TIME + 1 + rows
        self.first_node = self.next_id = self.first_input + inputs
        self.nodes, self.terms, self.weights = array.array("d"), array.array("d"), array.array("d")
        self.constants = array.array("d", (0, 1))
        self.routines: dict[RoutineName, int] = {}
        self.is_open = True
        self.refuses_slow = refuses_slow  # what would be slow to record, as a better way follows
        self.refusal: Refusal | None = None  # the first, which NumPy or f may have caught
        self.integers: set[float] = set()  # the inputs that were given as integers
        self.overwritten: list[tuple[Array, Array]] = []  # plain arrays, and their own contents
        # Each line that added data, and how many constants and weights there then were.
        self.history: list[tuple[SourceLine | None, int, int]] | None
        self.history = [] if keeps_history else None

    def table(self) -> Array:
        """A copy of the nodes, one in each row."""
        return np.frombuffer(self.nodes).astype(np.int64).reshape(-1, NODE)

    def refuse(self, reason: str, ids: Ids = ZERO) -> NoReturn:
        refusal = Refusal(reason if self.is_open else STALE, ids, current_stack())
        self.refusal = self.refusal or refusal
        raise refusal

    def close(self) -> None:
        self.is_open = False
        for target, contents in self.overwritten[::-1]:
            target[...] = contents

    def _note(self) -> None:
        if self.history is not None:
            self.history.append(
                (users_line(current_stack()), len(self.constants), len(self.weights))
            )

    def number(self, value: float) -> float:
        """The id of a real constant."""
        if not value and math.copysign(1, value) > 0:
            return ZERO
        self.constants.append(value)
        self._note()
        return 1.0 - len(self.constants)

    def numbers(self, values: Array) -> Array:
        """The ids of an array of constants."""
        if values.dtype.kind == "b":
            return values.astype(np.int64) * int(ONE)
        flat = values.astype(complex if values.dtype.kind == "c" else float, order="C").ravel()
        parts = flat.view(float)
        fresh = np.flatnonzero(parts.view(np.int64))
        first = len(self.constants)
        self.constants.frombytes(_bytes(parts[fresh]))
        self._note()
        parts[fresh] = np.arange(-first, -len(self.constants), -1)
        return flat.reshape(values.shape)

    def values_of(self, ids: Ids) -> Any:
        """The constants that have these numbers, as a new array or a NumPy scalar."""
        table, ids = np.frombuffer(self.constants), np.asarray(ids)
        values = table[-ids.real.astype(np.int64)]
        if ids.dtype.kind == "c":
            values = np.array(values, complex)
            values.imag = table[-ids.imag.astype(np.int64)]
            return values[()]
        return values != 0 if ids.dtype.kind == "i" else values

    def _take(self, count: int) -> float:
        """The first of so many new numbers."""
        first = self.next_id
        if not self.is_open or first + count > self.first_node + _MOST_NODES:
            self.refuse(
                f"it takes more than {_MOST_NODES:,} operations. Write its products with constant "
                "matrices as M @ y"
            )
        self.next_id += count
        return first

    def node(self, op: int, a: float, b: float = ZERO, c: float = ZERO, d: float = ZERO) -> float:
        """An operation on real scalars."""
        number = self._take(1)
        self.nodes.fromlist([op, a, b, c, d])
        return number

    def emit(
        self, op: int, a: Ids, b: Ids = ZERO, c: Ids = ZERO, d: Ids = ZERO, results: int = 1
    ) -> Ids:
        """An operation on real operands, which are broadcast. Two results make a complex value."""
        if np.ndarray not in (type(a), type(b), type(c), type(d)):
            first = self.node(op, a, b, c, d)
            return first if results == 1 else complex(first, self.node(NEXT, ZERO))
        together = np.broadcast(a, b, c, d)
        first = self._take(together.size * results)
        block = np.zeros((*together.shape, NODE * results))
        for column, entries in enumerate((op, a, b, c, d, NEXT)[: NODE + results - 1]):
            if entries is not ZERO:
                block[..., column] = entries
        self.nodes.frombytes(block.tobytes())
        ids = np.arange(first, self.next_id)
        return (ids if results == 1 else ids.view(complex)).reshape(together.shape)

    def products(
        self, terms: Array, weights: Array, starts: Array, lengths: Any, shares: Any, rows: int = 1
    ) -> Array:
        """For each start, `rows` weighted sums of so many terms from there. Their weights lie one
        row after another, from the place that `shares` gives. The ids have shape (starts, rows)."""
        first = self._take(starts.size * rows)
        block = np.zeros((starts.size, rows, NODE))
        block[:, 1:, 0] = NEXT
        starts, shares = len(self.terms) + starts, len(self.weights) + shares
        columns: tuple[Any, ...] = (PRODUCT, starts, lengths, shares, rows)
        for column, entries in enumerate(columns):
            block[:, 0, column] = entries
        self.nodes.frombytes(block.tobytes())
        self.terms.frombytes(_bytes(terms))
        self.weights.frombytes(_bytes(weights))
        self._note()
        return np.arange(first, self.next_id).reshape(starts.size, rows)

    def interpolate(self, x: Array, knots: Array, values: Array) -> Array:
        """np.interp, for real ids and a real table."""
        starts, share = len(self.terms) + np.arange(x.size), len(self.weights)
        self.terms.frombytes(_bytes(x))
        self.weights.frombytes(_bytes(np.append(knots, values)))
        self._note()
        both = self.emit(INTERPOLATE, starts, 1, share, knots.size, results=2)
        return both.real.reshape(x.shape).copy()  # type: ignore[no-any-return]

    def routine(self, name: RoutineName) -> int:
        """The operation that calls it."""
        return CALL + self.routines.setdefault(name, len(self.routines))

    def sources(self, ids: Ids) -> set[float]:
        """The leaves other than constants on which some values depend."""
        seen: set[float] = set()
        pending = np.array(ids, complex, ndmin=1).ravel().view(float).tolist()
        while pending:
            number = pending.pop()
            if number <= 0 or number in seen:
                continue
            seen.add(number)
            if number >= self.first_node:
                at = int(number - self.first_node) * NODE
                op, *operands = self.nodes[at : at + NODE]
                if op in WITH_TERMS:
                    operands = self.terms[int(operands[0]) : int(sum(operands[:2]))].tolist()
                pending += [number - 1] if op == NEXT else operands
        return {number for number in seen if number < self.first_node}
