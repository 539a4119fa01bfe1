"""Constant matrices, and stiff clusters that no frame separates."""

import pickle
import warnings

import numpy as np
import ordinary_linear as systems
import pytest
import random_linear
from harness import error
from scipy import sparse, special, stats
from scipy.linalg import expm
from stiff_linear import propagate

import uavf

IS_WIDE = np.finfo(np.longdouble).eps < 1e-18


def solve(system, **options):
    return uavf.solve_linear(system.M, (0, system.end), system.y0, **options)


def test_an_oscillator_that_is_forced_near_resonance():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        sol = solve(systems.forced_oscillator())
    assert abs(sol.y[0, -1] - (-34763.5185606 - 93044.0382617j)) < 1e-3 and sol.nsteps < 60


def test_a_chain_of_equal_decays_with_dense_output_and_events():
    half = special.gammaincinv(16, 0.5) / 1e6
    events = [lambda t, y: y[16] - 0.5, lambda t, y: y[15] + 1e-300]
    sol = solve(systems.decay_chain(), events=events, dense_output=True, rtol=1e-10, atol=1e-12)
    t = np.geomspace(1e-8, 1, 200)
    found = pickle.loads(pickle.dumps(sol)).sol(t)
    assert error(found[:16], stats.poisson.pmf(np.arange(16)[:, None], 1e6 * t)) < 1e-10
    assert sol.t_events[0] == pytest.approx([half], rel=1e-9) and sol.nsteps < 40
    assert np.all(sol.t_events[1] < 1e-5)  # rounding has no roots once the chain is empty


@pytest.mark.parametrize("is_modulated", [False, True])
def test_births_and_deaths_keep_a_poisson_distribution(is_modulated):
    t = np.geomspace(1e-3, 300, 50)
    mean = 25 * -np.expm1(-t)
    if is_modulated:
        mean += 12.5 * (np.sin(t / 20) - (np.cos(t / 20) - np.exp(-t)) / 20) / (1 + 1 / 400)
    system = systems.modulated_births(100) if is_modulated else systems.birth_and_death(end=300)
    sol = solve(system, t_eval=t, rtol=1e-9, atol=1e-10)
    assert error(sol.y, stats.poisson.pmf(np.arange(100)[:, None], mean)) < 1e-9
    assert sol.nsteps < 80


@pytest.mark.parametrize("make", [systems.advection, systems.heat, systems.small_cavity])
def test_constant_systems_take_few_steps(make):
    system = make()
    sol = solve(system, rtol=1e-9, atol=1e-10)
    exact = expm(system.constant.toarray() * system.end) @ system.y0
    assert error(sol.y[:, -1], exact) < 1e-9 and sol.nsteps < 30


def test_a_qubit_and_a_cavity_take_one_step_with_many_times():
    system = systems.qubit_and_cavity()
    sol = solve(system, t_eval=np.linspace(0, system.end, 101), rtol=1e-8, atol=1e-9)
    rho = sol.y.reshape(24, 24, -1)
    # No jump leads to the state of two photons, so it follows the damped Hamiltonian alone.
    pair = [2, 9, 16]
    place = [i + 24 * j for j in pair for i in pair]
    block = system.constant[place][:, place].toarray()
    assert error(sol.y[place, 1], expm(block * sol.t[1]) @ system.y0[place]) < 1e-9
    assert np.abs(np.trace(rho) - 1).max() < 1e-8 and sol.nsteps == 1


@pytest.mark.skipif(not IS_WIDE, reason="no wide long double")
def test_a_large_defective_matrix_that_oscillates():
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(rng.normal(size=(24, 24)))[0]
    J = np.kron(np.diag(1e5j * rng.normal(size=8) - 3), np.eye(3))
    A, t = Q @ (J + np.kron(np.eye(8), np.eye(3, k=1))) @ Q.T, np.linspace(0, 1, 30)
    sol = uavf.solve_linear(A, (0, 1), Q[0], t_eval=t, rtol=1e-9, atol=1e-9)
    assert error(sol.y, propagate(A, t, Q[0])) < 1e-9 and sol.nsteps == 1


def test_implicit_steps_do_not_damp_a_growing_mode():
    chain = systems.decay_chain().constant
    M = sparse.block_diag([chain, [[200.0]]]).toarray()
    M[16, 17] = 1e-30  # which puts the seed in the group of the chain
    y0 = np.append(systems.unit(17), 1e-90)
    sol = uavf.solve_linear([M, (np.pad(chain, (0, 1)), np.sin)], (0, 1), y0, atol=1e-9)
    assert sol.y[17, -1] == pytest.approx(1e-90 * np.exp(200), rel=1e-5)


def test_implicit_steps_that_run_out_are_named():
    with pytest.raises(uavf.IntegrationError, match="implicit steps follow") as caught:
        solve(systems.heated_rod(40)._replace(end=1e3), max_steps=100)
    assert caught.value.cause == "max_steps"


def test_a_stiff_system_beyond_the_memory_is_refused_at_once():
    line = systems.laplacian(60)[:60, :60]
    with pytest.raises(uavf.IntegrationError, match=r"M is stiff.*BDF") as caught:
        uavf.solve_linear(sparse.kronsum(line, line), (0, 1e5), np.ones(3600), max_memory=2e7)
    assert caught.value.cause == "stiff" and caught.value.t == 0


@pytest.mark.skipif(not IS_WIDE, reason="no wide long double")
@pytest.mark.parametrize("seed", [*range(20), 66, 151, 304])
def test_random_stiff_systems(seed):
    outcome = random_linear.judge(random_linear.FIRST_STIFF + seed)
    assert outcome.ratio < 4 and not outcome.failure


@pytest.mark.parametrize("k", [1, 1.1, 2, 4])
def test_the_stable_direction_of_a_saddle_warns_of_round_off(k):
    """A rounding in the other direction grows to 1e-5."""
    with pytest.warns(uavf.AccuracyWarning, match="round-off"):
        uavf.solve_linear([[0, 1], [k, 0]], (0, 25 / k**0.5), [1, -(k**0.5)])


def test_max_steps_limits_the_dense_output_of_a_defective_oscillation():
    M = np.kron([[0, 1], [-1, 0]], np.eye(2)) + np.kron(np.eye(2), [[0, 1], [0, 0]])
    try:
        sol = uavf.solve_linear(M, (0, 1e6), np.ones(4), dense_output=True, max_steps=20)
    except uavf.IntegrationError as error:
        assert error.cause == "max_steps"
        sol = error.solution
    assert len(pickle.dumps(sol.sol)) < 1e6


def test_max_steps_limits_the_steps_by_squaring():
    M = np.kron([[0, 1], [-1, 0]], np.eye(2)) + np.kron(np.eye(2), [[0, 1], [0, 0]])
    with pytest.raises(uavf.IntegrationError, match="max_steps"):
        uavf.solve_linear(M, (0, 1e5), np.ones(4), max_step=1e3, max_steps=20)
