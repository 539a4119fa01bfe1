"""What the tests share: the methods and forms of f to run over, a tame problem, and measures."""

import ctypes
import functools
import itertools
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import uavf

TESTS = Path(__file__).parent
ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))

# Options for each method, and the error that they give on a tame problem with eps = 1e-8.
METHODS = {
    "spectral": ({"rtol": 1e-10, "atol": 1e-12}, 1e-9),
    "micro-macro": ({"method": "micro-macro", "h": 1e-3}, 2e-6),
    "asymptotic": ({"method": "asymptotic", "rtol": 1e-10, "atol": 1e-12}, 1e-7),
    "averaged": ({"method": "averaged"}, 1e-3),
}
ADAPTIVE = ["spectral", "asymptotic", "averaged"]
every_method = pytest.mark.parametrize("method", METHODS)


def spread_over_methods(cases):
    """Pairs that give the default method every case, and each other method one case in turn."""
    cases, (default, *others) = list(cases), METHODS
    return [*((default, case) for case in cases), *zip(others, itertools.cycle(cases))]


DOUBLES = ctypes.POINTER(ctypes.c_double)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, DOUBLES, DOUBLES, ctypes.c_void_p)


def error(found, expected):
    assert np.shape(found) == np.shape(expected)
    return np.abs(found - expected).max()


def fitted_order(x, errors):
    return np.polyfit(np.log(x), np.log(errors), 1)[0]


def reachable_rtol(record):
    return float(re.search(r"rtol = (\S+),", str(record[0].message))[1])


def tame(f=None, **changes):
    """The quadratic problem that METHODS' errors refer to."""
    problem = uavf.problems.quadratic(1e-8)
    return problem.replace(**changes) if f is None else problem.replace(f=f, **changes)


@functools.cache
def tame_answer():
    return uavf.problems.quadratic_exact(1.0, 1e-8)


def assert_solves(problem, method, expected):
    """The method ends within its error in METHODS of the expected state. Returns the solution."""
    options, accuracy = METHODS[method]
    sol = problem.solve(**options)
    assert error(sol.y[:, -1], np.asarray(expected)) <= accuracy
    return sol


def error_of_return(problem, sol, **options):
    """How far from y0 a solve ends that runs back from the end of this one."""
    back = problem.replace(t_span=problem.t_span[::-1], y0=sol.y[:, -1])
    return error(back.solve(**options).y[:, -1], problem.y0)


def in_form(form, f, d=1):
    """Arguments that give a complex f(t, y) as a plain, a vectorized or a compiled function."""
    if form == "plain":
        return {"f": f}
    if form == "vectorized":
        return {
            "f": lambda t, y: np.array([f(*point) for point in zip(t, y.T, strict=True)]).T,
            "vectorized": True,
        }

    def compiled(t, y, out, data):
        for i, value in enumerate(f(t, np.array(y[: 2 * d]).view(complex)).tolist()):
            out[2 * i], out[2 * i + 1] = value.real, value.imag
        return 0

    return {"f": PROTOTYPE(compiled)}


FORMS = ["plain", "vectorized", "compiled"]


def run_python(*arguments, timeout=120):
    """What a fresh interpreter prints. It must succeed."""
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=timeout, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
