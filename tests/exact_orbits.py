"""Random nearly periodic motions whose solution is known at any number of revolutions.

A model has `rates(t, u)`, which is its equation in real coordinates u, and `state(t, lag)`, which
is its solution moved along the orbit by `lag` radians. That is computed in long double from the
very doubles that the equation holds, once `begin(u0)` has told it the rounded start. So an
equation multiplies no two constants, as the rounding of that product would build up.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfc

LONG = np.longdouble
TURN = 8 * np.arctan(LONG(1))


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sign(rng):
    return float(rng.choice([-1, 1]))


def wrapped(angle):
    return angle - TURN * np.rint(angle / TURN)


def cis(angle):
    angle = wrapped(angle)
    return np.cos(angle) + 1j * np.sin(angle)


def decayed(rate, s):
    """The integral of exp(-rate s) from zero."""
    return -np.expm1(-rate * s) / rate if rate else s


class Clock(NamedTuple):
    start: float
    length: float  # negative for a solve backward in time
    w: float  # the typical angular frequency

    def s(self, t):
        """The fraction of the span. Slow rates are stated per unit of s."""
        return (t - self.start) / self.length

    @property
    def radians(self):
        return LONG(self.w) * self.length

    @property
    def revolutions(self):
        return float(abs(self.radians) / TURN)


class Model:
    phases = 1  # the number of independent fast angles, and of rows in `lag`
    smallest = 1.0  # the size from which the motion grows, and any early error with it
    largest = 1.5  # about the most that a coordinate reaches
    angle_period = None  # that of u[0], if it keeps growing
    carrier_strength = 0.0  # the part of the motion that a carrier in the equation drives
    u0: list

    def lag(self, t, u):
        """Roughly how far u is ahead of the solution."""
        return np.zeros((self.phases, len(t)), LONG)


class Planar(Model):
    """A model of one complex z, which gives `velocity(t, z)` and `z(t)`."""

    def begin(self, u0):
        self.z0 = u0[0] + 1j * u0[1]

    def rates(self, t, u):
        velocity = self.velocity(t, u[0] + 1j * u[1])
        return [velocity.real, velocity.imag]

    def state(self, t, lag):
        z = self.z(t) * cis(lag[0])
        return [z.real, z.imag]

    def lag(self, t, u):
        return np.angle((u[0] + 1j * u[1]) / self.z(t))[None]


def square(z):
    return z.real**2 + z.imag**2


def random_start(rng, radius=1.0):
    angle = rng.uniform(0, 7) * (rng.random() < 0.8)
    return [radius * np.cos(angle), radius * np.sin(angle)]


class Spiral(Planar):
    """z' = (i w (pace + chirp s + shear |z|**2) - decay) z."""

    def __init__(self, rng, clock, sheared=None):
        sheared = rng.random() < 0.6 if sheared is None else sheared
        self.clock, self.u0 = clock, random_start(rng)
        self.decay = float(rng.choice([0, rng.uniform(-0.5, 0), *rng.uniform(0, 3, 2)]))
        self.shear = sheared * rng.uniform(-0.15, 0.5)
        self.chirp = (rng.random() < 0.7) * rng.uniform(-0.4, 0.8)
        self.pace = 1 - self.chirp / 2 - self.shear / 2

    def velocity(self, t, z):
        pace = self.pace + self.chirp * self.clock.s(t)
        if self.shear:
            pace = pace + self.shear * square(z)
        return 1j * self.clock.w * (pace * z) - self.decay * z / self.clock.length

    def advance(self, z0, a, b, decay):
        """z at s = b, from z0 at s = a."""
        sheared = self.shear * square(z0) * decayed(2 * decay, b - a)
        phase = (b - a) * (self.pace + self.chirp * (a + b) / 2) + sheared
        return z0 * np.exp(-decay * (b - a)) * cis(self.clock.radians * phase)

    def z(self, t):
        return self.advance(self.z0, 0, self.clock.s(t), self.decay)


class Reversal(Spiral):
    """Its frequency passes through zero."""

    def __init__(self, rng, clock):
        super().__init__(rng, clock)
        self.chirp = sign(rng) * rng.uniform(2.5, 4)
        self.pace = -self.chirp * rng.uniform(0.3, 0.7)


