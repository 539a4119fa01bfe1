"""A solve that cannot go on says when and why, and keeps what it has."""

import itertools

import numpy as np
import pytest
from harness import (
    ADAPTIVE,
    FORMS,
    METHODS,
    error,
    every_method,
    in_form,
    spread_over_methods,
    tame,
)
from scipy.integrate import solve_ivp

import uavf
from uavf import problems


def failure(problem, method, cause, **options):
    with pytest.raises(uavf.IntegrationError, match=r"^stopped at t = ") as caught:
        problem.solve(**METHODS[method][0] | options)
    error = caught.value
    assert error.cause == cause and isinstance(error, RuntimeError)
    assert not error.solution.success and error.solution.message == str(error)
    assert np.isfinite(error.solution.y).all()
    return error


def runaway(method, cause):
    """With fixed steps, a blow-up and stiffness look the same."""
    return cause if method in ADAPTIVE else "unstable"


@every_method
@pytest.mark.parametrize("eps", [1, 1e-8])
def test_blow_up(method, eps):
    problem = tame(
        lambda t, y: [y[0] ** 2, y[0] * y[1] * 1j],
        y0=[1, 1],
        A=[0, 1j],
        t_span=(0, 2),
        eps=eps,
        vectorized=True,
    )
    stopped = failure(problem, method, runaway(method, "blow_up"), dense_output=True)
    assert stopped.t == pytest.approx(1, abs=5e-3)
    assert stopped.solution.t[-1] == stopped.t
    assert stopped.solution.sol(0.5)[0] == pytest.approx(2, abs=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("method", ADAPTIVE)
def test_a_singularity_in_time(method):
    problem = tame(lambda t, y: 1j * y / (t - 0.6123 + 1e-300), vectorized=True)
    assert failure(problem, method, "blow_up").t == pytest.approx(0.6123, abs=1e-9)


@every_method
@pytest.mark.parametrize("drive", [1, 0])
def test_stiffness(method, drive):
    problem = tame(lambda t, y: -1e9 * (y - drive * np.cos(t)), A=0, vectorized=True)
    part = failure(problem, method, runaway(method, "stiff")).solution
    assert part.nfev < 1_000_000
    if method in ADAPTIVE:  # fixed steps are unstable from the first
        exact = drive * np.cos(part.t) + (0.5 - drive) * np.exp(-1e9 * part.t)
        assert error(part.y[0], exact) < 1e-9


def test_stiffness_under_a_fast_rotation():
    problem = problems.henon_heiles(1e-12).replace(f=np.diag([0, -1e8, 0, 0]))
    part = failure(problem, "spectral", "stiff").solution
    assert part.nsteps < 1000 and error(part.y[1], 0.6 * np.exp(-1e8 * part.t)) < 1e-9


def assert_blows_up_where_scipy_does(problem, tolerances):
    def escaped(t, y):
        return np.abs(y).max() - 1e15

    escaped.terminal = True
    options = {"rtol": 1e-10, "atol": 1e-10, "events": escaped}
    ((end,),) = solve_ivp(problem.rhs, problem.t_span, problem.y0, "DOP853", **options).t_events
    for tolerance in tolerances:
        stopped = failure(problem, "spectral", "blow_up", rtol=tolerance, atol=tolerance)
        assert stopped.t == pytest.approx(end, rel=1e-3)


@pytest.mark.parametrize("eps", [0.03, 0.08])
@pytest.mark.parametrize("t0", [-1, 2])
def test_a_blow_up_that_the_rotation_mixes_is_not_called_stiff(t0, eps):
    """The velocity outgrows the position, of which the rotated rows keep ever fewer digits."""
    problem = uavf.Problem(
        lambda t, y: [0, -np.sign(t0) * 100 * y[0] ** 2],
        (0, 1),
        [1, 0.2],
        A=[[0, 1], [-1, 0]],
        eps=eps,
        gamma=uavf.PowerLaw(t0),
        vectorized=True,
    )
    assert_blows_up_where_scipy_does(problem, [1e-4, 1e-8, 1e-12])


def test_a_blow_up_that_round_off_slows_to_a_crawl_is_not_called_stiff():
    """The steps stall long before they reach round-off in t, so only the growth gives it away."""
    problem = uavf.Problem(
        lambda t, y: [0, -128 * np.maximum(y[0] - 0.7, 0) ** 2],
        (0, 1),
        [1, 0.2],
        A=[[0, 1], [-1, 0]],
        eps=0.08,
        gamma=uavf.PowerLaw(0.77),
        vectorized=True,
    )
    assert_blows_up_where_scipy_does(problem, [1e-8, 1e-12])


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-10])
@pytest.mark.parametrize("spark", [1e-7, 3e-8, 1e-9])
def test_stiffness_after_explosive_growth_is_not_called_a_blow_up(spark, rtol):
    flame = tame(lambda t, y: y**2 - y**3, A=0, y0=spark, t_span=(0, 2 / spark), vectorized=True)
    stopped = failure(flame, "spectral", "stiff", rtol=rtol, atol=0)
    assert stopped.solution.y[0, -1] == pytest.approx(1, abs=10 * rtol)


