"""An exception in the user's code, or Ctrl-C, ends a solve and reaches the caller."""

import sys

import numpy as np
import pytest
from harness import METHODS, every_method, run_python, tame


class Custom(BaseException):
    pass


@every_method
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), StopIteration(), Custom()])
def test_an_exception_in_f_arrives_unchanged(method, vectorized, raised):
    def f(t, y):
        if np.max(t) > 0.5:
            raise raised
        return y

    with pytest.raises(type(raised)) as caught:
        tame(f, vectorized=vectorized).solve(**METHODS[method][0])
    assert caught.value is raised


@pytest.mark.parametrize("method", ["spectral", "averaged"])
@pytest.mark.parametrize(
    "raised", [ValueError("mine"), TypeError("mine"), StopIteration(), Custom()]
)
def test_an_exception_in_gamma_arrives_unchanged(method, raised):
    def gamma(t):
        if t > 0.5:
            raise raised
        return t

    with pytest.raises(type(raised)) as caught:
        tame(gamma=gamma).solve(method=method)
    assert caught.value is raised


INTERRUPTED = """
import os, signal, threading, time
import numba, numpy as np, uavf
from numba.types import CPointer, float64, void, voidptr

@numba.cfunc(void(float64, CPointer(float64), CPointer(float64), voidptr))
def compiled(t, y, out, data):
    for i in range(4):
        out[i] = -1e-9 * y[i]

signal.signal(signal.SIGINT, signal.default_int_handler)
short = uavf.problems.henon_heiles(1e-3)
long = short.replace(f=-1e-9 * np.eye(4))
endless = dict(max_step=1e-8, max_steps=10**8, t_eval=[1])
fixed = dict(method="micro-macro", h=1.1e-7, t_eval=[1])
linear = uavf.LinearProblem([[0, 1], [-1, 0]], (0, 1), [1, 0])
jobs = [
    lambda: linear.solve(**endless),
    lambda: linear.replace(M=[(linear.M, np.cos)]).solve(**endless),
    lambda: uavf.solve_many(4 * [linear], workers=2, **endless),
    *(lambda m=m: long.solve(method=m, **endless) for m in ("spectral", "averaged", "asymptotic")),
    lambda: long.solve(**fixed),
    lambda: long.replace(A=None).solve(**endless),
    lambda: long.replace(f=compiled).solve(**endless),
    lambda: long.replace(f=np.negative).solve(**endless),
    lambda: long.replace(f=np.negative, vectorized=True).solve(**fixed),
    lambda: uavf.solve_many(4 * [long], workers=2, **endless),
    lambda: uavf.solve_many([short.replace(t_span=(1, 1)), long], workers=2, **endless),
]
for job in jobs:
    try:
        threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
        job()
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.external
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_stops_every_kind_of_solve():
    """Each job would take from a minute to hours. The timer fires only if the GIL is free."""
    assert run_python("-c", INTERRUPTED, timeout=180).split() == 13 * ["stopped"]
