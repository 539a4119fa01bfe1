"""A callable gamma is fitted as well as the tolerance needs, from few samples."""

import math
import signal

import numpy as np
import pytest
from harness import error
from numpy.polynomial import legendre
from sampled_gammas import sampled_gamma
from scipy.interpolate import CubicSpline, make_interp_spline

import uavf
from uavf._base.records import NO_HOOKS
from uavf._inputs import phase


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, t):
        self.calls += 1
        return self.function(t)


def fit(gamma, accuracy=0.0, span=(0.0, 1.0)):
    return phase.make_phase(gamma, span, (), math.inf, NO_HOOKS, accuracy)


def degrees(fitted):
    return np.diff(fitted.record.offsets) - 2


def drift(fitted, function, kinks):
    """The largest error in the integral, by Gauss's rule between all the kinks and edges."""
    edges, (x, w) = np.union1d(kinks, fitted.record.edges), legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (x + 1)
    misfit = phase.rates(fitted.record, t.ravel()).reshape(t.shape) - function(t)
    return np.abs((misfit * half @ w).cumsum()).max()


def data(count, noise, is_even):
    rng = np.random.default_rng(count)
    t = np.linspace(0, 1, count) if is_even else np.r_[0, np.sort(rng.random(count - 2)), 1]
    return t, np.cos(5 * t) + noise * rng.normal(size=count)


@pytest.mark.parametrize(
    ("count", "noise", "is_even"),
    [(1000, 0, True), (1000, 1e-3, False), (1000, 1, True), (5000, 0, False)],
)
def test_linear_interpolation_takes_few_calls_and_a_line_to_a_gap(count, noise, is_even):
    t, w = data(count, noise, is_even)
    gamma = Counted(lambda time: np.interp(time, t, w))
    fitted = fit(gamma)
    assert gamma.calls < 40 * t.size
    assert degrees(fitted).size < 1.1 * t.size and degrees(fitted).mean() < 1.1
    assert drift(fitted, gamma.function, t) < 1e-15 and fitted.error < 1e-15


def test_a_loose_tolerance_does_not_look_for_slight_kinks():
    t, w = data(5000, 0, is_even=True)
    gamma = Counted(lambda time: np.interp(time, t, w))
    sol = uavf.solve(0, (0, 1), 1, A=1j, eps=0.1, gamma=gamma, rtol=1e-3)
    assert gamma.calls < t.size / 5
    assert abs(sol.y[0, -1] - np.exp(10j * (w[1:] + w[:-1]) @ np.diff(t) / 2)) < 1e-4


# Seed 5 is a hidden spline like seed 19, with seven times the knots.
@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed != 5])
def test_the_error_is_within_the_accuracy_and_is_reported(seed):
    rng = np.random.default_rng(seed)
    function, kinks, given = sampled_gamma(rng, -0.3, 0.9)
    accuracy = 10 ** rng.uniform(-13, -4)
    fitted = fit(given, accuracy, (-0.3, 0.9))
    assert drift(fitted, function, kinks) <= fitted.error + 1e-15 <= accuracy


@pytest.mark.parametrize(
    ("A", "y0", "options"),
    [
        ([1j, 1000j], [1, 1], {"rtol": 1e-3, "atol": 0}),
        ([1j, 1000j], [1, 1], {"rtol": 0, "atol": [1, 1e-7]}),
        ([1j, 1j], [1e-12, 1e-12], {"rtol": 1e-9, "atol": 1e-6}),
    ],
    ids=["fastest rate", "no rtol", "growth"],
)
def test_the_fit_is_good_enough_for_every_component(A, y0, options):
    t, w = data(300, 0, is_even=True)
    y0, A = np.array(y0), np.array(A)
    sol = uavf.solve(0, (0, 1), y0, A=A, eps=1, gamma=lambda x: np.interp(x, t, w), **options)
    turn = np.exp(A * ((w[1:] + w[:-1]) @ np.diff(t) / 2))
    # The solution is linear in y0, so this is the error of one that has grown to a size of 1.
    assert error(sol.y[:, -1] / y0, turn) < 0.1 * (options["rtol"] or 1e-7)


@pytest.mark.parametrize("share", [0.5, 0.05])
def test_a_signal_of_two_levels_loses_no_sample(share):
    levels = (np.random.default_rng(1).random(2000) < share) * 1.0
    gamma = Counted(lambda t: levels[int(2000 * t)])
    fitted = fit(gamma)
    assert np.array_equal(phase.rates(fitted.record, (np.arange(2000) + 0.5) / 2000), levels)
    assert gamma.calls < 40 * levels.size and not degrees(fitted).any()


