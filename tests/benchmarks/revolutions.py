"""Passing over revolutions, against heyoka and SciPy, at equal error in the slow quantities.

All times are CPU times, and leave out recording and compiling.
"""

import functools
import pickle
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from measure import Point, duration, ratio, table
from scipy.integrate import solve_ivp
from unsplit import lorenz

import uavf

sys.path.append(str(Path(__file__).parents[1]))
from revolving import COUNTS, MOTIONS, heyoka_integrator

TOLERANCE = 1e-9  # a million revolutions put the floor of round-off just below this
PLAIN_TOLERANCE = 1e-6
ORDERS = range(6, 21)  # heyoka's tolerance acts only through its order
FOLLOWED = 10**5  # the most revolutions that heyoka is timed on
FOLLOWED_BY_SCIPY = 100


def least_time(call, budget=0.05):
    """The least CPU time of a few calls, and the result."""
    times = []
    while len(times) < 20 and sum(times) < budget:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return min(times), result


def quietly(problem, tolerance=TOLERANCE, **options):
    """The error is measured, so a warning that the phase is lost adds nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", uavf.AccuracyWarning)
        return problem.solve(rtol=tolerance, atol=tolerance, **options)


def ours(motion, n, tolerance=TOLERANCE, jit=True):
    problem = motion.problem(n, jit)
    seconds, sol = least_time(lambda: quietly(problem, tolerance, t_eval=motion.times(n)))
    return Point(seconds, motion.slow_error(n, sol.y))


def heyokas(motion, n, order):
    integrator = heyoka_integrator(motion, n, tol=np.exp(3 - 2 * order))

    def solve():
        integrator.time, integrator.state[:] = 0.0, motion.y0
        return integrator.propagate_grid([0, *motion.times(n)])[-1][1:].T

    seconds, y = least_time(solve)
    return Point(seconds, motion.slow_error(n, y))


def dop853(motion, n, digits):
    t, options = motion.times(n), {"rtol": 10.0**-digits, "atol": 10.0**-digits}
    solve = functools.partial(solve_ivp, motion.f(n), (0, t[-1]), motion.y0, "DOP853", t, **options)
    seconds, sol = least_time(solve)
    return Point(seconds, motion.slow_error(n, sol.y))


def matched(point, ladder, rung, goal):
    """The lowest rung near this one that meets the goal, or else comes within twice the best."""
    tried = [rung]
    while point(tried[-1]).error > goal and tried[-1] + 1 in ladder:
        tried.append(tried[-1] + 1)
    least = min(point(x).error for x in tried)
    goal = goal if least <= goal else 2 * least
    rung = next(x for x in tried if point(x).error <= goal)
    while rung - 1 in ladder and point(rung - 1).error <= goal:
        rung -= 1
    return rung


def heyoka_row(motion):
    order, leads, peer = 13, [], functools.cache(functools.partial(heyokas, motion))
    for n in COUNTS:
        mine, followed = ours(motion, n), min(n, FOLLOWED)
        order = matched(functools.partial(peer, followed), ORDERS, order, mine.error)
        seconds, error = peer(followed, order)
        theirs = Point(seconds * n / followed, error)
        leads.append((theirs.seconds / mine.seconds, n))
    least, where = min(leads)
    return [mine, theirs, ratio(theirs, mine), f"{least:.2g}", f"{where:,}"]


def against_heyoka():
    """At 1e6 revolutions, and at the count from 10 on where heyoka does best.

    heyoka's time at 1e6 is ten times that at 1e5, and its error is that at 1e5. This favours it.
    """
    header = ["Problem", "uavf at 1e6", "heyoka", "Ratio", "Least ratio", "at revolutions"]
    table(header, [[name, *heyoka_row(motion)] for name, motion in MOTIONS.items()])


def peak_memory(problem):
    """The size of the dense output, plus the least max_memory that leaves the solve as it is."""
    max_steps = (
        2 * quietly(problem, dense_output=True).nsteps + 100
    )  # short of memory, it follows every revolution
    solve = functools.partial(quietly, problem, dense_output=True, max_steps=max_steps)
    sol, low, high = solve(), 2.0**14, 2.0**30
    while high > 1.1 * low:
        middle = (low * high) ** 0.5
        try:
            serves = solve(max_memory=int(middle)).nfev == sol.nfev
        except uavf.IntegrationError:
            serves = False
        low, high = (low, middle) if serves else (middle, high)
    return high + len(pickle.dumps(sol.sol))


def growth_row(motion):
    problems = motion.problem(10**5), motion.problem(10**8)
    solves = [functools.partial(quietly, x, dense_output=True) for x in problems]
    few, many = (least_time(solve)[0] for solve in solves)
    small, large = (peak_memory(x) / 2**20 for x in problems)
    memory = f"{small:.3g} MiB", f"{large:.3g} MiB", f"{large / small:.2g}"
    return [duration(few), duration(many), f"{many / few:.2g}", *memory]


def growth():
    """1e8 revolutions against 1e5, with dense output."""
    header = ["Problem", "Time at 1e5", "at 1e8", "Ratio", "Memory at 1e5", "at 1e8", "Ratio"]
    table(header, [[name, *growth_row(motion)] for name, motion in MOTIONS.items()])


def scipy_row(motion):
    n, peer = 10**5, functools.cache(functools.partial(dop853, motion, FOLLOWED_BY_SCIPY))
    mine = ours(motion, n, PLAIN_TOLERANCE, jit=False)
    seconds, error = peer(matched(peer, range(3, 14), 9, mine.error))
    theirs = Point(seconds * n / FOLLOWED_BY_SCIPY, error)
    return [mine, theirs, ratio(theirs, mine)]


def against_scipy():
    """A plain Python f at 1e5 revolutions.

    DOP853's time is 1,000 times that at 100 revolutions, and its error is that at 100. This
    favours it.
    """
    rows = [[name, *scipy_row(motion)] for name, motion in MOTIONS.items()]
    table(["Problem", "uavf", "DOP853", "Ratio"], rows)


def two_modes(t, y):
    a, b, da, db = y
    return [da, db, -a - 1e-5 * a * b**2, -2 * b - 1e-5 * b * a**2]


def double_pendulum(t, y):
    a, b, da, db = y
    cos, sin = np.cos(a - b), np.sin(a - b)
    first, second = -sin * db**2 - 2 * np.sin(a), sin * da**2 - np.sin(b)
    return [
        da,
        db,
        (first - cos * second) / (2 - cos**2),
        (2 * second - cos * first) / (2 - cos**2),
    ]


# The start, and roughly the time of one turn.
APERIODIC = {
    two_modes: ([1, 1, 0, 0], 5.0),
    lorenz: ([-9, -9, 27], 0.75),
    double_pendulum: ([2, 2, 0, 0], 5.0),
}


def search_row(f, y0, period, n, jit):
    problem = uavf.Problem(f, (0, n * period), y0, jit=jit)
    solves = [
        functools.partial(quietly, problem, t_eval=[n * period], max_step=longest)
        for longest in (None, 5 * period)
    ]
    rounds = [[least_time(solve, 0.02) for solve in solves] for _ in range(3)]
    searching, barred = (min(times[i][0] for times in rounds) for i in range(2))
    calls = rounds[0][0][1].nfev / rounds[0][1][1].nfev
    name = f"{f.__name__}, {'jit=True' if jit else 'plain'}"
    shares = f"{searching / barred - 1:.0%}", f"{calls - 1:.0%}"
    return [name, f"{n:,}", duration(searching), duration(barred), *shares]


def search():
    """Where nothing closes, against a solve whose max_step of five turns bars the search."""
    sizes = (300, True), (10_000, True), (300, False)
    rows = [search_row(f, *rest, *size) for f, rest in APERIODIC.items() for size in sizes]
    table(["Problem", "Turns", "With the search", "Without", "More time", "More nfev"], rows)
