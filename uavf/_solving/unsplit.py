"""The engine for an equation as it is typed, y' = f(t, y)."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._results.dense import DenseOutput
from uavf._solving import affine, diagnosis
from uavf._solving.engine import Attempt
from uavf._solving.nonlinear import NonlinearEngine

# The default max_steps is meant for Taylor steps. As many panels of a stiff f would take hours.
_STIFF_PANELS = 100_000
_RECORD_IT = (
    ". If f has a carrier such as cos(w t), the rounding of w t is such noise; write f in Python "
    "and pass jit=True, which removes it"
)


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

    def phase_error(self, outcome: records.Outcome) -> float | None:
        return outcome.phase_error

    def failure(self, outcome: records.Outcome) -> str:
        words = diagnosis.unsplit_failure(self._options, outcome, self._problem.period)
        return words + affine.advice(self._problem, outcome)

    def shortfall(self, outcome: records.Outcome) -> str | None:
        is_multiplied = outcome.skipped > 0 and outcome.round_off > 1
        remedy = _RECORD_IT if is_multiplied and self._is_called_with_time(outcome) else ""
        return diagnosis.unsplit_shortfall(self._options, outcome, remedy)

    def _is_called_with_time(self, outcome: records.Outcome) -> bool:
        """Whether f is not recorded, and is seen to change with t. The probes count in nfev."""
        field, (start, end) = self._problem._field, self._problem.t_span
        if field.recording() is not None:
            return False
        y0 = self._problem.y0.astype(complex if self.is_complex else float)
        outcome.nfev += len(affine.PROBE_SHARES)
        with suppress(Exception), np.errstate(all="ignore"):  # f may fail away from the solution
            first, later = (
                field(start + x * (end - start), y0.copy()) for x in affine.PROBE_SHARES
            )
            return not np.array_equal(first, later)
        return True
