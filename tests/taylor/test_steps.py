"""Equations without A against closed forms, with the traps of Taylor steps among them."""

import numpy as np
import pytest
import random_expressions
import scipy.special
from scipy.integrate import solve_ivp
from scipy.optimize import newton

import uavf

ALLOWED = 10
TOLERANCES = (1e-4, 1e-7, 1e-10, 1e-13)


def pendulum(t, k=0.9):
    sn, cn, _, _ = scipy.special.ellipj(t, k * k)
    return [2 * np.arcsin(k * sn), 2 * k * cn]


def gravity(t, y):
    pull = (y[0] ** 2 + y[1] ** 2) ** -1.5
    return [y[2], y[3], -pull * y[0], -pull * y[1]]


def orbit(t, e=0.6):
    anomaly = newton(lambda x: x - e * np.sin(x) - t, t, lambda x: 1 - e * np.cos(x), tol=1e-13)
    cos, sin, b = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    return [cos - e, b * sin, -sin / (1 - e * cos), b * cos / (1 - e * cos)]


def gaussian(t, centre, width):
    return np.exp(-(((t - centre) / width) ** 2)) / (np.sqrt(np.pi) * width)


def gaussian_area(t, centre, width):
    return (1 + scipy.special.erf((t - centre) / width)) / 2


