"""The base classes of Problem and LinearProblem: all that the driver and the engines read.

The public classes call the driver, so the driver cannot import them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

from uavf._base import checks, originals
from uavf._base.checks import Array
from uavf._base.public import PublicClass
from uavf._inputs.event_forms import Setting
from uavf._inputs.fast import FastPart
from uavf._inputs.fields.base import Field
from uavf._inputs.operator import Operator
from uavf._storage import stored_f


class _Unchanged:
    """The default of each argument of `replace`, where None would be a value."""

    def __repr__(self) -> str:
        return "<unchanged>"


UNCHANGED: Any = _Unchanged()
P = TypeVar("P", bound="BaseProblem")


class BaseProblem(metaclass=PublicClass):
    """An initial value problem. Each subclass is a frozen dataclass of its arguments."""

    # Each argument in order, with its check. None marks one that is checked against the others.
    _CHECKS: ClassVar[dict[str, Callable[[Any], Any] | None]]
    _DERIVED: ClassVar[tuple[str, ...]]  # the attributes that are made from the arguments
    _FUNCTIONS: ClassVar[str]  # how a message names the arguments that may be functions

    t_span: tuple[float, float]
    y0: Array
    args: tuple[Any, ...]
    breakpoints: tuple[float, ...]
    # The globals that the functions read when they were pickled. It is replaced, never changed.
    _numbers: stored_f.Numbers = {}  # noqa: RUF012

    def _store(self, /, **attributes: Any) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    def _store_checked(self, arguments: dict[str, Any]) -> None:
        for name, value in arguments.items():
            check = self._CHECKS[name]
            object.__setattr__(self, name, check(value) if check else value)

    def _set(self, changes: dict[str, Any]) -> None:
        """Check and store new or changed arguments, and redo whatever depends on them."""
        raise NotImplementedError

    def _set_type_of_y0(self, is_complex: bool) -> None:
        """solve_ivp takes the type of the state from y0 alone, so it follows the equation's."""
        y0 = originals.as_given(self.y0)
        if is_complex and y0.dtype.kind != "c":
            y0 = originals.remember(checks.frozen(y0.astype(complex)), y0)
        self._store(y0=y0)

    def _replaced(self, kind: type[P], values: tuple[Any, ...], unknown: dict[str, Any]) -> P:
        """A copy with a value, or UNCHANGED, for each argument."""
        names = tuple(self._CHECKS)
        for name in unknown:
            raise TypeError(f"a {kind.__name__} has no argument {name!r}; it has {names}")
        copy = object.__new__(kind)
        copy._store(**{name: getattr(self, name) for name in (*names, *self._DERIVED)})
        copy._set({name: x for name, x in zip(names, values, strict=True) if x is not UNCHANGED})
        return copy

    def __copy__(self) -> Self:
        copy = object.__new__(type(self))
        copy._store(**vars(self))
        return copy

    @property
    def _form(self) -> str:
        """The form of the equation, which decides what rows of the table of methods apply."""
        raise NotImplementedError

    @property
    def _is_complex(self) -> bool:
        """Whether the state is known to be complex before any function is called."""
        return self.y0.dtype.kind == "c"

    @property
    def _can_change(self) -> bool:
        """Whether a second solve might be of another equation."""
        raise NotImplementedError

    @property
    def _doubt(self) -> str | None:
        """A warning, if this problem came from a pickle and may not be the one that went in."""
        return stored_f.changed_number(self)

    @property
    def _event_setting(self) -> Setting:
        return Setting(self.t_span, self.y0, self.args, False, False)

    def _as_operator(self) -> Operator:
        """M, for the linear method. Any components that it has beyond y0's start at 1."""
        raise NotImplementedError

    def _needs_gil(self, calls_gamma: bool) -> bool:
        """Whether the steps call Python, under a method that does or does not call gamma."""
        raise NotImplementedError


class NonlinearProblem(BaseProblem):
    """The checked parts of y' = (gamma(t) / eps) A y + f(t, y).

    Without A, `eps` and `_fast` are None, and the table of methods bars those that read them.
    """

    eps: float
    period: float | None
    _fast: FastPart
    _field: Field
    _prepared: dict[str, Any]  # by method, what its engine keeps from one solve for the next

    def _started_at(self, t_span: tuple[float, float], y0: Array) -> NonlinearProblem:
        raise NotImplementedError
