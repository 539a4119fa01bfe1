"""The eigenvalues and the basis of one or several commuting matrices, put together from blocks.

A block is a single component, a plane, or a general block, of which equal ones are analysed once.
The basis comes last, because the eigenspaces depend on which eigenvalues are taken as equal.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uavf._base.checks import EPSILON, Array
from uavf._rotation import blocks, ddouble, joint, refusals
from uavf._rotation.basis import Basis, Part
from uavf._rotation.eigen import WELL_CONDITIONED, Block
from uavf._rotation.levels import Levels, settled
from uavf._rotation.matrix import Matrix

_BOTH_WAYS = np.array([1.0, -1.0])  # the eigenvalues of a plane, over i times its rate


def _diagonal_errors(diagonal: Array, rounding: float) -> Array:
    """A diagonal entry is rounded relative to itself, or is what rounding left of a zero."""
    sizes = np.maximum(np.abs(diagonal.real), np.abs(diagonal.imag))  # which cannot overflow
    largest = float(sizes.max())
    errors = np.maximum(4 * rounding * sizes, 4 * EPSILON * largest * (sizes < 1e-12 * largest))
    return np.asarray(errors)


class _Copies(NamedTuple):
    """A general block, and the components of each place where it occurs."""

    block: Block
    stack: Array
    places: list[Array]

    def sizes(self, y0: Array | None) -> Array | None:
        return None if y0 is None else np.abs(y0[self.places[0]])


class Spectrum:
    """Of a lone matrix, `eigenvalues` has them in double precision, within `errors`."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self._names = [x.name for x in matrices]
        self._roundings = [x.rounding for x in matrices]
        self.d, rounding = int(matrices[0].array.shape[0]), max(self._roundings)
        rows, columns, _ = self.entries = blocks.entries_of_all([x.array for x in matrices])
        leader = blocks.leaders(self.d, rows, columns)
        sizes = np.bincount(leader, minlength=self.d)
        self._is_single = sizes == 1
        self._planes, self._b, self._c = blocks.planes(leader, sizes, self.entries, rounding)
        seen: dict[bytes, _Copies] = {}
        for index, stack in blocks.gather(leader, sizes, self.entries, self._planes[:, 0]):
            key = stack.tobytes()
            if key not in seen:
                seen[key] = _Copies(Block(joint.combination(stack), rounding), stack, [])
            seen[key].places.append(index)
        self._general = list(seen.values())
        self._has_ellipses = bool(np.count_nonzero(self._b != -self._c))
        self.is_exact = not (seen or self._has_ellipses)  # nothing had to be rounded
        if len(matrices) == 1:
            self.eigenvalues, self.errors = self._estimate(rounding)

    def _estimate(self, rounding: float) -> tuple[Array, Array]:
        (rows, columns, entries), b, c = self.entries, self._b, self._c
        values, errors = np.zeros(self.d, dtype=complex), np.zeros(self.d)
        if (diagonal := (rows == columns).nonzero()[0]).size:
            values[rows[diagonal]] = entries[diagonal, 0]
            errors = _diagonal_errors(values, rounding)
        rates = c
        if self._has_ellipses:
            rates = np.where(b == -c, c, np.sign(c) * np.sqrt(np.abs(b)) * np.sqrt(np.abs(c)))
        values[self._planes] = 1j * (rates * _BOTH_WAYS)
        # Within a complex matrix, a plane is allowed the rounding of a general block.
        errors[self._planes] = (16 if entries.dtype.kind == "c" else 4) * rounding * abs(rates)
        for block, _, places in self._general:
            values[np.array(places)], errors[np.array(places)] = block.eigenvalues, block.error
        condition = max((x.block.condition for x in self._general), default=1.0)
        refusals.require_imaginary(values, errors, condition, rounding, self._names[0])
        return values, errors

    def with_multiples(self, k: Array, w: float, y0: Array | None) -> tuple[Basis, Array]:
        """The basis in which the `eigenvalues` are i w k, and the k of each of its coordinates."""
        k = k.copy()
        basis = self._basis_of_planes(w * k[self._planes[:, :1]])
        for copies in self._general:
            found = copies.block.diagonalize(w * k[copies.places[0]], copies.sizes(y0), EPSILON * w)
            if found is None:
                refusals.refuse_defective(self.eigenvalues, self._names[0])
            if found.condition > WELL_CONDITIONED:
                found = joint.polished(found, found.block.balanced[None])
            k[np.array(copies.places)] = np.rint(found.rates / w)
            basis.add(found, copies.places)
        k[basis.pairs[:, 1]] = 0
        return basis, k

    def levels(self, y0: Array | None) -> Levels:
        """The basis, with the eigenvalues of every matrix to 32 digits."""
        values = np.zeros((self.d, len(self._names), 2))
        rows, _, entries = self.entries
        is_single = self._is_single[rows]
        single, diagonals = rows[is_single], entries[is_single].T.astype(complex)
        for g, diagonal in enumerate(diagonals if single.size else []):
            noise = _diagonal_errors(diagonal, self._roundings[g])
            refusals.require_imaginary(diagonal, noise, 1.0, self._roundings[g], self._names[g])
            values[single, g, 0] = diagonal.imag * (np.abs(diagonal.imag) > noise)
        values[self._planes[:, 0]] = ddouble.geometric_mean(self._b, self._c)
        errors = 4 * np.array(self._roundings) * np.abs(values[..., 0])
        doubts = np.zeros(errors.shape)
        basis = self._basis_of_planes(values[self._planes[:, 0], :, 0])
        for copies in self._general:
            own = joint.JointEigenvalues(copies.block, copies.stack, self._names, copies.sizes(y0))
            index = np.array(copies.places)
            values[index], errors[index], doubts[index] = own.values, own.errors, own.doubts
            basis.add(own.eigenbasis, copies.places, own.dropped)
        values[basis.pairs[:, 1]] = 0
        return settled(Levels(basis, np.arange(self.d), values, errors, doubts))

    def _basis_of_planes(self, rates: Array) -> Basis:
        """It stretches the second component of each plane whose orbits are ellipses."""
        if not self._has_ellipses:
            return Basis(self.d, [self._planes], [])
        largest = np.arange(len(rates)), np.abs(self._b).argmax(axis=1)
        b, is_ellipse = self._b[largest], self._b[largest] != -self._c[largest]
        stretched = zip(self._planes[is_ellipse], (-rates[largest] / b)[is_ellipse], strict=True)
        parts = [Part(index, np.diag([1, x]), np.diag([1, 1 / x])) for index, x in stretched]
        return Basis(self.d, [self._planes], parts)
