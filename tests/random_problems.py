"""Seeded random problems, and how far the spectral method is from SciPy on each.

The tests take the first few seeds. For thousands: python tests/random_problems.py 0 5000
"""

import sys
import warnings

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from references import shared
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag

import uavf


def random_matrix(rng, d, is_complex):
    """An admissible A: diagonal, normal or neither, often with repeated eigenvalues."""
    top = rng.choice([1, 2, 3, 8])
    if is_complex:
        core = np.diag(1j * rng.integers(-top, top + 1, d))
    else:
        turns = [k * np.array([[0, 1], [-1, 0]]) for k in rng.integers(1, top + 1, d // 2)]
        core = block_diag(*turns[: rng.integers(1, d // 2 + 1)], np.zeros((d, d)))[:d, :d]
    core = core * rng.choice([1, 0.5, np.sqrt(2)])
    kind = rng.integers(3)
    if kind == 0:
        return core
    basis = np.linalg.qr(
        rng.normal(size=(d, d)) + (1j * rng.normal(size=(d, d)) if is_complex else 0)
    )[0]
    if kind == 2:
        basis = basis @ (np.eye(d) + 0.5 * np.triu(rng.normal(size=(d, d)), 1))
    return basis @ core @ np.linalg.inv(basis)


def random_gamma(rng, low, high):
    c = rng.choice([low, high, rng.uniform(low - 0.2, high + 0.2), rng.uniform(low, high)])
    rate, shift, gap = rng.uniform(1, 12), rng.uniform(-1.1, 1.1), 10 ** rng.uniform(-6, -1)
    knots = np.linspace(low, high, 7)
    choices = [
        uavf.PowerLaw(c),
        uavf.PowerLaw(c, rng.integers(2, 6)),
        rng.uniform(-2, 2),
        Polynomial.fromroots(rng.uniform(low, high, rng.integers(1, 5))),
        Chebyshev(rng.normal(size=6), domain=[low, high]),
        Polynomial([c * c + gap, -2 * c, 1]),
        lambda t: np.cos(rate * t) + shift,
        lambda t: np.hypot(t - c, gap),
        lambda t: np.tanh(3 * rate * (t - c)),
        lambda t: max(t - c, 0.0) ** 3 + max(low + 0.2 - t, 0.0) ** 3,
        CubicSpline(knots, rng.normal(size=7)),
    ]
    return choices[rng.integers(len(choices))]


def random_problem(rng):
    is_complex = rng.random() < 0.5
    d = rng.integers(1 if is_complex else 2, 6)

    def normal(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)

    degrees = [n for n in range(4) if rng.random() < 0.6] or [2]
    terms = [normal(*(n + 1) * [d]) * 0.6 / d ** (n / 2) for n in degrees]
    terms = [term * (rng.random(term.shape) < rng.choice([0.3, 1])) for term in terms]
    low = rng.uniform(-1, 1)
    high = low + rng.uniform(0.3, 1.5)
    A, gamma = random_matrix(rng, d, is_complex), random_gamma(rng, low, high)
    fastest = max(abs(gamma(t) if callable(gamma) else gamma) for t in np.linspace(low, high, 50))
    radians = 10 ** rng.uniform(0, 3.2)  # at most: SciPy has to follow them all
    eps = (1e-3 + fastest) * (high - low) * max(np.abs(np.linalg.eigvals(A)).max(), 0.5) / radians
    span = (low, high) if rng.random() < 0.7 else (high, low)
    return uavf.Problem(
        uavf.PolynomialField(*terms), span, 0.4 * normal(d), A=A, eps=eps, gamma=gamma
    )


@shared
def reference(problem, t):
    """SciPy's solution, or None if it runs off toward a blow-up, where no tolerance holds."""

    def escaped(_t, y):
        return 4 - np.abs(y).max()

    escaped.terminal = True
    y0 = problem.y0.astype(complex if problem.A.dtype.kind == "c" else problem.y0.dtype)
    terms = problem.f.arrays

    def rhs(t, y):
        gamma = problem.gamma(t) if callable(problem.gamma) else problem.gamma
        total = gamma / problem.eps * (problem.A @ y)
        for term in terms:
            while term.ndim > 1:
                term = term @ y
            total = total + term
        return total

    span = problem.t_span
    step = abs(span[1] - span[0]) / 200  # so that SciPy does not stride over a kink in gamma
    result = solve_ivp(
        rhs, span, y0, "DOP853", t, events=escaped, rtol=3e-14, atol=1e-15, max_step=step
    )
    return result.y if result.status == 0 else None


def make_case(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    return problem, np.linspace(*problem.t_span, 41), 10 ** rng.uniform(-10, -4)


def error_over_tolerance(problem, t, tolerance, expected):
    sol = problem.solve(rtol=tolerance, atol=tolerance, t_eval=t)
    amplitude = np.abs(expected).max(axis=1, keepdims=True)
    return (np.abs(sol.y - expected) / (tolerance * (1 + amplitude))).max()


def ratio(seed):
    problem, t, tolerance = make_case(seed)
    expected = reference(problem, t)
    return None if expected is None else error_over_tolerance(problem, t, tolerance, expected)


if __name__ == "__main__":
    warnings.simplefilter("error")
    ratios = {seed: ratio(seed) for seed in range(*map(int, sys.argv[1:]))}
    ratios = {seed: value for seed, value in ratios.items() if value is not None}
    worst = max(ratios, key=ratios.get)
    median = np.median(list(ratios.values()))
    print(f"{len(ratios)} cases; error / tolerance: median {median:.2g}", end=", ")
    print(f"worst {ratios[worst]:.2g} (seed {worst})")
