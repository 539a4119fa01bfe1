"""The examples in the README, the manual, the docstrings and the notebooks all run."""

import doctest
import inspect
import re

import numpy as np
import pytest
from references import HERE, run_python

import uavf
from uavf import _driver

ROOT = HERE.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {
    **{name: getattr(uavf, name) for name in uavf.__all__},
    **{f"problems.{name}": getattr(uavf.problems, name) for name in uavf.problems.__all__},
}


def run_examples(text, name):
    test = doctest.DocTestParser().get_doctest(text, {"np": np, "uavf": uavf}, name, None, 0)
    return doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)


@pytest.mark.usefixtures("plt")
@pytest.mark.parametrize("name", ["uavf", *PUBLIC])
def test_docstrings(name):
    owner = PUBLIC.get(name, uavf)
    members = vars(owner).items() if inspect.isclass(owner) else ()
    methods = [x for key, x in members if inspect.isfunction(x) and not key.startswith("_")]
    for item in (owner, *methods):
        result = run_examples(item.__doc__, name)
        assert result.attempted > 0 and result.failed == 0


@pytest.mark.usefixtures("plt")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page):
    """The python blocks of a page run as one script, and must print what their comments say."""
    text = page.read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    printed = []
    exec(code, {"print": lambda *values: printed.append(" ".join(map(str, values)))})
    assert printed == re.findall(r"print\(.*\)  # (.*)", code)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_manual_covers_every_public_name_and_every_failure():
    api, help_page = (
        (ROOT / "docs" / name).read_text(encoding="utf-8")
        for name in ("api.md", "troubleshooting.md")
    )
    assert [
        name for name in PUBLIC if not re.search(rf"`(uavf\.)?{name.split('.')[-1]}\b", api)
    ] == []
    openings = [" ".join(text.split()[:2]) for text in _driver.FAILURES.values()]
    assert [words for words in openings if words not in help_page] == []


@pytest.mark.external
def test_main_job():
    rows = [line.split() for line in run_python("-m", "uavf").splitlines() if "e-" in line[8:20]]
    errors = np.array([float(row[1].rstrip("*")) for row in rows])
    assert errors.size == 12 and errors[:6].max() < 1e-11 and errors[6:].max() < 5e-7


@pytest.mark.external
def test_numpy_is_the_only_import():
    script = "import sys, uavf; uavf.problems.henon_heiles(1).solve(); print(*sys.modules)"
    optional = {"scipy", "matplotlib", "mpmath", "numba", "cffi", "tqdm"}
    assert not optional & set(run_python("-c", script).split())


@pytest.mark.external
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks(path, monkeypatch):
    import nbclient
    import nbformat

    def pictures(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        assert not [output for output in outputs if "Warning" in output.get("text", "")]
        return sum("image/png" in output.get("data", ()) for output in outputs)

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, 4)
    committed = pictures(notebook)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    assert pictures(notebook) == committed > 0
