"""The messages for a solve that failed, or that fell short of its accuracy."""

from __future__ import annotations

import math

import numpy as np

from uavf._base import records
from uavf._base.checks import EPSILON
from uavf._rotation.eigen import WELL_CONDITIONED
from uavf._rotation.rotation import Rotation
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.model_error import complaint
from uavf._solving.options import Options
from uavf._solving.paper import HARMONICS_MARGIN
from uavf._solving.phases import Phases

_LOSSES = (
    "round-off, or noise in f",
    "round-off in the phase, which a callable gamma gives to 16 digits and a PowerLaw or a "
    "polynomial to 32",
    "rounding in the eigenvalues of A",
    "the ill-conditioned eigenvectors of A",
    "the ill-conditioned eigenvectors of A, which is defective once y leaves the proportions of y0",
)
_NOISY_GAMMA = 1e3 * EPSILON  # an error in the phase above this share of it is not just rounding
_LOST_PHASE = 0.1  # radians: beyond this, y itself is visibly off

# The keys are statuses of the core, and the values of IntegrationError.cause. Each says only what
# the status proves. A cause, with its remedy, comes from the finding that goes with it.
FAILURES = {
    "not_finite": "f returned NaN or infinity, however short the step",
    "blow_up": "the steps became too short to go on",
    "stiff": "f is stiff, which keeps the steps too short to finish within max_steps",
    "unstable": "the step is too long for f; lower h, or, as for an eps above 1, use "
    "method='spectral'",
    "max_steps": "max_steps = {max_steps:,} steps were not enough",
    "max_memory": "the solve needs more than max_memory = {max_memory:.3g} bytes of working "
    "memory, which grows as the components times the harmonics of f; raise max_memory",
    "max_harmonics": "f needs more harmonics of the rotation by A than the limit allows; loosen "
    "the tolerance, or use method='spectral'",
    "max_output": "the output reached its limit of 2 GiB; ask for fewer times with t_eval, "
    "and for no dense_output",
    "field_failed": "the compiled f returned the error code {code}",
    "max_events": "events[{event}] has more than max_events = {max_events:,} events; make it "
    "terminal, end t_span earlier, or raise max_events. If it fires on every turn of an "
    "oscillation, use a function of the amplitude",
    "event_not_finite": "events[{event}] returned NaN just after this time; check its domain (an "
    "error code or an exception from a compiled function looks like this too)",
    "event_unresolved": "events[{event}] took more evaluations than max_events = {max_events:,} "
    "allows, and its roots are still in doubt; end t_span earlier, or raise max_events. If it "
    "oscillates, use a function of the amplitudes",
}
LINEAR_FAILURES = {
    "not_finite": "M holds NaN or infinity, however short the step; check the domain of M and of "
    "its coefficients",
    "blow_up": "the steps for M became too short to go on",
    "max_steps": "max_steps = {max_steps:,} steps were not enough for M",
    "stiff": "M is stiff, and too large for the factors of implicit steps to fit in max_memory = "
    "{max_memory:.3g} bytes, so the solve would take about {rate:.0e} steps. Use SciPy's solve_ivp "
    "with method='BDF' and the sparse M as jac, or raise max_memory or max_steps",
    "max_memory": "the solve needs more than max_memory = {max_memory:.3g} bytes of working "
    "memory for M; raise max_memory",
}

