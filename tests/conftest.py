import os
import zlib
from collections import Counter
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"
# The workers of pytest-xdist fill the cores already. NumPy reads these when it is first imported.
for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")
pytest.register_assert_rewrite("harness")


def pytest_addoption(parser):
    text = "beyond the first case of each test, run about one in N"
    parser.addoption("--one-in", type=int, default=1, metavar="N", help=text)


def pytest_collection_modifyitems(config, items):
    """The choice goes by a case's number, so that it is the same in every worker and every run."""
    seen, kept, dropped = Counter(), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        seen[test] += 1
        is_drawn = zlib.crc32(f"{test}{seen[test]}".encode()) % config.option.one_in == 0
        is_kept = is_drawn or seen[test] == 1 or item.path.parent.name == "binding"
        (kept if is_kept else dropped).append(item)
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept


def pytest_configure():
    """In every worker, make sure that a run meant for another build does not test this one."""
    if folder := os.environ.get("UAVF_EXPECTED_BUILD"):
        from uavf import _core

        if not Path(_core.__file__).is_relative_to(folder):
            raise pytest.UsageError(f"the core is {_core.__file__}, which is not in {folder}")


@pytest.fixture
def plt():
    import matplotlib.pyplot as plt

    yield plt
    plt.close("all")
