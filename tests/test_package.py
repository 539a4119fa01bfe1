"""The package runs as a program, and needs nothing but NumPy."""

import numpy as np
import pytest
from harness import run_python


@pytest.mark.external
def test_running_the_package_prints_small_errors():
    rows = [line.split() for line in run_python("-m", "uavf").splitlines() if "e-" in line[8:20]]
    errors = np.array([float(row[1].rstrip("*")) for row in rows])
    assert errors.size == 12 and errors[:6].max() < 1e-11 and errors[6:].max() < 5e-7


@pytest.mark.external
def test_numpy_is_the_only_import():
    script = "import sys, uavf; uavf.problems.henon_heiles(1).solve(); print(*sys.modules)"
    optional = {"scipy", "matplotlib", "mpmath", "numba", "cffi", "tqdm", "qutip"}
    assert not optional & set(run_python("-c", script).split())
