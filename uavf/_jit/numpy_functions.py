"""How NumPy's functions are recorded, apart from ufuncs and products."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from uavf._jit import arithmetic, matrices, operators
from uavf._jit.stand_ins import FUNCTIONS, VIEWS, ids_of, known, lift, wrap
from uavf._jit.tape import REWRITE, Tape

__all__ = ["FUNCTIONS", "OF_SEQUENCES", "full", "recorded"]

# These only move entries about, so they do the same to ids. Those of the second list take a
# sequence of arrays. Some are missing from older versions of NumPy.
_MOVES = (
    "array_split atleast_1d atleast_2d broadcast_to copy delete diag diagflat diagonal expand_dims "
    "flip fliplr flipud hsplit imag moveaxis ravel real repeat reshape roll split squeeze swapaxes "
    "take tile transpose tril triu unstack vsplit"
)
_JOINS = "column_stack concatenate dstack hstack stack vstack"
_PADDINGS = ("constant", "edge", "wrap", "reflect", "symmetric")


def recorded(tape: Tape, value: Any) -> Any:
    """Anything array-like as a stand-in, or as a NumPy scalar."""
    return wrap(tape, ids_of(tape, value))


def _constant(tape: Tape, value: Any, what: str) -> Any:
    if (result := known(value)) is None:
        tape.refuse(f"{what} must not depend on t or y. {REWRITE}", ids_of(tape, value))
    return result


def _move(function: Any, tape: Tape, a: Any, *args: Any, **options: Any) -> Any:
    if args and function in (np.atleast_1d, np.atleast_2d):
        return tuple(map(function, (a, *args)))
    result = function(np.asarray(ids_of(tape, a)), *args, **options)
    if isinstance(result, list | tuple):
        return type(result)(wrap(tape, ids) for ids in result)
    return wrap(tape, result)


def _join(function: Any, tape: Tape, arrays: Any, *args: Any, **options: Any) -> Any:
    dtype = options.pop("dtype", None)
    result = wrap(tape, function([ids_of(tape, x) for x in arrays], *args, **options))
    return result if dtype is None else result.astype(dtype)


def _block(tape: Tape, arrays: Any) -> Any:
    def nested(item: Any) -> Any:
        return [nested(x) for x in item] if isinstance(item, list) else ids_of(tape, item)

    return wrap(tape, np.block(nested(arrays)))


def _append(tape: Tape, arr: Any, values: Any, axis: Any = None) -> Any:
    return wrap(tape, np.append(ids_of(tape, arr), ids_of(tape, values), axis))


def _insert(tape: Tape, arr: Any, obj: Any, values: Any, axis: Any = None) -> Any:
    return wrap(tape, np.insert(ids_of(tape, arr), obj, ids_of(tape, values), axis))


def _pad(tape: Tape, array: Any, pad_width: Any, mode: Any = "constant", **options: Any) -> Any:
    if mode not in _PADDINGS or options.keys() - {"constant_values"}:
        tape.refuse(f"it pads with computed values. Use one of the modes {_PADDINGS}")
    options = {name: ids_of(tape, x) for name, x in options.items()}
    return wrap(tape, np.pad(ids_of(tape, array), pad_width, mode, **options))


def full(tape: Tape, shape: Any, fill_value: Any, dtype: Any = None, **options: Any) -> Any:
    if (constant := known(fill_value)) is not None:
        return lift(tape, np.full(shape, constant, dtype, **options))
    result = wrap(tape, np.full(shape, ids_of(tape, fill_value), **options))
    return result if dtype is None else result.astype(dtype)


def _full_like(tape: Tape, a: Any, fill_value: Any, dtype: Any = None, **options: Any) -> Any:
    shape = options.get("shape")
    dtype = a.dtype if dtype is None else dtype
    return full(tape, a.shape if shape is None else shape, fill_value, dtype)


def _filled_like(value: float, tape: Tape, a: Any, dtype: Any = None, **options: Any) -> Any:
    return _full_like(tape, a, value, dtype, **options)


def _of_likeness(function: Any, tape: Tape, *args: Any, **options: Any) -> Any:
    """For a function that looks only at shapes and dtypes."""
    likenesses = (
        np.broadcast_to(np.zeros((), x.dtype), x.shape) if known(x) is None else x for x in args
    )
    return function(*likenesses, **options)


def _copyto(tape: Tape, dst: Any, src: Any, where: Any = True) -> None:
    dst[...] = src if where is True else np.where(where, src, dst)


def _fill_diagonal(tape: Tape, a: Any, val: Any) -> None:
    a[(np.arange(min(a.shape)),) * a.ndim] = val


def _refuse_put(name: str, remedy: str, tape: Tape, *args: Any, **options: Any) -> None:
    tape.refuse(f"it calls np.{name}, which cannot be recorded. Write {remedy}")


def _where(tape: Tape, condition: Any, *choices: Any) -> Any:
    if not choices:
        return np.where(_constant(tape, condition, "the condition of a where with no choices"))
    ids = [ids_of(tape, x) for x in choices]
    if (mask := known(condition)) is not None:
        return wrap(tape, np.where(mask, *ids))
    return wrap(tape, arithmetic.where(tape, ids_of(tape, condition), *ids))


def _select(tape: Tape, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(tape, condition, choice, default)
    return default


def _clip(tape: Tape, a: Any, a_min: Any = None, a_max: Any = None, **bounds: Any) -> Any:
    low, high = bounds.get("min", a_min), bounds.get("max", a_max)
    a = recorded(tape, a).copy() if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


def _reduce(ufunc: np.ufunc, tape: Tape, a: Any, axis: Any = None, **options: Any) -> Any:
    initial = options.pop("initial", None)
    result = ufunc.reduce(recorded(tape, a), axis=axis, **options)
    return result if initial is None else ufunc(result, initial)


def _accumulate(ufunc: np.ufunc, tape: Tape, a: Any, axis: Any = None) -> Any:
    return ufunc.accumulate(a.ravel() if axis is None else a, axis=axis or 0)


def _mean(tape: Tape, a: Any, axis: Any = None, **options: Any) -> Any:
    total = np.sum(a, axis, **options)
    return total / (a.size // total.size)


def _var(tape: Tape, a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    total = np.sum(abs(a - np.mean(a, axis, keepdims=True)) ** 2, axis, keepdims=keepdims)
    return total / (a.size // total.size - ddof)


def _norm(tape: Tape, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    sizes, options = abs(recorded(tape, x)), {"axis": axis, "keepdims": keepdims}
    is_vector = sizes.ndim == 1 if axis is None else np.size(axis) == 1
    if ord in (None, "fro") or (is_vector and ord == 2):
        return np.sqrt(np.sum(sizes**2, **options))
    if not is_vector or ord == 0:
        tape.refuse(f"it takes a norm of order {ord} for this shape. Write it with np.sum")
    if math.isinf(ord):
        return (np.max if ord > 0 else np.min)(sizes, **options)
    return np.sum(sizes**ord, **options) ** (1 / ord)


def _diff(tape: Tape, a: Any, n: int = 1, axis: int = -1, **ends: Any) -> Any:
    a = recorded(tape, a)
    shape = list(a.shape)
    shape[axis] = 1
    parts = [x for x in (ends.get("prepend"), a, ends.get("append")) if x is not None]
    parts = [x if np.ndim(x) else np.broadcast_to(x, shape) for x in parts]
    a = np.moveaxis(np.concatenate(parts, axis) if n else a, axis, 0)
    for _ in range(n):
        a = a[1:] != a[:-1] if a.dtype == bool else a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _gradient(tape: Tape, f: Any, *spacing: Any, axis: Any = None, edge_order: Any = 1) -> Any:
    """Along one axis. Each result has three neighbours at most, so three combs give its weights."""
    if axis is None and f.ndim > 1:
        tape.refuse("it takes a gradient along several axes. Give one axis at a time")
    f = np.moveaxis(f, axis or 0, -1)
    points, steps = np.arange(f.shape[-1]), [_constant(tape, x, "the spacing") for x in spacing]
    first, result = np.maximum(np.minimum(points - 1, points.size - 3), 0), np.zeros(f.shape)
    for tooth in range(min(3, points.size)):
        weights = np.gradient(1.0 * (points % 3 == tooth), *steps, edge_order=edge_order)
        result = result + weights * f[..., first + (tooth - first) % 3]
    return np.moveaxis(result, -1, axis or 0)


def _trapezoid(tape: Tape, y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y = np.moveaxis(y, axis, -1)
    if x is not None:
        dx = np.diff(x if np.ndim(x) == 1 else np.moveaxis(x, axis, -1))
    return np.sum(dx * (y[..., 1:] + y[..., :-1]) / 2, axis=-1)


def _convolve(tape: Tape, a: Any, v: Any, mode: str = "full") -> Any:
    a, v = sorted((recorded(tape, a), recorded(tape, v)), key=len, reverse=True)
    n, m = len(a), len(v)
    first, count = {"full": (0, n + m - 1), "same": ((m - 1) // 2, n), "valid": (m - 1, n - m + 1)}[
        mode
    ]
    windows = np.add.outer(first + np.arange(count), np.arange(m))
    return matrices.matmul(tape, np.pad(a, m - 1)[windows], v[::-1])


def _correlate(tape: Tape, a: Any, v: Any, mode: str = "valid") -> Any:
    if len(v) > len(a):
        return _correlate(tape, v, a, mode)[::-1].conj()
    return _convolve(tape, a, np.conj(v)[::-1], mode)


def _linspace(tape: Tape, start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    return start + np.multiply.outer(
        np.linspace(0, 1, int(num), endpoint), np.subtract(stop, start)
    )


def _isclose(tape: Tape, a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    return (abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)) & np.isfinite(b) | np.equal(a, b)


def _spread(function: Any, tape: Tape, *arrays: Any, **options: Any) -> Any:
    return tuple(wrap(tape, x) for x in function(*(ids_of(tape, a) for a in arrays), **options))


def _polyval(tape: Tape, p: Any, x: Any) -> Any:
    x = recorded(tape, x)
    return functools.reduce(lambda total, c: total * x + c, p, np.zeros(x.shape)[()])


def _interp(
    tape: Tape, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    xp, fp = (np.asarray(_constant(tape, table, "the table of np.interp")) for table in (xp, fp))
    if period is not None:
        period, left, right = abs(_constant(tape, period, "the period of np.interp")), None, None
        order = np.argsort(xp % period)
        x, xp, fp = x % period, (xp % period)[order], np.pad(fp[order], 1, "wrap")
        xp = np.concatenate([xp[-1:] - period, xp, xp[:1] + period])
    ids = np.asarray(ids_of(tape, x))
    parts = [
        tape.interpolate(ids, xp, part) for part in (fp.real, fp.imag)[: 1 + np.iscomplexobj(fp)]
    ]
    result = wrap(tape, arithmetic.join(*parts) if len(parts) == 2 else parts[0])
    result = result if right is None else np.where(x > xp[-1], right, result)
    return result if left is None else np.where(x < xp[0], left, result)


def _piecewise(tape: Tape, x: Any, condlist: Any, funclist: Any, *args: Any) -> Any:
    """The last condition that holds chooses the piece."""
    x = recorded(tape, x)
    conditions = list(condlist) if isinstance(condlist, list | tuple) else [condlist]
    pieces = [piece(x, *args) if callable(piece) else piece for piece in funclist]
    default = pieces.pop() if len(pieces) > len(conditions) else 0
    return _select(tape, conditions[::-1], pieces[::-1], default + np.zeros(x.shape)).astype(
        x.dtype
    )


def _sinc(tape: Tape, x: Any) -> Any:
    angle = np.pi * np.where(x == 0, 1e-20, x)
    return np.sin(angle) / angle


def _angle(tape: Tape, z: Any, deg: bool = False) -> Any:
    angle = np.arctan2(z.imag, z.real)
    return angle * (180 / np.pi) if deg else angle


def _round(tape: Tape, a: Any, decimals: int = 0) -> Any:
    scale = 10.0 ** abs(decimals)
    return np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale


def _trace(tape: Tape, a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.diagonal(a, offset, axis1, axis2).sum(axis=-1)


def _named(names: str) -> list[Any]:
    return [vars(np)[name] for name in names.split() if name in vars(np)]


def _each(rule: Callable[..., Any], cases: dict[Any, Any]) -> dict[Any, Callable[..., Any]]:
    return {function: functools.partial(rule, case) for function, case in cases.items()}


_REDUCTIONS = dict(
    zip(
        _named("sum prod any all max amax min amin"),
        _named("add multiply logical_or logical_and maximum maximum minimum minimum"),
        strict=True,
    )
)

operators.add_operators()
OF_SEQUENCES = frozenset([*_named(f"{_JOINS} block select piecewise"), np.linalg.multi_dot])
VIEWS.update(_named(f"{_MOVES} copyto fill_diagonal put place putmask"))
_RULES: dict[Any, Any] = {
    **_each(_move, {x: x for x in _named(_MOVES)}),
    **_each(_join, {x: x for x in _named(_JOINS)}),
    **_each(
        _of_likeness,
        {x: x for x in _named("shape ndim size iscomplexobj isrealobj result_type")},
    ),
    **_each(_filled_like, {np.zeros_like: 0, np.empty_like: 0, np.ones_like: 1}),
    **_each(_spread, {x: x for x in _named("meshgrid broadcast_arrays")}),
    **_each(_reduce, _REDUCTIONS),
    **_each(_accumulate, {np.cumsum: np.add, np.cumprod: np.multiply}),
    **dict.fromkeys(_named("trapezoid trapz"), _trapezoid),
    **dict.fromkeys(_named("round around"), _round),
}
# By name, as mypy takes minutes over a table of so many overloaded functions.
_NAMED_RULES: dict[str, Any] = {
    "angle": _angle,
    "append": _append,
    "block": _block,
    "clip": _clip,
    "convolve": _convolve,
    "copyto": _copyto,
    "correlate": _correlate,
    "diff": _diff,
    "fill_diagonal": _fill_diagonal,
    "full_like": _full_like,
    "gradient": _gradient,
    "insert": _insert,
    "interp": _interp,
    "isclose": _isclose,
    "linspace": _linspace,
    "linalg.norm": _norm,
    "mean": _mean,
    "pad": _pad,
    "piecewise": _piecewise,
    "place": functools.partial(_refuse_put, "place", "a = np.where(mask, values, a)"),
    "polyval": _polyval,
    "put": functools.partial(_refuse_put, "put", "a[indices] = values"),
    "putmask": functools.partial(_refuse_put, "putmask", "a = np.where(mask, values, a)"),
    "select": _select,
    "sinc": _sinc,
    "std": lambda tape, *args, **options: np.sqrt(_var(tape, *args, **options)),
    "trace": _trace,
    "var": _var,
    "where": _where,
}
FUNCTIONS.update(_RULES)
FUNCTIONS.update({attrgetter(name)(np): rule for name, rule in _NAMED_RULES.items()})
