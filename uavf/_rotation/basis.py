"""The basis P. In the coordinates P^-1 y, the fast part only rotates pairs of numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._rotation import refusals
from uavf._rotation.eigen import Eigenbasis
from uavf._rotation.matrix import entries_of


class Part(NamedTuple):
    """The part of P on one block of components."""

    components: Array
    vectors: Array
    inverse: Array


class UnitBound(NamedTuple):
    """A block that is a rotation only in the units of y0."""

    components: Array
    eigenbasis: Eigenbasis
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


class Basis:
    """A coordinate rotates with its partner if it is in `pairs`, and else as a complex number.

    A pair rotates at the rate of its first coordinate. P is the identity outside its `parts`.
    """

    def __init__(self, d: int, pairs: list[Array], parts: list[Part]) -> None:
        self.d, self._pairs, self.parts, self.condition = d, pairs, parts, 1.0
        self.unit_bound: list[UnitBound] = []

    @property
    def pairs(self) -> Array:
        """(n, 2), with the lesser index first."""
        return np.concatenate(self._pairs)

    def add(self, found: Eigenbasis, places: list[Array], dropped: Array | None = None) -> None:
        """Put in a block's basis at each of its places, with what is `dropped` of each matrix."""
        matrices, pairs = found.matrices(), found.pairs
        self._pairs += [index[pairs] for index in places]
        self.parts += [Part(index, *matrices) for index in places]
        self.condition = max(self.condition, found.condition)
        if found.dropped is not None:
            dropped = found.dropped[None] if dropped is None else dropped
            self.unit_bound += [UnitBound(index, found, dropped) for index in places]

    def check_units(self, tolerances: Array) -> None:
        """Refuse a block that rotates in the units of y0, but not in those of the tolerance."""
        for index, found, _ in self.unit_bound:
            if not found.holds_in(tolerances[index]):
                refusals.refuse_defective(found.block.eigenvalues)

    def dropped_rates(self, sizes: Array, weights: Array) -> Array:
        """A bound on what is left out of a weighted sum of the A y, for a y of these sizes."""
        rates = np.zeros(self.d)
        for index, _, dropped in self.unit_bound:
            rates[index] = weights @ (dropped @ sizes[index])
        return rates

    def entries(self, rates: Array) -> tuple[Array, Array, Array]:
        """As `entries_of`, for the matrix that rotates each coordinate at its rate."""
        (first, second), partner, values = self.pairs.T, np.arange(self.d), 1j * rates
        partner[first], partner[second] = second, first
        values[first], values[second] = -rates[first], rates[first]
        is_plain, parts = values != 0, []
        for index, vectors, inverse in self.parts:
            is_plain[index] = False
            images = values[index, None] * inverse[index.searchsorted(partner[index])]
            i, j, block = entries_of(vectors @ images)
            parts.append((index[i], index[j], block))
        parts.append((np.flatnonzero(is_plain), partner[is_plain], values[is_plain]))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return rows, columns, values if values.imag.any() else values.real

    def record(
        self, labels: Array, is_complex: bool, frequency: tuple[float, float]
    ) -> records.Rotation:
        """The core's record for a real or a complex state. Its levels are the labels in use."""
        first, second = self.pairs.T
        own = labels[first]
        basis = [(index, vectors) for index, vectors, _ in self.parts]
        inverse = [(index, matrix) for index, _, matrix in self.parts]
        if is_complex:  # a real pair rotates the real and the imaginary parts alike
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
