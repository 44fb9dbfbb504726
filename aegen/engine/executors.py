"""Runs chunks of tasks on an executor or a Dask cluster, whose workers may be lost."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import aegen
from aegen.bounds.records import Floats
from aegen.codegen.fingerprint import fingerprint
from aegen.codegen.layout import Layout
from aegen.engine.interruptions import OutOfTimeError, WorkersLostError
from aegen.engine.module import Job, Module, new_endings
from aegen.errors import InputError
from aegen.native.host import vector_lanes

Answer = tuple[NDArray[Any], Floats]  # results and endings

_IN_FLIGHT = 256
_PATIENCE = 1.0  # seconds between two looks at a cluster that has not answered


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
    remote = _Cluster(executor) if hasattr(executor, "get_executor") else _Pool(executor)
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


class _Pool:
    """Any concurrent.futures executor."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._entry = _run_if_alike
        self._release = f"aegen {aegen.__version__} (build {fingerprint()[:12]})"

    def submit(self, chunk: Chunk) -> Future[Any]:
        future: Future[Any] = self._executor.submit(self._entry, self._release, pickle.dumps(chunk))
        return future

    def answer(self, future: Future[Any], deadline: float | None) -> Answer:
        while not future.done():
            left = _PATIENCE if deadline is None else deadline - time.monotonic()
            if left <= 0:
                raise OutOfTimeError
            try:
                future.exception(min(left, _PATIENCE))
            except TimeoutError:
                if left >= _PATIENCE:
                    self.look()
        answer: Answer | str = future.result()
        if isinstance(answer, str):
            raise InputError(
                f"a worker has {answer}, but this is {self._release}; "
                "install the same version on every worker, and restart them"
            )
        return answer

    def look(self) -> None:
        """See why an answer is slow to come."""

    def is_loss(self, error: Exception) -> bool:
        if isinstance(error, BrokenExecutor | CancelledError):
            return True
        from_dask = type(error).__module__.startswith("distributed.")  # such as KilledWorker
        return from_dask or (isinstance(error, OSError) and not isinstance(error, TimeoutError))

    def is_gone(self, error: Exception) -> bool:
        """Whether a loss is of the whole executor."""
        return isinstance(error, BrokenExecutor)


class _Cluster(_Pool):
    """A Dask client, whose futures may wait for ever without a scheduler or without workers."""

    def __init__(self, client: Any) -> None:
        super().__init__(client.get_executor(pure=False))  # or it would hash every argument
        self._client = client
        self._said_waiting = False
        # Dask sends a copy as code, not by name, so it runs whichever aegen a worker has.
        self._entry = FunctionType(_run_if_alike.__code__, {})

    def submit(self, chunk: Chunk) -> Future[Any]:
        self._require_scheduler()
        return super().submit(chunk)

    def look(self) -> None:
        self._require_scheduler()
        with suppress(TimeoutError):  # a busy scheduler is not a lost one
            if not self._said_waiting and not self._client.nthreads(callback_timeout=_PATIENCE):
                self._said_waiting = True
                message = "waiting for workers: the Dask scheduler has none"
                warnings.warn(message, RuntimeWarning, stacklevel=1)

    def is_gone(self, error: Exception) -> bool:
        return bool(self._client.status != "running")

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the Dask client has no connection to its scheduler")


def _run_if_alike(release: str, chunk: bytes) -> Any:
    """The pickled chunk's answer, or else the worker's own release, which might misread it.

    It uses no global name, as it may be sent without this file.
    """
    import contextlib
    import pickle

    found = "no aegen"
    with contextlib.suppress(ImportError):
        import aegen

        found = f"aegen {aegen.__version__}"
        from aegen.codegen.fingerprint import fingerprint

        found += f" (build {fingerprint()[:12]})"
    return pickle.loads(chunk).run() if found == release else found
