"""The eigenvalues and eigenvectors of one block of coupled components, in double precision."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uavf._base.checks import EPSILON, Array

WELL_CONDITIONED = 10  # up to this condition, the core's estimate of round-off covers the loss
_CONDITION_LIMIT = 1e7  # of the eigenvectors: beyond it A cannot be told from a defective matrix
_UNIT_LIMIT = 200  # on log2 of the ratio of two components' units, so that nothing overflows
_UNIT_SLACK = 1e4  # by which the tolerances' proportions may differ from those of y0


def condition_cap(rounding: float) -> float:
    """The largest condition used in an error bound. A repeated eigenvalue can make it huge."""
    return 1e-3 / math.sqrt(rounding)


def rounding_in(balanced: Array, rounding: float) -> float:
    """How far rounding may have moved the entries of a balanced block."""
    return 16 * rounding * float(np.abs(balanced).sum(axis=1).max())


def _balancing(matrix: Array, share: float = 1.0) -> Array:
    """Powers of two s such that matrix * s / s[:, None] has rows and columns of like size.

    Entries below `share` of the diagonal count as balanced already.
    """
    sizes = np.abs(matrix)
    floor = share * sizes.diagonal().max()  # lets a triangular block balance too
    np.fill_diagonal(sizes, 0)
    scale = np.ones(len(matrix))
    for _ in range(64):
        scaled = sizes * scale / scale[:, None]
        rows, columns = scaled.max(axis=1) + floor, scaled.max(axis=0) + floor
        both = (rows > 0) & (columns > 0)
        # Half the step that would balance one index alone, as they all move at once.
        steps = np.trunc(np.log2(np.where(both, rows, 1) / np.where(both, columns, 1)) / 4)
        if not steps.any():
            break
        scale *= 2.0**steps
    return scale


class Block:
    """A square matrix with its eigenvalues, which rounding may have moved by `error`."""

    def __init__(self, matrix: Array, rounding: float, scale: Array | None = None) -> None:
        self.matrix, self.rounding, self.is_real = matrix, rounding, matrix.dtype.kind == "f"
        self.scale = _balancing(matrix) if scale is None else scale
        self.balanced = balanced = matrix * self.scale / self.scale[:, None]
        if np.array_equal(balanced, -balanced.conj().T):
            rates, self._vectors = np.linalg.eigh(-1j * balanced)
            self.eigenvalues, self.condition = 1j * rates, 1.0
        else:
            values, self._vectors = np.linalg.eig(balanced)
            self.eigenvalues, self.condition = values.astype(complex), _condition(self._vectors)
        self.noise = rounding_in(balanced, rounding)
        self.error = self.noise * min(self.condition, condition_cap(rounding))
        if self.condition > condition_cap(rounding):
            # `eig` splits a repeated value by the root of a coupling that balancing can shrink.
            scale = _balancing(balanced, EPSILON)
            values = np.linalg.eigvals(balanced * scale / scale[:, None])
            self.eigenvalues[self.eigenvalues.imag.argsort()] = values[values.imag.argsort()]

    def diagonalize(self, rates: Array, sizes: Array | None, slack: float = 0) -> Eigenbasis | None:
        """The basis in which the eigenvalues are i `rates`, to rounding plus `slack`, if any.

        The rates are the block's own, made exactly equal within each eigenspace.

        Between equal eigenvalues, A alone cannot tell a coupling from rounding: other units for
        the components change either into the other. A block that seems defective is therefore
        tried again in the units of the components' `sizes`. If it passes there, `dropped` is set,
        and the caller must see that the solution keeps to those units.
        """
        found = self._eigenbasis(rates, slack)
        if found or sizes is None or not sizes.all():
            return found
        powers = np.frexp(sizes)[1]
        units = 2.0 ** np.maximum(powers - powers.max(), -_UNIT_LIMIT)
        block = Block(self.matrix, self.rounding, units)
        block.noise = self.noise
        found = block._eigenbasis(np.sort(rates)[block.eigenvalues.imag.argsort().argsort()], slack)
        if found is None:
            return None
        misfit = np.abs(found.rebuilt() * units[:, None] / units - self.matrix)
        return found._replace(dropped=np.where(misfit > self.noise, misfit, 0))

    def _eigenbasis(self, rates: Array, slack: float) -> Eigenbasis | None:
        columns: list[Array] = []
        own: list[float] = []
        for rate in np.unique(rates[rates >= 0] if self.is_real else rates).tolist():
            for v in self._eigenspace(np.flatnonzero(rates == rate), rate).T:
                columns += [v, v.conj()] if self.is_real and rate else [v]
                own += [rate, -rate] if self.is_real and rate else [rate]
        if len(own) != len(rates):
            return None
        found = Eigenbasis(self, np.array(columns, dtype=complex).T, np.array(own))
        condition = _condition(found.in_pairs(found.vectors))
        if condition > _CONDITION_LIMIT:
            return None
        fits = np.abs(found.rebuilt() - self.balanced).max() <= 4 * condition * self.noise + slack
        return found._replace(condition=condition) if fits else None

    def _eigenspace(self, columns: Array, rate: float) -> Array:
        """An orthonormal basis. `eig` may give nearly parallel vectors for a repeated value."""
        vectors, matrix, count = self._vectors[:, columns], self.balanced, len(columns)
        if count == len(matrix):
            return np.eye(count)
        if self.is_real and rate == 0:
            spanning = np.hstack([vectors.real, vectors.imag])
            vectors = np.linalg.svd(spanning, full_matrices=False)[0][:, :count]
        elif count > 1:
            vectors = np.linalg.qr(vectors)[0]
        if count > 1 and np.abs(matrix @ vectors - 1j * rate * vectors).max() > self.noise / 8:
            shifted = matrix - 1j * rate * np.eye(len(matrix)) if rate else matrix
            vectors = np.linalg.svd(shifted)[2][-count:].conj().T
        return vectors


def _condition(vectors: Array) -> float:
    singular = np.linalg.svd(vectors, compute_uv=False)
    return float(singular[0] / max(singular[-1], 1e-100))


class Eigenbasis(NamedTuple):
    """Column j of `vectors` is an eigenvector of the balanced block, for the value i `rates[j]`.

    In a real block, each vector with a positive rate is followed by its conjugate.
    """

    block: Block
    vectors: Array
    rates: Array
    condition: float = 1.0
    dropped: Array | None = None  # |entries| that are rounding only in the state's units

    @property
    def pairs(self) -> Array:
        """The columns (n, 2) that are conjugate."""
        return np.flatnonzero((self.rates > 0) & self.block.is_real)[:, None] + [0, 1]

    def in_pairs(self, vectors: Array) -> Array:
        """For a real block, with each pair of conjugate columns replaced by two real ones."""
        if not self.block.is_real:
            return vectors
        (first, second), real = self.pairs.T, vectors.real.copy()
        real[:, second] = -vectors[:, first].imag
        return real

    def rebuilt(self) -> Array:
        """The matrix that has exactly these eigenvectors and eigenvalues."""
        images = self.in_pairs(1j * self.rates * self.vectors)
        return images @ np.linalg.inv(self.in_pairs(self.vectors))

    def matrices(self) -> tuple[Array, Array]:
        """P and its inverse for the block before balancing. They are real if it is."""
        basis, scale = self.in_pairs(self.vectors), self.block.scale
        return basis * scale[:, None], np.linalg.inv(basis) / scale

    def holds_in(self, units: Array) -> bool:
        """Whether what was dropped is rounding in these units too."""
        allowed = _UNIT_SLACK * self.block.noise * units
        return self.dropped is None or bool((self.dropped @ units <= allowed).all())
