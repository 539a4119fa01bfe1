"""The engine of the methods that remove the rotation exp(theta A)."""

from __future__ import annotations

from functools import partial

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.fast import Motion
from uavf._results.dense import DenseOutput
from uavf._solving import affine, diagnosis, repeats
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.engine import Attempt
from uavf._solving.nonlinear import NonlinearEngine
from uavf._solving.options import Options
from uavf._solving.phases import phases_for


class RotatingEngine(NonlinearEngine):
    def __init__(self, problem: NonlinearProblem, options: Options, hooks: records.Hooks) -> None:
        super().__init__(problem, options, hooks)
        self._phases = phases_for(problem, options, hooks, self._motion())
        self.gamma_phases = self._phases.by_gamma
        basis = self._phases.rotation.basis
        if basis.unit_bound:
            basis.check_units(options.atol + options.rtol * np.abs(problem.y0))

    def _motion(self) -> Motion:
        return self._problem._fast.periodic_motion(f"method={self._options.method!r}")

    def call_core(self, attempt: Attempt) -> records.Outcome:
        options, phases = self._options, self._phases
        f, oscillation = (
            self._problem._field.record(self.is_complex),
            phases.oscillation(self.is_complex),
        )
        equation = records.SplitEquation(
            options.method, oscillation, f, phases.sample, options.grid
        )
        return self._call(_core.solve, equation, attempt)

    def dense_output(self, pieces: records.Pieces) -> DenseOutput:
        return DenseOutput._make(self._phases.oscillation(self.is_complex), pieces)

    def failure(self, outcome: records.Outcome) -> str:
        return diagnosis.failure(self._options, outcome) + self._advice(outcome)

    def _advice(self, outcome: records.Outcome) -> str:
        return diagnosis.split_advice(self._phases.rotation, outcome)

    def shortfall(self, outcome: records.Outcome) -> str | None:
        return diagnosis.shortfall(self._problem, self._options, self._phases, outcome)


class SpectralEngine(RotatingEngine):
    def _motion(self) -> Motion:
        return self._problem._fast.cheapest_motion()

    def _advice(self, outcome: records.Outcome) -> str:
        solve = partial(self._solve_on, outcome)
        advice = repeats.advice(self._problem, self._options, outcome, solve)
        return (advice or super()._advice(outcome)) + affine.advice(self._problem, outcome)

    def _solve_on(
        self, failed: records.Outcome, t_span: tuple[float, float], y0: Array, steps: int
    ) -> DenseOutput | None:
        """A few more steps, whose calls of f count in the failed solve's nfev."""
        problem = self._problem._started_at(t_span, y0)
        kept = ("rtol", "atol", "max_memory")
        given = {name: getattr(self._options, name) for name in kept} | {"dense_output": True}
        options = Options(problem, given, self._options.method, steps)
        engine = SpectralEngine(problem, options, records.NO_HOOKS)
        engine.is_complex = self.is_complex
        outcome = engine.call_core(Attempt(t_span[1], np.empty(0), 0.0))
        failed.nfev += outcome.nfev
        return engine.dense_output(outcome.pieces) if outcome.pieces else None
