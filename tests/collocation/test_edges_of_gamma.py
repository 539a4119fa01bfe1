"""The knots of a sampled gamma end a step only where the tolerance needs it."""

import numpy as np
import pytest
import runge_kutta
from harness import error
from scipy.interpolate import CubicSpline, make_interp_spline

from uavf import problems

KNOTS = np.linspace(0, 1, 2000)
TIMES = np.linspace(0, 1, 9)
NOISE = np.random.default_rng(0).normal(size=KNOTS.size)


def smooth(t):
    return np.cos(3 * t) + 0.2


@pytest.mark.parametrize("eps", [1, 1e-2, 1e-6])
@pytest.mark.parametrize("span", [(0, 1), (1, 0)])
def test_a_smooth_spline_takes_about_the_steps_of_the_function(eps, span):
    problem = problems.henon_heiles(eps).replace(gamma=smooth, t_span=span)
    sampled = problem.replace(gamma=CubicSpline(KNOTS, smooth(KNOTS)))
    found, expected = sampled.solve(), problem.solve()
    assert found.nsteps <= expected.nsteps + 4
    assert error(found.y[:, -1], expected.y[:, -1]) < 1e-7


FLAWS = {
    "none": 0,
    "noise": 1e-3 * NOISE,
    "two spikes that cancel": 0.5 * (np.eye(1, 2000, 601) - np.eye(1, 2000, 602))[0],
}
# Each flaw and each degree is tried once at the small eps, whose reference is costly.
AT_SMALL_EPS = [("none", 3), ("noise", 1), ("two spikes that cancel", 0)]


@pytest.mark.parametrize("degree", [0, 1, 3])
@pytest.mark.parametrize("flaw", FLAWS)
def test_rough_samples_are_crossed_to_tolerance(degree, flaw):
    eps = 2e-4 if (flaw, degree) in AT_SMALL_EPS else 0.1
    spline = make_interp_spline(KNOTS, smooth(KNOTS) + FLAWS[flaw], k=degree)
    problem = problems.henon_heiles(eps).replace(gamma=spline)
    exact = runge_kutta.solve_problem(problem, TIMES, step=eps / 3, accuracy=1e-10, kinks=KNOTS)
    loose, tight = (problem.solve(rtol=tol, atol=tol, t_eval=TIMES) for tol in (1e-3, 1e-8))
    assert error(loose.y, exact) < 1e-2 and error(tight.y, exact) < 1e-7
    assert loose.nsteps < 200 and tight.nsteps < 1.5 * KNOTS.size
