"""Works towards a goal: by a higher degree, by extreme trajectories, and by splitting the box."""

from typing import Literal

import numpy as np

from aegen.analysis import ladder, paving, stepwise
from aegen.analysis.budget import MOST_BYTES, OverBudgetError
from aegen.analysis.sampling import sample_robust_ends
from aegen.analysis.search import Search
from aegen.analysis.sharpening import Sharpener
from aegen.analysis.splitting import split
from aegen.analysis.workers import OutOfTimeError

Reason = Literal["done", "budget", "time", "memory", "interrupt"]

_WORK_OF_A_BYTE = 25  # numpy's, for the open pieces in each round
_ROUNDS_PER_SPLIT = 4  # while trajectories pay


def refine(search: Search, *, raise_degree: bool = True) -> Reason:
    """Add to `search.known`, which stays true however this ends, and say what ended it."""
    try:
        with np.errstate(all="ignore"):
            return _refine(search, raise_degree)
    except OverBudgetError:
        return "budget"
    except OutOfTimeError:
        return "time"
    except MemoryError:
        return "memory"
    except KeyboardInterrupt:
        return "interrupt"


def _refine(search: Search, raise_degree: bool) -> Reason:
    known, layout, goal = search.known, search.layout, search.known.goal
    sharpener = Sharpener(search)

    def is_open() -> bool:
        return not goal.is_decided() and bool(known.wanted().any())

    search.budget.check()
    if goal.needs_witness and is_open():
        sharpener.sharpen(afresh=True)
    # Robust bounds steer no cuts, so they always get a higher degree and some samples.
    if raise_degree and (is_open() or (layout.robust and not goal.needs_witness)):
        ladder.climb(search)
    if layout.robust and not goal.needs_witness:
        sample_robust_ends(search)
    fails = known.pieces.last_steps[0] < known.horizon
    if layout.states and (fails or layout.generators or layout.states == 1) and is_open():
        if layout.generators:  # so that it can tell whether its boxes are tight
            sharpener.sharpen(afresh=False)
        if is_open():
            stepwise.restart_from_boxes(search, lambda image: _take_rounds(image, None))
    if is_open():
        paving.pave(search)
    rescued = fails and known.pieces.last_steps[0] == known.horizon
    many = len(layout.variables) > ladder.FEW_VARIABLES
    traces = goal.needs_witness or layout.generators or rescued or many
    reason = _take_rounds(search, sharpener if traces else None)
    if not traces and known.horizon >= known.job.first and is_open():
        sharpener.sharpen(afresh=True)  # an extreme may lie closer to an edge than cuts can get
    return reason


def _take_rounds(search: Search, sharpener: Sharpener | None) -> Reason:
    known, budget = search.known, search.budget

    def goes_on() -> bool:
        budget.charge(_WORK_OF_A_BYTE * known.pieces.nbytes)
        return not known.goal.is_decided() and known.settle() and known.horizon >= known.job.first

    rounds, promising = 0, True
    while goes_on():
        budget.check()
        rounds += 1
        if progress := budget.effort.progress:
            progress(known.ends().gap(), known.cover.cuts + 1, budget.spent / budget.total)
        afresh = rounds.bit_count() == 1  # ever more seldom, and from better cells
        if sharpener and (promising or afresh):
            promising = sharpener.sharpen(afresh)
            if not goes_on() or (promising and rounds % _ROUNDS_PER_SPLIT):
                continue
        if known.pieces.nbytes > MOST_BYTES:
            return "memory"
        split(search)
    return "done"
