"""The engine of the methods that remove the rotation exp(theta A)."""

from __future__ import annotations

from functools import partial

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._results.dense import DenseOutput
from uavf._solving import affine, diagnosis, events
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.engine import Engine
from uavf._solving.options import Options
from uavf._solving.phases import phases_for


class RotatingEngine(Engine):
    def __init__(self, problem: NonlinearProblem, options: Options, hooks: records.Hooks) -> None:
        self._problem, self._options, self._hooks = problem, options, hooks
        self._phases = phases_for(problem, options, hooks)
        self.is_complex, self.gamma_phases = problem._is_complex, self._phases.by_gamma
        basis = self._phases.rotation.basis
        if basis.unit_bound:
            basis.check_units(options.atol + options.rtol * np.abs(problem.y0))

    def attempt(self, t_eval: Array | None, until: float, pulse_width: float) -> records.Outcome:
        problem, options, is_complex = self._problem, self._options, self.is_complex
        field, (start, end), atol = problem._field, problem.t_span, options.atol
        f, breakpoints = field.record(is_complex), self._phases.breakpoints
        follows_switches = field.may_switch and options.grid is None
        if follows_switches and (switches := field.switch_times(f, start, end)):
            breakpoints = np.union1d(breakpoints, switches)
        run = records.Run(
            method=options.method,
            oscillation=self._phases.oscillation(is_complex),
            field=f,
            start=start,
            end=end,
            until=until,
            y0=checks.as_rows(problem.y0, is_complex),
            breakpoints=breakpoints,
            rtol=options.rtol,
            atol=atol if isinstance(atol, float) else np.repeat(atol, 1 + is_complex),
            max_step=options.max_step,
            max_steps=options.max_steps,
            max_memory=options.max_memory,
            sample=self._phases.sample,
            t_eval=t_eval,
            dense_output=options.dense_output,
            grid=options.grid,
            hooks=self._hooks,
            events=events.record(problem, options, is_complex),
            pulse_width=pulse_width,
        )
        solve = partial(events.call_core, _core.solve) if run.events else _core.solve
        return field.call_core(solve, run)

    def dense_output(self, pieces: records.Pieces) -> DenseOutput:
        return DenseOutput._make(self._phases.oscillation(self.is_complex), pieces)

    def failure(self, outcome: records.Outcome) -> str:
        advice = diagnosis.direct_advice(self._phases.rotation, outcome)
        return diagnosis.failure(self._options, outcome) + advice

    def shortfall(self, outcome: records.Outcome) -> str | None:
        return diagnosis.shortfall(self._problem, self._options, self._phases, outcome)


class SpectralEngine(RotatingEngine):
    def failure(self, outcome: records.Outcome) -> str:
        return super().failure(outcome) + affine.advice(self._problem, outcome)
