"""Levels: the joint eigenvalues of commuting matrices, each with one rate for each matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import ddouble, rational
from uavf._rotation.basis import Basis

# The chance accepted that any irrational eigenvalue of a coupled block passes for a fraction.
_CHANCE = 1e-6


class Levels(NamedTuple):
    basis: Basis
    labels: Array  # the level of each coordinate
    values: Array  # (levels, matrices, 2): the rates, as double-doubles
    errors: Array  # (levels, matrices): how far rounding in the matrix may have moved a value
    doubts: Array  # likewise: how far a value may be from the eigenvalue that it stands for


def distinct(levels: Levels) -> Levels:
    """With equal levels joined."""
    rows = levels.values.reshape(len(levels.values), -1)
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    place, first = np.empty_like(order), np.flatnonzero(is_new)
    place[order] = is_new.cumsum() - 1
    errors, doubts = (np.maximum.reduceat(x[order], first) for x in (levels.errors, levels.doubts))
    return Levels(levels.basis, place[levels.labels], levels.values[order[first]], errors, doubts)


def as_fractions(levels: Levels, where: Array, chance: float = rational.COINCIDENCE) -> Levels:
    """With the chosen values replaced by any simple fractions that they are roundings of."""
    values, doubts = levels.values.copy(), levels.doubts.copy()
    is_sharp = 2 * levels.errors <= chance  # or else even a whole number could be chance
    for place in zip(*np.nonzero(where & is_sharp), strict=True):
        if meant := rational.simple_fraction(values[place].item(0), levels.errors[place], chance):
            values[place], doubts[place] = ddouble.of(meant), 0
    return levels._replace(values=values, doubts=doubts)


def settled(levels: Levels) -> Levels:
    """The distinct levels that computed eigenvalues stand for.

    One within its error of zero is zero, and one that is exactly a double is taken as it is. Any
    other is the simple fraction that it is a rounding of, if there is one.
    """
    is_zero = np.abs(levels.values[..., 0]) <= levels.errors
    levels.values[is_zero] = levels.errors[is_zero] = levels.doubts[is_zero] = 0
    levels = distinct(levels)
    sizes = np.abs(levels.values)
    is_rounded = sizes[..., 1] + levels.doubts > ddouble.NOISE * sizes[..., 0]
    if not is_rounded.any():
        return levels
    chance = _CHANCE / np.count_nonzero(is_rounded)
    return distinct(as_fractions(levels, is_rounded, chance))
