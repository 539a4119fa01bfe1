"""The blocks of components that matrices couple.

They are analysed one by one, so a diagonal or block-diagonal A costs time and memory linear in d,
and rounding in one block never reaches another.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uavf._base.checks import Array

BLOCK_LIMIT = 2048  # components coupled by A: the eigenvectors of such a block take seconds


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


def gather(
    leader: Array, entries: tuple[Array, Array, Array], skipped: Array | None = None
) -> Iterator[tuple[Array, Array]]:
    """The ascending indices and the matrix of each block, but for those of `skipped` leaders.

    Values of shape (entries, m) belong to m matrices, and give blocks of shape (n, n, m).
    """
    (rows, columns, values), d = entries, leader.size
    entry_leader = leader[rows]
    sizes = np.bincount(leader, minlength=d)
    if sizes.max() > BLOCK_LIMIT:
        raise ValueError(
            f"A couples {sizes.max():,} components, and the limit is {BLOCK_LIMIT:,}; "
            "write the problem in the eigenvectors of A and pass the diagonal"
        )
    members, by_block = leader.argsort(kind="stable"), entry_leader.argsort(kind="stable")
    first = sizes.cumsum() - sizes
    place = np.empty(d, dtype=np.int64)
    place[members] = np.arange(d) - first[leader[members]]
    ends = np.bincount(entry_leader, minlength=d).cumsum()
    is_wanted = sizes > 1
    if skipped is not None:
        is_wanted[skipped] = False
    for j in np.flatnonzero(is_wanted).tolist():
        own = by_block[ends[j - 1] if j else 0 : ends[j]]
        matrix = np.zeros((sizes[j], sizes[j], *values.shape[1:]), dtype=values.dtype)
        matrix[place[rows[own]], place[columns[own]]] = values[own]
        yield members[first[j] : first[j] + sizes[j]], matrix
