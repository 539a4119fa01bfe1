"""The stored references of revolving.py belong to its equations."""

import numpy as np
import pytest
from revolving import MOTIONS
from scipy.integrate import solve_ivp


@pytest.mark.parametrize("name", MOTIONS)
def test_the_shortest_reference_against_scipy(name):
    motion = MOTIONS[name]
    t, f, reference = motion.times(10), motion.f(10), motion.reference(10)
    y = solve_ivp(f, (0, t[-1]), motion.y0, "DOP853", t, rtol=1e-9, atol=1e-9).y
    assert np.abs(y - reference).max() < 1e-4 and motion.slow_error(10, y) < 1e-6
    assert motion.slow_error(10, reference * (1 + 1e-4)) > 1e-5
