"""The exception and the warning of uavf."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uavf._solution import Solution


class IntegrationError(RuntimeError):
    """A solve could not go on. The message gives the time, the cause and the remedy.

    Attributes
    ----------
    solution : Solution
        All that was computed, with ``success`` false.
    t : float
        The time reached.

    Examples
    --------
    >>> try:
    ...     uavf.solve(lambda t, y: y**2, (0, 2), [1.0], A=0, eps=1, gamma=1)
    ... except uavf.IntegrationError as error:
    ...     print(round(error.t, 6), error.solution.success)
    1.0 False
    """

    def __init__(self, message: str, solution: Solution, t: float) -> None:
        super().__init__(message)
        self.solution = solution
        self.t = t

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.solution, self.t), self.__dict__


class AccuracyWarning(UserWarning):
    """The accuracy asked for is out of reach. The message gives the one that is not.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     sol = uavf.problems.henon_heiles(1e-3).solve(rtol=1e-17, atol=0)
    >>> caught[0].category.__name__
    'AccuracyWarning'
    """


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points at the first caller outside uavf."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
