"""Passes over the whole box at higher degrees."""

from dataclasses import replace

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import ADVERSE, HIGHEST_USEFUL_DEGREE, Layout, cheap_degree, fits
from aegen.engine.module import ALL_SETS, Module
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import CENTRE, HALF, whole_cell
from aegen.refinement.state import Refinement

FEW_VARIABLES = 3  # with no more, cuts soon do what a degree or a trajectory would

_WORTHWHILE_GAIN = 0.7  # the least fall in the logarithm of the slack
_SHARE_OF_A_PASS, _SHARE_OF_A_PIECE = 1 / 4, 1 / 100  # of the budget
_SHARE_OF_A_PART = 1 / 2000  # which is run only for its inner set

# (half-width, centre of the even variables, centre of the odd ones)
_PARTS = [
    (1.0, 0.0, 0.0),
    (0.75, 0.0, 0.0),
    (0.5, 0.0, 0.0),
    (0.125, 0.0, 0.0),
    (0.25, 0.625, 0.625),
    (0.25, -0.625, -0.625),
    (0.25, 0.625, -0.625),
    (0.25, -0.625, 0.625),
]


class HigherDegree(Move):
    def applies(self) -> bool:
        refinement = self.refinement
        if self.turns or refinement.fixed_degree:
            return False
        return refinement.wants_robust_bounds or refinement.best.is_open()

    def make(self) -> None:
        _raise_degree(self.refinement)
        self.refinement.modules.expect(self.refinement.layout)  # for the pieces


def _raise_degree(refinement: Refinement) -> None:
    """Raise the degree while that pays. Pieces get the highest one that is also cheap."""
    best, budget = refinement.best, refinement.budget
    layout, operations = refinement.layout, refinement.first.module.operations
    job = refinement.piece_job()._replace(sets=refinement.first.job.sets)
    cells = _whole_and_parts(layout)[: None if job.sets == ALL_SETS or layout.switched else 1]
    while degree := _next_degree(layout):
        higher = replace(layout, degree=degree)
        growth = (higher.products + higher.terms) / (layout.products + layout.terms)
        work = Module(higher).work(job, operations * growth)
        if work > _SHARE_OF_A_PASS * budget.left:
            return
        budget.check()
        cheap = work <= _SHARE_OF_A_PIECE * budget.total
        with_parts = work <= _SHARE_OF_A_PART * budget.total
        module = refinement.modules.in_lanes(higher) if with_parts else refinement.modules[higher]
        wanted = best.wanted()
        passes, records = refinement.run(module, job, cells if with_parts else cells[:1])
        best.sets.add(records, passes.endings)

        old, new = best.pieces, passes.take(np.arange(1))
        pays = wanted.any() and (old.slack - new.slack)[0, wanted].mean() >= _WORTHWHILE_GAIN
        further = max(old, new, key=lambda root: root.last_steps[0])
        root = new if pays and cheap else old
        outer = np.minimum(old.outer, new.outer)
        torn = old.torn & new.torn
        best.replace_pieces(root._replace(outer=outer, endings=further.endings, torn=torn))
        if pays and cheap:
            refinement.layout = higher
            refinement.modules.expect(higher)
        if not (pays and len(layout.variables) > FEW_VARIABLES and best.wanted().any()):
            return
        layout, operations = higher, module.operations


def _next_degree(layout: Layout) -> int:
    """0 when there is none. A cheap degree is skipped to save a build."""
    count = len(layout.variables)
    degree = layout.degree + 1 + (layout.degree + 2 <= cheap_degree(count))
    return degree if degree <= HIGHEST_USEFUL_DEGREE and fits(count, layout.rows, degree) else 0


def _whole_and_parts(layout: Layout) -> Floats:
    """Where the map folds or jumps, only a part of the box has an inner set.

    Disturbances stay whole, so that robust inner claims hold for all of them.
    """
    cells = np.tile(whole_cell(len(layout.variables)), (len(_PARTS), 1, 1))
    parts = np.array(_PARTS)
    for j, role in enumerate(layout.roles):
        if not role & ADVERSE:
            cells[:, j, HALF], cells[:, j, CENTRE] = parts[:, 0], parts[:, 1 + j % 2]
    return cells
