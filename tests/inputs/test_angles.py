"""Commuting matrices are decomposed together, and their levels get the fewest, smallest angles.

These tests read what the core is given, and compare it with matrices that were made to order.
"""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from harness import error

import uavf
from uavf import PowerLaw
from uavf._base import records
from uavf._rotation import lattice

TURN = np.array([[0, -1.0], [1, 0]])
ROOTS = np.sqrt([1, 2, 3, 5, 7])


def given_to_core(A, gamma=1, d=None, periodic=False):
    """The core's record, and the rotation that made it."""
    first = A[0] if isinstance(gamma, list) else A
    problem = uavf.Problem(0, (0, 1), np.ones(d or np.shape(first)[0]), A=A, eps=1, gamma=gamma)
    fast = problem._fast
    rotation, gammas = fast.periodic_motion("the test") if periodic else fast.cheapest_motion()
    phases = len(gammas) * (records.PowerLawPhase(0, 1),)
    return rotation.oscillation(phases, 1.0, problem._is_complex), rotation


def multiples_of(frequencies):
    """Those of each frequency, or None if there is no torus."""
    oscillation, _ = given_to_core(1j * np.asarray(frequencies))
    places, angles = oscillation.rotation.pairs[:, 2], oscillation.angles
    if angles is None:
        return oscillation.rotation.levels[places, None]
    return None if angles.multiples is None else angles.multiples[places]


def exact_levels(oscillation, g=0):
    """What each level takes from a gamma, as a Fraction."""
    rotation, angles = oscillation.rotation, oscillation.angles
    if angles is None:
        w = Fraction(rotation.frequency) + Fraction(rotation.frequency_rest)
        return [int(k) * w for k in rotation.levels]
    own = [Fraction(high) + Fraction(low) for high, low in angles.frequencies[:, g]]
    return own if angles.multiples is None else list(angles.multiples.astype(object) @ own)


def rebuilt(oscillation, g):
    """The matrix that the record describes."""
    rotation, levels = oscillation.rotation, exact_levels(oscillation, g)
    matrix = np.zeros((rotation.rows, rotation.rows))
    for first, second, level in rotation.pairs:
        matrix[second, first], matrix[first, second] = levels[level], -levels[level]
    if rotation.basis is not None:
        basis, inverse = (
            scipy.sparse.csr_array((x.values, x.columns, x.offsets), shape=matrix.shape)
            for x in (rotation.basis, rotation.inverse)
        )
        matrix = basis @ matrix @ inverse
    return matrix[::2, ::2] + 1j * matrix[1::2, ::2] if rotation.is_complex else matrix


def assert_keeps_the_contract(oscillation):
    rotation, angles = oscillation.rotation, oscillation.angles
    assert rotation.frequency == 1 and (angles.paces > 0).all()
    sizes = np.abs([exact_levels(oscillation, g) for g in range(len(angles.phases))]).astype(float)
    assert (sizes <= rotation.levels * angles.paces[:, None] * (1 + 1e-15)).all()
    assert np.array_equal(rotation.levels == 0, ~sizes.any(axis=0))


def random_family(rng):
    """Commuting matrices in blocks, with repeated levels, and the number of their angles."""
    count, angles, is_real = rng.integers(1, 4), rng.integers(1, 4), rng.random() < 0.5
    bases = rng.uniform(0.5, 2, (angles, count)) * 10.0 ** rng.integers(-3, 4, count)
    bases[rng.integers(angles), 1:] *= rng.integers(2, size=count - 1) | (angles == 1)
    k = np.vstack([np.eye(angles), rng.integers(-1, 2, (rng.integers(1, 6), angles))])
    parts = []
    for levels in np.array_split(rng.permutation(k) @ bases, rng.integers(1, 3)):
        normal = [np.kron(np.diag(x), TURN) if is_real else np.diag(1j * x) for x in levels.T]
        n, kind = len(normal[0]), rng.integers(4)
        noise = rng.normal(size=(n, n)) + (0 if is_real else 1j * rng.normal(size=(n, n)))
        P = [np.eye(n), np.linalg.qr(noise)[0], np.eye(n) + noise / (3 * n**0.5), np.eye(n)][kind]
        units = 10.0 ** rng.uniform(-3, 3, n) if kind >= 2 else np.ones(n)
        parts.append(([P @ x @ np.linalg.inv(P) for x in normal], units))
    matrices = [scipy.linalg.block_diag(*(x[g] for x, _ in parts)) for g in range(count)]
    units = np.concatenate([units for _, units in parts])
    order = rng.permutation(units.size)
    return [x[np.ix_(order, order)] for x in matrices], units[order], angles


