"""The eigenvalues i w k of A, with their integers k, and the eigenvectors of one coupled block."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NoReturn

import numpy as np

from uavf._base.checks import EPSILON, Array
from uavf._rotation.twofold import halves, residual

INTEGER_LIMIT = 2**31  # on |k|: an angle times k is then still good to 1e-9 radians
DENOMINATOR_LIMIT = 10_000  # on the least |k| that is not zero
CONDITION_LIMIT = 1e7  # of the eigenvectors: beyond it A cannot be told from a defective matrix
COINCIDENCE = 1e-3  # the chance accepted that an irrational ratio passes for a fraction
WELL_CONDITIONED = 10  # up to this condition, the core's estimate of round-off covers the loss
LARGEST_CORRECTION = 0.01  # of one eigenvector by another, which one step of Newton's can find
UNIT_LIMIT = 200  # on log2 of the ratio of two components' units, so that nothing overflows
UNIT_SLACK = 1e4  # by which the tolerances' proportions may differ from those of y0


def shown(eigenvalues: Array) -> str:
    return np.array2string(eigenvalues, precision=12, threshold=12, separator=", ")


def _refuse(reason: str, eigenvalues: Array, name: str) -> NoReturn:
    raise ValueError(
        f"exp(theta {name}) must be a rotation, but {name} {reason}. "
        f"Its eigenvalues: {shown(eigenvalues)}"
    )


def refuse_defective(eigenvalues: Array, name: str = "A") -> NoReturn:
    _refuse(
        "is defective (not diagonalizable), or too nearly so; move its nilpotent part into f, or, "
        "if f is linear, use uavf.solve_linear",
        eigenvalues,
        name,
    )


def seems_defective(condition: float, rounding: float) -> bool:
    """Whether eigenvectors are as nearly parallel as rounding leaves those of a Jordan block."""
    return bool(1 / condition < 100 * rounding**0.5 < 1e-3)


def require_imaginary(
    eigenvalues: Array, errors: Array, condition: float, rounding: float, name: str = "A"
) -> None:
    if not np.count_nonzero(~(np.abs(eigenvalues.real) <= errors)):
        return
    # Rounding splits a Jordan block's eigenvalue by a root of the rounding, in any direction.
    slight = np.abs(eigenvalues.real).max() <= 1e-3 * errors.max() / rounding
    if slight and seems_defective(condition, rounding):
        refuse_defective(eigenvalues, name)
    _refuse(
        "has eigenvalues off the imaginary axis; damping or growth belongs in f, "
        "and a Hamiltonian H enters as A = -1j * H. If f is linear, uavf.solve_linear "
        "takes any matrix",
        eigenvalues,
        name,
    )


def diagonal_errors(diagonal: Array, rounding: float) -> Array:
    """A diagonal entry is rounded relative to itself, or is what rounding left of a zero."""
    sizes = np.maximum(np.abs(diagonal.real), np.abs(diagonal.imag))  # which cannot overflow
    largest = float(sizes.max())
    errors = np.maximum(4 * rounding * sizes, 4 * EPSILON * largest * (sizes < 1e-12 * largest))
    return np.asarray(errors)


def _fraction_near(x: float, error: float, chance: float = COINCIDENCE) -> Fraction | None:
    """A fraction within `error` of x whose denominator is too small for that to be chance."""
    most = int(min(DENOMINATOR_LIMIT, max(1.0, math.sqrt(chance / error))))
    fraction = Fraction(x).limit_denominator(most)
    return fraction if abs(fraction - x) <= error else None


def simple_fraction(x: float, error: float, chance: float = COINCIDENCE) -> Fraction | None:
    """The fraction that a frequency is a rounding of, if there is one."""
    return _fraction_near(x, error, chance) if 1e-6 < abs(x) < 1e6 else None


def integers(frequencies: Array, errors: Array) -> Array | None:
    """The smallest integers in proportion to the frequencies, or None if there are none."""
    sizes = np.abs(frequencies)
    moving = sizes > errors
    if not moving.any():
        return np.zeros(sizes.size, dtype=np.int64)
    slowest = np.where(moving, sizes, np.inf).argmin()
    if sizes.max() / INTEGER_LIMIT > sizes[slowest]:
        return None
    ratios = np.where(moving, frequencies, 0) / sizes[slowest]
    slack = (errors + np.abs(ratios) * errors[slowest]) / sizes[slowest]
    denominator = 1
    while denominator <= DENOMINATOR_LIMIT:
        scaled = ratios * denominator
        k = np.rint(scaled)
        wrong = np.abs(scaled - k) > np.minimum(denominator * slack, COINCIDENCE)
        if not wrong.any():
            return k.astype(np.int64) if np.abs(k).max() <= INTEGER_LIMIT else None
        first = wrong.argmax()
        fraction = _fraction_near(float(ratios[first]), float(slack[first]))
        if fraction is None or denominator % fraction.denominator == 0:
            break
        denominator = math.lcm(denominator, fraction.denominator)
    return None


def _exact_dot(a: Array, b: Array) -> Fraction:
    """sum(a * b) to about 48 digits."""
    terms = np.concatenate([x * y for x in halves(a) for y in halves(b)]).tolist()
    total = Fraction(0)
    for _ in range(3):
        part = math.fsum(terms)
        terms.append(-part)
        total += Fraction(part)
    return total


def base_frequency(
    entries: Array, mirrored: Array, k: Array, error: float
) -> tuple[Fraction, bool]:
    """w to 32 digits, and whether it is beyond doubt.

    `eig` gives 16 digits, which at eps = 1e-12 would leave four in the phase. The trace gives
    them all: w^2 = -tr(A^2) / sum(k^2), where tr(A^2) is the sum of `entries` times `mirrored`.
    If A was rounded, a simple fraction within the relative `error` is what was meant.
    """
    scale = 2.0 ** math.frexp(np.abs(entries * np.sign(np.abs(mirrored))).max())[1]
    a, b = entries / scale, mirrored / scale
    trace = _exact_dot(np.concatenate([a.real, -a.imag]), np.concatenate([b.real, b.imag]))
    square = -trace * Fraction(scale) ** 2 / sum(int(j) ** 2 for j in k)
    rough = Fraction(math.sqrt(square / Fraction(scale) ** 2) * scale)
    w = (rough + square / rough) / 2
    if Fraction(float(w)) ** 2 == square:
        return Fraction(float(w)), True
    meant = simple_fraction(float(w), error * float(w))
    return (meant, True) if meant else (w, False)


def condition_cap(rounding: float) -> float:
    """The largest condition used in an error bound. A repeated eigenvalue can make it huge."""
    return 1e-3 / math.sqrt(rounding)


def rounding_in(balanced: Array, rounding: float) -> float:
    """How far rounding may have moved the entries of a balanced block."""
    return 16 * rounding * float(np.abs(balanced).sum(axis=1).max())


def _balancing(matrix: Array, share: float = 1.0) -> Array:
    """Powers of two s such that matrix * s / s[:, None] has rows and columns of like size.

    Entries below `share` of the diagonal count as balanced already.
    """
    sizes = np.abs(matrix)
    floor = share * sizes.diagonal().max()  # lets a triangular block balance too
    np.fill_diagonal(sizes, 0)
    scale = np.ones(len(matrix))
    for _ in range(64):
        scaled = sizes * scale / scale[:, None]
        rows, columns = scaled.max(axis=1) + floor, scaled.max(axis=0) + floor
        both = (rows > 0) & (columns > 0)
        # Half the step that would balance one index alone, as they all move at once.
        steps = np.trunc(np.log2(np.where(both, rows, 1) / np.where(both, columns, 1)) / 4)
        if not steps.any():
            break
        scale *= 2.0**steps
    return scale


class Block:
    """A square block of A, none of whose components is coupled to any outside it.

    After `decompose`, column j of `basis` belongs to the eigenvalue i w `k[j]`. In a complex block
    it is an eigenvector. In a real one, each of `pairs` names two columns that rotate into each
    other. The k need not be whole numbers, but those of one eigenspace must be equal.
    """

    def __init__(self, matrix: Array, rounding: float) -> None:
        self.matrix = matrix
        self.basis: Array | None = None  # None for the identity
        self.inverse: Array | None = None
        self.pairs: list[tuple[int, int, int]] = []  # first column, second column, k
        self.condition = 1.0
        self.dropped: Array | None = None  # |entries| that are rounding only in the state's units
        self.is_planar = False
        if matrix.dtype.kind == "f" and len(matrix) == 2:
            (a, b), (c, d) = matrix.tolist()
            self.is_planar = a == d == 0 and (b < 0 < c or c < 0 < b)
        self.is_exact = self.is_planar and b == -c
        if self.is_planar:
            rate = c if self.is_exact else math.copysign(abs(b) ** 0.5 * abs(c) ** 0.5, c)
            self.eigenvalues = np.array([1j * rate, -1j * rate])
            self.error = 4 * rounding * abs(rate)
        else:
            self._find_eigenvalues(_balancing(matrix))
            self._rounding = rounding_in(self._balanced, rounding)
            cap = condition_cap(rounding)
            self.error = self._rounding * min(self.condition, cap)
            if self.condition > cap:
                self._sharpen_eigenvalues()

    def _sharpen_eigenvalues(self) -> None:
        """`eig` splits a repeated value by the root of a coupling that balancing can shrink."""
        scale = _balancing(self._balanced, EPSILON)
        values = np.linalg.eigvals(self._balanced * scale / scale[:, None])
        self.eigenvalues[self.eigenvalues.imag.argsort()] = values[values.imag.argsort()]

    def _find_eigenvalues(self, scale: Array) -> None:
        self.scale = scale
        self._balanced = matrix = self.matrix * scale / scale[:, None]
        if np.array_equal(matrix, -matrix.conj().T):
            rates, self._vectors = np.linalg.eigh(-1j * matrix)
            self.eigenvalues = 1j * rates
        else:
            values, self._vectors = np.linalg.eig(matrix)
            self.eigenvalues = values.astype(complex)
            singular = np.linalg.svd(self._vectors, compute_uv=False)
            self.condition = float(singular[0] / max(singular[-1], 1e-100))

    def _eigenspace(self, columns: Array, value: complex) -> Array:
        """An orthonormal basis. `eig` may give nearly parallel vectors for a repeated value."""
        vectors, matrix = self._vectors[:, columns], self._balanced
        if len(columns) == len(matrix):
            return np.eye(len(matrix), dtype=matrix.dtype)
        if matrix.dtype.kind == "f" and value == 0:
            spanning = np.hstack([vectors.real, vectors.imag])
            vectors = np.linalg.svd(spanning, full_matrices=False)[0][:, : len(columns)]
        elif len(columns) > 1:
            vectors = np.linalg.qr(vectors)[0]
        if (
            len(columns) > 1
            and np.abs(matrix @ vectors - value * vectors).max() > self._rounding / 8
        ):
            shifted = matrix - value * np.eye(len(matrix)) if value else matrix
            vectors = np.linalg.svd(shifted)[2][-len(columns) :].conj().T
        return vectors

    def periodic_matrix(self, w: float) -> Array:
        """The block as its decomposition has it, with eigenvalues of exactly i w k."""
        is_real = self.matrix.dtype.kind == "f"
        matrix = np.zeros(self.matrix.shape) if is_real else np.diag(1j * w * self.k)
        for i, j, level in self.pairs:
            matrix[j, i], matrix[i, j] = w * level, -w * level
        if self.basis is None or self.inverse is None:
            return matrix
        return self.basis @ matrix @ self.inverse

    def decompose(self, k: Array, w: float, sizes: Array | None = None) -> bool:
        """Find the basis, and say whether there is one.

        Between equal eigenvalues, A alone cannot tell a coupling from rounding: other units for
        the components turn either into the other. A block that seems defective is therefore tried
        again in the units of the components' `sizes`. If it passes there, `dropped` is set, and
        the caller must see that the solution keeps to those units.
        """
        self.k = k
        if self.is_planar:
            self.pairs = [(0, 1, k.item(0))]
            if not self.is_exact:
                stretch = -k.item(0) * w / self.matrix[0, 1]
                self.basis, self.inverse = np.diag([1, stretch]), np.diag([1, 1 / stretch])
            return True
        return self._find_basis(k, w) or self._find_basis_in_units(sizes, k, w)

    def is_periodic_in(self, units: Array) -> bool:
        """Whether what was dropped is rounding in these units too."""
        if self.dropped is None:
            return True
        return bool((self.dropped @ units <= UNIT_SLACK * self._rounding * units).all())

    def _find_basis_in_units(self, sizes: Array | None, k: Array, w: float) -> bool:
        if sizes is None or not sizes.all():
            return False
        powers = np.frexp(sizes)[1]
        self._find_eigenvalues(2.0 ** np.maximum(powers - powers.max(), -UNIT_LIMIT))
        reordered = np.empty_like(k)
        reordered[self.eigenvalues.imag.argsort()] = np.sort(k)
        if not self._find_basis(reordered, w):
            return False
        misfit = np.abs(self.periodic_matrix(w) - self.matrix)
        self.dropped = np.where(misfit > self._rounding, misfit, 0)
        return True

    def _find_basis(self, k: Array, w: float) -> bool:
        """Whether there is one, to within rounding of the balanced block."""
        self.pairs = []
        is_real = self.matrix.dtype.kind == "f"
        columns: list[Array] = []
        images: list[Array] = []  # the matrix times each column, were it exactly periodic
        order = []
        for level in np.unique(k[k >= 0] if is_real else k).tolist():
            for v in self._eigenspace(np.flatnonzero(k == level), 1j * w * level if level else 0).T:
                if is_real and level:
                    self.pairs.append((len(columns), len(columns) + 1, level))
                    columns += [v.real, -v.imag]
                    images += [-w * level * v.imag, -w * level * v.real]
                else:
                    columns.append(v)
                    images.append(1j * w * level * v if level else 0 * v)
                order.append(level)
        self.k = np.array(order)
        basis = np.array(columns).T
        singular = np.linalg.svd(basis, compute_uv=False)
        if len(columns) != len(k) or singular[0] > CONDITION_LIMIT * singular[-1]:
            return False
        self.condition = float(singular[0] / singular[-1])
        inverse = np.linalg.inv(basis)
        misfit = np.abs(np.array(images).T @ inverse - self._balanced).max()
        if not misfit <= 4 * self.condition * self._rounding + EPSILON * w:
            return False
        if self.condition > WELL_CONDITIONED:
            basis = self._refined(basis, w)
            inverse = np.linalg.inv(basis)
        self.basis, self.inverse = basis * self.scale[:, None], inverse / self.scale
        return True

    def _refined(self, basis: Array, w: float) -> Array:
        """The basis after a step of Newton's method.

        That of `eig` costs a solution the square of the condition in roundings, and this one only
        the condition itself.
        """
        is_real = self.matrix.dtype.kind == "f"
        vectors = basis.astype(complex)
        values = np.zeros(len(basis), dtype=complex) if is_real else 1j * w * self.k
        for i, j, level in self.pairs:
            vectors[:, i] = basis[:, i] - 1j * basis[:, j]
            vectors[:, j] = vectors[:, i].conj()
            values[i], values[j] = 1j * w * level, -1j * w * level
        couplings = np.linalg.solve(vectors, residual(self._balanced, vectors, values)[0])
        gaps = values - values[:, None]
        is_small = np.abs(couplings) < LARGEST_CORRECTION * np.abs(gaps)
        vectors += vectors @ np.divide(couplings, gaps, out=np.zeros_like(gaps), where=is_small)
        for i, j, _ in self.pairs:
            vectors[:, j] = -vectors[:, i].imag
        return vectors.real if is_real else vectors
