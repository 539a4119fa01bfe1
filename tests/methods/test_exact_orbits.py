"""The exact solutions of random_revolutions.py are right, and its measure of the error can fail."""

import numpy as np
import pytest
import random_revolutions
from exact_orbits import LONG
from random_revolutions import KINDS, Settings, make_case, measure, packed


def exact(case, t, lag=0.0):
    u = case.model.state(t.astype(LONG), np.full((case.model.phases, len(t)), lag, LONG))
    y = packed(u * case.scale[:, None], np.iscomplexobj(case.problem.y0))
    return np.array(y).astype(case.problem.y0.dtype)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_each_kind_agrees_with_a_solve_of_few_revolutions(seed):
    outcome = random_revolutions.judge(seed, Settings(form="jit", most=20))
    assert not outcome.end and outcome.bare < 1 and outcome.phase < 10 * outcome.rtol


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_lag_counts_as_phase_and_a_distance_as_error(seed):
    case = make_case(seed, Settings(form="jit", least=1e6, most=1e6))._replace(rtol=1e-8, atol=0)
    t = np.linspace(*case.problem.t_span, 7)
    ratios, *_, phases = measure(case, t, exact(case, t, lag=2.5))
    assert ratios.max() < 1 and np.allclose(phases, 2.5)
    assert measure(case, t, exact(case, t) * (1 + 1e-5))[0].max() > 100
