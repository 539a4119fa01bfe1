"""Where the rotation stands still, it does not mix large components into small ones."""

import pickle

import numpy as np
import pytest
import random_kinks
from harness import error
from references import de_sitter_mode
from scipy.integrate import solve_ivp

import uavf

ROTATION = np.array([[0, 1], [-1, 0]])


def x(n):
    return 100 * np.exp(-n)


def inflation(span, **changes):
    return uavf.Problem(
        lambda n, y: [0, 2 * y[0] / x(n)], span, de_sitter_mode(span[0]), A=ROTATION, eps=1, gamma=x
    ).replace(**changes)


@pytest.mark.parametrize("end", [15, 50, 200])
@pytest.mark.parametrize("rtol", [1e-5, 1e-10])
def test_a_rotation_that_dies_away(end, rtol):
    t = np.linspace(0, end, 40)
    sol = inflation((0, end)).solve(rtol=rtol, atol=0, t_eval=t, dense_output=True)
    dense = pickle.loads(pickle.dumps(sol.sol))
    assert np.abs(sol.y / de_sitter_mode(t) - 1).max() < 10 * rtol
    assert np.abs(dense(t) / de_sitter_mode(t) - 1).max() < 10 * rtol


def test_u_is_still_y_turned_back():
    sol = inflation((0, 12)).solve(dense_output=True)
    theta = 100 - x(sol.t)
    c, s = np.cos(theta), np.sin(theta)
    u = np.array([c * sol.y[0] - s * sol.y[1], s * sol.y[0] + c * sol.y[1]])
    scale = np.abs(u).max(axis=0)
    assert error(sol.u / scale, u / scale) < 1e-8
    assert error(sol.sol.u(sol.t) / scale, u / scale) < 1e-8


@pytest.mark.parametrize(
    "A", [ROTATION, np.array([[1, 2], [-1, -1]]), np.array([[1j, 1], [0, -1j]])]
)
@pytest.mark.parametrize(
    "gamma",
    [lambda t: 30 * np.exp(60 * (t - 1)), uavf.PowerLaw(0, 40), lambda t: 1e-20],
    ids=["exponential", "power law", "constant"],
)
def test_a_rotation_that_has_not_yet_begun(A, gamma):
    """The first component is 1e-20 of the second until the rotation feeds it."""
    problem = uavf.Problem(np.diag([3, -1]), (0, 1), [1e-20, 1], A=A, eps=1, gamma=gamma)
    sol = problem.solve(atol=0)
    y0 = problem.y0.astype(A.dtype if A.dtype.kind == "c" else float)
    exact = solve_ivp(
        lambda t, y: gamma(t) * A @ y + [3, -1] * y, (0, 1), y0, "DOP853", sol.t, rtol=1e-13, atol=0
    ).y
    assert np.abs(sol.y / exact - 1).max() < 1e-7


def test_a_rotation_that_pauses_and_revives_stays_cheap():
    """Between the bursts, one component decays by 17 orders and grows back."""

    def gamma(t):
        return max(1 - t, 0, t - 3)

    def f(t, y):
        return [20 * np.pi * np.sin(np.pi * t) * (1 < t < 3) * y[0], 0]

    eps = 2.0**-20
    sol = uavf.solve(
        f, (0, 4), [1, 0], A=ROTATION, eps=eps, gamma=gamma, breakpoints=[1, 3], rtol=1e-7, atol=0
    )
    assert error(sol.y[:, -1], np.array([np.cos(1 / eps), -np.sin(1 / eps)])) < 1e-6
    assert sol.nsteps < 200


def test_a_kink_that_one_frame_meets_and_the_other_crosses():
    sol = random_kinks.wall(0.55).problem().solve(max_steps=300)
    assert error(sol.y[:, -1], np.array([-27.70340808, 12.55773846])) < 1e-6
    assert np.all(np.diff(sol.t) > 0)
