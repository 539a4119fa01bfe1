"""jit=True records f in the ways that people write it. NumPy itself gives the expected values."""

import abc
import collections
import dataclasses
import enum
import functools
import types

import numba
import numpy as np
import pytest
import scipy.sparse as sp
import scipy.special
from numpy import array, sin, zeros  # noqa: F401 (the expressions use them)
from recordings import assert_recorded, jitted, random_points, recorded_values, true_values

D = 6
RANDOM = np.random.default_rng(1)
M, N = RANDOM.normal(size=(2, D, D))
H = M + 1j * N
V = RANDOM.normal(size=D)
Q = RANDOM.normal(size=(D, D, D))
BAND = sp.diags_array([1.0, -2.0, 1.5], offsets=[-1, 0, 1], shape=(D, D))
COO = (1j * BAND).tocoo()
KNOTS = np.array([-1.0, -0.2, 0.3, 0.35, 1.5])
WORK = np.zeros(D, complex)

FOR_ANY_STATE = [
    "[0, y[1], -2 * y[0] * y[1], t, 1j, -y[5]]",
    "tuple(x**2 for x in y)",
    "np.array([0, y[1], 2.5, t * y[3], -y[4], y[5] / 3])",
    "np.sin(np.array([0, y[1], 2.5, t * y[3], -y[4], y[5] / 3]))",
    "np.array([y[0], y[1], 0, 0, t, 1], dtype=complex).imag",
    "array([[y[0], t], [1, y[1]], [y[2], 0]]).ravel() * sin(t)",
    "np.asarray(y) * np.asarray(t) + np.atleast_1d(t)",
    "np.cos([y[0], 1, t, y[3], y[4], 0]) + np.sum([y[0], t, 2])",
    "V",
    "y",
    "+y[::-1] - y[[0, 0, 1, 5, 4, 3]] + y[V > 0].sum()",
    "np.concatenate([y[3:], [t], -y[:2]]) + np.hstack((0, y[1:]))",
    "np.r_[y[1:], t] + np.append(y[:5], 2.0) + np.insert(y[:5], 2, t)",
    "np.stack([y[:3], y[3:] ** 2], axis=1).ravel() + np.vstack([y[:3], V[:3]]).T.flatten()",
    "np.block([[y[:2], t], [1, y[2:4]]]).reshape(-1) + np.column_stack([y[:3], V[:3]]).ravel()",
    "np.roll(y, 1) - 2 * y + np.roll(y, -1) + np.flip(y) + np.tile(y[:2], 3) + y[:3].repeat(2)",
    "np.diff(y, prepend=0) + np.diff(np.pad(y, 1), 2) + np.diff(y, append=y[:1])",
    "np.pad(y[:4], 1, mode='wrap') + np.pad(y[:4], 1, constant_values=(t, 2))",
    "np.gradient(y, 0.1) + np.gradient(y, np.arange(6.0) ** 2, edge_order=2)",
    "np.concatenate(np.split(y, 2)[::-1]) + np.take(y, [1, 0, 3, 2, 5, 4])",
    "M @ y + y @ N + np.dot(H, y) + y.dot(H) + M.dot(y) + M.T.dot(y) + M.tolist() @ y",
    "-1j * (M + np.cos(t) * H - N * t / 2) @ y + y @ (t * M) + (t * M)[0] + (t * M).T @ y",
    "(H[:2, :2] * t + M[:2, :2]) @ y[:2] @ M[:2]",
    "(y @ y) * y + np.vdot(y, H @ y) + np.inner(y, V) + np.outer(y, y.conj()) @ V",
    "(M[:2, :2] @ y.reshape(2, 3) - y.reshape(2, 3) @ H[:3, :3]).ravel()",
    "Q @ y @ y + np.tensordot(Q, np.outer(y, y)) + np.dot(y, Q)[0]",
    "np.einsum('ijk,j,k->i', Q, y, y) + np.einsum('ij,j', H, y) + np.einsum('i,i->i', y, y)",
    "np.einsum('i,j->j', y, V) + np.einsum('ij,i->ji', M, y)[1] + np.kron(y[:2], y[3:])",
    "np.diag(y) @ V + np.trace(np.outer(y, V)) + np.triu(np.outer(V, y)).sum(axis=0)",
    "np.linalg.solve(M, y) + np.linalg.solve(9 * np.eye(D) + np.outer(y, V), V)",
    "np.tile(np.linalg.inv(np.array([[0, 1 + t], [2, y[0]]])) @ y[:2], 3)",
    "BAND @ y + y @ BAND.tocsc() + COO.dot(y) + sp.csr_matrix(H) * y",
    "(BAND + np.sin(t) * sp.csr_array(H)) @ y + (BAND * t) @ y + (t * sp.csr_matrix(M)) * y",
    "(BAND @ np.stack([y, V], 1))[:, 0] + sp.csr_array((D, D)) @ y",
    "y * y.sum() + np.prod(y) + y.mean() + sum(y) + np.cumsum(y) + y.cumprod() + y.std()",
    "y.reshape(2, 3).sum(axis=0).repeat(2) + y.reshape(2, 3).mean(1, keepdims=True)[0]",
    "y / np.linalg.norm(y) ** 3 + np.linalg.norm(y, 1) + np.linalg.norm(y, np.inf)",
    "np.linalg.norm(y.reshape(3, 2), axis=1).repeat(2) + np.linalg.norm([y[0], t])",
    "np.concatenate([np.cross(y[:3], y[3:]), np.cross(y[:3], [0, 0, 1])])",
    "np.convolve(y, [1, -2, 3], 'same') + np.convolve(y, y)[:D]",
    "y * np.convolve(V, y[:2], 'valid')[0]",
    "np.correlate(y, y[:4], 'same') + np.correlate(y[:2], y, 'same') + np.linspace(t, y[0], D)",
    "y * np.linalg.det(M + np.diag(y)) + np.linalg.det(np.outer([0, 1], y[:2]))",
    "np.linalg.matrix_power(np.outer(y, V), 3)[0] + np.meshgrid(y, V)[0][1]",
    "np.isclose(y, t, atol=0.5) + np.broadcast_arrays(t, y)[0]",
    "abs(y) ** 2 * y + y.conj() + np.real(y) - y.imag + np.angle(y) + y[0].conjugate()",
    "y**-2 + 2**y + abs(y) ** 1.5 + y**0 + y**1 + y**11 + np.square(y) + 1 / y",
    "np.polyval([1, t, 3], y) + np.polynomial.Polynomial([1, 2, 3])(t) + np.sinc(y)",
    "np.where(abs(y) > 1, y, 0) + np.where(V > 0, t, y) + (t > 0.5) * y + (y != y[0])",
    "y * ((t > 0.2) + (t > 0.4)) + ((abs(y) > 1) + (abs(y) > 0.5)) + ((t > 0.2) & (t < 0.7))",
    "np.full(D, t) + np.full_like(y, 2) + np.ones_like(y) + np.zeros(y.shape) + len(y) + y.ndim",
    "np.divide(1, y, out=np.zeros_like(y), where=abs(y) > 1) + np.add.outer(y, y)[1]",
    "np.subtract.outer(y, y).sum(1) + np.isfinite(y) + np.isnan(y) + np.isinf(y)",
    "y.view(float)[:D] + y.astype(complex).view(float)[::2] + np.iscomplexobj(y)",
    "scipy.special.erf(y) + scipy.special.jv(1, y)",
]
FOR_A_REAL_STATE = [
    "np.clip(y, -0.5, t) + y.clip(0) + np.minimum(y, 0.1) + np.maximum(y, V) + y.max() - min(V)",
    "np.sign(y) + np.heaviside(y, 0.5) + np.floor(y) + y % 0.3 + y // 0.7 + np.round(y, 1)",
    "np.arctan2(y, t) + np.hypot(y, 1) + np.logaddexp(y, t) + np.signbit(y) + y.astype(int)",
    "np.select([y < -1, y < 1], [1, y], 3) + np.where((y > 0) | ~(y > -1), 1, -1)",
    "y + np.any(y > 1) + 1.0 * (y > -1).all() + (y > 0).sum() + (y > 0).astype(float) + np.amin(y)",
    "np.interp(y, KNOTS, KNOTS**2) + np.interp(t, KNOTS, -KNOTS, left=1, right=2)",
    "np.interp(y, KNOTS, KNOTS**3, period=1.1) + np.interp(t, KNOTS, 1j * KNOTS).imag",
    "np.piecewise(y, [y < 0, y < -1], [np.cos, t, lambda x: x**2]) + np.piecewise(t, t > 0.5, [1])",
    "scipy.special.eval_laguerre(30, 60 * t) * np.exp(-30 * t) + np.ldexp(y, 2)",
    "scipy.special.eval_hermite(np.arange(D), y) + scipy.special.eval_legendre(2.5, t)",
    "scipy.special.eval_laguerre.outer([40] * D, 60 * t) * np.exp(-30 * t)",
    "by_entries(y, t) + by_entries(y[0], 2.0) + by_entries(V, 1.0)",
    "np.sqrt(y) + np.log(y) + y**0.5",
    "np.cross(y.reshape(3, 2), y[::-1].reshape(3, 2), axis=0).ravel()",
]


