"""The core neither leaks nor crashes, whatever it is given and whichever allocation fails."""

import contextlib
import gc
import sys
import tracemalloc

import numpy as np
import pytest
import random_problems
from references import METHODS, error, henon_heiles_f, run_python, tame

import uavf
from uavf import _checks, _core, _driver, problems
from uavf._options import Options

PORTABLE = (None, True, -1)


def run(problem, hooks, **options):
    return _driver.run(problem, Options(problem, options), hooks)


SAMPLES = [
    *(
        (problems.henon_heiles(1e-4), {**options, "dense_output": True})
        for options, _ in METHODS.values()
    ),
    (problems.henon_heiles(1e-3).replace(gamma=lambda t: abs(t - 0.4), f=henon_heiles_f), {}),
    (problems.schrodinger(1e-5, 8).replace(gamma=np.polynomial.Polynomial([-1, 2])), {}),
    (tame(lambda t, y: np.cos(t) * y, t_span=(1e6, 1e6 + 1)), {}),
]


@pytest.mark.parametrize(("problem", "options"), SAMPLES)
def test_every_failed_allocation_is_a_memory_error(problem, options):
    options = {**options, **({"h": 0.1} if "h" in options else {})}
    for allowance in range(1000):
        with contextlib.suppress(MemoryError):
            sol = run(problem, (None, False, allowance), **options)
            break
    assert allowance > 10
    assert np.array_equal(sol.y, problem.solve(**options).y)


def test_steps_do_not_allocate():
    problem = problems.henon_heiles(1e-7)
    assert run(problem, (None, False, 120), max_step=1e-3, t_eval=[1]).nsteps > 1000
    assert run(problem, (None, False, 120), method="micro-macro", h=1e-3, t_eval=[1]).nsteps > 1000


@pytest.mark.skipif(_core.KERNELS == "portable", reason="this processor has no other kernels")
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *SAMPLES,
        (problems.schrodinger(1e-7, 32), {"rtol": 1e-6, "atol": 1e-8}),
        *((problems.landau_zener(1e-6, 500), {"rtol": tol, "atol": tol}) for tol in (1e-5, 1e-12)),
        *((random_problems.make_case(seed)[0], {}) for seed in range(20)),
    ],
)
def test_vector_kernels_agree_with_the_portable_ones(problem, options):
    t = np.linspace(*problem.t_span, 9)
    fast, plain = (
        run(problem, hooks, **options, t_eval=t) for hooks in (_checks.NO_HOOKS, PORTABLE)
    )
    # Rounding can tip a decision about a step, after which the two agree only to the tolerance.
    assert abs(fast.nfev - plain.nfev) <= 0.1 * fast.nfev
    assert error(fast.y, plain.y) < max(options.get("rtol", 1e-8) / 10, 1e-11)


def fails_late(t, y):
    if np.max(t) > 0.9:
        raise KeyError
    return -y


def churn(rounds):
    """Ten solves a round, over every way in which one can end."""
    base = problems.henon_heiles(0.5)
    cases = [
        (base, {"dense_output": True}),
        (base, {"method": "micro-macro", "h": 0.5, "t_eval": [0.1, 1]}),
        (base, {"method": "asymptotic", "rtol": 1e-3}),
        (base, {"max_steps": 1, "max_step": 0.1, "dense_output": True}),
        (base.replace(f=fails_late), {}),
        (base.replace(f=fails_late, vectorized=True), {}),
        (base.replace(f=lambda t, y: y[:2]), {}),
        (base.replace(f=lambda t, y, c: c * y, args=[0.01j]), {"rtol": 1e-2}),
        (base.replace(f=lambda t, y: y * np.nan), {}),
        (base.replace(gamma=lambda t: fails_late(t, 1) if t > 0.01 else 1 / 0), {}),
    ]
    watched = [
        x for problem, _ in cases for x in (problem.f, problem.gamma, problem.y0, problem.args)
    ]
    gc.collect()
    before = [sys.getrefcount(x) for x in watched if not isinstance(x, tuple) or x]
    for _ in range(rounds):
        for problem, options in cases:
            with contextlib.suppress(
                KeyError, ValueError, ZeroDivisionError, uavf.IntegrationError
            ):
                problem.solve(**options)
    gc.collect()
    assert [sys.getrefcount(x) for x in watched if not isinstance(x, tuple) or x] == before


