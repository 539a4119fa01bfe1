"""The convergence study measures errors and orders, and draws them."""

import numpy as np
import pytest
from harness import error, tame

import uavf
from uavf import problems

pytestmark = pytest.mark.usefixtures("plt")


def test_convergence_measures_and_draws():
    def exact(problem, t):
        return problems.quadratic_exact(t, problem.eps, start=1)

    problem = tame(t_span=(1, 0))
    study = uavf.convergence(problem, h=[0.1, 0.05, 0.025], eps=[1, 0.1], reference=exact)
    sol = problem.replace(eps=0.1).solve(method="micro-macro", h=0.05)
    assert study.error[1, 1] == error(sol.y, exact(problem.replace(eps=0.1), sol.t))
    assert study.order == pytest.approx([2, 2], abs=0.2)
    left, right = study.plot()
    assert np.array_equal(left.lines[1].get_ydata(), study.error[1])
    assert np.array_equal(right.lines[2].get_ydata(), study.error[:, 2])
    study = uavf.convergence(problem, method="asymptotic", eps=[1e-4, 1e-6, 1e-8])
    assert np.array_equal(study.plot().lines[0].get_ydata(), study.error)


@pytest.mark.parametrize("own_axes", [False, True])
def test_each_panel_has_its_own_axis_and_no_colour_bar_looks_like_one(plt, own_axes):
    study = uavf.convergence(tame(), h=[0.1, 0.05], eps=[1, 0.1])
    panels = study.plot(plt.subplots(1, 2, sharey=True)[1] if own_axes else None)
    for ax in panels:
        assert ax.get_ylabel() == "largest error" and ax.get_yticklabels()
        assert not ax.xaxis_inverted()
    bars = [ax for ax in panels[0].figure.axes if ax not in panels]
    names = [(bar.get_title(), bar.get_ylabel()) for bar in bars]
    assert names == [(r"$\varepsilon$", ""), ("$h$", "")]


def cubic_spring(scale=1.0):
    return uavf.Problem(
        lambda t, y: [0 * y[0], y[0] ** 2 / scale - y[0] ** 3 / scale**2],
        (0, 1),
        [scale, 0],
        A=[[0, 1], [-1, 0]],
        eps=0.1,
        gamma=uavf.PowerLaw(0.5),
        vectorized=True,
    )


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_orders_do_not_depend_on_the_units(scale):
    problem = cubic_spring(scale)
    study = uavf.convergence(problem, method="asymptotic", eps=np.logspace(-2, -12, 11))
    assert study.order == pytest.approx(1, abs=0.05)
    assert study.error[-1] < 1e-11 * scale
    assert uavf.convergence(problem, h=[0.02, 0.01, 0.005]).order == pytest.approx([2], abs=0.15)


def test_the_plateau_of_a_rough_reference_is_not_fitted():
    def rough(problem, t):
        return problems.quadratic_exact(t, problem.eps) + 1e-9

    eps, t = np.logspace(-2, -12, 6), np.linspace(0, 1, 7)
    study = uavf.convergence(tame(), method="asymptotic", eps=eps, reference=rough, t_eval=t)
    assert study.order == pytest.approx(1, abs=0.1)


def test_an_exact_method_has_no_order():
    study = uavf.convergence(tame(lambda t, y: -y), method="averaged", eps=[1e-2, 1e-4, 1e-6])
    with pytest.warns(uavf.AccuracyWarning, match="too small to measure"):
        assert np.isnan(study.order)
    assert study.plot().get_legend().texts[0].get_text() == "averaged"


def test_only_the_study_is_quiet_about_large_errors():
    problem = problems.landau_zener(1e-4, 100)
    assert uavf.convergence(problem, method="averaged").error[0] > 0.9
    with pytest.warns(uavf.AccuracyWarning, match="is off by"):
        problem.solve(method="averaged")


def test_a_study_stored_without_floors_has_an_order():
    study = object.__new__(uavf.Convergence)
    x = np.array([1e-2, 1e-4])
    vars(study).update(method="averaged", eps=x, h=None, error=np.sqrt(x))
    assert study.order == pytest.approx(0.5)


def test_none_stands_for_the_default_method():
    usual, study = (uavf.convergence(tame(), h=[0.1, 0.05], **x) for x in ({}, {"method": None}))
    assert study.method == "micro-macro" and np.array_equal(study.error, usual.error)
    with pytest.raises(ValueError, match="method='micro-macro' needs either h"):
        uavf.convergence(tame(), method=None)


@pytest.mark.parametrize("options", [{"h": 0.1}, {"method": "averaged"}])
@pytest.mark.parametrize("t_eval", [[], np.empty(0), range(0)])
def test_a_study_needs_a_time_at_which_to_compare(options, t_eval):
    with pytest.raises(ValueError, match="t_eval must hold at least one time"):
        uavf.convergence(tame(), t_eval=t_eval, **options)
