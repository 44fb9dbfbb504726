"""Sends long tasks to an executor, one to a worker, and calls them back if the caller stops."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from aegen.engine.executors import Pool, Task
from aegen.engine.interruptions import (
    GLANCE,
    INTERRUPTIONS,
    WorkersLostError,
    check_deadline,
    heed,
    heeding,
    reason_for,
)
from aegen.engine.recalls import Recall

_PER_WORKER = 3  # tasks sent ahead, so that no worker waits for the caller
_RECOUNT = 1.0  # seconds between two counts of the workers, as a cluster may grow
_GRACE = 1.0  # seconds for tasks that were called back to answer with what they have


class _Recallable(NamedTuple):
    task: Task
    recall: Recall

    def run(self) -> Any:
        """None if it was called back before it had an answer."""
        try:
            with heeding(self.recall.reason):
                heed()
                return self.task.run()
        except tuple(INTERRUPTIONS.values()):
            if self.recall.reason() is None:
                raise
            return None


class Dispatch:
    """Hands each answer to `keep` as it comes, with its task's number. `keep` may raise to stop."""

    def __init__(self, pool: Pool, keep: Callable[[int, Any], None]) -> None:
        self._pool, self._keep, self._recall = pool, keep, Recall()
        self._sent: dict[Future[Any], int] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def run(self, tasks: Iterable[tuple[int, Task]], deadline: float | None) -> None:
        try:
            self._send_all(tasks, deadline)
        except BaseException as error:
            if isinstance(error, Exception) and self._pool.is_loss(error):
                self._call_back("lost", gone=self._pool.is_gone(error))
                raise WorkersLostError from error
            self._call_back(reason_for(error), gone=False)
            raise

    def _send_all(self, tasks: Iterable[tuple[int, Task]], deadline: float | None) -> None:
        unsent, room, counted = iter(tasks), _PER_WORKER * self._pool.size(), time.monotonic()
        while True:
            for number, task in islice(unsent, max(room - len(self._sent), 0)):
                future = self._pool.submit(_Recallable(task, self._recall))
                self._sent[future] = number
                future.add_done_callback(self._finished.put)
            if not self._sent:
                return
            with suppress(Empty):
                self._take(self._finished.get(timeout=GLANCE))
            check_deadline(deadline)
            if time.monotonic() >= counted + _RECOUNT:
                self._pool.look()
                room, counted = _PER_WORKER * self._pool.size(), time.monotonic()

    def _take(self, future: Future[Any]) -> None:
        if (answer := self._pool.answer(future, None)) is not None:
            self._keep(self._sent[future], answer)
        del self._sent[future]  # last, so that Ctrl-C loses no answer

    def _call_back(self, reason: str, *, gone: bool) -> None:
        try:
            if not gone and self._running():
                self._pool.call_back(self._recall, reason)
                end = time.monotonic() + _GRACE
                while self._running() and time.monotonic() < end:
                    with suppress(Empty):
                        self._finished.get(timeout=GLANCE)
        finally:
            late = self._running()
            for future in [f for f in self._sent if f not in late]:
                with suppress(Exception, KeyboardInterrupt):  # the first cause is the one to tell
                    self._take(future)
            if not gone:  # or cancelling would race with its own clearing up
                for future in late:
                    future.cancel()
                    future.add_done_callback(self._tidy)
            self._tidy()

    def _running(self) -> list[Future[Any]]:
        return [future for future in self._sent if not future.done()]

    def _tidy(self, _: object = None) -> None:
        if not self._running():
            self._recall.withdraw()
