"""Whether a Python f is f(t, y, *args) or f(y), as far as its signature tells."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from uavf._base.checks import python_function_of

# Names settle only what the number of parameters leaves open.
_TIMES = frozenset({"t", "_t", "time"})
_STATES = frozenset({"y", "u", "x", "z", "state"})


def _positional(signature: Signature) -> list[Parameter]:
    return [p for p in signature.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]


def _is_open_ended(signature: Signature) -> bool:
    return any(p.kind == p.VAR_POSITIONAL for p in signature.parameters.values())


def _binds(signature: Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def _declared(f: Callable[..., Any]) -> Signature | None:
    try:
        return inspect.signature(f, follow_wrapped=False)
    except (TypeError, ValueError):
        return None


def _after_binding(f: Callable[..., Any], /, *args: Any, **keywords: Any) -> Signature | None:
    """The signature of partial(f, *args, **keywords)."""

    def stand_in() -> None: ...

    vars(stand_in)["__signature__"] = signature = _signature(f)
    return signature and _declared(partial(stand_in, *args, **keywords))


def _signature(f: Callable[..., Any]) -> Signature | None:
    """f's own signature. Only a wrapper that hands on what it gets has that of what it wraps."""
    if isinstance(f, np.ufunc):  # any further argument would be taken for `out`
        inputs = [Parameter(f"x{j + 1}", Parameter.POSITIONAL_ONLY) for j in range(f.nin)]
        return Signature([*inputs, Parameter("keywords", Parameter.VAR_KEYWORD)])
    if isinstance(f, partial):
        return _after_binding(f.func, *f.args, **f.keywords)
    own = _declared(f)
    if own is not None and (not _is_open_ended(own) or len(_positional(own)) >= 2):
        return own
    if isinstance(f, MethodType):
        return _after_binding(f.__func__, f.__self__)
    if hasattr(f, "__wrapped__"):
        return _signature(f.__wrapped__)
    if isinstance(type(f).__call__, FunctionType):
        return _after_binding(type(f).__call__, f)
    return own


def _reading(signature: Signature, extra: int) -> bool | None:
    """Whether the first argument is the time, or None if it could be either."""
    positional, is_open_ended = _positional(signature), _is_open_ended(signature)
    first, second, *_ = [*(p.name for p in positional), "", ""]
    required = sum(p.default is p.empty for p in positional)
    if not second:
        return None if is_open_ended and first in _STATES else is_open_ended or extra > 0
    if required >= 2:
        lacks_time = first == "y" and extra > 0 and _binds(signature, 1 + extra)
        return None if lacks_time or (first in _STATES and second in _TIMES) else True
    if first in _TIMES and second in _STATES:
        return True
    if required == 1 and not extra and not is_open_ended:
        return None if first in _TIMES or second == "y" else False
    return True if first in _TIMES or second == "y" else None


def _may_add_arguments(f: Callable[..., Any], signature: Signature, extra: int) -> bool:
    """Whether f is a wrapper of any arguments, about a function that wants more than it gets."""
    own = _declared(f)
    wanted = sum(
        p.default is p.empty and p.kind != p.VAR_KEYWORD for p in signature.parameters.values()
    )
    return own is not None and own != signature and _is_open_ended(own) and wanted > 2 + extra


def _is_usual(f: object, extra: int) -> bool:
    """Whether f is a plain function of exactly (t, y, *args), whose first parameter is so named."""
    if type(f) is not FunctionType or f.__dict__ or f.__defaults__:
        return False
    code = f.__code__
    return (
        code.co_argcount == 2 + extra
        and not code.co_kwonlyargcount
        and code.co_varnames[0] in _TIMES
    )


def takes_time(f: Callable[..., Any], extra: int) -> bool:
    """Whether to call f(t, y, *args) rather than f(y), where args has `extra` items."""
    if _is_usual(f if type(f) is FunctionType else python_function_of(f), extra):
        return True  # reading a signature takes as long as a short solve
    signature = _signature(f)
    if signature is None:
        return True
    reading = _reading(signature, extra)
    fits = _binds(signature, 1 if reading is False else 2 + extra)
    if reading is None and (fits or not extra):
        raise TypeError(
            f"f has the signature {signature}, which leaves it unclear whether its first argument "
            "is the time; pass a function that begins with the two parameters (t, y)"
        )
    if not fits and not (reading and _may_add_arguments(f, signature, extra)):
        raise TypeError(
            f"f must be callable as f(t, y, *args) or as f(y), but its signature is {signature} "
            f"and args has {extra} item(s)"
        )
    return bool(reading)


def refuses_args(function: Callable[..., Any], extra: int) -> bool:
    """Whether a function can be called as g(t, y), but not with `extra` more arguments."""
    signature = _signature(function) if extra else None
    return signature is not None and _binds(signature, 2) and not _binds(signature, 2 + extra)
