"""Transients and rare peaks are found, and a solution that dies away has no root."""

import math
import warnings

import exact_events
import numpy as np
import pytest
from harness import error
from scipy.optimize import brentq
from scipy.special import fresnel, lambertw
from watching import J, event, times_of

import uavf

CHAIN = np.array([[-2.0, 0, 0], [2, -1, 0], [0, 1, 0]])
REVERSIBLE = np.array([[-2, 0.3, 0], [2, -1.3, 0], [0, 1, 0]])
MIXING = np.array([[-1.3, 1.3], [1.3, -1.3]])


def without_rotation(M, end, y0):
    return uavf.Problem(lambda t, y: M @ y, (0, end), y0, A=0, eps=1, gamma=1)


def logistic():
    return uavf.Problem(lambda t, y: y * (1 - y), (0, 300), [0.01], A=0, eps=1, gamma=1)


@pytest.mark.parametrize("seed", range(5, 15))
def test_random_problems_against_exact_solutions(seed):
    assert exact_events.judge(seed)[0] is None


@pytest.mark.parametrize("end", [3000, -1e6])
@pytest.mark.parametrize("y0", [[1, 0], np.eye(2)])
def test_an_intermediate_rises_and_falls_early_in_a_long_span(end, y0):
    """y[1] = exp(-t) - exp(-2 t)."""
    sense, g = np.sign(end), event(lambda t, y: y[1].flat[0] - 0.1)
    sol = uavf.solve_linear(sense * np.array([[-2, 0], [1, -1]]), (0, end), y0, events=g)
    assert error(sense * sol.t_events[0], -np.log(np.roots([1, -1, 0.1]))) < 1e-12
    assert g.points < 3000


def test_a_transient_of_equal_rates():
    """y[1] = t exp(-t)."""
    problem = uavf.LinearProblem([[-1, 0], [1, -1]], (0, 1e6), [1, 0])
    first, second = (-lambertw(-0.1, branch).real for branch in (0, -1))
    assert times_of(problem, lambda t, y: y[1] - 0.1) == pytest.approx([first, second])
    stop = times_of(problem, lambda t, y: y[1] - 0.1, direction=-1, terminal=True)
    assert stop == pytest.approx([second])


@pytest.mark.filterwarnings("ignore::uavf.AccuracyWarning")
def test_the_overshoot_at_a_zero_of_gamma():
    """u = integral of exp(-i t^2 / eps). This g has the same value at 0 as it has long after."""
    eps = 1e-12
    unit = math.sqrt(math.pi * eps / 2)
    problem = uavf.Problem(
        lambda t, y: [1, 0], (0, 1), [0j, 1], A=[1j, 0], eps=eps, gamma=uavf.PowerLaw(0)
    )
    g = event(lambda t, y: abs(y[0]) / unit * (0.5**0.5 - abs(y[0]) / unit) + 0.2)
    found = problem.solve(method="asymptotic", events=g).t_events[0] / unit

    def exact(x):
        return g(0, [unit * math.hypot(*fresnel(x))])

    assert found == pytest.approx([brentq(exact, 0.9, 1.2), brentq(exact, 1.2, 1.5)], rel=1e-6)


@pytest.mark.parametrize("linear", [True, False])
@pytest.mark.parametrize(("count", "power", "first", "end"), [(9, 2, 0, 20), (20, 40, 2, 6)])
def test_each_revival_is_found(linear, count, power, first, end):
    levels = np.arange(count) ** 2

    def height(t):
        return abs(np.exp(-1j * levels * t).mean()) ** power - 0.8

    width, y0 = brentq(height, 0, 2 / levels[-1]), np.exp(1j * first * levels) / count
    options = {"events": event(lambda t, y: abs(y.sum(0)) ** power - 0.8, vectorized=True)}
    if linear:
        sol = uavf.solve_linear(np.diag(-1j * levels), (0, end), y0, **options)
    else:
        sol = uavf.solve(None, (0, end), y0, A=-1j * levels, eps=1, gamma=1, **options)
    expected = np.arange(first, end, 2 * np.pi)[:, None] + [-width, width]
    assert sol.t_events[0] == pytest.approx(expected[expected > 0], abs=1e-10)


