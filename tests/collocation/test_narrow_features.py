"""Kinks and narrow bumps of f along the orbit are found, and crossed to tolerance."""

import numpy as np
import pytest
from harness import error
from references import scipy_solution

import uavf

TIMES = np.linspace(0, 1, 8)


NARROW = {
    "bump": lambda t, y: [0 * y[0], -np.exp(-(((y[0] - 0.3) / 0.01) ** 2))],
    "damper": lambda t, y: [-50 * np.maximum(y[0] - 0.8, 0), 0 * y[0]],
    "grazed damper": lambda t, y: [-50 * np.maximum(y[0] - 1.01, 0), 0 * y[0]],
    "wall": lambda t, y: [0 * y[0], -50 * np.maximum(y[0] - 0.97, 0)],
}


def oscillator(f, eps):
    A = [[0, 1], [-1, 0]]
    return uavf.Problem(
        f, (0, 1), [1, 0.2], A=A, eps=eps, gamma=uavf.PowerLaw(0.4), vectorized=True
    )


@pytest.mark.parametrize("feature", NARROW)
@pytest.mark.parametrize("eps", [0.1, 0.01])
def test_a_feature_that_a_direct_panel_would_step_over(feature, eps):
    problem = oscillator(NARROW[feature], eps)
    exact = scipy_solution(problem, TIMES, 1e-13, max_step=eps / 30, unchecked=True)
    for tolerance in (1e-4, 1e-6, 1e-8, 1e-10):
        sol = problem.solve(rtol=tolerance, atol=tolerance, t_eval=TIMES)
        assert error(sol.y, exact) <= 10 * tolerance
        assert sol.nfev < 200_000  # tens of thousands of harmonics were not tried on a kink


def test_max_step_finds_a_feature_that_the_scan_would_miss():
    width, eps = 0.003, 0.1
    problem = oscillator(lambda t, y: [0 * y[0], -np.exp(-(((y[0] - 0.3) / width) ** 2))], eps)
    exact = scipy_solution(problem, TIMES, 1e-10, max_step=3 * width * eps, unchecked=True)
    sol = problem.solve(rtol=1e-7, atol=1e-7, t_eval=TIMES, max_step=10 * width * eps)
    assert error(sol.y, exact) <= 1e-6


def test_the_errors_of_many_kinks_do_not_pile_up():
    """The orbit crosses 160 kinks. They cannot change the energy while gamma is constant."""
    problem = oscillator(NARROW["wall"], 2e-3).replace(gamma=1)
    for tolerance in (1e-8, 1e-10):
        q, p = problem.solve(rtol=tolerance, atol=tolerance).y
        energy = (q**2 + p**2) / 2 + 25 * problem.eps * np.maximum(q - 0.97, 0) ** 2
        assert np.ptp(energy) <= tolerance
