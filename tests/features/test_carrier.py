"""The search for a carrier, on signals whose period is known."""

import numpy as np
import pytest
from numpy import cos, exp, pi, sin

from uavf import _core
from uavf._base.records import CarrierQuery

TURN = 2 * pi


def find(signal, t, end, scale=0.0, hint=0.0):
    """The period and the number of samples, none of which may lie outside the span."""
    times = []

    def sample(s):
        times.extend(s)
        return np.array(signal(s), float, ndmin=2)

    rows = len(np.atleast_2d(signal(np.array([t], float))))
    period = _core.find_carrier(CarrierQuery(sample, rows, float(t), float(end), scale, hint))
    assert all(min(t, end) <= s <= max(t, end) for s in times)
    return period, len(times)


def slip(period, span, true=TURN):
    return abs(period / true - 1) * TURN * abs(span) / true


def square(t):
    return np.sign(sin(t + 0.3))


REPEATING = {
    "cosine": lambda t: 3 + cos(t),
    "weak fundamental": lambda t: 1e-5 * sin(t) + cos(2 * t),
    "missing fundamental": lambda t: cos(2 * t) + 0.7 * sin(3 * t),
    "close harmonics": lambda t: cos(5 * t) + cos(6 * t + 1),
    "rows": lambda t: [0 * t, cos(3 * t), -cos(3 * t), 1e-3 * sin(t)],
    "peaks": lambda t: 1 / (1.05 + cos(t)),
    "square wave": square,
    "triangle": lambda t: abs(t % TURN - pi),
    "sawtooth": lambda t: t % TURN,
    "pulse train": lambda t: t % TURN < 0.6,
    "smooth pulses": lambda t: exp(50 * (cos(t) - 1)),
}


@pytest.mark.parametrize("name", REPEATING)
@pytest.mark.parametrize(("end", "scale"), [(50 * TURN, 20.0), (-1e5, 3.0), (1e8, 0.0)])
def test_a_signal_that_repeats_gives_its_period_to_rounding(name, end, scale):
    period, samples = find(REPEATING[name], 0, end, scale)
    assert abs(period / TURN - 1) < 1e-15
    assert samples < 4000


# Functions of t and of the share x of the span.
MODULATED = {
    "weak": lambda t, x: exp(x) + 1e-10 * cos(t),
    "sign changes": lambda t, x: cos(9 * x) * cos(t),
    "zero at first": lambda t, x: 5 + 0.02 * sin(pi * x) ** 2 * cos(t),
    "quadratures": lambda t, x: [(1 + x) * cos(t), sin(3 * x) * sin(t), 7 * x],
    "harmonics": lambda t, x: x + 0.4 * x * sin(t) + cos(2 * t) + 0.3 * cos(5 * t),
    "fades": lambda t, x: 1 + exp(-200 * x**2) * cos(t),
    "switched off": lambda t, x: (x < 0.3) * cos(t),
    "undefined": lambda t, x: np.where(x < 0.4, cos(t), np.nan),
}


@pytest.mark.parametrize("name", MODULATED)
@pytest.mark.parametrize(("t", "span"), [(0, 2e3), (5, -1e6), (0, 1e9), (6e10, 1e9)])
def test_the_phase_holds_over_the_span_of_a_modulated_carrier(name, t, span):
    period, samples = find(lambda s: MODULATED[name](s, (s - t) / span), t, t + span, 20.0)
    assert slip(period, span) < 0.01
    assert samples < 1700


def test_a_square_wave_keeps_its_phase_under_an_envelope():
    period, _ = find(lambda t: t / 1e6 + (2 + sin(t / 1e5)) * square(t), 0, 1e6, 10.0)
    assert slip(period, 1e6) < 0.1


@pytest.mark.parametrize(("unit", "size"), [(1e-10, 1e-24), (3e7, 1e200), (1.0, 1e-200)])
def test_units_do_not_matter(unit, size):
    period, _ = find(lambda t: size * (2 + cos(t / unit)), 0, 1e6 * unit, 9 * unit)
    assert abs(period / (TURN * unit) - 1) < 1e-15


