"""Solving many problems, on threads or on an executor."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from typing import Any, TypeAlias

from uavf import _checks, _driver, _errors, _progress
from uavf._options import Options, check_names, setting_of
from uavf._problem import Problem
from uavf._solution import Solution

Outcome: TypeAlias = Solution | Exception

_WORKER_LIMIT = 1024
_CHUNKS = 64  # tasks given to an executor, so that a quick solve does not pay for a task of its own
_LARGEST_CHUNK = 64


class _Cancelled(BaseException):
    """Ends a worker's solve, after Ctrl-C in the main thread."""


class _Worker:
    """Solves one problem after another, checking the options again only if their setting changes.

    Whatever runs here holds the GIL, and so limits what threads can gain.
    """

    def __init__(self, options: dict[str, Any], hooks: _checks.Spec = _checks.NO_HOOKS) -> None:
        self._given, self._hooks = options, hooks
        self._setting: object = None

    def attempt(self, problem: Problem) -> Outcome:
        try:
            setting = setting_of(problem)
            if setting != self._setting:
                self._options, self._setting = Options(problem, self._given), setting
            return _driver.run(problem, self._options, self._hooks)
        except Exception as error:
            return error


def _attempt_all(problems: list[Problem], options: dict[str, Any]) -> list[Outcome]:
    return list(map(_Worker(options).attempt, problems))


class _Sweep:
    """The problems and their outcomes so far."""

    def __init__(
        self, problems: list[Problem], options: dict[str, Any], stops: bool, tick: Callable[[], Any]
    ) -> None:
        self.problems, self.options = problems, options
        self.outcomes: list[Outcome | None] = [None] * len(problems)
        self._stops_at_failure, self._tick = stops, tick
        self._stopped = self._cancelled = False
        self._waiting = iter(range(len(problems)))
        self._lock = threading.Lock()
        self._escaped: BaseException | None = None

    def _record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        self._stopped |= self._stops_at_failure and isinstance(outcome, Exception)
        self._tick()

    def _check_cancelled(self, _t: float) -> None:
        if self._cancelled:
            raise _Cancelled

    def _work(self) -> None:
        worker = _Worker(self.options, _driver.reporting(self._check_cancelled))
        while not (self._stopped or self._cancelled):
            with self._lock:
                index = next(self._waiting, None)
            if index is None:
                return
            outcome = worker.attempt(self.problems[index])
            with self._lock:
                self._record(index, outcome)

    def _help(self) -> None:
        try:
            self._work()
        except _Cancelled:
            pass
        except BaseException as error:  # such as SystemExit from f
            self._escaped, self._stopped = error, True

    def run_on_threads(self, workers: int) -> None:
        """This thread is one of the workers, and the one that sees Ctrl-C."""
        helpers = [threading.Thread(target=self._help) for _ in range(workers - 1)]
        try:
            for helper in helpers:
                helper.start()
            self._work()
            for helper in helpers:
                helper.join()
        finally:
            self._cancelled = True
            for helper in filter(threading.Thread.is_alive, helpers):
                helper.join()
        if self._escaped:
            raise self._escaped

    def run_on(self, executor: Executor) -> None:
        total = len(self.problems)
        size = max(1, min(total // _CHUNKS, _LARGEST_CHUNK))
        futures = {}
        try:
            for first in range(0, total, size):
                chunk = self.problems[first : first + size]
                futures[executor.submit(_attempt_all, chunk, self.options)] = first, len(chunk)
            for future in as_completed(futures):
                first, length = futures[future]
                try:
                    outcomes = future.result()
                except Exception as error:  # the executor's own, such as an f that does not pickle
                    outcomes = [error for _ in range(length)]
                for index, outcome in enumerate(outcomes, first):
                    if isinstance(outcome, Solution):
                        outcome._source = (self.problems[index], self.options)
                    self._record(index, outcome)
                if self._stopped:
                    break
        finally:
            for future in futures:
                future.cancel()


def _default_workers(problems: list[Problem]) -> int:
    """Threads cannot speed up Python code, and it may not be safe to share among them."""
    if any(problem._field.is_python for problem in problems):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_problems(problems: Any) -> list[Problem]:
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of Problems, not {_checks.describe(problems)}")
    checked = list(problems)
    for index, problem in enumerate(checked):
        if not isinstance(problem, Problem):
            raise TypeError(f"problems[{index}] must be a Problem, not {_checks.describe(problem)}")
    return checked


def solve_many(
    problems: Iterable[Problem],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    errors: str = "raise",
    progress: bool = False,
    **options: Any,
) -> list[Any]:
    """Solve many problems. The results are identical to those of solving them one by one.

    Parameters
    ----------
    problems : iterable of Problem
    workers : int, optional
        The number of threads. By default one for each core if no f is Python code, and else one.
    executor : concurrent.futures.Executor, optional
        Runs the solves in place of threads: a process pool, or Dask's ``client.get_executor()``.
    errors : {"raise", "return"}, default "raise"
        With "return", an exception takes its problem's place in the list. With "raise", the
        first failure stops the sweep and is raised with an attribute ``results``: the list, with
        None for each problem not solved. A KeyboardInterrupt carries it too.
    progress : bool, default False
        Whether to show a progress bar, which needs tqdm.
    **options
        As for `solve`, the same for every problem.

    Returns
    -------
    list of Solution
        In the order of the problems.

    Examples
    --------
    >>> problem = uavf.problems.henon_heiles(1.0)
    >>> sweep = [problem.replace(eps=eps) for eps in (1e-2, 1e-4, 1e-6)]
    >>> [sol.y[1, -1].round(4).item() for sol in uavf.solve_many(sweep, workers=2)]
    [0.677, 0.6295, 0.6305]
    """
    checked = _check_problems(problems)
    check_names(options)
    if not isinstance(errors, str) or errors not in ("raise", "return"):
        raise ValueError(f"errors must be 'raise' or 'return', not {_checks.describe(errors)}")
    if executor is not None and workers is not None:
        raise ValueError("pass workers or executor, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor; with Dask, pass client.get_executor()"
        )
    threads = (
        _default_workers(checked)
        if workers is None
        else _checks.count(workers, "workers", _WORKER_LIMIT)
    )
    shown = _progress.bar(total=len(checked)) if _checks.flag(progress, "progress") else None
    sweep = _Sweep(checked, options, errors == "raise", int if shown is None else shown.update)
    try:
        with nullcontext() if shown is None else shown:
            if executor is None:
                sweep.run_on_threads(min(threads, len(checked)))
            else:
                sweep.run_on(executor)
        _report(sweep.outcomes, errors == "raise")
    except BaseException as error:
        vars(error)["results"] = [x if isinstance(x, Solution) else None for x in sweep.outcomes]
        raise
    return sweep.outcomes


def _report(outcomes: list[Outcome | None], raises: bool) -> None:
    """Raise the first failure, and warn here, as a warning in another process would be lost."""
    for index, outcome in enumerate(outcomes):
        if raises and isinstance(outcome, Exception):
            outcome.add_note(f"in problems[{index}]; the finished solutions are in .results")
            raise outcome
    short = [
        (j, x._warning) for j, x in enumerate(outcomes) if isinstance(x, Solution) and x._warning
    ]
    if short:
        _errors.warn(
            f"{len(short)} of {len(outcomes)} solutions fall short (see each one's message); "
            f"for problems[{short[0][0]}], {short[0][1]}"
        )
