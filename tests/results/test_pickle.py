"""Problems and solutions are stored data: they round-trip, and old files keep opening.

stored/format-1.pickle holds `examples()` and their solutions in format 1. Never write it again;
add a file for each new format. stored/error-format-1.pickle and error-format-2.pickle likewise hold
an IntegrationError for each cause, in a dict whose keys are the causes.
stored/problem-format-2.pickle holds pairs of a Problem and its last state, and
stored/dense-format-2.pickle a DenseOutput of `de_sitter_mode` on (0, 30).
stored/linear-format-1.pickle holds pairs of a LinearProblem of `linear_examples()` and its
Solution, which is in format 2, with a DenseOutput in format 3.
stored/several-format-1.pickle holds pairs of a Problem of `several_examples()`, in format 3, and
its Solution, in format 3 with a DenseOutput in format 4.
stored/dense-format-6.pickle is as linear-format-1.pickle, with a DenseOutput in format 6.
"""

import copy
import gc
import pickle

import numpy as np
import pytest
import scipy.sparse
import scipy.special
from harness import METHODS, TESTS, error, tame
from references import de_sitter_mode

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
    stored = pickle.loads((TESTS / "stored" / "format-1.pickle").read_bytes())
    assert len(stored) == 8
    for problem, options, sol, values in stored:
        assert error(sol.sol(TIMES), values) < 1e-13 and sol.phase_error is None
        assert error(sol.sol(sol.t), sol.y) < 1e-13
        assert error(problem.solve(**options, dense_output=True).sol(TIMES), values) < 1e-6


def test_dense_output_in_format_2_opens():
    dense = pickle.loads((TESTS / "stored" / "dense-format-2.pickle").read_bytes())
    t = np.linspace(0, 30, 50)
    assert np.abs(dense(t) / de_sitter_mode(t) - 1).max() < 1e-7


def test_problems_in_format_2_open():
    stored = pickle.loads((TESTS / "stored" / "problem-format-2.pickle").read_bytes())
    assert len(stored) == 3
    for problem, end in stored:
        assert error(problem.solve().y[:, -1], end) < 1e-6
    assert stored[0][0].replace(f=None, y0=[1, 2]).A.tolist() == [1j, 1j]


def linear_examples():
    """y is a rotation of y0, by the angle 1000 t**2 + sin(t) or by 3 t."""
    turn = np.array([[0, -1], [1, 0]])
    terms = [(turn, np.polynomial.Polynomial([0, 2000])), (turn, np.cos)]
    return [
        uavf.LinearProblem(terms, (0, 1), np.eye(2), breakpoints=[0.5]),
        uavf.LinearProblem(3 * turn, (0, 1), [1, 2j]),
    ]


@pytest.mark.parametrize("name", ["linear-format-1", "dense-format-6"])
def test_linear_problems_and_their_solutions_open(name):
    stored = pickle.loads((TESTS / "stored" / f"{name}.pickle").read_bytes())
    fresh = [round_trip((x, x.solve(dense_output=True))) for x in linear_examples()]
    angles = 2 * [1000 * TIMES**2 + np.sin(TIMES), 3 * TIMES]
    for (problem, sol), angle in zip(stored + fresh, angles, strict=True):
        turns = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        exact = np.einsum("ijn,j...->i...n", turns, problem.y0)
        assert sol.u is None and sol.method == "linear" and sol.sol(0.5).dtype == exact.dtype
        assert error(sol.sol(TIMES), exact) < 1e-7 and error(sol.y[..., -1], exact[..., -1]) < 1e-7
        assert error(problem.solve(t_eval=TIMES).y, exact) < 1e-7


def several_examples():
    """z' = i (gamma / eps) z + z**2 for each component, on a torus and with too many angles."""
    line, roots = np.polynomial.Polynomial([1, 0.5]), np.sqrt([1, 2, 3, 5, 7])

    def problem(d, **fast):
        square = np.zeros((d, d, d))
        square[np.diag_indices(d, 3)] = 1
        return uavf.Problem(square, (0, 1), np.full(d, 0.25), **fast)

    return [
        (
            problem(2, A=[np.complex64([1j, 0]), [0, 1j]], gamma=[1, line], eps=1e-4),
            [[1], line.coef],
        ),
        (problem(5, A=1j * roots, gamma=1, eps=0.1), roots[:, None]),
    ]


def test_problems_with_several_frequencies_and_their_solutions_open():
    stored = pickle.loads((TESTS / "stored" / "several-format-1.pickle").read_bytes())
    fresh = [round_trip((x, x.solve(dense_output=True))) for x, _ in several_examples()]
    for (problem, sol), (_, gammas) in zip(stored + fresh, 2 * several_examples(), strict=True):
        exact = np.array([bernoulli(TIMES, problem.eps, gamma, 0.25) for gamma in gammas])
        assert error(sol.sol(TIMES), exact) < 1e-7 and error(sol.sol.u(sol.t), sol.u) < 1e-13
        assert error(problem.solve(t_eval=TIMES).y, exact) < 1e-7


