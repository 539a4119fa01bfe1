"""An f that asks what t or y is gets the true answer, or is caught along the solution."""

import functools
import numbers
import pickle
import time
from collections import abc

import numpy as np
import pytest
from recordings import jitted, recorded_values

import uavf
from uavf._jit import check
from uavf._jit.listing import evaluate

QUESTIONS = [
    *("isinstance(x, float)", "isinstance(x, np.ndarray)", "isinstance(x, np.floating)"),
    *("isinstance(x, (int, bool))", "isinstance(x, complex)", "isinstance(x, numbers.Real)"),
    *("isinstance(x, abc.Iterable)", "np.isscalar(x)", "np.ndim(x) == 0", "np.iterable(x)"),
    *("type(x) is float", "type(x) == np.ndarray", "type(x).__name__ == 'float64'"),
    *("x.__class__ is float", "hasattr(x, '__len__')", "hasattr(x, 'shape')", "hasattr(x, 'sum')"),
    *("getattr(x, 'ndim', None) is None", "has_size(x)", "has_length(x)", "matches(x)"),
    *("dispatches(x)", "ASKER.is_float(x)", "ASKER.are_floats(x)"),
]


def has_size(x):
    try:
        return x.size > 0
    except AttributeError:
        return False


def has_length(x):
    try:
        return len(x) > 0
    except TypeError:
        return False


def matches(x):
    match x:
        case float():
            return True
    return False


@functools.singledispatch
def dispatches(x):
    return False


dispatches.register(float, lambda x: True)


class Asker:
    def is_float(self, x):
        return type(x) is float

    def are_floats(self, *values):
        return all(type(x) is float for x in values)


ASKER = Asker()
NAMES = {**globals(), "numbers": numbers, "abc": abc}


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_gets_the_answer_of_a_real_call(question):
    """The answer matters only far from y0, and no solve is made, so no check can help."""
    of_y = ("y", "y[0]", "y[0] > 0", "y[0] * 1j", "y.tolist()[0]", "a * y.item()")
    for value in ("t", "2 * t", "t > 0", "1j * t", "a", *of_y):
        source = f"lambda t, y, a: np.where(y > 50, 1 + bool((lambda x: {question})({value})), 0)"
        f = eval(source, NAMES)
        problem = jitted(f, [1.0], args=(2.0,))
        found = recorded_values(problem, np.array([0.5]), np.array([[99.0]]))
        assert found[0] == f(0.5, np.array([99.0]), 2.0), value


def test_the_branch_for_a_real_t_is_the_one_that_is_refused():
    def f(t, y):
        if isinstance(t, float):
            return [1.0 if y[0] < 50 else 0.0]
        return [1.0]

    with pytest.raises(TypeError, match=r"np.where(.|\n)*y\[0\] < 50"):
        jitted(f, [1.0], (0, 100))


def test_a_sweep_may_change_the_type_of_an_argument():
    base = jitted(
        lambda t, y, a: 1 + isinstance(a, int) * (abs(y - 50) < 1), [0.0], (0, 60), args=(2.0,)
    )
    ends = [base.replace(args=(a,)).solve(max_step=0.5).y[0, -1] for a in (2.0, 2)]
    assert ends == pytest.approx([60, 61])


@pytest.mark.parametrize("asks", [has_size, lambda a: hasattr(a, "shape")])
def test_a_sweep_may_take_the_attributes_from_an_argument(asks):
    base = jitted(
        lambda t, y, a: 1 + asks(a) * (abs(y - 50) < 1), [0.0], (0, 60), args=(np.float64(2),)
    )
    ends = [x.solve(max_step=0.5).y[0, -1] for x in (base, base.replace(args=(2.0,)))]
    assert ends == pytest.approx([61, 60])


def test_the_name_type_is_still_the_class_of_classes():
    def f(t, y):
        out = np.zeros(1)  # which only an adapted copy of f can fill
        out[0] = -y[0] * (isinstance(float, type) + (type(float) is type) + isinstance(t, type))
        return out

    assert jitted(f, [1.0]).solve().y[0, -1] == pytest.approx(np.exp(-2))


def test_f_itself_may_dispatch_on_t():
    f = functools.singledispatch(lambda t, y: [1])
    f.register(float, lambda t, y: np.where(y > 50, 2, 1))
    assert jitted(f, [1.0], (0, 100)).solve().y[0, -1] == pytest.approx(152)


def by_its_text(t, y):
    return np.where(y > 50, 1 + repr(y).startswith("array"), 1)


def by_a_late_error(t, y):
    try:
        with np.errstate(over="raise"):
            return 1 + 0 * np.exp(-10 * y) / np.exp(10 * y)
    except FloatingPointError:
        return 2 + 0 * y


@pytest.mark.parametrize("f", [by_its_text, by_a_late_error])
@pytest.mark.parametrize("t_eval", [None, []])
def test_a_difference_far_from_y0_is_found_by_the_solve(f, t_eval):
    problem = jitted(f, [1.0], (0, 100))
    with pytest.raises(uavf.IntegrationError):  # which proves nothing about later states
        problem.solve(max_step=1, max_steps=2)
    assert problem.solve(events=stop_early, max_step=1).status == 1
    for same in (problem, problem, pickle.loads(pickle.dumps(problem))):
        with pytest.raises(TypeError, match=f"that the solve reached(.|\n)*def {f.__name__}"):
            same.solve(t_eval=t_eval)


def stop_early(t, y):
    return t - 2


stop_early.terminal = True


def test_a_difference_that_lasts_for_part_of_the_solve_is_found():
    def f(t, y):
        return np.where(abs(y - 50) < 15, 1 + repr(y).startswith("array"), 1)

    with pytest.raises(TypeError, match="that the solve reached"):
        jitted(f, [1.0], (0, 100)).solve(max_step=1)


