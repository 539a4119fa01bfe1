"""Every admissible A is understood, however it is scaled, stored or rounded."""

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from harness import assert_solves, error, every_method, reachable_rtol, tame
from references import piecewise_quadratic

import uavf
from uavf import problems


@every_method
def test_a_real_A_with_a_complex_state(method):
    A = np.array([[1, 2, 0], [-1, -1, 0], [3, 0, 0.0]])  # eigenvalues i, -i and 0; not normal
    y0, theta = np.array([1j, 0.5, 1 - 1j]), 2.0**27
    values, vectors = np.linalg.eig(A)
    exact = vectors @ (np.exp(1j * np.rint(values.imag) * theta) * np.linalg.solve(vectors, y0))
    problem = tame(lambda y: -y / 4, y0=y0, A=A, eps=1 / theta, gamma=uavf.PowerLaw(0))
    assert_solves(problem, method, exact * np.exp(-1 / 4))


@every_method
@pytest.mark.parametrize("A", [0, [0], [[0]], scipy.sparse.csr_array((1, 1))])
def test_A_is_zero(method, A):
    assert_solves(tame(A=A), method, [1.0])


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


@pytest.mark.parametrize("seed", range(30))
def test_repeated_eigenvalues_of_a_non_normal_matrix(seed):
    rng = np.random.default_rng(seed)
    basis = np.eye(6) + rng.normal(size=(6, 6)) / 3
    basis = np.triu(basis) if seed % 3 == 0 else basis
    inverse, k = np.linalg.inv(basis), np.array([1, 1, 1, -2, 0, 0])
    eps, t, y0 = 1e-9, [1.0], np.full(6, 0.5)

    def f(t, y):
        return basis @ (inverse @ y) ** 2

    A = basis @ np.diag(1j * k) @ inverse
    sol = uavf.solve(f, (0, 1), basis @ y0, A=A, eps=eps, gamma=1, t_eval=t, vectorized=True)
    exact = np.vstack([piecewise_quadratic(t, eps, [0, 1], [j], [1]) for j in k])
    assert error(sol.y, basis @ exact) < 1e-7


def test_eigenvalues_that_rounding_leaves_in_doubt_warn_of_the_accuracy_reached():
    A, eps = np.e * np.array([1j, 3j + 1e-15j]), 2.0**-33
    with pytest.warns(uavf.AccuracyWarning, match="rounding in the eigenvalues of A") as record:
        sol = uavf.solve(0, (0, 1), [1, 1], A=A, eps=eps, gamma=1)
    assert error(sol.y[:, -1], np.exp(A / eps)) <= 2 * reachable_rtol(record) < 1e-3


@pytest.mark.parametrize("a", [100, 172, 284, 326])
def test_ill_conditioned_eigenvectors_warn_of_the_accuracy_reached(a):
    A, y0 = np.array([[a, 1], [-(a**2) - 1, -a]]), np.array([0.01, 0])  # A @ A = -1
    with pytest.warns(uavf.AccuracyWarning, match="ill-conditioned eigenvectors") as record:
        sol = uavf.solve(0, (0, 1), y0, A=A, eps=1, gamma=1, rtol=1e-14, atol=1e-14)
    exact = np.cos(1) * y0 + np.sin(1) * A @ y0
    assert error(sol.y[:, -1], exact) <= reachable_rtol(record) * np.abs(exact).max() < 1e-9


def test_rounding_between_equal_eigenvalues_of_a_badly_scaled_matrix():
    scale, eps, t = np.array([1e-7, 1e7]), 1e-9, [1.0]
    A = np.array([[1j, 3e-17], [4e-17, 1j]]) * scale[:, None] / scale
    problem = uavf.Problem(lambda y: y**2 / scale, (0, 1), scale / 2, A=A, eps=eps, gamma=1)
    sol = problem.solve(atol=1e-10 * scale, rtol=1e-6, t_eval=t)
    exact = np.vstack(2 * [piecewise_quadratic(t, eps, [0, 1], [1], [1])])
    assert error(sol.y / scale[:, None], exact) < 1e-6
    with pytest.raises(ValueError, match="defective"):
        problem.replace(y0=[1, 1])


def test_a_small_component_does_not_hide_a_defect():
    problem = uavf.Problem([0, 1], (0, 1), [1, 1e-17], A=[[1j, 1], [0, 1j]], eps=1, gamma=1)
    with pytest.raises(ValueError, match="defective"):
        problem.solve()
    with pytest.warns(uavf.AccuracyWarning, match="defective once y leaves"):
        problem.solve(atol=[1e-10, 1e-27])


@pytest.mark.parametrize("w", [1, 0.1, np.e])
@pytest.mark.parametrize("dtype", [float, complex])
def test_exact_multiples_keep_their_frequency_and_need_no_basis(w, dtype):
    k, order = np.array([1, -2, 0, 4]), np.random.default_rng(0).permutation(8)
    A = np.kron(np.diag(w * k), [[0, -1], [1, 0]])[np.ix_(order, order)].astype(dtype)
    problem = uavf.Problem(0, (0, 1), np.ones(8), A=A, eps=1, gamma=1)
    rotation = problem._fast.periodic_motion("the test")[0]
    assert (rotation.frequency, rotation.doubts, rotation.basis.parts) == ((w, 0), (0,), [])
    assert error(problem.solve().y[:, -1], scipy.linalg.expm(A).sum(axis=1)) < 1e-12


@pytest.mark.parametrize("ratio", [2, 2**0.5])
@pytest.mark.parametrize("size", [1e-160, 1, 1e160])
def test_every_kind_of_block_at_once(ratio, size):
    P = np.array([[1, 1], [1, 1.01]])
    skewed = P @ np.diag([1j, -1j * ratio]) @ np.linalg.inv(P)
    A = scipy.linalg.block_diag(skewed, 3j, [[0, 4], [-1, 0]], 0, skewed, [[1, 2], [-1, -1]])
    sol = uavf.solve(0, (0, 1), np.ones(10), A=size * A, eps=size, gamma=1, rtol=1e-6, atol=1e-6)
    assert error(sol.y[:, -1], scipy.linalg.expm(A).sum(axis=1)) < 1e-9


def test_a_matrix_is_read_anew_each_time_it_is_given():
    A, y0 = np.array([1j, 2j, 2j, 1j]), np.ones(4)
    first = uavf.Problem(0, (0, 1), y0, A=A, eps=1, gamma=1)
    A[0] = 3j
    changed = uavf.solve(0, (0, 1), y0, A=A, eps=1, gamma=1)
    assert error(changed.y[:, -1], np.exp(A)) < 1e-9
    assert error(first.solve().y[:, -1], np.exp([1j, 2j, 2j, 1j])) < 1e-9
    square = A.reshape(2, 2)  # the same bytes
    reshaped = uavf.solve(0, (0, 1), y0[:2], A=square, eps=1, gamma=1)
    assert error(reshaped.y[:, -1], scipy.linalg.expm(square) @ y0[:2]) < 1e-9


def test_sparse_duplicates_whose_sum_overflows_are_refused():
    A = scipy.sparse.coo_array(([1e308, 1e308, -1], ([0, 0, 1], [1, 1, 0])))
    with pytest.raises(ValueError, match="A must be finite"):
        uavf.Problem(0, (0, 1), [1, 0], A=A, eps=1, gamma=1)
