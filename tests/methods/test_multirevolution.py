"""Passing over revolutions, against closed forms and against heyoka's stored references."""

import contextlib
import warnings

import numpy as np
import pytest
import random_revolutions
from harness import error
from revolving import MOTIONS
from scipy.integrate import solve_ivp
from scipy.special import ellipj, ellipk, erf

import uavf
from uavf._base.records import Hooks
from uavf._solving import driver, methods

MILLION = 10**6


def spiral(end, pull=lambda t: 0):
    """z' = (i (1 + |z|^2) - 1 / end - pull) z, whose period depends on its amplitude."""

    def f(t, y):
        turn, decay = 1 + y[0] ** 2 + y[1] ** 2, 1 / end + pull(t)
        return [-turn * y[1] - decay * y[0], turn * y[0] - decay * y[1]]

    return f


def exact_spiral(end, t):
    return np.exp(-t / end + 1j * (t - end / 2 * np.expm1(-2 * t / end)))


def radius(sol):
    return np.hypot(*sol.y[:2])


@pytest.mark.parametrize("name", MOTIONS)
def test_a_million_revolutions_of_each_kind(name):
    motion = MOTIONS[name]
    sol = motion.problem(MILLION).solve(t_eval=motion.times(MILLION))
    assert motion.slow_error(MILLION, sol.y) < 1e-8
    assert sol.nfev < 300_000


@pytest.mark.parametrize("name", MOTIONS)
def test_the_phase_error_covers_the_true_one(name):
    motion = MOTIONS[name]
    sol = motion.problem(10**4).solve()
    speed = np.abs(motion.f(10**4)(sol.t[-1], sol.y[:, -1])).max() * motion.period / (2 * np.pi)
    miss = np.abs(sol.y[:, -1] - motion.reference(10**4)[:, -1]).max()
    assert miss <= sol.phase_error * max(speed, 1) + 1e-15 * np.abs(sol.y).max()
    assert sol.phase_error < 1e-3


@pytest.mark.parametrize("seed", range(38))
def test_random_problems(seed):
    settings = random_revolutions.Settings(form="jit", least=1000, max_steps=40_000)
    outcome = random_revolutions.judge(seed, settings)
    assert not outcome.faults
    assert outcome.end == "" or outcome.kind == "resonance"


@pytest.mark.parametrize("end", [1e4, -1e5, 1e7])
def test_dense_output_shows_every_oscillation_without_f(end):
    sol = uavf.solve(spiral(end), (0, end), [1, 0], jit=True, dense_output=True)
    t = np.concatenate([np.linspace(0, end, 301), end / 3 + np.linspace(0, 10, 50)])
    x, y = sol.sol(t)
    assert error(np.hypot(x, y), np.exp(-t / end)) < 1e-8
    assert error(x + 1j * y, exact_spiral(end, t)) < 1e-10 * abs(end)
    assert abs(np.angle((x + 1j * y)[300] / exact_spiral(end, end))) < sol.phase_error
    assert error(sol.sol(sol.t), sol.y) < 1e-14 * abs(end) and sol.nsteps < 200


def test_the_steps_do_not_depend_on_the_output():
    problem = MOTIONS["orbit"].problem(10**5)
    bare, dense = problem.solve(), problem.solve(dense_output=True)
    t = np.linspace(*problem.t_span, 7)
    assert np.array_equal(bare.y, dense.y)
    assert np.array_equal(problem.solve(t_eval=t).y[:, 1:-1], dense.sol(t[1:-1]))


def test_the_cost_hardly_grows_with_the_revolutions():
    with pytest.warns(uavf.AccuracyWarning, match="position along the orbit"):
        long = uavf.solve(spiral(3e9), (0, 3e9), [1, 0], jit=True, rtol=1e-6)
    short = uavf.solve(spiral(3e5), (0, 3e5), [1, 0], jit=True, rtol=1e-6)
    assert error(radius(long), np.exp(-long.t / 3e9)) < 1e-6 and long.nfev < 3 * short.nfev


