"""The ready-made problems are the equations that their docstrings state."""

from functools import partial

import numpy as np
import pytest
from harness import error
from references import henon_heiles_f, scipy_solution

from uavf import problems

SIGMA_X, SIGMA_Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
EPS, T, Y = 0.1, 0.7, np.array([0.3 + 0.4j, -0.5j])


@pytest.mark.parametrize(
    ("problem", "detuning"),
    [
        (problems.landau_zener(EPS, 2), T / EPS),
        (problems.nonlinear_landau_zener(EPS, 2, 3), T / EPS),
        (problems.driven_two_level(EPS, 2, 0.2, 1.5), (0.2 + 1.5 * np.cos(T)) / (2 * EPS)),
        (problems.parabolic_glancing(EPS, 2), 3 * T**2 / (2 * EPS)),
    ],
)
def test_two_level_equations(problem, detuning):
    assert error(1j * problem.rhs(T, Y), (detuning * SIGMA_Z + 2 * SIGMA_X) @ Y) < 1e-14


def test_nonlinear_shift():
    found = 1j * problems.nonlinear_landau_zener(EPS, 0, 3).rhs(0, [0.6, 0.8])
    assert error(found, 3 * (0.64 - 0.36) * SIGMA_Z @ [0.6, 0.8]) < 1e-15


def test_henon_heiles_equation():
    y, rate = np.array([0.1, 0.2, 0.3, 0.4]), 3 * (T - 0.5) ** 2 / EPS
    expected = henon_heiles_f(T, y) + rate * np.array([y[2], 0, -y[0], 0])
    assert error(problems.henon_heiles(EPS, 0.5, 2).rhs(T, y), expected) < 1e-15


def test_schrodinger_equation_on_a_plane_wave():
    y = 0.5 * np.eye(8)[-3]
    found = 1j * problems.schrodinger(EPS, 8, 2).rhs(T, y)
    assert error(found, (2 * (T - 0.5) / EPS * 9 + 2 * 0.25) * y) < 1e-14


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("quadratic", (0.4, 2)), ("landau_zener", (2,)), ("charged_particle", (1.5,))],
)
def test_exact_solutions_against_scipy(name, arguments):
    problem = getattr(problems, name)(EPS, *arguments)
    t = np.linspace(*problem.t_span, 6)
    exact = getattr(problems, f"{name}_exact")(t, EPS, *arguments)
    assert error(exact, scipy_solution(problem, t)) < 1e-11


@pytest.mark.parametrize(
    ("name", "arguments", "y0"),
    [
        ("quadratic", (), [0.2 - 0.4j]),
        ("landau_zener", (2,), Y),
        ("charged_particle", (), [0.1, -0.2, 0.3, 0.4]),
    ],
)
def test_exact_solutions_take_the_start_and_y0_of_a_problem(name, arguments, y0):
    problem = getattr(problems, name)(EPS, *arguments).replace(t_span=(0.25, 1), y0=y0)
    t = np.array([0.5, 1])
    exact = partial(getattr(problems, f"{name}_exact"), t, EPS, *arguments)
    found = exact(start=np.float32(0.25), y0=problem.y0)
    assert error(found, scipy_solution(problem, t)) < 1e-11
    for bad in ({"y0": np.ones(3)}, {"y0": np.nan * problem.y0}, {"y0": "a"}, {"start": np.nan}):
        with pytest.raises((TypeError, ValueError), match=f"^{next(iter(bad))} must"):
            exact(**bad)


def test_the_exact_charged_particle_refuses_a_complex_state():
    """Its formula joins x1 and x2 into one complex number, which would mix up their parts."""
    with pytest.raises(TypeError, match="y0 must be real"):
        problems.charged_particle_exact(0.5, EPS, y0=[1j, 0, 0, 1])


def test_equations_with_two_frequencies():
    q, p, c, s = y = np.array([0.1, 0.2, 0.3, 0.4])
    fast, swept = 1 / EPS, (1 + T / 2) / EPS
    duffing = [fast * p, -fast * q - 5 * p - 3 * q**3 + 2 * c, swept * s, -swept * c]
    assert error(problems.duffing_run_up(EPS, 2, 3, 5).rhs(T, y), np.array(duffing)) < 1e-14
    second = swept + fast
    pair = [fast * p, -fast * q - 6 * q * c, second * s, -second * c - 3 * q**2]
    assert error(problems.one_to_two(EPS, 3).rhs(T, y), np.array(pair)) < 1e-14
    w = np.exp(0.4j)
    psi = -1j * (fast / 2 * SIGMA_Z + 0.5 / EPS**0.5 * w.real * SIGMA_X) @ Y
    found = problems.chirped_qubit(EPS).rhs(T, [*Y, w, 1 / w])
    assert error(found, np.array([*psi, 1j * swept * w, -1j * swept / w])) < 1e-14
