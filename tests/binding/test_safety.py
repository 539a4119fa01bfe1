"""The core neither leaks nor crashes, whatever it is given and whichever allocation fails."""

import contextlib
import dataclasses
import gc
import sys
import types
import weakref

import numpy as np
import pytest
import random_problems
from harness import METHODS, TESTS, error, run_python, tame
from references import henon_heiles_f

import uavf
from uavf import _core, problems
from uavf._base import records
from uavf._base.records import Hooks
from uavf._solving import driver
from uavf._solving.methods import check_options


def run(problem, hooks, **options):
    return driver.run(problem, check_options(problem, options), hooks)


def airy(t):
    return [[0, 1], [-t, 0]]


def chain(d, size):
    """Levels that cross one another, each coupled to the next."""
    hops = -1j * size**0.5 * (np.eye(d, k=1) + np.eye(d, k=-1))
    slopes = -1j * size * np.diag(np.linspace(-1, 1, d))
    return uavf.LinearProblem([hops, (slopes, uavf.PowerLaw(0.4))], (0, 1), np.eye(d)[0])


SAMPLES = [
    (uavf.LinearProblem(airy, (-2, 300), np.eye(2), breakpoints=[1]), {"dense_output": True}),
    (chain(5, 1e4), {}),
    (uavf.Problem(problems.henon_heiles(1).f, (0, 1), np.ones(4)), {"dense_output": True}),
    (uavf.Problem(lambda t, y: np.tanh(y) * abs(t - 1) + t**0.5, (0, 2), [1j], jit=True), {}),
    (chain(50, 1), {"dense_output": True}),
    *(
        (problems.henon_heiles(1e-4), {**options, "dense_output": True})
        for options, _ in METHODS.values()
    ),
    (problems.henon_heiles(1e-3).replace(gamma=lambda t: abs(t - 0.4), f=henon_heiles_f), {}),
    (problems.schrodinger(1e-5, 8).replace(gamma=np.polynomial.Polynomial([-1, 2])), {}),
    (tame(lambda t, y: np.cos(t) * y, t_span=(1e6, 1e6 + 1)), {}),
    (problems.one_to_two(1e-5), {"dense_output": True}),
    (
        problems.one_to_two(1e-4).replace(f=lambda t, y: np.sin(y) / 9, vectorized=True),
        {"rtol": 1e-4},
    ),
    (
        tame(
            lambda t, y: y.sum() * y,
            y0=np.full(6, 0.1),
            A=1j * np.log([2, 3, 5, 7, 11, 13]),
            eps=0.1,
        ),
        {},
    ),
]


@pytest.mark.parametrize(("problem", "options"), SAMPLES)
def test_every_failed_allocation_is_a_memory_error_or_ends_only_the_check(problem, options):
    options = {**options, **({"h": 0.1} if "h" in options else {})}
    expected, found = problem.solve(**options), []
    for allowance in range(1000):
        with contextlib.suppress(MemoryError):
            found.append(run(problem, Hooks(allowance=allowance), **options))
            if "could not be checked" not in found[-1].message:
                break
    assert allowance > 10 and found[-1].message == expected.message
    assert (len(found) > 1) == ("method" in options)
    assert all(np.array_equal(sol.y, expected.y) for sol in found)


@pytest.mark.skipif(_core.KERNELS == "portable", reason="this processor has no other kernels")
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *SAMPLES,
        (problems.schrodinger(1e-7, 32), {"rtol": 1e-6, "atol": 1e-8}),
        *((problems.landau_zener(1e-6, 500), {"rtol": tol, "atol": tol}) for tol in (1e-5, 1e-12)),
        *((random_problems.make_case(seed, plain=True).problem, {}) for seed in range(20)),
    ],
)
def test_vector_kernels_agree_with_the_portable_ones(problem, options):
    t = np.linspace(*problem.t_span, 9)
    fast, plain = (
        run(problem, hooks, **options, t_eval=t) for hooks in (Hooks(), Hooks(portable=True))
    )
    # Rounding can tip a decision about a step, after which the two agree only to the tolerance.
    assert abs(fast.nfev - plain.nfev) <= 0.1 * fast.nfev
    assert error(fast.y, plain.y) < max(options.get("rtol", 2e-9) / 2, 1e-11)


def fails_late(t, y):
    if np.max(t) > 0.9:
        raise KeyError
    return -y


