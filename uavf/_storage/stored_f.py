"""What a stored Problem notes of its functions, to tell on arrival whether they are the same."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._base.checks import GOLDEN, Array
from uavf._inputs.fields import cfuncs
from uavf._inputs.fields.closure import global_numbers

Numbers: TypeAlias = dict[str, dict[str, complex]]  # by function, the globals that it reads

_SAMPLES = 8
_NUDGE = 1e-3  # of the largest component: off y0, where terms often vanish, but within f's domain
_AGREEMENT = 1e-9  # another processor rounds differently
_ROUND_OFF = 1e-13  # of the largest value, for a component that is zero but for rounding


def numbers_read(problem: Any) -> Numbers:
    """As they were in the problem's own pickle, if it came from one."""
    now = {name: global_numbers(function) for name, function in problem._functions.items()}
    return {**now, **problem._numbers}


def changed_number(problem: Any) -> str | None:
    """A warning if the problem came from a pickle, and now reads other values than it did."""
    for name, before in problem._numbers.items():
        now = global_numbers(problem._functions.get(name))
        for key, value in before.items():
            if now.get(key, value) != value:
                return (
                    f"{name} may not be the function that was pickled: it reads the global {key}, "
                    f"which was {value} then and is {now[key]} here; pass such values in args, or "
                    "bind them with functools.partial"
                )
    return None


def sample_f(problem: Any) -> Array:
    """A cfunc's values at a few times and states near y0. They are NaN where it fails."""
    (start, end), y0, field = problem.t_span, problem.y0, problem._field
    is_complex, record = problem._is_complex, field.record(problem._is_complex)
    shares = np.arange(1, _SAMPLES + y0.view(float).size) * GOLDEN % 1
    nudge = _NUDGE * (np.abs(y0).max() or 1.0)
    values = []
    for j, share in enumerate(shares[:_SAMPLES].tolist()):
        y = y0.view(float) + nudge * shares[j : j + y0.view(float).size]
        query = records.FieldQuery(record, start + (end - start) * share, y, is_complex)
        result = field.call_core(_core.apply, record, query)
        values.append(np.full(y.size, np.nan) if result.code else result.values)
    return np.array(values)


def _agree(found: Array, samples: Array) -> bool:
    sizes = np.abs(np.nan_to_num(samples, posinf=0, neginf=0)).max(axis=0)
    allowed = _AGREEMENT * sizes + _ROUND_OFF * sizes.max()
    return bool(np.isclose(found, samples, rtol=0, atol=allowed, equal_nan=True).all())


def check_samples(problem: Any, samples: Array) -> None:
    """Mark a cfunc that was compiled again as wrong, if it is. The pickle still opens."""
    history = cfuncs.history_of(problem.f)
    if not history.is_wrong and not _agree(found := sample_f(problem), samples):
        history.is_wrong = _agree(sample_f(problem), found)  # or else f is random
