"""What the driver asks of an engine: the code that runs one family of methods in the core."""

from __future__ import annotations

from abc import ABC, abstractmethod

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.phase import GammaPhases
from uavf._results.dense import DenseOutput


class Engine(ABC):
    """One solve. It is made from the problem, the options and the hooks."""

    is_complex: bool  # of the state; the driver sets it if the core meets a complex value
    gamma_phases: GammaPhases = None  # for a plot to mark their zeros

    @abstractmethod
    def attempt(self, t_eval: Array | None, until: float, pulse_width: float) -> records.Outcome:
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

    def dense_error(self, outcome: records.Outcome) -> float:
        """How far round-off may move the dense output from y, as a share of the amplitude."""
        return 0.0
