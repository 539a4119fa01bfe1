"""Seeded random problems with events, against every sign change on a fine grid.

The grid holds the dense output, or for the kinds of exact_events.py the exact solution.
python tests/random_events.py START STOP prints each seed at which the two disagree.
"""

import sys
import warnings

import exact_events
import numpy as np
from numpy.polynomial import Polynomial
from random_problems import judge_seeds

import uavf

KINDS = ("one", "two", "resonant", "three", "levels", "linear", "paper")
POINTS_A_RADIAN = 12
SHALLOW = 1e-7  # of g's range: a pair of roots no deeper than this is within the tolerance


def _rotating(rng, kind, span, eps):
    """A weakly nonlinear problem on three complex components, and its largest frequency."""
    gamma = Polynomial(rng.uniform(-1, 1, 3))
    options = {}
    if kind == "two":
        A, gamma = [[1j, 0, 1j], [0, 1j, 0]], [gamma, Polynomial(rng.uniform(-1, 1, 2))]
    elif kind == "resonant":
        ratio = rng.choice([1, -1, 2, 1.5, 13 / 8]) + eps * rng.normal(0, 20)
        A, gamma = [[1j, 0, 0], [0, 1j, 0]], [gamma, ratio * gamma]
    elif kind == "three":
        A = 1j * np.sqrt([1, 2, 3])
    elif kind == "levels":
        A = 1j * rng.choice([[1, 7, 0], [2, 3, -5]])
    else:
        A = 1j * rng.integers(-2, 3, 3)
    if kind == "paper":
        gamma = uavf.PowerLaw(rng.uniform(0, 1))
        method = rng.choice(["averaged", "asymptotic", "micro-macro"])
        options = {"method": str(method), "h": 0.05 if method == "micro-macro" else None}
    rate, coupling = rng.normal(0, 0.6, 3) + 2j * rng.normal(size=3), rng.normal(0, 0.15, 3)

    def f(t, y):
        return rate[:, None] * y + coupling[:, None] * y[[1, 2, 0]] * y[[2, 0, 1]].conj()

    y0 = rng.uniform(0.3, 1, 3) * np.exp(2j * np.pi * rng.random(3))
    problem = uavf.Problem(f, span, y0, A=A, eps=eps, gamma=gamma, vectorized=True)
    return problem, options, 8 if kind == "levels" else 4


def _linear(rng, span, eps):
    d = rng.integers(3, 6)
    parts = rng.normal(size=(2, d, d)) + 1j * rng.integers(2) * rng.normal(size=(2, d, d))
    first, second = (x - x.conj().T for x in (parts if parts.imag.any() else parts.real))
    terms = [first / (4 * eps), (second / (4 * eps), np.sin), rng.normal(0, 0.4, (d, d))]
    return uavf.LinearProblem(terms, span, rng.normal(size=d)), {}, 4


def _observable(rng):
    """A function of t and y that takes points and batches alike."""
    a, b, c = rng.normal(size=3)
    rate, width = rng.uniform(0, 12), rng.uniform(0.003, 0.05)
    forms = (
        lambda t, y: y[0].real,
        lambda t, y: a * y[0].real + b * y[1].real + c * y[2].real,
        lambda t, y: np.abs(a * y[0].real + b * y[1].real),
        lambda t, y: np.abs(y[0]) ** 2,
        lambda t, y: np.abs(y[0] + a * y[1]) ** 2,
        lambda t, y: np.maximum(y[0].real, y[1].real * a),
        lambda t, y: np.minimum(y[0].real, y[1].real),
        lambda t, y: y[0].real * y[1].real + c * np.sin(rate * t),
        lambda t, y: np.cos(3 * y[0].real + a) + b * y[1].real ** 3,
        lambda t, y: y[1].real + 2 * np.exp(-(((t - 0.4) / width) ** 2)),
        lambda t, y: y[0].real + np.where(t > 0.6, a, 0),
    )
    return forms[rng.integers(len(forms))]


def judge(seed, least_eps=2e-4):
    """What is wrong with the events of one problem, or None; and their number."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    span, eps = rng.permutation([0.0, 1.0]), least_eps ** rng.uniform(0.4, 1)
    problem, options, frequency = (
        _linear(rng, span, eps) if kind == "linear" else _rotating(rng, kind, span, eps)
    )
    observable = _observable(rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        dense = problem.solve(**options, dense_output=True).sol
        t = np.linspace(*span, int(POINTS_A_RADIAN * frequency / eps) + 2000)
        values = observable(t, dense(t))
        share = rng.choice([0.3, 0.03, 1e-3, 1e-4])  # of the time that g spends on one side
        level = np.quantile(values, rng.choice([share, 1 - share])) + 1e-9

        def g(t, y):
            return observable(t, y) - level

        g.vectorized = True
        found = problem.solve(**options, events=g).t_events[0]
    fault = _compare(t, values - level, found, lambda t: g(t, dense(t)))
    return fault and f"seed {seed} ({kind}): {fault}", found.size


def _compare(t, values, found, along):
    sense = np.sign(t[-1] - t[0])
    if (np.diff(sense * found) < 1e-13).any():
        return "the events are out of order, or one is there twice"
    if (
        found.size
        and not (along((found - 1e-9).clip(0)) * along((found + 1e-9).clip(0, 1)) <= 0).all()
    ):
        return "an event is at no change of sign"
    sure = np.abs(values) > SHALLOW * np.ptp(values)
    changes = np.diff(values[sure] > 0)
    counts = np.diff(np.searchsorted(sense * found, sense * t[sure]))
    wrong = np.flatnonzero(counts % 2 != changes)
    return f"{wrong.size} roots are lost, first at t = {t[sure][wrong[0]]}" if wrong.size else None


def judge_both(seed):
    return judge(seed), exact_events.judge(seed)


def main():
    results = [result for pair in judge_seeds(judge_both, __doc__) for result in pair]
    faults = [fault for fault, _ in results if fault]
    events = sum(count for _, count in results)
    print(*faults, f"{len(results)} problems, {events} events, {len(faults)} disagree", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
