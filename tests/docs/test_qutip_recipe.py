"""The manual's recipes for density matrices give the right one, and not its transpose."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from harness import ROOT
from scipy.integrate import solve_ivp

import uavf

PAGE = "".join((ROOT / "docs" / x).read_text(encoding="utf-8") for x in ("linear.md", "qutip.md"))
H, JUMP = np.array([[1, 2 - 1j], [2 + 1j, -1]]), np.array([[0.3j, 0.2], [1, 0]])
RHO = np.array([[0.7, 0.1 - 0.4j], [0.1 + 0.4j, 0.3]])


def lindblad(rho):
    loss = JUMP.conj().T @ JUMP
    return -1j * (H @ rho - rho @ H) + JUMP @ rho @ JUMP.conj().T - (loss @ rho + rho @ loss) / 2


def like_qutip(array):
    return SimpleNamespace(full=lambda: array, shape=array.shape)


# As in QuTiP, entry (i, j) of rho has the place i + 2 j.
LIOUVILLIAN = np.array([lindblad(unit.reshape(2, 2).T).T.ravel() for unit in np.eye(4)]).T
NAMES = {"L": like_qutip(LIOUVILLIAN), "rho": like_qutip(RHO)}


def test_the_recipe_for_a_liouvillian():
    row = re.search(r"^\| Liouvillian[^|]*(.*)", PAGE, re.MULTILINE)[1]
    M, y0, result = re.findall("`(.*?)`", row)
    sol = uavf.solve_linear(eval(M, NAMES), (0, 1), eval(y0, NAMES))
    exact = solve_ivp(
        lambda t, y: lindblad(y.reshape(2, 2)).ravel(), (0, 1), RHO.ravel(), rtol=1e-10, atol=1e-12
    ).y[:, -1]
    assert eval(result, NAMES | {"sol": sol}) == pytest.approx(exact.reshape(2, 2), abs=1e-8)


def test_the_manuals_own_liouvillian_is_stacked_as_qutips_is():
    names = {"np": np}
    exec(re.search(r"def commutator.*?(?=\nM = )", PAGE, re.DOTALL)[0], names)
    assert names["commutator"](H) + names["dissipator"](JUMP) == pytest.approx(LIOUVILLIAN)


@pytest.mark.parametrize("M", [type("Qobj", (), {"__module__": "qutip"})(), LIOUVILLIAN])
def test_a_refusal_gives_the_same_recipe(M):
    with pytest.raises((TypeError, ValueError)) as caught:
        uavf.solve_linear(M, (0, 1), RHO)
    y0 = re.search(r"y0 = (rho\S*),", str(caught.value))[1]
    assert eval(y0, NAMES).tolist() == RHO.T.ravel().tolist()
