"""Results as CSV. Numbers are written in full, so that they read back as the same doubles."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from aegen.bounds.plain import spreadsheet_text
from aegen.bounds.records import blocks
from aegen.bounds.times import time_at

if TYPE_CHECKING:
    from aegen.bounds.views import Bounds
    from aegen.results.result import Result


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. Any text that came from a user must have passed `spreadsheet_text`."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _columns(bounds: Bounds) -> list[tuple[int, str]]:
    """The variable and the field of each pair of columns. Any attained ends come after the rest."""
    names = bounds.interval_names
    pairs = [(index, name) for index in range(len(bounds.variables)) for name in names]
    return sorted(pairs, key=lambda pair: pair[1] == "attained")


def bound_titles(bounds: Bounds) -> list[str]:
    """The headers above `bound_cells`, such as x_outer_lo."""
    return [
        spreadsheet_text(f"{bounds.variables[index]}_{name}_{end}")
        for index, name in _columns(bounds)
        for end in ("lo", "hi")
    ]


def bound_cells(bounds: Bounds, block: slice = slice(None)) -> list[list[float | None]]:
    """A row for each record, with None for the ends of an empty interval."""
    records, columns = bounds.records[block], _columns(bounds)
    numbers = np.stack([records[name][..., index, :] for index, name in columns], axis=-2)
    numbers = numbers.reshape(-1, 2 * len(columns))
    cells = numbers.astype(object)
    cells[np.isnan(numbers)] = None
    rows: list[list[float | None]] = cells.tolist()
    return rows


def result_csv(result: Result) -> Iterator[str]:
    """In parts: a row per step, or the one row of a range."""
    if result.outer.ndim == 2:
        yield csv_text([bound_titles(result), *bound_cells(result)])
        return
    period = result.period
    yield csv_text([["step", *["time"] * (period is not None), *bound_titles(result)]])
    for block in blocks(len(result.records), result.records.itemsize):
        steps = np.arange(block.start, block.stop)
        heads = [steps.tolist(), *([] if period is None else [time_at(period, steps).tolist()])]
        rows = zip(*heads, bound_cells(result, block), strict=True)
        yield csv_text([*head, *cells] for *head, cells in rows)
