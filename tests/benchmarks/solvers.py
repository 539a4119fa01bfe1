"""Each solver as a function of its tolerance, returning y at TIMES. Compilation happens here."""

import functools

import numpy as np
from scipy.integrate import solve_ivp

import uavf
from uavf import problems

TIMES = np.array([0.25, 0.5, 0.75, 1.0])
Y0 = np.array([0.9, 0.6, 0.8, 0.5])
T0 = 1 / 3


def plain_f(t, y):
    q1, q2, _, p2 = y
    return [0 * q1, p2, -2 * q1 * q2, -q2 - q1**2 + q2**2]


def uavf_of(problem, t_eval=TIMES):
    return lambda tol: problem.solve(rtol=tol, atol=tol, t_eval=t_eval).y


def uavf_arrays(eps):
    return uavf_of(problems.henon_heiles(eps))


def uavf_python(eps):
    """Set-up included: every call checks its arguments and analyses A."""
    A = np.array(problems.henon_heiles(eps).A)

    def solve(tol):
        gamma = uavf.PowerLaw(T0)
        return uavf.solve(
            plain_f, (0, 1), Y0, A=A, eps=eps, gamma=gamma, rtol=tol, atol=tol, t_eval=TIMES
        ).y

    return solve


@functools.cache
def compiled_f():
    import numba
    from numba.types import CPointer, float64, void, voidptr

    @numba.cfunc(void(float64, CPointer(float64), CPointer(float64), voidptr))
    def f(t, y, out, data):
        out[0], out[1] = 0.0, y[3]
        out[2], out[3] = -2 * y[0] * y[1], -y[1] - y[0] ** 2 + y[1] ** 2

    return f


def scipy_dop853(eps):
    def rhs(t, y):
        q1, q2, p1, p2 = y
        rate = 2 * (t - T0) / eps
        return [rate * p1, p2, -rate * q1 - 2 * q1 * q2, -q2 - q1**2 + q2**2]

    return lambda tol: solve_ivp(rhs, (0, 1), Y0, "DOP853", TIMES, rtol=tol, atol=tol).y


@functools.cache
def _taylor(tol):
    import heyoka as hy

    q1, q2, p1, p2 = hy.make_vars("q1", "q2", "p1", "p2")
    rate = hy.par[0] * (hy.time - T0)
    equations = [(q1, rate * p1), (q2, p2), (p1, -rate * q1 - 2 * q1 * q2)]
    return hy.taylor_adaptive([*equations, (p2, -q2 - q1**2 + q2**2)], Y0, tol=tol, pars=[1.0])


def heyoka(eps):
    grid = np.append(0, TIMES)

    def solve(tol):
        integrator = _taylor(tol)
        integrator.time, integrator.state[:], integrator.pars[0] = 0.0, Y0, 2 / eps
        return integrator.propagate_grid(grid)[-1][1:].T

    return solve


@functools.cache
def _cyrk():
    import numba
    from CyRK import cyjit, nbsolve2_ivp

    @cyjit
    def rhs(out, t, y, args):
        rate = args[0] * (t - T0)
        out[0], out[1] = rate * y[2], y[3]
        out[2], out[3] = -rate * y[0] - 2 * y[0] * y[1], -y[1] - y[0] ** 2 + y[1] ** 2

    @numba.njit
    def solve(address, args, tol):
        result = nbsolve2_ivp(
            address,
            (0.0, 1.0),
            Y0.copy(),
            "DOP853",
            TIMES.copy(),
            args=args,
            rtol=tol,
            atol=tol,
            max_num_steps=10**9,
        )
        y = result.y.copy()
        result.free()
        return y

    return rhs, solve


def cyrk_dop853(eps):
    rhs, solve = _cyrk()
    return functools.partial(solve, rhs.address, np.array([2 / eps]))


def uavf_landau_zener(eps):
    return uavf_of(problems.landau_zener(eps, 0.5 / np.sqrt(eps)))


def qutip_landau_zener(eps):
    import qutip

    # A linear interpolation through two points is exact here, and runs in compiled code.
    sweep = qutip.coefficient(np.array([-1.0, 1.0]) / eps, tlist=np.array([-1.0, 1.0]), order=1)
    hamiltonian = qutip.QobjEvo([0.5 / np.sqrt(eps) * qutip.sigmax(), [qutip.sigmaz(), sweep]])

    def solve(tol):
        options = {"method": "vern9", "rtol": tol, "atol": tol, "nsteps": 10**9}
        result = qutip.sesolve(hamiltonian, qutip.basis(2, 0), [-1, *TIMES], options=options)
        return np.hstack([state.full() for state in result.states[1:]])

    return solve
