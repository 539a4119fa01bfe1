"""Solvers for y' = (gamma(t) / eps) A y + f(t, y), at a cost that hardly depends on eps.

exp(theta A) is a rotation, and the frequency gamma may pass through zero. There may be several such
terms. `solve_linear` solves y' = M(t) y for any matrix M, at a cost that hardly depends on its
frequencies.

Examples
--------
>>> import uavf
>>> sol = uavf.solve(lambda t, y: y**2, (0, 1), [0.5], A=[1j], eps=1e-9, gamma=uavf.PowerLaw(0.5))
>>> print(f"{abs(sol.y[0, -1]):.6f}")
0.499992
"""

from importlib.util import find_spec as _find_spec

__version__ = "0.2.0"

if _find_spec("uavf._core") is None:
    # In a checkout, the source folder hides a copy that `pip install .` built. Use that one's core.
    from pkgutil import extend_path as _extend_path

    __path__ = _extend_path(__path__, __name__)
    if _find_spec("uavf._core") is None:
        raise ImportError("uavf's C core is not built: run `pip install -e .` in the checkout")

from uavf import problems
from uavf._base.public import publish as _publish
from uavf._inputs.fields.polynomial import PolynomialField
from uavf._inputs.gamma import PowerLaw
from uavf._results.dense import DenseOutput
from uavf._results.errors import AccuracyWarning, IntegrationError
from uavf._results.solution import Solution
from uavf._solving.linear_problem import LinearProblem, solve_linear
from uavf._solving.many import solve_many
from uavf._solving.problem import Problem, solve
from uavf._storage.moved import install_stand_ins as _install_stand_ins
from uavf._theory.averaging import Averaging
from uavf._theory.convergence import Convergence, convergence

__all__ = [
    "AccuracyWarning",
    "Averaging",
    "Convergence",
    "DenseOutput",
    "IntegrationError",
    "LinearProblem",
    "PolynomialField",
    "PowerLaw",
    "Problem",
    "Solution",
    "convergence",
    "problems",
    "solve",
    "solve_linear",
    "solve_many",
]

_publish(globals())
_install_stand_ins()
