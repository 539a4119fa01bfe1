"""The engine of method="linear"."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.layout import Layout
from uavf._inputs import splines
from uavf._inputs.operator import Operator, Reading, StartAgain
from uavf._inputs.operator_mixture import as_mixture
from uavf._results.dense import DenseOutput
from uavf._solving import algebra, diagnosis, events
from uavf._solving.base_problem import BaseProblem
from uavf._solving.engine import Attempt, Engine
from uavf._solving.options import Options

_MARGIN = 10  # on the round-off of a solve, which is an estimate and not a bound


def _breakpoints(problem: BaseProblem, operator: Operator, reading: Reading) -> Array:
    """With the knots of any interpolator that the core can only sample, lest it miss a detail."""
    times = np.array(problem.breakpoints)
    called = operator.functions if reading.called is None else reading.called
    for name, function in called.items():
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
        super().__init__(problem, options, hooks)
        operator = problem._as_operator()
        self._y0, self._atol = _start(problem, options, operator.d)
        self._solutions = problem.y0.size // len(problem.y0)
        self._algebra = algebra.for_dimension(operator.d)
        self._reading = as_mixture(
            operator.read(problem.t_span, hooks), problem.t_span, options.rtol
        )
        self._breakpoints = _breakpoints(problem, operator, self._reading)

    def call_core(self, attempt: Attempt) -> records.Outcome:
        reading = self._reading
        self.is_complex |= reading.is_complex
        is_watched = self._options.events and not self.is_complex
        operator = _while_real(reading) if is_watched else reading.record
        equation = records.LinearEquation(operator, self._solutions, self._algebra)
        run = self._run(equation, self._y0, self._atol, self._breakpoints, attempt)
        return events.call_core(_core.solve_linear, None, run)

    @property
    def _layout(self) -> Layout:
        return Layout(self._problem.y0.shape, not (self.is_complex or self._reading.is_complex))

    def present(self, outcome: records.Outcome) -> None:
        layout = self._layout
        outcome.y = layout.present(outcome.y)
        outcome.events = tuple((t, layout.present(y)) for t, y in outcome.events)
        outcome.nfev = self._reading.calls or outcome.nfev

    def dense_output(self, pieces: records.Pieces) -> DenseOutput:
        return DenseOutput._make(None, pieces, self._layout)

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
