"""NumPy's LAPACK and BLAS, in the form in which the core calls them for a large dense M."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from uavf._base import records
from uavf._base.checks import EPSILON, Array

# Below this dimension the core's kernels are quicker than moving the matrices to and fro.
_LARGE = 112
# Eigenvectors that are nearly parallel leave more than this share of M below the diagonal.
_TRIANGULAR = 1e-10


def _matrices(d: int, stack: Array) -> Array:
    parts = stack.reshape(d, d, 2, -1).transpose(3, 0, 1, 2)
    return np.ascontiguousarray(parts).view(complex)[..., 0]


def _stack(matrices: Array) -> Array:
    parts = np.ascontiguousarray(matrices, dtype=complex)[..., None].view(float)
    return np.ascontiguousarray(parts.transpose(1, 2, 3, 0))


def _schur(d: int, stack: Array) -> Array | None:
    """NumPy has no Schur form, but the QR factors of the eigenvectors give it."""
    (matrix,) = _matrices(d, stack)
    size = np.abs(matrix).max()
    try:
        if np.abs(matrix + matrix.conj().T).max() <= 8 * EPSILON * size:
            return _stack(np.linalg.eigh(1j * matrix)[1][None])
        vectors = np.linalg.qr(np.linalg.eig(matrix)[1])[0]
    except np.linalg.LinAlgError:
        return None
    below = np.abs(np.tril(vectors.conj().T @ matrix @ vectors, -1)).max()
    return _stack(vectors[None]) if below <= _TRIANGULAR * size else None


def _product(d: int, a: Array, b: Array) -> Array:
    with np.errstate(all="ignore"):  # the core rejects a step whose numbers are not finite
        return _stack(_matrices(d, a) @ _matrices(d, b))


def _solve(d: int, a: Array, b: Array) -> Array:
    try:
        with np.errstate(all="ignore"):
            return _stack(np.linalg.solve(_matrices(d, a), _matrices(d, b)))
    except np.linalg.LinAlgError:
        return np.full(b.shape, np.nan)


def _plain(parts: Array, rows: int = 0) -> Array:
    """The matrix, which is square unless `rows` is given. A real one costs a quarter as much."""
    matrix = parts.view(complex).reshape(rows or math.isqrt(parts.size // 2), -1)
    return matrix if matrix.imag.any() else np.ascontiguousarray(matrix.real)


def _parts(*arrays: Array) -> Array:
    return np.concatenate([x.ravel() for x in arrays], dtype=complex).view(float)


@np.errstate(all="ignore")  # the core judges the result
def _eigen(parts: Array) -> Array | None:
    matrix = _plain(parts)
    try:
        for factor in (1, 1j):
            turned = matrix / factor
            if np.abs(turned - turned.conj().T).max() <= EPSILON * np.abs(matrix).max():
                values, vectors = np.linalg.eigh(turned if turned.imag.any() else turned.real)
                return _parts(factor * values, vectors, vectors.conj().T)
        values, vectors = np.linalg.eig(matrix)
    except np.linalg.LinAlgError:
        return None
    try:
        return _parts(values, vectors, np.linalg.inv(vectors))
    except np.linalg.LinAlgError:
        return _parts(values, vectors, np.full(matrix.shape, np.nan))


def _multiply(a: Array, b: Array) -> Array:
    left = _plain(a)
    right = _plain(b, len(left))
    with np.errstate(all="ignore"):
        if np.isrealobj(left) and not np.isrealobj(right):
            return np.asarray(left @ right.view(float))
        return _parts(left @ right)


def for_dimension(d: int) -> records.LinearAlgebra:
    on_stacks = partial(_schur, d), partial(_product, d), partial(_solve, d)
    return records.LinearAlgebra(*on_stacks, d >= _LARGE, _eigen, _multiply)
