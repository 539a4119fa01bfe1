"""Products of arrays, and sums of constant matrices with recorded coefficients."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from uavf._base import checks
from uavf._jit import arithmetic, sums
from uavf._jit.stand_ins import (
    FUNCTIONS,
    Recorded,
    RecordedArray,
    ids_of,
    known,
    wrap,
)
from uavf._jit.tape import Ids, Tape, is_constant

_SMALL = 16  # entries of a matrix that is quicker to scale than to multiply by twice


class Combination(RecordedArray):
    """A matrix such as H0 + cos(t) H1. A product with it is a sum of products with its terms, so
    its entries are worked out only if something else needs them."""

    __slots__ = ("_ids", "terms")

    def __init__(self, tape: Tape, terms: list[tuple[Any, Any]]) -> None:
        super().__init__(tape, None)
        self.terms = terms  # each a coefficient and a constant matrix

    @property
    def ids(self) -> Ids:
        if self.terms:
            tape, terms, self.terms = self.tape, self.terms, []  # the entries may now be changed
            parts = [arithmetic.multiply(tape, ids_of(tape, c), ids_of(tape, m)) for c, m in terms]
            self._ids = functools.reduce(functools.partial(arithmetic.add, tape), parts)
        return self._ids

    @ids.setter
    def ids(self, ids: Ids) -> None:
        self._ids, self.terms = ids, []

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.terms[0][1] if self.terms else self.ids).shape  # type: ignore[no-any-return]

    def is_constant(self) -> bool:
        return not self.terms and is_constant(self.ids)

    def __mul__(self, other: Any) -> Any:
        is_matrix_class = self.terms and all(_multiplies_as_matrix(m) for _, m in self.terms)
        return self @ other if is_matrix_class and np.ndim(other) else np.multiply(self, other)


def _multiplies_as_matrix(value: Any) -> bool:
    """Whether * is the matrix product, as for SciPy's older classes."""
    return checks.is_sparse(value) and type(value).__name__.endswith("_matrix")


def _terms_of(value: Any) -> list[tuple[Any, Any]]:
    """Empty for anything but a Combination or a constant matrix."""
    if isinstance(value, Combination) and value.terms:
        return value.terms
    if len(getattr(value, "shape", ())) != 2 or (matrix := known(value)) is None:
        return []
    return [(1, matrix.copy())] if checks.is_sparse(matrix) or matrix.size > _SMALL else []


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | tuple) and getattr(value, "shape", ()) == ()


def _multiply(tape: Tape, a: Any, b: Any) -> Any:
    for factor, other in ((a, b), (b, a)):
        if _is_scalar(factor) and (terms := _terms_of(other)):
            return Combination(tape, [(factor * c, matrix) for c, matrix in terms])
    if _multiplies_as_matrix(a) or _multiplies_as_matrix(b):
        return matmul(tape, a, b)
    return NotImplemented


def _divide(tape: Tape, a: Any, b: Any) -> Any:
    if _is_scalar(b) and (terms := _terms_of(a)):
        return Combination(tape, [(c / b, matrix) for c, matrix in terms])
    return NotImplemented


def _add(sign: int, tape: Tape, a: Any, b: Any) -> Any:
    if Combination not in (type(a), type(b)):
        return NotImplemented
    first, second = _terms_of(a), _terms_of(b)
    if not (first and second and a.shape == b.shape):
        return NotImplemented
    return Combination(tape, [*first, *((sign * c, matrix) for c, matrix in second)])


def _constant_times(tape: Tape, matrix: Any, x: Any) -> Any:
    """A matrix or a vector, times the ids of one."""
    matrix = matrix if checks.is_sparse(matrix) else np.asarray(matrix)
    if matrix.shape[-1] != x.shape[0]:
        raise ValueError(f"the shapes {matrix.shape} and {x.shape} do not match in a product")
    rows = matrix if matrix.ndim == 2 else matrix.reshape(1, matrix.shape[0])
    result = sums.matrix_times(tape, rows, x if x.ndim == 2 else x[:, None])
    return wrap(tape, np.ascontiguousarray(result).reshape(matrix.shape[:-1] + x.shape[1:]))


def _recorded_product(tape: Tape, a: Any, b: Any) -> Any:
    left, right = a[None] if a.ndim == 1 else a, b[:, None] if b.ndim == 1 else b
    if left.shape[-1] != right.shape[-2]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not match in a product")
    products = arithmetic.multiply(tape, left[..., None], right[..., None, :, :])
    added = (-2,) * (a.ndim == 1) + (-1,) * (b.ndim == 1)
    return wrap(tape, sums.reduce(tape, np.add, products, -2).squeeze(added))


