"""Timing at equal achieved error."""

import functools
import json
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from solvers import TIMES

from uavf import problems

GOAL = 1e-9
LADDER = 10.0 ** -np.arange(6, 12.1, 0.5)  # tolerances; a peer that needs more stops at 1e-12
TAYLOR = json.loads((Path(__file__).parents[1] / "henon_heiles.json").read_text(encoding="utf-8"))


class Point(NamedTuple):
    seconds: float
    error: float
    tolerance: float

    def __str__(self):
        return f"{1e3 * self.seconds:.3g} ms ({self.error:.0e})"


@functools.cache
def henon_heiles_reference(eps):
    """The quadruple-precision values where there are any, and else uavf at its tightest."""
    if repr(float(eps)) in TAYLOR["y"]:
        return np.array(TAYLOR["y"][repr(float(eps))]).T
    return problems.henon_heiles(eps).solve(rtol=1e-14, atol=1e-14, t_eval=TIMES).y


def best_time(function, budget=0.3):
    """The least time of as many calls as fit the budget, and of at least one."""
    times = []
    while sum(times) < budget or (len(times) < 3 and sum(times) < 10 * budget):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def error_of(solve, tolerance, reference):
    return float(np.abs(solve(tolerance) - reference).max())


def point(solve, tolerance, reference):
    error = error_of(solve, tolerance, reference)  # which also warms the solver up
    return Point(best_time(lambda: solve(tolerance)), error, tolerance)


def at_error(solve, reference, goal):
    """At the loosest tolerance down to which the error stays within the goal."""
    chosen = LADDER[-1]
    for tolerance in LADDER[::-1]:
        if error_of(solve, tolerance, reference) > goal:
            break
        chosen = tolerance
    return point(solve, chosen, reference)


def table(header, rows):
    lines = [header, len(header) * ["---"], *rows]
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines), end="\n\n", flush=True)
