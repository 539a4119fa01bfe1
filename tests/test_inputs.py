"""Ordinary input, in all the forms that it comes in, gives the right answer."""

from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import scipy.sparse
from references import (
    ADAPTIVE,
    FORMS,
    METHODS,
    error,
    henon_heiles_at,
    henon_heiles_f,
    in_form,
    piecewise_quadratic,
    tame,
    tame_answer,
)

import uavf
from uavf import problems

every_method = pytest.mark.parametrize("method", METHODS)


def assert_solves(problem, method, expected):
    options, accuracy = METHODS[method]
    sol = problem.solve(**options)
    assert error(sol.y[:, -1], np.asarray(expected)) <= accuracy
    return sol


def read_only(x):
    array = np.array(x, dtype=float)
    array.flags.writeable = False
    return array


def unaligned(x):
    x = np.asarray(x, dtype=float)
    array = np.zeros(x.nbytes + 1, dtype=np.uint8)[1:].view(float).reshape(x.shape)
    array[...] = x
    return array


CONTAINERS = {
    "list": lambda x: np.asarray(x).tolist(),
    "tuple": lambda x: tuple(np.asarray(x).tolist()),
    "read-only": read_only,
    "strided": lambda x: np.repeat(np.asarray(x, dtype=float), 2, axis=-1)[..., ::2],
    "fortran": lambda x: np.asfortranarray(x, dtype=float),
    "byte-swapped": lambda x: np.asarray(x, dtype=np.dtype(float).newbyteorder()),
    "unaligned": unaligned,
    "long double": lambda x: np.asarray(x, dtype=np.longdouble),
    "object": lambda x: np.asarray(x, dtype=float).astype(object),
    "masked": np.ma.array,
}
NARROW = {
    "int8": lambda x: np.asarray(x, dtype=np.int8),
    "int": lambda x: np.asarray(x, dtype=int).tolist(),
    "float32": lambda x: np.asarray(x, dtype=np.float32),
    "fraction": lambda x: np.vectorize(Fraction, otypes=[object])(x),
}


@every_method
@pytest.mark.parametrize("name", [*CONTAINERS, *NARROW])
def test_y0_A_and_arrays_of_f_in_any_container(method, name):
    convert = {**CONTAINERS, **NARROW}[name]
    A, B, eps = [[0, 1], [-1, 0]], [[-1, 0], [0, -1]], 2.0**-27
    problem = uavf.Problem(
        convert(B), convert([0, 1]), convert([1, 0]), A=convert(A), eps=eps, gamma=uavf.PowerLaw(0)
    )
    sol = assert_solves(problem, method, np.array([np.cos(1 / eps), -np.sin(1 / eps)]) / np.e)
    assert sol.y.dtype == np.float64


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("name", CONTAINERS)
def test_results_of_f_in_any_container(method, vectorized, name):
    def f(t, y):
        return CONTAINERS[name](np.array(henon_heiles_f(t, y)))

    options = {**METHODS[method][0], **({"h": 0.02} if method == "micro-macro" else {})}
    problem = problems.henon_heiles(1e-6)
    found = problem.replace(f=f, vectorized=vectorized).solve(**options).y[:, -1]
    assert error(found, problem.solve(**options).y[:, -1]) < 1e-9


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("result", [[1, -2], np.array([1, -2]), (True, -2.0), np.float32([1, -2])])
def test_constant_integer_results(method, vectorized, result):
    problem = tame(lambda t, y: result, y0=[0, 0], A=0, vectorized=vectorized)
    assert_solves(problem, method, [1, -2])


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
def test_float32_results_warn_if_they_spoil_the_tolerance(method, vectorized):
    def f(t, y):
        return np.array(henon_heiles_f(t, y), dtype=np.float32)

    problem = problems.henon_heiles(1e-6).replace(f=f, vectorized=vectorized)
    exact, options = henon_heiles_at(1e-6)[:, -1], METHODS[method][0]
    loose = options if method == "micro-macro" else {**options, "rtol": 1e-5, "atol": 1e-5}
    assert error(problem.solve(**loose).y[:, -1], exact) < (2e-3 if method == "averaged" else 1e-4)
    if method in ADAPTIVE:
        with pytest.warns(uavf.AccuracyWarning, match="noise in f"):
            sol = problem.solve(**{**options, "rtol": 1e-11, "atol": 1e-11})
        assert error(sol.y[:, -1], exact) < (2e-3 if method == "averaged" else 2e-6)
        assert sol.nsteps < 100


