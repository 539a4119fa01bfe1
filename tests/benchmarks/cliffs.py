"""solve_linear against the best of four peers, on problems where it has little to pass over.

Each solver takes the loosest power of ten as its tolerance that gives an error of GOAL, relative to
the largest component. The reference is uavf at its tightest, and the peers' errors check it. A peer
is given up once it is clearly slower than the best so far.
"""

import itertools
import time
import warnings
from importlib.util import find_spec

import numpy as np
from measure import Point, ratio, table
from ordinary_linear import SYSTEMS
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline, PPoly
from scipy.linalg import expm

import uavf

GOAL = 1e-8
TOLERANCES = 10.0 ** -np.arange(6, 13)
SLOWER = 1.5


class TooSlow(Exception):
    pass


def ours(system, deadline):
    def solve(tol):
        options = {"rtol": tol, "atol": tol, "t_eval": [system.end]}
        return uavf.solve_linear(system.M, (0, system.end), system.y0, **options).y[:, 0]

    return solve


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def at_time(system, t):
    return system.constant + sum(c(t) * matrix for matrix, c in system.terms)


def exponential(system, deadline):
    if system.terms and system.steps is None:
        raise TooSlow
    ends = [0, system.end] if system.steps is None else system.steps

    def solve(tol):
        y = system.y0
        for a, b in itertools.pairwise(ends):
            y = expm(dense(at_time(system, (a + b) / 2)) * (b - a)) @ y
        return y

    return solve


def as_real(matrix):
    blocks = [[matrix.real, -matrix.imag], [matrix.imag, matrix.real]]
    return sparse.block_array(blocks, format="csr") if sparse.issparse(matrix) else np.block(blocks)


def scipys(method):
    def peer(system, deadline):
        is_complex = np.iscomplexobj(at_time(system, 0.0))
        y0, options = system.y0 + 0j if is_complex else system.y0, {}
        if method == "Radau":
            if is_complex:
                terms = tuple((as_real(matrix), c) for matrix, c in system.terms)
                system = system._replace(constant=as_real(system.constant), terms=terms)
                y0 = np.append(y0.real, y0.imag)
            options["jac"] = (lambda t, y: at_time(system, t)) if system.terms else system.constant

        def solve(tol):
            stop = time.process_time() + deadline

            def f(t, y):
                if time.process_time() > stop:
                    raise TooSlow
                return sum((c(t) * (matrix @ y) for matrix, c in system.terms), system.constant @ y)

            y = solve_ivp(f, (0, system.end), y0, method, rtol=tol, atol=tol, **options).y[:, -1]
            return y[: y.size // 2] + 1j * y[y.size // 2 :] if y.size > system.y0.size else y

        return solve

    return peer


def vern9(system, deadline):
    """It cannot be interrupted, so the deadline becomes a limit on its steps."""
    if not find_spec("qutip"):
        raise TooSlow
    import qutip

    def coefficient(c):
        if isinstance(c, PPoly | BSpline):
            return qutip.coefficient(c)
        return qutip.coefficient(lambda t: c(t))

    parts = [[qutip.Qobj(1j * matrix), coefficient(c)] for matrix, c in system.terms]
    H = qutip.QobjEvo([qutip.Qobj(1j * system.constant), *parts])
    entries = sparse.csr_array(at_time(system, system.end / 2)).nnz
    steps = int(deadline / (16 * (3e-7 + 1e-9 * entries))) + 10

    def solve(tol):
        options = {"method": "vern9", "rtol": tol, "atol": tol, "nsteps": steps}
        solver = qutip.SESolver(H, options=options | {"normalize_output": False})
        try:
            return solver.run(qutip.Qobj(system.y0), [0, system.end]).final_state.full()[:, 0]
        except qutip.IntegratorException:
            raise TooSlow from None

    return solve


PEERS = {"expm": exponential, "vern9": vern9, "DOP853": scipys("DOP853"), "Radau": scipys("Radau")}


def timed(solve, tol):
    times = []
    while len(times) < 5 and sum(times) < 0.1:
        start = time.process_time()
        y = solve(tol)
        times.append(time.process_time() - start)
    return min(times), y


def at_goal(make, system, reference, deadline):
    """The time and the error, or None if it is too slow or never accurate enough."""
    try:
        solve = make(system, deadline)
        for tol in TOLERANCES[:1] if make is exponential else TOLERANCES:
            seconds, y = timed(solve, tol)
            if (error := np.abs(y - reference).max() / np.abs(reference).max()) <= GOAL:
                return Point(seconds, error)
    except TooSlow:
        pass
    return None


def row(name):
    system = SYSTEMS[name]()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reference = ours(system, np.inf)(1e-13)
        mine, best, peer = at_goal(ours, system, reference, np.inf), None, "none"
        for label, make in PEERS.items():
            found = at_goal(make, system, reference, SLOWER * (best or mine).seconds)
            if found and (not best or found.seconds < best.seconds):
                best, peer = found, label
    lead = ratio(best, mine) if best else f"over {SLOWER}"
    return [name, len(system.y0), mine, peer, best or "", lead]


def cliffs(names=tuple(SYSTEMS)):
    table(["Problem", "Rows", "uavf", "Best peer", "Its time", "Ratio"], map(row, names))
