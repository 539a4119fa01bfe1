"""The fast part of a problem in the form that the core takes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._rotation.basis import Basis


class AngleTable(NamedTuple):
    """What `records.Angles` needs, for every level that a real or a complex state may have."""

    bounds: Array  # (levels)
    frequencies: Array  # (angles, gammas, 2)
    multiples: Array | None  # (levels, angles), or None if each level is an angle


@dataclass(slots=True)
class Rotation:
    """A basis, and the rate at which each of its coordinates rotates with each gamma."""

    basis: Basis
    # For each coordinate, its multiple of the one frequency, or else its level in the table.
    labels: Array
    paces: tuple[float, ...]  # for each gamma, the frequency in which the core counts its angle
    doubts: tuple[float, ...]  # for each gamma, the share of its angle that rounding leaves open
    frequency: tuple[float, float] = (1.0, 0.0)
    table: AngleTable | None = None
    _records: dict[bool, records.Rotation] = field(default_factory=dict)

    @classmethod
    def of_one(
        cls, basis: Basis, k: Array, frequency: tuple[float, float], doubt: float
    ) -> Rotation:
        return cls(basis, k, frequency[:1], (doubt,), frequency)

    def rates(self, g: int) -> Array:
        """The frequency that each coordinate takes from one gamma."""
        if self.table is None:
            return np.asarray(self.frequency[0] * self.labels)
        _, frequencies, multiples = self.table
        own = frequencies[:, g, 0]
        return np.asarray((own if multiples is None else multiples @ own)[self.labels])

    def record(self, is_complex: bool) -> records.Rotation:
        """The core's record for a real or a complex state. Its levels are the labels in use."""
        if is_complex not in self._records:
            self._records[is_complex] = self.basis.record(self.labels, is_complex, self.frequency)
        return self._records[is_complex]

    def oscillation(
        self, phases: tuple[records.Phase, ...], eps: float, is_complex: bool
    ) -> records.Oscillation:
        record = self.record(is_complex)
        if self.table is None:
            return records.Oscillation(record, phases[0], eps)
        (bounds, frequencies, multiples), used = self.table, record.levels
        own = (frequencies[used], None) if multiples is None else (frequencies, multiples[used])
        angles = records.Angles(phases, np.array(self.paces), *own)
        return records.Oscillation(replace(record, levels=bounds[used]), phases[0], eps, angles)
