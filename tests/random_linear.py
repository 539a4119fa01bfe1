"""Seeded random linear systems, and how far the linear method is from a reference on each.

The tests take the first few seeds. For thousands: python tests/random_linear.py 0 10000 --jobs 2
The seeds from FIRST_STIFF on have constant, piecewise constant and stiff matrices.
Errors are in units of (tolerance + 1e-16 total phase) times the solution's amplitude.
"""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import made_to_order
import numpy as np
import pulses
import runge_kutta
import stiff_linear
from numpy.polynomial import Chebyshev
from random_problems import ALLOWED, Outcome, judge_seeds, report
from runge_kutta import Term

import uavf

ROUNDING = 1e-16  # the error that M's own rounding may cause, for each radian
ATOL = 0.01  # of rtol, as in the defaults; every start has a norm of about one
MARGIN = 10  # two grids agree this many times better than the tolerance, and the finer is used
FIRST_STIFF = 1_000_000
NEEDLESS = 100  # a tolerance this many times above the floor leaves no cause for a warning


class Case(NamedTuple):
    family: str
    problem: uavf.LinearProblem
    t: np.ndarray
    tolerance: float
    phase: float
    reference: Callable  # gives the solution at t, over the scale
    scale: np.ndarray  # of each component


def total_phase(M, span):
    """The integral of the largest |eigenvalue| of the function M."""
    t = span[0] + (span[1] - span[0]) * (np.arange(32) + 0.5) / 32
    largest = np.abs(np.linalg.eigvals([M(time) for time in t])).max(axis=1)
    return largest.mean() * abs(span[1] - span[0])


def relative_error(found, expected):
    """The largest error of a component, over the largest norm that its solution has had so far."""
    assert found.shape == expected.shape
    amplitude = np.maximum.accumulate(np.linalg.norm(expected, axis=0), axis=-1)
    return float(np.nan_to_num((np.abs(found - expected) / amplitude).max(), nan=np.inf))


def random_span(rng):
    low = rng.uniform(-1, 1)
    ends = np.array([low, low + rng.uniform(0.5, 2)]) * 10 ** rng.choice([0, rng.uniform(-6, 6)])
    return tuple(ends.tolist()[:: rng.choice([1, -1], p=[0.7, 0.3])])


def random_times(rng, span):
    """Some crowd toward the start, where stiff modes die away."""
    shares = np.sort(np.r_[rng.random(30), 10 ** rng.uniform(-11, -1, 8)])
    return np.r_[span[0], span[0] + (span[1] - span[0]) * shares, span[1]]


def random_scale(rng, d):
    return 2.0 ** (rng.integers(-27, 28, d) * (rng.random() < 0.2))


def exact_case(rng, family):
    d, span = int(rng.integers(2, 13)), random_span(rng)
    M = made_to_order.MadeToOrder(rng, family(rng, d, 10 ** rng.uniform(0, 10)), span)
    y0 = M.start_from(rng, rng.choice([None, 1, 2, d], p=[0.7, 0.05, 0.15, 0.1]))
    t, scale = random_times(rng, span), random_scale(rng, d)
    factors = scale[:, None] / scale
    problem = uavf.LinearProblem(lambda time: factors * M(time), span, (scale * y0.T).T)
    tolerance, phase = 10 ** rng.uniform(-12, -4), total_phase(M, span)
    return Case(family.__name__, problem, t, tolerance, phase, lambda: M.solution(t, y0), scale)


def skew(rng, d, is_real=False):
    """A skew-Hermitian matrix of norm one."""
    matrix = rng.normal(size=(d, d)) + (0 if is_real else 1j * rng.normal(size=(d, d)))
    return (matrix - matrix.conj().T) / np.linalg.norm(matrix - matrix.conj().T, 2)


# Each generic family gives terms, and the times that the reference's grid must hold. It takes the
# Chebyshev polynomials on the span, and a phase over the length of the span, which is signed.
def dense(rng, d, basis, rate):
    is_real = rng.random() < 0.4
    return [Term(rate * skew(rng, d, is_real) / (1 + k), basis[k]) for k in range(3)], []


def avoided_crossings(rng, d, basis, rate):
    """From couplings that no tolerance sees to adiabatic ones, in the levels' basis or another."""
    series = made_to_order.wandering(rng, d)
    length = np.ptp(basis[0].domain)
    coupling = np.sqrt(abs(rate) / length) * 10 ** rng.uniform(rng.choice([-10, -2]), 0.7)
    turn = np.linalg.eigh(1j * skew(rng, d))[1] if rng.random() < 0.5 else np.eye(d)
    terms = [Term(1j * rate * turn * series[k] @ turn.conj().T, basis[k]) for k in range(4)]
    return [*terms, Term(coupling * skew(rng, d))], []


