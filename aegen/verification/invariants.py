"""Limits that hold exactly, as under a clamp at 0.8, where every bound in doubles oversteps them.

Boxes with rational ends are mapped by interval arithmetic. The first steps are taken one by one.
For all later ones, a box that holds every state is mapped j times, and then holds from step j on.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit
from aegen.language.exact import Range
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.lowering import lower, lower_identity
from aegen.symbolic.polylines import ANYTHING, End, Span

_DEPTH = 8  # steps that are taken one by one, and attempts at an invariant box
_LONGEST_DELAY = 64  # more steps, in which a clamped value may be handed down the states

Box = list[Span]


def exactly_met(
    layout: Layout, limits: Sequence[Limit], ranges: Sequence[Range], last: int
) -> NDArray[np.bool_]:
    """(limits, steps): whether a limit certainly holds, in every run that is defined that far."""
    model, states = layout.model, layout.states
    start = [Span(item.lo.lo, item.hi.hi) for item in ranges]
    for i, row in enumerate(model.generators):
        reach = sum(max(entry.hi, -entry.lo) for entry in row)
        start[i] = Span(start[i].lo - reach, start[i].hi + reach)
    identity, program = lower_identity(model, layout.watched), lower(model, layout.watched)

    def image(box: Box) -> Box:
        others = [*start[states:], ANYTHING]
        after = enclose(program.graph, program.outputs, [*box[:states], *others])
        if layout.reads_ahead:  # of inputs other than the step's
            return enclose(identity.graph, identity.outputs, [*after[:states], *others])
        return after

    def admitted(box: Box) -> NDArray[np.bool_]:
        return np.array([limit.admits(_end(box, limit)) for limit in limits])

    met = np.zeros((len(limits), last + 1), dtype=bool)
    now = enclose(identity.graph, identity.outputs, [*start, Span(Fraction(0), Fraction(0))])
    met[:, 0] = admitted(now)
    onward = _invariant([limit for limit in limits if limit.row < states], now[:states], image)
    for step in range(1, min(last, _DEPTH + min(states, _LONGEST_DELAY)) + 1):
        now, onward = image(now), image(onward)
        met[:, step] |= admitted(now)
        met[:, step:] |= admitted(onward)[:, None]
        if met[:, step:].all():
            break
    return met


def _invariant(limits: list[Limit], start: Box, image: Callable[[Box], Box]) -> Box:
    """A box that holds every state: of the limits that hold at first, those that steps keep."""
    kept = [limit for limit in limits if _end(start, limit) <= limit.bound.lo]
    for _attempt in range(_DEPTH):
        ends: list[list[End]] = [[math.inf, math.inf] for _ in start]
        for _, row, side, bound in kept:
            ends[row][side] = min(ends[row][side], bound.lo)
        box = [Span(-below, above) for below, above in ends]
        after = image(box)
        still = [limit for limit in kept if _end(after, limit) <= limit.bound.lo]
        if len(still) == len(kept):
            return box
        kept = still
    return [ANYTHING] * len(start)


def _end(box: Box, limit: Limit) -> End:
    return box[limit.row].hi if limit.side else -box[limit.row].lo