@pytest.mark.parametrize("seed", range(80))
def test_random_commuting_matrices(seed):
    matrices, units, angles = random_family(np.random.default_rng(seed))
    ratios = units[:, None] / units
    gamma = [PowerLaw(g) for g in range(len(matrices))]
    A = [x * ratios for x in matrices]
    problem = uavf.Problem(0, (0, 1), units, A=A, eps=1, gamma=gamma)
    rotation = problem._fast.cheapest_motion()[0]
    oscillation = rotation.oscillation(len(gamma) * (None,), 1.0, problem._is_complex)
    assert oscillation.rotation.is_complex == np.iscomplexobj(matrices[0])
    for g, matrix in enumerate(matrices):
        assert error(rebuilt(oscillation, g) / ratios, matrix) < 1e-13 * np.abs(matrix).max()
    assert max(rotation.doubts) < 1e-13
    if oscillation.angles is None:
        assert angles == len(matrices) == 1
    else:
        assert_keeps_the_contract(oscillation)
        assert oscillation.angles.multiples.shape[1] == angles
        assert np.abs(oscillation.angles.multiples).max() == 1


@pytest.mark.parametrize("seed", range(30))
def test_random_spectra_get_multiples_as_small_as_those_that_made_them(seed):
    rng = np.random.default_rng(seed)
    angles = rng.integers(2, 5)
    largest = {2: 6, 3: 2, 4: 1}[angles]
    k = np.vstack([np.eye(angles, dtype=int), rng.integers(-largest, largest + 1, (9, angles))])
    bases = rng.integers(10**7, 10**8, angles) * (1 if seed % 2 else 2.0**-24 * ROOTS[:angles])
    frequencies = np.array([math.fsum(row * bases) for row in k])
    multiples = multiples_of(frequencies)
    assert multiples.shape[1] == angles
    assert np.abs(multiples).max(axis=0).prod() <= np.abs(k).max(axis=0).prod()
    assert np.linalg.matrix_rank(np.hstack([k, multiples])) == angles


@pytest.mark.parametrize(
    ("frequencies", "largest"),
    [
        (ROOTS[:2], [1, 1]),
        ([1, 2**0.5, 1 + 2**0.5], [1, 1]),
        ([2702, 0, 3038, 2702], [1, 1]),
        ([2702, 3038, 4111], [1, 1, 1]),
        ([1, 50, 2500], [1, 1, 1]),
        ([1, 1000, 2**0.5], [1, 1, 1]),
        ([1, 1 + 1e-11], [1, 1]),
        ([1e-13, 1], [1, 1]),
        ([1e-14, 1, 1 + 37.3e-14], [1, 1, 1]),
        ([2, 3, np.pi, -np.pi], [1, 3]),
        (ROOTS[:4], [1, 1, 1, 1]),
        (np.add.outer(np.arange(9), np.arange(9) * np.e).ravel(), [8, 8]),
    ],
)
def test_the_angles_of_a_spectrum(frequencies, largest):
    assert sorted(np.abs(multiples_of(frequencies)).max(axis=0)) == largest


@pytest.mark.parametrize(
    "k", [[1, 2, 0], [6, 10, -15], [1, 60], *(np.arange(n) ** 2 for n in (9, 17, 33, 129, 1025))]
)
def test_one_frequency_stays_one(k):
    assert multiples_of(0.25 * np.array(k))[:, 0].tolist() == list(k)


def test_the_papers_methods_keep_one_frequency_for_large_integers():
    oscillation, _ = given_to_core([2702j, 0, 3038j], periodic=True)
    assert oscillation.angles is None and oscillation.rotation.levels.tolist() == [0, 193, 217]


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_unrelated_numbers_are_taken_as_they_are(dtype):
    rng = np.random.default_rng(0)
    for _ in range(60):
        A = (1j * rng.uniform(1, 3, rng.integers(3, 7))).astype(dtype)
        oscillation, rotation = given_to_core(A)
        assert sorted(exact_levels(oscillation)) == sorted(A.imag.tolist())
        assert rotation.doubts == (0,)


def test_a_coarse_eigenvalue_is_not_taken_for_a_whole_number():
    P, w = np.array([[1, 1, 0], [0, 0.02, 1], [0, 0, 1]]), np.array([57.3, 107.51, 292.117])
    A = np.complex64(P @ np.diag(1j * w) @ np.linalg.inv(P))
    found = exact_levels(given_to_core([A, 1j], [1, PowerLaw(0)])[0])
    assert sorted(found) == pytest.approx(w, rel=1e-6)


def test_a_fibre_has_no_torus():
    k = np.fft.fftfreq(2048) * 2048 * np.pi / 20
    frequencies = k**2 / 2 + 0.01 * k**3
    oscillation, _ = given_to_core(1j * frequencies)
    assert oscillation.angles.multiples is None
    assert (
        error(oscillation.angles.frequencies[oscillation.rotation.pairs[:, 2], 0, 0], frequencies)
        == 0
    )
    assert oscillation.angles.paces == pytest.approx(1e-6 * np.abs(frequencies).max())
    assert_keeps_the_contract(oscillation)


