"""Threads that each take whole items, such as boxes to refine, for the thread that called."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from aegen.engine.interruptions import GLANCE, heed, heeding, reason_for

T = TypeVar("T")

_LAST_LOOKS = 0.002  # seconds between looks at threads that have been told to stop


class _Crew:
    def __init__(self, task: Callable[[int], object], items: Sequence[int]) -> None:
        from queue import SimpleQueue

        self._task, self._unclaimed = task, iter(items)
        self._errors: list[BaseException] = []
        self._reason: str | None = None
        self.busy: list[int] = []  # threads
        self.errands: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        # Held for Python, or threads would fight for the GIL, which numpy drops in every call.
        self.turn = threading.Lock()

    def lead(self, size: int) -> None:
        from queue import Empty

        try:
            for _ in range(size):
                threading.Thread(target=self._work, name="aegen").start()
            while size:
                with suppress(Empty):
                    if errand := self.errands.get(timeout=GLANCE):
                        errand()
                    else:
                        size -= 1
        except BaseException as error:
            self._stop(error)
            while self.busy:  # even after another Ctrl-C, as they still write to the result
                with suppress(KeyboardInterrupt):
                    time.sleep(_LAST_LOOKS)
            raise
        if self._errors:
            raise self._errors[0]

    def _work(self) -> None:
        _thread.crew = self
        self.busy.append(threading.get_ident())
        try:
            with heeding(lambda: self._reason), self.turn:
                for item in self._unclaimed:
                    heed()
                    self._task(item)
        except BaseException as error:
            self._stop(error)
        finally:
            self.busy.remove(threading.get_ident())
            self.errands.put(None)

    def _stop(self, error: BaseException) -> None:
        self._errors.append(error)
        self._reason = reason_for(self._errors[0])


class _Thread(threading.local):
    crew: _Crew | None = None


_thread = _Thread()


def run(task: Callable[[int], object], items: Sequence[int], size: int) -> None:
    """Call `task` on each item, `size` at a time. The first error stops all, and is raised."""
    if size > 1:
        _Crew(task, items).lead(size)
    else:
        for item in items:
            task(item)


def share(threads: int) -> int:
    """This thread's part of `threads`, which grows as the rest of its crew runs out of items."""
    if _thread.crew is None:
        return threads
    busy = _thread.crew.busy.copy()
    return max(len(range(busy.index(threading.get_ident()), threads, len(busy))), 1)


@contextmanager
def outside_python() -> Iterator[None]:
    """Give the turn to another of the crew, while this thread is in C or waits."""
    if (crew := _thread.crew) is None:
        yield
        return
    crew.turn.release()
    try:
        yield
    finally:
        crew.turn.acquire()


def on_calling_thread(function: Callable[[], T]) -> T:
    """For work that cannot `heed`, such as a build. There Ctrl-C ends it."""
    if (crew := _thread.crew) is None:
        return function()
    from concurrent.futures import Future, wait

    answer: Future[T] = Future()

    def errand() -> None:
        try:
            answer.set_result(function())
        except Exception as error:
            answer.set_exception(error)

    crew.errands.put(errand)
    with outside_python():
        while not wait([answer], GLANCE).done:
            heed()
    return answer.result()
