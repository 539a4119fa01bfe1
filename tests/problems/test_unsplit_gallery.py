"""The ready-made problems without A, against SciPy and against their laws for small eps."""

import pickle

import numpy as np
import pytest
from harness import error
from scipy.integrate import solve_ivp
from scipy.special import ellipe, ellipk

from uavf import problems

EPS, SMALL = 0.1, 1e-3


def integrate(f, t, y0):
    return solve_ivp(f, t[[0, -1]], y0, "DOP853", t, rtol=1e-12, atol=1e-12).y


def pendulum(t, y):
    return [y[1] / EPS, -np.sin(y[0]) / EPS - 0.5 * y[1]]


def orbit(t, y):
    return [*y[2:] / EPS, *(-y[:2] / (EPS * np.hypot(*y[:2]) ** 3) - 0.1 * y[2:])]


def mirror(t, y):
    (x1, x2, x3), (v1, v2, v3) = y[:3], y[3:] / EPS
    b1, b2, b3 = -x1 * x3, -x2 * x3, 1 + x3**2
    return [*y[3:], v2 * b3 - v3 * b2, v3 * b1 - v1 * b3, v1 * b2 - v2 * b1]


def kapitza(t, y):
    return [y[1], (1 - 3 / EPS * np.cos(t / EPS)) * np.sin(y[0])]


@pytest.mark.parametrize(
    ("problem", "f", "y0"),
    [
        (problems.damped_pendulum(EPS, 3, 0.5), pendulum, [3, 0]),
        (problems.decaying_orbit(EPS, 0.8, 0.1), orbit, [0.2, 0, 0, 3]),
        (problems.magnetic_mirror(EPS, np.arcsin(0.8), 0.2), mirror, [0.2, 0, 0, 0, 0.8, 0.6]),
        (problems.kapitza(EPS, 3, 0.4), kapitza, [0.4, 0]),
    ],
)
def test_against_scipy_after_pickling(problem, f, y0):
    t = np.linspace(*problem.t_span, 5)
    found = pickle.loads(pickle.dumps(problem)).solve(t_eval=t, rtol=1e-11, atol=1e-11).y
    assert error(found, integrate(f, t, y0)) < 1e-8


def test_the_area_of_a_swing_decays():
    t = np.linspace(0, 1, 5)
    q, p = problems.damped_pendulum(SMALL).solve(t_eval=t).y
    m = np.sin(q / 2) ** 2 + p**2 / 4
    area = ellipe(m) - (1 - m) * ellipk(m)
    assert error(area / area[0], np.exp(-t)) < 2 * SMALL


def test_the_orbit_shrinks_and_keeps_its_shape():
    t = np.linspace(0, 1, 5)
    q1, q2, v1, v2 = problems.decaying_orbit(SMALL).solve(t_eval=t).y
    assert error(q1 * v2 - q2 * v1, 0.8 * np.exp(-0.2 * t)) < 1e-7
    assert error(1 / (2 / np.hypot(q1, q2) - v1**2 - v2**2), np.exp(-0.4 * t)) < SMALL


def test_the_charge_bounces_harmonically_on_the_axis():
    t = np.linspace(0, 10, 9)
    y = problems.magnetic_mirror(SMALL, 0.7, radius=0).solve(t_eval=t).y
    assert error(y[2], np.sin(t * np.sin(0.7)) / np.tan(0.7)) < SMALL
    assert error(np.linalg.norm(y[3:], axis=0), np.ones(9)) < 1e-7


def test_kapitzas_pendulum_feels_the_averaged_force():
    t = np.linspace(0, 10, 9)
    slow = integrate(lambda t, y: [y[1], np.sin(y[0]) - np.sin(2 * y[0])], t, [0.5, 0])
    assert error(problems.kapitza(SMALL).solve(t_eval=t).y[0], slow[0]) < 5 * SMALL


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (problems.damped_pendulum, ["angle", "damping"]),
        (problems.decaying_orbit, ["eccentricity", "drag"]),
        (problems.magnetic_mirror, ["pitch", "radius"]),
        (problems.kapitza, ["shaking", "angle"]),
    ],
)
def test_bad_parameters_are_named(make, names):
    for name, value in [("eps", 0), *((name, bad) for name in names for bad in (np.nan, "a"))]:
        with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
            make(**{"eps": EPS, name: value})


@pytest.mark.parametrize("eccentricity", [-0.1, 1])
def test_the_orbit_is_an_ellipse(eccentricity):
    with pytest.raises(ValueError, match="eccentricity must be at least 0 and below 1"):
        problems.decaying_orbit(EPS, eccentricity)
