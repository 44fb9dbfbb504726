"""Which of a result's bounds a table shows, and what it says about them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from aegen.bounds.decimals import LEAST_DIGITS, digits_for, gap_text, inward, outward
from aegen.bounds.gap import gaps_by_block
from aegen.bounds.records import Floats, has_tears
from aegen.bounds.spacing import spaced_steps
from aegen.bounds.times import time_at
from aegen.errors import InputError
from aegen.results.columns import Table

if TYPE_CHECKING:
    from aegen.results.result import Result

ROWS = 30  # what a table aims for, so that it fits a screen


def discretization_note(discretization: str) -> str:
    """What a guarantee means for a model given as an ODE."""
    return f"The guarantee is for the discretised map ({discretization}), not for the ODE."


def result_table(result: Result, every: int | None = None) -> Table:
    """The bounds at every `every`-th step and the last; by default, at as many as fit a screen."""
    if every is not None and (not isinstance(every, int | np.integer) or every < 1):
        raise InputError(f"every must be a whole number of steps, 1 or more, not {every!r}")
    last, has_steps = len(result.records) - 1, result.outer.ndim == 3
    extent = f"{last} step{'s' * (last != 1)}" if has_steps else "range"
    period = result.period if has_steps else None
    extent += "" if period is None else f" to time {time_at(period, max(last, 0)):.10g}"
    title = f"{result.name}: {extent}, method {result.method}, gap {gap_text(result.gap)}"
    notes = [] if result.status == "ok" else [f"Stopped ({result.status}): {result.message}"]
    if last < 0:
        return Table(f"{result.name}: nothing is certified", [], notes)

    per_step = len(result.variables) * (1 + result.is_robust)
    fitting = spaced_steps(last, min(11, max(2, ROWS // per_step)))
    steps = [*range(0, last, every), last] if every else fitting
    rows = [["step", "variable", "outer", "inner", "attained", "gap"], *_rows(result, steps)]
    if period is not None:
        rows = _timed(rows, period) + _throughout(result)
    notes.append("Every reachable value is in outer. Every value in inner is reached.")
    if has_tears(result.records):
        notes.append("Some run gets to each end of attained, but may skip values between them.")
    else:
        rows = [[*row[:-2], row[-1]] for row in rows]
    if period is not None:
        notes.append("The last rows hold at every time, between the steps too.")
    if result.is_robust:
        notes.append("Robust rows bound what is reached whatever the disturbances.")
    if region := result.region:
        lo, hi = region.area()
        notes.append(
            f"The region in {' and '.join(region.variables)} has an area in "
            f"{outward(lo, hi, LEAST_DIGITS)}, gap {gap_text(region.gap)}: {len(region.outer):,} "
            f"outer and {len(region.inner):,} inner polygons, which JSON and plots show."
        )
    if result.discretization:
        notes.append(discretization_note(result.discretization))
    return Table(title, rows if has_steps else [row[1:] for row in rows], notes)


def _timed(rows: list[list[str]], period: float) -> list[list[str]]:
    times = ["time", *(row[0] and f"{time_at(period, int(row[0])):.10g}" for row in rows[1:])]
    return [[row[0], time, *row[1:]] for row, time in zip(rows, times, strict=True)]


def _throughout(result: Result) -> list[list[str]]:
    """A flow's bounds over its whole horizon."""
    between = result.between
    assert between is not None
    ends = between[..., 0].min(axis=0).tolist(), between[..., 1].max(axis=0).tolist()
    rows = [
        ["", "", name, outward(lo, hi, digits_for(lo, hi)), "", "", ""]
        for name, lo, hi in zip(result.variables, *ends, strict=True)
    ]
    rows[0][1] = "any"
    return rows


def _rows(result: Result, steps: list[int]) -> Iterator[list[str]]:
    kinds = {"": (result.outer, result.inner, result.attained)}
    if result.robust_outer is not None and result.robust_inner is not None:
        kinds[" (robust)"] = (result.robust_outer, result.robust_inner, result.robust_inner)
    shape = (-1, len(result.variables), 2)
    columns = []
    for suffix, fields in kinds.items():
        outer, inner, ends = (bounds.reshape(shape) for bounds in fields)
        columns.append((suffix, outer, (inner, ends), _gap_texts(outer, ends, steps)))
    for step in steps:
        label = str(step)
        for suffix, outer, inward_ones, texts in columns:
            gaps = next(texts)
            for index, name in enumerate(result.variables):
                lo, hi = outer[step, index].tolist()
                digits = digits_for(lo, hi)
                yield [
                    label,
                    name + suffix,
                    outward(lo, hi, digits),
                    *(
                        inward(own[step, index, 0], own[step, index, 1], digits)
                        for own in inward_ones
                    ),
                    gaps[index],
                ]
                label = ""


def _gap_texts(outer: Floats, inner: Floats, steps: list[int]) -> Iterator[list[str]]:
    """For each of the steps, which rise, a text for each variable."""
    for block, gaps, counted in gaps_by_block(outer, inner):
        for step in steps[bisect_left(steps, block.start) : bisect_left(steps, block.stop)]:
            pairs = zip(gaps[step - block.start], counted[step - block.start], strict=True)
            yield [gap_text(gap) if counts else "-" for gap, counts in pairs]
