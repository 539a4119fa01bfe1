"""What a family of methods hands back to the driver."""

from __future__ import annotations

from typing import TypeAlias

from uavf._base import records
from uavf._inputs.phase import Marks
from uavf._results.dense import DenseOutput

Ending: TypeAlias = tuple[
    records.Outcome,  # with y as a user sees it, and all the work in nfev
    DenseOutput | None,
    Marks,
    str | None,  # why the solve stopped, or else why it fell short of its accuracy
    float,  # the blur of a Witness
]
