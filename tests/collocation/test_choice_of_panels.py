"""The march returns to two-scale panels wherever they are cheaper than direct ones."""

import numpy as np
import pytest
from harness import error

import uavf
from uavf import problems


@pytest.mark.parametrize("eps", [1e-5, 1e-8])
def test_high_harmonics_do_not_keep_the_march_in_direct_panels(eps):
    """Harmonics up to 60 make direct panels far shorter than any two-scale one."""
    B, A, gamma = np.ones((3, 3)) / 3, np.diag([0, 1j, 60j]), uavf.PowerLaw(0.01)
    sol = uavf.solve(B, (0, 1), [1, 1, 1], A=A, eps=eps, gamma=gamma)
    tolerance = 1e-8 + 2e-14 / eps  # solve_linear rounds its phase of 60 / eps
    linear = uavf.solve_linear([B, (A / eps, gamma)], (0, 1), [1, 1, 1], rtol=tolerance)
    assert sol.nsteps < 300
    assert error(sol.y[:, -1], linear.y[:, -1]) < 5 * tolerance


def test_two_scale_panels_come_back_after_a_jump():
    """After the jump, the term i y adds eps to gamma, which moves its zero by eps / 2."""
    eps = 1e-7
    sol = problems.quadratic(eps).replace(f=lambda t, y: y**2 + (t > 0.1) * 1j * y).solve()
    at_jump = problems.quadratic_exact(0.1, eps)
    exact = problems.quadratic_exact(1, eps, 1 / 3 - eps / 2, start=0.1, y0=at_jump)
    assert sol.nsteps < 200 and error(sol.y[:, -1], exact) < 1e-7
