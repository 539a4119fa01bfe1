"""Equations as they are typed, against heyoka and SciPy."""

import time
import types

import numpy as np
from measure import WIDE_LADDER, at_tolerance, duration, from_loosest, ratio, table, timed
from scipy.integrate import solve_ivp

import uavf

SLOW = 1e-3  # the rate at which each oscillation drifts; its period is about 2 pi
END = 1e3


def pendulum(t, y):
    """Damped, and shortened."""
    angle, speed = y
    return [speed, -(1 + SLOW * t) * np.sin(angle) - 0.3 * SLOW * speed]


def kepler(t, y):
    """With drag."""
    qx, qy, vx, vy = y
    pull, drag = (qx**2 + qy**2) ** -1.5, 0.03 * SLOW
    return [vx, vy, -qx * pull - drag * vx * pull, -qy * pull - drag * vy * pull]


def mirror(t, y):
    """A charge in a magnetic mirror."""
    qx, qy, qz, vx, vy, vz = y
    bx, by, bz = -qx * qz, -qy * qz, 1 + qz**2
    force = [vy * bz - vz * by, vz * bx - vx * bz, vx * by - vy * bx]
    return [3 * SLOW * vx, 3 * SLOW * vy, 3 * SLOW * vz, *force]


def van_der_pol(t, y):
    x, v = y
    return [v, (0.5 + 1.5 * SLOW * t) * (1 - x**2) * v - x]


def kapitza(t, y):
    angle, speed = y
    return [5 * SLOW * speed, (5 * SLOW - 2.5 * np.cos(t)) * np.sin(angle)]


def spin(t, y):
    """A damped spin whose field changes sign."""
    sx, sy, sz = y
    field = sz + 0.5 - 2 * SLOW * t
    loss = SLOW * field
    return [-field * sy - loss * sx * sz, field * sx - loss * sy * sz, loss * (sx**2 + sy**2)]


def duffing(t, y):
    x, v = y
    return [v, -x - SLOW * (v + 8 * x**3 - 4 * np.cos(t + 2 * SLOW * t))]


def lorenz(t, y):
    a, b, c = y
    return [10 * (b - a), a * (28 - c) - b, a * b - 8 / 3 * c]


# The start and the end. Chaos leaves Lorenz's solution few digits after this time.
PROBLEMS = {
    pendulum: ([2.5, 0], END),
    kepler: ([0.4, 0, 0, 2], END),
    mirror: ([0.3, 0, 0, 0, 0.8, 0.6], END),
    van_der_pol: ([0.5, 0], END),
    kapitza: ([0.5, 0], END),
    spin: ([0.8, 0, 0.6], END),
    duffing: ([1, 0], END),
    lorenz: ([-9, -9, 27], 25.0),
}
GOAL = 1e-9


def ours(f, y0, end, jit):
    problem = uavf.Problem(f, (0, end), y0, jit=jit)
    return lambda tolerance: problem.solve(rtol=tolerance, atol=tolerance, t_eval=[end]).y[:, 0]


def heyoka_integrator(f, y0, tolerance, kind=np.float64):
    import heyoka

    y = heyoka.make_vars(*(f"y{i}" for i in range(len(y0))))
    symbolic = types.FunctionType(f.__code__, globals() | {"np": heyoka})
    system = list(zip(y, symbolic(heyoka.time, y), strict=True))
    return heyoka.taylor_adaptive(system, np.array(y0, kind), tol=kind(tolerance), fp_type=kind)


def run(integrator, y0, end):
    kind = integrator.state.dtype.type
    integrator.time, integrator.state[:] = kind(0), y0
    integrator.propagate_until(kind(end))
    return integrator.state.astype(float)


def heyokas(f, y0, end):
    compiled = {}

    def solve(tolerance):
        if tolerance not in compiled:
            compiled[tolerance] = heyoka_integrator(f, y0, tolerance)
        return run(compiled[tolerance], y0, end)

    return solve


def dop853(f, y0, end):
    def solve(tolerance):
        options = {"method": "DOP853", "rtol": max(tolerance, 3e-14), "atol": tolerance}
        return solve_ivp(f, (0, end), y0, **options).y[:, -1]

    return solve


def exact(f, y0, end):
    """heyoka in extended precision."""
    return run(heyoka_integrator(f, y0, 1e-19, np.longdouble), y0, end)


def seconds_of(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def taylor_row(f, y0, end):
    import heyoka

    reference = exact(f, y0, end)
    mine = from_loosest(ours(f, y0, end, jit=True), reference, GOAL)
    theirs = from_loosest(heyokas(f, y0, end), reference, max(mine.error, GOAL), WIDE_LADDER[::2])
    heyoka.llvm_state.clear_memcache()
    first = [
        seconds_of(lambda: ours(f, y0, end, jit=True)(mine.tolerance)),
        seconds_of(lambda: heyokas(f, y0, end)(theirs.tolerance)),
    ]
    mine, theirs = timed(mine, theirs)
    return [f.__name__, mine, theirs, ratio(theirs, mine), *map(duration, first)]


def taylor():
    """A recorded f, against heyoka."""
    import heyoka

    heyoka.llvm_state.set_diskcache_enabled(False)
    header = ["Problem", "uavf", "heyoka", "Ratio", "First answer: uavf", "heyoka"]
    table(header, [taylor_row(f, *rest) for f, rest in PROBLEMS.items()])


def plain_row(f, y0, end):
    reference = ours(f, y0, end, jit=True)(1e-13)
    mine = at_tolerance(ours(f, y0, end, jit=False), 1e-6, reference)
    theirs = from_loosest(dop853(f, y0, end), reference, mine.error)
    mine, theirs = timed(mine, theirs)
    return [f.__name__, mine, theirs, ratio(theirs, mine)]


def plain():
    """A plain Python f, against SciPy, on a tenth of each span."""
    rows = [plain_row(f, y0, end / 10) for f, (y0, end) in PROBLEMS.items()]
    table(["Problem", "uavf", "DOP853", "Ratio"], rows)
