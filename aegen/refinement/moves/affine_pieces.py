"""Drops to degree 1 once the pieces are smaller than what their inputs add.

A curved term then saves no error, and costs time.
"""

from dataclasses import replace

from aegen.refinement.agenda import worst_first
from aegen.refinement.moves.move import Move

_WAIT = 1 / 16  # of the budget, spent on splitting, before a build is worth it
_SAMPLE = 8  # of the worst pieces


class AffinePieces(Move):
    _due = _WAIT

    def applies(self) -> bool:
        refinement, layout = self.refinement, self.refinement.layout
        if layout.degree == 1 or not layout.generators or refinement.fixed_degree:
            return False
        is_due = refinement.splitting.spent > self._due * refinement.budget.total
        return is_due and refinement.has_open_pieces()

    def make(self) -> None:
        refinement, best = self.refinement, self.refinement.best
        self._due *= 2
        agenda = worst_first(best, cheap=False)
        sample = best.pieces.take(agenda.pieces[:_SAMPLE])
        affine, job = replace(refinement.layout, degree=1), refinement.piece_job()
        lower, higher = (
            refinement.run(refinement.modules.in_lanes(layout), job, sample.cells)[0]
            for layout in (affine, refinement.layout)
        )
        if (lower.slack - higher.slack)[sample.outer > agenda.ceiling].mean() <= 0.01:
            refinement.layout = affine
