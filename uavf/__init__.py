"""Solvers for y' = (gamma(t) / eps) A y + f(t, y), at a cost that hardly depends on eps.

exp(theta A) is periodic, and the frequency gamma may pass through zero.

Examples
--------
>>> import uavf
>>> sol = uavf.solve(lambda t, y: y**2, (0, 1), [0.5], A=[1j], eps=1e-9, gamma=uavf.PowerLaw(0.5))
>>> print(f"{abs(sol.y[0, -1]):.6f}")
0.499992
"""

from importlib.util import find_spec as _find_spec

__version__ = "0.1.0"

if _find_spec("uavf._core") is None:
    # In a checkout, the source folder hides a copy that `pip install .` built. Use that one's core.
    from pkgutil import extend_path as _extend_path

    __path__ = _extend_path(__path__, __name__)
    if _find_spec("uavf._core") is None:
        raise ImportError("uavf's C core is not built: run `pip install -e .` in the checkout")

from uavf import problems
from uavf._averaging import Averaging
from uavf._convergence import Convergence, convergence
from uavf._dense import DenseOutput
from uavf._errors import AccuracyWarning, IntegrationError
from uavf._gamma import PowerLaw
from uavf._many import solve_many
from uavf._polynomial import PolynomialField
from uavf._problem import Problem, solve
from uavf._solution import Solution

__all__ = [
    "AccuracyWarning",
    "Averaging",
    "Convergence",
    "DenseOutput",
    "IntegrationError",
    "PolynomialField",
    "PowerLaw",
    "Problem",
    "Solution",
    "convergence",
    "problems",
    "solve",
    "solve_many",
]

# Pickles then name only what is public, and private modules stay free to move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
