"""What a whole call of `solve` costs for each form of f."""

from importlib.util import find_spec

import numpy as np
from measure import GOAL, at_error, henon_heiles_reference, table, timed
from solvers import T0, TIMES, Y0, uavf_arrays, uavf_of

import uavf
from uavf import problems

EPS = 1e-6


def python_f(t, y):
    q1, q2, _, p2 = y
    return [0, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]


def array_f(t, y):
    q1, q2, _, p2 = y
    return np.array([0, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2])


def whole_call(f, **form):
    """Nothing is prepared: every call checks its arguments, and with jit=True records f anew."""
    A = np.array(problems.henon_heiles(EPS).A)

    def solve(tol):
        equation = {"A": A, "eps": EPS, "gamma": uavf.PowerLaw(T0), **form}
        return uavf.solve(f, (0, 1), Y0, rtol=tol, atol=tol, t_eval=TIMES, **equation).y

    return solve


def whole_calls():
    """Hénon-Heiles within 1e-9, against a prepared Problem with arrays. Compilation is left out."""
    prepared = problems.henon_heiles(EPS)
    recorded = prepared.replace(f=python_f, jit=True)
    cases = {
        "prepared `Problem`, arrays": uavf_arrays(EPS),
        "prepared `Problem`, `jit=True`": uavf_of(recorded),
        "`solve`, arrays": whole_call(prepared.f),
        "`solve`, `jit=True`": whole_call(python_f, jit=True),
    }
    if find_spec("numba"):
        import numba

        cases["`solve`, `numba.njit`"] = whole_call(numba.njit(array_f))
    cases["`solve`, `vectorized=True`"] = whole_call(python_f, vectorized=True)
    cases["`solve`, plain Python"] = whole_call(python_f)
    reference = henon_heiles_reference(EPS)
    points = timed(*(at_error(solve, reference, GOAL) for solve in cases.values()))
    rows = [
        [name, f"{point.seconds / points[0].seconds:.2f}"]
        for name, point in zip(cases, points, strict=True)
    ]
    table(["Call", "Relative time"], rows)
