"""A LinearProblem is handled like a Problem, and a Problem with a linear f like a LinearProblem."""

import copy
import dataclasses
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from harness import error, tame
from scipy.integrate import solve_ivp

import uavf
from uavf._solving import many

TURN = np.array([[0, -1], [1, 0]])
RATE = 1.0


def turning(t, w):
    return [[0, -w * RATE], [w * RATE, 0]]


def circle(angle):
    return np.array([np.cos(angle), np.sin(angle)])


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("span", [(0, 2), (2, 0), (1, 1)])
@pytest.mark.parametrize("M", [lambda t: [[0, 1], [-t, 0]], [TURN, (np.diag([1j, 0]), np.cos)]])
def test_a_matrix_of_states_agrees_with_scipy(M, span):
    problem = uavf.LinearProblem(M, span, [[1, 2, 3], [4, 5, 6]])
    sol = problem.solve(dense_output=True, atol=[1e-10, 1e-9])
    end = solve_ivp(problem.rhs, span, problem.y0.ravel(), rtol=1e-10, atol=1e-10).y[:, -1]
    assert error(sol.y[..., -1], end.reshape(2, 3)) < 1e-6
    assert sol.y.dtype == end.dtype and sol.y.flags.owndata and "d=2x3" in repr(sol)
    assert (sol.method, sol.u, sol.macro, sol.status) == ("linear", None, None, 0)
    assert problem.solve(t_eval=[]).y.shape == (2, 3, 0)
    if span[0] != span[1]:
        assert error(sol.sol(sol.t), sol.y) < 1e-9 and sol.sol(1.0).shape == (2, 3)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, round_trip, dataclasses.replace, lambda x: x.replace()]
)
def test_a_copy_is_the_same_equation(duplicate):
    matrix, y0, ramp = 1j * np.eye(2), np.array([1.0, 0]), np.polynomial.Polynomial([0, 2.0])
    problem = uavf.LinearProblem([(matrix, ramp), scipy.sparse.csr_array(TURN)], (0, 1), y0)
    matrix[:], y0[:], ramp.coef[:] = 0, 0, 0
    again = duplicate(problem)
    assert error(again.solve().y[:, -1], np.exp(1j) * circle(1)) < 1e-7
    assert again.y0.dtype == complex and again.replace(M=TURN).solve().y.dtype == float
    with pytest.raises(dataclasses.FrozenInstanceError):
        again.M = TURN
    with pytest.raises(ValueError, match="has shape"):
        again.replace(y0=[1, 2, 3])
    with pytest.raises(TypeError, match="a LinearProblem has no argument 'eps'"):
        again.replace(eps=1)


def test_a_deep_copy_has_its_own_args():
    w = np.array(2.0)
    twin = copy.deepcopy(uavf.LinearProblem(turning, (0, 1), [1, 0], args=[w]))
    w[()] = 5
    assert error(twin.solve().y[:, -1], circle(2)) < 1e-7


def test_a_pickled_function_warns_of_other_globals(monkeypatch):
    arrived = round_trip(uavf.LinearProblem(turning, (0, 1), [1, 0], args=2))
    monkeypatch.setattr(sys.modules[__name__], "RATE", 3.0)
    with pytest.warns(uavf.AccuracyWarning, match="M may not be.*RATE, which was 1.0"):
        copy.deepcopy(arrived.replace(args=1)).solve()
    arrived.replace(M=turning).solve()


@pytest.mark.parametrize(
    ("M", "options", "cause"),
    [
        (lambda t: turning(t, 1 if t < 0.5 else np.nan), {}, "not_finite"),
        (lambda t: scipy.sparse.csr_array(turning(t, 1 if t < 0.5 else np.inf)), {}, "not_finite"),
        ([(TURN, lambda t: 1 if t < 0.5 else np.nan)], {}, "not_finite"),
        (TURN, {"max_step": 0.1, "max_steps": 5}, "max_steps"),
    ],
)
def test_a_failure_keeps_what_was_computed(M, options, cause):
    with pytest.raises(uavf.IntegrationError, match=r"\bM\b") as caught:
        uavf.solve_linear(M, (0, 1), np.eye(2), t_eval=[0.1, 0.9], dense_output=True, **options)
    failure = round_trip(caught.value)
    assert failure.cause == cause and 0.3 < failure.t < 0.501 and not failure.solution.success
    assert error(failure.solution.y[:, 0], circle([0.1])) < 1e-7
    assert error(failure.solution.sol(0.3)[:, 0], circle(0.3)) < 1e-7


@pytest.mark.parametrize("M", [TURN, lambda t: turning(t, 1)], ids=["constant", "function"])
@pytest.mark.parametrize("start", [1, -1, 1e9])
@pytest.mark.parametrize("max_step", [1e-17, 5e-324])
def test_a_max_step_below_one_rounding_gives_steps_of_one_rounding(M, start, max_step):
    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve_linear(M, (start, start + 1), [1, 0], max_step=max_step, max_steps=50)
    assert caught.value.cause == "max_steps" and caught.value.solution.nsteps == 50
    rounding = abs(np.spacing(start))
    sol = uavf.solve_linear(M, (start, start + 15 * rounding), [1, 0], max_step=max_step)
    assert np.diff(sol.t).max() <= 2 * rounding
    assert error(sol.y, circle(sol.t - start)) < 1e-14


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "blow_up"), ({"max_memory": 99}, "max_memory")]
)
def test_other_failures_are_worded_for_m(options, cause):
    with pytest.raises(uavf.IntegrationError, match=r"\bM\b") as caught:
        uavf.solve_linear([[1000]], (0, 1), [1], **options)
    assert caught.value.cause == cause


