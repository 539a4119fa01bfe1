"""Solving many problems, on threads or on an executor."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import nullcontext, suppress
from queue import Empty, SimpleQueue
from typing import Any, Never, TypeAlias, cast

from numpy.typing import ArrayLike

from uavf._base import checks, records
from uavf._base.sweep_lock import SWEEP_LOCK
from uavf._results.checkpoints import Checkpoints
from uavf._results.errors import warn
from uavf._results.solution import Solution
from uavf._solving import driver
from uavf._solving.events import need_gil
from uavf._solving.linear_problem import LinearProblem
from uavf._solving.methods import METHODS, MethodName, check_method, check_options
from uavf._solving.options import Given, gather
from uavf._solving.problem import Problem
from uavf._solving.progress import bar
from uavf._solving.transport import Failure, Parcel, add_note, pickler_for

AnyProblem: TypeAlias = Problem | LinearProblem
Result: TypeAlias = Solution | Exception
Reply: TypeAlias = tuple[Solution, Checkpoints | None] | Failure  # pickling drops the checkpoints

_WORKER_LIMIT = 1024
_CHUNKS = 64  # tasks given to an executor, so that a quick solve does not pay for a task of its own
_LARGEST_CHUNK = 64
_WAKE_INTERVAL = 0.1  # seconds: on Windows, a wait does not see Ctrl-C


class _Cancelled(BaseException):
    """Ends a worker's solve, after Ctrl-C in the main thread."""


def _attempt(problem: AnyProblem, given: Given, hooks: records.Hooks = records.NO_HOOKS) -> Result:
    try:
        return driver.run(problem, check_options(problem, given), hooks)
    except Exception as error:
        return error


def _attempt_parcel(parcel: Parcel) -> list[Reply] | Failure:
    """An executor's task. It fails as a whole if the parcel does not open, or if f exits."""
    try:
        problems, options = parcel.open()
        results = [_attempt(problem, options) for problem in problems]
    except BaseException as error:
        return Failure(error, parcel.dumps)
    return [
        (x, x._checkpoints) if isinstance(x, Solution) else Failure(x, parcel.dumps)
        for x in results
    ]


def _replies_of(future: Future[Any]) -> list[Reply] | Failure:
    try:
        return future.result()  # type: ignore[no-any-return]
    except Exception as error:  # the executor's own, such as a worker that died
        return Failure(error)


