"""A message names a cause only if it is there, and names it if it is."""

import functools
import re
import warnings

import mpmath
import numba
import numpy as np
import pytest
import scipy.sparse
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

import uavf

J, X, Z = np.array([[0, 1], [-1, 0]]), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
CAUSES = (
    "stiff|carrier|smooth|rotation|breakpoint|gamma|allows|modes|large|jumps|frequencies|repeats"
)


def solve(f, end, y0, **options):
    return uavf.solve(f, (0, end), y0, **{"A": 0, "eps": 1, "gamma": 1, "jit": True} | options)


def stopped(call, *args, **options):
    with pytest.raises(uavf.IntegrationError) as caught:
        call(*args, **options)
    return caught.value


def causes_named(error):
    return set(re.findall(CAUSES, str(error)))


def spin(damping):
    def f(t, y):
        k = damping * (y[2] - 1.1)
        return [-y[2] * (y[1] + k * y[0]), y[2] * (y[0] - k * y[1]), k * (y[0] ** 2 + y[1] ** 2)]

    return f


def robertson(t, y):
    flows = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [flows[1] - flows[0], flows[0] - flows[1] - flows[2], flows[2]]


def lorenz_far_out(t, y):
    a, b, c = y - 1e3
    return [10 * (b - a), a * (28 - c) - b, a * b - 8 / 3 * c]


@pytest.mark.parametrize(
    "f, y0, named",
    [
        (spin(1e-4), [1e-3, 0, -1], "repeats"),
        (spin(1e-3), [1e-12, 0, -1], "rotation"),
        (lambda t, y: [y[1], -1e12 * np.sin(y[0] - 1) - y[1]], [1.001, 0], "repeats"),
        (lorenz_far_out, [1001, 1001, 1001], "rotation"),
    ],
)
def test_fast_motion_with_little_damping_is_not_stiffness(f, y0, named):
    error = stopped(solve, f, 1e6, y0, max_steps=400)
    assert (error.cause, error.solution.nsteps) == ("max_steps", 400)
    assert causes_named(error) == {named}


@pytest.mark.parametrize(
    "f, end, y0, options",
    [
        (robertson, 1e5, [1, 0, 0], {}),
        (lambda t, y: [y[1], 1e3 * (1 - y[0] ** 2) * y[1] - y[0]], 3000, [2, 0], {}),
        (lambda t, y: [y[1], -1e12 * (y[0] - np.cos(t)) - 1e5 * y[1]], 10, [0, 0], {}),
        (lambda t, y: 1e9 * (y - np.cos(t)), -1, [0], {}),
        (lambda t, y: -2e6j * y * y.imag, 100, [1 + 0j], {"A": 1j, "eps": 1e-6}),
    ],
    ids=["Robertson", "van der Pol", "a damped spring", "backward", "a lock"],
)
def test_stiffness_is_told_early(f, end, y0, options):
    error = stopped(solve, f, end, y0, **options)
    assert error.cause == "stiff" and "Radau" in str(error) and error.solution.nsteps < 1000


def test_chatter_is_told_early_and_is_not_sent_to_radau():
    error = stopped(solve, lambda t, y: 0.3 - np.sign(y), 10, [1])
    assert error.cause == "stiff" and error.t == pytest.approx(1 / 0.7)
    assert "jumps in y" in str(error) and "Radau" not in str(error)
    assert error.solution.nsteps < 1000


@pytest.mark.parametrize(
    "rate",
    [lambda t, y: np.exp(-1e3 * t), lambda t, y: 1 * (t < 1e-3), lambda t, y: np.exp(-1e3 * y[1])],
    ids=["with t", "at once", "with the state"],
)
def test_stiffness_that_passes_does_not_stop_a_solve(rate):
    def f(t, y):
        return [-1e6 * rate(t, y) * (y[0] - np.cos(t)), 1]

    exact = solve_ivp(f, (0, 0.05), [0, 0], "LSODA", rtol=1e-10, atol=1e-12).y[0, -1]
    assert solve(f, 10, [0, 0], max_steps=1000).y[0, -1] == pytest.approx(exact, abs=1e-7)


def test_an_f_that_fails_off_the_solution_is_not_stopped_by_the_probes():
    def f(t, y):
        if abs(y[1] - t) > 1e-3 + t / 2:
            raise ValueError
        return [-1e6 * np.exp(-1e3 * t) * (y[0] - 1), 1]

    sol = solve(f, 0.02, [0, 0], max_steps=600, max_step=1e-3, jit=False)
    assert sol.y[:, -1] == pytest.approx([1, 0.02])


def test_stiffness_does_not_stop_a_solve_that_an_event_will_end():
    def event(t, y):
        return y[1] - 1e-3

    event.terminal = True
    sol = solve(lambda t, y: [-1e6 * (y[0] - 1), 1], 1e3, [0, 0], events=event)
    assert sol.t[-1] == pytest.approx(1e-3) and sol.y[0, -1] == pytest.approx(1)


