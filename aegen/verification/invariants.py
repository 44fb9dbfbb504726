"""Limits that hold exactly, as under a clamp at 0.8, where every bound in doubles oversteps them.

Boxes with rational ends are mapped by interval arithmetic. The first steps are taken one by one.
For all later ones, a box that holds every state is mapped j times, and then holds from step j on.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit
from aegen.language.exact import Range
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.invariant_box import Box, Face, initial_box, kept_by_map, signed_end
from aegen.symbolic.lowering import lower, lower_identity
from aegen.symbolic.polylines import ANYTHING, Span

_DEPTH = 8  # steps that are taken one by one
_LONGEST_DELAY = 64  # more steps, in which a clamped value may be handed down the states


def exactly_met(
    layout: Layout, limits: Sequence[Limit], ranges: Sequence[Range], last: int
) -> NDArray[np.bool_]:
    """(limits, steps): whether a limit certainly holds, in every run that is defined that far."""
    model, states = layout.model, layout.states
    start = initial_box(model, ranges)
    identity, program = lower_identity(model, layout.watched), lower(model, layout.watched)

    def image(box: Box) -> Box:
        others = [*start[states:], ANYTHING]
        after = enclose(program.graph, program.outputs, [*box[:states], *others])
        if layout.reads_ahead:  # of inputs other than the step's
            return enclose(identity.graph, identity.outputs, [*after[:states], *others])
        return after

    def admitted(box: Box) -> NDArray[np.bool_]:
        return np.array([limit.admits(signed_end(box[limit.row], limit.side)) for limit in limits])

    met = np.zeros((len(limits), last + 1), dtype=bool)
    now = enclose(identity.graph, identity.outputs, [*start, Span(Fraction(0), Fraction(0))])
    met[:, 0] = admitted(now)
    faces = [Face(own.row, own.side, own.bound.lo) for own in limits if own.row < states]
    onward = kept_by_map(faces, now[:states], image)
    for step in range(1, min(last, _DEPTH + min(states, _LONGEST_DELAY)) + 1):
        now, onward = image(now), image(onward)
        met[:, step] |= admitted(now)
        met[:, step:] |= admitted(onward)[:, None]
        if met[:, step:].all():
            break
    return met
