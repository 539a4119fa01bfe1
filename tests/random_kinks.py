"""Seeded random problems whose f has kinks or jumps in y, and whose rotation often stops.

The tests take the first few seeds. For thousands: python tests/random_kinks.py 0 2000 --jobs 2
"""

import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import random_problems
from numpy.polynomial import chebyshev
from scipy.integrate import DOP853

import uavf

J = np.array([[0, 1], [-1, 0]])
BOUND = 100  # a solution that passes this is left out
STEPS_PER_CROSSING = 60  # the cap on work: this many steps for each crossing and each radian

# DOP853's dense output is a polynomial of degree 7, so these points give its Chebyshev series.
POINTS = chebyshev.chebpts1(8)
TO_SERIES = np.linalg.inv(chebyshev.chebvander(POINTS, 7))


class Law(NamedTuple):
    """A function of one number, and the smooth branches that it has between its corners."""

    function: Callable
    corners: Sequence[float]
    branches: Sequence[Callable]


LAWS = {
    "wall": Law(lambda g: np.maximum(g, 0), [0], [lambda g: 0, lambda g: g]),
    "abs": Law(np.abs, [0], [lambda g: -g, lambda g: g]),
    "clip": Law(
        lambda g: np.clip(g, -0.2, 0.2), [-0.2, 0.2], [lambda g: -0.2, lambda g: g, lambda g: 0.2]
    ),
    "friction": Law(np.sign, [0], [lambda g: -1, lambda g: 1]),
    "drag": Law(lambda g: g * np.abs(g), [0], [lambda g: -g * g, lambda g: g * g]),
}


class Case(NamedTuple):
    """y' = gamma(t) A y / eps + push * law(y[watched] - level)."""

    law: str
    push: np.ndarray
    watched: int
    level: float
    A: np.ndarray
    eps: float
    gamma: random_problems.Gamma
    y0: np.ndarray
    t: np.ndarray

    def problem(self, **form):
        function, push, watched, level = LAWS[self.law].function, *self[1:4]

        def f(t, y):
            force = function(y[watched] - level)
            return [share * force for share in push]

        gamma = self.gamma.function if self.gamma.given is None else self.gamma.given
        span = self.t[0], self.t[-1]
        return uavf.Problem(f, span, self.y0, A=self.A, eps=self.eps, gamma=gamma, **form)


class Reference(NamedTuple):
    y: np.ndarray
    crossings: int


def wall(level, eps=0.02, stiffness=50):
    """An oscillator that meets a wall, and whose frequency passes through zero."""
    gamma, t = random_problems.power_law(0.4, 1), np.linspace(0, 1, 21)
    return Case("wall", np.array([0, -stiffness]), 0, level, J, eps, gamma, np.array([1, 0.2]), t)


def make_case(seed):
    rng = np.random.default_rng(seed)
    if seed % 4 == 0:
        return wall(rng.uniform(0, 1), 10 ** rng.uniform(-2, -1), rng.uniform(10, 60))
    law = rng.choice(list(LAWS))
    A = J if rng.random() < 0.7 else np.kron(np.diag([1, rng.choice([2, np.sqrt(2)])]), J)
    zero, rate = rng.uniform(0.1, 0.9), rng.uniform(3, 12)
    gamma = [
        random_problems.constant(1.0),
        random_problems.power_law(zero, 1),
        random_problems.power_law(zero, int(rng.integers(2, 5))),
        random_problems.Gamma(lambda t: np.cos(rate * t) ** 3),
        random_problems.Gamma(lambda t: np.exp(-rate * t)),
    ][rng.integers(5)]
    t = np.linspace(0, 1, 21)[:: rng.choice([1, -1], p=[0.8, 0.2])]
    eps = np.abs(gamma.function(t)).mean() / 10 ** rng.uniform(0.3, 2.3)
    push = rng.normal(size=len(A)) * (rng.random(len(A)) < 0.7)
    watched = int(rng.integers(len(A)))
    push[watched] = -abs(push[watched] or 1) * np.sign(t[1] - t[0])  # it damps
    push *= 10 ** rng.uniform(-1, 0 if law == "friction" else 1)
    level = rng.choice([0, rng.uniform(-1, 1)])
    return Case(law, push, watched, level, A, eps, gamma, rng.normal(size=len(A)), t)


def first_exit(gap, low, high):
    """Where in [-1, 1] the Chebyshev series `gap` first leaves [low, high], and to which side."""
    exits = []
    for corner, side in (low, -1), (high, 1):
        if abs(gap[0] - corner) <= np.abs(gap[1:]).sum():
            roots = chebyshev.chebroots(chebyshev.chebtrim(chebyshev.chebsub(gap, corner), 1e-16))
            roots = roots[(roots.imag == 0) & (np.abs(roots) <= 1 + 1e-9)].real
            leaves = side * chebyshev.chebval(roots, chebyshev.chebder(gap)) > 0
            exits += [(root, side) for root in roots[leaves]]
    return min(exits, default=(1, 0))


def reference(case):
    """SciPy's solution on one smooth branch at a time. None if it sticks or passes BOUND.

    SciPy's own events would miss two crossings in one step, so all the roots of each are found.
    """
    law, direction = LAWS[case.law], np.sign(case.t[-1] - case.t[0])
    corners = [-np.inf, *law.corners, np.inf]
    branch = np.searchsorted(law.corners, case.y0[case.watched] - case.level)

    def slope(t, y):
        force = law.branches[branch](y[case.watched] - case.level)
        return case.gamma.function(t) / case.eps * (case.A @ y) + case.push * force

    def start(t, y):
        return DOP853(slope, t, y, case.t[-1], rtol=3e-14, atol=1e-15)

    solver, found, crossings = start(case.t[0], case.y0), [], 0
    while len(found) < len(case.t):
        solver.step()
        path, a, h = solver.dense_output(), solver.t_old, solver.t - solver.t_old
        gap = TO_SERIES @ (path(a + h * (1 + POINTS) / 2)[case.watched] - case.level)
        x, side = first_exit(gap, *corners[branch : branch + 2])
        end = a + h * (1 + x) / 2 if side else solver.t
        found += [path(t) for t in case.t[len(found) :] if direction * (end - t) >= 0]
        if side:
            branch, crossings = branch + side, crossings + 1
            if direction * side * slope(end, path(end))[case.watched] <= 0:
                return None
            solver = start(end, path(end))
        if np.abs(solver.y).max() > BOUND:
            return None
    return Reference(np.transpose(found), crossings)


def compare(seed, case, expected, tolerance, **form):
    """The outcome of a solve that may take only so many steps, so that a stall is a failure."""
    radians = np.abs(case.gamma.function(case.t)).mean() / case.eps * np.abs(case.A).max()
    cap = int(STEPS_PER_CROSSING * (1 + expected.crossings + radians))
    scale = np.ones(len(case.y0))
    outcome = random_problems.compare(
        seed, case.problem(**form), case.t, tolerance, scale, expected.y, max_steps=cap
    )
    return outcome._replace(family=f"{case.law}, {expected.crossings} crossings, {tolerance:.0e}")


def judge(seed):
    """How the spectral method does on one seed, or None if there is no reference."""
    case, rng = make_case(seed), np.random.default_rng([seed, 1])
    expected = reference(case)
    form = [{}, {"vectorized": True}, {"jit": True}][seed % 3]
    return expected and compare(seed, case, expected, 10 ** rng.uniform(-10, -3), **form)


if __name__ == "__main__":
    sys.exit(random_problems.main(judge, __doc__))
