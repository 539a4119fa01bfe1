"""The stored formats: the states that pickles hold, and the way to and from them.

A state is a dict of plain tuples, arrays and public objects. It holds no record, so the records
are free to change. Every format that was ever released must go on opening. To change a state,
raise its number here, convert the older states as they are read, and add a file to tests/stored/.
"""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np

from uavf._base import checks, originals, records
from uavf._base.layout import Layout
from uavf._inputs.fields import cfuncs
from uavf._inputs.fields.pointers import is_numba
from uavf._inputs.phase import GammaPhases
from uavf._storage import stored_f

State: TypeAlias = dict[str, Any]

# The latest format of each class. That of DenseOutput includes the layout of its pieces, which
# from format 2 may hold y itself, from format 3 the modes of a linear solve, and from format 4 a
# torus of several angles. From format 2, a Solution may have no u and no phase, and a y with three
# axes; from format 3, its phase may be a dict of several; and from format 4 it has events. With
# those, from format 5, a DenseOutput may stop inside its last piece. From format 6 it has its own
# size and type, and no rotation unless its equation has one, and its pieces may hold revolutions.
# From format 5, a Solution has a phase_error.
FORMATS = {"Problem": 4, "LinearProblem": 1, "Solution": 5, "DenseOutput": 6, "IntegrationError": 2}

LINEAR_KEYS = ("M", "t_span", "y0", "args", "breakpoints")
PROBLEM_KEYS = (
    *("f", "t_span", "y0", "A", "eps", "gamma"),
    *("args", "vectorized", "breakpoints", "jit", "period"),
)
_SOLUTION_KEYS = (
    *("t", "y", "u", "sol", "nfev", "nsteps"),
    *("success", "message", "method", "macro", "micro"),
)
_LATER_KEYS = ("t_events", "y_events", "phase_error")  # None in the formats that lack them

_LARGEST_DENSE = 2048  # rows of a matrix that is rebuilt as a dense one: 64 MiB if complex

# An error in format 1 has no cause, but its message has one of these phrases.
_FORMAT_1_CAUSES = {
    "f returned NaN or infinity": "not_finite",
    "the steps became too short to go on": "blow_up",
    "f is stiff, which keeps the steps too short": "stiff",
    "the step is too long for f": "unstable",
    "steps were not enough": "max_steps",
    "f needs more harmonics": "max_harmonics",
    "the output reached its limit": "max_output",
    "the compiled f returned the error code": "field_failed",
}


def _require_known(version: int, name: str) -> None:
    """Refuse a pickle that a later release wrote."""
    if version > FORMATS[name]:
        raise ValueError(
            f"this {name} was stored in format {version}, but this uavf reads formats "
            f"up to {FORMATS[name]}; upgrade uavf"
        )


def _native(value: Any) -> Any:
    """Arrays as the core takes them, whatever byte order or alignment they arrived in."""
    if isinstance(value, tuple):
        return tuple(_native(item) for item in value)
    if hasattr(value, "flags") and not (value.dtype.isnative and value.flags.aligned):
        return value.astype(value.dtype.newbyteorder("="))
    return value


def _write_sparse(matrix: records.SparseRows | None) -> tuple[Any, ...] | None:
    return None if matrix is None else (matrix.offsets, matrix.columns, matrix.values)


def _read_sparse(stored: tuple[Any, ...] | None) -> records.SparseRows | None:
    if stored is None:
        return None
    offsets, columns, values = stored
    return records.SparseRows(offsets=offsets, columns=columns, values=values)


def _write_rotation(rotation: records.Rotation) -> tuple[Any, ...]:
    return (
        rotation.rows,
        rotation.is_complex,
        rotation.frequency,
        rotation.frequency_rest,
        rotation.pairs,
        rotation.levels,
        _write_sparse(rotation.basis),
        _write_sparse(rotation.inverse),
    )


def _read_rotation(stored: tuple[Any, ...]) -> records.Rotation:
    rows, is_complex, frequency, frequency_rest, pairs, levels, basis, inverse = _native(stored)
    return records.Rotation(
        rows=rows,
        is_complex=is_complex,
        frequency=frequency,
        frequency_rest=frequency_rest,
        pairs=pairs,
        levels=levels,
        basis=_read_sparse(basis),
        inverse=_read_sparse(inverse),
    )


