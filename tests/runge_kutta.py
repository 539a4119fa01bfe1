"""A fast reference for y' = sum of a(t) T(y, ..., y), which owes nothing to uavf.

It takes fixed steps of the eighth-order method DOP853 in the laboratory frame, and halves them
until two grids agree. NumPy tabulates each a(t) at the stage times, so one compiled loop serves
every problem. The fast part of an oscillatory problem is the term with a = gamma and T = A / eps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from scipy.integrate import DOP853

MAX_STEPS = 2**21  # the table of each term then takes 200 MB


class Term(NamedTuple):
    """An array with n + 1 axes is of degree n. Its real factor takes an array of times."""

    array: np.ndarray
    factor: Callable | None = None


class Monomials(NamedTuple):
    """Row m adds coefficient * (the factor of its term) * prod(y[variables]) to one component."""

    component: np.ndarray
    variables: np.ndarray  # padded with -1
    coefficient: np.ndarray
    term: np.ndarray


def expand(terms):
    width = max(term.array.ndim for term in terms)
    rows, values = [], []
    for number, (array, _) in enumerate(terms):
        where = np.argwhere(array)
        row = np.full((len(where), width + 1), -1)
        row[:, 0], row[:, 1] = number, where[:, 0]
        row[:, 2 : array.ndim + 1] = np.sort(where[:, 1:])
        rows.append(row)
        values.append(array[tuple(where.T)])
    rows, like = np.unique(np.vstack(rows), axis=0, return_inverse=True)
    coefficient = np.zeros(len(rows), dtype=complex)
    np.add.at(coefficient, like.ravel(), np.concatenate(values))
    return Monomials(rows[:, 1].copy(), rows[:, 2:].copy(), coefficient, rows[:, 0].copy())


def tabulate(terms, grid):
    """The factors by step, stage and term. At a jump, each step sees the value on its own side."""
    start, end = grid[:-1, None], grid[1:, None]
    times = start + (end - start) * DOP853.C
    times[:, :1], times[:, -1:] = np.nextafter(start, end), np.nextafter(end, start)
    table = np.ones((*times.shape, len(terms)))
    for number, (_, factor) in enumerate(terms):
        if factor is not None:
            table[..., number] = factor(times)
    return table


# Row s gives the state at stage s, and the last row gives the state after the step.
WEIGHTS = np.vstack([DOP853.A, DOP853.B])


@numba.njit
def march(monomials, table, grid, bound, y, slopes):
    """Fill y[1:] from y[0]. Returns False as soon as a component passes its bound."""
    stages, d = slopes.shape
    for n in range(grid.size - 1):
        state = y[n + 1]
        for stage in range(stages + 1):
            for i in range(d):
                total = 0j
                for earlier in range(stage):
                    total += WEIGHTS[stage, earlier] * slopes[earlier, i]
                state[i] = y[n, i] + (grid[n + 1] - grid[n]) * total
            if stage == stages:
                break
            for i in range(d):
                slopes[stage, i] = 0
            for m in range(monomials.term.size):
                value = monomials.coefficient[m] * table[n, stage, monomials.term[m]]
                for j in range(monomials.variables.shape[1]):
                    if monomials.variables[m, j] >= 0:
                        value *= state[monomials.variables[m, j]]
                slopes[stage, monomials.component[m]] += value
        for i in range(d):
            if not abs(state[i]) <= bound[i]:
                return False
    return True


def graded(centre, width):
    """Times for `kinks` that crowd toward a feature of this width, and thin out away from it."""
    offsets = width * 2.0 ** np.arange(-1, 40)
    return np.concatenate([centre - offsets, [centre], centre + offsets])


def subdivide(edges, counts):
    """A grid that splits each interval evenly, and where in it the edges are."""
    places = np.append(0, counts.cumsum())
    return np.interp(np.arange(places[-1] + 1), places, edges), places


def solve(terms, y0, t, *, step, accuracy, kinks=(), bound=np.inf):
    """The complex solution at the sorted times t, the first of which is the start.

    The first grid holds t and the kinks, and has no step longer than `step`, which must be short
    enough to be stable. The answer differs from that of the grid before it by at most `accuracy`.
    It is None if a component passes `bound` on two grids in a row. Both `accuracy` and `bound` may
    have a value for each component.
    """
    t, kinks = np.asarray(t, dtype=float), np.asarray(kinks, dtype=float)
    edges = np.union1d(t, kinks[(t.min() < kinks) & (kinks < t.max())])
    wanted = np.searchsorted(edges, t)
    if t[-1] < t[0]:
        edges, wanted = edges[::-1], edges.size - 1 - wanted
    counts = np.ceil(np.abs(np.diff(edges)) / step).astype(int)
    monomials, bound = expand(terms), np.full(len(y0), bound, dtype=float)
    slopes = np.empty((DOP853.n_stages, len(y0)), dtype=complex)

    def on_grid(counts):
        grid, places = subdivide(edges, counts)
        y = np.empty((grid.size, len(y0)), dtype=complex)
        y[0] = y0
        bounded = march(monomials, tabulate(terms, grid), grid, bound, y, slopes)
        return y[places[wanted]] if bounded else None

    coarse = on_grid(counts)
    while 2 * counts.sum() <= MAX_STEPS:
        counts = 2 * counts
        fine = on_grid(counts)
        if coarse is None and fine is None:
            return None
        if coarse is not None and fine is not None and (np.abs(fine - coarse) <= accuracy).all():
            return fine.T
        coarse = fine
    raise ArithmeticError("no two grids agree: a kink is missing, or round-off exceeds accuracy")


def solve_problem(problem, t, *, step, accuracy, kinks=()):
    """The same for a problem with a square A, arrays for f, and a gamma that takes arrays."""
    terms = [Term(problem.A / problem.eps, problem.gamma), *map(Term, problem.f.arrays)]
    y = solve(terms, problem.y0, t, step=step, accuracy=accuracy, kinks=kinks)
    return y if np.iscomplexobj(problem.y0) else y.real
