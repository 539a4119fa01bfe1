"""The exception and the warning of uavf."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

from uavf._base.public import PublicClass
from uavf._results.solution import Solution
from uavf._storage import stored


class IntegrationError(RuntimeError, metaclass=PublicClass):
    """A solve could not go on. The message gives the time, the cause and the remedy.

    Attributes
    ----------
    solution : Solution
        All that was computed, with ``success`` false.
    t : float
        The time reached.
    cause : str
        A fixed name for programs to test, as the message may be reworded. It is "not_finite",
        "blow_up", "stiff", "unstable", "max_steps", "max_harmonics", "max_memory",
        "max_output", "field_failed", "max_events", "event_not_finite" or "event_unresolved". An
        error that is made without one takes it from the message, or else has "unknown".

    Examples
    --------
    >>> try:
    ...     uavf.solve(lambda t, y: y**2, (0, 2), [1.0], A=0, eps=1, gamma=1)
    ... except uavf.IntegrationError as error:
    ...     print(error.cause, round(error.t, 6), error.solution.success)
    blow_up 1.0 False
    """

    def __init__(
        self, message: str, solution: Solution, t: float, cause: str | None = None
    ) -> None:
        super().__init__(message)
        self.solution = solution
        self.t = t
        self.cause = stored.cause_in(str(message)) if cause is None else cause

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.solution, self.t), stored.write_error(self)

    def __setstate__(self, state: dict[str, Any] | None) -> None:
        vars(self).update(stored.read_error(state or {}))


class AccuracyWarning(UserWarning, metaclass=PublicClass):
    """The accuracy asked for is out of reach, or a result is far off. The message says how far.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     sol = uavf.problems.henon_heiles(1e-3).solve(rtol=1e-17, atol=0)
    >>> caught[0].category.__name__
    'AccuracyWarning'
    """


def _is_inside_uavf(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__package__")).partition(".")[0] == "uavf"


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points at the first caller outside uavf."""
    frame, level = sys._getframe(), 1
    while frame.f_back and _is_inside_uavf(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