def _write_phase(phase: records.Phase) -> tuple[Any, ...]:
    if isinstance(phase, records.PowerLawPhase):
        return phase.t0, phase.p
    return phase.edges, phase.offsets, phase.gamma, phase.integral, phase.dips


def _read_phase(stored: tuple[Any, ...]) -> records.Phase:
    match _native(stored):
        case t0, p:
            return records.PowerLawPhase(t0=t0, p=p)
        case edges, offsets, gamma, integral, dips:
            return records.SeriesPhase(
                edges=edges, offsets=offsets, gamma=gamma, integral=integral, dips=dips
            )
    raise ValueError("the stored phase is damaged")


def _write_angles(angles: records.Angles) -> tuple[Any, ...]:
    phases = tuple(map(_write_phase, angles.phases))
    return phases, angles.paces, angles.frequencies, angles.multiples


def _read_angles(stored: tuple[Any, ...]) -> records.Angles:
    phases, paces, frequencies, multiples = _native(stored)
    return records.Angles(
        phases=tuple(map(_read_phase, phases)),
        paces=paces,
        frequencies=frequencies,
        multiples=multiples,
    )


def _write_phases(phases: GammaPhases) -> Any:
    if isinstance(phases, dict):
        return {place: _write_phase(phase) for place, phase in phases.items()}
    return phases and _write_phase(phases)


def _read_phases(stored: Any) -> GammaPhases:
    if isinstance(stored, dict):
        return {place: _read_phase(phase) for place, phase in stored.items()}
    return _read_phase(stored) if stored else None


def _write_oscillation(oscillation: records.Oscillation) -> State:
    return {
        "rotation": _write_rotation(oscillation.rotation),
        "phase": _write_phase(oscillation.phase),
        "eps": oscillation.eps,
        "angles": oscillation.angles and _write_angles(oscillation.angles),
    }


def _read_oscillation(state: State) -> records.Oscillation:
    rotation, phase = _read_rotation(state["rotation"]), _read_phase(state["phase"])
    angles = _read_angles(state["angles"]) if state.get("angles") else None
    return records.Oscillation(rotation=rotation, phase=phase, eps=state["eps"], angles=angles)


def write_dense(
    oscillation: records.Oscillation | None,
    pieces: records.Pieces,
    layout: Layout | None,
    stop: float | None,
) -> State:
    return {
        "version": FORMATS["DenseOutput"],
        **(_write_oscillation(oscillation) if oscillation else {}),
        "size": (pieces.rows, pieces.is_complex),
        "table": pieces.table,
        "coefficients": pieces.coefficients,
        "layout": layout and tuple(layout),
        "stop": stop,
    }


def read_dense(
    state: State,
) -> tuple[records.Oscillation | None, records.Pieces, Layout | None, float | None]:
    _require_known(state["version"], "DenseOutput")
    rows, is_complex = state["size"] if state["version"] >= 6 else state["rotation"][:2]
    return (
        _read_oscillation(state) if "rotation" in state else None,
        records.Pieces(_native(state["table"]), _native(state["coefficients"]), rows, is_complex),
        Layout(*state["layout"]) if state.get("layout") else None,
        state.get("stop"),
    )


def write_solution(solution: Any) -> State:
    return {
        "version": FORMATS["Solution"],
        "phase": _write_phases(solution._phase),
        "warning": solution._warning,
        "stop": solution._stop,
        **{name: getattr(solution, name) for name in (*_SOLUTION_KEYS, *_LATER_KEYS)},
    }


def read_solution(state: State) -> dict[str, Any]:
    """The attributes of the solution."""
    _require_known(state["version"], "Solution")
    attributes = {name: state[name] for name in _SOLUTION_KEYS}
    attributes |= {name: state.get(name) for name in _LATER_KEYS} | {"_stop": state.get("stop")}
    return {**attributes, "_phase": _read_phases(state["phase"]), "_warning": state["warning"]}


