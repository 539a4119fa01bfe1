"""The threads of a sweep take turns to call a recorded function, which may reuse a work array."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator


class _Turns(threading.local):
    """One lock for all threads would hang a function that waits for a sweep of its own."""

    def __init__(self) -> None:
        self.lock = threading.RLock()

    @contextlib.contextmanager
    def shared(self, lock: threading.RLock) -> Iterator[None]:
        """This thread takes turns with all the others that are given the same lock."""
        own, self.lock = self.lock, lock
        try:
            yield
        finally:
            self.lock = own


TURNS = _Turns()
