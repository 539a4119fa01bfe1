"""A Problem whose f is of degree at most one in y, as a linear system."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.fields.polynomial import ArrayField
from uavf._inputs.operator import Operator
from uavf._inputs.operator_terms import Term, TermsOperator
from uavf._solving.base_problem import NonlinearProblem

_CURABLE = ("max_steps", "stiff", "max_memory")  # failures that method="linear" may not have
PROBE_SHARES = (0.382, 0.854)  # of the span so far, and at no round time
_STRAIGHT = 1e-12  # of the values of f: well above their round-off


def _arrays(problem: NonlinearProblem) -> list[tuple[Array, Array]] | None:
    """The monomials of f and their coefficients, if it is arrays of degree at most one."""
    if not isinstance(problem._field, ArrayField):
        return None
    terms = [(index, values) for index, values in problem._field.f._terms if values.size]
    return terms if all(index.shape[1] <= 2 for index, _ in terms) else None


def _fast_terms(problem: NonlinearProblem) -> Iterator[Term]:
    matrices = problem._fast.matrices
    for g in matrices.used:
        rows, columns, values = matrices.meant_entries(g)
        with np.errstate(over="ignore", invalid="ignore"):  # which the operator reports
            values = values / problem.eps
        yield Term(rows, columns, values, problem._fast.gammas[g], matrices.name("gamma", g))


def operator_of(problem: NonlinearProblem) -> Operator:
    """M. A constant term of f multiplies one more component, which stays at 1."""
    arrays, d = _arrays(problem), problem.y0.size
    if arrays is None:
        raise ValueError(
            "method='linear' needs f to be arrays of degree at most one; if f is a function that "
            "is linear in y, pass the whole matrix M(t) to uavf.solve_linear"
        )
    terms = list(_fast_terms(problem)) if problem._form == "split" else []
    for index, values in arrays:
        columns = index[:, 1] if index.shape[1] == 2 else np.full(len(index), d)
        terms.append(Term(index[:, 0], columns, values))
    return TermsOperator(terms, d + any(index.shape[1] == 1 for index, _ in arrays))


def _is_straight(problem: NonlinearProblem, t: float, outcome: records.Outcome) -> bool:
    """Whether f at a point between two states is what a straight line gives."""
    y0, is_complex = problem.y0, outcome.y.dtype.kind == "c"
    random = np.random.default_rng(0).uniform(1.5, 2, (2, 2, y0.size))
    size = np.abs(np.append(y0, outcome.y)).max() or 1.0  # so that any wall lies between the two
    a, b = size * (random[0] + 1j * random[1] if is_complex else random[0])
    share = 0.3 + 0.2j if is_complex else 0.3  # conj(y) is straight only along real shares
    values = []
    for y in (a, -b, share * a - (1 - share) * b):
        outcome.nfev += 1
        values.append(np.array(problem._field(t, y.copy())))
    bend = np.abs(share * values[0] + (1 - share) * values[1] - values[2])
    return bool(np.isfinite(bend).all() and bend.max() <= _STRAIGHT * np.abs(values).max())


def advice(problem: NonlinearProblem, outcome: records.Outcome) -> str:
    """What to add to the message of a failed solve. Any probes of f count in nfev."""
    if outcome.status not in _CURABLE:
        return ""
    if isinstance(problem._field, ArrayField):
        return "" if _arrays(problem) is None else ". Since f is linear, try method='linear' first"
    start = problem.t_span[0]
    times = [start + share * (outcome.reached - start) for share in PROBE_SHARES]
    # The probes leave the orbit, where f may fail. That must not hide the solve's own failure.
    with suppress(Exception), np.errstate(all="ignore"):
        if all(_is_straight(problem, t, outcome) for t in times):
            return (
                ". Since f seems to be linear in y, try uavf.solve_linear first, or "
                "method='linear' with f as arrays"
            )
    return ""
