"""The common eigenvectors of commuting matrices on one block, and their eigenvalues to 32 digits.

Matrices that commute share the eigenvectors of a combination with arbitrary weights. So that is
decomposed as a single matrix would be, and each of the matrices is then checked against the result.
"""

from __future__ import annotations

import math
from typing import NoReturn

import numpy as np

from uavf._base.checks import EPSILON, Array
from uavf._rotation import eigen, twofold

_LARGEST_CORRECTION = 0.05  # of an eigenvector: beyond it, two eigenvalues are equal to rounding
_NEWTON_STEPS = 4  # which take the largest correction down to rounding
_APART = 1 / 16  # of the error of the eigenvalues, which is a generous bound
_VISIBLE = 0.1  # of the root of the rounding: about 1e-9, which is below the usual tolerances


def _power_of_two(x: float) -> float:
    return math.ldexp(1, math.frexp(x)[1] - 1)


def _size_of(matrix: Array) -> float:
    """A power of two near the eigenvalues, which does not depend on the units of the components."""
    largest = _power_of_two(np.abs(matrix).max())
    scaled = matrix / largest
    return largest * _power_of_two(math.sqrt(abs((scaled * scaled.T).sum())) or 1.0)


def _clustered(block: eigen.Block, error: float) -> Array:
    """The frequencies of a block, made equal where they differ only by rounding."""
    rates, is_real = block.eigenvalues.imag, block.matrix.dtype.kind == "f"
    keys = np.abs(rates) if is_real else rates  # so that conjugate eigenvalues stay conjugate
    order = keys.argsort()
    cluster = np.empty(keys.size, dtype=np.int64)
    cluster[order] = (np.diff(keys[order], prepend=keys.min()) > error).cumsum()
    means = np.bincount(cluster, keys) / np.bincount(cluster)
    means[cluster[np.abs(rates) <= error / 2]] = 0
    return np.asarray(means[cluster] * (np.sign(rates) if is_real else 1))


def _decomposed(matrix: Array, rounding: float, sizes: Array | None) -> eigen.Block | None:
    """Eigenvalues that are nearly equal are first tried as one, and then apart."""
    for share in (1, _APART):
        block = eigen.Block(matrix, rounding)
        if not (np.abs(block.eigenvalues.real) <= block.error).all():
            break
        is_found = block.decompose(_clustered(block, share * block.error), 1.0, sizes)
        if is_found and not eigen.seems_defective(block.condition, rounding):
            return block
    return None


def _refuse(matrices: dict[str, Array], rounding: float, sizes: Array | None) -> NoReturn:
    """Raise for a matrix that is no rotation by itself, or else because they do not commute."""
    for name, matrix in matrices.items():
        if len(matrices) == 1 or not _decomposed(matrix / _size_of(matrix), rounding, sizes):
            block = eigen.Block(matrix, rounding)
            errors = np.array(block.error)
            eigen.require_imaginary(block.eigenvalues, errors, block.condition, rounding, name)
            eigen.refuse_defective(block.eigenvalues, name)
    raise ValueError(
        f"the matrices of A must commute, but {' and '.join(matrices)} do not; move a weak "
        "coupling into f, or, if f is linear, pass the matrices as terms to uavf.solve_linear"
    )


