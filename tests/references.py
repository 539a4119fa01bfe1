"""Answers that owe nothing to the core, and the ways of running one test over many cases."""

import collections
import ctypes
import functools
import hashlib
import itertools
import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

import uavf

HERE = Path(__file__).parent
HENON_HEILES = json.loads((HERE / "henon_heiles.json").read_text(encoding="utf-8"))

# Options for each method, and the error that they give on a tame problem with eps = 1e-8.
METHODS = {
    "spectral": ({"rtol": 1e-10, "atol": 1e-12}, 1e-9),
    "micro-macro": ({"method": "micro-macro", "h": 1e-3}, 2e-6),
    "asymptotic": ({"method": "asymptotic", "rtol": 1e-10, "atol": 1e-12}, 1e-7),
    "averaged": ({"method": "averaged"}, 1e-3),
}
ADAPTIVE = ["spectral", "asymptotic", "averaged"]

DOUBLES = ctypes.POINTER(ctypes.c_double)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, DOUBLES, DOUBLES, ctypes.c_void_p)


def henon_heiles_f(t, y):
    q1, q2, _, p2 = y
    return [0 * q1, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]


def henon_heiles_at(eps):
    return np.array(HENON_HEILES["y"][repr(float(eps))]).T


def shared(reference):
    """Lets runs of the same tests, as on two builds of the core, compute a slow reference once.

    It does nothing unless UAVF_TEST_REFERENCES names a folder, which must start empty.
    """
    folder, calls = os.environ.get("UAVF_TEST_REFERENCES"), collections.Counter()

    @functools.wraps(reference)
    def look_up(*args, **options):
        test = os.environ["PYTEST_CURRENT_TEST"]
        calls[test] += 1
        key = f"{test} {reference.__name__} {calls[test]}"
        path = Path(folder, hashlib.sha256(key.encode()).hexdigest())
        if not path.exists():
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(reference(*args, **options)))
            draft.replace(path)
        return pickle.loads(path.read_bytes())

    return look_up if folder else reference


@shared
def scipy_solution(problem, t, tolerance=3e-14, **options):
    """DOP853, restarted at each breakpoint."""
    start, end = problem.t_span
    inner = [b for b in problem.breakpoints if min(start, end) < b < max(start, end)]
    ends = [start, *sorted(inner, reverse=end < start), end]
    y = problem.y0 + 0 * problem.rhs(start, problem.y0)
    t = np.asarray(t, dtype=float)
    out = np.full((y.size, t.size), np.nan, dtype=y.dtype)
    for a, b in itertools.pairwise(ends):
        low, high = np.nextafter(min(a, b), max(a, b)), np.nextafter(max(a, b), min(a, b))

        def rhs(time, state, low=low, high=high):
            return problem.rhs(min(max(time, low), high), state)

        result = solve_ivp(
            rhs, (a, b), y, "DOP853", dense_output=True, rtol=tolerance, atol=tolerance, **options
        )
        inside = (t >= min(a, b)) & (t <= max(a, b))
        if inside.any():
            out[:, inside] = result.sol(t[inside])
        y = result.y[:, -1]
    return out


def piecewise_quadratic(t, eps, edges, gammas, factors, y0=0.5):
    """y' = i (gamma / eps) y + factor y**2, with gamma and factor constant between the edges."""

    def at(time):
        y = mpmath.mpf(y0)
        for a, b, gamma, factor in zip(edges, edges[1:], gammas, factors, strict=False):
            length = min(max(mpmath.mpf(time), a), b) - mpmath.mpf(a)
            rate = 1j * mpmath.mpf(gamma) / eps
            turn = mpmath.exp(rate * length)
            y = turn / (1 / y - factor * ((turn - 1) / rate if gamma else length))
        return complex(y)

    with mpmath.workdps(50):
        return np.array([[at(time) for time in t]])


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
        state, result = (np.ctypeslib.as_array(x, (2 * d,)).view(complex) for x in (y, out))
        result[:] = f(t, state)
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
