"""docs/troubleshooting.md quotes the messages that uavf gives, and leaves out no cause of failure.

Warnings and refusals are provoked. The causes of an IntegrationError are read from the package's
tables, so that a new one cannot be overlooked.
"""

import ast
import ctypes
import functools
import itertools
import pickle
import re
import warnings
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest
import scipy.sparse
from harness import ROOT, tame

import uavf
from uavf import problems
from uavf._solving import diagnosis

PAGE = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")

# Rows that quote several messages at once, and one that quotes the compiler.
SPELLED_OUT = {
    "f returned shape, f returned None": ["f returned shape", "f returned None"],
    "... needs matplotlib, tqdm or mpmath": [
        "... needs matplotlib",
        "... needs tqdm",
        "... need mpmath",
    ],
    "Python.h: No such file, or no compiler": [],
}


def quotations(page, heading):
    """The first column of the table under the heading that starts with these words."""
    (section,) = (x for x in page.replace("`", "").split("\n## ") if x.startswith(heading))
    cells = re.findall(r"^\| (.*?) \|", section, re.MULTILINE)[2:]
    return [words for cell in cells for words in SPELLED_OUT.get(cell, [cell])]


def quotes(words, message):
    """A quotation starts a message, or follows its "but". Three dots stand for any text."""
    pattern = ".*".join(re.escape(part) for part in words.split("..."))
    return re.match(rf"(.*, but )?{pattern}(?!\w)", message.replace("`", ""), re.DOTALL) is not None


def never_given(quoted, messages):
    return [words for words in quoted if not any(quotes(words, x) for x in messages)]


def never_quoted(quoted, messages):
    return [x for x in messages if not any(quotes(words, x) for words in quoted)]


@functools.cache
def source_nodes():
    files = sorted(Path(uavf.__file__).parent.rglob("*.py"))
    return [node for file in files for node in ast.walk(ast.parse(file.read_bytes()))]


def failures():
    """Each cause with its words, from the package's tables for f and for M."""
    return [*diagnosis.FAILURES.items(), *diagnosis.LINEAR_FAILURES.items()]


def failure_messages():
    return [words for _, words in failures()]


def import_messages():
    return [
        ast.literal_eval(node.args[0])
        for node in source_nodes()
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "ImportError"
    ]


RATE = 1.0


def reads_a_global(t):
    return [[RATE]]


def solve_with_another_global():
    problem = object.__new__(uavf.LinearProblem)
    state = uavf.LinearProblem(reads_a_global, (0, 1), [1]).__getstate__()
    problem.__setstate__({**state, "numbers": {"M": {"RATE": 2.0}}})
    problem.solve()


def plot_after_a_change():
    M = [[1.0]]
    sol = uavf.solve_linear(lambda t: M, (0, 1), [1])
    M[0][0] = 2.0
    sol.plot()


def solve_a_cfunc_that_changed():
    rate = np.ones(1)

    @numba.cfunc("void(float64, CPointer(float64), CPointer(float64), voidptr)")
    def f(t, y, out, data):
        out[0] = rate[0]

    rate[0] = 2
    pickle.loads(pickle.dumps(uavf.Problem(f, (0, 1), [1], A=0, eps=1, gamma=1))).solve()


@mock.patch("uavf._inputs.operator_function._RESTARTS", 2)
def solve_with_restless_entries():
    count = itertools.count()

    def M(t):
        row, column = divmod(next(count), 99)
        return scipy.sparse.coo_array(([0.0], ([row], [column])), shape=(99, 99))

    uavf.solve_linear(M, (0, 1), np.ones(99))


def warning_messages():
    turn = [[0, 1], [-1, 0]]
    calls = [
        lambda: tame().solve(rtol=1e-18, atol=0),
        lambda: tame(eps=1e-13, gamma=np.cos).solve(),
        lambda: tame(0, y0=[1, 1], A=np.e * np.array([1j, 3j + 1e-15j]), eps=1e-14).solve(),
        lambda: tame(0, y0=[1, 1], A=[[100, 1], [-10001, -100]]).solve(rtol=1e-14, atol=1e-14),
        lambda: problems.landau_zener(1e-4, 100).solve(method="micro-macro", h=0.01),
        lambda: tame(gamma=0, y0=[2]).solve(method="averaged"),
        lambda: uavf.convergence(tame(0), method="averaged", eps=[1e-2, 1e-4]).order,
        lambda: uavf.Averaging(np.sign, turn, vectorized=True).mean([1, 0]),
        lambda: uavf.solve_linear([[1e12j]], (0, 1), [1]),
        lambda: uavf.solve_linear(lambda t: [[1j * np.float32(1e3 * np.cos(t))]], (0, 1), [1]),
        lambda: uavf.solve_linear(turn, (0, 0.1), [1, 0], rtol=1e-18, atol=0),
        lambda: uavf.solve_linear(lambda t: [[1e4 * t]], (-1, 1), [1], breakpoints=[0]),
        lambda: tame(eps=1e-4, gamma=lambda t: np.float32(2 + np.cos(t))).solve(),
        lambda: uavf.solve_linear(lambda t: [[1j * (t < 1)]], (0, 1e9), [1]),
        lambda: uavf.solve(turn, (0, 1e10), [1, 0], rtol=1e-11),
        lambda: uavf.solve(lambda y: [y[1], -(y[0] ** 3)], (0, 1e10), [1, 0], jit=True, rtol=1e-5),
        solve_with_another_global,
        plot_after_a_change,
    ]
    messages = []
    for call in calls:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", uavf.AccuracyWarning)
            call()
        (warning,) = caught
        messages.append(str(warning.message))
    return messages


