"""Says in words why a run stopped, or fell short of its goal."""

import numpy as np

from aegen.analysis.module import CULPRIT, CULPRIT_HI, CULPRIT_LO, LAST_STEP, STATUS
from aegen.codegen.layout import Layout
from aegen.model.diagnostics import shorten
from aegen.results.bounds import STATUSES, Outcome
from aegen.results.decimals import LEAST_DIGITS, outward, percent
from aegen.results.gap import gap
from aegen.results.records import Floats, Records

_NEEDS = {
    "nonnegative": "not to be negative",
    "positive": "to be positive",
    "nonzero": "not to be zero",
    "no_pole": "to avoid the poles of tan",
}
_LONGEST_QUOTE = 200


def outcome_of(layout: Layout, method: str, ending: Floats) -> Outcome:
    status = STATUSES[int(ending[STATUS])]
    if status == "ok":
        return Outcome(method)
    step, culprit = int(ending[LAST_STEP]) + 1, int(ending[CULPRIT])
    span = outward(ending[CULPRIT_LO], ending[CULPRIT_HI], LEAST_DIGITS)
    if status == "diverged":
        names = [*layout.model.variables, *(str(c.expression) for c in layout.watched)]
        cause = f"the enclosure of {names[culprit]} diverges, to {span}"
    else:
        from aegen.symbolic.lowering import lower, lower_identity

        program = (lower if step or not layout.states else lower_identity)(
            layout.model, layout.watched
        )
        condition = program.conditions[culprit]
        text, argument = (shorten(t, _LONGEST_QUOTE) for t in (condition.text, condition.argument))
        cause = f"{text} needs {argument} {_NEEDS[condition.kind]}, but it is enclosed in {span}"
    return Outcome(method, status, f"at step {step}, {cause}" if layout.states else cause)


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


def hint(layout: Layout, reason: str) -> str:
    """What to try when refinement ended for this reason, short of its goal."""
    if reason == "interrupt":
        return "refinement was interrupted; let it run for longer"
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
