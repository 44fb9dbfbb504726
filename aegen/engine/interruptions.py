"""What cuts a run of many tasks short, and leaves all that was certified before it true.

Only the main thread hears Ctrl-C. Work elsewhere is told to stop, and looks with `heed`.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class OutOfTimeError(Exception):
    """The time limit has passed. An executor's own TimeoutError means something else."""


class WorkersLostError(Exception):
    """An executor has lost its scheduler, or a worker that it cannot replace."""


# By the reason that refinement gives for each.
INTERRUPTIONS: dict[str, type[BaseException]] = {
    "time": OutOfTimeError,
    "lost": WorkersLostError,
    "interrupt": KeyboardInterrupt,
}
GLANCE = 0.05  # seconds between two looks for a stop, while waiting

Stop = Callable[[], str | None]  # the reason to stop, once there is one


class _Thread(threading.local):
    stop: Stop | None = None


_thread = _Thread()


def reason_for(error: BaseException) -> str:
    """Any other error interrupts the work that goes on beside it."""
    return next((r for r, kind in INTERRUPTIONS.items() if isinstance(error, kind)), "interrupt")


@contextmanager
def heeding(stop: Stop) -> Iterator[None]:
    before, _thread.stop = _thread.stop, stop
    try:
        yield
    finally:
        _thread.stop = before


def heed() -> None:
    """Raise if this thread's work has been told to stop."""
    if _thread.stop and (reason := _thread.stop()):
        raise INTERRUPTIONS[reason]


def deadline_in(seconds: float | None) -> float | None:
    return None if seconds is None else time.monotonic() + seconds


def time_left(deadline: float | None) -> float | None:
    return None if deadline is None else max(deadline - time.monotonic(), 0.0)


def check_deadline(deadline: float | None) -> None:
    if time_left(deadline) == 0:
        raise OutOfTimeError
