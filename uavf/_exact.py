"""The closed forms of uavf.problems, evaluated with mpmath. They share nothing with the core."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf import _checks
from uavf._checks import Array
from uavf._gamma import PowerLaw


def _context(eps: float) -> Any:
    """mpmath with enough digits for a phase of 1 / eps."""
    try:
        import mpmath
    except ImportError:
        raise ImportError("the exact solutions need mpmath: run `pip install mpmath`") from None
    mp = mpmath.mp.clone()
    mp.dps = 30 + max(0, round(-math.log10(_checks.positive(eps, "eps"))))
    return mp


def _tabulate(mp: Any, t: ArrayLike, d: int, solution: Callable[[Any], Any]) -> Array:
    times = _checks.times(t, "t", 2**24)
    values = np.array([[complex(z) for z in solution(mp.mpf(x))] for x in times.ravel().tolist()])
    return values.reshape(-1, d).T if times.ndim else values[0]


def quadratic_exact(
    t: ArrayLike, eps: float, t0: float = 1 / 3, p: int = 1, *, start: float = 0, y0: complex = 0.5
) -> Array:
    """The solution of `quadratic`, of shape (1,) or (1, n), with y(start) = y0.

    With x = t - t0 and a = 1 / (p + 1), an antiderivative of exp(i theta) is
    x 1F1(a; 1 + a; i x**(p + 1) / eps).

    Examples
    --------
    >>> uavf.problems.quadratic_exact([0, 1], eps=0.01).round(6)
    array([[ 0.5     +0.j      , -0.187696+0.435813j]])
    """
    mp, gamma = _context(eps), PowerLaw(t0, p)
    a = mp.mpf(1) / (gamma.p + 1)

    def parts(time: Any) -> tuple[Any, Any]:
        x = time - gamma.t0
        z = 1j * x ** (gamma.p + 1) / eps
        return mp.exp(z), x * mp.hyp1f1(a, 1 + a, z)

    first_turn, first_integral = parts(mp.mpf(start))

    def solution(time: Any) -> list[Any]:
        turn, integral = parts(time)
        return [turn * y0 / (first_turn - y0 * (integral - first_integral))]

    return _tabulate(mp, t, 1, solution)


def _propagate(
    mp: Any, fundamental: Callable[[Any], Any], t: ArrayLike, start: float, y0: list[complex]
) -> Array:
    """The solution of a linear system of size two, from a fundamental matrix."""
    constants = mp.lu_solve(fundamental(mp.mpf(start)), mp.matrix(y0))
    return _tabulate(mp, t, 2, lambda time: fundamental(time) * constants)


def landau_zener_exact(
    t: ArrayLike, eps: float, coupling: float, *, start: float = -1, y0: ArrayLike = (1, 0)
) -> Array:
    """The solution of `landau_zener`, of shape (2,) or (2, n), with y(start) = y0.

    With z = i t**2 / eps and k = i coupling**2 eps / 4, the propagator from 0 is
    [[a, -conj(b)], [b, conj(a)]], where a = exp(-z / 2) 1F1(k; 1/2; z) and
    b = -i coupling t exp(-z / 2) 1F1(k + 1; 3/2; z).

    Examples
    --------
    >>> (abs(uavf.problems.landau_zener_exact(1.0, eps=1e-10, coupling=5e4)) ** 2).round(4)
    array([0.4559, 0.5441])
    """
    mp = _context(eps)
    g = mp.mpf(_checks.real(coupling, "coupling"))
    k = 1j * g**2 * eps / 4

    def propagator(time: Any) -> Any:
        z = 1j * time**2 / eps
        a = mp.exp(-z / 2) * mp.hyp1f1(k, 0.5, z)
        b = -1j * g * time * mp.exp(-z / 2) * mp.hyp1f1(k + 1, 1.5, z)
        return mp.matrix([[a, -mp.conj(b)], [b, mp.conj(a)]])

    return _propagate(mp, propagator, t, start, _checks.state(y0, "y0").tolist())


def charged_particle_exact(
    t: ArrayLike, eps: float, trap: float = 1.0, *, start: float = -1, y0: ArrayLike = (1, 0, 0, 1)
) -> Array:
    """The solution of `charged_particle`, of shape (4,) or (4, n), with y(start) = y0.

    x1 + i x2 is a combination of 1F1(a; 1/2; z) and t 1F1(a + 1/2; 3/2; z), where
    z = -i t**2 / eps and a = -i trap eps / 4.

    Examples
    --------
    >>> uavf.problems.charged_particle_exact(-1.0, eps=1e-3).round(12) + 0
    array([1., 0., 0., 1.])
    """
    mp = _context(eps)
    a = -1j * mp.mpf(_checks.real(trap, "trap")) * eps / 4

    def fundamental(time: Any) -> Any:
        z, rate = -1j * time**2 / eps, -2j * time / eps
        even, odd = mp.hyp1f1(a, 0.5, z), mp.hyp1f1(a + 0.5, 1.5, z)
        even_slope = rate * 2 * a * mp.hyp1f1(a + 1, 1.5, z)
        odd_slope = rate * (2 * a + 1) / 3 * mp.hyp1f1(a + 1.5, 2.5, z)
        return mp.matrix([[even, time * odd], [even_slope, odd + time * odd_slope]])

    x1, x2, v1, v2 = _checks.state(y0, "y0").tolist()
    x, v = _propagate(mp, fundamental, t, start, [x1 + 1j * x2, v1 + 1j * v2])
    return np.array([x.real, x.imag, v.real, v.imag])
