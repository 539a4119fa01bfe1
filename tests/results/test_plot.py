"""Pictures show what is there."""

import pickle
import sys

import numpy as np
import pytest
from harness import METHODS, error, tame

import uavf
from uavf import problems

pytestmark = pytest.mark.usefixtures("plt")


def drawn(ax):
    """The points of all solid lines."""
    lines = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "-"]
    return np.vstack(lines).T


def marked(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("eps", [1e-5, 1e-12, 1e-18])
def test_fine_oscillations_are_drawn_as_their_envelope(method, eps):
    problem = uavf.Problem(
        -np.eye(2), (0, 1), [1, 0], A=[[0, 1], [-1, 0]], eps=eps, gamma=uavf.PowerLaw(-1)
    )
    ax = problem.solve(**METHODS[method][0]).plot(components=0)
    t, y = drawn(ax)
    assert error(np.abs(y), np.exp(-t)) < 3e-3
    assert y.min() < -0.99 and y.max() > 0.99 and len(ax.collections) == 1


def test_coarse_oscillations_are_drawn_as_they_are():
    ax = problems.quadratic(0.01).solve(t_eval=[0, 1]).plot(part="real")
    t, y = drawn(ax)
    assert not ax.collections
    assert error(y[::50], problems.quadratic_exact(t[::50], 0.01)[0].real) < 1e-7
    assert np.abs(np.diff(y)).max() < 0.1


def test_zooming_in_on_the_zero_shows_the_curve():
    ax = tame().solve(dense_output=True).plot(t_span=(0.333, 0.3337), variable="u", part="imag")
    assert not ax.collections and ax.get_xlim() == (0.333, 0.3337)
    assert ax.get_ylabel() == r"$\mathrm{Im}\,u$"


def test_axes_labels_and_zeros(plt):
    given = plt.subplots()[1]
    ax = problems.driven_two_level(1e-2, 1, periods=2).solve().plot(given, labels=["up", "down"])
    assert ax is given and (ax.get_xlabel(), ax.get_ylabel()) == ("$t$", "$|y|$")
    assert [text.get_text() for text in ax.get_legend().texts] == ["up", "down", r"$\gamma = 0$"]
    assert marked(ax) == pytest.approx(np.pi * (np.arange(4) + 0.5))


@pytest.mark.parametrize(
    ("gamma", "zeros"),
    [
        (lambda t: (t - 0.3) ** 2, [0.3]),
        (lambda t: (t - 0.3) ** 2 + 1e-3, []),
        (lambda t: np.sign(t - 0.3), [0.3]),
        (np.polynomial.Polynomial([0, 1, -1]), [0, 1]),
        (uavf.PowerLaw(2), []),
    ],
)
def test_only_zeros_are_marked(gamma, zeros):
    assert marked(tame(gamma=gamma, eps=0.1).solve().plot()) == pytest.approx(zeros, abs=1e-6)


def test_points_are_not_joined_when_nothing_is_known_between_them():
    ax = pickle.loads(pickle.dumps(tame().solve())).plot()
    assert all(line.get_linestyle() != "-" or len(line.get_xdata()) == 0 for line in ax.lines)
    assert any(line.get_marker() == "." for line in ax.lines)


def test_a_failed_solve_plots_as_far_as_it_got():
    with pytest.raises(uavf.IntegrationError) as caught:
        tame(A=0, y0=2).solve()
    assert caught.value.cause == "blow_up"
    assert caught.value.solution.plot().get_xlim() == pytest.approx((0, 0.5))


@pytest.mark.parametrize(
    "bad", [{"variable": "x"}, {"part": "x"}, {"components": 4}, {"labels": []}, {"t_span": (0, 2)}]
)
def test_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        tame().solve().plot(**bad)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        tame().solve().plot()


def test_components_are_numbered_from_one_as_in_the_paper():
    ax = problems.henon_heiles(0.1).solve().plot(variable="u", components=[0, -1])
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["$u_{1}$", "$u_{4}$"]


def test_labels_may_be_an_array():
    ax = problems.landau_zener(1, 1).solve().plot(labels=np.array(["up", "down"]))
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["up", "down"]


@pytest.mark.parametrize("changed", ["f", "gamma"])
@pytest.mark.parametrize("window", [None, (0, 0.5)])
@pytest.mark.parametrize("t_eval", [None, [0, 0.5], np.linspace(0, 1, 40)])
def test_another_equation_is_not_drawn(changed, window, t_eval):
    k = {"f": 1.0, "gamma": 1.0}
    problem = tame(lambda t, y: -k["f"] * y, gamma=lambda t: k["gamma"], eps=1)
    sol = problem.solve(t_eval=t_eval)
    k[changed] = 1.001
    with pytest.warns(uavf.AccuracyWarning, match="has changed since the solve"):
        ax = sol.plot(t_span=window)
    assert drawn(ax).size == 0
    assert [line.get_xdata().size for line in ax.lines if line.get_marker() == "."] == [sol.t.size]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("span", "points"), [((0, 1), 1), ((1, 0), 0)])
def test_a_change_is_noticed_where_t_eval_does_not_look(method, span, points):
    k = 1.0
    problem = tame(lambda t, y: -k * y, t_span=span, vectorized=True)
    sol = problem.solve(**METHODS[method][0], t_eval=span[:points])
    assert sol.t.tolist() == list(span[:points]) and sol.y.shape == sol.u.shape == (1, points)
    assert sol._solve_again(None) is not None
    k = 5.0
    with pytest.warns(uavf.AccuracyWarning, match="has changed since the solve"):
        assert sol._solve_again(None) is None


def test_a_solution_that_its_user_has_scaled_still_plots():
    sol = tame(lambda t, y: -y, eps=1).solve()
    sol.y *= 2
    t, y = drawn(sol.plot())
    assert error(y, 0.5 * np.exp(-t)) < 1e-6
