"""Steps by products with M, and coefficients that are splines."""

from itertools import pairwise

import numpy as np
import pytest
from ordinary_linear import X, Z, damped_spins, ising, rydberg
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import (
    BPoly,
    CubicSpline,
    PchipInterpolator,
    PPoly,
    RegularGridInterpolator,
    UnivariateSpline,
    interp1d,
    make_interp_spline,
)
from scipy.linalg import expm
from scipy.special import airy

import uavf
from uavf._base.records import Hooks
from uavf._solving import driver
from uavf._solving.methods import check_options

SPLINES = [
    CubicSpline,
    PchipInterpolator,
    lambda t, c: make_interp_spline(t, c, k=1),
    lambda t, c: make_interp_spline(t, c * (1 + 0.5j), k=5),
    lambda t, c: PPoly(c[None, :-1], t),
    lambda t, c: BPoly([c[:-1], c[1:]], t),
    lambda t, c: UnivariateSpline(t, c, s=0),
    lambda t, c: interp1d(t, c, "previous"),
    lambda t, c: RegularGridInterpolator([t], c),
]


def stepwise(M, edges, y0):
    """y at each edge, by SciPy. M is called only strictly between two of them."""
    found = [y0 + 0j]
    for a, b in pairwise(edges):
        inside = sorted([np.nextafter(a, b), np.nextafter(b, a)])

        def f(t, y, inside=inside):
            return (M(min(max(t, inside[0]), inside[1])) @ y.reshape(y0.shape)).ravel()

        options = {"rtol": 1e-13, "atol": 1e-13, "first_step": abs(b - a)}
        y = solve_ivp(f, (a, b), found[-1].ravel(), "DOP853", **options).y[:, -1]
        found.append(y.reshape(y0.shape))
    return np.moveaxis(found, 0, -1)


def random_pulse(seed):
    """The times of the samples, the terms of M, and y0."""
    rng = np.random.default_rng(seed)
    d, count = rng.choice([2, 3, 9]), rng.choice([7, 30, 90])
    t = rng.choice([0, 1e3]) + np.cumsum(rng.uniform(0.3, 1, count)) * 4 / count
    samples = np.sin(t * rng.uniform(0.02, 1)) + 10 ** rng.uniform(-10, 0) * rng.normal(size=count)
    samples[rng.integers(count)] += 10 ** rng.uniform(-8, 0.5)
    A, B = rng.normal(size=(2, d, d)) + 1j * rng.normal(size=(2, d, d))
    constant = (A - A.conj().T) / d**0.5 + 0.1 * A / d
    term = (B - B.conj().T) / d, SPLINES[seed % len(SPLINES)](t, samples)
    return t[:: rng.choice([1, -1])], [constant, term], rng.normal(size=(d, rng.choice([1, 2, 3])))


@pytest.mark.parametrize("seed", range(18))
def test_random_sampled_pulses(seed):
    t, M, y0 = random_pulse(seed)
    expected = stepwise(lambda s: M[0] + M[1][1]([s]).item() * M[1][0], t, y0)
    for tol in (1e-5, 1e-8, 1e-11):
        sol = uavf.solve_linear(M, t[[0, -1]], y0, rtol=tol, atol=tol, t_eval=t)
        assert abs(sol.y - expected).max() < 2 * tol * abs(expected).max()


@pytest.mark.parametrize("k", [0, 1, 3])
@pytest.mark.parametrize("height", [0, 1e-3, 300])
def test_one_spike_among_thousands_of_samples(k, height):
    t = np.linspace(0, 4, 4001)
    samples = np.cos(t) if k else np.ones(t.size)
    samples[1234] += height
    pulse = make_interp_spline(t, samples, k=k)
    sol = uavf.solve_linear([(-1j * X, pulse)], (0, 4), [1, 0], rtol=1e-8, atol=1e-8)
    area = pulse.integrate(0, 4) if k else samples[:-1] @ np.diff(t)
    assert sol.y[:, -1] == pytest.approx(expm(-1j * X * area)[0], abs=1e-8)
    assert sol.nsteps < (100 if height else 20)


