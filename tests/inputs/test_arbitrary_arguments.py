"""Seeded Hypothesis tests of the argument handling."""

import warnings

import numpy as np
from harness import METHODS, error
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import uavf

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

NUMBERS = st.one_of(st.floats(), st.integers(), st.complex_numbers(), st.booleans())
DTYPES = st.one_of(
    arrays.integer_dtypes(), arrays.floating_dtypes(), arrays.complex_number_dtypes()
)
SHAPES = arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=2)
ANYTHING = st.one_of(
    NUMBERS,
    st.none(),
    st.text(max_size=3),
    st.recursive(NUMBERS | st.none(), lambda inner: st.lists(inner, max_size=3), max_leaves=5),
    st.dictionaries(st.integers(), st.integers(), max_size=1),
    arrays.arrays(DTYPES, SHAPES),
)
GOOD = {"f": -np.eye(2), "t_span": (0, 1), "y0": [1, 0], "A": [1j, 0], "eps": 0.1, "max_steps": 200}
GOOD["gamma"] = uavf.PowerLaw(0.5)
OPTIONS = ["rtol", "atol", "t_eval", "max_step", "dense_output", "h", "grid", "method"]
NAMES = [*GOOD, "args", "vectorized", "breakpoints", *OPTIONS]


@settings(seeded, max_examples=1200)
@given(st.sampled_from(NAMES), ANYTHING, st.sampled_from(list(METHODS)))
def test_any_value_gives_a_finite_solution_or_a_clear_error(name, value, method):
    arguments = {**GOOD, **METHODS[method][0], name: value}
    if "h" in arguments and name != "h":
        arguments["h"] = None if name == "grid" else 0.1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        try:
            sol = uavf.solve(**arguments)
        except (TypeError, ValueError) as refusal:
            related = {"y0": ["A", "f"], "t_span": ["h", "eps"], "A": ["eps"], "gamma": ["eps"]}
            words = str(refusal).replace("=", " ").replace(",", " ").replace("[", " ").split()
            assert {name, *related.get(name, ())} & set(words), refusal
            assert "_core" not in str(refusal)
            return
        except uavf.IntegrationError as stopped:
            sol = stopped.solution
    assert np.isfinite(sol.y).all()


@seeded
@given(DTYPES, st.lists(st.integers(-9, 9), min_size=1, max_size=4), st.integers(1, 3), st.data())
def test_any_dtype_and_stride_gives_the_same_answer(dtype, values, stride, data):
    k = np.array(
        data.draw(st.lists(st.integers(-50, 50), min_size=len(values), max_size=len(values)))
    )
    y0 = np.repeat(np.array(values, dtype=dtype), stride)[::stride]
    sol = uavf.solve(lambda y: -y, (0, 1), y0, A=1j * k, eps=2.0**-20, gamma=1)
    assert error(sol.y[:, -1], np.array(values) * np.exp(1j * k * 2.0**20 - 1)) < 1e-6


@seeded
@given(
    st.floats(-1e3, 1e3),
    st.floats(-2, 2),
    st.floats(-0.5, 1.5),
    st.lists(st.floats(0, 1), max_size=5),
    st.lists(st.floats(-0.5, 1.5), max_size=3),
    st.sampled_from(list(METHODS)),
)
def test_any_span_output_times_and_breakpoints(start, length, zero, shares, breaks, method):
    end = start + length
    t = np.clip(start + length * np.sort(shares), min(start, end), max(start, end))
    sol = uavf.solve(
        [[-0.5]],
        (start, end),
        1,
        A=1j,
        eps=1e-6,
        gamma=uavf.PowerLaw(start + zero * length),
        breakpoints=start + length * np.array(breaks),
        t_eval=t,
        **METHODS[method][0],
    )
    assert np.array_equal(sol.t, t)
    assert np.allclose(np.abs(sol.y[0]), np.exp((start - t) / 2), rtol=1e-6)