def _operand(tape: Tape, value: Any) -> Any:
    """A stand-in, an array or a sparse matrix."""
    if isinstance(value, Recorded) or checks.is_sparse(value):
        return value
    return wrap(tape, ids_of(tape, value)) if known(value) is None else np.asarray(value)


def matmul(tape: Tape, a: Any, b: Any) -> Any:
    """The product of truth values is one too, as in NumPy."""
    a, b = _operand(tape, a), _operand(tape, b)
    product = _numeric_product(tape, a, b)
    is_logical = all(not isinstance(x, Combination) and x.dtype.kind == "b" for x in (a, b))
    return product != 0 if is_logical else product


def _numeric_product(tape: Tape, a: Any, b: Any) -> Any:
    if isinstance(a, Combination) and a.terms:
        return functools.reduce(np.add, [c * (matrix @ b) for c, matrix in a.terms])
    if isinstance(b, Combination) and b.terms:
        return functools.reduce(np.add, [c * (a @ matrix) for c, matrix in b.terms])
    if max(a.ndim, b.ndim) <= 2:
        if (matrix := known(a)) is not None:
            return _constant_times(tape, matrix, ids_of(tape, b))
        if (matrix := known(b)) is not None:
            return _constant_times(tape, matrix.T, ids_of(tape, a).T).T
    if a.ndim > 2 and b.ndim == 1:
        return matmul(tape, a.reshape(-1, a.shape[-1]), b).reshape(a.shape[:-1])
    return _recorded_product(tape, ids_of(tape, a), ids_of(tape, b))


