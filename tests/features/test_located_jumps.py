"""A jump in t is located once, in every engine, and then costs what a breakpoint does."""

import numpy as np
import pytest
from harness import error
from scipy.linalg import expm

import uavf

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def quench(jump):
    return lambda t: -1j * (5 * Z + 3 * X * (t > jump))


def by_solve(M, span, **options):
    return uavf.solve(lambda t, y: M(t) @ y, span, [1, 0j], A=0, eps=1, gamma=1, **options)


def by_solve_linear(M, span, **options):
    return uavf.solve_linear(M, span, [1, 0], **options)


@pytest.mark.parametrize("engine", [by_solve, by_solve_linear])
@pytest.mark.parametrize(("jump", "span"), [(0.74, (0, 2)), (0, (-1, 1.3)), (0.74, (2, 0))])
def test_a_step_ends_at_the_jump(engine, jump, span):
    M, (a, b) = quench(jump), span
    sol = engine(M, span)
    assert error(sol.y[:, -1], (expm(M(b) * (b - jump)) @ expm(M(a) * (jump - a)))[:, 0]) < 1e-7
    assert np.abs(sol.t - jump).min() < 1e-15 and sol.nsteps < 20


def test_the_rounding_of_a_late_jump_warns_only_if_it_matters():
    M, (a, b), jump = quench(1e6 + 0.74), (1e6, 1e6 + 2), 1e6 + 0.74
    expected = (expm(M(b) * (b - jump)) @ expm(M(a) * (jump - a)))[:, 0]
    assert error(by_solve_linear(M, (a, b), atol=1e-8).y[:, -1], expected) < 1e-8
    with pytest.warns(uavf.AccuracyWarning, match="the times at which it jumps"):
        by_solve_linear(M, (a, b), rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("engine", [by_solve, by_solve_linear])
def test_a_solve_that_runs_out_of_steps_among_jumps_says_so(engine):
    with pytest.raises(uavf.IntegrationError, match="many jumps") as caught:
        engine(lambda t: -1j * (Z + np.sign(np.sin(300 * t)) * X), (0, 1), max_steps=50)
    assert caught.value.cause == "max_steps"


def test_a_wall_is_not_called_linear():
    def f(t, y):
        return [0, -50 * max(y[0] - 0.9, 0)]

    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve(f, (0, 1), [0, 1], A=[[0, 1], [-1, 0]], eps=0.003, gamma=1, max_steps=50)
    assert caught.value.cause == "max_steps" and "linear in y, try" not in str(caught.value)
