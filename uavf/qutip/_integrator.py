"""QuTiP's interface for integrators, on top of LinearProblem."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from qutip import data
from qutip.solver.integrator import Integrator, IntegratorException

from uavf import IntegrationError, LinearProblem
from uavf._base.checks import Array
from uavf._inputs.span import check_breakpoints
from uavf._solving.options import STEP_LIMIT
from uavf.qutip._forecast import STEPS_AHEAD, Forecast
from uavf.qutip._stretches import stretches
from uavf.qutip._system import System, refuse_unfit

_OUTPUT_ENTRIES = 2**22  # of the states from one solve, which then take 64 MiB
_STATE_ENTRIES = 1_000_000  # the limit of a LinearProblem
# A forecast pays only where the fixed cost of a solve is most of it.
_FORECAST_ENTRIES, _FORECAST_NSTEPS = 1024, 4
_KEPT_NORM = 0.95  # by a step of mcsolve
_DEFAULT_NSTEPS, _DEFAULT_MAX_STEPS = 2500, 100_000  # those of QuTiP's default method, and of uavf


class QutipIntegrationError(IntegrationError, IntegratorException):  # type: ignore[misc]
    """A solve cannot go on. Code that catches either package's exception catches this one."""


def _count(value: Any, name: str) -> int:
    """QuTiP's users write counts such as 1e6."""
    if not (isinstance(value, numbers.Real) and float(value) >= 0):
        raise ValueError(f"{name} must be a number of steps, or 0 for the default, not {value!r}")
    return int(np.ceil(min(float(value), STEP_LIMIT)))


