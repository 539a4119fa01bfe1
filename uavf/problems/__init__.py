"""Ready-made problems to start from, and exact solutions for those that have one.

Each is a `Problem` or a `LinearProblem`, so ``problem.replace(y0=..., t_span=...)`` changes the
rest. The exact solutions need mpmath.

Examples
--------
>>> problem = uavf.problems.landau_zener(eps=1e-8, coupling=5000)
>>> exact = uavf.problems.landau_zener_exact(1.0, eps=1e-8, coupling=5000)
>>> np.allclose(problem.solve().y[:, -1], exact, rtol=0, atol=1e-7)
True
"""

from __future__ import annotations

from functools import partial as _partial

import numpy as np

from uavf._base import checks as _checks
from uavf._base.checks import Array as _Array
from uavf._base.public import publish as _publish
from uavf._inputs.fields.polynomial import PolynomialField
from uavf._inputs.gamma import PowerLaw
from uavf._solving.problem import Problem
from uavf.problems._exact import (
    airy_exact,
    charged_particle_exact,
    landau_zener_exact,
    quadratic_exact,
    spin_landau_zener_exact,
)
from uavf.problems._linear import airy, annealing, damped_passage, solar_neutrino, spin_landau_zener
from uavf.problems._resonances import chirped_qubit, duffing_run_up, one_to_two
from uavf.problems._unsplit import damped_pendulum, decaying_orbit, kapitza, magnetic_mirror

__all__ = [
    "airy",
    "airy_exact",
    "annealing",
    "charged_particle",
    "charged_particle_exact",
    "chirped_qubit",
    "damped_passage",
    "damped_pendulum",
    "decaying_orbit",
    "driven_two_level",
    "duffing_run_up",
    "henon_heiles",
    "kapitza",
    "landau_zener",
    "landau_zener_exact",
    "magnetic_mirror",
    "nonlinear_landau_zener",
    "one_to_two",
    "parabolic_glancing",
    "quadratic",
    "quadratic_exact",
    "schrodinger",
    "solar_neutrino",
    "spin_landau_zener",
    "spin_landau_zener_exact",
]

_HALF_SIGMA_Z = (-0.5j, 0.5j)  # the diagonal of -i sigma_z / 2


def _coupled_by(coupling: float) -> PolynomialField:
    g = _checks.real(coupling, "coupling")
    return PolynomialField([[0, -1j * g], [-1j * g, 0]])


def henon_heiles(eps: float, t0: float = 1 / 3, p: int = 1) -> Problem:
    """The Hénon-Heiles system with one fast oscillator, for y = (q1, q2, p1, p2) on [0, 1]::

        q1' = (gamma / eps) p1,    p1' = -(gamma / eps) q1 - 2 q1 q2,
        q2' = p2,                  p2' = -q2 - q1**2 + q2**2,

    with gamma = (p + 1) (t - t0)**p and y(0) = (0.9, 0.6, 0.8, 0.5). It began as a model of a
    star in a galaxy. In this form it is the test of Chartier, Lemou, Méhats and Vilmart,
    "Highly-oscillatory problems with time-dependent vanishing frequency". It has no closed form.

    Examples
    --------
    >>> uavf.problems.henon_heiles(1e-4).solve().y[:, -1].round(6)
    array([-1.21188 ,  0.629543,  0.082171, -0.442842])
    """
    A, linear, quadratic = np.zeros((4, 4)), np.zeros((4, 4)), np.zeros((4, 4, 4))
    A[0, 2], A[2, 0] = 1, -1
    linear[1, 3], linear[3, 1] = 1, -1
    quadratic[2, 0, 1], quadratic[3, 0, 0], quadratic[3, 1, 1] = -2, -1, 1
    f = PolynomialField(linear, quadratic)
    return Problem(f, (0, 1), [0.9, 0.6, 0.8, 0.5], A=A, eps=eps, gamma=PowerLaw(t0, p))


