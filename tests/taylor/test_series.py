"""The Taylor coefficients of each function, against Cauchy's integral formula."""

import numpy as np
import pytest
from harness import error

import uavf
from uavf import _core
from uavf._base import records

RADIUS = 0.7
CIRCLE = RADIUS * np.exp(2j * np.pi * np.arange(512) / 512)
TIMES = np.array([0.1, 0.0, -0.05, 0.15])
STARTS = np.array([0.4, 0.35, 0.3, 0.25])

UFUNCS = "exp exp2 expm1 log log2 log10 log1p sin cos tan sinh cosh tanh sqrt reciprocal square"
UFUNCS += " arcsin arccos arctan arcsinh arctanh"
ANALYTIC = [f"{name}(x)" for name in UFUNCS.split()]
ANALYTIC += ["arccosh(2 + x)", "x**-1.5", "x**7", "x**-2", "2**x", "x**(1 + t)", "x / (1 + x * t)"]
ANALYTIC += [
    "x * cos(9 * t + 1)",
    "sinh(4 * t)",
    "(t + 2) * (t - 3) * x",
    "sin(9 * x) * exp(-9 * x * x)",
]
ANALYTIC += ["array([1, -2, 3, 0.5, 4]) @ array([x, x * x, sin(x), t, 1 / x])"]
# A real function, and one that continues it to complex arguments.
REAL = {
    "cbrt(x)": "x**(1 / 3)",
    "hypot(x, 1)": "sqrt(1 + x * x)",
    "arctan2(x, -2)": "pi - arctan(x / 2)",
    "abs(x + 1j)": "sqrt(1 + x * x)",
    "degrees(x) + radians(x)": "x * (180 / pi + pi / 180)",
    "x * abs(t - 1)": "x * (1 - t)",
    "where(t < 1, x * x, x)": "x * x",
    "maximum(t, -1) * minimum(t, -2)": "-2 * t",
    "x * floor(t + 2.5) + (t + 7) % 3": "2 * x + t + 1",
    "interp(t, [-2, -1, 1], [0, 1, 5]) * x": "(3 + 2 * t) * x",
}


def function(source):
    return eval(f"lambda t, x: {source}", vars(np).copy())


def series(f, t, y, portable=False):
    """(components, terms, points), or None."""
    problem = uavf.Problem(
        f, (-1, 1), y[:, 0], jit=callable(f) and not isinstance(f, uavf.PolynomialField)
    )
    is_complex = np.iscomplexobj(y)
    rows = np.stack([y.real, y.imag], axis=1).reshape(-1, t.size) if is_complex else y.copy()
    equation = records.UnsplitEquation(problem._field.record(is_complex), len(rows), is_complex, 1)
    found = _core.taylor_series(
        records.SeriesQuery(equation, t, rows, records.Hooks(portable=portable))
    )
    if found is None:
        return None
    found = found.reshape(len(rows), -1, t.size)
    return found[::2] + 1j * found[1::2] if is_complex else found


def assert_expands(g, continued, starts):
    """With x' = x, the second component is the integral of g(t, x0 exp(t - t0))."""
    y = np.array([starts, 0 * starts])
    values = continued(TIMES + CIRCLE[:, None], starts * np.exp(CIRCLE[:, None]))
    expected = np.fft.fft(values, axis=0)[:23] / CIRCLE.size
    scale = (np.arange(1, 24) * RADIUS ** np.arange(23))[:, None]
    for portable in False, True:
        for lanes in 1, 4:
            found = series(lambda t, y: [y[0], g(t, y[0])], TIMES[:lanes], y[:, :lanes], portable)
            assert error(scale * found[1, 1:], expected[:, :lanes]) < 1e-13 * np.abs(values).max()


@pytest.mark.parametrize("source", ANALYTIC)
def test_an_analytic_function(source):
    g = np.vectorize(function(source))
    assert_expands(function(source), g, STARTS)
    assert_expands(function(source), g, STARTS * np.exp(0.3j))


@pytest.mark.parametrize("source", REAL)
def test_a_real_function_or_a_switch_in_time(source):
    assert_expands(function(source), function(REAL[source]), STARTS)


def test_arrays():
    """y' = c y**2 has the geometric series y0 / (1 - c y0 t)."""
    for c, y in (2.0, STARTS), (1 + 2j, STARTS + 0.2j):
        found = series(uavf.PolynomialField(np.full((1, 1, 1), c)), TIMES, y[None])
        assert error(found[0] / (y * (c * y) ** np.arange(24)[:, None]), np.ones((24, 4))) < 1e-13


@pytest.mark.parametrize("source", ["abs(x)", "maximum(x, 0)", "where(x > t, 1.0, x)", "floor(x)"])
def test_a_switch_in_the_state_has_no_series(source):
    g = function(source)
    assert series(lambda t, y: [g(t, y[0])], TIMES, STARTS[None]) is None
