"""Everyday linear systems, of 2 to 1,000 rows, on which some other tool is the obvious one."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
DOWN = np.array([[0, 0], [1, 0]])


class System(NamedTuple):
    constant: object
    end: float
    y0: np.ndarray
    terms: tuple = ()  # of a matrix and its coefficient
    steps: object = None  # the ends of the stretches, if M is constant on each

    @property
    def M(self):
        return [self.constant, *self.terms] if self.terms else self.constant


def unit(d, k=0):
    return np.eye(1, d, k)[0]


def on_site(operator, k, sites):
    factors = [sparse.csr_array(operator if j == k else np.eye(2)) for j in range(sites)]
    return reduce(lambda a, b: sparse.kron(a, b, "csr"), factors)


def lowering(levels):
    return sparse.diags_array(np.sqrt(np.arange(1, levels)), offsets=1, format="csr")


def lindblad(H, *losses):
    """For a density matrix whose columns are stacked."""
    H, one = sparse.csr_array(H), sparse.eye_array(H.shape[0])
    total = -1j * (sparse.kron(one, H) - sparse.kron(H.T, one))
    for L in map(sparse.csr_array, losses):
        loss = L.conj().T @ L
        total += sparse.kron(L.conj(), L) - (sparse.kron(one, loss) + sparse.kron(loss.T, one)) / 2
    return sparse.csr_array(total)


def rates(up, down):
    """The master equation of a chain, from the rates to the next state and to the last."""
    flow = sparse.diags_array([up[:-1], down[1:]], offsets=[-1, 1])
    return sparse.csr_array(flow - sparse.diags_array(flow.sum(axis=0)))


def laplacian(n, speed=0.0):
    """With an upwind difference, and a last component that stays one and feeds the others."""
    h = 1 / (n + 1)
    bands = [h**-2 + speed / h, -2 * h**-2 - speed / h, h**-2]
    inner = sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(n, n))
    return sparse.block_array([[inner, np.ones((n, 1))], [None, np.zeros((1, 1))]], format="csr")


def forced_oscillator(w=1e5):
    return System(np.array([[0, 1, 0], [-w * w, -1, w * w], [0, 0, 1j * w]]), 10, unit(3, 2))


def decay_chain(n=16, rate=1e6):
    return System(rates(np.full(n + 1, rate), np.zeros(n + 1)).toarray(), 1, unit(n + 1))


def birth_and_death(n=100, end=1000):
    return System(rates(np.full(n, 25.0), np.arange(n, dtype=float)), end, unit(n))


def advection(n=100, speed=100):
    return System(laplacian(n, speed), 1, unit(n + 1, n))


def heat(n=200):
    return advection(n, 0)


def qubit_and_cavity(levels=8, end=1e5):
    """In nanoseconds."""
    q = sparse.kron(lowering(3), sparse.eye_array(levels), "csr")
    a = sparse.kron(sparse.eye_array(3), lowering(levels), "csr")
    H = 5 * q.T @ q - 0.15 * q.T @ q.T @ q @ q + 7 * a.T @ a + 0.1 * (q.T @ a + a.T @ q)
    psi = (unit(3 * levels, 2) + unit(3 * levels, levels)) / 2**0.5
    return System(lindblad(2 * np.pi * H, 0.005 * q, 0.03 * a), end, np.outer(psi, psi).ravel())


def ising(sites):
    bonds = sum(on_site(Z, k, sites) @ on_site(Z, k + 1, sites) for k in range(sites - 1))
    return bonds, sum(on_site(X, k, sites) for k in range(sites))


def damped_spins(sites=5, end=10):
    bonds, field = ising(sites)
    losses = [0.3 * on_site(DOWN, k, sites) for k in range(sites)]
    return System(lindblad(bonds + 0.7 * field, *losses), end, unit(4**sites))


def rydberg(sites=6, knots=4001):
    t, each = np.linspace(0, 4, knots), [on_site(np.diag([0, 1]), k, sites) for k in range(sites)]
    repulsion = sum(60 / (k - j) ** 6 * each[j] @ each[k] for k in range(sites) for j in range(k))
    drive = -0.5j * ising(sites)[1], CubicSpline(t, 12 * np.sin(np.pi * t / 4) ** 2)
    detuning = 1j * sum(each), CubicSpline(t, 20 * np.tanh(t - 2))
    return System(-1j * repulsion, 4, unit(2**sites), (drive, detuning))


def sampled_pulse(samples=142, levels=2):
    t, a = np.arange(samples + 1) / 4.5, lowering(levels).toarray()
    shape = PPoly(0.2 * np.exp(-(((t[None, :-1] - t.mean()) / 8) ** 2)), t)
    H = np.diag(0.05 * np.arange(levels) - 0.9 * np.arange(levels) * np.arange(-1, levels - 1))
    return System(-1j * H, t[-1], unit(levels), ((-0.5j * (a + a.T), shape),), t)


def rabi():
    return System(-1j * (X + 0.3 * Z), 30, unit(2))


def bloch():
    M = [[-0.1, -50, 0, 0], [50, -0.1, -3, 0], [0, 3, -0.05, 0.05], [0, 0, 0, 0]]
    return System(np.array(M, float), 100, np.array([0, 0, 1, 1.0]))


def jordan_block(n=12):
    return System(np.eye(n, k=1) - 0.5 * np.eye(n), 40, np.ones(n))


def radioactive_series():
    decay = np.log(2) / np.array([1.4e17, 2.1e6, 70, 7.7e12, 2.4e12, 5e10, 3.3e5, 186, 1.6e-4, 7e8])
    return System(rates(np.append(decay, 0), np.zeros(11)).toarray(), 1e17, unit(11))


def rlc_ladder(n=20):
    """In SI units."""
    step = np.eye(n) - np.eye(n, k=-1)
    M = np.block([[-1e4 * np.eye(n), step.T / 1e-12], [-step / 1e-6, -1e5 * np.eye(n)]])
    return System(M, 1e-6, unit(2 * n))


def random_hamiltonian(n=300):
    noise = np.random.default_rng(0).normal(size=(n, n)) / n**0.5
    return System(-1j * (noise + noise.T), 1000, unit(n))


def tight_binding(n=1000):
    hop = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(n, n), format="csr")
    return System(-1j * hop, 100, unit(n, n // 2))


def long_heat():
    return heat(999)


def damped_cavity(levels=20):
    a = lowering(levels)
    H = 0.5 * a.T @ a + 0.02 * a.T @ a.T @ a @ a + 0.8 * (a + a.T)
    return System(lindblad(H, 0.5 * a), 40, unit(levels**2))


def driven_cavity(levels=12):
    a = lowering(levels)
    drive = lindblad(a + a.T), lambda t: 0.7 * np.exp(-(((t - 10) / 4) ** 2))
    return System(lindblad(0.4 * a.T @ a, 0.4 * a), 25, unit(levels**2), (drive,))


def stirap():
    pump, stokes = np.zeros((2, 3, 3))
    pump[0, 1] = pump[1, 0] = stokes[1, 2] = stokes[2, 1] = 20
    terms = (
        (lindblad(pump), lambda t: np.exp(-((t - 5.7) ** 2) / 2)),
        (lindblad(stokes), lambda t: np.exp(-((t - 4.3) ** 2) / 2)),
    )
    return System(lindblad(np.diag([0, 2, 0]), np.eye(3, k=1) * [0, 1, 0]), 10, unit(9), terms)


def quench(sites=9):
    bonds, field = ising(sites)
    return System(-1j * bonds, 6, unit(2**sites), ((-1j * field, lambda t: np.tanh(t - 2)),))


def modulated_births(n=80):
    births = rates(np.full(n, 25.0), np.zeros(n)), lambda t: 1 + 0.5 * np.sin(t / 20)
    return System(rates(np.zeros(n), np.arange(n, dtype=float)), 300, unit(n), (births,))


def varying_chain():
    chain = decay_chain(12, 1e5)
    source = np.outer(unit(13), unit(13, 12))
    loop = source - np.diag(unit(13, 12)), lambda t: 1 + np.sin(t) / 2
    return System(chain.constant, 10, chain.y0, (loop,))


def heated_rod(n=100):
    rod = laplacian(n)
    return System(rod, 2, unit(n + 1, n), ((rod, lambda t: 0.5 * np.sin(3 * t)),))


def swept_advection(n=60):
    flow = laplacian(n, 100) - laplacian(n), lambda t: 1 + t
    return System(laplacian(n), 1, unit(n + 1, n), (flow,))


def linear_ramp(knots=500):
    t = np.linspace(0, 20, knots)
    shape = make_interp_spline(t, np.sin(np.pi * t / 20) ** 2, k=1)
    return System(-0.5j * Z, 20, unit(2), ((-2j * X, shape),))


def noisy_qubit(knots=300):
    t = np.linspace(0, 30, knots)
    noise = CubicSpline(t, np.random.default_rng(1).normal(size=knots))
    return System(-1j * X, 30, unit(2), ((-0.3j * Z, noise),))


def sampled_transmon():
    return sampled_pulse(400, 6)


def small_cavity():
    return qubit_and_cavity(5, 1e3)


def springs(n=100):
    stiffness = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    M = sparse.block_array([[None, sparse.eye_array(n)], [-stiffness, -0.01 * stiffness]])
    return System(sparse.csr_array(M), 200, unit(2 * n, n // 3))


SYSTEMS = {
    x.__name__: x
    for x in (
        *(forced_oscillator, decay_chain, birth_and_death, advection, heat, qubit_and_cavity),
        *(small_cavity, damped_spins, rydberg, sampled_pulse, rabi, bloch, jordan_block),
        *(radioactive_series, rlc_ladder, random_hamiltonian, tight_binding, long_heat),
        *(damped_cavity, driven_cavity, stirap, quench, modulated_births, varying_chain),
        *(heated_rod, swept_advection, linear_ramp, noisy_qubit, sampled_transmon, springs),
    )
}
