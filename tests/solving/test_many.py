"""solve_many on threads, on processes and on Dask, and the progress bars."""

import copyreg
import itertools
import multiprocessing
import sys
import threading
import traceback
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from harness import METHODS
from references import henon_heiles_f
from troublemakers import Picky, Unopenable, raises

import uavf
from uavf import problems

SWEEP = [
    *(problems.henon_heiles(eps) for eps in np.geomspace(1, 1e-12, 140)),
    problems.henon_heiles(1e-3).replace(f=henon_heiles_f),
    problems.nonlinear_landau_zener(1e-3, 10, 3),
    problems.driven_two_level(1e-2, 1),
]
BLOWS_UP = problems.quadratic(1).replace(A=0, y0=2)
PATIENCE = 120  # seconds; it only turns a hang into a failure


def assert_same_as_serial(found, sweep=SWEEP, **options):
    for sol, problem in zip(found, sweep, strict=True):
        expected = problem.solve(**options)
        assert np.array_equal(sol.t, expected.t) and np.array_equal(sol.y, expected.y)
        assert sol.nfev == expected.nfev


def exercise(executor):
    found = uavf.solve_many(SWEEP, executor=executor, dense_output=True)
    assert_same_as_serial(found)
    assert np.array_equal(found[70].sol(0.5), SWEEP[70].solve(dense_output=True).sol(0.5))
    good, bad = uavf.solve_many([SWEEP[0], BLOWS_UP], executor=executor, errors="return")
    assert good.success and bad.solution.t[-1] == bad.t == pytest.approx(0.5)
    with pytest.raises(uavf.IntegrationError) as caught:
        uavf.solve_many([SWEEP[0], BLOWS_UP], executor=executor)
    assert caught.value.cause == bad.cause == "blow_up"
    with pytest.warns(uavf.AccuracyWarning, match="2 of 2 solutions"):
        uavf.solve_many(SWEEP[:2], executor=executor, rtol=1e-18, atol=0)


def exercise_failures(executor):
    """Each problem that fails or does not pickle shares a chunk with a good one."""
    sweep = 128 * [SWEEP[139]]
    for index, kind in enumerate(["picky", "locked", "local"]):
        sweep[2 * index] = SWEEP[139].replace(f=raises, args=(kind,))
    sweep[6] = SWEEP[139].replace(f=Unopenable())
    sweep[8] = SWEEP[139].replace(f=raises, args=(threading.Lock(),))
    for _ in range(2):  # a second try must not meet the remains of the first
        found = uavf.solve_many(sweep, executor=executor, errors="return")
        assert [j for j, x in enumerate(found) if isinstance(x, Exception)] == [0, 2, 4, 6, 8]
        assert len(set(map(id, found))) == len(found)
    picky, locked, local, unopened, unpickled = found[:10:2]
    assert (type(picky), str(picky), picky.place) == (Picky, "3 at here", "here")
    assert type(locked) is KeyError and "mine" in str(local)
    assert "does not open" in str(unopened) and "pickle" in str(unpickled)
    for failure in (picky, locked, local):
        assert ", in raises\n" in "".join(traceback.format_exception(failure))
    with pytest.raises(Picky):
        uavf.solve_many(sweep[:2], executor=executor)
    with pytest.raises(SystemExit):
        uavf.solve_many([sweep[0].replace(args=("exit",))], executor=executor, errors="return")


@pytest.mark.parametrize("workers", [None, 1, 2, 7])
def test_threads_give_the_serial_results(workers):
    assert_same_as_serial(uavf.solve_many(iter(SWEEP), workers=workers))


@pytest.mark.parametrize("method", METHODS)
def test_concurrent_solves_of_one_problem_share_nothing(method):
    sweep, options = 24 * [problems.henon_heiles(1e-5)], METHODS[method][0]
    assert_same_as_serial(uavf.solve_many(sweep, workers=8, **options), sweep, **options)


def test_options_follow_each_problem():
    base = problems.henon_heiles(0.1)
    sweep = [
        base,
        base.replace(t_span=(0, 2)),
        base.replace(gamma=uavf.PowerLaw(0.5)),
        base,
        base.replace(breakpoints=[0.7]),
        problems.quadratic(1),
    ]
    options = {"method": "micro-macro", "h": 0.1}
    assert_same_as_serial(uavf.solve_many(sweep, workers=1, **options), sweep, **options)


def test_a_thread_pool_gives_the_serial_results_and_failures():
    with ThreadPoolExecutor(2) as pool:
        exercise(pool)


