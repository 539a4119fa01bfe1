"""A subclass that evaluates itself in its own way is solved, and pickled, as what it is."""

import dataclasses
import pickle

import numpy as np
import pytest

import uavf


class Shifted(uavf.PowerLaw):
    def __call__(self, t):
        return 2 * (t - self.t0) + 1


class Forced(uavf.PolynomialField):
    def __call__(self, t, y):
        return uavf.PolynomialField.__call__(self, y) + 1


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({"gamma": Shifted(0)}, np.exp(2j)), ({"f": Forced([[-1]]), "A": 0}, 1)],
)
def test_an_overridden_call_is_used(changes, expected):
    problem = uavf.Problem(None, (0, 1), [1], A=1j, eps=1, gamma=1).replace(**changes)
    for version in problem, pickle.loads(pickle.dumps(problem)):
        assert version.solve().y[0, -1] == pytest.approx(expected, abs=1e-7)


def test_equal_polynomials_are_not_merged_once_one_has_changed():
    gamma = [np.polynomial.Polynomial([1.0]), np.polynomial.Polynomial([1.0])]
    problem = uavf.Problem(None, (0, 1), [1, 1], A=1j * np.eye(2), eps=1, gamma=gamma)
    problem.solve()
    problem.gamma[1].coef[0] = 2
    assert problem.solve().y[:, -1] == pytest.approx(np.exp([1j, 2j]))


def test_a_power_law_with_slots_converts_its_numbers():
    @dataclasses.dataclass(frozen=True, slots=True)
    class Named(uavf.PowerLaw):
        name: str = ""

    gamma = Named(1, 2.0)
    assert (type(gamma.t0), type(gamma.p)) == (float, int)
