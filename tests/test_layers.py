""".ci/layers passes a well-ordered tree, and names each way of breaking the order."""

import subprocess
import sys

import pytest
from harness import ROOT

pytestmark = [
    pytest.mark.external,
    pytest.mark.skipif(not (ROOT / ".ci").exists(), reason="needs a checkout"),
]

GOOD = {
    "uavf/__init__.py": "from uavf import problems\nfrom uavf._solving.driver import run",
    "uavf/_core.pyi": "from uavf._base import checks",
    "uavf/_base/__init__.py": "",
    "uavf/_base/checks.py": "import numpy\n# import uavf\n'import uavf'",
    "uavf/_results/__init__.py": "",
    "uavf/_results/plot.py": "from uavf import _core\ndef draw():\n    import matplotlib",
    "uavf/_results/solution.py": "from . import plot\nfrom .._base.checks import Array",
    "uavf/_solving/driver.py": "import uavf._results.solution",
    "uavf/problems/__init__.py": "from uavf._solving.driver import run",
    "csrc/numerics/pool.h": '#include <stddef.h>\n/* not\n#include "model/phase.h"\n*/',
    "csrc/numerics/pool.c": '#include "numerics/pool.h"',
    "csrc/model/phase.h": '#include "numerics/pool.h"',
    "csrc/model/series.h": '#include "phase.h"',
    "csrc/collocation/panel/panel.h": '#include "model/series.h"',
    "csrc/collocation/control/size.h": '#include "collocation/panel/panel.h"',
    "csrc/collocation/march.h": '#include "collocation/control/size.h"',
    "csrc/methods/run.h": '#include "collocation/march.h"',
    "csrc/methods/paper/paper.h": '#include "methods/run.h"',
    "csrc/methods/spectral/spectral.h": '#include "methods/run.h"',
    "csrc/binding/solve.c": '#include <Python.h>\n#include "methods/paper/paper.h"',
}

CHECKS, HIGHER = "uavf/_base/checks.py", "which is in a higher layer"
BAD = [
    (CHECKS, "import uavf._results.plot", f"{CHECKS}:1: uses uavf/_results/plot.py, {HIGHER}"),
    (CHECKS, "from uavf import _core", f"uses uavf/_core.pyi, {HIGHER}"),
    (CHECKS, "from uavf import solve", f"uses uavf/__init__.py, {HIGHER}"),
    (CHECKS, "from .._results import plot", HIGHER),
    (CHECKS, "def late():\n    from uavf._results import plot", f"{CHECKS}:2: uses"),
    (CHECKS, "if TYPE_CHECKING:\n    from uavf._results.plot import Axes", HIGHER),
    (CHECKS, "importlib.import_module('uavf._results.plot')", HIGHER),
    (CHECKS, "import uavf._gone", "uses uavf._gone, which does not exist"),
    ("uavf/_results/plot.py", "def late():\n    from . import solution", "a circle: uavf/_results"),
    ("uavf/_extra/new.py", "", "uavf/_extra/new.py: is in no layer"),
    ("uavf/stray.py", "", "uavf/stray.py: is in no layer"),
    ("csrc/numerics/new.c", '\n#  include "model/phase.h"', "csrc/numerics/new.c:2: uses"),
    ("csrc/numerics/new.c", '#include "../model/phase.h"', HIGHER),
    ("csrc/numerics/new.c", "#include <model/phase.h>", HIGHER),
    ("csrc/collocation/panel/new.c", '#include "collocation/control/size.h"', HIGHER),
    ("csrc/collocation/control/new.c", '#include "collocation/march.h"', HIGHER),
    ("csrc/methods/new.c", '#include "methods/paper/paper.h"', HIGHER),
    ("csrc/methods/paper/new.c", '#include "methods/spectral/spectral.h"', "side by side"),
    ("csrc/model/phase.c", '#include "model/series.h"', "a circle: csrc/model/"),
    ("csrc/model/new.c", '#include "model/gone.h"', "which does not exist"),
    ("csrc/model/new.c", "#include <Python.h>", "only csrc/binding/ may include Python"),
    ("csrc/methods/new.c", '#include "numpy/arrayobject.h"', "only csrc/binding/ may include"),
    ("csrc/extra/new.c", "", "csrc/extra/new.c: is in no layer"),
    ("csrc/output/deeper/new.c", "", "is in no layer"),
]


def check(root, tree):
    for name, text in tree.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-S", ROOT / ".ci" / "layers", root]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.stderr == ""
    return done.returncode, done.stdout


def test_a_tree_in_order_passes(tmp_path):
    assert check(tmp_path, GOOD) == (0, "")


@pytest.mark.parametrize(("name", "text", "fault"), BAD)
def test_a_fault_is_named(tmp_path, name, text, fault):
    code, printed = check(tmp_path, {**GOOD, name: text})
    assert code == 1 and fault in printed


def test_a_folder_with_no_sources_does_not_pass(tmp_path):
    code, printed = check(tmp_path, {})
    assert code == 1 and "is not a checkout" in printed
