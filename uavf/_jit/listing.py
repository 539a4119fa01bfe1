"""A finished recording as plain data, and the core's record of it."""

from __future__ import annotations

import functools
import importlib
from typing import Any, TypeAlias

import numpy as np

from uavf import _core
from uavf._base import records
from uavf._base.checks import Array
from uavf._jit.arithmetic import MODULES
from uavf._jit.tape import Tape

# The fields of a Program other than its inputs, with the names of its routines.
Listing: TypeAlias = dict[str, Any]

_FEW_CONSTANTS = 256  # not worth the time that it takes to find the unused ones
_ARRAYS = ("constants", "nodes", "terms", "weights", "results")


def listing_of(tape: Tape, rows: int, results: Array) -> Listing:
    """`results` are the ids of a real or complex vector."""
    listing = {
        "rows": rows,
        "constants": np.frombuffer(tape.constants).copy(),
        "nodes": tape.table(),
        "terms": np.frombuffer(tape.terms).astype(np.int64),
        "weights": np.frombuffer(tape.weights).copy(),
        "results": results.ravel().view(float).astype(np.int64),
        "routines": tuple(tape.routines),
        "is_complex": results.dtype.kind == "c",
    }
    return listing if len(tape.constants) <= _FEW_CONSTANTS else pruned(listing)


def pruned(listing: Listing) -> Listing:
    """Without the constants that nothing refers to, other than zero and one."""
    used = np.arange(listing["constants"].size) < 2
    for ids in (listing["nodes"], listing["terms"], listing["results"]):
        used[-ids[ids < 0]] = True
    numbers = 1 - used.cumsum()
    result = {**listing, "constants": listing["constants"][used]}
    for name in ("nodes", "terms", "results"):
        ids = result[name] = listing[name].copy()
        ids[ids < 0] = numbers[-ids[ids < 0]]
    return result


def are_same(a: Listing, b: Listing) -> bool:
    def match(a: Listing, b: Listing) -> bool:
        return all(a[x].tobytes() == b[x].tobytes() for x in _ARRAYS)

    is_alike = a["routines"] == b["routines"] and a["is_complex"] == b["is_complex"]
    return is_alike and (match(a, b) or match(pruned(a), pruned(b)))


@functools.cache
def routine_named(module: str, name: str, types: str) -> records.Routine:
    if module not in MODULES:
        raise ValueError(f"a recording names the module {module}")
    ufunc = getattr(importlib.import_module(module), name)
    return records.Routine(ufunc, ufunc.types.index(types))


def program_of(listing: Listing, inputs: Array) -> records.Program:
    nodes = listing["nodes"]
    return records.Program(
        listing["rows"],
        listing["constants"],
        inputs,
        nodes,
        listing["terms"],
        listing["weights"],
        listing["results"],
        tuple(routine_named(*name) for name in listing["routines"]),
        listing["is_complex"],
        set(nodes[:, 0].tolist()),
    )


def evaluate(
    program: records.Program, points: Array, hooks: records.Hooks = records.NO_HOOKS
) -> Array:
    """The real or complex results (k, results) at k points, each t and then the rows of y."""
    values = _core.run_program(records.ProgramQuery(program, points, hooks))
    return values.view(complex) if program.is_complex else values
