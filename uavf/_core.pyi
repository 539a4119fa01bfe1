"""The C core. Private: every array is C-contiguous float64 or int64, and is borrowed.

A state is `rows` doubles, with complex components interleaved.

rotation  (rows, is_complex, w_hi, w_lo, pairs, levels, basis, inverse), as in model/rotation.h;
          basis and inverse are None or compressed rows (start, column, value)
phase     (t0, p), or a series (edge, start, gamma, integral, dip) as in model/phase.h
field     ("polynomial", target, start, factor, coefficient), ("compiled", capsule, has_code),
          or ("each" | "batch", function, takes_time, args, coerce). A batch's function always gets
          (t, y); `takes_time` then only says whether it may depend on t
hooks     (report, portable, allowance): a function that is told the time reached, or None;
          whether to use the portable kernels; how many allocations may succeed, or -1
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]
_Spec: TypeAlias = tuple[Any, ...]

KERNELS: str
P_LIMIT: int
DEGREE_LIMIT: int
OUTPUT_LIMIT: int

def solve(
    method: int,
    rotation: _Spec,
    phase: _Spec,
    eps: float,
    field: _Spec,
    start: float,
    end: float,
    y0: _Array,
    breakpoints: _Array,
    rtol: float,
    atol: _Array,
    max_step: float,
    max_steps: int,
    t_eval: _Array | None,
    dense: bool,
    grid: _Array | None,
    hooks: _Spec,
    /,
) -> tuple[
    str,  # status
    float,  # the time reached
    int,  # the code that a compiled f returned
    int,  # nfev
    int,  # nsteps
    int,  # micro-macro steps that were too long for f
    float,  # round-off, in tolerances
    float,  # tolerances per radian of error in the angle
    _Array,  # t
    tuple[_Array, ...],  # y, u, and for micro-macro also macro and micro
    tuple[_Array, _Array] | None,  # the table and coefficients of the dense output
]: ...
def evaluate(
    rotation: _Spec,
    phase: _Spec,
    eps: float,
    table: _Array,
    coefficients: _Array,
    t: _Array,
    shift: _Array | None,
    filtered: bool,
    /,
) -> _Array: ...
def average(
    what: int,
    rotation: _Spec,
    field: _Spec,
    p: int,
    nu: int,
    u: _Array,
    direction: _Array | None,
    at: _Array,
    hooks: _Spec,
    /,
) -> tuple[str, int, float, _Array]: ...  # status, f's code, relative error, values
def apply(field: _Spec, t: float, y: _Array, is_complex: bool, /) -> tuple[int, _Array]: ...
def convert_gamma(
    family: int,
    coefficients: _Array,
    domain: tuple[float, float],
    window: tuple[float, float],
    low: float,
    high: float,
    backward: bool,
    hooks: _Spec,
    /,
) -> tuple[_Spec | None, float]: ...  # the series and the error of its integral
def fit_gamma(
    sample: Callable[[_Array], _Array], cuts: _Array, survey: int, backward: bool, hooks: _Spec, /
) -> tuple[_Spec | None, float]: ...  # likewise, or None and the time at which it gave up
def rates(phase: _Spec, t: _Array, /) -> _Array: ...
def bind(function: int, data: int, /) -> object: ...
def open_capsule(capsule: object, /) -> tuple[str | None, int, int]: ...
