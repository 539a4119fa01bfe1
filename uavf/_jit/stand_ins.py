"""The stand-ins for scalars and arrays, which note on a tape whatever is done to them."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from uavf._base import checks
from uavf._base.checks import Array
from uavf._jit import arithmetic, bytecode, sums, type_tests, user_code
from uavf._jit.tape import REWRITE, STALE, Ids, Tape, cast, is_constant, kind_of

# NumPy's functions, and what records each. It takes the tape first. The functions that return
# views are recorded even for constants, and that of a ufunc may return NotImplemented.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
VIEWS: set[Any] = set()

_LARGEST_LIFTED = 2**22  # entries of a constant array that can later take recorded values
_LARGEST_EXPORT = 64  # entries that are cheap to handle one by one, even in a matrix product
_DTYPES = {"f": np.dtype(float), "c": np.dtype(complex), "b": np.dtype(bool)}
_PYTHON_TYPES = {"f": float, "c": complex, "b": bool}
PYTHON_NUMBERS = (float, int, complex, bool)
_SYMMETRIC = (
    *(np.add, np.multiply, np.minimum, np.maximum, np.fmin, np.fmax),
    *(np.hypot, np.logaddexp, np.logical_and, np.logical_or),
)
_METHODS = frozenset(
    {"all", "any", "cumprod", "cumsum", "diagonal", "dot", "max", "mean", "min", "prod"}
    | {"ravel", "repeat", "round", "squeeze", "std", "sum", "swapaxes", "take", "trace", "var"}
)

_BRANCH = (
    "it branches on a value that depends on t or y, as if, while, and, or, min and max do. Use "
    "np.where(condition, a, b), np.minimum or np.maximum, and join conditions with & and |"
)
_NUMBER = (
    "it needs a plain number for a value that depends on t or y, as math.sin, float(), complex() "
    "and most of SciPy do. Use NumPy's functions, such as np.sin and np.interp, and write "
    "a + 1j * b"
)
STORE = (
    "it stores a value that depends on t or y in a plain array. Make the array with "
    "np.zeros_like(y), or return a list"
)
INDEX = "it uses a value that depends on t or y as an index or a count. Use np.where or np.interp"
ARGUMENT_TYPE = "the type of an argument must be known"
_LOOKUP = "it looks up a value that depends on t or y. Remove the cache, or use np.where"
_MASK = "it selects entries by a condition on t or y. Use np.where(condition, a, b)"


class Recorded:
    """What scalars and arrays share. `operators.py` adds the operators."""

    __slots__ = ("ids", "is_python", "tape")
    __array_priority__ = 1000

    def __init__(self, tape: Tape, ids: Ids, is_python: bool = False) -> None:
        self.tape, self.ids = tape, ids
        self.is_python = is_python  # whether it stands for one of Python's own numbers, as t does

    def __reduce__(self) -> tuple[Any, ...]:
        """For a log that the function keeps, and that is pickled with it."""
        return str, (repr(self),)

    def real_type(self) -> type:
        """That of the value for which it stands."""
        return np.ndarray

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` falls back on this, and so do `match` and `singledispatch`."""
        is_asked = self.tape.is_open and type_tests.asks_for_class(sys._getframe(1))
        return self.real_type() if is_asked else type(self)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.ids)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return np.size(self.ids)

    @property
    def dtype(self) -> np.dtype[Any]:
        return _DTYPES[kind_of(self.ids)]

    @property
    def real(self) -> Any:
        return wrap(self.tape, self.ids.real)

    @real.setter
    def real(self, value: Any) -> None:
        self.real[...] = value

    @property
    def imag(self) -> Any:
        return wrap(self.tape, self.ids.imag)

    @imag.setter
    def imag(self, value: Any) -> None:
        self.imag[...] = value

    @property
    def T(self) -> Any:
        return self.transpose()

    def is_constant(self) -> bool:
        return is_constant(self.ids)

    def transpose(self, *axes: Any) -> Any:
        return wrap(self.tape, np.asarray(self.ids).transpose(*axes))

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return wrap(self.tape, np.asarray(self.ids).reshape(*shape, **options))

    def flatten(self, order: Any = "C") -> Any:
        return wrap(self.tape, np.asarray(self.ids).flatten(order))

    def copy(self, order: Any = "C") -> Any:
        return wrap(self.tape, np.array(self.ids, order=order))

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return np.clip(self, min, max)

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: object) -> Any:
        return self.copy("K")

    def item(self, *index: Any) -> Any:
        ids = np.asarray(self.ids).item(*index)
        return self.tape.values_of(ids).item() if is_constant(ids) else Scalar(self.tape, ids, True)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if not copy and self.dtype == dtype:
            return self
        if (values := known(self)) is not None:
            return lift(self.tape, values.astype(dtype))
        return wrap(self.tape, converted(self.tape, self.ids, np.dtype(dtype)))

    def __getattr__(self, name: str) -> Any:
        """An array of objects looks for a ufunc among the methods of its entries."""
        if name.startswith("_"):
            raise AttributeError(name)
        if name in _METHODS or isinstance(vars(np).get(name), np.ufunc):
            return functools.partial(getattr(np, name), self)
        if any(hasattr(kind, name) for kind in (np.ndarray, int, float)):
            self.tape.refuse(f"it uses .{name}, which cannot be recorded. {REWRITE}", self.ids)
        raise AttributeError(name)

    def plain(self, reason: str) -> Any:
        """The value, which must be a constant."""
        if (values := known(self)) is not None:
            return values
        frames = user_code.above_foundations(user_code.current_stack()) if reason is _NUMBER else []
        is_stored = frames and bytecode.operation_of(frames[0][0]).startswith("STORE_S")
        self.tape.refuse(STORE if is_stored else reason, self.ids)

    def __bool__(self) -> bool:
        return bool(self.plain(_BRANCH))

    def __float__(self) -> float:
        return float(self.plain(_NUMBER))

    def __complex__(self) -> complex:
        return complex(self.plain(_NUMBER))

    def __int__(self) -> int:
        return int(self.plain(INDEX))

    def __index__(self) -> int:
        return self.plain(INDEX).__index__()  # type: ignore[no-any-return]

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.plain(_NUMBER).item(), digits)

    def __hash__(self) -> NoReturn:
        self.tape.refuse(_LOOKUP, self.ids)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return np.floor_divide(self, other), np.remainder(self, other)

    def __repr__(self) -> str:
        return f"<a value of shape {self.shape} that jit=True is recording>"

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            return operate(self.tape, ufunc, *inputs)
        (out,), mask = options.pop("out", (None,)), options.pop("where", True)
        result = _ufunc_method(self.tape, ufunc, method, inputs, options)
        if mask is not True:
            if out is None or method != "__call__":
                self.tape.refuse(f"it gives where= to {ufunc.__name__}. Use np.where")
            result = np.where(mask, result, out)
        return result if out is None else store(self.tape, result, out, out is inputs[0])

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        tape, out = self.tape, options.get("out")
        options = {name: x for name, x in options.items() if name != "out"}
        varying = [x for x in recorded_in([args, list(options.values())]) if known(x) is None]
        if not varying and function not in VIEWS:
            plain = {name: _made_plain(x) for name, x in options.items()}
            result = lift(tape, function(*_made_plain(args), **plain))
        elif function in FUNCTIONS:
            result = FUNCTIONS[function](tape, *args, **options)
        else:
            name = f"{function.__module__}.{function.__name__}"
            remedy = "For a small transform, multiply by its matrix" if "fft" in name else REWRITE
            ids = np.concatenate([np.ravel(x.ids) for x in varying])
            tape.refuse(f"it calls {name}, which cannot be recorded. {remedy}", ids)
        return result if out is None else store(tape, result, out)


