"""Says in words why a run stopped."""

import numpy as np

from aegen.bounds.decimals import LEAST_DIGITS, outward
from aegen.bounds.records import Floats
from aegen.bounds.views import STATUSES, Outcome
from aegen.codegen.layout import Layout
from aegen.engine.module import CULPRIT, CULPRIT_HI, CULPRIT_LO, LAST_STEP, STATUS
from aegen.language.diagnostics import shorten

_NEEDS = {
    "nonnegative": "not to be negative",
    "positive": "to be positive",
    "nonzero": "not to be zero",
    "no_pole": "to avoid the poles of tan",
}
_LONGEST_QUOTE = 200
LARGEST_STATE = 2.0**480  # as in sets/form.h


def divergence(box: Floats, step: int) -> Floats | None:
    """The ending of a run whose states at `step` are in `box`, if they count as diverged."""
    for row in np.flatnonzero(np.abs(box).max(axis=1) > LARGEST_STATE):
        return np.array([step - 1, STATUSES.index("diverged"), row, *box[row]])
    return None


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