def _tensordot(tape: Tape, a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = _operand(tape, a), _operand(tape, b)
    if np.isscalar(axes):
        axes = range(-int(axes), 0), range(int(axes))  # type: ignore[arg-type]
    summed = [[k % x.ndim for k in np.ravel(own)] for x, own in zip((a, b), axes, strict=True)]
    flat, shape = [], []
    for x, own in zip((a, b), summed, strict=True):
        free = [k for k in range(x.ndim) if k not in own]
        shape += [x.shape[k] for k in free]
        flat.append(x.transpose(free + own).reshape(-1, math.prod(x.shape[k] for k in own)))
    return matmul(tape, flat[0], flat[1].T).reshape(shape)


def _dot(tape: Tape, a: Any, b: Any) -> Any:
    a, b = _operand(tape, a), _operand(tape, b)
    if not (a.ndim and b.ndim):
        return a * b
    return matmul(tape, a, b) if b.ndim <= 2 else _tensordot(tape, a, b, (-1, -2))


def _inner(tape: Tape, a: Any, b: Any) -> Any:
    return _tensordot(tape, a, b, (-1, -1)) if np.ndim(a) and np.ndim(b) else np.multiply(a, b)


def _spread(x: Any, own: str, letters: str) -> Any:
    """An array with the axes `own`, rearranged to broadcast against one with the axes `letters`."""
    order = [own.index(letter) for letter in letters if letter in own]
    return x.transpose(order).reshape([x.shape[own.index(k)] if k in own else 1 for k in letters])


def _contract(tape: Tape, a: Any, left: str, b: Any, right: str, later: str) -> tuple[Any, str]:
    """One product of an einsum, summed over the shared letters that do not come later."""
    shared = [letter for letter in left if letter in right]
    if not set(shared) & set(later):
        axes = [[own.index(letter) for letter in shared] for own in (left, right)]
        rest = "".join(letter for letter in left + right if letter not in shared)
        return _tensordot(tape, a, b, axes) if shared else np.multiply.outer(a, b), rest
    letters = "".join(dict.fromkeys(left + right))
    return _spread(a, left, letters) * _spread(b, right, letters), letters


def _einsum(tape: Tape, subscripts: Any, *operands: Any, optimize: Any = False) -> Any:
    given, arrow, wanted = str(subscripts).replace(" ", "").partition("->")
    names = given.split(",")
    if not all(own.isalpha() and len(set(own)) == len(own) for own in names):
        tape.refuse("it calls einsum with an ellipsis or a diagonal. Name each axis once")
    if not arrow:
        wanted = "".join(sorted(k for k in "".join(names) if given.count(k) == 1))
    result, letters = _operand(tape, operands[0]), names[0]
    for j in range(1, len(names)):
        later = wanted + "".join(names[j + 1 :])
        b = _operand(tape, operands[j])
        result, letters = _contract(tape, result, letters, b, names[j], later)
    if summed := tuple(k for k, letter in enumerate(letters) if letter not in wanted):
        result = result.sum(axis=summed)
    return _spread(result, "".join(k for k in letters if k in wanted), wanted)


def _cross(tape: Tape, a: Any, b: Any, axisa: int = -1, axisb: int = -1, **options: int) -> Any:
    axis = options.get("axis")
    a = np.moveaxis(_operand(tape, a), axisa if axis is None else axis, -1)
    b = np.moveaxis(_operand(tape, b), axisb if axis is None else axis, -1)
    if a.shape[-1] == 2 == b.shape[-1]:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    after, before = [1, 2, 0], [2, 0, 1]
    result = a[..., after] * b[..., before] - a[..., before] * b[..., after]
    return np.moveaxis(result, -1, options.get("axisc", -1) if axis is None else axis)


def _eliminated(rows: list[Any]) -> tuple[Any, Any]:
    """Gauss-Jordan elimination, with pivots chosen at each point: the rows, and the determinant."""
    determinant: Any = 1.0
    for k in range(len(rows)):
        for i in range(k + 1, len(rows)):
            swap = abs(rows[i][k]) > abs(rows[k][k])
            rows[k], rows[i] = np.where(swap, rows[i], rows[k]), np.where(swap, rows[k], rows[i])
            determinant = determinant * np.where(swap, -1.0, 1.0)
        determinant = np.where(determinant == 0, 0.0, determinant * rows[k][k])
        pivot = rows[k] / rows[k][k]
        rows = [pivot if i == k else row - row[k] * pivot for i, row in enumerate(rows)]
    return np.stack(rows), determinant


def _square(tape: Tape, a: Any) -> Any:
    if (a := _operand(tape, a)).ndim != 2:
        tape.refuse("it works on a stack of matrices. Take them one by one")
    return a


def _solve(tape: Tape, a: Any, b: Any) -> Any:
    a, b = _square(tape, a), _operand(tape, b)
    if (matrix := known(a)) is not None:
        return np.linalg.inv(matrix) @ b
    rows, _ = _eliminated(list(np.column_stack([a, b])))
    return rows[:, len(a) :].reshape(b.shape)


def _matrix_power(tape: Tape, a: Any, n: int) -> Any:
    factors = [np.linalg.inv(a) if n < 0 else _square(tape, a)] * abs(int(n))
    return functools.reduce(np.matmul, factors, np.eye(len(a)))


def _matvec(tape: Tape, a: Any, x: Any) -> Any:
    return matmul(tape, a, _operand(tape, x)[..., None])[..., 0]


def _outer(tape: Tape, a: Any, b: Any) -> Any:
    return np.multiply.outer(_operand(tape, a).ravel(), _operand(tape, b).ravel())


def _vdot(tape: Tape, a: Any, b: Any) -> Any:
    return matmul(tape, _operand(tape, a).ravel().conj(), _operand(tape, b).ravel())


def _kron(tape: Tape, a: Any, b: Any) -> Any:
    left, right = (np.asarray(ids_of(tape, x)) for x in (a, b))
    spread = np.kron(left, np.ones(right.shape)), np.kron(np.ones(left.shape), right)
    return wrap(tape, arithmetic.multiply(tape, *spread))


FUNCTIONS.update(
    {
        np.multiply: _multiply,
        np.divide: _divide,
        np.add: functools.partial(_add, 1),
        np.subtract: functools.partial(_add, -1),
        np.negative: lambda tape, a: _multiply(tape, -1, a),
        np.matmul: matmul,
        np.dot: _dot,
        np.vdot: _vdot,
        np.inner: _inner,
        np.outer: _outer,
        np.kron: _kron,
        np.tensordot: _tensordot,
        np.einsum: _einsum,
        np.cross: _cross,
        np.linalg.multi_dot: lambda tape, arrays: functools.reduce(np.dot, arrays),
        np.linalg.det: lambda tape, a: _eliminated(list(_square(tape, a)))[1],
        np.linalg.matrix_power: _matrix_power,
        np.linalg.solve: _solve,
        np.linalg.inv: lambda tape, a: _solve(tape, a, np.eye(len(a))),
    }
)
_NEWER = {"matvec": _matvec, "vecdot": lambda tape, a, b: (np.conj(a) * b).sum(axis=-1)}
FUNCTIONS.update({vars(np)[name]: rule for name, rule in _NEWER.items() if name in vars(np)})
