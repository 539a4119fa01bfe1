"""Random matrices that no frame serves well, and their exponentials in extended precision.

Each family takes a generator, a size and a rate, and gives a matrix whose solutions stay bounded.
"""

import numpy as np
from ordinary_linear import lindblad, lowering


def propagate(A, times, y0):
    """exp(t A) y0 along a last axis, for times of one sign, from the binary digits of each."""
    A, longest = A.astype(np.clongdouble), np.longdouble(times[np.abs(times).argmax()])
    halvings = int(np.log2(1 + np.abs(A * longest).sum(axis=1).max())) + 2
    part = A * longest / 2**halvings
    counts = np.asarray(times, np.longdouble) / longest * 2**halvings
    whole, one = counts.astype(np.int64), np.eye(len(A))
    y = start = np.repeat(y0[..., None], len(times), axis=-1).astype(np.clongdouble)
    power = one
    for k in range(20, 0, -1):
        y = start + np.tensordot(part, y, 1) * (counts - whole) / k
        power = one + part @ power / k
    for digit in range(halvings + 1):
        y = np.where(whole >> digit & 1, np.tensordot(power, y, 1), y)
        power = power @ power
    return y.astype(complex)


def orthogonal(rng, d):
    return np.linalg.qr(rng.normal(size=(d, d)))[0]


def constant(rng, d, rate):
    """From a Hamiltonian to a matrix that is mostly damping."""
    H, loss = rng.normal(size=(2, d, d)) + 1j * rng.normal(size=(2, d, d)) * rng.integers(2)
    loss = loss[:, : rng.integers(d)] * 10 ** rng.uniform(-5, 0)
    return rate * ((H - H.conj().T) / d**0.5 - loss @ loss.conj().T / d) / 4


def defective(rng, d, rate):
    """Jordan blocks that oscillate fast and decay slowly, in their own basis or another."""
    block = np.cumsum(rng.random(d) < 0.4)
    slow = rate ** rng.random()
    J = np.diag(1j * rate * rng.uniform(-1, 1, d + 1)[block] - slow)
    J += slow * np.diag(np.diff(block) == 0, 1)
    Q = orthogonal(rng, d) if rng.random() < 0.5 else np.eye(d)
    return Q @ J @ Q.T


def stiff_cluster(rng, d, rate):
    """A chain of nearly equal decays that ends in a slow oscillation."""
    decays = rate * (1 + rng.choice([0, 1e-6, 0.1]) * rng.random(d))
    A = np.diag(decays[:-1], -1) - np.diag(decays)
    A[-2:, -2:] = np.array([[0, 1], [-1, 0]]) * rng.uniform(0, 20)
    Q = orthogonal(rng, d) if rng.random() < 0.5 else np.eye(d)
    return Q @ A @ Q.T


def rate_equations(rng, d, rate):
    """A chain with a drift and some shortcuts, whose rates may span many decades."""
    flow = np.eye(d, k=-1) + rng.random() * np.eye(d, k=1) + (rng.random((d, d)) < 0.5 / d)
    flow *= rate ** (1 - rng.random() * rng.random((d, d))) * (1 - np.eye(d))
    return flow - np.diag(flow.sum(axis=0))


def damped_oscillator(rng, d, rate):
    """A Lindblad equation, with or without a drive and an anharmonicity."""
    a = lowering(2 + int(d**0.5)).toarray()
    kerr, drive, loss = rate ** rng.random(3) * [*rng.integers(2, size=2), 1]
    H = rate * a.T @ a + kerr * a.T @ a.T @ a @ a + drive * (a + a.T)
    return lindblad(H, loss**0.5 * a).toarray() / len(a)


FAMILIES = [constant, defective, stiff_cluster, rate_equations, damped_oscillator]
