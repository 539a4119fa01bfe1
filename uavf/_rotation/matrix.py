"""The matrix A in each form that users give it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from uavf._base import checks, originals
from uavf._base.checks import EPSILON, Array

# Of the types that are coarser than a double, by NumPy's letters for them.
_ROUNDINGS = {letter: float(np.finfo(letter).eps) for letter in "efF"}
_LOOKED_AT = 4  # items of a list, to tell whether it holds matrices


class Matrix(NamedTuple):
    name: str
    array: Any  # a private copy: dense, sparse, or 1-D for a diagonal
    rounding: float  # the relative precision in which it was given


def _refuse_operator(A: object, name: str) -> None:
    if checks.package_of(A) == "qutip":
        raise TypeError(
            f"{name} is a QuTiP {type(A).__name__}; for a constant Hamiltonian H pass "
            "A = -1j * H.full(), and give its factor in time as gamma"
        )
    if callable(A) and not hasattr(A, "__array__"):
        raise TypeError(
            f"{name} must be a constant array or sparse matrix, not {checks.describe(A)}; give a "
            "scalar factor that depends on time as gamma, and move any other dependence into f. "
            "For y' = M(t) y, use uavf.solve_linear"
        )


def private_copy(given: Any, size: int, name: str) -> Any:
    """Read-only, and in double precision."""
    if not checks.is_sparse(given):
        if given.size > checks.DENSE_LIMIT:
            raise ValueError(f"{name} of shape {given.shape} is too large; pass a sparse matrix")
        matrix = checks.finite(given, name)
        return checks.frozen(matrix if matrix.ndim else np.full(size, matrix))
    if len(given.shape) == 1:
        return checks.frozen(checks.finite(given.toarray(), name))
    sparse = given.tocoo(copy=True)
    sparse.data = checks.finite(sparse.data, name)
    sparse = sparse.tocsr()  # which sums duplicates
    sparse.eliminate_zeros()
    checks.frozen(checks.require_finite(sparse.data, name))
    return sparse


def entries_of(A: Any) -> tuple[Array, Array, Array]:
    """The rows, columns and values of the nonzero entries; real if none has an imaginary part."""
    if checks.is_sparse(A):
        coo = A.tocoo()
        rows, columns, values = coo.row.astype(np.int64), coo.col.astype(np.int64), coo.data
    else:
        where = A.nonzero()
        rows, columns, values = where[0], where[-1], A[where]
    is_complex = values.dtype.kind == "c" and values.imag.any()
    return rows, columns, values if is_complex else values.real


def is_zero(A: Any) -> bool:
    return not (A.nnz if checks.is_sparse(A) else np.count_nonzero(A))


def _refuse_sequence(A: object, name: str) -> None:
    if isinstance(A, np.ndarray):
        is_sequence = A.ndim == 3
    else:
        is_sequence = isinstance(A, list | tuple) and any(map(_is_matrix, A[:_LOOKED_AT]))
    if is_sequence and name == "A":
        raise ValueError(
            "A is a sequence of matrices, so gamma must be a list or a tuple of the same length. "
            "Averaging and the paper's methods need one frequency, and take one matrix"
        )


def _is_matrix(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and isinstance(item[0], list | tuple | np.ndarray)
    return getattr(item, "ndim", 0) == 2


def check_matrices(A: Any, count: int, d: int) -> list[Matrix]:
    """The same as `check_matrix`, for each of as many matrices as gamma has entries."""
    if not (isinstance(A, list | tuple) or (isinstance(A, np.ndarray) and A.ndim)):
        raise TypeError(
            f"gamma is a sequence, so A must be a list or a tuple of {count} matrices, not "
            f"{checks.describe(A)}; for samples of one gamma, pass a spline through them"
        )
    if len(A) != count:
        raise ValueError(
            f"A and gamma must have the same length, but A has {len(A)} entries and gamma has "
            f"{count}; give one matrix for each gamma, or, for samples of one gamma, pass a "
            "spline through them"
        )
    return [check_matrix(matrix, d, f"A[{g}]") for g, matrix in enumerate(A)]


def check_matrix(A: Any, d: int | None, name: str = "A") -> Matrix:
    """A as a matrix of d rows, or of any size if d is None. A scalar becomes a diagonal."""
    given = originals.as_given(A)
    if type(A) is not np.ndarray or A.ndim > 2:
        _refuse_operator(A, name)
        _refuse_sequence(A, name)
    if not checks.is_sparse(given):
        given = checks.numeric(given, name)
        if d is None and given.ndim < np.ndim(A):  # only the diagonal knows the size
            given = np.full(len(A), given)
    shape = tuple(given.shape)
    size = d or (shape[0] if shape else 1)
    if shape not in ((), (size,), (size, size)) or size == 0:
        wanted = f"({d}, {d}), or ({d},) for a diagonal, to match y0" if d else "square, or 1-D"
        raise ValueError(f"{name} has shape {shape}, but must be {wanted}")
    if size > checks.DIMENSION_LIMIT:
        raise ValueError(f"{name} has {size:,} rows; the limit is {checks.DIMENSION_LIMIT:,}")
    rounding = _ROUNDINGS.get(given.dtype.char, EPSILON)
    matrix = private_copy(given, size, name)
    if shape == () or rounding > EPSILON:
        originals.remember(matrix, given.copy())
    return Matrix(name, matrix, rounding)
