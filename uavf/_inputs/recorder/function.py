"""A function and its recordings, which are kept for as long as they are true to it."""

from __future__ import annotations

import contextlib
from collections.abc import Collection
from typing import Any

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.recorder.arguments import Arguments
from uavf._inputs.recorder.attempts import Session, Subject, Take
from uavf._inputs.recorder.check import Samples
from uavf._inputs.recorder.listing import program_of
from uavf._inputs.recorder.questions import is_straight
from uavf._inputs.recorder.surroundings import Surroundings, definition_of
from uavf._inputs.recorder.trial import OnTrial
from uavf._inputs.recorder.turns import TURNS

# The format that `stored` returns. A recording in any other is dropped, and made again.
VERSION = 1
_UNREAD = object()
_STATES = ("real", "complex")


class RecordedFunction:
    """A function for states like y0, which is only ever called inside the span."""

    _definition: Any = _UNREAD
    _is_straight = False  # whether a real call is sure to do what the recording did

    def __init__(
        self, subject: Subject, span: tuple[float, float], y0: Array, stored: Any = None
    ) -> None:
        """`stored` comes from any earlier function. Nothing is called until a program is needed."""
        self.subject, self.span, self.y0 = subject, span, y0
        self._entries: dict[str, Any] = {}
        if isinstance(stored, dict) and stored.get("version") == VERSION:
            self._entries = {name: stored[name] for name in _STATES if name in stored}
        self._samples: dict[str, Samples] = {}  # against which each entry has been checked
        self._final: dict[str, records.Program] = {}  # of a function that cannot change
        self._takes: dict[str, Take] = {}  # of such a function, which become entries if needed

    @property
    def can_change(self) -> bool:
        """Whether it reads anything that the user could alter between two solves."""
        if self._definition is _UNREAD:
            definition = definition_of(self.subject.function, self.subject.args)
            self._is_straight = definition is not None and is_straight(definition.code)
            self._definition = definition
        return self._definition is None

    def stored(self) -> dict[str, Any]:
        """The recordings so far, as plain data that is never changed."""
        for name, take in list(self._takes.items()):
            self._entries[name] = self._entry(take, (), self._summary(take.arguments, ()))
            self._takes.pop(name, None)
        return {"version": VERSION, **self._entries}

    def program(self, is_complex: bool, proven: records.Program | None = None) -> records.Program:
        """The current one, for one call of the core. If it is `OnTrial`, judge it afterwards.

        `proven` has passed its trial at the states that this call will reach.
        """
        program = self.current(is_complex)
        if self._is_straight or (
            proven is not None
            and proven.nodes is program.nodes
            and proven.inputs.tobytes() == program.inputs.tobytes()
        ):
            return program
        return OnTrial.of(program, self.subject, self.span, self.y0, is_complex)

    def current(self, is_complex: bool) -> records.Program:
        """The function as it is now, for a real or a complex state. TypeError if there is none."""
        name = _STATES[is_complex]
        if name in self._final:
            if not self._definition.is_of(self.subject.function):
                raise ValueError(
                    f"{self.subject.name} was redefined in place after jit=True had recorded it, "
                    "as when its module is reloaded; make the problem again"
                )
            return self._final[name]
        if self.can_change:
            with TURNS.lock:
                return self._reused(name) or self._record(name)
        program = self._final[name] = self._reused(name) or self._record(name)
        return program

    def _session(self, name: str) -> Session:
        y0 = self.y0
        if (y0.dtype.kind == "c") != (name == "complex"):
            y0 = y0.astype(complex) if name == "complex" else y0.real.copy()
        return Session(self.subject, self.span, y0)

    def _look(self, arguments: Arguments, ignored: Collection[str] = ()) -> Surroundings:
        return Surroundings((self.subject.function, *arguments.rest), ignored)

    def _summary(self, arguments: Arguments, ignored: Collection[str]) -> str | None:
        if self._definition:
            return self._definition.summary(arguments.rest)  # type: ignore[no-any-return]
        return self._look(arguments, ignored).summary()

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
                and entry["surroundings"] == self._summary(arguments, entry["ignored"])
            ):
                program = program_of(entry["listing"], arguments.inputs)
                return program if self._is_true(name, program) else None
        return None

    def _is_true(self, name: str, program: records.Program) -> bool:
        if name in self._samples and self._samples[name].repeat():
            return True
        session = self._session(name)
        if is_true := session.agrees_with(program):
            self._samples[name] = session.samples
        return is_true

    def _take_watched(self, name: str) -> tuple[Session, Take, tuple[str, ...], str | None]:
        """Record the function, and watch what it changes, such as a counter or a work array.

        Returns the session, the recording, the paths of what changed, and a summary of the rest of
        the surroundings. If anything changed, a second recording must agree with the first.
        """
        args, d = self.subject.args, self.y0.size
        before = self._look(given := Arguments(args, d))
        session = self._session(name)
        take = session.record(before.asks_type)
        after = self._look(left := Arguments(args, d))
        ignored = tuple(sorted(after.changes_since(before)))
        if ignored or not after.is_complete or given.inputs.tobytes() != left.inputs.tobytes():
            session.confirm(take)
        if ignored or take.pinned:
            after = self._look(Arguments(args, d, take.pinned), ignored)
        return session, take, ignored, after.summary()

    def _entry(self, take: Take, ignored: tuple[str, ...], summary: str | None) -> dict[str, Any]:
        return {
            "listing": take.listing,
            "form": self._form(take.arguments),
            "pinned": tuple(sorted(take.pinned)),
            "ignored": ignored,
            "surroundings": summary,
        }

    def _record(self, name: str) -> records.Program:
        if self._definition is not None:
            take = self._takes[name] = self._session(name).record()
            return take.program
        session, take, ignored, summary = self._take_watched(name)
        self._samples[name] = session.samples
        self._entries[name] = self._entry(take, ignored, summary)
        return take.program
