"""Seeded random problems of 10 to 1e9 revolutions, against their exact solutions.

    python tests/random_revolutions.py 0 2000 --jobs 2    # a table by kind, and the worst seeds
    python tests/random_revolutions.py 17                 # one seed in detail

The error of the slow quantities is the distance of y from the exact orbit of that time. Each
component is allowed ten times atol + rtol * amplitude, plus the floor of round-off.
"""

import argparse
import contextlib
import functools
import multiprocessing
import os
import signal
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import exact_orbits as orbits
import numpy as np
from exact_orbits import LONG, log_uniform

import uavf

ALLOWED = 10  # tolerances
FLOOR = 3e-16  # times the revolutions
NOISY_FLOOR = 1e-16  # times their square and its strength, for a carrier that is only sampled
FALSE_BY = 100  # a warning is false if the error is this many times below what calls for one
LOST_PHASE = 0.1  # radians: this calls for the warning about the phase
ABOUT_PHASE = "the position along the orbit"  # that warning starts so, alone or after another
POINTS = 24  # that are judged at the steps, and as many between them

# Each makes a model from a generator, a clock and the least size of a feature that matters.
KINDS = {
    "spiral": lambda rng, clock, _: orbits.Spiral(rng, clock, sheared=False),
    "sheared": lambda rng, clock, _: orbits.Spiral(rng, clock, sheared=True),
    "weak cycle": lambda rng, clock, _: orbits.LimitCycle(rng, clock, is_strong=False),
    "strong cycle": lambda rng, clock, _: orbits.LimitCycle(rng, clock, is_strong=True),
    "angle": lambda rng, clock, _: orbits.Angle(rng, clock),
    "pendulum": lambda rng, clock, _: orbits.Pendulum(rng, clock, rotates=False),
    "rotor": lambda rng, clock, _: orbits.Pendulum(rng, clock, rotates=True),
    "kepler": lambda rng, clock, _: orbits.Kepler(rng, clock),
    "forced": lambda rng, clock, _: orbits.Forced(rng, clock),
    "rabi": lambda rng, clock, _: orbits.Rabi(rng, clock),
    "shaken": lambda rng, clock, _: orbits.Shaken(rng, clock),
    "subharmonic": lambda rng, clock, _: orbits.Shaken(rng, clock, int(rng.choice([2, 2, 3]))),
    "entrained": lambda rng, clock, _: orbits.Shaken(rng, clock, is_damped=True),
    "reversal": lambda rng, clock, _: orbits.Reversal(rng, clock),
    "pulse": orbits.Pulsed,
    "jump": orbits.Jump,
    "kick": orbits.Kicked,
    "resonance": orbits.Resonance,
    "two frequencies": lambda rng, clock, _: orbits.TwoFrequencies(rng, clock),
}
# "panels" is recorded, but has a switch in y and so no series. It is a quick stand-in for Python.
FORMS = {"jit": 0.87, "panels": 0.1, "vectorized": 0.015, "plain": 0.015}


class Settings(NamedTuple):
    kinds: tuple = tuple(KINDS)
    form: str | None = None
    least: float = 10  # revolutions
    most: float = 1e9
    max_steps: int = 200_000  # Taylor steps; a panel counts as ten
    max_nfev: int = 20_000_000
    max_seconds: float = 0  # of CPU time, if not zero; the command line sets 2, or 30 with --form
    max_calls: int = 20_000  # of an f in Python; --form raises it to a million


class Case(NamedTuple):
    kind: str
    form: str
    hint: str  # about the period
    model: orbits.Disguise
    problem: uavf.Problem
    scale: np.ndarray  # the problem's real components over the model's
    rtol: float
    atol: float  # in the model's units
    calls: list  # holds the count of calls of f


