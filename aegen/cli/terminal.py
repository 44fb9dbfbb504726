"""What the command tells its caller besides results: messages, progress and exit statuses."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from aegen.bounds.plain import printable
from aegen.engine import notices

REDRAW_SECONDS = 0.2  # also the wait before the first drawing, so that quick runs show none
ERASE_LINE = "\r\x1b[K"


class Exit(IntEnum):
    DONE = 0
    FALSIFIED = 1
    BAD_INPUT = 2
    STOPPED = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130  # as a shell reports SIGINT
    CLOSED_PIPE = 141  # and SIGPIPE


def report(message: str) -> None:
    """Write a message to standard error. Failing to do so must not change the exit status."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(
                ERASE_LINE * notices.is_heard()
                + "aegen: "
                + "\n".join(map(printable, message.split("\n"))),
                file=sys.stderr,
            )


@contextmanager
def status_line() -> Iterator[Callable[[str], None] | None]:
    """Yield a function that redraws one line, erased at the end; None without a terminal.

    The line also shows what the engine has to tell, such as that it is compiling.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    start = drawn = time.monotonic()

    def draw(text: str) -> None:
        nonlocal drawn
        drawn = time.monotonic()
        print(ERASE_LINE + text, end="", file=sys.stderr, flush=True)

    def show(text: str) -> None:
        if time.monotonic() - drawn >= REDRAW_SECONDS:
            draw(text)

    try:
        with notices.heard_by(draw):
            yield show
    finally:
        if drawn != start:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)
