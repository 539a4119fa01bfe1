"""Recording a function: the ways that are tried in turn, and the error if none of them works."""

from __future__ import annotations

import contextlib
import itertools
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._base.checks import Array
from uavf._jit import user_code
from uavf._jit.adapter import Adapter, reads_nothing
from uavf._jit.arguments import Arguments
from uavf._jit.check import Samples
from uavf._jit.listing import (
    Listing,
    are_same,
    listing_of,
    program_of,
)
from uavf._jit.stand_ins import STORE, RecordedArray, Scalar, ids_of
from uavf._jit.tape import EQUAL, LESS, LESS_EQUAL, TIME, WHERE, Refusal, Tape
from uavf._jit.type_tests import asks_for_type

# How much of what the function reads is adapted: its `np`, its objects and arrays too, or nothing.
_QUICK, _THOROUGH, _PLAIN = _WAYS = range(3)

_BRANCHES = frozenset({LESS, LESS_EQUAL, EQUAL, WHERE})
_FEW, _MANY = 2, 20  # points at which to check a function without branches, and one with them
_NONE_PINNED: frozenset[str] = frozenset()

_HIDDEN = (
    "it gives other values when it is called again, so it has hidden state, such as a counter or "
    "random numbers. Make it depend on t, y and args alone"
)
DIFFERS = (
    "its recording does not give the values of real calls{}. It may have hidden state, test the "
    "type of t or y, change an array under a second name, or call a numba function that was "
    "compiled before a global changed. Keep to arithmetic and NumPy's functions, "
    "on plain arrays"
)
_PLAIN_ARRAYS = (
    "Give t and y only to NumPy's functions, SciPy's ufuncs and plain arrays. Convert a table, "
    "a quantity or an np.matrix with np.asarray. For a constant linear map, such as lu.solve, form "
    "its matrix M beforehand and write M @ y"
)
# For a value that a library could not take, by the first of these that was called.
_REMEDIES = {
    "scipy.interpolate": "Use np.interp(t, times, values), on a fine grid in line of a spline",
    "scipy.linalg": "Use np.linalg.solve, inv or det, or form a constant matrix beforehand",
    "scipy.stats": "Write the formula out with np.exp and scipy.special, as ndtr for norm.cdf",
    "scipy": _PLAIN_ARRAYS,
    "pandas": "Recording the array out first, as in series.to_numpy() * y",
    "astropy": "Recording the numbers out first, as in quantity.to_value(unit) * y",
}


def _explained(refusal: Refusal) -> str:
    """If the user's line called a library that failed, the remedy is to do without that."""
    called = itertools.takewhile(user_code.is_library, (x.f_globals for x, _ in refusal.stack))
    for name in [f"{x.get('__name__')}." for x in called][::-1]:
        for module, remedy in _REMEDIES.items():
            if name.startswith(f"{module}."):
                return f"it gives {module} a value that depends on t or y. {remedy}"
    return str(refusal)


def _packages_to_enter(refusal: Refusal) -> set[str]:
    """An installed package is adapted only once it has failed: if it holds the function itself or
    a plain function that this calls, or if it fills a new array."""
    frames = [frame for frame, _ in user_code.above_foundations(refusal.stack)]
    inside = [frame for frame in frames if user_code.is_library(frame.f_globals)]
    if inside and str(refusal) != STORE:
        is_method = "." in inside[-1].f_code.co_qualname and inside[-1] is not frames[-1]
        inside = [] if is_method else inside[-1:]
    return {user_code.package_of(frame.f_globals) for frame in inside}


