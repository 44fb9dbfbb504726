"""Streaming boxes through a kernel, in memory that does not grow with their number."""

from __future__ import annotations

import argparse
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from typing import IO, Any

from aegen.api.batches import Batch
from aegen.arguments.boxes import declared_ends, declared_uncertain, uncertain_inputs
from aegen.arguments.options import read_effort, read_method, read_steps, steps_for
from aegen.bounds.plain import spreadsheet_text
from aegen.bounds.records import record_dtype
from aegen.bounds.times import time_at
from aegen.bounds.views import Subject
from aegen.cli.analysis import settings
from aegen.cli.boxes.reader import Chunk, read_boxes
from aegen.cli.destinations import check_destinations
from aegen.cli.models import load_model
from aegen.cli.options import METHOD_KEYWORDS, STANDARD_STREAM, refuse_for_function
from aegen.cli.terminal import Exit, report, status_line
from aegen.engine.passes import Modules, layout_for
from aegen.files import open_atomically
from aegen.model.types import Model, System
from aegen.results.batch import BatchResult
from aegen.results.sheet import bound_cells, bound_titles, csv_text
from aegen.results.table import discretization_note

CHUNK_BOXES = 4096
CHUNK_BYTES = 32 << 20  # of records, which grow with the square of the dimension


def sweep(options: argparse.Namespace) -> int:
    """Check every box, then analyse them all and write a row for each."""
    model = load_model(options.model)
    if not isinstance(model, System):
        refuse_for_function(options, "steps", "time", "extension")
    target = None if options.csv == STANDARD_STREAM else options.csv
    check_destinations([target], sources=[options.model, options.boxes])
    tally: Counter[str] = Counter()
    with ExitStack() as stack:
        analyser = _Analyser(model, stack.enter_context(settings(options, progress=False)))
        spool = stack.enter_context(tempfile.TemporaryFile())
        total, uncertain = _spool_boxes(options, model, spool)
        output = stack.enter_context(
            nullcontext(sys.stdout) if target is None else open_atomically(target)
        )
        show = None if output.isatty() else stack.enter_context(status_line())
        interrupts = stack.enter_context(_noting_interrupts())
        while tally["done"] < total and not interrupts.seen:
            try:
                interrupts.deferred = False
                chunk = pickle.load(spool)
                batch = analyser.run(chunk, uncertain)
                text = _rows(batch, chunk, isinstance(model, System), tally)
                interrupts.deferred = True
            except KeyboardInterrupt:
                if not tally["done"]:
                    raise
                break  # the rows so far are worth keeping
            output.write(text)
            tally["done"] += len(batch)
            if show:
                show(f"{tally['done']:,} of {total:,} boxes")
    return _conclude(model, tally, total)


def _spool_boxes(
    options: argparse.Namespace, model: Model, spool: IO[bytes]
) -> tuple[int, tuple[bool, ...]]:
    """Count the boxes, and find the inputs that are uncertain in any of them.

    Reading the whole file first means one build, and that a bad last row ends no long sweep.
    """
    fitting = CHUNK_BYTES // record_dtype(len(model.variables), True).itemsize
    size, total = min(CHUNK_BOXES, max(1, fitting)), 0
    uncertain = declared_uncertain(model)
    for chunk in read_boxes(options.boxes, model.inputs, size, options.decimal_comma):
        pickle.dump(chunk, spool)
        total += len(chunk.ends)
        uncertain = uncertain_inputs(uncertain, chunk.ends)
    spool.seek(0)
    return total, uncertain


class _Analyser:
    """Runs batches below the Kernel, whose arrays of doubles cannot hold a decimal such as 0.1."""

    def __init__(self, model: Model, chosen: dict[str, Any]) -> None:
        method = {key: chosen.pop(key) for key in METHOD_KEYWORDS if key in chosen}
        self._model, self._modules = model, Modules()
        self._method = read_method(model, **method)
        steps = steps_for(model, chosen.pop("steps", None), chosen.pop("time", None))
        self._steps = read_steps(model, steps)
        self._effort = read_effort(**chosen)
        self._spent = 0.0
        self._modules.prefer_drafts()
        self._modules.begin_analysis(may_draft=self._effort.executor is None)

    def run(self, chunk: Chunk, uncertain: tuple[bool, ...]) -> BatchResult:
        model, effort, start = self._model, self._effort, time.monotonic()
        if effort.time_limit is not None:  # it is the whole sweep's
            effort = effort._replace(time_limit=max(effort.time_limit - self._spent, 0.0))
        layout = layout_for(model, self._method, uncertain)
        batch = Batch(self._modules, layout, self._method, effort, declared_ends(model))
        exact = partial(chunk.ranges, model.inputs)
        result = batch.run(Subject.of(model), chunk.ends, exact, self._steps, last_only=True)
        self._spent += time.monotonic() - start
        return result


def _rows(batch: BatchResult, chunk: Chunk, has_steps: bool, tally: Counter[str]) -> str:
    first = tally["done"] + 1
    outcomes = [batch.outcome(index) for index in range(len(batch))]
    remarks = [outcome.message or outcome.warning for outcome in outcomes]
    columns: dict[str, Any] = {"box": range(first, first + len(batch))}
    if chunk.labels is not None:
        columns["id"] = map(spreadsheet_text, chunk.labels)
    columns["status"] = [outcome.status for outcome in outcomes]
    if has_steps:
        columns["step"] = batch.last_step.tolist()
    if batch.period is not None:
        columns["time"] = time_at(batch.period, batch.last_step.clip(min=0)).tolist()
    columns["gap"] = batch.gap.tolist()
    parts = zip(zip(*columns.values(), strict=True), bound_cells(batch), remarks, strict=True)
    rows = [[*head, *cells, remark and spreadsheet_text(remark)] for head, cells, remark in parts]
    header = [[*columns, *bound_titles(batch), "message"]] if first == 1 else []
    text = csv_text(header + rows)
    tally["stopped"] += int((~batch.ok).sum())
    tally["missed"] += sum(outcome.warning is not None for outcome in outcomes)
    return text


def _conclude(model: Model, tally: Counter[str], total: int) -> int:
    if model.discretization:
        report(discretization_note(model.discretization))
    if tally["missed"]:
        report(f"warning: {tally['missed']:,} of {total:,} boxes missed the tolerance")
    if tally["stopped"]:
        report(f"stopped early for {tally['stopped']:,} of {total:,} boxes; see the message column")
    if tally["done"] < total:
        report(f"interrupted: only the first {tally['done']:,} of {total:,} boxes are written")
    return Exit.STOPPED if tally["stopped"] or tally["done"] < total else Exit.DONE


class _Interrupts:
    seen = False
    deferred = True  # while rows are written, so that a first Ctrl-C loses none of them


@contextmanager
def _noting_interrupts() -> Iterator[_Interrupts]:
    """Refinement answers Ctrl-C with its best result; the sweep must still hear of it."""
    interrupts = _Interrupts()

    def note(*_: object) -> None:
        repeated, interrupts.seen = interrupts.seen, True
        if repeated or not interrupts.deferred:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupts
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