def landau_zener(eps: float, coupling: float) -> Problem:
    """Two levels that cross at t = 0, on [-1, 1] from y = (1, 0)::

        i y' = (t / eps) sigma_z y + coupling sigma_x y.

    Landau and Zener found that over all time, the probability of staying in the first level is
    exp(-pi coupling**2 eps). `landau_zener_exact` is the solution at finite times.

    Examples
    --------
    >>> y = uavf.problems.landau_zener(1e-10, coupling=5e4).solve().y[:, -1]
    >>> print(f"{abs(y[0]) ** 2:.4f} {np.exp(-np.pi / 4):.4f}")
    0.4559 0.4559
    """
    f = _coupled_by(coupling)
    return Problem(f, (-1, 1), [1, 0], A=_HALF_SIGMA_Z, eps=eps, gamma=PowerLaw(0))


# Pickled problems name _mean_field, _drive and _cubic, so these keep their names and arguments.
def _mean_field(_t: _Array, y: _Array, coupling: float, nonlinearity: float) -> list[_Array]:
    shift = nonlinearity * (abs(y[1]) ** 2 - abs(y[0]) ** 2)
    return [-1j * (shift * y[0] + coupling * y[1]), -1j * (coupling * y[0] - shift * y[1])]


def nonlinear_landau_zener(eps: float, coupling: float, nonlinearity: float) -> Problem:
    """`landau_zener` with levels that shift with their own population::

        i y' = (t / eps + nonlinearity (|y2|**2 - |y1|**2)) sigma_z y + coupling sigma_x y.

    It is the mean-field model of a Bose-Einstein condensate swept between two modes. It has no
    closed form, and conserves |y1|**2 + |y2|**2.

    Examples
    --------
    >>> sol = uavf.problems.nonlinear_landau_zener(1e-4, coupling=50, nonlinearity=20).solve()
    >>> print(np.linalg.norm(sol.y[:, -1]).round(6))
    1.0
    """
    args = _checks.real(coupling, "coupling"), _checks.real(nonlinearity, "nonlinearity")
    return landau_zener(eps, 0).replace(f=_mean_field, args=args, vectorized=True)


def _drive(offset: float, amplitude: float, t: _Array) -> _Array:
    return offset + amplitude * np.cos(t)


def driven_two_level(
    eps: float, coupling: float, offset: float = 0.0, amplitude: float = 1.0, periods: float = 3
) -> Problem:
    """Two levels swept back and forth, on [0, 2 pi periods] from y = (1, 0)::

        i y' = ((offset + amplitude cos t) / (2 eps)) sigma_z y + coupling sigma_x y.

    If amplitude > |offset| the levels cross twice a period, and the passages interfere:
    Stückelberg's oscillations, as seen in driven qubits. It has no closed form.

    Examples
    --------
    >>> sol = uavf.problems.driven_two_level(1e-4, coupling=10, offset=0.3).solve()
    >>> print(np.linalg.norm(sol.y[:, -1]).round(6))
    1.0
    """
    gamma = _partial(_drive, _checks.real(offset, "offset"), _checks.real(amplitude, "amplitude"))
    span = 0, 2 * np.pi * _checks.real(periods, "periods")
    return Problem(_coupled_by(coupling), span, [1, 0], A=_HALF_SIGMA_Z, eps=eps, gamma=gamma)


def parabolic_glancing(eps: float, coupling: float) -> Problem:
    """Two levels that touch at t = 0 without crossing, on [-1, 1] from y = (1, 0)::

        i y' = (3 t**2 / (2 eps)) sigma_z y + coupling sigma_x y.

    This is the parabolic model of slow atomic collisions, with a zero of order p = 2. It has no
    closed form. For weak coupling the transition has amplitude
    sqrt(3) Gamma(4/3) coupling eps**(1/3).

    Examples
    --------
    >>> y = uavf.problems.parabolic_glancing(1e-9, coupling=1).solve().y[:, -1]
    >>> print(f"{abs(y[1]):.6f}")
    0.001547
    """
    return landau_zener(eps, coupling).replace(gamma=PowerLaw(0, 2))


