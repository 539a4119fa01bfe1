"""The exceptions of compiled callbacks, which Python would only print.

A numba cfunc, a ctypes or cffi callback and a `noexcept` Cython function cannot raise into C. They
hand the exception to `sys.unraisablehook` and return as if all were well. So while the core runs a
compiled f, a hook in front of the usual one counts those exceptions where the core can see them.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from uavf._base.checks import Array

_LOCK = threading.RLock()
_ACTIVE: dict[int, list[CallbackErrors]] = {}  # for each thread, the innermost last


def _is_from_callback(event: Any) -> bool:
    """numba and Cython name the function in a string. A finalizer's exception is none of f's."""
    words = event.err_msg or ""
    return isinstance(event.object, str) or "ctypes callback" in words or "cffi callback" in words


def _hook(usual: Callable[[Any], object], event: Any) -> None:
    active = _ACTIVE.get(threading.get_ident())
    if active and _is_from_callback(event):
        if active[-1].stops or not issubclass(event.exc_type, Exception):
            active[-1].stop(event.exc_value or event.exc_type())
            return
        active[-1].count[0] += 1
    usual(event)


def _is_hooked() -> bool:
    return isinstance(sys.unraisablehook, partial) and sys.unraisablehook.func is _hook


class CallbackErrors:
    """Counts the exceptions of callbacks in this thread, and raises Ctrl-C as the context ends.

    If it `stops`, any exception is treated as Ctrl-C is.
    """

    def __init__(self, count: Array, *, stops: bool = False) -> None:
        self.count, self.stops = count, stops
        self._interrupt: BaseException | None = None

    def stop(self, interrupt: BaseException) -> None:
        self._interrupt, self.count[0] = interrupt, -1

    def __enter__(self) -> None:
        with _LOCK:
            _ACTIVE.setdefault(threading.get_ident(), []).append(self)
            if not _is_hooked():
                sys.unraisablehook = partial(_hook, sys.unraisablehook)

    def __exit__(self, *_: object) -> None:
        thread = threading.get_ident()
        with _LOCK:
            _ACTIVE[thread].pop()
            if not _ACTIVE[thread]:
                del _ACTIVE[thread]
            if not _ACTIVE and _is_hooked():
                sys.unraisablehook = sys.unraisablehook.args[0]  # type: ignore[attr-defined]
        if self._interrupt is not None:
            raise self._interrupt
