"""The records that pass between Python and the C core, which reads and writes them by name.

Every array is C-contiguous float64 or int64, and the core only borrows it. A state is `rows`
doubles, with the parts of each complex component side by side. Where the core takes one of several
records, `kind` tells it which it has.

The records that the core reads may be shared between solves, so they are not changed once made.
None is ever pickled: `uavf._storage.stored` has the stored formats.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from uavf._base.checks import Array


@dataclass(slots=True)
class Hooks:
    """Ways to watch a call of the core, and to test it."""

    report: Callable[[float], object] | None = None  # told the time reached, 20 times a second
    portable: bool = False  # whether to use the portable kernels on any processor
    allowance: int | None = None  # how many allocations may succeed


NO_HOOKS = Hooks()


# The fast part of a problem


@dataclass(slots=True)
class SparseRows:
    """A matrix in compressed rows."""

    offsets: Array
    columns: Array
    values: Array


@dataclass(slots=True)
class Rotation:
    """exp(theta A) = P R(w theta) P^-1, as in csrc/model/rotation.h."""

    rows: int
    is_complex: bool
    frequency: float  # w, rounded
    frequency_rest: float  # what the rounding left out
    pairs: Array  # (n, 3): two rows that turn into each other, and an index into levels
    levels: Array  # the distinct multiples of w
    basis: SparseRows | None  # P, or None for the identity
    inverse: SparseRows | None


@dataclass(slots=True)
class PowerLawPhase:
    """The integral (t - t0)**(p + 1) of a power law."""

    kind: ClassVar[str] = "power law"
    t0: float
    p: int


@dataclass(slots=True)
class SeriesPhase:
    """gamma and its integral as piecewise Chebyshev series, as in csrc/model/phase.h."""

    kind: ClassVar[str] = "series"
    edges: Array  # of the pieces, ascending
    offsets: Array  # the first term of each piece, and then the number of terms
    gamma: Array  # two doubles for each term
    integral: Array  # likewise
    dips: Array  # the local minima of |gamma|


Phase: TypeAlias = PowerLawPhase | SeriesPhase


@dataclass(slots=True)
class Angles:
    """Several fast angles, as in csrc/model/angles.h.

    Angle m is the sum over g of frequencies[m, g] times the integral of phases[g], over eps. Level
    l of the rotation turns by the sum over m of multiples[l, m] times angle m.

    The rotation's own frequency is then 1. Its levels[l] is zero if that level stands still, and
    otherwise a whole number that bounds it: level l takes at most levels[l] * paces[g] from each g.
    """

    phases: tuple[Phase, ...]
    paces: Array  # (phases): a positive frequency for each, whose turn sizes the direct panels
    frequencies: Array  # (angles, phases, 2): each as a double, and what its rounding left out
    # (levels, angles), for at most ANGLE_LIMIT angles. None if each level is an angle of its own,
    # and all the panels are direct.
    multiples: Array | None


@dataclass(slots=True)
class Oscillation:
    """All that turns u into y."""

    rotation: Rotation
    phase: Phase  # with several angles, the first of theirs
    eps: float
    angles: Angles | None = None  # None for one gamma and one frequency


# The kinds of f


@dataclass(slots=True)
class PolynomialTerms:
    """A sum of monomials, sorted by the component that each adds to."""

    kind: ClassVar[str] = "polynomial"
    targets: Array  # that component, for each monomial
    offsets: Array  # where its factors begin
    factors: Array  # components of y
    coefficients: Array


@dataclass(slots=True)
class CompiledFunction:
    """A C function, which the core calls without the GIL unless it needs it."""

    kind: ClassVar[str] = "compiled"
    capsule: object  # of its address, with that of its data as the context
    has_code: bool  # whether it returns an int
    needs_gil: bool
    status: Array  # one number: how many exceptions callbacks have reported, or -1 to stop at once
    owners: object  # of the memory at those addresses, which must stay alive during the call


@dataclass(slots=True)
class PointFunction:
    """A Python function that is called at one point at a time."""

    kind: ClassVar[str] = "point"
    function: Callable[..., Any]
    takes_time: bool  # f(t, y, *args) if true, and else f(y)
    args: tuple[Any, ...]
    coerce: Callable[[object], Array]  # converts any result that the core cannot read itself


@dataclass(slots=True)
class BatchFunction:
    """A Python function of t (k,) and y (d, k) that returns float64 or complex128 (d, k)."""

    kind: ClassVar[str] = "batch"
    function: Callable[[Array, Array], Array]
    takes_time: bool  # whether it may depend on t, which it is given in any case


@dataclass(slots=True)
class Routine:
    """An inner loop of a ufunc, for float64 or complex128."""

    function: Any
    loop: int  # its place in the ufunc's `types`


@dataclass(slots=True)
class Program:
    """A function's recorded arithmetic, as in csrc/model/record/listing.h. The core checks it."""

    kind: ClassVar[str] = "program"
    rows: int
    constants: Array
    inputs: Array  # the numbers in args
    nodes: Array  # (n, 5): an operation and four operands
    terms: Array  # the operands of the products with constant matrices
    weights: Array  # and the entries of those matrices
    results: Array
    routines: tuple[Routine, ...]
    is_complex: bool  # whether each result is two of `results`
    operations: set[int]  # those in `nodes`; only Python reads this
    # (k, 1 + rows): the core writes t and y there for up to k of the points that it evaluates
    trail: Array | None = None
    # With a trail: call it after the core. It raises unless the function agrees at those points.
    check_trail: Callable[[], None] | None = None


