"""The envelope of dense output, against closed forms."""

import pickle

import numpy as np
import pytest
import scipy.special
from harness import METHODS, TESTS, error
from scipy.linalg import block_diag

import uavf

TURN, ONE = np.array([[0.0, 1], [-1, 0]]), np.eye(2)
TIMES = np.linspace(0, 1, 41)


def band_of(sol, t):
    """It holds the solution, and does not depend on the other times or on a pickle."""
    low, high = sol.sol.envelope(t)
    y = sol.sol(t)
    y = np.abs(y) if np.iscomplexobj(y) else y
    assert low.shape == high.shape == y.shape
    assert (low <= y + 1e-15).all() and (y <= high + 1e-15).all()
    alone = pickle.loads(pickle.dumps(sol.sol)).envelope(t[5])
    assert np.array_equal(alone, (low[..., 5], high[..., 5]))
    return low, high


def assert_fills(band, amplitude, bound):
    assert np.abs(band[0] + amplitude).max() < bound and np.abs(band[1] - amplitude).max() < bound


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("eps", [1e-6, 1e-18])
def test_a_decaying_rotation(method, eps):
    problem = uavf.Problem(-ONE, (0, 1), [1, 0], A=TURN, eps=eps, gamma=uavf.PowerLaw(-1))
    sol = problem.solve(**METHODS[method][0], dense_output=True)
    assert_fills(band_of(sol, TIMES), np.exp(-TIMES), 1e-3 if method == "micro-macro" else 1e-8)


def test_the_band_does_not_close_at_a_zero_of_gamma():
    sol = uavf.solve(
        -ONE,
        (0, 1),
        [1, 0],
        A=TURN,
        eps=1e-6,
        gamma=np.polynomial.Polynomial([-1, 2]),
        dense_output=True,
    )
    t = 0.5 + np.linspace(-0.01, 0.01, 101)
    assert_fills(band_of(sol, t), np.exp(-t), 0.01)


@pytest.mark.parametrize("eps", [1e-2, 1e-6])
@pytest.mark.parametrize("method", ["spectral", "linear"])
def test_a_modulus_with_harmonics(method, eps):
    """y = eps (exp(i t / eps) / 2 + i), a circle about the point where it would rest."""
    sol = uavf.solve(
        uavf.PolynomialField([1]),
        (0, 1),
        [eps * (0.5 + 1j)],
        A=1j,
        eps=eps,
        method=method,
        atol=0,
        dense_output=True,
    )
    low, high = band_of(sol, TIMES)
    assert np.abs(low / eps - 0.5).max() < 1e-8 and np.abs(high / eps - 1.5).max() < 1e-8


@pytest.mark.parametrize("jit", [True, False])
@pytest.mark.parametrize("end", [100, -100])
def test_ordinary_steps_have_the_band_of_their_revolution(jit, end):
    sol = uavf.solve(lambda t, y: TURN @ y - 1e-3 * y, (0, end), [1, 0], jit=jit, dense_output=True)
    assert_fills(band_of(sol, end * TIMES), np.exp(-1e-3 * end * TIMES), 2e-8)


def kepler(t, y):
    pull = -((y[0] ** 2 + y[1] ** 2) ** -1.5)
    return [y[2], y[3], pull * y[0], pull * y[1]]


@pytest.mark.parametrize(("e", "end"), [(0.99, 40), (0.9, 1e4)])
def test_the_sharp_peaks_of_an_eccentric_orbit(e, end):
    b = np.sqrt(1 - e * e)
    sol = uavf.solve(kepler, (0, end), [1 - e, 0, 0, (1 + e) / b], jit=True, dense_output=True)
    low, high = band_of(sol, end * TIMES)
    assert np.abs(low.T - [-1 - e, -b, -1 / b, (e - 1) / b]).max() < 1e-7
    assert np.abs(high.T - [1 - e, b, 1 / b, (1 + e) / b]).max() < 1e-7


def test_the_band_holds_through_a_separatrix():
    """The speed of a pendulum is greatest at the bottom, where it is sqrt(2 (energy + 1))."""
    sol = uavf.solve(
        lambda t, y: [y[1], -np.sin(y[0]) - 1e-4 * y[1]],
        (0, 2e4),
        [0, 3],
        jit=True,
        dense_output=True,
    )
    t = np.linspace(0, 2e4, 401)
    angle, speed = sol.sol(t)
    assert error(band_of(sol, t)[1][1], np.sqrt(speed**2 + 2 - 2 * np.cos(angle))) < 1e-3


@pytest.mark.parametrize(
    ("solve", "end"), [(uavf.solve, 150), (uavf.solve, 1e6), (uavf.solve_linear, 1e6)]
)
def test_a_revolution_with_two_humps(solve, end):
    """y[0] = cos(t) + cos(2 t) is least where cos(t) = -1 / 4, and has a lesser peak of 0."""
    mix = np.eye(4) + np.eye(4, k=2)
    M = mix @ (block_diag(TURN, 2 * TURN) - 0.1 / end * np.eye(4)) @ np.linalg.inv(mix)
    sol = solve(M, (0, end), mix @ [1, 0, 1, 0], dense_output=True)
    low, high = band_of(sol, end * TIMES) * np.exp(0.1 * TIMES)
    assert np.abs(low[0] + 1.125).max() < 1e-7 and np.abs(high[0] - 2).max() < 1e-7


