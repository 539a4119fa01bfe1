"""The objects of the averaging theory, evaluated by the core."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _checks, _core, _errors
from uavf._checks import Array
from uavf._driver import FAILURES
from uavf._field import Field, check_args
from uavf._rotation import Rotation, check_matrix

_OBJECTS = ("F", "mean", "G", "H", "Omega", "drift")  # in the order of uavf_object
_WORST_QUIET_ERROR = 1e-9


class Averaging:
    """The averaging of F(theta, u) = exp(-theta A) f(exp(theta A) u), for an autonomous f.

    It needs no Jacobian, and finds the number of harmonics itself. A scalar `theta` or `s` gives
    shape (d,), and an array of n gives (d, n). With ``direction=v``, a method gives its
    derivative in u along v. `nu` is 1 or -1, and replaces F(theta, u) by F(nu theta, u).

    Parameters
    ----------
    f, A
        As for `Problem`. An f that takes t is called with t = 0.
    p : int, default 1
        The order of the zero of gamma. Only `Omega` depends on it.
    args, vectorized
        As for `Problem`.

    Examples
    --------
    >>> problem = uavf.problems.henon_heiles(1e-3)
    >>> averaging = uavf.Averaging(problem.f, problem.A)
    >>> averaging.mean([1, 2, 0, 3]).round(12) + 0
    array([ 0. ,  3. , -2. ,  1.5])
    """

    def __init__(
        self, f: Any, A: Any, p: int = 1, *, args: Any = (), vectorized: bool = False
    ) -> None:
        self._p = _checks.count(p, "p", _core.P_LIMIT)
        self._rotation = Rotation(*check_matrix(A, None))
        vectorized = _checks.flag(vectorized, "vectorized")
        self._field = Field(f, self._rotation.d, check_args(args), vectorized)

    @property
    def p(self) -> int:
        """The order of the zero."""
        return self._p

    def F(self, theta: ArrayLike, u: ArrayLike, *, direction: ArrayLike | None = None) -> Array:
        """exp(-theta A) f(exp(theta A) u).

        Examples
        --------
        >>> uavf.Averaging(lambda y: y**2, [1j]).F(np.pi / 2, [2]).round(12)
        array([0.+4.j])
        """
        return self._evaluate("F", theta, u, 1, direction)

    def mean(self, u: ArrayLike, *, direction: ArrayLike | None = None) -> Array:
        """The average of F over theta.

        Examples
        --------
        >>> uavf.Averaging(lambda y: abs(y) ** 2 * y, [1j]).mean([2], direction=[1]).real.round(9)
        array([12.])
        """
        return self._evaluate("mean", 0.0, u, 1, direction)

    def G(
        self, theta: ArrayLike, u: ArrayLike, nu: int = 1, *, direction: ArrayLike | None = None
    ) -> Array:
        """The antiderivative in theta of F(nu theta, u) - mean(u) that has mean zero.

        Examples
        --------
        >>> uavf.Averaging(lambda y: y**2, [1j]).G(0, [2]).imag.round(12)
        array([-4.])
        """
        return self._evaluate("G", theta, u, nu, direction)

    def H(
        self, theta: ArrayLike, u: ArrayLike, nu: int = 1, *, direction: ArrayLike | None = None
    ) -> Array:
        """The antiderivative of G that has mean zero.

        Examples
        --------
        >>> uavf.Averaging(lambda y: y**2, [1j]).H(0, [2]).real.round(12)
        array([-4.])
        """
        return self._evaluate("H", theta, u, nu, direction)

    def Omega(
        self, s: ArrayLike, u: ArrayLike, nu: int = 1, *, direction: ArrayLike | None = None
    ) -> Array:
        """The integral from s >= 0 to infinity of sigma**(-p / (p + 1)) (F(nu sigma, u) - mean(u)).

        Examples
        --------
        >>> uavf.Averaging(lambda y: y**2, [1j]).Omega(0, [1]).round(6)  # sqrt(i pi)
        array([1.253314+1.253314j])
        """
        return self._evaluate("Omega", s, u, nu, direction)

    def drift(self, u: ArrayLike) -> Array:
        """The average of (dG/du) F, which multiplies the logarithm in the expansion for p = 1.

        Examples
        --------
        >>> uavf.Averaging(np.conj, [1j]).drift([1]).imag.round(9)
        array([0.5])
        """
        return self._evaluate("drift", 0.0, u, 1, None)

    def _check_state(self, value: ArrayLike, name: str) -> Array:
        state = _checks.state(value, name)
        if state.size != self._rotation.d:
            raise ValueError(
                f"{name} has {state.size} components, but A has size {self._rotation.d}"
            )
        return state

    def _evaluate(
        self, what: str, at: ArrayLike, u: ArrayLike, nu: int, direction: ArrayLike | None
    ) -> Array:
        name = "s" if what == "Omega" else "theta"
        points = _checks.times(at, name, _core.OUTPUT_LIMIT // (2 * self._rotation.d))
        if what == "Omega" and (points < 0).any():
            raise ValueError("s must be zero or more; for negative angles pass nu=-1")
        if _checks.number(nu, "nu") not in (1, -1):
            raise ValueError(f"nu must be 1 or -1, not {nu}")
        state = self._check_state(u, "u")
        along = None if direction is None else self._check_state(direction, "direction")
        known = self._rotation.is_complex or self._field.is_complex
        for is_complex in (
            known or np.iscomplexobj(state) or (along is not None and np.iscomplexobj(along)),
            True,
        ):
            status, code, error, values = _core.average(
                _OBJECTS.index(what),
                self._rotation.spec(is_complex),
                self._field.spec(is_complex),
                self._p,
                int(nu),
                _checks.as_rows(state, is_complex),
                None if along is None else _checks.as_rows(along, is_complex),
                points,
                _checks.NO_HOOKS,
            )
            if status != "complex":
                break
        if status == "not_finite":
            raise ValueError(
                "f returned NaN or infinity on the orbit exp(theta A) u; check u and f"
            )
        if status != "ok":
            raise RuntimeError(FAILURES[status].format(code=code))
        if error > _WORST_QUIET_ERROR:
            _errors.warn(
                f"{what} is accurate only to about {error:.0e} relative, "
                "because f is noisy or not smooth on the orbit of u"
            )
        return values if points.ndim else values[:, 0].copy()

    def __repr__(self) -> str:
        return f"<Averaging d={self._rotation.d}, p={self._p}>"
