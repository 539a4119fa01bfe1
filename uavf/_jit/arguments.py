"""Which numbers in `args` are inputs of a recording, and which are its constants."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from uavf._base.checks import Array
from uavf._jit.stand_ins import PYTHON_NUMBERS, RecordedArray, Scalar
from uavf._jit.tape import Tape

_MOST_ITEMS = 256  # of a list or a matrix of inputs; a product with a constant one is far quicker
_VECTORS = 4  # but an array may always be as large as so many states
_EXACT_INTEGERS = 2**53


def _mapped(value: Any, path: str, change: Callable[[str, Any], Any]) -> Any:
    """A copy of nested containers, with each item changed."""
    kind = type(value)
    is_named = isinstance(value, tuple) and hasattr(kind, "_make")
    if not (is_named or kind in (tuple, list, dict)) or len(value) > _MOST_ITEMS:
        return change(path, value)
    if kind is dict:
        return {key: _mapped(item, f"{path}/{key!r}", change) for key, item in value.items()}
    items = [_mapped(item, f"{path}/{j}", change) for j, item in enumerate(value)]
    return kind._make(items) if is_named else kind(items)


def _can_be_input(value: Any, d: int) -> bool:
    if type(value) is int or isinstance(value, np.signedinteger):
        return abs(int(value)) <= _EXACT_INTEGERS
    if type(value) is np.ndarray:
        return value.dtype in (float, complex) and value.size <= max(_MOST_ITEMS, _VECTORS * d)
    return type(value) in (float, complex, np.float64, np.complex128)


class Arguments:
    """`args` as they are now. The items whose paths are `pinned` are not inputs."""

    def __init__(self, args: tuple[Any, ...], d: int, pinned: Collection[str] = ()) -> None:
        self._args, self._d, self._pinned = args, d, pinned
        self._values: dict[str, Array] = {}
        self.layout: list[tuple[str, str, tuple[int, ...]]] = []
        self.rest = _mapped(args, "", self._take) if args else ()  # with None for each input
        self.inputs = np.frombuffer(b"".join(map(np.ndarray.tobytes, self._values.values())))

    def _take(self, path: str, value: Any) -> Any:
        if path in self._pinned or not _can_be_input(value, self._d):
            return value
        values = np.asarray(value)
        values = self._values[path] = values if values.dtype == complex else values.astype(float)
        self.layout.append((path, values.dtype.kind, values.shape))
        return None

    def is_same(self, other: Arguments) -> bool:
        return self.inputs.tobytes() == other.inputs.tobytes()

    def paths(self, indices: Collection[float] | None = None) -> set[str]:
        """Of the items that hold these inputs, or of all."""
        found, start = set(), 0
        for path, values in self._values.items():
            end = start + values.nbytes // 8
            if indices is None or any(start <= index < end for index in indices):
                found.add(path)
            start = end
        return found

    def stand_ins(self, tape: Tape, adapt: Callable[[Any], Any]) -> tuple[Any, ...]:
        """The arguments to record with."""
        first = tape.first_input

        def stand_in(path: str, value: Any) -> Any:
            nonlocal first
            if (values := self._values.get(path)) is None:
                return adapt(value)
            start, first = first, first + values.nbytes // 8
            ids = np.arange(start, first).view(values.dtype).reshape(values.shape)
            if values.ndim:
                return RecordedArray(tape, ids)
            if isinstance(value, int | np.integer):
                tape.integers.add(start)
            return Scalar(tape, ids.item(), type(value) in PYTHON_NUMBERS)

        return _mapped(self._args, "", stand_in)  # type: ignore[no-any-return]
