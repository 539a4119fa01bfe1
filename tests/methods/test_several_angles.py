"""The spectral method on a torus: its accuracy through resonances, and its work."""

import numpy as np
import pytest
import random_problems
import random_resonances
from harness import error, error_of_return
from numpy.polynomial import Chebyshev, Polynomial
from references import scipy_solution
from resonant import Resonant
from scipy.interpolate import CubicSpline
from scipy.special import airy

import uavf
from uavf import problems

TIMES = np.array([-1, -0.6, -1e-3, 0, 3e-7, 0.25, 0.5, 0.9, 1])
STRONG = {(-1,): 0.5, (0,): 0.2}

# gammas and terms, each for a given eps
RESONANCES = {
    "three in the span": lambda eps: ([[1.3], [0.9, 0.6]], {(-1,): 0.4, (-2,): 0.3j, (-3,): -0.2}),
    "tangent": lambda eps: ([[1], [1, 0, 0.5]], STRONG),
    "tangent to third order": lambda eps: ([[1], [1, 0, 0, 0.5]], STRONG),
    "a near miss": lambda eps: ([[1], [1 + eps ** (2 / 3), 0, 0.5]], STRONG),
    "a wide miss": lambda eps: ([[1], [1 + 1e-4, 0, 0.5]], STRONG),
    "two that nearly meet": lambda eps: ([[1], [1 - eps ** (2 / 3), 0, 0.5]], STRONG),
    "lasting": lambda eps: ([[2, 1], [1, 0.5]], {(-2,): 0.3, (1,): 0.3}),
    "lasting, with a slow beat": lambda eps: ([[1], [1 + 11 * eps]], STRONG),
    "weak, of high order": lambda eps: ([[7.5], [1, 0.2]], {(0,): 0.5, (-7,): 1e-4, (-9,): 1e-7}),
    "weak, tangent": lambda eps: ([[5], [1, 0, 0.1]], {(0,): 0.5, (-5,): 1e-5}),
    "weak, lasting": lambda eps: ([[11], [1]], {(1,): 0.5, (-11,): 1e-7}),
    "three angles": lambda eps: (
        [[1], [0.4], [0.6, 0.3]],
        {(-1, -1): 0.4, (1, -2): 0.3, (0, 0): 1},
    ),
}


# Neighbours in the table are alike, so they take the larger values of eps in turn.
LARGER_EPS = [(1, 1e-4, 1e-9), (1e-2, 1e-6)]


@pytest.mark.parametrize(
    ("name", "eps"),
    [(name, eps) for j, name in enumerate(RESONANCES) for eps in (1e-12, *LARGER_EPS[j % 2])],
)
def test_the_error_is_within_ten_tolerances(name, eps):
    resonant = Resonant(*RESONANCES[name](eps), eps)
    expected = resonant.exact(TIMES)
    for tolerance in (1e-4, 1e-6, 1e-9, 1e-11):
        sol = resonant.problem.solve(rtol=tolerance, atol=tolerance, t_eval=TIMES)
        assert error(sol.y, expected) <= 10 * tolerance


@pytest.mark.parametrize("name", ["three in the span", "two that nearly meet", "three angles"])
def test_the_exact_answer_against_scipy(name):
    resonant = Resonant(*RESONANCES[name](0.05), 0.05)
    assert error(resonant.exact(TIMES), scipy_solution(resonant.problem, TIMES)) < 1e-11


def three_oscillators(eps):
    """Swept through the sum resonance of the frequencies 1, sqrt 2 and 1 + sqrt 2."""
    f = np.zeros((6, 6, 6))
    f[1, 2, 4] = f[3, 0, 4] = f[5, 0, 2] = -1
    A = [np.kron(np.diag(row), [[0, 1], [-1, 0]]) for row in np.eye(3)]
    gamma = [1, 2**0.5, Polynomial([1 + 2**0.5, 0.5])]
    return uavf.Problem(f, (-1, 1), [0.9, 0.8, 0.6, 0.5, 0.4, 0.7], A=A, eps=eps, gamma=gamma)


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (problems.duffing_run_up, 50_000),
        (problems.one_to_two, 60_000),
        (lambda eps: problems.one_to_two(eps).replace(gamma=[1, 2**0.5]), 30_000),
        (problems.chirped_qubit, 150_000),
        (three_oscillators, 100_000),
    ],
)
def test_the_work_hardly_depends_on_eps(make, most):
    for problem in map(make, np.geomspace(1, 1e-9, 37)):
        sol = problem.solve(rtol=1e-9, atol=1e-9)
        assert sol.nfev <= most
        assert error_of_return(problem, sol, rtol=1e-8, atol=1e-8) < 1e-7


# Seed 12 is of the same kind as seed 18, with six times the radians for the reference to follow.
@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed != 12])
def test_random_problems_meet_their_tolerance(seed):
    outcome = random_resonances.judge(seed)
    assert outcome.ratio <= random_problems.ALLOWED and not outcome.warning


def test_dense_output_is_as_good_between_the_steps():
    resonant = Resonant(*RESONANCES["three angles"](1e-7), 1e-7, span=(1.0, -1.0))
    t = np.append(1, np.random.default_rng(0).normal(size=40) * np.geomspace(1e-5, 0.3, 40))
    sol = resonant.problem.solve(rtol=1e-9, atol=1e-9, dense_output=True)
    assert error(sol.sol(t), resonant.exact(t)) < 1e-8


