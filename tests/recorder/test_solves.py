"""Solving with jit=True: the answers, when f is recorded again, and what the record reveals."""

import copy
import ctypes
import dataclasses
import math
import pickle
import pickletools
import sys
import types
from unittest import mock

import cloudpickle
import numba
import numpy as np
import pytest
import scipy.special
from harness import assert_solves, error, every_method, tame, tame_answer
from recordings import count_takes, jitted

import uavf
from uavf import _core
from uavf._base import records
from uavf._jit.listing import evaluate
from uavf._jit.user_function import UserFunction
from uavf._solving import driver
from uavf._solving.methods import check_options


@pytest.fixture
def takes(monkeypatch):
    return count_takes(monkeypatch)


def end(problem):
    return problem.solve(rtol=1e-10, atol=1e-12).y[0, -1]


def henon_heiles(t, y):
    q1, q2, _, p2 = y
    return [0, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]


def decay(t, y, rate=1.0):
    return -rate * y


@every_method
def test_every_method_solves_with_a_recorded_f(method):
    problem = tame()
    B, Q = (sum(x for x in problem.f.arrays if x.ndim == n) for n in (2, 3))
    f = (lambda t, y: Q @ y @ y + B @ y) if np.ndim(B) else lambda t, y: Q @ y @ y
    assert_solves(problem.replace(f=f, jit=True), method, tame_answer())


def test_an_autonomous_polynomial_costs_no_more_evaluations_than_arrays():
    arrays = uavf.problems.henon_heiles(1e-6)
    expected, found = arrays.solve(), arrays.replace(f=henon_heiles, jit=True).solve()
    assert found.nfev == expected.nfev < arrays.replace(f=henon_heiles).solve().nfev
    assert error(found.y, expected.y) < 1e-12


@pytest.mark.parametrize(
    "expression, is_spared",
    [
        ("1j * abs(y) ** 2 * y / 2 - y.conj() * np.exp(a)", True),
        ("-y + 0 * np.sin(t)", False),
        ("-y * np.exp(-abs(y))", False),
        ("-y / (1 + y * y.conj())", False),
        ("-y * (abs(y) < 9)", False),
        ("-((y / 2) ** 9) * y", False),
    ],
)
def test_only_an_autonomous_polynomial_of_low_degree_is_spared_the_scans(expression, is_spared):
    f = eval(f"lambda t, y, a: {expression}")
    plain = uavf.Problem(f, (0, 1), [0.5j], A=1j, eps=1e-4, gamma=1, args=(0.1,))
    found, expected = plain.replace(jit=True).solve(), plain.solve()
    assert (found.nfev < expected.nfev) == is_spared
    assert error(found.y[:, -1], expected.y[:, -1]) < 1e-8


def test_a_pulse_in_a_slow_coordinate_is_found():
    problem = jitted(lambda t, y: [np.exp(-(((y[1] - 0.613) / 0.002) ** 2)), 1], [0, 0])
    assert end(problem) == pytest.approx(0.002 * np.sqrt(np.pi), rel=1e-7)


def test_a_complex_f_makes_a_real_state_complex(takes):
    problem = jitted(lambda t, y: 1j * y + 0 * y.imag, [1.0])
    assert end(problem) == pytest.approx(np.exp(1j)) and len(takes) == 2
    assert end(problem.replace(y0=[1j])) == pytest.approx(1j * np.exp(1j)) and len(takes) == 2


def test_an_f_that_works_only_for_a_complex_state():
    def f(t, y):
        y *= 1j
        return y

    assert end(jitted(f, [1 + 0j])) == pytest.approx(np.exp(1j))


def test_f_is_called_only_a_few_times_and_inside_the_span():
    times = []

    def f(t, y):
        times.append(t)
        return -y * np.sqrt(t - 2)

    assert end(jitted(f, [1.0], (3, 2.5))) == pytest.approx(np.exp((1 - 0.5**1.5) / 1.5))
    assert len(times) < 30 and all(2.5 <= t <= 3 for t in times if isinstance(t, float))


def test_the_solve_releases_the_gil():
    """A compiled event function asks Python, and puts the answer in the time of its root."""
    holds_gil = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))

    @numba.cfunc("void(float64, CPointer(float64), CPointer(float64), voidptr)")
    def g(t, y, out, data):
        out[0] = t - (0.75 if holds_gil() else 0.25)

    problem = jitted(lambda t, y: np.sin(y + t), [1.0])
    assert problem.solve(events=g).t_events[0] == pytest.approx([0.25])
    assert problem.replace(jit=False).solve(events=g).t_events[0] == pytest.approx([0.75])
    assert not problem._needs_gil(None)