@dataclass(slots=True)
class UserFunction:
    """A function to record."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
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

    def query(
        self,
        points: Array,
        is_complex: bool,
        wrapper: Callable[[float, Array], Array] | None = None,
    ) -> records.SampleQuery:
        """For real calls, which may go through a wrapper of this subject."""
        if wrapper or self.vectorized:
            function = records.PointFunction(wrapper or self, True, (), np.asarray)
        else:
            function = records.PointFunction(self.function, self.takes_time, self.args, self.coerce)
        rows = points.shape[1] - 1
        results = rows // (1 + is_complex) if self.is_derivative else 1
        return records.SampleQuery(function, points, rows, is_complex, results)

    def error(self, refusal: Refusal, line: user_code.SourceLine | None = None) -> TypeError:
        line = user_code.quote(line or refusal.line or user_code.line_of_function(self.function))
        return TypeError(
            f"jit=True cannot record {self.name}: {_explained(refusal)}; or pass jit=False.{line}"
        )


@dataclass(slots=True)
class Recording:
    """One recording, and how it was made."""

    listing: Listing
    program: records.Program
    arguments: Arguments
    pinned: frozenset[str]
    way: int


def _call_with_stand_ins(
    subject: UserFunction, y0: Array, tape: Tape, arguments: Arguments, way: int
) -> Array:
    """The ids of the results."""
    is_complex, state = y0.dtype.kind == "c", np.arange(TIME + 1, tape.first_input)
    state = state.view(complex) if is_complex else state
    t: Any = (
        RecordedArray(tape, np.array([TIME])) if subject.vectorized else Scalar(tape, TIME, True)
    )
    y = RecordedArray(tape, state[:, None] if subject.vectorized else state)
    function, args = subject.function, subject.args
    if way == _PLAIN:
        args = arguments.stand_ins(tape, lambda x: x)
    elif args or not reads_nothing(function):
        adapt = Adapter(tape, way == _THOROUGH, subject.packages)
        function, args = adapt.callable(function), arguments.stand_ins(tape, adapt)
    result = function(t, y, *args) if subject.takes_time else function(y)
    if issubclass(type(result), np.ndarray) and result.dtype == object:
        result = result.tolist()
    if issubclass(type(result), (list, tuple)):
        result = [
            x.ids if type(x) is Scalar and x.tape is tape else ids_of(tape, x) for x in result
        ]
    else:
        result = ids_of(tape, result)
    ids = subject.coerce(result)
    return ids.astype(complex) if subject.is_derivative and is_complex else ids


class Recorder:
    """The attempts to record one function for one type of state."""

    def __init__(self, subject: UserFunction, span: tuple[float, float], y0: Array) -> None:
        """The real calls come first, so that an error of the function's own shows as it is."""
        self._subject, self._span, self._y0 = subject, span, y0
        self.samples = self._sample(_FEW)
        self._tape: Tape

    def _sample(self, count: int) -> Samples:
        span, y0 = self._span, self._y0
        is_complex = y0.dtype.kind == "c"
        where = records.PointsQuery(span[0], span[1], y0.view(float) if is_complex else y0, count)
        query = self._subject.query(_core.points_near(where), is_complex)
        return Samples(query, span, self._subject.is_derivative)

    def agrees_with(self, program: records.Program) -> bool:
        return self.samples.agree_with(program) and (
            _BRANCHES.isdisjoint(program.operations) or self._sample(_MANY).agree_with(program)
        )

    def _take(self, way: int, pinned: frozenset[str], keeps_history: bool = False) -> Recording:
        arguments, rows = Arguments(self._subject.args, self._y0.size, pinned), self._y0.nbytes // 8
        tape = self._tape = Tape(rows, arguments.inputs.size, way == _QUICK, keeps_history)
        try:
            results = _call_with_stand_ins(self._subject, self._y0, tape, arguments, way)
        except Exception as error:
            reason = f"it fails for recorded values, with {type(error).__name__}: {error}"
            stack = list(traceback.walk_tb(error.__traceback__))[::-1]
            own = error if isinstance(error, Refusal) else None
            other = Refusal(f"{reason.rstrip('.')}. {_PLAIN_ARRAYS}", 0, stack)
            raise tape.refusal or own or other from None
        finally:
            tape.close()
        if tape.refusal:
            raise tape.refusal
        listing = listing_of(tape, rows, results)
        return Recording(listing, program_of(listing, arguments.inputs), arguments, pinned, way)

    def _needed_for(self, refusal: Refusal, pinned: frozenset[str]) -> set[str]:
        """The arguments to pin next: those that the refusal was about, or else all."""
        arguments = Arguments(self._subject.args, self._y0.size, pinned)
        if not arguments.layout:
            return set()
        ids = refusal.ids if refusal is self._tape.refusal else 0
        indices = [number - self._tape.first_input for number in self._tape.sources(ids)]
        return arguments.paths(indices if indices and min(indices) >= 0 else None)

    def _take_checked(self, way: int) -> Recording:
        pinned = _NONE_PINNED
        while True:
            try:
                take = self._take(way, pinned)
                if not self.agrees_with(take.program):
                    raise Refusal(DIFFERS.format(""))
                return take
            except Refusal as refusal:
                if packages := _packages_to_enter(refusal) - self._subject.packages:
                    self._subject.packages |= packages
                elif needed := self._needed_for(refusal, pinned):
                    pinned |= needed
                else:
                    raise

    def _repeats(self) -> bool:
        try:
            return self.samples.repeat()
        except Refusal as refusal:  # the function has kept a stand-in
            raise self._subject.error(refusal) from None

    def record(self, may_ask_type: bool = False) -> Recording:
        """Only a function that is adapted gets the right answer from `type`."""
        refusals, subject = {}, self._subject
        is_asked = may_ask_type and asks_for_type(subject.function, subject.args)
        for way in (_THOROUGH, _QUICK, _PLAIN) if is_asked else _WAYS:
            try:
                return self._take_checked(way)
            except Refusal as refusal:
                refusals[way] = refusal
        if not self._repeats():
            raise subject.error(Refusal(_HIDDEN), self._line_of_change(_QUICK, _NONE_PINNED))
        raise subject.error(refusals[_THOROUGH])

    def reproduce(self, take: Recording) -> Recording | None:
        """A new recording, if it is the same as an earlier one and is still true."""
        with contextlib.suppress(Refusal):
            again = self._take(take.way, take.pinned)
            if again.arguments.is_same(take.arguments) and are_same(again.listing, take.listing):
                return again if self.samples.agree_with(again.program) else None
        return None

    def confirm(self, take: Recording) -> None:
        """Record once more. That shows hidden state even in a branch that no real call took."""
        try:
            is_same = self._repeats() and are_same(
                take.listing, self._take(take.way, take.pinned).listing
            )
        except Refusal as refusal:
            raise self._subject.error(refusal) from None
        if not (is_same and self._repeats()):  # a real call comes last, for whatever it notes
            raise self._subject.error(Refusal(_HIDDEN), self._line_of_change(take.way, take.pinned))

    def _line_of_change(self, way: int, pinned: frozenset[str]) -> user_code.SourceLine | None:
        """The first line that gives two recordings different constants."""
        tapes = []
        try:
            for _ in range(2):
                self.samples.repeat()
                self._take(way, pinned, keeps_history=True)
                tapes.append(self._tape)
        except Refusal as refusal:
            return refusal.line
        a, b = tapes
        for (line, constants, weights), _ in zip(a.history or (), b.history or (), strict=False):
            for name, count in (("constants", constants), ("weights", weights)):
                if getattr(a, name)[:count].tobytes() != getattr(b, name)[:count].tobytes():
                    return line
        return None
