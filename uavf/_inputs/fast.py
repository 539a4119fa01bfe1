"""The fast part of a problem: one or several matrices A, each with its gamma."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from uavf._base.checks import EPSILON, Array
from uavf._inputs.gamma import PowerLaw, are_equal
from uavf._rotation import angles, refusals
from uavf._rotation.analysis import analyse
from uavf._rotation.matrix import check_matrices, check_matrix, entries_of, is_zero
from uavf._rotation.rotation import Rotation


class Matrices:
    """The argument A, checked and analysed. `count` is the length of gamma, if it has one."""

    def __init__(self, A: Any, count: int | None, y0: Array) -> None:
        self.d, self.count = y0.size, count
        checked = [check_matrix(A, self.d)] if count is None else check_matrices(A, count, self.d)
        self._checked, self.each = checked, tuple([x.array for x in checked])
        self.A = self.each[0] if count is None else self.each
        self.is_complex = "c" in [x.dtype.kind for x in self.each]
        # The places of the matrices that do something. If all are zero, the first is kept.
        self.used = [0]
        if len(checked) > 1:
            self.used = [g for g, x in enumerate(self.each) if not is_zero(x)] or [0]
            checked = [checked[g] for g in self.used]
        self.analysis = analyse(checked, y0)
        self.basis = self.analysis.basis

    def name(self, argument: str, g: int) -> str:
        return argument if self.count is None else f"{argument}[{g}]"

    @property
    def has_one_frequency(self) -> bool:
        return self.analysis.periodic is not None

    def periodic(self, subject: str) -> Rotation:
        """The rotation with one frequency, which the subject needs."""
        if self.analysis.periodic is not None:
            return self.analysis.periodic
        if self.analysis.eigenvalues is not None:
            raise refusals.incommensurate(subject, self.analysis.eigenvalues)
        raise ValueError(
            f"{subject} needs one frequency, but A and gamma have {self.count} terms; "
            "use method='spectral'"
        )

    def meant_entries(self, g: int) -> tuple[Array, Array, Array]:
        """As `entries_of`. A matrix in single precision stands for the one that it rounds."""
        if self._checked[g].rounding <= EPSILON:
            return entries_of(self.each[g])
        rotation = self.analysis.periodic or self.analysis.rotation
        return self.basis.entries(rotation.rates(self.used.index(g)))


# A rotation, and the gammas that drive it, by their places in the argument.
Motion: TypeAlias = tuple[Rotation, dict[int, Any]]
_FIXED = frozenset({float, PowerLaw})  # the gammas that cannot change


def _groups(gammas: list[Any]) -> tuple[list[int], Array]:
    """The first of each group of gammas that are multiples of each other, and their weights."""
    firsts: list[int] = []
    weights = np.zeros((len(gammas), len(gammas)))
    for g, gamma in enumerate(gammas):
        is_number = isinstance(gamma, float)
        alike = (
            first
            for first in firsts
            if (isinstance(gammas[first], float) if is_number else are_equal(gammas[first], gamma))
        )
        first = next(alike, g)
        firsts += [g] * (first == g)
        weights[first, g] = gamma if is_number else 1
    return firsts, weights[firsts]


class FastPart:
    """The sum of gamma A over the terms."""

    def __init__(self, matrices: Matrices, gamma: Any) -> None:
        self.matrices = matrices
        self.gammas: tuple[Any, ...] = (gamma,) if matrices.count is None else gamma
        self.is_fixed = _FIXED.issuperset(map(type, self.gammas))
        self._used = {g: self.gammas[g] for g in matrices.used}
        self._cheapest: Motion | None = None

    @property
    def gamma(self) -> Any:
        """That of the first term in use, which is the only one if there is one frequency."""
        return self.gammas[self.matrices.used[0]]

    def periodic_motion(self, subject: str) -> Motion:
        """With one frequency, which the subject needs."""
        return self.matrices.periodic(subject), self._used

    def cheapest_motion(self) -> Motion:
        """With whatever angles cost least to follow."""
        if len(self._used) == 1:
            return self.matrices.analysis.rotation, self._used
        if self._cheapest is None or not self.is_fixed:  # equal polynomials may have been changed
            self._cheapest = self._merged() or (self.matrices.analysis.rotation, self._used)
        return self._cheapest

    def _merged(self) -> Motion | None:
        """With numbers, and gammas that are equal, as one gamma, which may take fewer angles."""
        if self.matrices.basis.unit_bound:
            return None
        places, gammas = list(self._used), list(self._used.values())
        firsts, weights = _groups(gammas)
        if len(firsts) == len(gammas):
            return None
        apart = self.matrices.analysis.angles
        with np.errstate(all="ignore"):
            values = angles.merged(apart.levels, weights).values
        moving = np.flatnonzero(values.any(axis=(0, 2)))
        if not (moving.size and np.isfinite(values).all()):
            return None
        together = angles.angles_of(angles.merged(apart.levels, weights[moving]))
        if together.cost > apart.cost:
            return None
        kept = [firsts[j] for j in moving]
        return (
            angles.rotation_of(together),
            {places[g]: 1.0 if isinstance(gammas[g], float) else gammas[g] for g in kept},
        )