# f, the span and the solution.
CASES = {
    "constant": (lambda t, y: [0, 2], (0, 1e6), lambda t: [1 + 0 * t, 2 * t]),
    "decay": (lambda t, y: -y, (0, 100), lambda t: [np.exp(-t)]),
    "growth": (lambda t, y: y, (0, 30), lambda t: [np.exp(t)]),
    "logistic": (lambda t, y: y * (1 - y), (-8, 20), lambda t: [1 / (1 + np.exp(-t))]),
    "pendulum": (lambda t, y: [y[1], -np.sin(y[0])], (0, 30), pendulum),
    "kepler": (gravity, (0, 14), orbit),
    "backward": (lambda t, y: -2 * t * y**2, (3, -4), lambda t: [1 / (1 + t * t)]),
    "complex": (lambda t, y: 1j * abs(y) ** 2 * y, (0, 9), lambda t: [2 * np.exp(4j * t)]),
    "near a pole": (lambda t, y: 1 + y * y, (0, 1.5), lambda t: [np.tan(t)]),
    "odd terms vanish": (lambda t, y: [y[1], -y[0]], (0, 40), lambda t: [np.cos(t), -np.sin(t)]),
    "seven terms in eight vanish": (
        lambda t, y: -8 * t**7 * y,
        (0, 2),
        lambda t: [np.exp(-(t**8))],
    ),
    "all terms vanish": (lambda t, y: [41 * t**40], (0, 1), lambda t: [t**41]),
    "flat": (lambda t, y: [gaussian(t, 60, 1)], (0, 100), lambda t: [gaussian_area(t, 60, 1)]),
    "root of t": (lambda t, y: [1.5 * np.sqrt(t)], (0, 2), lambda t: [t**1.5]),
    "root of y": (lambda t, y: [1, 1.5 * np.sqrt(y[0])], (0, 2), lambda t: [t, t**1.5]),
    "through a root": (
        lambda t, y: [1, 2 * np.sqrt(y[0] ** 2)],
        (-1, 2),
        lambda t: [t, t * abs(t)],
    ),
    "switch in t": (lambda t, y: [np.sign(t - 1.3)], (0, 3), lambda t: [abs(t - 1.3)]),
    "switch in y": (lambda t, y: [1, 2 * abs(y[0])], (-1, 2), lambda t: [t, t * abs(t)]),
    "no recurrence": (
        lambda t, y: [-scipy.special.j1(t)],
        (0, 20),
        lambda t: [scipy.special.j0(t)],
    ),
    "femtoseconds": (
        lambda t, y: [y[1], -9e30 * y[0]],
        (0, 1e-14),
        lambda t: [1e-10 * np.cos(3e15 * t), -3e5 * np.sin(3e15 * t)],
    ),
    "aeons": (lambda t, y: -1e-18 * y, (0, 3e18), lambda t: [1e40 * np.exp(-1e-18 * t)]),
    "a small fast component": (
        lambda t, y: [-y[0], 40 * y[2], -40 * y[1]],
        (0, 2),
        lambda t: [1e12 * np.exp(-t), 1e-12 * np.sin(40 * t), 1e-12 * np.cos(40 * t)],
    ),
    "late start": (lambda t, y: -y, (1e9, 1e9 + 4), lambda t: [np.exp(1e9 - t)]),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("jit", [True, False])
def test_closed_forms(name, jit):
    f, span, solution = CASES[name]
    t = np.linspace(*span, 33)
    exact = np.array(solution(t))
    size = np.abs(exact).max(axis=1, keepdims=True)
    # An error that is made while the solution is small grows with it.
    scale = np.abs(exact[:, :1]) if name in ("logistic", "growth") else size
    problem = uavf.Problem(f, span, exact[:, 0], jit=jit)
    for tolerance in TOLERANCES if jit else TOLERANCES[:-1]:
        sol = problem.solve(rtol=tolerance, atol=tolerance * scale[:, 0], t_eval=t)
        assert (np.abs(sol.y - exact) / (size + scale)).max() <= ALLOWED * tolerance
        assert sol.method == "multirevolution" and sol.nsteps < 400


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions(seed):
    outcome = random_expressions.judge(seed)
    assert outcome.ratio <= ALLOWED and not outcome.warning


def test_a_step_takes_about_one_expansion():
    f, _, solution = CASES["pendulum"]
    sol = uavf.solve(f, (0, 300), solution(0), jit=True)
    assert np.abs(sol.y - solution(sol.t)).max() < 1e-8 and sol.nfev < 1.2 * sol.nsteps < 1000


def test_a_million_steps_keep_the_phase():
    """Plain sums of t or of y would lose about 1e-13 here, and an error of one sign far more."""
    sol = uavf.solve([[0, 1], [-1, 0]], (0, 1e4), [1, 0], max_step=0.01, t_eval=[1e4], rtol=1e-13)
    assert sol.nsteps >= 1e6 and np.abs(sol.y[:, 0] - [np.cos(1e4), -np.sin(1e4)]).max() < 2e-14


@pytest.mark.parametrize("jit", [True, False])
def test_a_pulse_makes_the_solve_look_for_others(jit):
    centres = (0.05, 317.3, 871.9)

    def f(t, y):
        return -1e-3 * y + np.exp(-1e-3 * t) * sum(gaussian(t, centre, 0.005) for centre in centres)

    assert abs(uavf.solve(f, (0, 1e3), [1], jit=jit).y[0, -1] - 4 / np.e) < 1e-7


KNOTS = np.arange(30_001.0)

# A wave in t, and its mean. The times of its switches are too many to list, or hard to see.
WAVES = {
    "square": (lambda t: 1 + np.sign(np.sin(2 * np.pi * t)), 1),
    "brief windows": (
        lambda t: np.where(np.cos(2 * np.pi * t) > np.cos(0.05 * np.pi), 1.0, 0.0),
        0.05,
    ),
    "rectified": (lambda t: abs(np.sin(np.pi * t)), 2 / np.pi),
    "half rectified": (lambda t: np.maximum(np.sin(2 * np.pi * t), 0), 1 / np.pi),
    "root of a square": (lambda t: np.sqrt(np.sin(np.pi * t) ** 2), 2 / np.pi),
    "pulse width": (lambda t: np.where(t % 1 < 0.2, 1.0, 0.0), 0.2),
    "sawtooth": (lambda t: t - np.floor(t), 0.5),
    "triangle": (lambda t: np.arccos(np.cos(2 * np.pi * t)), np.pi / 2),
    "quantized": (lambda t: np.floor(2 + 1.5 * np.sin(2 * np.pi * t)), 1.5),
    "steep tanh": (lambda t: 1 + np.tanh(300 * np.sin(2 * np.pi * t)), 1),
    "sigmoid": (lambda t: 1 / (1 + np.exp(-300 * np.sin(2 * np.pi * t))), 0.5),
    "kicks": (lambda t: np.exp(3e3 * (np.cos(2 * np.pi * t) - 1)), scipy.special.ive(0, 3e3)),
    "table": (lambda t: np.interp(2 * t, KNOTS, KNOTS % 2), 0.5),
}


@pytest.mark.parametrize("name", WAVES)
@pytest.mark.parametrize("periods", [8, 12_000])
def test_no_switch_is_passed_over(name, periods):
    """The solve stops early, so most of the span only hides the switches."""
    wave, mean = WAVES[name]
    end = min(periods, 200)

    def stop(t, y):
        return t - end

    stop.terminal = True
    sol = uavf.solve(lambda t, y: [wave(t)], (0, periods), [0], jit=True, events=stop, rtol=1e-6)
    assert abs(sol.y[0, -1] / (mean * end) - 1) < 1e-6


def test_a_polynomial_of_high_degree_can_be_a_pulse():
    def f(t, y):
        power = 1 - (t - 0.3) * (t - 0.3)
        for _ in range(14):
            power = power * power
        return [power]

    area = scipy.special.beta(0.5, 2**14 + 1)
    assert abs(uavf.solve(f, (-0.6, 1), [0], jit=True).y[0, -1] - area) < 1e-9


def test_a_pulse_in_a_component_that_is_a_clock():
    sol = uavf.solve(lambda t, y: [1, gaussian(y[0], 61.7, 0.2)], (0, 100), [0, 0], jit=True)
    assert abs(sol.y[1, -1] - 1) < 1e-7


def test_a_tank_that_runs_dry_is_not_refilled():
    """The series of (1 - t)**2 goes on past the root, where it no longer solves the equation."""
    with pytest.raises(uavf.IntegrationError, match="domain of f") as stopped:
        uavf.solve(lambda t, y: -2 * np.sqrt(y), (0, 2), [1], jit=True)
    sol = stopped.value.solution
    assert abs(sol.t[-1] - 1) < 1e-3 and sol.nsteps < 500
    assert np.abs(sol.y[0] - np.maximum(1 - sol.t, 0) ** 2).max() < 1e-9


def test_an_overflow_inside_f_does_not_shorten_the_steps():
    """A Pöschl-Teller well, whose cosh(t)**2 is infinite over most of the span."""

    def wave(t, k=0.1):
        return (np.tanh(t) - 1j * k) * np.exp(1j * k * t)

    y0 = wave(-1e3) * np.array([1, 0.1j])
    sol = uavf.solve(
        lambda t, y: [y[1], -(0.01 + 2 / np.cosh(t) ** 2) * y[0]], (-1e3, 1e3), y0, jit=True
    )
    assert np.abs(sol.y[0] - wave(sol.t)).max() < 1e-7 and sol.nsteps < 500


@pytest.mark.parametrize("jit", [True, False])
@pytest.mark.parametrize("offset", [1e-8, 1e-30])
def test_a_start_beside_a_singular_point(jit, offset):
    """Lane and Emden's equation of index five."""
    sol = uavf.solve(
        lambda t, y: [y[1], -2 * y[1] / (t + offset) - y[0] ** 5], (0, 10), [1, 0], jit=jit
    )
    assert np.abs(sol.y[0] - (1 + sol.t**2 / 3) ** -0.5).max() < 1e-8 + offset


def test_many_slow_components_are_not_taken_for_a_pulse():
    """Burgers' equation by the method of lines."""
    n, roll = 300, np.roll

    def f(t, u):
        ahead, behind = roll(u, -1, axis=0), roll(u, 1, axis=0)
        return -u * (ahead - behind) * n / 2 + 0.002 * n * n * (ahead - 2 * u + behind)

    u0 = np.sin(2 * np.pi * np.arange(1, n + 1) / (n + 1))
    exact = solve_ivp(f, (0, 0.5), u0, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    for rtol in 1e-6, 1e-7, 1.6e-8, 1e-9:
        sol = uavf.solve(f, (0, 0.5), u0, vectorized=True, rtol=rtol, atol=rtol / 100)
        assert np.abs(sol.y[:, -1] - exact).max() < rtol and sol.nfev < 25_000
