"""The table of methods. A new method needs its engine, a row here, and its name in MethodName."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from uavf._base import checks, records
from uavf._solving import paper
from uavf._solving.base_problem import BaseProblem
from uavf._solving.engine import Engine
from uavf._solving.linear import LinearEngine
from uavf._solving.options import ADAPTIVE, COMMON, FIXED_STEPS, Given, Options
from uavf._solving.rotating import RotatingEngine, SpectralEngine
from uavf._solving.unsplit import UnsplitEngine

MethodName: TypeAlias = Literal[
    "spectral", "averaged", "asymptotic", "micro-macro", "multirevolution", "linear"
]


@dataclass(frozen=True)
class Method:
    engine: Callable[[Any, Options, records.Hooks], Engine]
    # The forms of equation that it solves: "split" has A and f, "unsplit" f, and "linear" M.
    forms: tuple[str, ...] = ("split",)
    options: frozenset[str] = ADAPTIVE
    max_steps: int = 100_000  # by default
    # Raises if the method does not suit a problem, and completes any options that depend on it.
    check: Callable[[Any, Options], None] | None = None
    calls_gamma: bool = False  # throughout the solve, rather than fitting it beforehand


# By the name that the core knows too. The first row for a form of equation is its default.
METHODS = {
    "spectral": Method(SpectralEngine),
    "averaged": Method(RotatingEngine, check=paper.check_averaged),
    "asymptotic": Method(RotatingEngine, check=paper.check_asymptotic),
    "micro-macro": Method(
        RotatingEngine, options=FIXED_STEPS, max_steps=10_000_000, check=paper.check_micro_macro
    ),
    "multirevolution": Method(UnsplitEngine, forms=("unsplit",), max_steps=10_000_000),
    "linear": Method(LinearEngine, forms=("split", "unsplit", "linear"), calls_gamma=True),
}
_WRONG_FORM = {
    "split": "takes no A; put that term into f, or leave method out",
    "unsplit": "needs A; pass A, or leave method out",
}


@cache
def _names_for(form: str | None) -> list[str]:
    """The methods for a form of equation, or for any, with the default first."""
    return [name for name, method in METHODS.items() if form in (None, *method.forms)]


def check_method(given: Given, form: str | None = None) -> str:
    """The method, once it is known to suit the form of the equation and every option."""
    names = _names_for(form)
    name = given.get("method", names[0])
    if not isinstance(name, str) or name not in names:
        if isinstance(name, str) and name in METHODS and form in _WRONG_FORM:
            raise ValueError(f"method={name!r} {_WRONG_FORM[form]}")
        raise ValueError(f"method must be one of {names}, not {checks.describe(name)}")
    options = METHODS[name].options
    if not options.issuperset(given):
        raise ValueError(
            f"{min(given.keys() - options)} means nothing for method={name!r}; "
            f"leave it out, or use {' or '.join(sorted(options - COMMON))}"
        )
    return name


def check_options(problem: BaseProblem, given: Given) -> Options:
    name = check_method(given, problem._form)
    method = METHODS[name]
    options = Options(problem, given, name, method.max_steps)
    if method.check:
        method.check(problem, options)
    return options
