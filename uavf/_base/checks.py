"""Turning what users pass into plain numbers and arrays, with errors that name the argument."""

from __future__ import annotations

import cmath
import math
import numbers
import reprlib
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

DIMENSION_LIMIT = 1_000_000
DENSE_LIMIT = 2**27  # entries of one dense array that is copied: 1 GiB
EPSILON = sys.float_info.epsilon
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and fall on no round number

# How deep a nested list is searched for masked entries. No argument has so many axes, and the limit
# ends the search of a list that holds itself.
_MOST_AXES = 8
_FEW = 32  # entries, up to which a loop in Python is quicker than a call of a ufunc
_UNMASKED = frozenset({int, float, complex, np.float64, np.complex128, np.ndarray})


def describe(value: object) -> str:
    """A short account of a value, for a message."""
    if isinstance(value, np.ndarray) and value.ndim > 0:
        return f"an array of shape {value.shape} and dtype {value.dtype}"
    return reprlib.repr(value)


def is_jitted(value: object) -> bool:
    """Whether numba.jit or numba.njit made it."""
    return package_of(value) == "numba" and hasattr(value, "py_func")


def python_function_of(value: Any) -> Any:
    """The function that numba compiled, or any other value as it is."""
    return value.py_func if is_jitted(value) else value


def is_sparse(value: object) -> bool:
    return type(value) is not np.ndarray and hasattr(value, "tocoo") and hasattr(value, "nnz")


def package_of(value: object) -> str:
    """The package that defines the type of a value."""
    return str(type(value).__module__).partition(".")[0]


def has_masked(value: object, depth: int = _MOST_AXES) -> bool:
    """Whether a masked entry lies in an array, or in nested lists, where NumPy would unmask it."""
    if not isinstance(value, (list, tuple)):
        return hasattr(value, "mask") and bool(np.ma.is_masked(value))
    if not depth or "numpy.ma" not in sys.modules or _UNMASKED.issuperset(map(type, value)):
        return False
    return any(has_masked(item, depth - 1) for item in value)


def numeric(value: object, name: str) -> Array:
    """`value` as an array of any numeric dtype, not copied if it is one already."""
    if type(value) is np.ndarray and value.dtype.kind in "biufc":
        return value
    if isinstance(value, range) and value[DENSE_LIMIT:]:
        raise ValueError(f"{name} has more than {DENSE_LIMIT:,} entries, which is the limit")
    if has_masked(value):
        raise ValueError(f"{name} has masked entries; fill them in")
    try:
        array = np.asarray(value)
        if array.dtype == object and all(isinstance(x, numbers.Number) for x in array.flat):
            is_real = all(isinstance(x, numbers.Real) for x in array.flat)
            array = array.astype(float if is_real else complex)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float64; rescale it") from None
    except ValueError:
        raise ValueError(f"{name} is ragged; give every row the same length") from None
    if array.dtype.kind not in "biufc":
        if package_of(value) == "qutip":
            raise TypeError(
                f"{name} is a QuTiP object; pass its array, .full(), raveled if a ket. With a "
                "Liouvillian, pass a density matrix as .full().ravel(order='F')"
            )
        raise TypeError(f"{name} must hold numbers, not {describe(value)}")
    return array


def widened(array: Array) -> Array:
    """A contiguous float64 or complex128 copy."""
    return array.astype(complex if array.dtype.kind == "c" else float, order="C")


def _copy(array: Array, name: str, real: bool) -> Array:
    if real and array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    if array.size > DENSE_LIMIT:
        raise ValueError(f"{name} has more than {DENSE_LIMIT:,} entries, which is the limit")
    return widened(array)


def require_finite(array: Array, name: str) -> Array:
    if array.size <= _FEW:
        is_finite = all(map(cmath.isfinite, array.ravel().tolist()))
    else:
        is_finite = bool(np.isfinite(array).all())
    if not is_finite:
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    return array