@pytest.mark.parametrize(
    ("wrap", "accuracy"),
    [
        (lambda t, w: lambda time: np.float32(np.interp(time, t, w)), 1e-7),
        (lambda t, w: lambda time: np.interp(3 * time, 3 * t, w), 1e-12),
        (lambda t, w: lambda time: np.interp(time, t, w) * np.cos(time), 1e-15),
        (lambda t, w: lambda x: np.float32(np.interp(x, t, w)) * np.cos(x), 1e-7),
    ],
    ids=["float32", "rounded time", "curved", "curved float32"],
)
@pytest.mark.parametrize("survey", [216, 232])
def test_kinks_are_found_through_noise_and_curvature(wrap, accuracy, survey, monkeypatch):
    monkeypatch.setattr(phase, "_SAMPLES", survey)  # the work must not hang on where samples fall
    t, w = data(500, 1, is_even=False)
    gamma = Counted(wrap(t, w))
    fitted = fit(gamma)
    assert gamma.calls < 150 * t.size
    assert drift(fitted, gamma.function, t) < accuracy and fitted.error < accuracy


@pytest.mark.parametrize(("degree", "most"), [(1, 8), (3, 10), (5, 14)])
def test_a_spline_is_read_in_large_batches(degree, most, monkeypatch):
    t, w = data(5000, 1, is_even=True)
    spline = CubicSpline(t, w) if degree == 3 else make_interp_spline(t, w, k=degree)
    sizes, sample = [], phase._sample
    monkeypatch.setattr(phase, "_sample", lambda *x: sizes.append(x[-1].size) or sample(*x))
    fitted = fit(spline)
    assert len(sizes) < 50 and sum(sizes) < most * t.size
    assert np.median(degrees(fitted)) == degree and degrees(fitted).size < t.size
    assert drift(fitted, spline, t) < 1e-15


@pytest.mark.parametrize("accuracy", [0, 1e-3])
@pytest.mark.parametrize(("end", "pieces", "calls"), [(1.0, 1, 300), (250.0, 10, 1200)])
def test_a_smooth_gamma_gets_long_pieces_and_every_digit(end, pieces, calls, accuracy):
    gamma = Counted(np.cos)
    fitted, t = fit(gamma, accuracy, (0.0, end)), np.linspace(0, end, 1001)
    assert degrees(fitted).size <= pieces and gamma.calls < calls
    assert error(phase.rates(fitted.record, t), np.cos(t)) < 2e-15 and fitted.error < 2e-16 * end


# Each pulse, its integral, and the width that makes it as narrow as is sure to be found.
PULSES = {
    "gauss": (
        lambda x: math.exp(-x * x),
        lambda x: math.sqrt(math.pi) / 2 * math.erf(x),
        1 / 500 / (2 * math.sqrt(math.log(2))),
    ),
    "sech": (
        lambda x: 1 / math.cosh(min(abs(x), 700)),
        lambda x: 2 * math.atan(math.tanh(x / 2)),
        1 / 500 / (2 * math.acosh(2)),
    ),
    "raised cosine": (
        lambda x: (1 + math.cos(math.pi * x)) * (abs(x) < 1),
        lambda x: np.clip(x, -1, 1) + math.sin(math.pi * np.clip(x, -1, 1)) / math.pi,
        1 / 400,
    ),
    "box": (lambda x: float(abs(x) < 1), lambda x: np.clip(x, -1, 1), 1 / 400),
}


@pytest.mark.parametrize("name", PULSES)
def test_a_pulse_is_found_wherever_it_lies(name):
    pulse, integral, width = PULSES[name]
    rng = np.random.default_rng(0)
    for at in [0, 1, width, 1 - width, *rng.random(20)]:
        rtol, base = 10 ** rng.uniform(-12, -2), rng.integers(2)
        height = 10 ** rng.uniform(math.log10(rtol), 0.5) / width

        def gamma(t, at=at, height=height, base=base):
            return base * math.cos(3 * t) + height * pulse((t - at) / width)

        area = height * width * (integral((1 - at) / width) - integral(-at / width))
        sol = uavf.solve(0, (0, 1), 1, A=1j, eps=1, gamma=gamma, rtol=rtol, atol=0)
        assert abs(sol.y[0, -1] - np.exp(1j * (base * math.sin(3) / 3 + area))) < rtol / 2


def test_a_gamma_that_would_fill_memory_is_refused_early():
    gamma = Counted(lambda t: math.cos(1e9 * t))
    with pytest.raises(ValueError, match="split t_span"):
        fit(gamma)
    assert gamma.calls < 1e6


def test_ctrl_c_ends_a_fit():
    def pressing(t):
        if gamma.calls == 1000:
            signal.raise_signal(signal.SIGINT)
        return math.cos(t)

    gamma, old = Counted(pressing), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fit(gamma, span=(0.0, 1e4))
    finally:
        signal.signal(signal.SIGINT, old)
    assert gamma.calls == 1000
