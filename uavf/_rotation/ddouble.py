"""Double-double arithmetic (32 digits) on arrays, whose last axis holds the high and low parts.

csrc/numerics/ddouble.h works on single numbers. These functions take whole spectra and blocks, for
which `Fraction` is too slow, and `residual` leaves its n^3 operations to NumPy's matrix products.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from uavf._base.checks import Array

# Of its size: what is left in a number that should be exact, after a few operations.
NOISE = 2.0**-90


def _halves(x: Array) -> tuple[Array, Array]:
    """Two parts of 26 bits each, which multiply exactly."""
    big = x * (2**27 + 1)
    high = big - (big - x)
    return high, x - high


def add(a: Array, b: Array) -> Array:
    """The exact sum of two arrays of doubles."""
    total = a + b
    share = total - a
    return np.stack([total, (a - (total - share)) + (b - share)], axis=-1)


def _multiply(a: Array, b: Array) -> tuple[Array, Array]:
    (a, a_power), (b, b_power) = np.frexp(a), np.frexp(b)  # so that no half overflows
    product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
    rest = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2
    return np.ldexp(product, a_power + b_power), np.ldexp(rest, a_power + b_power)


def matrix_product(doubles: Array, values: Array) -> Array:
    """From doubles (n, k) and values (k, m, 2), the values (n, m, 2)."""
    total = np.zeros((len(doubles), *values.shape[1:]))
    for column, row in zip(doubles.T[:, :, None].astype(float), values, strict=True):
        product, rest = _multiply(column, row[:, 0])
        part = add(total[..., 0], product)
        total = add(part[..., 0], part[..., 1] + total[..., 1] + rest + column * row[:, 1])
    return total


def geometric_mean(a: Array, b: Array) -> Array:
    """The root of |a b|, with the sign of b."""
    (a, a_power), (b, b_power) = np.frexp(a), np.frexp(b)
    power, is_odd = np.divmod(a_power + b_power, 2)
    product, rest = _multiply(np.abs(a) * (1 + is_odd), np.abs(b))
    root = np.sqrt(product)
    square, square_rest = _multiply(root, root)
    step = ((product - square) + (rest - square_rest)) / np.where(root > 0, 2 * root, 1)
    return np.asarray(np.ldexp(add(root, step) * np.sign(b)[..., None], power[..., None]))


def distance(a: Array, b: Array) -> Array:
    return np.asarray(np.abs((a - b).sum(axis=-1)))


def of(x: Fraction) -> tuple[float, float]:
    high = float(x)
    return high, float(x - Fraction(high))


def exactly(value: Array) -> Fraction:
    """One value as a fraction."""
    high, low = value.tolist()
    return Fraction(high) + Fraction(low) if low else Fraction(high)


def dot(a: Array, b: Array) -> Fraction:
    """sum(a * b) to about 48 digits."""
    terms = np.concatenate([x * y for x in _halves(a) for y in _halves(b)]).tolist()
    total = Fraction(0)
    for _ in range(3):
        part = math.fsum(terms)
        terms.append(-part)
        total += Fraction(part)
    return total


def _slices(x: Array, bound: float, bits: int) -> tuple[Array, Array, Array]:
    """x as two arrays of `bits` bits, each on a grid that all its entries share, and the rest."""
    unit = math.ldexp(1, math.frexp(bound)[1] - bits)
    first = np.round(x / unit) * unit
    unit = math.ldexp(unit, -bits)
    second = np.round((x - first) / unit) * unit
    return first, second, x - first - second


def residual(matrix: Array, vectors: Array, values: Array) -> tuple[Array, float]:
    """matrix @ vectors - vectors * values, and a bound on its error, which is about 1e-30.

    The leading slices are so short that their sums of products are exact in doubles.
    """
    bits = (50 - len(matrix).bit_length()) // 2
    bound, length = max(np.abs(matrix).max(), np.abs(values).max()), np.abs(vectors).max()
    (a1, a2, a3), (s1, s2, s3) = _slices(matrix, bound, bits), _slices(values, bound, bits)
    v1, v2, v3 = _slices(vectors, length, bits)
    first = a1 @ v1 - v1 * s1
    second = (a1 @ v2 - v2 * s1) + (a2 @ v1 - v1 * s2)
    third = (a1 @ v3 - v3 * s1) + (a2 @ (v2 + v3) - (v2 + v3) * s2) + (a3 @ vectors - vectors * s3)
    return first + second + third, math.ldexp(bound * length * len(matrix) ** 0.5, -52 - 2 * bits)
