"""The forms of an event function, and what happens when one misbehaves."""

import gc
import math
import weakref

import numpy as np
import pytest
from harness import PROTOTYPE, error
from watching import LOG_2, J, event, first_crest_above, growing, times_of

import uavf
from uavf import _core
from uavf._base import records
from uavf._solving import driver
from uavf._solving.methods import check_options

AT_THE_WALL = pytest.approx([first_crest_above(2, 1e-6)], abs=1e-11)


def wall(t, y):
    return y[0] - 2


def failure_of(problem, **options):
    with pytest.raises(uavf.IntegrationError) as caught:
        problem.solve(**options)
    return caught.value


def test_an_attribute_asks_for_batches():
    shapes = []

    def g(t, y):
        shapes.append((t.shape, y.shape))
        return y[0, :] - 2

    assert times_of(growing(1e-6), g, terminal=True, vectorized=True) == AT_THE_WALL
    assert all(y == (2, *t) for t, y in shapes) and max(shapes)[0][0] > 100


@pytest.mark.parametrize(
    ("g", "takes_batches"),
    [
        (wall, True),
        (lambda t, y: y[0, :] - 2, True),
        (lambda t, y: float(y[0]) - 2, False),
        (lambda t, y: y[0] - 2 if t > 0 else -1.0, False),
        (lambda t, y: y[0] - 2 * np.linalg.norm(y) / np.exp(t), False),
        (lambda t, y: np.minimum(y[0] - 2, 3 - np.linalg.norm(y)), False),
        (lambda t, y: np.max(y[:1]) - 2, False),
    ],
)
def test_a_vectorized_problem_tries_batches_on_g(g, takes_batches):
    calls = []
    counted = event(lambda t, y: calls.append(t) or g(t, y), terminal=True)
    assert growing(1e-6, vectorized=True).solve(events=counted).t_events[0] == AT_THE_WALL
    assert (len(calls) < counted.points / 2) == takes_batches


def test_an_attribute_refuses_batches():
    def g(t, y):
        assert y.shape == (2,)
        return y[0] - 2

    problem = growing(1e-6, vectorized=True)
    assert times_of(problem, g, terminal=True, vectorized=False) == AT_THE_WALL


@pytest.mark.parametrize(
    ("g", "kind", "words"),
    [
        (lambda t, y: np.max(y) - 5, ValueError, r"events\[0\] returned shape \(\) for \d+ points"),
        (lambda t, y: y[0] - np.sum(y * y), TypeError, "differs between a batch and one of its"),
    ],
)
def test_a_function_that_is_not_as_vectorized_as_it_says(g, kind, words):
    with pytest.raises(kind, match=words):
        times_of(growing(1e-6), g, vectorized=True)


def recordable(calls, **attributes):
    def g(t, y, level):
        calls.append(None)
        return np.abs(y.ravel()[0]) - level

    vars(g).update(attributes, terminal=True)
    return g


def test_a_recorded_function_is_hardly_called():
    calls, matrix = [], 1e6 * J + np.eye(2)
    problem = growing(1e-6, f=lambda t, y, level: y, args=(2.0,))
    expected = problem.solve(events=recordable([])).t_events[0]
    for sol in (
        problem.replace(jit=True).solve(events=recordable(calls)),
        problem.solve(events=recordable(calls, jit=True)),
        *(
            uavf.solve_linear(
                lambda t, level: matrix, (0, 1), y0, args=2.0, events=recordable(calls, jit=True)
            )
            for y0 in ([1, 0], [1 + 0j, 0], np.eye(2))
        ),
    ):
        assert error(sol.t_events[0], expected) < 1e-11
    assert len(calls) < 200


def test_a_function_that_cannot_be_recorded_is_called_unless_it_asked():
    def g(t, y):
        return float(str(y[0])) - 2

    g.terminal = True
    assert growing(1e-6, jit=True).solve(events=g).t_events[0] == AT_THE_WALL
    g.jit = True
    with pytest.raises(TypeError, match=r"events\[0\]"):
        growing(1e-6).solve(events=g)