def test_arrays_ignore_jit():
    assert end(jitted([[-1.0]], [1.0])) == pytest.approx(np.exp(-1))


def test_nan_stops_the_solve():
    with pytest.raises(uavf.IntegrationError) as caught:
        jitted(lambda t, y: np.sqrt(0.5 - t) + 0 * y, [1.0]).solve()
    assert caught.value.cause == "not_finite"


@pytest.mark.parametrize("zero", [0.1, 0.9])
def test_a_real_power_past_its_zero_stops_the_solve_with_what_it_has(zero):
    with pytest.raises(uavf.IntegrationError) as caught:
        jitted(lambda t, y: [1.5 * (zero - t) ** 0.5], [0.0]).solve()
    assert caught.value.cause == "not_finite"
    assert caught.value.solution.y[0, -1] == pytest.approx(zero**1.5)


def test_an_event_function_with_such_a_power_is_called_as_it_is():
    sol = jitted(lambda t, y: [1], [0.0]).solve(events=lambda t, y: abs((0.1 - t) ** 0.5) - 0.5)
    assert sol.t_events[0] == pytest.approx([0.35])


def test_scipys_loops_raise_their_own_errors_and_no_others():
    with scipy.special.errstate(all="raise"):
        problem = jitted(lambda t, y: [2 * scipy.special.erf(t + 1) + (1 / (0 * y[0]) < 0)], [1.0])
        area = [x * math.erf(x) + math.exp(-x * x) / math.sqrt(math.pi) for x in (1, 2)]
        with np.errstate(divide="ignore"):
            assert end(problem) == pytest.approx(1 + 2 * (area[1] - area[0]))
        with pytest.raises(scipy.special.SpecialFunctionError, match="spence: domain"):
            jitted(lambda t, y: [scipy.special.spence(0.99 - t)], [1.0]).solve()


# When f is recorded again


def test_a_sweep_records_once(takes):
    base = jitted(lambda t, y, a, v: -a * v * y, [1.0], args=(1.0, np.ones(1)))
    rates = [2, 0.5, np.float64(3), np.int64(1)]
    sweep = [base.replace(args=(a, np.array([0.5])), y0=[2.0], t_span=(1, 2)) for a in rates]
    found = [sol.y[0, -1] for sol in uavf.solve_many(sweep, workers=2)]
    assert found == pytest.approx(2 * np.exp(-0.5 * np.array(rates))) and len(takes) == 1


def test_only_the_args_that_must_be_known_are_constants(takes):
    def f(t, y, sign, rate, n):
        return -rate * y**n if sign > 0 else rate * y**n

    base = jitted(f, [1.0], args=(1.0, 1.0, 1))
    takes.clear()
    assert end(base.replace(args=(1.0, 3.0, 1))) == pytest.approx(np.exp(-3)) and not takes
    assert end(base.replace(args=(-1.0, 3.0, 1))) == pytest.approx(np.exp(3))
    assert end(base.replace(args=(1.0, 3.0, 2))) == pytest.approx(1 / 4)


def test_args_of_another_type_or_shape_and_another_size_of_state():
    base = jitted(decay, [1.0], args=(1.0,))
    assert end(base.replace(args=(1j,))) == pytest.approx(np.exp(-1j))
    assert end(base.replace(args=())) == pytest.approx(np.exp(-1))
    wider = base.replace(y0=[1, 1], args=(np.array([2.0, 3.0]),))
    assert wider.solve().y[:, -1] == pytest.approx(np.exp([-2, -3]))


SOURCE = """
import numpy as np
centre, table, array = 0.25, {"centres": [0.25]}, np.array([0.25])
def from_helper(default=0.25, *, keyword=0.25):
    return (default + keyword) / 2
def f(t, y):
    centres = [centre, np.float64(0.25), table["centres"][0], array[0], from_helper(), other.centre]
    return [1e3 * (abs(t - sum(centres) / 6) < 5e-4) * t]
"""


@pytest.fixture
def script(monkeypatch):
    module = types.ModuleType("script")
    module.other = types.ModuleType("other")
    module.other.centre = 0.25
    exec(SOURCE, vars(module))
    monkeypatch.setitem(sys.modules, "script", module)
    return module


