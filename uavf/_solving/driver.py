"""One call of the core, and its outcome as a Solution, a warning or an error."""

from __future__ import annotations

from typing import Any

from uavf._base import records
from uavf._results.dense import DenseOutput
from uavf._results.errors import IntegrationError, warn
from uavf._results.plot import Window
from uavf._results.solution import Solution
from uavf._results.witness import Witness, keep_only, with_own_times
from uavf._solving import linear, progress, rotating
from uavf._solving.equation import Posed
from uavf._solving.options import Given, Options


def run(
    problem: Posed,
    options: Options,
    hooks: records.Hooks = records.NO_HOOKS,
    until: float | None = None,
) -> Solution:
    """Solve at least as far as `until`, leaving any warning in the solution for the caller."""
    can_change, t_eval, places = problem._can_change, options.t_eval, None
    if can_change and t_eval is not None and not options.dense_output:
        t_eval, places = with_own_times(t_eval, problem.t_span, problem.y0.size)
    call_core: Any = linear.call_core if options.method == "linear" else rotating.call_core
    solution = Solution()
    outcome, solution.sol, solution._phase, remark, blur = call_core(
        problem, options, t_eval, hooks, problem.t_span[1] if until is None else until
    )
    if can_change:
        # The state at a terminal event belongs to a time between two doubles, which a plot lacks.
        ends_at_event = outcome.culprit is not None and t_eval is None
        solution._witness = Witness.of(outcome, blur, ends_at_event)
        if places is not None:
            keep_only(outcome, places)
    solution.method, solution.nfev, solution.nsteps = options.method, outcome.nfev, outcome.nsteps
    solution.t, solution.y, solution.u = outcome.t, outcome.y, outcome.u
    solution.macro, solution.micro = outcome.macro, outcome.micro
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
    problem: Posed, given: Given, witness: Witness | None, stop: float | None, window: Window | None
) -> DenseOutput | None:
    """The dense output up to the far end of a window or a failure, if the equation is the same.

    `stop` is the time at which an event ended the first solve, if one did.
    """
    start, end = problem.t_span[0], problem.t_span[1] if stop is None else stop
    if stop == start:
        return None
    until = None
    if window is not None and min(start, end) <= window[0] and window[1] <= max(start, end):
        until = window[1] if end > start else window[0]
        until = witness.next_time(until, end < start) if witness else until
    until = stop if until is None else until
    options = Options(problem, {**given, "dense_output": True, "t_eval": (), "events": ()})
    try:
        again = run(problem, options, until=until)
    except IntegrationError as error:
        again = error.solution
    is_same = witness and witness.agrees_with(again._witness, again.sol, is_whole=until is None)
    if is_same or not (witness or problem._can_change):  # a patch to NumPy changes even a fixed f
        if again.sol is not None and stop is not None and until == stop:
            again.sol._stop = stop
        return again.sol
    if window is not None:  # a pulse beyond the window may have made the first solve start again
        return _solve_again(problem, given, witness, stop, None)
    subject = "f or gamma" if hasattr(problem, "gamma") else "M"
    warn(
        f"{subject} has changed since the solve: a second solve, for the plot, differs from the "
        "first, so only the solution's own points are drawn; solve with dense_output=True"
    )
    return None


def remember_source(solution: Solution, problem: Posed, given: Given) -> None:
    """Let the solution's plot() solve the problem again."""
    solution._source = _solve_again, problem, given


def solve(problem: Posed, given: Given) -> Solution:
    options = Options(problem, given)
    if options.progress:
        with progress.over_span(problem.t_span) as report:
            solution = run(problem, options, records.Hooks(report))
    else:
        solution = run(problem, options)
    if solution._warning:
        warn(solution._warning)
    return solution
