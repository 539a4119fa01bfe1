"""The coordinates P^-1 y, in which the fast part only turns pairs of numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._rotation import eigen
from uavf._rotation.matrix import entries_of


class Basis(NamedTuple):
    """The part of P on one block of components."""

    components: Array
    vectors: Array
    inverse: Array


class UnitBound(NamedTuple):
    """A block that is a rotation only in the units of y0."""

    components: Array
    block: eigen.Block
    dropped: Array  # (matrices, n, n): the sizes of the entries that were taken for rounding


def _compress(size: int, parts: list[tuple[Array, Array]]) -> records.SparseRows:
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
    return records.SparseRows(
        offsets=np.searchsorted(row[order], np.arange(size + 1)).astype(np.int64),
        columns=np.concatenate([ones, *columns])[order].astype(np.int64),
        values=np.concatenate([np.ones(ones.size), *values])[order],
    )


def _on_interleaved(matrix: Array) -> Array:
    """The real matrix that acts on interleaved complex numbers as `matrix` does."""
    return np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])


@dataclass(slots=True)
class Frame:
    """A coordinate turns into its partner if it is in one of `pairs`, and else as a complex number.

    A pair turns at the rate of its first coordinate.
    """

    d: int
    pairs: Array  # (n, 2), with the lesser index first
    bases: list[Basis]  # P is the identity elsewhere
    condition: float
    unit_bound: list[UnitBound]

    def check_units(self, tolerances: Array) -> None:
        """Refuse a block that turns in the units of y0, but not in those of the tolerance."""
        for index, block, _ in self.unit_bound:
            if not block.is_periodic_in(tolerances[index]):
                eigen.refuse_defective(block.eigenvalues)

    def dropped_rates(self, sizes: Array, weights: Array) -> Array:
        """A bound on what is left out of a weighted sum of the A y, for a y of these sizes."""
        rates = np.zeros(self.d)
        for index, _, dropped in self.unit_bound:
            rates[index] = weights @ (dropped @ sizes[index])
        return rates

    def entries(self, rates: Array) -> tuple[Array, Array, Array]:
        """As `entries_of`, for the matrix that turns each coordinate at its rate."""
        (first, second), partner, values = self.pairs.T, np.arange(self.d), 1j * rates
        partner[first], partner[second] = second, first
        values[first], values[second] = -rates[first], rates[first]
        is_plain, parts = values != 0, []
        for index, vectors, inverse in self.bases:
            is_plain[index] = False
            turned = values[index, None] * inverse[index.searchsorted(partner[index])]
            i, j, block = entries_of(vectors @ turned)
            parts.append((index[i], index[j], block))
        parts.append((np.flatnonzero(is_plain), partner[is_plain], values[is_plain]))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return rows, columns, values if values.imag.any() else values.real

    def record(
        self, labels: Array, is_complex: bool, frequency: tuple[float, float]
    ) -> records.Rotation:
        """The core's record for a real or a complex state. Its levels are the labels in use."""
        first, second = self.pairs[:, 0], self.pairs[:, 1]
        own = labels[first]
        basis = [(index, vectors) for index, vectors, _ in self.bases]
        inverse = [(index, matrix) for index, _, matrix in self.bases]
        if is_complex:  # a real pair turns the real and the imaginary parts alike
            is_alone = np.ones(self.d, dtype=bool)
            is_alone[self.pairs] = False
            alone = is_alone.nonzero()[0]
            first = np.concatenate([2 * first, 2 * first + 1, 2 * alone])
            second = np.concatenate([2 * second, 2 * second + 1, 2 * alone + 1])
            own = np.concatenate([own, own, labels[alone]])
            basis, inverse = (
                [((2 * index[:, None] + [0, 1]).ravel(), _on_interleaved(m)) for index, m in side]
                for side in (basis, inverse)
            )
        levels = np.array(sorted(set(own.tolist())), dtype=np.int64)
        pairs = np.array([first, second, levels.searchsorted(own)], dtype=np.int64)
        size = self.d * (1 + is_complex)
        return records.Rotation(
            rows=size,
            is_complex=is_complex,
            frequency=frequency[0],
            frequency_rest=frequency[1],
            pairs=pairs.T.take(first.argsort(), axis=0),
            levels=levels,
            basis=_compress(size, basis) if basis else None,
            inverse=_compress(size, inverse) if basis else None,
        )