@every_method
@pytest.mark.parametrize(
    "f", [lambda t, y: y[0] ** 2, lambda t, y: [y**2], lambda y: complex(y[0]) ** 2, np.square]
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
        return -y if np.max(t) <= when else np.where(t <= when, -y, 1j * y)

    problem = tame(f, y0=[1.0], A=[0], vectorized=vectorized, breakpoints=[when])
    sol = assert_solves(problem, method, [np.exp(-max(when, 0) + 1j * (1 - max(when, 0)))])
    assert sol.y.dtype == complex
    assert sol.nfev == sum(calls)


@every_method
def test_a_real_A_with_a_complex_state(method):
    A = np.array([[1, 2, 0], [-1, -1, 0], [3, 0, 0.0]])  # eigenvalues i, -i and 0; not normal
    y0, theta = np.array([1j, 0.5, 1 - 1j]), 2.0**27
    values, vectors = np.linalg.eig(A)
    exact = vectors @ (np.exp(1j * np.rint(values.imag) * theta) * np.linalg.solve(vectors, y0))
    problem = tame(lambda y: -y / 4, y0=y0, A=A, eps=1 / theta, gamma=uavf.PowerLaw(0))
    assert_solves(problem, method, exact * np.exp(-1 / 4))


@pytest.mark.parametrize("args", [2.0, (2.0,), [2.0], np.float64(2), np.array([2.0])])
def test_args(args):
    sol = uavf.solve(lambda t, y, rate: -rate * y, (0, 1), 1, A=0, eps=1, gamma=1, args=args)
    assert sol.y[0, -1] == pytest.approx(np.exp(-2))


class Callable:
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
    ],
)
def test_signatures(f):
    assert_solves(tame(f), "spectral", tame_answer())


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
        kept.append((t, np.copy(t), y, y.copy()))
        return y**2

    sol = assert_solves(tame(f, vectorized=vectorized), method, tame_answer())
    assert all(
        np.array_equal(t, t_then) and np.array_equal(y, y_then) for t, t_then, y, y_then in kept
    )
    assert sol.nfev == sum(np.size(t) for t, *_ in kept)


@every_method
@pytest.mark.parametrize("form", FORMS)
def test_f_may_itself_solve(method, form):
    inner = uavf.Problem([[1.0]], (0, np.log(2)), 1, A=0, eps=1, gamma=1)

    def f(t, y):
        return y**2 * inner.solve(rtol=1e-12, atol=1e-12).y[0, -1] / 2

    options = {**METHODS[method][0], **({"h": 0.05} if method == "micro-macro" else {})}
    assert (
        error(tame(**in_form(form, f)).solve(**options).y[:, -1], tame().solve(**options).y[:, -1])
        < 1e-9
    )


@every_method
@pytest.mark.parametrize(
    "f", [0, np.zeros(1), uavf.PolynomialField(), lambda t, y: 0, lambda t, y: np.zeros_like(y)]
)
def test_f_is_zero(method, f):
    problem = tame(f, eps=2.0**-40, gamma=uavf.PowerLaw(0))
    sol = problem.solve(**METHODS[method][0])
    assert error(sol.y[0, -1], 0.5 * np.exp(1j * 2.0**40)) < 1e-14


@every_method
@pytest.mark.parametrize("A", [0, [0], [[0]], scipy.sparse.csr_array((1, 1))])
def test_A_is_zero(method, A):
    assert_solves(tame(A=A), method, [1.0])


@every_method
def test_a_start_at_rest(method):
    problem = tame(lambda t, y: [1 + 0 * t, 30 * y[0]], y0=[0, 0], A=0)
    assert_solves(problem, method, [1, 15])
    assert not tame(y0=0).solve(**METHODS[method][0]).y.any()


def test_purely_relative_and_purely_absolute_tolerances():
    chain = np.eye(12, k=-1)
    problem = uavf.Problem(chain, (0, 1), np.eye(12)[0], A=0, eps=1, gamma=1)
    exact = 1 / np.cumprod([1, *range(1, 12)])
    assert np.abs(problem.solve(atol=0).y[:, -1] / exact - 1).max() < 1e-7
    assert error(problem.solve(rtol=0).y[:, -1], exact) < 1e-9
    decay = uavf.solve([[-1.0]], (0, 200), 1, A=1j, eps=1e-3, gamma=1, atol=0)
    assert abs(decay.y[0, -1]) == pytest.approx(np.exp(-200), rel=1e-7, abs=0)


