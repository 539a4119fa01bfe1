"""The stand-ins as objects: they pickle, and leak nothing."""

import contextlib
import gc
import pickle
import sys

import cloudpickle
import numpy as np
import pytest
from recordings import jitted

from uavf._jit import stand_ins
from uavf._jit.tape import Tape


def test_a_log_that_holds_stand_ins_can_be_pickled_with_f():
    log = []
    problem = jitted(lambda t, y: log.append((t, y)) or -y, [1.0])
    assert pickle.loads(cloudpickle.dumps(problem)).solve().y[0, -1] == pytest.approx(np.exp(-1))


def test_recording_leaks_nothing():
    def f(t, y):
        return [(2 - y[0]) / 3 * -(t**2) + 1j * y[1] ** 3, float(y[0]) if fails else 0]

    def objects_after(rounds):
        for _ in range(rounds):
            with contextlib.suppress(TypeError):
                jitted(f, [1.0, 2.0])
        gc.collect()
        return sys.getallocatedblocks(), sys.getrefcount(stand_ins.Scalar), sys.getrefcount(Tape)

    for fails in (False, True):  # noqa: B007 (f reads it)
        before, after = objects_after(20), objects_after(100)
        assert after[0] - before[0] < 100 and after[1:] == before[1:]
