"""Says in words why refinement fell short of its goal."""

import numpy as np

from aegen.bounds.decimals import percent
from aegen.bounds.gap import gap
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import Outcome
from aegen.codegen.layout import Layout
from aegen.engine.stops import outcome_of

_ROBUST_HINT = (
    "a robust interval is nearly empty, or no one choice of inputs is best against all disturbances"
)


def refined_outcome(
    layout: Layout, records: Records, ending: Floats, tolerance: float, reason: str, loss: str = ""
) -> Outcome:
    """Of the method `auto`, with a warning if it fell short. `loss` is from `describe_loss`."""
    outcome = outcome_of(layout, "auto", ending)
    above = f"above the tolerance of {percent(tolerance)}"
    if (reached := _gap(records, "")) > tolerance:
        shortfall = f"the gap is {percent(reached)}, {above}"
    elif outcome.status != "ok" and reason != "done":
        shortfall = "more steps may be within reach"
    elif layout.robust and (reached := _gap(records, "robust_")) > tolerance:
        cause = _ROBUST_HINT if reason == "done" else hint(layout, reason)
        return outcome._replace(warning=f"the robust gap is {percent(reached)}, {above}: {cause}")
    else:
        return outcome._replace(warning=loss) if loss and outcome.status == "diverged" else outcome
    if layout.robust and reached > tolerance < (robust := _gap(records, "robust_")):
        shortfall += f", and the robust gap is {percent(robust)}"
    return outcome._replace(warning=f"{shortfall}: {hint(layout, reason, loss)}")


def _gap(records: Records, prefix: str) -> float:
    return gap(*(records[prefix + field].view(np.float64) for field in ("outer", "inner")))


def rounding_hint(excess: float) -> str:
    """What to try when bounds overstep a property's limit by rounding error alone."""
    return (
        f"the bounds overstep the limit only by rounding error, about {excess:.0e}, so a run may "
        "lie on the limit itself; move the limit slightly"
    )


def hint(layout: Layout, reason: str, loss: str = "") -> str:
    """What to try when refinement ended for this reason, short of its goal."""
    if loss and reason == "done":
        return (
            f"{loss}; as with chaos or an unstable loop, more work would gain little, so take "
            "fewer steps or narrower ranges"
        )
    if loss:
        return f"{loss}; {hint(layout, reason)}"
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
            "fact constant, or raise the budget"
        )
    if layout.states:
        return (
            "only rounding error is left, which chaos or cancellation magnifies; take fewer steps"
        )
    return "only rounding error is left; rewrite a formula that cancels, or rescale its inputs"