@pytest.mark.parametrize(
    "f, options, named",
    [
        (lambda t, y: 1e-2 * np.cos(1e5 * t) - y, {}, {"carrier", "repeats"}),
        (lambda t, y: [y[1], np.cos(t) - 1e4 * np.sin(y[0])], {}, {"repeats"}),
        (lambda t, y: np.sign(np.sin(50 * t)) - y, {"jit": False}, {"jumps", "breakpoint"}),
        (lambda t, y: -y, {"max_step": 1e-3}, {"allows"}),
        (lambda t, y: -y, {"breakpoints": np.linspace(0, 100, 5000)}, {"breakpoint"}),
        (lambda t, y: -y, {"A": J, "eps": 1e-2, "gamma": lambda t: 2 + np.cos(100 * t)}, {"gamma"}),
        (lambda t, y: -y, {"method": "micro-macro", "gamma": uavf.PowerLaw(0), "h": 1e-2}, set()),
    ],
)
def test_what_the_steps_follow_in_f(f, options, named):
    assert causes_named(stopped(solve, f, 100, [1, 0], max_steps=150, **options)) == named


def pendulum(t, y):
    return [0, y[0] - np.sin(y[0])]


def driven(w):
    return lambda t, y: [0, 1e-5 * (np.cos(w * t) - y[0] ** 3)]


@pytest.mark.parametrize(
    "f, y0, options, period",
    [
        (spin(1e-4), [np.sin(0.05), 0, np.cos(0.05)], {}, 6.3),
        (pendulum, [2.5, 0], {"A": J, "jit": False, "t_eval": []}, 10),
        (pendulum, [0, 3], {"A": J}, 2.4),
        (driven(1), [0.5, 0], {"A": J}, 6.3),
    ],
    ids=["a spin", "a swing", "a growing angle", "a carrier"],
)
def test_motion_that_repeats_is_sent_to_the_method_without_a(f, y0, options, period):
    error = stopped(solve, f, 1e6, y0, max_steps=100, **options)
    assert f"repeats, with a period of about {period}," in str(error)
    assert "move it into A" not in str(error) and "exp(i w t)" not in str(error)
    A = options.get("A", np.zeros((3, 3)))
    assert uavf.solve(lambda t, y: A @ y + f(t, y), (0, 1e4), y0, jit=True, max_steps=3000).success


@pytest.mark.parametrize(
    "f, end, y0, options, words",
    [
        (lambda t, y: [0, 0.1 * np.cos(2**0.5 * t)], 1e6, [1, 0], {"A": J}, "make exp(i w t)"),
        (pendulum, 1000, [2.5, 0], {"A": J}, "raise max_steps"),
        (
            lambda t, y: [0, 1j * y[1] * abs(y[1])],
            1e6,
            [1, 1],
            {"A": [1j, 0], "eps": 1e-5},
            "into A",
        ),
    ],
    ids=["two frequencies", "few revolutions", "a faster rotation"],
)
def test_other_motion_is_not(f, end, y0, options, words):
    for steps in 20, 30, 40:
        message = str(stopped(solve, f, end, y0, max_steps=steps, **options))
        assert "repeats" not in message and words in message


def test_an_f_that_fails_after_the_last_step_does_not_hide_the_failure():
    reached = stopped(solve, pendulum, 1e6, [2.5, 0], A=J, jit=False, max_steps=20).t

    def f(t, y):
        assert not 1.5 * reached < t < 2 * reached or abs(y[0]) > 2.6 or abs(y[0]) < 2.4
        return pendulum(t, y)

    error = stopped(solve, f, 1e6, [2.5, 0], A=J, jit=False, max_steps=20)
    assert error.cause == "max_steps" and "repeats" not in str(error)


CHAIN = 1e9 * (np.eye(17, k=-1) - np.diag([1] * 16 + [0]))
HOPPING = 1e4j * scipy.sparse.diags_array([np.ones(599)] * 2, offsets=[1, -1])


@pytest.mark.parametrize(
    "M, d, named",
    [
        ([(HOPPING, lambda t: 1 + t)], 600, {"modes", "large"}),
        (lambda t: CHAIN, 17, {"stiff"}),
        ([1j * X, (1j * Z, lambda t: np.sin(100 * t))], 2, {"carrier"}),
        ([1j * X, (1j * Z, lambda t: np.sign(np.sin(t)))], 2, {"jumps", "breakpoint"}),
    ],
)
def test_what_the_steps_follow_in_m(M, d, named):
    error = stopped(uavf.solve_linear, M, (0, 1e3), np.ones(d), max_steps=20)
    assert error.cause == "max_steps" and causes_named(error) == named