def write_problem(problem: Any) -> State:
    """From format 2, A and y0 are as they were given, and there are checks of f and gamma.

    From format 3, A and gamma may be tuples, and there is jit with its recording. From format 4,
    A, eps and gamma may be None, and there is period.
    """
    state = {name: originals.as_given(getattr(problem, name)) for name in PROBLEM_KEYS}
    if isinstance(problem.A, tuple):
        state["A"] = tuple(map(originals.as_given, problem.A))
    if is_numba(problem.f):
        state["f"], state["numba"] = None, cfuncs.recipe(problem.f)
        state["samples"] = stored_f.sample_f(problem)
    state["recording"] = problem._field.recording()
    return {"version": FORMATS["Problem"], "numbers": stored_f.numbers_read(problem), **state}


def write_linear_problem(problem: Any) -> State:
    state = {name: originals.as_given(getattr(problem, name)) for name in LINEAR_KEYS}
    return {"version": FORMATS["LinearProblem"], "numbers": stored_f.numbers_read(problem), **state}


def read_linear_problem(state: State) -> dict[str, Any]:
    """The arguments of the problem."""
    _require_known(state["version"], "LinearProblem")
    return {name: state[name] for name in LINEAR_KEYS}


def _in_precision(A: Any, rounding: float) -> Any:
    """A widened matrix, back in the type that has this rounding."""
    if rounding <= checks.EPSILON:
        return A
    if A.dtype.kind == "c":
        return A.astype(np.complex64)
    return A.astype(np.float32 if rounding <= np.finfo(np.float32).eps else np.float16)


def read_problem(state: State) -> dict[str, Any]:
    """The arguments of the problem."""
    _require_known(state["version"], "Problem")
    arguments = {name: {"jit": False, "period": None, **state}[name] for name in PROBLEM_KEYS}
    if state["version"] == 1:
        arguments["A"] = _in_precision(state["A"], state["rounding"])
    if "numba" in state:
        arguments["f"] = cfuncs.compile_again(*state["numba"])
    return arguments


def read_checks(state: State, problem: Any) -> stored_f.Numbers:
    """Check a cfunc against its stored values, and return the globals to check at each solve."""
    if "samples" in state:
        stored_f.check_samples(problem, state["samples"])
    return {name: read for name, read in state.get("numbers", {}).items() if read}


def _matrix_of(rotation: Any) -> Any:
    """A, from the blocks and eigenvalues that release 0.1.0 kept in its place."""
    diagonal = 1j * float(rotation.frequency) * rotation._k
    for index, _ in rotation._blocks:
        diagonal[index] = 0
    diagonal = diagonal if rotation.is_complex else diagonal.real
    if not rotation._blocks:
        return diagonal
    if rotation.d <= _LARGEST_DENSE or find_spec("scipy") is None:
        A = np.diag(diagonal)
    else:
        A = import_module("scipy.sparse").diags(diagonal, format="lil")
    for index, block in rotation._blocks:
        A[np.ix_(index, index)] = block.matrix
    return A


def read_averaging(state: State) -> dict[str, Any]:
    """The arguments of an Averaging of release 0.1.0. Later ones pickle as a call of the class."""
    rotation, field = state["_rotation"], state["_field"]
    A = _in_precision(_matrix_of(rotation), rotation.rounding)
    return {
        "f": field.f,
        "A": A,
        "p": state["_p"],
        "args": field.args,
        "vectorized": field.vectorized,
    }


def write_error(error: BaseException) -> State:
    """All the attributes, since `solve_many` and `add_note` add some."""
    return {"version": FORMATS["IntegrationError"], **vars(error)}


def read_error(state: State) -> dict[str, Any]:
    """The attributes of the error. Format 1 has no version, and leaves the cause to `cause_in`."""
    attributes = dict(state)
    _require_known(attributes.pop("version", 1), "IntegrationError")
    return attributes


def cause_in(message: str) -> str:
    """The cause of an error that was made from its message, as those of format 1 are."""
    causes = (cause for phrase, cause in _FORMAT_1_CAUSES.items() if phrase in message)
    return next(causes, "unknown")