@every_method
def test_an_empty_span(method):
    def never(t, y):
        raise AssertionError

    problem, options = tame(never, t_span=(0.7, 0.7)), METHODS[method][0]
    sol = problem.solve(**options, dense_output=True)
    assert sol.t.tolist() == [0.7, 0.7] and sol.nsteps == sol.nfev == 0  # as solve_ivp has it
    assert error(sol.y, np.full((1, 2), 0.5)) < 1e-15
    assert error(sol.sol(0.7), np.array([0.5])) < 1e-15
    assert problem.solve(**options, t_eval=[0.7]).y.tolist() == [[0.5]]


@pytest.mark.parametrize("gamma", [np.cos, 1, np.polynomial.Polynomial([0, 1])])
@pytest.mark.parametrize("at", [0, -2])
def test_an_empty_span_with_any_gamma(gamma, at):
    assert tame(gamma=gamma, t_span=(at, at)).solve().y.tolist() == [[0.5, 0.5]]


@every_method
@pytest.mark.parametrize("origin", [1e6, -1e9])
def test_a_span_far_from_the_origin(method, origin):
    t0 = origin + 0.375
    problem = tame(lambda t, y: y**2, t_span=(origin, origin + 1), gamma=uavf.PowerLaw(t0))
    assert_solves(problem, method, problems.quadratic_exact(1, 1e-8, 0.375))


@pytest.mark.parametrize("origin", [1e6, 1e9])
@pytest.mark.parametrize("eps", [1, 1e-3])
def test_f_and_gamma_of_time_far_from_the_origin(origin, eps):
    def solve(origin):
        return uavf.solve(
            lambda t, y: np.cos(9 * (t - origin)) * y**2,
            (origin, origin + 1),
            0.5,
            A=1j,
            eps=eps,
            gamma=lambda t: np.sin(3 * (t - origin) - 1),
            t_eval=origin + np.arange(9) / 8,
            rtol=1e-12,
            atol=1e-12,
        )

    near, far = solve(0), solve(origin)
    assert error(far.y, near.y) < 1e-11
    assert far.nsteps <= 2 * near.nsteps + 2


@every_method
@pytest.mark.parametrize("span", [(0, 0.3), (0.3, 0)])
def test_an_output_time_one_rounding_past_the_end(method, span):
    (options, accuracy), t = METHODS[method], [0.1, 0.1 + 0.2][:: 1 if span[0] == 0 else -1]
    sol = tame(t_span=span, eps=1e-13).solve(**options, t_eval=t, dense_output=True)
    exact = problems.quadratic_exact(t, 1e-13, start=span[0])
    assert sol.t.tolist() == t
    assert error(sol.y, exact) < accuracy and error(sol.sol(t), exact) < accuracy


def test_empty_repeated_and_lone_output_times():
    assert tame().solve(t_eval=[]).y.shape == (1, 0)
    assert tame().solve(t_eval=1).y.shape == (1, 1)
    sol = tame().solve(t_eval=[0, 0, 0.5, 0.5])
    assert sol.y[0, 0] == sol.y[0, 1] == 0.5 and sol.y[0, 2] == sol.y[0, 3]


@every_method
@pytest.mark.parametrize("seed", range(4))
def test_A_periodic_only_to_rounding(method, seed):
    basis = np.eye(4) + np.random.default_rng(seed).normal(size=(4, 4)) / 4
    inverse, original = np.linalg.inv(basis), problems.henon_heiles(1e-12)
    linear, quadratic = original.f.arrays
    f = uavf.PolynomialField(
        basis @ linear @ inverse, np.einsum("ia,abc,bj,ck->ijk", basis, quadratic, inverse, inverse)
    )
    problem = original.replace(f=f, y0=basis @ original.y0, A=basis @ original.A @ inverse)
    assert_solves(problem, method, basis @ original.solve(rtol=1e-12, atol=1e-12).y[:, -1])


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_a_diagonal_periodic_only_to_rounding(dtype):
    A = np.array([0.1j, 0.3j, -0.7j], dtype=dtype)
    sol = uavf.solve(0, (0, 1), [1, 1, 1], A=A, eps=2.0**-40, gamma=10)
    assert error(sol.y[:, -1], np.exp(1j * 2.0**40 * np.array([1, 3, -7]))) < 1e-12


def test_an_irrational_frequency_keeps_its_digits():
    sol = uavf.solve(0, (0, 1), [1, 0], A=[[0, 1], [-2, 0]], eps=1e-14, gamma=1)
    with mpmath.workdps(40):
        assert sol.y[0, -1] == pytest.approx(float(mpmath.cos(mpmath.sqrt(2) / 1e-14)), abs=1e-13)


