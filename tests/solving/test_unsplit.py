"""A problem without A: its arguments, the options of its solve, and its failures."""

import copy
import pickle

import numpy as np
import pytest
from harness import FORMS, TESTS, error, in_form
from scipy.integrate import solve_ivp

import uavf
from uavf._base import records
from uavf._solving import driver, methods

TURN = np.array([[0.0, 1], [-1, 0]])
TIMES = np.linspace(0, 10, 21)


def spring(t, y):
    return [y[1], -y[0]]


def circle(t):
    return np.array([np.cos(t), -np.sin(t)])


# Two circles with unrelated periods, so that nothing can be passed over.
TWO_TURNS = np.kron(np.diag([1, 2**0.5]), TURN)
both_steps = pytest.mark.parametrize("jit", [True, False])


@pytest.mark.parametrize("form", [*FORMS, "jit", "arrays"])
def test_every_form_of_f(form):
    def f(t, y):
        return 1j * y * y

    others = {"jit": {"f": f, "jit": True}, "arrays": {"f": np.full((1, 1, 1), 1j)}}
    problem = uavf.Problem(t_span=(0, 10), y0=[1 + 0j], **others.get(form) or in_form(form, f))
    sol = problem.solve(t_eval=TIMES, dense_output=True)
    assert error(sol.y[0], 1 / (1 - 1j * TIMES)) < 1e-8 and error(sol.sol(TIMES), sol.y) < 1e-14
    assert sol.u is None and problem.A is problem.eps is problem.gamma is None
    with pytest.raises(ValueError, match="no filtered variable"):
        sol.sol.u(1)


@both_steps
def test_a_real_start_becomes_complex(jit):
    sol = uavf.solve(lambda t, y, w: 1j * w * y, (0, 2), [1], args=(3,), jit=jit)
    assert error(sol.y[0], np.exp(3j * sol.t)) < 1e-8


def test_no_f_and_no_span():
    assert uavf.solve(None, (0, 5), [3]).y[0, -1] == 3
    assert uavf.solve(spring, (2, 2), [1, 0], jit=True).y[:, -1].tolist() == [1, 0]


def test_eps_and_gamma_default_to_one():
    problem = uavf.Problem(None, (0, 10), [1, 0], A=TURN)
    assert (problem.eps, problem.gamma, problem.solve().method) == (1, 1, "spectral")
    assert error(problem.solve(t_eval=TIMES).y, circle(TIMES)) < 1e-9
    assert error(uavf.solve(None, (0, 1), [1, 0], A=TURN, gamma=7).y[:, -1], circle(7)) < 1e-9


def test_replace_adds_and_removes_the_fast_term():
    unsplit = uavf.Problem(spring, (0, 1), [1, 0])
    split = unsplit.replace(A=TURN, eps=0.5)
    for problem, angle in (split, 3), (split.replace(A=None), 1), (unsplit.replace(A=TURN), 2):
        assert error(problem.solve().y[:, -1], circle(angle)) < 1e-8
        assert problem.rhs(0, [1, 0]).tolist() == [0, -angle]
    assert repr(unsplit) == "<Problem d=2, t_span=(0.0, 1.0)>"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"eps": 1e-3}, "leave eps out"),
        ({"gamma": np.cos}, "leave gamma out"),
        ({"method": "spectral"}, "'spectral' needs A"),
        ({"method": "micro-macro", "h": 0.1}, "'micro-macro' needs A"),
        ({"method": "multirevolution", "A": TURN}, "takes no A"),
        ({"method": "RK45"}, "must be one of .'multirevolution', 'linear'"),
        ({"h": 0.1}, "h means nothing"),
        ({"period": 1, "A": TURN}, "period is for an equation without A"),
        *(({"period": x}, "period must be a positive finite") for x in (0, -1, np.inf, np.nan)),
    ],
)
def test_arguments_that_do_not_go_together(arguments, words):
    with pytest.raises(ValueError, match=words):
        uavf.solve(spring, (0, 1), [1, 0], **arguments)


def test_the_period_is_an_argument_like_any_other():
    problem = uavf.Problem(spring, (0, 10), [1, 0], period=np.float32(2))
    assert repr(problem) == "<Problem d=2, t_span=(0.0, 10.0), period=2.0>"
    copies = (
        problem.replace(y0=[1.0, 0]),
        copy.deepcopy(problem),
        pickle.loads(pickle.dumps(problem)),
    )
    for other, sol in zip(copies, uavf.solve_many(copies, t_eval=TIMES), strict=True):
        assert other.period == 2 and error(sol.y, circle(TIMES)) < 1e-8
    assert (
        problem.replace(period=None).period is problem.replace(A=TURN, period=None).period is None
    )
    with pytest.raises(ValueError, match="leave period out"):
        problem.replace(A=TURN)
    for junk in True, "1", [1, 2], 1j:
        with pytest.raises(TypeError, match=r"^period must"):
            problem.replace(period=junk)


