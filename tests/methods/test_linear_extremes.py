"""The linear method where its frames are ill-conditioned, degenerate or near a limit of doubles."""

import numpy as np
import pytest
import random_linear
import scipy.sparse
from harness import error
from linear_references import SIGMA_X
from made_to_order import IS_WIDE
from scipy.stats import binom

import uavf


def turned(angle):
    return [np.cos(angle), -1j * np.sin(angle)]


@pytest.mark.parametrize("rate", [1, 1e2, 1e6])
def test_modes_that_cancel(rate):
    """A cascade down 30 levels, whose eigenvectors have a condition number above 1e8."""
    k, t = np.arange(30), np.r_[np.geomspace(1e-2, 3, 12) / rate, 4]
    M = rate * (np.diag(k[1:], 1) - np.diag(k))
    sol = uavf.solve_linear(M, (0, 4), 1.0 * (k == 29), rtol=1e-10, atol=1e-10, t_eval=t)
    assert error(sol.y, binom.pmf(k[:, None], 29, np.exp(-rate * t))) < 1e-9
    assert sol.nsteps < 1000


@pytest.mark.parametrize("force", [0, 1])
def test_a_stiff_defective_cluster_stops_limiting_the_steps(force):
    """Critical damping: q'' + 2 k q' + k**2 q = k**2 force (1 + t)."""
    k, t = 1e6, np.r_[np.geomspace(1e-7, 1e-4, 8), 1]

    def M(t):
        return [[0, 1, 0], [-k * k, -2 * k, k * k * (1 + t)], [0, 0, 0]]

    start = 1 - force * (1 - 2 / k)
    q = force * (1 + t - 2 / k) + (start + (k * start - force) * t) * np.exp(-k * t)
    sol = uavf.solve_linear(M, (0, 1), [1, 0, force], rtol=1e-8, atol=[1e-8, 1e-2, 1e-8], t_eval=t)
    assert error(sol.y[0], q) < 1e-7
    assert sol.nsteps < 3000


def test_a_slow_rate_keeps_its_digits_beside_a_huge_one():
    sol = uavf.solve_linear(lambda t: [[-np.cos(9 * t), 0], [1, -1e14]], (0, 1), [1, 0], rtol=1e-11)
    assert error(sol.y[0], np.exp(-np.sin(9 * sol.t) / 9)) < 1e-10


@pytest.mark.skipif(not IS_WIDE, reason="no wide long double")
@pytest.mark.parametrize("seed", [278, 326, 344])
def test_degenerate_levels_and_long_panels(seed):
    """The first has gaps far below the shifts of its levels. The others have 1e6 turns a step."""
    outcome = random_linear.judge(seed)
    assert outcome.ratio < 4 and outcome.steps < 50


def test_times_that_round_coarsely():
    def M(t):
        return -1j * np.cos(5 * (t - 1e9)) * SIGMA_X

    sol = uavf.solve_linear(M, (1e9, 1e9 + 10), [1, 0], rtol=1e-12, atol=1e-12)
    assert error(sol.y, turned(np.sin(5 * (sol.t - 1e9)) / 5)) < 1e-11
    assert sol.nsteps < 50


@pytest.mark.parametrize(("size", "rate"), [(1e300, 1), (1e-300, 1), (1, 1e200), (1, 1e-200)])
def test_any_units(size, rate):
    sol = uavf.solve_linear(-1j * rate * SIGMA_X, (0, 1e3 / rate), [size, 0], atol=1e-10 * size)
    assert error(sol.y[:, -1] / size, turned(1e3)) < 1e-9


@pytest.mark.parametrize("pole", [lambda s: 1 / s, lambda s: 1j / s**2])
def test_a_pole_is_not_stepped_over(pole):
    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve_linear(lambda t: [[pole(0.7 - t) if t != 0.7 else 0]], (0, 2), [1])
    reached = caught.value.solution
    assert caught.value.cause == "blow_up" and reached.nsteps < 500
    assert 0.7 - 1e-9 < reached.t[-1] < 0.7


@pytest.mark.parametrize(("seed", "atol"), [(1e-8, 1e-20), (1e-20, 1e-35)])
def test_the_small_seed_of_an_instability(seed, atol):
    """The components part by more than 16 digits, so the smaller cannot be vouched for."""
    M = [np.diag([0, 100]), ([[0, 0], [seed, 0]], np.cos)]
    with pytest.warns(uavf.AccuracyWarning):
        sol = uavf.solve_linear(M, (0, 1), [1, 0], rtol=1e-9, atol=atol)
    assert sol.y[1, -1] == pytest.approx(seed * np.exp(100) * 100 / 10_001, rel=1e-8)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("M", "exact"),
    [
        (np.eye(3, k=1), lambda t: t**2 / 2),
        (np.eye(4, k=1), lambda t: t**3 / 6),
        (np.eye(4, k=1) - np.eye(4), lambda t: t**3 / 6 * np.exp(-t)),
        (np.array([[-1e-8, 10], [0, 0]]), lambda t: -1e9 * np.expm1(-1e-8 * t)),
        (lambda t: np.array([[0, t**3], [0, 0]]), lambda t: t**4 / 4),
        (lambda t: np.array([[-1, t**3 + 3 * t**2], [0, 0]]), lambda t: t**3),
        (np.array([[0, 1, -1], [0, 0, 0], [0, 0, 0]]), lambda t: -t),
    ],
)
def test_early_values_outlast_polynomial_growth(M, exact, sense):
    t, y0 = np.geomspace(1e-3, 1e9, 50), np.eye(len(M(0) if callable(M) else M))[-1]
    matrix = (lambda t: sense * M(sense * t)) if callable(M) else sense * M
    sol = uavf.solve_linear(matrix, (0, sense * 1e9), y0, rtol=1e-8, atol=1e-8, t_eval=sense * t)
    assert sol.y[0] == pytest.approx(exact(t), rel=5e-8, abs=5e-8)
    assert sol.nsteps < 200


def test_polynomial_growth_in_a_system_too_large_for_a_frame():
    M = scipy.sparse.kron(scipy.sparse.eye(1000), np.eye(3, k=1), "csr")
    t = np.geomspace(1e-3, 1e9, 20)
    sol = uavf.solve_linear(M, (0, 1e9), np.tile([0, 0, 1], 1000), atol=1e-8, t_eval=t)
    assert sol.y[0] == pytest.approx(t**2 / 2, rel=5e-8, abs=5e-8) and sol.nsteps < 200


def test_growth_that_begins_at_a_breakpoint():
    def M(t):
        return [[0, 1, 0], [0, 0, t > 1e6], [0, 0, 0]]

    t = 1e6 + np.geomspace(1e-2, 1e6, 20)
    sol = uavf.solve_linear(
        M, (0, 2e6), [0, 0, 1], rtol=1e-8, atol=1e-8, t_eval=t, breakpoints=[1e6]
    )
    assert sol.y[0] == pytest.approx((t - 1e6) ** 2 / 2, rel=5e-8, abs=5e-8)


def test_a_resonance_takes_steps_that_grow_with_its_amplitude():
    """q'' + q = cos(t)."""
    M, t = [[0, 1, 0, 0], [-1, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 0]], np.geomspace(1e-3, 1e5, 30)
    sol = uavf.solve_linear(M, (0, 1e5), [0, 0, 1, 0], rtol=1e-6, atol=1e-6, t_eval=t)
    assert error(sol.y[0] / (1 + t), t * np.sin(t) / 2 / (1 + t)) < 1e-6
    assert sol.nsteps < 50
