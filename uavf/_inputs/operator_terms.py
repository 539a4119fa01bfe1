"""An M that is a sum of constant matrices, each times a scalar function of t."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs import splines
from uavf._inputs.gamma import (
    PowerLaw,
    family_of,
    gamma_at,
    is_polynomial,
    require_function_of_time,
)
from uavf._inputs.operator import Operator, Reading, with_args
from uavf._inputs.phase import as_values, just_inside, make_phase, on_arrays
from uavf._inputs.pieces import Pieces, pieces_of


class Term(NamedTuple):
    """The nonzero entries of a matrix, and what multiplies it."""

    rows: Array
    columns: Array
    values: Array
    coefficient: Any = 1.0  # as `check_gamma` leaves it
    name: str = ""  # of the coefficient, for messages


def _is_exact(coefficient: Any) -> bool:
    return isinstance(coefficient, PowerLaw | Pieces) or family_of(coefficient) is not None


def _varies(coefficient: Any) -> bool:
    return callable(coefficient) or isinstance(coefficient, Pieces)


def _takes_args(function: Any) -> bool:
    """Whether it is a plain function, and not an object that is known to take t alone."""
    if isinstance(function, np.ufunc):
        return function.nin > 1
    owner = getattr(function, "__self__", function)
    return not (
        isinstance(owner, PowerLaw)
        or is_polynomial(function)
        or splines.is_interpolator(function)
        or checks.package_of(function) == "qutip"
    )


def _real_parts(exact: Any) -> list[tuple[Any, complex]]:
    """Real functions and their weights, which add up to a coefficient that the core evaluates."""
    if isinstance(exact, PowerLaw) or exact.coef.dtype.kind != "c":
        return [(exact, 1.0)]
    real, imaginary = copy.copy(exact), copy.copy(exact)
    real.coef, imaginary.coef = exact.coef.real.copy(), exact.coef.imag.copy()
    return [(real, 1.0), (imaginary, 1j)]


def _phase(exact: Any, name: str, span: tuple[float, float], hooks: records.Hooks) -> records.Phase:
    if isinstance(exact, Pieces):
        return exact.record()
    phase = make_phase(exact, span, (), math.inf, hooks)
    if math.isnan(phase.size):
        raise ValueError(f"{name} is too large for a float64 on t_span; rescale t")
    return phase.record


class _TermsReading(Reading):
    def __init__(
        self, operator: TermsOperator, exact: tuple[records.Phase, ...], span: tuple[float, float]
    ) -> None:
        # So little, near zero, that no step can tell. NumPy takes arrays quicker than floats.
        self._low, self._high = map(np.array, just_inside(span, checks.EPSILON**2))
        self._operator, self._exact, self.is_complex = operator, exact, operator.is_complex
        self.called = {name: operator.functions[name] for name in operator.sampled}
        self._calls = [(name, on_arrays(call)) for name, call in operator.sampled.items()]

    @property
    def record(self) -> records.LinearOperator:
        sample = self._sample if self._calls else None
        return records.LinearOperator(*self._operator.rows, self._exact, len(self._calls), sample)

    def _sample(self, t: Array) -> Array:
        t = np.minimum(np.maximum(t, self._low), self._high)
        values = np.empty((t.size, len(self._calls)), dtype=complex)
        for j, (name, call) in enumerate(self._calls):
            values[:, j] = column = as_values(call(t), t, name)
            self.is_complex |= column.dtype.kind == "c"
        return values.view(float)


class TermsOperator(Operator):
    """Terms with one and the same coefficient share a channel."""

    def __init__(self, terms: list[Term], d: int, args: tuple[Any, ...] = ()) -> None:
        self.d, self.functions, self._terms, self._args = d, {}, terms, args
        self.sampled: dict[str, Callable[[float], Any]] = {}
        self._exact: list[tuple[Any, str]] = []
        shares = self._assign_channels(terms, args)
        parts = [
            (term, channel, weight)
            for term in terms
            for channel, weight in shares.get(id(term.coefficient), [(0, term.coefficient)])
        ]
        parts.sort(key=lambda part: part[1])
        with np.errstate(over="ignore", invalid="ignore"):
            factors = np.concatenate([term.values * weight for term, _, weight in parts])
        if not np.isfinite(factors).all():
            raise ValueError("a matrix times its coefficient is too large for a float64; rescale t")
        self.is_complex = factors.dtype.kind == "c"
        rows = np.concatenate([term.rows for term, _, _ in parts])
        columns = np.concatenate([term.columns for term, _, _ in parts])
        channels = np.array([part[1] for part in parts]).repeat([x[0].rows.size for x in parts])
        order = rows.argsort(kind="stable")
        self._entry_rows = rows[order]
        self.rows: tuple[Array, Array, Array, Array] = (
            self._entry_rows.searchsorted(np.arange(d + 1)).astype(np.int64, copy=False),
            columns[order].astype(np.int64, copy=False),
            channels[order].astype(np.int64, copy=False),
            checks.as_rows(factors[order], is_complex=True),
        )

    def _assign_channels(
        self, terms: list[Term], args: tuple[Any, ...]
    ) -> dict[int, list[tuple[int, complex]]]:
        """By the id of each coefficient that is not a number, its channels and their weights."""
        varying = {id(x.coefficient): x for x in terms if _varies(x.coefficient)}
        shares: dict[int, list[tuple[int, complex]]] = {}
        for key, term in varying.items():
            for part, weight in (
                _real_parts(term.coefficient) if _is_exact(term.coefficient) else ()
            ):
                self._exact.append((part, term.name))
                shares.setdefault(key, []).append((len(self._exact), weight))
        are_args_used = False
        for key, term in varying.items():
            if key not in shares:
                call = self.functions[term.name] = term.coefficient
                if _takes_args(call):
                    require_function_of_time(call, len(args), term.name)
                    call, are_args_used = with_args(call, args), True
                self.sampled[term.name] = call
                shares[key] = [(len(self._exact) + len(self.sampled), 1.0)]
        if args and not are_args_used:
            raise ValueError("args means nothing when M has no function to take it; leave it out")
        return shares

    def read(self, span: tuple[float, float], hooks: records.Hooks) -> Reading:
        operator = self._with_pieces(span)
        exact = tuple(_phase(*part, span, hooks) for part in operator._exact)
        return _TermsReading(operator, exact, span)

    def _with_pieces(self, span: tuple[float, float]) -> TermsOperator:
        """With pieces in place of splines. They are read for each solve, as they may change."""
        found = {
            id(function): pieces.simplest()
            for name, function in self.functions.items()
            for pieces in pieces_of(function, span, name)
        }
        if not found:
            return self
        terms = [
            term._replace(coefficient=found.get(id(term.coefficient), term.coefficient))
            for term in self._terms
        ]
        return TermsOperator(terms, self.d, self._args)

    def apply(self, t: float, y: Array) -> Array:
        at = np.array([t])
        sampled = [as_values(on_arrays(x)(at), at, name)[0] for name, x in self.sampled.items()]
        weights = np.array([1.0, *[gamma_at(part, t) for part, _ in self._exact], *sampled])
        _, columns, channels, parts = self.rows
        factors = parts.view(complex) if self.is_complex else parts[::2]
        products = (y[columns].T * (factors * weights[channels])).T
        result = np.zeros(y.shape, dtype=products.dtype)
        np.add.at(result, self._entry_rows, products)
        return result
