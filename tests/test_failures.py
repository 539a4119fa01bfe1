"""A solve that cannot go on says when and why, keeps what it has, and can be interrupted."""

import sys

import numpy as np
import pytest
from references import ADAPTIVE, FORMS, METHODS, error, in_form, run_python, tame
from scipy.integrate import solve_ivp

import uavf
from uavf import problems

every_method = pytest.mark.parametrize("method", METHODS)


def failure(problem, method, cause, **options):
    with pytest.raises(uavf.IntegrationError, match=f"stopped at t = .*{cause}") as caught:
        problem.solve(**METHODS[method][0] | options)
    error = caught.value
    assert isinstance(error, RuntimeError)
    assert not error.solution.success and error.solution.message == str(error)
    assert np.isfinite(error.solution.y).all()
    return error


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
    stopped = failure(problem, method, "blows up", dense_output=True)
    assert stopped.t == pytest.approx(1, abs=5e-3)
    assert stopped.solution.t[-1] == stopped.t
    assert stopped.solution.sol(0.5)[0] == pytest.approx(2, abs=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("method", ADAPTIVE)
def test_a_singularity_in_time(method):
    problem = tame(lambda t, y: 1j * y / (t - 0.6123 + 1e-300), vectorized=True)
    assert failure(problem, method, "singular").t == pytest.approx(0.6123, abs=1e-9)


@every_method
@pytest.mark.parametrize("f", [lambda t, y: -1e9 * (y - np.cos(t)), lambda t, y: -1e9 * y])
def test_stiffness(method, f):
    stopped = failure(tame(f, A=0, vectorized=True), method, "stiff")
    assert stopped.solution.nfev < 1_000_000


def test_stiffness_under_a_fast_rotation():
    problem = problems.henon_heiles(1e-12).replace(f=np.diag([0, -1e8, 0, 0]))
    assert failure(problem, "spectral", "stiff").solution.nsteps < 1000


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("eps", [0.03, 0.08])
@pytest.mark.parametrize("t0", [-1, 2])
def test_a_blow_up_that_the_rotation_mixes_is_not_called_stiff(t0, eps, tolerance):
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
    stopped = failure(problem, "spectral", "blows up", rtol=tolerance, atol=tolerance)
    end = solve_ivp(problem.rhs, (0, 1), problem.y0, "DOP853", rtol=1e-8).t[-1]
    assert stopped.t == pytest.approx(end, rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-8, 1e-12])
def test_a_blow_up_that_round_off_slows_to_a_crawl_is_not_called_stiff(tolerance):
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
    stopped = failure(problem, "spectral", "blows up", rtol=tolerance, atol=tolerance)
    end = solve_ivp(problem.rhs, (0, 1), problem.y0, "DOP853", rtol=1e-10, atol=1e-10).t[-1]
    assert stopped.t == pytest.approx(end, rel=1e-3)


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-10])
@pytest.mark.parametrize("spark", [1e-7, 3e-8, 1e-9])
def test_stiffness_after_explosive_growth_is_not_called_a_blow_up(spark, rtol):
    flame = tame(lambda t, y: y**2 - y**3, A=0, y0=spark, t_span=(0, 2 / spark), vectorized=True)
    stopped = failure(flame, "spectral", "f is stiff", rtol=rtol, atol=0)
    assert stopped.solution.y[0, -1] == pytest.approx(1, abs=10 * rtol)


def test_mild_stiffness_is_only_slow():
    sol = tame(lambda t, y: -1e3 * (y - np.cos(t)), A=0, vectorized=True).solve()
    assert sol.y[0, -1] == pytest.approx((1e6 * np.cos(1) + 1e3 * np.sin(1)) / (1e6 + 1), abs=1e-7)


@every_method
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_nan_from_f(method, form, bad):
    problem = tame(**in_form(form, lambda t, y: y**2 if t < 0.7 else np.full(1, bad)))
    t = np.linspace(0, 1, 5)
    stopped = failure(problem, method, "NaN or infinity", t_eval=t)
    assert stopped.t == pytest.approx(0.7, abs=2e-3 if method == "micro-macro" else 1e-12)
    assert error(stopped.solution.y, problems.quadratic_exact(t[:3], 1e-8)) < METHODS[method][1]


