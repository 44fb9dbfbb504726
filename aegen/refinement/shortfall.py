"""Says in words why refinement fell short of its goal."""

import numpy as np

from aegen.bounds.decimals import percent
from aegen.bounds.gap import gap
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import Outcome
from aegen.codegen.layout import Layout
from aegen.engine.stops import outcome_of


def refined_outcome(
    layout: Layout, records: Records, ending: Floats, tolerance: float, reason: str
) -> Outcome:
    """Of the method `auto`, with a warning if it fell short."""
    outcome = outcome_of(layout, "auto", ending)
    reached = gap(records["outer"].view(np.float64), records["inner"].view(np.float64))
    if reached > tolerance:
        shortfall = f"the gap is {percent(reached)}, above the tolerance of {percent(tolerance)}"
    elif outcome.status != "ok" and reason != "done":
        shortfall = "more steps may be within reach"
    else:
        return outcome
    return outcome._replace(warning=f"{shortfall}: {hint(layout, reason)}")


def rounding_hint(excess: float) -> str:
    """What to try when bounds overstep a property's limit by rounding error alone."""
    return (
        f"the bounds overstep the limit only by rounding error, about {excess:.0e}, so a run may "
        "lie on the limit itself; move the limit slightly"
    )


def hint(layout: Layout, reason: str) -> str:
    """What to try when refinement ended for this reason, short of its goal."""
    if reason == "interrupt":
        return "refinement was interrupted; let it run for longer"
    if reason == "lost":
        return "a worker or the scheduler was lost; restore it, and run again"
    if reason == "time":
        return "the time limit came first; raise it"
    if reason == "memory":
        return "no more pieces fit in memory; take fewer steps or narrower ranges"
    if reason == "budget":
        return "the work budget ran out; raise it, or take fewer steps or narrower ranges"
    if layout.generators:
        return (
            "the rest comes from time-varying inputs; declare as a parameter any that is in "
            "fact constant or, with up to three states, raise the budget"
        )
    if layout.states:
        return (
            "only rounding error is left, which chaos or cancellation magnifies; take fewer steps"
        )
    return "only rounding error is left; rewrite a formula that cancels, or rescale its inputs"