class Scalar(Recorded):
    """It is no sequence, so that NumPy can put it in an array of objects."""

    __slots__ = ()

    def real_type(self) -> type:
        """A sweep may give an input another type, so one that is asked about must be a constant."""
        tape, first = self.tape, self.tape.first_input
        may_vary = self.is_python or first <= self.ids.real < tape.first_node
        sources = tape.sources(self.ids) if may_vary and first < tape.first_node else ()
        if inputs := [number for number in sources if number >= first]:
            tape.refuse(ARGUMENT_TYPE, inputs)
        return _PYTHON_TYPES[kind_of(self.ids)] if self.is_python else self.dtype.type

    def _require_attribute(self, name: str) -> None:
        """To the user's code, one of Python's numbers lacks the attributes of an array."""
        frame = sys._getframe(2)
        may_lack = self.is_python or type_tests.asks_for_attribute(frame)
        is_asked = may_lack and type_tests.is_users(frame)
        if is_asked and hasattr(np.ndarray, name) and not hasattr(self.real_type(), name):
            raise AttributeError(name)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            self._require_attribute(name)
        return super().__getattr__(name)


def _if_it_has(name: str) -> property:
    def get(self: Scalar) -> Any:
        self._require_attribute(name)
        return vars(Recorded)[name].__get__(self)

    return property(get)


for _name in vars(Recorded).keys() & vars(np.ndarray).keys() - vars(float).keys():
    if not _name.startswith("_"):
        setattr(Scalar, _name, _if_it_has(_name))