# What follows those words, by the finding of csrc/methods/evidence.c. The key "" is for none.
_PACE = {
    "max_step": ". The steps are as long as max_step allows, so raise that instead if you can",
    "breakpoints": ". Most steps end at a breakpoint or at a knot of a spline, so use fewer",
    "jumps": ". The steps follow the many jumps or kinks that the equation has in t; if their "
    "times are known, list them in breakpoints, which saves finding them",
    "gamma": ". The steps follow the many changes of gamma",
    "uneven": ". Most steps go to brief features; if any are jumps or kinks at known times, list "
    "those in breakpoints",
}
IMPOSED = ("max_step", "breakpoints")  # these findings would hold back any method
_FINDINGS = {
    "not_finite": {
        "": "; check the domain of f (an exception in a numba cfunc looks like this too)",
        "overflow": ", as the solution has grown to the limit of a float64; end t_span earlier",
    },
    "blow_up": {
        "": ", as they do where f or the solution is singular; end t_span earlier",
        "growth": ", and the solution grew as they shrank, so it blows up; end t_span earlier",
        "overflow": ", as the solution has grown to the limit of a float64; end t_span earlier",
        "spacing": ", as f has a rate of about {rate:.0e}, and a float64 cannot resolve so short a "
        "time at this t; count time from the start of t_span",
    },
    "stiff": {
        "decay": ": its fastest mode, of rate about {rate:.0e}, has died away. Use an implicit "
        "solver such as SciPy's Radau, or raise max_steps, to about {needed} at the latest pace",
        "chatter": ": it jumps in y, and pushes the solution back to the jump from both sides. "
        "Stop there with a terminal event, or smooth the jump and use an implicit solver",
    },
    "max_steps": _PACE
    | {
        "time": ". The steps follow the changes of f with t itself, such as a fast carrier",
        "rate": ". The steps follow the motion that f itself drives, at rates of up to about "
        "{rate:.0e}",
    },
}
# For a motion that cannot be passed over as it is typed, as where it has several frequencies.
_SPLIT_REMEDIES = {
    "time": ". For cos(w t), make exp(i w t) a component of the state, which A turns",
    "rate": ". If that is a rotation that is linear in y, move it into A",
}
_UNSPLIT_FAILURES = {
    "stiff": "f is stiff, which keeps the steps very short",
    "max_memory": "the solve needs more than max_memory = {max_memory:.3g} bytes of working "
    "memory; raise max_memory",
}
_UNSPLIT_FINDINGS = _FINDINGS | {
    "stiff": _FINDINGS["stiff"]
    | {
        "decay": ": its fastest mode, of rate about {rate:.0e}, has died away. Use an implicit "
        "solver such as SciPy's Radau, or pass a max_steps of about {needed} to go on regardless"
    },
}
LINEAR_FINDINGS = {
    "blow_up": {
        "": ", as they do where M is singular, or too large for the spacing of float64 times; end "
        "t_span earlier",
        "overflow": ", as the solution overflows; end t_span earlier, or take the growth out by "
        "subtracting a multiple of the identity from M",
    },
    "max_steps": _PACE
    | {
        "changes": ". The steps follow the changes of M itself. If it has a fast carrier such as "
        "cos(w t), move that into a rotating frame",
        "modes": ". The modes of M could not be separated over longer steps",
        "implicit": ". M is stiff, and the implicit steps follow the changes of the solution",
        "size": ". Separating the modes of so large an M would take too much time or more than "
        "max_memory, so the steps follow the oscillation or decay of the solution",
    },
}
_LINEAR_LOSSES = {
    "phase": "round-off in M, which costs about 1e-16 times the total phase",
    "rates": "round-off in M, which costs about 1e-16 times the integral of its largest entries",
    "noise": "noise in M, or the rounding of the times at which it jumps",
    "rounding": "round-off in y, of about 1e-16 times its largest component on each step",
}


def failure(
    options: Options,
    out: records.Outcome,
    own_words: dict[str, str] = FAILURES,
    own_findings: dict[str, dict[str, str]] = _FINDINGS,
) -> str:
    """Why the solve stopped, and the remedy. An engine may bring its own tables."""
    words, findings = (FAILURES | own_words)[out.status], own_findings.get(out.status, {})
    if out.status == "max_steps":
        if out.nsteps < options.max_steps:  # a limit on rejections in a row has this status too
            return "no step from there was accepted, however often it was tried; end t_span earlier"
        words += "; raise max_steps" + ", to about {needed} at the latest pace" * (out.nsteps > 0)
    words += findings.get(out.finding, findings.get("", ""))
    return words.format(
        **{name: getattr(options, name) for name in ("max_steps", "max_memory", "max_events")},
        code=out.code,
        event=out.culprit,
        rate=out.rate,
        needed=_rounded_up(out.needed) if not out.needed < 100 else math.ceil(out.needed),
    )


def unsplit_failure(options: Options, out: records.Outcome, period: float | None) -> str:
    words = failure(options, out, _UNSPLIT_FAILURES, _UNSPLIT_FINDINGS)
    if out.status != "max_steps" or out.nsteps < options.max_steps or out.finding in IMPOSED:
        return words
    if out.skipped > 0:
        words += f". Only about {out.skipped:.1g} revolutions could be passed over"
    else:
        words += ". Nothing could be passed over, as no motion was found to repeat"
    if out.finding == "rate":
        words += (
            ". If the motion is a rotation that is linear in y, take it out of f and pass it as A"
        )
    elif out.finding in ("time", "jumps"):
        words += (
            ". If f nearly repeats in t, give its period as period="
            if period is None
            else f". Check that f nearly repeats in t after period = {period:.6g}"
        )
    return words


