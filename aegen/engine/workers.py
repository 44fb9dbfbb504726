"""Spreads tasks over threads, or over an executor. How they are spread changes no result."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.options import Effort
from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.engine.module import Job, Module, new_endings
from aegen.native.host import vector_lanes

if TYPE_CHECKING:
    from concurrent.futures import Future

    Pending = Iterator[tuple[slice, Future[Any]]]

Ranges = Callable[[slice], Floats]  # those of some of the tasks, made only when they are run

# Amounts of work, in the units of Module.work. The first takes about 0.1 ms.
WORTH_A_THREAD = 2e6
UNINTERRUPTED = 1e9  # what the calling thread may do without hearing Ctrl-C
_REMOTE_CHUNK = 2e8
_GROUP = 8  # chunks fill the widest SIMD register
_LARGEST_CHUNK = 1 << 14
_CHUNKS_PER_THREAD = 16
_IN_FLIGHT = 256


class OutOfTimeError(Exception):
    """The time limit has passed. An executor's own TimeoutError means something else."""


def run(
    module: Module,
    job: Job,
    ranges: Ranges,
    extra: Floats | None,
    results: NDArray[Any],
    effort: Effort,
    deadline: float | None = None,
) -> Floats:
    """Fill `results`, a row per task, by `deadline`, and return the endings."""
    count, work = len(results), module.work(job)
    endings = new_endings(count)
    if effort.executor is not None and count > 1:
        chunks = _chunks(count, _REMOTE_CHUNK / work)
        pending = _submit_remotely(module.layout, job, ranges, extra, results, chunks, effort)
        for chunk, answer in _answers(pending, deadline):
            results[chunk], endings[chunk] = answer
        return endings

    call, threads = module.call(job), effort.workers or _cores()
    share = max(count / (threads * _CHUNKS_PER_THREAD), WORTH_A_THREAD / work)
    chunks = _chunks(count, min(share if threads > 1 else count, UNINTERRUPTED / work / 2))
    unclaimed = iter(chunks)

    def drain() -> None:
        for chunk in unclaimed:
            own = None if extra is None else extra[chunk]
            call(ranges(chunk), own, results[chunk], endings[chunk])
            if deadline is not None and time.monotonic() > deadline:
                raise OutOfTimeError

    # The caller works too, unless a chunk would keep it from hearing Ctrl-C, as a paving may.
    joins_in = not chunks or (chunks[0].stop * work <= UNINTERRUPTED and not job.cells)
    if (helpers := min(threads, len(chunks)) - joins_in) <= 0:
        drain()
        return endings

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(helpers, "aegen") as pool:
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(count: int, size: float) -> list[slice]:
    step = min(_GROUP * int(-(-max(size, 1) // _GROUP)), _LARGEST_CHUNK)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _result(future: Future[Any], deadline: float | None) -> Any:
    try:
        future.exception(None if deadline is None else deadline - time.monotonic())
    except TimeoutError:
        raise OutOfTimeError from None
    return future.result()


def _answers(pending: Pending, deadline: float | None) -> Iterator[tuple[slice, Any]]:
    """Each chunk's answer in order, with a bounded number of them under way."""
    queue: deque[tuple[slice, Future[Any]]] = deque()
    try:
        while True:
            while len(queue) < _IN_FLIGHT and (item := next(pending, None)):
                queue.append(item)
            if not queue:
                return
            chunk, future = queue[0]
            yield chunk, _result(future, deadline)
            queue.popleft()
    finally:
        for _, future in queue:
            future.cancel()


def _submit_remotely(
    layout: Layout,
    job: Job,
    ranges: Ranges,
    extra: Floats | None,
    results: NDArray[Any],
    chunks: list[slice],
    effort: Effort,
) -> Pending:
    executor = effort.executor
    if hasattr(executor, "get_executor"):  # a Dask client, which would hash every argument
        executor = executor.get_executor(pure=False)
    for chunk in chunks:
        inputs = ranges(chunk), None if extra is None else extra[chunk]
        shape = results[chunk].shape
        yield chunk, executor.submit(_run_here, layout, job, *inputs, shape, results.dtype)


def _run_here(
    layout: Layout,
    job: Job,
    ranges: Floats,
    extra: Floats | None,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
) -> tuple[NDArray[Any], Floats]:
    """Runs on a worker, which builds the module for its own processor."""
    module = Module(replace(layout, lanes=vector_lanes() if layout.lanes > 1 else 1))
    results, endings = np.empty(shape, dtype), new_endings(len(ranges))
    module.call(job)(ranges, extra, results, endings)
    return results, endings