def test_a_problem_with_another_eps_is_checked_anew():
    def f(t, y):
        return [np.where(y[1] > 0.5, repr(y).startswith("array"), 0), 0]

    slow = uavf.Problem(f, (0, 1), [1, 0.01], A=[[0, -1], [1, 0]], eps=10, gamma=1, jit=True)
    assert slow.solve().success
    with pytest.raises(TypeError, match="that the solve reached"):
        slow.replace(eps=0.5).solve()


def test_single_precision_at_a_zero_of_the_function_is_no_difference():
    """The search for an event ends at just such a point."""
    rate = np.float32(1.3)
    program = jitted(lambda t, y: [rate * t - 1], [1.0])._field.record(False)
    program.trail[:3] = [[0.1, 1], [0.4, 1], [1 / 1.3 + 1e-7, 1]]
    program.check_trail()
    program.constants *= 1.001
    with pytest.raises(TypeError, match="that the solve reached"):
        program.check_trail()


@pytest.mark.parametrize("size", [1, 1e-5, 1e-5j])
def test_rounding_near_an_equilibrium_is_no_difference(size):
    """Once y is tiny, a change of a few roundings to it is lost in y + rest."""
    generator = np.random.default_rng(0)
    M, rest = generator.normal(size=(30, 30)) - 9 * np.eye(30), generator.normal(size=30)
    rest = rest * np.sign(size)
    force = M @ rest
    problem = jitted(lambda t, y: M @ (y + rest) - force, np.full(30, size), (0, 20))
    assert np.abs(problem.solve().y[:, -1]).max() < 1e-9


def test_the_rounding_of_a_constant_term_is_no_difference():
    """The record multiplies the power out, so it misses the equilibrium by a rounding."""
    a = np.linspace(0.6, 1.2, 20)
    power = a**7
    problem = jitted(lambda t, y, a: a**7 - power - 9 * y, np.full(20, 0.01), (0, 9), args=(a,))
    assert np.abs(problem.solve(max_step=0.25).y[:, -1]).max() < 1e-9


def test_a_phase_in_single_precision_is_no_difference():
    rate = np.float32(1.3)
    end = jitted(lambda t, y: [np.sin(rate * t)], [0.0], (0, 30)).solve().y[0, -1]
    assert end == pytest.approx((1 - np.cos(30 * float(rate))) / float(rate))


@pytest.mark.parametrize("start", [0, 1e9])
def test_a_difference_is_found_in_a_state_that_has_become_small(start):
    def f(t, y):
        return -y * np.where(abs(y) < 1e-7, 1 + repr(y).startswith("array"), 1)

    with pytest.raises(TypeError, match="that the solve reached"):
        jitted(f, [1.0], (start, start + 40)).solve(atol=0, rtol=1e-4, max_step=0.5)


def test_the_threads_of_a_sweep_do_not_call_f_at_once():
    work, inside, crowds = np.zeros(1), [], []

    def f(t, y, a):
        inside.append(None)
        time.sleep(1e-4)
        crowds.append(len(inside))
        inside.pop()
        work[0] = -a * y[0]
        return work

    sweep = [jitted(f, [1.0], args=(a,)) for a in (1.0, 2.0, 3.0, 4.0)]
    ends = [x.y[0, -1] for x in uavf.solve_many(sweep, workers=2)]
    assert max(crowds) == 1 and ends == pytest.approx(np.exp(-np.arange(1, 5)))


def test_hidden_state_that_shows_late_is_found():
    calls = [0]

    def f(t, y):
        calls[0] += 1
        return -y * (1 + (calls[0] > 12))

    with pytest.raises(TypeError, match="hidden state"):
        jitted(f, [1.0]).solve()


def test_a_recorded_event_function_is_checked_too():
    def g(t, y):
        return y[0] - 90 + np.where(y[0] > 50, 5 * repr(y).startswith("array"), 0)

    with pytest.raises(TypeError, match=r"events\[0\]: .* that the solve reached"):
        jitted(lambda t, y: [1], [1.0], (0, 100)).solve(events=g)


def test_only_the_first_whole_solve_calls_an_f_that_cannot_change(monkeypatch):
    problem = jitted(lambda t, y: -y if np.isscalar(t) else y, [1.0])
    judged, usual = [], check._check_trail
    monkeypatch.setattr(check, "_check_trail", lambda *x: judged.append(usual(*x)))
    ends = [x.solve().y[0, -1] for x in (problem, problem, problem.replace(y0=[2.0]))]
    assert ends == pytest.approx(np.exp(-1) * np.array([1, 1, 2])) and len(judged) == 2


def test_what_only_python_cannot_compute_is_no_difference():
    """The power overflows in Python from t = 0.985 on, where np.where drops it."""
    base = 2.0
    problem = jitted(lambda t, y: [np.where(t < 0.5, 0 * base ** (1040 * t), 0) + 1], [0.0])
    assert problem.solve().y[0, -1] == pytest.approx(1)


@pytest.mark.parametrize("room", [3, 4, 17])
def test_the_trail_holds_real_points_from_all_over_the_solve(room):
    problem = jitted(lambda t, y: [1, 2] if np.isscalar(t) else y, [0.0, 0.0])
    program = problem._field.record(False)
    program.trail = np.full((room, 3), np.nan)
    t = np.linspace(0, 1, 1000)
    evaluate(program, np.column_stack([t, 2 * t, 3 * t]))
    points = program.trail[np.isfinite(program.trail[:, 0])]
    assert (points == points[:, :1] * [1, 2, 3]).all() and points[-1, 0] == 1
    assert np.diff(np.sort(points[:, 0])).max() <= 2.1 / (room - 1)
