"""The lock under which a recorded function is really called, as it may reuse a work array.

The threads of one `solve_many` share a lock. Any other thread has its own.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator


class _SweepLock(threading.local):
    """One lock for all threads would hang a function that waits for a sweep of its own."""

    def __init__(self) -> None:
        self.lock = threading.RLock()

    @contextlib.contextmanager
    def shared(self, lock: threading.RLock) -> Iterator[None]:
        """Use the lock of a sweep in this thread."""
        own, self.lock = self.lock, lock
        try:
            yield
        finally:
            self.lock = own


SWEEP_LOCK = _SweepLock()
