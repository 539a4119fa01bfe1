"""Steps reuse their memory, so the number of allocations does not grow with the span."""

import bisect

import numpy as np
import pytest

from uavf import problems
from uavf._base.records import Hooks
from uavf._solving import driver
from uavf._solving.methods import check_options


def allocations(problem, **options):
    """The fewest allocations with which any one call of the core gets through the solve."""
    checked = check_options(problem, {"t_eval": [problem.t_span[1]], **options})

    def suffices(allowance):
        try:
            sol = driver.run(problem, checked, Hooks(allowance=allowance))
        except MemoryError:
            return False
        return "could not be checked" not in sol.message

    return bisect.bisect_left(range(2**12), True, key=suffices)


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
    few, many = (allocations(problem.replace(t_span=(0, np.pi * n))) for n in (6, 60))
    assert 20 < few < 200 and many <= few + 10  # an array may double once or twice more


@pytest.mark.parametrize(
    ("method", "option"),
    [("micro-macro", "h"), ("asymptotic", "max_step"), ("averaged", "max_step")],
)
def test_more_steps_allocate_nothing_more(method, option):
    problem = problems.henon_heiles(1e-7)
    few, many = (allocations(problem, method=method, **{option: h}) for h in (0.05, 0.005))
    assert 20 < few < 200 and many <= few + 5
