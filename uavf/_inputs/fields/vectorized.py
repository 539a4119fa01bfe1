"""A Python f that takes a batch of points at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs.fields.base import Query, Result
from uavf._inputs.fields.python import PythonField, numbers_in

# By how much a column of a batch may differ from the same point alone, as a share of some size.
FLOAT32_SLACK = 1e-5  # the function may work in single precision
SUM_SLACK = 1e-13  # a batch may add up its sums in another order

_NOT_VECTORIZED = (
    "with vectorized=True, f gets t of shape (k,) and y of shape (d, k), and must treat each "
    "column by itself (give axis=0 to sums and norms); or pass vectorized=False"
)


def _coerce_batch(d: int, k: int, result: object) -> Array:
    """A result of f as a float64 or complex128 array (d, k). Its rows may be scalars."""
    if isinstance(result, list | tuple) or (
        isinstance(result, np.ndarray) and result.dtype == object
    ):
        rows = [
            row if type(row) is np.ndarray and row.dtype.kind in "fc" else numbers_in(row)
            for row in result
        ]
        if len(rows) == d and {row.shape for row in rows} <= {(), (1,), (k,), (1, k)}:
            array = np.empty((d, k), complex if "c" in [row.dtype.kind for row in rows] else float)
            for i, row in enumerate(rows):
                array[i] = row
            return array
        shape = f"{len(rows)} rows of shapes {sorted({row.shape for row in rows})}"
    else:
        array = numbers_in(result)
        if array.shape == (d, k):
            is_ready = array.dtype in (float, complex) and array.flags.carray
            return array if is_ready else checks.widened(array)
        constant = array.shape in ((d,), (d, 1))
        if (
            constant
            or (d == 1 and array.ndim < 2 and array.size in (1, k))
            or (array.ndim == 0 and array == 0)
        ):
            return checks.widened(np.broadcast_to(array.reshape(d if constant else 1, -1), (d, k)))
        shape = f"shape {array.shape}"
    raise ValueError(f"f returned {shape} for y of shape {(d, k)}; {_NOT_VECTORIZED}")


class CheckedBatches:
    """A vectorized function for one solve, which checks now and then that it really is vectorized.

    On the 1st, 2nd, 4th, 8th, ... batch, one column is also passed by itself. The columns are the
    solver's own, so the function sees no state that it would not have seen anyway. The two results
    may differ by `slack` times the size of the state, beyond their own rounding. Otherwise `error`
    makes the exception, for the component that differs.
    """

    def __init__(
        self,
        evaluate: Callable[[Array, Array], Array],
        slack: float,
        error: Callable[[int], Exception],
    ) -> None:
        self._evaluate, self._slack, self._error = evaluate, slack, error
        self._batches = 0
        self.extra_points = 0

    def __call__(self, t: Array, y: Array) -> Array:
        k = len(t)
        self._batches += k > 1
        if k == 1 or self._batches & (self._batches - 1):
            return self._evaluate(t, y)
        j = k - 1 - self._batches.bit_length() % k
        time, column = t[j : j + 1].copy(), y[:, j : j + 1].copy()
        of_state = self._slack * np.abs(column).max()
        batch = self._evaluate(t, y).copy()
        rows, alone = batch.reshape(-1, k), self._evaluate(time, column).ravel()
        self.extra_points += 1
        with np.errstate(invalid="ignore", over="ignore"):
            sizes = np.abs(rows).max(axis=1)
            allowed = FLOAT32_SLACK * sizes + SUM_SLACK * sizes.max() + of_state
            differ = np.abs(rows[:, j] - alone) > allowed
        if differ.any():
            raise self._error(int(differ.argmax()))
        return batch


def _not_vectorized(component: int) -> ValueError:
    return ValueError(
        f"f is not vectorized: component {component} differs between a batch and one of its "
        f"columns alone; {_NOT_VECTORIZED}"
    )


class VectorizedField(PythonField):
    """The core calls f through a wrapper that converts and checks each result."""

    is_vectorized = True

    def record(self, is_complex: bool) -> records.BatchFunction:
        checked = CheckedBatches(self._batch, SUM_SLACK, _not_vectorized)
        return records.BatchFunction(checked, self.takes_time)

    def _batch(self, t: Array, y: Array) -> Array:
        return _coerce_batch(self.d, len(t), self._call(t, y))

    def call_core(self, function: Callable[[Query], Result], record: Any, query: Query) -> Result:
        """The points that the checks add count as evaluations."""
        result = function(query)
        if isinstance(result, records.Outcome):
            result.nfev += record.function.extra_points
        return result

    def coerce(self, result: object) -> Array:
        return _coerce_batch(self.d, 1, result)[:, 0]

    def __call__(self, t: float, y: Array) -> Array:
        return self._batch(np.array([t]), y[:, None])[:, 0]
