"""The method `auto`, after a first pass that missed the tolerance."""

from typing import NamedTuple

import numpy as np

from aegen.arguments.options import Effort, Method
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import Outcome
from aegen.engine import memory
from aegen.engine.module import LAST_STEP, finished
from aegen.engine.passes import Modules, Pass
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import Budget
from aegen.refinement.goals import Tolerance
from aegen.refinement.loss import describe_loss
from aegen.refinement.schedule import Reason, refine
from aegen.refinement.shortfall import refined_outcome
from aegen.refinement.state import Refinement


class Refined(NamedTuple):
    records: Records
    outcome: Outcome
    last_step: int
    reason: Reason


def refine_to_tolerance(
    modules: Modules,
    first: Pass,
    method: Method,
    ranges: Floats,
    start: tuple[Records, Floats | None],
    effort: Effort,
    skipped: int = 0,
) -> Refined:
    """`start` is what the first pass gave. The `skipped` first records are of no interest."""
    try:
        memory.require(first.nbytes, copies=memory.REFINING_COPIES)
        with np.errstate(all="ignore"):
            rows, absolute = first.module.layout.rows, effort.absolute_tolerance
            best = BestBounds(first, *start, Tolerance(effort.tolerance, skipped, rows, absolute))
            fixed = method.degree is not None
            reason = refine(
                Refinement(modules, first, ranges, best, Budget(effort), fixed_degree=fixed)
            )
            loss = describe_loss(first.module.layout, best, ranges)
            ends, ending = best.certified()
            records = best.result(ends)[skipped:]
    except MemoryError:
        records, ending, reason, loss = start[0][skipped:], start[1], "memory", ""
    ending = finished(first.job.steps) if ending is None else ending
    outcome = refined_outcome(first.module.layout, records, ending, effort, reason, loss)
    return Refined(records, outcome, int(ending[LAST_STEP]), reason)