def churn(rounds):
    """A round has solves for every way in which one can end."""
    base = problems.henon_heiles(0.5)
    linear = uavf.LinearProblem(airy, (0, 1), [1, 0])
    cases = [
        (base, {"dense_output": True}),
        (base, {"method": "micro-macro", "h": 0.125, "t_eval": [0.1, 1]}),
        (base.replace(eps=1e-3), {"method": "asymptotic", "rtol": 1e-3}),
        (base, {"max_steps": 1, "max_step": 0.1, "dense_output": True}),
        (base.replace(f=fails_late), {}),
        (base.replace(f=fails_late, vectorized=True), {}),
        (base.replace(f=lambda t, y: y[:2]), {}),
        (base.replace(f=lambda t, y, c: c * fails_late(t, y), args=[0.01j]), {"rtol": 1e-2}),
        (base.replace(f=lambda t, y: y * np.nan), {}),
        (base.replace(gamma=lambda t: fails_late(t, 1) if t > 0.01 else 1 / 0), {}),
        (base.replace(gamma=np.cos, y0=[1, 0, 0, 0], eps=9), {"max_memory": 1e6}),
        (base, {"max_memory": 1e3}),
        (linear.replace(t_span=(100, 200)), {"dense_output": True}),
        (chain(3, 1), {"max_steps": 1, "max_step": 0.1, "t_eval": [0.05, 1]}),
        (linear.replace(M=lambda t: fails_late(t, np.eye(2))), {}),
        (linear.replace(M=[(np.eye(2), lambda t: np.nan)]), {}),
        (linear, {"max_memory": 1e3}),
    ]
    names = ("f", "gamma", "M", "y0", "args")
    watched = [vars(problem)[x] for problem, _ in cases for x in names if x in vars(problem)]
    for done in range(1 + rounds):
        if done == 1:  # a problem keeps what its first solve has prepared
            gc.collect()
            before = [sys.getrefcount(x) for x in watched if not isinstance(x, tuple) or x]
        for problem, options in cases:
            with contextlib.suppress(
                KeyError, ValueError, ZeroDivisionError, uavf.IntegrationError
            ):
                problem.solve(**options)
    gc.collect()
    assert [sys.getrefcount(x) for x in watched if not isinstance(x, tuple) or x] == before


def test_no_reference_leaks():
    churn(20)


PYTHON_HEAP = """
import sys, tracemalloc
sys.path[:0] = {folders!r}
from test_safety import churn

churn(5)
tracemalloc.start()
churn(5)
start = tracemalloc.get_traced_memory()[0]
churn(400)
print(tracemalloc.get_traced_memory()[0] - start)
"""


def growth(script, request):
    """Measured in a fresh process, since the threads of other tests allocate at any moment."""
    return int(run_python("-c", script.format(folders=[str(request.path.parent), str(TESTS)])))


@pytest.mark.external
def test_no_python_memory_leaks(request):
    assert growth(PYTHON_HEAP, request) < 6_400  # under one object in ten rounds


C_HEAP = """
import ctypes, sys
sys.path[:0] = {folders!r}
from test_safety import churn, problems

class Info(ctypes.Structure):
    _fields_ = [(str(j), ctypes.c_size_t) for j in range(10)]

info = ctypes.CDLL(None).mallinfo2
info.restype = Info

def in_use():
    now = info()
    return getattr(now, "4") + getattr(now, "7")  # mapped, and allocated from the heap

churn(50)
start = in_use()
churn(200)
print(in_use() - start)
"""


def has_mallinfo():
    import ctypes

    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "mallinfo2")


@pytest.mark.external
@pytest.mark.skipif(not has_mallinfo(), reason="needs glibc")
def test_no_c_memory_leaks(request):
    assert growth(C_HEAP, request) < 12_800


