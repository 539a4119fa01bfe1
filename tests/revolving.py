"""Nearly periodic motions with no closed form, at any number of revolutions, and their references.

Each drifts by about its own size over the span. The references in revolving.json are heyoka's,
which follows every oscillation. To make them again, in six minutes: python tests/revolving.py
"""

import functools
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

import uavf

STORE = Path(__file__).with_suffix(".json")
COUNTS = 10, 100, 300, 1000, 3000, 10**4, 10**5, 10**6  # of revolutions, that have a reference
MOST_IN_LONG_DOUBLE = 10**5


# Each of these makes an f from the slow rate e and two functions of NumPy or of heyoka.
def pendulum(e, sin, cos):
    """Damped, and shortened."""
    return lambda t, y: [y[1], -(1 + e * t) * sin(y[0]) - 0.3 * e * y[1]]


def orbit(e, sin, cos):
    """Kepler's, with a drag that is strongest at the pericentre."""

    def f(t, y):
        qx, qy, vx, vy = y
        pull, drag = (qx**2 + qy**2) ** -1.5, 0.03 * e
        return [vx, vy, -(qx + drag * vx) * pull, -(qy + drag * vy) * pull]

    return f


def mirror(e, sin, cos):
    """A charge in a magnetic mirror."""

    def f(t, y):
        qx, qy, qz, vx, vy, vz = y
        bx, by, bz = -qx * qz, -qy * qz, 1 + qz**2
        force = [vy * bz - vz * by, vz * bx - vx * bz, vx * by - vy * bx]
        return [3 * e * vx, 3 * e * vy, 3 * e * vz, *force]

    return f


def van_der_pol(e, sin, cos):
    return lambda t, y: [y[1], (0.5 + 1.5 * e * t) * (1 - y[0] ** 2) * y[1] - y[0]]


def rotor(e, sin, cos):
    """A pendulum that goes over the top throughout."""
    return lambda t, y: [y[1], -sin(y[0]) - 0.3 * e * y[1]]


def duffing(e, sin, cos):
    """With a weak carrier, near resonance."""
    return lambda t, y: [y[1], -y[0] - e * (y[1] + 8 * y[0] ** 3 - 4 * cos((1 + 2 * e) * t))]


def kapitza(e, sin, cos):
    """Upside down, and held there by a strong carrier."""
    return lambda t, y: [5 * e * y[1], (5 * e - 2.5 * cos(t)) * sin(y[0])]


def separatrix(e, sin, cos):
    """A pendulum that goes over the top at first, and then swings."""
    return lambda t, y: [y[1], -sin(y[0]) - e * y[1]]


def double_well(e, sin, cos):
    """It crosses the barrier at first, and then falls into one of the wells."""
    return lambda t, y: [y[1], y[0] - y[0] ** 3 - 3 * e * y[1]]


def spin(e, sin, cos):
    """Damped, in a field that changes sign."""

    def f(t, y):
        sx, sy, sz = y
        field = sz + 0.5 - 2 * e * t
        loss = e * field
        return [-field * sy - loss * sx * sz, field * sx - loss * sy * sz, loss * (sx**2 + sy**2)]

    return f


# The slow quantities, from the fraction s of the span and the state.
def of_pendulum(s, y):
    return [y[1] ** 2 / 2 - (1 + s) * np.cos(y[0])]


def of_rotor(s, y):
    return of_pendulum(0, y)


def of_orbit(s, y):
    """The energy, the angular momentum and the eccentricity vector."""
    qx, qy, vx, vy = y
    r, momentum = np.hypot(qx, qy), qx * vy - qy * vx
    return [(vx**2 + vy**2) / 2 - 1 / r, momentum, vy * momentum - qx / r, -vx * momentum - qy / r]


def of_mirror(s, y):
    """The position, the speed and its part along the field."""
    field = np.array([-y[0] * y[2], -y[1] * y[2], 1 + y[2] ** 2])
    along = (field * y[3:]).sum(axis=0) / np.linalg.norm(field, axis=0)
    return [*y[:3], np.linalg.norm(y[3:], axis=0), along]


def of_double_well(s, y):
    return [y[1] ** 2 / 2 - y[0] ** 2 / 2 + y[0] ** 4 / 4]


