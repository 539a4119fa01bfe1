"""An M that is a Python function of t."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import GOLDEN, Array
from uavf._inputs.gamma import require_function_of_time
from uavf._inputs.operator import (
    Operator,
    Reading,
    StartAgain,
    refuse_foreign,
    require_shape,
    with_args,
)
from uavf._inputs.operator_terms import Term, TermsOperator
from uavf._inputs.pieces import pieces_of

DENSE_ROWS_LIMIT = 1024  # a dense M is sampled at many times at once, and each then takes 16 MiB
_RESTARTS = 8  # of a solve whose sparse M shows new entries
_FIRST_SURVEY = 16  # times at which to look for more of them; each restart doubles it
_FIRST_LOOK = GOLDEN / 1024  # of the span: M may be undefined at the start, or far from it
_SMALL = 32  # rows, up to which the pattern of a dense M is kept from solve to solve

_SEQUENCES = (list, tuple)
_REAL = frozenset({float, int, np.float64, np.int64})
_NUMBERS = _REAL | {complex, np.complex128}


def _as_matrix(result: Any, d: int, t: float) -> Any:
    """What M returned, as a numeric array or a sparse matrix. It is not copied."""
    if type(result) is np.ndarray and result.shape == (d, d) and result.dtype.kind in "fci":
        return result
    name = f"M({t!r})"
    if result is None:
        raise TypeError(f"{name} is None; M must return a matrix")
    refuse_foreign(result, name)
    if not checks.is_sparse(result):
        result = checks.numeric(result, name)
        result = result.reshape(1, 1) if d == result.size == 1 else result
    require_shape(result.shape, d, name)
    return result


def _pattern(d: int, places: Array) -> tuple[Array, Array, Array, Array]:
    """The arrays of a record with one channel for each of the ascending places i * d + j."""
    offsets = places.searchsorted(np.arange(d + 1) * d).astype(np.int64)
    channels = np.arange(1, places.size + 1, dtype=np.int64)
    return offsets, places % d, channels, np.ones(places.size, dtype=complex).view(float)


def _full_pattern(d: int) -> tuple[Array, Array, Array, Array]:
    return _pattern(d, np.arange(d * d, dtype=np.int64))


_small_pattern = lru_cache(maxsize=_SMALL)(_full_pattern)


class EntryReading(Reading):
    """Each entry of M is a channel."""

    calls: int
    pattern: tuple[Array, Array, Array, Array]

    @property
    def record(self) -> records.LinearOperator:
        return records.LinearOperator(*self.pattern, (), self.pattern[1].size, self.sample)

    @abstractmethod
    def sample(self, t: Array) -> Array:
        """The entries at these times, as the core takes them."""

    @abstractmethod
    def entries_at(self, t: float) -> Array:
        """The entries at one time. The next call of M may overwrite them."""


class _DenseReading(EntryReading):
    """Each result is copied at once, in case M writes to it again."""

    def __init__(self, call: Callable[[float], Any], d: int, first: Any) -> None:
        if d > DENSE_ROWS_LIMIT:
            raise ValueError(
                f"M returns a dense matrix of {d:,} rows, and the limit is {DENSE_ROWS_LIMIT:,}; "
                "return a sparse matrix, or give M as a list of terms"
            )
        self._call, self._d, self.calls = call, d, 1
        self._gives_lists = type(first) in _SEQUENCES
        self.pattern = (_small_pattern if d <= _SMALL else _full_pattern)(d)

    def entries_at(self, t: float) -> Array:
        self.calls += 1
        matrix = _as_matrix(self._call(t), self._d, t)
        self.is_complex |= matrix.dtype.kind == "c"
        return np.asarray(matrix.toarray() if checks.is_sparse(matrix) else matrix).ravel()

    def sample(self, t: Array) -> Array:
        times = t.tolist()
        values = self._from_lists(times) if self._gives_lists else None
        if values is None:
            self._gives_lists = False
            values = self._from_anything(times)
        return values.reshape(len(times), -1).view(float)

    def _from_lists(self, times: list[float]) -> Array | None:
        """Several times quicker than NumPy's conversion, but only for lists of plain numbers."""
        call, d = self._call, self._d
        flat: list[Any] = []
        for t in times:
            result = call(t)
            if type(result) in _SEQUENCES and len(result) == d:
                for row in result:
                    if type(row) not in _SEQUENCES or len(row) != d:
                        break
                    flat += row
                else:
                    continue
            self.calls += len(flat) // d**2 + 1
            return None
        self.calls += len(times)
        kinds = set(map(type, flat))
        if not kinds <= _NUMBERS:
            return None
        try:
            if kinds <= _REAL:
                return np.fromiter(flat, float, len(flat)).astype(complex)
            self.is_complex = True
            return np.fromiter(flat, complex, len(flat))
        except OverflowError:
            return None

    def _from_anything(self, times: list[float]) -> Array:
        call, d = self._call, self._d
        values = np.empty((len(times), d, d), dtype=complex)
        shape, checked = (d, d), None  # the dtype of the last result, which has passed
        for j, t in enumerate(times):
            matrix = call(t)
            if not (
                type(matrix) is np.ndarray and matrix.dtype is checked and matrix.shape == shape
            ):
                matrix = _as_matrix(matrix, d, t)
                matrix = matrix.toarray() if checks.is_sparse(matrix) else matrix
                checked = matrix.dtype
                self.is_complex |= checked.kind == "c"
            values[j] = matrix
        self.calls += len(times)
        return values


