"""The benchmarks. Run on an idle machine, after `pip install -e ".[benchmark]"`:

    python tests/benchmarks/run.py [section ...]

Tables go to the screen, and a figure to benchmark-results/. A peer that is not installed is left
out. The whole takes about twenty minutes.
"""

import argparse
import os
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads would spin on the second core

import cliffs
import events
import linear
import nonlinear
import numpy as np
import profile_core
import revolutions
import scaling
import solvers
import unsplit
from henon_heiles import henon_heiles, readme
from measure import (
    at_error,
    at_tolerance,
    duration,
    henon_heiles_reference,
    median_times,
    table,
    timed,
)
from whole_calls import whole_calls

import uavf
from uavf import problems


def micro_macro():
    """The paper's scheme at h = 1e-3, with f as arrays."""

    def measure(eps):
        problem = problems.henon_heiles(eps)

        def solve(h):
            return problem.solve(method="micro-macro", h=h, t_eval=solvers.TIMES).y

        return at_tolerance(solve, 1e-3, henon_heiles_reference(eps))

    mild, ours, tiny = map(measure, (1e-2, 1e-5, 1e-12))
    theirs = at_error(solvers.scipy_dop853(1e-5), henon_heiles_reference(1e-5), ours.error)
    mild, ours, tiny, theirs = timed(mild, ours, tiny, theirs)
    rows = [
        ["eps = 1e-12 / eps = 1e-2", tiny, mild, f"{tiny.seconds / mild.seconds:.2f}"],
        [
            "SciPy / micro-macro, eps = 1e-5",
            theirs,
            ours,
            f"{theirs.seconds / ours.seconds:,.0f}",
        ],
    ]
    table(["Comparison", "First", "Second", "Ratio"], rows)


def sweep():
    """1,000 Hénon-Heiles problems, with eps from 1e-2 to 1e-12, at tolerance 1e-9."""
    problem = problems.henon_heiles(1)
    many = [problem.replace(eps=eps) for eps in np.geomspace(1e-2, 1e-12, 1000)]
    long = {"max_step": 4e-3, "t_eval": [1]}  # nearly no Python: the most that this machine gives
    cases = {
        "the sweep": (many, {"rtol": 1e-9, "atol": 1e-9}),
        "20 long solves": (many[300:320], long),
    }
    runs = [
        partial(uavf.solve_many, x, workers=n, **options)
        for x, options in cases.values()
        for n in (1, 2)
    ]
    times = np.reshape(median_times(runs, 6), (2, 2))
    rows = [
        [name, duration(one), duration(two), f"{one / two:.2f}"]
        for name, (one, two) in zip(cases, times, strict=True)
    ]
    table(["Work", "One thread", "Two", "Ratio"], rows)


# These give rows of the one table of problems, and the other sections print their own tables.
PROBLEMS = {
    f.__name__: f
    for f in (
        *(readme, henon_heiles, nonlinear.landau_zener, nonlinear.several_frequencies),
        *(events.threshold, nonlinear.direct_steps, linear.airy, linear.annealing, linear.neutrino),
    )
}
SECTIONS = {
    **PROBLEMS,
    **{f.__name__: f for f in (whole_calls, micro_macro, sweep, unsplit.taylor, unsplit.plain)},
    "revolutions_heyoka": revolutions.against_heyoka,
    "revolutions_growth": revolutions.growth,
    "revolutions_scipy": revolutions.against_scipy,
    "revolutions_search": revolutions.search,
    "cliffs": cliffs.cliffs,
    "scaling": scaling.run,
    "linear_scaling": partial(scaling.run, scaling.LINEAR_CASES),
    "profile": profile_core.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown sections {sorted(unknown)}; choose from {list(SECTIONS)}")
    if rows := [row for name in chosen if name in PROBLEMS for row in PROBLEMS[name]()]:
        table(["Problem", "uavf", "Best peer", "Its time", "Peer / uavf"], rows)
    for name in chosen:
        if name not in PROBLEMS:
            print(f"## {name}\n")
            SECTIONS[name]()
