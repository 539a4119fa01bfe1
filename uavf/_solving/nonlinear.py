"""What the engines for an equation with an f have in common."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from uavf._base import checks, records
from uavf._solving import events
from uavf._solving.base_problem import NonlinearProblem
from uavf._solving.engine import Attempt, Engine


class NonlinearEngine(Engine):
    _problem: NonlinearProblem

    def _call(
        self,
        solve: Callable[[records.Run], records.Outcome],
        equation: records.SplitEquation | records.UnsplitEquation,
        attempt: Attempt,
    ) -> records.Outcome:
        """Steps that the method chooses also end wherever a record of f switches."""
        problem, options, f = self._problem, self._options, equation.field
        field, breakpoints = problem._field, problem.breakpoints
        if options.grid is None and (switches := field.switch_times(f, *problem.t_span)):
            breakpoints = tuple(sorted({*breakpoints, *switches}))
        y0 = checks.as_rows(problem.y0, self.is_complex)
        run = self._run(equation, y0, options.atol, np.array(breakpoints), attempt)
        return field.call_core(partial(events.call_core, solve, f) if run.events else solve, f, run)
