"""What the driver asks of an engine: the code that runs one family of methods in the core."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.phase import GammaPhases
from uavf._results.dense import DenseOutput
from uavf._solving import events
from uavf._solving.base_problem import BaseProblem
from uavf._solving.options import Options


class Attempt(NamedTuple):
    """What the driver decides of a call of the core, as in a Run."""

    until: float
    t_eval: Array | None
    pulse_width: float


class Engine(ABC):
    """One solve."""

    gamma_phases: GammaPhases = None  # for a plot to mark their zeros

    def __init__(self, problem: BaseProblem, options: Options, hooks: records.Hooks) -> None:
        self._problem, self._options, self._hooks = problem, options, hooks
        self.is_complex = problem._is_complex  # the driver sets it if the core meets such a value

    def _run(
        self,
        equation: records.Equation,
        y0: Array,
        atol: Array | float,
        breakpoints: Array,
        attempt: Attempt,
    ) -> records.Run:
        problem, options = self._problem, self._options
        watched = events.record(problem, options, self.is_complex)
        limits = options.rtol, options.max_step, options.max_steps, options.max_memory
        return records.Run(
            *(equation, y0, atol, breakpoints, watched, *problem.t_span, *attempt),
            *(*limits, options.dense_output, self._hooks),
        )

    @abstractmethod
    def call_core(self, attempt: Attempt) -> records.Outcome:
        """Call the core once, from the start of the span. It may raise StartAgain."""

    def present(self, outcome: records.Outcome) -> None:  # noqa: B027
        """Put the states and the count of the last attempt into the form that a user sees."""

    @abstractmethod
    def dense_output(self, pieces: records.Pieces) -> DenseOutput: ...

    @abstractmethod
    def failure(self, outcome: records.Outcome) -> str:
        """Why the solve stopped, and the remedy."""

    @abstractmethod
    def shortfall(self, outcome: records.Outcome) -> str | None:
        """Why a solve that reached its end fell short of its accuracy, if it did."""

    def phase_error(self, outcome: records.Outcome) -> float | None:
        """The error in the position along the orbit, if the tolerance does not cover that."""
        return None

    def dense_error(self, outcome: records.Outcome) -> float:
        """How far round-off may move the dense output from y, as a share of the amplitude."""
        return 0.0
