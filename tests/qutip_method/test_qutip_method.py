"""QuTiP's solvers with method="uavf" agree with closed forms, and with QuTiP's own vern9."""

import doctest
import importlib
import pickle
import sys
import warnings

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PPoly
from scipy.sparse import issparse

import uavf

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # of QuTiP's own optional packages
    qutip = pytest.importorskip("qutip", minversion="5")

import uavf.qutip
from uavf.qutip import _coefficients, _integrator, _system

# Without Cython, QuTiP says that it cannot compile a string.
pytestmark = pytest.mark.filterwarnings("ignore:.*[Cc]ython:UserWarning")

UAVF = {"method": "uavf"}
VERN9 = {"method": "vern9", "rtol": 1e-12, "atol": 1e-13, "nsteps": 10**6}
X, Y, Z, LOWER = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.sigmam()
UP, RHO = qutip.basis(2, 0), qutip.Qobj([[0.7, 0.1 - 0.4j], [0.1 + 0.4j, 0.3]])
TIMES, GRID = np.linspace(0, 2, 5), np.array([0.2, 0.3, 0.55, 0.9, 1.0, 1.3, 1.6, 1.7])


def wave(t, w):
    return np.cos(w * t)


def sampled(order=3, grid=GRID):
    return qutip.coefficient(np.exp(2j * grid) * grid, tlist=grid, order=order)


def arrays(states):
    return np.array([state.full() for state in states])


def assert_agrees(solve, *given, **more):
    results = (solve(*given, **more, options=options) for options in (UAVF, VERN9))
    ours, theirs = (arrays(getattr(result, "states", result)) for result in results)
    assert ours == pytest.approx(theirs, abs=1e-7)


def turned(angle):
    """UP after exp(-i angle X)."""
    return np.array([[np.cos(angle)], [-1j * np.sin(angle)]])


HAMILTONIANS = {
    "constant": lambda: X + Y,
    "function": lambda: [Y, [Z, wave]],
    "string": lambda: [Y, [Z, "sin(w * t)"]],
    "operator function": lambda: lambda t, w: Y + np.cos(w * t) * Z,
    "mixed": lambda: [lambda t, w: t * w * Y, [Z, sampled(1)], X],
    "array plus function": lambda: [Y, [Z, sampled()], [Z, wave]],
    "array times function": lambda: [Y, [Z, sampled(0) * qutip.coefficient(wave, args={"w": 1})]],
    **{f"order {k}": lambda k=k: [Y, [Z, sampled(k)]] for k in range(6)},
}


@pytest.mark.parametrize("make", HAMILTONIANS.values(), ids=HAMILTONIANS)
def test_every_form_of_hamiltonian_and_collapse_operator(make):
    H = qutip.QobjEvo(make(), args={"w": 3})
    assert_agrees(qutip.sesolve, H, UP, TIMES)
    if make is not HAMILTONIANS["mixed"]:  # QuTiP takes milliseconds to evaluate its dissipator
        assert_agrees(qutip.mesolve, X + Y, RHO, TIMES, [0.3 * H])
        assert_agrees(qutip.mesolve, H + H.dag(), UP, TIMES, [LOWER], args={"w": 2})


@pytest.mark.parametrize("layer", ["dense", "csr", "dia"])
def test_layers_states_and_propagators(layer):
    H, c_ops = [Y.to(layer), [Z.to(layer), wave]], [LOWER.to(layer)]
    for state in UP, RHO, LOWER:
        assert_agrees(qutip.sesolve, H, state.to(layer), TIMES, args={"w": 3})
        assert_agrees(qutip.mesolve, H, state.to(layer), TIMES, c_ops, args={"w": 3})
    assert_agrees(qutip.propagator, H, TIMES, args={"w": 3})
    assert_agrees(qutip.propagator, H, TIMES, c_ops, args={"w": 3})


def test_the_propagator_class():
    U = qutip.Propagator([X, wave], args={"w": 3}, options=UAVF)
    for t, start, w in (1, 0, 3), (0.5, 0, 3), (-1, 0, 3), (2, 1, 3), (2, 1, 5):
        angle = (np.sin(w * t) - np.sin(w * start)) / w
        assert (U(t, start, w=w) @ UP).full() == pytest.approx(turned(angle), abs=1e-7)


def test_a_fast_damped_qubit_needs_few_steps():
    H, options = [[1e6 * Z, lambda t: t]], UAVF | {"max_steps": 100}
    rho = qutip.mesolve(H, RHO, [0, 2], [LOWER], options=options).final_state
    assert rho[0, 0] == pytest.approx(0.7 * np.exp(-2), abs=1e-8)
    assert rho[0, 1] == pytest.approx(RHO[0, 1] * np.exp(-1 - 4e6j), abs=1e-8)


