"""The engine for an equation as it is typed, y' = f(t, y)."""

from __future__ import annotations

from uavf import _core
from uavf._base import records
from uavf._results.dense import DenseOutput
from uavf._solving import affine, diagnosis
from uavf._solving.engine import Attempt
from uavf._solving.nonlinear import NonlinearEngine

# The default max_steps is meant for Taylor steps. As many panels of a stiff f would take hours.
_STIFF_PANELS = 100_000


class UnsplitEngine(NonlinearEngine):
    def call_core(self, attempt: Attempt) -> records.Outcome:
        problem, options, is_complex = self._problem, self._options, self.is_complex
        equation = records.UnsplitEquation(
            problem._field.record(is_complex),
            problem.y0.size * (1 + is_complex),
            is_complex,
            options.max_steps if "max_steps" in options.given else _STIFF_PANELS,
            problem.period or 0.0,
        )
        return self._call(_core.solve_unsplit, equation, attempt)

    def dense_output(self, pieces: records.Pieces) -> DenseOutput:
        return DenseOutput._make(None, pieces)

    def failure(self, outcome: records.Outcome) -> str:
        return diagnosis.unsplit_failure(self._options, outcome) + affine.advice(
            self._problem, outcome
        )

    def shortfall(self, outcome: records.Outcome) -> str | None:
        return diagnosis.unsplit_shortfall(self._options, outcome)