def test_a_large_pendulum_keeps_to_its_elliptic_function():
    m, t = np.sin(1.5) ** 2, np.linspace(0, 1e6, 101)
    sol = uavf.solve(
        lambda t, y: [y[1], -np.sin(y[0])], (0, 1e6), [0, 2 * m**0.5], t_eval=t, jit=True
    )
    assert (
        error(sol.y[1], 2 * m**0.5 * ellipj(t % (4 * ellipk(m)), m)[1]) < 2 * sol.phase_error < 0.01
    )


def test_a_plain_function_is_passed_over_too():
    times = []

    def f(t, y):
        times.append(t)
        z = complex(y[0])
        return [(1j + 1j * abs(z) ** 2 - 1e-6) * z]

    sol = uavf.solve(f, (5, 1e6), [1 + 0j], dense_output=True)
    assert error(abs(sol.y[0]), np.exp((5 - sol.t) / 1e6)) < 1e-9 and sol.nfev < 1_500_000
    assert min(times) >= 5 and max(times) <= 1e6


def test_a_weak_kink_is_not_smoothed_over():
    """Quadratic drag: the amplitude obeys a' = -4 c a^2 / (3 pi), up to a share c."""
    c, end = 1e-9, 1e9
    sol = uavf.solve(
        lambda t, y: [y[1], -y[0] - c * abs(y[1]) * y[1]], (0, end), [1, 0], jit=True, rtol=1e-6
    )
    assert error(radius(sol), 1 / (1 + 4 * c * sol.t / (3 * np.pi))) < 1e-6


@pytest.mark.parametrize("turn", [2 * np.pi, 360, 0.7])
def test_an_angle_that_keeps_growing(turn):
    """Adler's equation gains a turn in each 2 pi / sqrt(2^2 - 1)."""
    t = 2 * np.pi / 3**0.5 * np.array([0, 12_345, MILLION])
    k = 2 * np.pi / turn
    sol = uavf.solve(lambda t, y: (2 - np.sin(k * y)) / k, (0, t[-1]), [0], t_eval=t, jit=True)
    assert error(sol.y[0] / turn, [0, 12_345, MILLION]) < 1e-7 and sol.nsteps < 200


def test_an_angle_is_not_wrapped_past_an_obstacle():
    def f(t, y):
        return [y[1], -np.sin(y[0]) - 0.01 * np.exp((y[0] - 3e4) / 100)]

    sol = uavf.solve(f, (0, 1e4), [0, 4], jit=True, rtol=1e-6)
    energy = sol.y[1] ** 2 / 2 - np.cos(sol.y[0]) + np.exp((sol.y[0] - 3e4) / 100)
    assert np.abs(energy - 7).max() < 1e-5 and sol.y[1, -1] < 0


@pytest.mark.parametrize("period", [None, 2 * np.pi / 1.3, 4.8, 1.0])
def test_a_forced_oscillator_is_exact_whatever_period_is_given(period):
    t = np.linspace(1e3, 1e9, 50)

    def f(t, y):
        return [y[1], -y[0] - 0.1 * y[1] + np.cos(1.3 * t)]

    sol = uavf.solve(f, (0, 1e9), [0, 0], jit=True, t_eval=t, period=period)
    phase = (np.longdouble(1.3) * t) % (2 * np.arccos(np.longdouble(-1)))
    steady = np.exp(1j * phase.astype(float)) / (1 - 1.3**2 + 0.13j)
    assert error(sol.y[0], steady.real) < 1e-8 + 1e9 * np.finfo(np.longdouble).eps
    assert sol.nsteps < 3000


