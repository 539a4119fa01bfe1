"""python -m uavf: the paper's problem at several eps, with each method's error and cost."""

from __future__ import annotations

import argparse
import time
from typing import Any

import numpy as np

import uavf

# y(1) from Taylor series of order 32 in quadruple precision, resolving every oscillation. They
# serve only to measure the errors below. Past 1e-6 that computation takes too long.
_REFERENCES = {
    1.0: (0.733060412596167, 0.6413539478353697, -0.6178962188064059, -0.3981002657319973),
    0.01: (-0.3079758991062593, 0.6769502555893194, -1.2252035031750725, -0.38412897559715736),
    0.0001: (-1.2118801689254313, 0.6295433778602526, 0.08217098057289775, -0.44284216128639176),
    1e-06: (-0.7542748476116987, 0.6304664444755679, 0.9399653760193956, -0.43761263715435794),
}
_EPS = (1.0, 1e-2, 1e-4, 1e-6, 1e-9, 1e-12)
_RUNS: dict[str, dict[str, Any]] = {
    "spectral (the default), rtol = atol = 1e-12": {"rtol": 1e-12, "atol": 1e-12},
    "micro-macro (the paper's scheme), h = 1e-3": {"method": "micro-macro", "h": 1e-3},
}


def _row(eps: float, options: dict[str, Any]) -> str:
    problem = uavf.problems.henon_heiles(eps)
    known = eps in _REFERENCES
    reference = _REFERENCES[eps] if known else problem.solve(rtol=1e-14, atol=1e-14).y[:, -1]
    problem.solve(**options)  # so that the time is not that of a cold start
    start = time.perf_counter()
    sol = problem.solve(**options)
    milliseconds = 1e3 * (time.perf_counter() - start)
    error = f"{np.abs(sol.y[:, -1] - reference).max():.1e}{' ' if known else '*'}"
    return f"{eps:8.0e} {error:>10} {sol.nsteps:6d} {sol.nfev:12,d} {milliseconds:10.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m uavf", description=__doc__)
    parser.add_argument("--version", action="version", version=f"uavf {uavf.__version__}")
    parser.parse_args()
    print("Henon-Heiles on [0, 1], with a frequency 2 (t - 1/3) / eps that passes through zero")
    for title, options in _RUNS.items():
        print(
            f"\n{title}\n{'eps':>8} {'error ':>10} {'steps':>6} {'calls of f':>12} {'time/ms':>10}"
        )
        for eps in _EPS:
            print(_row(eps, options))
    print("\nerror: at t = 1, against a quadruple-precision Taylor integration,")
    print("       or (*) against the spectral method at tolerance 1e-14")


if __name__ == "__main__":
    main()
