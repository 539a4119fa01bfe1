"""Every form of M means the same equation, and a wrong one is refused by name."""

import functools
import math

import numpy as np
import pytest
import scipy.sparse
from harness import error
from numpy.polynomial import Chebyshev, Polynomial
from scipy.interpolate import CubicSpline, RegularGridInterpolator, interp1d
from scipy.linalg import expm
from scipy.sparse.linalg import aslinearoperator
from scipy.special import sici

import uavf

TURN = np.array([[0, -1], [1, 0]])
TIMES = np.linspace(0, 2, 5)
BUFFER, ROWS, CELL = np.zeros((2, 2)), [[0, 0], [0, 0]], np.zeros(())


def in_buffer(t):
    return np.multiply(TURN, 2 * t, out=BUFFER)


def in_rows(t):
    ROWS[0][1], ROWS[1][0] = -2 * t, 2 * t
    return ROWS


def in_cell(t):
    CELL[()] = 2 * t
    return CELL


def in_turn(t):
    kinds = (np.ndarray.tolist, np.asarray, scipy.sparse.csc_array, tuple)
    return kinds[int(2 * t) % 4](2 * t * TURN)


def with_duplicates(t):
    return scipy.sparse.csr_array(([-t, -t, 2 * t], [1, 1, 0], [0, 2, 3]), shape=(2, 2))


# Each of these is 2 t TURN.
REAL = {
    "lists": lambda t: [[0, -2 * t], [2 * t, 0]],
    "tuples": lambda t: ((0, -2 * t), (2 * t, 0)),
    "a reused array": in_buffer,
    "reused lists": in_rows,
    "a reused entry": lambda t: [[0, -2 * t], [in_cell(t), 0]],
    "changing kinds": in_turn,
    "sparse": lambda t: scipy.sparse.coo_matrix(2 * t * TURN),
    "sparse, with duplicates": with_duplicates,
    "sparse, then dense": lambda t: (np.array if t > 1 else scipy.sparse.csr_array)(2 * t * TURN),
    "a spline of matrices": CubicSpline(TIMES, 2 * TIMES[:, None, None] * TURN),
    "a power law": [(TURN, uavf.PowerLaw(0))],
    "a lone pair": (TURN.tolist(), uavf.PowerLaw(0)),
    "polynomials": [[TURN, Chebyshev([1, 1], domain=[0, 2])], (TURN, np.poly1d([1, 0]))],
    "numbers": [TURN, (TURN, -1), (scipy.sparse.dia_array(TURN), Polynomial([0, 2]))],
    "a shared ufunc": [(TURN, np.positive), (TURN, np.positive)],
    "a partial ufunc": [(TURN, functools.partial(np.multiply, 2))],
    "a reused value": [(TURN, in_cell)],
    "a spline and a function": [(TURN, CubicSpline(TIMES, TIMES)), (TURN, lambda t: t)],
}
COMPLEX = {
    "lists": lambda t: [[0j, -2 * t], [2 * t, 0]],
    "late": lambda t: 2 * t * TURN + (0j if t > 1 else 0),
    "a polynomial": [(TURN / (1 + 1j), Polynomial([0, 2 + 2j]))],
    "a function": [(TURN, lambda t: t + 1j), (TURN, lambda t: t - 1j)],
    "a spline": [(-1j * TURN, CubicSpline(TIMES, 2j * TIMES))],
}


@pytest.mark.parametrize(
    ("M", "dtype"),
    [
        pytest.param(M, dtype, id=f"{dtype.__name__}, {name}")
        for forms, dtype in [(REAL, float), (COMPLEX, complex)]
        for name, M in forms.items()
    ],
)
def test_each_form_is_the_same_equation(M, dtype):
    problem = uavf.LinearProblem(M, (0, 2), [1, 0])
    for same in (problem, problem.replace(M=problem.M)):
        sol = same.solve(t_eval=TIMES, dense_output=True)
        assert sol.y.dtype == sol.sol(1.0).dtype == dtype
        assert error(sol.y, np.array([np.cos(TIMES**2), np.sin(TIMES**2)])) < 1e-7
        assert error(same.rhs(1.5, [1, 2]), np.array([-6, 3])) < 1e-14


