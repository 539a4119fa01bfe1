"""One checked matrix A as exp(theta A) = P R(w theta) P^-1, if it has a single frequency w."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import blocks, eigen, twofold
from uavf._rotation.frame import Basis, Frame, UnitBound
from uavf._rotation.matrix import entries_of
from uavf._rotation.rotation import Rotation


def _split(
    d: int, entries: tuple[Array, Array, Array], rounding: float
) -> list[tuple[Array, eigen.Block]]:
    """The coupled blocks with their indices. Equal blocks are one object."""
    seen: dict[bytes, eigen.Block] = {}
    found = []
    for index, matrix in blocks.gather(blocks.leaders(d, *entries[:2]), entries):
        key = matrix.tobytes()
        if key not in seen:
            seen[key] = eigen.Block(matrix, rounding)
        found.append((index, seen[key]))
    return found


class Spectrum:
    """The eigenvalues of a matrix that `check_matrix` has passed, which must be imaginary."""

    def __init__(self, A: Any, rounding: float, name: str = "A") -> None:
        self.d, self._name = int(A.shape[0]), name
        rows, columns, values = self._entries = entries_of(A)
        on_diagonal = rows == columns
        self._blocks = [] if on_diagonal.all() else _split(self.d, self._entries, rounding)
        self.eigenvalues = np.zeros(self.d, dtype=complex)
        self.eigenvalues[rows[on_diagonal]] = values[on_diagonal]
        self._errors = eigen.diagonal_errors(self.eigenvalues, rounding)
        for index, block in self._blocks:
            self.eigenvalues[index], self._errors[index] = block.eigenvalues, block.error
        eigen.require_imaginary(self.eigenvalues, self._errors, self._condition, rounding, name)

    @property
    def _condition(self) -> float:
        return max((block.condition for _, block in self._blocks), default=1.0)

    def rotation(self, y0: Array | None = None) -> Rotation | None:
        """The rotation, or None if the eigenvalues are not multiples of one frequency."""
        k = eigen.integers(self.eigenvalues.imag, self._errors)
        if k is None:
            return None
        w, doubt = self._find_frequency(k)
        frame = self._decompose(k, float(w), y0)
        return Rotation.of_one(frame, k, twofold.of(w), doubt)

    def _find_frequency(self, k: Array) -> tuple[Fraction, float]:
        """w, and the relative doubt that rounding in A leaves about it."""
        sizes, rates = np.abs(k), self.eigenvalues.imag
        if not sizes.any():
            return Fraction(1), 0.0
        slowest, fastest = np.where(sizes > 0, sizes, np.inf).argmin(), sizes.argmax()
        w = rates[slowest] / k[slowest]
        if all(block.is_exact for _, block in self._blocks) and (w * k == rates).all():
            return Fraction(rates[slowest]) / int(k[slowest]), 0.0
        rows, columns, values = self._entries
        keys, mirror = rows * self.d + columns, columns * self.d + rows
        order = keys.argsort()
        found = order[np.searchsorted(keys, mirror, sorter=order).clip(max=keys.size - 1)]
        mirrored = np.where(keys[found] == mirror, values[found], 0)
        error = float(self._errors[fastest] / abs(rates[fastest]))
        exact, certain = eigen.base_frequency(values, mirrored, k, error)
        if certain or sizes[slowest] == sizes[fastest]:
            return exact, 0.0
        return exact, float(np.abs(float(exact) * k - rates).max() / abs(rates[fastest]))

    def _decompose(self, k: Array, w: float, y0: Array | None) -> Frame:
        """The frame. Within each block, k is put in the order of its coordinates."""
        pairs, bases, unit_bound, done = [], [], [], set()
        for index, block in self._blocks:
            if id(block) not in done:
                done.add(id(block))
                if not block.decompose(k[index], w, None if y0 is None else np.abs(y0[index])):
                    eigen.refuse_defective(self.eigenvalues, self._name)
            k[index] = 0 if block.matrix.dtype.kind == "f" else block.k
            for i, j, level in block.pairs:
                pairs.append((index[i], index[j]))
                k[index[i]] = level
            if block.basis is not None and block.inverse is not None:
                bases.append(Basis(index, block.basis, block.inverse))
            if block.dropped is not None:
                unit_bound.append(UnitBound(index, block, block.dropped[None]))
        table = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        return Frame(self.d, table, bases, self._condition, unit_bound)


def incommensurate(subject: str, eigenvalues: Array) -> ValueError:
    return ValueError(
        f"{subject} needs one frequency, but A has incommensurate eigenvalues: they are not all "
        "integer multiples of one. Move a small mismatch into f, or solve with "
        f"method='spectral', which takes any. The eigenvalues: {eigen.shown(eigenvalues)}"
    )
