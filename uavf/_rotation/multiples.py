"""The few angles of which given levels are small integer combinations.

The levels are taken from the slowest up. Each is either tied to the earlier `pivots` by an integer
relation, or becomes a pivot itself. A true relation may still be too high to pay, as that between
2702 and 3038 is, so the search is repeated with lower limits on the height, and the cheapest torus
wins. To miss a relation costs only time, since the levels are then taken just as they are.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import product
from operator import mul
from typing import NamedTuple

import numpy as np

from uavf import _core
from uavf._base.checks import EPSILON, Array
from uavf._rotation import ddouble, lattice
from uavf._rotation.lattice import Vector

_POINTS = 6  # of a torus's grid along an angle, for each unit of its largest multiple
_GRID_LIMIT = 100_000
# For the same grid, two angles take about ten times the work of one, since their panels must look
# for resonances. Each further angle doubles that.
_SECOND_ANGLE, _FURTHER_ANGLE = 10, 2
LARGEST_CHEAP = _POINTS * _SECOND_ANGLE  # up to this multiple, one angle is cheaper than two
# The highest relations that are allowed in each search. A further angle pays beyond the third, or
# beyond the last if the relation is among several pivots.
_HEIGHTS = (_GRID_LIMIT // _POINTS, LARGEST_CHEAP, _POINTS * _FURTHER_ANGLE, 3)
_CHANCE = 1e-4  # the most that is accepted, that unrelated numbers would pass for related ones
_FIRST_CHECK = 8  # levels after which a search may be given up, and then at each doubling


class Torus(NamedTuple):
    multiples: Array  # (levels, angles)
    pivots: list[int]  # one level for each angle, all independent

    @property
    def cost(self) -> float:
        return cost_of(np.abs(self.multiples).max(axis=0).tolist())


def cost_of(largest: list[int]) -> float:
    """The work on a torus whose angles have these largest multiples, or inf if it is hopeless."""
    grid = math.prod(_POINTS * m for m in largest)
    if grid > _GRID_LIMIT or len(largest) > _core.ANGLE_LIMIT:
        return math.inf
    return grid if len(largest) < 2 else grid * _SECOND_ANGLE * _FURTHER_ANGLE ** (len(largest) - 2)


def _smallest(points: list[Vector]) -> Array | None:
    """The multiples (levels, angles) of the angles that make them least, or None if huge."""
    columns = lattice.reduced(map(list, zip(*lattice.coordinates(points), strict=True)))
    if max(max(map(abs, column)) for column in columns) > _GRID_LIMIT:
        return None
    rows = np.array(columns, dtype=np.int64)
    # LLL shortens sums of squares, which is nearly but not quite what counts.
    mixtures = np.array(list(product((0, 1, -1), repeat=len(rows))))
    for i in 2 * list(range(len(rows))):
        trials = mixtures[mixtures[:, i] == 1] @ rows
        sizes = np.abs(trials)
        rows[i] = trials[np.lexsort((sizes.sum(axis=1), sizes.max(axis=1)))[0]]
    return rows.T


class _Search:
    """One pass over the levels, with relations up to a given height."""

    def __init__(self, values: Array, errors: Array, height: int) -> None:
        self._values, self._errors, self._height = values, errors, height
        self._pivots: list[int] = []
        self._short: list[Vector] = []  # combinations of the pivots that nearly vanish
        self._shares: list[tuple[Vector, int]] = []  # each level as pivots, over a denominator
        self.highest = 0  # of the relations that were used

    def _holds(self, relation: Vector, levels: list[int]) -> bool:
        """Whether it is exact, or holds to rounding and is too simple for that to be chance."""
        used = [(a, level) for a, level in zip(relation, levels, strict=True) if a]
        is_exact, chance = True, math.inf
        for g in range(self._values.shape[1]):
            terms = [abs(a * self._values.item(level, g, 0)) for a, level in used]
            if not any(terms):
                continue
            allowed = sum(abs(a) * self._errors.item(level, g) for a, level in used)
            misfit = abs(sum(a * ddouble.exactly(self._values[level, g]) for a, level in used))
            if float(misfit) > allowed:
                return False
            is_exact &= not misfit
            chance = min(chance, allowed / min(filter(None, terms)))
        rivals = len(relation) * math.prod(2 * abs(a) + 1 for a in relation)
        return is_exact or rivals * chance <= _CHANCE

    def _candidates(self, levels: list[int]) -> list[Vector]:
        """Short combinations that nearly vanish, in units of the rounding."""
        values = self._values[levels, :, 0]
        unit = np.maximum(self._errors[levels], EPSILON * np.abs(values)).max(axis=0)
        columns = np.rint(values / np.where(unit > 0, unit, 1)).astype(np.int64).T.tolist()
        start = [[*row, 0] for row in self._short] + [[0] * len(self._short) + [1]]
        vectors = (row + [sum(map(mul, row, column)) for column in columns] for row in start)
        return [row[: len(levels)] for row in lattice.reduced(vectors)]

    def _add(self, level: int) -> None:
        levels = [*self._pivots, level]
        candidates = self._candidates(levels)
        for relation in candidates:
            height = max(map(abs, relation))
            if relation[-1] and height <= self._height and self._holds(relation, levels):
                self._shares.append((relation[:-1], -relation[-1]))
                self.highest = max(self.highest, height)
                return
        self._shares.append(([0] * len(self._pivots) + [1], 1))
        self._pivots, self._short = levels, candidates

    def _torus(self) -> Torus | None:
        common, size = math.lcm(*(q for _, q in self._shares)), len(self._pivots)
        multiples = _smallest(
            [[a * common // q for a in row] + [0] * (size - len(row)) for row, q in self._shares]
        )
        return None if multiples is None else Torus(multiples, self._pivots)

    def run(self, budget: float) -> Torus | None:
        """The torus, if it costs less than the budget."""
        count, check = len(self._values), _FIRST_CHECK
        for level in range(count):
            self._add(level)
            if cost_of([1] * len(self._pivots)) >= budget:
                return None
            if level + 1 == min(check, count):
                torus, check = self._torus(), 2 * check
                if torus is None or torus.cost >= budget:
                    return None
        return torus


def find_torus(values: Array, errors: Array, budget: float = math.inf) -> Torus | None:
    """The cheapest torus within a budget, for values (levels, gammas, 2) that are not all zero."""
    sizes = np.abs(values[..., 0])
    moving = np.flatnonzero(sizes.any(axis=1))
    if moving.size > _GRID_LIMIT // 2:  # more than any grid has room for
        return None
    scales = sizes.max(axis=0)
    speeds = (sizes[moving] / np.where(scales > 0, scales, 1)).sum(axis=1)
    order, best, highest = moving[speeds.argsort(kind="stable")], None, math.inf
    for height in _HEIGHTS:
        if height < highest:  # or else the search would be the same as the last
            search = _Search(values[order], errors[order], height)
            best, highest = search.run(best.cost if best else budget) or best, search.highest
    if best is None:
        return None
    multiples = np.zeros((len(values), len(best.pivots)), dtype=np.int64)
    multiples[order] = best.multiples
    return Torus(multiples, order[best.pivots].tolist())


def base_frequencies(torus: Torus, values: Array) -> Array:
    """The frequencies (angles, gammas, 2) that give the pivots exactly."""
    sides: list[list[Fraction]] = [list(map(ddouble.exactly, values[j])) for j in torus.pivots]
    rows = lattice.solve(torus.multiples[torus.pivots].tolist(), sides)
    return np.array([list(map(ddouble.of, row)) for row in rows])
