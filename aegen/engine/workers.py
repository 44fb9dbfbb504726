"""Spreads tasks over threads, or over an executor. How they are spread changes no result."""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.options import Effort
from aegen.bounds.records import Floats
from aegen.engine import crews, notices
from aegen.engine.interruptions import GLANCE, WorkersLostError, check_deadline, heed
from aegen.engine.interruptions import OutOfTimeError as OutOfTimeError
from aegen.engine.module import (
    INTERRUPTED,
    LAST_STEP,
    MOVES,
    OUT_OF_TIME,
    UNINTERRUPTED,
    Call,
    Job,
    Module,
    ending_of,
    new_endings,
)
from aegen.native import host

Ranges = Callable[[slice], Floats]  # those of some of the tasks, made only when they are run

# Amounts of work, in the units of Module.work. The first takes about 0.1 ms.
WORTH_A_THREAD = 2e6
_REMOTE_CHUNK = 2e8
_GROUP = 8  # chunks fill the widest SIMD register
_LARGEST_CHUNK = 1 << 14
_CHUNKS_PER_THREAD = 16
_UNSEEN = 0.2  # seconds of a first pass before its step is told
_GRACE = 1.0  # seconds that a first pass may take under any time limit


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

        module.builds.optimize()  # once, for all the workers that share this machine's cache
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

    tasks = _Tasks(ranges, extra, results, endings, done)
    _run_here(module, job, tasks, thread_count(effort), lambda _: check_deadline(deadline))
    return endings


def follow(
    module: Module, job: Job, ends: Floats, results: NDArray[Any], check: Callable[[], None]
) -> Floats:
    """Run one long task in view, and return its ending.

    If Ctrl-C or `check` stops it, the steps that it has taken stand, and the ending says why.
    """

    def look(call: Call) -> None:
        if call.age > _UNSEEN and (step := call.step()):
            notices.tell(f"first pass: step {step:,} of {job.steps:,} (Ctrl-C stops here)")
        if call.age > _GRACE:
            check()

    endings = ending_of(-1)[None]
    try:
        _run_here(module, job, _Tasks(repeated(ends), None, results[None], endings, 0), 1, look)
    except (KeyboardInterrupt, OutOfTimeError) as error:
        # C writes the ending last, so the records that it counts are final.
        is_late, last = isinstance(error, OutOfTimeError), float(endings[0, LAST_STEP])
        if last < 0 and not is_late:
            raise
        code = OUT_OF_TIME if is_late else INTERRUPTED
        return ending_of(min(last, job.steps - 1), code, 0, 0, 0, *endings[0, MOVES:])
    return np.asarray(endings[0])


class _Tasks(NamedTuple):
    ranges: Ranges
    extra: Floats | None
    results: NDArray[Any]
    endings: Floats
    first: int  # that is still to run


class _OutgrownError(Exception):
    """A draft is taking longer than its work foretold."""


def _run_here(
    module: Module, job: Job, tasks: _Tasks, threads: int, look: Callable[[Call], None]
) -> None:
    """`look` is called every so often, and may raise to stop."""
    try:
        _spread(module, job, tasks, threads, look)
    except _OutgrownError:
        module.builds.optimize()
        tasks.endings[tasks.first :] = ending_of(-1)  # as the draft's records are overwritten
        _spread(module, job, tasks, threads, look)


def _spread(
    module: Module, job: Job, tasks: _Tasks, threads: int, look: Callable[[Call], None]
) -> None:
    ranges, extra, results, endings, first = tasks
    count, work = len(results), module.work(job)
    call, threads = module.call(job, count - first), crews.share(threads)
    share = max(count / (threads * _CHUNKS_PER_THREAD), WORTH_A_THREAD / work)
    chunks = _chunks(first, count, min(share if threads > 1 else count, UNINTERRUPTED / work / 2))
    unclaimed = iter(chunks)

    def drain(*, looks: bool) -> None:
        for chunk in unclaimed:
            own = None if extra is None else extra[chunk]
            call(ranges(chunk), own, results[chunk], endings[chunk])
            if looks:
                heed()
                look(call)

    # The caller works too, unless a chunk would keep it from hearing Ctrl-C.
    joins_in = not chunks or module.is_brief(job, chunks[0].stop - first)
    if (helpers := min(threads, len(chunks)) - joins_in) <= 0:
        with crews.outside_python():
            drain(looks=True)
        return

    from concurrent.futures import ThreadPoolExecutor, wait

    with crews.outside_python(), ThreadPoolExecutor(helpers, "aegen") as pool:
        try:
            futures = [pool.submit(drain, looks=False) for _ in range(helpers)]
            if joins_in:
                drain(looks=True)
            for future in futures:
                while not wait([future], GLANCE).done:
                    heed()
                    if call.draft and call.draft.is_outgrown(call.age):
                        raise _OutgrownError
                    look(call)
                future.result()
        finally:
            deque(unclaimed, maxlen=0)
            call.cancel()


def repeated(ends: Floats) -> Ranges:
    """The same ranges for every task."""
    return lambda chunk: np.tile(ends, (chunk.stop - chunk.start, 1, 1))


def thread_count(effort: Effort) -> int:
    return effort.workers or host.cores()


def _chunks(first: int, count: int, size: float) -> list[slice]:
    step = min(_GROUP * int(-(-max(size, 1) // _GROUP)), _LARGEST_CHUNK)
    return [slice(start, min(start + step, count)) for start in range(first, count, step)]
