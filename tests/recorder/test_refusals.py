"""An f that cannot be recorded gives a TypeError, with the user's line and a remedy."""

import functools
import inspect
import itertools
import math
import random

import numpy as np
import pytest
import scipy.interpolate
import scipy.linalg
import scipy.signal
import scipy.sparse.linalg
import scipy.special
import scipy.stats
from recordings import assert_recorded, jitted

CASES = {}
TABLE = np.arange(5.0)
COUNT = itertools.count()
GENERATOR = np.random.default_rng(0)
calls = 0
last = [0.0]


def refused(remedy):
    def note(f):
        CASES[f.__name__] = f, remedy
        return f

    return note


@refused("np.where")
def if_on_the_state(t, y):
    if y[0] > 0:  # here
        return y
    return -y


@refused("np.where")
def if_on_the_time(t, y):
    return y if t < 5 else -y  # here


@refused("np.maximum")
def builtin_max(t, y):
    return [max(y[0], 0), 0]  # here


@refused("& and |")
def chained_comparison(t, y):
    return y * (0.2 < t < 0.4)  # here


@refused("np.sin")
def math_function(t, y):
    a = 2 * y[0]
    return [math.sin(a), 0]  # here


@refused("np.sin")
def conversion(t, y):
    return float(t) * y  # here


@refused("np.where")
def swallowed(t, y):
    try:
        sign = 1 if y[0] > -100 else -1  # here
    except TypeError:
        sign = 1
    return sign * y


@refused("numpy.fft.fft.*matrix")
def transform(t, y):
    return np.fft.fft(y).real  # here


@refused("numpy.sort")
def unknown_function(t, y):
    return np.sort(y)  # here


@refused("np.interp")
def lookup(t, y):
    return TABLE[int(t)] * y  # here


@refused("np.where")
def mask(t, y):
    return y[y > 0].sum() * y  # here


@refused("zeros_like")
def into_a_plain_array(t, y):
    dy = np.linspace(0, 1, 2)
    dy[0] = y[1]  # here
    return dy


@refused(r"np.put, .* a\[indices\] = values")
def put(t, y):
    dy = np.zeros(2)
    np.put(dy, [0], 1.0)  # here
    dy[1] = y[0]
    return dy


@refused("np.place, .*np.where")
def place(t, y):
    np.place(y, y < 0, 0)  # here
    return y


@refused("np.putmask, .*np.where")
def putmask(t, y):
    dy = np.ones(2)
    np.putmask(dy, [True, False], y)  # here
    return dy


@refused("float64")
def single_precision(t, y):
    return y.astype(np.float32)  # here


@refused("real parts")
def complex_order(t, y):
    return np.where(1j * y > 0, 1, 0)  # here


cached = functools.cache(math.cos)


@refused("cache")
def through_a_cache(t, y):
    return cached(t) * y  # here


@refused("hidden state")
def counter(t, y):
    global calls
    calls += 1
    z = -2 * y
    return z * calls  # here


@refused("hidden state")
def faint_noise(t, y):
    z = 2 * y
    return z + 1e-15 * GENERATOR.normal(size=2)  # here


@refused("hidden state")
def noise_in_a_brief_pulse(t, y):
    return np.where(abs(t - 0.5) < 1e-6, random.random(), y)  # here


@refused("hidden state")
def iterator(t, y):
    return y + 1e-3 * next(COUNT)  # here


@refused("hidden state")
def remembers_the_last_state(t, y):
    change = y[0] - last[0]  # here
    last[0] = y[0]
    return change * y


def helper(x):
    return math.exp(x)  # here


@pytest.mark.parametrize("name", CASES)
def test_the_error_names_the_line_and_a_remedy(name):
    f, remedy = CASES[name]
    lines, first = inspect.getsourcelines(f)
    line = first + next(j for j, text in enumerate(lines) if "# here" in text)
    with pytest.raises(TypeError, match=remedy) as caught:
        jitted(f, [1.0, 2.0])
    assert f'"{__file__}", line {line}\n' in str(caught.value)
    assert "jit=False" in str(caught.value) and type(caught.value) is TypeError