@pytest.mark.parametrize(
    ("M", "meant"),
    [
        ([[1, 2], [3, 4]], [[1, 2], [3, 4]]),
        ([(1j, 2), np.array([3, 4])], [[1j, 2], [3, 4]]),
        ([[[1, 2], [3, 4]]], [[1, 2], [3, 4]]),
        ([[[1, 2], [3, 4]], [[1, 0], [0, 1]]], [[2, 2], [3, 5]]),
        ([[[1, 2], [3, 4]], 0.5], [[0.5, 1], [1.5, 2]]),
        ([[[[1, 2], [3, 4]], 0.5], np.eye(2)], [[1.5, 1], [1.5, 3]]),
        (np.zeros((2, 2)), np.zeros((2, 2))),
        (lambda t: scipy.sparse.csr_array((2, 2)), np.zeros((2, 2))),
        (2j, [[2j]]),
        ([(2j, Polynomial([2]))], [[4j]]),
        (lambda t: -1, [[-1]]),
    ],
)
def test_constant_matrices_are_told_from_lists_of_terms(M, meant):
    sol = uavf.solve_linear(M, (0, 0.25), np.eye(len(meant)))
    assert error(sol.y[..., -1], expm(np.array(meant) / 4)) < 1e-7


def test_args_go_to_plain_functions_only():
    one, spline = np.eye(1), CubicSpline(TIMES, TIMES)
    terms = [(one, x) for x in (lambda t, c: c, np.cos, spline, Polynomial([1]), np.multiply)]
    sol = uavf.solve_linear(terms, (0, 1), [1], args=[-3])
    assert sol.y[0, -1] == pytest.approx(np.exp(-3 + np.sin(1) + 0.5 + 1 - 1.5), rel=1e-7)


def test_the_knots_of_a_spline_show_a_pulse_too_brief_to_find():
    pulse = interp1d([0, 0.31, 0.31 + 1e-7, 0.31 + 2e-7, 1], [0, 0, 1e7, 0, 0])
    assert uavf.solve_linear([([[1]], pulse)], (0, 1), [1]).y[0, -1] == pytest.approx(np.e)


def test_a_coefficient_may_be_undefined_at_the_ends():
    terms = [([[1]], lambda t: math.sin(t) / t), ([[1]], lambda t: math.sin(1 - t) / (1 - t))]
    sol = uavf.solve_linear(terms, (0, 1), [1])
    assert sol.y[0, -1] == pytest.approx(np.exp(2 * sici(1)[0]), rel=1e-7)


def test_a_sparse_pattern_may_grow_and_every_call_is_counted():
    d, times = 2000, []  # more rows than a dense M may have

    def M(t):
        times.append(t)
        j = min(int(10 * t), 9)
        return scipy.sparse.coo_array(([j + 1.0], ([j], [j])), shape=(d, d))

    sol = uavf.solve_linear(M, (0, 1), np.ones(d), breakpoints=np.arange(10) / 10, t_eval=[1])
    assert error(sol.y[:11, 0], np.exp(np.arange(1, 12) % 11 / 10)) < 1e-7
    assert sol.nfev == len(times) and 0 <= min(times) < max(times) <= 1


@pytest.mark.parametrize("M", ["lists", "changing kinds", "a reused entry"])
def test_nfev_counts_the_calls(M):
    times = []
    sol = uavf.solve_linear(lambda t: times.append(t) or REAL[M](t), (0, 2), [1, 0])
    assert sol.nfev == len(times)
    assert error(sol.y[:, -1], np.array([np.cos(4), np.sin(4)])) < 1e-7