def test_no_python_memory_or_reference_leaks():
    churn(5)
    tracemalloc.start()
    try:
        churn(5)
        start = tracemalloc.get_traced_memory()[0]
        churn(1000)
        assert tracemalloc.get_traced_memory()[0] - start < 16_000  # under one object in ten rounds
    finally:
        tracemalloc.stop()


C_HEAP = """
import ctypes, sys
sys.path.insert(0, {folder!r})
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
churn(1000)
print(in_use() - start)
"""


def has_mallinfo():
    import ctypes

    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "mallinfo2")


@pytest.mark.external
@pytest.mark.skipif(not has_mallinfo(), reason="needs glibc")
def test_no_c_memory_leaks(request):
    assert int(run_python("-c", C_HEAP.format(folder=str(request.path.parent)))) < 64_000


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
    lambda: small.replace(y0=np.ones(1000), **wide).solve(max_step=1e-3, t_eval=[1]),
    lambda: small.replace(y0=np.ones(1000), **wide).solve(max_step=1e-3, dense_output=True),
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
    """The solve with a thousand steps fits only because it keeps none of them."""
    expected = [*9 * ["refused"], *2 * ["exhausted"], "solved", "exhausted", "solved"]
    assert run_python("-c", CAPPED).split() == expected


def recorded_calls(monkeypatch):
    """Valid arguments for each function of the core, as the Python layer passes them."""
    calls = []
    for name in ("solve", "evaluate", "average", "apply", "convert_gamma", "fit_gamma", "rates"):
        function = getattr(_core, name)

        def spy(*arguments, function=function):
            calls.append((function, arguments))
            return function(*arguments)

        monkeypatch.setattr(_core, name, spy)
    skewed = problems.henon_heiles(0.1).replace(
        A=np.kron([[1, 2], [-1, -1]], np.eye(2)), y0=np.full(4, 0.1)
    )
    for problem, options in [
        (skewed.replace(gamma=np.cos), {"t_eval": [0.5]}),
        (skewed.replace(gamma=1, f=henon_heiles_f, breakpoints=[0.5]), {}),
        (tame(eps=0.1), {"method": "micro-macro", "h": 0.5, "t_eval": [0.5]}),
        (tame(np.square, vectorized=True), {"method": "asymptotic"}),
    ]:
        sol = problem.solve(**options, dense_output=True, max_steps=100)
        sol.sol([0.2, 0.9])
    _core.rates(sol._phase, sol.t)
    skewed.rhs(0, skewed.y0)
    uavf.Averaging(skewed.f, skewed.A).Omega([1.0], skewed.y0, direction=skewed.y0)
    return calls


JUNK = [None, -1, 0, 3, 2**40, 2**70, np.nan, np.inf, -1e300, "x", (), (1, 2), [], np.zeros(0), len]


def corruptions(value):
    """Wrong stand-ins for one argument, down to each item of a tuple."""
    yield from JUNK
    if isinstance(value, tuple):
        yield value[:-1]
        for j, item in enumerate(value):
            for wrong in corruptions(item):
                yield (*value[:j], wrong, *value[j + 1 :])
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
    for function, arguments in recorded_calls(monkeypatch):
        for wrong in corruptions(arguments):
            try:
                function(*wrong) if isinstance(wrong, tuple) else function(wrong)
            except (TypeError, ValueError, OverflowError, MemoryError):
                refused += 1
    assert refused > 3000
    for junk in JUNK:
        with pytest.raises((TypeError, ValueError)):
            _core.open_capsule(junk)
        with pytest.raises((TypeError, ValueError)):
            _core.apply(("compiled", junk, True), 0.0, np.ones(1), False)