@pytest.mark.parametrize(
    "times", [[1], [1, 1], [0, 0, 1, 1, 2], [2, 1, 1, -1], [0, 2, 2, 1, 3, 0], np.arange(40) / 7]
)
def test_any_list_of_times(times, monkeypatch):
    monkeypatch.setattr(_integrator, "_OUTPUT_ENTRIES", 28)
    monkeypatch.setattr(_integrator, "_STATE_ENTRIES", 2)
    states = qutip.propagator([X, lambda t: 2 * t], times, options=UAVF)
    exact = [(-1j * (t**2 - times[0] ** 2) * X).expm() for t in times]
    assert arrays(states) == pytest.approx(arrays(exact), abs=1e-7)


def test_combinations_of_arrays_are_the_same_splines():
    a, b = sampled(), sampled(1, GRID[1:] + 0.01)
    two = _coefficients.kinds.ConstantCoefficient(2j)
    from_scipy = qutip.coefficient(CubicSpline(GRID + 0.1, GRID**3))
    t = np.linspace(-9, 9, 400)
    for c in a, a.conj() * b, (a + b).conj() * two, _coefficients.kinds.NormCoefficient(a):
        for whole in c, c * from_scipy, c * sampled(0, GRID[:1]):
            spline = _coefficients.closed_form(whole)
            assert isinstance(spline, PPoly)
            assert spline(t) == pytest.approx([whole(x) for x in t], abs=1e-12)


@pytest.mark.parametrize("form", ["spline", "in a product", "beside a function", "in an element"])
@pytest.mark.parametrize("order", [0, 1])
def test_one_narrow_sample_is_not_stepped_over(form, order):
    grid = np.array([0, 617.3 - 2**-20, 617.3, 617.3 + 2**-20, 1000])
    c = qutip.coefficient(np.array([0, 0, 2**20, 0, 0]), tlist=grid, order=order)
    H = {
        "spline": [X, c],
        "in a product": [X, c * qutip.coefficient(lambda t: 1)],
        "beside a function": [[X, c], lambda t: 0 * Z],
        "in an element": qutip.QobjEvo([X, c]) * qutip.QobjEvo(lambda t: qutip.qeye(2)),
    }[form]
    state = qutip.sesolve(H, UP, [0, 1000], options=UAVF | {"rtol": 1e-6}).final_state
    assert state.full() == pytest.approx(turned(1), abs=1e-6)


@pytest.mark.parametrize("layer", ["csr", "dia"])
def test_sparse_stays_sparse_and_constants_are_summed(layer):
    a = qutip.destroy(40, dtype=layer)
    n, x = (a.dag() * a).to(layer), (a + a.dag()).to(layer)
    H = qutip.QobjEvo([n, [x, lambda t: t], x], compress=False)
    constant, (varying, _) = _system.System(H).M
    function = qutip.QobjEvo(lambda t: n + t * x)
    assert issparse(constant) and issparse(varying) and issparse(_system.System(function).M(1))
    for system in H, function:
        assert_agrees(qutip.sesolve, system, qutip.basis(40, 1), [0, 0.3])


@pytest.mark.parametrize("is_function", [False, True])
def test_steps_with_new_args_share_one_set_up(is_function, monkeypatch):
    seen, set_ups = [], []

    def rate(t, w):
        seen.append(t)
        return w

    monkeypatch.setattr(_integrator, "System", lambda H: set_ups.append(H) or _system.System(H))
    H = qutip.QobjEvo((lambda t, w: rate(t, w) * X) if is_function else [X, rate], args={"w": 0})
    solver = qutip.SESolver(H, options=UAVF)
    solver.start(UP, 0)
    for k in range(1, 6):
        state = solver.step(k / 10, args={"w": k})
        assert state.full() == pytest.approx(turned(k * (k + 1) / 20), abs=1e-7)
        assert max(seen) <= k / 10
    assert len(set_ups) == 1


def test_small_steps_share_solves_and_look_only_a_little_ahead():
    seen = []
    H = qutip.QobjEvo([X, lambda t: seen.append(t) or (2 * t if t <= 2 else 1 / 0)])
    solver = qutip.SESolver(H, options=UAVF)
    solver.start(UP, 0)
    for t in np.arange(1, 201) / 100:
        assert solver.step(t).full() == pytest.approx(turned(t**2), abs=1e-7)
        assert max(seen) <= t + min(t, 0.1601)
    assert len(seen) < 20_000  # and 60,000 with a solve for each step
    with pytest.raises(ZeroDivisionError):
        solver.step(2.01)


@pytest.mark.parametrize("is_function", [False, True])
def test_a_variable_that_changes_between_steps_is_seen(is_function):
    rate, angle = 1, 0
    H = qutip.QobjEvo((lambda t: rate * X) if is_function else [X, lambda t: rate])
    solver = qutip.SESolver(H, options=UAVF)
    solver.start(UP, 0)
    for k in range(1, 14):
        rate = 5 if k == 11 else 1
        angle += rate / 10
        assert solver.step(k / 10).full() == pytest.approx(turned(angle), abs=1e-7)


