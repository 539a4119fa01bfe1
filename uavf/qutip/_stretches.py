"""How a list of times is shared out among solves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from uavf._base.checks import Array

_PULSE_INTERVALS = 8  # a pulse that lasts for this many intervals of tlist must be found
_PULSES_A_SPAN = 200  # a solve finds any pulse that lasts for this share of its span


def _longest_spans(times: Array) -> Array:
    """For each interval, the longest solve that is sure to find a pulse which the times resolve."""
    n = _PULSE_INTERVALS
    if times.size <= n:
        return np.full(times.size - 1, np.inf)
    widths = np.pad(abs(times[n:] - times[:-n]), n - 1, mode="edge")
    narrowest: Array = sliding_window_view(np.where(widths, widths, np.inf), n).min(axis=1)
    return _PULSES_A_SPAN * narrowest


def _one_way(times: Array) -> Iterator[Array]:
    """Parts in which time does not turn round. Each begins where the last has ended."""
    moves = np.flatnonzero(np.diff(times))
    is_forward = times[moves + 1] > times[moves]
    turns = moves[1:][is_forward[1:] != is_forward[:-1]].tolist()
    for first, last in zip([0, *turns], [*turns, times.size - 1], strict=True):
        yield times[first : last + 1]


def stretches(times: Array, most: int, *, may_hide_pulses: bool) -> Iterator[Array]:
    """times[1:] in parts of at most this size, each of which one solve can serve."""
    for part in _one_way(times):
        spans, start = _longest_spans(part), 0
        while start < spans.size:
            ahead = part[start + 1 : start + 1 + most]
            if may_hide_pulses:
                ahead = ahead[: _PULSE_INTERVALS * _PULSES_A_SPAN]
                allowed = np.minimum.accumulate(spans[start : start + ahead.size])
                ahead = ahead[: max(1, np.count_nonzero(abs(ahead - part[start]) <= allowed))]
            yield ahead
            start += ahead.size
