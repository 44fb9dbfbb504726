"""The method `auto`, after a first pass that missed the tolerance."""

from typing import NamedTuple

import numpy as np

from aegen.analysis.budget import Budget
from aegen.analysis.goals import Tolerance
from aegen.analysis.knowledge import Knowledge
from aegen.analysis.module import LAST_STEP, finished
from aegen.analysis.options import Effort, Method
from aegen.analysis.outcomes import refined_outcome
from aegen.analysis.passes import Modules, Pass
from aegen.analysis.refinement import Reason, refine
from aegen.analysis.search import Search
from aegen.results.bounds import Outcome
from aegen.results.records import Floats, Records


class Tightened(NamedTuple):
    records: Records
    outcome: Outcome
    last_step: int
    reason: Reason


def tighten(
    modules: Modules,
    first: Pass,
    method: Method,
    ranges: Floats,
    start: tuple[Records, Floats | None],
    effort: Effort,
    skipped: int = 0,
) -> Tightened:
    """`start` is what the first pass gave. The `skipped` first records are of no interest."""
    with np.errstate(all="ignore"):
        known = Knowledge(first, *start, Tolerance(effort.tolerance, skipped))
        search = Search(modules, first, ranges, known, Budget(effort))
        reason = refine(search, raise_degree=method.degree is None)
        ends, ending = known.certified()
        records = known.findings.result(ends)[skipped:]
    ending = finished(first.job.steps) if ending is None else ending
    outcome = refined_outcome(first.module.layout, records, ending, effort.tolerance, reason)
    return Tightened(records, outcome, int(ending[LAST_STEP]), reason)
