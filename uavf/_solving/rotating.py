"""The call of the core for the methods that remove the rotation exp(theta A)."""

from __future__ import annotations

from functools import partial

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._base.checks import Array
from uavf._results.dense import DenseOutput
from uavf._solving import affine, events
from uavf._solving.diagnosis import direct_advice, failure, shortfall
from uavf._solving.ending import Ending
from uavf._solving.equation import Equation
from uavf._solving.options import Options
from uavf._solving.phase import Drive, new_drive


def _prepare(problem: Equation, options: Options, drive: Drive, is_complex: bool) -> records.Run:
    """All of a Run but its `t_eval`, `hooks` and `until`. Setting the fields one by one takes a
    quarter of the time that passing them by name does."""
    run, field, atol = object.__new__(records.Run), problem._field, options.atol
    run.oscillation, run.y0 = drive.starts[is_complex] or drive.start(problem, is_complex)
    run.field, run.sample = field.record(is_complex), drive.sample
    run.start, run.end = problem.t_span
    run.breakpoints, run.grid = drive.breakpoints, options.grid
    follows_switches = field.may_switch and run.grid is None
    if follows_switches and (times := field.switch_times(run.field, run.start, run.end)):
        run.breakpoints = np.union1d(run.breakpoints, times)
    run.method, run.rtol = options.method, options.rtol
    run.atol = atol if type(atol) is float else np.repeat(atol, 1 + is_complex)
    run.max_step, run.max_steps = options.max_step, options.max_steps
    run.max_memory, run.dense_output = options.max_memory, options.dense_output
    run.events = events.record(problem, options, is_complex) if options.events else None
    return run


def call_core(
    problem: Equation, options: Options, t_eval: Array | None, hooks: records.Hooks, until: float
) -> Ending:
    drive, field, nfev = problem._drives.get(options.method), problem._field, 0
    if drive is None or hooks is not records.NO_HOOKS:
        drive = new_drive(problem, options, hooks)
    if drive.rotation.frame.unit_bound:
        drive.rotation.frame.check_units(options.atol + options.rtol * np.abs(problem.y0))
    solve = partial(events.call_core, _core.solve) if options.events else _core.solve
    is_complex, pulse_width = drive.is_complex, 0.0
    while True:
        run = _prepare(problem, options, drive, is_complex)
        run.t_eval, run.hooks, run.until, run.pulse_width = t_eval, hooks, until, pulse_width
        outcome = field.call_core(solve, run)
        outcome.nfev = nfev = nfev + outcome.nfev
        if outcome.status not in ("complex", "pulse"):
            break
        is_complex |= outcome.status == "complex"
        pulse_width = outcome.pulse.width if outcome.pulse else 0.0
    dense = None if outcome.pieces is None else DenseOutput._make(run.oscillation, outcome.pieces)
    if outcome.status == "ok":
        remark = shortfall(problem, options, drive, outcome)
    else:
        advice = affine.advice(problem, outcome) if options.method == "spectral" else ""
        remark = failure(options, outcome) + direct_advice(drive.rotation, outcome) + advice
    return outcome, dense, drive.marks, remark, 0.0