def test_an_executor_that_is_shut_down_ends_the_sweep():
    submitted = threading.Event()

    class Pool(ThreadPoolExecutor):
        def submit(self, *task):
            future = super().submit(*task)
            if self._work_queue.qsize() >= 3:
                self.shutdown(wait=False, cancel_futures=True)
                submitted.set()
            return future

    def occupy():
        started.set()
        return submitted.wait(PATIENCE)

    def sweep():
        found.extend(uavf.solve_many(SWEEP[:4], executor=pool, errors="return"))

    started, found = threading.Event(), []
    with Pool(1) as pool:
        blocker = pool.submit(occupy)
        assert started.wait(PATIENCE)
        thread = threading.Thread(target=sweep, daemon=True)  # a cancelled task may hang a sweep
        thread.start()
        thread.join(PATIENCE)
    assert blocker.result() and not thread.is_alive()
    assert list(map(type, found)) == [*3 * [CancelledError], RuntimeError]


@pytest.mark.usefixtures("plt")
def test_a_solution_from_an_executor_is_checked_before_it_is_plotted():
    k = 1.0
    with ThreadPoolExecutor(1) as pool:
        (sol,) = uavf.solve_many([SWEEP[0].replace(f=lambda t, y: -k * y)], executor=pool)
    k = 2.0
    with pytest.warns(uavf.AccuracyWarning, match="has changed since the solve"):
        sol.plot()


@pytest.mark.external
def test_a_process_pool_gives_the_serial_results_and_failures():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        exercise(pool)
        exercise_failures(pool)
        local = SWEEP[0].replace(f=lambda t, y: -y)
        good, bad = uavf.solve_many([SWEEP[0], local], executor=pool, errors="return")
        assert good.success and "pickle" in str(bad).lower()


@pytest.fixture
def restored_pickling():
    """Dask makes every exception pickle its traceback, which later tests must not inherit."""
    with mock.patch.dict(copyreg.dispatch_table):
        yield


@pytest.mark.external
@pytest.mark.usefixtures("restored_pickling")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_dask_gives_the_serial_results_and_failures():
    import numba
    from distributed import Client, LocalCluster
    from numba.types import CPointer, float64, void, voidptr

    @numba.cfunc(void(float64, CPointer(float64), CPointer(float64), voidptr))
    def compiled(t, y, out, data):
        for i in range(4):
            out[i] = -y[i]

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        exercise(client.get_executor())
        exercise_failures(client.get_executor())
        local = [SWEEP[9].replace(f=f) for f in (lambda t, y: -y, compiled)]
        assert_same_as_serial(uavf.solve_many(local, executor=client.get_executor()), local)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_failure_loses_nothing(workers):
    sweep = [*SWEEP[:5], BLOWS_UP, *SWEEP[5:9]]
    outcomes = uavf.solve_many(sweep, workers=workers, errors="return")
    assert [isinstance(x, uavf.IntegrationError) for x in outcomes] == [j == 5 for j in range(10)]
    with pytest.raises(uavf.IntegrationError, match=r"problems\[5\]") as caught:
        uavf.solve_many(sweep, workers=workers)
    assert caught.value.cause == outcomes[5].cause == "blow_up"
    assert len(caught.value.results) == 10 and caught.value.results[5] is None
    assert_same_as_serial(caught.value.results[:5], sweep[:5])


def test_python_code_stays_on_this_thread_by_default():
    seen = set()

    def f(t, y):
        seen.add(threading.get_ident())
        return -y

    uavf.solve_many(8 * [SWEEP[40].replace(f=f)])
    assert seen == {threading.get_ident()}


def test_ctrl_c_cancels_a_worker_that_is_fitting_gamma():
    has_begun, calls = threading.Event(), itertools.count()

    def gamma(t):
        if threading.current_thread() is threading.main_thread():
            assert has_begun.wait(PATIENCE)
            raise KeyboardInterrupt
        has_begun.set()
        next(calls)
        return 1 + t

    with pytest.raises(KeyboardInterrupt):
        uavf.solve_many(2 * [SWEEP[0].replace(gamma=gamma)], workers=2, max_step=1e-6)
    assert 0 < next(calls) < 4e6  # the whole fit takes 8 million samples


def test_no_problems():
    assert uavf.solve_many([]) == []


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"problems": SWEEP[0]}, TypeError, "list of Problems"),
        ({"problems": [SWEEP[0], 3]}, TypeError, r"problems\[1\] must be a Problem"),
        ({"workers": 0}, ValueError, "workers must be"),
        ({"errors": "ignore"}, ValueError, "errors must be"),
        ({"executor": 2}, TypeError, "get_executor"),
        ({"executor": 2, "workers": 2}, ValueError, "not both"),
        ({"tolerance": 1, "errors": "return"}, TypeError, "unknown option"),
    ],
)
def test_bad_arguments(arguments, kind, message):
    with pytest.raises(kind, match=message):
        uavf.solve_many(**{"problems": SWEEP[:2], **arguments})


@pytest.mark.filterwarnings("ignore:IProgress")
def test_progress_bars(capsys):
    uavf.solve_many(SWEEP[:3], progress=True)
    assert "3/3" in capsys.readouterr().err
    assert_same_as_serial([SWEEP[50].solve(progress=True)], [SWEEP[50]])
    assert "100%" in capsys.readouterr().err


def test_progress_without_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match="pip install tqdm"):
        SWEEP[0].solve(progress=True)
