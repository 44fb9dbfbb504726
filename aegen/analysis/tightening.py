"""The method `auto`, after a first pass that missed the tolerance."""

from typing import NamedTuple

import numpy as np

from aegen.analysis.budget import Budget
from aegen.analysis.goals import Tolerance
from aegen.analysis.module import LAST_STEP
from aegen.analysis.options import Effort, Method
from aegen.analysis.outcomes import hint, outcome_of
from aegen.analysis.passes import Modules, Pass
from aegen.analysis.refinement import Refinement
from aegen.results.bounds import Outcome
from aegen.results.decimals import percent
from aegen.results.records import Floats, Records


class Tightened(NamedTuple):
    records: Records
    outcome: Outcome
    last_step: int
    interrupted: bool


def tighten(
    modules: Modules,
    first: Pass,
    method: Method,
    ranges: Floats,
    records: Records,
    ending: Floats | None,
    effort: Effort,
) -> Tightened:
    layout = first.module.layout
    refinement = Refinement(modules, first, ranges, Tolerance(effort.tolerance), Budget(effort))
    refinement.start(records, ending)
    reason = refinement.run(raise_degree=method.degree is None)
    ends, ending = refinement.certified()
    with np.errstate(all="ignore"):
        records = refinement.findings.result(ends)
    outcome = Outcome(method.name) if ending is None else outcome_of(layout, method.name, ending)
    reached = ends.gap()
    if reached > effort.tolerance:
        missed = (
            f"the gap is {percent(reached)}, above the tolerance of {percent(effort.tolerance)}"
        )
        outcome = outcome._replace(warning=f"{missed}: {hint(layout, reason)}")
    elif ending is not None and reason != "done":
        outcome = outcome._replace(
            warning=f"more steps may be within reach: {hint(layout, reason)}"
        )
    last_step = first.job.steps if ending is None else int(ending[LAST_STEP])
    return Tightened(records, outcome, last_step, reason == "interrupt")