@pytest.mark.parametrize(
    "raised", [ZeroDivisionError("mine"), StopIteration(), KeyboardInterrupt()]
)
@pytest.mark.parametrize("form", [lambda c: lambda t: [[c(t)]], lambda c: [([[1]], c)]])
def test_an_exception_in_m_arrives_unchanged(form, raised):
    def coefficient(t):
        if t > 0.5:
            raise raised
        return t

    with pytest.raises(type(raised)) as caught:
        uavf.solve_linear(form(coefficient), (0, 1), [1])
    assert caught.value is raised


def test_progress_reaches_the_end(capsys):
    uavf.solve_linear(TURN, (0, 1), [1, 0], progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_sweep_may_mix_the_kinds():
    linear = uavf.LinearProblem(TURN, (0, 1), [1, 0])
    usual = uavf.Problem(None, (0, 1), [1, 0], A=TURN, eps=1, gamma=1)
    sweep = [linear, usual, linear.replace(y0=np.eye(2)), linear.replace(M=turning, args=1)]
    with ThreadPoolExecutor(2) as pool:
        for way in ({}, {"workers": 1}, {"workers": 2}, {"executor": pool}):
            solutions = uavf.solve_many(sweep, **way)
            assert [sol.method for sol in solutions] == ["linear", "spectral", "linear", "linear"]
            assert all(
                np.array_equal(a.y, b.solve().y) for a, b in zip(solutions, sweep, strict=True)
            )
    assert {sol.method for sol in uavf.solve_many(sweep, method="linear")} == {"linear"}
    refusal, solved = uavf.solve_many(sweep[:2], method="spectral", errors="return")
    assert "method must be one of ['linear']" in str(refusal) and solved.success


def test_threads_are_the_default_only_where_python_is_not_called(monkeypatch):
    monkeypatch.setattr(many.os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda x: started.append(x) or start(x))
    for gamma, helpers in [(np.polynomial.Polynomial([1, 2]), 1), (np.cos, 0)]:
        linear = uavf.LinearProblem([(TURN, gamma)], (0, 1), [1, 0])
        for problem in (linear, tame(0, gamma=gamma, eps=1)):
            started.clear()
            uavf.solve_many(2 * [problem], method="linear")
            assert len(started) == helpers


def test_convergence_refuses_a_linear_problem():
    with pytest.raises(TypeError, match="not a LinearProblem"):
        uavf.convergence(uavf.LinearProblem(TURN, (0, 1), [1, 0]), h=[0.1])


@pytest.mark.parametrize("gamma", [2, uavf.PowerLaw(0.3), np.polynomial.Chebyshev([1, 2]), np.cos])
@pytest.mark.parametrize("A", [TURN, [1j, -2j], scipy.sparse.csr_array(TURN)])
@pytest.mark.parametrize(
    "f", [None, uavf.PolynomialField([1, 2], [[-1, 0.5], [0, -2]], np.zeros((2, 2, 2)))]
)
def test_a_problem_with_a_linear_f_agrees_with_the_spectral_method(f, A, gamma):
    problem = uavf.Problem(f, (1, 0), [1, 0], A=A, eps=1e-3, gamma=gamma)
    t = np.linspace(1, 0, 5)
    sol = problem.solve(method="linear", t_eval=t, dense_output=True, atol=[1e-9, 1e-10])
    expected = problem.solve(t_eval=t).y
    assert error(sol.y, expected) < 1e-6 and error(sol.sol(t), expected) < 1e-6
    assert sol.y.dtype == expected.dtype and sol.u is None


@pytest.mark.parametrize(
    "A",
    [
        np.complex64([0.1j, 0.3j]),
        np.float32([[0, -0.1], [0.1, 0]]),
        np.complex64([[0, 0.1j], [0.1j, 0]]),
    ],
)
def test_a_rounded_matrix_means_the_same_to_both_methods(A):
    problem = uavf.Problem(None, (0, 1), [1, 2], A=A, eps=1e-7, gamma=1)
    sol, expected = problem.solve(method="linear"), problem.solve()
    assert error(sol.y[:, -1], expected.y[:, -1]) < 1e-6 and sol.y.dtype == expected.y.dtype


def fails_off_the_orbit(t, y):
    if abs(y[0].real - y[0].imag) > 1e-3 * abs(y[0]):
        raise ValueError
    return -1e7 * y


@pytest.mark.parametrize(
    ("f", "advice"),
    [
        ([[-1e7]], "Since f is linear, try method='linear'"),
        (lambda t, y: -1e7 * (y - np.cos(t)), "seems to be linear in y, try uavf.solve_linear"),
        (uavf.PolynomialField([[-1e7]], [[[1]]]), None),
        (lambda t, y: -1e7 * y + y**2, None),
        (lambda t, y: -1e7 * y + y.conj(), None),
        (fails_off_the_orbit, None),
    ],
)
def test_a_spectral_solve_that_runs_out_of_steps_names_the_linear_method(f, advice):
    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve(f, (0, 1), [1j + 1], A=0, eps=1, gamma=1, max_steps=20)
    assert advice in str(caught.value) if advice else "linear" not in str(caught.value)


@pytest.mark.parametrize("A", [[1j, -1], [[0, 1], [0, 0]], lambda t: TURN])
def test_the_refusals_of_a_point_to_solve_linear(A):
    with pytest.raises((TypeError, ValueError), match=r"uavf\.solve_linear"):
        tame(0, y0=[1, 2], A=A)
