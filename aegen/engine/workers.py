"""Spreads tasks over threads, or over an executor. How they are spread changes no result."""

from __future__ import annotations

import os
import time
import warnings
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.options import Effort
from aegen.bounds.records import Floats
from aegen.engine import crews
from aegen.engine.interruptions import GLANCE, WorkersLostError, heed
from aegen.engine.interruptions import OutOfTimeError as OutOfTimeError
from aegen.engine.module import UNINTERRUPTED, Job, Module, new_endings

if TYPE_CHECKING:
    from concurrent.futures import Future

Ranges = Callable[[slice], Floats]  # those of some of the tasks, made only when they are run

# Amounts of work, in the units of Module.work. The first takes about 0.1 ms.
WORTH_A_THREAD = 2e6
_REMOTE_CHUNK = 2e8
_GROUP = 8  # chunks fill the widest SIMD register
_LARGEST_CHUNK = 1 << 14
_CHUNKS_PER_THREAD = 16


def run(
    module: Module,
    job: Job,
    ranges: Ranges,
    extra: Floats | None,
    results: NDArray[Any],
    effort: Effort,
    deadline: float | None = None,
    *,
    essential: bool = False,
) -> Floats:
    """Fill `results`, a row per task, by `deadline`, and return the endings.

    If an executor's workers are lost, only `essential` tasks are finished here.
    """
    count, work = len(results), module.work(job)
    endings, done = new_endings(count), 0
    if effort.executor is not None and count > 1:
        from aegen.engine.executors import Chunk, answers

        def packed(chunk: slice) -> Chunk:
            own = None if extra is None else extra[chunk]
            return Chunk(
                module.layout, job, ranges(chunk), own, results[chunk].shape, results.dtype
            )

        chunks = _chunks(0, count, _REMOTE_CHUNK / work)
        try:
            remote = answers(effort.executor, map(packed, chunks), deadline)
            for chunk, answer in zip(chunks, remote, strict=True):
                (results[chunk], endings[chunk]), done = answer, chunk.stop
            return endings
        except WorkersLostError:
            if not essential:
                raise
            message = "the workers were lost, so this machine finishes the first pass"
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    call, threads = module.call(job), crews.share(thread_count(effort))
    share = max(count / (threads * _CHUNKS_PER_THREAD), WORTH_A_THREAD / work)
    chunks = _chunks(done, count, min(share if threads > 1 else count, UNINTERRUPTED / work / 2))
    unclaimed = iter(chunks)

    def drain() -> None:
        for chunk in unclaimed:
            own = None if extra is None else extra[chunk]
            call(ranges(chunk), own, results[chunk], endings[chunk])
            heed()
            if deadline is not None and time.monotonic() > deadline:
                raise OutOfTimeError

    # The caller works too, unless a chunk would keep it from hearing Ctrl-C.
    joins_in = not chunks or module.is_brief(job, chunks[0].stop - done)
    if (helpers := min(threads, len(chunks)) - joins_in) <= 0:
        with crews.outside_python():
            drain()
        return endings

    from concurrent.futures import ThreadPoolExecutor

    with crews.outside_python(), ThreadPoolExecutor(helpers, "aegen") as pool:
        try:
            futures = [pool.submit(drain) for _ in range(helpers)]
            if joins_in:
                drain()
            for future in futures:
                _result(future, deadline)
        finally:
            deque(unclaimed, maxlen=0)
            call.cancel()
    return endings


def repeated(ends: Floats) -> Ranges:
    """The same ranges for every task."""
    return lambda chunk: np.tile(ends, (chunk.stop - chunk.start, 1, 1))


def thread_count(effort: Effort) -> int:
    return effort.workers or _cores()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(first: int, count: int, size: float) -> list[slice]:
    step = min(_GROUP * int(-(-max(size, 1) // _GROUP)), _LARGEST_CHUNK)
    return [slice(start, min(start + step, count)) for start in range(first, count, step)]


def _result(future: Future[Any], deadline: float | None) -> Any:
    while not future.done():
        heed()
        if deadline is not None and time.monotonic() > deadline:
            raise OutOfTimeError
        with suppress(TimeoutError):
            future.exception(GLANCE)
    return future.result()