class Outcome(NamedTuple):
    seed: int
    kind: str
    form: str
    hint: str
    revolutions: float
    rtol: float
    steps: int = 0
    nfev: int = 0
    seconds: float = 0.0
    end: str = ""  # empty if it was reached; "cap"; or the message of a failure
    warning: str = ""  # about the orbit
    phase_warning: str = ""
    at_steps: float = 0.0  # the error in tolerances, where the floor counts as ten of them
    between: float = 0.0
    bare: float = 0.0  # the same with no floor
    noisy: float = 0.0  # and with the floor of a sampled carrier
    phase: float = np.nan  # the true error at the end
    phase_error: float = np.nan  # the estimate

    @property
    def ratio(self):
        return max(self.at_steps, self.between)

    @property
    def faults(self):
        """What the solve did wrong. A low estimate of the phase is a fault only if it is common."""
        found = {
            "failed": self.end not in ("", "cap"),
            "silently wrong": self.ratio > ALLOWED and not self.warning and not self.end,
            "warned, but beyond the floor": self.noisy > ALLOWED and bool(self.warning),
            "false warning": bool(self.warning) and self.bare < 1 / FALSE_BY and not self.end,
            "silently out of phase": self.phase > ALLOWED * LOST_PHASE and not self.phase_warning,
        }
        return [name for name, is_so in found.items() if is_so]

    def __str__(self):
        errors = (
            f"error {self.at_steps:.2g} at steps, {self.between:.2g} between; "
            f"phase {self.phase:.1e}, estimate {self.phase_error:.1e}"
        )
        work = f"{self.steps:,} steps, nfev {self.nfev:,}, " if self.nfev else ""
        return (
            f"seed {self.seed} ({self.kind}, {self.form}{self.hint}; N {self.revolutions:.1e}, "
            f"rtol {self.rtol:.0e}): {'stopped' if self.end else errors}; "
            f"{work}{self.seconds:.2f} s"
        )


class TooMuchWork(Exception):
    pass


@contextlib.contextmanager
def time_limit(seconds):
    """Interrupt a solve as Ctrl-C would, since no option bounds the nfev of a recorded f."""

    def interrupt(*_):
        raise TooMuchWork

    if seconds:
        signal.signal(signal.SIGPROF, interrupt)
        signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        if seconds:
            signal.setitimer(signal.ITIMER_PROF, 0)


def random_clock(rng, revolutions):
    w = float(rng.choice([1, 2 * np.pi, rng.uniform(0.5, 20), log_uniform(rng, 1e-8, 1e12)]))
    length = 2 * np.pi * revolutions / w * (-1 if rng.random() < 0.2 else 1)
    start = length * float(rng.choice([0, 0, 0, -1, rng.uniform(-2, 2)]))
    return orbits.Clock(start, length, w)


def real_parts(y, is_complex):
    return [part for x in y for part in (x.real, x.imag)] if is_complex else list(y)


def packed(u, is_complex):
    return [x + 1j * y for x, y in zip(u[::2], u[1::2], strict=True)] if is_complex else list(u)


def equation(model, scale, is_complex, form):
    scale = scale.tolist()

    def f(t, y):
        u = [x / size for x, size in zip(real_parts(y, is_complex), scale, strict=True)]
        rates = [x * size for x, size in zip(model.rates(t, u), scale, strict=True)]
        if form == "panels":
            rates[-1] = np.where(u[-1] < 1e6, rates[-1], 0.0)
        return packed(rates, is_complex)

    return f


def counted(f, calls, most):
    def g(t, y):
        calls[0] += 1
        if calls[0] > most:
            raise TooMuchWork
        return f(t, y)

    return g


