"""The integrals of a problem's gammas, made for a solve and kept if they cannot change."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from uavf._base import records
from uavf._base.checks import Array
from uavf._inputs.fast import Motion
from uavf._inputs.gamma import PowerLaw
from uavf._inputs.phase import GammaPhases, Phase, make_phase, rates
from uavf._rotation.rotation import Rotation
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.options import Options

_EXACT = (PowerLaw, float)
_ANGLE_LIMIT = 1e100  # radians: rates are squared on the way, and must not overflow
_SHARE = 0.05  # of the tolerance, for the fit of gamma: about what the steps typically leave


def _accuracy(problem: NonlinearProblem, options: Options, rotation: Rotation, j: int) -> float:
    """The error allowed in the integral of the rotation's gamma number j.

    An error in the angle moves a component by that share of its amplitude. Only rtol is sure to
    cover it, since a component that starts far below its atol may grow to any size.
    """
    fastest = max(rotation.paces[j], float(np.abs(rotation.rates(j)).max()))
    # A component shares its tolerance, in quadrature, among the eigenvectors that make it up.
    share = _SHARE / len(rotation.paces)
    return share * options.rtol / math.sqrt(problem.y0.size) * problem.eps / fastest


def _out_of_range(eps: float) -> ValueError:
    return ValueError(
        f"eps = {eps} is out of range: A / eps and the phase must lie within "
        f"{_ANGLE_LIMIT:g} of 1 in size; rescale time, gamma or eps"
    )


def _sample_all(phases: list[Phase], t: Array) -> Array:
    return np.array([x.sample(t) if x.sample else rates(x.record, t) for x in phases])


class Phases:
    """The rotation that a method uses, and the phase of each gamma that turns it."""

    def __init__(
        self, problem: NonlinearProblem, options: Options, hooks: records.Hooks, motion: Motion
    ) -> None:
        matrices, span, breakpoints = problem._fast.matrices, problem.t_span, problem.breakpoints
        rotation, gammas = motion
        self.rotation = rotation
        self.each: list[Phase] = []
        self.phase_error = self.value_error = 0.0  # radians, from gamma and from the eigenvalues
        integrals: dict[int, records.Phase] = {}
        for j, (place, gamma) in enumerate(gammas.items()):
            accuracy = (
                0.0 if isinstance(gamma, _EXACT) else _accuracy(problem, options, rotation, j)
            )
            name = matrices.name("gamma", place)
            phase = make_phase(gamma, span, breakpoints, options.max_step, hooks, accuracy, name)
            rate = rotation.paces[j] / problem.eps
            if not (1 / _ANGLE_LIMIT < rate < _ANGLE_LIMIT and phase.size * rate < _ANGLE_LIMIT):
                raise _out_of_range(problem.eps)
            self.each.append(phase)
            self.phase_error += phase.error * rate
            self.value_error += rotation.doubts[j] * phase.size * rate
            integrals[place] = phase.record
        self.sample = phase.sample  # the gammas themselves, if any of the phases is a fit
        if j > 0 and any(x.sample for x in self.each):
            self.sample = partial(_sample_all, self.each)
        self.by_gamma: GammaPhases = phase.record if matrices.count is None else integrals
        self._integrals, self._eps = tuple(integrals.values()), problem.eps
        self._oscillations: dict[bool, records.Oscillation] = {}

    def oscillation(self, is_complex: bool) -> records.Oscillation:
        """The record for a real or a complex state."""
        if is_complex not in self._oscillations:
            record = self.rotation.oscillation(self._integrals, self._eps, is_complex)
            self._oscillations[is_complex] = record
        return self._oscillations[is_complex]


def phases_for(
    problem: NonlinearProblem, options: Options, hooks: records.Hooks, motion: Motion
) -> Phases:
    """Those of an earlier solve, unless a gamma can change or the hooks must see the work."""
    phases: Phases | None = problem._prepared.get(options.method)
    if phases is None or hooks is not records.NO_HOOKS:
        phases = Phases(problem, options, hooks, motion)
        if problem._fast.is_fixed:
            problem._prepared[options.method] = phases
    return phases