def test_a_population_of_many_levels_is_bounded_over_a_huge_phase():
    H = np.random.default_rng(0).normal(size=(6, 6))
    vectors = np.linalg.eigh(H + H.T)[1]
    top = np.abs(vectors[0] * vectors[1]).sum() ** 2
    problem = uavf.LinearProblem(-1j * (H + H.T), (0, 1e6), np.eye(6)[0])
    above = event(lambda t, y: abs(y[1]) ** 2 - 1.01 * top)
    assert problem.solve(events=above).t_events[0].size == 0 and above.points < 15_000
    with pytest.raises(uavf.IntegrationError) as failure:
        problem.solve(events=lambda t, y: abs(y[1]) ** 2 - 0.9999 * top, max_events=1)
    assert failure.value.cause == "event_unresolved"


def test_the_largest_of_many_moduli_is_bounded_closely():
    H = np.random.default_rng(0).normal(size=(12, 12))
    vectors = np.abs(np.linalg.eigh(H + H.T)[1])
    top = (vectors[1:] @ vectors[0]).max()
    problem = uavf.LinearProblem(-1j * (H + H.T), (0, 1e6), np.eye(12)[0])
    above = event(lambda t, y: abs(y[1:]).max(0) - 1.001 * top, vectorized=True)
    assert problem.solve(events=above).t_events[0].size == 0 and above.points < 10_000
    below = event(lambda t, y: abs(y[1:]).max(0) - 0.999 * top, vectorized=True)
    with pytest.raises(uavf.IntegrationError, match="event"):
        problem.solve(events=below, max_events=1)


def test_an_overlap_of_very_many_modes_is_bounded():
    levels = np.random.default_rng(0).normal(0, 10, 80)
    g = event(lambda t, y: abs(y.mean(0)) ** 2 - 1.02, vectorized=True)
    sol = uavf.solve_linear(np.diag(-1j * levels), (0, 1e3), np.ones(80), events=g)
    assert sol.t_events[0].size == 0 and g.points < 25_000


@pytest.mark.parametrize(
    ("problem", "g"),
    [
        (uavf.LinearProblem([[-1]], (0, 1000), [1]), lambda t, y: y[0]),
        (uavf.LinearProblem([[1]], (0, -1e5), [1]), lambda t, y: 1e20 * y[0] ** 2),
        (uavf.LinearProblem([[0]], (0, 1000), [1]), lambda t, y: math.exp(-t)),
        (uavf.LinearProblem(CHAIN, (0, 3000), [1, 0.1, 0]), lambda t, y: y[1]),
        (uavf.LinearProblem(CHAIN, (0, 3000), [1, 0, 0]), lambda t, y: y[2] - 1),
        (uavf.LinearProblem(MIXING, (0, 3000), [1, 0]), lambda t, y: y[0] - y[1]),
        (
            uavf.LinearProblem([(REVERSIBLE, lambda t: 2 + np.sin(t))], (0, 300), [1, 0, 0]),
            lambda t, y: y[0],
        ),
        (uavf.LinearProblem(CHAIN, (0, 1e8), [1, 0, 0]), lambda t, y: y[0] + y[1]),
        (uavf.LinearProblem(REVERSIBLE, (0, 1e3), [1, 0, 0]), lambda t, y: y[0] + y[1]),
        (uavf.LinearProblem(MIXING, (0, 3000), [2, 1]), lambda t, y: y[0] / y[1] - 1),
        (logistic(), lambda t, y: y[0] - 1),
        (
            uavf.Problem(lambda t, y: y * (1 - y @ y), (0, 100), [0.1, 0], A=J, eps=0.1, gamma=1),
            lambda t, y: y @ y - 1,
        ),
        (without_rotation(-np.eye(1), 1000, [1]), lambda t, y: y[0]),
        (without_rotation(CHAIN, 300, [1, 0, 0]), lambda t, y: y[2] - 1),
        (uavf.Problem(-np.eye(2), (0, 100), [1, 0], A=J, eps=0.1, gamma=1), lambda t, y: y @ y),
    ],
)
def test_what_dies_away_has_no_root(problem, g):
    assert times_of(problem, g).size == 0


def test_true_roots_far_below_the_tolerance_are_kept():
    rates = uavf.LinearProblem(np.diag([-1, -1.01]), (0, 1000), [1, 2])
    assert times_of(rates, lambda t, y: y[0] - y[1]) == pytest.approx([100 * math.log(2)])
    damped = uavf.LinearProblem(J - np.eye(2), (0, 600), [1, 0])
    assert error(times_of(damped, lambda t, y: y[0]), np.arange(np.pi / 2, 600, np.pi)) < 1e-10