def split_advice(rotation: Rotation, out: records.Outcome) -> str:
    """What to add if the steps ran out because they had to follow every oscillation."""
    if out.finding != "angles":
        return _SPLIT_REMEDIES.get(out.finding, "")
    if rotation.table is None or rotation.table.multiples is not None:
        return ". The steps follow each oscillation of A, as passing over them would cost more"
    return (
        ". A has too many independent frequencies for their oscillations to be passed over, so "
        "the steps grow as 1 / eps"
    )


def _rounded_up(value: float) -> str:
    """To one digit. Rounding down could give the very tolerance that is out of reach."""
    if not 0 < value < math.inf:
        return f"{value:.0e}"
    unit = 10.0 ** math.floor(math.log10(value))
    return f"{math.ceil(value / unit) * unit:.0e}"


def _defect(
    problem: NonlinearProblem, options: Options, phases: Phases, out: records.Outcome
) -> float:
    """The effect, in tolerances, of the part of A that was taken for rounding."""
    sizes = np.abs(np.column_stack([problem.y0, out.y])).max(axis=1)
    angles = np.array([x.size for x in phases.each]) / problem.eps
    drift = phases.rotation.basis.dropped_rates(sizes, angles)
    moved = drift > 0
    return float((drift[moved] / (options.atol + options.rtol * sizes)[moved]).max(initial=0))


def _unsearched(subject: str, pulse: records.Pulse | None) -> str | None:
    if pulse is None or not pulse.gave_up:
        return None
    return (
        f"{subject} has a pulse that lasts for about {pulse.width:.1g}, and t_span is too long to "
        "search for others as brief, so some may have been missed; list the two ends of every "
        "pulse in breakpoints"
    )


def shortfall(
    problem: NonlinearProblem, options: Options, phases: Phases, out: records.Outcome
) -> str | None:
    """Why the accuracy was out of reach, if it was. All is counted in tolerances."""
    for subject, pulse in [("f", out.pulse), *[("gamma", x.pulse) for x in phases.each]]:
        if missed := _unsearched(subject, pulse):
            return missed
    if far_off := complaint(options.method, out.model_error):
        return far_off
    sensitivity, basis = out.sensitivity, phases.rotation.basis
    if options.grid is not None:  # no tolerance; the scheme's own error stands in for one
        sensitivity = HARMONICS_MARGIN / options.rtol
    from_basis = EPSILON * basis.condition if basis.condition > WELL_CONDITIONED else 0.0
    losses = (
        out.round_off,
        phases.phase_error * sensitivity,
        phases.value_error * sensitivity,
        from_basis * sensitivity,
        _defect(problem, options, phases, out) if basis.unit_bound else 0.0,
    )
    total = math.hypot(*losses)
    if total <= 1:
        return None
    cause = _LOSSES[losses.index(max(losses))]
    if cause is _LOSSES[1] and any(x.error > _NOISY_GAMMA * x.size for x in phases.each):
        cause = "noise or roughness in gamma, which leaves the phase in doubt"
    if options.grid is not None:
        return f"the accuracy is limited to about {total / sensitivity:.0e} by {cause}"
    return _out_of_reach(options, total, cause)


def unsplit_shortfall(options: Options, out: records.Outcome, remedy: str) -> str | None:
    """The same for an equation without A. The remedy is for noise in f."""
    words, extent = _unsearched("f", out.pulse), "apart from any such pulse"
    if not words and out.round_off > 1:
        cause = _LOSSES[0] + f", which {out.skipped:.1g} revolutions multiply" * (out.skipped > 0)
        words, extent = _out_of_reach(options, out.round_off, cause) + remedy, "to that accuracy"
    if out.phase_error <= _LOST_PHASE:
        return words
    phase = (
        f"the position along the orbit is in doubt by about {out.phase_error:.1g} radians at the "
        "end, as errors in the period add up; the envelope and every slow quantity are still right"
    )
    return f"{words}. Besides, {phase} {extent}" if words else phase


def linear_shortfall(options: Options, out: records.Outcome) -> str | None:
    """The same for method="linear"."""
    if missed := _unsearched("M", out.pulse):
        return missed
    if out.round_off <= 1:
        return None
    if out.finding == "underflow":
        return (
            "the solution underflowed to zero, and should have grown again since; take the decay "
            "out by subtracting a multiple of the identity from M"
        )
    return _out_of_reach(options, out.round_off, _LINEAR_LOSSES[out.finding])


def _out_of_reach(options: Options, total: float, cause: str) -> str:
    return (
        f"the tolerance is out of reach because of {cause}; the reachable accuracy is about "
        f"rtol = {_rounded_up(total * options.rtol)}, "
        f"atol = {_rounded_up(total * float(np.max(options.atol)))}"
    )
