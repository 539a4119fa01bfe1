"""Spans and output times that are empty, far from the origin or off by a rounding."""

import numpy as np
import pytest
from harness import METHODS, assert_solves, error, every_method, tame

import uavf
from uavf import problems


@every_method
def test_an_empty_span(method):
    def never(t, y):
        raise AssertionError

    problem, options = tame(never, t_span=(0.7, 0.7)), METHODS[method][0]
    sol = problem.solve(**options, dense_output=True)
    assert sol.t.tolist() == [0.7, 0.7] and sol.nsteps == sol.nfev == 0  # as solve_ivp has it
    assert error(sol.y, np.full((1, 2), 0.5)) < 1e-15
    assert error(sol.sol(0.7), np.array([0.5])) < 1e-15
    assert problem.solve(**options, t_eval=[0.7]).y.tolist() == [[0.5]]


@pytest.mark.parametrize("gamma", [np.cos, 1, np.polynomial.Polynomial([0, 1])])
@pytest.mark.parametrize("at", [0, -2])
def test_an_empty_span_with_any_gamma(gamma, at):
    assert tame(gamma=gamma, t_span=(at, at)).solve().y.tolist() == [[0.5, 0.5]]


@every_method
@pytest.mark.parametrize("origin", [1e6, -1e9])
def test_a_span_far_from_the_origin(method, origin):
    t0 = origin + 0.375
    problem = tame(lambda t, y: y**2, t_span=(origin, origin + 1), gamma=uavf.PowerLaw(t0))
    assert_solves(problem, method, problems.quadratic_exact(1, 1e-8, 0.375))


@pytest.mark.parametrize("origin", [1e6, 1e9])
@pytest.mark.parametrize("eps", [1, 1e-3])
def test_f_and_gamma_of_time_far_from_the_origin(origin, eps):
    def solve(origin):
        return uavf.solve(
            lambda t, y: np.cos(9 * (t - origin)) * y**2,
            (origin, origin + 1),
            0.5,
            A=1j,
            eps=eps,
            gamma=lambda t: np.sin(3 * (t - origin) - 1),
            t_eval=origin + np.arange(9) / 8,
            rtol=1e-12,
            atol=1e-12,
        )

    near, far = solve(0), solve(origin)
    assert error(far.y, near.y) < 1e-11
    assert far.nsteps <= 2 * near.nsteps + 2


@every_method
@pytest.mark.parametrize("span", [(0, 0.3), (0.3, 0)])
def test_an_output_time_one_rounding_past_the_end(method, span):
    (options, accuracy), t = METHODS[method], [0.1, 0.1 + 0.2][:: 1 if span[0] == 0 else -1]
    sol = tame(t_span=span, eps=1e-13).solve(**options, t_eval=t, dense_output=True)
    exact = problems.quadratic_exact(t, 1e-13, start=span[0])
    assert sol.t.tolist() == t
    assert error(sol.y, exact) < accuracy and error(sol.sol(t), exact) < accuracy


def test_empty_repeated_and_lone_output_times():
    assert tame().solve(t_eval=[]).y.shape == (1, 0)
    assert tame().solve(t_eval=1).y.shape == (1, 1)
    sol = tame().solve(t_eval=[0, 0, 0.5, 0.5])
    assert sol.y[0, 0] == sol.y[0, 1] == 0.5 and sol.y[0, 2] == sol.y[0, 3]


@pytest.mark.filterwarnings("ignore::uavf.AccuracyWarning")  # at t = 1e6, a jump is 1e-10 wide
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("span", [(0.1, 0.7), (0.7, 0.1), (1e6, 1e6 + 0.3), (0, 1e-300)])
def test_nothing_is_called_outside_the_span(method, span):
    times, middle = [], sum(span) / 2

    def f(t, y):
        times.append(t)
        return np.float32(t > middle) * y**2

    def gamma(t):
        times.append(t)
        return abs(t - middle)

    law = uavf.PowerLaw(middle + 0.01)
    given = gamma if method in ("spectral", "averaged") else law
    uavf.solve(f, span, 0.5, A=1j, eps=1e-3, gamma=given, **METHODS[method][0])
    assert min(span) <= min(times) and max(times) <= max(span)
