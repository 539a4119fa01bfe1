"""The phases of a problem, made for a solve, and kept if they cannot change."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from uavf._base import checks, records
from uavf._base.checks import Array
from uavf._inputs.fast import Motion
from uavf._inputs.gamma import PowerLaw
from uavf._inputs.phase import Marks, Phase, make_phase, rates
from uavf._inputs.rotation import Rotation
from uavf._inputs.span import breakpoint_array
from uavf._solving.equation import Equation
from uavf._solving.options import Options

Start: TypeAlias = tuple[records.Oscillation, Array]  # with y0 as rows

_ANGLE_LIMIT = 1e100  # radians: rates are squared on the way, and must not overflow
_SHARE = 0.05  # of the tolerance, for the fit of gamma: about what the steps typically leave


def _accuracy(problem: Equation, options: Options, rotation: Rotation, j: int) -> float:
    """The error allowed in the integral of the rotation's gamma number j.

    An error in the angle moves a component by that share of its amplitude. Only rtol is sure to
    cover it, since a component that starts far below its atol may grow to any size.
    """
    fastest = max(rotation.paces[j], float(np.abs(rotation.rates(j)).max()))
    # A component shares its tolerance, in quadrature, among the eigenvectors that make it up.
    share = _SHARE / len(rotation.paces)
    return share * options.rtol / math.sqrt(problem.y0.size) * problem.eps / fastest


def _make_phases(
    problem: Equation, options: Options, motion: Motion, hooks: records.Hooks
) -> list[Phase]:
    rotation, phases = motion.rotation, []
    for j, (place, gamma) in enumerate(motion.gammas.items()):
        is_fitted = not isinstance(gamma, PowerLaw | float)
        phase = make_phase(
            gamma,
            problem.t_span,
            problem.breakpoints,
            options.max_step,
            hooks,
            _accuracy(problem, options, rotation, j) if is_fitted else 0.0,
            problem._fast.matrices.name("gamma", place),
        )
        rate = rotation.paces[j] / problem.eps
        if not (1 / _ANGLE_LIMIT < rate < _ANGLE_LIMIT and phase.size * rate < _ANGLE_LIMIT):
            raise ValueError(
                f"eps = {problem.eps} is out of range: A / eps and the phase must lie within "
                f"{_ANGLE_LIMIT:g} of 1 in size; rescale time, gamma or eps"
            )
        phases.append(phase)
    return phases


def _sample_all(phases: list[Phase], t: Array) -> Array:
    return np.array([x.sample(t) if x.sample else rates(x.record, t) for x in phases])


def _sampler(phases: list[Phase]) -> Callable[[Array], Array] | None:
    """The gammas themselves, if any of the phases is a fit."""
    if len(phases) == 1:
        return phases[0].sample
    return partial(_sample_all, phases) if any(phase.sample for phase in phases) else None


class Drive:
    """A problem's rotation with its phases and its start, in the forms that a solve needs."""

    def __init__(self, problem: Equation, options: Options, hooks: records.Hooks) -> None:
        motion = problem._fast.motion(options.method)
        self.rotation = motion.rotation
        self.phases = _make_phases(problem, options, motion, hooks)
        self.sample = _sampler(self.phases)
        self._integrals = integrals = tuple([phase.record for phase in self.phases])
        is_sequence = problem._fast.matrices.count is not None
        self.marks: Marks = (
            dict(zip(motion.gammas, integrals, strict=True)) if is_sequence else integrals[0]
        )
        self.phase_error = self.value_error = 0.0  # radians, from gamma and from the eigenvalues
        for j, phase in enumerate(self.phases):
            rate = self.rotation.paces[j] / problem.eps
            self.phase_error += phase.error * rate
            self.value_error += self.rotation.doubts[j] * phase.size * rate
        self.breakpoints = breakpoint_array(problem.breakpoints)
        self.is_complex = problem._is_complex
        self.starts: list[Start | None] = [None, None]  # for a real state, and for a complex one

    def start(self, problem: Equation, is_complex: bool) -> Start:
        oscillation = self.rotation.oscillation(self._integrals, problem.eps, is_complex)
        start = self.starts[is_complex] = oscillation, checks.as_rows(problem.y0, is_complex)
        return start


def new_drive(problem: Equation, options: Options, hooks: records.Hooks) -> Drive:
    drive = Drive(problem, options, hooks)
    if problem._fast.is_fixed:
        problem._drives[options.method] = drive
    return drive