def smooth(rng, d, basis, rate):
    return (dense if rng.random() < 0.5 else avoided_crossings)(rng, d, basis, rate)[0]


def dissipative(rng, d, basis, rate):
    loss = skew(rng, d)[:, : rng.integers(1, d)]
    damping = -rate * 10 ** rng.uniform(-3, 0) * loss @ loss.conj().T
    return [*smooth(rng, d, basis, rate), Term(damping, 1 + basis[1] / 2)], []


def jump(rng, d, basis, rate):
    when, size = rng.uniform(*basis[0].domain), rate * 10 ** rng.uniform(-9, 0)
    step = Term(size * skew(rng, d), lambda t: 1.0 * (t > when))
    return [*smooth(rng, d, basis, rate), step], [when]


def kink(rng, d, basis, rate):
    when, size = rng.uniform(*basis[0].domain), rate * 10 ** rng.uniform(-7, 0)
    corner = Term(size / np.ptp(basis[0].domain) * skew(rng, d), lambda t: abs(t - when))
    return [*smooth(rng, d, basis, rate), corner], [when]


def pulse(rng, d, basis, rate):
    shape = pulses.random_pulse(rng, *basis[0].domain)
    kick = Term(10 ** rng.uniform(-8, 0.3) * skew(rng, d), shape.value)
    return [*smooth(rng, d, basis, rate), kick], shape.times


GENERIC = [dense, avoided_crossings, dissipative, jump, kink, pulse]


def sum_of(terms):
    return lambda t: sum(array * (1 if factor is None else factor(t)) for array, factor in terms)


def generic_case(rng, family):
    d, span, radians = int(rng.integers(2, 7)), random_span(rng), 10 ** rng.uniform(0, 3.5)
    basis = [Chebyshev.basis(k, sorted(span)) for k in range(4)]
    terms, kinks = family(rng, d, basis, radians / (span[1] - span[0]))
    y0 = rng.normal(size=(d, 2) if rng.random() < 0.2 else d)
    y0 /= np.linalg.norm(y0, axis=0)
    t, scale, tolerance = random_times(rng, span), random_scale(rng, d), 10 ** rng.uniform(-11, -4)
    phase, factors = total_phase(sum_of(terms), span), scale[:, None] / scale
    M = [(factors * array, 1 if factor is None else factor) for array, factor in terms]
    problem = uavf.LinearProblem(M, span, (scale * y0.T).T)

    def reference():
        step = abs(span[1] - span[0]) / max(2 * phase, 100)
        options = {"step": step, "accuracy": tolerance / MARGIN, "kinks": kinks}
        columns = [runge_kutta.solve(terms, y, t, **options) for y in y0.reshape(d, -1).T]
        return np.stack(columns, axis=1).reshape(*y0.shape, -1)

    return Case(family.__name__, problem, t, tolerance, phase, reference, scale)


def piecewise_constant(rng, A, span, t, y0):
    ends = np.array([span[0], *(span[0] + np.diff(span) * np.sort(rng.random(3))), span[1]])
    matrices = [A, A[::-1, ::-1], A.conj() / 3, A[::-1, ::-1] / 2]

    def stretch(time):
        return np.searchsorted(np.abs(ends[1:-1] - span[0]), np.abs(time - span[0]))

    def reference():
        y, parts = y0, []
        for k, matrix in enumerate(matrices):
            times = np.append(t[stretch(t) == k], ends[k + 1]).astype(np.longdouble) - ends[k]
            found = stiff_linear.propagate(matrix, times, y)
            y = found[..., -1]
            parts.append(found[..., :-1])
        return np.concatenate(parts, axis=-1)

    return lambda time: matrices[stretch(time)], reference


def turning(rng, A, span, t, y0):
    """y = R(t) z with z' = g(t) A z, where R turns one plane."""
    length, (u, v) = span[1] - span[0], stiff_linear.orthogonal(rng, len(A))[:2]
    spin, plane = np.outer(u, v) - np.outer(v, u), np.outer(u, u) + np.outer(v, v)
    angle, slope = rng.uniform(0, 2, 2)

    def rotation(s):
        return np.eye(len(A)) + np.sin(angle * s) * spin + (np.cos(angle * s) - 1) * plane

    def M(time):
        R = rotation(s := (time - span[0]) / length)
        return angle / length * spin + (1 + slope * s) * R @ A @ R.T

    def reference():
        s = (t.astype(np.longdouble) - span[0]) / length
        z = stiff_linear.propagate(A, length * (s + slope * s**2 / 2), y0)
        return np.stack([rotation(float(x)) @ z[..., k] for k, x in enumerate(s)], axis=-1)

    return M, reference