def finite(value: object, name: str, *, real: bool = False) -> Array:
    """A float64 or complex128 copy of `value`, all of it finite."""
    return require_finite(_copy(numeric(value, name), name, real), name)


def number(value: object, name: str) -> float:
    """One real number, which may be NaN or infinite."""
    if isinstance(value, float) or (type(value) is int and abs(value) <= sys.maxsize):
        return float(value)
    array = numeric(value, name)
    if array.ndim != 0 or array.dtype.kind in "bc":
        raise TypeError(f"{name} must be one real number, not {describe(value)}")
    return float(array)


def real(value: object, name: str) -> float:
    """One finite real number."""
    result = number(value, name)
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}")
    return result


def positive(value: object, name: str) -> float:
    result = number(value, name)
    if not 0.0 < result < math.inf:
        raise ValueError(f"{name} must be a positive finite number, not {result}")
    return result


def count(value: object, name: str, limit: int) -> int:
    """A whole number from 1 to `limit`."""
    if type(value) is int and 1 <= value <= limit:  # exactly, even beyond 2**53
        return value
    result = number(value, name)
    if not (1 <= result <= limit and result.is_integer()):
        raise ValueError(f"{name} must be a whole number from 1 to {limit:,}, not {value}")
    return int(result)


def flag(value: object, name: str) -> bool:
    if value is False or value is True:
        return value
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {describe(value)}")
    return bool(value)


def state(value: object, name: str) -> Array:
    """A read-only vector of float64 or complex128."""
    array = numeric(value, name)
    if array.ndim > 1 or array.size == 0:
        raise ValueError(
            f"{name} must be a number or a 1-D array with at least one component, "
            f"but its shape is {array.shape}; flatten it with ravel()"
        )
    return _frozen_states(array, name)


def states(value: object, name: str) -> Array:
    """A read-only vector, or a matrix whose columns are states."""
    array = numeric(value, name)
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"{name} must have shape (d,) or (d, m), but its shape is {array.shape}")
    return _frozen_states(array, name)


def _frozen_states(array: Array, name: str) -> Array:
    if array.size > DIMENSION_LIMIT:
        raise ValueError(f"{name} has {array.size:,} components; the limit is {DIMENSION_LIMIT:,}")
    return frozen(require_finite(widened(array if array.ndim else array.reshape(1)), name))


def reals(value: object, name: str, most: int) -> Array:
    """A float64 copy of a number, or of a 1-D array of at most `most` real numbers."""
    array = numeric(value, name)
    if array.ndim > 1:
        raise ValueError(f"{name} must be a number or a 1-D array, but its shape is {array.shape}")
    if array.size > most:
        raise ValueError(
            f"{name} has {array.size:,} entries, but the limit on output allows {most:,} here; "
            "ask for fewer at a time"
        )
    return _copy(array, name, real=True)


def times(value: object, name: str, most: int) -> Array:
    """The same, and all of it finite."""
    return require_finite(reals(value, name, most), name)


def rounding_of(span: tuple[float, float]) -> float:
    """How far apart two times may be and still be meant as one, as 0.1 + 0.2 and 0.3 are."""
    return 4 * math.ulp(max(abs(span[0]), abs(span[1])))


def require_within(first: float, last: float, span: tuple[float, float], name: str) -> None:
    low, high = span if span[0] <= span[1] else span[::-1]
    if low <= first <= high and low <= last <= high:
        return
    slack = rounding_of(span)
    if min(first, last) < low - slack or max(first, last) > high + slack:
        raise ValueError(
            f"{name} runs from {first} to {last}, outside the span {span}; "
            "drop those times, or solve over a longer t_span"
        )


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def as_rows(vector: Array, is_complex: bool) -> Array:
    """A state as the core takes it: doubles, with complex components interleaved."""
    return vector.astype(complex, copy=False).view(float) if is_complex else vector
