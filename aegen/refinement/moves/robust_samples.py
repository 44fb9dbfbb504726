"""Robust inner ends from single points of all that is chosen, against whole disturbances."""

import numpy as np

from aegen.codegen.layout import ADVERSE
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import CENTRE, HALF, whole_cell
from aegen.refinement.state import Refinement

_POINTS = 128
_SHARE = 1 / 16  # of the budget
_LOOSE = 0.1  # a robust gap that is worth the points


class RobustSamples(Move):
    def applies(self) -> bool:
        if self.turns or not self.refinement.wants_robust_bounds:
            return False
        return self.refinement.best.sets.robust.gap() > _LOOSE

    def make(self) -> None:
        _sample(self.refinement)


def _sample(refinement: Refinement) -> None:
    """These help where the map folds, so that no face of the box is clear of the other."""
    layout, job = refinement.layout, refinement.piece_job()
    chosen = [not role & ADVERSE for role in layout.roles]
    module = refinement.modules.in_lanes(layout)
    count = int(min(_POINTS, _SHARE * refinement.budget.left / module.work(job)))
    # Multiples of these fill a box evenly. The cosine crowds them towards its faces.
    strides = np.sqrt(2.0) ** (1 + np.arange(sum(chosen)) / max(sum(chosen), 1))
    points = np.cos(2 * np.pi * np.outer(np.arange(count), strides))
    cells = np.tile(whole_cell(len(chosen)), (count, 1, 1))
    cells[:, chosen, CENTRE], cells[:, chosen, HALF] = points, 0.0
    if count:
        refinement.run(module, job, cells)