def test_the_line_is_that_of_the_helper_and_args_do_not_hide_it():
    with pytest.raises(TypeError, match=r"return math.exp\(x\)"):
        jitted(lambda t, y, a: helper(a) * helper(a * y[0]), [1.0], args=(2.0,))


M = np.array([[2.0, 1.0], [0.5, 3.0]])
MATRIX = M.view(np.matrix)
LINE = scipy.interpolate.interp1d([0, 1], [1, 2])
LU = scipy.sparse.linalg.splu(scipy.sparse.csc_array(M))
INVERSE = LU.solve(np.eye(2))


@pytest.mark.parametrize(
    "refused, words, remedy",
    [
        ("LINE(t) * y", "np.interp", "np.interp(t, [0, 1], [1, 2]) * y"),
        ("scipy.linalg.solve(M, y)", "np.linalg.solve", "np.linalg.solve(M, y)"),
        ("LU.solve(y)", "M @ y", "INVERSE @ y"),
        ("scipy.stats.norm.cdf(t) * y", "ndtr", "scipy.special.ndtr(t) * y"),
        ("scipy.signal.square(t) * y", r"np.sign\(np.sin", "np.sign(np.sin(t)) * y"),
        ("np.ravel(MATRIX * y[:, None])", r"np.asarray\(M\) @ y", "np.asarray(MATRIX) @ y"),
        ("(MATRIX @ y).A1", "np.asarray", "np.asarray(MATRIX) @ y"),
    ],
)
@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_the_remedy_for_a_library_gives_the_same_function(refused, words, remedy):
    f, g = (
        eval(compile(f"lambda t, y: {x}", "own.py", "eval"), globals()) for x in (refused, remedy)
    )
    with pytest.raises(TypeError, match=f'{words}(.|\n)*"own.py", line 1'):
        jitted(f, [1.0, 2.0])
    y = np.array([0.3, -2.0])
    assert assert_recorded(g, 2).rhs(0.4, y) == pytest.approx(f(0.4, y))


def by_type(t, y):
    return y if repr(y).startswith("array") else y * 1.001


def under_a_second_name(t, y):
    total = np.cos(np.arange(2.0))
    other = total
    other += np.where(abs(t - 0.5) < 1e-6, y, 0)
    return total


@pytest.mark.parametrize("f", [by_type, under_a_second_name])
def test_a_recording_that_differs_from_real_calls_is_refused(f):
    with pytest.raises(TypeError, match=f"values of real calls(.|\n)*def {f.__name__}"):
        jitted(f, [1.0, 2.0])


def test_a_counter_in_args_is_hidden_state():
    def f(t, y, count):
        count[0] += 1
        return y * count[0]

    with pytest.raises(TypeError, match="hidden state"):
        jitted(f, [1.0], args=(np.zeros(1),))


def test_cancellation_is_no_difference():
    matrix = np.array([[0.3, 0.7 + 0.1j], [0.7 - 0.1j, 1.1]])

    def f(t, y):
        return [np.vdot(y, matrix @ y).imag, np.sum(1e9 * y) - 1e9 * y[1] - 1e9 * y[0]]

    assert jitted(f, [1j, 0.3]).rhs(0, [1j, 0.3]) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    "f, kind, words",
    [
        (lambda t, y: [1, 2, 3], ValueError, r"returned shape \(3,\)"),
        (lambda t, y: None, TypeError, "returned None"),
        (lambda t, y: y[5], IndexError, "out of bounds"),
    ],
)
def test_the_functions_own_faults_look_as_they_do_without_jit(f, kind, words):
    with pytest.raises(kind, match=words):
        jitted(f, [1.0, 2.0])