def charged_particle(eps: float, trap: float = 1.0) -> Problem:
    """A charge in a plane, in a harmonic trap and a magnetic field 2 t / eps that reverses::

        x' = v,    v' = (2 t / eps) (v2, -v1) - trap x,

    for y = (x1, x2, v1, v2) on [-1, 1] from (1, 0, 0, 1). It is the simplest setting in which
    guiding-centre theory fails: the gyration stops at t = 0, and the particle slips sideways.
    The electric field that the changing magnetic field induces is left out.
    `charged_particle_exact` is its solution.

    Examples
    --------
    >>> y = uavf.problems.charged_particle(1e-6, trap=0).solve().y[:, -1]
    >>> print(f"{np.hypot(y[0] - 1, y[1]):.5f} {np.sqrt(np.pi * 1e-6):.5f}")  # the slip
    0.00177 0.00177
    """
    A, B = np.zeros((4, 4)), np.zeros((4, 4))
    A[2, 3], A[3, 2] = 1, -1
    B[0, 2] = B[1, 3] = 1
    B[2, 0] = B[3, 1] = -_checks.real(trap, "trap")
    return Problem(B, (-1, 1), [1, 0, 0, 1], A=A, eps=eps, gamma=PowerLaw(0))


def _cubic(_t: _Array, y: _Array, nonlinearity: float) -> _Array:
    psi = np.fft.ifft(y, axis=0, norm="forward")
    return (
        -1j * nonlinearity * np.fft.fft((psi.real**2 + psi.imag**2) * psi, axis=0, norm="forward")
    )


def schrodinger(eps: float, modes: int = 64, nonlinearity: float = 1.0) -> Problem:
    """The cubic Schrödinger equation on a torus, with a dispersion that changes sign::

        i psi_t = -(2 (t - 1/2) / eps) psi_xx + nonlinearity |psi|**2 psi,

    on [0, 1] from psi = exp(cos x + i sin(2 x) / 4) / 3. It models a pulse in a
    dispersion-managed optical fibre. y holds the Fourier coefficients in NumPy's order, so psi is
    ``np.fft.ifft(y, axis=0, norm="forward")``. It has no closed form, and conserves the mass
    sum(|y|**2).

    Examples
    --------
    >>> sol = uavf.problems.schrodinger(1e-6, modes=16).solve()
    >>> print(np.ptp((abs(sol.y) ** 2).sum(axis=0)) < 1e-8)
    True
    """
    d = _checks.count(modes, "modes", 2**16)
    x, k = 2 * np.pi * np.arange(d) / d, np.rint(np.fft.fftfreq(d) * d)
    y0 = np.fft.fft(np.exp(np.cos(x) + 0.25j * np.sin(2 * x)) / 3, norm="forward")
    args = (_checks.real(nonlinearity, "nonlinearity"),)
    return Problem(
        _cubic, (0, 1), y0, A=-1j * k**2, eps=eps, gamma=PowerLaw(0.5), args=args, vectorized=True
    )


def quadratic(eps: float, t0: float = 1 / 3, p: int = 1) -> Problem:
    """The Bernoulli equation y' = i (gamma / eps) y + y**2, on [0, 1] from y = 1/2.

    gamma is (p + 1) (t - t0)**p. The equation is linear in 1 / y, which makes it a nonlinear test
    that can be solved at any eps: 1 / u(t) = 1 / u(0) - (the integral of exp(i theta) from 0 to t).
    `quadratic_exact` evaluates this.

    Examples
    --------
    >>> y = uavf.problems.quadratic(1e-12, p=3).solve(rtol=1e-12, atol=1e-12).y[:, -1]
    >>> print(abs(y - uavf.problems.quadratic_exact(1.0, 1e-12, p=3)) < 1e-11)
    [ True]
    """
    return Problem([[[1.0]]], (0, 1), 0.5, A=1j, eps=eps, gamma=PowerLaw(t0, p))


_publish(globals())
