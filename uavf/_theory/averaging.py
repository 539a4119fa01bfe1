"""The objects of the averaging theory, evaluated by the core."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _core
from uavf._base import checks, originals, records
from uavf._base.checks import Array
from uavf._base.public import PublicClass
from uavf._inputs.fields.kinds import check_args, make_field
from uavf._results.errors import warn
from uavf._rotation.matrix import check_matrix
from uavf._rotation.periodic import periodic_rotation
from uavf._rotation.refusals import incommensurate
from uavf._rotation.spectrum import Spectrum
from uavf._solving.diagnosis import FAILURES
from uavf._storage import stored

_WORST_QUIET_ERROR = 1e-9  # relative: a larger one gives an AccuracyWarning


def _report(what: str, result: records.Average) -> None:
    """Raise if the core failed, and warn if it fell short."""
    if result.status == "not_finite":
        raise ValueError("f returned NaN or infinity on the orbit exp(theta A) u; check u and f")
    if result.status != "ok":
        raise RuntimeError(FAILURES[result.status].format(code=result.code))
    if result.error > _WORST_QUIET_ERROR:
        warn(
            f"{what} is accurate only to about {result.error:.0e} relative, "
            "because f is noisy or not smooth on the orbit of u"
        )


class Averaging(metaclass=PublicClass):
    """The averaging of F(theta, u) = exp(-theta A) f(exp(theta A) u), for an autonomous f.

    It needs no Jacobian, and finds the number of harmonics itself. A scalar `theta` or `s` gives
    shape (d,), and an array of n gives (d, n). With ``direction=v``, a method gives its
    derivative in u along v. `nu` is 1 or -1, and replaces F(theta, u) by F(nu theta, u).

    Parameters
    ----------
    f, A
        As for `Problem`, with one matrix whose eigenvalues are integer multiples of one frequency.
        An f that takes t is called with t = 0.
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
        self._p = checks.count(p, "p", _core.P_LIMIT)
        matrix = check_matrix(A, None)
        self._A, spectrum = matrix.array, Spectrum([matrix])
        rotation = periodic_rotation(spectrum)
        if rotation is None:
            raise incommensurate("Averaging", spectrum.eigenvalues)
        self._rotation, self._d = rotation, spectrum.d
        self._vectorized = checks.flag(vectorized, "vectorized")
        self._field = make_field(f, self._d, check_args(args), self._vectorized)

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
        state = checks.state(value, name)
        if state.size != self._d:
            raise ValueError(f"{name} has {state.size} components, but A has size {self._d}")
        return state

    def _evaluate(
        self, what: str, at: ArrayLike, u: ArrayLike, nu: int, direction: ArrayLike | None
    ) -> Array:
        name = "s" if what == "Omega" else "theta"
        points = checks.times(at, name, _core.OUTPUT_LIMIT // (2 * self._d))
        if what == "Omega" and (points < 0).any():
            raise ValueError("s must be zero or more; for negative angles pass nu=-1")
        if checks.number(nu, "nu") not in (1, -1):
            raise ValueError(f"nu must be 1 or -1, not {nu}")
        state = self._check_state(u, "u")
        along = None if direction is None else self._check_state(direction, "direction")
        known = self._A.dtype.kind == "c" or self._field.is_complex
        for is_complex in (
            known or np.iscomplexobj(state) or (along is not None and np.iscomplexobj(along)),
            True,
        ):
            query = records.AverageQuery(
                name=what,
                rotation=self._rotation.record(is_complex),
                field=self._field.record(is_complex),
                p=self._p,
                nu=int(nu),
                u=checks.as_rows(state, is_complex),
                direction=None if along is None else checks.as_rows(along, is_complex),
                at=points,
                hooks=records.NO_HOOKS,
            )
            result = self._field.call_core(_core.average, query.field, query)
            if result.status != "complex":
                break
        _report(what, result)
        return result.values if points.ndim else result.values[:, 0].copy()

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(type(self), args=self._field.args, vectorized=self._vectorized)
        return make, (self._field.f, originals.as_given(self._A), self._p)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only pickles of release 0.1.0 have a state."""
        Averaging.__init__(self, **stored.read_averaging(state))
        vars(self).update({key: x for key, x in state.items() if key not in vars(self)})

    def __repr__(self) -> str:
        return f"<Averaging d={self._d}, p={self._p}>"
