"""The default method meets its tolerance at every eps."""

import functools
import itertools

import mpmath
import numpy as np
import pytest
import scipy.sparse
from harness import error, reachable_rtol
from references import HENON_HEILES, henon_heiles_at, henon_heiles_f, scipy_solution

import uavf
from uavf import problems

TOLERANCES = [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
ALL_EPS = [1, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13]


def assert_meets(problem, t, exact, tolerances=TOLERANCES):
    for tolerance in tolerances:
        sol = problem.solve(rtol=tolerance, atol=tolerance, t_eval=t)
        assert error(sol.y, exact) <= 10 * tolerance


def times_about(problem, count=12):
    """Times over the span, and in the layer about t0."""
    width = problem.eps ** (1 / (problem.gamma.p + 1))
    t = np.append(
        np.linspace(*problem.t_span, count), problem.gamma.t0 + width * np.linspace(-9, 9, 8)
    )
    t = np.unique(t.clip(*sorted(problem.t_span)))
    return t if problem.t_span[1] > problem.t_span[0] else t[::-1]


@pytest.mark.parametrize("eps", ALL_EPS)
@pytest.mark.parametrize("p", [1, 2, 3, 4, 5])
def test_the_quadratic_problem_against_its_closed_form(eps, p):
    problem = problems.quadratic(eps, p=p)
    t = times_about(problem)
    assert_meets(problem, t, problems.quadratic_exact(t, eps, p=p))


@pytest.mark.parametrize("eps", [1e-2, 1e-12])
@pytest.mark.parametrize("p", [1, 2, 11, 64])
@pytest.mark.parametrize("t0", [0, 1, 0.9, -0.2])
def test_backward_and_wherever_t0_lies(eps, p, t0):
    problem = problems.quadratic(eps, t0, p).replace(t_span=(1, 0))
    t = times_about(problem, 5)
    assert_meets(problem, t, problems.quadratic_exact(t, eps, t0, p, start=1), [1e-7, 1e-12])


@pytest.mark.parametrize("eps", [1, 1e-2, 1e-4, 1e-6])
def test_henon_heiles_against_the_taylor_reference(eps):
    assert_meets(problems.henon_heiles(eps), HENON_HEILES["t"], henon_heiles_at(eps))


@functools.cache
def end_by_micro_macro(eps):
    """At every eps, this other method is within h**2 / 2 of the end of the Hénon-Heiles orbit."""
    return problems.henon_heiles(eps).solve(method="micro-macro", h=1e-3, t_eval=[1]).y[:, 0]


def assert_solves_henon_heiles_within_the_budget(problem):
    sol = problem.solve(rtol=1e-10, atol=1e-10)
    assert sol.nfev <= 15_000 and error(sol.y[:, -1], end_by_micro_macro(problem.eps)) < 5e-7


@pytest.mark.parametrize("eps", ALL_EPS)
def test_the_work_on_henon_heiles_is_bounded_in_eps(eps):
    for nearby in np.unique(np.minimum(eps * np.geomspace(1, 10, 9), 1)):
        assert_solves_henon_heiles_within_the_budget(problems.henon_heiles(nearby))


@pytest.mark.parametrize("eps", ALL_EPS)
def test_the_charged_particle_against_its_closed_form(eps):
    problem = problems.charged_particle(eps)
    t = times_about(problem, 6)
    assert_meets(problem, t, problems.charged_particle_exact(t, eps))


@pytest.mark.parametrize("eps", ALL_EPS)
def test_landau_zener_with_weak_coupling(eps):
    problem = problems.landau_zener(eps, 1)
    t = times_about(problem)
    assert_meets(problem, t, problems.landau_zener_exact(t, eps, 1))


@pytest.mark.parametrize(
    ("eps", "strength"), [*zip(ALL_EPS, itertools.cycle([2, 0.5])), (1e-11, 2), (1e-13, 0.5)]
)
def test_landau_zener_with_strong_coupling(eps, strength):
    """f has size g, so each of its values carries a rounding error of 1e-16 g."""
    g = strength / np.sqrt(eps)
    problem = problems.landau_zener(eps, g)
    t = times_about(problem)
    exact = problems.landau_zener_exact(t, eps, g)
    assert_meets(problem, t, exact, [tol for tol in TOLERANCES if tol > 1e-15 * g])
    if g > 1e5:
        with pytest.warns(uavf.AccuracyWarning, match="round-off, or noise") as record:
            sol = problem.solve(rtol=1e-12, atol=1e-12, t_eval=t)
        assert error(sol.y, exact) <= 2 * reachable_rtol(record) <= 1e-14 * g


@pytest.mark.parametrize("eps", [0.1, 1e-3, 1e-5])
@pytest.mark.parametrize("periods", [1, 5])
def test_cosine_over_several_periods(eps, periods):
    end = 2 * np.pi * periods
    sol = uavf.solve(
        lambda y: y**2, (0, end), 0.1, A=1j, eps=eps, gamma=np.cos, rtol=1e-8, atol=1e-9
    )
    with mpmath.workdps(40):
        # `end` is a rounding short of whole periods, which shows in the phase.
        u = 1 / (10 - end * mpmath.besselj(0, 1 / mpmath.mpf(eps)))
        exact = complex(u * mpmath.expj(mpmath.sin(end) / eps))
    assert abs(sol.y[0, -1] - exact) <= 1e-8


@pytest.mark.parametrize("eps", [1, 1e-3, 1e-12])
@pytest.mark.parametrize("sparse", [False, True])
def test_linear_with_constant_gamma(eps, sparse):
    A = np.array([[1j, 0, 2], [0, 1j, -1], [0, 0, -2j]])  # non-normal, with a repeated eigenvalue
    B, y0 = np.random.default_rng(3).normal(size=(3, 3)), [1, 0.5j, -0.3]
    t = [0.37, 1.0]
    with mpmath.workdps(50):
        whole = mpmath.matrix(A) * mpmath.mpf(-0.7) / eps + mpmath.matrix(B)
        exact = np.array([list(mpmath.expm(whole * x) * mpmath.matrix(y0)) for x in t], complex).T
    form = scipy.sparse.csr_array if sparse else np.array
    assert_meets(uavf.Problem(form(B), (0, 1), y0, A=form(A), eps=eps, gamma=-0.7), t, exact)


@pytest.mark.parametrize("eps", [1, 1e-2, 1e-3])
def test_non_autonomous_and_non_holomorphic(eps):
    def f(t, y):
        return [
            np.cos(5 * t) * np.conj(y[1]) + t / 3,
            np.sin(y[0].real) - 1j * abs(y[0]) ** 2 * y[1],
        ]

    problem = uavf.Problem(
        f, (0, 2), [0.5, 0.3j], A=[1j, -2j], eps=eps, gamma=lambda t: np.sin(2 * t) / 2
    )
    t = np.linspace(0, 2, 57)
    exact = scipy_solution(problem, t, unchecked=True)
    assert_meets(problem, t, exact, [1e-5, 1e-10])
    backward = problem.replace(t_span=(2, 0), y0=exact[:, -1])
    assert_meets(backward, t[::-1], exact[:, ::-1], [1e-5, 1e-10])


@pytest.mark.parametrize("eps", [1e-6, 1e-13])
def test_non_autonomous_at_small_eps(eps):
    """With f = 2 t y**2 and theta = t**2 / eps, 1 / u changes by i eps exp(i theta)."""
    t = np.linspace(-1, 1, 9)
    with mpmath.workdps(40):
        turns = [mpmath.expj(mpmath.mpf(x) ** 2 / eps) for x in t]
        exact = [complex(z / (2 * turns[0] + 1j * eps * (z - turns[0]))) for z in turns]
    problem = problems.quadratic(eps, 0).replace(f=lambda t, y: 2 * t * y**2, t_span=(-1, 1))
    assert_meets(problem, t, np.array([exact]))


@pytest.mark.parametrize(("eps", "modes"), [(1, 64), (0.1, 16)])
def test_schrodinger_against_scipy(eps, modes):
    problem, t = problems.schrodinger(eps, modes), np.linspace(0, 1, 21)
    assert_meets(problem, t, scipy_solution(problem, t, 1e-13, unchecked=True), [1e-4, 1e-7, 1e-10])


def test_schrodinger_with_two_scale_panels_against_scipy():
    problem, t = problems.schrodinger(2e-3, modes=4), np.linspace(0, 1, 21)
    assert_meets(problem, t, scipy_solution(problem, t, 1e-13, unchecked=True), [1e-4, 1e-6, 1e-9])


@pytest.mark.parametrize("eps", [1e-5, 1e-10])
def test_schrodinger_conserves_mass(eps):
    sol = problems.schrodinger(eps).solve(t_eval=np.linspace(0, 1, 40))
    assert np.ptp((np.abs(sol.y) ** 2).sum(axis=0)) < 1e-8
    assert error(sol.u[:, -1], sol.u[:, 0]) > 0.05
    assert sol.nfev < 1_000_000


def test_errors_do_not_pile_up_over_a_long_span():
    sol = uavf.solve(
        lambda t, y: 1j * abs(y) ** 2 * y,
        (0, 2000),
        1,
        A=1j,
        eps=1e-3,
        gamma=0.125,
        vectorized=True,
    )
    assert sol.nsteps > 300
    assert abs(abs(sol.y[0, -1]) - 1) < 1e-7


def test_work_does_not_grow_with_the_dimension():
    def solve(d):
        y0 = np.linspace(0.2, 0.5, d)
        f = scipy.sparse.coo_array((np.ones(d), 3 * (np.arange(d),)), shape=3 * (d,))
        sol = problems.quadratic(1e-6).replace(f=f, y0=y0, A=np.full(d, 1j)).solve(t_eval=[1])
        assert error(sol.y[-1], problems.quadratic_exact(1, 1e-6)) < 1e-7
        return sol.nfev

    assert solve(5000) == solve(5)


def test_every_form_of_f_meets_the_tolerance_within_the_budget():
    problem = problems.henon_heiles(1e-4)
    for changes in (
        {"f": henon_heiles_f},
        {"f": lambda y: henon_heiles_f(0, y)},
        {"f": henon_heiles_f, "vectorized": True},
        {"f": lambda y: [0, *henon_heiles_f(0, y)[1:]], "vectorized": True},
    ):
        assert_meets(problem.replace(**changes), HENON_HEILES["t"], henon_heiles_at(1e-4))
        for eps in ALL_EPS:
            assert_solves_henon_heiles_within_the_budget(problem.replace(**changes, eps=eps))
