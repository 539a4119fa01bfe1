"""A brief feature of f, in time or along a slow coordinate, is found wherever it lies."""

import numpy as np
import pulses
import pytest
from harness import ADAPTIVE, error
from references import henon_heiles_at

import uavf
from uavf import problems


def test_a_resonant_pi_pulse_inverts_a_qubit():
    def f(t, y):  # y[2] is the carrier
        g = np.exp(-0.5 * ((t - 500) / 5) ** 2) * np.sqrt(np.pi / 8) / 5
        return [-1j * g * np.conj(y[2]) * y[1], -1j * g * y[2] * y[0], 0]

    sol = uavf.solve(f, (0, 1000), [1, 0, 1 + 0j], A=[0, -1j, -1j], eps=1, gamma=2 * np.pi)
    assert abs(sol.y[1, -1]) == pytest.approx(1, abs=1e-7)


def test_a_slow_coordinate_crosses_a_coupling():
    def f(y):
        return [1, -2j * np.exp(-((2 * y[0].real) ** 2)) * y[1]]

    sol = uavf.solve(f, (0, 100), [-50, 1 + 0j], A=[0, 1j], eps=2.0**-10, gamma=1)
    assert abs(sol.u[1, -1] - np.exp(-1j * np.sqrt(np.pi))) < 1e-7


@pytest.mark.parametrize("seed", range(6))
def test_pulses_of_any_shape_place_and_strength(seed):
    """The pulse turns the phase of y[0], alone or beside other work. y[1] is a clock."""
    rng = np.random.default_rng(seed)
    for _ in range(12):
        pulse, tolerance = pulses.random_pulse(rng, 0, 1), 10 ** rng.uniform(-11, -3)
        area = min(tolerance * 10 ** rng.uniform(1.5, 8), 2)
        drift, square, by_clock = rng.choice([0, 5]), rng.choice([0, 0.2]), rng.random() < 0.3

        def f(t, y, given=(pulse, area, drift, square, by_clock)):
            pulse, area, drift, square, by_clock = given
            clock = y[1].real
            rate = area * pulse.value(clock if by_clock else t) + drift * np.cos(3 * clock)
            return [1j * rate * y[0], 1, square * y[2] ** 2]

        t = np.linspace(0, 1, 11)[:: rng.choice([1, -1])]
        sol = uavf.solve(
            f,
            t[[0, -1]],
            [1, t[0], 0.5],
            A=[1j, 0, 1j],
            eps=10 ** rng.uniform(-9, 0),
            gamma=rng.choice([1, uavf.PowerLaw(rng.random())]),
            vectorized=True,
            rtol=tolerance,
            atol=tolerance,
            t_eval=t,
        )
        phase = area * pulse.integral(t) + drift * np.sin(3 * t) / 3
        assert error(sol.u[0] / sol.u[0, 0], np.exp(1j * (phase - phase[0]))) <= 10 * tolerance


CENTRES = [1 / 400, 0.61803, 1 - 1 / 400]


@pytest.mark.parametrize(
    ("method", "centre", "shape"),
    [  # every pair of the three occurs
        (method, CENTRES[(i + j) % len(CENTRES)], shape)
        for i, method in enumerate(ADAPTIVE)
        for j, shape in enumerate(pulses.SHAPES)
    ],
)
def test_a_pulse_that_acts_on_one_coordinate_of_an_oscillator(method, centre, shape):
    """It damps p alone, so it vanishes at two angles, and the amplitude falls by half its area."""
    pulse = shape(centre, 1)
    sol = uavf.solve(
        lambda t, y: [0, -0.5 * pulse.value(t) * y[1]],
        (0, 1),
        [1, 0],
        A=[[0, 1], [-1, 0]],
        eps=1e-12,
        gamma=uavf.PowerLaw(-1),
        vectorized=True,
        method=method,
        rtol=1e-6,
    )
    area = 0.5 * (pulse.integral(1) - pulse.integral(0))
    assert np.hypot(*sol.y[:, -1]) == pytest.approx(np.exp(-area / 2), abs=1e-5)


@pytest.mark.parametrize("eps", [1, 1e-9])
@pytest.mark.parametrize("centre", np.random.default_rng(0).uniform(0, 1, 8))
def test_where_f_does_nothing_else_a_far_briefer_pulse_is_found(eps, centre):
    pulse = pulses.raised_cosine(centre, 1 / 8)
    sol = uavf.solve(
        lambda t, y: 1j * pulse.value(t) * y, (0, 1), 1, A=1j, eps=eps, gamma=1, vectorized=True
    )
    assert abs(sol.u[0, -1] - np.exp(1j)) < 1e-7


def test_a_polynomial_pays_nothing_for_the_scan():
    arrays = problems.henon_heiles(1)
    function = arrays.replace(f=lambda t, y: arrays.f(y), vectorized=True)
    spared, scanned = arrays.solve(), function.solve()
    assert spared.nfev < 250 and scanned.nfev > spared.nfev + 300
    for sol in spared, scanned:
        assert error(sol.y[:, -1], henon_heiles_at(1)[:, -1]) < 1e-7
