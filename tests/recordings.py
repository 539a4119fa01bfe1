"""Evaluating the recording of a function by itself, and comparing it with the function."""

import numpy as np

import uavf
from uavf._base import records
from uavf._jit import recorder
from uavf._jit.listing import evaluate


def jitted(f, y0, t_span=(0, 1), **options):
    return uavf.Problem(f, t_span, y0, A=0, eps=1, gamma=1, jit=True, **options)


def count_takes(monkeypatch):
    """A list that grows by one each time that an f is called with stand-ins."""
    found, usual = [], recorder._call_with_stand_ins
    monkeypatch.setattr(recorder, "_call_with_stand_ins", lambda *x: found.append(1) or usual(*x))
    return found


def recorded_values(problem, t, y, portable=False):
    """The recording's values (k, d) at the times t (k) and the states y (k, d)."""
    program = problem._field.record(y.dtype.kind == "c")
    points = np.column_stack([t, np.ascontiguousarray(y).view(float)])
    return evaluate(program, points, records.Hooks(None, portable))


def true_values(f, t, y, args=()):
    with np.errstate(all="ignore"):
        points = zip(t.tolist(), y.copy(), strict=True)
        return np.array([np.ravel(f(time, state, *args)).copy() for time, state in points])


def random_points(d, is_complex, count=37, seed=0):
    generator = np.random.default_rng(seed)
    y = generator.normal(size=(count, d * (1 + is_complex)))
    return generator.random(count), y.view(complex) if is_complex else y


def assert_recorded(f, d, is_complex=False, args=(), count=37):
    """At other points than those at which uavf itself checks. Returns the problem."""
    t, y = random_points(d, is_complex, count)
    problem, expected = jitted(f, y[0], args=args), true_values(f, t, y, args)
    size = np.nanmax(np.abs(expected))
    for portable in (False, True):
        found = recorded_values(problem, t, y, portable)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-13 * size)
    return problem
