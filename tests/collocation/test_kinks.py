"""Kinks and jumps of f in y are crossed to tolerance, and with a bounded number of steps."""

import numpy as np
import pytest
import random_kinks
from harness import error
from random_kinks import J
from random_problems import ALLOWED

import uavf


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 6, 7, 8, 10, 12])
def test_random_kinks(seed):
    outcome = random_kinks.judge(seed)
    assert outcome.ratio <= ALLOWED and not outcome.warning


@pytest.mark.parametrize(
    ("case", "allowed"),
    [(random_kinks.wall(0.7559108123501284), 2), (random_kinks.make_case(56), ALLOWED)],
    ids=["tenfold", "two hundredfold"],
)
def test_a_wall_that_magnifies_the_error_of_its_first_crossing(case, allowed):
    """Where the kink falls between the nodes changes with the tolerance, so many are tried."""
    expected = random_kinks.reference(case)
    runs = [(tolerance, {"jit": True}) for tolerance in np.logspace(-10, -5, 21)]
    for tolerance, form in [*runs, (1e-8, {}), (1e-8, {"vectorized": True})]:
        outcome = random_kinks.compare(0, case, expected, tolerance, **form)
        assert outcome.ratio <= allowed and not outcome.warning


def bounce(omega, stiffness, level, end):
    """From (1, 0) within the wall: arcs of an ellipse there, and of a circle outside it."""
    y, t, inside = 1 + 0j, 0, True
    while t < end:
        rate = np.sqrt(omega**2 + inside * stiffness * omega)
        centre = level * (1 - (omega / rate) ** 2)
        z = y.real - centre + 1j * y.imag * omega / rate
        corner = np.arccos((level - centre) / abs(z))
        turn = (np.angle(z) + (corner if inside else -corner)) % (2 * np.pi)
        z *= np.exp(-1j * min(turn, rate * (end - t)))
        y, t, inside = z.real + centre + 1j * z.imag * rate / omega, t + turn / rate, not inside
    return np.array([y.real, y.imag])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
@pytest.mark.parametrize(("stiffness", "level"), [(0.01, 0.3), (50, 0.5), (5e3, 0.9)])
def test_hundreds_of_crossings(stiffness, level, tolerance):
    def f(t, y):
        return [0, -stiffness * np.maximum(y[0] - level, 0)]

    problem = uavf.Problem(f, (0, 1), [1, 0], A=J, eps=1e-3, gamma=1, jit=True)
    sol = problem.solve(rtol=tolerance, atol=tolerance, max_steps=15_000)
    assert error(sol.y[:, -1], bounce(1e3, stiffness, level, 1)) < ALLOWED * tolerance


def test_a_solve_ends_where_dry_friction_sticks():
    """Each half turn takes 0.6 from the amplitude, so the second ends at rest at y[0] = 0.1."""
    problem = uavf.Problem(
        lambda t, y: [0, -3 * np.sign(y[1])], (0, 2), [1.3, 0], A=J, eps=0.1, gamma=1, jit=True
    )
    with pytest.raises(uavf.IntegrationError) as stopped:
        problem.solve(max_steps=2000)
    sol = stopped.value.solution
    assert abs(sol.t[-1] - 0.2 * np.pi) < 1e-5 and error(sol.y[:, -1], np.array([0.1, 0])) < 1e-6
