"""An event function as the core takes it: by points, by batches, recorded or native.

The problem's `vectorized` and `jit` describe f, and in ``solve_ivp`` say nothing of g. So they are
only tried on g, which is called point by point if they do not suit it. An attribute of the same
name on g itself is a demand.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array, is_jitted
from uavf._inputs.events import EventFunction
from uavf._inputs.fields.compiled import CompiledField
from uavf._inputs.fields.jitted import holds_gil, native_function
from uavf._inputs.fields.pointers import find_pointer
from uavf._inputs.fields.signature import refuses_args
from uavf._inputs.fields.vectorized import FLOAT32_SLACK, SUM_SLACK, CheckedBatches

_FEW = 8  # points that take less time one by one than as a batch with its checks

_NOT_VECTORIZED = (
    "with the attribute vectorized=True, it gets t of shape (k,) and y with a last axis of length "
    "k, and must return k values, each from its own column (give axis=0 to sums and norms)"
)


class Setting(NamedTuple):
    """What an event function needs to know of its problem."""

    t_span: tuple[float, float]
    y0: Array
    args: tuple[Any, ...]
    vectorized: bool
    jit: bool


def _numbers(name: str, result: object) -> Array:
    if result is None:
        raise TypeError(f"{name} returned None; it must return a number, which is zero at an event")
    return checks.widened(checks.numeric(result, f"the result of {name}"))


def _real(name: str, values: Array) -> Array:
    if values.dtype.kind == "c" and (np.abs(values.imag) > 0).any():
        raise TypeError(
            f"{name} returned a complex number; return a real one, such as its real part or its "
            "modulus"
        )
    return np.ascontiguousarray(values.real)


def _one_number(name: str, result: object) -> Array:
    values = _numbers(name, result)
    if values.size != 1:
        raise ValueError(
            f"{name} returned shape {values.shape}, but must return one number; for several "
            "events, pass a list of functions"
        )
    return values.reshape(1)


def _as_float(name: str, result: object) -> float:
    if isinstance(result, float | int):
        return float(result)
    return float(_real(name, _one_number(name, result))[0])


def _with_shape(g: Callable[..., Any], shape: tuple[int, ...]) -> Callable[..., Any]:
    """The core keeps a state flat."""
    if len(shape) == 1:
        return g
    return lambda t, y, *args: g(t, y.reshape(shape + y.shape[1:]), *args)


def _batch(event: EventFunction, setting: Setting, t: Array, y: Array) -> Array:
    g = _with_shape(event.g, setting.y0.shape)
    values = _numbers(event.name, g(t.copy(), y.copy(), *setting.args))
    if values.size != t.size:
        raise ValueError(
            f"{event.name} returned shape {values.shape} for {t.size} points; {_NOT_VECTORIZED}"
        )
    return _real(event.name, values.reshape(-1))


def _demanded_batches(event: EventFunction, setting: Setting) -> CheckedBatches:
    """They are checked as those of f are. But g is near zero where it matters, so its rounding in
    single precision is a share of the state."""
    words = f"{event.name} differs between a batch and one of its columns alone; {_NOT_VECTORIZED}"
    return CheckedBatches(
        partial(_batch, event, setting), FLOAT32_SLACK, lambda _: TypeError(words)
    )


class _TriedBatches:
    """Every batch is checked at its least and its largest value, which decide whether it holds a
    root. After the first that fails, g gets single points. One that takes only batches gets single
    columns in their place."""

    def __init__(self, event: EventFunction, setting: Setting) -> None:
        self._name, self._args = event.name, setting.args
        self._g = _with_shape(event.g, setting.y0.shape)
        self._batch = partial(_batch, event, setting)
        self._takes_batches = True
        self._takes_points: bool | None = None  # unknown until the first call

    def _alone(self, t: Array, y: Array, j: int) -> float:
        if self._takes_points is False:
            return float(self._batch(t[j : j + 1], y[:, j : j + 1])[0])
        try:
            value = _as_float(self._name, self._g(float(t[j]), y[:, j].copy(), *self._args))
        except Exception:
            if self._takes_points is None:
                with suppress(Exception):
                    value = float(self._batch(t[j : j + 1], y[:, j : j + 1])[0])
                    self._takes_points = False
                    return value
            raise
        self._takes_points = True
        return value

    def _agrees(self, values: Array, t: Array, y: Array, j: int) -> bool:
        """With NaN or infinity there is nothing to compare."""
        gap = abs(float(values[j]) - self._alone(t, y, j))
        return gap == 0 or not gap > SUM_SLACK * (np.abs(values).max() + np.abs(y[:, j]).max())

    def __call__(self, t: Array, y: Array) -> Array:
        if self._takes_batches and t.size > _FEW:
            with suppress(Exception):
                values = self._batch(t, y)
                extremes = int(values.argmin()), int(values.argmax())
                if all(self._agrees(values, t, y, j) for j in extremes):
                    return values
            self._takes_batches = False
        return np.array([self._alone(t, y, j) for j in range(t.size)])


def _compiled(event: EventFunction, setting: Setting, is_complex: bool) -> records.Field | None:
    try:
        pointer = find_pointer(event.g)
        if pointer is None:
            return None
        field = CompiledField(event.g, setting.y0.size, pointer, setting.args)
    except (TypeError, ValueError) as error:
        error.add_note(f"{event.name} is compiled, and must take the form of a compiled f")
        raise
    if field.is_complex or is_complex != (setting.y0.dtype.kind == "c"):
        raise TypeError(
            f"the compiled {event.name} must take and write doubles. It gets the parts of a "
            "complex state side by side, and y0 must then be complex"
        )
    return field.record(is_complex)


def _native(event: EventFunction, setting: Setting, y0: Array) -> records.Field | None:
    """A plain call comes first, and words the error for a wrong result."""
    _as_float(event.name, event.g(setting.t_span[0], y0.copy(), *setting.args))
    is_complex = y0.dtype.kind == "c"
    return native_function(
        event.g, setting.args, (y0.size, 1), is_complex=is_complex, gives_complex=False
    )


def _recorded(event: EventFunction, setting: Setting, y0: Array) -> records.Field | None:
    from uavf._jit.recorded_function import RecordedFunction  # only now is the recorder imported
    from uavf._jit.user_function import UserFunction

    subject = UserFunction(
        _with_shape(event.g, y0.shape),
        setting.args,
        setting.t_span,
        y0.ravel(),
        partial(_one_number, event.name),
        event.name,
        vectorized=bool(event.vectorized),
        is_derivative=False,
    )
    try:
        program = RecordedFunction(subject).program(y0.dtype.kind == "c")
    except Exception:  # a plain call raises it again, if the fault is the function's own
        if event.jit:
            raise
        return None
    if program.is_complex and event.jit:
        raise TypeError(f"{event.name} returns a complex number; return a real one")
    return None if program.is_complex else program


def function_record(event: EventFunction, setting: Setting, is_complex: bool) -> records.Field:
    """For one call of the core, in which g gets a real or a complex state."""
    y0 = setting.y0.astype(complex if is_complex else float)
    record = _compiled(event, setting, is_complex)
    if record is None and refuses_args(event.g, len(setting.args)):
        setting = setting._replace(args=())  # a ready-made problem has args of its own
    if record is None and is_jitted(event.g):
        if y0.ndim == 1 and not event.vectorized:
            record = _native(event, setting, y0)
    elif record is None and (setting.jit if event.jit is None else event.jit):
        record = _recorded(event, setting, y0)
    if record is not None:
        return record
    if event.vectorized:
        return records.BatchFunction(_demanded_batches(event, setting), True)
    if event.vectorized is None and setting.vectorized and not is_jitted(event.g):
        return records.BatchFunction(_TriedBatches(event, setting), True)
    coerce: Any = partial(_as_float, event.name)
    return records.PointFunction(_with_shape(event.g, y0.shape), True, setting.args, coerce)


def needs_gil(event: EventFunction, setting: Setting) -> bool:
    """As far as is known without calling g."""
    if is_jitted(event.g):
        return holds_gil(event.g, setting.args)
    if pointer := find_pointer(event.g):
        return pointer.needs_gil
    return not (setting.jit if event.jit is None else event.jit)
