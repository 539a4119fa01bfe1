"""What every kind of f offers to the rest of the package."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar

from uavf import _core
from uavf._base import records
from uavf._base.checks import Array

Query = TypeVar("Query", records.Run, records.AverageQuery, records.FieldQuery)
Result = TypeVar("Result")


class Field(ABC):
    """A checked f for states of d components."""

    f: Any  # as a Problem shows it
    args: tuple[Any, ...] = ()  # likewise
    d: int
    needs_gil: bool = False
    can_change: bool = True  # whether it may read variables that the problem does not own
    is_complex: bool = False  # whether f is known to be complex before it is called
    doubt: str | None = None  # a warning, if f may not be the function that the user gave

    @abstractmethod
    def record(self, is_complex: bool) -> records.Field:
        """f as the core takes it, for a real or a complex state. Each solve asks for its own."""

    def recording(self) -> Any:
        """With jit=True, the recorded arithmetic as plain data, which may be stored and reused."""
        return None

    def posed(self, t_span: tuple[float, float], y0: Array) -> Self:
        """The field of a problem with this span and this initial state, of its final dtype."""
        return self

    def switch_times(self, record: Any, start: float, end: float) -> tuple[float, ...]:
        """The times strictly inside a span at which a record of f jumps or kinks, ascending."""
        return ()

    def call_core(self, function: Callable[[Query], Result], record: Any, query: Query) -> Result:
        """Call the core with a query that holds this record of the field."""
        return function(query)

    def __call__(self, t: float, y: Array) -> Array:
        """f at one state of the problem's dtype, which it may overwrite."""
        is_complex = y.dtype.kind == "c"
        query = records.FieldQuery(self.record(is_complex), t, y.view(float), is_complex)
        result = self.call_core(_core.apply, query.field, query)
        if result.code:
            raise RuntimeError(f"the compiled f returned the error code {result.code} at t = {t}")
        return result.values.view(y.dtype)
