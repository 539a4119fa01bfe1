"""A function that is to be recorded: how it is called, and the error if it is refused."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavf._base.checks import Array
from uavf._jit import user_code
from uavf._jit.tape import Refusal

PLAIN_ARRAYS = (
    "Give t and y only to NumPy's functions, SciPy's ufuncs and plain arrays. Convert a table, "
    "a quantity or an np.matrix with np.asarray. For a constant linear map, such as lu.solve, form "
    "its matrix M beforehand and write M @ y"
)
# For a value that a library could not take, by the first of these that was called.
_REMEDIES = {
    "scipy.interpolate": "Use np.interp(t, times, values), on a fine grid in place of a spline",
    "scipy.linalg": "Use np.linalg.solve, inv or det, or form a constant matrix beforehand",
    "scipy.signal": "Write the wave out with NumPy's functions, as np.sign(np.sin(t)) for square",
    "scipy.stats": "Write the formula out with np.exp and scipy.special, as ndtr for norm.cdf",
    "scipy": PLAIN_ARRAYS,
    "pandas": "Take the array out first, as in series.to_numpy() * y",
    "astropy": "Take the numbers out first, as in quantity.to_value(unit) * y",
}


def _explained(refusal: Refusal) -> str:
    """If the user's line called a library that failed, the remedy is to do without that."""
    called = itertools.takewhile(user_code.is_library, (x.f_globals for x, _ in refusal.stack))
    for name in [f"{x.get('__name__')}." for x in called][::-1]:
        for module, remedy in _REMEDIES.items():
            if name.startswith(f"{module}."):
                return f"it gives {module} a value that depends on t or y. {remedy}"
    return str(refusal)


@dataclass(slots=True)
class UserFunction:
    """f or an event function. It is only ever called inside the span, and for states like y0."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    span: tuple[float, float]
    y0: Array
    # What it returns, as a float64 or complex128 vector of any length. It raises for a wrong shape.
    coerce: Callable[[Any], Array]
    name: str = "f"  # for messages
    takes_time: bool = True
    vectorized: bool = False  # it then gets one column
    is_derivative: bool = True  # whether real results count as complex ones for a complex state
    packages: frozenset[str] = frozenset()  # the installed ones that must be adapted too

    def __call__(self, t: float, y: Array) -> Array:
        time, state = (np.array([t]), y[:, None]) if self.vectorized else (t, y)
        if self.takes_time:
            return self.coerce(self.function(time, state, *self.args))
        return self.coerce(self.function(state))

    def error(self, refusal: Refusal, line: user_code.SourceLine | None = None) -> TypeError:
        quote = user_code.quote(line or refusal.line or user_code.line_of_function(self.function))
        return TypeError(
            f"jit=True cannot record {self.name}: {_explained(refusal)}; or pass jit=False.{quote}"
        )
