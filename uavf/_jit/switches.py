"""The times at which a recorded function jumps or kinks, whatever its state.

Each operation that switches, and that depends on t alone, gives a signal that is constant between
its switches: the result of a comparison, say, or the sign of the operand of `abs`. One weighted sum
of the signals changes wherever any of them does, and those places are narrowed down to a rounding.

A brief pulse could lie between two samples. So the signs of the values that feed the switches are
followed too: the centre of `abs(t - a) < w` or of `(t - a)**2 < w` then becomes a sample.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from uavf import _core
from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._jit import tape as ops
from uavf._jit.listing import evaluate, routine_named
from uavf._jit.tape import Ids, Tape

_ON_TIME_ALONE = (
    5  # the traits of csrc/model/record/listing.h: it is needed, and depends on t but not y
)
_SAMPLES = 1025  # of the span at first: closer than the solver's own scan for pulses
_POINTS = 1024  # that a round adds, or one for each open interval if there are more of those
_MOST_CHANGES = 20_000  # beyond these the solver may as well find the switches by itself
_MOST_WORK = 10**9  # operations on points: about a second
_FINEST = 2.0**-70  # of the span, where doubles lie closer than that, as they do about zero

# The core's own operations that switch, and then the ufuncs that do.
_SWITCHES = {
    ops.LESS: "less",
    ops.LESS_EQUAL: "less",
    ops.ABSOLUTE: "absolute",
    ops.INTERPOLATE: "interp",
}
_ROUNDINGS = ("floor", "ceil", "rint", "trunc", "sign", "floor_divide")
_EXTREMES = ("minimum", "maximum", "fmin", "fmax")
_OTHERS = ("heaviside", "copysign", "remainder", "fmod")


def _switch_names(program: records.Program) -> dict[int, str]:
    """The operations that can switch."""
    names = dict(_SWITCHES)
    for j, routine in enumerate(program.routines):
        name = routine.function.__name__
        if (
            name in _ROUNDINGS + _EXTREMES + _OTHERS
            and "D" not in routine.function.types[routine.loop]
        ):
            names[ops.CALL + j] = name
    return names


def _signal(tape: Tape, name: str, own: Array, a: Array, b: Array, first_routine: int) -> Ids:
    if name == "less" or name in _ROUNDINGS:
        return own
    if name == "interp":
        return own + 1
    if name in _EXTREMES:
        return tape.emit(ops.LESS, a, b)
    if name == "remainder":
        return tape.emit(first_routine, a, b)
    if name == "fmod":
        return tape.emit(first_routine + 1, tape.emit(ops.DIVIDE, a, b))
    if name == "copysign":
        return np.append(tape.emit(ops.LESS, a), tape.emit(ops.LESS, b))
    return tape.emit(ops.LESS, a)


def _feeding(nodes: Array, first: int, switches: Array) -> Array:
    """The numbers of the nodes on which some others depend, other than through terms."""
    found, fresh = np.zeros(len(nodes), bool), switches
    while fresh.size:
        operands = nodes[fresh[~np.isin(nodes[fresh, 0], ops.WITH_TERMS)], 1:].ravel() - first
        fresh = np.unique(operands[operands >= 0])
        fresh = fresh[~found[fresh]]
        found[fresh] = True
    return np.flatnonzero(found) + first


def _detector(program: records.Program) -> records.Program | None:
    """A program of t with two results: the sum of the signals, and that of the signs."""
    nodes, names = program.nodes, _switch_names(program)
    if names.keys().isdisjoint(program.operations):
        return None
    first = 2 + program.rows + program.inputs.size
    on_time = _core.program_traits(program) == _ON_TIME_ALONE
    switches = np.flatnonzero(on_time & np.isin(nodes[:, 0], list(names)))
    if not switches.size:
        return None
    tape, signals = Tape(0, first - 2 + len(nodes)), []
    tape.terms.extend(program.terms.tolist())
    for op in np.unique(nodes[switches, 0]).tolist():
        own = switches[nodes[switches, 0] == op]
        a, b, extra = nodes[own, 1], nodes[own, 2], ops.CALL + len(program.routines)
        signals.append(_signal(tape, names[op], own + first, a, b, extra))
    signs = tape.emit(ops.LESS, np.append(_feeding(nodes, first, switches), ops.TIME))
    results = []
    for terms in (np.concatenate(signals), signs):
        weights = 1 + np.random.default_rng(0).random(terms.size)  # so that no two changes cancel
        sums = tape.products(terms, weights, np.zeros(1), terms.size, program.weights.size)
        results.append(sums.item())
    added = routine_named("numpy", "floor_divide", "dd->d"), routine_named("numpy", "trunc", "d->d")
    return _without_state(
        dataclasses.replace(
            program,
            nodes=np.append(nodes, tape.table()),
            terms=np.array(tape.terms, np.int64),
            weights=np.append(program.weights, tape.weights),
            results=np.array(results, np.int64),
            routines=program.routines + added,
            is_complex=False,
            trail=None,
        )
    )


def _without_state(program: records.Program) -> records.Program:
    """The rows of y, which no result needs, become inputs and keep their numbers."""
    inputs = np.append(np.zeros(program.rows), program.inputs)
    return dataclasses.replace(program, rows=0, inputs=inputs)


def _narrowed(detector: records.Program, low: float, high: float) -> tuple[Array, Array] | None:
    """The close pairs of times between which the signals change, unless there are too many."""
    t, values = np.empty(0), np.empty((0, 2), np.int64)
    fresh, work = np.linspace(low, high, _SAMPLES), 0
    cost = int(np.count_nonzero(_core.program_traits(detector) == _ON_TIME_ALONE))
    while fresh.size:
        work += fresh.size * cost
        found = evaluate(detector, fresh[:, None]) + 0.0  # no negative zeros
        t, order = np.unique(np.append(t, fresh), return_index=True)
        values = np.concatenate([values, found.view(np.int64)])[order]
        changes = values[1:] != values[:-1]
        edges = np.flatnonzero(changes.any(axis=1))
        if edges.size > _MOST_CHANGES or work > _MOST_WORK:
            return None
        a, b = t[edges], t[edges + 1]
        is_open = (np.nextafter(a, b) < b) & (b - a > _FINEST * (high - low))
        a, b = a[is_open, None], b[is_open, None]
        parts = 2 + _POINTS // max(a.size, 1)
        fresh = (a + (b - a) * (np.arange(1, parts) / parts)).ravel()
        kept = np.zeros(t.size, bool)  # a sample between two equal ones has no more to tell
        kept[edges] = kept[edges + 1] = True
        pairs = t[:-1][changes[:, 0]], t[1:][changes[:, 0]]
        t, values = t[kept], values[kept]
    return pairs


def switch_times(program: records.Program, start: float, end: float) -> tuple[float, ...]:
    """Those strictly inside a span, ascending. Some may be missing, but none is made up."""
    if not program.routines and _SWITCHES.keys().isdisjoint(program.operations):
        return ()
    low, high = sorted((start, end))
    detector = _detector(program) if low < high else None
    pairs = detector and _narrowed(detector, low, high)
    if not pairs:
        return ()
    times, slack = [low], checks.rounding_of((low, high))
    for a, b in zip(pairs[0].tolist(), pairs[1].tolist(), strict=True):
        time = 0.0 if a <= 0 <= b else min(a, b, key=lambda x: len(repr(x)))  # as the user wrote it
        if time - times[-1] > slack and high - time > slack:
            times.append(time)
    return tuple(times[1:])
