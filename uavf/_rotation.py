"""A matrix A, checked and put in the core's form exp(theta A) = P R(w theta) P^-1.

A is split into the blocks that it couples, so a diagonal or block-diagonal A costs time and
memory linear in d, and rounding in one block never reaches another.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from uavf import _checks, _eigen
from uavf._checks import EPSILON, Array, Spec

BLOCK_LIMIT = 2048  # components coupled by A: the eigenvectors of such a block take seconds


def check_matrix(A: Any, d: int | None) -> tuple[Any, float]:
    """A private copy of A, and the relative size of its rounding. A scalar becomes a diagonal."""
    given: Any = A if _checks.is_sparse(A) else _checks.numeric(A, "A")
    shape = tuple(given.shape)
    size = d or (shape[0] if shape else 1)
    if shape not in ((), (size,), (size, size)) or size == 0:
        wanted = f"({d}, {d}), or ({d},) for a diagonal, to match y0" if d else "square, or 1-D"
        raise ValueError(f"A has shape {shape}, but must be {wanted}")
    if size > _checks.DIMENSION_LIMIT:
        raise ValueError(f"A has {size:,} rows; the limit is {_checks.DIMENSION_LIMIT:,}")
    rounding = (
        max(float(np.finfo(given.dtype).eps), EPSILON) if given.dtype.kind in "fc" else EPSILON
    )
    if not _checks.is_sparse(given):
        if given.size > _checks.DENSE_LIMIT:
            raise ValueError(f"A of shape {shape} is too large; pass a diagonal or a sparse matrix")
        matrix = _checks.finite(given, "A")
        return _checks.frozen(np.full(size, matrix) if shape == () else matrix), rounding
    if len(shape) == 1:
        return _checks.frozen(_checks.finite(given.toarray(), "A")), rounding
    sparse = given.tocoo(copy=True)
    sparse.data = _checks.finite(sparse.data, "A")
    sparse = sparse.tocsr()  # which sums duplicates
    sparse.eliminate_zeros()
    return sparse, rounding


def _entries(A: Any) -> tuple[Array, Array, Array]:
    """The rows, columns and values of the nonzero entries; real if none has an imaginary part."""
    if _checks.is_sparse(A):
        coo = A.tocoo()
        rows, columns, values = coo.row.astype(np.int64), coo.col.astype(np.int64), coo.data
    else:
        where = np.nonzero(A)
        rows, columns, values = where[0], where[-1], A[where]
    return rows, columns, values if values.imag.any() else values.real


def _labels(d: int, rows: Array, columns: Array) -> Array:
    """For each component, the least index of those coupled to it."""
    label = np.arange(d)
    while True:
        a, b = label[rows], label[columns]
        if np.array_equal(a, b):
            return label
        np.minimum.at(label, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(label, label[label]):
            label = label[label]


def _split(
    d: int, entries: tuple[Array, Array, Array], rounding: float
) -> list[tuple[Array, _eigen.Block]]:
    """The coupled blocks with their indices. Equal blocks are one object."""
    rows, columns, values = entries
    label = _labels(d, rows, columns)
    sizes = np.bincount(label, minlength=d)
    if sizes.max() > BLOCK_LIMIT:
        raise ValueError(
            f"A couples {sizes.max():,} components, and the limit is {BLOCK_LIMIT:,}; "
            "write the problem in the eigenvectors of A and pass the diagonal"
        )
    members, by_block = label.argsort(kind="stable"), label[rows].argsort(kind="stable")
    first = sizes.cumsum() - sizes
    place = np.empty(d, dtype=np.int64)
    place[members] = np.arange(d) - first[label[members]]
    ends = np.bincount(label[rows], minlength=d).cumsum()
    seen: dict[bytes, _eigen.Block] = {}
    blocks = []
    for j in np.flatnonzero(sizes > 1).tolist():
        own = by_block[ends[j - 1] if j else 0 : ends[j]]
        matrix = np.zeros((sizes[j], sizes[j]), dtype=values.dtype)
        matrix[place[rows[own]], place[columns[own]]] = values[own]
        key = matrix.tobytes()
        if key not in seen:
            seen[key] = _eigen.Block(matrix, rounding)
        blocks.append((members[first[j] : first[j] + sizes[j]], seen[key]))
    return blocks


def _compress(size: int, parts: list[tuple[Array, Array]]) -> Spec:
    """Compressed rows of the identity with the given square parts put in."""
    plain = np.ones(size, dtype=bool)
    rows, columns, values = [], [], []
    for index, matrix in parts:
        plain[index] = False
        i, j = np.nonzero(matrix)
        rows.append(index[i])
        columns.append(index[j])
        values.append(matrix[i, j])
    ones = np.flatnonzero(plain)
    row = np.concatenate([ones, *rows])
    order = row.argsort(kind="stable")
    return (
        np.searchsorted(row[order], np.arange(size + 1)).astype(np.int64),
        np.concatenate([ones, *columns])[order].astype(np.int64),
        np.concatenate([np.ones(ones.size), *values])[order],
    )


def _on_interleaved(matrix: Array) -> Array:
    """The real matrix that acts on interleaved complex numbers as `matrix` does."""
    return np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])


class Rotation:
    """What the core needs of a matrix that `check_matrix` has passed."""

    def __init__(self, A: Any, rounding: float) -> None:
        self.d = d = int(A.shape[0])
        self.is_complex = A.dtype.kind == "c"
        self.rounding = rounding
        self._specs: dict[bool, Spec] = {}
        rows, columns, values = entries = _entries(A)
        self._has_real_blocks = values.dtype.kind == "f"
        on_diagonal = rows == columns
        self._blocks = [] if on_diagonal.all() else _split(d, entries, rounding)
        eigenvalues = np.zeros(d, dtype=complex)
        eigenvalues[rows[on_diagonal]] = values[on_diagonal]
        # A diagonal entry is rounded relative to itself, or is what rounding left of a zero.
        sizes = np.abs(eigenvalues)
        errors = np.maximum(
            4 * rounding * sizes, 4 * EPSILON * sizes.max() * (sizes < 1e-12 * sizes.max())
        )
        for index, block in self._blocks:
            eigenvalues[index], errors[index] = block.eigenvalues, block.error
        self._k = self._find_integers(eigenvalues, errors)
        self.frequency, self.doubt = self._find_frequency(entries, eigenvalues.imag, errors)
        done = set()
        for index, block in self._blocks:
            if id(block) not in done:
                done.add(id(block))
                block.decompose(self._k[index], float(self.frequency), eigenvalues)
        self.condition = max((block.condition for _, block in self._blocks), default=1.0)
        self.rate = float(self.frequency)

    def _find_integers(self, eigenvalues: Array, errors: Array) -> Array:
        on_axis = (np.abs(eigenvalues.real) <= errors).all()
        k = _eigen.integers(eigenvalues.imag, errors) if on_axis else None
        if k is not None:
            return k
        # Rounding splits a Jordan block's eigenvalue by a root of the rounding, in any direction.
        suspect = max((block.condition for _, block in self._blocks), default=1) ** -1
        slight = np.abs(eigenvalues.real).max() <= 1e-3 * errors.max() / self.rounding
        if suspect < 100 * self.rounding**0.5 < 1e-3 and slight:
            _eigen.refuse_defective(eigenvalues)
        if not on_axis:
            _eigen.refuse(
                "has eigenvalues off the imaginary axis; damping or growth belongs in f, "
                "and a Hamiltonian H enters as A = -1j * H",
                eigenvalues,
            )
        _eigen.refuse(
            "has incommensurate eigenvalues: they are not all integer multiples of one frequency. "
            "Move a small mismatch into f; for independent frequencies use another solver",
            eigenvalues,
        )

    def _find_frequency(
        self, entries: tuple[Array, Array, Array], rates: Array, errors: Array
    ) -> tuple[Fraction, float]:
        """w, and the relative doubt that rounding in A leaves about it."""
        sizes = np.abs(self._k)
        if not sizes.any():
            return Fraction(1), 0.0
        slowest, fastest = np.where(sizes > 0, sizes, np.inf).argmin(), sizes.argmax()
        w = rates[slowest] / self._k[slowest]
        if all(block.is_exact for _, block in self._blocks) and (w * self._k == rates).all():
            return Fraction(rates[slowest]) / int(self._k[slowest]), 0.0
        rows, columns, values = entries
        keys, mirror = rows * self.d + columns, columns * self.d + rows
        order = keys.argsort()
        found = order[np.searchsorted(keys, mirror, sorter=order).clip(max=keys.size - 1)]
        mirrored = np.where(keys[found] == mirror, values[found], 0)
        error = float(errors[fastest] / abs(rates[fastest]))
        exact, certain = _eigen.base_frequency(values, mirrored, self._k, error)
        if certain or sizes[slowest] == sizes[fastest]:
            return exact, 0.0
        return exact, float(np.abs(float(exact) * self._k - rates).max() / abs(rates[fastest]))

    def spec(self, is_complex: bool) -> Spec:
        """The core's tuple, for a real or a complex state."""
        if is_complex not in self._specs:
            self._specs[is_complex] = self._build(is_complex)
        return self._specs[is_complex]

    def _build(self, is_complex: bool) -> Spec:
        k, alone = self._k.copy(), np.ones(self.d, dtype=bool)
        real_pairs, basis, inverse = [], [], []
        for index, block in self._blocks:
            if self._has_real_blocks:
                for i, j, level in block.pairs:
                    alone[index[i]] = alone[index[j]] = False
                    real_pairs.append((index[i], index[j], level))
            k[index] = 0 if self._has_real_blocks else block.k
            if block.basis is not None and block.inverse is not None:
                basis.append((index, block.basis))
                inverse.append((index, block.inverse))
        pairs = np.array(real_pairs, dtype=np.int64).reshape(-1, 3)
        if is_complex:  # a real pair turns the real and the imaginary parts alike
            own, doubled = np.flatnonzero(alone), pairs * [2, 2, 1]
            pairs = np.vstack(
                [doubled, doubled + np.array([1, 1, 0]), np.array([2 * own, 2 * own + 1, k[own]]).T]
            )
            basis, inverse = (
                [((2 * index[:, None] + [0, 1]).ravel(), _on_interleaved(m)) for index, m in parts]
                for parts in (basis, inverse)
            )
        pairs = pairs[pairs[:, :2].min(axis=1).argsort()]
        levels = np.unique(pairs[:, 2])
        pairs[:, 2] = np.searchsorted(levels, pairs[:, 2])
        size = self.d * (1 + is_complex)
        return (
            size,
            is_complex,
            self.rate,
            float(self.frequency - Fraction(self.rate)),
            np.ascontiguousarray(pairs, dtype=np.int64),
            levels.astype(np.int64),
            _compress(size, basis) if basis else None,
            _compress(size, inverse) if basis else None,
        )
