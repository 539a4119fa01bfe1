"""Every kind of gamma gives the right answer, or is refused."""

import math

import numpy as np
import pytest
from harness import error, error_of_return
from numpy import polynomial
from references import quadratic_by_quadrature
from runge_kutta import graded
from scipy import interpolate, special

import uavf
from uavf import problems
from uavf._inputs.gamma import gamma_at

TIMES = np.linspace(0, 1, 23)
KNOTS = np.linspace(0, 1, 9)
SAMPLES = np.cos(7 * KNOTS) + 0.2
NOISE = np.random.default_rng(0)

GAMMAS = {
    "no zero": lambda t: 2 + math.sin(3 * t),
    "negative constant": -1.5,
    "zero": 0,
    "zero function": lambda t: 0,
    "many zeros": lambda t: np.sin(40 * t),
    "double zeros": lambda t: np.sin(9 * t) ** 2,
    "near miss": polynomial.Polynomial([0.25 + 1e-5, -1, 1]),
    "close pair": polynomial.Polynomial.fromroots([0.5, 0.501]),
    "avoided crossing": lambda t: math.hypot(t - 0.4, 1e-4),
    "zeros at the ends": lambda t: t * (1 - t),
    "zero on an interval": lambda t: max(0.3 - t, 0, t - 0.6),
    "flat zero": lambda t: math.exp(-0.05 / (t - 0.5) ** 2) if t != 0.5 else 0,
    "square root": math.sqrt,
    "kink": lambda t: abs(t - 0.37),
    "scalar only": lambda t: 1.0 if t < 0 else math.cos(4 * t),
    "one-element array": lambda t: np.array([t - 0.5]),
    "poly1d": np.poly1d([2, -1]),
    "cubic spline": interpolate.CubicSpline(KNOTS, SAMPLES),
    "b-spline": interpolate.make_interp_spline(KNOTS, SAMPLES, k=1),
    "pchip": interpolate.PchipInterpolator(KNOTS, SAMPLES),
    "fitpack": interpolate.InterpolatedUnivariateSpline(KNOTS, SAMPLES),
    "np.interp": lambda t: np.interp(t, KNOTS, SAMPLES),
    **{
        name: getattr(polynomial, name)([0.1, -0.5, 0.3, 0.1], domain=[-0.5, 1.2], window=[-1, 1.5])
        for name in ("Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE")
    },
}


KINKS = [*KNOTS, 0.3, 0.37, 0.6, *graded(0, 1e-10), *graded(0.4, 1e-4)]


@pytest.mark.parametrize("name", GAMMAS)
def test_every_kind_against_quadrature(name):
    gamma = GAMMAS[name]
    forward = problems.quadratic(2e-3).replace(gamma=gamma)
    exact = quadratic_by_quadrature(
        TIMES, 2e-3, lambda t: np.asarray(gamma(t) if callable(gamma) else gamma).item(), KINKS
    )
    backward = forward.replace(t_span=(1, 0), y0=exact[:, -1])
    for problem, step in (forward, 1), (backward, -1):
        sol = problem.solve(t_eval=TIMES[::step], rtol=1e-10, atol=1e-10)
        assert error(sol.y, exact[:, ::step]) < 1e-9


@pytest.mark.parametrize("name", GAMMAS)
def test_work_stays_small_at_small_eps(name):
    problem = problems.henon_heiles(1e-9).replace(gamma=GAMMAS[name])
    sol = problem.solve(rtol=1e-5, atol=1e-5)
    assert sol.nsteps < 600
    assert np.abs(sol.y).max() < 2
    assert error_of_return(problem, sol, rtol=1e-5, atol=1e-5) < 1e-4


def test_a_gamma_with_float32_noise_warns():
    problem = problems.quadratic(1e-3).replace(gamma=lambda t: np.float32(np.cos(3 * t)))
    with pytest.warns(uavf.AccuracyWarning, match="phase"):
        sol = problem.solve()
    exact = quadratic_by_quadrature([1], 1e-3, lambda t: math.cos(3 * t))
    assert error(sol.y[:, -1:], exact) < 1e-4


def test_a_long_smooth_gamma_does_not_warn():
    sol = problems.driven_two_level(1e-3, 5, offset=0.3, periods=40).solve()
    assert np.linalg.norm(sol.y[:, -1]) == pytest.approx(1, abs=1e-6)


def test_a_changed_closure_is_sampled_again():
    scale = [1.0]
    problem = uavf.Problem(0, (0, 1), 1, A=1j, eps=1, gamma=lambda t: scale[0])
    problem.solve()
    scale[0] = 2.0
    assert problem.solve().y[0, -1] == pytest.approx(np.exp(2j))


@pytest.mark.parametrize(
    "gamma",
    [
        lambda t: NOISE.random(),
        lambda t: 1 / (t - 0.3123) ** 2 if t != 0.3123 else 0,
    ],
)
def test_a_hopeless_gamma_is_refused(gamma):
    with pytest.raises(ValueError, match="gamma is too rough"):
        problems.quadratic(0.1).replace(gamma=gamma).solve()


def angle_error(gamma, span, integral, eps=1e-2):
    """How far y' = i gamma y / eps ends from where this integral of gamma takes it."""
    sol = uavf.solve(0, span, 1, A=1j, eps=eps, gamma=gamma)
    return abs(sol.y[0, -1] - np.exp(1j * integral / eps))


def gauss(gamma, edges):
    """The integral of gamma as `Problem.rhs` sees it, where it is smooth between the edges."""
    x, w = polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (x + 1)
    return (np.vectorize(lambda time: float(gamma_at(gamma, float(time))))(t) * half * w).sum()