CHAIN = np.array([[-1, 0], [1, -1]])


@pytest.mark.parametrize(
    "problem",
    [
        uavf.Problem(CHAIN, (0, 200), [1, 0]),
        uavf.Problem(lambda t, y: CHAIN @ y, (0, 200), [1, 0]),
        uavf.Problem(CHAIN, (0, 200), [1, 0], A=TURN, gamma=0),
        uavf.LinearProblem(CHAIN, (0, 200), [1, 0]),
    ],
    ids=["Taylor", "panels", "spectral", "linear"],
)
def test_what_does_not_oscillate_is_its_own_envelope(problem):
    t = 200 * TIMES**2
    for edge in band_of(problem.solve(dense_output=True), t):
        assert error(edge, np.exp(-t) * [t**0, t]) < 1e-8


def test_a_rest_between_two_oscillations_has_no_band():
    sol = uavf.solve(
        lambda t, y: TURN @ y * (abs(t - 200) > 170),
        (0, 400),
        [1, 0],
        breakpoints=[30, 370],
        dense_output=True,
    )
    assert_fills(sol.sol.envelope([10, 390]), 1, 1e-7)
    assert np.array_equal(*sol.sol.envelope([50, 200, 350]))


def test_the_modulus_of_airys_functions_in_a_matrix_state():
    Ai, dAi, Bi, dBi = scipy.special.airy(-5)
    sol = uavf.solve_linear(
        lambda t: [[0, 1], [-t, 0]], (5, 1000), [[Ai, Bi], [-dAi, -dBi]], dense_output=True
    )
    t = 5 + 995 * TIMES
    Ai, dAi, Bi, dBi = scipy.special.airy(-t)
    assert_fills(band_of(sol, t), np.hypot([[Ai], [dAi]], [[Bi], [dBi]]), 1e-7)


def test_a_population_does_not_show_the_common_phase():
    sol = uavf.solve_linear(
        -1j * np.array([[1e6, 30], [30, 1e6]]), (0, 1), [0.8, 0.6], dense_output=True
    )
    low, high = band_of(sol, TIMES)
    assert np.abs(low - 0.6).max() < 1e-8 and np.abs(high - 0.8).max() < 1e-8


@pytest.mark.parametrize(("count", "bound"), [(2, 1e-8), (3, 2e-3), (4, 2e-2)])
@pytest.mark.parametrize("method", ["spectral", "linear"])
def test_free_angles_fill_the_sum_of_their_amplitudes(method, count, bound):
    mix = np.vstack([np.ones(count), np.eye(count)[1:]])
    A = mix @ np.diag(1j * np.sqrt([1, 2, 3, 5][:count])) @ np.linalg.inv(mix)
    y0 = mix @ np.append(1, np.full(count - 1, 0.5 / (count - 1)))
    sol = uavf.solve(0, (0, 1), y0, A=A, eps=1e-5, method=method, dense_output=True)
    low, high = band_of(sol, TIMES[::4])
    assert_fills((low[0] - 1, high[0] - 1), 0.5, bound)
    assert high[0].max() < 1.5 + 1e-8


@pytest.mark.parametrize("split", [True, False])
def test_a_large_system_is_sampled(split):
    M = np.kron(np.eye(130), TURN)
    sol = uavf.solve(
        0 if split else M, (0, 30), np.ones(260), A=1e6 * M if split else None, dense_output=True
    )
    assert_fills(sol.sol.envelope([0, 10]), 2**0.5, 1e-3)


def test_stored_dense_output_has_an_envelope():
    problem, sol = pickle.loads((TESTS / "stored" / "linear-format-1.pickle").read_bytes())[0]
    assert_fills(sol.sol.envelope(TIMES[8:]), 1, 1e-7)
    assert sol.sol.envelope(0.5)[0].shape == problem.y0.shape


def test_the_times_are_as_for_the_solution():
    dense = uavf.solve(-ONE, (0, 1), [1, 0], A=TURN, eps=1e-6, dense_output=True).sol
    t = np.random.default_rng(0).permutation(TIMES)
    assert_fills(dense.envelope(t), np.exp(-t), 1e-8)
    assert dense.envelope([])[0].shape == (2, 0)
    for bad in 1.1, np.nan:
        with pytest.raises(ValueError, match=r"^t (must|runs)"):
            dense.envelope(bad)


def test_a_plot_draws_the_envelope(plt):
    sol = uavf.problems.landau_zener(1e-5, 100).solve(dense_output=True)
    low, high = sol.plot(components=0, t_span=(0.1, 1)).lines[-2:]
    assert low.get_xdata().size > 100
    assert (
        error(
            np.array([low.get_ydata(), high.get_ydata()]),
            np.array(sol.sol.envelope(low.get_xdata()))[:, 0],
        )
        < 1e-12
    )
