"""A Python f whose arithmetic is recorded, and evaluated by the core."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, Self

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.fields.base import Field, Query, Result
from uavf._inputs.fields.python import PythonField
from uavf._jit.recorded_function import RecordedFunction
from uavf._jit.user_function import UserFunction


def _is_whole_solve(query: object, result: Any) -> bool:
    is_meant_to_be = isinstance(query, records.Run) and query.until == query.end
    return is_meant_to_be and result.status == "ok" and result.culprit is None


class RecordedField(Field):
    """It is the same equation as the Python field, which it checks at each solve."""

    _function: RecordedFunction  # which `posed` makes, as only then are the span and y0 known

    def __init__(self, python: PythonField, recording: Any) -> None:
        self.f, self.d, self.args = python.f, python.d, python.args
        self._python, self._given, self._is_posed = python, recording, False
        self._checked: records.Program | None = None  # along the whole of a solve

    def posed(self, t_span: tuple[float, float], y0: Array) -> Self:
        """A new f is recorded at once. One that came with a recording waits for its first solve,
        since a pickle may not yet have restored all that it reads."""
        old = self._function.subject if self._is_posed else None
        if old and y0 is old.y0 and t_span == old.span:
            field = copy.copy(self)  # with another eps, say, the solve reaches other states
            field._checked = None
            return field
        python, recording = self._python, self.recording()
        field = type(self)(python, None) if self._is_posed else self  # other problems may share it
        subject = UserFunction(
            self.f,
            self.args,
            t_span,
            y0,
            python.coerce,
            "f",
            python.takes_time,
            python.is_vectorized,
        )
        function = field._function = RecordedFunction(subject, recording)
        field._is_posed, is_complex = True, y0.dtype.kind == "c"
        if recording is None and function.current(is_complex).is_complex and not is_complex:
            function.current(True)  # the solve will start again with a complex state
        return field

    @property
    def can_change(self) -> bool:  # type: ignore[override]
        return self._function.can_change

    def record(self, is_complex: bool) -> records.Program:
        return self._function.program(is_complex, self._checked)

    def call_core(self, function: Callable[[Query], Result], record: Any, query: Query) -> Result:
        result = function(query)
        if isinstance(record, records.Program) and record.check_trail:
            record.check_trail()
            if _is_whole_solve(query, result):
                self._checked = record
        return result

    def recording(self) -> Any:
        return self._function.stored() if self._is_posed else self._given

    def switch_times(self, program: Any, start: float, end: float) -> tuple[float, ...]:
        return self._function.switch_times(program, start, end)

    def __call__(self, t: float, y: Array) -> Array:
        return self._python(t, y)
