"""Bad input gets an error that names the argument and the remedy."""

import numpy as np
import pytest
import scipy.sparse
from references import henon_heiles_f

import uavf
from uavf import problems

GOOD = {"f": henon_heiles_f, "t_span": (0, 1), "y0": [0.9, 0.6, 0.8, 0.5], "eps": 0.01}
GOOD |= {"A": problems.henon_heiles(1).A, "gamma": uavf.PowerLaw(1 / 3)}
TWO = {"A": [GOOD["A"], 1j], "gamma": [1, uavf.PowerLaw(0)]}
MICRO = {"method": "micro-macro", "h": 0.1}
MIX = np.array([[1, 2, 0, 1], [0, 1, 1, 0], [1, 0, 1, 3], [2, 0, 0, 1.1]])
NAN, INF = np.nan, np.inf
QOBJ = type("Qobj", (), {"__module__": "qutip.core.qobj", "__call__": lambda self, other: 0})()


def mixed(matrix):
    return MIX @ matrix @ np.linalg.inv(MIX)


def vast(*shape):
    """An array that takes no memory until it is copied."""
    return np.broadcast_to(0.5, shape)


BAD = [
    ({"t_span": (0, 0.5, 1)}, ValueError, "t_span must be two numbers.*t_eval"),
    ({"t_span": 1}, ValueError, "t_span must be two numbers"),
    ({"t_span": (0, INF)}, ValueError, "t_span must be finite"),
    ({"t_span": (0, 1j)}, TypeError, "t_span must be real"),
    ({"t_span": vast(10**12)}, ValueError, "t_span must be two numbers"),
    ({"y0": [1, 2, NAN, 4]}, ValueError, "y0 must be finite"),
    ({"y0": np.ones((2, 2))}, ValueError, "y0 must be a number or a 1-D.*ravel"),
    ({"y0": []}, ValueError, "y0 must be.*at least one"),
    ({"y0": [1, [2, 3]]}, ValueError, "y0 is ragged"),
    ({"y0": "1234"}, TypeError, "y0 must hold numbers"),
    ({"y0": None}, TypeError, "y0 must hold numbers"),
    ({"y0": np.ma.array(np.ones(4), mask=[0, 1, 0, 0])}, ValueError, "y0 has masked"),
    ({"y0": vast(10**11)}, ValueError, "y0 has .* the limit is 1,000,000"),
    *(({"eps": eps}, ValueError, "eps must be a positive finite") for eps in (0, -1, NAN, INF)),
    *(({"eps": eps}, TypeError, "eps must") for eps in (1j, "0.1", [0.1, 0.2], True)),
    ({"eps": 1e-300}, ValueError, "eps = 1e-300 is out of range"),
    ({"A": np.zeros((3, 3))}, ValueError, r"A has shape \(3, 3\), but must be \(4, 4\)"),
    ({"A": np.zeros((4, 3))}, ValueError, "A has shape"),
    ({"A": [1j, NAN, 0, 0]}, ValueError, "A must be finite"),
    ({"A": scipy.sparse.diags_array([INF, 0, 0, 0])}, ValueError, "A must be finite"),
    ({"A": np.eye(4, k=1)}, ValueError, "defective.*into f.*eigenvalues"),
    ({"A": 1j * np.eye(4) + np.eye(4, k=3)}, ValueError, "defective"),
    ({"A": mixed(1j * np.eye(4) + np.eye(4, k=3))}, ValueError, "defective"),
    ({"A": mixed(np.diag([1j, 1j, 2j, 0]) + np.diag([1, 0, 0], 1))}, ValueError, "defective"),
    ({"A": mixed(np.eye(4, k=1))}, ValueError, "defective"),
    ({"A": [1j - 0.1, 0, 0, 0]}, ValueError, r"off the imaginary axis; damping.*in f.*-0\.1\+1\.j"),
    ({"A": GOOD["A"] - 1e-9 * np.eye(4)}, ValueError, "off the imaginary axis"),
    ({"A": mixed(np.diag([1, -1, 0, 0]))}, ValueError, r"off the imaginary axis.*-1j \* H"),
    ({**MICRO, "A": [1j, 2**0.5 * 1j, 0, 0]}, ValueError, r"incommensurate.*1\.41421356"),
    ({**MICRO, "A": [1j, 1j + 1e-11j, 0, 0]}, ValueError, "incommensurate.*mismatch into f"),
    ({**MICRO, "A": mixed(np.diag([1j, np.pi * 1j, 0, 0]))}, ValueError, "needs one frequency"),
    ({**MICRO, "A": [1j, 1e-13j, 0, 0]}, ValueError, "incommensurate.*spectral"),
    ({"A": mixed(np.diag([1j, 1j, np.pi * 1j, 0]) + np.diag([1, 0, 0], 1))}, ValueError, "defect"),
    ({"A": np.diag([1j, 1j, np.pi * 1j, 0]) + np.diag([1, 0, 1], 1)}, ValueError, "defective"),
    ({**TWO, "method": "averaged"}, ValueError, "'averaged' needs one frequency.*2 terms"),
    ({**TWO, **MICRO}, ValueError, "'micro-macro' needs one frequency"),
    ({**TWO, "gamma": 1}, ValueError, "A is a sequence of matrices, so gamma must be"),
    ({**TWO, "gamma": np.ones(2)}, TypeError, "gamma must be a PowerLaw.*several.*list"),
    ({**TWO, "gamma": [1, 2, 3]}, ValueError, "same length, but A has 2 .* gamma has 3"),
    ({"A": [], "gamma": []}, ValueError, "gamma has 0 entries"),
    ({**TWO, "A": 1j}, TypeError, "gamma is a sequence, so A must be"),
    ({**TWO, "A": scipy.sparse.eye_array(4)}, TypeError, "gamma is a sequence, so A must be"),
    ({**TWO, "A": [1j, np.eye(3)]}, ValueError, r"A\[1\] has shape"),
    ({**TWO, "A": [1j, [0, 0, NAN, 0]]}, ValueError, r"A\[1\] must be finite"),
    ({**TWO, "A": [1j, [0, 0, 1, 0]]}, ValueError, r"A\[1\] has eigenvalues off"),
    ({**TWO, "A": [0, [0, 0, 1, 0]]}, ValueError, r"A\[1\] has eigenvalues off"),
    ({**TWO, "A": [mixed(np.diag([1, 2, 3, 0])), 1j]}, ValueError, r"A\[0\] has eigenvalues off"),
    ({**TWO, "A": [1j, np.eye(4, k=3)]}, ValueError, r"A\[1\] is defective"),
    ({**TWO, "A": [GOOD["A"], [1j, 0, 0, 0]]}, ValueError, r"must commute.*solve_linear"),
    ({**TWO, "A": [GOOD["A"], GOOD["A"] * [1, 1, 2, 1]]}, ValueError, "must commute"),
    ({**TWO, "A": [GOOD["A"], [1j, 0, 1j + 1e-11j, 0]]}, ValueError, "must commute"),
    ({**TWO, "gamma": [1, 1j]}, TypeError, r"gamma\[1\] must be real"),
    ({**TWO, "gamma": [1, [1, 2]]}, TypeError, r"gamma\[1\] must be a PowerLaw"),
    ({**TWO, "gamma": [1, lambda t: NAN]}, ValueError, r"gamma\[1\] must be finite"),
    ({"y0": np.ones(3000), "A": scipy.sparse.eye_array(3000, k=1)}, ValueError, "limit is 2,048"),
    ({"y0": np.ones(10**5), "A": vast(10**5, 10**5)}, ValueError, "A .* too large.*sparse"),
    ({"gamma": 1j}, TypeError, "gamma must be real"),
    ({"gamma": lambda t: 1j * t}, TypeError, "gamma must be real.*damping"),
    ({"gamma": np.polynomial.Polynomial([1j, 1])}, TypeError, "gamma must be real"),
    ({"gamma": NAN}, ValueError, "gamma must be finite"),
    ({"gamma": lambda t: NAN if t > 0.5 else t}, ValueError, r"gamma\(0\.50.*\) is nan"),
    ({"gamma": np.polynomial.Polynomial([1, INF])}, ValueError, "gamma must be finite"),
    ({"gamma": lambda t: [t, t]}, ValueError, "gamma must return one number"),
    ({"gamma": lambda t: None}, TypeError, "result of gamma must hold numbers"),
    ({"gamma": [1, 2]}, ValueError, "same length.*spline"),
    ({"gamma": np.ones(2)}, TypeError, "gamma must be a PowerLaw.*spline"),
    ({"gamma": uavf.PowerLaw}, TypeError, "gamma must"),
    ({"gamma": np.cos, "method": "asymptotic"}, ValueError, "needs gamma to be a PowerLaw"),
    ({"f": "y"}, TypeError, "f must be a function"),
    ({"A": lambda t: np.eye(4)}, TypeError, "A must be a constant.*as gamma.*into f"),
    ({"A": [np.ma.array(np.zeros(4), mask=[1, 0, 0, 0])] * 4}, ValueError, "A has masked"),
    ({"f": lambda t, y: [0, np.ma.masked, 0, 0]}, ValueError, "result of f has masked"),
    ({"f": lambda t, y: [0, np.ma.masked, 0, 0], "vectorized": True}, ValueError, "has masked"),
    ({"A": QOBJ}, TypeError, r"A is a QuTiP Qobj.*-1j \* H.full\(\)"),
    ({"f": QOBJ}, TypeError, r"f is a QuTiP Qobj.*-1j \* H.full\(\)"),
    ({"y0": QOBJ}, TypeError, r"y0 is a QuTiP object.*full\(\)"),
    ({"f": lambda t, y, a: y}, TypeError, r"f must be callable as.*\(t, y, a\).*0 item"),
    ({"args": 2.0}, TypeError, "f must be callable as.*1 item"),
    ({"f": np.ones((3, 3))}, ValueError, "arrays of f have size 3"),
    ({"f": np.ones((4, 3))}, ValueError, "each array of f must have shape"),
    ({"f": np.full(4, NAN)}, ValueError, "each array of f must be finite"),
    ({"f": np.ones(4), "args": (1,)}, ValueError, "args means nothing"),
    ({"vectorized": "yes"}, TypeError, "vectorized must be True or False"),
    ({"breakpoints": [NAN]}, ValueError, "breakpoints must be finite"),
    ({"t_eval": [0.5, 0.2]}, ValueError, "t_eval must be sorted"),
    (
        {"t_eval": [0.2, 0.5], "t_span": (1, 0)},
        ValueError,
        "t_eval must be sorted.*from 1.0 to 0.0",
    ),
    ({"t_eval": [0, 1.001]}, ValueError, "t_eval .* outside the span"),
    ({"t_eval": [0, NAN]}, ValueError, "t_eval must be finite"),
    ({"t_eval": [[0, 1]]}, ValueError, "t_eval must be a number or a 1-D"),
    ({"t_eval": vast(10**11)}, ValueError, "t_eval has .* limit on output"),
    *(({"rtol": rtol}, ValueError, "rtol must be") for rtol in (-1, NAN, INF)),
    *(({"atol": atol}, ValueError, "atol must") for atol in (-1.0, NAN, [1, 1], [1, 1, -1, 1])),
    ({"rtol": 0, "atol": 0}, ValueError, "positive if rtol is zero"),
    *(({"max_step": step}, ValueError, "max_step must be positive") for step in (0, -1, NAN)),
    *(({"max_steps": n}, ValueError, "max_steps must be a whole") for n in (0, 1.5, INF, 10**9)),
    ({"method": "RK45"}, ValueError, "method must be one of.*spectral"),
    ({"tol": 1e-6}, TypeError, "unknown option 'tol'; did you mean"),
    ({"jac": None}, TypeError, "unknown option 'jac'"),
    ({"h": 0.1}, ValueError, "h means nothing for method='spectral'"),
    ({**MICRO, "rtol": 1e-6}, ValueError, "rtol means nothing.*grid or h"),
    ({"method": "micro-macro"}, ValueError, "needs either h"),
    ({**MICRO, "grid": [0, 1]}, ValueError, "not both"),
    *(({**MICRO, "h": h}, ValueError, "h must be a positive") for h in (0, -1, NAN)),
    ({**MICRO, "h": 1e-12}, ValueError, "h = 1e-12 is too small.*100,000,000"),
    ({**MICRO, "h": None, "grid": [0, 0.5]}, ValueError, "grid must begin and end"),
    ({**MICRO, "h": None, "grid": [0, 0.5, 0.5, 1]}, ValueError, "grid must be sorted"),
]


@pytest.mark.parametrize(("changes", "kind", "message"), BAD)
def test_a_bad_argument_is_refused_with_its_message(changes, kind, message):
    with pytest.raises(kind, match=f"(?s){message}"):
        uavf.solve(**{**GOOD, **changes})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((NAN,), "t0 must be finite"), *(((0, p), "p must be a whole") for p in (0, 1.5, 65))],
)
def test_bad_power_law(arguments, message):
    with pytest.raises(ValueError, match=message):
        uavf.PowerLaw(*arguments)