def function_of(expression):
    return eval(f"lambda t, y: {expression}")


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("expression", FOR_ANY_STATE)
def test_an_expression_of_any_state_is_recorded(expression, is_complex):
    assert_recorded(function_of(expression), D, is_complex)


@pytest.mark.parametrize("expression", FOR_A_REAL_STATE)
def test_an_expression_of_a_real_state_is_recorded(expression):
    assert_recorded(function_of(expression), D)


def filled(t, y):
    dy = np.zeros(D, dtype=y.dtype)
    dy[0], dy[1:3] = y[1] * t, -y[:2]
    dy[3:] += 2
    dy[4] -= y[4] ** 2
    dy *= 3
    return M @ dy


def emptied(t, y):
    dy = np.empty(len(y), complex)
    for i in range(len(y)):
        dy[i] = y[i - 1] - y[i]
    return dy


def importing(t, y):
    import numpy
    from numpy import ones

    dy = numpy.zeros(D, complex) + ones(D)
    dy[0] = y[1]
    return dy


def through_views(t, y):
    dy = np.zeros_like(y)
    dq, dp = dy.reshape(2, 3)
    dq[:] = y[3:]
    np.multiply(y[:3], -t, out=dp)
    dy.real[0] = 7
    return dy


def overwriting(t, y):
    y[1:] += y[:-1]
    y[abs(y) > 1] = 0
    np.add.at(y, [0, 0, 2], t)
    return y