class JointBlock:
    """A stack (m, n, n) of matrices. `values`, `errors` and `doubts` are (n, m), as in `Levels`."""

    def __init__(self, stack: Array, names: list[str], rounding: float, sizes: Array | None):
        stack = stack if stack.imag.any() else stack.real
        active = np.flatnonzero(stack.any(axis=(1, 2)))
        matrices = {names[g]: stack[g] for g in active}
        units = np.array([_size_of(matrix) for matrix in matrices.values()])
        scaled = stack[active] / units[:, None, None]
        weights = np.exp(np.sin(np.arange(active.size) * 2.4) / 2)  # in no simple proportion
        block = _decomposed(np.tensordot(weights, scaled, 1), rounding, sizes)
        # Planar matrices that commute never come here.
        if block is None or block.basis is None or block.is_planar:
            _refuse(matrices, rounding, sizes)
        self.block, self.pairs = block, np.array([x[:2] for x in block.pairs], int).reshape(-1, 2)
        self._balanced = scaled * block.scale / block.scale[:, None]
        self._set_vectors(block.basis / block.scale[:, None])
        rounded = np.array([eigen.rounding_in(x, rounding) for x in self._balanced])
        rates, misfits, noise = self._polish()
        if not (np.abs(misfits).max(axis=(1, 2)) <= 4 * block.condition * rounded.sum()).all():
            _refuse(matrices, rounding, sizes)
        self.values = np.zeros((stack.shape[1], len(stack), 2))
        self.errors, self.doubts = np.zeros((2, *self.values.shape[:2]))
        values, doubts = self._refine(rates, misfits, rounding)
        self.values[:, active] = values * units[:, None]
        self.errors[:, active] = (
            rounded * units * min(block.condition, eigen.condition_cap(rounding))
        )
        self.doubts[:, active] = (doubts + noise * block.condition) * units
        self.dropped = np.zeros(stack.shape)
        if block.dropped is not None:
            self.dropped[active] = self._left_out(misfits, rounded) * units[:, None, None]

    def _set_vectors(self, basis: Array) -> None:
        """Complex eigenvectors from the block's basis, and which of them share an eigenvalue."""
        first, second = self.pairs.T
        self._vectors, k = basis.astype(complex), self.block.k
        if basis.dtype.kind == "f":
            self._vectors[:, first] -= 1j * basis[:, second]
            self._vectors[:, second] = self._vectors[:, first].conj()
            k = np.zeros(len(basis))
            k[first] = [level for *_, level in self.block.pairs]
            k[second] = -k[first]
        self._cluster = np.unique(k, return_inverse=True)[1]

    def _means(self, x: Array) -> Array:
        """Along the last axis, over each eigenspace."""
        counts = np.bincount(self._cluster)
        return np.array([(np.bincount(self._cluster, row) / counts)[self._cluster] for row in x])

    def _measure(self) -> tuple[Array, Array, Array]:
        """The rates (m, n), what they leave of each matrix in the eigenvectors, and its error."""
        vectors, inverse = self._vectors, np.linalg.inv(self._vectors)
        rates = self._means((inverse.T * (self._balanced @ vectors)).sum(axis=1).imag)
        residuals, noise = zip(
            *map(twofold.residual, self._balanced, len(rates) * [vectors], 1j * rates), strict=True
        )
        return rates, inverse @ np.array(residuals), np.array(noise)

    def _polish(self) -> tuple[Array, Array, Array]:
        """Newton's method on the eigenvectors, and their last measure.

        Those of two close eigenvalues are mixed by the rounding over their gap, and so are those
        of two levels that the weights happened to bring close.
        """
        for _ in range(_NEWTON_STEPS):
            rates, misfits, _ = self._measure()
            gaps = rates[:, None, :] - rates[:, :, None]
            with np.errstate(all="ignore"):
                step = (gaps * misfits).sum(axis=0) / (1j * (gaps**2).sum(axis=0))
            step = np.where(np.abs(step) < _LARGEST_CORRECTION, step, 0)
            self._vectors += self._vectors @ step
            if np.abs(step).max() ** 2 < EPSILON:
                break
        return self._measure()

    def _refine(self, rates: Array, misfits: Array, rounding: float) -> tuple[Array, Array]:
        """Rayleigh's quotients, and how far they may be from the eigenvalues."""
        n = len(self._cluster)
        shifts = self._means(misfits.diagonal(axis1=1, axis2=2).imag)
        sizes = np.abs(misfits - 1j * shifts[:, None] * np.eye(n))
        gaps = np.abs(rates[:, None, :] - rates[:, :, None]).max(axis=0)
        # A coupling counts to second order, unless it visibly mixes two eigenvectors.
        back = sizes.max(axis=0).T
        is_mixed = np.maximum(back, back.T) >= _VISIBLE * rounding**0.5 * gaps
        shares = np.where(is_mixed, 1, back / np.where(gaps > 0, gaps, 1))
        return twofold.add(rates.T, shifts.T), (sizes * shares).sum(axis=2).T

    def _left_out(self, misfits: Array, rounded: Array) -> Array:
        scale = self.block.scale
        sizes = np.abs(self._vectors @ misfits @ np.linalg.inv(self._vectors))
        sizes *= scale[:, None] / scale
        return np.where(sizes > rounded[:, None, None], sizes, 0)

    def basis(self) -> tuple[Array, Array]:
        """P and its inverse, which are real if the matrices are."""
        vectors, scale = self._vectors, self.block.scale
        if self.block.matrix.dtype.kind == "f":
            first, second = self.pairs.T
            vectors = vectors.real.copy()
            vectors[:, second] = -self._vectors[:, first].imag
        return vectors * scale[:, None], np.linalg.inv(vectors) / scale