class Pulsed(Spiral):
    """With a Gaussian pulse in its decay, its frequency or its centre."""

    def __init__(self, rng, clock, least):
        self.acts_on = str(rng.choice(["decay", "frequency", "centre"]))
        super().__init__(rng, clock, sheared=False if self.acts_on == "decay" else None)
        self.middle, self.width = rng.uniform(0.1, 0.9), log_uniform(rng, 1 / 500, 1 / 20)
        self.size = sign(rng) * log_uniform(rng, least, 0.5)

    def velocity(self, t, z):
        x = (self.clock.s(t) - self.middle) / self.width
        pulse = self.size * np.exp(-(x**2))
        if self.acts_on == "centre":
            return super().velocity(t, z - pulse) - 2 * x * pulse / self.width / self.clock.length
        if self.acts_on == "decay":
            return super().velocity(t, z) - pulse / self.width / self.clock.length * z
        return super().velocity(t, z) + 1j * self.clock.w * (pulse * z)

    def centre(self, t):
        x = (self.clock.s(t) - self.middle) / self.width
        return (self.acts_on == "centre") * self.size * np.exp(-(x**2))

    def begin(self, u0):
        super().begin([u0[0] - self.centre(LONG(self.clock.start)), u0[1]])

    def z(self, t):
        x = ((self.clock.s(t) - self.middle) / self.width).astype(float)
        area = self.size * np.sqrt(TURN / 8) * (erf(x) + erf(self.middle / self.width))
        turn = cis(self.clock.radians * self.width * area)
        return super().z(t) * {"decay": np.exp(-area), "frequency": turn, "centre": 1}[self.acts_on]

    def state(self, t, lag):
        x, y = super().state(t, lag)
        return [x + self.centre(t), y]

    def lag(self, t, u):
        return super().lag(t, [u[0] - self.centre(t), u[1]])


