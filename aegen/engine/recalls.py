"""Tells tasks that are under way on an executor to stop, which no executor can do itself.

Workers on this machine see a link in the temporary folder. Dask's workers are each sent a note.
"""

import os
import tempfile
import time
from collections import deque
from contextlib import suppress

from aegen.engine.interruptions import GLANCE, INTERRUPTIONS

_notes: deque[tuple[str, str]] = deque(maxlen=64)  # places and reasons, on a worker


class Recall:
    """The caller keeps one, and sends a copy with each task."""

    def __init__(self) -> None:
        self._place = os.path.join(tempfile.gettempdir(), f"aegen-stop-{os.urandom(16).hex()}")
        self._reason: str | None = None
        self._next_look = -float("inf")

    def post(self, reason: str) -> None:
        with suppress(OSError):  # the tasks then run to their own limits
            os.symlink(reason, self._place)  # unlike a file, it appears with its text

    def withdraw(self) -> None:
        with suppress(OSError):
            os.unlink(self._place)

    def note(self, reason: str) -> None:
        """On a worker, for all its tasks."""
        _notes.append((self._place, reason))

    def reason(self) -> str | None:
        """On a worker, which may ask often."""
        if self._reason is None and (now := time.monotonic()) >= self._next_look:
            self._next_look = now + GLANCE
            found = dict(_notes.copy()).get(self._place)
            with suppress(OSError):
                found = found or os.readlink(self._place)
            self._reason = found if found in INTERRUPTIONS else None
        return self._reason
