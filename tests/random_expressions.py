"""Seeded random equations without A, whose f is a tree of elementary functions.

The tests take the first few seeds. For thousands: python tests/random_expressions.py 0 2000 -j 2
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import random_problems

import uavf

BOUND = 100  # a solution that passes this is left out
MOST_STEPS = 150  # of the reference; one that needs more is near a singularity, and is left out
SUBSTEPS = range(2, 21, 2)
ACCURACY = 1e-16  # of a step of the reference

ENTIRE = ["sin({})", "cos({})", "exp(-({})**2)", "exp(0.3 * {})", "({})**2", "0.3 * ({})**3"]
ENTIRE += ["sinh(0.4 * {})", "cosh(0.4 * {})", "expm1(0.3 * {})", "exp2(0.5 * {})"]
ANY = [*ENTIRE, "1 / (3 + {})", "sqrt(4 + {})", "log(3 + {})", "(3 + {})**-1.5", "tan(0.3 * {})"]
ANY += ["tanh(0.5 * {})", "arctan(0.4 * {})", "arcsinh(0.4 * {})", "arcsin(0.2 * {})"]
ANY += ["arccos(0.2 * {})", "arctanh(0.2 * {})", "arccosh(4 + {})", "log1p(0.2 * {})"]
ANY += ["log2(3 + {})", "log10(3 + {})", "(2 + {})**-2"]
REAL = [*ANY, "tanh(5 * {})", "arctan(9 * {})", "cbrt(3 + {})", "sqrt(0.01 + ({})**2)"]
COMPLEX = [*ANY, "conj({})", "real({})", "imag({})", "abs(3 + {})", "1j * {}"]
PAIRS = ["{} + {}", "{} - {}", "{} * {}", "{} * {}", "{} / (4 + {})", "(3 + {})**(0.3 * {})"]
REAL_PAIRS = [*PAIRS, "hypot(2 + {}, {})", "arctan2({}, 3 + {})"]
SWITCHES = ["abs(t - {})", "where(t < {}, 1.0, -0.5)", "maximum(t, {})", "sign(t - {})"]


class Case(NamedTuple):
    source: str
    f: Callable
    y0: np.ndarray
    t: np.ndarray
    switch: float  # the one time at which f may not be smooth


def expression(rng, leaves, is_complex, depth):
    def operand():
        return f"({expression(rng, leaves, is_complex, depth - 1)})"

    draw = rng.random()
    if depth == 0 or draw < 0.1:
        return f"{rng.normal():.3f} * {rng.choice(leaves)}"
    if draw < 0.55:
        return rng.choice(COMPLEX if is_complex else REAL).format(operand())
    return rng.choice(PAIRS if is_complex else REAL_PAIRS).format(operand(), operand())


def make_case(seed):
    rng = np.random.default_rng(seed)
    d, is_complex = rng.integers(1, 5), rng.random() < 0.3
    t = rng.choice([0, rng.uniform(-2, 2)]) + rng.choice([1, 1, -1]) * np.linspace(
        0, rng.uniform(0.5, 4), 4
    )
    switch = round(rng.uniform(t.min(), t.max()), 3)
    leaves = 2 * [f"y[{i}]" for i in range(d)] + ["t", "1", "sin(3 * t)"][: rng.integers(4)]
    leaves += [rng.choice(SWITCHES).format(switch)] * (rng.random() < 0.25)
    rows = [expression(rng, leaves, is_complex, rng.integers(1, 5)) for _ in range(d)]
    source = f"lambda t, y: [{', '.join(rows)}]"
    y0 = rng.normal(size=d) * (rng.random(d) < 0.8)  # zeros make terms of the series vanish
    y0 = 0.7 * (y0 + 1j * rng.normal(size=d) if is_complex else y0)
    return Case(source, eval(source, vars(np).copy()), y0, t, switch)


def extrapolated_step(f, t, y, h):
    """The midpoint rule, extrapolated as by Gragg, Bulirsch and Stoer; or None if h is too long."""
    row, slope = [], f(t, y)
    for n in SUBSTEPS:
        before, now = 0 * y, h / n * slope
        for k in range(1, n):
            before, now = now, before + 2 * h / n * f(t + k * h / n, y + now)
        # The last half step samples the end, so that no jump of f can hide beside it.
        last, row = row, [(before + now + h / n * f(t + h, y + now)) / 2]
        for older, m in zip(last, range(n - 2, 0, -2), strict=True):
            row.append(row[-1] + (row[-1] - older) * m**2 / (n**2 - m**2))
        if n > 6 and np.abs(row[-1] - last[-1]).max() < ACCURACY * (1 + np.abs(y).max()):
            return y + row[-1], n
    return None, n


def reference(case, longest=np.inf):
    """The solution at the case's times, in extended precision, or None."""
    y = case.y0.astype(np.clongdouble if np.iscomplexobj(case.y0) else np.longdouble)
    stops = np.unique(np.append(case.t, np.clip(case.switch, case.t.min(), case.t.max())))
    stops = stops.astype(np.longdouble)[:: 1 if case.t[1] > case.t[0] else -1]
    found, t, length, steps = [y], stops[0], 0.4, 0
    for stop in stops[1:]:
        low, high = np.nextafter(sorted([t, stop]), (t + stop) / 2)

        def f(time, state, low=low, high=high):
            return np.array(case.f(min(max(time, low), high), state), state.dtype)

        while t != stop:
            length = min(length, longest)
            end = stop if length >= abs(stop - t) else t + np.copysign(length, stop - t)
            after, n = extrapolated_step(f, t, y, end - t)
            t, y = (t, y) if after is None else (end, after)
            length *= 0.4 if after is None else 1.6 if n < 16 else 1
            steps += 1
            if steps > MOST_STEPS or np.abs(y).max() > BOUND:
                return None
        found += [y] * (stop in case.t)
    return np.transpose(found).astype(case.y0.dtype)


def judge(seed):
    """How one seed does, in units that may be absurd, or None if there is no reference."""
    case, rng = make_case(seed), np.random.default_rng([seed, 1])
    with np.errstate(all="ignore"):
        expected = reference(case)
    if expected is None:
        return None
    is_scaled = rng.random() < 0.3  # by powers of two, which change no digit
    tick, scale = (
        2.0 ** (is_scaled * rng.integers(-60, 60)),
        2.0 ** (is_scaled * rng.integers(-60, 60, len(case.y0))),
    )
    g, rates = case.f, scale / tick

    def scaled(t, y):
        return np.array(g(t / tick, y / scale)) * rates

    problem = uavf.Problem(
        scaled if is_scaled else g, tick * case.t[[0, -1]], scale * case.y0, jit=seed % 10 != 0
    )
    tolerance = 10 ** rng.uniform(-13, -4)
    outcome = random_problems.compare(seed, problem, tick * case.t, tolerance, scale, expected)
    if outcome.ratio > random_problems.ALLOWED:  # a jump in y can fool the reference too
        with np.errstate(all="ignore"):
            again = reference(case, longest=0.05)
        if again is None or np.abs(again - expected).max() > tolerance:
            return None
    return outcome._replace(family=f"{tolerance:.0e}")


if __name__ == "__main__":
    sys.exit(random_problems.main(judge, __doc__))