class Jump(Spiral):
    """With a jump in its decay and in its frequency."""

    def __init__(self, rng, clock, least):
        super().__init__(rng, clock)
        self.time = clock.start + clock.length * rng.uniform(0.05, 0.95)
        self.more_decay, self.more_pace = (
            log_uniform(rng, least, 0.5) * is_on
            for is_on in [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
        )

    def is_after(self, t):
        return t > self.time if self.clock.length > 0 else t < self.time

    def velocity(self, t, z):
        on = np.where(self.is_after(t), 1.0, 0.0) * z
        more = 1j * self.clock.w * (self.more_pace * on) - self.more_decay * on / self.clock.length
        return super().velocity(t, z) + more

    def z(self, t):
        a, b = self.clock.s(LONG(self.time)), self.clock.s(t)
        after = self.advance(super().z(LONG(self.time)), a, b, LONG(self.decay) + self.more_decay)
        after = after * cis(self.clock.radians * self.more_pace * (b - a))
        return np.where(self.is_after(t), after, super().z(t))


class Kicked(Jump):
    """Its centre jumps, so that the amplitude after the jump depends on the phase at it."""

    def __init__(self, rng, clock, least):
        super().__init__(rng, clock, least)
        self.shear, self.size = 0.0, log_uniform(rng, least, 0.3) * np.exp(-max(self.decay, 0))

    def centre(self, t):
        return np.where(self.is_after(t), self.size, 0.0)

    def velocity(self, t, z):
        return Spiral.velocity(self, t, z - self.centre(t))

    def z(self, t):
        kicked = Spiral.z(self, LONG(self.time)) - self.size
        after = self.advance(kicked, self.clock.s(LONG(self.time)), self.clock.s(t), self.decay)
        return np.where(self.is_after(t), after, Spiral.z(self, t))

    def state(self, t, lag):
        x, y = super().state(t, lag)
        return [x + self.centre(t), y]

    def lag(self, t, u):
        return super().lag(t, [u[0] - self.centre(t), u[1]])


class Resonance(Spiral):
    """Its frequency is swept through that of a weak drive, which kicks z.

    A drive that lasts must be followed throughout. So in a long span it has a Gaussian envelope,
    which also hides it from samples that are far from the resonance.
    """

    def __init__(self, rng, clock, least):
        super().__init__(rng, clock, sheared=False)
        self.chirp, self.middle = sign(rng) * rng.uniform(0.3, 0.8), rng.uniform(0.15, 0.85)
        self.pace = 1 - self.chirp * self.middle
        lasts = rng.random() < (0.6 if clock.revolutions < 10_000 else 0.1)
        widest = np.clip(1000 / clock.revolutions, 1 / 500, 0.2)
        self.narrowness = 0.0 if lasts else 1 / log_uniform(rng, 1 / 500, widest)
        self.root = np.sqrt(0.5j * float(clock.radians) * self.chirp + self.narrowness**2)
        kick = log_uniform(rng, least, min(1000 * least, 0.1))
        self.force = float(kick * abs(self.root) / np.sqrt(np.pi))

    def velocity(self, t, z):
        clock, s = self.clock, self.clock.s(t)
        envelope = np.exp(-self.decay * s - (self.narrowness * (s - self.middle)) ** 2)
        drive = envelope * (np.cos(clock.w * t) + 1j * np.sin(clock.w * t))
        return super().velocity(t, z) + self.force * drive / clock.length

    def z(self, t):
        """The drive adds a Fresnel integral to the start."""
        clock, middle = self.clock, (1 - LONG(self.pace)) / self.chirp
        root, s = self.root, clock.s(t)
        fresnel = erfc(root * (middle - s).astype(float)) - erfc(root * float(middle))
        phase = cis(LONG(clock.w) * clock.start + clock.radians * self.chirp / 2 * middle**2)
        start = self.z0 + self.force * phase * fresnel * np.sqrt(np.pi) / (2 * root)
        return self.advance(start, 0, s, self.decay)


class LimitCycle(Planar):
    """z' = (i w (pace + chirp s + shear x) + pull x) z, where x = 1 - (1 + drift s) |z|**2."""

    def __init__(self, rng, clock, is_strong):
        radians = float(abs(clock.radians))
        self.pull = (
            radians * rng.uniform(0.05, 1) if is_strong else log_uniform(rng, 1, radians / 20)
        )
        radius = float(rng.choice([1, *rng.uniform(0.3, 1.3, 2), log_uniform(rng, 1e-3, 0.1)]))
        self.clock, self.u0, self.smallest = clock, random_start(rng, radius), min(radius, 1)
        self.drift, self.chirp, self.shear = (
            (rng.random() < 0.6) * rng.uniform(-0.4, high) for high in (1, 0.8, 0.4)
        )
        self.pace = 1 - self.chirp / 2

    def velocity(self, t, z):
        s = self.clock.s(t)
        x = 1 - (1 + self.drift * s) * square(z)
        pace = self.pace + self.chirp * s + self.shear * x
        return 1j * self.clock.w * (pace * z) + self.pull * x / self.clock.length * z

    def z(self, t):
        """1 / |z|**2 obeys a linear equation."""
        s, rate = self.clock.s(t), 2 * LONG(self.pull)
        inverse = np.exp(-rate * s) / square(self.z0) + (rate - self.drift) * decayed(rate, s)
        growth = 1 / ((inverse + self.drift * s) * square(self.z0))
        phase = s * (self.pace + self.chirp * s / 2) + self.shear * np.log(growth) / rate
        return self.z0 * np.sqrt(growth) * cis(self.clock.radians * phase)


class Forced(Planar):
    """z' = (i w + rate) z + force (1 + ramp s) exp(i w t), which is slow in the rotating frame."""

    def __init__(self, rng, clock):
        self.clock, self.u0 = clock, random_start(rng)
        self.rate = complex(-rng.uniform(0, 1), sign(rng) * rng.uniform(4, 12))
        self.force, self.ramp = rng.uniform(0.05, 0.3), rng.uniform(-1, 1)
        self.carrier_strength = self.force / float(abs(clock.radians))

    def velocity(self, t, z):
        w, force = self.clock.w, self.force * (1 + self.ramp * self.clock.s(t))
        slow = self.rate * z + force * (np.cos(w * t) + 1j * np.sin(w * t))
        return 1j * w * z + slow / self.clock.length

    def z(self, t):
        clock, rate = self.clock, np.clongdouble(self.rate)
        s, start = clock.s(t), self.z0 / cis(LONG(clock.w) * clock.start)
        driven = decayed(-rate, s) + self.ramp * (decayed(-rate, s) - s) / rate
        return (start * np.exp(rate * s) + self.force * driven) * cis(clock.w * t)


class Rabi(Model):
    """A Bloch vector under a resonant circular drive with a sech envelope."""

    def __init__(self, rng, clock):
        self.clock, self.height = clock, rng.uniform(1, 15)
        self.middle, self.width = rng.uniform(0.3, 0.7), log_uniform(rng, 0.03, 0.5)
        self.carrier_strength = self.height / float(abs(clock.radians))
        start = complex(*rng.uniform(0.4, 0.7, 2)) * cis(LONG(clock.w) * clock.start)
        self.u0 = [start.real, start.imag, rng.uniform(-0.7, 0.7)]

    def begin(self, u0):
        z = (u0[0] + 1j * u0[1]) / cis(LONG(self.clock.w) * self.clock.start)
        self.along, self.across = z.real, z.imag + 1j * u0[2]

    def rates(self, t, u):
        (x, y, z), clock = u, self.clock
        drive = self.height / np.cosh((clock.s(t) - self.middle) / self.width) / clock.length
        a, b = drive * np.cos(clock.w * t), drive * np.sin(clock.w * t)
        return [b * z - clock.w * y, clock.w * x - a * z, a * y - b * x]

    def state(self, t, lag):
        def area(s):
            return 2 * np.arctan(np.tanh((s - self.middle) / self.width / 2)) * self.width

        across = self.across * cis(self.height * (area(self.clock.s(t)) - area(LONG(0))))
        z = (self.along + 1j * across.real) * cis(self.clock.w * t + lag[0])
        return [z.real, z.imag, across.imag]


class Follower(Planar):
    """z' = rate (z - drift s), which settles on a slow path within a few periods."""

    def __init__(self, rng, clock):
        self.clock, self.drift = clock, complex(*rng.uniform(-0.7, 0.7, 2))
        self.rate = float(abs(clock.radians)) * complex(
            -log_uniform(rng, 0.02, 1), rng.uniform(-1, 1)
        )

    def velocity(self, t, z):
        return self.rate * (z - self.drift * self.clock.s(t)) / self.clock.length

    def z(self, t):
        s, behind = self.clock.s(t), self.drift / np.clongdouble(self.rate)
        return self.drift * s + behind + (self.z0 - behind) * np.exp(self.rate * s)


class Shaken(Model):
    """A slow spiral or a Follower, seen through a map that has a strong carrier in it.

    If `subharmonic` is m, the spiral also turns once in m periods.
    """

    def __init__(self, rng, clock, subharmonic=0, is_damped=False):
        self.clock, self.subharmonic, self.u0 = clock, subharmonic, random_start(rng, 0.7)
        slowly = clock._replace(w=rng.uniform(-8, 8) / clock.length)
        self.slow = Follower(rng, clock) if is_damped else Spiral(rng, slowly)
        self.a, self.b, self.c = rng.uniform(0.2, 0.5), rng.uniform(0.2, 0.5), rng.uniform(0.3, 1)
        self.power, self.carrier_strength = int(rng.integers(1, 3)), 1.0

    def begin(self, u0):
        phase = cis(LONG(self.clock.w) * self.clock.start)
        z = self.hidden(phase.real, phase.imag, u0)
        self.slow.begin([z.real, z.imag])

    def hidden(self, cos, sin, u):
        y = u[1] - self.b * (sin * u[0]) - self.c * cos
        return u[0] - self.a * (cos * y**self.power) - self.c * sin + 1j * y

    def rates(self, t, u):
        w, p = self.clock.w, self.power
        cos, sin = np.cos(w * t), np.sin(w * t)
        z = self.hidden(cos, sin, u)
        velocity = self.slow.velocity(t, z)
        if self.subharmonic:
            velocity = velocity + 1j * w * z / self.subharmonic
        y, dy = z.imag, velocity.imag
        bent = cos * (dy if p == 1 else 2 * y * dy) - w * (sin * y**p)
        first = velocity.real + self.a * bent + self.c * (w * cos)
        return [first, dy + self.b * (sin * first + w * (cos * u[0])) - self.c * (w * sin)]

    def state(self, t, lag):
        z, phase = self.slow.z(t), cis(self.clock.w * t + lag[0])
        if self.subharmonic:
            z = z * cis((self.clock.w * (t - self.clock.start) + lag[0]) / self.subharmonic)
        x = z.real + self.a * phase.real * z.imag**self.power + self.c * phase.imag
        return [x, z.imag + self.b * phase.imag * x + self.c * phase.real]


def eccentric_anomaly(mean, eccentricity):
    """The root E of Kepler's equation E - eccentricity sin E = mean."""
    within = wrapped(mean)
    root = within + 0.85 * eccentricity * np.sign(within)
    for _ in range(8):
        root = root - (root - eccentricity * np.sin(root) - within) / (
            1 - eccentricity * np.cos(root)
        )
    return root, mean - within


class Angle(Model):
    """An angle x for which x - ripple sin x grows smoothly, and a speed that ripples with it."""

    def __init__(self, rng, clock):
        self.clock, self.angle_period = clock, float(rng.choice([2 * np.pi, 2 * np.pi, 1, 360]))
        self.unit = 2 * np.pi / self.angle_period
        self.ripple, self.wobble = rng.uniform(0.05, 0.7), rng.uniform(0.2, 0.6)
        self.decay, self.chirp = rng.uniform(0, 2), rng.uniform(-0.4, 0.8)
        self.shear = (rng.random() < 0.7) * rng.uniform(-0.2, 0.5)
        self.u0 = [rng.uniform(-1, 1) * self.angle_period, rng.uniform(0.6, 1)]

    def begin(self, u0):
        x = self.unit * u0[0]
        self.mean0, self.p0 = x - self.ripple * np.sin(x), u0[1] - self.wobble * np.cos(x)

    def rates(self, t, u):
        clock, cos, sin = self.clock, np.cos(self.unit * u[0]), np.sin(self.unit * u[0])
        p = u[1] - self.wobble * cos
        pace = 1 + self.chirp * (clock.s(t) - 0.5) + self.shear * p
        rate = clock.w * (pace / (1 - self.ripple * cos))
        return [rate / self.unit, -self.decay * p / clock.length - self.wobble * (sin * rate)]

    def mean(self, t):
        s = self.clock.s(t)
        phase = s + self.chirp * s * (s - 1) / 2 + self.shear * self.p0 * decayed(self.decay, s)
        return self.mean0 + self.clock.radians * phase

    def state(self, t, lag):
        x, turns = eccentric_anomaly(self.mean(t) + lag[0], self.ripple)
        p = self.p0 * np.exp(-self.decay * self.clock.s(t))
        return [(x + turns) / self.unit, p + self.wobble * np.cos(x)]

    def lag(self, t, u):
        x = self.unit * u[0]
        return (x - self.ripple * np.sin(x) - self.mean(t))[None]


class Jacobi:
    """The amplitude am(u | m) and its inverse, by the arithmetic-geometric mean.

    Their argument is the phase pi u / (2 K), which is u times `mean`.
    """

    def __init__(self, m):
        self.stages, a, b = [], LONG(1), np.sqrt(1 - m)
        while a - b > 1e-18:
            self.stages.append((a, b))
            a, b = (a + b) / 2, np.sqrt(a * b)
        self.mean = (a + b) / 2

    def amplitude(self, phase):
        angle = 2 ** len(self.stages) * phase
        for a, b in self.stages[::-1]:
            angle = (angle + np.arcsin((a - b) / (a + b) * np.sin(wrapped(angle)))) / 2
        return angle

    def phase(self, angle):
        for a, b in self.stages:
            angle = 2 * angle + wrapped(np.arctan2(b * np.sin(angle), a * np.cos(angle)) - angle)
        return angle / 2 ** len(self.stages)


class Pendulum(Model):
    """x' = w v, v' = -w exp(-2 drag s) sin x - drag v, which swings or goes over the top.

    It is the plain pendulum in the time integral of exp(-drag s).
    """

    largest = 3.0

    def __init__(self, rng, clock, rotates):
        self.clock, self.drag = clock, (rng.random() < 0.7) * rng.uniform(0, 1)
        self.angle_period = 2 * np.pi if rotates else None
        top = rng.uniform(1.5, 3.05)
        x = top * float(rng.choice([1, rng.uniform(-1, 1)]))
        energy = rng.uniform(1.1, 2) if rotates else -np.cos(top)
        self.u0 = [x, np.sqrt(2 * (energy + np.cos(x)))]

    def begin(self, u0):
        self.k = np.hypot(np.sin(u0[0] / 2), u0[1] / 2)
        self.jacobi = Jacobi(self.k**-2 if self.angle_period else self.k**2)
        self.frequency = self.jacobi.mean * (2 * self.k if self.angle_period else 1)
        self.phase0 = self.phase_of(*u0)

    def rates(self, t, u):
        clock = self.clock
        if not self.drag:
            return [clock.w * u[1], -clock.w * np.sin(u[0])]
        pull = np.exp(-2 * self.drag * clock.s(t)) * np.sin(u[0])
        return [clock.w * u[1], -clock.w * pull - self.drag * u[1] / clock.length]

    def phase_of(self, x, v):
        if self.angle_period:
            return 2 * self.jacobi.phase(x / 2)
        return self.jacobi.phase(np.arctan2(np.sin(x / 2), v / 2))

    def phase(self, t):
        time = self.clock.radians * decayed(self.drag, self.clock.s(t))
        return self.phase0 + self.frequency * time

    def state(self, t, lag):
        phase, fade = self.phase(t) + lag[0], np.exp(-self.drag * self.clock.s(t))
        if self.angle_period:
            half = self.jacobi.amplitude(wrapped(phase) / 2)
            speed = 2 * np.sqrt(self.k**2 - np.sin(half) ** 2)
            return [2 * half + (phase - wrapped(phase)), fade * speed]
        z = self.k * cis(self.jacobi.amplitude(wrapped(phase)))
        return [2 * np.arcsin(z.imag), 2 * fade * z.real]

    def lag(self, t, u):
        lag = self.phase_of(u[0], u[1] * np.exp(self.drag * self.clock.s(t))) - self.phase(t)
        return (lag if self.angle_period else wrapped(lag))[None]


class Kepler(Model):
    """q' = w v, v' = -w mass q / |q|**3 - drag v, about a star that loses mass.

    With x the integral of exp(-drag s) and size = 1 + growth x, the mass is exp(-2 drag s) / size.
    Then q / size is a plain Kepler orbit in the time x / size, as Meshcherskii found for no drag.
    """

    largest = 3.0

    def __init__(self, rng, clock):
        self.clock = clock
        self.drag, self.growth = ((rng.random() < 0.6) * rng.uniform(0, 0.6) for _ in range(2))
        e, axis = rng.uniform(0.05, 0.85), complex(*random_start(rng))
        q, v = self.ellipse(e, rng.uniform(0, 7) * (rng.random() < 0.6))
        self.u0 = [x for z in (q * axis, v * axis) for x in (z.real, z.imag)]

    @staticmethod
    def ellipse(e, anomaly):
        cos, sin, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e**2)
        return cos - e + 1j * minor * sin, (1j * minor * cos - sin) / (1 - e * cos)

    def begin(self, u0):
        q = u0[0] + 1j * u0[1]
        v = u0[2] + 1j * u0[3] - self.growth * q / self.clock.radians
        vector = -1j * v * (q.conjugate() * v).imag - q / abs(q)
        self.a, self.e, self.axis = 1 / (2 / abs(q) - square(v)), abs(vector), vector / abs(vector)
        self.mean0 = self.mean_of(q)

    def rates(self, t, u):
        clock, (x, y, vx, vy) = self.clock, u
        s, pull = clock.s(t), (x**2 + y**2) ** -1.5
        if self.drag or self.growth:
            pull = pull * np.exp(-2 * self.drag * s) / (1 + self.growth * decayed(self.drag, s))
        force = [
            -clock.w * (pull * q) - self.drag * v / clock.length for q, v in ((x, vx), (y, vy))
        ]
        return [clock.w * vx, clock.w * vy, *force]

    def mean_of(self, q):
        q = q / (self.a * self.axis)
        anomaly = np.arctan2(q.imag / np.sqrt(1 - self.e**2), q.real + self.e)
        return anomaly - self.e * np.sin(anomaly)

    def mean_and_size(self, t):
        x = decayed(self.drag, self.clock.s(t))
        size = 1 + self.growth * x
        return self.mean0 + self.clock.radians * x / size / self.a**1.5, size

    def state(self, t, lag):
        mean, size = self.mean_and_size(t)
        q, v = self.ellipse(self.e, eccentric_anomaly(mean + lag[0], self.e)[0])
        q, v = q * self.axis * self.a, v * self.axis / np.sqrt(self.a)
        v = np.exp(-self.drag * self.clock.s(t)) * (v / size + self.growth * q / self.clock.radians)
        return [size * q.real, size * q.imag, v.real, v.imag]

    def lag(self, t, u):
        mean, size = self.mean_and_size(t)
        return wrapped(self.mean_of((u[0] + 1j * u[1]) / size) - mean)[None]