class RecordedArray(Recorded):
    """It may hold constants alone, and then acts as a plain array where one is needed."""

    __slots__ = ()

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Any]:
        """One by one, as the loop may change the entries."""
        return map(self.__getitem__, range(len(self.ids)))

    def __getitem__(self, index: Any) -> Any:
        if type(index) is int and self.ids.ndim == 1:
            return wrap(self.tape, self.ids.item(index))
        _refuse_masks(index)
        return wrap(self.tape, self.ids[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        tape = self.tape
        ids = converted(tape, ids_of(tape, value), self.dtype)
        if isinstance(index, Recorded) and index.dtype == bool and np.ndim(ids) == 0:
            mask = np.reshape(index.ids, index.shape + (1,) * (self.ndim - index.ndim))
            index, ids = ..., arithmetic.where(tape, mask, ids, self.ids)
        _refuse_masks(index)
        self.ids[index] = ids

    def fill(self, value: Any) -> None:
        self[...] = value

    def tolist(self) -> list[Any]:
        return [self.item(j) if self.ndim == 1 else self[j].tolist() for j in range(len(self))]

    def view(self, dtype: Any = None) -> Any:
        if dtype is not None and (self.dtype == bool or np.dtype(dtype) not in (float, complex)):
            self.tape.refuse(
                f"it views numbers as {dtype}. Keep to float64 and complex128", self.ids
            )
        return wrap(self.tape, self.ids.view(self.ids.dtype if dtype is None else dtype))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The result is not a view, so it cannot be written to unless a copy was asked for."""
        result, caller = known(self), sys._getframe(1).f_globals.get("__name__", "")
        if result is None and caller.startswith("scipy.sparse."):
            return np.array(None)  # a sparse matrix then leaves the operation to this operand
        if result is None and dtype not in (None, object):
            self.plain(_NUMBER)
        if result is None:
            if not self.tape.is_open or (self.tape.refuses_slow and self.size > _LARGEST_EXPORT):
                self.tape.refuse("it turns a long array into single values", self.ids)
            result = np.empty(self.shape, object)
            result.ravel()[:] = [Scalar(self.tape, ids) for ids in self.ids.ravel().tolist()]
        result = result.astype(dtype or result.dtype, copy=False)
        return result if copy else checks.frozen(result)


class _LikeType(type):
    def __call__(cls, *args: Any) -> Any:
        is_stand_in = len(args) == 1 and isinstance(args[0], Recorded)
        found = args[0].real_type() if is_stand_in else type(*args)
        return cls if found is type else found

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, type)


# What the name `type` means in the copy of a function that is recorded.
type_of = _LikeType("type", (), {})


def _refuse_masks(index: Any) -> None:
    for item in index if type(index) is tuple else (index,):
        if isinstance(item, Recorded):
            item.tape.refuse(_MASK if item.dtype == bool else INDEX, item.ids)


def wrap(tape: Tape, ids: Ids) -> Any:
    """The stand-in for some ids, or the number itself for a constant."""
    if type(ids) is float and ids > 0:
        return Scalar(tape, ids)
    if type(ids) is np.ndarray and ids.ndim:
        return RecordedArray(tape, ids)
    if type(ids) not in PYTHON_NUMBERS:
        ids = ids.item()
    return Scalar(tape, ids) if ids.real > 0 or ids.imag > 0 else tape.values_of(ids)


def lift(tape: Tape, value: Any) -> Any:
    """A new array of constants as one that can take recorded values. Anything else is left."""
    is_wide = type(value) is np.ndarray and value.dtype in (float, complex)
    if is_wide and value.ndim and value.size <= _LARGEST_LIFTED:
        return RecordedArray(tape, tape.numbers(value))
    return value


def ids_of(tape: Tape, value: Any) -> Ids:
    """For a stand-in, a number, an array, or nested lists of those."""
    kind = type(value)
    if kind is float or kind is int or kind is np.float64:
        return tape.number(value)
    if isinstance(value, Recorded):
        if value.tape is not tape:
            tape.refuse(STALE)
        return value.ids
    if kind is complex:
        return complex(tape.number(value.real), tape.number(value.imag))
    if isinstance(value, list | tuple):
        return np.array([ids_of(tape, item) for item in value])
    values = value.toarray() if checks.is_sparse(value) else np.asarray(value)
    if values.dtype == object and isinstance(value, np.ndarray):
        return ids_of(tape, values.tolist())
    ids = tape.numbers(checks.numeric(value if values.ndim == 0 else values, "an operand"))
    return ids if ids.ndim else ids.item()


def recorded_in(value: Any) -> Iterator[Recorded]:
    if isinstance(value, Recorded):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from recorded_in(item)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield from recorded_in(value.tolist())


def known(value: Any) -> Any:
    """A value without stand-ins, or None if it is not a constant."""
    if not isinstance(value, Recorded):
        return value if next(recorded_in(value), None) is None else None
    return value.tape.values_of(value.ids) if value.is_constant() else None


def _made_plain(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_made_plain, value))
    return known(value) if isinstance(value, Recorded) else value


def converted(tape: Tape, ids: Ids, dtype: np.dtype[Any]) -> Ids:
    """New ids for the values after a cast. Integers are kept as reals."""
    if dtype.kind == "b":
        return cast(arithmetic.truth(tape, ids), int)
    if dtype.kind == "i" and kind_of(ids) != "b":
        return arithmetic.apply(tape, np.trunc, ids.real)
    if dtype.kind != "i" and dtype not in (float, complex):
        tape.refuse(f"it converts a value to {dtype}. Keep to float64 and complex128", ids)
    return cast(ids, complex) if dtype.kind == "c" else cast(ids.real, float)


def store(tape: Tape, result: Any, out: Any, is_in_place: bool = False) -> Any:
    """Put a result in `out`, as a ufunc does."""
    if isinstance(out, Recorded) or out.dtype == object or known(result) is not None:
        out[...] = result
        return out
    if not (is_in_place and out.dtype in (float, complex)):
        tape.refuse(STORE, ids_of(tape, result))
    # After `a += y` the name a is the result. Any other name for the plain array would have missed
    # the change, so it reads NaN until the tape is closed, and the check then fails.
    tape.overwritten.append((out, out.copy()))
    out[...] = np.nan
    return result.astype(out.dtype)


_SIMPLE = frozenset({Scalar, float, int, complex, np.float64})


def operate(tape: Tape, ufunc: np.ufunc, *operands: Any) -> Any:
    """A ufunc, of which at least one operand is a stand-in."""
    if ufunc.signature or not _SIMPLE.issuperset(map(type, operands)):
        if all(known(x) is not None for x in operands):
            return lift(tape, ufunc(*map(known, operands)))
        special = FUNCTIONS.get(ufunc)
        if special and (result := special(tape, *operands)) is not NotImplemented:
            return result
    return _applied(tape, ufunc, operands, [ids_of(tape, x) for x in operands])


def _applied(tape: Tape, ufunc: np.ufunc, operands: Any, ids: list[Ids]) -> Any:
    """Ids do not tell which operands are integers, for which NumPy may choose another loop."""
    if not (orders := arithmetic.orders_of(ufunc)):
        return wrap(tape, arithmetic.apply(tape, ufunc, *ids))
    integers = []
    for k in orders:
        if inputs := [x for x in tape.sources(ids[k]) if x >= tape.first_input]:
            tape.refuse(ARGUMENT_TYPE, inputs)
        if np.asarray(known(operands[k])).dtype.kind in "biu":
            integers.append(k)
    return wrap(tape, arithmetic.call(tape, ufunc, *ids, integers=integers))


def _ufunc_method(tape: Tape, ufunc: np.ufunc, method: str, inputs: Any, options: Any) -> Any:
    dtype, first = options.pop("dtype", None), inputs[0]
    if dtype is not None:
        inputs = [wrap(tape, ids_of(tape, x)).astype(dtype) for x in inputs]
    if method == "__call__" and not options:
        return operate(tape, ufunc, *inputs)
    if method == "outer" and not options:
        a, b = (np.asarray(ids_of(tape, x)) for x in inputs)
        return _applied(tape, ufunc, inputs, [a.reshape(a.shape + (1,) * b.ndim), b])
    if method == "reduce" and ufunc in _SYMMETRIC and options.keys() <= {"axis", "keepdims"}:
        return wrap(tape, sums.reduce(tape, ufunc, inputs[0].ids, **{"axis": 0, **options}))
    if method == "accumulate" and options.keys() <= {"axis"}:
        return wrap(tape, sums.accumulate(tape, ufunc, inputs[0].ids, options.get("axis", 0)))
    if method == "at" and isinstance(first, RecordedArray) and len(inputs) == 3:
        spots = np.arange(first.size).reshape(first.shape)[inputs[1]]
        amounts = np.broadcast_to(ids_of(tape, inputs[2]), spots.shape)
        for spot, ids in zip(spots.flat, amounts.flat, strict=True):
            index = np.unravel_index(spot, first.shape)
            first[index] = ufunc(first[index], wrap(tape, ids))
        return None
    tape.refuse(f"it calls {ufunc.__name__}.{method} in a way that cannot be recorded. {REWRITE}")