class Motion(NamedTuple):
    equation: Callable
    y0: list
    period: float  # the mean over the span
    slow: Callable | None  # a limit cycle has no slow quantity but the cycle itself

    def end(self, revolutions):
        """A multiple of four, so that the times of the references are whole numbers."""
        return 4.0 * round(self.period * revolutions / 4)

    def times(self, revolutions):
        return self.end(revolutions) * np.array([0.25, 0.5, 0.75, 1])

    def f(self, revolutions, module=np):
        return self.equation(1 / self.end(revolutions), module.sin, module.cos)

    def problem(self, revolutions, jit=True, **more):
        span = 0, self.end(revolutions)
        return uavf.Problem(self.f(revolutions), span, self.y0, jit=jit, **more)

    def reference(self, revolutions):
        """The states at `times`, as columns."""
        return np.array(stored()["y"][self.equation.__name__][str(int(revolutions))]).T

    def slow_error(self, revolutions, y):
        """The largest error of a slow quantity, for states at `times` or at the first few."""
        t, expected = (
            x[..., : y.shape[1]] for x in (self.times(revolutions), self.reference(revolutions))
        )
        if self.slow is None:
            f = self.f(revolutions)
            return max(map(functools.partial(distance, f, self.period), t, y.T, expected.T))
        s = t / self.end(revolutions)
        return float(np.abs(np.subtract(self.slow(s, y), self.slow(s, expected))).max())


MOTIONS = {
    x.equation.__name__: x
    for x in (
        Motion(pendulum, [2.5, 0], 6.8, of_pendulum),
        Motion(orbit, [0.4, 0, 0, 2], 4.7, of_orbit),
        Motion(mirror, [0.3, 0, 0, 0, 0.8, 0.6], 4.7, of_mirror),
        Motion(van_der_pol, [0.5, 0], 6.9, None),
        Motion(rotor, [0, 3], 2.8, of_rotor),
        Motion(duffing, [1, 0], 2 * np.pi, lambda s, y: [np.hypot(*y)]),
        Motion(kapitza, [0.5, 0], 2 * np.pi, lambda s, y: [y[0]]),
        Motion(separatrix, [0, 3], 4.4, of_rotor),
        Motion(double_well, [2, 0], 6.3, of_double_well),
        Motion(spin, [0.8, 0, 0.6], 12.3, lambda s, y: [y[2], np.hypot(y[0], y[1])]),
    )
}


@functools.cache
def stored():
    return json.loads(STORE.read_text(encoding="utf-8"))


def distance(f, period, t, y, expected):
    """How far y is from the trajectory through the expected state, within a period after it."""
    if np.dot(y - expected, f(t, expected)) < 0:  # backward in time, a limit cycle repels
        y, expected = expected, y
    tight = {"method": "DOP853", "rtol": 3e-14, "atol": 1e-14, "dense_output": True}
    path = solve_ivp(lambda lag, x: f(t + lag, x), (0, 1.2 * period), expected, **tight).sol
    lags = np.linspace(0, 1.2 * period, 400)

    def nearest(lag):
        for _ in range(6):
            slope = np.array(f(t + lag, path(lag)))
            lag += (y - path(lag)) @ slope / (slope @ slope)
        return float(np.abs(y - path(lag)).max())

    return min(nearest(0.0), nearest(lags[np.abs(path(lags).T - y).max(axis=1).argmin()]))


def heyoka_integrator(motion, revolutions, kind=np.float64, **options):
    import heyoka

    y = heyoka.make_vars(*(f"y{i}" for i in range(len(motion.y0))))
    system = list(zip(y, motion.f(revolutions, heyoka)(heyoka.time, y), strict=True))
    y0 = np.array(motion.y0, float).astype(kind)
    return heyoka.taylor_adaptive(system, y0, fp_type=kind, **options)


def follow(motion, revolutions):
    """The reference, kept clear of the rounding of a large angle and of a large time."""
    kind = np.longdouble if revolutions <= MOST_IN_LONG_DOUBLE else np.float64
    integrator = heyoka_integrator(motion, revolutions, kind)
    turn, turns, t, states = 8 * np.arctan(np.longdouble(1)), 0, 0, []
    has_angle = motion.equation in (rotor, separatrix)
    longest = kind(0.5 if motion.equation is kapitza else np.inf)  # then each time is exact
    for stop in motion.times(revolutions):
        while t < stop:
            t = min(t + 64, stop) if has_angle else stop
            integrator.propagate_until(kind(t), max_delta_t=longest)
            if has_angle:
                whole = round(float(integrator.state[0] / turn))
                integrator.state[0] -= whole * turn
                turns += whole
        states.append(
            [float(integrator.state[0] + turns * turn), *map(float, integrator.state[1:])]
        )
    return states


def write(states):
    method = (
        "heyoka at full precision, in long double up to 1e5 revolutions and in double beyond; "
        "y maps a name and a number of revolutions to the state after each quarter of the span"
    )
    text = json.dumps(
        {"command": "python tests/revolving.py", "method": method, "y": states}, indent=2
    )
    STORE.write_text(re.sub(r"\n {8,}|\n {6}(?=\])", "", text) + "\n", encoding="utf-8")


def main():
    states = {name: {} for name in MOTIONS}
    for revolutions in COUNTS:
        for name, motion in MOTIONS.items():
            states[name][revolutions] = follow(motion, revolutions)
        write(states)
        print(f"{revolutions:,} revolutions", flush=True)


if __name__ == "__main__":
    main()
