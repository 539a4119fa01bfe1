"""Importing this module registers ``options={"method": "uavf"}`` with the solvers of QuTiP 5.

Examples
--------
>>> import qutip
>>> import uavf.qutip
>>> H = [500 * qutip.sigmax(), [1e6 * qutip.sigmaz(), lambda t: t]]
>>> result = qutip.sesolve(H, qutip.basis(2, 0), [-5, 5], options={"method": "uavf"})
>>> print(f"{abs(result.final_state[0, 0]) ** 2:.3f}")
0.456
"""

try:
    from qutip.solver.solver_base import Solver as _Solver
except ModuleNotFoundError as _error:
    if str(_error.name).partition(".")[0] != "qutip":
        raise
    raise ModuleNotFoundError(
        "uavf.qutip needs QuTiP 5: run `pip install 'qutip>=5'`", name="qutip"
    ) from _error

from uavf.qutip._integrator import UavfIntegrator as _UavfIntegrator

__all__: list[str] = []

_Solver.add_integrator(_UavfIntegrator, "uavf")
