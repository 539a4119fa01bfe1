"""Steps reuse their memory, so the number of allocations does not grow with the span."""

import bisect

import numpy as np
import pytest
from harness import error
from references import henon_heiles_at

from uavf import problems
from uavf._base.records import Hooks
from uavf._solving import driver
from uavf._solving.methods import check_options


def solve_within(allowance, problem, **options):
    """The last state, or None if any one call of the core needs more allocations than this."""
    checked = check_options(problem, {"t_eval": [problem.t_span[1]], **options})
    try:
        sol = driver.run(problem, checked, Hooks(allowance=allowance))
    except MemoryError:
        return None
    return None if "could not be checked" in sol.message else sol.y[:, -1]


def allocations(problem, **options):
    """The fewest allocations that get through the solve, which must be some dozens."""
    fewest = bisect.bisect_left(
        range(200), True, key=lambda n: solve_within(n, problem, **options) is not None
    )
    assert 20 < fewest < 200
    return fewest


@pytest.mark.parametrize(
    "problem",
    [
        problems.driven_two_level(1e-4, 10, 0.3),
        problems.nonlinear_landau_zener(1e-4, 10, 3).replace(gamma=np.cos),
    ],
    ids=["arrays", "function"],
)
def test_crossing_after_crossing_allocates_nothing_more(problem):
    """The panels change their kind and their harmonics at each of 6, or of 60, zeros of gamma."""
    few, many = (problem.replace(t_span=(0, np.pi * n)) for n in (6, 60))
    y = solve_within(allocations(few) + 10, many)  # an array may double once or twice more
    assert y is not None and np.linalg.norm(y) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "option", "accuracy"),
    [("micro-macro", "h", 1e-5), ("asymptotic", "max_step", 1e-5), ("averaged", "max_step", 2e-3)],
)
def test_more_steps_allocate_nothing_more(method, option, accuracy):
    problem = problems.henon_heiles(1e-6)
    few = allocations(problem, method=method, **{option: 0.05})
    y = solve_within(few + 5, problem, method=method, **{option: 0.005})
    assert y is not None and error(y, henon_heiles_at(1e-6)[:, -1]) < accuracy
