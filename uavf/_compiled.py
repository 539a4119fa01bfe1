"""An f compiled by the user: a numba cfunc, a ctypes or cffi pointer, or a LowLevelCallable."""

from __future__ import annotations

import ctypes
import functools
import re
from typing import Any, NamedTuple

import numpy as np

from uavf import _checks, _core
from uavf._checks import Spec

_WANTED = "int f(double t, const double *y, double *out, void *data)"
_SIGNATURE = re.compile(r"(int|void)\(double,(double|complex)\*,\2\*,(?:void|double)\*\)")

_NUMBA_FUNCTIONS = 32  # remembered for pickling
_NUMBA_NAMES = {"float64": "double", "int32": "int", "none": "void", "complex128": "complex"}
_CTYPES_NAMES: dict[Any, str] = {
    None: "void",
    ctypes.c_int: "int",
    ctypes.c_double: "double",
    ctypes.c_void_p: "void*",
    ctypes.POINTER(ctypes.c_double): "double*",
}


class Pointer(NamedTuple):
    signature: str
    address: int
    data: int = 0


def _package(f: object) -> str:
    return type(f).__module__.partition(".")[0]


def is_numba(f: object) -> bool:
    return _package(f) == "numba" and hasattr(f, "address")


@functools.lru_cache(maxsize=_NUMBA_FUNCTIONS)
def numba_recipe(f: Any) -> tuple[Any, Any]:
    """A cfunc does not pickle, but a jitted function does, and keeps its identity on arrival."""
    import numba

    return numba.njit(f._pyfunc), f._sig


@functools.lru_cache(maxsize=_NUMBA_FUNCTIONS)
def compile_numba(jitted: Any, signature: Any) -> Any:
    """The cfunc again, compiled once in each process however many problems bring it."""
    import numba

    return numba.cfunc(signature)(jitted.py_func)


def find_pointer(f: Any) -> Pointer | None:
    """The C function behind f, if there is one. A cfunc is callable too, but as Python."""
    if is_numba(f):
        text = f"{f._sig.return_type}({', '.join(map(str, f._sig.args))})"
        return Pointer(
            re.sub(r"\w+", lambda word: _NUMBA_NAMES.get(word[0], word[0]), text), f.address
        )
    if isinstance(f, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        if f.argtypes is None:
            raise TypeError(f"f is a ctypes function with no argtypes; declare it as {_WANTED}")
        result, *arguments = (
            _CTYPES_NAMES.get(t) or getattr(t, "__name__", "?") for t in (f.restype, *f.argtypes)
        )
        return Pointer(
            f"{result}({', '.join(arguments)})", ctypes.cast(f, ctypes.c_void_p).value or 0
        )
    if _package(f) == "_cffi_backend":
        import cffi

        ffi = cffi.FFI()
        kind = ffi.typeof(f)
        address = int(ffi.cast("uintptr_t", f)) if kind.kind == "function" else 0
        return Pointer(kind.cname.replace("(*)", ""), address)
    if _package(f) == "scipy" and isinstance(f, tuple):
        name, address, data = _core.open_capsule(tuple.__getitem__(f, 0))
        return Pointer(name or "", address, data)
    return None


class CompiledField:
    """Keeps the function and its data alive for as long as the core may call it."""

    def __init__(self, f: object, pointer: Pointer, args: tuple[Any, ...]) -> None:
        match = _SIGNATURE.fullmatch(re.sub(r"\bconst\b|\s", "", pointer.signature))
        if not match:
            raise TypeError(
                f"a compiled f must have the signature {_WANTED}, or return void; "
                f"this one is {pointer.signature}"
            )
        if not pointer.address:
            raise ValueError("f is a null function pointer")
        if args and pointer.data:
            raise ValueError("f already has user_data; pass either that or args")
        self._owner = f
        self.is_complex = match[2] == "complex"
        self._has_code = match[1] == "int"
        for arg in args:
            _checks.finite(arg, "args of a compiled f", real=True)
        parts = [np.require(arg, float, ["C", "A", "W"]).ravel() for arg in args]
        self._data = np.concatenate(parts) if len(parts) > 1 else parts[0] if parts else None
        data = pointer.data if self._data is None else self._data.ctypes.data
        self._capsule = _core.bind(pointer.address, data)

    def spec(self) -> Spec:
        return "compiled", self._capsule, self._has_code
