"""The examples in the README, the manual and the docstrings all run."""

import doctest
import inspect
import re

import numpy as np
import pytest
from harness import PAGES, ROOT

import uavf

PUBLIC = {
    **{name: getattr(uavf, name) for name in uavf.__all__},
    **{f"problems.{name}": getattr(uavf.problems, name) for name in uavf.problems.__all__},
}


def script(page):
    text = page.read_text(encoding="utf-8")
    return "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


def run_examples(text, name):
    test = doctest.DocTestParser().get_doctest(text, {"np": np, "uavf": uavf}, name, None, 0)
    return doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)


@pytest.mark.usefixtures("plt")
@pytest.mark.parametrize("name", ["uavf", *PUBLIC])
def test_every_public_docstring_has_an_example_that_holds(name):
    owner = PUBLIC.get(name, uavf)
    members = vars(owner).items() if inspect.isclass(owner) else ()
    methods = [x for key, x in members if inspect.isfunction(x) and not key.startswith("_")]
    for item in (owner, *methods):
        result = run_examples(item.__doc__, name)
        assert result.attempted > 0 and result.failed == 0


@pytest.mark.usefixtures("plt")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if script(page)], ids=lambda page: page.name
)
def test_pages_print_what_they_say(page):
    """The python blocks of a page run as one script, and must print what their comments say."""
    code, printed = script(page), []
    if "import qutip" in code:
        pytest.importorskip("qutip", minversion="5")
    exec(code, {"print": lambda *values: printed.append(" ".join(map(str, values)))})
    assert printed == re.findall(r"print\(.*\)  # (.*)", code)


def test_the_manual_covers_every_public_name():
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    missing = [name for name in PUBLIC if not re.search(rf"`(uavf\.)?{name.split('.')[-1]}\b", api)]
    assert missing == []


def test_the_generated_reference_lists_every_public_name():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.rst"))
    listed = re.findall(r"^\.\. auto\w+:: uavf\.(\w+)$", text, re.MULTILINE)
    assert sorted(listed) == sorted(uavf.__all__)
