"""Says in words why refinement fell short of its goal."""

import numpy as np

from aegen.arguments.options import Effort
from aegen.bounds.decimals import percent
from aegen.bounds.gap import gap, largest_doubt, robust_gaps
from aegen.bounds.records import Floats, Records, attained
from aegen.bounds.views import Outcome
from aegen.codegen.layout import Layout
from aegen.engine.stops import outcome_of

_ROBUST_HINT = (
    "the best inputs depend on the disturbances there, or those spread too widely; "
    "narrower disturbances would help"
)


def refined_outcome(
    layout: Layout, records: Records, ending: Floats, effort: Effort, reason: str, loss: str = ""
) -> Outcome:
    """Of the method `auto`, with a warning if it fell short. `loss` is from `describe_loss`."""
    outcome, tolerance = outcome_of(layout, "auto", ending), effort.tolerance
    above = f"above the tolerance of {percent(tolerance)}"
    robust = _robust_shortfall(layout, records, tolerance) if layout.robust else ""
    if (reached := gap(_bounds(records, "outer"), attained(records))) > tolerance:
        shortfall = f"the gap is {percent(reached)}, {above}" + f", and {robust}" * bool(robust)
    elif (absolute := effort.absolute_tolerance) < np.inf and (
        doubt := float(largest_doubt(records))
    ) > absolute:
        shortfall = f"an end is in doubt by {doubt:.2g}, above the tolerance of {absolute:g}"
    elif outcome.status != "ok" and reason != "done":
        shortfall = "more steps may be within reach"
    elif robust:
        cause = _ROBUST_HINT if reason == "done" else hint(layout, reason)
        return outcome._replace(warning=f"{robust}, {above}: {cause}")
    else:
        return outcome._replace(warning=loss) if loss and outcome.status == "diverged" else outcome
    return outcome._replace(warning=f"{shortfall}: {hint(layout, reason, loss)}")


def _robust_shortfall(layout: Layout, records: Records, tolerance: float) -> str:
    plain, outer = (_bounds(records, field) for field in ("outer", "robust_outer"))
    missed = robust_gaps(plain, outer, attained(records, "robust_"), tolerance)
    if missed.max(initial=0.0) <= tolerance:
        return ""
    step, row = np.unravel_index(np.argmax(missed), missed.shape)
    place = f" at step {step}" * (len(records) > 1)
    return f"the robust gap of {layout.model.variables[row]}{place} is {percent(missed.max())}"


def _bounds(records: Records, field: str) -> Floats:
    return records[field].view(np.float64)


def rounding_hint(excess: float) -> str:
    """What to try when bounds overstep a property's limit by rounding error alone."""
    return (
        f"the bounds overstep the limit only by rounding error, about {excess:.0e}, so a run may "
        "lie on the limit itself; move the limit slightly"
    )


def limit_hint(reason: str, less: str = "take narrower ranges") -> str:
    """Which limit ended the work, if any did. `less` says how to need less."""
    return {
        "interrupt": "refinement was interrupted; let it run for longer",
        "lost": "a worker or the scheduler was lost; restore it, and run again",
        "time": "the time limit came first; raise it, or run again if this run had to compile",
        "memory": f"no more pieces fit in memory; {less}",
        "budget": f"the work budget ran out; raise it, or {less}",
    }.get(reason, "")


def hint(layout: Layout, reason: str, loss: str = "") -> str:
    """What to try when refinement ended for this reason, short of its goal."""
    less = "take a shorter horizon or narrower ranges" if layout.states else "take narrower ranges"
    if loss and reason == "done" and not layout.switched:
        return f"{loss}; as with chaos or an unstable loop, more work would gain little, so {less}"
    if loss:
        return f"{loss}; {hint(layout, reason)}"
    if reason != "done":
        return limit_hint(reason, less)
    if layout.switched:
        return (
            "the rest comes from the switches, where a run on a guard's very edge counts on both "
            f"sides, or runs part too often to be followed; {less}"
        )
    if layout.fences and not layout.generators:
        return (
            "the rest comes from the edge of where, which pieces follow slowly; simplify the shape"
        )
    if layout.generators:
        return (
            "the rest comes from time-varying inputs; declare as a parameter any that is in "
            "fact constant, or narrow them"
        )
    if layout.states:
        return (
            "only rounding error is left, which chaos or cancellation magnifies; "
            "take a shorter horizon"
        )
    return "only rounding error is left; rewrite a formula that cancels, or rescale its inputs"
