"""The paper's methods warn, with the right figure, when they are far off, and only then."""

import re
import warnings

import numpy as np
import pytest
from harness import error, tame
from references import henon_heiles_f

import uavf
from uavf import problems

OPTIONS = {
    "averaged": {"method": "averaged"},
    "asymptotic": {"method": "asymptotic"},
    "micro-macro": {"method": "micro-macro", "h": 0.01},
}
each_method = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


def assert_warns_of_its_error(problem, exact, **options):
    with pytest.warns(uavf.AccuracyWarning, match="is off by .* method='spectral'") as caught:
        sol = problem.solve(**options)
    figure, unit = re.search(r"about (\S+?)(%| times)", str(caught[0].message)).groups()
    true = exact(sol.t)
    share = error(sol.y, true) / np.abs(true).max()
    assert share > 0.1
    # The core takes real and imaginary parts one by one.
    assert 0.65 < float(figure) / (100 if unit == "%" else 1) / share < 1.5


def forced(force, **changes):
    """y' = force(t), which A leaves alone."""
    return tame(lambda t, y: force(t) + 0 * y, A=[0], vectorized=True, **changes)


@each_method
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_strong_coupling_warns(options, scale):
    problem = problems.landau_zener(1e-4, 100).replace(y0=[scale, 0])

    def exact(t):
        return scale * problems.landau_zener_exact(t, 1e-4, 100)

    assert_warns_of_its_error(problem, exact, t_eval=[0.5, 1], **options)


def test_a_good_result_with_a_large_f_is_quiet():
    sol = problems.landau_zener(1e-8, 1000).solve(method="micro-macro", h=0.01, t_eval=[1])
    assert error(sol.y, problems.landau_zener_exact(sol.t, 1e-8, 1000)) < 0.01


def test_the_solves_of_the_papers_figure_2_do_not_warn():
    for eps in 2.0 ** -np.arange(12):
        for h in 0.1 / 2.0 ** np.arange(4):
            assert "but" not in problems.henon_heiles(eps).solve(method="micro-macro", h=h).message


def test_a_resonance_warns():
    problem = tame(lambda t, y: np.exp(1j * t / 1e-3) + 0 * y, eps=1e-3, gamma=1, vectorized=True)
    assert_warns_of_its_error(
        problem, lambda t: np.exp(1j * t / 1e-3) * (0.5 + t[None]), method="averaged"
    )


@pytest.mark.parametrize("y0", [0, 1])
@pytest.mark.parametrize("centre", [0.0251, 0.4167, 0.9759])
def test_a_pulse_between_grid_points_warns(centre, y0):
    rate = 2.634 * 500  # a width at half height of 1/500
    problem = forced(lambda t: rate / np.cosh(np.minimum(rate * abs(t - centre), 300)), y0=[y0])

    def exact(t):
        return y0 + np.pi / 2 + 2 * np.arctan(np.tanh(rate * (t[None] - centre) / 2))

    assert_warns_of_its_error(problem, exact, method="micro-macro", grid=[0, 0.1, 1 / 3, 0.7, 1])


def test_an_undeclared_jump_warns():
    problem = forced(lambda t: 10.0 * (t > 0.9))
    assert_warns_of_its_error(
        problem, lambda t: 0.5 + 10 * np.maximum(t[None] - 0.9, 0), method="micro-macro", h=0.4
    )
    assert problem.replace(breakpoints=[0.9]).solve(method="micro-macro", h=0.4).success


def test_dense_output_is_checked_between_the_points():
    problem = tame([1.0], eps=1 / (2 * np.pi), gamma=1)  # one whole turn
    assert error(problem.solve(method="averaged", t_eval=[1]).y, np.array([[0.5]])) < 1e-12
    with pytest.warns(uavf.AccuracyWarning, match="is off by"):
        problem.solve(method="averaged", t_eval=[1], dense_output=True)


def test_a_blow_up_that_averaging_hides_warns():
    with pytest.warns(uavf.AccuracyWarning, match="could not be checked"):
        sol = tame(gamma=0, y0=[2]).solve(method="averaged")
    assert sol.t[-1] == 1


@pytest.mark.parametrize(
    ("options", "skew", "size", "eps"),
    [
        ({"method": "asymptotic"}, 10, 1e304, 10),
        ({"method": "micro-macro", "h": 1}, 1e4, 1e300, 100),
    ],
)
def test_a_nan_in_the_result_is_not_hidden_by_a_later_good_value(options, skew, size, eps):
    """The true solution stays just in range, and the method's terms do not."""
    f, A = np.diag([10, -10, 0]), [[0, skew, 0], [-1 / skew, 0, 0], [0, 0, 0]]
    problem = uavf.Problem(f, (0, 1), [0, size, 1], A=A, eps=eps, gamma=uavf.PowerLaw(0))
    with pytest.warns(uavf.AccuracyWarning, match="could not be checked"):
        sol = problem.solve(t_eval=[0, 0.3, 0.5, 1], **options)
    assert np.isnan(sol.y).any()


@each_method
def test_a_check_that_does_not_fit_in_memory_leaves_the_result(options):
    problem = problems.henon_heiles(1e-6).replace(f=henon_heiles_f, vectorized=True)
    whole, unchecked = problem.solve(**options), 0
    for limit in np.geomspace(4e3, 1e5, 40).round():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", uavf.AccuracyWarning)
            try:
                sol = problem.solve(**options, max_memory=limit)
            except uavf.IntegrationError as failure:
                assert failure.cause == "max_memory" and failure.t < 1
                continue
        assert sol.success and error(sol.y[:, -1], whole.y[:, -1]) < 1e-7
        unchecked += any("could not be checked" in str(x.message) for x in caught)
    assert unchecked > 0 and not caught


def test_the_work_of_the_check_is_bounded_in_eps():
    def work(eps):
        problem = tame(lambda t, y: np.exp(1j * t / eps) + 0 * y, eps=eps, gamma=1, vectorized=True)
        with pytest.warns(uavf.AccuracyWarning, match="could not be checked"):
            sol = problem.solve(method="averaged")
        # The method averages at a fixed t, so it drops the drive and y only turns.
        assert abs(sol.y[0, -1] - 0.5 * np.exp(1j / eps)) < 1e-6
        return sol.nfev

    assert work(1e-9) < 1.1 * work(1e-6) < 1e6


@each_method
@pytest.mark.parametrize("eps", [1e-6, 1e-12, 1e-18])
def test_the_check_of_a_good_result_is_cheap(options, eps):
    problem = problems.henon_heiles(eps)
    sol = problem.solve(**options)
    accuracy = {"averaged": 2 * eps**0.5, "asymptotic": 10 * eps, "micro-macro": 0.5 * 0.01**2}
    assert sol.nfev < 8000
    assert error(sol.y[:, -1], problem.solve().y[:, -1]) < accuracy[options["method"]] + 1e-7
