"""A short cut for the commonest A, whose general analysis would take longer than the solve.

It is a small matrix that already is a rotation, a diagonal or a set of planes, whose frequencies
are whole multiples of the slowest. Nothing then has to be computed or rounded.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from uavf._base.checks import Array
from uavf._rotation.frame import Frame
from uavf._rotation.rotation import Rotation

_MOST_ROWS = 24  # beyond which NumPy's loops are quicker than Python's
_LARGEST_MULTIPLE = 2**20  # far below the point where a slow frequency may be a rounded zero


def _turns(A: Array) -> tuple[list[float], list[tuple[int, int]]] | None:
    """The rate of each component and the pairs, as a Frame has them."""
    if A.ndim == 1:
        return None if any(A.real.tolist()) else (A.imag.tolist(), [])
    rows, rates, pairs = A.tolist(), [0.0] * len(A), []
    for i, row in enumerate(rows):
        columns = [j for j, entry in enumerate(row) if entry]
        if not columns:
            continue
        j, entry = columns[0], row[columns[0]]
        if len(columns) > 1 or rows[j][i] != -entry.conjugate():
            return None
        if i == j:
            rates[i] = entry.imag
        elif isinstance(entry, complex):
            return None
        elif i < j:
            rates[i] = -entry
            pairs.append((i, j))
    return rates, pairs


def simple_rotation(A: Any) -> Rotation | None:
    """What `Spectrum.rotation` gives for a checked matrix, or None if it is not of this kind."""
    turns = _turns(A) if isinstance(A, np.ndarray) and len(A) <= _MOST_ROWS else None
    if turns is None:
        return None
    rates, pairs = turns
    sizes = [abs(rate) for rate in rates if rate] or [1.0]
    w = min(sizes)
    if max(sizes) / _LARGEST_MULTIPLE > w:
        return None
    k = [round(rate / w) for rate in rates]
    if [w * multiple for multiple in k] != rates:
        return None
    frame = Frame(len(A), np.array(pairs, dtype=np.int64).reshape(-1, 2), [], 1.0, [])
    return Rotation.of_one(frame, np.array(k, dtype=np.int64), (w, 0.0), 0.0)
