"""The call of the core for method="linear"."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.layout import Layout, standstill
from uavf._inputs import splines
from uavf._inputs.operator import Operator, Reading, StartAgain
from uavf._inputs.span import breakpoint_array
from uavf._results.dense import DenseOutput
from uavf._solving import algebra, events
from uavf._solving.diagnosis import failure, linear_shortfall
from uavf._solving.ending import Ending
from uavf._solving.equation import Posed
from uavf._solving.options import Options

_BLUR = 10  # times the round-off of a solve, which is an estimate and not a bound


def _breakpoints(problem: Posed, operator: Operator) -> Array:
    """With the knots of any splines, so that no detail of their data is stepped over."""
    times = breakpoint_array(problem.breakpoints)
    for name, function in operator.functions.items():
        if splines.is_interpolator(function):
            low, high = sorted(problem.t_span)
            knots = splines.knots(function, low, high, name)
            times = np.union1d(times, knots[(low < knots) & (knots < high)])
    return times


def _start(problem: Posed, options: Options, d: int) -> tuple[Array, Array]:
    """y0 and atol for all d components."""
    y0, atol = problem.y0, np.empty(d)
    atol[: len(y0)] = options.atol
    if len(y0) < d:
        atol[len(y0) :] = np.min(options.atol)
        y0 = np.append(y0, np.ones(d - len(y0)))
    return checks.as_rows(y0.ravel(), is_complex=True), atol


def _while_real(reading: Reading) -> records.LinearOperator:
    """Event functions get a real y while M is real, so a complex value starts the solve again."""
    record = reading.record
    if (sample := record.sample) is None:
        return record

    def checked(t: Array) -> Array:
        values = sample(t)
        if reading.is_complex:
            raise StartAgain
        return values

    return replace(record, sample=checked)


def _ways_to_save_memory(run: records.LinearRun) -> str:
    has_many_channels = run.operator.sampled > len(run.atol)
    return ", or give M as a list of sparse terms" * has_many_channels + (
        ", or solve for fewer columns of y0 at a time" * (run.solutions > 1)
    )


def call_core(
    problem: Posed, options: Options, t_eval: Array | None, hooks: records.Hooks, until: float
) -> Ending:
    operator = problem._operator
    y0, atol = _start(problem, options, operator.d)
    breakpoints = _breakpoints(problem, operator)
    reading, outcome = operator.read(problem.t_span, hooks), None
    pulse_width, nfev = 0.0, 0
    while outcome is None or outcome.status == "pulse":  # the reading bounds its own fresh starts
        is_complex = reading.is_complex or problem.y0.dtype.kind == "c"
        run = records.LinearRun(
            operator=_while_real(reading) if options.events and not is_complex else reading.record,
            solutions=problem.y0.size // len(problem.y0),
            start=problem.t_span[0],
            end=problem.t_span[1],
            until=until,
            y0=y0,
            breakpoints=breakpoints,
            rtol=options.rtol,
            atol=atol,
            max_step=options.max_step,
            max_steps=options.max_steps,
            max_memory=options.max_memory,
            t_eval=t_eval,
            dense_output=options.dense_output,
            algebra=algebra.for_dimension(operator.d),
            hooks=hooks,
            events=events.record(problem, options, is_complex),
            pulse_width=pulse_width,
        )
        with suppress(StartAgain):
            outcome = events.call_core(_core.solve_linear, run)
            pulse_width, nfev = outcome.pulse.width if outcome.pulse else 0.0, nfev + outcome.nfev
    layout = Layout(problem.y0.shape, not (reading.is_complex or problem.y0.dtype.kind == "c"))
    outcome.y = layout.present(outcome.y)
    outcome.events = tuple((t, layout.present(y)) for t, y in outcome.events)
    outcome.nfev = reading.calls or nfev
    dense = None
    if outcome.pieces is not None:
        dense = DenseOutput._make(standstill(y0.size // 2), outcome.pieces, layout)
    remark = (
        linear_shortfall(options, outcome) if outcome.status == "ok" else failure(options, outcome)
    )
    if outcome.status == "max_memory":
        remark = f"{remark}{_ways_to_save_memory(run)}"
    blur = _BLUR * outcome.round_off * (options.rtol + float(atol[0]) / (abs(y0).max() or 1.0))
    return outcome, dense, None, remark, min(blur, 1.0)
