"""One call of the core, and its outcome as a Solution, a warning or an error."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from uavf import _checks, _core, _errors, _field, _progress
from uavf._checks import EPSILON, Array, Spec
from uavf._dense import DenseOutput
from uavf._gamma import Phase, make_phase
from uavf._options import HARMONICS_MARGIN, METHODS, Options
from uavf._solution import Solution

if TYPE_CHECKING:
    from uavf._problem import Problem

_ANGLE_LIMIT = 1e100  # radians: rates are squared on the way, and must not overflow
_METHOD_NUMBERS = {name: number for number, name in enumerate(METHODS)}

_WELL_CONDITIONED = 10  # eigenvectors that lose no more than the core counts anyway
_LOSSES = (
    "round-off, or noise in f",
    "round-off in the phase, which a callable gamma gives to 16 digits and a PowerLaw or a "
    "polynomial to 32",
    "rounding in the eigenvalues of A",
    "the ill-conditioned eigenvectors of A",
)

_STRAINED = (
    "f changes too fast for the micro-macro scheme, which needs both h and sqrt(eps) to be small "
    "beside the time scale of f; lower h, or use method='spectral'"
)

FAILURES = {
    "not_finite": "f returned NaN or infinity, however short the step; check the domain of f "
    "(an exception in a numba cfunc looks like this too)",
    "blow_up": "the steps became too short to go on, so the solution blows up or f is singular "
    "there; end t_span earlier",
    "stiff": "f is stiff, which keeps the steps too short to finish within max_steps; "
    "use an implicit solver such as SciPy's Radau, or raise max_steps",
    "unstable": "the step is too long for f, which is stiff or blows up there; "
    "lower h, or, as for an eps above 1, use method='spectral'",
    "max_steps": "max_steps = {max_steps:,} steps were not enough; raise max_steps, loosen the "
    "tolerance, or check that f is smooth and not stiff",
    "max_harmonics": "f needs more harmonics than the limit allows, so it is not smooth in y or "
    "the eigenvalues of A are too far apart; use method='spectral'",
    "max_output": "the output reached its limit of 2 GiB; pass t_eval, and no dense_output",
    "field_failed": "the compiled f returned the error code {code}",
}


class _Outcome(NamedTuple):
    """What _core.solve returns."""

    status: str
    reached: float
    code: int
    nfev: int
    nsteps: int
    strained: int
    round_off: float
    sensitivity: float
    t: Array
    states: tuple[Array, ...]
    pieces: tuple[Array, Array] | None


def _prepare_phase(problem: Problem, options: Options, hooks: Spec) -> Phase:
    phase = make_phase(problem.gamma, problem.t_span, problem.breakpoints, options.max_step, hooks)
    rate = problem._rotation.rate / problem.eps
    if not (1 / _ANGLE_LIMIT < rate < _ANGLE_LIMIT and phase.size * rate < _ANGLE_LIMIT):
        raise ValueError(
            f"eps = {problem.eps} is out of range: A / eps and the phase must lie within "
            f"{_ANGLE_LIMIT:g} of 1 in size; rescale time, gamma or eps"
        )
    return phase


def _shortfall(problem: Problem, options: Options, phase: Phase, out: _Outcome) -> str | None:
    """Why the accuracy was out of reach, if it was. All is counted in tolerances."""
    if 2 * out.strained > out.nsteps:
        return _STRAINED
    sensitivity = out.sensitivity
    rotation = problem._rotation
    radians = rotation.rate / problem.eps
    if options.grid is not None:  # no tolerance; the scheme's own error stands in for one
        sensitivity = HARMONICS_MARGIN / options.rtol
    from_basis = EPSILON * rotation.condition if rotation.condition > _WELL_CONDITIONED else 0.0
    losses = (
        out.round_off,
        phase.error * radians * sensitivity,
        rotation.doubt * phase.size * radians * sensitivity,
        from_basis * sensitivity,
    )
    total = math.hypot(*losses)
    if total <= 1:
        return None
    cause = _LOSSES[losses.index(max(losses))]
    if options.grid is not None:
        return f"the accuracy is limited to about {total / sensitivity:.0e} by {cause}"
    return (
        f"the tolerance is out of reach because of {cause}; the reachable accuracy is about "
        f"rtol = {total * options.rtol:.0e}, atol = {total * np.max(options.atol):.0e}"
    )


def _call_core(
    problem: Problem, options: Options, phase: Phase, is_complex: bool, hooks: Spec
) -> tuple[_Outcome, int]:
    """The outcome, and the evaluations of f that it took."""
    rotation, field = problem._rotation.spec(is_complex), problem._field.spec(is_complex)
    atol = np.empty(rotation[0])
    atol[:] = (
        options.atol if isinstance(options.atol, float) else options.atol.repeat(1 + is_complex)
    )
    outcome = _Outcome._make(
        _core.solve(
            _METHOD_NUMBERS[options.method],
            rotation,
            phase.spec,
            problem.eps,
            field,
            *problem.t_span,
            _checks.as_rows(problem.y0, is_complex),
            np.array(problem.breakpoints),
            options.rtol,
            atol,
            options.max_step,
            options.max_steps,
            options.t_eval,
            options.dense_output,
            options.grid,
            hooks,
        )
    )
    return outcome, outcome.nfev + _field.extra_points(field)


def run(problem: Problem, options: Options, hooks: Spec = _checks.NO_HOOKS) -> Solution:
    """Solve, leaving any warning in the solution for the caller to issue."""
    phase, is_complex = _prepare_phase(problem, options, hooks), problem._is_complex
    out, nfev = _call_core(problem, options, phase, is_complex, hooks)
    if out.status == "complex":  # f gave a complex value, so the solve starts again
        is_complex, wasted = True, nfev
        out, nfev = _call_core(problem, options, phase, is_complex, hooks)
        nfev += wasted
    dense = None
    if out.pieces:
        dense = DenseOutput._make(
            problem._rotation.spec(is_complex), phase.spec, problem.eps, *out.pieces
        )
    solution = Solution._make(
        options.method, out.t, out.states, dense, nfev, out.nsteps, phase.spec
    )
    solution._source = (problem, options.given)
    if out.status != "ok":
        cause = FAILURES[out.status].format(max_steps=options.max_steps, code=out.code)
        solution.success, solution.message = False, f"stopped at t = {out.reached!r}: {cause}"
        raise _errors.IntegrationError(solution.message, solution, out.reached)
    solution._warning = _shortfall(problem, options, phase, out)
    if solution._warning:
        solution.message += f", but {solution._warning}"
    return solution


def reporting(report: Callable[[float], object]) -> Spec:
    """Hooks that tell `report` the time reached, about twenty times a second."""
    return (report, *_checks.NO_HOOKS[1:])


def solve(problem: Problem, given: dict[str, Any]) -> Solution:
    options = Options(problem, given)
    if options.progress:
        with _progress.over_span(problem.t_span) as report:
            solution = run(problem, options, reporting(report))
    else:
        solution = run(problem, options)
    if solution._warning:
        _errors.warn(solution._warning)
    return solution
