"""f as a Python function: its signatures, its results and what it may do with its arguments."""

import itertools
import weakref
from functools import partial, wraps

import numpy as np
import pytest
from harness import (
    FORMS,
    METHODS,
    assert_solves,
    error,
    every_method,
    in_form,
    spread_over_methods,
    tame,
    tame_answer,
)
from references import henon_heiles_f

import uavf
from uavf import problems


@pytest.mark.parametrize(
    ("method", "f"),
    spread_over_methods(
        [lambda t, y: y[0] ** 2, lambda t, y: [y**2], lambda y: complex(y[0]) ** 2, np.square]
    ),
)
def test_a_scalar_problem(method, f):
    assert_solves(tame(f, y0=0.5, A=1j), method, tame_answer())


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("when", [-1, 0.6])
def test_f_may_turn_a_real_state_complex(method, vectorized, when):
    calls = []

    def f(t, y):
        calls.append(np.size(t))
        if vectorized:
            return -y if np.max(t) <= when else np.where(t <= when, -y, 1j * y)
        return -y if t <= when else 1j * y

    problem = tame(f, y0=[1.0], A=[0], vectorized=vectorized, breakpoints=[when])
    sol = assert_solves(problem, method, [np.exp(-max(when, 0) + 1j * (1 - max(when, 0)))])
    assert sol.y.dtype == complex
    assert sol.nfev == sum(calls)


@pytest.mark.parametrize(
    "args", [2.0, (2.0,), [2.0], np.float64(2), np.array([2.0]), range(2, 3), {"k": 2}.values()]
)
def test_args_reach_f(args):
    sol = uavf.solve(lambda t, y, rate: -rate * y, (0, 1), 1, A=0, eps=1, gamma=1, args=args)
    assert sol.y[0, -1] == pytest.approx(np.exp(-2))


def passing_on(f):
    return wraps(f)(lambda *given, **keywords: f(*given, **keywords))


def adding_time(f):
    return wraps(f)(lambda t, y: f(y))


def dropping_time(f):
    return wraps(f)(lambda y: f(0.0, y))


def adding_a_power(f):
    return wraps(f)(lambda *given: f(*given, 2))


class Callable:
    @passing_on
    def decorated(self, y):
        return y**2

    def __call__(self, t, y):
        return y**2

    def method(self, y):
        return y**2


@pytest.mark.parametrize(
    "f",
    [
        Callable(),
        Callable().method,
        lambda y, power=2: y**power,
        lambda t, y, power=2: y**power,
        lambda *given: given[1] ** 2,
        partial(lambda power, t, y: y**power, 2),
        partial(lambda y, power: y**power, power=2),
        lambda t, y=None: y**2,
        lambda t=0, y=0: y**2,
        lambda y=None: y**2,
        partial(np.square, dtype=complex),
        passing_on(lambda y: y**2),
        passing_on(np.square),
        adding_time(lambda y: y**2),
        passing_on(adding_time(lambda y: y**2)),
        dropping_time(lambda t, y: y**2),
        adding_a_power(lambda t, y, power: y**power),
        partial(passing_on(lambda power, y: y**power), 2),
        Callable().decorated,
    ],
)
def test_every_signature_is_recognised(f):
    assert_solves(tame(f), "spectral", tame_answer())


@pytest.mark.parametrize("f", [partial(np.multiply, -1.0), partial(partial(np.subtract), 0)])
def test_a_ufunc_never_gets_y_as_its_output(f):
    assert uavf.solve(f, (0, 1), 1, A=0, eps=1, gamma=1).y[0, -1] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    ("f", "args", "message"),
    [
        (lambda y, k=2.0, c=0.0: -k * y + c, (3.0,), "unclear"),
        (lambda y, k, c=0.0: -k * y + c, (3.0,), "unclear"),
        (lambda y=None, k=2.0: -k * y, (), "unclear"),
        (lambda y, *rest: -y, (), "unclear"),
        (lambda y, t: -y, (), "unclear"),
        (lambda y, k=2.0: -k * y, (3.0,), "must be callable as"),
        (np.negative, (np.zeros(1),), "must be callable as"),
        (np.multiply, (np.zeros(1),), "must be callable as"),
        (passing_on(lambda t, y: -y), (3.0,), "must be callable as"),
    ],
)
def test_a_signature_that_could_be_misread_is_refused(f, args, message):
    with pytest.raises(TypeError, match=message):
        tame(f, args=args)


def overwrites(t, y):
    result = y**2
    y[...] = np.nan
    return result


def returns_its_argument(t, y):
    y **= 2
    return y


def reuses_a_buffer(t, y, buffers={}):  # noqa: B006
    return np.square(y, out=buffers.setdefault(y.shape, np.empty_like(y)))


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("f", [overwrites, returns_its_argument, reuses_a_buffer])
def test_f_may_do_as_it_likes_with_arrays(method, vectorized, f):
    assert_solves(tame(f, vectorized=vectorized), method, tame_answer())


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
def test_f_may_keep_its_arguments(method, vectorized):
    kept = []

    def f(t, y):
        kept.append((t, np.asarray(t).tolist(), y, y.tolist()))
        return y**2

    sol = assert_solves(tame(f, vectorized=vectorized), method, tame_answer())
    assert all(
        np.asarray(t).tolist() == t_then and y.tolist() == y_then for t, t_then, y, y_then in kept
    )
    assert sol.nfev == sum(np.size(t) for t, *_ in kept)