@every_method
@pytest.mark.parametrize(
    "scale", [[1e12, 1, 1e12, 1], [1, 1e-12, 1e-12, 1], [1e-6, 1e6, 1e6, 1e-6]]
)
def test_components_of_very_different_sizes(method, scale):
    scale, original = np.array(scale), problems.henon_heiles(1e-8)
    problem = original.replace(
        f=lambda t, y: scale[:, None] * np.array(henon_heiles_f(t, y / scale[:, None])),
        y0=scale * original.y0,
        A=original.A * scale[:, None] / scale,
        vectorized=True,
    )
    options, accuracy = METHODS[method]
    if method in ADAPTIVE:
        options = {**options, "atol": 1e-12 * scale}
    exact = original.solve(rtol=1e-12, atol=1e-12).y[:, -1]
    assert error(problem.solve(**options).y[:, -1] / scale, exact) < accuracy


def test_a_badly_scaled_dense_matrix():
    A, scale = np.array([[0, 1, -2], [-1, 0, 2], [2, -2, 0.0]]), np.array([1e-6, 1, 1e6])
    plain = uavf.solve(lambda y: -(y**3), (0, 1), [1, 0.2, 0.5], A=A, eps=1e-9, gamma=1)
    scaled = uavf.solve(
        lambda y: -(y**3) / scale**2,
        (0, 1),
        scale * [1, 0.2, 0.5],
        A=A * scale[:, None] / scale,
        eps=1e-9,
        gamma=1,
        atol=1e-10 * scale,
    )
    assert error(scaled.y[:, -1] / scale, plain.y[:, -1]) < 1e-7


def test_a_large_sparse_matrix_of_small_blocks():
    k = np.arange(3000) % 5
    A = scipy.sparse.kron(scipy.sparse.diags_array(1.0 * k), np.array([[0, -1], [1, 0]]))
    sol = uavf.solve(
        lambda y: -y, (0, 1), np.tile([1, 0], k.size), A=A, eps=2.0**-30, gamma=1, vectorized=True
    )
    assert error(sol.y[::2, -1] + 1j * sol.y[1::2, -1], np.exp(1j * k * 2.0**30 - 1)) < 1e-8


def test_coprime_eigenvalues():
    k = np.array([6, 10, -15])
    sol = uavf.solve(np.square, (0, 1), 3 * [0.5], A=0.25j * k, eps=1e-6, gamma=4, t_eval=[1])
    assert (
        error(sol.y, np.vstack([piecewise_quadratic([1], 1e-6, [0, 1], [j], [1]) for j in k]))
        < 1e-7
    )


def test_a_problem_is_frozen_and_owns_its_arrays():
    y0, A, B = np.array([0.5]), np.array([1j]), np.ones((1, 1, 1))
    problem = tame(B, y0=y0, A=A)
    y0[0] = A[0] = B[0] = 0
    assert_solves(problem, "spectral", tame_answer())
    with pytest.raises(AttributeError):
        problem.eps = 1
    with pytest.raises(ValueError, match="read-only"):
        problem.y0[0] = 1
    assert problem.replace(eps=2).eps == 2 and problem.eps == 1e-8


@pytest.mark.parametrize("form", [*FORMS, "arrays"])
def test_rhs(form):
    problem = (
        tame(eps=0.5) if form == "arrays" else tame(**in_form(form, lambda t, y: y**2), eps=0.5)
    )
    y = np.array([0.3 + 0.1j])
    assert error(problem.rhs(0.7, y), 4j * (0.7 - 1 / 3) * y + y**2) < 1e-15


def test_polynomial_field_against_einsum():
    rng = np.random.default_rng(0)
    arrays = [rng.normal(size=n * (3,)) + 1j * rng.normal(size=n * (3,)) for n in (4, 1, 3, 2)]
    y = rng.normal(size=3) + 1j * rng.normal(size=3)
    expected = arrays[0] @ y @ y @ y + arrays[1] + arrays[2] @ y @ y + arrays[3] @ y
    f = uavf.PolynomialField(*arrays)
    assert error(f(y), expected) < 1e-13
    assert error(f(0, np.array([y, y]).T)[:, 1], expected) < 1e-13
    assert error(uavf.Problem(f, (0, 1), y, A=0, eps=1, gamma=1).rhs(0, y), expected) < 1e-13
