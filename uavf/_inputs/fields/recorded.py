"""A Python f whose arithmetic is recorded, and evaluated by the core."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, Self

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.fields.base import Field, Query, Result
from uavf._inputs.fields.python import PythonField
from uavf._jit import switches
from uavf._jit.recorded_function import RecordedFunction
from uavf._jit.recorder import UserFunction
from uavf._jit.trial import OnTrial


def _is_whole_solve(query: object, result: Any) -> bool:
    is_meant_to_be = isinstance(query, records.Run) and query.until == query.end
    return is_meant_to_be and result.status == "ok" and result.culprit is None


class RecordedField(Field):
    """It is the same equation as the Python field, which it checks at each solve."""

    may_switch = True
    _proven: records.Program | None = None  # which has passed its trial on a whole solve

    _function: RecordedFunction  # which `posed` makes, as only then are the span and y0 known

    def __init__(self, python: PythonField, recording: Any) -> None:
        self.f, self.d, self.args = python.f, python.d, python.args
        self._python, self._given, self._is_posed = python, recording, False
        # The last that were found, for all the copies that share the function.
        self._switches: list[tuple[Any, Any, tuple[float, ...]]] = [(None, None, ())]

    @classmethod
    def recognize(cls, f: Any, d: int, args: tuple[Any, ...], vectorized: bool) -> None:
        """Only the argument `jit` asks for this kind."""

    def posed(self, t_span: tuple[float, float], y0: Array) -> Self:
        """A new f is recorded at once. One that came with a recording waits for its first solve,
        since a pickle may not yet have restored all that it reads."""
        if self._is_posed and y0 is self._function.y0 and t_span == self._function.span:
            field = copy.copy(self)  # with another eps, say, the solve reaches other states
            field._proven = None
            return field
        python, recording = self._python, self.recording()
        field = type(self)(python, None) if self._is_posed else self  # other problems may share it
        subject = UserFunction(
            self.f, self.args, python.coerce, "f", python.takes_time, python.is_vectorized
        )
        function = field._function = RecordedFunction(subject, t_span, y0, recording)
        field._is_posed, is_complex = True, y0.dtype.kind == "c"
        if recording is None and function.current(is_complex).is_complex and not is_complex:
            function.current(True)  # the solve will start again with a complex state
        return field

    @property
    def can_change(self) -> bool:  # type: ignore[override]
        return self._function.can_change

    def record(self, is_complex: bool) -> records.Program:
        return self._function.program(is_complex, self._proven)

    def call_core(self, function: Callable[[Query], Result], query: Query) -> Result:
        result = function(query)
        if isinstance(query.field, OnTrial):
            query.field.judge()
            if _is_whole_solve(query, result):
                self._proven = query.field
        return result

    def recording(self) -> Any:
        return self._function.stored() if self._is_posed else self._given

    def switch_times(self, program: Any, start: float, end: float) -> tuple[float, ...]:
        if not switches.may_switch(program):
            return ()
        (nodes, last, times), key = self._switches[0], (start, end, program.inputs.tobytes())
        if nodes is not program.nodes or last != key:
            times = switches.switch_times(program, start, end)
            self._switches[0] = program.nodes, key, times
        return times

    def __call__(self, t: float, y: Array) -> Array:
        return self._python(t, y)