@pytest.mark.parametrize("first", [np.ndarray.tolist, np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize(
    ("late", "words"),
    [
        (None, r"M\(.*\) is None"),
        ([[0, 1, 2], [3]], "is ragged"),
        ([[0, 1], [2, None]], "must hold numbers"),
        ([[0, 1], [2, "3"]], "must hold numbers"),
        ([{0: 1, 1: 2}, {0: 1, 1: 2}], "must hold numbers"),
        ([[0, 1], [2, 10**400]], "too large"),
        ([[0, 1], [2, np.ma.masked]], "masked"),
        (np.ma.masked_equal(TURN, 1), "masked"),
        ([0, 1, 2, 3], r"shape \(4,\), but must be \(2, 2\)"),
        (np.ones(2), "for a diagonal"),
        (1.0, r"shape \(\)"),
        (scipy.sparse.eye_array(3), r"shape \(3, 3\)"),
    ],
)
def test_a_result_that_is_wrong_only_at_some_times(first, late, words):
    with pytest.raises((TypeError, ValueError), match=words):
        uavf.solve_linear(lambda t: late if t > 0.5 else first(TURN), (0, 1), [1, 0])


@pytest.mark.parametrize("late", [None, np.ma.masked, [1, 2], "1"])
def test_a_coefficient_that_is_wrong_only_at_some_times(late):
    with pytest.raises((TypeError, ValueError), match=r"the coefficient of M\[1\]"):
        uavf.solve_linear([TURN, (TURN, lambda t: late if t > 0.5 else 1)], (0, 1), [1, 0])


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"M": None}, "M must hold numbers"),
        ({"M": []}, r"M has shape \(0,\)"),
        ({"M": LOOP}, r"M\[0\]"),
        ({"M": [1, 2]}, "for a diagonal"),
        ({"M": np.ones((3, 2, 2))}, r"M has shape \(3, 2, 2\)"),
        ({"M": [[0, np.nan], [0, 0]]}, "M must be finite"),
        ({"M": [TURN, np.eye(3)]}, r"M\[1\] has shape \(3, 3\)"),
        ({"M": [TURN, np.cos, TURN]}, r"M\[1\] must be a constant matrix"),
        ({"M": [(np.cos, TURN)]}, r"the matrix of M\[0\] must be a constant matrix"),
        ({"M": [([1, 2], np.cos)]}, r"the matrix of M\[0\] has shape \(2,\)"),
        ({"M": [(TURN, TIMES)]}, r"the coefficient of M\[0\].*pass a spline"),
        ({"M": [(TURN, "cos(t)")]}, r"the coefficient of M\[0\] must hold numbers"),
        ({"M": [(TURN, math.inf)]}, r"the coefficient of M\[0\] must be finite"),
        ({"M": [(1e200 * TURN, 1e200)]}, "too large for a float64"),
        ({"M": [(TURN, Polynomial([0, 1e300, 1e300]))], "t_span": (0, 1e9)}, r"of M\[0\]"),
        ({"M": [(TURN, RegularGridInterpolator(2 * [[0, 1]], TURN))]}, r"M\[0\] is a Regular"),
        ({"M": aslinearoperator(TURN)}, "only multiplies vectors"),
        ({"M": lambda t, y: y}, r"M must be callable with \(t, \*args\)"),
        ({"M": functools.partial(in_rows), "args": 1}, "M must be callable"),
        ({"M": [(TURN, lambda t: t)], "args": 1}, r"of M\[0\] must be callable"),
        ({"args": 1}, "args means nothing"),
        ({"M": lambda t: np.eye(1025), "y0": np.ones(1025)}, "the limit is 1,024"),
        ({"y0": np.ones((2, 2, 2))}, r"y0 must have shape \(d,\) or \(d, m\)"),
        ({"y0": np.ones((2, 0))}, "y0 must have shape"),
        ({"y0": np.broadcast_to(1.0, (2, 10**9))}, "the limit is"),
        ({"y0": np.ones((2, 3)), "atol": np.ones(6)}, r"atol must .* shape \(2,\)"),
    ],
)
def test_a_wrong_argument_is_named(changes, words):
    with pytest.raises((TypeError, ValueError), match=words):
        uavf.solve_linear(**{"M": TURN, "t_span": (0, 1), "y0": [1, 0], **changes})


class Qobj:
    """Like QuTiP's, it has a shape and can be called."""

    __module__, shape, __call__ = "qutip.core.qobj", (2, 2), abs


@pytest.mark.parametrize(
    "M", [Qobj(), [Qobj()], [Qobj(), [Qobj(), np.cos]], [Qobj(), "t"], lambda t: Qobj()]
)
def test_qutip_objects_are_refused_with_the_remedy(M):
    with pytest.raises(TypeError, match=r"-1j \* H.full\(\)"):
        uavf.solve_linear(M, (0, 1), [1, 0])
