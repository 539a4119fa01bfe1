"""The right-hand side of a QuTiP solver, which is a QobjEvo, as the M of a LinearProblem."""

from __future__ import annotations

from typing import Any

import numpy as np
from qutip import Qobj, QobjEvo, data
from scipy.sparse import csr_array

from uavf._inputs.operator_function import DENSE_ROWS_LIMIT
from uavf.qutip import _coefficients

_SMALL = 32  # rows, up to which an array is quicker to make and to read than a sparse matrix


def refuse_unfit(system: Any) -> None:
    if type(system) is not QobjEvo:
        raise TypeError(
            f"method 'uavf' needs the matrix of the equation, which a {type(system).__name__} "
            "does not give; leave out the option matrix_form, or use another method"
        )
    if names := [*system._feedback_functions, *system._solver_only_feedback]:
        raise ValueError(
            f"method 'uavf' solves only linear equations, but args[{names[0]!r}] is feedback from "
            "the state; use another method, such as 'vern9'"
        )


def as_matrix(matrix: Any) -> Any:
    """A copy of an object of QuTiP's data layer, as an array or a sparse matrix."""
    rows = matrix.shape[0]
    if rows <= _SMALL or (isinstance(matrix, data.Dense) and rows <= DENSE_ROWS_LIMIT):
        return matrix.to_array()
    return csr_array(data.to(data.CSR, matrix).as_scipy(), copy=True)


def _terms(system: Any) -> list[tuple[Any, Any]] | None:
    """Pairs of a Qobj and its coefficient or None, unless an operator is itself a function."""
    terms: list[tuple[Any, Any]] = []
    for part in system.to_list():
        if isinstance(part, Qobj):
            terms.append((part, None))
        elif isinstance(part[0], Qobj):
            terms += [(part[0], summand) for summand in _coefficients.summands(part[1])]
        else:
            return None
    return terms


class System:
    """M, and the knots of the arrays that are hidden from uavf inside a function."""

    def __init__(self, system: Any) -> None:
        self._system, self._terms = system, _terms(system)
        if self._terms is None:
            self.M: Any = lambda t: as_matrix(system(t).data)
            hidden = system._getstate()["elements"]
        else:
            self.M, hidden = self._as_terms(self._terms)
        self.has_functions = bool(hidden)
        self.knots = np.unique(np.concatenate([[], *map(_coefficients.knots, hidden)]))

    def _as_terms(self, terms: list[tuple[Any, Any]]) -> tuple[list[Any], list[Any]]:
        constant, varying, hidden = [], [], []
        forms: dict[int, Any] = {id(None): 1.0}  # uavf evaluates a shared coefficient once
        for place, (operator, coefficient) in enumerate(terms):
            form = forms.get(id(coefficient))
            if form is None and (form := _coefficients.closed_form(coefficient)) is None:
                form = self._follower(terms, place)
                hidden.append(coefficient)
            forms[id(coefficient)] = form
            if callable(form):
                varying.append((as_matrix(operator.data), form))
            else:
                constant.append(form * as_matrix(operator.data))
        return ([sum(constant[1:], constant[0])] if constant else []) + varying, hidden

    @staticmethod
    def _follower(terms: list[tuple[Any, Any]], place: int) -> Any:
        """Whichever coefficient is at this place now: new args make QuTiP replace it."""
        return lambda t: terms[place][1](t)

    def follow_args(self) -> bool:
        """Take up the present args without a new set-up. False if more than args has changed."""
        old, new = self._terms, _terms(self._system)
        if old is None or new is None:
            return old is new
        if [id(operator) for operator, _ in old] != [id(operator) for operator, _ in new]:
            return False
        old[:] = new
        return True