CAPPED = """
import resource, numpy as np, scipy.sparse, uavf

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20, resource.RLIM_INFINITY))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
small = uavf.problems.henon_heiles(1e-6)
wide = dict(f=np.negative, A=1j, vectorized=True)
for job in [
    lambda: small.replace(y0=np.broadcast_to(1.0, 10**10)),
    lambda: small.replace(f=np.broadcast_to(1.0, 20 * (4,))),
    lambda: small.replace(f=0, y0=np.ones(10**5), A=scipy.sparse.eye_array(10**5, k=1)),
    lambda: small.replace(gamma=uavf.PowerLaw(0, 10**9)),
    lambda: small.solve(method="micro-macro", h=1e-10),
    lambda: small.solve(method="micro-macro", h=1e-8, max_steps=10**8),
    lambda: small.solve(t_eval=np.broadcast_to(1.0, 10**10)),
    lambda: small.solve(t_eval=range(10**10)),
    lambda: small.replace(y0=np.ones(1000), **wide).solve(t_eval=np.linspace(0, 1, 10**6)),
    lambda: small.replace(y0=np.ones(10**6), **wide).solve(),
    lambda: small.solve(t_eval=np.linspace(0, 1, 5 * 10**6)),
    lambda: small.replace(y0=np.ones(1000), **wide).solve(max_step=2e-3, t_eval=[1]),
    lambda: small.replace(y0=np.ones(1000), **wide).solve(max_step=2e-3, dense_output=True),
    lambda: small.solve(),
]:
    try:
        job()
        print("solved")
    except (ValueError, MemoryError) as error:
        print("refused" if isinstance(error, ValueError) else "exhausted")
"""


@pytest.mark.external
@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_limits_under_a_cap_on_memory_and_time():
    """The solve with 500 steps fits only because it keeps none of them."""
    expected = [*9 * ["refused"], *2 * ["exhausted"], "solved", "exhausted", "solved"]
    assert run_python("-c", CAPPED).split() == expected


def recorded_calls(monkeypatch):
    """A valid record for each function of the core, as the Python layer passes it."""
    calls = []
    solvers, of_gamma = (
        ("solve", "solve_linear", "solve_unsplit"),
        ("convert_gamma", "fit_gamma", "rates"),
    )
    for name in (
        *solvers,
        *of_gamma,
        "evaluate",
        "average",
        "apply",
    ):
        function = getattr(_core, name)

        def spy(record, function=function):
            calls.append((function, record))
            return function(record)

        monkeypatch.setattr(_core, name, spy)
    skewed = problems.henon_heiles(0.1).replace(
        A=np.kron([[1, 2], [-1, -1]], np.eye(2)), y0=np.full(4, 0.1)
    )
    terms = [(np.eye(2), np.cos), ([[0, 1], [-1, 0]], np.polynomial.Polynomial([1, 2]))]
    for problem, options in [
        (skewed.replace(gamma=np.cos), {"t_eval": [0.5], "rtol": 1e-4}),
        (skewed.replace(gamma=1, f=henon_heiles_f, breakpoints=[0.5]), {"rtol": 1e-4}),
        (chain(2, 300), {}),
        (uavf.Problem([[0, 1], [-1, 0]], (0, 1), [1, 0]), {}),
        (uavf.LinearProblem(terms, (0, 1), np.eye(2), breakpoints=[0.5]), {"t_eval": [0.5]}),
        (tame(eps=0.1), {"method": "micro-macro", "h": 0.5, "t_eval": [0.5]}),
        (tame(np.square, vectorized=True), {"method": "asymptotic", "rtol": 1e-4}),
    ]:
        sol = problem.solve(**options, dense_output=True, max_steps=16)
        sol.sol([0.2, 0.9])
    _core.rates(records.RateQuery(sol._phase, sol.t))
    skewed.rhs(0, skewed.y0)
    uavf.Averaging(skewed.f, skewed.A).Omega([1.0], skewed.y0, direction=skewed.y0)
    return calls


JUNK = [None, -1, 0, 3, 2**40, 2**70, np.nan, np.inf, -1e300, "x", (), (1, 2), [], np.zeros(0), len]


CHOICES = {
    "kind": ["power law", "series", "polynomial", "compiled", "point", "batch"],
    "method": list(METHODS),
    "name": ["F", "mean", "G", "H", "Omega", "drift"],
    "family": ["Chebyshev", "Laguerre", "HermiteE"],
}


def fields_of(record):
    fields = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return {**fields, "kind": record.kind} if hasattr(record, "kind") else fields