def test_many_planes_need_no_basis():
    w = np.random.default_rng(0).uniform(1, 2, (2, 20_000))
    A = [scipy.sparse.kron(scipy.sparse.diags_array(x), TURN) for x in w]
    oscillation, _ = given_to_core(A, [1, PowerLaw(0)])
    assert oscillation.rotation.basis is None and not oscillation.rotation.is_complex
    assert np.array_equal(
        oscillation.angles.frequencies[oscillation.rotation.pairs[:, 2], :, 0], w.T
    )


@pytest.mark.parametrize(
    ("A", "squares"),
    [
        (scipy.linalg.block_diag([[0, 1], [-2, 0]], [[0, 3], [-1, 0]]), ["2", "3"]),
        (np.eye(4, k=1) - np.eye(4, k=-1), ["(3 - sqrt(5)) / 2", "(3 + sqrt(5)) / 2"]),
        (1j * np.array([[1, 1], [1, 0]]), ["(3 - sqrt(5)) / 2", "(3 + sqrt(5)) / 2"]),
        (
            np.kron([[0, 1], [0, 0]], np.eye(2)) + np.kron([[0, 0], [1, 0]], [[-2, 1], [1, -2]]),
            ["1", "3"],
        ),
    ],
)
def test_eigenvalues_of_coupled_blocks_have_thirty_digits(A, squares):
    oscillation, rotation = given_to_core(A)
    with mpmath.workdps(50):
        found = sorted(
            mpmath.mpf(x.numerator**2) / x.denominator**2 for x in exact_levels(oscillation)
        )
        exact = [eval(square, {"sqrt": mpmath.sqrt}) for square in squares]
        assert max(abs(a - b) for a, b in zip(found, exact, strict=True)) < 1e-29
    assert rotation.doubts[0] < 1e-28


def test_a_large_dense_pair():
    rng = np.random.default_rng(1)
    P = np.linalg.qr(rng.normal(size=(120, 120)))[0]
    A = [(P * 1j * x) @ P.T for x in rng.normal(size=(2, 120))]
    oscillation, rotation = given_to_core(A, [1, PowerLaw(0)])
    assert max(error(rebuilt(oscillation, g), A[g]) for g in (0, 1)) < 1e-13
    assert oscillation.angles.multiples is None and max(rotation.doubts) < 1e-13


def test_a_relation_that_holds_only_to_rounding_is_a_doubt():
    root = Fraction(2**0.5)
    oscillation, rotation = given_to_core(1j * np.array([1, 2**0.5, 1 + 2**0.5]))
    assert sorted(exact_levels(oscillation)) == [1, root, 1 + root]
    moved = rotation.doubts[0] * rotation.paces[0] * oscillation.rotation.levels.max()
    assert moved == pytest.approx(float(abs(Fraction(1 + 2**0.5) - 1 - root)), rel=1e-9, abs=0)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_simple_fractions_that_satisfy_a_relation_are_what_was_meant(dtype):
    A = np.array([[0.1j, 0.3j, 0], [0, 0, 0.5j]], dtype=dtype)
    oscillation, rotation = given_to_core(A, [1, PowerLaw(0)])
    assert sorted(10 * x for x in exact_levels(oscillation)) == pytest.approx([0, 1, 3], abs=1e-30)
    assert max(rotation.doubts) < 1e-30


PLANES = [np.kron(np.diag(x), TURN) for x in np.eye(3)]
LINE = np.polynomial.Polynomial([1, 0.5])


@pytest.mark.parametrize(
    ("A", "gamma", "angles", "gammas"),
    [
        ([TURN, TURN], [1, LINE], 1, 2),
        ([TURN, 0, 2 * TURN], [1, np.cos, LINE], 1, 2),
        (PLANES, [1, 2, LINE], 2, 2),
        (PLANES, [LINE, np.cos, LINE.copy()], 2, 2),
        (PLANES, [1, 0, LINE], 2, 2),
        (PLANES, [1, 2**0.5, 1 + 2**0.5], 3, 1),
        (PLANES, [0.1, 0.3, np.cos], 3, 2),
        (PLANES, [1, 2, -3], None, 1),
        (PLANES, [np.cos, np.cos, np.cos], None, 1),
        ([TURN, 0], [LINE, np.cos], None, 1),
    ],
)
def test_gammas_share_angles_where_that_is_exact(A, gamma, angles, gammas):
    oscillation, rotation = given_to_core(A, gamma)
    assert len(rotation.paces) == gammas and max(rotation.doubts) == 0
    assert (oscillation.angles and oscillation.angles.multiples.shape[1]) == angles


@pytest.mark.parametrize("seed", range(10))
def test_a_reduced_basis_spans_the_same_lattice_and_is_short(seed):
    rng = np.random.default_rng(seed)
    mixing = np.triu(rng.integers(-99, 99, (4, 4)), 1) + np.eye(4, dtype=int)
    found = np.array(lattice.reduced((mixing.T @ mixing * [1, 2, 3, 5]).tolist()))
    assert sorted(np.abs(found).tolist()) == sorted(np.diag([1, 2, 3, 5]).tolist())