def solve_after_a_redefinition():
    problem = tame(eval("lambda t, y: -y", {}), jit=True)
    problem.f.__code__ = (lambda t, y: y).__code__
    problem.solve()


def refusal_messages():
    pair = functools.partial(tame, y0=[1, 2], f=0, A=1j)
    calls = [
        lambda: pair(A=[1j, -1]),
        lambda: pair(A=[1j, np.pi * 1j]).solve(method="averaged"),
        lambda: uavf.Averaging(0, [1j, np.pi * 1j]),
        lambda: pair(A=[1j, [1j, 0]], gamma=[1, 2]).solve(method="averaged"),
        lambda: pair(A=[[[0, 1], [-1, 0]], [1j, 0]], gamma=[1, 2]),
        lambda: pair(A=[1j, 1j, 1j], gamma=[1, 2]),
        lambda: pair(A=np.zeros((2, 2, 2))),
        lambda: pair(A=[[0, 1], [0, 0]]),
        lambda: pair(f=lambda t, y: y - y.mean(), vectorized=True).solve(),
        lambda: pair(f=lambda t, y: np.ones(3)).solve(),
        lambda: pair(f=lambda t, y: None).solve(),
        lambda: pair(f=lambda t, y, missing: y),
        lambda: pair(f=ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs)),
        lambda: tame(gamma=lambda t, y: t),
        lambda: tame(gamma=lambda t: 1j).solve(),
        lambda: tame(gamma=lambda t: 1 / ((t - 0.3123) ** 2 + 1e-300)).solve(),
        lambda: pair(f=lambda y, t: y),
        solve_a_cfunc_that_changed,
        lambda: uavf.LinearProblem(lambda t, y: y, (0, 1), [1]),
        lambda: uavf.LinearProblem(np.eye(2), (0, 1), [1]),
        lambda: uavf.LinearProblem(type("Qobj", (), {"__module__": "qutip"})(), (0, 1), [1]),
        solve_with_restless_entries,
        lambda: tame().solve(method="linear"),
        lambda: tame(0).solve(method="linear", rtol=1e-3, dense_output=True).sol.u(0),
        lambda: tame(lambda t, y: y if t > 0 else -y, jit=True),
        solve_after_a_redefinition,
        lambda: tame().solve(h=0.1),
        lambda: tame(A=None, eps=1),
        lambda: tame(period=1),
        lambda: tame(A=None).solve(method="spectral"),
        lambda: tame().solve(method="multirevolution"),
        lambda: tame(y0=np.broadcast_to(1.0, 10**7)),
        lambda: object.__new__(uavf.Problem).__setstate__({"version": 10**6}),
    ]
    messages = []
    for call in calls:
        with pytest.raises((TypeError, ValueError)) as caught:
            call()
        messages.append(str(caught.value))
    return messages


SECTIONS = {
    "IntegrationError": failure_messages,
    "AccuracyWarning": warning_messages,
    "ValueError and TypeError": refusal_messages,
    "Installing": import_messages,
}


@pytest.mark.usefixtures("plt")
@pytest.mark.parametrize("heading", SECTIONS)
def test_the_page_and_the_package_agree(heading):
    quoted, messages = quotations(PAGE, heading), SECTIONS[heading]()
    assert never_given(quoted, messages) == []
    assert never_quoted(quoted, messages) == []


def test_each_cause_stands_beside_its_own_message():
    rows = re.findall(r'^\| ([^|]*) \| `"(\w+)"` \|', PAGE, re.MULTILINE)
    assert sorted(cause for _, cause in rows) == sorted(cause for cause, _ in failures())
    for words, cause in rows:
        assert {own for own, message in failures() if quotes(words, message)} == {cause}


def test_every_table_of_messages_is_checked():
    assert PAGE.count("\n| Message |") == len(SECTIONS)


@pytest.mark.parametrize(
    "row",
    [
        "| the steps became too long to go on |",
        "| the steps became too short to go o |",
        "| steps became too short to go on |",
        "",
    ],
)
def test_the_check_notices_a_row_that_is_wrong_or_missing(row):
    page = PAGE.replace("| the steps became too short to go on |", row)
    (missed,) = never_quoted(quotations(page, "IntegrationError"), failure_messages())
    assert missed.startswith("the steps became too short")


def test_the_check_notices_a_message_that_is_no_longer_given():
    messages = [x for x in failure_messages() if not x.startswith("f is stiff")]
    assert never_given(quotations(PAGE, "IntegrationError"), messages) == ["f is stiff"]
