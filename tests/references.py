"""Answers that owe nothing to the core: SciPy's, closed forms and stored Taylor solutions."""

import itertools
import json
import math
from pathlib import Path

import mpmath
import numpy as np
from numpy.polynomial import legendre
from scipy.integrate import ode, solve_ivp

HENON_HEILES = json.loads((Path(__file__).parent / "henon_heiles.json").read_text(encoding="utf-8"))
FEW_TIMES = 200  # up to this many, ending a step at each costs less than interpolating


def henon_heiles_f(t, y):
    q1, q2, _, p2 = y
    return [0 * q1, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]


def henon_heiles_at(eps):
    return np.array(HENON_HEILES["y"][repr(float(eps))]).T


def stopping_at(times, rhs, start, y0, tolerance, max_step):
    """SciPy's compiled DOP853, which is three times as fast as solve_ivp but cannot interpolate."""
    solver = ode(lambda t, x: rhs(t, x.view(y0.dtype)).view(float))
    solver.set_integrator("dop853", rtol=tolerance, atol=tolerance, max_step=max_step, nsteps=10**8)
    solver.set_initial_value(y0.view(float), start)
    states = []
    for time in times:
        if abs(time - solver.t) > 32 * np.spacing(abs(time)):  # it refuses a shorter step
            solver.integrate(time)
            assert solver.successful()
        states.append(solver.y.copy().view(y0.dtype))
    return np.transpose(states)


def interpolating_at(times, rhs, start, y0, tolerance, max_step):
    options = {"rtol": tolerance, "atol": tolerance, "max_step": max_step}
    result = solve_ivp(rhs, (start, times[-1]), y0, "DOP853", times, **options)
    assert result.success
    return result.y


def unchecked_rhs(problem):
    """A faster problem.rhs, for one callable gamma and an f that takes t and a single state."""
    A = (np.diag(problem.A) if problem.A.ndim == 1 else problem.A) / problem.eps
    f, gamma, args = problem.f, problem.gamma, problem.args
    return lambda t, y: gamma(t) * A.dot(y) + f(t, y, *args)


def scipy_solution(problem, t, tolerance=3e-14, max_step=np.inf, *, unchecked=False):
    """DOP853 on problem.rhs or on unchecked_rhs, restarted at each breakpoint."""
    slope = unchecked_rhs(problem) if unchecked else problem.rhs
    start, end = problem.t_span
    inner = [b for b in problem.breakpoints if min(start, end) < b < max(start, end)]
    ends = [start, *sorted(inner, reverse=end < start), end]
    y = problem.y0 + 0 * slope(start, problem.y0)
    t = np.asarray(t, dtype=float)
    out = np.full((y.size, t.size), np.nan, dtype=y.dtype)
    integrate = stopping_at if t.size <= FEW_TIMES else interpolating_at
    for a, b in itertools.pairwise(ends):
        low, high = sorted([math.nextafter(a, b), math.nextafter(b, a)])

        def rhs(time, state, low=low, high=high):
            return slope(min(max(time, low), high), state)

        inside, sign = (t >= min(a, b)) & (t <= max(a, b)), np.sign(b - a)
        times, places = np.unique(sign * np.append(t[inside], b), return_inverse=True)
        states = integrate(sign * times, rhs, a, y, tolerance, max_step)
        out[:, inside], y = states[:, places[:-1]], states[:, -1].copy()
    return out


def quadratic_by_quadrature(t, eps, gamma, kinks=(), y0=0.5):
    """y' = i (gamma / eps) y + y**2 on [0, 1], where 1 / u falls by the integral of exp(i theta).

    Gauss's rule gives both integrals, on pieces that are short enough for 2,000 radians in all.
    """
    kinks = np.clip(kinks, 0, 1)
    edges = np.unique(np.concatenate([np.linspace(0, 1, 201), t, kinks]))
    (x, w), half = legendre.leggauss(20), np.diff(edges)[:, None] / 2
    turns = np.vectorize(gamma, otypes=[float])(edges[:-1, None] + half * (x + 1)) * half / eps
    to_nodes = legendre.legval(
        x, legendre.legint(np.linalg.inv(legendre.legvander(x, 19)), lbnd=-1)
    )
    theta = np.append(0, (turns @ w).cumsum())
    fall = np.append(0, (np.exp(1j * (theta[:-1, None] + turns @ to_nodes)) * half @ w).cumsum())
    return (np.exp(1j * theta) / (1 / y0 - fall))[None, np.searchsorted(edges, t)]


def piecewise_quadratic(t, eps, edges, gammas, factors, y0=0.5):
    """y' = i (gamma / eps) y + factor y**2, with gamma and factor constant between the edges."""

    def at(time):
        y = mpmath.mpf(y0)
        for a, b, gamma, factor in zip(edges, edges[1:], gammas, factors, strict=False):
            length = min(max(mpmath.mpf(time), a), b) - mpmath.mpf(a)
            rate = 1j * mpmath.mpf(gamma) / eps
            turn = mpmath.exp(rate * length)
            y = turn / (1 / y - factor * ((turn - 1) / rate if gamma else length))
        return complex(y)

    with mpmath.workdps(50):
        return np.array([[at(time) for time in t]])


def de_sitter_mode(n):
    """A mode of a field in de Sitter space, whose two components part by a factor x."""
    x = 100 * np.exp(-n)
    return np.exp(1j * x) * np.array([1 + 1j / x, -1j + 1 / x + 1j / x**2])
