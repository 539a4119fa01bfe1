"""Numbers give the same answer in any container and of any type."""

from fractions import Fraction

import numpy as np
import pytest
from harness import ADAPTIVE, METHODS, assert_solves, error, every_method, spread_over_methods, tame
from references import henon_heiles_at, henon_heiles_f

import uavf
from uavf import problems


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


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("method", "name"), spread_over_methods(CONTAINERS))
def test_results_of_f_in_any_container(method, vectorized, name):
    def f(t, y):
        return CONTAINERS[name](np.array(henon_heiles_f(t, y)))

    options = {**METHODS[method][0], **({"h": 0.02} if method == "micro-macro" else {})}
    problem = problems.henon_heiles(1e-6)
    found = problem.replace(f=f, vectorized=vectorized).solve(**options).y[:, -1]
    assert error(found, problem.solve(**options).y[:, -1]) < 1e-9


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("method", "result"),
    spread_over_methods([[1, -2], np.array([1, -2]), (True, -2.0), np.float32([1, -2])]),
)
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
    loose = options | ({"h": 0.01} if method == "micro-macro" else {"rtol": 1e-5, "atol": 1e-5})
    assert error(problem.solve(**loose).y[:, -1], exact) < (2e-3 if method == "averaged" else 1e-4)
    if method in ADAPTIVE:
        with pytest.warns(uavf.AccuracyWarning, match="noise in f"):
            sol = problem.solve(**{**options, "rtol": 1e-11, "atol": 1e-11})
        assert error(sol.y[:, -1], exact) < (2e-3 if method == "averaged" else 2e-6)
        assert sol.nsteps < 100
