"""A function compiled by numba.njit, which the core calls natively."""

from __future__ import annotations

import functools
from collections.abc import Callable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import is_jitted
from uavf._inputs.fields.base import Query, Result
from uavf._inputs.fields.callback_errors import CallbackErrors
from uavf._inputs.fields.pointers import record_of
from uavf._inputs.fields.python import PythonField, wrong_shape

_COMPILED = 64  # trampolines that are kept, each for one function and one set of types


class _Trampoline(NamedTuple):
    cfunc: Any  # None if numba cannot make it
    overloads: tuple[Any, ...]  # of the function, among them the one that was compiled in
    packer: Any = None
    may_keep_state: bool = True


@functools.cache
def _trampolines() -> Any:
    """That module imports numba, which is known to be there only once a jitted function is met."""
    from uavf._inputs.fields import trampolines

    return trampolines


@functools.lru_cache(maxsize=_COMPILED)
def _slot(*key: Any) -> list[_Trampoline]:
    """Holds the trampoline for a key, once there is one."""
    return []


def _compiled(function: Any, kind: Any, *how: bool) -> _Trampoline:
    module = _trampolines()
    try:
        cfunc = module.compile_trampoline(function, kind, *how)
        parts = module.packer(kind), module.may_keep_state(cfunc, kind)
    except Exception:  # the plain call raises it again, if the fault is the function's own
        return _Trampoline(None, tuple(function.overloads.values()))
    return _Trampoline(cfunc, tuple(function.overloads.values()), *parts)


def _trampoline(function: Any, args: tuple[Any, ...], *how: bool) -> _Trampoline | None:
    """It is compiled once, and again if the function has been, as by its `recompile`."""
    kinds = _trampolines().types_of(args) if args else ()
    if kinds is None:
        return None
    slot = _slot(function, kinds, *how)
    current = set(map(id, dict.values(function.overloads)))  # an OrderedDict hashes each key anew
    if not (slot and current.issuperset(map(id, slot[0].overloads))):
        slot[:] = [_compiled(function, _trampolines().type_of_block(kinds), *how)]
    return slot[0] if slot[0].cfunc else None


class _Block:
    """Holds args in numba's form for as long as it lives."""

    def __init__(self, packer: Any, contents: tuple[Any, ...]) -> None:
        self._contents, self._memory = contents, np.empty(packer.size, np.uint8)
        self.address = packer.pack(self._memory, contents)
        self._release = packer.release

    def __del__(self) -> None:
        if hasattr(self, "_release"):
            self._release(self.address)


def _is_read_only(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_read_only, value))
    if isinstance(value, np.ndarray):
        return not value.flags.writeable
    return isinstance(value, Number | np.bool_ | str | bytes | None) or is_jitted(value)


def holds_gil(function: Any, args: tuple[Any, ...]) -> bool:
    """Threads may share a work array in args, which only the GIL keeps them from using at once."""
    return bool(args) and not (function.targetoptions.get("nogil") or _is_read_only(args))


def native_function(
    function: Any,
    args: tuple[Any, ...],
    sizes: tuple[int, int],
    *,
    takes_time: bool = True,
    is_complex: bool,
    gives_complex: bool,
) -> records.CompiledFunction | None:
    """A jitted function of a state, for one call of the core, or None if it must be called as
    Python. `sizes` counts the components of the state and the results. The call must run inside
    `CallbackErrors(record.status, stops=True)`, which raises the function's exceptions."""
    trampoline = _trampoline(function, args, takes_time, is_complex, gives_complex)
    if trampoline is None:
        return None
    block = _Block(trampoline.packer, (*sizes, trampoline.may_keep_state, args))
    address, owners = trampoline.cfunc.address, (trampoline, block)
    return record_of(
        address, block.address, owners, has_code=False, needs_gil=holds_gil(function, args)
    )


class JittedField(PythonField):
    """It is a plain f in all but speed, and is called as one if numba cannot wrap it."""

    def __init__(self, f: Callable[..., Any], d: int, args: tuple[Any, ...]) -> None:
        super().__init__(f, d, args)
        self.needs_gil = holds_gil(f, args)

    def record(self, is_complex: bool) -> records.Field:
        """For a real state, a complex f is called as Python, which makes the state complex."""
        native = native_function(
            self.f,
            self.args,
            (self.d, self.d),
            takes_time=self.takes_time,
            is_complex=is_complex,
            gives_complex=is_complex,
        )
        return native or super().record(is_complex)

    def call_core(self, function: Callable[[Query], Result], record: Any, query: Query) -> Result:
        if not isinstance(record, records.CompiledFunction):
            return function(query)
        try:
            with CallbackErrors(record.status, stops=True):
                return function(query)
        except _trampolines().WrongSize as error:
            raise wrong_shape(() if error.args[0] < 0 else error.args, self.d) from None