def test_the_pulses_of_a_carrier_are_no_cause_for_a_warning():
    def f(t, y):
        return [y[1], -y[0] - 0.5 * y[1] + np.exp(-100 * np.sin(t / 3) ** 2)]

    end = 3 * np.pi * 1e6
    settled = solve_ivp(f, (0, 30 * np.pi), [0, 0], "DOP853", rtol=1e-12, atol=1e-13, max_step=0.1)
    assert error(uavf.solve(f, (0, end), [0, 0], jit=True).y[:, -1], settled.y[:, -1]) < 1e-8


@pytest.mark.parametrize("damping", [0.001, 0.01, 0.03])
def test_an_oscillation_that_has_died_away(damping):
    def f(t, y):
        return [y[1], -(y[0] - 1e-9 * t) - damping * y[1]]

    sol = uavf.solve(f, (0, 1e9), [1, 0], jit=True)
    assert error(sol.y[:, -1], [1 - 1e-9 * damping, 1e-9]) < 1e-9 and sol.nsteps < 10_000


@pytest.mark.parametrize("centre", [0.123, 0.5, 0.871])
@pytest.mark.parametrize("area", [1e-6, 0.5])
def test_a_pulse_between_the_nodes(centre, area):
    end, width = 1e7, 1e7 / 800

    def pull(t):
        return area / width / np.pi**0.5 * np.exp(-(((t - centre * end) / width) ** 2))

    sol = uavf.solve(spiral(end, pull), (0, end), [1, 0], jit=True)
    lost = area * (1 + erf((sol.t - centre * end) / width)) / 2
    assert error(radius(sol), np.exp(-sol.t / end - lost)) < 1e-8 and sol.nsteps < 2000


def test_one_brief_pulse_leads_to_its_like():
    end, centres = 1e6, np.array([300, 3.1e5, 7.7e5])

    def pull(t):
        return sum(np.exp(-(((t - c) / 50) ** 2)) for c in centres) * 0.1 / 50 / np.pi**0.5

    sol = uavf.solve(spiral(end, pull), (0, end), [1, 0], jit=True)
    assert abs(radius(sol)[-1] - np.exp(-1.3)) < 1e-8 and sol.nsteps < 10_000


@pytest.mark.parametrize("at", [0.001, 0.4, 0.9999])
def test_a_jump_that_is_no_breakpoint(at):
    """The switch in y keeps the record from listing it."""
    end = 1e6

    def pull(t, y):
        return np.where(t + 0 * y[0] > at * end, 1 / end, 0.0)

    sol = uavf.solve(
        lambda t, y: spiral(end, lambda t: pull(t, y))(t, y), (0, end), [1, 0], jit=True
    )
    assert abs(radius(sol)[-1] - np.exp(at - 2)) < 1e-8 and sol.nsteps < 10_000


@pytest.mark.parametrize("width", [1, 3e3])
@pytest.mark.parametrize("lasts", [np.inf, 2e4])
def test_a_force_that_moves_the_orbit_and_leaves_its_period(width, lasts):
    """Each revolution closes exactly, before the force and under it."""
    end, on = 1e6, 3e5

    def f(t, y):
        off = np.tanh((t - on - lasts) / width) if lasts < end else -1
        return 1j * (y - 0.25 * (np.tanh((t - on) / width) - off))

    def kick(at):
        return 0.5 * np.exp(-1j * at) * (x / np.sinh(x) if (x := np.pi * width / 2) < 99 else 0)

    sol = uavf.solve(f, (0, end), [1 + 0j], jit=True)
    centre, start = (0, 1 - kick(on) + kick(on + lasts)) if lasts < end else (0.5, 1 - kick(on))
    assert abs(sol.y[0, -1] - centre - start * np.exp(1j * end)) < 1e-7 and sol.nsteps < 10_000


def test_rates_that_double_at_once():
    def f(t, y):
        return 1j * y * (1 + abs(y) ** 2) * (1.5 + 0.5 * np.tanh((t - 3e5) / 10))

    sol = uavf.solve(f, (0, 1e6), [1 + 0j], jit=True)
    assert abs(sol.y[0, -1] - np.exp(3.4e6j)) < sol.phase_error < 0.01