def with_a_matrix(t, y):
    matrix = np.eye(D) + 2 * np.diag(np.ones(D - 1), 1)
    matrix[0, 3] = np.cos(t)
    small = np.array([[1.0, 2.0], [0.0, 1.0]])
    inverse = scipy.linalg.inv(small) / np.linalg.det(small)
    small[1, 0] = t
    return matrix @ y * (small @ inverse).sum()


def adding_to_a_plain_array(t, y):
    dy = np.cos(V) + 0j
    dy += y
    return dy


def with_a_work_array(t, y):
    WORK[:3], WORK[3:] = y[3:], -y[:3]
    return WORK


def force(q, rate=2):
    out = zeros(len(q), complex)
    out[:] = -rate * q**3
    return out


@numba.njit
def compiled_force(q):
    return -(q**3)


@numba.vectorize(["f8(f8, f8)"])
def by_entries(x, a):
    x *= a
    return np.sin(x)


helpers = types.ModuleType("helpers")
helpers.force = force


def with_helpers(t, y):
    return force(y) + helpers.force(y, 3) + functools.partial(force, rate=t)(y) + compiled_force(y)


class Model:
    def __init__(self):
        self.matrix, self.work = M, np.zeros(D, complex)

    def pull(self, y):
        out = np.zeros(D, complex)
        out[1:] = y[:-1]
        return out

    def rhs(self, t, y):
        self.work[:] = self.matrix.dot(y)
        return self.work + self.pull(y)

    def __call__(self, t, y):
        out = np.ones(D, complex)
        out[0] = y[1]
        return out


class Sign(enum.Enum):
    PLUS, MINUS = 1, -1


@dataclasses.dataclass(slots=True, frozen=True)
class Slotted(abc.ABC):
    rate: float = 2.0
    sign: Sign = Sign.MINUS

    @abc.abstractmethod
    def __call__(self, t, y):
        out = self.blank
        out[0] = self.rate * y[1] * (1 if self.sign is Sign.PLUS else -1)
        return out

    @property
    def blank(self):
        return np.zeros(D, complex)

    @staticmethod
    def static(y, *, fill=force):
        out = np.zeros(D, complex)
        out[1] = y[0]
        return out + fill(y)

    @classmethod
    def of_class(cls, y):
        return cls.static(y)


class Derived(Slotted):
    __slots__ = ()

    def __call__(self, t, y):
        return super().__call__(t, y) + Slotted.static(y) + self.of_class(y)


HOLDER = types.SimpleNamespace(model=Derived())


def with_objects(t, y):
    return HOLDER.model(t, y) + Derived(3.0)(t, y) * isinstance(HOLDER.model, Slotted)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "f",
    [
        *(filled, emptied, through_views, overwriting, with_a_matrix, adding_to_a_plain_array),
        *(importing, Derived(), with_objects),
        *(with_a_work_array, with_helpers, Model().rhs, Model(), functools.partial(emptied)),
    ],
)
def test_assignments_helpers_and_methods_are_recorded(f, is_complex):
    assert_recorded(f, D, is_complex)


def test_recording_leaves_the_users_arrays_and_numpy_alone():
    shared = np.ones(D)

    def f(t, y):
        dy = shared
        dy *= 1 + 0 * y
        return dy * y

    assert_recorded(f, D)
    assert (shared == 1).all() and type(np.zeros(2)) is np.ndarray


