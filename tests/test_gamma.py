"""Every kind of gamma, with its zeros, jumps and kinks found by the code."""

import math

import numpy as np
import pytest
from numpy import polynomial
from references import METHODS, error, piecewise_quadratic, scipy_solution
from scipy import interpolate

import uavf
from uavf import problems

TIMES = np.linspace(0, 1, 23)
KNOTS = np.linspace(0, 1, 9)
SAMPLES = np.cos(7 * KNOTS) + 0.2

GAMMAS = {
    "no zero": lambda t: 2 + math.sin(3 * t),
    "negative constant": -1.5,
    "zero": 0,
    "zero function": lambda t: 0,
    "many zeros": lambda t: np.sin(40 * t),
    "double zeros": lambda t: np.sin(9 * t) ** 2,
    "near miss": polynomial.Polynomial([0.25 + 1e-5, -1, 1]),
    "close pair": polynomial.Polynomial.fromroots([0.5, 0.501]),
    "avoided crossing": lambda t: math.hypot(t - 0.4, 1e-4),
    "zeros at the ends": lambda t: t * (1 - t),
    "zero on an interval": lambda t: max(0.3 - t, 0, t - 0.6),
    "flat zero": lambda t: math.exp(-0.05 / (t - 0.5) ** 2) if t != 0.5 else 0,
    "square root": math.sqrt,
    "kink": lambda t: abs(t - 0.37),
    "scalar only": lambda t: 1.0 if t < 0 else math.cos(4 * t),
    "one-element array": lambda t: np.array([t - 0.5]),
    "poly1d": np.poly1d([2, -1]),
    "cubic spline": interpolate.CubicSpline(KNOTS, SAMPLES),
    "b-spline": interpolate.make_interp_spline(KNOTS, SAMPLES, k=1),
    "pchip": interpolate.PchipInterpolator(KNOTS, SAMPLES),
    "fitpack": interpolate.InterpolatedUnivariateSpline(KNOTS, SAMPLES),
    "np.interp": lambda t: np.interp(t, KNOTS, SAMPLES),
    **{
        name: getattr(polynomial, name)([0.1, -0.5, 0.3, 0.1], domain=[-0.5, 1.2], window=[-1, 1.5])
        for name in ("Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE")
    },
}


@pytest.mark.parametrize("name", GAMMAS)
def test_against_scipy(name):
    forward = problems.quadratic(2e-3).replace(gamma=GAMMAS[name])
    exact = scipy_solution(forward.replace(breakpoints=[*KNOTS, 0.3, 0.37, 0.6]), TIMES)
    backward = forward.replace(t_span=(1, 0), y0=exact[:, -1])
    for problem, step in (forward, 1), (backward, -1):
        sol = problem.solve(t_eval=TIMES[::step], rtol=1e-10, atol=1e-10)
        assert error(sol.y, exact[:, ::step]) < 1e-9


@pytest.mark.parametrize("name", GAMMAS)
def test_work_stays_small_at_small_eps(name):
    sol = problems.henon_heiles(1e-9).replace(gamma=GAMMAS[name]).solve(rtol=1e-5, atol=1e-5)
    assert sol.nsteps < 600
    assert np.abs(sol.y).max() < 2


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
@pytest.mark.parametrize("at", np.random.default_rng(0).uniform(0, 1, 6))
def test_an_undeclared_jump_in_the_mean(method, tolerance, at):
    problem = problems.quadratic(1e-8).replace(f=lambda t, y: (1j if t < at else -1) * y)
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


@pytest.mark.filterwarnings("ignore::uavf.AccuracyWarning")  # at t = 1e6, a jump is 1e-10 wide
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("span", [(0.1, 0.7), (0.7, 0.1), (1e6, 1e6 + 0.3), (0, 1e-300)])
def test_nothing_is_called_outside_the_span(method, span):
    times = []

    def f(t, y):
        times.append(t)
        return np.float32(t > np.mean(span)) * y**2

    def gamma(t):
        times.append(t)
        return abs(t - np.mean(span))

    law = uavf.PowerLaw(np.mean(span) + 0.01)
    given = gamma if method in ("spectral", "averaged") else law
    uavf.solve(f, span, 0.5, A=1j, eps=1e-3, gamma=given, **METHODS[method][0])
    assert min(span) <= min(times) and max(times) <= max(span)


def test_a_gamma_with_float32_noise_warns():
    problem = problems.quadratic(1e-3).replace(gamma=lambda t: np.float32(np.cos(3 * t)))
    with pytest.warns(uavf.AccuracyWarning, match="phase"):
        sol = problem.solve()
    exact = scipy_solution(problem.replace(gamma=lambda t: np.cos(3 * t)), [1])
    assert error(sol.y[:, -1:], exact) < 1e-4


def test_a_long_smooth_gamma_does_not_warn():
    sol = problems.driven_two_level(1e-3, 5, offset=0.3, periods=40).solve()
    assert np.linalg.norm(sol.y[:, -1]) == pytest.approx(1, abs=1e-6)


def test_a_changed_closure_is_sampled_again():
    scale = [1.0]
    problem = uavf.Problem(0, (0, 1), 1, A=1j, eps=1, gamma=lambda t: scale[0])
    problem.solve()
    scale[0] = 2.0
    assert problem.solve().y[0, -1] == pytest.approx(np.exp(2j))


@pytest.mark.parametrize(
    "gamma",
    [
        lambda t: np.random.default_rng().random(),
        lambda t: 1 / (t - 0.3123) ** 2 if t != 0.3123 else 0,
    ],
)
def test_a_hopeless_gamma_is_refused(gamma):
    with pytest.raises(ValueError, match="gamma is too rough"):
        problems.quadratic(0.1).replace(gamma=gamma).solve()