@pytest.mark.parametrize(
    "change",
    [
        *("centre = 0.85", "array[0] = 0.85"),
        *("table['centres'][0] = 0.85", "from_helper = lambda: 0.85", "other.centre = 0.85"),
        *("from_helper.__defaults__ = (1.45,)", "from_helper.__kwdefaults__['keyword'] = 1.45"),
    ],
)
def test_a_change_in_what_f_reads_is_followed_though_no_check_would_see_it(script, takes, change):
    problem = jitted(script.f, [0.0])
    before = pickle.dumps(problem)
    assert end(problem) == pytest.approx(0.25) and len(takes) == 1
    exec(change, vars(script))
    for same in (problem, copy.deepcopy(problem), problem.replace(eps=2)):
        assert end(same) == pytest.approx(0.35)
    assert len(takes) == 3  # the deep copy has its own
    if change == "centre = 0.85":
        with pytest.warns(uavf.AccuracyWarning, match="may not be the function that was pickled"):
            assert end(pickle.loads(before)) == pytest.approx(0.35)
    else:
        assert end(pickle.loads(before)) == pytest.approx(0.35)


def test_a_global_that_only_an_inner_function_reads_is_followed(script):
    source = "lambda t, y: [(lambda x: 1e3 * (abs(x - centre) < 5e-4) * x)(t)]"
    problem = jitted(eval(source, vars(script)), [0.0])
    script.centre = 0.75
    assert end(problem) == pytest.approx(0.75)


def test_a_closure_and_an_array_in_args_are_followed():
    rate, scale = 1.0, np.ones(1)
    problem = jitted(lambda t, y, scale: -rate * scale * y, [1.0], args=(scale,))
    rate, scale[0] = 2.0, 1.5
    assert end(problem) == pytest.approx(np.exp(-3))


def test_a_module_that_f_imports_is_followed(script):
    def f(t, y):
        import script

        return [1e3 * (abs(t - script.centre) < 5e-4) * t]

    problem = jitted(f, [0.0])
    script.centre = 0.75
    assert end(problem) == pytest.approx(0.75)


def test_a_function_that_travels_by_value_brings_its_recording(script, takes, monkeypatch):
    monkeypatch.delitem(sys.modules, "script")
    exec("T = 1\ndef g(t, y): return -centre * np.asarray(y).T", vars(script))
    arrived = pickle.loads(cloudpickle.dumps(jitted(script.g, [1.0])))
    assert end(arrived) == pytest.approx(np.exp(-0.25))
    assert arrived.f is not script.g and len(takes) == 1


def test_a_log_of_calls_is_no_hidden_state():
    log = []
    base = jitted(lambda t, y, a: log.append(None) or -a * y, [1.0], args=(1.0,))
    assert [end(base.replace(args=a)) for a in (2, 3)] == pytest.approx(np.exp([-2, -3]))


def test_an_f_that_reads_only_its_arguments_is_not_called_again_and_must_not_be_redefined(plt):
    namespace = {"np": np}
    problem = jitted(eval("lambda t, y, a: a * np.cos(t) * y", namespace), [1.0], args=(2.0,))
    with mock.patch.object(UserFunction, "__call__") as call:
        sol = problem.solve()
    assert sol.y[0, -1] == pytest.approx(np.exp(2 * np.sin(1))) and not call.called
    problem.f.__code__ = eval("lambda t, y, a: -a * y").__code__
    for use in (problem.solve, sol.plot):
        with pytest.raises(ValueError, match="redefined in place"):
            use()
    assert end(problem.replace(f=problem.f)) == pytest.approx(np.exp(-2))


def test_a_plot_notices_a_change(plt):
    rate = 1.0
    sol = jitted(lambda t, y: -rate * y, [1.0]).solve()
    rate = 2.0
    with pytest.warns(uavf.AccuracyWarning, match="has changed since the solve"):
        sol.plot()


# Pickles


def wave(t, y, rate):
    return -rate * np.cos(t) * (np.ones((1, 1)) @ y)


def test_a_pickle_and_a_copy_bring_their_recording(takes):
    problem = jitted(wave, [1.0], args=(2.0,))
    data = pickle.dumps(problem)
    for same in (pickle.loads(data), copy.deepcopy(problem)):
        assert end(same) == pytest.approx(np.exp(-2 * np.sin(1)))
    words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str)]
    assert len(takes) == 1 and not any(word.startswith("uavf.") for word in words)


class Owner:
    def __init__(self):
        self.rate = 2.0
        self.problem = jitted(self.f, [1.0])

    def f(self, t, y):
        return -self.rate * y


