"""Seven ways in which a two-scale collocation method goes silently wrong, or stalls."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from references import METHODS, error, piecewise_quadratic, reachable_rtol, scipy_solution
from scipy.special import erf

import uavf
from uavf import problems

TIMES = np.linspace(0, 1, 8)


@pytest.mark.parametrize("t0", [0.25, 0.40625, 0.703125])
@pytest.mark.parametrize("form", ["power law", "polynomial", "callable"])
def test_1_a_zero_of_even_order_between_nodes(t0, form):
    eps, gamma = 1e-12, uavf.PowerLaw(t0, 2)
    exact = problems.quadratic_exact(TIMES, eps, t0, 2)
    assert np.ptp(np.abs(exact)) > 1e-6  # what stepping over the zero would lose
    if form == "callable":  # which blurs the phase, but hardly the modulus
        with pytest.warns(uavf.AccuracyWarning, match="phase"):
            sol = problems.quadratic(eps).replace(gamma=lambda t: gamma(t)).solve(t_eval=TIMES)
        assert error(np.abs(sol.y), np.abs(exact)) < 1e-8
        return
    given = gamma if form == "power law" else 3 * Polynomial.fromroots([t0, t0])
    assert error(problems.quadratic(eps).replace(gamma=given).solve(t_eval=TIMES).y, exact) < 1e-8


@pytest.mark.parametrize("width", [0.02, 0.002])
@pytest.mark.parametrize("depth", [0.999, 1, 1.05])
def test_1_a_narrow_dip(width, depth):
    def gamma(t):
        return 1 - depth * np.exp(-(((t - 0.6123) / width) ** 2))

    def turn(t):
        lost = erf((t - 0.6123) / width) + erf(0.6123 / width)
        return np.exp(1j * (t - depth * width * np.sqrt(np.pi) / 2 * lost) / eps)

    # 1 / u falls by the integral of the turn, taken by Gauss's rule on 1,000 pieces per interval.
    eps, (x, w) = 5e-4, np.polynomial.legendre.leggauss(8)
    middles = (np.arange(7000) + 0.5) / 7000
    parts = (turn(middles[:, None] + x / 14000) @ w / 14000).reshape(7, -1).sum(axis=1)
    exact = turn(TIMES) / (2 - np.append(0, parts.cumsum()))
    problem = problems.quadratic(eps).replace(gamma=gamma)
    assert error(problem.solve(t_eval=TIMES).y[0], exact) < 5e-8


@pytest.mark.parametrize("eps", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("y0", [(1, 0), (0.6, 0.8j)])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-9])
def test_2_uneven_contraction(eps, y0, tolerance):
    g = 0.5 / np.sqrt(eps)
    sol = problems.landau_zener(eps, g).replace(y0=y0).solve(rtol=tolerance, atol=tolerance)
    assert error(sol.y[:, -1], problems.landau_zener_exact(1, eps, g, y0=y0)) <= 10 * tolerance


def test_2_a_negligible_ripple_that_shifts_the_mean():
    """Harmonic 9 has amplitude 1e-6, far below the tolerance, yet turns the phase by 0.1."""
    eps, g = 1e-10, 1e5 / 3
    coupling = np.zeros((3, 3), dtype=complex)
    coupling[0, 1] = coupling[1, 0] = -1j * 3 * g
    sol = uavf.solve(
        coupling, (0, 1), [1, 0, 1], A=[0, 9j, 1j], eps=eps, gamma=1, rtol=1e-4, atol=1e-4
    )
    assert abs(sol.y[0, -1] - np.exp(-1j * (3 * g) ** 2 * eps / 9)) < 1e-3


@pytest.mark.parametrize("k", [*range(2, 18), 21, 34, 41, 48, 55, 64, 96, 128, 1000])
@pytest.mark.parametrize("method", ["spectral", "averaged"])
def test_3_a_harmonic_that_would_alias_onto_the_mean(k, method):
    def f(t, y):
        return [t**2 * y[1] + 0.1 * y[2], 0, 0]  # absent at the start, where F is first sampled

    sol = uavf.solve(
        f, (0, 1), [1, 1, 1], A=[0, 1j * k, 1j], eps=1e-10, gamma=1, vectorized=True, method=method
    )
    assert abs(sol.y[0, -1] - 1) < 1e-8


@pytest.mark.parametrize(("strength", "tolerance"), [(1e-3, 1e-5), (1e-4, 1e-5), (1e-6, 1e-9)])
def test_3_weak_forcing_in_resonance(strength, tolerance):
    """Divided by omega it would be far below the tolerance, but it adds up."""
    eps = 2.0**-13
    problem = uavf.Problem(
        lambda t, y: y / 10 + strength * np.exp(1j * t / eps),
        (0, 1),
        1,
        A=1j,
        eps=eps,
        gamma=1,
        vectorized=True,
    )
    exact = np.exp(0.1) + 10 * strength * np.expm1(0.1)
    assert abs(problem.solve(rtol=tolerance, atol=tolerance).u[0, -1] - exact) < 5 * tolerance


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start", [0.1, 0.9, 2.5])
def test_3_a_feature_that_few_angles_would_miss(method, start):
    """The third component adds up a bump that covers a fortieth of the orbit."""

    def bump(x):
        return np.exp(-(((x - 0.3) / 0.02) ** 2))

    sol = uavf.solve(
        lambda t, y: [0, 0, bump(y[0])],
        (0, 1),
        [np.cos(start), np.sin(start), 0],
        A=[[0, 1, 0], [-1, 0, 0], [0, 0, 0]],
        eps=1e-12,
        gamma=uavf.PowerLaw(-1),
        vectorized=True,
        **{**METHODS[method][0], **({"h": 1} if method == "micro-macro" else {})},
    )
    mean = bump(np.cos(np.linspace(0, 2 * np.pi, 4096, endpoint=False))).mean()
    assert sol.y[2, -1] == pytest.approx(mean, abs=1e-8)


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
def test_3_a_feature_that_a_direct_panel_would_step_over(feature, eps):
    problem = oscillator(NARROW[feature], eps)
    exact = scipy_solution(problem, TIMES, 1e-13, max_step=eps / 30)
    for tolerance in (1e-4, 1e-6, 1e-8, 1e-10):
        sol = problem.solve(rtol=tolerance, atol=tolerance, t_eval=TIMES)
        assert error(sol.y, exact) <= 10 * tolerance
        assert sol.nfev < 200_000  # tens of thousands of harmonics were not tried on a kink


@pytest.mark.parametrize("eps", [0.1, 0.01])
def test_3_max_step_finds_a_feature_narrower_than_the_survey(eps):
    width = 0.003
    problem = oscillator(lambda t, y: [0 * y[0], -np.exp(-(((y[0] - 0.3) / width) ** 2))], eps)
    exact = scipy_solution(problem, TIMES, 1e-10, max_step=3 * width * eps)
    sol = problem.solve(rtol=1e-7, atol=1e-7, t_eval=TIMES, max_step=10 * width * eps)
    assert error(sol.y, exact) <= 1e-6


def test_3_the_errors_of_many_kinks_do_not_pile_up():
    """The orbit crosses 160. They cannot change the energy while gamma is constant."""
    problem = oscillator(NARROW["wall"], 2e-3).replace(gamma=1)
    for tolerance in (1e-8, 1e-10):
        q, p = problem.solve(rtol=tolerance, atol=tolerance).y
        energy = (q**2 + p**2) / 2 + 25 * problem.eps * np.maximum(q - 0.97, 0) ** 2
        assert np.ptp(energy) <= tolerance


@pytest.mark.parametrize("eps", [1e-5, 1e-8])
def test_4_no_getting_stuck_in_direct_panels(eps):
    """Harmonics up to 60 make direct panels far shorter than any two-scale one."""
    problem = uavf.Problem(
        np.ones((3, 3)) / 3, (0, 1), [1, 1, 1], A=[0, 1j, 60j], eps=eps, gamma=uavf.PowerLaw(0.01)
    )
    assert problem.solve().nsteps < 300


def test_4_two_scale_panels_come_back_after_a_jump():
    problem = problems.quadratic(1e-7).replace(f=lambda t, y: y**2 + (t > 0.1) * 1j * y)
    assert problem.solve().nsteps < 200


@pytest.mark.parametrize("eps", [1, 1e-4, 1e-12])
def test_5_tolerances_near_round_off(eps):
    problem, exact = problems.quadratic(eps), problems.quadratic_exact(TIMES, eps)
    sol = problem.solve(rtol=1e-13, atol=1e-14, t_eval=TIMES)
    assert error(sol.y, exact) < 1e-12 and sol.nsteps < 60
    with pytest.warns(uavf.AccuracyWarning, match="round-off") as record:
        sol = problem.solve(rtol=1e-18, atol=0, t_eval=TIMES)
    assert error(sol.y, exact) <= 10 * reachable_rtol(record) < 1e-12
    assert sol.nsteps < 100 and "out of reach" in sol.message


@pytest.mark.parametrize("gamma", [uavf.PowerLaw(0.25, 3), 4 * Polynomial.fromroots(3 * [0.25])])
def test_6_the_phase_keeps_its_digits(gamma):
    sol = problems.quadratic(1e-15).replace(gamma=gamma).solve(t_eval=TIMES, rtol=1e-12, atol=1e-12)
    assert error(sol.y, problems.quadratic_exact(TIMES, 1e-15, 0.25, 3)) < 1e-11


def test_6_a_constant_keeps_its_digits():
    sol = problems.quadratic(1e-15).replace(gamma=0.1).solve(t_eval=TIMES, rtol=1e-12, atol=1e-12)
    assert error(sol.y, piecewise_quadratic(TIMES, 1e-15, [0, 1], [0.1], [1])) < 1e-11


@pytest.mark.parametrize("eps", [1e-10, 1e-13])
def test_6_a_callable_warns_of_the_accuracy_it_reaches(eps):
    problem = problems.quadratic(eps).replace(gamma=lambda t: 2 * (t - 1 / 3))
    with pytest.warns(uavf.AccuracyWarning, match="phase") as record:
        sol = problem.solve(t_eval=TIMES)
    assert (
        error(sol.y, problems.quadratic_exact(TIMES, eps)) <= reachable_rtol(record) < 1e-15 / eps
    )
    assert record[0].filename == __file__


def test_6_even_double_double_runs_out():
    with pytest.warns(uavf.AccuracyWarning, match="phase"):
        sol = problems.quadratic(1e-40).solve()
    assert abs(sol.y[0, -1]) == pytest.approx(0.5, abs=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_7_repeated_eigenvalues_of_a_non_normal_matrix(seed):
    rng = np.random.default_rng(seed)
    basis = np.eye(6) + rng.normal(size=(6, 6)) / 3
    basis = np.triu(basis) if seed % 3 == 0 else basis
    inverse, k = np.linalg.inv(basis), np.array([1, 1, 1, -2, 0, 0])
    eps, t, y0 = 1e-9, [1.0], np.full(6, 0.5)

    def f(t, y):
        return basis @ (inverse @ y) ** 2

    A = basis @ np.diag(1j * k) @ inverse
    sol = uavf.solve(f, (0, 1), basis @ y0, A=A, eps=eps, gamma=1, t_eval=t, vectorized=True)
    exact = np.vstack([piecewise_quadratic(t, eps, [0, 1], [j], [1]) for j in k])
    assert error(sol.y, basis @ exact) < 1e-7
