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
    INTERRUPTED,
    JUMPED,
    LAST_STEP,
    LEFT_DOMAIN,
    OUT_OF_TIME,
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
    from aegen.symbolic.removable import Removable

_CAUSES = {
    DIVERGED: "the enclosure of {name} diverges, to {span}",
    STALLED: "no solution can be shown to go on: the enclosure of {name} escapes, from {span}",
    JUMPED: "{name} may jump within the box, so it has no derivative there; take a smaller box",
    OVERWORKED: (
        "the period takes too many integration steps, as it does for a very stiff or fast system; "
        "declare more steps, or leave out the fastest dynamics"
    ),
}
_CUTS = {
    OUT_OF_TIME: "the time limit ended the first pass",
    INTERRUPTED: "the first pass was interrupted",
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
    if code == LEFT_DOMAIN:
        cause = _domain_cause(layout, culprit, ending[CULPRIT_LO], ending[CULPRIT_HI])
    elif code in _CUTS:
        cause = _CUTS[code]
    else:
        span = outward(ending[CULPRIT_LO], ending[CULPRIT_HI], LEAST_DIGITS)
        cause = _CAUSES[code].format(name=layout.row_names[culprit], span=span)
    place = f"at step {step}, " * bool(layout.states)
    if layout.is_flow and step and (period := layout.model.period):
        place = (
            f"at step {step}, between the times {(step - 1) * period:.6g} and {step * period:.6g}, "
        )
    status = "interrupted" if code in _CUTS else STATUSES[min(code, DIVERGED)]
    return Outcome(method, status, place + cause)


def _domain_cause(layout: Layout, culprit: int, lo: float, hi: float) -> str:
    from aegen.codegen.routines import programs_of

    programs = programs_of(layout)
    program, condition = [(own, c) for own in programs if own for c in own.conditions][culprit]
    text, argument = (shorten(t, _LONGEST_QUOTE) for t in (condition.text, condition.argument))
    span = outward(lo, hi, LEAST_DIGITS)
    cause = f"{text} needs {argument} {_NEEDS[condition.kind]}, but it is enclosed in {span}"
    is_rate, fix = program is programs.rates, ""
    if condition.kind == "positive" and lo >= -_NEGLIGIBLE:
        fix = _for_an_edge(text, argument, is_rate)
    elif condition.kind == "nonzero" and not layout.model._networks:  # which have no derivative
        from aegen.symbolic.removable import removable

        found = removable(program, condition, both_sides=min(-lo, hi) > _NEGLIGIBLE)
        fix = _for_a_limit(found, argument, is_rate) if found else ""
    return f"{cause}; {fix}" if fix else cause


def _for_an_edge(text: str, argument: str, is_rate: bool) -> str:
    if is_rate:  # no integration step is short enough for a logarithm that is clamped
        return f"it only touches zero, so keep {argument} a little above that"
    fix = f"max({argument}, 1e-300)"
    fix = f"log({fix})" if text.startswith("log(") else f"{fix} in its place"
    return f"it only touches zero, so write {fix}"


def _for_a_limit(found: "Removable", argument: str, is_rate: bool) -> str:
    """A flow cannot pass close to a zero divisor, so there the other branch must be wide."""
    formula = shorten(found.formula, _LONGEST_QUOTE)
    near, value, words = "1e-6", "L", ", with that limit for L"
    if is_rate:
        near, value, words = "0.5", "P", ", with a Taylor polynomial of it for P"
    elif found.limit is not None:
        value, words = f"{found.limit:.12g}", ""
    fix = f"if(abs({argument}) < {near}, {value}, {formula})"
    return f"{formula} has a limit there, so write {fix}{words}"


def conditions_of(layout: Layout) -> "tuple[Condition, ...]":
    """In the order in which C numbers them."""
    from aegen.codegen.routines import programs_of

    return programs_of(layout).conditions
