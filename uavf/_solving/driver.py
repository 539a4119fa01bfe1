"""One solve: the attempts of a method's engine, and the Solution, warning or error they end in."""

from __future__ import annotations

from functools import partial

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.operator import StartAgain
from uavf._results.checkpoints import Checkpoints, keep_only, with_own_times
from uavf._results.dense import DenseOutput
from uavf._results.errors import IntegrationError, warn
from uavf._results.plot import Window
from uavf._results.solution import Solution
from uavf._solving import progress
from uavf._solving.base_problem import BaseProblem
from uavf._solving.engine import Attempt, Engine
from uavf._solving.methods import METHODS, check_options
from uavf._solving.options import Given, Options


def _last_attempt(engine: Engine, t_eval: Array | None, until: float) -> records.Outcome:
    """Start again for as long as an attempt learns what it should have known from the start.

    That is a complex value in a real solve, a pulse that earlier steps were too long for, or a new
    entry of M. Whoever asks for the fresh start also bounds their number.
    """
    pulse_width, nfev = 0.0, 0
    while True:
        try:
            outcome = engine.call_core(Attempt(until, t_eval, pulse_width))
        except StartAgain:
            continue
        outcome.nfev = nfev = nfev + outcome.nfev
        if outcome.status not in ("complex", "pulse"):
            return outcome
        engine.is_complex |= outcome.status == "complex"
        pulse_width = outcome.pulse.width if outcome.pulse else 0.0


def run(
    problem: BaseProblem,
    options: Options,
    hooks: records.Hooks = records.NO_HOOKS,
    until: float | None = None,
) -> Solution:
    """Solve at least as far as `until`, leaving any warning in the solution for the caller."""
    can_change, t_eval, places = problem._can_change, options.t_eval, None
    if can_change and t_eval is not None and not options.dense_output:
        t_eval, places = with_own_times(t_eval, problem.t_span, problem.y0.size)
    engine = METHODS[options.method].engine(problem, options, hooks)
    outcome = _last_attempt(engine, t_eval, problem.t_span[1] if until is None else until)
    engine.present(outcome)
    remark = engine.shortfall(outcome) if outcome.status == "ok" else engine.failure(outcome)
    solution = Solution()
    solution.sol = None if outcome.pieces is None else engine.dense_output(outcome.pieces)
    solution._phase = engine.gamma_phases
    if can_change:
        # The state at a terminal event belongs to a time between two doubles, which a plot lacks.
        ends_at_event = outcome.culprit is not None and t_eval is None
        solution._checkpoints = Checkpoints.of(outcome, engine.dense_error(outcome), ends_at_event)
        if places is not None:
            keep_only(outcome, places)
    solution.method, solution.nfev, solution.nsteps = options.method, outcome.nfev, outcome.nsteps
    solution.t, solution.y, solution.u = outcome.t, outcome.y, outcome.u
    solution.macro, solution.micro = outcome.macro, outcome.micro
    solution.phase_error = engine.phase_error(outcome)
    if options.events is not None:
        solution._take_events(outcome)
    remember_source(solution, problem, options.given)
    if outcome.status != "ok":
        solution.success = False
        solution.message = f"stopped at t = {outcome.reached!r}: {remark}"
        raise IntegrationError(solution.message, solution, outcome.reached, outcome.status)
    if (doubt := problem._doubt) or remark:
        solution._warning = "; and ".join(filter(None, (doubt, remark)))
        solution.message += f", but {solution._warning}"
    return solution


def _solve_again(
    problem: BaseProblem,
    given: Given,
    first: Checkpoints | None,
    stop: float | None,
    window: Window | None,
) -> DenseOutput | None:
    """The dense output up to the far end of a window or a failure, if the equation is the same.

    `first` holds states of the first solve, and `stop` is the time at which an event ended it.
    """
    start, end = problem.t_span[0], problem.t_span[1] if stop is None else stop
    if stop == start:
        return None
    until = None
    if window is not None and min(start, end) <= window[0] and window[1] <= max(start, end):
        until = window[1] if end > start else window[0]
        until = first.next_time(until, end < start) if first else until
    until = stop if until is None else until
    options = check_options(problem, {**given, "dense_output": True, "t_eval": (), "events": ()})
    try:
        again = run(problem, options, until=until)
    except IntegrationError as error:
        again = error.solution
    is_same = first and first.agrees_with(again._checkpoints, again.sol, is_whole=until is None)
    if is_same or not (first or problem._can_change):  # a patch to NumPy changes even a fixed f
        if again.sol is not None and stop is not None and until == stop:
            again.sol._stop = stop
        return again.sol
    if window is not None:  # a pulse beyond the window may have made the first solve start again
        return _solve_again(problem, given, first, stop, None)
    warn(
        f"{problem._FUNCTIONS} has changed since the solve: a second solve, for the plot, differs "
        "from the first, so only the solution's own points are drawn; solve with dense_output=True"
    )
    return None


def remember_source(solution: Solution, problem: BaseProblem, given: Given) -> None:
    """Let the solution's plot() solve the problem again."""
    solution._source = partial(_solve_again, problem, given)


def solve(problem: BaseProblem, given: Given) -> Solution:
    options = check_options(problem, given)
    if options.progress:
        with progress.over_span(problem.t_span) as report:
            solution = run(problem, options, records.Hooks(report))
    else:
        solution = run(problem, options)
    if solution._warning:
        warn(solution._warning)
    return solution
