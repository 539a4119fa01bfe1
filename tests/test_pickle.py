"""Problems and solutions are stored data: they round-trip, and old files keep opening.

stored/format-1.pickle holds `examples()` and their solutions in format 1. Never write it again;
add a file for each new format.
"""

import copy
import gc
import pickle
import pickletools

import numpy as np
import pytest
import scipy.sparse
from references import HERE, METHODS, error, tame

import uavf
from uavf import problems

TIMES = np.linspace(0, 1, 7)


def examples():
    plain = problems.henon_heiles(1e-6)
    skewed = uavf.Problem(
        uavf.PolynomialField([0.1, 0], -np.eye(2)),
        (1, 0),
        [1, 0.5j],
        A=[[1j, 1], [0, -2j]],
        eps=1e-3,
        gamma=np.cos,
        breakpoints=[0.5],
    )
    others = [
        skewed,
        problems.nonlinear_landau_zener(1, 1, 1),
        problems.driven_two_level(1, 1, periods=1),
        problems.schrodinger(1, 4),
    ]
    return [*((plain, options) for options, _ in METHODS.values()), *((x, {}) for x in others)]


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize(("problem", "options"), examples())
@pytest.mark.parametrize("duplicate", [round_trip, copy.deepcopy])
def test_round_trip(problem, options, duplicate):
    sol = problem.solve(**options, dense_output=True)
    again = duplicate(sol)
    for name in ("t", "y", "u", "macro", "micro", "nfev", "nsteps", "success", "message", "method"):
        assert np.array_equal(getattr(again, name), getattr(sol, name))
    assert np.array_equal(again.sol(TIMES), sol.sol(TIMES))
    assert np.array_equal(duplicate(problem).solve(**options).y, sol.y)


def test_format_1_opens():
    stored = pickle.loads((HERE / "stored" / "format-1.pickle").read_bytes())
    assert len(stored) == 8
    for problem, options, sol, values in stored:
        assert error(sol.sol(TIMES), values) < 1e-13
        assert error(sol.sol(sol.t), sol.y) < 1e-13
        assert error(problem.solve(**options, dense_output=True).sol(TIMES), values) < 1e-6


def test_a_solution_pickles_where_its_problem_does_not():
    sol = tame(lambda t, y: y**2, gamma=lambda t: t, eps=1e-3).solve(dense_output=True)
    assert np.array_equal(round_trip(sol).sol(0.3), sol.sol(0.3))


@pytest.mark.parametrize("A", [np.complex64([0.1j, 0.3j]), scipy.sparse.diags_array([0.1j, 0.3j])])
def test_the_matrix_is_understood_the_same_way_again(A):
    problem = tame(0, y0=[1, 1], A=A)
    assert np.array_equal(round_trip(problem).solve().y, problem.solve().y)


@pytest.mark.parametrize(
    "problem",
    [
        problems.henon_heiles(1),
        problems.nonlinear_landau_zener(1, 1, 1),
        problems.driven_two_level(1, 1),
        problems.schrodinger(1, 8),
    ],
)
def test_pickles_name_no_private_module(problem):
    data = pickle.dumps((problem, problem.solve(dense_output=True)))
    names = [arg for _, arg, _ in pickletools.genops(data) if isinstance(arg, str)]
    assert "uavf" in names and not [name for name in names if name.startswith("uavf._")]


def test_a_newer_format_is_refused():
    sol = tame().solve(dense_output=True)
    for value in (tame(), sol, sol.sol):
        with pytest.raises(ValueError, match="upgrade uavf"):
            object.__new__(type(value)).__setstate__({**value.__getstate__(), "version": 2})


@pytest.mark.parametrize("method", METHODS)
def test_results_outlive_their_solution(method):
    t = TIMES.copy()
    sol = problems.henon_heiles(1e-3).solve(**METHODS[method][0], t_eval=t, dense_output=True)
    arrays = [x for x in (sol.t, sol.y, sol.u, sol.macro, sol.micro) if x is not None]
    dense, copies = sol.sol, copy.deepcopy(arrays)
    assert all(x.flags.owndata and x.flags.writeable for x in arrays)
    assert len(repr(sol)) < 80
    t[:] = 0
    del sol
    gc.collect()
    tame().solve(dense_output=True)
    assert all(map(np.array_equal, arrays, copies))
    assert error(dense(TIMES), copies[1]) < 1e-13
