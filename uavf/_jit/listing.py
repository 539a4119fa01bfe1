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
_NO_TERMS, _NO_WEIGHTS = np.empty(0, np.int64), np.empty(0)
_INT64 = np.dtype(np.int64)
_ARRAYS = ("constants", "nodes", "terms", "weights", "results")


def listing_of(tape: Tape, rows: int, results: Array) -> Listing:
    """`results` are the ids of a real or complex vector."""
    is_complex = results.dtype.kind == "c"
    listing = {
        "rows": rows,
        "constants": np.frombuffer(tape.constants[:]),
        "nodes": tape.table(),
        "terms": np.frombuffer(tape.terms).astype(np.int64) if tape.terms else _NO_TERMS,
        "weights": np.array(tape.weights) if tape.weights else _NO_WEIGHTS,
        "results": (results.ravel().view(float) if is_complex else results).astype(_INT64),
        "routines": tuple(tape.routines),
        "is_complex": is_complex,
    }
    return listing if len(tape.constants) <= _FEW_CONSTANTS else pruned(listing)


def used_constants(listing: Listing) -> Array:
    """A mask of those that something refers to. Zero and one always count."""
    used = np.zeros(listing["constants"].size, bool)
    used[:2] = True
    for ids in (listing["nodes"], listing["terms"], listing["results"]):
        used[-ids[ids < 0]] = True
    return used


def pruned(listing: Listing) -> Listing:
    used = used_constants(listing)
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
    nodes, names = listing["nodes"], listing["routines"]
    return records.Program(
        listing["rows"],
        listing["constants"],
        inputs,
        nodes,
        listing["terms"],
        listing["weights"],
        listing["results"],
        tuple([routine_named(*name) for name in names]) if names else (),
        listing["is_complex"],
        set(nodes[:, 0].tolist()),
    )


def evaluate(
    program: records.Program, t: Array, y: Array, hooks: records.Hooks = records.NO_HOOKS
) -> Array:
    """The results (k, results) at the times t (k) and the states y (k, rows), all as doubles."""
    points = np.empty((len(t), 1 + program.rows))
    points[:, 0], points[:, 1:] = t, y
    return _core.run_program(records.ProgramQuery(program, points, hooks))
