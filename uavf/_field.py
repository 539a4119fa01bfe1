"""f in every form that users give it, behind one interface."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from uavf import _checks, _compiled, _core
from uavf._checks import Array, Spec
from uavf._polynomial import PolynomialField

_PLAIN = (np.dtype(float), np.dtype(complex))
_NOT_VECTORIZED = (
    "with vectorized=True, f gets t of shape (k,) and y of shape (d, k), and must treat each "
    "column by itself (give axis=0 to sums and norms); or pass vectorized=False"
)


def _takes_time(f: Callable[..., Any], args: tuple[Any, ...]) -> bool:
    """Whether to call f(t, y, *args) rather than f(y)."""
    if isinstance(f, np.ufunc):
        return f.nin != 1
    try:
        signature = inspect.signature(f)
    except (TypeError, ValueError):
        return True
    parameters = signature.parameters.values()
    required = sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
    open_ended = any(p.kind == p.VAR_POSITIONAL for p in parameters)
    takes_time = required != 1 or open_ended or bool(args)
    try:
        signature.bind(*range(1 + takes_time + len(args)))
    except TypeError:
        raise TypeError(
            f"f must be callable as f(t, y, *args) or as f(y), but its signature is {signature} "
            f"and args has {len(args)} item(s)"
        ) from None
    return takes_time


def _numbers(result: object) -> Array:
    if result is None:
        raise TypeError("f returned None; it must return the derivative")
    return _checks.numeric(result, "the result of f")


def _coerce_point(d: int, result: object) -> Array:
    """A result of f at one point, as a float64 or complex128 array (d,)."""
    if isinstance(result, list | tuple):  # such as [y**2] for d = 1, or a mix with y[:1]
        result = [x.item() if isinstance(x, np.ndarray) and x.size == 1 else x for x in result]
    array = _numbers(result)
    if array.ndim == 0 and array == 0:
        return np.zeros(d)
    if array.size != d or (array.ndim > 1 and max(array.shape) != d):
        raise ValueError(
            f"f returned shape {array.shape}, but the state has shape ({d},); "
            "return one number for each component"
        )
    return _checks.widened(array).reshape(d)


def _coerce_batch(d: int, k: int, result: object) -> Array:
    """Likewise (d, k), from a vectorized f, whose rows may be scalars."""
    if isinstance(result, list | tuple) or (
        isinstance(result, np.ndarray) and result.dtype == object
    ):
        rows = [
            row if type(row) is np.ndarray and row.dtype.kind in "fc" else _numbers(row)
            for row in result
        ]
        if len(rows) == d and {row.shape for row in rows} <= {(), (1,), (k,), (1, k)}:
            array = np.empty((d, k), complex if "c" in [row.dtype.kind for row in rows] else float)
            for i, row in enumerate(rows):
                array[i] = row
            return array
        shape = f"{len(rows)} rows of shapes {sorted({row.shape for row in rows})}"
    else:
        array = _numbers(result)
        if array.shape == (d, k):
            return array if array.dtype in _PLAIN and array.flags.carray else _checks.widened(array)
        constant = array.shape in ((d,), (d, 1))
        if (
            constant
            or (d == 1 and array.ndim < 2 and array.size in (1, k))
            or (array.ndim == 0 and array == 0)
        ):
            return _checks.widened(np.broadcast_to(array.reshape(d if constant else 1, -1), (d, k)))
        shape = f"shape {array.shape}"
    raise ValueError(f"f returned {shape} for y of shape {(d, k)}; {_NOT_VECTORIZED}")


class Batched:
    """A vectorized f for one solve, which checks now and then that it really is vectorized.

    On the 1st, 2nd, 4th, 8th, ... call, one column is also passed by itself. The columns are the
    solver's own, so f sees no state that it would not have seen anyway.
    """

    def __init__(self, call: Callable[[Any, Array], Any], d: int) -> None:
        self._call, self._d = call, d
        self._batches = 0
        self.extra_points = 0

    def __call__(self, t: Array, y: Array) -> Array:
        k = len(t)
        self._batches += k > 1
        if k == 1 or self._batches & (self._batches - 1):
            return _coerce_batch(self._d, k, self._call(t, y))
        j = k - 1 - self._batches.bit_length() % k
        time, column = t[j : j + 1].copy(), y[:, j : j + 1].copy()
        scale = np.abs(column).max()
        batch = _coerce_batch(self._d, k, self._call(t, y)).copy()
        alone = _coerce_batch(self._d, 1, self._call(time, column))[:, 0]
        self.extra_points += 1
        with np.errstate(invalid="ignore", over="ignore"):
            sizes = np.abs(batch).max(axis=1)
            # Wide enough for float32, and for sums that a batch adds up in another order.
            slack = 1e-5 * sizes + 1e-13 * (sizes.max() + scale)
            differ = np.abs(batch[:, j] - alone) > slack
        if differ.any():
            raise ValueError(
                f"f is not vectorized: component {differ.argmax()} differs between a batch and "
                f"one of its columns alone; {_NOT_VECTORIZED}"
            )
        return batch


class Field:
    """A checked f for states of d components."""

    def __init__(self, f: Any, d: int, args: tuple[Any, ...], vectorized: bool) -> None:
        self.d, self.args, self.vectorized = d, args, vectorized
        self.is_complex = False
        self._compiled = None
        pointer = _compiled.find_pointer(f)
        if pointer:
            self._compiled = _compiled.CompiledField(f, pointer, args)
            self.is_complex = self._compiled.is_complex
        elif isinstance(f, PolynomialField) or not callable(f):
            f = self._check_arrays(f)
            self.is_complex = f._is_complex
        self.f = f
        self.is_python = not (pointer or isinstance(f, PolynomialField))
        self.takes_time = _takes_time(f, args) if self.is_python else bool(pointer)

    def _check_arrays(self, f: Any) -> PolynomialField:
        if not isinstance(f, PolynomialField):
            if isinstance(f, int | float) and f == 0:
                f = PolynomialField()
            elif isinstance(f, np.ndarray | list | tuple) or _checks.is_sparse(f):
                f = PolynomialField(f)
            else:
                raise TypeError(
                    "f must be a function f(t, y), an array, a PolynomialField or a compiled "
                    f"function, not {_checks.describe(f)}"
                )
        if f._d not in (None, self.d):
            raise ValueError(f"the arrays of f have size {f._d}, but the state has size {self.d}")
        if self.args:
            raise ValueError("args means nothing when f is given as arrays; leave it out")
        return f  # type: ignore[no-any-return]

    def _call(self, t: Any, y: Array) -> Any:
        return self.f(t, y, *self.args) if self.takes_time else self.f(y)

    def spec(self, is_complex: bool) -> Spec:
        """The core's tuple. Take a new one for each solve."""
        if self._compiled:
            return self._compiled.spec()
        if not self.is_python:
            return self.f._spec(is_complex)  # type: ignore[no-any-return]
        if not self.vectorized:
            return "each", self.f, self.takes_time, self.args, partial(_coerce_point, self.d)
        return "batch", Batched(self._call, self.d), self.takes_time, (), None

    def __call__(self, t: float, y: Array) -> Array:
        """f at one state of the problem's dtype, which it may overwrite."""
        if not self.is_python:
            is_complex = y.dtype.kind == "c"
            code, value = _core.apply(self.spec(is_complex), t, y.view(float), is_complex)
            if code:
                raise RuntimeError(f"the compiled f returned the error code {code} at t = {t}")
            return value.view(y.dtype)
        if self.vectorized:
            return _coerce_batch(self.d, 1, self._call(np.array([t]), y[:, None]))[:, 0]
        result = self._call(t, y)
        if type(result) is np.ndarray and result.shape == y.shape and result.dtype == y.dtype:
            return result
        return _coerce_point(self.d, result)


def extra_points(spec: Spec) -> int:
    """Evaluations of f that the core does not know of."""
    return spec[1].extra_points if spec[0] == "batch" else 0


def check_args(args: Any) -> tuple[Any, ...]:
    """As in solve_ivp, except that a lone value needs no tuple."""
    if args is None:
        return ()
    spreads = isinstance(args, tuple | list) or (isinstance(args, np.ndarray) and args.ndim > 0)
    return tuple(args) if spreads else (args,)
