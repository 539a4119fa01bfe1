"""A solve that has met one pulse finds the others of its width, or says that it cannot."""

import math

import numpy as np
import pulses
import pytest
from scipy.integrate import quad
from scipy.special import erf

import uavf

X = np.array([[0, 1], [1, 0]])


def kick(centre, span):
    """A dose, which sets in at once and decays."""
    time = span / 200 / 8
    return pulses.Pulse(
        lambda t: (t > centre) * np.exp(-abs(t - centre) / time) / time,
        lambda t: -np.exp(-np.maximum(t - centre, 0) / time),
        None,
    )


def in_m(rate, span, **options):
    return uavf.solve_linear([([[1j]], rate)], span, [1], **options)


def in_f(rate, span, A=1j, **options):
    def f(t, y):
        return 1j * rate(t) * y

    sol = uavf.solve(f, span, [1 + 0j], A=A, eps=1, gamma=1, vectorized=True, **options)
    sol.y = sol.u
    return sol


def without_rotation(rate, span, **options):
    return in_f(rate, span, A=0, **options)


def along_a_clock(rate, span, **options):
    def f(y):
        return [1j * rate(y[1].real) * y[0], 1]

    return uavf.solve(f, span, [1 + 0j, span[0]], A=0, eps=1, gamma=1, vectorized=True, **options)


def in_gamma(rate, span, **options):
    return uavf.solve(None, span, [1 + 0j], A=1j, eps=1, gamma=rate, **options)


ENGINES = [in_m, in_f, without_rotation, along_a_clock, in_gamma]
SHAPES = [*pulses.SHAPES, kick]


def sequence(shape, centres, drift=0.0):
    """A rate with a pulse about 1 wide at each centre, and its integral over a span."""
    parts = [shape(centre, 200) for centre in centres]

    def rate(t):
        return sum(0.5 * part.value(t) for part in parts) + drift * np.cos(drift * t)

    def integral(span):
        t = np.array(span, dtype=float)
        return np.diff(sum(0.5 * part.integral(t) for part in parts) + np.sin(drift * t))[0]

    return rate, integral


def phase_error(sol, phase):
    return abs(sol.y[0, -1] / sol.y[0, 0] - np.exp(1j * phase))


@pytest.mark.parametrize("wait", [5e4, 24e5])
def test_a_spin_echo(wait):
    """The pulses last for 24, so the second wait is 1e5 of them."""
    heights = np.array([1, 2, 1]) * np.pi / 2 / np.sqrt(32 * np.pi)

    def shape(t):
        k = round(t / wait)
        s = t - 12 - wait * k
        return heights[k] * math.exp(-s * s / 32) if abs(s) < 12 else 0.0

    sol = uavf.solve_linear([(-0.5j * X, shape)], (0, 2 * wait + 24), [1, 0])
    assert abs(sol.y[1, -1]) == pytest.approx(np.sin(np.pi * erf(12 / 32**0.5)), abs=1e-7)


@pytest.mark.parametrize("seed", range(len(SHAPES) * len(ENGINES)))
def test_a_pulse_at_either_end_of_the_span_reveals_the_others(seed):
    """One that is met last makes the solve start again."""
    rng = np.random.default_rng(seed)
    engine, shape = ENGINES[seed % len(ENGINES)], SHAPES[seed // len(ENGINES)]
    length = 4000
    centres = [0 if shape is pulses.sech else 0.5, *rng.uniform(0.1, 0.9, 2) * length]
    rate, integral = sequence(shape, centres, drift=rng.choice([0, 3 / length]))
    span = (0, length)[:: rng.choice([1, -1])]
    assert phase_error(engine(rate, span), integral(span)) < 3e-7


@pytest.mark.parametrize("engine", ENGINES)
def test_a_search_that_would_cost_too_much_names_breakpoints(engine):
    centres, span = [0.4, 0.43e8], (0, 1e8)
    rate, integral = sequence(pulses.raised_cosine, centres)
    with pytest.warns(uavf.AccuracyWarning, match="has a pulse .* in breakpoints"):
        assert engine(rate, span, rtol=1e-6).nfev < 30_000
    sol = engine(rate, span, rtol=1e-6, breakpoints=[0.9, 0.43e8 - 0.5, 0.43e8 + 0.5])
    assert phase_error(sol, integral(span)) < 1e-5


def test_the_averaged_method_searches_too():
    rate, integral = sequence(pulses.raised_cosine, [0.5, 654.3])
    assert phase_error(in_f(rate, (0, 1000), method="averaged"), integral((0, 1000))) < 1e-7


@pytest.mark.parametrize("engine", [in_m, without_rotation])
@pytest.mark.parametrize(
    ("rate", "span", "integral"),
    [
        (lambda t: np.exp(-t), (0, 1e8), 1),
        (lambda t: 1 / (1 + t * t), (-1e8, 1e8), 2 * np.arctan(1e8)),
        (lambda t: 1e-7 * np.tanh(t), (-1e8, 2e8), 10),
        (lambda t: 1e-7 * (1 + np.tanh(t - 5)), (0, 1e8), 20 - 1e-7 * np.log1p(np.exp(10))),
    ],
    ids=["decay", "long tails", "step", "switched on"],
)
def test_what_shows_from_afar_starts_no_search(engine, rate, span, integral):
    sol = engine(rate, span)
    assert sol.nfev < 20_000 and phase_error(sol, integral) < 3e-7


def test_a_plot_of_the_start_knows_the_pulses_that_came_to_light_later():
    plt = pytest.importorskip("matplotlib.pyplot")
    rate, _ = sequence(pulses.box, [1234.3, 9999.5])
    sol = in_m(rate, (0, 1e4))
    axes = sol.plot(t_span=(1000, 2000), part="real")
    drawn = max((line.get_ydata() for line in axes.lines), key=len)
    plt.close("all")
    assert drawn[0] == pytest.approx(1) and drawn[-1] == pytest.approx(np.cos(0.5))


@pytest.mark.parametrize("engine", [in_m, in_f, in_gamma])
@pytest.mark.parametrize("power", [0, 2])
def test_pulses_with_a_carrier_from_the_very_start(engine, power):
    def pulse(x):
        return (x >= 0) * (x < 1) * np.sin(np.pi * x) ** power * np.cos(12 * x)

    def rate(t):
        return sum(1e3 * pulse((t - start) / 1e-3) for start in (0, 0.437, 0.874))

    assert phase_error(engine(rate, (0, 1)), 3 * quad(pulse, 0, 1)[0]) < 1e-7


def test_a_pulse_of_gamma_near_the_start_on_a_background():
    rate, integral = sequence(pulses.gaussian, [1.2, 7130.4], drift=3e-4)
    assert phase_error(in_gamma(rate, (0, 1e4)), integral((0, 1e4))) < 1e-7