def test_an_object_that_holds_its_own_problem():
    for owner in (pickle.loads(pickle.dumps(Owner())), copy.deepcopy(Owner())):
        assert end(owner.problem) == pytest.approx(np.exp(-2))


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: x.update(version=99),
        lambda x: x.update(real=None),
        lambda x: x["real"].pop("form"),
        lambda x: x["real"]["listing"].update(routines=(("os", "system", "d->d"),)),
        lambda x: x["real"]["listing"]["nodes"].fill(10**9),
        lambda x: x["real"]["listing"]["weights"].fill(7),
    ],
)
def test_a_damaged_recording_is_made_again(damage):
    state = copy.deepcopy(jitted(wave, [1.0], args=(2.0,)).__getstate__())
    damage(state["recording"])
    problem = object.__new__(uavf.Problem)
    problem.__setstate__(state)
    assert end(problem) == pytest.approx(np.exp(-2 * np.sin(1)))


def mixed(t, y, a):
    return np.exp(1j * t * a) * (np.arange(4.0).reshape(2, 2) @ y) + np.interp(
        abs(y).sum(), [0, 9], [0, 1]
    )


def test_the_core_checks_every_index_of_a_program():
    """Under the sanitizers this shows that no damage makes it read outside its arrays."""
    program = jitted(mixed, [1j, 2], args=(2.0,))._field.record(True)
    generator, refused = np.random.default_rng(0), 0
    for _ in range(1500):
        name = generator.choice(["nodes", "nodes", "terms", "results", "weights", "constants"])
        array = getattr(program, name).copy()
        if generator.random() < 0.2:
            array = array[: generator.integers(len(array))].copy()
        else:
            wild = generator.choice([-(2**63), 2**63 - 1, 2**32, *range(-20, 60)])
            array.flat[generator.integers(array.size)] = wild
        try:
            evaluate(dataclasses.replace(program, **{name: array}), np.ones((5, 5)))
        except ValueError as error:
            refused += "is not valid" in str(error)
    assert 300 < refused < 1400


@pytest.mark.parametrize(
    "routine", [(math.sin, 0), (np.sin, 99), (np.sin, 0), (np.matmul, 0), (np.modf, 2)]
)
def test_the_core_checks_each_routine(routine):
    program = jitted(wave, [1.0], args=(2.0,))._field.record(False)
    with pytest.raises(ValueError, match="is not valid"):
        _core.program_traits(dataclasses.replace(program, routines=(records.Routine(*routine),)))


def test_each_allocation_may_fail():
    problem = jitted(mixed, [1j, 2], (0, 0.01), args=(2.0,))
    options = check_options(problem, {})
    for allowance in range(8):
        with pytest.raises(MemoryError):
            driver.run(problem, options, records.Hooks(allowance=allowance))


# Switches


@pytest.mark.parametrize(
    "expression, times",
    [
        ("np.where(t > 0.3, y, 0)", [0.3]),
        ("y * (t >= a) + (t <= 0.1)", [0.1, 0.7]),
        ("abs(t - a) * y + np.sign(t) + np.heaviside(t - 1.5, 0)", [0, 0.7, 1.5]),
        ("y * (abs(t - a) < 1e-7)", [0.7 - 1e-7, 0.7, 0.7 + 1e-7]),
        ("y * ((t - a) ** 2 < 1e-12)", [0.7 - 1e-6, 0.7 + 1e-6]),
        ("y * np.clip(2 * t, 0.5, 1)", [0.25, 0.5]),
        ("y * (np.sin(4 * t) > 0)", np.pi / 4 * np.arange(-1, 3)),
        ("y * (t % 1 < 0.25) + np.fmod(t, 1.5)", [-0.75, 0, 0.25, 1, 1.25, 1.5]),
        ("y * np.floor(1000 * t)", np.arange(-999, 2000) / 1000),
        ("y * np.interp(t, [0, 0.4, 5], [1, 2, 0])", [0, 0.4]),
        ("y * np.interp(2000 * t, np.arange(5000), np.ones(5000))", np.arange(4000) / 2000),
        ("y * (t > 2) + (t < -1) + (t > 7)", []),
        ("y * (t > y) + abs(y) + np.cos(t) + abs(t - a) ** 2", []),
        ("[y[0], t > 0.3][:1]", []),
        ("y * np.floor(1e6 * t)", []),
    ],
)
def test_switch_times(expression, times):
    field = jitted(eval(f"lambda t, y, a: {expression}"), [1.0], (-1, 2), args=(0.7,))._field
    found = field.switch_times(field.record(False), -1, 2)
    assert found == pytest.approx(tuple(times), abs=1e-15) and type(found) is tuple
    assert field.switch_times(field.record(False), 2, -1) == found


def test_a_switch_follows_args_and_is_the_number_as_written():
    base = jitted(lambda t, y, a: y * (t > a) + (t >= 2 * a), [1.0], args=(0.1,))
    field = base.replace(args=0.3)._field
    assert field.switch_times(field.record(False), 0, 1) == (0.3, 0.6)
