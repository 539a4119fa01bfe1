"""When a function is recorded and checked again. That depends on what it reads.

- A fixed function reads no variable of the user's. Its recording is kept.
- Another with a summary (`dependencies.py`) keeps its recording while the summary stays the same.
- Any other is recorded for each solve. It may have hidden state, so two recordings must agree.
"""

from __future__ import annotations

import contextlib
from typing import Any

from uavf._base import records
from uavf._base.sweep_lock import SWEEP_LOCK
from uavf._jit import switches
from uavf._jit.arguments import Arguments
from uavf._jit.check import with_trail
from uavf._jit.dependencies import is_fixed, is_straight, summary_of
from uavf._jit.listing import program_of
from uavf._jit.recorder import Recorder, Recording
from uavf._jit.user_function import UserFunction

# The format that `stored` returns. A recording in any other is dropped, and made again.
VERSION = 1
_STATES = ("real", "complex")  # its keys


def _are_same(a: records.Program, b: records.Program) -> bool:
    """Whether they come from one recording, and have equal inputs."""
    return a.nodes is b.nodes and a.inputs.tobytes() == b.inputs.tobytes()


class RecordedFunction:
    """A function with its recordings, one for a real state and one for a complex state."""

    def __init__(self, subject: UserFunction, stored: Any = None) -> None:
        """`stored` comes from any earlier function. Nothing is read until a program is needed."""
        self.subject = subject
        self._entries: dict[str, Any] = {}
        if isinstance(stored, dict) and stored.get("version") == VERSION:
            self._entries = {name: stored[name] for name in _STATES if name in stored}
        self._programs: dict[bool, records.Program] = {}  # the last that passed their checks here
        self._previous: dict[bool, Recording] = {}  # of a function that may have hidden state
        self._switches: tuple[records.Program, tuple[float, float], tuple[float, ...]] | None = None
        self._is_read = False
        self._fixed: tuple[Any, str] | None = None  # the code and summary of a fixed function
        self._is_straight = False  # whether a real call is sure to do what the recording did

    @property
    def can_change(self) -> bool:
        """Whether it reads anything that the user could alter between two solves."""
        if not self._is_read:
            function = self.subject.function
            if (summary := summary_of(function)) and is_fixed(function, self.subject.args):
                self._fixed, self._is_straight = (function.__code__, summary), is_straight(function)
            self._is_read = True
        return self._fixed is None

    def stored(self) -> dict[str, Any]:
        """The recordings so far, as plain data that is never changed."""
        return {"version": VERSION, **self._entries}

    def program(self, is_complex: bool, checked: records.Program | None = None) -> records.Program:
        """The current one, for one call of the core. If it has a trail, check that afterwards.

        `checked` has passed that check at the states that this call will reach. That still counts
        only if the summary shows that the function is the same.
        """
        program = self.current(is_complex)
        is_checked = checked is not None and _are_same(checked, program)
        if self._is_straight or (is_checked and self._entries[_STATES[is_complex]]["surroundings"]):
            return program
        return with_trail(self.subject, program, is_complex)

    def current(self, is_complex: bool) -> records.Program:
        """The function as it is now, for a real or a complex state. TypeError if there is none."""
        if self._fixed is not None:
            code, summary = self._fixed
            if self.subject.function.__code__ is not code:
                raise ValueError(
                    f"{self.subject.name} was redefined in place after jit=True had recorded it, "
                    "as when its module is reloaded; make the problem again"
                )
            if summary_of(self.subject.function) != summary:  # as when NumPy has been patched
                self._fixed, self._is_straight = None, False
            elif is_complex in self._programs:
                return self._programs[is_complex]
        with SWEEP_LOCK.lock if self.can_change else contextlib.nullcontext():
            program = self._reused(is_complex) or self._record(is_complex)
        self._programs[is_complex] = program
        return program

    def switch_times(self, program: records.Program, start: float, end: float) -> tuple[float, ...]:
        """Those of the last program and span are remembered."""
        last = self._switches
        if not (last and _are_same(last[0], program) and last[1] == (start, end)):
            last = program, (start, end), switches.switch_times(program, start, end)
            self._switches = last
        return last[2]

    def _summary(self, arguments: Arguments) -> str | None:
        if self._fixed and not arguments.rest:
            return self._fixed[1]
        return summary_of(self.subject.function, arguments.rest)

    def _form(self, arguments: Arguments) -> tuple[Any, ...]:
        subject = self.subject
        return subject.y0.size, subject.vectorized, subject.takes_time, tuple(arguments.layout)

    def _reused(self, is_complex: bool) -> records.Program | None:
        """A damaged entry gives None too. An error of the function's own will come again."""
        if (entry := self._entries.get(_STATES[is_complex])) is None:
            return None
        with contextlib.suppress(TypeError, ValueError, LookupError, AttributeError, ImportError):
            arguments = Arguments(self.subject.args, self.subject.y0.size, entry["pinned"])
            if (
                entry["surroundings"] is not None
                and entry["form"] == self._form(arguments)
                and entry["surroundings"] == self._summary(arguments)
            ):
                program = self._programs.get(is_complex)
                if program and program.inputs.tobytes() == arguments.inputs.tobytes():
                    return program
                program = program_of(entry["listing"], arguments.inputs)
                return program if Recorder(self.subject, is_complex).agrees_with(program) else None
        return None

    def _new_recording(self, is_complex: bool) -> tuple[Recording, str | None]:
        """With the summary under which it may be kept, which is that from before the calls."""
        if self._fixed:  # its calls can change nothing
            recording = Recorder(self.subject, is_complex).record()
            return recording, self._summary(recording.arguments)
        args, d = self.subject.args, self.subject.y0.size
        before = self._summary(given := Arguments(args, d))
        recorder, last = Recorder(self.subject, is_complex), self._previous.get(is_complex)
        if last and (again := recorder.reproduce(last)):
            is_kept = before and not last.pinned
            return (again, before) if is_kept else (last, None)  # whose switches are known
        recording, left = recorder.record(before is None), Arguments(args, d)
        if before and before == self._summary(left) and given.is_same(left):
            return recording, self._summary(recording.arguments) if recording.pinned else before
        recorder.confirm(recording)
        self._previous[is_complex] = recording
        return recording, None if recording.pinned else before

    def _record(self, is_complex: bool) -> records.Program:
        recording, summary = self._new_recording(is_complex)
        self._entries[_STATES[is_complex]] = {
            "listing": recording.listing,
            "form": self._form(recording.arguments),
            "pinned": tuple(sorted(recording.pinned)),
            "ignored": (),  # the format has it, but nothing reads it
            "surroundings": summary,
        }
        return recording.program
