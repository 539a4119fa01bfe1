"""What every form of M in y' = M(t) y offers to the rest of the package."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from uavf._base import checks, records
from uavf._base.checks import Array

_BY_COLUMNS = (
    "y0 = rho.full().ravel(order='F'), since QuTiP stacks the columns of rho, and reshape the "
    "result with order='F' too"
)


class StartAgain(Exception):
    """Ends a call of the core, so that the driver repeats it with a changed record of M."""


class Reading(ABC):
    """M as the core takes it for one solve, and what has been seen of it so far."""

    is_complex: bool = False
    calls: int | None = None  # the times at which M was evaluated, unless the core's count holds
    called: dict[str, Any] | None = None  # the functions that the core samples, unless all are

    @property
    @abstractmethod
    def record(self) -> records.LinearOperator: ...


class Operator(ABC):
    """A checked M for states of d components."""

    M: Any  # as a LinearProblem shows it
    d: int
    is_complex: bool = False  # whether M is known to be complex before it is called
    functions: dict[str, Any]  # those of the user's that a solve calls, by their names in messages

    @abstractmethod
    def read(self, span: tuple[float, float], hooks: records.Hooks) -> Reading:
        """Each solve asks for its own."""

    @abstractmethod
    def apply(self, t: float, y: Array) -> Array:
        """M(t) y."""


def with_args(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[float], Any]:
    return (lambda t: function(t, *args)) if args else function


def refuse_foreign(value: object, name: str) -> None:
    """Refuse QuTiP objects and linear operators, which would pass for a function M(t)."""
    if checks.package_of(value) == "qutip":
        raise TypeError(
            f"{name} is a QuTiP {type(value).__name__}; import uavf.qutip, and give QuTiP's own "
            "solver options={'method': 'uavf'}. Or, for a Hamiltonian H, use the array "
            "-1j * H.full(), with a ket psi as y0 = psi.full().ravel(). For a Liouvillian L use "
            f"L.full(), with {_BY_COLUMNS}. List terms that depend on time as pairs "
            "(array, coefficient)"
        )
    if hasattr(value, "matvec"):
        raise TypeError(f"{name} only multiplies vectors; use an array or a sparse matrix")


def require_shape(shape: tuple[int, ...], d: int, name: str) -> None:
    if shape != (d, d):
        remedy = "; for a diagonal, use np.diag or scipy.sparse.diags_array" * (shape == (d,))
        if shape == (d * d, d * d) and d > 1:
            remedy = f"; if it is a Liouvillian, flatten rho: for one from QuTiP, use {_BY_COLUMNS}"
        raise ValueError(f"{name} has shape {shape}, but must be ({d}, {d}) to match y0{remedy}")