def doubled(base, method="__call__"):
    """A subclass with twice the values, which only takes one time at a time."""

    def twice(self, t):
        return 2 * getattr(base, method)(self, float(t))

    return type("Doubled", (base,), {method: twice})


class Shifted(polynomial.Polynomial):
    @staticmethod
    def _val(x, c):
        return polynomial.polynomial.polyval(x, c) + 1


class Line(polynomial.Chebyshev):
    def __init__(self, slope):
        super().__init__([0, slope])


@pytest.mark.parametrize(
    ("gamma", "integral"),
    [
        (special.chebyt(30), 1 / (1 - 30**2)),
        (special.legendre(40), 0),
        (doubled(np.poly1d)([3, 0, 0]), 2),
        (doubled(polynomial.Legendre)([0, 1]), 1),
        (Shifted([0, 1]), 1.5),
        (Line(3), 1.5),
        (doubled(uavf.PowerLaw)(0, 1), 2),
        (doubled(interpolate.CubicSpline)(KNOTS, KNOTS**2), 2 / 3),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_subclass_is_what_calling_it_gives(gamma, integral):
    assert angle_error(gamma, (0, 1), integral) < 1e-11
    problem = uavf.Problem(0, (0, 1), 1, A=1j, eps=1, gamma=gamma)
    assert problem.rhs(0.3, [1]) == pytest.approx(1j * gamma(0.3), abs=1e-14)


# A spike too narrow for sampling to find, so that only the knots reveal it.
SPIKE_AT = np.array([0, 0.2, 0.4, 0.61, 0.61001, 0.61002, 0.8, 1])
SPIKE = np.array([1, 1, 1, 1, 900, 1, 1, 1.0])
HAT = interpolate.make_interp_spline(SPIKE_AT, SPIKE, k=1)
STEPS = SPIKE[None, :-1]
INTERPOLATORS = {
    "subclass": lambda: type("Mine", (interpolate.PchipInterpolator,), {})(SPIKE_AT, SPIKE),
    "overriding": lambda: doubled(interpolate.PchipInterpolator)(SPIKE_AT, SPIKE),
    "descending": lambda: interpolate.PPoly(STEPS[:, ::-1], SPIKE_AT[::-1]),
    "BPoly": lambda: interpolate.BPoly(STEPS, SPIKE_AT),
    "NdPPoly": lambda: interpolate.NdPPoly(STEPS, (SPIKE_AT,)),
    "NdBSpline": lambda: interpolate.NdBSpline((HAT.t,), HAT.c, 1),
    **{
        f"grid {how}": lambda how=how: interpolate.RegularGridInterpolator([SPIKE_AT], SPIKE, how)
        for how in ("linear", "nearest", "pchip")
    },
    **{
        f"interp1d {how}": lambda how=how: interpolate.interp1d(SPIKE_AT, SPIKE, how)
        for how in ("linear", "nearest", "previous", "zero", "slinear")
    },
}


@pytest.mark.parametrize("name", INTERPOLATORS)
def test_an_interpolator_gives_its_knots(name):
    gamma = INTERPOLATORS[name]()
    integral = gauss(gamma, np.union1d(SPIKE_AT, (SPIKE_AT[1:] + SPIKE_AT[:-1]) / 2))
    assert integral > 1.005
    assert angle_error(gamma, (0, 1), integral) < 1e-9
    problem = uavf.Problem(0, (0, 1), 1, A=1j, eps=1, gamma=gamma)
    assert problem.rhs(0.1, [1]) == pytest.approx(2j if name == "overriding" else 1j)


@pytest.mark.parametrize("span", [(0, 7), (-3, 4), (103, 96)])
@pytest.mark.parametrize("kind", ["PPoly", "BSpline"])
def test_a_periodic_spline_has_knots_in_every_period(kind, span):
    gamma = interpolate.BSpline(HAT.t, HAT.c, 1, extrapolate="periodic")
    if kind == "PPoly":
        gamma = interpolate.PPoly.from_spline(gamma, extrapolate="periodic")
    assert angle_error(gamma, span, (span[1] - span[0]) * (1 + 899e-5), eps=1) < 1e-8


@pytest.mark.parametrize("span", [(0, 1), (1, 0)])
@pytest.mark.parametrize("name", ["BarycentricInterpolator", "FloaterHormannInterpolator", "AAA"])
def test_a_rational_formula_with_a_node_at_zero(name, span):
    t = (1 - np.cos(np.linspace(0, np.pi, 12))) / 2
    gamma = getattr(interpolate, name)(t, 1 + t**2)
    for given in gamma, lambda time: gamma(time):
        assert angle_error(given, span, 4 / 3 * (span[1] - span[0])) < 1e-10


@pytest.mark.parametrize(
    ("gamma", "message"),
    [
        (interpolate.RegularGridInterpolator([KNOTS, KNOTS], np.eye(9)), "of t alone"),
        (interpolate.PPoly([[1.0, 2]], [0, 1e-7, 3e-7], "periodic"), "split t_span"),
        (interpolate.CubicSpline(KNOTS, np.eye(9)), "one number"),
        (lambda t: np.ma.masked if t > 0.5 else 1.0, "masked"),
    ],
)
def test_what_is_no_gamma_is_refused(gamma, message):
    with pytest.raises(ValueError, match=message):
        angle_error(gamma, (0, 1), 0)


def test_a_gamma_that_reuses_its_result():
    out = np.zeros(1)
    assert angle_error(lambda t: np.multiply(t, 2, out=out), (0, 1), 1) < 1e-11
