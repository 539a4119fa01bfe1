"""A function and its recordings, which are kept for as long as they are true to it."""

from __future__ import annotations

import contextlib
from typing import Any

from uavf._base import records
from uavf._base.checks import Array
from uavf._base.sweep_lock import SWEEP_LOCK
from uavf._jit.arguments import Arguments
from uavf._jit.dependencies import is_fixed, is_straight, summary_of
from uavf._jit.listing import program_of
from uavf._jit.recorder import Recorder, Recording, UserFunction
from uavf._jit.trial import OnTrial

# The format that `stored` returns. A recording in any other is dropped, and made again.
VERSION = 1
_STATES = ("real", "complex")


class RecordedFunction:
    """A function for states like y0, which is only ever called inside the span."""

    _is_read = False
    _fixed: str | None = None  # the summary of a function that reads no variable of the user's
    _code: Any = None  # of such a function
    _is_straight = False  # whether a real call is sure to do what the recording did

    def __init__(
        self, subject: UserFunction, span: tuple[float, float], y0: Array, stored: Any = None
    ) -> None:
        """`stored` comes from any earlier function. Nothing is called until a program is needed."""
        self.subject, self.span, self.y0 = subject, span, y0
        self._entries: dict[str, Any] = {}
        if isinstance(stored, dict) and stored.get("version") == VERSION:
            self._entries = {name: stored[name] for name in _STATES if name in stored}
        self._programs: dict[str, records.Program] = {}  # the last that passed their checks here
        self._takes: dict[str, Recording] = {}  # the last, of a function that may have hidden state

    @property
    def can_change(self) -> bool:
        """Whether it reads anything that the user could alter between two solves."""
        if not self._is_read:
            function = self.subject.function
            if (summary := summary_of(function)) and is_fixed(function, self.subject.args):
                self._code, self._is_straight = function.__code__, is_straight(function)
                self._fixed = summary
            self._is_read = True
        return self._fixed is None

    def stored(self) -> dict[str, Any]:
        """The recordings so far, as plain data that is never changed."""
        return {"version": VERSION, **self._entries}

    def program(self, is_complex: bool, proven: records.Program | None = None) -> records.Program:
        """The current one, for one call of the core. If it is `OnTrial`, judge it afterwards.

        `proven` has passed its trial at the states that this call will reach. That still counts
        only if the summary shows that the function is the same.
        """
        program = self.current(is_complex)
        if self._is_straight or (
            proven is not None
            and proven.nodes is program.nodes
            and proven.inputs.tobytes() == program.inputs.tobytes()
            and self._entries[_STATES[is_complex]]["surroundings"]
        ):
            return program
        return OnTrial.of(program, self.subject, self.span, self.y0, is_complex)

    def current(self, is_complex: bool) -> records.Program:
        """The function as it is now, for a real or a complex state. TypeError if there is none."""
        name, function = _STATES[is_complex], self.subject.function
        if self._fixed is not None:
            if function.__code__ is not self._code:
                raise ValueError(
                    f"{self.subject.name} was redefined in place after jit=True had recorded it, "
                    "as when its module is reloaded; make the problem again"
                )
            if summary_of(function) != self._fixed:  # such as a function of NumPy's, by a patch
                self._fixed, self._is_straight = None, False
            elif name in self._programs:
                return self._programs[name]
        with SWEEP_LOCK.lock if self.can_change else contextlib.nullcontext():
            program = self._programs[name] = self._reused(name) or self._record(name)
        return program

    def _session(self, name: str) -> Recorder:
        y0 = self.y0
        if (y0.dtype.kind == "c") != (name == "complex"):
            y0 = y0.astype(complex) if name == "complex" else y0.real.copy()
        return Recorder(self.subject, self.span, y0)

    def _summary(self, arguments: Arguments) -> str | None:
        if self._fixed and not arguments.rest:
            return self._fixed
        return summary_of(self.subject.function, arguments.rest)

    def _form(self, arguments: Arguments) -> tuple[Any, ...]:
        subject = self.subject
        return self.y0.size, subject.vectorized, subject.takes_time, tuple(arguments.layout)

    def _reused(self, name: str) -> records.Program | None:
        """A damaged entry gives None too. An error of the function's own will come again."""
        if (entry := self._entries.get(name)) is None:
            return None
        with contextlib.suppress(TypeError, ValueError, LookupError, AttributeError, ImportError):
            arguments = Arguments(self.subject.args, self.y0.size, entry["pinned"])
            if (
                entry["surroundings"] is not None
                and entry["form"] == self._form(arguments)
                and entry["surroundings"] == self._summary(arguments)
            ):
                program = self._programs.get(name)
                if program and program.inputs.tobytes() == arguments.inputs.tobytes():
                    return program
                program = program_of(entry["listing"], arguments.inputs)
                return program if self._session(name).agrees_with(program) else None
        return None

    def _take_watched(self, name: str) -> tuple[Recording, str | None]:
        """With the summary of the values from which it started. If the function may have hidden
        state, two recordings in a row must be the same."""
        args, d = self.subject.args, self.y0.size
        before = self._summary(given := Arguments(args, d))
        session, last = self._session(name), self._takes.get(name)
        if last and (again := session.reproduce(last)):
            is_kept = before and not last.pinned
            return (again, before) if is_kept else (last, None)  # whose switches are known
        take, left = session.record(before is None), Arguments(args, d)
        if before and before == self._summary(left) and given.is_same(left):
            return take, self._summary(take.arguments) if take.pinned else before
        session.confirm(take)
        self._takes[name] = take
        return take, None if take.pinned else before

    def _record(self, name: str) -> records.Program:
        if self._fixed:
            take = self._session(name).record()
            summary = self._summary(take.arguments)
        else:
            take, summary = self._take_watched(name)
        self._entries[name] = {
            "listing": take.listing,
            "form": self._form(take.arguments),
            "pinned": tuple(sorted(take.pinned)),
            "ignored": (),
            "surroundings": summary,
        }
        return take.program