class TwoFrequencies(Model):
    phases = 2

    def __init__(self, rng, clock):
        self.first = Spiral(rng, clock)
        self.second = Spiral(rng, clock._replace(w=clock.w * rng.uniform(0.2, 0.95)))
        self.u0 = [*self.first.u0, *random_start(rng, log_uniform(rng, 1e-3, 1))]

    def begin(self, u0):
        self.first.begin(u0[:2])
        self.second.begin(u0[2:])

    def rates(self, t, u):
        return self.first.rates(t, u[:2]) + self.second.rates(t, u[2:])

    def state(self, t, lag):
        return self.first.state(t, lag[:1]) + self.second.state(t, lag[1:])

    def lag(self, t, u):
        return np.vstack([self.first.lag(t, u[:2]), self.second.lag(t, u[2:])])


class Disguise(Model):
    """A model with more components, which decay slowly, seen through a polynomial map.

    The map is a series of shears u[i] += size u[j]**power, and then a centre that drifts.
    """

    def __init__(self, rng, model, clock, is_even):
        self.model, self.clock, self.own = model, clock, len(model.u0)
        self.phases, self.smallest = model.phases, model.smallest
        self.angle_period, self.carrier_strength = model.angle_period, model.carrier_strength
        is_small = model.smallest < 0.1  # a large part beside it would loosen its tolerance
        extra = int(rng.choice([0, 0, 1, 2]))
        extra += is_even and (self.own + extra) % 2
        self.decays = rng.uniform(-0.5, 2, extra).tolist()
        u, d = [*model.u0, *rng.uniform(0.3, 1, extra).tolist()], self.own + extra
        free = range(model.angle_period is not None, self.own if is_small else d)
        self.shears = []
        for _ in range(rng.choice([0, 1, 2, 3]) if len(free) > 1 else 0):
            i, j = rng.choice(free, 2, replace=False).tolist()
            power = 1 if len(self.shears) == 2 else int(rng.integers(1, 4 - len(self.shears)))
            size = rng.uniform(-0.6, 0.6) / power / model.largest ** (power - 1)
            self.shears.append((i, j, size, power))
        has_centre = rng.random() < 0.3 and not is_small
        self.centres = {i: rng.uniform(-1, 1, 2).tolist() for i in free if has_centre}
        self.u0 = self.shown(0.0, u)

    def shown(self, s, u):
        u = list(u)
        for i, j, size, power in self.shears:
            u[i] = u[i] + size * u[j] ** power
        for i, (offset, drift) in self.centres.items():
            u[i] = u[i] + (offset + drift * s**2)
        return u

    def hidden(self, s, u):
        u = list(u)
        for i, (offset, drift) in self.centres.items():
            u[i] = u[i] - (offset + drift * s**2)
        for i, j, size, power in self.shears[::-1]:
            u[i] = u[i] - size * u[j] ** power
        return u

    def begin(self, u0):
        u0 = self.hidden(0, u0)
        self.model.begin(u0[: self.own])
        self.extra0 = u0[self.own :]

    def rates(self, t, u):
        s, length = self.clock.s(t), self.clock.length
        u = self.hidden(s, u)
        rates = self.model.rates(t, u[: self.own])
        rates += [-c * x / length for c, x in zip(self.decays, u[self.own :], strict=True)]
        for i, j, size, power in self.shears:
            slope = rates[j] if power == 1 else power * (u[j] ** (power - 1) * rates[j])
            rates[i], u[i] = rates[i] + size * slope, u[i] + size * u[j] ** power
        for i, (_, drift) in self.centres.items():
            rates[i] = rates[i] + 2 * drift * s / length
        return rates

    def state(self, t, lag):
        s = self.clock.s(t)
        extra = [x * np.exp(-c * s) for c, x in zip(self.decays, self.extra0, strict=True)]
        return np.array(np.broadcast_arrays(*self.shown(s, self.model.state(t, lag) + extra)))

    def lag(self, t, u):
        return self.model.lag(t, self.hidden(self.clock.s(t), u)[: self.own])
