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
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from typing import IO, Any

import numpy as np

from aegen.cli.analysis import kernel_for, settings
from aegen.cli.boxes.reader import Chunk, read_boxes
from aegen.cli.destinations import check_destinations
from aegen.cli.options import refuse_for_function
from aegen.cli.terminal import Exit, report, status_line
from aegen.files import open_atomically
from aegen.model.reader import load
from aegen.model.types import Model, System
from aegen.results.batch import BatchResult
from aegen.results.plain import spreadsheet_text
from aegen.results.records import Floats, record_dtype
from aegen.results.sheet import bound_cells, bound_titles, csv_text
from aegen.results.table import discretization_note

CHUNK_BOXES = 4096
CHUNK_BYTES = 32 << 20  # of records, which grow with the square of the dimension

Analyse = Callable[[Floats], BatchResult]


def sweep(options: argparse.Namespace) -> int:
    """Check every box, then analyse them all and write a row for each."""
    model = load(options.model)
    if not isinstance(model, System):
        refuse_for_function(options, "steps", "extension")
    check_destinations([options.csv], sources=[options.model, options.boxes])
    tally: Counter[str] = Counter()
    with ExitStack() as stack:
        spool = stack.enter_context(tempfile.TemporaryFile())
        total = _spool_boxes(options, model, spool)
        analyse = _analyser(model, stack.enter_context(settings(options, progress=False)))
        output = stack.enter_context(
            nullcontext(sys.stdout) if options.csv is None else open_atomically(options.csv)
        )
        show = None if output.isatty() else stack.enter_context(status_line())
        interrupted = stack.enter_context(_noting_interrupts())
        while tally["done"] < total and not interrupted.is_set():
            chunk = pickle.load(spool)
            try:
                text = _rows(_bounds(analyse, chunk), chunk, isinstance(model, System), tally)
            except KeyboardInterrupt:
                if not tally["done"]:
                    raise
                break  # the rows so far are worth keeping
            output.write(text)
            tally["done"] += len(chunk.outward)
            if show:
                show(f"{tally['done']:,} of {total:,} boxes")
    return _conclude(model, tally, total)


def _spool_boxes(options: argparse.Namespace, model: Model, spool: IO[bytes]) -> int:
    """Read the whole file first, so that a bad last row does not end a long sweep."""
    inputs = [item for item in model.inputs if item.kind in ("state", "input")]
    fitting = CHUNK_BYTES // record_dtype(len(model.variables), True).itemsize
    size, total = min(CHUNK_BOXES, max(1, fitting)), 0
    for chunk in read_boxes(options.boxes, inputs, size, options.decimal_comma):
        pickle.dump(chunk, spool)
        total += len(chunk.outward)
    spool.seek(0)
    return total


def _analyser(model: Model, chosen: dict[str, Any]) -> Analyse:
    kernel, start = kernel_for(model), time.monotonic()
    is_system = isinstance(model, System)
    many = partial(kernel.reach_many, last_only=True) if is_system else kernel.range_many

    def analyse(boxes: Floats) -> BatchResult:
        if "time_limit" not in chosen:
            return many(boxes, **chosen)
        left = chosen["time_limit"] - (time.monotonic() - start)  # the limit is the whole sweep's
        return many(boxes, **chosen | {"time_limit": max(left, 1e-9)})

    return analyse


def _bounds(analyse: Analyse, chunk: Chunk) -> BatchResult:
    """Outer bounds from the boxes rounded outward, and inner bounds from those rounded inward.

    Reachable sets, robust ones too, grow with the box. So both claims hold for the exact box.
    """
    batch = analyse(chunk.outward)
    rounded = (chunk.outward != chunk.inward).any(axis=(1, 2))
    names = ("inner", "robust_inner") if batch.is_robust else ("inner",)
    for name in names:
        batch.records[name][rounded] = np.nan
    again = np.flatnonzero(rounded & (chunk.inward[..., 0] <= chunk.inward[..., 1]).all(axis=1))
    if len(again):
        within = analyse(chunk.inward[again])
        same_step = within.last_step == batch.last_step[again]
        for name in names:
            batch.records[name][again[same_step]] = within.records[name][same_step]
    return batch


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


@contextmanager
def _noting_interrupts() -> Iterator[threading.Event]:
    """Refinement answers Ctrl-C with its best result; the sweep must still hear of it."""
    interrupted = threading.Event()

    def note(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
