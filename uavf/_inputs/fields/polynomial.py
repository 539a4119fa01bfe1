"""A polynomial f, given as arrays and evaluated in C."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._base.public import PublicClass, reduce_subclass
from uavf._inputs.fields.base import Field


def _check_term(term: Any) -> Any:
    name = "each array of f"
    given: Any = term if checks.is_sparse(term) else checks.numeric(term, name)
    if len(set(given.shape)) != 1:
        raise ValueError(
            f"{name} must have shape (d,), (d, d), (d, d, d), ..., but one has shape {given.shape}"
        )
    if not isinstance(given, np.ndarray):
        sparse = given.tocoo(copy=True)
        sparse.data = checks.frozen(checks.finite(sparse.data, name))
        return sparse
    if given.size > checks.DENSE_LIMIT:
        raise ValueError(f"an array of f of shape {given.shape} is too large; pass it as sparse")
    return checks.frozen(checks.finite(given, name))


def _monomials(term: Any) -> tuple[Array, Array]:
    """Rows (component, factors...) and their coefficients, with like monomials added up."""
    if isinstance(term, np.ndarray):
        where = term.nonzero()
        index, values = np.array(where, dtype=np.int64).T, term[where]
        # If no factors need sorting, all the monomials differ, and they are in order.
        if term.ndim < 3 or not np.count_nonzero(index[:, 1:-1] > index[:, 2:]):
            return index, values
    else:
        where, values = getattr(term, "coords", None) or (term.row, term.col), term.data
        index = np.array(where, dtype=np.int64).T
    index[:, 1:].sort(axis=1)
    order = np.lexsort(index.T[::-1])
    index, values = index[order], values[order]
    is_first = np.ones(len(index), dtype=bool)
    is_first[1:] = (index[1:] != index[:-1]).any(axis=1)
    first = is_first.nonzero()[0]
    values = np.add.reduceat(values, first)
    kept = values.nonzero()[0]
    return index[first[kept]], values[kept]


def _record_of(terms: list[tuple[Array, Array]], is_complex: bool) -> records.PolynomialTerms:
    """Sorted by their targets, so that one pass over a large state does all."""
    terms = terms or [(np.zeros((0, 1), dtype=np.int64), np.zeros(0))]
    targets = np.concatenate([index[:, 0] for index, _ in terms])
    factors = np.concatenate([index[:, 1:] for index, _ in terms], axis=None)
    coefficients = np.concatenate([values for _, values in terms])
    degrees = np.array([index.shape[1] - 1 for index, _ in terms])
    degrees = degrees.repeat([len(index) for index, _ in terms])
    order, offsets = targets.argsort(kind="stable"), np.zeros(targets.size + 1, dtype=np.int64)
    np.add.accumulate(degrees[order], out=offsets[1:])
    return records.PolynomialTerms(
        targets=targets[order],
        offsets=offsets,
        factors=factors[targets.repeat(degrees).argsort(kind="stable")],
        coefficients=checks.as_rows(coefficients[order], is_complex),
    )


class PolynomialField(metaclass=PublicClass):
    """An autonomous polynomial f, evaluated in C over its nonzero terms only.

    Parameters
    ----------
    *arrays : array_like or SciPy sparse array
        An array with n + 1 axes is the term of degree n: ``c[i]``, ``B[i, j] y[j]``,
        ``Q[i, j, k] y[j] y[k]`` and so on. They may come in any order, and are added.

    Attributes
    ----------
    arrays : tuple
        Copies of the arrays.

    Examples
    --------
    >>> Q = np.zeros((2, 2, 2))
    >>> Q[1, 0, 0] = -1
    >>> f = uavf.PolynomialField([[0, 1], [0, 0]], Q)  # f(y) = (y[1], -y[0]**2)
    >>> f([3, 2])
    array([ 2., -9.])
    """

    def __init__(self, *arrays: ArrayLike) -> None:
        self._arrays = tuple(_check_term(term) for term in arrays)
        sizes = {term.shape[0] for term in self._arrays}
        if len(sizes) > 1:
            raise ValueError(f"the arrays of f must share one size, but have sizes {sorted(sizes)}")
        self._d: int | None = sizes.pop() if sizes else None
        self._is_complex = any(term.dtype.kind == "c" for term in self._arrays)
        self._terms = [_monomials(term) for term in self._arrays]
        self._records: dict[bool, records.PolynomialTerms] = {}

    @property
    def arrays(self) -> tuple[Any, ...]:
        return self._arrays

    def __call__(self, *args: ArrayLike) -> Array:
        """``f(y)`` or ``f(t, y)``, for y of shape (d,) or (d, k)."""
        if len(args) not in (1, 2):
            raise TypeError("call a PolynomialField as f(y) or f(t, y)")
        y = np.atleast_1d(checks.numeric(args[-1], "y"))
        if self._d not in (None, len(y)):
            raise ValueError(f"y has {len(y)} components, but the arrays of f have size {self._d}")
        out = np.zeros(y.shape, dtype=np.result_type(y, 1j if self._is_complex else 1.0, float))
        for index, values in self._terms:
            products = y[index[:, 1:]].prod(axis=1, dtype=out.dtype)
            np.add.at(out, index[:, 0], (products.T * values).T)
        return out

    def _record(self, is_complex: bool) -> records.PolynomialTerms:
        if is_complex not in self._records:
            self._records[is_complex] = _record_of(self._terms, is_complex)
        return self._records[is_complex]

    def __reduce__(self) -> tuple[Any, ...]:
        is_plain = type(self) is PolynomialField
        return (PolynomialField, self._arrays) if is_plain else reduce_subclass(self)

    def __repr__(self) -> str:
        degrees = sorted({term.ndim - 1 for term in self._arrays})
        terms = sum(len(values) for _, values in self._terms)
        return f"<PolynomialField d={self._d}, degrees {degrees}, {terms} terms>"


class ArrayField(Field):
    """An f that the core evaluates from its monomials."""

    f: PolynomialField
    can_change = False

    def __init__(self, f: PolynomialField, d: int, args: tuple[Any, ...]) -> None:
        if f._d not in (None, d):
            raise ValueError(f"the arrays of f have size {f._d}, but the state has size {d}")
        if args:
            raise ValueError("args means nothing when f is given as arrays; leave it out")
        self.f, self.d, self.is_complex = f, d, f._is_complex

    def record(self, is_complex: bool) -> records.PolynomialTerms:
        return self.f._record(is_complex)


def as_polynomial(f: Any) -> PolynomialField | None:
    """f as a PolynomialField, if it is one, or an array, or zero or None."""
    if callable(f):  # a subclass that evaluates itself in its own way is a plain function
        return f if type(f).__call__ is PolynomialField.__call__ else None
    if f is None or (isinstance(f, numbers.Number) and not f):
        return PolynomialField()
    is_array = isinstance(f, np.ndarray | list | tuple) or checks.is_sparse(f)
    return PolynomialField(f) if is_array else None
