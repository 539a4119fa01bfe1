"""From levels to the angles that the core follows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import ddouble
from uavf._rotation.levels import Levels, as_fractions, distinct
from uavf._rotation.multiples import LARGEST_CHEAP, Torus, base_frequencies, cost_of, find_torus
from uavf._rotation.rotation import AngleTable, Rotation

_SLOWEST_PACE = 1e-6  # of the fastest level, so that a level near zero does not set the pace


class Angles(NamedTuple):
    """Levels, which are exactly those of the torus if there is one."""

    levels: Levels
    torus: Torus | None

    @property
    def cost(self) -> float:
        return self.torus.cost if self.torus else np.inf


def _fitted(levels: Levels, torus: Torus) -> tuple[Array, Array]:
    """The values that the torus gives to the levels, and how far it moves them."""
    values = ddouble.matrix_product(torus.multiples, base_frequencies(torus, levels.values))
    return values, ddouble.distance(values, levels.values)


def angles_of(levels: Levels, budget: float = np.inf) -> Angles:
    """A relation that holds to rounding is made exact.

    If simple fractions satisfy it, they are taken as the values that the user meant. Otherwise the
    levels are moved to satisfy it, and the distance is added to their `doubts`.
    """
    torus = find_torus(levels.values, levels.errors, budget) if levels.values.any() else None
    if torus is None:
        return Angles(levels, None)
    noise = ddouble.NOISE * np.abs(levels.values[..., 0]).max(axis=0)
    is_moved = (_fitted(levels, torus)[1] > noise).any(axis=0)
    if is_moved.any():
        where = is_moved & (levels.errors > 0)
        is_settled = (_fitted(as_fractions(levels, where), torus)[1] <= noise).all(axis=0)
        levels = as_fractions(levels, where & is_settled)
    values, moves = _fitted(levels, torus)
    return Angles(levels._replace(values=values, doubts=levels.doubts + moves), torus)


def _exact(levels: Levels) -> Levels:
    return levels._replace(errors=ddouble.NOISE * np.abs(levels.values[..., 0]))


def merged(levels: Levels, weights: Array) -> Levels:
    """The levels of the sums of the matrices that each row of weights gives, taken as exact."""
    values = ddouble.matrix_product(weights, levels.values.transpose(1, 0, 2)).transpose(1, 0, 2)
    return distinct(_exact(levels._replace(values=values, doubts=levels.doubts @ abs(weights).T)))


def split(periodic: Rotation) -> Rotation:
    """The same rotation with several angles, if its multiples are so large that this pays."""
    largest = max(map(abs, periodic.labels.tolist()))
    if largest <= LARGEST_CHEAP:
        return periodic
    k, labels = np.unique(periodic.labels, return_inverse=True)
    if k.size**2 > largest:  # as for squares, sums of a few levels then make every harmonic
        return periodic
    values = ddouble.matrix_product(k[:, None], np.array([[periodic.frequency]]))
    doubts = periodic.doubts[0] * np.abs(values[..., 0])
    levels = _exact(Levels(periodic.basis, labels, values, doubts, doubts))
    angles = angles_of(levels, budget=cost_of([largest]))
    return rotation_of(angles) if angles.torus else periodic


def _on_torus(levels: Levels, torus: Torus) -> tuple[Array, Array]:
    """The frequencies and the multiples, with each angle increasing with its main gamma."""
    frequencies = base_frequencies(torus, levels.values)
    rough = frequencies[..., 0]
    signs = np.sign(np.take_along_axis(rough, np.abs(rough).argmax(axis=1)[:, None], 1))
    multiples = np.ascontiguousarray(torus.multiples * signs.T, dtype=np.int64)
    return frequencies * signs[:, None], multiples


def rotation_of(angles: Angles) -> Rotation:
    """Each gamma must drive some level."""
    (basis, labels, values, _, doubts), torus = angles
    sizes = np.abs(values[..., 0])
    if torus is None:
        frequencies, multiples = np.ascontiguousarray(values), None
        slowest = np.where(sizes > 0, sizes, np.inf).min(axis=0)
        paces = np.maximum(slowest, _SLOWEST_PACE * sizes.max(axis=0))
    else:
        frequencies, multiples = _on_torus(angles.levels, torus)
        paces = np.abs(frequencies[..., 0]).max(axis=0)
        # Levels that differed only by rounding are joined.
        _, first, same = np.unique(multiples, axis=0, return_index=True, return_inverse=True)
        labels = first[same.ravel()][labels]
    bounds = np.ceil((sizes / paces).max(axis=1)).astype(np.int64)
    shares = (doubts / np.maximum(bounds, 1)[:, None] / paces).max(axis=0).tolist()
    if multiples is not None and frequencies.size == 2:  # one angle and one gamma
        high, low = frequencies.ravel().tolist()
        return Rotation.of_one(basis, multiples[labels, 0], (high, low), shares[0])
    table = AngleTable(bounds, frequencies, multiples)
    return Rotation(basis, labels, tuple(paces.tolist()), tuple(shares), table=table)