class UavfIntegrator(Integrator):  # type: ignore[misc]
    """Passes over fast oscillation and decay."""

    # QuTiP does not pass on a change of an option to None, so no default is None.
    integrator_options: ClassVar[dict[str, Any]] = {
        "rtol": 1e-8,
        "atol": 1e-10,
        "nsteps": 0,
        "max_steps": 0,
        "max_step": 0,
        "max_memory": 0,
        "breakpoints": (),
        "first_step": 0,
        "min_step": 0,
    }
    support_time_dependant = True
    supports_blackbox = False
    name = method = "uavf"
    options = property(
        Integrator.options.fget,
        Integrator.options.fset,
        doc="""
        Options of the method "uavf", in which 0 stands for the default:

        rtol, atol : float, default: 1e-8, 1e-10
            The relative and the absolute tolerance.

        nsteps : int
            The most steps for each interval of tlist, on average.

        max_steps : int
            The most steps in all. It overrides nsteps.

        max_step : float
            The longest step.

        max_memory : float, default: 2 GiB
            The limit on working memory, in bytes.

        breakpoints : list of float
            Times at which a function or a string is not smooth, or has a narrow pulse.

        first_step, min_step : float
            These have no effect.
        """,
    )

    def _prepare(self) -> None:
        self._system: System | None = None
        self._problem: LinearProblem | None = None
        self._forecast: Forecast | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Without the set-up, which holds local functions and is made again on demand."""
        return vars(self) | {"_system": None, "_problem": None, "_forecast": None}

    def set_state(self, t: float, state0: Any) -> None:
        """QuTiP also calls this after each change of args."""
        if self._system is not None and not self._system.follow_args():
            self._prepare()
        self._t, self._y, self._is_set = t, state0.to_array(), True
        self._forecast, self._calm_since, self._nsteps = None, t, 0
        self._back, self._front, self._stride = (t, self._y), t, np.inf

    def get_state(self, copy: bool = True) -> tuple[float, Any]:
        if not self._is_set:
            raise IntegratorException("The state is not initialized")
        return self._t, data.Dense(self._y)  # always a copy, since QuTiP reshapes states in place

    def integrate(self, t: float, copy: bool = True) -> tuple[float, Any]:
        if t != self._t:
            y = self._foreseen(t)
            self._y = self._solve(np.array([t], dtype=float))[..., 0] if y is None else y
            self._t = t
        return self.get_state()

    def _foreseen(self, t: float) -> Array | None:
        """The state at t from a forecast, if steps are small and the system is left alone."""
        if self._forecast is not None:
            if (y := self._forecast.state(self._t, t)) is not None:
                return y
            if self._forecast.is_outdated:
                self._calm_since = np.inf
            self._forecast = None
        reach = min(STEPS_AHEAD * (t - self._t), self._t - self._calm_since)
        if not reach > 0 or self._nsteps > _FORECAST_NSTEPS or self._y.size > _FORECAST_ENTRIES:
            return None
        try:
            problem = self._posed((self._t, t + reach), self._y)
            solution = problem.solve(t_eval=[t], dense_output=True, **self._settings(1))
            self._forecast = Forecast(self.system, solution.sol, *problem.t_span)
        except Exception:  # if its cause lies before t, the plain solve raises it again
            self._calm_since = np.inf
            return None
        self._nsteps = solution.nsteps // STEPS_AHEAD
        return solution.y[..., 0]

    def mcstep(self, t: float, copy: bool = True) -> tuple[float, Any]:
        """Go to t if it lies in the last such step, and otherwise take one step towards it.

        mcsolve finds a jump by secants, which fail unless the norm falls little over that step.
        """
        is_new = t > self._front
        if is_new:
            self._back = self._t, self._y
        while True:
            start, y = self._t, self._y = self._back
            end = min(t, start + self._stride) if is_new else t
            if is_new and end == start:
                raise IntegratorException(f"the norm falls too fast to follow at t = {start}")
            if end != start:
                self._t, self._y = end, self._solve(np.array([end], dtype=float))[..., 0]
            if not is_new:
                return self.get_state()
            if np.linalg.norm(self._y) >= _KEPT_NORM * np.linalg.norm(y):
                self._front, self._stride = end, 1.5 * (end - start if end < t else self._stride)
                return self.get_state()
            self._stride = (end - start) / 3

    def run(self, tlist: Any) -> Iterator[tuple[float, Any]]:
        times = np.array([self._t, *tlist[1:]], dtype=float)
        if not np.isfinite(times).all():
            raise ValueError("tlist must hold only finite times")
        most = max(1, _OUTPUT_ENTRIES // self._y.size)
        for part in stretches(times, most, may_hide_pulses=self._read().has_functions):
            is_new = np.diff(part, prepend=self._t) != 0
            states = iter(np.moveaxis(self._solve(part[is_new]), -1, 0) if is_new.any() else ())
            for t, has_moved in zip(part.tolist(), is_new.tolist(), strict=True):
                self._t, self._y = t, next(states) if has_moved else self._y
                yield self.get_state()

    def _settings(self, intervals: int) -> dict[str, Any]:
        """The options as uavf takes them, for this many intervals of tlist."""
        max_steps, nsteps = (_count(self.options[name], name) for name in ("max_steps", "nsteps"))
        default = max(_DEFAULT_MAX_STEPS, _DEFAULT_NSTEPS * intervals)
        return {
            **{name: self.options[name] for name in ("rtol", "atol")},
            **{name: self.options[name] or None for name in ("max_step", "max_memory")},
            "max_steps": min(max_steps or nsteps * intervals or default, STEP_LIMIT),
        }

    def _read(self) -> System:
        """The system, which is read only the first time."""
        refuse_unfit(self.system)
        if self._system is None:
            self._system = System(self.system)
            self._breakpoints = np.union1d(
                self._system.knots, check_breakpoints(self.options["breakpoints"])
            )
        return self._system

    def _posed(self, span: tuple[float, float], y0: Array) -> LinearProblem:
        """The problem from y0 over this span."""
        system = self._read()
        inside = self._breakpoints[slice(*self._breakpoints.searchsorted(sorted(span)))]
        if self._problem is None:
            self._problem = LinearProblem(system.M, span, y0, breakpoints=inside)
            return self._problem
        return self._problem.replace(t_span=span, y0=y0, breakpoints=inside)

    def _solve(self, times: Array) -> Array:
        """The states at these times, which lead strictly away from the present one."""
        options = self._settings(times.size)
        options["t_eval"] = times
        rows, columns = self._y.shape
        width = max(1, _STATE_ENTRIES // rows)
        try:
            solutions = [
                self._posed((self._t, times[-1]), self._y[:, j : j + width]).solve(**options)
                for j in range(0, columns, width)
            ]
        except IntegrationError as error:
            failure = QutipIntegrationError(str(error), error.solution, error.t, error.cause)
            failure.add_note(
                "M is the Liouvillian or -i H, t_span is tlist, and settings such as max_steps "
                "go in QuTiP's options."
            )
            raise failure from None
        self._nsteps = solutions[0].nsteps
        return np.concatenate([solution.y for solution in solutions], axis=1)