def test_a_convergence_study_needs_the_fast_term():
    with pytest.raises(ValueError, match="has no A"):
        uavf.convergence(uavf.Problem(spring, (0, 1), [1, 0]), h=[0.1, 0.2])


def test_the_linear_method_takes_arrays():
    sol = uavf.solve(1e6 * TURN, (0, 1), [1, 0], method="linear")
    assert error(sol.y[:, -1], circle(1e6)) < 1e-8 and sol.nsteps < 10 and sol.phase_error is None


@both_steps
@pytest.mark.parametrize("direction", [1, -1])
def test_events(jit, direction):
    def low(t, y):
        return y[0] + 0.5

    low.terminal = 3
    sol = uavf.solve(spring, (0, 100 * direction), [1, 0], events=[lambda t, y: y[0], low], jit=jit)
    assert error(direction * sol.t_events[0], np.pi * np.array([0.5, 1.5, 2.5])) < 1e-8
    assert sol.status == 1 and abs(direction * sol.t[-1] - 8 * np.pi / 3) < 1e-8
    assert error(sol.y_events[1].T, circle(sol.t_events[1])) < 1e-8


@both_steps
def test_steps_end_at_breakpoints_and_keep_to_max_step(jit):
    sol = uavf.solve(spring, (0, 10), [1, 0], breakpoints=[1.234, 7], max_step=0.5, jit=jit)
    assert {1.234, 7} <= set(sol.t) and np.diff(sol.t).max() <= 0.5 + 1e-14
    assert error(sol.y, circle(sol.t)) < 1e-8


@both_steps
def test_a_plot_draws_the_curve_or_its_band(jit, plt):
    ax = uavf.solve(spring, (0, 10), [1, 0], jit=jit).plot()
    t, x = next(line.get_data() for line in ax.lines if len(line.get_xdata()))
    assert t.size > 500 and error(x, np.cos(t)) < 1e-7
    ax = uavf.solve(spring, (0, 2000), [1, 0], jit=jit, rtol=1e-5).plot(ax=plt.subplots()[1])
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert error(np.abs(heights), np.ones(heights.size)) < 0.05


def test_progress_is_reported():
    problem, times = uavf.Problem(TWO_TURNS, (0, 1e6), [1, 0, 1, 0]), []
    options = methods.check_options(problem, {"t_eval": [1e6]})
    sol = driver.run(problem, options, records.Hooks(times.append))
    assert times == sorted(times) and 0 < times[-1] <= 1e6
    assert error(sol.y[:2, 0], circle(1e6)) < 1e-9


def test_a_sweep_mixes_the_forms():
    split = uavf.Problem(None, (0, 10), [1, 0], A=TURN)
    sweep = [split, split.replace(A=None, f=TURN), split.replace(A=None, f=spring, jit=True)]
    solutions = uavf.solve_many(sweep, workers=2, t_eval=TIMES)
    assert [sol.method for sol in solutions] == ["spectral", *2 * ["multirevolution"]]
    assert all(error(sol.y, circle(TIMES)) < 1e-8 for sol in solutions)


def test_pickles_open():
    """stored/problem-format-4.pickle holds a pair like these. Never write it again."""
    pairs = [pickle.loads((TESTS / "stored" / "problem-format-4.pickle").read_bytes())]
    assert pairs[0][0].period == 2 * np.pi
    for jit in True, False:
        problem = uavf.Problem(spring, (0, 10), [1, 0], jit=jit)
        pair = problem, problem.solve(dense_output=True)
        pairs += [pickle.loads(pickle.dumps(pair)), copy.deepcopy(pair)]
    for problem, sol in pairs:
        assert problem.A is sol.u is None and error(sol.sol(TIMES), circle(TIMES)) < 1e-8
        assert error(problem.solve(t_eval=TIMES).y, circle(TIMES)) < 1e-8


def failure_of(*arguments, **options):
    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve(*arguments, **options)
    return caught.value


@both_steps
def test_a_blow_up_keeps_what_came_before(jit):
    failure = failure_of(lambda t, y: y * y, (0, 2), [1], t_eval=[0.5, 0.9, 1.5], jit=jit)
    assert failure.cause == "blow_up" and abs(failure.t - 1) < 1e-7 and "blows up" in str(failure)
    assert error(failure.solution.y[0], np.array([2, 10])) < 1e-6


@both_steps
def test_running_out_of_steps(jit):
    options = {"max_steps": 100, "dense_output": True, "jit": jit}
    failure = failure_of(lambda t, y: TWO_TURNS @ y, (0, 1e6), [1, 0, 1, 0], **options)
    assert failure.cause == "max_steps" and "pass it as A" in str(failure)
    assert "Nothing could be passed over" in str(failure) and "period" not in str(failure)
    sol = pickle.loads(pickle.dumps(failure)).solution
    assert sol.nsteps == 100 and error(sol.sol(TIMES)[:2], circle(TIMES)) < 1e-8
    assert 0 <= sol.phase_error < 1e-6


def robertson(t, y):
    first, second = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [-first, first - second, second]


