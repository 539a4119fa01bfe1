"""The documentation site. From the top of the checkout: sphinx-build -c docs . build/site

The source folder is the whole checkout, so that links between the README, the manual and the
notebooks are the same on the site as on a code host.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

import uavf

DOCS = Path(__file__).parent

# The sidebar. A page of docs/ that is not named here goes at the end of the first part.
PARTS = {
    "Using uavf": [
        *("problems", "unsplit", "linear", "qutip", "solve_ivp", "methods", "compiled", "events"),
        *("accuracy", "performance", "troubleshooting"),
    ],
    "Notebooks": [],  # all of them, in the order of their names
    "How it works": [
        *("mathematics", "paper-methods", "spectral-method", "several-angles", "linear-method"),
        *("multirevolution-method", "step-control"),
    ],
    "Reference": ["api", "reference", "reference-problems", "contributing"],
}

# In a docstring: a literal block, a line of an example, or text in backquotes.
CODE = r"::\n(?:(?: .*)?\n)+|^ *(?:>>>|\.\.\.) .*|`+[^`]*`+"

project = "uavf"
release = uavf.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

root_doc = "README"
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

# Markdown as code hosts read it.
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only, as quoted words are often strings of code
highlight_language = "none"

nb_execution_mode = "off"  # the tests run the notebooks

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"uavf {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False


def contents() -> dict[str, list[str]]:
    """The documents in each part of the sidebar."""
    pages = {path.stem for path in DOCS.iterdir() if path.suffix in (".md", ".rst")}
    unnamed = sorted(pages.difference(*PARTS.values()))
    parts = PARTS | {"Using uavf": PARTS["Using uavf"] + unnamed}
    return {
        caption: [f"docs/{name}" for name in names if name in pages]
        for caption, names in parts.items()
    } | {"Notebooks": ["notebooks/*"]}


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """Give the front page its tables of contents, which a code host would show as code."""
    if name == root_doc:
        for caption, entries in contents().items():
            options = [":hidden:", ":glob:", f":caption: {caption}"]
            source[0] += "\n".join(["", "", "```{toctree}", *options, "", *entries, "```"])


def keep_formulas(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx would wrap a formula of several lines in `split`, which cannot hold its number."""
    for node in doctree.findall(nodes.math_block):
        if not node.get("no-wrap", node.get("nowrap")):
            node["no-wrap"] = node["nowrap"] = True
            node[:] = [nodes.Text(rf"\[{node.astext()}\]")]


def escape_bars(
    app: Sphinx, kind: str, name: str, item: object, options: object, lines: list[str]
) -> None:
    """In a docstring |x| is an absolute value, and not a substitution of reStructuredText."""
    text = "\n".join(lines)
    text = re.sub(rf"({CODE})|\|", lambda match: match[1] or r"\|", text, flags=re.MULTILINE)
    lines[:] = text.split("\n")


def hide_unknown(app: Sphinx, *about: object) -> tuple[str, object] | None:
    """The solvers take `**unknown` only to refuse it with a helpful message."""
    *_, signature, result = about
    return (str(signature).replace(", **unknown", ""), result) if signature else None


def copy_front_page(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None and app.builder.name == "html":
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("doctree-read", keep_formulas)
    app.connect("autodoc-process-docstring", escape_bars, priority=400)  # before napoleon
    app.connect("autodoc-process-signature", hide_unknown)
    app.connect("build-finished", copy_front_page)
