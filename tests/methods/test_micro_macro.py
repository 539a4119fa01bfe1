"""The paper's scheme: second order, uniformly in eps."""

import functools

import numpy as np
import pytest
import runge_kutta
from harness import error, fitted_order
from references import henon_heiles_at, henon_heiles_f, scipy_solution

import uavf
from uavf import problems

STEPS = 0.1 / 2.0 ** np.arange(1, 6)


def by_runge_kutta(problem, t):
    return runge_kutta.solve_problem(problem, t, step=problem.eps / 4, accuracy=1e-11)


def errors_on_grid(problem, exact, steps=STEPS, every=1):
    solutions = [problem.solve(method="micro-macro", h=h) for h in steps]
    picks = [slice(None, None, -max(1, sol.t.size // 12) if every > 1 else 1) for sol in solutions]
    return np.array(
        [error(s.y[:, i], exact(s.t[i])) for s, i in zip(solutions, picks, strict=True)]
    )


def assert_second_order(errors, constant, steps=STEPS):
    assert (errors <= constant * steps**2).all()
    assert fitted_order(steps, errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("k", range(12))
def test_second_order_on_the_papers_figure_2(k):
    h = 0.1 / 2.0 ** np.arange(10)
    study = uavf.convergence(problems.henon_heiles(2.0**-k), h=h, reference=by_runge_kutta)
    assert (study.error <= 0.5 * h**2).all()
    # error / h**2 rises by up to a factor of two as h comes to resolve the oscillations.
    assert study.order[0] == pytest.approx(2, abs=0.12)


@pytest.mark.parametrize("eps", [1e-2, 1e-5, 1e-8, 1e-12])
@pytest.mark.parametrize("t0", [1 / 3, 0, 1, -0.4, 1.3])
def test_order_against_a_closed_form(eps, t0):
    # The second component makes the averaged equation nontrivial, so that there is an h**2 error.
    quadratic = np.zeros((2, 2, 2))
    quadratic[0, 0, 0] = quadratic[1, 1, 1] = 1
    problem = problems.quadratic(eps, t0).replace(f=quadratic, y0=[0.5, 0.4], A=[1j, 0])

    def exact(t):
        return np.vstack([problems.quadratic_exact(t, eps, t0), 0.4 / (1 - 0.4 * t)])

    assert_second_order(errors_on_grid(problem, exact, every=2), 0.5)


SPANS = [(-1, 1), (1, -1), (0, 1), (1, 0), (0.2, 1.2)]


@pytest.mark.parametrize(
    ("eps", "span"),
    [*zip([1e-12, 1e-4, 1e-8, 1e-12, 1e-4], SPANS, strict=True), *((0.1, span) for span in SPANS)],
)
def test_order_with_fast_and_slow_parts_coupled(eps, span):
    problem = problems.charged_particle(eps).replace(t_span=span)
    errors = errors_on_grid(
        problem, lambda t: problems.charged_particle_exact(t, eps, start=span[0]), every=2
    )
    if eps > 1e-2:  # below, u hardly moves and the error is far under any h**2
        assert fitted_order(STEPS, errors) > 1.5
    assert (errors <= STEPS**2).all()


@pytest.mark.parametrize("eps", [1e-1, 1e-4, 1e-8, 1e-12])
def test_landau_zener_is_within_h_squared(eps):
    problem = problems.landau_zener(eps, 1)
    errors = errors_on_grid(problem, lambda t: problems.landau_zener_exact(t, eps, 1), every=2)
    assert (errors <= 0.5 * STEPS**2).all()


@pytest.mark.parametrize("eps", [1e-6, 1e-9, 1e-12])
def test_order_on_henon_heiles_at_small_eps(eps):
    study = uavf.convergence(problems.henon_heiles(eps), h=STEPS)
    assert_second_order(study.error[0], 0.5)


@pytest.mark.parametrize(("eps", "span"), [(1, (1, 0)), (1e-2, (0, 1)), (2e-3, (1, 0))])
def test_any_field_and_matrix(eps, span):
    """Non-autonomous, non-holomorphic and not polynomial, with a non-normal A of period 4 pi."""

    def f(t, y):
        return [np.cos(3 * t) * np.conj(y[1]) + t, np.sin(y[0].real) * y[1] - 1j * abs(y[0]) ** 2]

    A = [[0.5j, 0.3], [0, -1j]]
    problem = uavf.Problem(f, span, [0.5, 0.3j], A=A, eps=eps, gamma=uavf.PowerLaw(0.4))
    reference = functools.partial(scipy_solution, tolerance=1e-11, unchecked=True)
    study = uavf.convergence(problem, h=STEPS, reference=reference)
    assert_second_order(study.error[0], 1.5)


@pytest.mark.parametrize("eps", [1, 1e-2, 1e-3])
def test_dense_output_and_t_eval_keep_second_order(eps):
    problem, t = problems.henon_heiles(eps), np.linspace(0, 1, 1013)
    exact, errors = by_runge_kutta(problem, t), []
    for h in STEPS:
        sol = problem.solve(method="micro-macro", h=h, t_eval=t, dense_output=True)
        assert error(sol.sol(t), sol.y) < 1e-14
        errors.append(error(sol.y, exact))
    assert_second_order(np.array(errors), 0.6)


def test_dense_output_has_the_oscillations_at_tiny_eps():
    t = 1 / 3 + np.linspace(-2e-5, 2e-5, 21)
    sol = problems.quadratic(1e-12).solve(method="micro-macro", h=1e-2, dense_output=True)
    assert np.ptp(np.abs(sol.sol(t))) > 1e-7
    assert error(sol.sol(t), problems.quadratic_exact(t, 1e-12)) < 1e-10


def test_a_breakpoint_keeps_the_order():
    def f(t, y):
        return np.array(henon_heiles_f(t, y)) * (1 if t < 0.617 else -0.5)

    problem = problems.henon_heiles(0.02).replace(f=f, breakpoints=[0.617])
    assert_second_order(uavf.convergence(problem, h=STEPS, reference=scipy_solution).error[0], 1)


def test_micro_is_of_order_eps():
    all_eps = 10.0 ** -np.arange(2, 8)
    sizes = [
        np.abs(problems.henon_heiles(eps).solve(method="micro-macro", h=1e-4).micro).max()
        for eps in all_eps
    ]
    assert (sizes / all_eps < 1).all()
    assert fitted_order(all_eps, sizes) == pytest.approx(1, abs=0.1)


def test_u_is_the_expansion_plus_micro():
    problem = problems.henon_heiles(1e-3)
    sol = problem.solve(method="micro-macro", h=1e-3)
    expansion = problem.solve(method="asymptotic", t_eval=sol.t)
    assert sol.macro.shape == sol.micro.shape == sol.y.shape
    assert error(sol.u - sol.micro, expansion.u) < 1e-6
    assert 0 < np.abs(sol.micro[:, 0]).max() < 1e-3


def test_macro_jumps_by_two_r_omega():
    eps = 1e-4
    problem = problems.henon_heiles(eps)
    sol = problem.solve(method="micro-macro", h=1e-2, t_eval=[1 / 3, 1 / 3 + 1e-12])
    jump = np.sqrt(eps) * uavf.Averaging(problem.f, problem.A).Omega(0, sol.macro[:, 0])
    assert error(sol.macro[:, 1] - sol.macro[:, 0], jump) < 1e-10
    assert error(sol.micro[:, 1], sol.micro[:, 0]) < 1e-10


def test_a_step_far_too_long_for_f_warns():
    with pytest.warns(uavf.AccuracyWarning, match="lower h"):
        problems.landau_zener(1e-6, 500).solve(method="micro-macro", h=0.01)


def test_many_harmonics_and_components_at_round_off():
    problem = problems.schrodinger(1e-4, 12)
    exact = problem.solve(t_eval=[1]).y
    assert error(problem.solve(method="micro-macro", h=0.05, t_eval=[1]).y, exact) < 0.5 * 0.05**2
    problem = problems.schrodinger(1e-4, 48)
    assert (
        error(problem.solve(method="asymptotic", t_eval=[1]).y, problem.solve(t_eval=[1]).y) < 1e-4
    )


def test_work_does_not_depend_on_eps():
    slow, fast = (problems.henon_heiles(eps) for eps in (1, 1e-12))
    work = set()
    for problem, expected in (slow, henon_heiles_at(1)), (fast, fast.solve().y):
        sol = problem.solve(method="micro-macro", h=0.01)
        assert error(sol.y[:, -1], expected[:, -1]) < 0.5 * 0.01**2
        work.add(sol.nfev)
    assert len(work) == 1


def test_each_side_of_t0_is_split_evenly():
    t = problems.henon_heiles(0.1).solve(method="micro-macro", h=0.1).t
    assert np.allclose(np.diff(t), 4 * [1 / 12] + 7 * [2 / 21])
    assert t[4] == 1 / 3 and t[-1] == 1


def test_grid_gives_the_steps():
    problem = problems.henon_heiles(0.01, t0=0.3)
    even = problem.solve(method="micro-macro", h=0.1)
    given = problem.solve(method="micro-macro", grid=0.1 * np.arange(11))  # holds 0.3 + a rounding
    assert given.nsteps == even.nsteps == 10
    assert error(given.y, even.y) < 1e-12
    assert problem.solve(method="micro-macro", grid=[0, 0.5, 1]).t.tolist() == [0, 0.3, 0.5, 1]


@pytest.mark.parametrize(
    ("gamma", "reason"), [(uavf.PowerLaw(0.5, 2), "p = 1"), (np.cos, "PowerLaw"), (1, "PowerLaw")]
)
def test_other_gammas_are_refused(gamma, reason):
    with pytest.raises(ValueError, match=f"{reason}.*because.*spectral"):
        problems.henon_heiles(0.1).replace(gamma=gamma).solve(method="micro-macro", h=0.1)