Pair = collections.namedtuple("Pair", "a b")


@dataclasses.dataclass(slots=True)
class Parameters:
    rate: float


@pytest.mark.parametrize(
    "f, args",
    [
        (lambda t, y, a, b: a * y + b, (2, 1j)),
        (lambda t, y, v, m: v * y + m.dot(y) + m @ y, (V, H)),
        (lambda t, y, p: p["a"] * y + p["b"][1], ({"a": 2.0, "b": [1, 3]},)),
        (lambda t, y, p: p.a * y**p.b, (Pair(0.5, 3),)),
        (lambda t, y, p: p.rate * y, (Parameters(2.0),)),
        (lambda t, y, g, mode: g(y) if mode == "on" else y, (force, "on")),
        (lambda t, y, s, index: s @ y[index], (BAND, np.arange(D)[::-1])),
        (lambda t, y, n: np.roll(y, n) + y[n] + np.array([0] * n + [1] * (D - n)), (2,)),
        (lambda t, y, a: y if isinstance(a, float) else -y, (2.0,)),
        (lambda t, y, a: y * a**0.5, (-4.0,)),
        (lambda t, y, a: y * ((t > a) + (t > 2 * a)), (np.float64(0.3),)),
        (lambda t, y, x, v: y * np.interp(t, x, v), (KNOTS, KNOTS**3)),
        (lambda t, y, n: y * scipy.special.eval_laguerre(n + 1, 60 * t) / np.exp(30 * t), (29,)),
        (lambda t, y, m: np.linalg.eigvalsh(m) * y, (M,)),
    ],
)
def test_args_of_every_kind_are_recorded(f, args):
    assert_recorded(f, D, args=args)


def test_a_lone_zero_and_a_lone_number():
    t, y = random_points(1, False)
    assert (recorded_values(jitted(lambda t, y: 0, [1, 2]), t, y.repeat(2, 1)) == 0).all()
    assert (recorded_values(jitted(lambda t, y: t * y[0], 1), t, y) == t[:, None] * y).all()


@pytest.mark.skipif(not hasattr(np, "matvec"), reason="needs NumPy 2.2")
def test_matvec_and_vecdot_are_recorded():
    assert_recorded(lambda t, y: np.matvec(H, y) * np.vecdot(y, V * y), D, is_complex=True)


def test_f_of_the_state_alone():
    t, y = random_points(D, False)
    assert (recorded_values(jitted(lambda y: y * y, y[0]), t, y) == y * y).all()


@pytest.mark.parametrize(
    "expression",
    [
        "[0, t, y[0] * y[1], np.zeros_like(t), 1, y.sum(axis=0)]",
        "M @ y + V[:, None] * np.cos(t)",
        "np.array([np.where(t > 0.5, x, 0) for x in y]) / np.linalg.norm(y, axis=0)",
        "np.vstack([y[3:], np.zeros((3, t.size))])",
    ],
)
def test_a_vectorized_f_is_recorded(expression):
    f, (t, y) = eval(f"lambda t, y: {expression}"), random_points(D, False)
    expected = np.array(np.broadcast_arrays(*f(t, y.T))).T
    found = recorded_values(jitted(f, y[0], vectorized=True), t, y)
    np.testing.assert_allclose(found, expected, atol=1e-14)


LARGE = 700
DENSE = RANDOM.normal(size=(LARGE, LARGE))
LAPLACIAN = sp.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(LARGE, LARGE))
TRIDIAGONAL = LAPLACIAN.toarray()


@pytest.mark.parametrize(
    "expression, most_weights",
    [
        ("DENSE @ np.asarray(y)", LARGE**2),
        ("DENSE.dot(y)", LARGE**2),
        ("-1j * (TRIDIAGONAL + np.cos(t) * DENSE) @ y", LARGE**2 + 3 * LARGE),
        ("LAPLACIAN @ y + abs(y) ** 2 * y + np.sum(y)", 5 * LARGE),
    ],
)
def test_the_size_of_a_record_grows_with_the_state_and_not_with_its_square(
    expression, most_weights
):
    f = eval(f"lambda t, y: {expression}")
    program = assert_recorded(f, LARGE, is_complex=True, count=3)._field.record(True)
    assert len(program.nodes) < 25 * LARGE and program.weights.size <= most_weights


@pytest.mark.parametrize("count", [1, 3, 4, 5, 127, 128, 129, 1000])
def test_batches_of_any_length(count):
    def f(t, y):
        return np.exp(1j * t) * (H @ y) + BAND @ abs(y) + np.sin(2 + t)

    t, y = random_points(D, True, count)
    found = recorded_values(jitted(f, y[0]), t, y)
    np.testing.assert_allclose(found, true_values(f, t, y), atol=1e-13)