@pytest.mark.parametrize(("first", "second"), [(1, 2), (1e6, 1e-3), (1e-9, 1e-5)])
def test_a_chain_has_its_true_roots_and_no_others(first, second):
    M = [[-first, 0, 0], [first, -second, 0], [0, second, 0]]
    events = [lambda t, y: first * y[0] - second * y[1], lambda t, y: y[0] - 1e-100]
    sol = uavf.solve_linear(M, (0, 300 / min(first, second)), [1, 0, 0], events=events)
    assert sol.t_events[0] == pytest.approx([math.log(second / first) / (second - first)])
    assert sol.t_events[1] == pytest.approx([math.log(1e100) / first])


def test_the_ratio_of_two_decayed_components():
    """y[1] / y[0] = 2 (exp(t / 2) - 1)."""
    problem = uavf.LinearProblem([[-1, 0], [1, -0.5]], (0, 200), [1, 0])
    assert times_of(problem, lambda t, y: y[1] / y[0] - 2) == pytest.approx([math.log(4)])
    assert times_of(problem, lambda t, y: y[1] / y[0] - 2e20) == pytest.approx([math.log(1e40)])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_components_that_wander_below_atol_cross_a_level_once():
    problem = without_rotation(np.array([[-1, 0], [1, -0.5]]), 120, [1, 0])
    events = [lambda t, y: y[1] / y[0] - 2, lambda t, y: y[0] - 1e-7]
    ratio, level = problem.solve(events=events, rtol=1e-3, atol=1e-3).t_events
    assert ratio == pytest.approx([math.log(4)], abs=1e-2) and level.size == 1


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10])
def test_a_level_one_tolerance_short_of_rest_is_reached(tolerance):
    events = [lambda t, y: y[0] - (1 - 2 * tolerance), lambda t, y: y[0] - 1]
    near, rest = logistic().solve(events=events, rtol=tolerance, atol=tolerance).t_events
    assert near == pytest.approx([math.log(99 / (2 * tolerance))], abs=0.5) and rest.size == 0


@pytest.mark.parametrize("end", [1e6, -1e9])
def test_a_thrown_ball_in_a_long_span(end):
    problem = uavf.LinearProblem(np.sign(end) * np.eye(3, k=1), (0, end), [0, 1, -1])
    sol = problem.solve(events=lambda t, y: y[0] - 0.25, rtol=1e-10, atol=1e-10)
    assert error(abs(sol.t_events[0]), 1 + np.array([-1, 1]) * 0.5**0.5) < 1e-9


def test_a_g_that_comes_out_of_noise_has_an_event_only_on_the_other_side():
    problem = uavf.LinearProblem(CHAIN, (0, 200), [1, 0.1, 0])
    assert times_of(problem, lambda t, y: y[1] + max(t - 150, 0)).size == 0
    (found,) = times_of(problem, lambda t, y: y[1] - max(t - 150, 0))
    assert 30 < found < 150 + 1e-9


@pytest.mark.parametrize("seed", [10, 23, 28, 33, 50, 51, 64, 76, 96, 108, 118, 119])
def test_a_rate_equation_that_drains_has_no_false_root(seed):
    """The seeds take Taylor steps, implicit steps, frames and the modes of a constant M."""
    rng = np.random.default_rng(seed)
    d, decades = int(rng.choice([2, 3, 5, 8, 20])), rng.choice([0.3, 1, 3])
    K = 10 ** rng.uniform(-decades, decades, (d + 1, d + 1)) * (rng.random((d + 1, d + 1)) < 3 / d)
    K[np.arange(1, d + 1), np.arange(d)] = 10 ** rng.uniform(-decades, decades, d)
    K[:, d] = K[np.arange(d), np.arange(d)] = 0
    K -= np.diag(K.sum(0))
    slowest = -np.sort(np.linalg.eigvals(K).real)[-2]
    end = min(rng.uniform(60, 300) / slowest, 3e4)
    M = [(K, lambda t: 2 + np.sin(slowest * t))] if seed % 3 else K
    events = [lambda t, y: y[0], lambda t, y: y[d] - 1, lambda t, y: y[:d].sum() - 1e-7]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        sol = uavf.solve_linear(M, (0, end), np.eye(d + 1)[0], events=events)
    assert [times.size for times in sol.t_events] == [0, 0, 1]
