"""Finding the C function behind a numba, ctypes, cffi or SciPy object, and its record."""

from __future__ import annotations

import ctypes
import re
import sys
from ctypes import c_char_p, c_int, c_void_p, py_object
from types import BuiltinFunctionType
from typing import Any, NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import package_of

WANTED = "int f(double t, const double *y, double *out, void *data)"

# How numba, ndpointer, Cython and cffi spell the types of the signature.
_SPELLINGS = {
    r"\bconst\b": "",
    r"\bfloat64\b": "double",
    r"\bint32\b": "int",
    r"\bnone\b": "void",
    rf"ndpointer_{np.dtype(float).str}\w*": "double*",
    rf"ndpointer_{np.dtype(complex).str}\w*": "complex*",
    r"\b(complex128|__pyx_t_double_complex|_cffi_double_complex_t|double _Complex)\b": "complex",
    r"\s": "",
}
_CTYPES_NAMES: dict[Any, str] = {
    None: "void",
    c_int: "int",
    ctypes.c_double: "double",
    c_void_p: "void*",
    ctypes.POINTER(ctypes.c_double): "double*",
}

_CAPSULE_NAME = b"uavf compiled field"  # as in csrc/binding/fields.h


def _capsule_api(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.PYFUNCTYPE(result, *arguments)((f"PyCapsule_{name}", ctypes.pythonapi))


_new_capsule = _capsule_api("New", py_object, c_void_p, c_char_p, c_void_p)
_set_context = _capsule_api("SetContext", c_int, py_object, c_void_p)
_name_of = _capsule_api("GetName", c_char_p, py_object)
_address_of = _capsule_api("GetPointer", c_void_p, py_object, c_char_p)
_context_of = _capsule_api("GetContext", c_void_p, py_object)


class Pointer(NamedTuple):
    signature: str
    address: int
    data: int = 0
    needs_gil: bool = False


def in_plain_c(signature: str) -> str:
    """A signature with one name for each type, and no spaces."""
    for spelling, name in _SPELLINGS.items():
        signature = re.sub(spelling, name, signature)
    return signature


def is_numba(f: object) -> bool:
    return package_of(f) == "numba" and hasattr(f, "address")


def _of_ctypes(f: Any) -> Pointer:
    if f.argtypes is None:
        raise TypeError(f"f is a ctypes function with no argtypes; declare it as {WANTED}")
    result, *arguments = (
        _CTYPES_NAMES.get(t) or getattr(t, "__name__", "?") for t in (f.restype, *f.argtypes)
    )
    return Pointer(
        f"{result}({', '.join(arguments)})",
        ctypes.cast(f, c_void_p).value or 0,
        needs_gil=bool(f._flags_ & ctypes.PyDLL._func_flags_),
    )


def _of_cffi(f: Any) -> Pointer:
    ffi = sys.modules["_cffi_backend"].FFI()
    if isinstance(f, BuiltinFunctionType):  # a function of a library compiled in API mode
        f = ffi.addressof(f.__self__, f.__name__)
    kind = ffi.typeof(f)
    address = int(ffi.cast("uintptr_t", f)) if kind.kind == "function" else 0
    return Pointer(kind.cname.replace("(*)", ""), address)


def find_pointer(f: Any) -> Pointer | None:
    """The C function behind f, if there is one. A cfunc is callable too, but as Python."""
    if is_numba(f):
        return Pointer(f"{f._sig.return_type}({', '.join(map(str, f._sig.args))})", f.address)
    if isinstance(f, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return _of_ctypes(f)
    if package_of(f.__self__ if isinstance(f, BuiltinFunctionType) else f) == "_cffi_backend":
        return _of_cffi(f)
    if isinstance(f, tuple) and any(x.__name__ == "LowLevelCallable" for x in type(f).__mro__):
        # SciPy holds the GIL while it calls one, so the function is free to rely on that.
        capsule = tuple.__getitem__(f, 0)
        name, data = _name_of(capsule), _context_of(capsule) or 0
        return Pointer((name or b"").decode(), _address_of(capsule, name), data, needs_gil=True)
    return None


def record_of(
    address: int, data: int, owners: object, *, has_code: bool, needs_gil: bool
) -> records.CompiledFunction:
    """For one call of the core, which must run inside `CallbackErrors(record.status)`."""
    capsule = _new_capsule(address, _CAPSULE_NAME, None)
    _set_context(capsule, data)
    return records.CompiledFunction(capsule, has_code, needs_gil, np.zeros(1), owners)
