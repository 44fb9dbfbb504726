"""Says in words why a run stopped."""

from typing import TYPE_CHECKING

import numpy as np

from aegen.bounds.decimals import LEAST_DIGITS, outward
from aegen.bounds.records import Floats
from aegen.bounds.views import STATUSES, Outcome
from aegen.codegen.layout import Layout
from aegen.engine.module import (
    CULPRIT,
    CULPRIT_HI,
    CULPRIT_LO,
    DIVERGED,
    JUMPED,
    LAST_STEP,
    LEFT_DOMAIN,
    OVERWORKED,
    RUNNING,
    STALLED,
    STATUS,
    ending_of,
    is_empty,
)
from aegen.language.diagnostics import shorten

if TYPE_CHECKING:
    from aegen.symbolic.graph import Condition

_CAUSES = {
    DIVERGED: "the enclosure of {name} diverges, to {span}",
    STALLED: "no solution can be shown to go on: the enclosure of {name} escapes, from {span}",
    JUMPED: "{name} may jump within the box, so it has no derivative there; take a smaller box",
    OVERWORKED: (
        "the period takes too many integration steps, as it does for a very stiff or fast system; "
        "declare more steps, or leave out the fastest dynamics"
    ),
}
_NEEDS = {
    "nonnegative": "not to be negative",
    "positive": "to be positive",
    "above_minus_one": "to be greater than -1",
    "nonzero": "not to be zero",
    "no_pole": "to avoid the poles of tan",
}
_LONGEST_QUOTE = 200
_NEGLIGIBLE = 2.0**-400  # what C's intervals make of an exact zero
LARGEST_STATE = 2.0**480  # as in sets/form.h


def divergence(box: Floats, step: int) -> Floats | None:
    """The ending of a run whose states at `step` are in `box`, if they count as diverged."""
    for row in np.flatnonzero(np.abs(box).max(axis=1) > LARGEST_STATE):
        return ending_of(step - 1, DIVERGED, int(row), *box[row])
    return None


def outcome_of(layout: Layout, method: str, ending: Floats) -> Outcome:
    if (code := int(ending[STATUS])) == RUNNING:
        return Outcome(method)
    if is_empty(ending):
        cause = "the initial set is empty: no state in its box meets every inequality of where"
        return Outcome(method, STATUSES[LEFT_DOMAIN], cause)
    step, culprit = int(ending[LAST_STEP]) + 1, int(ending[CULPRIT])
    span = outward(ending[CULPRIT_LO], ending[CULPRIT_HI], LEAST_DIGITS)
    if code == LEFT_DOMAIN:
        condition = conditions_of(layout)[culprit]
        text, argument = (shorten(t, _LONGEST_QUOTE) for t in (condition.text, condition.argument))
        cause = f"{text} needs {argument} {_NEEDS[condition.kind]}, but it is enclosed in {span}"
        cause += _advice(layout, culprit, ending[CULPRIT_LO], ending[CULPRIT_HI])
    else:
        cause = _CAUSES[code].format(name=layout.row_names[culprit], span=span)
    place = f"at step {step}, " * bool(layout.states)
    if layout.is_flow and step and (period := layout.model.period):
        place = (
            f"at step {step}, between the times {(step - 1) * period:.6g} and {step * period:.6g}, "
        )
    return Outcome(method, STATUSES[min(code, DIVERGED)], place + cause)


def _advice(layout: Layout, culprit: int, lo: float, hi: float) -> str:
    """For a formula that is undefined only at a point."""
    from aegen.codegen.routines import programs_of
    from aegen.symbolic.removable import removable

    places = [(own.graph, c) for own in programs_of(layout) if own for c in own.conditions]
    graph, condition = places[culprit]
    argument = shorten(condition.argument, _LONGEST_QUOTE)
    touches = min(-lo, hi) <= _NEGLIGIBLE
    if condition.kind == "positive" and -lo <= _NEGLIGIBLE:
        fix = f"max({argument}, 1e-300)"
        fix = f"log({fix})" if condition.text.startswith("log(") else f"{fix} in its place"
        return f"; since it only touches zero, write {fix}"
    if condition.kind == "nonzero" and (
        found := removable(graph, condition, both_sides=not touches)
    ):
        limit = "LIMIT" if found.limit is None else f"{found.limit:.12g}"
        formula = shorten(found.formula, _LONGEST_QUOTE)
        return f"; {formula} has a limit there, so write if(abs({argument}) < 1e-6, {limit}, {formula})"
    return ""


def conditions_of(layout: Layout) -> "tuple[Condition, ...]":
    """In the order in which C numbers them."""
    from aegen.codegen.routines import programs_of

    return programs_of(layout).conditions
