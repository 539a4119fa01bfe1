"""The closed forms of uavf.problems, evaluated with mpmath. They share nothing with the core."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf._base import checks
from uavf._base.checks import Array
from uavf._inputs.gamma import PowerLaw
from uavf.problems._parameters import AIRY_START, AIRY_STATE, levels_of


def _context(eps: float) -> Any:
    """mpmath with enough digits for a phase of 1 / eps."""
    try:
        import mpmath
    except ImportError:
        raise ImportError("the exact solutions need mpmath: run `pip install mpmath`") from None
    mp = mpmath.mp.clone()
    mp.dps = 30 + max(0, round(-math.log10(checks.positive(eps, "eps"))))
    return mp


def _tabulate(mp: Any, t: ArrayLike, d: int, solution: Callable[[Any], Any]) -> Array:
    times = checks.times(t, "t", 2**24)
    values = np.array([[complex(z) for z in solution(mp.mpf(x))] for x in times.ravel().tolist()])
    return values.reshape(-1, d).T if times.ndim else values[0]


def quadratic_exact(
    t: ArrayLike,
    eps: float,
    t0: float = 1 / 3,
    p: int = 1,
    *,
    start: float = 0,
    y0: ArrayLike = 0.5,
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
    a, first = mp.mpf(1) / (gamma.p + 1), _state(y0, 1).item()

    def parts(time: Any) -> tuple[Any, Any]:
        x = time - gamma.t0
        z = 1j * x ** (gamma.p + 1) / eps
        return mp.exp(z), x * mp.hyp1f1(a, 1 + a, z)

    first_turn, first_integral = parts(mp.mpf(checks.real(start, "start")))

    def solution(time: Any) -> list[Any]:
        turn, integral = parts(time)
        return [turn * first / (first_turn - first * (integral - first_integral))]

    return _tabulate(mp, t, 1, solution)


def _propagate(
    mp: Any, fundamental: Callable[[Any], Any], t: ArrayLike, start: float, y0: list[complex]
) -> Array:
    """The solution of a linear system of size two, from a fundamental matrix."""
    constants = mp.lu_solve(fundamental(mp.mpf(checks.real(start, "start"))), mp.matrix(y0))
    return _tabulate(mp, t, 2, lambda time: fundamental(time) * constants)


def _two_level_propagator(mp: Any, eps: float, coupling: float) -> Callable[[Any], Any]:
    g = mp.mpf(checks.real(coupling, "coupling"))
    k = 1j * g**2 * eps / 4

    def propagator(time: Any) -> Any:
        z = 1j * time**2 / eps
        a = mp.exp(-z / 2) * mp.hyp1f1(k, 0.5, z)
        b = -1j * g * time * mp.exp(-z / 2) * mp.hyp1f1(k + 1, 1.5, z)
        return mp.matrix([[a, -mp.conj(b)], [b, mp.conj(a)]])

    return propagator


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
    propagator = _two_level_propagator(mp, eps, coupling)
    return _propagate(mp, propagator, t, start, _state(y0, 2).tolist())


def charged_particle_exact(
    t: ArrayLike, eps: float, trap: float = 1.0, *, start: float = -1, y0: ArrayLike = (1, 0, 0, 1)
) -> Array:
    """The solution of `charged_particle`, of shape (4,) or (4, n), with y(start) = y0.

    x1 + i x2 is a combination of 1F1(a; 1/2; z) and t 1F1(a + 1/2; 3/2; z), where
    z = -i t**2 / eps and a = -i trap eps / 4. y0 must be real.

    Examples
    --------
    >>> uavf.problems.charged_particle_exact(-1.0, eps=1e-3).round(12) + 0
    array([1., 0., 0., 1.])
    """
    mp = _context(eps)
    a = -1j * mp.mpf(checks.real(trap, "trap")) * eps / 4

    def fundamental(time: Any) -> Any:
        z, rate = -1j * time**2 / eps, -2j * time / eps
        even, odd = mp.hyp1f1(a, 0.5, z), mp.hyp1f1(a + 0.5, 1.5, z)
        even_slope = rate * 2 * a * mp.hyp1f1(a + 1, 1.5, z)
        odd_slope = rate * (2 * a + 1) / 3 * mp.hyp1f1(a + 1.5, 2.5, z)
        return mp.matrix([[even, time * odd], [even_slope, odd + time * odd_slope]])

    x1, x2, v1, v2 = checks.finite(_state(y0, 4), "y0", real=True).tolist()
    x, v = _propagate(mp, fundamental, t, start, [x1 + 1j * x2, v1 + 1j * v2])
    return np.array([x.real, x.imag, v.real, v.imag])


def _state(y0: ArrayLike, d: int) -> Array:
    state = checks.state(y0, "y0")
    if state.size != d:
        raise ValueError(f"y0 must have {d} component{'s' if d > 1 else ''}, not {state.size}")
    return state


def airy_exact(t: ArrayLike, *, start: float = AIRY_START, y0: ArrayLike = AIRY_STATE) -> Array:
    """The solution of `airy`, of shape (2,) or (2, n), with y(start) = y0.

    q is a combination of Ai(-t) and Bi(-t). It is real if y0 is.

    Examples
    --------
    >>> uavf.problems.airy_exact(1e4).round(6)
    array([ 0.027057, -4.950755])
    """
    first, state = checks.real(start, "start"), _state(y0, 2)
    latest = np.max(checks.times(t, "t", 2**24), initial=max(first, 1))
    mp = _context(1 / latest)
    mp.dps += mp.dps // 2  # the phase grows as t**1.5

    def fundamental(time: Any) -> Any:
        values = [mp.airyai(-time), mp.airybi(-time)]
        return mp.matrix([values, [-mp.airyai(-time, 1), -mp.airybi(-time, 1)]])

    # Ai and Bi may differ too much in size for elimination, but their Wronskian is known.
    (ai, bi), (ai_slope, bi_slope) = fundamental(mp.mpf(first)).tolist()
    inverse = mp.pi * mp.matrix([[-bi_slope, bi], [ai_slope, -ai]])
    constants = inverse * mp.matrix(state.tolist())
    y = _tabulate(mp, t, 2, lambda time: fundamental(time) * constants)
    return y if state.dtype.kind == "c" else y.real


def spin_landau_zener_exact(
    t: ArrayLike,
    eps: float,
    coupling: float,
    spin: float = 1,
    *,
    start: float = -1,
    y0: ArrayLike | None = None,
) -> Array:
    """The solution of `spin_landau_zener`, of shape (d,) or (d, n), with y(start) = y0.

    With n = 2 spin, the state is the polynomial sum of y_k sqrt(binomial(n, k)) a**(n - k) b**k,
    and the propagator of `landau_zener_exact` acts on a and b. By default y0 is (1, 0, ..., 0).

    Examples
    --------
    >>> (abs(uavf.problems.spin_landau_zener_exact(1.0, eps=1e-10, coupling=5e4)) ** 2).round(3)
    array([0.208, 0.496, 0.296])
    """
    mp, d = _context(eps), levels_of(spin)
    mp.dps += d // 3  # the terms of a coefficient may be 2**d times their sum
    state = _state(np.arange(d) == 0 if y0 is None else y0, d)
    norms = np.array([mp.sqrt(math.comb(d - 1, k)) for k in range(d)])
    weights = norms * state.astype(object)
    propagator = _two_level_propagator(mp, eps, coupling)
    back = propagator(mp.mpf(checks.real(start, "start"))).H

    def solution(time: Any) -> Any:
        a, b = np.array((propagator(time) * back).T.tolist())
        total, power = weights[:1], np.ones(1, dtype=object)
        for weight in weights[1:]:
            power = np.convolve(power, b)
            total = np.convolve(total, a) + power * weight
        return total / norms

    return _tabulate(mp, t, d, solution)
