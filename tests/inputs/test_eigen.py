"""A block that seems defective is accepted only where the state's units make that rounding."""

import numpy as np
import pytest

from uavf._base.checks import EPSILON
from uavf._rotation.eigen import Block

UNITS = np.array([1e-7, 1e6, 1.0, 1e3])
TURN = np.array([[0, 1.0], [-1, 0]])
NOISE = 1e-16 * np.triu(np.random.default_rng(0).normal(size=(4, 4)), 1).T
PERIODIC = {
    "one eigenvalue": 1j * np.eye(4),
    "two eigenvalues": np.diag([1j, 1j, -2j, 1j]),
    "real": np.kron([[0, 0], [0, 1]], TURN),
}


def decomposed(matrix, sizes):
    block = Block(matrix, EPSILON)
    return block.diagonalize(np.rint(block.eigenvalues.imag), sizes)


@pytest.mark.parametrize("meant", PERIODIC.values(), ids=PERIODIC)
def test_rounding_that_the_units_magnify_is_dropped(meant):
    ratios = UNITS[:, None] / UNITS
    found = decomposed((meant + NOISE) * ratios, UNITS)
    scale = found.block.scale
    assert np.abs(found.rebuilt() * scale[:, None] / scale / ratios - meant).max() < 1e-14
    assert found.holds_in(UNITS)
    assert not found.holds_in(np.ones(4))


def test_magnified_rounding_does_not_split_an_eigenvalue():
    block = Block(np.array([[3e-18 + 0.5j, 1e-31], [-4e-3 - 3e-3j, -3e-17 + 0.5j]]), EPSILON)
    assert np.abs(block.eigenvalues - 0.5j).max() < 1e-15


@pytest.mark.parametrize("meant", PERIODIC.values(), ids=PERIODIC)
@pytest.mark.parametrize("sizes", [None, np.ones(4), 1 / UNITS, UNITS * [0, 1, 1, 1]])
def test_the_same_matrix_is_defective_in_other_units(meant, sizes):
    assert decomposed((meant + NOISE) * UNITS[:, None] / UNITS, sizes) is None


@pytest.mark.parametrize("meant", PERIODIC.values(), ids=PERIODIC)
@pytest.mark.parametrize("magnified", [1e4, 1e16])
def test_a_coupling_above_rounding_is_a_defect(meant, magnified):
    assert decomposed((meant + magnified * NOISE) * UNITS[:, None] / UNITS, UNITS) is None
