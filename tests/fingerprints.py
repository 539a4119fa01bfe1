"""Prints a hash of all that each of many solves returns: python tests/fingerprints.py

A change that only moves or renames code must leave the output as it is. So run this before and
after it, on one machine, and compare the two with diff.
"""

import hashlib
import pickle
import warnings
from functools import partial

import numpy as np
import random_linear
import random_problems
import random_resonances
from harness import METHODS

import uavf
from uavf import problems

J = [[0, 1], [-1, 0]]


def event(t, y, *args):
    return np.real(np.ravel(y)[0]) - 0.3


def power(t, y, *args):
    return abs(np.ravel(y)[0]) ** 2 - 0.5


def gallery():
    for eps in (1, 1e-2, 1e-7):
        for method, (options, _) in METHODS.items():
            yield f"henon_heiles {eps} {method}", problems.henon_heiles(eps), options
        yield f"landau_zener {eps}", problems.landau_zener(eps, eps**-0.5), {"events": power}
        yield f"mean field {eps}", problems.nonlinear_landau_zener(eps, 1, 1), {}
        yield f"particle {eps}", problems.charged_particle(eps), {}
        yield f"schrodinger {eps}", problems.schrodinger(eps, 8), {}
        yield f"one_to_two {eps}", problems.one_to_two(eps), {"events": power} if eps > 1e-3 else {}
        yield f"spin {eps}", problems.spin_landau_zener(eps, eps**-0.5), {"events": power}
    for method, (options, _) in METHODS.items():
        yield f"events {method}", problems.henon_heiles(1e-3), options | {"events": event}
    yield "airy", problems.airy(100), {"events": event}
    yield "annealing", problems.annealing(100), {"events": power}
    yield "neutrino", problems.solar_neutrino(10), {}
    yield "run-up", problems.duffing_run_up(1e-3), {}


def forms():
    fields = {
        "smooth": lambda t, y: [0 * t, -(y[0] ** 3) + np.sin(t)],
        "jump": lambda t, y: [0 * t, np.where(t > 0.3, -y[1], 1)],
        "wall": lambda t, y: [0 * t, -50 * np.maximum(y[0] - 0.55, 0)],
        "pulse": lambda t, y: [0 * t, 300 * np.exp(-(((t - 0.999) / 3e-4) ** 2))],
        "blow-up": lambda t, y: 3 * y * (y[0] ** 2 + y[1] ** 2),
    }
    gammas = {"law": uavf.PowerLaw(0.4), "cos": np.cos, "kink": lambda t: abs(t - 0.6)}
    for name, f in fields.items():
        for (kind, gamma), form in zip(gammas.items(), ("plain", "vectorized", "jit"), strict=True):
            flags = {} if form == "plain" else {form: True}
            problem = uavf.Problem(f, (0, 1), [1, 0.2], A=J, eps=0.02, gamma=gamma, **flags)
            yield f"{name} {kind} {form}", problem, {"events": event}
    yield "M(t)", uavf.LinearProblem(lambda t: [[0, 1], [-9 - (t > 2), 0]], (5, 0), np.eye(2)), {}
    yield "empty", uavf.LinearProblem(J, (1, 1), [1, 0]), {"events": event}


def random_cases():
    rng = np.random.default_rng
    makers = {
        "random": (48, random_problems.make_case),
        "linear": (40, random_linear.make_case),
        "angles": (12, lambda seed: random_resonances.polynomial_case(rng(seed), 2 + seed % 2)),
    }
    for name, (count, make) in makers.items():
        for seed in range(count):
            case = make(seed)
            options = {"rtol": case.tolerance, "t_eval": case.t, "max_steps": 500}
            yield f"{name} {seed}", case.problem, options


def fingerprint(solve):
    with warnings.catch_warnings(action="ignore"):
        try:
            sol = solve(dense_output=True)
        except uavf.IntegrationError as error:
            sol = error.solution
    sol = pickle.loads(pickle.dumps(sol))
    arrays = [sol.t, sol.y, sol.u, sol.macro, sol.micro, *(sol.t_events or ())]
    arrays += sol.y_events or ()
    if sol.sol is not None:
        arrays.append(sol.sol(np.linspace(sol.sol.t_min, sol.sol.t_max, 23)))
    data = b"".join(array.tobytes() for array in arrays if array is not None)
    return sol.nfev, sol.nsteps, hashlib.sha256(data + sol.message.encode()).hexdigest()[:12]


if __name__ == "__main__":
    for cases in (gallery, forms, random_cases):
        for name, problem, options in cases():
            print(name, *fingerprint(partial(problem.solve, **options)))
