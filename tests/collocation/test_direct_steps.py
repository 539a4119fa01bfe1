"""The work of direct panels, where there is no oscillation to skip, against that of DOP853."""

import functools

import numpy as np
import pytest
from harness import error
from references import unchecked_rhs
from scipy.integrate import solve_ivp

import uavf


def dop853(rhs, span, y0, tolerance):
    sol = solve_ivp(rhs, span, y0, "DOP853", span[1:], rtol=tolerance, atol=tolerance)
    return sol.y[:, -1], sol.nfev


def test_a_costly_f_takes_its_nodes_in_turn_and_so_half_the_evaluations():
    def f(t, y):
        return [0 * y[0], y[3], -2 * y[0] * y[1], -y[1] - y[0] ** 2 + y[1] ** 2]

    problem = uavf.problems.henon_heiles(30).replace(f=f, t_span=(0, 60), y0=[0.2, 0.1, 0.1, 0.2])
    expected = dop853(unchecked_rhs(problem), problem.t_span, problem.y0, 1e-13)[0]
    in_turn, at_once = (
        problem.replace(vectorized=flag).solve(rtol=1e-9, atol=1e-9) for flag in (False, True)
    )
    assert error(in_turn.y[:, -1], expected) < 1e-8 and error(at_once.y[:, -1], expected) < 1e-8
    assert in_turn.nfev < 0.7 * at_once.nfev


def test_driven_modes_and_free_ones_are_each_extrapolated_in_their_own_frame():
    """With either frame for all the modes, the guess is so poor that it takes 2,600 or more."""
    w = 40 * np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])

    def exact(t):
        driven = np.exp(2j * t) / (1j * (2 - w[:4]))
        return np.concatenate([driven, np.exp(1j * (w[4:] * t + np.sin(t)))])

    def f(t, y):
        source = np.exp(2j * t) + 3 * (y[:4] - exact(t)[:4])
        return np.concatenate([source, 1j * np.cos(t) * y[4:]])

    sol = uavf.solve(f, (0, 2), exact(0), A=1j * w, eps=1, gamma=1, rtol=1e-7, atol=1e-9)
    assert error(sol.y[:, -1], exact(2)) < 1e-6
    assert sol.nfev < 2300


def test_a_panel_that_is_far_too_long_does_not_make_f_overflow():
    """Warnings are errors here. The first panel is long, since the start is nearly at rest."""
    sol = uavf.solve(lambda t, y: 1e3j * np.abs(y) ** 4 * y + t, (0, 1), [0j], A=0, eps=1, gamma=1)
    expected = dop853(lambda t, y: 1e3j * np.abs(y) ** 4 * y + t, (0, 1), [0j], 1e-13)[0]
    assert error(sol.y[:, -1], expected) < 1e-7


def autoresonance(eps, **changes):
    b = eps**-0.5

    def f(t, z):
        return 1j * b * (1 - np.abs(z) ** 2 * z)

    problem = uavf.Problem(f, (-1, 1), [0j], A=1j, eps=eps, gamma=uavf.PowerLaw(0), vectorized=True)
    return problem.replace(**changes)


@functools.cache
def locked_by_dop853():
    problem = autoresonance(1e-3)
    return dop853(unchecked_rhs(problem), problem.t_span, problem.y0, 1e-12)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_locked_solution_is_solved_in_the_laboratory(vectorized):
    """The rotating frame takes about five times the work of DOP853 here."""
    problem = autoresonance(1e-3, vectorized=vectorized)
    expected, their_work = locked_by_dop853()
    sol = problem.solve(rtol=1e-8, atol=1e-8, dense_output=True)
    assert error(sol.y[:, -1], expected) < 1e-6 and sol.nfev < 2 * their_work
    assert error(sol.sol(sol.t), sol.y) < 1e-6 and error(sol.sol.u(sol.t), sol.u) < 1e-6


def test_oscillations_are_skipped_again_once_the_lock_is_lost():
    locked = autoresonance(1e-3)
    problem = locked.replace(
        f=lambda t, z: (t < 1) * locked.f(t, z), t_span=(-1, 300), breakpoints=[1]
    )
    sol = problem.solve(rtol=1e-8, atol=1e-8)
    expected = locked.solve(rtol=1e-10, atol=1e-10).y[:, -1] * np.exp(1j * (300**2 - 1) / 1e-3)
    assert error(sol.y[:, -1], expected) < 1e-5 and sol.nsteps < 300