@every_method
@pytest.mark.parametrize("form", FORMS)
def test_f_may_itself_solve(method, form):
    inner = uavf.Problem([[1.0]], (0, np.log(2)), 1, A=0, eps=1, gamma=1)

    calls, twos = itertools.count(), []

    def f(t, y):
        if next(calls) % 50 == 0:
            twos.append(inner.solve(rtol=1e-12, atol=1e-12).y[0, -1])
        return y**2 * twos[-1] / 2

    options = {**METHODS[method][0], **({"h": 0.05} if method == "micro-macro" else {})}
    assert (
        error(tame(**in_form(form, f)).solve(**options).y[:, -1], tame().solve(**options).y[:, -1])
        < 1e-9
    )
    assert len(twos) > 2


@every_method
@pytest.mark.parametrize(
    "f",
    [
        0,
        np.float32(0),
        np.zeros(1),
        uavf.PolynomialField(),
        lambda t, y: 0,
        lambda t, y: np.zeros_like(y),
    ],
)
def test_f_is_zero(method, f):
    problem = tame(f, eps=2.0**-40, gamma=uavf.PowerLaw(0))
    sol = problem.solve(**METHODS[method][0])
    assert error(sol.y[0, -1], 0.5 * np.exp(1j * 2.0**40)) < 1e-14


GOOD = {"f": henon_heiles_f, "t_span": (0, 1), "y0": [0.9, 0.6, 0.8, 0.5], "eps": 0.01}
GOOD |= {"A": problems.henon_heiles(1).A, "gamma": uavf.PowerLaw(1 / 3)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("f", "kind", "message"),
    [
        (lambda t, y: y[:3], ValueError, r"f returned shape \(3,"),
        (lambda t, y: [*y, y[0]], ValueError, "f returned"),
        (lambda t, y: 1.0, ValueError, r"f returned shape \(\)"),
        (lambda t, y: np.ones((2, 2)), ValueError, r"f returned shape \(2, 2\)"),
        (lambda t, y: None, TypeError, "f returned None"),
        (lambda t, y: y if np.max(t) < 0.5 else None, TypeError, "f returned None"),
        (lambda t, y: list("abcd"), TypeError, "result of f must hold numbers"),
    ],
)
def test_a_result_of_the_wrong_shape_or_type_is_refused(method, vectorized, f, kind, message):
    with pytest.raises(kind, match=message):
        uavf.solve(**{**GOOD, "f": f}, vectorized=vectorized, **METHODS[method][0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("eps", [1, 1e-8])
@pytest.mark.parametrize(
    "f",
    [
        lambda t, y: -np.linalg.norm(y) * y,
        lambda t, y: y - y.mean(),
        lambda t, y: y * np.abs(y).max(),
        lambda t, y: np.roll(y, 1),
        lambda t, y: np.fft.fft(y).real,
        lambda t, y: 1e-9 * np.sum(y) * y,
    ],
)
def test_an_f_that_is_wrongly_declared_vectorized_is_refused(method, eps, f):
    with pytest.raises(ValueError, match=r"f is not vectorized.*axis=0"):
        uavf.solve(**{**GOOD, "f": f, "eps": eps}, vectorized=True, **METHODS[method][0])


def test_a_vectorized_f_that_is_zero_but_for_rounding_passes():
    matrix = np.random.default_rng(0).normal(size=(4, 4))
    inverse = np.linalg.inv(matrix)
    sol = uavf.solve(**{**GOOD, "f": lambda t, y: inverse @ (matrix @ y) - y}, vectorized=True)
    assert np.ptp(sol.u, axis=1).max() < 1e-12


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "deed",
    [
        *("y.shape = (1, 2)", "y.dtype = np.int64", "y.dtype = '>f8'", "y.flags.writeable = False"),
        *("y.resize(3, refcheck=False)", "kept.append((y, y.copy()))"),
        *("kept.append((y[:1], y[:1].copy()))", "weak.append(weakref.ref(y))"),
    ],
)
def test_whatever_f_does_to_its_y_the_next_one_is_as_new(deed):
    names, code = {"np": np, "weakref": weakref, "kept": [], "weak": []}, compile(deed, "", "exec")

    def f(t, y):
        assert y.shape == (2,) and y.dtype == float and y.flags.writeable
        assert all(ref() is None for ref in names["weak"][-1:])
        slope = -y
        exec(code, names, {"y": y})
        return slope

    sol = uavf.solve(f, (0, 1), [1.0, 2.0], A=0, eps=1, gamma=1)
    assert sol.y[:, -1] == pytest.approx(np.exp(-1) * np.array([1, 2]))
    assert all((y == copy).all() for y, copy in names["kept"])
