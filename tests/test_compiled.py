"""f as a numba cfunc, a ctypes or cffi pointer, or a LowLevelCallable."""

import ctypes
import gc

import cffi
import numba
import numpy as np
import pytest
from numba.types import CPointer, complex128, float32, float64, intc, void, voidptr
from references import DOUBLES, METHODS, PROTOTYPE, error, henon_heiles_at, tame, tame_answer
from scipy import LowLevelCallable

import uavf
from uavf import problems

ARGUMENTS = (float64, CPointer(float64), CPointer(float64), voidptr)
ffi = cffi.FFI()


def henon_heiles(t, y, out, data):
    out[0] = 0.0
    out[1] = y[3]
    out[2] = -2 * y[0] * y[1]
    out[3] = -y[1] - y[0] * y[0] + y[1] * y[1]


def with_code(t, y, out, data):
    henon_heiles(t, y, out, data)
    return 0


CFUNC = numba.cfunc(void(*ARGUMENTS))(henon_heiles)
CFFI = ffi.cast("void (*)(double, const double *, double *, void *)", CFUNC.address)
FORMS = {
    "numba": CFUNC,
    "numba's ctypes": CFUNC.ctypes,
    "ctypes": PROTOTYPE(with_code),
    "cffi": CFFI,
    "cffi callback": ffi.callback("int(double, double *, double *, void *)", with_code),
    "LowLevelCallable of ctypes": LowLevelCallable(PROTOTYPE(with_code)),
    "LowLevelCallable of cffi": LowLevelCallable(CFFI),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form(form, method):
    options, accuracy = METHODS[method]
    sol = problems.henon_heiles(1e-6).replace(f=FORMS[form]).solve(**options)
    assert error(sol.y[:, -1], henon_heiles_at(1e-6)[:, -1]) <= 10 * accuracy


@numba.cfunc(intc(*ARGUMENTS))
def scaled(t, y, out, data):
    rates = numba.carray(data, 2, np.float64)
    if t > 1.5:
        return 7
    if t < -0.5:
        raise ValueError
    out[0] = rates[0] * t * y[0] + rates[1]
    return 0


DECAY = {"y0": [1.0], "A": 0, "eps": 1, "gamma": 1}


@pytest.mark.parametrize("args", [(-2, 0), ([-2, 0],), np.array([-2.0, 0]), (np.float32([-2, 0]),)])
def test_args_are_the_data(args):
    assert uavf.solve(scaled, (0, 1), **DECAY, args=args).y[0, -1] == pytest.approx(np.exp(-1))


def test_user_data_is_the_data():
    data = np.array([-2.0, 0])
    f = LowLevelCallable(scaled.ctypes, ctypes.c_void_p(data.ctypes.data))
    assert uavf.solve(f, (0, 1), **DECAY).y[0, -1] == pytest.approx(np.exp(-1))
    with pytest.raises(ValueError, match="either that or args"):
        uavf.solve(f, (0, 1), **DECAY, args=1.0)


@pytest.mark.parametrize("method", METHODS)
def test_an_error_code_stops_the_solve(method):
    problem = uavf.Problem(scaled, (0, 2), **{**DECAY, "gamma": uavf.PowerLaw(0)}, args=(-2, 0))
    with pytest.raises(uavf.IntegrationError, match="error code 7"):
        problem.solve(**METHODS[method][0])
    with pytest.raises(RuntimeError, match="error code 7"):
        problem.rhs(2, [1])


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_exception_that_numba_swallows_is_not_missed():
    with pytest.raises(uavf.IntegrationError, match="numba") as caught:
        uavf.solve(scaled, (0, -1), **DECAY, args=(-2, 0))
    assert caught.value.t == pytest.approx(-0.5)


def test_complex_pointers():
    @numba.cfunc(void(float64, CPointer(complex128), CPointer(complex128), voidptr))
    def square(t, y, out, data):
        out[0] = y[0] ** 2

    assert error(tame(square).solve().y[:, -1], tame_answer()) < 1e-7
    assert tame(square, A=0).solve().y[0, -1] == pytest.approx(1 + 0j)


def test_the_problem_keeps_its_callback_alive():
    problem = problems.henon_heiles(1).replace(f=PROTOTYPE(with_code))
    gc.collect()
    assert error(problem.solve().y[:, -1], henon_heiles_at(1)[:, -1]) < 1e-7


def test_averaging_takes_a_compiled_f():
    problem, u = problems.henon_heiles(1), [1, 2, 0, 3]
    assert error(uavf.Averaging(CFUNC, problem.A).mean(u), np.array([0, 3, -2, 1.5])) < 1e-14


@pytest.mark.parametrize(
    "f",
    [
        numba.cfunc(float64(float64))(lambda t: t),
        numba.cfunc(void(float64, CPointer(float32), CPointer(float32), voidptr))(henon_heiles),
        ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, DOUBLES, DOUBLES)(with_code),
        ctypes.CFUNCTYPE(ctypes.c_double, *PROTOTYPE._argtypes_)(with_code),
        ctypes.pythonapi["Py_IsInitialized"],
        ffi.cast("int (*)(float, double *, double *, void *)", CFUNC.address),
        ffi.new("double[4]"),
        LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs)),
    ],
)
def test_a_wrong_signature_is_refused(f):
    with pytest.raises(TypeError, match=r"int f\(double t, const double \*y, double \*out"):
        problems.henon_heiles(1).replace(f=f)


def test_a_null_pointer_is_refused():
    with pytest.raises(ValueError, match="null"):
        problems.henon_heiles(1).replace(f=PROTOTYPE())
