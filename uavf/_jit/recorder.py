"""Making one recording: the function is called with stand-ins, and the result is checked.

If that is refused, it is tried again with some arguments pinned, which makes them constants, with
an installed package adapted too, or in another way. The error comes when nothing is left to try.
"""

from __future__ import annotations

import contextlib
import traceback
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._jit import user_code
from uavf._jit.adapter import Adapter, reads_nothing
from uavf._jit.arguments import Arguments
from uavf._jit.check import DIFFERS, Samples, points_near
from uavf._jit.listing import Listing, are_same, listing_of, program_of
from uavf._jit.stand_ins import STORE, RecordedArray, Scalar, ids_of
from uavf._jit.tape import EQUAL, LESS, LESS_EQUAL, TIME, WHERE, Refusal, Tape
from uavf._jit.type_tests import asks_for_type
from uavf._jit.user_function import PLAIN_ARRAYS, UserFunction

# The ways to call a function: with its `np` adapted, with its objects and arrays too, or as it is.
_QUICK, _THOROUGH, _PLAIN = _WAYS = range(3)

_BRANCHES = frozenset({LESS, LESS_EQUAL, EQUAL, WHERE})
_FEW, _MANY = 2, 20  # points at which to check a function without branches, and one with them

_HIDDEN = (
    "it gives other values when it is called again, so it has hidden state, such as a counter or "
    "random numbers. Make it depend on t, y and args alone"
)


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
    is_sequence = issubclass(type(result), (list, tuple))
    result = [ids_of(tape, x) for x in result] if is_sequence else ids_of(tape, result)
    ids = subject.coerce(result)
    return ids.astype(complex) if subject.is_derivative and is_complex else ids


class Recorder:
    """The attempts to record one function for one type of state."""

    def __init__(self, subject: UserFunction, is_complex: bool) -> None:
        """The real calls come first, so that an error of the function's own shows as it is."""
        self._subject = subject
        self._y0 = subject.y0.astype(complex) if is_complex else subject.y0.real.copy()
        self.samples = self._sample(_FEW)
        self._tape: Tape  # of the last attempt

    def _sample(self, count: int) -> Samples:
        points = points_near(self._subject.span, self._y0, count)
        return Samples(self._subject, points, self._y0.dtype.kind == "c")

    def agrees_with(self, program: records.Program) -> bool:
        return self.samples.agree_with(program) and (
            _BRANCHES.isdisjoint(program.operations) or self._sample(_MANY).agree_with(program)
        )

    def _attempt(self, way: int, pinned: frozenset[str], keeps_history: bool = False) -> Recording:
        arguments, rows = Arguments(self._subject.args, self._y0.size, pinned), self._y0.nbytes // 8
        tape = self._tape = Tape(rows, arguments.inputs.size, way == _QUICK, keeps_history)
        try:
            results = _call_with_stand_ins(self._subject, self._y0, tape, arguments, way)
        except Exception as error:
            reason = f"it fails for recorded values, with {type(error).__name__}: {error}"
            stack = list(traceback.walk_tb(error.__traceback__))[::-1]
            own = error if isinstance(error, Refusal) else None
            other = Refusal(f"{reason.rstrip('.')}. {PLAIN_ARRAYS}", 0, stack)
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

    def _checked_attempt(self, way: int) -> Recording:
        pinned: frozenset[str] = frozenset()
        while True:
            try:
                recording = self._attempt(way, pinned)
                if not self.agrees_with(recording.program):
                    raise Refusal(DIFFERS.format(""))
                return recording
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
                return self._checked_attempt(way)
            except Refusal as refusal:
                refusals[way] = refusal
        if not self._repeats():
            raise subject.error(Refusal(_HIDDEN), self._line_of_change(_QUICK, frozenset()))
        raise subject.error(refusals[_THOROUGH])

    def reproduce(self, recording: Recording) -> Recording | None:
        """A new recording, if it is the same as an earlier one and is still true."""
        with contextlib.suppress(Refusal):
            again = self._attempt(recording.way, recording.pinned)
            if again.arguments.is_same(recording.arguments) and are_same(
                again.listing, recording.listing
            ):
                return again if self.samples.agree_with(again.program) else None
        return None

    def confirm(self, recording: Recording) -> None:
        """Record once more. That shows hidden state even in a branch that no real call took."""
        try:
            is_same = self._repeats() and are_same(
                recording.listing, self._attempt(recording.way, recording.pinned).listing
            )
        except Refusal as refusal:
            raise self._subject.error(refusal) from None
        if not (is_same and self._repeats()):  # a real call comes last, for whatever it notes
            raise self._subject.error(
                Refusal(_HIDDEN), self._line_of_change(recording.way, recording.pinned)
            )

    def _line_of_change(self, way: int, pinned: frozenset[str]) -> user_code.SourceLine | None:
        """The first line that gives two recordings different constants."""
        tapes = []
        try:
            for _ in range(2):
                self.samples.repeat()
                self._attempt(way, pinned, keeps_history=True)
                tapes.append(self._tape)
        except Refusal as refusal:
            return refusal.line
        a, b = tapes
        for (line, constants, weights), _ in zip(a.history or (), b.history or (), strict=False):
            for name, count in (("constants", constants), ("weights", weights)):
                if getattr(a, name)[:count].tobytes() != getattr(b, name)[:count].tobytes():
                    return line
        return None