def corruptions(value):
    """Wrong stand-ins for one argument, down to each field of a record."""
    yield from JUNK
    if dataclasses.is_dataclass(value):
        fields = fields_of(value)
        yield tuple(fields.values())
        for name, item in fields.items():
            others = {key: x for key, x in fields.items() if key != name}
            yield types.SimpleNamespace(**others)
            for wrong in (*corruptions(item), *CHOICES.get(name, ())):
                yield types.SimpleNamespace(**others, **{name: wrong})
    if isinstance(value, tuple) and value and dataclasses.is_dataclass(value[0]):
        yield from ((wrong, *value[1:]) for wrong in corruptions(value[0]))
    if callable(value):
        yield from (lambda *_, x=x: x for x in (None, np.zeros(1), np.zeros(1, dtype="f4")))
    if isinstance(value, np.ndarray):
        flat = value.ravel()
        yield from (flat[:-1], np.tile(flat, 2), flat[::-1], flat[::-1].copy(), flat.astype("f4"))
        for filler in (
            (-1, 0, 10**9) if value.dtype.kind == "i" else (np.nan, np.inf, 0, -1e300, 1e9)
        ):
            yield np.full_like(flat, filler)
            for j in range(min(flat.size, 6)):
                yield np.where(np.arange(flat.size) == j, filler, flat)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_core_survives_wrong_arguments(monkeypatch):
    refused = 0
    for function, record in recorded_calls(monkeypatch):
        for wrong in corruptions(record):
            try:
                function(wrong)
            except (TypeError, ValueError, OverflowError, MemoryError):
                refused += 1
    assert refused > 3000
    for junk in JUNK:
        with pytest.raises((TypeError, ValueError)):
            field = records.CompiledFunction(junk, True, False, np.zeros(1), None)
            _core.apply(records.FieldQuery(field, 0.0, np.ones(1), is_complex=False))


class Fleeting:
    """A record that makes each array anew as it is read, and keeps no reference to it."""

    def __init__(self, record, alive):
        self._record, self._alive = record, alive

    def __getattr__(self, name):
        value = getattr(self._record, name)
        if isinstance(value, np.ndarray):
            value = value.copy()
            self._alive.append(weakref.ref(value))
        return Fleeting(value, self._alive) if dataclasses.is_dataclass(value) else value


def test_the_core_holds_what_it_reads_until_the_call_ends(monkeypatch):
    solve, arrays, lost = _core.solve, [], []

    def f(t, y):
        lost.extend(array for array in arrays if array() is None)
        return -y

    monkeypatch.setattr(_core, "solve", lambda record: solve(Fleeting(record, arrays)))
    tame(f, gamma=np.cos, eps=0.1).solve(t_eval=[0.5])
    assert len(arrays) >= 10 and not lost
    assert all(array() is None for array in arrays)


def test_the_linear_core_holds_what_it_reads_too(monkeypatch):
    solve, arrays, lost = _core.solve_linear, [], []

    def M(t):
        lost.extend(array for array in arrays if array() is None)
        return airy(t)

    monkeypatch.setattr(_core, "solve_linear", lambda record: solve(Fleeting(record, arrays)))
    uavf.solve_linear(M, (0, 1), [1, 0], t_eval=[0.5])
    assert len(arrays) >= 8 and not lost
    assert all(array() is None for array in arrays)


def test_a_missing_field_is_reported_whatever_python_has_cached():
    record = types.SimpleNamespace(hooks=records.Hooks())
    with pytest.raises(TypeError, match="equation"):
        sys._clear_type_cache()
        _core.solve_unsplit(record)


def test_the_core_sets_every_field_of_its_results(monkeypatch):
    results = [function(record) for function, record in recorded_calls(monkeypatch)[:]]
    made = set()
    while results:
        result = results.pop()
        if dataclasses.is_dataclass(result):
            made.add(type(result).__name__)
            results.extend(fields_of(result).values())  # which raises for a field that is not set
    assert made == {"Outcome", "Pieces", "Average", "FieldValue", "GammaFit", "SeriesPhase"}


def test_a_plot_solves_again_only_as_far_as_its_window(monkeypatch, plt):
    solve, limits = _core.solve, []

    def spy(record):
        limits.append(record.until)
        return solve(record)

    monkeypatch.setattr(_core, "solve", spy)
    for span in [(0, 1), (1, 0)]:
        sol = tame(eps=0.1, t_span=span).solve()
        sol.plot(t_span=(0.25, 0.5))
        sol.plot()
    assert limits == [1, 0.5, 1, 0, 0.25, 0]
