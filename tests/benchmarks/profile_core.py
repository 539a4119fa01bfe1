"""Where the time goes: the share of f, and the kernels' share of the core's peak rate."""

import functools
import subprocess
import tempfile
from pathlib import Path

import solvers
from measure import median_times, table

from uavf import problems

HERE = Path(__file__).parent
SOURCE = HERE.parents[1] / "csrc"
POINTS_PER_CALL = 9 * 16  # of the polynomial in kernel_rates.c


def kernel_rates():
    """{name: (GFLOP/s, ns per call)}. Needs a C compiler and AVX2."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "kernel_rates"
        sources = [HERE / "kernel_rates.c", SOURCE / "numerics" / "kernels" / "avx2.c"]
        flags = ["-std=c11", "-O3", "-ffp-contract=off", f"-I{SOURCE}"]
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", program], check=True)
        lines = subprocess.check_output([program], text=True).splitlines()
    return {name: tuple(map(float, rest)) for name, *rest in (x.split(";") for x in lines)}


def replay(problem):
    """A function that makes the calls of f that one solve does."""
    calls = []

    def recording(t, y):
        calls.append((t, y))
        return solvers.plain_f(t, y)

    problem.replace(f=recording).solve(rtol=1e-9, atol=1e-9)
    return lambda: [None for t, y in calls if solvers.plain_f(t, y) is None]


def run():
    rates = kernel_rates()
    peak = max(rate for rate, _ in rates.values())  # a kernel can beat the loop of bare FMAs
    del rates["peak"]
    rows = [[name, f"{rate:.1f}", f"{rate / peak:.0%}"] for name, (rate, _) in rates.items()]
    table(["Kernel", "GFLOP/s", f"Share of the peak, {peak:.1f}"], rows)
    arrays = problems.henon_heiles(1e-6)
    forms = {
        "arrays": arrays,
        "numba": arrays.replace(f=solvers.compiled_f()),
        "vectorized": arrays.replace(f=solvers.plain_f, vectorized=True),
        "plain": arrays.replace(f=solvers.plain_f),
    }
    solves = [functools.partial(p.solve, rtol=1e-9, atol=1e-9) for p in forms.values()]
    *totals, batches, points = median_times(
        [*solves, replay(forms["vectorized"]), replay(forms["plain"])], 1
    )
    terms = 1e-9 * rates["polynomial f"][1] * solves[0]().nfev / POINTS_PER_CALL
    # For numba, what it adds to the same steps, the gathering of each point included.
    in_f = terms, totals[1] - totals[0] + terms, batches, points
    rows = [
        [name, f"{part / total:.0%}"] for name, total, part in zip(forms, totals, in_f, strict=True)
    ]
    table(["f, at eps = 1e-6 and tolerance 1e-9", "Share in f"], rows)
