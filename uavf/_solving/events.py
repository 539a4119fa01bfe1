"""Events in a call of the core: their records, and the errors of compiled event functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from uavf._base import records
from uavf._inputs import event_forms
from uavf._inputs.events import check_events
from uavf._inputs.fields.callback_errors import CallbackErrors
from uavf._solving.base_problem import BaseProblem
from uavf._solving.options import Given, Options

Solve: TypeAlias = Callable[[records.Run], records.Outcome]


def record(problem: BaseProblem, options: Options, is_complex: bool) -> records.Events | None:
    """For one call of the core, in which the functions get a real or a complex state."""
    if not options.events:
        return None
    setting = problem._event_setting
    events = [
        records.Event(
            event_forms.function_record(event, setting, is_complex),
            event.name,
            event.direction,
            event.terminal,
            options.max_events,
        )
        for event in options.events
    ]
    return records.Events(tuple(events), problem.y0.size, is_complex)


def call_core(function: Solve, f: Any, run: records.Run) -> records.Outcome:
    """`f` is the record of the equation's f, or None if it has none."""
    outcome = _call_watched(function, f, run)
    for event in run.events.events if run.events else ():
        if isinstance(event.function, records.Program) and event.function.check_trail:
            event.function.check_trail()
    return outcome


def _call_watched(function: Solve, f: Any, run: records.Run) -> records.Outcome:
    """Only one CallbackErrors can be active, so compiled events share f's if it has one."""
    compiled: list[Any] = [
        event.function
        for event in (run.events.events if run.events else ())
        if isinstance(event.function, records.CompiledFunction)
    ]
    if not compiled:
        return function(run)
    is_watched = isinstance(f, records.CompiledFunction)
    status = (f if is_watched else compiled[0]).status
    for g in compiled:
        g.status = status
    if is_watched:
        return function(run)
    with CallbackErrors(status, stops=True):
        return function(run)


def need_gil(problem: BaseProblem, given: Given) -> bool:
    events = check_events(given.get("events", ()))
    return any(event_forms.needs_gil(event, problem._event_setting) for event in events)
