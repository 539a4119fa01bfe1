"""A large function M is followed by a few channels where it can be, and loses nothing by it."""

import math

import numpy as np
import pytest
import scipy.sparse
from scipy.linalg import expm

import uavf
from uavf._inputs.operator_function import EntryReading

D = 40
RANDOM = np.random.default_rng(0).normal(size=(D, D))
TURN = (RANDOM - RANDOM.T) / D**0.5
START = np.ones(D)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_mixture_never_needs_a_channel_for_each_entry(form, unit, monkeypatch):
    monkeypatch.setattr(EntryReading, "record", None)
    A, B = form(unit * TURN / 4), form(TURN @ TURN / 9)
    sol = uavf.solve_linear(lambda t: A + math.cos(t) * B, (0, 3), START)
    exact = expm(3 * unit * TURN / 4 + math.sin(3) * TURN @ TURN / 9) @ START
    assert abs(sol.y[:, -1] - exact).max() < 1e-8
    assert sol.y.dtype == exact.dtype
    assert sol.nfev < 400


@pytest.mark.parametrize("height", [1e-3, 100, 100j])
def test_a_pulse_in_one_entry_is_found(height):
    def M(t):
        rates = np.full(D, -math.cos(t), dtype=type(height * 1.0))
        rates[7] += height * math.exp(-(((t - 1.2345) / 2e-3) ** 2))
        return np.diag(rates)

    exact = np.full(D, math.exp(-math.sin(3)), dtype=complex)
    exact[7] *= np.exp(height * 2e-3 * math.pi**0.5)
    assert abs(uavf.solve_linear(M, (0, 3), START).y[:, -1] - exact).max() < 1e-8


def test_entries_that_all_differ_are_followed_one_by_one():
    w = np.linspace(1, 9, D)
    sol = uavf.solve_linear(lambda t: np.diag(np.cos(w * t)), (0, 3), START)
    assert abs(sol.y[:, -1] - np.exp(np.sin(3 * w) / w)).max() < 1e-8