class _Sweep:
    """The problems and their results so far."""

    def __init__(
        self, problems: list[AnyProblem], options: Given, stops: bool, tick: Callable[[], Any]
    ) -> None:
        self.problems, self.options = problems, options
        self.results: list[Result | None] = [None] * len(problems)
        self._stops_at_failure, self._tick = stops, tick
        self._stopped = self._cancelled = False
        self._waiting = iter(range(len(problems)))
        self._lock, self._turn = threading.Lock(), threading.RLock()
        self._escaped: BaseException | None = None
        self._pending: dict[Future[Any], range] = {}
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()

    def _record(self, index: int, result: Result) -> None:
        self.results[index] = result
        self._stopped |= self._stops_at_failure and isinstance(result, Exception)
        self._tick()

    def _check_cancelled(self, _t: float) -> None:
        if self._cancelled:
            raise _Cancelled

    def _work(self) -> None:
        hooks = records.Hooks(self._check_cancelled)
        while not (self._stopped or self._cancelled):
            with self._lock:
                index = next(self._waiting, None)
            if index is None:
                return
            result = _attempt(self.problems[index], self.options, hooks)
            with self._lock:
                self._record(index, result)

    def _help(self) -> None:
        try:
            with SWEEP_LOCK.shared(self._turn):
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
            with SWEEP_LOCK.shared(self._turn):
                self._work()
            for helper in helpers:
                helper.join()
        finally:
            self._cancelled = True
            for helper in filter(threading.Thread.is_alive, helpers):
                helper.join()
        if self._escaped:
            raise self._escaped

    def _submit(self, executor: Executor, chunk: range) -> None:
        contents = [self.problems[index] for index in chunk], self.options
        try:
            future = executor.submit(_attempt_parcel, Parcel(contents, pickler_for(executor)))
        except Exception as error:  # it has broken or been shut down since the sweep began
            future = Future()
            future.set_exception(error)
        self._pending[future] = chunk
        future.add_done_callback(self._done.put)  # as_completed misses some that are cancelled

    def _accept(self, index: int, reply: Reply) -> None:
        if isinstance(reply, Failure):
            self._record(index, cast(Exception, reply.error))
            return
        solution, checkpoints = reply
        solution._checkpoints = checkpoints
        driver.remember_source(solution, self.problems[index], self.options)
        self._record(index, solution)

    def _receive(self, executor: Executor, future: Future[Any]) -> None:
        chunk = self._pending.pop(future)
        if future.cancelled():
            for index in chunk:
                self._record(index, CancelledError("the executor cancelled this solve"))
            return
        replies = _replies_of(future)
        if not isinstance(replies, Failure):
            for index, reply in zip(chunk, replies, strict=True):
                self._accept(index, reply)
        elif not isinstance(replies.error, Exception):
            raise replies.error
        elif len(chunk) == 1:
            self._accept(chunk[0], replies)
        elif not self._stopped:  # one problem may be to blame for the whole chunk
            for index in chunk:
                self._submit(executor, range(index, index + 1))

    def run_on(self, executor: Executor) -> None:
        indices = range(len(self.problems))
        size = max(1, min(len(indices) // _CHUNKS, _LARGEST_CHUNK))
        try:
            for first in indices[::size]:
                self._submit(executor, indices[first : first + size])
            while self._pending and not (self._stopped and self._done.empty()):
                with suppress(Empty):
                    self._receive(executor, self._done.get(timeout=_WAKE_INTERVAL))
        finally:
            for future in self._pending:
                future.cancel()


def _default_workers(problems: list[AnyProblem], options: Given, method: str) -> int:
    """Threads cannot speed up code that holds the GIL, and it may not be safe to share."""
    calls_gamma = METHODS[method].calls_gamma
    if any(x._needs_gil(calls_gamma) or need_gil(x, options) for x in problems):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_problems(problems: Any) -> list[AnyProblem]:
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of Problems, not {checks.describe(problems)}")
    checked = list(problems)
    for index, problem in enumerate(checked):
        if not isinstance(problem, AnyProblem):
            raise TypeError(
                f"problems[{index}] must be a Problem or a LinearProblem, "
                f"not {checks.describe(problem)}"
            )
    return checked


def solve_many(
    problems: Iterable[AnyProblem],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    errors: str = "raise",
    progress: bool = False,
    method: MethodName | None = None,
    t_eval: ArrayLike | None = None,
    dense_output: bool | None = False,
    events: Any = None,
    rtol: float | None = None,
    atol: ArrayLike | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    max_memory: float | None = None,
    max_events: int | None = None,
    h: float | None = None,
    grid: ArrayLike | None = None,
    **unknown: Never,
) -> list[Any]:
    """Solve many problems. The results are identical to those of solving them one by one.

    Parameters
    ----------
    problems : iterable of Problem or LinearProblem
    workers : int, optional
        The number of threads. By default one for each core, or one if a function needs the GIL.
    executor : concurrent.futures.Executor, optional
        Runs the solves in place of threads: a process pool, or Dask's ``client.get_executor()``.
    errors : {"raise", "return"}, default "raise"
        With "return", an exception takes its problem's place in the list. With "raise", the
        first failure stops the sweep and is raised with an attribute ``results``: the list, with
        None for each problem not solved. A KeyboardInterrupt carries it too.
    progress : bool, default False
        Whether to show a progress bar, which needs tqdm.
    method, t_eval, dense_output, events, rtol, atol, h, grid
        As for `solve`, the same for every problem. By default each problem takes the method that
        its own ``solve`` would.
    max_step, max_steps, max_memory, max_events
        Likewise.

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
    options = gather({**locals(), "progress": None}, unknown)  # the bar is for the whole sweep
    checked = _check_problems(problems)
    name = check_method(options)
    if not isinstance(errors, str) or errors not in ("raise", "return"):
        raise ValueError(f"errors must be 'raise' or 'return', not {checks.describe(errors)}")
    if executor is not None and workers is not None:
        raise ValueError("pass workers or executor, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor; with Dask, pass client.get_executor()"
        )
    threads = (
        _default_workers(checked, options, name)
        if workers is None
        else checks.count(workers, "workers", _WORKER_LIMIT)
    )
    shown = bar(total=len(checked)) if checks.flag(progress, "progress") else None
    sweep = _Sweep(checked, options, errors == "raise", int if shown is None else shown.update)
    try:
        with nullcontext() if shown is None else shown:
            if executor is None:
                sweep.run_on_threads(min(threads, len(checked)))
            else:
                sweep.run_on(executor)
        _report(sweep.results, errors == "raise")
    except BaseException as error:
        vars(error)["results"] = [x if isinstance(x, Solution) else None for x in sweep.results]
        raise
    return sweep.results


def _report(results: list[Result | None], raises: bool) -> None:
    """Raise the first failure, and warn here, as a warning in another process would be lost."""
    for index, result in enumerate(results):
        if raises and isinstance(result, Exception):
            add_note(result, f"in problems[{index}]; the finished solutions are in .results")
            raise result
    short = [
        (j, x._warning) for j, x in enumerate(results) if isinstance(x, Solution) and x._warning
    ]
    if short:
        warn(
            f"{len(short)} of {len(results)} solutions fall short (see each one's message); "
            f"for problems[{short[0][0]}], {short[0][1]}"
        )
