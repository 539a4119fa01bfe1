"""The levels of commuting matrices: their joint eigenvalues, with one frequency for each matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uavf._base.checks import Array
from uavf._rotation import blocks, eigen, twofold
from uavf._rotation.frame import Basis, Frame, UnitBound
from uavf._rotation.joint import JointBlock
from uavf._rotation.matrix import entries_of

# The chance accepted that any irrational eigenvalue of a coupled block passes for a fraction.
_CHANCE = 1e-6


class Levels(NamedTuple):
    frame: Frame
    labels: Array  # the level of each coordinate
    values: Array  # (levels, matrices, 2)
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
    return Levels(levels.frame, place[levels.labels], levels.values[order[first]], errors, doubts)


def as_fractions(levels: Levels, where: Array, chance: float = eigen.COINCIDENCE) -> Levels:
    """With the chosen values replaced by any simple fractions that they are roundings of."""
    values, doubts = levels.values.copy(), levels.doubts.copy()
    is_sharp = 2 * levels.errors <= chance  # or else even a whole number could be chance
    for place in zip(*np.nonzero(where & is_sharp), strict=True):
        if meant := eigen.simple_fraction(values[place].item(0), levels.errors[place], chance):
            values[place], doubts[place] = twofold.of(meant), 0
    return levels._replace(values=values, doubts=doubts)


def _entries_of_all(matrices: Sequence[Any]) -> tuple[Array, Array, Array]:
    """As `entries_of`, with a column of values for each matrix."""
    d, each = matrices[0].shape[0], [entries_of(matrix) for matrix in matrices]
    keys = np.concatenate([rows * d + columns for rows, columns, _ in each])
    places, index = np.unique(keys, return_inverse=True)
    listed = np.concatenate([own for _, _, own in each])
    values = np.zeros((places.size, len(each)), dtype=listed.dtype)
    values[index, np.arange(len(each)).repeat([own.size for _, _, own in each])] = listed
    return places // d, places % d, values


class _Analysis:
    """The frame, and the level of each coordinate, filled in for one kind of block at a time."""

    def __init__(self, matrices: dict[str, Any], roundings: list[float]) -> None:
        self._names, self._roundings = list(matrices), np.array(roundings)
        self._entries = _entries_of_all(list(matrices.values()))
        d = next(iter(matrices.values())).shape[0]
        self._leader = blocks.leaders(d, *self._entries[:2])
        self._sizes = np.bincount(self._leader, minlength=d)[self._leader]
        self._pairs: list[Array] = []
        self._frame = Frame(d, np.zeros((0, 2)), [], 1.0, [])
        self._values = np.zeros((d, len(matrices), 2))
        self._errors, self._doubts = np.zeros((2, d, len(matrices)))

    def add_diagonal(self) -> None:
        rows, _, values = self._entries
        is_alone = self._sizes[rows] == 1
        if not is_alone.any():
            return
        index = rows[is_alone]
        for g, diagonal in enumerate(values[is_alone].T.astype(complex)):
            rounding = self._roundings[g]
            errors = eigen.diagonal_errors(diagonal, rounding)
            eigen.require_imaginary(diagonal, errors, 1.0, rounding, self._names[g])
            self._values[index, g, 0] = diagonal.imag * (np.abs(diagonal.imag) > errors)
            self._errors[index, g] = 4 * rounding * np.abs(self._values[index, g, 0])

    def add_planes(self) -> Array:
        """The real blocks [[0, b], [c, 0]] that turn and commute. Returns their leaders."""
        (rows, columns, values), leader = self._entries, self._leader
        is_plane = self._sizes == 2
        is_plane[leader[rows[(rows == columns) | values.imag.any(axis=1)]]] = False
        second = np.flatnonzero(is_plane[leader] & (leader != np.arange(leader.size)))
        by_row = np.zeros(self._errors.shape)
        by_row[rows] = values.real
        b, c = by_row[leader[second]], by_row[second]
        lead = np.abs(b).argmax(axis=1)[:, None]
        b0, c0 = np.take_along_axis(b, lead, 1), np.take_along_axis(c, lead, 1)
        with np.errstate(all="ignore"):
            are_alike = np.abs(b / b0 - c / c0) <= 8 * self._roundings.max() * np.abs(b / b0)
        good = (are_alike & (np.sign(b0) == -np.sign(c0))).all(axis=1)
        pairs = np.column_stack([leader[second], second])[good]
        first, b0, c0 = pairs[:, 0], np.abs(b0[good, 0]), np.abs(c0[good, 0])
        self._pairs.append(pairs)
        self._values[first] = twofold.geometric_mean(b[good], c[good])
        self._errors[first] = 4 * self._roundings * np.abs(self._values[first, :, 0])
        stretches = np.sqrt(c0) / np.sqrt(b0)
        for index, x in zip(pairs[b0 != c0], stretches[b0 != c0], strict=True):
            self._frame.bases.append(Basis(index, np.diag([1, x]), np.diag([1, 1 / x])))
        return np.asarray(first)

    def add_blocks(self, skipped: Array, y0: Array | None) -> None:
        frame, rounding = self._frame, float(self._roundings.max())
        seen: dict[bytes, tuple[JointBlock, tuple[Array, Array]]] = {}
        for index, matrices in blocks.gather(self._leader, self._entries, skipped):
            key = matrices.tobytes()
            if key not in seen:
                sizes = None if y0 is None else np.abs(y0[index])
                joint = JointBlock(matrices.transpose(2, 0, 1), self._names, rounding, sizes)
                seen[key] = joint, joint.basis()
            joint, basis = seen[key]
            self._values[index], self._errors[index] = joint.values, joint.errors
            self._doubts[index] = joint.doubts
            self._values[index[joint.pairs[:, 1]]] = 0
            self._pairs.append(index[joint.pairs])
            frame.bases.append(Basis(index, *basis))
            frame.condition = max(frame.condition, joint.block.condition)
            if joint.block.dropped is not None:
                frame.unit_bound.append(UnitBound(index, joint.block, joint.dropped))

    def levels(self) -> Levels:
        self._frame.pairs = np.concatenate(self._pairs)
        is_zero = np.abs(self._values[..., 0]) <= self._errors
        self._values[is_zero] = self._errors[is_zero] = self._doubts[is_zero] = 0
        labels = np.arange(self._frame.d)
        return distinct(Levels(self._frame, labels, self._values, self._errors, self._doubts))


def levels_of(matrices: dict[str, Any], roundings: list[float], y0: Array | None) -> Levels:
    """The levels of checked matrices, which are given by name.

    An eigenvalue that is exactly a double is taken as it is. Any other is the simple fraction that
    it is a rounding of, if there is one.
    """
    analysis = _Analysis(matrices, roundings)
    analysis.add_diagonal()
    analysis.add_blocks(analysis.add_planes(), y0)
    levels = analysis.levels()
    sizes = np.abs(levels.values)
    is_rounded = sizes[..., 1] + levels.doubts > twofold.NOISE * sizes[..., 0]
    if not is_rounded.any():
        return levels
    chance = _CHANCE / np.count_nonzero(is_rounded)
    return distinct(as_fractions(levels, is_rounded, chance))
