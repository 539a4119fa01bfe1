"""Simple fractions and integer ratios that rounded numbers stand for."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from uavf._base.checks import Array

INTEGER_LIMIT = 2**31  # on |k|: an angle times k is then still good to 1e-9 radians
DENOMINATOR_LIMIT = 10_000  # on the least |k| that is not zero
COINCIDENCE = 1e-3  # the chance accepted that an irrational ratio passes for a fraction


def _fraction_near(x: float, error: float, chance: float = COINCIDENCE) -> Fraction | None:
    """A fraction within `error` of x whose denominator is too small for that to be chance."""
    most = int(min(DENOMINATOR_LIMIT, max(1.0, math.sqrt(chance / error))))
    fraction = Fraction(x).limit_denominator(most)
    return fraction if abs(fraction - x) <= error else None


def simple_fraction(x: float, error: float, chance: float = COINCIDENCE) -> Fraction | None:
    """The fraction that a frequency is a rounding of, if there is one."""
    return _fraction_near(x, error, chance) if 1e-6 < abs(x) < 1e6 else None


def integers(frequencies: Array, errors: Array) -> Array | None:
    """The smallest integers in proportion to the frequencies, or None if there are none."""
    sizes = np.abs(frequencies)
    moving = sizes > errors
    if not np.count_nonzero(moving):
        return np.zeros(sizes.size, dtype=np.int64)
    slowest, fastest = np.where(moving, sizes, np.inf).argmin(), sizes.argmax()
    if sizes[fastest] / INTEGER_LIMIT > sizes[slowest]:
        return None
    ratios = np.where(moving, frequencies, 0) / sizes[slowest]
    slack = (errors + np.abs(ratios) * errors[slowest]) / sizes[slowest]
    denominator = 1
    while denominator <= DENOMINATOR_LIMIT:
        scaled = ratios * denominator
        k = np.rint(scaled)
        wrong = np.abs(scaled - k) > np.minimum(denominator * slack, COINCIDENCE)
        if not np.count_nonzero(wrong):
            return k.astype(np.int64) if np.abs(k).max() <= INTEGER_LIMIT else None
        first = wrong.argmax()
        fraction = _fraction_near(float(ratios[first]), float(slack[first]))
        if fraction is None or denominator % fraction.denominator == 0:
            break
        denominator = math.lcm(denominator, fraction.denominator)
    return None