def test_options_can_change_between_steps():
    solver = qutip.SESolver(qutip.QobjEvo([X, wave], args={"w": 300}), options={"method": "vern9"})
    solver.start(UP, 0)
    solver.options = UAVF | {"nsteps": 1}
    with pytest.raises(qutip.solver.IntegratorException, match="raise max_steps") as caught:
        solver.step(5)
    assert isinstance(caught.value, uavf.IntegrationError)
    assert pickle.loads(pickle.dumps(caught.value)).cause == "max_steps"
    solver.options["nsteps"] = 1e9
    assert solver.step(1).full() == pytest.approx(turned(np.sin(300) / 300), abs=1e-7)
    copy = pickle.loads(pickle.dumps(solver._integrator))
    assert copy.integrate(2)[1].to_array() == pytest.approx(turned(np.sin(600) / 300), abs=1e-7)


@pytest.mark.parametrize("option", [{"breakpoints": [61.3, 61.3 + 2**-5]}, {"max_step": 2**-3}])
def test_the_options_that_find_a_pulse(option):
    H = [X, lambda t: 2**5 * (61.3 <= t < 61.3 + 2**-5)]
    state = qutip.sesolve(H, UP, [0, 100], options=UAVF | option).final_state
    assert state.full() == pytest.approx(turned(1), abs=1e-7)


def test_jumps_are_those_of_vern9():
    H, precise = [3 * X, [Z, lambda t: t]], {"norm_tol": 1e-8, "norm_t_tol": 1e-9}
    ours, theirs = (
        qutip.mcsolve(
            H, UP, [0, 1, 9], [LOWER], ntraj=2, seeds=1, options=x | precise | {"progress_bar": ""}
        ).col_times
        for x in (UAVF, VERN9)
    )
    assert len(theirs[0]) > 0
    assert np.concatenate(ours) == pytest.approx(np.concatenate(theirs), abs=1e-5)


def test_warnings_and_errors_reach_the_user():
    with pytest.warns(uavf.AccuracyWarning):
        qutip.sesolve(1e13 * X, UP, [0, 1], options=UAVF)
    with pytest.raises(ZeroDivisionError):
        qutip.sesolve([X, lambda t: 1 / int(t < 0.5)], UP, [0, 1], options=UAVF)
    with pytest.raises(ValueError, match="tlist must hold only finite"):
        qutip.sesolve(X, UP, [0, np.nan], options=UAVF)
    for name in "rtol", "atol", "nsteps", "max_steps", "max_step", "max_memory", "breakpoints":
        with pytest.raises((TypeError, ValueError), match=f"^{name} must"):
            qutip.sesolve(X, UP, [0, 1], options=UAVF | {name: "junk"})


def test_feedback_and_the_matrix_form_are_refused():
    feedback = {"w": qutip.SESolver.ExpectFeedback(Z)}
    with pytest.raises(ValueError, match=r"args\['w'\] is feedback"):
        qutip.mesolve([X, wave], UP, TIMES, [LOWER], args=feedback, options=UAVF)
    solver = qutip.SESolver(qutip.QobjEvo([X, wave], args={"w": 1}), options=UAVF)
    solver.start(UP, 0)
    for args in feedback, None:  # QuTiP keeps the args that were refused
        with pytest.raises(ValueError, match="is feedback"):
            solver.step(1, args=args)
    if "matrix_form" in qutip.MESolver.solver_options:
        with pytest.raises(TypeError, match="leave out the option matrix_form"):
            qutip.mesolve(X, UP, TIMES, [LOWER], options=UAVF | {"matrix_form": True})


def test_the_example_of_the_module():
    assert doctest.testmod(uavf.qutip) == (0, 5)


def test_the_import_without_qutip_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "qutip.solver.solver_base", None)
    monkeypatch.delitem(sys.modules, "uavf.qutip")
    with pytest.raises(ModuleNotFoundError, match="needs QuTiP 5: run `pip install"):
        importlib.import_module("uavf.qutip")


@pytest.mark.parametrize("end", [2e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("start", [0, 100e-9])
def test_a_pulse_that_tlist_resolves_is_found_before_any_wait(start, end):
    calls = []

    def pulse(t):
        calls.append(t)
        return np.pi / 2 / 20e-9 * (start <= t < start + 20e-9)

    times = np.r_[np.linspace(0, 200e-9, 101), np.linspace(1e-6, end, 50)]
    H = [[qutip.sigmax(), pulse]]
    result = qutip.sesolve(H, qutip.basis(2, 1), times, options={"method": "uavf"})
    assert result.final_state.full().ravel() == pytest.approx([-1j, 0], abs=1e-7)
    assert len(calls) < 50_000


@pytest.mark.parametrize("seed", range(2))
def test_a_pulse_over_eight_intervals_of_a_long_tlist_is_found(seed):
    times = np.linspace(0, 1, 20_001)
    start, width = np.random.default_rng(seed).uniform(0, 0.99), 8 * times[1]
    H = [[X, lambda t: 2 * t + np.pi / 2 / width * (start <= t < start + width)]]
    options = {"method": "uavf", "store_states": False, "store_final_state": True}
    state = qutip.sesolve(H, UP, times, options=options).final_state.full().ravel()
    assert state == pytest.approx([-np.sin(1), -1j * np.cos(1)], abs=1e-7)
