"""Telling which kind of f a user has given."""

from __future__ import annotations

from collections.abc import MappingView
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._inputs.fields.base import Field
from uavf._inputs.fields.compiled import CompiledField
from uavf._inputs.fields.jitted import JittedField
from uavf._inputs.fields.plain import PlainField
from uavf._inputs.fields.polynomial import ArrayField
from uavf._inputs.fields.python import PythonField
from uavf._inputs.fields.vectorized import VectorizedField

# They are tried in this order. The last takes any callable, and most of the others are callable.
KINDS: tuple[type[Field], ...] = (
    JittedField,
    CompiledField,
    ArrayField,
    VectorizedField,
    PlainField,
)


def make_field(
    f: Any,
    d: int,
    args: tuple[Any, ...],
    vectorized: bool,
    jit: bool = False,
    recording: Any = None,
) -> Field:
    """`recording` is that of an earlier field of the same f, whose other arguments may differ."""
    if checks.package_of(f) == "qutip":
        raise TypeError(
            f"f is a QuTiP {type(f).__name__}; for a Hamiltonian H pass the array -1j * H.full(), "
            "or lambda t, y: -1j * H(t).full() @ y if it depends on time"
        )
    for kind in KINDS:
        field = kind.recognize(f, d, args, vectorized)
        if field is None:
            continue
        if jit and isinstance(field, PythonField) and not checks.is_jitted(f):
            from uavf._inputs.fields.recorded import RecordedField  # it imports the recorder

            return RecordedField(field, recording)
        return field
    raise TypeError(
        "f must be a function f(t, y), an array, a PolynomialField or a compiled "
        f"function, not {checks.describe(f)}"
    )


def check_args(args: Any) -> tuple[Any, ...]:
    """As in solve_ivp, except that a lone value needs no tuple."""
    if type(args) is tuple or args is None:
        return args or ()
    spreads = isinstance(args, tuple | list | range | MappingView) or (
        isinstance(args, np.ndarray) and args.ndim > 0
    )
    return tuple(args) if spreads else (args,)
