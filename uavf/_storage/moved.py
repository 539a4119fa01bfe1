"""The private names that pickles of release 0.1.0 hold, and what each now stands for.

That release pickled a function or a method under the private module that defined it, and an
`Averaging` with its private parts. Those modules are gone. Pickle looks in `sys.modules` first, so
a stand-in there for each is enough. Later pickles hold only public names, so this table is closed.
"""

from __future__ import annotations

import pkgutil
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec


class Remains:
    """An object of a private class that is gone. `uavf._storage.stored` reads its attributes."""


_REMAINS = f"{__name__}:Remains"
_MOVED = {
    "_averaging": {"Averaging": "uavf:Averaging"},
    "_convergence": {"Convergence": "uavf:Convergence", "convergence": "uavf:convergence"},
    "_dense": {"DenseOutput": "uavf:DenseOutput"},
    "_eigen": {"Block": _REMAINS},
    "_errors": {"IntegrationError": "uavf:IntegrationError"},
    "_exact": {
        name: f"uavf.problems:{name}"
        for name in ("charged_particle_exact", "landau_zener_exact", "quadratic_exact")
    },
    "_field": {"Field": _REMAINS},
    "_gamma": {"PowerLaw": "uavf:PowerLaw"},
    "_many": {"solve_many": "uavf:solve_many"},
    "_polynomial": {"PolynomialField": "uavf:PolynomialField"},
    "_problem": {"Problem": "uavf:Problem", "solve": "uavf:solve"},
    "_rotation": {"Rotation": _REMAINS},
    "_solution": {"Solution": "uavf:Solution"},
}


def install_stand_ins() -> None:
    """Call this once the public names exist."""
    for name, contents in _MOVED.items():
        module = module_from_spec(ModuleSpec(f"uavf.{name}", None))
        vars(module).update({key: pkgutil.resolve_name(now) for key, now in contents.items()})
        sys.modules[module.__name__] = module
