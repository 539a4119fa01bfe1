"""Seeded random problems, and how far the spectral method is from a reference on each.

The tests take the first few seeds. For thousands: python tests/random_problems.py 0 10000 --jobs 2
"""

import argparse
import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pulses
import runge_kutta
from numpy.polynomial import Chebyshev, Polynomial
from runge_kutta import Term, graded
from sampled_gammas import sampled_gamma
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag

import uavf

ALLOWED = 10  # tolerances
BOUND = 4  # a solution that passes this runs off toward a blow-up, where no tolerance holds
MARGIN = 100  # the reference's last two grids agree this many times better than the tolerance


class Gamma(NamedTuple):
    function: Callable  # of an array of times
    kinks: Sequence[float] = ()  # what the reference's grid must hold
    given: object = None  # what uavf gets, if that is not the function


class Case(NamedTuple):
    problem: uavf.Problem
    t: np.ndarray
    tolerance: float
    terms: list[Term]  # the same equation, for the reference
    kinks: Sequence[float]
    step: float  # the reference's first step
    y0: np.ndarray  # the reference's start
    scale: np.ndarray  # the problem's components over the reference's


class Outcome(NamedTuple):
    seed: int
    ratio: float  # error / tolerance; infinite if the solve failed
    nfev: int
    warning: str
    failure: str
    steps: int = 0
    family: str = ""

    @property
    def label(self):
        work = f" ({self.family}; {self.steps:,} steps, nfev {self.nfev:,})"
        return f"seed {self.seed}{work if self.family else ''}"


def random_basis(rng, d, is_complex):
    """The identity, a unitary matrix or neither."""
    kind = rng.integers(3)
    if kind == 0:
        return np.eye(d)
    basis = np.linalg.qr(
        rng.normal(size=(d, d)) + (1j * rng.normal(size=(d, d)) if is_complex else 0)
    )[0]
    return basis @ (np.eye(d) + 0.5 * np.triu(rng.normal(size=(d, d)), 1)) if kind == 2 else basis