def test_a_compiled_function():
    def g(t, y, out, data):
        out[0] = y[0] - 2
        return int(t > 0.8)

    compiled = PROTOTYPE(g)
    compiled.terminal = True
    assert growing(1e-6).solve(events=compiled).t_events[0] == AT_THE_WALL
    failure = failure_of(growing(1e-6, y0=[0.1, 0]), events=compiled)
    assert failure.cause == "event_not_finite" and failure.t == pytest.approx(0.8)


def test_an_njit_function_finds_its_event_and_passes_on_its_exception():
    numba = pytest.importorskip("numba")

    @numba.njit
    def g(t, y, level):
        if level < 0 < t:
            raise KeyError("a negative level")
        return y[0] - level

    g.terminal = True
    for f in numba.njit(lambda t, y, level: y), lambda t, y, level: y:
        problem = growing(1e-6, f=f, args=(2.0,))
        assert problem.solve(events=g).t_events[0] == AT_THE_WALL
        with pytest.raises(KeyError, match="a negative level"):
            problem.replace(args=(-2.0,)).solve(events=g)


@pytest.mark.parametrize("form", [int, np.float32, np.array, np.atleast_1d, complex, lambda x: [x]])
def test_any_one_real_number_will_do(form):
    assert times_of(growing(1), lambda t, y: form(1.0 if t > 0.25 else -1.0)) == pytest.approx(
        [0.25]
    )


@pytest.mark.parametrize("setting", [{}, {"vectorized": True}, {"jit": True}])
@pytest.mark.parametrize(
    ("g", "kind", "words"),
    [
        (lambda t, y: y, ValueError, r"events\[1\] returned shape \(2,\).*a list of functions"),
        (lambda t, y: None, TypeError, r"events\[1\] returned None"),
        (lambda t, y: "0", TypeError, r"the result of events\[1\] must hold numbers"),
        (lambda t, y: y[0] + 1j, TypeError, r"events\[1\] returned a complex number"),
        (lambda t, y: y[7], IndexError, r"in events\[1\], at t = 0.0"),
        (lambda y: y[0], TypeError, r"in events\[1\]"),
        (lambda t, y: math.sqrt(0.5 - t) + 1, ValueError, r"(?s)domain.*events\[1\], at t = 0.5"),
    ],
)
def test_a_wrong_result_or_an_exception(g, kind, words, setting):
    with pytest.raises(kind, match=words):
        growing(1e-6, **setting).solve(events=[lambda t, y: t - 2, g])


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"events": 3}, TypeError, "events must be a function"),
        ({"events": iter([wall])}, TypeError, "or a list of them"),
        ({"events": [wall, None]}, TypeError, r"events\[1\] must be a function"),
        ({"events": event(wall, terminal=-1)}, ValueError, r"events\[0\].terminal must be"),
        ({"events": event(wall, terminal=1.5)}, ValueError, "a count of events"),
        ({"events": event(wall, direction="up")}, TypeError, r"events\[0\].direction"),
        ({"events": event(wall, direction=math.nan)}, ValueError, "not NaN"),
        ({"events": event(wall, jit="yes")}, TypeError, r"events\[0\].jit"),
        ({"events": wall, "max_events": 0}, ValueError, "max_events"),
    ],
)
def test_wrong_arguments(options, kind, words):
    with pytest.raises(kind, match=words):
        growing(1e-6).solve(**options)


def test_convergence_takes_no_events():
    with pytest.raises(TypeError, match="takes no events"):
        uavf.convergence(growing(1e-6), method="spectral", events=wall)


@pytest.mark.parametrize("eps", [1, 1e-9])
def test_nan_keeps_all_that_came_before(eps):
    events = [lambda t, y: math.cos(10 * t), lambda t, y: math.nan if t > 0.5 else 1]
    failure = failure_of(growing(eps), events=events, dense_output=True)
    sol = failure.solution
    assert failure.cause == "event_not_finite" and "events[1] returned NaN" in str(failure)
    assert sol.status == -1 and failure.t == sol.t[-1] == sol.sol.t_max == pytest.approx(0.5)
    assert sol.t_events[0] == pytest.approx([np.pi / 20, 3 * np.pi / 20])
    at_once = failure_of(growing(eps), events=lambda t, y: math.nan)
    assert at_once.t == 0 and at_once.solution.y.tolist() == [[1], [0]]


