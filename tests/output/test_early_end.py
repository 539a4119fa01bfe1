"""The output can end a solve before the end of its span, without changing any step."""

import numpy as np
import pytest
from harness import METHODS, error, every_method, tame

from uavf._solving import driver
from uavf._solving.methods import check_options


def solve_until(problem, until, **options):
    return driver.run(problem, check_options(problem, options), until=until)


@every_method
@pytest.mark.parametrize(("span", "until"), [((0, 1), 0.2345), ((1, 0), 0.7654), ((0, 1), 1 / 3)])
def test_the_points_stop_at_the_early_end_and_are_otherwise_unchanged(method, span, until):
    problem, options = tame(t_span=span, breakpoints=[0.5]), METHODS[method][0]
    whole, part = (
        problem.solve(**options, dense_output=True),
        solve_until(problem, until, **options),
    )
    assert part.success and part.t[-1] == until and part.nfev < whole.nfev
    assert np.array_equal(part.y[:, :-1], whole.y[:, : part.nsteps])
    assert error(part.y[:, -1], whole.sol(until)) < 1e-14


@every_method
def test_later_output_times_are_left_out(method):
    options = {**METHODS[method][0], "t_eval": [0.1, 0.2, 0.2001, 1]}
    part = solve_until(tame(), 0.2, **options)
    assert part.t.tolist() == [0.1, 0.2]
    assert np.array_equal(part.y, tame().solve(**options).y[:, :2])


@pytest.mark.usefixtures("plt")
def test_a_plot_solves_no_further_than_its_window():
    times = []

    def f(t, y):
        times.append(t)
        return y**2

    sol = tame(f).solve()
    times.clear()
    sol.plot(t_span=(0, 0.1))
    assert 0.1 <= max(times) < 1 / 3
