"""How time and peak memory grow with the dimension, the span and the outputs.

Each size runs in a process of its own, which prints its time and the memory that the solve added.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse
from measure import best_time, table

import uavf
from uavf import problems


def dimension(d):
    """A chain of quadratic oscillators, each coupled to the next. Set-up is included."""
    index = np.arange(d)
    quadratic = scipy.sparse.coo_array((np.ones(d), (index, index, index)), shape=(d, d, d))
    f = uavf.PolynomialField(0.5j * scipy.sparse.eye_array(d, k=1), quadratic)
    y0, A = 0.3 + 0.1 * np.cos(index), 1j * (1 + index % 2)
    return lambda: uavf.solve(f, (0, 1), y0, A=A, eps=1e-6, gamma=uavf.PowerLaw(1 / 3), t_eval=[1])


def span(length):
    problem = problems.landau_zener(1e-4, 20).replace(gamma=1, t_span=(0, length))
    return lambda: problem.solve(dense_output=True)


def outputs(count):
    problem, t = problems.henon_heiles(1e-6), np.linspace(0, 1, count)
    return lambda: problem.solve(t_eval=t)


CASES = {dimension: 1000, span: 30_000, outputs: 100_000}


def kibibytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def run():
    rows = []
    for case, size in CASES.items():
        commands = ([sys.executable, __file__, case.__name__, str(n)] for n in (size, 10 * size))
        small, large = (np.array(subprocess.check_output(c).split(), dtype=float) for c in commands)
        rows.append([
            f"{case.__name__}, {size:,} to {10 * size:,}",
            f"{1e3 * small[0]:.3g} to {1e3 * large[0]:.3g} ms",
            f"{large[0] / small[0]:.1f}",
            f"{small[1] / 1024:.3g} to {large[1] / 1024:.3g} MiB",
            f"{large[1] / small[1]:.1f}",
        ])
    table(["Ten times the", "Time", "Ratio", "Peak memory", "Ratio"], rows)


if __name__ == "__main__":
    solve = {case.__name__: case for case in CASES}[sys.argv[1]](int(sys.argv[2]))
    Path("/proc/self/clear_refs").write_text("5")  # resets this process's high-water mark
    before = kibibytes("VmRSS")
    solve()
    added = kibibytes("VmHWM") - before
    print(best_time(solve, 2), added)
