"""The engine of method="linear"."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.layout import Layout, standstill
from uavf._inputs import splines
from uavf._inputs.operator import Operator, Reading, StartAgain
from uavf._results.dense import DenseOutput
from uavf._solving import algebra, diagnosis, events
from uavf._solving.base_problem import BaseProblem
from uavf._solving.engine import Engine
from uavf._solving.options import Options

_MARGIN = 10  # on the round-off of a solve, which is an estimate and not a bound


def _breakpoints(problem: BaseProblem, operator: Operator) -> Array:
    """With the knots of any splines, so that no detail of their data is stepped over."""
    times = np.array(problem.breakpoints)
    for name, function in operator.functions.items():
        if splines.is_interpolator(function):
            low, high = sorted(problem.t_span)
            knots = splines.knots(function, low, high, name)
            times = np.union1d(times, knots[(low < knots) & (knots < high)])
    return times


def _start(problem: BaseProblem, options: Options, d: int) -> tuple[Array, Array]:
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


class LinearEngine(Engine):
    def __init__(self, problem: BaseProblem, options: Options, hooks: records.Hooks) -> None:
        self._problem, self._options, self._hooks = problem, options, hooks
        operator = problem._as_operator()
        self._y0, self._atol = _start(problem, options, operator.d)
        self._solutions = problem.y0.size // len(problem.y0)
        self._breakpoints = _breakpoints(problem, operator)
        self._algebra = algebra.for_dimension(operator.d)
        self._reading = operator.read(problem.t_span, hooks)
        self.is_complex = problem._is_complex

    def attempt(self, t_eval: Array | None, until: float, pulse_width: float) -> records.Outcome:
        problem, options, reading = self._problem, self._options, self._reading
        is_complex = self.is_complex or reading.is_complex
        run = records.LinearRun(
            operator=_while_real(reading) if options.events and not is_complex else reading.record,
            solutions=self._solutions,
            start=problem.t_span[0],
            end=problem.t_span[1],
            until=until,
            y0=self._y0,
            breakpoints=self._breakpoints,
            rtol=options.rtol,
            atol=self._atol,
            max_step=options.max_step,
            max_steps=options.max_steps,
            max_memory=options.max_memory,
            t_eval=t_eval,
            dense_output=options.dense_output,
            algebra=self._algebra,
            hooks=self._hooks,
            events=events.record(problem, options, is_complex),
            pulse_width=pulse_width,
        )
        return events.call_core(_core.solve_linear, run)

    @property
    def _layout(self) -> Layout:
        return Layout(self._problem.y0.shape, not (self.is_complex or self._reading.is_complex))

    def present(self, outcome: records.Outcome) -> None:
        layout = self._layout
        outcome.y = layout.present(outcome.y)
        outcome.events = tuple((t, layout.present(y)) for t, y in outcome.events)
        outcome.nfev = self._reading.calls or outcome.nfev

    def dense_output(self, pieces: records.Pieces) -> DenseOutput:
        return DenseOutput._make(standstill(self._y0.size // 2), pieces, self._layout)

    def failure(self, outcome: records.Outcome) -> str:
        failures, findings = diagnosis.LINEAR_FAILURES, diagnosis.LINEAR_FINDINGS
        words = diagnosis.failure(self._options, outcome, failures, findings)
        if outcome.status == "max_memory":
            if self._reading.record.sampled > len(self._atol):
                words += ", or give M as a list of sparse terms"
            if self._solutions > 1:
                words += ", or solve for fewer columns of y0 at a time"
        return words

    def shortfall(self, outcome: records.Outcome) -> str | None:
        return diagnosis.linear_shortfall(self._options, outcome)

    def dense_error(self, outcome: records.Outcome) -> float:
        tolerance = self._options.rtol + float(self._atol[0]) / (abs(self._y0).max() or 1.0)
        return min(_MARGIN * outcome.round_off * tolerance, 1.0)