def test_mild_stiffness_is_only_slow():
    sol = tame(lambda t, y: -1e3 * (y - np.cos(t)), A=0, vectorized=True).solve()
    assert sol.y[0, -1] == pytest.approx((1e6 * np.cos(1) + 1e3 * np.sin(1)) / (1e6 + 1), abs=1e-7)


@pytest.mark.parametrize(
    ("method", "case"), spread_over_methods(itertools.product(FORMS, [np.nan, np.inf]))
)
def test_nan_from_f(method, case):
    form, bad = case
    problem = tame(**in_form(form, lambda t, y: y**2 if t < 0.7 else np.full(1, bad)))
    t = np.linspace(0, 1, 5)
    stopped = failure(problem, method, "not_finite", t_eval=t)
    assert stopped.t == pytest.approx(0.7, abs=2e-3 if method == "micro-macro" else 1e-12)
    assert error(stopped.solution.y, problems.quadratic_exact(t[:3], 1e-8)) < METHODS[method][1]


@every_method
def test_nan_from_the_start(method):
    stopped = failure(tame(lambda t, y: np.nan * y), method, "not_finite")
    assert stopped.t == 0
    assert stopped.solution.y.tolist() == [[0.5]]


@pytest.mark.parametrize("method", ADAPTIVE)
def test_nan_in_a_trial_step_is_retried(method):
    strayed = []

    def f(t, y):
        strayed.append((y < 0).any())
        return np.where(y < 0, np.nan, -y)

    sol = tame(f, A=0, t_span=(0, 8), vectorized=True).solve(**METHODS[method][0])
    assert any(strayed)
    assert sol.y[0, -1] == pytest.approx(0.5 * np.exp(-8), abs=1e-9)


@every_method
def test_max_steps(method):
    problem = problems.henon_heiles(1e-6).replace(t_span=(0, 30))
    stopped = failure(problem, method, "max_steps", max_steps=3)
    assert "max_steps = 3 steps" in str(stopped)
    assert stopped.solution.nsteps == 3 and stopped.solution.t.size == 4


@every_method
def test_exactly_max_steps_is_enough_and_one_fewer_is_not(method):
    problem, options = problems.henon_heiles(1e-6).replace(t_span=(0, 9)), METHODS[method][0]
    needed = problem.solve(**options).nsteps
    assert problem.solve(**options, max_steps=needed).t[-1] == 9
    assert failure(problem, method, "max_steps", max_steps=needed - 1).t < 9


@pytest.mark.parametrize("method", ["micro-macro", "averaged"])
def test_too_many_harmonics(method):
    problem = tame(np.sign, y0=[1, 0.3], A=[[0, 1], [-1, 0]], vectorized=True)
    assert failure(problem, method, "max_harmonics").t == 0


def test_a_carrier_that_runs_out_of_steps_is_told_the_remedy():
    problem = tame(lambda t, y: np.cos(1e8 * t) + 0 * y, gamma=1, vectorized=True)
    stopped = failure(problem, "spectral", "max_steps", max_steps=50)
    assert "as f, with no A" in str(stopped)
    assert "loosen" not in str(stopped)  # fewer nodes would take more steps