@pytest.mark.parametrize("spring", [1e-15, 1e-17])
def test_a_weak_dependence_on_a_growing_angle_is_kept(spring):
    sol = uavf.solve(lambda t, y: [y[1], -np.sin(y[0]) - spring * y[0]], (0, 2e4), [0, 3], jit=True)
    energy = sol.y[1] ** 2 / 2 - np.cos(sol.y[0]) + spring * sol.y[0] ** 2 / 2
    assert np.abs(energy - 3.5).max() < 3e-9 < spring * sol.y[0, -1] ** 2 / 8


def test_a_motion_within_the_tolerance_has_no_phase_to_lose():
    sol = uavf.solve(lambda t, y: [y[1], -np.sin(y[0])], (0, 1e4), [2 * np.pi, 0], jit=True)
    assert error(sol.y[:, -1], [2 * np.pi, 0]) < 1e-11 and sol.phase_error < 1e-3


def test_a_weak_resonance_with_a_second_drive():
    """The drive's ripple is 1e-9 away from the resonance, which then gives a kick of 1e-7."""
    end, drive = 2e4, 1e-9

    def f(t, z):
        return 1j * (1 + t / end) * z + drive * np.exp(1.5j * t)

    sol = uavf.solve(f, (0, end), [1j], jit=True, rtol=1e-9, atol=1e-12)
    kick = drive * np.sqrt(2 * np.pi * end) * np.exp(1j * (end / 8 - np.pi / 4))
    assert abs(abs(sol.y[0, -1]) - abs(1j + kick)) < 1e-8 < abs(abs(1j + kick) - 1) / 5


def test_an_instability_grows_from_a_seed_below_the_tolerance():
    """The second mode is fast, and collocation over many revolutions would damp it."""
    end, rate = 2e4, 1e-3

    def f(t, y):
        return [y[1], -y[0], 2**0.5 * y[3] + rate * y[2], rate * y[3] - 2**0.5 * y[2]]

    sol = uavf.solve(f, (0, end), [1, 0, 1e-12, 0], jit=True)
    assert abs(np.hypot(*sol.y[2:, -1]) / (1e-12 * np.exp(rate * end)) - 1) < 1e-3


def test_a_wide_limit_cycle_gets_its_jacobian():
    def f(t, y):
        pull = 0.1 * (1 - y[0] ** 2 - y[1] ** 2)
        return np.concatenate([[pull * y[0] - y[1], pull * y[1] + y[0]], y[0] - y[2:]])

    sol = uavf.solve(f, (0, 1e6), np.linspace(0.5, 1, 16), jit=True)
    x, y = sol.y[:2, -1]
    assert np.abs(sol.y[2:, -1] - (x + y) / 2).max() < 1e-8 and sol.nsteps < 10_000


def test_the_search_costs_little_where_nothing_closes():
    def f(t, y):
        return [y[2], y[3], -y[0], -2 * y[1]]

    sol = uavf.solve(f, (0, 2e4), [1, 1, 0, 0], jit=True)
    assert error(sol.y[:2, -1], np.cos(2e4 * np.sqrt([1, 2]))) < 1e-8
    assert sol.nfev < 1.25 * sol.nsteps  # a step in a batch costs half of an ordinary one


@pytest.mark.parametrize("end", [1e4, 1e8])
def test_an_event_is_found_from_the_envelope(end):
    """x first exceeds 2 in the revolution after the radius has."""

    def wide(t, y):
        return y[0] - 2

    wide.terminal = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        sol = uavf.solve(spiral(-end), (0, end), [1, 0], jit=True, events=wide)
    assert -1e-8 * end < sol.t_events[0][0] - end * np.log(2) < 2 * np.pi / 5 + 1e-8 * end
    assert abs(sol.y_events[0][0, 0] - 2) < 1e-12 and sol.status == 1 and sol.nsteps < 200