def bernoulli(t, eps, gamma, y0):
    """The solution of y' = i (gamma / eps) y + y**2, for the coefficients of a linear gamma."""
    theta = np.polynomial.Polynomial(gamma).integ() / eps
    if len(gamma) == 1:
        integral = eps * np.expm1(1j * theta(t)) / (1j * gamma[0])
    else:
        root, shift = np.sqrt(-0.5j * gamma[1] / eps), gamma[0] / gamma[1]
        ends = scipy.special.wofz(1j * root * shift), scipy.special.wofz(1j * root * (t + shift))
        integral = np.sqrt(np.pi) / (2 * root) * (ends[0] - ends[1] * np.exp(1j * theta(t)))
    return np.exp(1j * theta(t)) / (1 / y0 - integral)


def test_a_solution_pickles_where_its_problem_does_not():
    sol = tame(lambda t, y: y**2, gamma=lambda t: t, eps=1e-3).solve(dense_output=True)
    assert np.array_equal(round_trip(sol).sol(0.3), sol.sol(0.3))


@pytest.mark.parametrize("A", [np.complex64([0.1j, 0.3j]), scipy.sparse.diags_array([0.1j, 0.3j])])
def test_the_matrix_is_understood_the_same_way_again(A):
    problem = tame(0, y0=[1, 1], A=A)
    assert np.array_equal(round_trip(problem).solve().y, problem.solve().y)


def outline(value):
    """The layout of a state: its keys, the lengths of its tuples, and the types of the rest."""
    if type(value) is dict:
        return {key: outline(item) for key, item in value.items()}
    if type(value) is tuple:
        return tuple(map(outline, value))
    return value.dtype if type(value) is np.ndarray else type(value)


class Raw:
    """Stands in for a class of uavf, and keeps its state just as it was stored."""

    def __setstate__(self, state):
        self.state = state


class RawUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        if module == "uavf" and name in ("Solution", "DenseOutput"):
            return Raw
        return super().find_class(module, name)


def test_solutions_are_written_in_the_layout_of_format_1():
    with (TESTS / "stored" / "format-1.pickle").open("rb") as file:
        stored = RawUnpickler(file).load()
    for problem, options, raw, _ in stored:
        sol = problem.solve(**options, dense_output=True)
        added = {"layout": None, "angles": None, "stop": None, "size": (0, True)}
        assert outline(sol.sol.__getstate__()) == outline({**raw.state["sol"].state, **added})
        blank = dict.fromkeys(("sol", "t_events", "y_events", "stop", "phase_error"))
        assert outline({**sol.__getstate__(), "sol": None}) == outline({**raw.state, **blank})


@pytest.mark.parametrize("version", [1, 2])
def test_stored_errors_open_with_their_cause(version):
    stored = pickle.loads((TESTS / "stored" / f"error-format-{version}.pickle").read_bytes())
    assert len(stored) == 8
    for cause, failure in stored.items():
        assert type(failure) is uavf.IntegrationError and failure.cause == cause
        assert str(failure).startswith(f"stopped at t = {failure.t}: ")
        assert not failure.solution.success and not hasattr(failure, "version")
    assert stored["max_steps"].__notes__ == ["a note"]
    assert stored["max_steps"].solution.sol(0.05).shape == (4,)


@pytest.mark.parametrize("duplicate", [round_trip, copy.copy, copy.deepcopy])
def test_an_error_keeps_its_cause_whatever_its_message(duplicate):
    sol = tame().solve()
    assert duplicate(uavf.IntegrationError("reworded", sol, 0.5, "stiff")).cause == "stiff"
    again = duplicate(uavf.IntegrationError("a user's own", sol, 0.5))
    assert (str(again), again.t, again.cause) == ("a user's own", 0.5, "unknown")


def scaled_square(t, y, c):
    return c * y**2


@pytest.mark.parametrize("A", [np.complex64([0.1j, 0.3j]), scipy.sparse.diags_array([0.1j, 0.3j])])
def test_averaging_round_trips(A):
    averaging = uavf.Averaging(scaled_square, A, 2, args=[3.0], vectorized=True)
    assert np.array_equal(round_trip(averaging).Omega(1, [1, 2]), averaging.Omega(1, [1, 2]))


def test_a_newer_format_is_refused():
    sol = tame().solve(dense_output=True)
    for value in (tame(), sol, sol.sol, uavf.LinearProblem([[1]], (0, 1), [1])):
        with pytest.raises(ValueError, match="upgrade uavf"):
            state = value.__getstate__()
            object.__new__(type(value)).__setstate__({**state, "version": state["version"] + 1})
    with pytest.raises(ValueError, match="upgrade uavf"):
        uavf.IntegrationError("", sol, 0.0).__setstate__({"version": 3})


@pytest.mark.parametrize("method", METHODS)
def test_results_outlive_their_solution(method):
    t = TIMES.copy()
    sol = problems.henon_heiles(1e-8).solve(**METHODS[method][0], t_eval=t, dense_output=True)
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