@pytest.mark.parametrize("eps", [1, 1e-9])
def test_a_function_needs_no_value_beyond_a_terminal_event(eps):
    problem, stop = growing(eps), event(lambda t, y: 4 - y @ y, terminal=True)
    found = times_of(problem, lambda t, y: math.log(5 - y @ y), terminal=True)
    assert found == pytest.approx([LOG_2])
    sol = problem.solve(events=[lambda t, y: math.sqrt(4 - y @ y) + 1, stop])
    assert sol.status == 1 and sol.t[-1] == pytest.approx(LOG_2)


def test_an_event_on_every_turn_meets_the_limit_with_all_that_was_found():
    g = event(lambda t, y: y[0])
    failure = failure_of(growing(1e-9), events=g, max_events=1000)
    assert failure.cause == "max_events" and "max_events = 1,000" in str(failure)
    assert error(failure.solution.t_events[0], (np.arange(1000) + 0.5) * np.pi * 1e-9) < 1e-18
    assert failure.t == pytest.approx(1000.5 * np.pi * 1e-9) and g.points < 40_000
    assert growing(1e-2).solve(events=g, max_events=32).t_events[0].size == 32


def test_a_search_that_cannot_end_stops():
    g = event(lambda t, y: np.sin(1e12 * t) + 1.001)
    failure = failure_of(growing(1), events=g, max_events=1)
    assert failure.cause == "event_unresolved" and 0 < failure.t < 1e-3 and g.points < 2e5


def test_progress_and_interrupts_reach_a_long_search():
    """Reports come by the clock, so a time may repeat. All fall within the search of one step."""
    times, problem = set(), growing(1e-12, jit=True)

    def report(t):
        times.add(t)
        if len(times - {0}) == 2:
            raise KeyboardInterrupt

    options = check_options(problem, {"events": lambda t, y: y[0], "max_events": 10**8})
    with pytest.raises(KeyboardInterrupt):
        driver.run(problem, options, records.Hooks(report))
    assert max(times) < problem.solve().t[1]


@pytest.mark.parametrize("problem", [growing(1e-6), uavf.LinearProblem(1e6 * J, (0, 1), [3, 0])])
def test_each_allocation_may_fail(problem):
    options = check_options(problem, {"events": [event(wall, terminal=3), lambda t, y: t - 0.1]})
    expected = driver.run(problem, options).t_events[0]
    for allowance in range(1000):
        try:
            found = driver.run(problem, options, records.Hooks(allowance=allowance)).t_events[0]
        except MemoryError:
            continue
        break
    assert allowance > 10 and np.array_equal(found, expected)


def test_a_function_need_not_take_the_args():
    problem = growing(1e-6, f=lambda t, y, rate: rate * y, args=(1.0,))

    def g(t, y):
        return y[0] - 2

    g.terminal = True
    for setting in {}, {"jit": True}, {"vectorized": True}:
        assert problem.replace(**setting).solve(events=g).t_events[0] == AT_THE_WALL


def test_exceptions_that_are_held_back_do_not_leak():
    class Tracked(ValueError):
        pass

    alive = weakref.WeakSet()

    def g(t, y):
        if np.max(t) > 0.5:
            alive.add(raised := Tracked())
            raise raised
        return t - 0.25

    for vectorized in False, True:
        assert times_of(growing(1e-6), g, terminal=True, vectorized=vectorized) == [0.25]
        with pytest.raises(Tracked):
            times_of(growing(1e-6), g, vectorized=vectorized)
    gc.collect()
    assert not alive


def test_the_core_refuses_a_damaged_record(monkeypatch):
    runs, solve = [], _core.solve
    monkeypatch.setattr(_core, "solve", lambda run: runs.append(run) or solve(run))
    growing(1).solve(events=wall)
    (run,) = runs
    (first,) = run.events.events
    for record, name in [
        (run, "events"),
        *((run.events, name) for name in ("events", "components")),
        *((first, name) for name in ("function", "direction", "terminal", "limit")),
    ]:
        for junk in -2, "junk", (3,), 2**70:
            with (
                monkeypatch.context() as patch,
                pytest.raises((TypeError, ValueError, AttributeError, OverflowError)),
            ):
                patch.setattr(record, name, junk)
                solve(run)
