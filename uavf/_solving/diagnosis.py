"""The words for a solve that failed, or that fell short of its accuracy."""

from __future__ import annotations

import math

import numpy as np

from uavf._base import records
from uavf._base.checks import EPSILON
from uavf._inputs.eigen import WELL_CONDITIONED
from uavf._inputs.phase import Phase
from uavf._inputs.rotation import Rotation
from uavf._solving.equation import Equation
from uavf._solving.model_error import complaint
from uavf._solving.options import HARMONICS_MARGIN, Options
from uavf._solving.phase import Drive

_LOSSES = (
    "round-off, or noise in f",
    "round-off in the phase, which a callable gamma gives to 16 digits and a PowerLaw or a "
    "polynomial to 32",
    "rounding in the eigenvalues of A",
    "the ill-conditioned eigenvectors of A",
    "the ill-conditioned eigenvectors of A, which is defective once y leaves the proportions of y0",
)

# The keys are statuses of the core, and the values of IntegrationError.cause.
FAILURES = {
    "not_finite": "f returned NaN or infinity, however short the step; check the domain of f "
    "(an exception in a numba cfunc looks like this too)",
    "blow_up": "the steps became too short to go on, so the solution blows up or f is singular "
    "there; end t_span earlier",
    "stiff": "f is stiff, which keeps the steps too short to finish within max_steps; "
    "use an implicit solver such as SciPy's Radau, or raise max_steps",
    "unstable": "the step is too long for f, which is stiff or blows up there; "
    "lower h, or, as for an eps above 1, use method='spectral'",
    "max_steps": "max_steps = {max_steps:,} steps were not enough; raise max_steps. If f has a "
    "fast carrier such as cos(w t), make exp(i w t) a component of the state, which A turns; and "
    "check that f is smooth and not stiff",
    "max_memory": "the solve needs more than max_memory = {max_memory:.3g} bytes of working "
    "memory, which grows as the components times the harmonics of f; raise max_memory, or drop the "
    "components with the largest eigenvalues of A, which bring the most harmonics",
    "max_harmonics": "f needs more harmonics than the limit allows, so it is not smooth in y or "
    "the eigenvalues of A are too far apart; use method='spectral'",
    "max_output": "the output reached its limit of 2 GiB; ask for fewer times with t_eval, "
    "and for no dense_output",
    "field_failed": "the compiled f returned the error code {code}",
    "max_events": "events[{event}] has more than max_events = {max_events:,} events, as one that "
    "fires on every turn of the oscillation soon does; make it terminal, end t_span earlier, use a "
    "function of the amplitude, or raise max_events",
    "event_not_finite": "events[{event}] returned NaN just after this time; check its domain (an "
    "error code or an exception from a compiled function looks like this too)",
    "event_unresolved": "events[{event}] took more evaluations than max_events = {max_events:,} "
    "allows, because it keeps coming close to zero as it oscillates, or is noisy; use a function "
    "of the amplitudes, end t_span earlier, or raise max_events",
}
LINEAR_FAILURES = {
    "not_finite": "M holds NaN or infinity, however short the step; check the domain of M and of "
    "its coefficients",
    "blow_up": "the solution overflowed, or M is singular there; end t_span earlier, or take the "
    "growth out by subtracting a multiple of the identity from M",
    "max_steps": "max_steps = {max_steps:,} steps were not enough for M; raise max_steps. The "
    "steps follow every change in M itself, so check that it is smooth, and move a fast carrier "
    "such as cos(w t) into a rotating frame",
    "max_memory": "the solve needs more than max_memory = {max_memory:.3g} bytes of working "
    "memory for M; raise max_memory, give M as a list of sparse terms, or solve for fewer columns "
    "of y0 at a time",
}


def failure(options: Options, out: records.Outcome) -> str:
    """Why the solve stopped, and the remedy."""
    limits = {name: getattr(options, name) for name in ("max_steps", "max_memory", "max_events")}
    words = FAILURES | LINEAR_FAILURES if options.method == "linear" else FAILURES
    return words[out.status].format(code=out.code, event=out.culprit, **limits)


def direct_advice(rotation: Rotation, out: records.Outcome) -> str:
    """What to add if the steps ran out because they had to follow every oscillation."""
    if out.status != "max_steps" or rotation.table is None or rotation.table.multiples is not None:
        return ""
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
    problem: Equation,
    options: Options,
    rotation: Rotation,
    phases: list[Phase],
    out: records.Outcome,
) -> float:
    """The effect, in tolerances, of the part of A that was taken for rounding."""
    sizes = np.abs(np.column_stack([problem.y0, out.y])).max(axis=1)
    drift = rotation.frame.dropped_rates(sizes, np.array([x.size for x in phases]) / problem.eps)
    moved = drift > 0
    return float((drift[moved] / (options.atol + options.rtol * sizes)[moved]).max(initial=0))


def shortfall(
    problem: Equation, options: Options, drive: Drive, out: records.Outcome
) -> str | None:
    """Why the accuracy was out of reach, if it was. All is counted in tolerances."""
    if far_off := complaint(options.method, out.model_error):
        return far_off
    sensitivity, frame = out.sensitivity, drive.rotation.frame
    if options.grid is not None:  # no tolerance; the scheme's own error stands in for one
        sensitivity = HARMONICS_MARGIN / options.rtol
    from_basis = EPSILON * frame.condition if frame.condition > WELL_CONDITIONED else 0.0
    losses = (
        out.round_off,
        drive.phase_error * sensitivity,
        drive.value_error * sensitivity,
        from_basis * sensitivity,
        _defect(problem, options, drive.rotation, drive.phases, out) if frame.unit_bound else 0.0,
    )
    total = math.hypot(*losses)
    if total <= 1:
        return None
    cause = _LOSSES[losses.index(max(losses))]
    if options.grid is not None:
        return f"the accuracy is limited to about {total / sensitivity:.0e} by {cause}"
    return _out_of_reach(options, total, cause)


def linear_shortfall(options: Options, out: records.Outcome) -> str | None:
    """The same for method="linear"."""
    if out.round_off <= 1:
        return None
    cause = "round-off in M, which costs about 1e-16 times the total phase, or noise in it"
    return _out_of_reach(options, out.round_off, cause)


def _out_of_reach(options: Options, total: float, cause: str) -> str:
    return (
        f"the tolerance is out of reach because of {cause}; the reachable accuracy is about "
        f"rtol = {_rounded_up(total * options.rtol)}, "
        f"atol = {_rounded_up(total * float(np.max(options.atol)))}"
    )
