"""The errors for a matrix A that does not generate a rotation, or not one with one frequency."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from uavf._base.checks import Array


def _shown(eigenvalues: Array) -> str:
    return np.array2string(eigenvalues, precision=12, threshold=12, separator=", ")


def _refuse(reason: str, eigenvalues: Array, name: str) -> NoReturn:
    raise ValueError(
        f"exp(theta {name}) must be a rotation, but {name} {reason}. "
        f"Its eigenvalues: {_shown(eigenvalues)}"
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


def incommensurate(subject: str, eigenvalues: Array) -> ValueError:
    return ValueError(
        f"{subject} needs one frequency, but A has incommensurate eigenvalues: they are not all "
        "integer multiples of one. Move a small mismatch into f, or solve with "
        f"method='spectral', which takes any. The eigenvalues: {_shown(eigenvalues)}"
    )
