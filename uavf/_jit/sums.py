"""Reductions, and products with constant matrices, as operations on a tape."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._base.checks import Array
from uavf._jit import arithmetic
from uavf._jit.tape import ADD, SUBTRACT, Ids, Tape, kind_of

_SPARSE_SHARE = 0.2  # of nonzero entries, below which skipping the others beats the dense kernel


def _sum_rows(tape: Tape, ids: Array) -> Array:
    if kind_of(ids) == "c":
        return arithmetic.join(_sum_rows(tape, ids.real), _sum_rows(tape, ids.imag))  # type: ignore[no-any-return]
    count, length = ids.shape
    return tape.products(ids, np.ones(length), length * np.arange(count), length, 0)[:, 0]


def _fold_rows(tape: Tape, ufunc: np.ufunc, ids: Array) -> Array:
    """By halves, so that a long row takes few operations on arrays."""
    if ids.shape[1] == 0:
        return tape.numbers(ufunc.reduce(np.zeros(ids.shape), axis=1))
    while (half := ids.shape[1] // 2) > 0:
        pairs = arithmetic.apply(tape, ufunc, ids[:, :half], ids[:, half : 2 * half])
        ids = np.concatenate([pairs, ids[:, 2 * half :]], axis=1)
    return ids[:, 0].copy()


def reduce(tape: Tape, ufunc: np.ufunc, ids: Ids, axis: Any, keepdims: bool = False) -> Array:
    """For a ufunc whose order of operands does not matter."""
    ids = np.asarray(ids)
    axes = range(ids.ndim) if axis is None else np.arange(ids.ndim)[np.ravel(axis)].tolist()
    kept = [k for k in range(ids.ndim) if k not in axes]
    sizes = [math.prod(ids.shape[k] for k in group) for group in (kept, axes)]
    rows = ids.transpose([*kept, *axes]).reshape(sizes)
    if ufunc in (np.logical_and, np.logical_or):
        rows = arithmetic.truth(tape, rows)
    elif ufunc is np.multiply:
        rows = rows * 1.0  # a product of truth values is a number, as in NumPy
    result = _sum_rows(tape, rows) if ufunc is np.add else _fold_rows(tape, ufunc, rows)
    shape = [n if k in kept else 1 for k, n in enumerate(ids.shape) if keepdims or k in kept]
    return result.reshape(shape)


def accumulate(tape: Tape, ufunc: np.ufunc, ids: Array, axis: int) -> Array:
    """Truth values are counted, as by NumPy."""
    slices = np.moveaxis(ids * 1.0, axis, 0)
    results: list[Ids] = []
    for item in slices.tolist() if slices.ndim == 1 else slices:
        results.append(arithmetic.apply(tape, ufunc, results[-1], item) if results else item)
    return np.moveaxis(np.array(results).reshape(slices.shape), 0, axis)


def _sparse_times(tape: Tape, m: int, entries: tuple[Array, Array, Array], x: Array) -> Array:
    """The entries are rows, columns and values, in order of row."""
    rows, columns, values = (part[entries[2] != 0] for part in entries)
    lengths, count = np.bincount(rows, minlength=m), x.shape[1]
    filled = np.flatnonzero(lengths)
    shares = np.tile((lengths.cumsum() - lengths)[filled], count)
    starts = shares + (values.size * np.arange(count)).repeat(filled.size)
    sums = tape.products(x[columns].T, values, starts, np.tile(lengths[filled], count), shares)
    result = np.zeros((m, count))
    result[filled] = sums.reshape(count, filled.size).T
    return result


def _real_times(tape: Tape, matrix: Any, part: str, x: Array) -> Array:
    """The real or the imaginary part of a matrix, times real columns."""
    m, inner = matrix.shape
    if checks.is_sparse(matrix):
        matrix = matrix.tocsr().tocoo()
        return _sparse_times(tape, m, (matrix.row, matrix.col, getattr(matrix.data, part)), x)
    matrix = getattr(matrix, part)
    if np.count_nonzero(matrix) <= _SPARSE_SHARE * matrix.size:
        rows, columns = matrix.nonzero()
        return _sparse_times(tape, m, (rows, columns, matrix[rows, columns]), x)
    return tape.products(x.T, matrix, inner * np.arange(x.shape[1]), inner, 0, m).T


def matrix_times(tape: Tape, matrix: Any, x: Array) -> Array:
    """A constant matrix, dense or sparse, times the columns of x."""
    is_complex = kind_of(x) == "c"
    parts = np.concatenate([x.real, x.imag], axis=1) if is_complex else x
    first = _real_times(tape, matrix, "real", parts)
    if matrix.dtype.kind != "c":
        return arithmetic.join(*np.hsplit(first, 2)) if is_complex else first
    second = _real_times(tape, matrix, "imag", parts)
    if is_complex:
        (rr, ri), (ir, ii) = np.hsplit(first, 2), np.hsplit(second, 2)
        first, second = tape.emit(SUBTRACT, rr, ii), tape.emit(ADD, ri, ir)
    return arithmetic.join(first, second)  # type: ignore[no-any-return]
