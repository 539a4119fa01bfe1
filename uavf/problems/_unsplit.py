"""The problems of uavf.problems that have no A. Pickles name each f, so it keeps its name."""

from __future__ import annotations

import numpy as np

from uavf._base import checks
from uavf._base.checks import Array
from uavf._solving.problem import Problem


def _pendulum(_t: float, y: Array, eps: float, damping: float) -> list[float]:
    return [y[1] / eps, -np.sin(y[0]) / eps - damping * y[1]]


def damped_pendulum(eps: float, angle: float = 2.5, damping: float = 1.0) -> Problem:
    """A pendulum that swings so far that its period depends on its amplitude::

        q' = p / eps,    p' = -sin(q) / eps - damping p,

    for y = (q, p) on [0, 1] from (angle, 0). It has no closed form. For small eps, the area that
    one swing encloses falls as exp(-damping t).

    Examples
    --------
    >>> q, p = uavf.problems.damped_pendulum(1e-4).solve().y[:, -1]
    >>> print(f"{np.arccos(np.cos(q) - p**2 / 2):.2f}")  # the amplitude
    1.32
    """
    args = checks.positive(eps, "eps"), checks.real(damping, "damping")
    return Problem(_pendulum, (0, 1), [checks.real(angle, "angle"), 0], args=args, jit=True)


def _orbit(_t: float, y: Array, eps: float, drag: float) -> Array:
    q, v = y[:2], y[2:]
    return np.concatenate([v / eps, -((q @ q) ** -1.5) / eps * q - drag * v])


def decaying_orbit(eps: float, eccentricity: float = 0.6, drag: float = 0.2) -> Problem:
    """A Kepler orbit that shrinks under a drag::

        q' = v / eps,    v' = -q / (eps |q|**3) - drag v,

    for y = (q1, q2, v1, v2) on [0, 1], from the pericentre of an ellipse with semi-major axis 1.
    It has no closed form. The angular momentum falls as exp(-drag t). For small eps the
    eccentricity stays as it is, so the axis falls as exp(-2 drag t).

    Examples
    --------
    >>> y = uavf.problems.decaying_orbit(1e-4).solve().y[:, -1]
    >>> print(f"{1 / (2 / np.hypot(*y[:2]) - y[2:] @ y[2:]):.3f} {np.exp(-0.4):.3f}")  # the axis
    0.670 0.670
    """
    if not 0 <= (e := checks.real(eccentricity, "eccentricity")) < 1:
        raise ValueError(f"eccentricity must be at least 0 and below 1, not {e}")
    args = checks.positive(eps, "eps"), checks.real(drag, "drag")
    return Problem(_orbit, (0, 1), [1 - e, 0, 0, np.sqrt((1 + e) / (1 - e))], args=args, jit=True)


def _mirror(_t: float, y: Array, eps: float) -> Array:
    x, v = y[:3], y[3:]
    return np.concatenate([v, np.cross(v, [-x[0] * x[2], -x[1] * x[2], 1 + x[2] ** 2]) / eps])


def magnetic_mirror(eps: float, pitch: float = 1.0, radius: float = 0.3) -> Problem:
    """A charge that gyrates in a magnetic field, and bounces between its two strong ends::

        x' = v,    v' = cross(v, B) / eps,    B = (-x1 x3, -x2 x3, 1 + x3**2),

    for y = (x, v) on [0, 10] from x = (radius, 0, 0) and v = (0, sin(pitch), cos(pitch)). It has no
    closed form. For small eps and radius = 0, x3 is sin(t sin(pitch)) / tan(pitch).

    Examples
    --------
    >>> y = uavf.problems.magnetic_mirror(1e-4, radius=0).solve().y[:, -1]
    >>> print(f"{y[2]:.3f} {np.sin(10 * np.sin(1)) / np.tan(1):.3f}")
    0.544 0.544
    """
    pitch = checks.real(pitch, "pitch")
    y0 = [checks.real(radius, "radius"), 0, 0, 0, np.sin(pitch), np.cos(pitch)]
    return Problem(_mirror, (0, 10), y0, args=(checks.positive(eps, "eps"),), jit=True)


def _kapitza(t: float, y: Array, eps: float, shaking: float) -> list[float]:
    return [y[1], (1 - shaking / eps * np.cos(t / eps)) * np.sin(y[0])]


def kapitza(eps: float, shaking: float = 2.0, angle: float = 0.5) -> Problem:
    """Kapitza's pendulum, which stays upside down because its pivot is shaken up and down::

        q' = p,    p' = (1 - (shaking / eps) cos(t / eps)) sin(q),

    for y = (q, p) on [0, 10] from (angle, 0), where q = 0 is upright. It has no closed form. For
    small eps, q'' = sin(q) - shaking**2 sin(2 q) / 4, so the top is stable if shaking**2 > 2.

    Examples
    --------
    >>> sol = uavf.problems.kapitza(1e-4).solve(t_eval=np.linspace(0, 10, 100))
    >>> print(f"{abs(sol.y[0]).max():.2f}")
    0.50
    """
    args = checks.positive(eps, "eps"), checks.real(shaking, "shaking")
    y0, period = [checks.real(angle, "angle"), 0], 2 * np.pi * args[0]
    return Problem(_kapitza, (0, 10), y0, args=args, jit=True, period=period)