@every_method
def test_nan_from_the_start(method):
    stopped = failure(tame(lambda t, y: np.nan * y), method, "NaN")
    assert stopped.t == 0
    assert stopped.solution.y.tolist() == [[0.5]]


@pytest.mark.parametrize("method", ADAPTIVE)
def test_nan_in_a_trial_step_is_retried(method):
    strayed = []

    def f(t, y):
        strayed.append(y[0] < 0)
        return np.nan if y[0] < 0 else -y

    sol = tame(f, A=0, t_span=(0, 8)).solve(**METHODS[method][0])
    assert any(strayed)
    assert sol.y[0, -1] == pytest.approx(0.5 * np.exp(-8), abs=1e-9)


@every_method
def test_max_steps(method):
    problem = problems.henon_heiles(1e-6).replace(t_span=(0, 30))
    stopped = failure(problem, method, "max_steps = 3 .*raise max_steps", max_steps=3)
    assert stopped.solution.nsteps == 3 and stopped.solution.t.size == 4


@every_method
def test_exactly_max_steps_is_enough(method):
    options = METHODS[method][0]
    assert tame().solve(**options, max_steps=tame().solve(**options).nsteps).success


@pytest.mark.parametrize("method", ["micro-macro", "averaged"])
def test_too_many_harmonics(method):
    problem = tame(np.sign, y0=[1, 0.3], A=[[0, 1], [-1, 0]], vectorized=True)
    assert failure(problem, method, "more harmonics").t == 0


class Custom(BaseException):
    pass


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), StopIteration(), Custom()])
def test_an_exception_in_f_arrives_unchanged(method, vectorized, raised):
    def f(t, y):
        if np.max(t) > 0.5:
            raise raised
        return y

    with pytest.raises(type(raised)) as caught:
        tame(f, vectorized=vectorized).solve(**METHODS[method][0])
    assert caught.value is raised


@pytest.mark.parametrize("method", ["spectral", "averaged"])
@pytest.mark.parametrize(
    "raised", [ValueError("mine"), TypeError("mine"), StopIteration(), Custom()]
)
def test_an_exception_in_gamma_arrives_unchanged(method, raised):
    def gamma(t):
        if t > 0.5:
            raise raised
        return t

    with pytest.raises(type(raised)) as caught:
        tame(gamma=gamma).solve(method=method)
    assert caught.value is raised


INTERRUPTED = """
import os, signal, threading, time
import numba, numpy as np, uavf
from numba.types import CPointer, float64, void, voidptr

@numba.cfunc(void(float64, CPointer(float64), CPointer(float64), voidptr))
def compiled(t, y, out, data):
    for i in range(4):
        out[i] = -1e-9 * y[i]

signal.signal(signal.SIGINT, signal.default_int_handler)
short = uavf.problems.henon_heiles(1e-3)
long = short.replace(f=-1e-9 * np.eye(4))
endless = dict(max_step=1e-8, max_steps=10**8, t_eval=[1])
fixed = dict(method="micro-macro", h=1.1e-7, t_eval=[1])
jobs = [
    *(lambda m=m: long.solve(method=m, **endless) for m in ("spectral", "averaged", "asymptotic")),
    lambda: long.solve(**fixed),
    lambda: long.replace(f=compiled).solve(**endless),
    lambda: long.replace(f=np.negative).solve(**endless),
    lambda: long.replace(f=np.negative, vectorized=True).solve(**fixed),
    lambda: uavf.solve_many(4 * [long], workers=2, **endless),
    lambda: uavf.solve_many([short.replace(t_span=(1, 1)), long], workers=2, **endless),
]
for job in jobs:
    threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        job()
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.external
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_stops_every_kind_of_solve():
    """Each job would take from a minute to hours. The timer fires only if the GIL is free."""
    assert run_python("-c", INTERRUPTED, timeout=60).split() == 9 * ["stopped"]
