"""The recorder is imported only when it is asked for."""

import subprocess
import sys

SCRIPT = """
import pickle, sys
import matplotlib
import uavf

matplotlib.use("Agg")

def f(t, y):
    return -y

def half(t, y):
    return y[0] - 0.5

problem = uavf.Problem(f, (0, 1), [1.0], A=0, eps=1, gamma=1)
sol = pickle.loads(pickle.dumps(problem)).solve(events=half, dense_output=True)
pickle.loads(pickle.dumps(sol)).plot()
uavf.solve_many([problem, problem.replace(vectorized=True)], workers=2, events=half)
print("uavf._jit" in sys.modules, f"{sol.t_events[0][0]:.4f}")
sol = problem.replace(jit=True).solve(events=half)
print("uavf._jit" in sys.modules, f"{sol.t_events[0][0]:.4f}")
"""


def test_only_jit_imports_the_recorder(plt):
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.stdout.split() == ["False", "0.6931", "True", "0.6931"], run.stderr
