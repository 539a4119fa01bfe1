"""The fast part of a problem in the form that the core takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._rotation.frame import Frame


class AngleTable(NamedTuple):
    """What `records.Angles` needs, for every level that a real or a complex state may have."""

    bounds: Array  # (levels)
    frequencies: Array  # (angles, gammas, 2)
    multiples: Array | None  # (levels, angles), or None if each level is an angle


@dataclass(slots=True)
class Rotation:
    """A frame, and the rate at which each of its coordinates turns with each gamma."""

    frame: Frame
    # For each coordinate, its multiple of the one frequency, or else its level in the table.
    labels: Array
    paces: tuple[float, ...]  # for each gamma, the frequency in which the core counts its angle
    doubts: tuple[float, ...]  # for each gamma, the share of its angle that rounding leaves open
    frequency: tuple[float, float] = (1.0, 0.0)
    table: AngleTable | None = None
    _records: dict[bool, tuple[records.Rotation, Array, Array | None]] = field(default_factory=dict)

    @classmethod
    def of_one(
        cls, frame: Frame, k: Array, frequency: tuple[float, float], doubt: float
    ) -> Rotation:
        return cls(frame, k, frequency[:1], (doubt,), frequency)

    def rates(self, g: int) -> Array:
        """The frequency that each coordinate takes from one gamma."""
        if self.table is None:
            return np.asarray(self.frequency[0] * self.labels)
        _, frequencies, multiples = self.table
        own = frequencies[:, g, 0]
        return np.asarray((own if multiples is None else multiples @ own)[self.labels])

    def _build(self, is_complex: bool) -> tuple[records.Rotation, Array, Array | None]:
        """The record, and for several angles their frequencies and the multiples of its levels."""
        record = self.frame.record(self.labels, is_complex, self.frequency)
        if self.table is None:
            return record, record.levels, None
        (bounds, frequencies, multiples), levels = self.table, record.levels
        record.levels = bounds[levels]
        if multiples is None:
            return record, frequencies[levels], None
        return record, frequencies, multiples[levels]

    def record(self, is_complex: bool) -> records.Rotation:
        """The core's record, for a real or a complex state."""
        if is_complex not in self._records:
            self._records[is_complex] = self._build(is_complex)
        return self._records[is_complex][0]

    def oscillation(
        self, phases: tuple[records.Phase, ...], eps: float, is_complex: bool
    ) -> records.Oscillation:
        if is_complex not in self._records:
            self.record(is_complex)
        record, frequencies, multiples = self._records[is_complex]
        if self.table is None:
            return records.Oscillation(record, phases[0], eps)
        angles = records.Angles(phases, np.array(self.paces), frequencies, multiples)
        return records.Oscillation(record, phases[0], eps, angles)
