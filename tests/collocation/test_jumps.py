"""Jumps and pulses in time, of f or of gamma, are crossed to tolerance."""

import numpy as np
import pytest
from harness import error
from references import piecewise_quadratic

import uavf
from uavf import problems

TIMES = np.linspace(0, 1, 23)


@pytest.mark.parametrize("eps", [1e-1, 1e-3, 1e-6])
@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("what", ["gamma", "f"])
def test_jumps_are_crossed_to_tolerance(eps, declared, what):
    edges = [0, 0.2137, 0.5, 0.8321, 1]
    gammas = [1, -2, 0, 0.5] if what == "gamma" else 4 * [1]
    factors = [1, -2, 0, 0.5] if what == "f" else 4 * [1]

    def piece(t):
        return min(np.searchsorted(edges, t, "right") - 1, 3)

    problem = problems.quadratic(eps).replace(
        f=lambda t, y: factors[piece(t)] * y**2,
        gamma=lambda t: gammas[piece(t)],
        breakpoints=edges if declared else (),
    )
    sol = problem.solve(rtol=1e-9, atol=1e-9, dense_output=True)
    assert error(sol.sol(TIMES), piecewise_quadratic(TIMES, eps, edges, gammas, factors)) < 1e-8
    assert sol.nsteps < (30 if declared else 400)
    assert not declared or set(edges) <= set(sol.t)


@pytest.mark.parametrize("method", ["spectral", "averaged", "asymptotic"])
@pytest.mark.parametrize("tolerance", [1e-5, 1e-12])
@pytest.mark.parametrize("at", np.random.default_rng(0).uniform(0, 1, 3))
def test_an_undeclared_jump_in_the_mean(method, tolerance, at):
    problem = problems.quadratic(1e-8).replace(
        f=lambda t, y: np.where(t < at, 1j, -1) * y, vectorized=True
    )
    sol = problem.solve(method=method, rtol=tolerance, atol=tolerance, t_eval=TIMES)
    exact = np.exp(1j * np.minimum(TIMES, at) - np.maximum(TIMES - at, 0))
    assert error(sol.u[0], sol.u[0, 0] * exact) <= 10 * tolerance


@pytest.mark.parametrize("help", [{"max_step": 2e-4}, {"breakpoints": (0.6, 0.6001)}])
@pytest.mark.parametrize("what", ["gamma", "f"])
def test_a_narrow_pulse_is_seen_with_max_step_or_breakpoints(help, what):
    def pulse(t):
        return 1e4 * (0.6 <= t < 0.6001)

    f, gamma = (0, pulse) if what == "gamma" else (lambda t, y: 1j * pulse(t) * y, 0)
    sol = uavf.solve(f, (0.5, 0.7), 1, A=1j, eps=1, gamma=gamma, **help)
    assert abs(sol.y[0, -1] - np.exp(1j)) < 1e-7
