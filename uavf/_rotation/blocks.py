"""The blocks of components that matrices couple.

They are analysed one by one, so a diagonal or block-diagonal A costs time and memory linear in d,
and rounding in one block never reaches another.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from uavf._base.checks import Array
from uavf._rotation.matrix import entries_of

BLOCK_LIMIT = 2048  # components coupled by A: the eigenvectors of such a block take seconds

# The rows and columns at which any matrix is not zero, and the values (entries, matrices).
Entries: TypeAlias = tuple[Array, Array, Array]


def entries_of_all(matrices: Sequence[Any]) -> Entries:
    d, each = matrices[0].shape[0], [entries_of(matrix) for matrix in matrices]
    if len(each) == 1:
        return each[0][0], each[0][1], each[0][2][:, None]
    keys = np.concatenate([rows * d + columns for rows, columns, _ in each])
    places, index = np.unique(keys, return_inverse=True)
    listed = np.concatenate([own for _, _, own in each])
    values = np.zeros((places.size, len(each)), dtype=listed.dtype)
    values[index, np.arange(len(each)).repeat([own.size for _, _, own in each])] = listed
    return places // d, places % d, values


def leaders(d: int, rows: Array, columns: Array) -> Array:
    """For each component, the least index of those coupled to it."""
    leader = np.arange(d)
    while True:
        a, b = leader[rows], leader[columns]
        if not np.count_nonzero(a != b):
            return leader
        np.minimum.at(leader, np.maximum(a, b), np.minimum(a, b))
        while np.count_nonzero(leader != leader[leader]):
            leader = leader[leader]


def planes(
    leader: Array, sizes: Array, entries: Entries, rounding: float
) -> tuple[Array, Array, Array]:
    """The real blocks [[0, b], [c, 0]] that rotate and commute: their pairs of indices, b and c.

    `sizes` has the size of each block at the place of its leader, and zero elsewhere.
    """
    rows, columns, values = entries
    is_plane, is_unfit = sizes == 2, rows == columns
    if values.dtype.kind == "c":
        is_unfit |= values.imag.any(axis=1)
    is_plane[leader[rows[is_unfit]]] = False
    second = (is_plane[leader] & (sizes == 0)).nonzero()[0]
    pairs = np.array([leader[second], second]).T
    by_row = np.zeros((leader.size, values.shape[1]))
    by_row[rows] = values.real
    b, c = by_row[pairs.T]
    good = (np.sign(b) == -np.sign(c))[:, 0] if b.shape[1] == 1 else _commute(b, c, rounding)
    return pairs[good], b[good], c[good]


def _commute(b: Array, c: Array, rounding: float) -> Array:
    """For each plane, whether its matrices are all multiples of one that rotates."""
    largest = np.arange(len(b)), np.abs(b).argmax(axis=1)
    b0, c0 = b[largest][:, None], c[largest][:, None]
    with np.errstate(all="ignore"):
        are_alike = np.abs(b / b0 - c / c0) <= 8 * rounding * np.abs(b / b0)
    return np.asarray((are_alike & (np.sign(b0) == -np.sign(c0))).all(axis=1))


def gather(
    leader: Array, sizes: Array, entries: Entries, skipped: Array
) -> Iterator[tuple[Array, Array]]:
    """The ascending indices and the stack (m, n, n) of each block of several components.

    Blocks whose leaders are `skipped` are left out.
    """
    is_wanted = sizes > 1
    if np.count_nonzero(is_wanted) == skipped.size:
        return
    if sizes.max() > BLOCK_LIMIT:
        raise ValueError(
            f"A couples {sizes.max():,} components, and the limit is {BLOCK_LIMIT:,}; "
            "write the problem in the eigenvectors of A and pass the diagonal"
        )
    is_wanted[skipped] = False
    (rows, columns, values), d = entries, leader.size
    entry_leader = leader[rows]
    members, by_block = leader.argsort(kind="stable"), entry_leader.argsort(kind="stable")
    first = sizes.cumsum() - sizes
    place = np.empty(d, dtype=np.int64)
    place[members] = np.arange(d) - first[leader[members]]
    ends = np.bincount(entry_leader, minlength=d).cumsum()
    for j in np.flatnonzero(is_wanted).tolist():
        own = by_block[ends[j - 1] if j else 0 : ends[j]]
        stack = np.zeros((values.shape[1], sizes[j], sizes[j]), dtype=values.dtype)
        stack[:, place[rows[own]], place[columns[own]]] = values[own].T
        yield members[first[j] : first[j] + sizes[j]], stack
