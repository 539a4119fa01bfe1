"""The warning that a result of one of the paper's methods is far from the true solution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A result that is off by a tenth must warn, and one that is good to a hundredth must not. This
# leaves the estimate a factor of three either way.
_TOO_LARGE = 0.03

_EXPANSION = (
    "it needs the phase to turn much faster than f changes, except briefly at a zero of gamma; "
    "use method='spectral'"
)
_ADVICE = {
    "averaged": _EXPANSION,
    "asymptotic": _EXPANSION,
    "micro-macro": "it needs both h and sqrt(eps) to be small beside the time scale of f; lower h, "
    "list any jumps of f in breakpoints, or use method='spectral'",
}

_is_expected = ContextVar("is_expected", default=False)


@contextmanager
def expected() -> Iterator[None]:
    """Keep this thread's solves quiet about the method's error, for a caller that measures it."""
    token = _is_expected.set(True)
    try:
        yield
    finally:
        _is_expected.reset(token)


def complaint(method: str, error: float) -> str | None:
    """The warning, if any, for an error given as a share of the solution's size, or as NaN."""
    if error <= _TOO_LARGE or _is_expected.get():
        return None
    if math.isnan(error):
        return (
            f"the result of method={method!r} could not be checked and may be far off: it is not "
            "finite, or the full equation could not be solved with the work and memory that the "
            "check may take; use method='spectral'"
        )
    amount = f"{error:.0%} of" if error < 1 else f"{error:.2g} times"
    return (
        f"the result of method={method!r} is off by about {amount} the solution's size: "
        f"{_ADVICE[method]}"
    )
