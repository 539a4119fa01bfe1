"""Telling which kind of f a user has given."""

from __future__ import annotations

from collections.abc import MappingView
from types import FunctionType
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._inputs.fields.base import Field
from uavf._inputs.fields.compiled import CompiledField
from uavf._inputs.fields.jitted import JittedField
from uavf._inputs.fields.pointers import find_pointer
from uavf._inputs.fields.polynomial import ArrayField, PolynomialField, as_polynomial
from uavf._inputs.fields.python import PythonField
from uavf._inputs.fields.vectorized import VectorizedField


def _other_field(f: Any, d: int, args: tuple[Any, ...], vectorized: bool) -> Field | None:
    """That of arrays or compiled code, or None if f is any other callable."""
    if checks.package_of(f) == "qutip":
        raise TypeError(
            f"f is a QuTiP {type(f).__name__}; for a Hamiltonian H pass the array -1j * H.full(), "
            "or lambda t, y: -1j * H(t).full() @ y if it depends on time"
        )
    if pointer := find_pointer(f):  # this and the next may be callable too
        return CompiledField(f, d, pointer, args)
    if (polynomial := as_polynomial(f)) is not None:
        return ArrayField(polynomial, d, args)
    if not callable(f):
        raise TypeError(
            "f must be a function f(t, y), an array, a PolynomialField or a compiled "
            f"function, not {checks.describe(f)}"
        )
    if checks.is_jitted(f):
        return (VectorizedField if vectorized else JittedField)(f, d, args)
    return None


def make_field(
    f: Any,
    d: int,
    args: tuple[Any, ...],
    vectorized: bool,
    jit: bool = False,
    recording: Any = None,
) -> Field:
    """`recording` is that of an earlier field of the same f, whose other arguments may differ."""
    if type(f) is PolynomialField:
        return ArrayField(f, d, args)
    if type(f) is not FunctionType and (field := _other_field(f, d, args, vectorized)):
        return field
    python = (VectorizedField if vectorized else PythonField)(f, d, args)
    if not jit:
        return python
    from uavf._inputs.fields.recorded import RecordedField  # only now is the recorder imported

    return RecordedField(python, recording)


def check_args(args: Any) -> tuple[Any, ...]:
    """As in solve_ivp, except that a lone value needs no tuple."""
    if type(args) is tuple or args is None:
        return args or ()
    spreads = isinstance(args, tuple | list | range | MappingView) or (
        isinstance(args, np.ndarray) and args.ndim > 0
    )
    return tuple(args) if spreads else (args,)