def test_a_faint_ripple_in_resonance_is_not_passed_over():
    """The samples alternate at the frequency of the qubit, so a triangle wave turns it."""
    t, height = np.arange(2001.0), 1e-8
    ripple = make_interp_spline(t, height * (-1) ** t, k=1)
    sol = uavf.solve_linear([-0.5j * np.pi * Z, (-1j * X, ripple)], (0, 2000), [1, 0])
    assert abs(sol.y[1, -1]) == pytest.approx(4 / np.pi**2 * height * 2000, rel=1e-4)


def test_smooth_samples_cost_no_more_steps_than_their_function():
    system = rydberg(4)
    hidden = [system.constant, *[(A, lambda t, c=c: c(t)) for A, c in system.terms]]
    plain, other = (uavf.solve_linear(M, (0, 4), system.y0) for M in (system.M, hidden))
    assert plain.nsteps <= 1.2 * other.nsteps
    assert plain.y[:, -1] == pytest.approx(other.y[:, -1], abs=1e-9)


@pytest.mark.parametrize(("make", "axis"), [(CubicSpline, 0), (CubicSpline, 1), (interp1d, -1)])
def test_a_spline_of_matrices(make, axis):
    t, A = np.linspace(0, 4, 4001), np.array([[0, 1j], [2j, 0]])
    samples = np.cos(t)
    samples[1234] += 1
    M = make(t, np.moveaxis(samples[:, None, None] * A - np.eye(2), 0, axis), axis=axis)
    area = make_interp_spline(t, samples, k=1 if make is interp1d else 3).integrate(0, 4)
    sol = uavf.solve_linear(M, (0, 4), np.eye(2), atol=1e-8)
    assert sol.y[..., -1] == pytest.approx(expm(area * A - 4 * np.eye(2)), abs=1e-9)
    assert sol.nsteps < 100


def test_a_long_piece_keeps_its_early_values():
    ramp = CubicSpline([0, 1, 2, 3], [0, 1, 2, 3], bc_type="natural")
    ramp.c[:2], ramp.c[2] = 0, 1

    def stop(t, y):
        return t - 5

    stop.terminal = True
    M = [[[0, 1], [0, 0]], ([[0, 0], [-1, 0]], ramp)]
    sol = uavf.solve_linear(M, (0, 1e11), [airy(0)[0], -airy(0)[1]], events=stop)
    assert sol.y[0, -1] == pytest.approx(airy(-5)[0], abs=1e-8)


def test_a_spline_is_followed_as_far_as_it_is_finite():
    ramp = CubicSpline([0, 1, 2], [0, 1, 2], extrapolate=False)
    with pytest.raises(uavf.IntegrationError) as stopped:
        uavf.solve_linear([([[-1]], ramp)], (0, 3), [1])
    assert stopped.value.solution.y[0, -1] == pytest.approx(np.exp(-2))


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-11])
@pytest.mark.parametrize("columns", [1, 11])
def test_dense_output_and_events_of_a_large_driven_system(tol, columns):
    """M is a function of t times one matrix, so y is an exponential."""
    L = damped_spins(3).constant - (30j + 2) * sparse.eye_array(64)
    y0, t = np.eye(64, columns), np.linspace(0, 5, 7)

    def exact(time):
        return expm(L.toarray() * (time + np.sin(time) / 2)) @ y0

    def level(time, y):
        return abs(y[0, 0]) - 0.3

    M = [L, (L / 2, np.cos)]
    sol = uavf.solve_linear(M, (0, 5), y0, rtol=tol, atol=tol, dense_output=True, events=level)
    for time in t:
        assert abs(sol.sol(time) - exact(time)).max() < tol * abs(exact(time)).max()
    assert abs(exact(sol.t_events[0][0])[0, 0]) == pytest.approx(0.3, abs=tol)


def test_a_drive_whose_first_terms_vanish():
    field = ising(6)[1]
    drive = np.polynomial.Polynomial.basis(11)
    sol = uavf.solve_linear([(-12j * field, drive)], (0, 1), np.eye(64)[0])
    assert sol.y[0, -1] == pytest.approx(np.cos(1) ** 6, abs=1e-9)


@pytest.mark.parametrize("columns", [1, 2, 11])
def test_the_portable_kernels_agree(columns):
    problem = uavf.LinearProblem(rydberg(4, 201).M, (0, 4), np.eye(16, columns))
    options = check_options(problem, {"t_eval": [1, 4]})
    fast, plain = (driver.run(problem, options, x) for x in (Hooks(), Hooks(portable=True)))
    assert fast.y == pytest.approx(plain.y, abs=1e-10)
