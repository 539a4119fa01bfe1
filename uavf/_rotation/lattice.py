"""Bases of small integer lattices, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import TypeAlias

Vector: TypeAlias = list[int]


def _less(a: Vector, times: int, b: Vector) -> Vector:
    return [x - times * y for x, y in zip(a, b, strict=True)]


def _orthogonalized(vectors: list[Vector]) -> tuple[Vector, list[Vector]]:
    """The Gram determinants d, and the Gram-Schmidt coefficients mu[k][j] times d[j + 1]."""
    d: Vector = [1]
    mu: list[Vector] = []
    for k, vector in enumerate(vectors):
        mu.append([])
        for j in range(k + 1):
            u = sum(map(mul, vector, vectors[j]))
            for i in range(j):
                u = (d[i + 1] * u - mu[k][i] * mu[j][i]) // d[i]
            (mu[k] if j < k else d).append(u)
    return d, mu


def reduced(vectors: Iterable[Vector]) -> list[Vector]:
    """A basis of short vectors, from independent ones: the LLL algorithm, kept to integers."""
    basis = list(vectors)
    (d, mu), k = _orthogonalized(basis), 1
    while k < len(basis):
        row = mu[k]
        for j in range(k - 1, -1, -1):
            if times := (2 * row[j] + d[j + 1]) // (2 * d[j + 1]):
                basis[k] = _less(basis[k], times, basis[j])
                row[j] -= times * d[j + 1]
                for i in range(j):
                    row[i] -= times * mu[j][i]
        m = row[k - 1]
        swapped = (d[k - 1] * d[k + 1] + m * m) // d[k]
        if 10 * swapped >= 9 * d[k]:  # Lovász's condition
            k += 1
            continue
        basis[k - 1], basis[k] = basis[k], basis[k - 1]
        mu[k - 1], mu[k] = row[:-1], [*mu[k - 1], m]
        for later in mu[k + 1 :]:
            old = later[k]
            later[k] = (d[k + 1] * later[k - 1] - m * old) // d[k]
            later[k - 1] = (swapped * old + m * later[k]) // d[k + 1]
        d[k], k = swapped, max(1, k - 1)
    return basis


def coordinates(points: list[Vector]) -> list[Vector]:
    """Points that span their space, in a triangular basis of the lattice that they generate."""
    size = len(points[0])
    basis = [[0] * size for _ in range(size)]
    for point in points:
        rest = point
        for j in range(size):
            while rest[j]:  # Euclid's algorithm
                if basis[j][j] and not rest[j] % basis[j][j]:
                    rest = _less(rest, rest[j] // basis[j][j], basis[j])
                else:
                    basis[j], rest = rest, _less(basis[j], basis[j][j] // rest[j], rest)
    found = []
    for point in points:
        rest, own = point, []
        for j in range(size):
            own.append(rest[j] // basis[j][j])
            rest = _less(rest, own[j], basis[j])
        found.append(own)
    return found


def solve(matrix: Sequence[Vector], sides: Sequence[list[Fraction]]) -> list[list[Fraction]]:
    """The X of matrix X = sides, for a matrix that is not singular."""
    rows = [[*map(Fraction, left), *right] for left, right in zip(matrix, sides, strict=True)]
    size = len(rows)
    for j in range(size):
        pivot = rows.pop(next(i for i in range(j, size) if rows[i][j]))
        pivot = [x / pivot[j] for x in pivot]
        rows = [[x - row[j] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows.insert(j, pivot)
    return [row[size:] for row in rows]