def make_case(seed, settings=Settings()):  # noqa: B008
    """A seed has one kind, and keeps it as long as that is among those of the settings."""
    rng = np.random.default_rng(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    kind = kind if kind in settings.kinds else settings.kinds[seed % len(settings.kinds)]
    drawn = str(rng.choice(list(FORMS), p=list(FORMS.values())))
    form, most = settings.form or drawn, settings.most
    if kind == "two frequencies" or (form == "plain" and not settings.form):
        most = min(most, 1000 if form == "jit" else 100 if form == "panels" else 25)
    if kind == "resonance" and rng.random() < 0.85:  # the passage itself must be followed
        most = min(most, 1e6)
    clock = random_clock(rng, log_uniform(rng, min(settings.least, most), most))
    rtol = log_uniform(rng, 1e-12, 1e-4)
    model = KINDS[kind](rng, clock, 30 * max(rtol, FLOOR * clock.revolutions))
    is_complex = rng.random() < 0.3 and not model.angle_period
    model = orbits.Disguise(rng, model, clock, is_even=is_complex)
    d = len(model.u0)
    sizes = 10 ** (rng.uniform(-9, 9, d) * (rng.random() < 0.3))
    scale = np.repeat(sizes[::2], 2) if is_complex else sizes
    if model.angle_period:
        scale[0] = 1
    u0 = scale * np.array(model.u0, float)
    model.begin(u0.astype(LONG) / scale)
    hint, more = "", {}
    if (draw := rng.random()) < (0.4 if model.carrier_strength else 0.03):
        is_right = model.carrier_strength and draw < 0.28
        factor = 1 if is_right else float(rng.choice([0.5, 1 + 1e-6, rng.uniform(0.3, 3)]))
        hint = ", right period" if is_right else ", wrong period"
        more = {"period": factor * 2 * np.pi / clock.w}
    f, calls = equation(model, scale, is_complex, form), [0]
    if form in ("plain", "vectorized"):
        f = counted(f, calls, settings.max_calls)
    more |= {"vectorized": form == "vectorized", "jit": form in ("jit", "panels")}
    span = clock.start, clock.start + clock.length
    problem = uavf.Problem(f, span, packed(u0, is_complex), **more)
    atol = rtol * model.smallest * float(rng.choice([1, 0.01]))
    return Case(kind, form, hint, model, problem, scale, rtol, atol, calls)


def amplitudes(case, t, u):
    """Of each component, over the orbit of each time. That of an angle is its period."""
    model, turn = case.model, np.linspace(0, 12 * np.pi, 13, endpoint=False)[:, None]
    size = np.abs(model.state(t, [turn, 3 * turn][: model.phases])).astype(float)
    if np.iscomplexobj(case.problem.y0):
        size = np.repeat(np.hypot(size[::2], size[1::2]), 2, axis=0)
    size = np.fmax(size.max(axis=1), np.abs(u).astype(float))  # the samples miss a pericentre
    if model.angle_period:
        size[0] = model.angle_period
    return size


def descend(model, t, u, unit, lag):
    """The best lag that Gauss and Newton's method finds from this one, and its misfit in units."""
    best, least, step = lag, np.full(len(t), np.inf), 1e-6
    for _ in range(6):
        state = model.state(t, lag)
        misfit = ((u - state) / unit).astype(float)
        size = np.abs(misfit).max(axis=0)
        best, least = np.where(size < least, lag, best), np.fmin(size, least)
        slopes = [model.state(t, lag + step * x[:, None]) - state for x in np.eye(model.phases)]
        slopes = (np.array(slopes) / (step * unit)).astype(float).T
        change = np.clip(np.linalg.pinv(slopes) @ misfit.T[..., None], -1, 1)[..., 0].T
        if np.abs(slopes * change.T[:, None]).max() < 1e-4:
            break
        lag = lag + change
    return best, least


def nearest(model, t, u, unit):
    """The lag of the point of the exact orbit that is nearest to u."""
    lag, least = descend(model, t, u, unit, model.lag(t, u))
    in_doubt = (least > ALLOWED) | (np.abs(lag[0]) > 0.3)
    if model.carrier_strength and in_doubt.any():  # such a model gives no first guess
        turns = max(getattr(model.model, "subharmonic", 1), 1)
        for start in np.linspace(-np.pi, np.pi, 12 * turns, endpoint=False, dtype=LONG) * turns:
            other, size = descend(model, t, u, unit, np.full_like(lag, start))
            is_better = in_doubt & (size < least / 2)
            lag, least = np.where(is_better, other, lag), np.where(is_better, size, least)
        lag = turns * orbits.wrapped(lag / turns)
    return lag


def measure(case, t, y):
    """The errors in tolerances at each time: with the floor, with none, and with that of noise.

    The last row is the error in the phase.
    """
    model, t = case.model, t.astype(LONG)
    u = np.array(real_parts(y, np.iscomplexobj(y)), LONG) / case.scale[:, None]
    size, n = amplitudes(case, t, u), model.clock.revolutions
    tolerance = case.atol + case.rtol * size + 2e-16 * np.abs(u).astype(float)
    floor = size.max(axis=1, keepdims=True) / ALLOWED
    lag = nearest(model, t, u, tolerance + FLOOR * n * floor)
    misfit = np.abs(u - model.state(t, lag)).astype(float)
    reach = np.abs(case.problem.t_span).max() / abs(model.clock.length)
    noise = (case.form != "jit") * NOISY_FLOOR * n**2 * reach * model.carrier_strength
    floors = FLOOR * n, 0, FLOOR * n + noise
    ratios = [(misfit / (tolerance + x * floor)).max(axis=0) for x in floors]
    return np.nan_to_num([*ratios, np.abs(lag).max(axis=0).astype(float)], nan=np.inf)


def solve(case, settings, t_eval):
    """The solution or its first part, how the solve ended, and its warnings."""
    sizes = case.scale[:: 1 + np.iscomplexobj(case.problem.y0)]
    options = {"rtol": case.rtol, "atol": case.atol * sizes}
    options |= {"dense_output": True} if t_eval is None else {"t_eval": t_eval}
    max_steps = settings.max_steps // (1 if case.form == "jit" else 10)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            with time_limit(settings.max_seconds):
                sol, end = case.problem.solve(max_steps=max_steps, **options), ""
        except uavf.IntegrationError as stopped:
            sol, end = stopped.solution, "cap" if stopped.cause == "max_steps" else str(stopped)
        except TooMuchWork:
            sol, end = None, "cap"
    if case.calls[0] > settings.max_calls:
        end = "cap"
    return sol, end, [str(x.message) for x in caught]


def judge(seed, settings=Settings(), show=False):  # noqa: B008
    """How the default method does on one seed."""
    case, rng = make_case(seed, settings), np.random.default_rng([seed, 1])
    clock, span = case.model.clock, case.problem.t_span
    fractions = np.sort(rng.random(POINTS))
    if middle := getattr(case.model.model, "middle", None):  # a pulse may leave no trace
        fractions = np.sort([middle, *fractions])
    times = np.append(clock.start + clock.length * fractions, span[1])
    uses_t_eval, started = rng.random() < 0.25, time.process_time()
    sol, end, messages = solve(case, settings, times if uses_t_eval else None)
    outcome = Outcome(
        *(seed, case.kind, case.form, case.hint, clock.revolutions, case.rtol),
        seconds=time.process_time() - started,
        end=end,
        warning="; ".join(x for x in messages if not x.startswith(ABOUT_PHASE)),
        phase_warning="; ".join(x for x in messages if ABOUT_PHASE in x),
    )
    if sol is None:
        return outcome
    outcome = outcome._replace(steps=sol.nsteps, nfev=sol.nfev)
    if end:
        return outcome
    t, y, is_step = sol.t, sol.y, np.zeros(len(sol.t), bool)
    if not uses_t_eval:
        chosen = np.unique(np.linspace(0, len(t) - 1, POINTS).round().astype(int))
        t, y = np.append(times[:-1], t[chosen]), np.hstack([sol.sol(times[:-1]), y[:, chosen]])
        is_step = np.arange(len(t)) >= len(times) - 1
    ratios, bare, noisy, phases = measure(case, t, y)
    if show:
        print("       s  step     error  no floor     phase")
        for i in np.argsort(clock.s(t)):
            errors = "".join(f"{x[i]:10.2g}" for x in (ratios, bare, phases))
            print(f"{clock.s(t[i]):8.6f}  {'step' * int(is_step[i]):4}{errors}")
    return outcome._replace(
        at_steps=ratios[is_step].max(initial=0),
        between=ratios[~is_step].max(),
        bare=bare.max(),
        noisy=noisy.max(),
        phase=phases[-1],
        phase_error=np.nan if sol.phase_error is None else sol.phase_error,
    )


def row(name, group, settings):
    done = [x for x in group if not x.end]
    silent = [x for x in done if not x.warning]
    phases = np.array([x.phase_error / max(x.phase, 1e-17) for x in done])
    phases = phases[~np.isnan(phases)]

    def median(values):
        return np.median(values) if len(values) else np.nan

    capped = sum(x.end == "cap" or x.nfev > settings.max_nfev for x in group)
    counts = len(group), capped, len(done) - len(silent), sum(bool(x.faults) for x in group)
    return (
        f"{name:16}{''.join(f'{x:7}' for x in counts)}{median([x.ratio for x in silent]):9.2g}"
        f"{max((x.at_steps for x in silent), default=0):9.2g}"
        f"{max((x.between for x in silent), default=0):9.2g}"
        f"{(phases < 1).sum():7}{median(phases):9.2g}"
        f"{median([x.steps for x in done]):8.0f}{median([x.nfev for x in done]):9.0f}"
        f"{sum(x.seconds for x in group):7.1f}"
    )


def report(outcomes, settings=Settings(), worst=8):  # noqa: B008
    """Print a summary. Returns whether there was no fault, and the phase was seldom understated."""
    print(f"{'':44}{'error, if not warned':>27}{'phase_error':>16}{'median':>17}")
    print(
        f"{'':16}  seeds capped warned faults   median    steps  between    low   / true"
        "   steps     nfev  CPU s"
    )
    for field, names in ("kind", KINDS), ("form", FORMS):
        for name in names:
            if group := [x for x in outcomes if getattr(x, field) == name]:
                print(row(name, group, settings))
        print()
    print(row("all", outcomes, settings))
    low = [x for x in outcomes if x.phase_error < x.phase]
    faults = sorted({name for x in outcomes for name in x.faults})
    lists = {
        **{
            name: ([x for x in outcomes if name in x.faults], lambda x: -x.ratio) for name in faults
        },
        "phase_error is low": (low, lambda x: x.phase_error / x.phase),
        "needless warning of the phase": (
            [x for x in outcomes if x.phase_warning and x.phase < LOST_PHASE / FALSE_BY],
            lambda x: x.phase,
        ),
        "capped": (
            [x for x in outcomes if x.end == "cap" or x.nfev > settings.max_nfev],
            lambda x: x.revolutions,
        ),
    }
    for name, (group, badness) in lists.items():
        if group:
            print(f"\n{name}: {len(group):,}")
            for x in sorted(group, key=badness)[:worst]:
                print(f"    {x} {x.end[:150] * (name == 'failed')}".rstrip())
    return not faults and len(low) <= len(outcomes) / 100


def show(seed, settings):
    case = make_case(seed, settings)
    print(case.problem, f"rtol {case.rtol:.3g}, atol {case.atol:.3g} times {case.scale}", sep="\n")
    print(type(case.model.model).__name__, vars(case.model.model))
    print({name: getattr(case.model, name) for name in ("shears", "centres", "decays")})
    outcome = judge(seed, settings, show=True)
    notes = outcome.end, outcome.warning, outcome.phase_warning, *outcome.faults
    print(outcome, *filter(None, notes), sep="\n")
    return not outcome.faults


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("start", type=int, help="the first seed")
    parser.add_argument("stop", type=int, nargs="?", help="one past the last seed")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=tuple(KINDS))
    parser.add_argument("--form", choices=list(FORMS))
    parser.add_argument("--worst", type=int, default=8, help="the seeds to list for each fault")
    for name in "least", "most":
        parser.add_argument(f"--{name}", type=float, help=f"the {name} revolutions")
    for name in "steps", "nfev", "calls":
        parser.add_argument(f"--max-{name}", type=int, help="a cap on the work")
    parser.add_argument("--max-seconds", type=float, help="of CPU time for one solve")
    arguments = parser.parse_args()
    given = {name: getattr(arguments, name) for name in Settings._fields}
    caps = {"max_seconds": 30, "max_calls": 10**6} if arguments.form else {"max_seconds": 2}
    settings = Settings(**caps | {name: x for name, x in given.items() if x is not None})
    if arguments.stop is None:
        return 0 if show(arguments.start, settings) else 1
    seeds, work = (
        range(arguments.start, arguments.stop),
        functools.partial(judge, settings=settings),
    )
    if arguments.jobs == 1:
        outcomes = list(map(work, seeds))
    else:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
            outcomes = list(pool.map(work, seeds, chunksize=10))
    return 0 if report(outcomes, settings, arguments.worst) else 1


if __name__ == "__main__":
    sys.exit(main())
