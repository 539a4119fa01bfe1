"""Seeded random linear problems whose exact solutions are sums of exponentials, with events.

They have stiff transients, long spans or commensurate spectra. random_events.py runs them.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

import uavf

SHALLOW = 1e-6  # of g's range: where g is nearer zero than this, its sign is within the tolerance
POINTS_A_RADIAN = 4


class Case(NamedTuple):
    M: np.ndarray
    y0: np.ndarray
    length: float
    observables: tuple  # functions of y, which has a last axis of times or none
    is_periodic: bool = False  # so `solve` can take M as its A


def _rates(rng):
    """A chain of reactions, or a network of them, with rates over six decades."""
    d = rng.integers(2, 7)
    flows = np.eye(d, k=-1) + rng.integers(2) * (rng.random((d, d)) < 0.3) * (1 - np.eye(d))
    flows *= 10 ** rng.uniform(-2, 4, (d, d))
    M = flows - np.diag(flows.sum(0) + np.eye(d)[-1] * 10 ** rng.uniform(-2, 2))
    k, weights = rng.integers(1, d), rng.normal(size=d)
    observables = (lambda y: y[k].real, lambda y: weights @ y.real, lambda y: (y[k] * y[0]).real)
    return Case(M, np.eye(d)[0], 10 ** rng.uniform(2, 7), observables)


def _lindblad(rng):
    """A driven ladder of levels that decays, long after it has come to rest."""
    n = rng.integers(2, 4)
    H, one = rng.normal(size=(n, n)) * 10 ** rng.uniform(-1, 0.7), np.eye(n)
    M = -1j * (np.kron(H + H.T, one) - np.kron(one, H + H.T))
    for k in range(1, n):
        jump = np.outer(one[k - 1], one[k]) * 10 ** rng.uniform(0, 1)
        loss = jump.T @ jump
        M += np.kron(jump, jump) - (np.kron(loss, one) + np.kron(one, loss)) / 2
    observables = (lambda y: y[n + 1].real, lambda y: np.abs(y[1]), lambda y: (abs(y) ** 2).sum(0))
    return Case(M, np.eye(n * n, dtype=complex)[-1], 10 ** rng.uniform(2, 6), observables)


def _growth(rng):
    """A seed that grows beside modes that decay, and a g that notices it only in passing."""
    rates = np.append(-(10 ** rng.uniform(0, 4, 2)), 1)
    depth = rng.uniform(20, 200)
    observables = (
        lambda y: np.exp(-((np.minimum(y[2].real, 30) - 3) ** 2)) + (y[0] - y[1]).real,
        lambda y: y[2].real / (1 + np.abs(y[2]) ** 2) + (y[0] - y[1]).real,
    )
    return Case(np.diag(rates), np.array([1, 1, np.exp(-depth)]), depth + 100, observables)


def _revival(rng):
    """A wave packet on a commensurate spectrum, which comes together at some time in the span."""
    n = np.arange(rng.integers(4, 25))
    spectra = (n * n, n * (n + 1) / 2, n + 40, rng.choice(60, n.size, replace=False))
    levels = spectra[rng.integers(4)]
    weights = np.exp(-(((n - n.mean()) / n.size * rng.uniform(0, 6)) ** 2))
    y0 = weights / weights.sum() * np.exp(1j * levels * rng.uniform(0, 6))
    power, offset = rng.choice([1, 2, 8]), rng.integers(2) * rng.random()
    observables = (
        lambda y: np.abs(y.sum(0)) ** power,
        lambda y: y.sum(0).real ** 3,
        lambda y: (y[1:].conj() * y[:-1]).sum(0).real,
    )
    return Case(np.diag(-1j * (levels + offset)), y0, rng.uniform(7, 20), observables, not offset)


def _beats(rng):
    """Weakly coupled oscillators, which may be damped."""
    n = rng.integers(3, 7)
    coupling = rng.normal(size=(n, n)) * 10 ** rng.uniform(-2.5, -1.3)
    stiffness = np.diag(1 + rng.integers(2) * rng.random(n)) + coupling + coupling.T
    damping = rng.integers(2) * np.diag(10 ** rng.uniform(-4, -2, n))
    M = np.block([[0 * damping, np.eye(n)], [-stiffness, -damping]])
    observables = (
        lambda y: y[1].real,
        lambda y: (y[1] ** 2 + y[n + 1] ** 2).real,
        lambda y: np.abs(y[1:n]).max(0),
        lambda y: (y[0] * y[1] - y[1] * y[2]).real,
    )
    return Case(M, rng.normal(size=2 * n), 10 ** rng.uniform(2.5, 4), observables)


KINDS = (_rates, _lindblad, _growth, _revival, _beats)


def _grid(rates, length):
    """Times that follow each mode for as long as it lasts, and every scale of time."""
    grids = [[0], np.geomspace(1e-3 / np.abs(rates).max(), length, 3000)]
    lives = np.minimum(40 / np.maximum(-rates.real, 1e-300), length)
    for life in np.unique(lives):
        fastest = np.abs(rates[lives == life]).max()
        grids.append(np.linspace(0, life, int(POINTS_A_RADIAN * fastest * life) + 2))
    return np.unique(np.concatenate(grids))


def _exact(case):
    """The solution as a function of an array of times, and its rates."""
    rates, vectors = np.linalg.eig(case.M)
    rates = np.where(np.abs(rates) < 1e-13 * np.abs(rates).max(), 0, rates)
    shares = vectors * np.linalg.solve(vectors, case.y0)
    if np.abs(shares).max() > 1e5 * np.abs(case.y0).max():  # the modes would cancel
        return lambda t: np.transpose([expm(case.M * s) @ case.y0 for s in t]), rates
    return lambda t: shares @ np.exp(np.outer(rates, t)), rates


def _solve(rng, case, g):
    """The events, in the case's own time. The solve may be backward, or have a varying M."""
    sense, form = rng.choice([1, -1]), rng.integers(3)
    options = {"events": g, "rtol": 1e-10, "atol": 1e-12}
    M, span = sense * case.M, (0, sense * case.length)
    if form == 0 and case.is_periodic:
        return sense * uavf.solve(None, span, case.y0, A=M, eps=1, gamma=1, **options).t_events[0]
    if form == 1:  # the case's time is t + t^2 / end
        end = span[1] / 2
        terms = [(M, np.polynomial.Polynomial([1, 2 / end]))]
        t = uavf.solve_linear(terms, (0, end), case.y0, **options).t_events[0]
        return sense * (t + t * t / end)
    return sense * uavf.solve_linear(M, span, case.y0, **options).t_events[0]


