"""The spectral method on seeded random problems, and the reference that judges it."""

import numpy as np
import pytest
import random_problems
import runge_kutta
from harness import error
from random_problems import Outcome
from references import scipy_solution
from runge_kutta import Term, graded
from scipy.special import erf

BLOWS_UP = 24  # the first seed whose solution does
COSTLY = (12, 16, 41, 55)  # of kinds that cheaper seeds have too


@pytest.mark.parametrize("seed", [seed for seed in range(61) if seed not in (BLOWS_UP, *COSTLY)])
def test_the_spectral_method_meets_its_tolerance(seed):
    outcome = random_problems.judge(seed)
    assert outcome.ratio <= random_problems.ALLOWED and not outcome.warning


@pytest.mark.parametrize("seed", [11, 37, 71, 77, 109, 126, 133, 175, 179, 227, 390])
def test_the_reference_against_scipy(seed):
    """The seeds hold each kind of gamma once."""
    case = random_problems.make_case(seed, plain=True)._replace(tolerance=1e-10)
    expected = scipy_solution(case.problem.replace(breakpoints=case.kinks), case.t)
    assert error(random_problems.reference(case), expected) < 1e-12


@pytest.mark.parametrize("t", [np.linspace(0, 1, 6), np.linspace(1, 0, 6)])
def test_the_reference_with_a_jump_a_narrow_pulse_and_a_tiny_component(t):
    width, y0 = 1e-6, np.array([1, 1e-12])
    terms = [
        Term(np.diag([50j, -20j]), lambda t: np.sign(t - 0.3)),
        Term(np.eye(2), lambda t: np.exp(-(((t - 0.7) / width) ** 2)) / (width * np.sqrt(np.pi))),
    ]
    kinks = [0.3, *graded(0.7, width)]
    found = runge_kutta.solve(terms, y0, t, step=0.01, accuracy=1e-9 * y0, kinks=kinks)
    exponent = np.outer([50j, -20j], np.abs(t - 0.3)) + erf((t - 0.7) / width) / 2
    assert error(found / y0[:, None], np.exp(exponent - exponent[:, :1])) < 1e-9


def test_the_reference_gives_no_answer_that_it_cannot_vouch_for(monkeypatch):
    assert random_problems.judge(BLOWS_UP) is None
    options = {"step": 0.01, "accuracy": 1e-12}
    assert runge_kutta.solve([Term(np.ones((1, 1, 1)))], [1], [0, 2], **options, bound=4) is None
    monkeypatch.setattr(runge_kutta, "MAX_STEPS", 1000)
    with pytest.raises(ArithmeticError, match="a kink is missing"):
        runge_kutta.solve([Term(np.eye(1), lambda t: abs(t - 1 / 3))], [1], [0, 1], **options)


@pytest.mark.parametrize(
    ("outcome", "passes"),
    [
        (Outcome(7, 11.0, 1, "", ""), False),
        (Outcome(7, 11.0, 1, "out of reach", ""), True),
        (Outcome(7, np.inf, 1, "", "stopped"), False),
    ],
)
def test_the_report_names_every_miss_and_excuses_only_those_that_warned(outcome, passes, capsys):
    assert random_problems.report([Outcome(6, 9.0, 1, "", ""), outcome]) == passes
    printed = capsys.readouterr().out
    assert "seed 7:" in printed and "seed 6:" not in printed
