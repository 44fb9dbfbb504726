"""Says at which step the bounds were lost, and through which subexpression."""

from contextlib import suppress

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.engine.module import LEFT_DOMAIN, STATUS
from aegen.language.diagnostics import shorten
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.ends import SIGNS, Ends
from aegen.refinement.progress import Standing

_LONGEST_QUOTE = 80
_REGAINED = 0.5  # the sum of the last step's excess shares


def describe_loss(layout: Layout, best: BestBounds, ranges: Floats) -> str:
    """Empty unless they were lost for good, or if the run ended because it left a domain."""
    with np.errstate(all="ignore"):
        standing = Standing.of(best)
        ends, ending = best.certified()
    step = standing.lost_at
    if layout.switched and ending is None and standing.excess[-1] < _REGAINED:
        return ""  # as when a variable that has rested until then is about to move
    left_domain = ending is not None and ending[STATUS] == LEFT_DOMAIN
    if not step or (left_domain and step >= len(ends.outer)):
        return ""

    with suppress(KeyboardInterrupt):  # which must not lose the result
        return f"the bounds are lost from step {step}{_through(layout, ends, step, ranges)}"
    return ""


def _through(layout: Layout, ends: Ends, step: int, ranges: Floats) -> str:
    from aegen.symbolic.blame import most_curved
    from aegen.symbolic.lowering import lower

    state, time = ends.outer[step - 1, : layout.states], (step - 1) * (layout.model.period or 1.0)
    box = np.concatenate([state * SIGNS, ranges[layout.states :, :2], [[time, time]]])
    text = most_curved(lower(layout.model), box)
    text = text or most_curved(lower(layout.model, layout.watched), box)
    return f", mostly through {shorten(text, _LONGEST_QUOTE)}" if text else ""