@pytest.mark.parametrize("rate", [1e-4, 1e-7, 1e-10])
def test_a_chirp_gives_the_period_near_the_start(rate):
    period, _ = find(lambda t: cos(t + rate * t**2 / 2), 0, 1e7, 10.0)
    assert abs(period / TURN - 1) < 100 * rate


@pytest.mark.parametrize("depth", [0.01, 30])
def test_a_wandering_phase_gives_the_period_near_the_start(depth):
    period, _ = find(lambda t: cos(t + depth * sin(t / 1e4)), 0, 1e7, 10.0)
    assert TURN / period - 1 == pytest.approx(depth / 1e4, rel=1e-3)


@pytest.mark.parametrize("factor", [1, 1.001, 0.98, 0.5, 2, 3, 17, 0.37, 1.4, 1e-4, 1e3])
def test_a_hint_saves_samples_or_is_ignored(factor):
    def signal(t):
        return t / 1e6 + cos(t) + 0.01 * sin(2 * t)

    period, samples = find(signal, 0, 1e6, 15.0, factor * TURN)
    assert slip(period, 1e6) < 1e-6
    if abs(factor - 1) < 0.01:
        assert samples < find(signal, 0, 1e6, 15.0)[1]


@pytest.mark.parametrize("signal", [np.zeros_like, np.ones_like, lambda t: [t, cos(t / 300)]])
def test_a_slow_signal_costs_few_samples(signal):
    assert find(signal, 0, 1e6, 6.0, 6.0) == (0, 64)
    assert find(signal, 0, 1e3)[0] == 0


@pytest.mark.parametrize(
    "signal",
    [
        lambda t: t > 40,
        lambda t: np.sqrt(t),
        lambda t: exp(-((t - 50) ** 2)),
        lambda t: np.random.default_rng(0).normal(size=len(t)),
        lambda t: t * np.nan,
        lambda t: t + np.inf,
    ],
)
def test_what_does_not_repeat_has_no_period(signal):
    assert find(signal, 0, 1e5, 6.0)[0] == 0


@pytest.mark.parametrize(("t", "end"), [(0, 0), (1, 1 + 1e-15), (0, 5)])
def test_a_span_without_a_period_has_none(t, end):
    assert find(cos, t, end)[0] == find(cos, t, end, 6.0, TURN)[0] == 0


def test_an_error_in_the_signal_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        find(lambda t: cos(t) if t.max() < 1e4 else 1 / 0, 0, 1e6, 6.0)


def random_case(seed):
    """The slip over the span, and the samples, for a random carrier with an envelope."""
    rng = np.random.default_rng(seed)
    true, turns = 10 ** rng.uniform(-10, 5), 10 ** rng.uniform(1.7, 8)
    span = rng.choice([-1, 1]) * turns * true
    t = rng.choice([0, 1]) * true * 10 ** rng.uniform(0, 10)
    harmonics = np.array([[1], [1], [1, 2], [1, 3, 5], [2, 3], [1, 2, 3, 4]][rng.integers(6)])
    weights = rng.uniform(0.1, 1, len(harmonics))
    phases = rng.uniform(0, TURN, len(harmonics))
    strength = 10 ** rng.uniform(-10 if turns > 1e3 else -3, 1)
    strength = max(
        strength, 1e-12 * abs(t / span)
    )  # above what the rounding of t makes of the drift
    a, b, c = rng.uniform(0, 4, 3)

    def signal(s):
        x = (s - t) / span
        wave = cos(np.outer(TURN / true * s, harmonics) + phases) @ weights
        return sin(c * x + 1) + strength * cos(a * x + b) * wave

    scale = rng.choice([0, 1, 1]) * true * 2 ** rng.uniform(-4, 4)
    period, samples = find(signal, t, t + span, scale)
    return slip(period, span, true), samples


def test_random_carriers():
    slips, samples = np.transpose([random_case(seed) for seed in range(200)])
    assert slips.max() < 0.05
    assert np.median(samples) < 1000