@dataclass(slots=True)
class ProgramQuery:
    """Points at which to evaluate a program. The answer has the shape (k, results)."""

    program: Program
    points: Array  # (k, 1 + rows): t, and then y
    hooks: Hooks


Field: TypeAlias = PolynomialTerms | CompiledFunction | PointFunction | BatchFunction | Program


# Solving


@dataclass(slots=True)
class Event:
    # A PointFunction whose `coerce` gives a float, a BatchFunction that returns float64 (k,), or a
    # CompiledFunction or a Program with one real result.
    function: Any
    name: str  # for messages
    direction: int  # -1, 0 or 1
    terminal: int  # the count at which the solve ends, or 0
    limit: int  # on the count


@dataclass(slots=True)
class Events:
    events: tuple[Event, ...]
    components: int  # how many leading components of the state the functions get
    is_complex: bool  # whether they get complex components, or only the real parts


@dataclass(slots=True)
class SplitEquation:
    """y' = (gamma(t) / eps) A y + f(t, y), and the method for it."""

    method: str
    oscillation: Oscillation
    field: Field
    # gamma itself, if a phase was fitted to it. For k times it returns (phases, k).
    sample: Callable[[Array], Array] | None
    grid: Array | None  # the ends of the steps, for a method that does not choose them


@dataclass(slots=True)
class LinearOperator:
    """M(t) in compressed rows. Each entry is a constant factor times one of a few `channels`.

    Channel 0 is the constant 1, the `exact` ones follow, and the `sampled` ones come last. Entries
    in the same place are added. It is quickest if a row's entries are in order of channel.
    """

    offsets: Array  # (d + 1): row i has the entries offsets[i] ... offsets[i + 1] - 1
    columns: Array
    channels: Array
    factors: Array  # complex, with the parts side by side
    exact: tuple[Phase, ...]  # real functions, each the gamma of a phase that covers the span
    sampled: int
    # For k times, the sampled channels: complex (k, sampled), with the parts side by side.
    sample: Callable[[Array], Array] | None


@dataclass(slots=True)
class LinearAlgebra:
    """NumPy's routines for large matrices. A stack is (d, d, 2, k): the parts of k matrices."""

    schur: Callable[[Array], Array | None]  # the Schur vectors of a stack of one, if it finds them
    product: Callable[[Array, Array], Array]  # a b, of two stacks
    solve: Callable[[Array, Array], Array]  # a^-1 b, or NaN
    for_stacks: bool  # False if the core's own kernels are to do those three
    eigen: Callable[[Array], Array | None]  # of one complex matrix: values, vectors and inverse
    multiply: Callable[[Array, Array], Array]  # a b, of complex matrices of which a is square


@dataclass(slots=True)
class LinearEquation:
    """y' = M(t) y. The state is complex (d, solutions), and an Outcome has it flat."""

    operator: LinearOperator
    solutions: int
    algebra: LinearAlgebra | None  # None to use only the core's own kernels


@dataclass(slots=True)
class UnsplitEquation:
    """y' = f(t, y)."""

    field: Field
    rows: int
    is_complex: bool
    stiff_panels: int  # a stiff f that has no series is given up if it would need more panels
    period: float = 0.0  # of a carrier in f, if the user has given one


Equation: TypeAlias = SplitEquation | LinearEquation | UnsplitEquation


@dataclass(slots=True)
class Run:
    """One solve, by the engine whose equation it has."""

    equation: Equation
    y0: Array
    atol: Array | float  # for each component, or for all
    breakpoints: Array
    events: Events | None
    start: float
    end: float
    until: float  # the solve may stop once it has passed this time; the steps do not depend on it
    t_eval: Array | None
    pulse_width: float  # that an earlier try has met, or zero
    rtol: float
    max_step: float
    max_steps: int
    max_memory: int  # bytes of working memory
    dense_output: bool
    hooks: Hooks