def test_the_estimate_of_the_steps_is_close():
    call = functools.partial(solve, lambda t, y: [y[1], -np.sin(y[0])], 2000, [1, 0])
    needed = float(str(stopped(call, max_steps=100)).split("to about ")[1].split()[0])
    assert call().nsteps == pytest.approx(needed, rel=0.25)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: solve(lambda t, y: y * y, 3, [0.5]), "blows up"),
        (lambda: solve(lambda t, y: -1 / y, 3, [0.5]), "is singular"),
        (lambda: solve(lambda t, y: 1e3 * y, 3, [0.5]), "limit of a float64"),
        (lambda: uavf.solve(lambda t, y: 1e20j * y, (1, 2), [1], A=0, eps=1, gamma=1), "resolve"),
        (lambda: uavf.solve_linear(1e9 * X, (0, 1), [1, 0]), "overflows"),
        (lambda: uavf.solve_linear(lambda t: [[1j / (t - 0.6123)]], (0, 1), [1]), "is singular"),
    ],
)
def test_a_breakdown_is_told_from_the_others(call, words):
    message = str(stopped(call))
    every = "blows up", "is singular", "limit of a float64", "resolve", "overflows", "domain"
    assert [x for x in every if x in message] == [words]


def exponential(M):
    return lambda t: mpmath.expm(mpmath.matrix(M) * t)[:, 0]


def constant(M, end, **options):
    return M, exponential(M), end, options


def scalar(rate, **options):
    """M is linear in t."""
    a, b = rate.coef.tolist()
    return [([[1]], rate)], lambda t: [mpmath.exp(a * t + b * t * t / 2)], 1, options


@pytest.mark.parametrize(
    "case, cause",
    [
        (constant([[-1e7]], 10), None),
        (constant([[-1e12]], 10, atol=0, dense_output=True), None),
        (constant([[-1e3 + 1e9j]], 10, t_eval=[1e-3, 1e-2, 10]), None),
        (constant([[-2e9, 0], [1e9, -1e9]], 10, t_eval=[1e-9, 10]), None),
        (constant([[0, 1e10, 0], [-1e10, -2, 0], [0, 0, 0]], 100), None),
        (constant([[-1, 0], [0, 1e12j]], 1), None),
        (constant([[-1 + 1.1e11j]], 100, t_eval=[50, 100]), None),
        (constant([[-1 + 1.1e11j]], 100, t_eval=[1.1, 100]), "total phase"),
        (constant([[-1.1e9, 2.3e9], [1.1e9, -2.3e9 - 0.1]], 10), "largest entries"),
        (constant([[600.1]], 1.1, rtol=1e-14), "largest entries"),
        (scalar(Polynomial([0, -1e9]), t_eval=[3e-5, 1]), None),
        (scalar(Polynomial([-1e3 + 1.1e10j, 2e3]), breakpoints=[0.3, 0.9]), "total phase"),
        (scalar(Polynomial([-1e10, 2e10])), "largest entries"),
        (scalar(Polynomial([-1e4, 2e4]), breakpoints=[0.5]), "underflowed"),
    ],
)
def test_round_off_in_m_warns_just_where_it_spoils_the_result(case, cause):
    M, exact, end, options = case
    with mpmath.workdps(40), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", uavf.AccuracyWarning)
        sol = uavf.solve_linear(M, (0, end), np.eye(len(exact(0)))[0], **options)
        y = np.array([[complex(x) for x in exact(mpmath.mpf(t))] for t in sol.t]).T
    allowed = options.get("atol", 1e-10) + options.get("rtol", 1e-8) * abs(y)
    assert (abs(sol.y - y) <= allowed).all() == (cause is None)
    assert [cause in str(x.message) for x in caught] == [True] * (cause is not None)


def of_two(t, y):
    return 1.0


TAKERS = {
    "gamma must": lambda x: solve(lambda t, y: -y, 1, [1], gamma=x),
    r"gamma\[1\] must": lambda x: solve(lambda t, y: -y, 1, [1], A=[1j, 2j], gamma=[1, x]),
    "M must": lambda x: uavf.solve_linear(x, (0, 1), [1]),
    r"the coefficient of M\[0\] must": lambda x: uavf.solve_linear([([[1]], x)], (0, 1), [1]),
}


@pytest.mark.parametrize("name", TAKERS)
def test_a_function_of_time_with_the_wrong_signature(name):
    wrappers = [np.vectorize, functools.cache, functools.partial, numba.njit]
    for wrong in of_two, lambda: 1, lambda t, *, w: w, np.add, *(x(of_two) for x in wrappers):
        with pytest.raises(TypeError, match=f"^{name} .*signature.* y"):
            TAKERS[name](wrong)


@pytest.mark.parametrize("name", TAKERS)
def test_a_function_of_time_with_the_right_signature_is_left_alone(name):
    assert TAKERS[name](functools.wraps(of_two)(lambda *t: of_two(*t, 0))).success
    with pytest.raises(TypeError, match=r"^of_two\(\) missing"):
        TAKERS[name](lambda t: of_two(t))
