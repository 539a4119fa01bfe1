"""A large M(t) that proves to be a constant plus a few fixed matrices times functions of t.

Most do, and the core then follows a few channels in place of one for each entry. The channels are
some of M's own entries, and the matrices come from Gaussian elimination on snapshots of M. Nothing
is taken on trust: every sample is compared with the mixture, down to its single entries. A misfit
starts the solve again, with more snapshots or, in the end, with a channel for each entry.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import GOLDEN, Array
from uavf._inputs.operator import Reading, StartAgain
from uavf._inputs.operator_function import EntryReading

_LEAST_ENTRIES = 1500  # fewer cost the core less than the comparison would
_MOST_CHANNELS = 6
_SNAPSHOTS = _MOST_CHANNELS + 2  # added at a time, which is enough to show that there are more
_RESTARTS = 4
_LEAST_PIVOT = 0.4  # as a share of the largest
_SUMMED = 32  # entries in a sum, whose roundings then stay below the misfit allowed
_LEAST_SIZE = 1e-290  # stands for that of an entry which has been zero
_ROUNDING = 16 * checks.EPSILON  # of an entry's size: what elimination leaves in place of a zero
_MISFIT = 4 * _ROUNDING  # and what a sample may differ by
_SHARE_OF_RTOL = 0.1  # that the misfits may cost, if they all add up


def _eliminate(snapshots: Array, size: Array) -> tuple[list[int], Array] | None:
    """Pivots and a basis with snapshot = [1, *snapshot[pivots]] @ basis, if a few are enough."""
    scaled = snapshots * (1 / size)
    basis, rest, least = scaled[:1], scaled[1:] - scaled[0], abs(scaled).min(axis=0)
    pivots: list[int] = []
    while rest.size and (sizes := abs(rest)).max() > _ROUNDING:
        if len(pivots) == _MOST_CHANNELS:
            return None
        # Of the large pivots, the one that comes closest to zero keeps the digits of a fading term.
        change = sizes.max(axis=0)
        is_large = change > max(_LEAST_PIVOT * change.max(), _ROUNDING)
        pivot = int(np.where(is_large, least, np.inf).argmin())
        row = sizes[:, pivot].argmax()
        new = np.where(sizes[row] > _ROUNDING, rest[row], 0) / rest[row, pivot]
        rest -= rest[:, pivot, None] * new
        basis = np.vstack([basis - basis[:, pivot, None] * new, new])
        pivots.append(pivot)
    basis[abs(basis) <= _ROUNDING] = 0
    basis *= size
    basis[1:] /= size[pivots, None]
    # An entry that has not changed keeps its last digit.
    np.copyto(basis[0], snapshots[0], where=~basis[1:].any(axis=0))
    return pivots, basis


class _Mixture:
    """The entries of M are [1, *entries[pivots]] @ basis."""

    def __init__(self, pivots: list[int], basis: Array, size: Array) -> None:
        self.pivots, self.basis = np.array(pivots, dtype=np.intp), basis
        self._parts = 2 if basis.dtype.kind == "c" else 1
        self._allowed = (_MISFIT * size).repeat(self._parts)
        self._worst = np.zeros_like(self._allowed)
        # Irregular factors, so that the misfits of several entries do not cancel.
        spread = np.arange(size.size, dtype=float) ** 2 * GOLDEN
        spread -= spread.round()
        self._factors = ((np.copysign(1, spread) + spread) / size).astype(basis.dtype)
        self._starts = np.arange(0, size.size, _SUMMED)
        self._basis_sums = self._sums(basis)

    def _sums(self, entries: Array) -> Array:
        return np.add.reduceat(entries * self._factors, self._starts, axis=-1)

    def sums_fit(self, entries: Array, weights: Array) -> bool:
        """A quicker test. A sum may miss by no more than any one of its entries may."""
        return bool(abs(self._sums(entries) - weights @ self._basis_sums).max() <= _MISFIT)

    def fits(self, entries: Array, weights: Array) -> bool:
        if entries.dtype.kind == "c" and self._parts == 1:
            return False
        difference = weights @ self.basis
        difference -= entries
        misfit = difference.view(float)
        if not (np.abs(misfit, out=misfit) <= self._allowed).all():
            return False
        np.maximum(self._worst, misfit, out=self._worst)
        return True

    def kept_digits(self, weights: Array, share: float) -> bool:
        """Whether the latest misfits were within this share of the entries at those times. They
        may not be if an entry has become far smaller than it was in the snapshots."""
        worst, self._worst = self._worst, np.zeros_like(self._worst)
        telling = weights[sorted({len(weights) - 1, *abs(weights).argmax(axis=0)})]
        allowed = share * abs(telling @ self.basis).max(axis=0) + _LEAST_SIZE
        return bool((worst <= allowed.repeat(self._parts)).all())


class MixtureReading(Reading):
    def __init__(self, source: EntryReading, span: tuple[float, float], rtol: float) -> None:
        self._source, self._length, self._rtol = source, abs(span[1] - span[0]), rtol
        self._snapshots: list[Array] = []
        self._mixture: _Mixture | None = None
        self._restarts, self._share, self._has_failed = 0, 0.0, False
        self.is_complex, self.calls = source.is_complex, source.calls

    @property
    def record(self) -> records.LinearOperator:
        if self._has_failed:
            return replace(self._source.record, sample=self._sample)
        offsets, columns = self._source.pattern[:2]
        if self._snapshots and self._snapshots[0].size != columns.size:  # M has new places
            self._snapshots, self._mixture = [], None
        basis = self._mixture.basis if self._mixture else np.zeros((1, columns.size))
        # Within a row, the core wants the entries of each channel together.
        channels, places = np.divmod(np.flatnonzero(basis != 0), columns.size)
        rows = np.arange(offsets.size - 1).repeat(np.diff(offsets))[places]
        order = rows.argsort(kind="stable")
        channels, places = channels[order], places[order]
        return records.LinearOperator(
            rows[order].searchsorted(np.arange(offsets.size)).astype(np.int64, copy=False),
            columns[places],
            channels.astype(np.int64, copy=False),
            checks.as_rows(basis[channels, places], is_complex=True),
            (),
            max(len(basis) - 1, 1),  # with no channel, the core would never look at M again
            self._sample,
        )

    def _sample(self, t: Array) -> Array:
        try:
            return self._source.sample(t) if self._has_failed else self._sample_mixture(t.tolist())
        finally:
            self.is_complex, self.calls = self._source.is_complex, self._source.calls

    def _sample_mixture(self, times: list[float]) -> Array:
        if (mixture := self._mixture) is None:
            self._learn(times)
            raise StartAgain
        weights = np.ones((len(times), len(mixture.basis)), dtype=mixture.basis.dtype)
        values = np.zeros((len(times), max(mixture.pivots.size, 1)), dtype=complex)
        missed, fitted = [], []
        for j, t in enumerate(times):
            entries = self._source.entries_at(t)
            values[j, : mixture.pivots.size] = chosen = entries[mixture.pivots]
            weights[j, 1:] = chosen if weights.dtype.kind == "c" else chosen.real
            with np.errstate(all="ignore"):
                # The ends are compared in full, for kept_digits.
                has_passed = 0 < j < len(times) - 1 and mixture.sums_fit(entries, weights[j])
                if has_passed or mixture.fits(entries, weights[j]):
                    fitted.append(j)
                elif np.isfinite(entries).all():
                    missed.append(t)
                else:
                    values[j] = np.nan  # for the core to report
        if missed:
            self._learn(missed)
        elif not fitted or mixture.kept_digits(weights[fitted], self._share):
            return values.view(float)
        else:
            self._has_failed = True
        raise StartAgain

    def _learn(self, times: list[float]) -> None:
        """Take snapshots at some of these times, and find a new mixture or give up."""
        self._restarts += 1
        self._has_failed = self._restarts > _RESTARTS
        if self._has_failed:
            return
        picks = np.linspace(0, len(times) - 1, min(len(times), _SNAPSHOTS)).round()
        for j in picks.astype(int).tolist():
            entries = self._source.entries_at(times[j])
            self._snapshots.append(entries.astype(complex if entries.dtype.kind == "c" else float))
        snapshots = np.array(self._snapshots)
        size = np.maximum(abs(snapshots).max(axis=0), _LEAST_SIZE)
        offsets = self._source.pattern[0]
        rows = np.arange(offsets.size - 1).repeat(np.diff(offsets))
        with np.errstate(all="ignore"):
            phase = self._length * np.bincount(rows, size).max()
            self._share = _SHARE_OF_RTOL * self._rtol / (1 + phase)
            found = _eliminate(snapshots, size) if self._share > _MISFIT else None
        if found is None or not np.isfinite(found[1]).all():
            self._has_failed, self._snapshots = True, []
        else:
            self._mixture = _Mixture(*found, size)


def as_mixture(reading: Reading, span: tuple[float, float], rtol: float) -> Reading:
    """The reading itself, unless it has enough entries for a mixture to pay."""
    if isinstance(reading, EntryReading) and reading.pattern[1].size >= _LEAST_ENTRIES:
        return MixtureReading(reading, span, rtol)
    return reading
