"""Whether a split solve that ran out of steps was following a motion that nearly repeats.

The method without A would pass over such a motion. A trial of that method takes a million calls of
a plain f, so the solve is instead continued for a few steps, and their dense output is examined.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from uavf._base import records
from uavf._base.checks import GOLDEN, Array
from uavf._results.dense import DenseOutput
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.diagnosis import IMPOSED
from uavf._solving.options import Options

# Solves over a span from a state, in at most so many steps.
Continuation: TypeAlias = Callable[[tuple[float, float], Array, int], DenseOutput | None]

_STEPS = 64  # an eccentric orbit takes some twenty for each revolution
_LARGEST = 64  # components, which keeps the examination brief
_LAGS = np.geomspace(1e-3, 0.99, 700) / 3  # of the stretch, and 1 % apart
_PHASES = np.arange(12) * GOLDEN % 1
_NEAR, _REPEATS = 0.05, 3e-4  # misfits: on that grid, and at the period itself
_FEWEST_PERIODS = 1000  # in the span, for passing over them to pay


def _misfits(dense: DenseOutput, lags: Array, options: Options) -> Array:
    """Second differences of y over each lag, as shares of those over a part of it.

    They are blind to a slow drift and to an angle that keeps growing.
    """
    middle = dense.t_max - lags[:, None] * (1 + _PHASES)
    offsets = lags[:, None] * np.array([0, -1, 1, -GOLDEN, GOLDEN])[:, None, None]
    y = dense((middle + offsets).ravel()).reshape(-1, 5, *middle.shape)
    whole, part = (np.abs(y[:, j] + y[:, j + 1] - 2 * y[:, 0]).max(axis=2) for j in (1, 3))
    noise = (options.atol + options.rtol * np.abs(y).max(axis=(1, 2, 3)))[:, None]
    misfits = ((whole - noise).clip(min=0) / (part + noise)).max(axis=0)
    return np.where((part > 10 * noise).any(axis=0), misfits, np.inf)


def _period(dense: DenseOutput, options: Options) -> float:
    """The shortest time after which the motion nearly repeats, or infinity."""
    lags = _LAGS * (dense.t_max - dense.t_min)
    near = lags[_misfits(dense, lags, options) < _NEAR]
    if near.size == 0:
        return np.inf
    lags = np.geomspace(near[0] / 1.01, min(1.1 * near[0], lags[-1]), 200)
    best = lags[_misfits(dense, lags, options).argmin()]
    # A far faster oscillation may close at one lag by chance, but not at those beside it too.
    misfits = _misfits(dense, best * (1 - 1e-3 * _PHASES), options)
    return float(best) if misfits[0] < _REPEATS and misfits.max() < _NEAR else np.inf


def advice(
    problem: NonlinearProblem, options: Options, outcome: records.Outcome, solve: Continuation
) -> str:
    """What to add to the message. It takes no more steps than the solve itself did."""
    if outcome.status != "max_steps" or outcome.finding in IMPOSED or problem.y0.size > _LARGEST:
        return ""
    first, last = problem.t_span
    start, y0 = (outcome.t[-1], outcome.y[:, -1]) if outcome.t.size else (first, problem.y0)
    steps = min(_STEPS, outcome.nsteps)
    with suppress(Exception), np.errstate(all="ignore"):  # nothing may hide the solve's own failure
        end = start + min(steps / outcome.nsteps * (outcome.reached - first), last - start, key=abs)
        dense = solve((start, end), y0, steps)
        period = _period(dense, options) if dense else np.inf
        if _FEWEST_PERIODS * period < abs(last - first):
            return (
                f". The motion nearly repeats, with a period of about {period:.2g}, and "
                "method='multirevolution' passes over such motion: pass the whole right-hand side "
                "as f, with no A"
            )
    return ""
