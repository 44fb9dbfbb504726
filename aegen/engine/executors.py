"""Runs chunks of tasks on an executor or a Dask cluster, whose workers may be lost."""

import os
import pickle
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from types import FunctionType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

import aegen
from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.engine.build_identity import build_identity
from aegen.engine.interruptions import OutOfTimeError, WorkersLostError
from aegen.engine.module import Job, Module, new_endings
from aegen.engine.recalls import Recall
from aegen.errors import InputError
from aegen.native.host import vector_lanes

Answer = tuple[NDArray[Any], Floats]  # results and endings

_IN_FLIGHT = 256
_PATIENCE = 1.0  # seconds between two looks at a cluster that has not answered


class Task(Protocol):
    def run(self) -> Any:
        """On a worker. The answer is never a string."""


class Chunk(NamedTuple):
    """All that a worker needs for some tasks."""

    layout: Layout
    job: Job
    ranges: Floats
    extra: Floats | None
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def run(self) -> Answer:
        """On a worker, which builds the module for its own processor."""
        module = Module(replace(self.layout, lanes=vector_lanes() if self.layout.lanes > 1 else 1))
        results, endings = np.empty(self.shape, self.dtype), new_endings(len(self.ranges))
        module.call(self.job)(self.ranges, self.extra, results, endings)
        return results, endings


def answers(executor: Any, chunks: Iterable[Chunk], deadline: float | None) -> Iterator[Answer]:
    """Each chunk's answer in order, with a bounded number of them under way."""
    remote = pool_of(executor)
    unsent = iter(chunks)
    queue: deque[Future[Any]] = deque()
    try:
        while True:
            queue.extend(map(remote.submit, islice(unsent, _IN_FLIGHT - len(queue))))
            if not queue:
                return
            yield remote.answer(queue[0], deadline)
            queue.popleft()
    except Exception as error:
        if not remote.is_loss(error):
            raise
        if remote.is_gone(error):
            queue.clear()  # cancelling would race with its own clearing up, or wait for it in vain
        raise WorkersLostError from error
    finally:
        for future in queue:
            future.cancel()


def pool_of(executor: Any) -> "Pool":
    return _Cluster(executor) if hasattr(executor, "get_executor") else Pool(executor)


class Pool:
    """Any concurrent.futures executor."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._entry = _run_if_alike
        self._release = f"aegen {aegen.__version__} (build {build_identity()})"

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = self._executor.submit(self._entry, self._release, pickle.dumps(task))
        return future

    def answer(self, future: Future[Any], deadline: float | None) -> Any:
        while not future.done():
            left = _PATIENCE if deadline is None else deadline - time.monotonic()
            if left <= 0:
                raise OutOfTimeError
            try:
                future.exception(min(left, _PATIENCE))
            except TimeoutError:
                if left >= _PATIENCE:
                    self.look()
        answer = future.result()
        if isinstance(answer, str):
            raise InputError(
                f"a worker has {answer}, but this is {self._release}; "
                "install the same version on every worker, and restart them"
            )
        return answer

    def look(self) -> None:
        """See why an answer is slow to come."""

    def size(self) -> int:
        """How many tasks it runs at once. The standard pools say so only in private."""
        size = getattr(self._executor, "_max_workers", None)
        return size if isinstance(size, int) else os.cpu_count() or 1

    def call_back(self, recall: Recall, reason: str) -> None:
        recall.post(reason)

    def is_loss(self, error: Exception) -> bool:
        if isinstance(error, BrokenExecutor | CancelledError):
            return True
        from_dask = type(error).__module__.startswith("distributed.")  # such as KilledWorker
        return from_dask or (isinstance(error, OSError) and not isinstance(error, TimeoutError))

    def is_gone(self, error: Exception) -> bool:
        """Whether a loss is of the whole executor."""
        return isinstance(error, BrokenExecutor)


class _Cluster(Pool):
    """A Dask client, whose futures may wait for ever without a scheduler or without workers."""

    def __init__(self, client: Any) -> None:
        super().__init__(client.get_executor(pure=False))  # or it would hash every argument
        self._client = client
        self._said_waiting, self._size = False, 1
        # Dask sends a copy as code, not by name, so it runs whichever aegen a worker has.
        self._entry = FunctionType(_run_if_alike.__code__, {})

    def submit(self, task: Task) -> Future[Any]:
        self._require_scheduler()
        return super().submit(task)

    def look(self) -> None:
        self._require_scheduler()
        with suppress(TimeoutError):  # a busy scheduler is not a lost one
            if not self._said_waiting and not self._client.nthreads(callback_timeout=_PATIENCE):
                self._said_waiting = True
                message = "waiting for workers: the Dask scheduler has none"
                warnings.warn(message, RuntimeWarning, stacklevel=1)

    def size(self) -> int:
        with suppress(Exception):  # the next task shows whether the scheduler is busy or lost
            self._require_scheduler()
            self._size = sum(self._client.nthreads(callback_timeout=_PATIENCE).values()) or 1
        return self._size

    def call_back(self, recall: Recall, reason: str) -> None:
        def tell() -> None:
            with suppress(Exception):  # the tasks then run to their own limits
                self._client.run(recall.note, reason, on_error="ignore")

        threading.Thread(target=tell, daemon=True).start()  # a dead worker would hold it up

    def is_gone(self, error: Exception) -> bool:
        return bool(self._client.status != "running")

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the Dask client has no connection to its scheduler")


def _run_if_alike(release: str, task: bytes) -> Any:
    """The pickled task's answer, or else the worker's own release, which might misread it.

    It uses no global name, as it may be sent without this file.
    """
    import contextlib
    import pickle

    found = "no aegen"
    with contextlib.suppress(ImportError):
        import aegen

        found = f"aegen {aegen.__version__}"
        from aegen.engine.build_identity import build_identity

        found += f" (build {build_identity()})"
    return pickle.loads(task).run() if found == release else found