def test_an_event_on_every_revolution():
    end = 3e3
    sol = uavf.solve(spiral(end), (0, end), [1, 0], jit=True, events=lambda t, y: y[1])
    t = sol.t_events[0]
    assert error(t - end / 2 * np.expm1(-2 * t / end), np.pi * np.arange(t.size)) < 1e-6
    assert t.size == (end - end / 2 * np.expm1(-2)) // np.pi + 1 and sol.nsteps < 200


def test_leaps_keep_to_breakpoints_and_max_step():
    sol = uavf.solve(spiral(1e6), (0, 1e6), [1, 0], jit=True, breakpoints=[4e5], max_step=1e5)
    assert 4e5 in sol.t and np.diff(sol.t).max() <= 1e5 and sol.nsteps < 300
    assert error(radius(sol), np.exp(-sol.t / 1e6)) < 1e-9


def test_an_error_of_f_ahead_keeps_all_that_comes_before_it():
    def f(t, y):
        return [*spiral(1e6)(t, y), np.sqrt(1 - t / 7e5) / 1e6]

    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve(f, (0, 1e6), [1, 0, 0], jit=True)
    sol = caught.value.solution
    assert abs(sol.t[-1] - 7e5) < 1e-3 and abs(radius(sol)[-1] - np.exp(-0.7)) < 1e-8
    assert abs(sol.y[2, -1] - 0.7 * 2 / 3) < 1e-8


def test_a_failed_allocation_is_a_memory_error():
    problem = MOTIONS["separatrix"].problem(3000)
    options = methods.check_options(problem, {"t_eval": [100, 1e4], "rtol": 1e-5})
    expected = driver.run(problem, options)
    for allowance in range(0, 1000, 3):
        with contextlib.suppress(MemoryError):
            sol = driver.run(problem, options, Hooks(allowance=allowance))
            break
    assert allowance > 30 and np.array_equal(sol.y, expected.y) and sol.nsteps < 10_000


def test_the_portable_kernels_leap_too():
    problem, t = MOTIONS["orbit"].problem(10**5), MOTIONS["orbit"].times(10**5)
    sol = driver.run(problem, methods.check_options(problem, {"t_eval": t}), Hooks(portable=True))
    assert MOTIONS["orbit"].slow_error(10**5, sol.y) < 1e-9 and sol.nsteps < 300


@pytest.mark.parametrize("limit", [10**5, 2 * 10**6, 10**7])
def test_little_memory_costs_only_time(limit):
    sol = uavf.solve(spiral(1e4), (0, 1e4), [1, 0], jit=True, max_memory=limit, t_eval=[5e3, 1e4])
    assert error(radius(sol), np.exp([-0.5, -1])) < 1e-9


def test_ctrl_c_in_a_revolution_off_the_solution_is_not_forgiven():
    def f(t, y):
        if t > 1e5:
            raise KeyboardInterrupt
        return [y[1], -y[0]]

    with pytest.raises(KeyboardInterrupt):
        uavf.solve(f, (0, 1e6), [1, 0], max_steps=100)


def test_an_exception_that_the_point_did_not_cause_arrives():
    """The handler of a signal raises such a one, wherever the solve happens to be."""
    pending = [TimeoutError()]

    def f(t, y):
        if t > 1e5 and pending:
            raise pending.pop()
        return [y[1], -y[0]]

    with pytest.raises(TimeoutError):
        uavf.solve(f, (0, 1e6), [1, 0], max_steps=100)


def test_an_exception_beyond_a_terminal_event_does_no_harm():
    def f(t, y):
        if t > 3e4:
            raise ValueError("there are no data so late")
        return [y[1], -y[0]]

    def stop(t, y):
        return t - 2e4

    stop.terminal = True
    sol = uavf.solve(f, (0, 1e6), [1, 0], events=stop)
    assert error(sol.y[:, -1], [np.cos(2e4), -np.sin(2e4)]) < 1e-8 and sol.nsteps < 200
