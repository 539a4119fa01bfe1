"""A solve stays within max_memory, or says so and hands back what it has."""

import sys

import numpy as np
import pytest
from harness import METHODS, error, every_method, run_python

import uavf
from uavf import problems


@every_method
def test_too_little_memory_for_one_step(method):
    problem = uavf.Problem(np.negative, (0, 1), np.ones(10**4), A=1j, eps=1, gamma=uavf.PowerLaw(0))
    with pytest.raises(uavf.IntegrationError, match="raise max_memory") as caught:
        problem.replace(vectorized=True).solve(**METHODS[method][0], max_memory=1e6)
    assert caught.value.cause == "max_memory"
    assert np.array_equal(caught.value.solution.y[:, 0], problem.y0)


def test_a_broad_spectrum_is_refused_early_with_the_right_start():
    problem = problems.schrodinger(1e-9, 32)
    with pytest.raises(uavf.IntegrationError) as caught:
        problem.solve(max_memory=2e6)
    part = caught.value.solution
    assert caught.value.cause == "max_memory" and 0 < part.nsteps < 300
    whole = problem.replace(t_span=(0, part.t[-1])).solve(rtol=1e-11)
    assert error(part.y[:, -1], whole.y[:, -1]) < 1e-8


def test_direct_panels_take_over_where_they_can_finish():
    problem = problems.schrodinger(1e-2, 8)
    assert error(problem.solve(max_memory=1.2e5).y[:, -1], problem.solve().y[:, -1]) < 1e-7


def test_results_are_not_working_memory():
    t = np.linspace(0, 1, 10**5)
    sol = problems.henon_heiles(1e-6).solve(t_eval=t, max_memory=5e5)
    assert sol.y.nbytes > 3e6


def test_too_much_output_is_refused_before_it_is_allocated():
    """The times just pass the check of t_eval, but a constant f adds a component in the core."""
    d = 1000
    problem = uavf.Problem(np.ones(d), (0, 1), np.ones(d), A=1j, eps=1, gamma=1)
    with pytest.raises(uavf.IntegrationError, match="fewer times with t_eval") as caught:
        problem.solve(method="linear", t_eval=np.linspace(0, 1, 2**27 // d))
    assert caught.value.cause == "max_output" and caught.value.t == 0
    assert not caught.value.solution.success and caught.value.solution.y.shape == (d, 0)


SOLITON = """
import numpy as np, uavf

def cubic(t, y):
    psi = np.fft.ifft(y, axis=0, norm="forward")
    return 1j * np.fft.fft(abs(psi) ** 2 * psi, axis=0, norm="forward")

def solve(modes, **options):
    x, k = 40 * np.arange(modes) / modes - 20, 2 * np.pi * np.fft.fftfreq(modes, 40 / modes)
    y0 = np.fft.fft(1 / np.cosh(x), norm="forward")
    problem = uavf.Problem(cubic, (0, 1), y0, A=-0.5j * k**2, eps=1e-6, gamma=uavf.PowerLaw(0.5))
    try:
        return problem.replace(vectorized=True).solve(t_eval=[1], **options).success
    except uavf.IntegrationError as error:
        return error.cause

def peak():
    with open("/proc/self/status") as status:  # ru_maxrss would start at the size of pytest
        return next(1024 * int(x.split()[1]) for x in status if x.startswith("VmHWM"))

before = peak()
print(solve(32, max_memory=2**27, rtol=1e-4, atol=1e-5), peak() - before < 2**27)
print(solve(128), peak() - before < 2**31)
"""


@pytest.mark.external
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory in kibibytes")
def test_the_process_stays_within_the_limit():
    assert run_python("-c", SOLITON).split() == ["True", "True", "max_memory", "True"]