@both_steps
def test_a_stiff_f_is_told_so_early(jit):
    failure = failure_of(robertson, (0, 1e6), [1, 0, 0], jit=jit)
    assert failure.cause == "stiff" and "Radau" in str(failure) and failure.solution.nsteps < 5000
    exact = solve_ivp(robertson, (0, failure.t), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-14)
    assert error(failure.solution.y[:, -1], exact.y[:, -1]) < 1e-8


@both_steps
def test_a_mildly_stiff_f_is_solved(jit):
    sol = uavf.solve(lambda t, y: -500 * (y - np.cos(t)) - np.sin(t), (0, 3), [1], jit=jit)
    assert error(sol.y[0], np.cos(sol.t)) < 1e-8


@both_steps
def test_a_tolerance_below_round_off_warns(jit):
    with pytest.warns(uavf.AccuracyWarning, match="round-off"):
        sol = uavf.solve(spring, (0, 100), [1, 0], rtol=1e-18, atol=1e-18, jit=jit)
    assert error(sol.y, circle(sol.t)) < 1e-12


def pendulum(t, y):
    return [y[1], -np.sin(y[0])]


def warning_of(*arguments, **options):
    with pytest.warns(uavf.AccuracyWarning) as caught:
        sol = uavf.solve(*arguments, dense_output=True, **options)
    (warning,) = caught
    return sol, str(warning.message)


def test_a_lost_phase_leaves_the_envelope_right():
    sol, message = warning_of(pendulum, (0, 1e10), [2.5, 0], jit=True, rtol=1e-5)
    assert sol.phase_error > 0.1 and "still right" in message and "out of reach" not in message
    assert abs(sol.sol.envelope(1e10)[1][0] - 2.5) < 1e-4


def test_revolutions_multiply_round_off():
    sol, message = warning_of(pendulum, (0, 1e10), [2.5, 0], jit=True, rtol=1e-11, atol=1e-11)
    assert "1e+09 revolutions multiply" in message and "still right to that accuracy" in message
    reachable = float(message.split("rtol = ")[1].split(",")[0])
    assert abs(sol.sol.envelope(1e10)[1][0] - 2.5) < 25 * reachable and "jit" not in message


def test_a_record_is_the_remedy_for_the_noise_of_a_carrier():
    def f(t, y):
        return 1e6 * np.cos(1e6 * t) - y

    sol, message = warning_of(f, (0, 1), [1], vectorized=True, max_steps=1000)
    assert "revolutions multiply" in message and "pass jit=True" in message
    recorded = uavf.solve(f, (0, 1), [1], jit=True, dense_output=True)
    high = 1 + (1 - 1e-6) / np.e
    assert abs(sol.sol.envelope(1)[1][0] - high) < 1e-5
    assert abs(recorded.sol.envelope(1)[1][0] - high) < 1e-7


@pytest.mark.parametrize(
    ("period", "words"), [(None, "give its period as period="), (3, "after period = 3")]
)
def test_running_out_of_steps_with_two_carriers(period, words):
    def f(t, y):
        return np.cos(t) + np.cos(2**0.5 * t) - 0.01 * y

    message = str(failure_of(f, (0, 1e6), [0], jit=True, max_steps=300, period=period))
    assert "Nothing could be passed over" in message and words in message


def test_running_out_of_steps_after_some_revolutions():
    def f(t, y):
        return [y[1], -np.sin(y[0]) - 2e-6 * y[1]]

    failure = failure_of(f, (0, 1e6), [0, 3], jit=True, max_steps=500)
    assert "revolutions could be passed over" in str(failure) and failure.solution.phase_error > 0


@pytest.mark.parametrize("end", [1e4, 1e10])
def test_a_plot_of_many_revolutions(end, plt):
    def f(t, y):
        return TURN @ y - y / end

    sol = uavf.solve(f, (0, end), [1, 0], jit=True, rtol=1e-5)
    ax = sol.plot(components=0)
    t, x = np.vstack([line.get_xydata() for line in ax.lines]).T
    assert len(ax.collections) == 1 and error(np.abs(x), np.exp(-t / end)) < 2e-3
    ax = sol.plot(components=0, t_span=(end / 2, end / 2 + 50))
    t, x = ax.lines[-1].get_xydata().T
    assert not ax.collections and error(x, np.exp(-t / end) * np.cos(t)) < 1e-3


def test_a_stored_solution_of_many_revolutions_opens():
    """stored/solution-format-5.pickle holds a solution like this. Never write it again."""
    fresh = uavf.solve(TURN - 1e-5 * np.eye(2), (0, 1e5), [1, 0], dense_output=True)
    stored = (TESTS / "stored" / "solution-format-5.pickle").read_bytes()
    t = 1e4 * TIMES
    for sol in map(pickle.loads, (stored, pickle.dumps(fresh))):
        assert sol.nsteps < 1000 and 0 < sol.phase_error < 1e-3
        assert error(sol.sol(t), np.exp(-1e-5 * t) * circle(t)) < 1e-6
        assert error(sol.sol.envelope(t)[1], np.exp([-1e-5 * t, -1e-5 * t])) < 1e-7