def test_four_angles():
    terms = {(-1, 0, 0): 0.3, (1, -1, -1): 0.3, (0, 1, -1): 0.2}
    resonant = Resonant([[1], [1, 0.5], [2**0.5], [0.7, 0.1]], terms, 1e-8)
    sol = resonant.problem.solve(rtol=1e-7, atol=1e-7, t_eval=TIMES)
    assert error(sol.y, resonant.exact(TIMES)) < 1e-6 and sol.nfev < 100_000


def test_a_resonant_harmonic_that_only_a_brief_pulse_brings_is_found():
    """With f = pulse(t) conj(c)^3 in lasting resonance, u gains the pulse's area."""
    width, eps = 1e-2, 1e-8

    def f(t, y):
        pulse = np.exp(-(((t - 0.3) / width) ** 2)) / (width * np.sqrt(np.pi))
        return [0.2 * y[1].conj() + 1e-5 * pulse * y[1] ** 3, 0 * y[1]]

    gamma = [Polynomial([3, 0.75]), Polynomial([1, 0.25])]
    sol = uavf.solve(f, (0, 1), [0, 1], A=1j * np.eye(2), eps=eps, gamma=gamma, vectorized=True)
    assert abs(sol.u[0, -1] - 1e-5) < 2e-9


@pytest.mark.filterwarnings("ignore::uavf.AccuracyWarning")
def test_noise_in_f_is_not_taken_for_harmonics():
    resonant = Resonant([[1], [1, 0.5]], STRONG, 1e-7)
    noisy = resonant.problem.replace(f=lambda t, y: resonant.f(t, y.astype(np.complex64)))
    sol = noisy.solve(rtol=1e-9, atol=1e-9, t_eval=TIMES)
    assert error(sol.y, resonant.exact(TIMES)) < 1e-6 and sol.nfev < 100_000


def test_the_knots_of_a_smooth_spline_force_no_steps():
    resonant, knots = Resonant([[1], [1, 0.5]], STRONG, 1e-5), np.linspace(-1, 1, 500)
    problem = resonant.problem.replace(gamma=[1, CubicSpline(knots, 1 + knots / 2)])
    sol = problem.solve(rtol=1e-7, atol=1e-7, t_eval=TIMES)
    assert error(sol.y, resonant.exact(TIMES)) < 1e-6 and sol.nsteps < 60


@pytest.mark.filterwarnings("ignore::uavf.AccuracyWarning")
@pytest.mark.parametrize("form", ["function", "polynomial", "spline"])
@pytest.mark.parametrize("centre", [-0.7, 0.7])
def test_a_resonance_in_a_narrow_bump_of_gamma_is_found(form, centre):
    """The bump's peak touches the resonance, where Airy's integral gives the size of the kick."""
    width, eps = 0.02, 1e-12

    def bump(t):
        return 0.75 + 0.25 * np.exp(-(((t - centre) / width) ** 2))

    knots = centre + np.linspace(-2, 2, 8001)
    gamma = {
        "function": lambda: bump,
        "polynomial": lambda: Chebyshev.interpolate(bump, 650),
        "spline": lambda: CubicSpline(knots, bump(knots)),
    }[form]()
    f, A = np.array([[0, 1], [0, 0]]), 1j * np.eye(2)
    sol = uavf.solve(f, (-1, 1), [0, 1], A=A, eps=eps, gamma=[1, gamma], rtol=1e-7, atol=1e-7)
    kick = 2 * np.pi * airy(0)[0] * (eps * width**2 / 0.25) ** (1 / 3)
    assert abs(sol.y[0, -1]) == pytest.approx(kick, abs=1e-6)


def test_a_narrow_feature_in_one_corner_of_the_torus_is_found():
    """f acts only where both drives are near their peaks, and x gains its mean over the torus."""
    sharpness = 40.0

    def f(t, y):
        return [np.exp(sharpness * (y[1].real + y[2].real - 2)), 0 * t, 0 * t]

    A = 1j * np.array([0, 1, 2**0.5])
    sol = uavf.solve(
        f, (0, 1), [0, 1, 1], A=A, eps=1e-9, gamma=1, rtol=1e-6, atol=1e-7, vectorized=True
    )
    assert abs(sol.y[0, -1] - (np.i0(sharpness) / np.exp(sharpness)) ** 2) < 1e-6


def test_rotations_that_have_all_died_away_do_not_mix_their_components():
    A = [np.kron(np.diag(row), [[0, 1], [-1, 0]]) for row in np.eye(2)]
    gamma = [lambda t: np.exp(-200 * t), lambda t: np.exp(-300 * t)]
    rates = np.array([[0], [-20], [0], [-25]])
    problem = uavf.Problem(
        lambda t, y: rates * y, (0, 1), np.ones(4), A=A, eps=1e-2, gamma=gamma, vectorized=True
    )
    sol = problem.solve(rtol=1e-8, atol=1e-30, t_eval=[0.5, 1])
    assert sol.y[:, 1] / sol.y[:, 0] == pytest.approx(np.exp(rates[:, 0] / 2), rel=1e-6)


def test_a_torus_that_does_not_fit_in_memory_gives_way_to_direct_panels():
    resonant = Resonant(*RESONANCES["three angles"](2e-4), 2e-4)
    roomy, tight = (
        resonant.problem.solve(t_eval=TIMES, max_memory=limit) for limit in (None, 80_000)
    )
    assert error(tight.y, resonant.exact(TIMES)) < 1e-7 and tight.nsteps > 2 * roomy.nsteps