def random_matrix(rng, d, is_complex):
    """An admissible A: diagonal, normal or neither, often with repeated eigenvalues."""
    top = rng.choice([1, 2, 3, 8])
    if is_complex:
        core = np.diag(1j * rng.integers(-top, top + 1, d))
    else:
        turns = [k * np.array([[0, 1], [-1, 0]]) for k in rng.integers(1, top + 1, d // 2)]
        core = block_diag(*turns[: rng.integers(1, d // 2 + 1)], np.zeros((d, d)))[:d, :d]
    core = core * rng.choice([1, 0.5, np.sqrt(2)])
    basis = random_basis(rng, d, is_complex)
    return basis @ core @ np.linalg.inv(basis)


def power_law(t0, p):
    return Gamma(lambda t: (p + 1) * (t - t0) ** p, given=uavf.PowerLaw(t0, p))


def constant(value):
    return Gamma(lambda t: np.full(np.shape(t), value), given=value)


def random_gamma(rng, low, high):
    c = rng.choice([low, high, rng.uniform(low - 0.2, high + 0.2), rng.uniform(low, high)])
    rate, shift, gap = rng.uniform(1, 12), rng.uniform(-1.1, 1.1), 10 ** rng.uniform(-6, -1)
    knots = np.linspace(low, high, 7)
    choices = [
        power_law(c, 1),
        power_law(c, int(rng.integers(2, 6))),
        constant(rng.uniform(-2, 2)),
        Gamma(Polynomial.fromroots(rng.uniform(low, high, rng.integers(1, 5)))),
        Gamma(Chebyshev(rng.normal(size=6), domain=[low, high])),
        Gamma(Polynomial([c * c + gap, -2 * c, 1])),
        Gamma(lambda t: np.cos(rate * t) + shift),
        Gamma(lambda t: np.hypot(t - c, gap), graded(c, gap)),
        Gamma(lambda t: np.tanh(3 * rate * (t - c))),
        Gamma(
            lambda t: np.maximum(t - c, 0.0) ** 3 + np.maximum(low + 0.2 - t, 0.0) ** 3,
            [c, low + 0.2],
        ),
        Gamma(CubicSpline(knots, rng.normal(size=7)), knots),
    ]
    return choices[rng.integers(len(choices))]


def rescaled(array, scale):
    """The same term of a polynomial, for components that are `scale` times as large."""
    for axis in range(array.ndim):
        array = np.moveaxis(np.moveaxis(array, axis, -1) * scale ** (-1 if axis else 1), -1, axis)
    return array


def with_pulse(steady, pulse, kick):
    return lambda t, y: steady(y) + pulse(t) * kick(y)


def make_case(seed, plain=False):
    """A polynomial f. Unless `plain`, it may have a sampled gamma, bad scaling or a brief pulse."""
    rng = np.random.default_rng(seed)
    is_complex = rng.random() < 0.5
    d = rng.integers(1 if is_complex else 2, 6)

    def normal(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)

    degrees = [n for n in range(4) if rng.random() < 0.6] or [2]
    arrays = [normal(*(n + 1) * [d]) * 0.6 / d ** (n / 2) for n in degrees]
    arrays = [array * (rng.random(array.shape) < rng.choice([0.3, 1])) for array in arrays]
    low = rng.uniform(-1, 1)
    high = low + rng.uniform(0.3, 1.5)
    A, gamma = random_matrix(rng, d, is_complex), random_gamma(rng, low, high)
    fastest = max(abs(gamma.function(t)) for t in np.linspace(low, high, 50))
    radians = 10 ** rng.uniform(0, 3.2)  # at most: the reference has to follow them all
    rate = max(np.abs(np.linalg.eigvals(A)).max(), 0.5)
    eps = (1e-3 + fastest) * (high - low) * rate / radians
    span = (low, high) if rng.random() < 0.7 else (high, low)
    y0, tolerance = 0.4 * normal(d), 10 ** rng.uniform(-10, -4)
    if not plain and rng.random() < 0.2:
        gamma = Gamma(*sampled_gamma(rng, low, high))
        fastest = np.abs(gamma.function(np.linspace(low, high, 5000))).max()
        eps = (1e-3 + fastest) * (high - low) * rate / radians
    scale = 10 ** rng.uniform(-8, 8, d) if not plain and rng.random() < 0.25 else np.ones(d)
    f = uavf.PolynomialField(*(rescaled(array, scale) for array in arrays))
    terms, kinks = [Term(A / eps, gamma.function), *map(Term, arrays)], gamma.kinks
    if not plain and rng.random() < 0.3:
        pulse = pulses.random_pulse(rng, low, high)
        kick = normal(*rng.integers(1, 4) * [d]) / d * min(tolerance * 10 ** rng.uniform(1, 9), 1)
        f = with_pulse(f, pulse.value, uavf.PolynomialField(rescaled(kick, scale)))
        terms, kinks = [*terms, Term(kick, pulse.value)], np.append(kinks, pulse.times)
    given = gamma.function if gamma.given is None else gamma.given
    problem = uavf.Problem(
        f, span, scale * y0, A=rescaled(A, scale), eps=eps, gamma=given, vectorized=True
    )
    if not plain and rng.random() < 0.15:  # a plain Python f takes its nodes in turn
        problem = problem.replace(f=lambda t, y: f(t, y), vectorized=False)
    step = (high - low) / max(2 * radians, 100)
    return Case(problem, np.linspace(*span, 41), tolerance, terms, kinks, step, y0, scale)


def reference(case):
    """The solution at the case's times, or None if it passes BOUND."""
    return runge_kutta.solve(
        case.terms,
        case.y0,
        case.t,
        step=case.step,
        accuracy=case.tolerance / MARGIN,
        kinks=case.kinks,
        bound=BOUND,
    )


def compare(seed, problem, t, tolerance, scale, expected, **options):
    """The outcome of a solve whose components are `scale` times those expected."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sol = problem.solve(rtol=tolerance, atol=tolerance * scale, t_eval=t, **options)
        except uavf.IntegrationError as stopped:
            return Outcome(seed, np.inf, stopped.solution.nfev, "", str(stopped))
    amplitude = np.abs(expected).max(axis=1, keepdims=True)
    ratios = np.abs(sol.y / scale[:, None] - expected) / (tolerance * (1 + amplitude))
    ratio = np.nan_to_num(ratios.max(), nan=np.inf, posinf=np.inf)
    warning = "; ".join(str(x.message) for x in caught)
    return Outcome(seed, float(ratio), sol.nfev, warning, "", sol.nsteps)


def judge_case(seed, case):
    try:
        expected = reference(case)
    except ArithmeticError as doubt:
        return Outcome(seed, np.inf, 0, "", f"the reference failed, as {doubt}")
    if expected is None:
        return None
    return compare(seed, case.problem, case.t, case.tolerance, case.scale, expected)


def judge(seed):
    """How the spectral method does on one seed, or None if the solution blows up."""
    return judge_case(seed, make_case(seed))


def report(outcomes, unit="tolerance"):
    """Print a summary. Returns whether every solve met its tolerance or warned that it had not."""
    silent = [x for x in outcomes if not x.warning and not x.failure]
    warned, failed = [x for x in outcomes if x.warning], [x for x in outcomes if x.failure]
    for name, group in ("without a warning", silent), ("with a warning", warned):
        line = f"{len(group):,} solved {name}"
        if group:
            median, worst = np.median([x.ratio for x in group]), max(group, key=lambda x: x.ratio)
            line += f"; error / {unit}: median {median:.2g}, "
            line += f"worst {worst.ratio:.2g} (seed {worst.seed})"
        print(line)
        for x in group:
            if x.ratio > ALLOWED:
                print(f"    {x.label}: {x.ratio:.3g} {x.warning}".rstrip())
    print(f"{len(failed):,} failed")
    for x in failed:
        print(f"    {x.label}: {x.failure}")
    print(f"{sum(x.nfev for x in outcomes):,} evaluations in all")
    return not failed and all(x.ratio <= ALLOWED for x in silent)


def judge_seeds(judge, description):
    """The outcome of each seed that the command line asks for."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("start", type=int, help="the first seed")
    parser.add_argument("stop", type=int, help="one past the last seed")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="the number of processes")
    arguments = parser.parse_args()
    seeds = range(arguments.start, arguments.stop)
    if arguments.jobs == 1:
        return list(map(judge, seeds))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(judge, seeds, chunksize=20))


def main(judge=judge, description=__doc__):
    outcomes = judge_seeds(judge, description)
    print(f"{len(outcomes):,} seeds, of which {outcomes.count(None):,} have no reference")
    return 0 if report([x for x in outcomes if x is not None]) else 1


if __name__ == "__main__":
    sys.exit(main())