def stiff_case(rng, family):
    span, form = (
        random_span(rng),
        rng.choice([None, piecewise_constant, turning], p=[0.6, 0.2, 0.2]),
    )
    if form is turning and family not in (stiff_linear.stiff_cluster, stiff_linear.rate_equations):
        form = None
    A = family(rng, int(rng.integers(3, 16 if form else 36)), 10 ** rng.uniform(0.5, 8))
    A, d = A / (span[1] - span[0]), len(A)
    y0 = rng.normal(size=(d, 2) if rng.random() < 0.2 else d)
    y0[rng.integers(1, d) if rng.random() < 0.3 else d :] = 0
    y0 /= np.linalg.norm(y0, axis=0)
    t, scale, tolerance = random_times(rng, span), random_scale(rng, d), 10 ** rng.uniform(-12, -4)
    factors = scale[:, None] / scale
    if form:
        M, reference = form(rng, A, span, t, y0)
    else:
        M, reference = None, lambda: stiff_linear.propagate(A, t.astype(np.longdouble) - t[0], y0)
    given = (lambda time: factors * M(time)) if form else factors * A
    problem = uavf.LinearProblem(given, span, (scale * y0.T).T)
    name = family.__name__ + (f", {form.__name__}" if form else "")
    phase = np.linalg.norm(A, 2) * np.abs(span).max() * 2
    return Case(name, problem, t, tolerance, phase, reference, scale)


FAMILIES = [*made_to_order.FAMILIES, *GENERIC]


def family_of(seed):
    """The families take turns."""
    families = FAMILIES if seed < FIRST_STIFF else stiff_linear.FAMILIES
    return families[seed % len(families)]


def make_case(seed):
    family, rng = family_of(seed), np.random.default_rng(seed)
    if seed >= FIRST_STIFF:
        return stiff_case(rng, family)
    return (generic_case if family in GENERIC else exact_case)(rng, family)


def describe(case):
    notes = [case.family, f"y0 {case.problem.y0.shape}"]
    notes += [f"phase {case.phase:.0e}", f"tolerance {case.tolerance:.0e}"]
    notes += ["scaled"] * bool(np.ptp(case.scale))
    return ", ".join(notes + ["backward"] * bool(case.t[-1] < case.t[0]))


def wrong_warning(case, error, caught):
    """The floor is part of the bound, so a warning excuses nothing. But it must be given if due."""
    if caught and case.tolerance > NEEDLESS * ROUNDING * max(case.phase, 100):
        return f"a needless warning, at {error / case.tolerance:.3g} tolerances: {caught[0]}"
    if not caught and ALLOWED * case.tolerance < error <= ALLOWED * bound_of(case):
        return f"no warning, though the error is {error / case.tolerance:.3g} tolerances"
    return ""


def bound_of(case):
    return case.tolerance + ROUNDING * case.phase


def judge(seed):
    """How the linear method does on one seed."""
    case = make_case(seed)
    family, atol = describe(case), ATOL * case.tolerance * case.scale
    try:
        expected = case.reference()
    except ArithmeticError as doubt:
        return Outcome(seed, np.inf, 0, "", f"the reference failed, as {doubt}", 0, family)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sol = case.problem.solve(rtol=case.tolerance, atol=atol, t_eval=case.t, max_steps=5000)
        except uavf.IntegrationError as stopped:
            sol = stopped.solution
            return Outcome(seed, np.inf, sol.nfev, "", str(stopped), sol.nsteps, family)
    error = relative_error((sol.y.T / case.scale).T, expected)
    failure = wrong_warning(case, error, [x.message for x in caught])
    return Outcome(seed, error / bound_of(case), sol.nfev, "", failure, sol.nsteps, family)


def summarize(outcomes):
    print(
        f"{'family':20}{'worst error':>12}{'median steps':>14}{'most':>7}{'(seed)':>8}{'nfev':>9}"
    )
    for family in (*FAMILIES, *stiff_linear.FAMILIES):
        if group := [x for x in outcomes if family_of(x.seed) is family]:
            ratios, steps, nfev = np.transpose([(x.ratio, x.steps, x.nfev) for x in group])
            print(
                f"{family.__name__:20}{ratios.max():12.2g}{np.median(steps):14.0f}"
                f"{steps.max():7.0f}{group[steps.argmax()].seed:8}{np.median(nfev):9.0f}"
            )


def main():
    outcomes = judge_seeds(judge, __doc__)
    summarize(outcomes)
    return 0 if report(outcomes, "(tolerance + floor)") else 1


if __name__ == "__main__":
    sys.exit(main())
