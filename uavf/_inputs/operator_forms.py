"""Telling which form of M a user has given.

The matrix of a term always has two axes. So a nested list of two levels is one constant matrix,
whatever its size, and only a deeper one is a list of terms.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from uavf._base import checks
from uavf._inputs.gamma import check_gamma, family_of
from uavf._inputs.operator import Operator, refuse_foreign, require_shape
from uavf._inputs.operator_function import FunctionOperator
from uavf._inputs.operator_terms import Term, TermsOperator
from uavf._rotation.matrix import entries_of, private_copy

_DEEPEST = 4  # a list of pairs of nested lists; and a list may hold itself


def _axes(value: Any, most: int = _DEEPEST) -> int:
    """How deeply numbers are nested in a value, going by its first items."""
    if isinstance(value, list | tuple):
        return 1 + (_axes(value[0], most - 1) if value and most else 0)
    return len(getattr(value, "shape", ()))


def _is_pair(item: Any) -> bool:
    """Whether it is meant as (matrix, coefficient). The two rows of a matrix are alike."""
    if not isinstance(item, list | tuple) or len(item) != 2:
        return False
    first, second = _axes(item[0]), _axes(item[1])
    return first != second or first >= 2 or callable(item[0]) or callable(item[1])


def _check_matrix(value: Any, d: int, name: str) -> Any:
    refuse_foreign(value, name)
    if callable(value) and not hasattr(value, "__array__"):
        raise TypeError(
            f"{name} must be a constant matrix, not {checks.describe(value)}; M is one function "
            "that returns a matrix, one matrix, or a list of matrices and pairs "
            "(matrix, coefficient)"
        )
    if not checks.is_sparse(value):
        value = checks.numeric(value, name)
        value = value.reshape(1, 1) if d == value.size == 1 else value
    require_shape(tuple(value.shape), d, name)
    return private_copy(value, d, name)


def _check_coefficient(value: Any, name: str) -> Any:
    coefficient = check_gamma(value, name, real=False)
    if family_of(coefficient) is not None:
        checks.frozen(coefficient.coef)
    return coefficient


def _term(matrix: Any, coefficient: Any = 1.0, name: str = "") -> Term:
    rows, columns, values = entries_of(matrix)
    return Term(rows, columns, values.astype(matrix.dtype, copy=False), coefficient, name)


def _sum_of(items: Any, d: int, args: tuple[Any, ...]) -> Operator:
    shown, terms = [], []
    checked: dict[int, Any] = {}  # so that terms which share a coefficient go on sharing it
    for j, item in enumerate(items):
        if not _is_pair(item):
            shown.append(_check_matrix(item, d, f"M[{j}]"))
            terms.append(_term(shown[-1]))
            continue
        matrix = _check_matrix(item[0], d, f"the matrix of M[{j}]")
        name = f"the coefficient of M[{j}]"
        if id(item[1]) not in checked:
            checked[id(item[1])] = _check_coefficient(item[1], name)
        shown.append((matrix, checked[id(item[1])]))
        terms.append(_term(matrix, checked[id(item[1])], name))
    operator = TermsOperator(terms, d, args)
    operator.M = tuple(shown)
    return operator


def make_operator(M: Any, d: int, args: tuple[Any, ...]) -> Operator:
    if isinstance(M, list | tuple):
        if _is_pair(M) and _axes(M[0]) == 2 and _axes(M[1]) == 0:
            return _sum_of([M], d, args)
        if any(_axes(item) >= 2 or callable(item) or _is_pair(item) for item in M):
            return _sum_of(M, d, args)
    elif callable(M) and not isinstance(M, type | np.poly1d):
        refuse_foreign(M, "M")
        return FunctionOperator(M, d, args)
    matrix = _check_matrix(M, d, "M")
    operator = TermsOperator([_term(matrix)], d, args)
    operator.M = matrix
    return operator