@dataclass(slots=True)
class Pieces:
    """The dense output, in the form that the core's piece.h describes."""

    table: Array
    coefficients: Array
    rows: int
    is_complex: bool


@dataclass(slots=True)
class Pulse:
    """The narrowest that a solve or a fit has met."""

    width: float
    gave_up: bool  # looking for others as narrow would have cost too much


@dataclass(slots=True)
class Outcome:
    """What a Run gave, whether or not it reached its end."""

    # "ok", or the cause of a failure, or why the solve must start again: "complex" if f was complex
    # for a real state, and "pulse" if earlier steps were too long for one that it has now met.
    status: str
    reached: float
    code: int  # what a compiled f returned
    nfev: int
    nsteps: int
    round_off: float  # in tolerances
    sensitivity: float  # tolerances per radian of error in the angle
    t: Array
    y: Array
    u: Array
    macro: Array | None
    micro: Array | None
    pieces: Pieces | None
    pulse: Pulse | None
    model_error: float = 0.0  # of one of the paper's methods, as a share of the solution's size
    events: tuple[tuple[Array, Array], ...] = ()  # of each function: t (1, k), and y (d, k)
    culprit: int | None = None  # the event function that ended the solve, well or badly
    finding: str = ""  # what the core saw of the cause of a failure, or of M's round-off
    rate: float = 0.0  # the fastest of f, if the finding speaks of it
    needed: float = 0.0  # after a failure, the steps that the span would take at the latest pace
    # The core sets these two only for an UnsplitEquation.
    phase_error: float = 0.0  # in radians
    skipped: float = 0.0  # the revolutions that it passed over


@dataclass(slots=True)
class Band:
    """Asks for the envelope, as in csrc/output/band.h: all the lowest values, then the highest."""

    rows: Array  # of the state, one for each curve
    modulus: bool  # of the component that starts at each of those rows
    samples: int  # about as many evaluations as a time may take
    column: float  # the time that a column of a picture covers, or zero


@dataclass(slots=True)
class DenseQuery:
    """Times at which to evaluate the dense output."""

    oscillation: Oscillation | None  # None if the equation has no rotation
    pieces: Pieces
    t: Array
    # Turns added to the fast angle at each time. With several angles, or with modes, it is a time
    # by which the phases are advanced while all else is held still.
    shift: Array | None
    filtered: bool  # u rather than y
    band: Band | None = None


# f and its averages


@dataclass(slots=True)
class AverageQuery:
    """An object of the averaging theory, and where to evaluate it."""

    name: str  # that of the method of uavf.Averaging
    rotation: Rotation
    field: Field
    p: int
    nu: int
    u: Array
    direction: Array | None
    at: Array  # the values of theta or s
    hooks: Hooks


@dataclass(slots=True)
class Average:
    status: str  # as in Outcome
    code: int
    error: float  # relative
    values: Array


@dataclass(slots=True)
class FieldQuery:
    """A point at which to evaluate f."""

    field: Field
    t: float
    y: Array
    is_complex: bool


@dataclass(slots=True)
class FieldValue:
    code: int
    values: Array


@dataclass(slots=True)
class SeriesQuery:
    """One point, or a batch of four. The series are (rows, terms, points), if f has any."""

    equation: UnsplitEquation
    t: Array
    y: Array  # (rows, points)
    hooks: Hooks


# gamma


@dataclass(slots=True)
class PolynomialGamma:
    """A numpy.polynomial object, to be turned into a series from `low` to `high`."""

    family: str  # the name of its class
    coefficients: Array
    domain: Array
    window: Array
    low: float
    high: float
    backward: bool  # whether the integral starts at `high`
    hooks: Hooks


@dataclass(slots=True)
class CallableGamma:
    """A function to be fitted by a series."""

    sample: Callable[[Array], Array]
    cuts: Array  # ascending times, the ends among them, that no piece may cross
    samples: int  # how many evenly spaced samples the fit must match
    backward: bool  # whether the integral starts at the last cut
    hooks: Hooks
    accuracy: float = 0.0  # the error allowed in the integral of gamma


@dataclass(slots=True)
class GammaFit:
    series: SeriesPhase | None  # None if gamma is too rough
    error: float  # of the integral
    rough_at: float  # where the fit gave up, if it did
    pulse: Pulse | None


@dataclass(slots=True)
class RateQuery:
    """Times at which to evaluate gamma."""

    phase: Phase
    t: Array


@dataclass(slots=True)
class CarrierQuery:
    """A signal in which to find a carrier. See csrc/features/carrier.h."""

    sample: Callable[[Array], Array]  # from n times to an array (rows, n)
    rows: int
    t: float
    end: float
    scale: float
    hint: float
