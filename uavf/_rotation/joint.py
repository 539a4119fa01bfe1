"""The common eigenvectors of commuting matrices on one block, and their eigenvalues to 32 digits.

Matrices that commute share the eigenvectors of a combination with arbitrary weights. So that is
diagonalized, and Newton's method then fits its eigenvectors to all the matrices.
"""

from __future__ import annotations

import math
from typing import NoReturn

import numpy as np

from uavf._base.checks import EPSILON, Array
from uavf._rotation import ddouble, eigen, refusals
from uavf._rotation.eigen import Block, Eigenbasis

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


def combination(stack: Array) -> Array:
    """One matrix with the eigenvectors that a stack (m, n, n) of commuting ones share."""
    if len(stack) == 1:
        return np.asarray(stack[0])
    scaled = [matrix / _size_of(matrix) for matrix in stack if matrix.any()]
    weights = np.exp(np.sin(np.arange(len(scaled)) * 2.4) / 2)  # in no simple proportion
    return np.tensordot(weights, scaled, 1)


def _clustered(block: Block, error: float) -> Array:
    """The rates of a block, made equal where they differ only by rounding."""
    rates, is_real = block.eigenvalues.imag, block.is_real
    keys = np.abs(rates) if is_real else rates  # so that conjugate eigenvalues stay conjugate
    order = keys.argsort()
    cluster = np.empty(keys.size, dtype=np.int64)
    cluster[order] = (np.diff(keys[order], prepend=keys.min()) > error).cumsum()
    means = np.bincount(cluster, keys) / np.bincount(cluster)
    means[cluster[np.abs(rates) <= error / 2]] = 0
    return np.asarray(means[cluster] * (np.sign(rates) if is_real else 1))


def _diagonalized(block: Block, sizes: Array | None) -> Eigenbasis | None:
    """Eigenvalues that are nearly equal are first tried as one, and then apart."""
    if (np.abs(block.eigenvalues.real) <= block.error).all():
        for share in (1, _APART):
            found = block.diagonalize(_clustered(block, share * block.error), sizes)
            if found and not refusals.seems_defective(found.condition, block.rounding):
                return found
    return None


def _refuse(stack: Array, names: list[str], rounding: float, sizes: Array | None) -> NoReturn:
    """Raise for a matrix that is no rotation by itself, or else because they do not commute."""
    blocks = {name: Block(x, rounding) for name, x in zip(names, stack, strict=True) if x.any()}
    for name, block in blocks.items():
        if len(blocks) == 1 or not _diagonalized(block, sizes):
            errors = np.array(block.error)
            refusals.require_imaginary(block.eigenvalues, errors, block.condition, rounding, name)
            refusals.refuse_defective(block.eigenvalues, name)
    raise ValueError(
        f"the matrices of A must commute, but {' and '.join(blocks)} do not; move a weak "
        "coupling into f, or, if f is linear, pass the matrices as terms to uavf.solve_linear"
    )


def _means(x: Array, found: Eigenbasis) -> Array:
    """Along the last axis, over each eigenspace."""
    _, space, counts = np.unique(found.rates, return_inverse=True, return_counts=True)
    return np.array([(np.bincount(space, row) / counts)[space] for row in x])


def _measure(found: Eigenbasis, balanced: Array) -> tuple[Array, Array, Array]:
    """The rates (m, n), the misfits P^-1 A P - diag(i rates), and the error of each residual."""
    vectors, inverse = found.vectors, np.linalg.inv(found.vectors)
    rates = _means((inverse.T * (balanced @ vectors)).sum(axis=1).imag, found)
    each = map(ddouble.residual, balanced, len(rates) * [vectors], 1j * rates)
    residuals, noise = zip(*each, strict=True)
    return rates, inverse @ np.array(residuals), np.array(noise)


def polished(found: Eigenbasis, balanced: Array) -> Eigenbasis:
    """The eigenvectors after Newton's method, for a stack of balanced matrices.

    `eig` mixes those of two eigenvalues by the rounding over their gap, which the weights of a
    combination may have made small. Its vectors also cost a solution the square of their condition
    in roundings, and these only the condition itself.
    """
    balanced = balanced / _power_of_two(np.abs(balanced).max())  # so that no square overflows
    for _ in range(_NEWTON_STEPS):
        rates, misfits, _ = _measure(found, balanced)
        gaps = rates[:, None, :] - rates[:, :, None]
        with np.errstate(all="ignore"):
            step = (gaps * misfits).sum(axis=0) / (1j * (gaps**2).sum(axis=0))
        step = np.where(np.abs(step) < _LARGEST_CORRECTION, step, 0)
        found = found._replace(vectors=found.vectors + found.vectors @ step)
        if np.abs(step).max() ** 2 < EPSILON:
            break
    return found


def _rayleigh(found: Eigenbasis, rates: Array, misfits: Array) -> tuple[Array, Array]:
    """Rayleigh's quotients, and how far they may be from the eigenvalues."""
    shifts = _means(misfits.diagonal(axis1=1, axis2=2).imag, found)
    sizes = np.abs(misfits - 1j * shifts[:, None] * np.eye(len(found.rates)))
    gaps = np.abs(rates[:, None, :] - rates[:, :, None]).max(axis=0)
    # A coupling counts to second order, unless it visibly mixes two eigenvectors.
    back = sizes.max(axis=0).T
    is_mixed = np.maximum(back, back.T) >= _VISIBLE * found.block.rounding**0.5 * gaps
    shares = np.where(is_mixed, 1, back / np.where(gaps > 0, gaps, 1))
    return ddouble.add(rates.T, shifts.T), (sizes * shares).sum(axis=2).T


class JointEigenvalues:
    """Those of a stack whose `combination` is the block, in the arrays that `Levels` describes."""

    def __init__(self, block: Block, stack: Array, names: list[str], sizes: Array | None) -> None:
        if not (block.is_real or stack.imag.any()):  # real arithmetic gives exactly opposite rates
            stack = stack.real
            block = Block(combination(stack), block.rounding)
        found, rounding = _diagonalized(block, sizes), block.rounding
        if found is None:
            _refuse(stack, names, rounding, sizes)
        active = np.flatnonzero(stack.any(axis=(1, 2)))
        units, scale = np.array([_size_of(x) for x in stack[active]]), found.block.scale
        balanced = stack[active] / units[:, None, None] * scale / scale[:, None]
        rounded = np.array([eigen.rounding_in(x, rounding) for x in balanced])
        self.eigenbasis = found = polished(found, balanced)
        rates, misfits, noise = _measure(found, balanced)
        if not np.abs(misfits).max() <= 4 * found.condition * rounded.sum():
            _refuse(stack, names, rounding, sizes)
        values, doubts = _rayleigh(found, rates, misfits)
        condition = min(found.condition, eigen.condition_cap(rounding))
        self.values = np.zeros((len(scale), len(stack), 2))
        self.errors, self.doubts = np.zeros((2, len(scale), len(stack)))
        self.values[:, active] = values * units[:, None]
        self.errors[:, active] = rounded * units * condition
        self.doubts[:, active] = (doubts + noise * found.condition) * units
        self.dropped = np.zeros(stack.shape)  # as in `Eigenbasis`, for each matrix
        if found.dropped is not None:
            left = np.abs(found.vectors @ misfits @ np.linalg.inv(found.vectors))
            left *= scale[:, None] / scale
            self.dropped[active] = left * (left > rounded[:, None, None]) * units[:, None, None]