class _SparseReading(EntryReading):
    """Every place at which M has had an entry is a channel."""

    def __init__(
        self, call: Callable[[float], Any], d: int, first: Any, span: tuple[float, float]
    ) -> None:
        self._call, self._d, self._span, self.calls = call, d, span, 1
        self._places = np.unique(self._entries(first)[0])
        if not self._places.size:  # with no channel, the core would never look at M again
            self._places = np.zeros(1, dtype=np.int64)
        self.pattern, self._restarts = _pattern(d, self._places), 0

    def entries_at(self, t: float) -> Array:
        entries: Array = self.sample(np.array([t]))[0].view(complex)
        return entries if self.is_complex else entries.real

    def _entries(self, matrix: Any) -> tuple[Array, Array]:
        """Places and values, with any stored zeros and duplicates."""
        self.is_complex |= matrix.dtype.kind == "c"
        if isinstance(matrix, np.ndarray):
            places = np.flatnonzero(matrix).astype(np.int64)
            return places, matrix.ravel()[places]
        rows = matrix.tocsr()
        starts = np.arange(self._d, dtype=np.int64) * self._d
        count = rows.indptr[-1]
        return starts.repeat(np.diff(rows.indptr)) + rows.indices[:count], rows.data[:count]

    def _stored_at(self, t: float) -> tuple[Array, Array]:
        self.calls += 1
        return self._entries(_as_matrix(self._call(t), self._d, t))

    def sample(self, t: Array) -> Array:
        known, times = self._places, t.tolist()
        values = np.zeros((len(times), known.size), dtype=complex)
        for j, time in enumerate(times):
            places, data = self._stored_at(time)
            if np.array_equal(places, known):
                values[j] = data
                continue
            index = known.searchsorted(places).clip(max=known.size - 1)
            if not np.array_equal(known[index], places):
                self._widen(places, times[j + 1 :])
                raise StartAgain
            with np.errstate(all="ignore"):  # the core reports what is not finite
                np.add.at(values[j], index, data)
        return values.view(float)

    def _widen(self, places: Array, times: list[float]) -> None:
        """Take in these places, and those at these times and at many more across the span."""
        if self._restarts == _RESTARTS:
            raise ValueError(
                f"M keeps returning entries in new places, after {_RESTARTS} fresh starts; store "
                "every entry that is ever nonzero, as a zero if need be, or give M as a list of "
                "terms"
            )
        count = _FIRST_SURVEY << self._restarts
        self._restarts += 1
        start, end = self._span
        survey = start + (end - start) * (np.arange(count, 2 * count) * GOLDEN % 1)
        self._places = np.union1d(self._places, places)
        for t in times + survey.clip(min(start, end), max(start, end)).tolist():
            self._places = np.union1d(self._places, self._stored_at(t)[0])
        self.pattern = _pattern(self._d, self._places)


class FunctionOperator(Operator):
    """M(t, *args), which returns a dense or a sparse matrix."""

    def __init__(self, M: Callable[..., Any], d: int, args: tuple[Any, ...]) -> None:
        require_function_of_time(M, len(args), "M")
        self.M, self.d, self.functions = M, d, {"M": M}
        self._call = with_args(M, args)

    def read(self, span: tuple[float, float], hooks: records.Hooks) -> Reading:
        t = span[0] + _FIRST_LOOK * (span[1] - span[0])
        first = self._call(t)
        if type(first) in _SEQUENCES and span[0] != span[1] and self.d <= _SMALL:
            return _DenseReading(self._call, self.d, first)  # the core's samples get the checks
        matrix = _as_matrix(first, self.d, t)
        if checks.is_sparse(matrix):
            return _SparseReading(self._call, self.d, matrix, span)
        if self._call is self.M and (entries := pieces_of(self.M, span, "M", self.d**2)):
            rows, columns = np.divmod(np.arange(self.d**2)[:, None], self.d)
            parts = [x.simplest() for x in entries]
            kept = [k for k, part in enumerate(parts) if part != 0] or [0]
            terms = [Term(rows[k], columns[k], np.ones(1), parts[k]) for k in kept]
            return TermsOperator(terms, self.d).read(span, hooks)
        reading = _DenseReading(self._call, self.d, first)
        reading.is_complex = matrix.dtype.kind == "c"
        return reading

    def apply(self, t: float, y: Array) -> Array:
        return _as_matrix(self._call(t), self.d, t) @ y  # type: ignore[no-any-return]