def judge(seed):
    """What is wrong with the events of one problem, or None; and their number."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    case = kind(rng)
    name = f"seed {seed} ({kind.__name__[1:]})"
    observable = case.observables[rng.integers(len(case.observables))]
    exact, rates = _exact(case)
    t = _grid(rates, case.length)
    values = observable(exact(t))
    share, spread = rng.choice([0.5, 0.2, 0.02, 1e-3]) * rng.uniform(0.5, 1), np.ptp(values)
    level = values.min() + spread * rng.choice([share, 1 - share, 1 - share])

    def g(t, y):
        return observable(y) - level

    g.vectorized, g.direction = True, rng.choice([0, 0, 1, -1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        try:
            found = _solve(rng, case, g)
        except uavf.IntegrationError as error:
            return f"{name}: {error.cause}", 0
    if (np.abs(observable(exact(found)) - level) > SHALLOW * spread).any():
        return f"{name}: an event is at no root", found.size
    sure = np.abs(values - level) > SHALLOW * spread
    changes = np.diff(np.sign(values - level)[sure]) / 2
    counts = np.diff(np.searchsorted(found, t[sure]))
    lost = counts < (changes == g.direction) if g.direction else counts % 2 != np.abs(changes)
    return f"{name}: {lost.sum()} roots are lost" if lost.any() else None, found.size
