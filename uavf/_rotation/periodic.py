"""One matrix A as exp(theta A) = P R(w theta) P^-1, if its eigenvalues are i w k with whole k."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import ddouble, rational
from uavf._rotation.rotation import Rotation
from uavf._rotation.spectrum import Spectrum


def _from_trace(spectrum: Spectrum, k: Array) -> tuple[Fraction, bool]:
    """w to 32 digits, and whether it is exactly a double.

    `eig` gives 16 digits, which at eps = 1e-12 would leave four in the phase. The trace gives
    them all, however ill-conditioned the eigenvectors are: w^2 = -tr(A^2) / sum(k^2).
    """
    rows, columns, values = spectrum.entries
    keys, mirror = rows * spectrum.d + columns, columns * spectrum.d + rows
    _, here, there = np.intersect1d(keys, mirror, assume_unique=True, return_indices=True)
    scale = 2.0 ** math.frexp(np.abs(values[here]).max())[1]
    a, b = values[here, 0] / scale, values[there, 0] / scale
    trace = ddouble.dot(np.concatenate([a.real, -a.imag]), np.concatenate([b.real, b.imag]))
    square = -trace * Fraction(scale) ** 2 / sum(j**2 for j in k.tolist())
    rough = Fraction(math.sqrt(square / Fraction(scale) ** 2) * scale)
    w = (rough + square / rough) / 2
    return (Fraction(float(w)), True) if Fraction(float(w)) ** 2 == square else (w, False)


def _frequency(spectrum: Spectrum, k: Array) -> tuple[Fraction, float]:
    """w, and the relative doubt that rounding in A leaves about it."""
    sizes, rates = np.abs(k), spectrum.eigenvalues.imag
    if not np.count_nonzero(k):
        return Fraction(1), 0.0
    slowest, fastest = np.where(k, sizes, np.inf).argmin(), sizes.argmax()
    if spectrum.is_exact and not np.count_nonzero(rates[slowest] / k[slowest] * k != rates):
        return Fraction(rates[slowest]) / int(k[slowest]), 0.0
    w, is_double = _from_trace(spectrum, k)
    error = float(spectrum.errors[fastest] / abs(rates[fastest])) * float(w)
    # If A was rounded, a simple fraction within the error is what was meant.
    meant = w if is_double else rational.simple_fraction(float(w), error)
    if meant or sizes[slowest] == sizes[fastest]:
        return meant or w, 0.0
    return w, float(np.abs(float(w) * k - rates).max() / abs(rates[fastest]))


def periodic_rotation(spectrum: Spectrum, y0: Array | None = None) -> Rotation | None:
    """That of a lone matrix, or None if its eigenvalues are not multiples of one frequency."""
    k = rational.integers(spectrum.eigenvalues.imag, spectrum.errors)
    if k is None:
        return None
    w, doubt = _frequency(spectrum, k)
    return Rotation.of_one(*spectrum.with_multiples(k, float(w), y0), ddouble.of(w), doubt)
