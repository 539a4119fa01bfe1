"""The engine of the methods that remove the rotation exp(theta A)."""

from __future__ import annotations

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._inputs.fast import Motion
from uavf._results.dense import DenseOutput
from uavf._solving import affine, diagnosis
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
        advice = diagnosis.direct_advice(self._phases.rotation, outcome)
        return diagnosis.failure(self._options, outcome) + advice

    def shortfall(self, outcome: records.Outcome) -> str | None:
        return diagnosis.shortfall(self._problem, self._options, self._phases, outcome)


class SpectralEngine(RotatingEngine):
    def _motion(self) -> Motion:
        return self._problem._fast.cheapest_motion()

    def failure(self, outcome: records.Outcome) -> str:
        return super().failure(outcome) + affine.advice(self._problem, outcome)
