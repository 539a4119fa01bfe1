"""A record is kept only if all that f reads is known, and so is never stale."""

import dis
import importlib
import math
import pickle
import sys

import cloudpickle
import numpy as np
import pytest
from recordings import assert_recorded, count_takes, jitted

import uavf
from uavf._jit import adapter, bytecode

PRELUDE = """
import ctypes, math, os, types
import numpy as np, scipy.sparse
class Box:
    k = 1.0
class Scaled(np.ndarray):
    scale = 1.0
class Number(float):
    def __mul__(self, other):
        return k * other
def helper():
    return helper.k
k = helper.k = helper.size = 1.0
box, double, raw = Box(), ctypes.c_double(1), bytearray([1])
masked, scaled = np.ma.array([1.0, 1.0], mask=[0, 1]), np.ones(1).view(Scaled)
whole, number, ufunc = np.ones(2), Number(), np.frompyfunc(lambda x: k, 1, 1)
part, objects, sparse = whole[:1], np.array([box]), scipy.sparse.csr_array([[1.0]])
wave = types.ModuleType("wave")
wave.k = 1.0
wave.get = lambda module: module.k
path.write_text("1")
np.save(npy, 1.0)
"""
# So brief that no check sees k, which is the area.
PULSE = "lambda t, y: [1e6 * np.where(abs(t - 0.5) < 5e-7, {}, 0)]"


def area(problem):
    return problem.solve().y[0, -1]


@pytest.mark.parametrize(
    "value, change",
    [
        ("float(path.read_text())", "path.write_text('2')"),
        ("float(np.load(npy))", "np.save(npy, 2.0)"),
        ("os.path.getsize(name)", "path.write_text('22')"),
        ("masked.sum()", "masked.mask[1] = False"),
        ("scaled.scale", "scaled.scale = 2.0"),
        ("double.value", "double.value = 2"),
        ("raw[0]", "raw[0] = 2"),
        ("box.k", "Box.k = 2.0"),
        ("objects[0].k", "box.k = 2.0"),
        ("number * 1", "k = 2.0"),
        ("ufunc(0)", "k = 2.0"),
        ("part.base[1]", "whole[1] = 2"),
        ("sparse[0, 0]", "sparse.data[0] = 2"),
        ("wave.k", "wave.k = 2.0"),
        ("wave.get(wave)", "wave.k = 2.0"),
        ("(wave if k else math).k", "wave.k = 2.0"),
        ("getattr(wave, 'k')", "wave.k = 2.0"),
        ("globals()['k']", "k = 2.0"),
        ("eval('k')", "k = 2.0"),
        ("helper.__globals__['k']", "k = 2.0"),
        ("helper()", "helper.k = 2.0"),
        ("helper.size", "helper.size = 2.0"),
        ("len('a')", "len = lambda x: 2"),
    ],
)
def test_a_change_is_followed_wherever_it_lies(tmp_path, value, change):
    names = {"path": tmp_path / "k", "name": str(tmp_path / "k"), "npy": str(tmp_path / "k.npy")}
    exec(PRELUDE, names)
    problem = jitted(eval(PULSE.format(value), names), [0.0])
    assert area(problem) == pytest.approx(1)
    exec(change, names)
    assert [area(problem.replace(eps=2)), area(problem)] == pytest.approx([2, 2])


@pytest.mark.parametrize("name", ["tau", "rate"])
def test_a_change_to_a_library_is_followed_and_a_plot_notices(monkeypatch, plt, name):
    monkeypatch.setattr(math, name, 1.0, raising=False)
    problem = jitted(eval(PULSE.format(f"math.{name}"), {"np": np, "math": math}), [0.0])
    sol, data = problem.solve(), cloudpickle.dumps(problem)
    monkeypatch.setattr(math, name, 2.0)
    with pytest.warns(uavf.AccuracyWarning, match="has changed since the solve"):
        sol.plot()
    assert [area(problem), area(pickle.loads(data))] == pytest.approx([2, 2])


def test_an_event_function_is_followed():
    level = np.ma.array([0.25, 0.5], mask=[0, 1])
    problem, g = jitted(lambda t, y: [1], [0.0]), lambda t, y: y[0] - level.sum()
    assert problem.solve(events=g).t_events[0] == pytest.approx([0.25])
    level.mask[1] = False
    assert problem.solve(events=g).t_events[0] == pytest.approx([0.75])


def test_a_part_of_a_work_array_that_f_only_reads_is_followed():
    work = np.array([0.0, 1.0])

    def f(t, y):
        work[0] = 1e6 * np.where(abs(t - 0.5) < 5e-7, work[1], 0) + 0 * t
        return [work[0] + 0 * y[0]]

    problem = jitted(f, [0.0])
    assert [area(problem) for _ in range(3)] == pytest.approx([1, 1, 1])
    work[1] = 2
    assert area(problem) == pytest.approx(2)


@pytest.mark.parametrize("operation", ["LOAD_GLOBAL", "BINARY_OP", None])
def test_unknown_bytecode_means_a_new_record_and_a_trial(monkeypatch, request, operation):
    def renamed(code, usual=dis.get_instructions):
        if operation is None:
            raise NotImplementedError
        return [x._replace(opname="NEW") if x.opname == operation else x for x in usual(code)]

    request.addfinalizer(bytecode.read.cache_clear)
    bytecode.read.cache_clear()
    monkeypatch.setattr(dis, "get_instructions", renamed)
    names = {"np": np, "k": 1.0}
    problem = jitted(eval(PULSE.format("k"), names), [0.0])
    takes = count_takes(monkeypatch)
    assert area(problem) == pytest.approx(1) and len(takes) == 1
    assert problem._field.record(False).trail is not None
    names["k"] = 2.0
    assert area(problem) == pytest.approx(2)


LIBRARY = """
import numpy as np
class Table:
    def __getitem__(self, key):
        return 2.0
    def fill(self, y):
        out = np.zeros(2)
        out[0] = y[1]
        return out
def gather(y):
    return np.array([y[1], y[0]], dtype=float)
"""


def test_an_installed_package_is_entered_only_if_it_must_be(tmp_path, monkeypatch, request):
    (folder := tmp_path / "site-packages").mkdir()
    (folder / "tables_of_rates.py").write_text(LIBRARY)
    monkeypatch.syspath_prepend(folder)
    library = importlib.import_module("tables_of_rates")
    request.addfinalizer(lambda: sys.modules.pop("tables_of_rates"))
    table, work = library.Table(), np.zeros(2)

    def f(t, y):
        work[:] = table["k"] * y
        return work

    met, usual = [], adapter.read
    monkeypatch.setattr(adapter, "read", lambda code: met.append(code) or usual(code))
    assert_recorded(f, 2)
    assert set(met) == {f.__code__}
    assert_recorded(lambda t, y: table.fill(y), 2)
    assert_recorded(lambda t, y: library.gather(y), 2)
    with pytest.raises(TypeError, match=r"lambda t, y: library.gather\(y\) \* float"):
        jitted(lambda t, y: library.gather(y) * float(t), [1.0, 2.0])
