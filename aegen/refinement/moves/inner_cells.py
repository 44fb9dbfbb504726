"""Inner sets for an initial set that `where` has cut, from cells round a point deep inside it."""

import numpy as np

from aegen.codegen.layout import ADVERSE
from aegen.engine.module import ALL_SETS
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import CENTRE, HALF

_HALVES = 2.0 ** -np.linspace(0.25, 8, 32)
_GRID = 2.0**20  # to which a cell's ends are rounded, so that its centre and half are exact
_SHARE = 1 / 16  # of the budget


class InnerCells(Move):
    def applies(self) -> bool:
        refinement = self.refinement
        has_sets = refinement.first.job.sets == ALL_SETS
        return has_sets and bool(refinement.layout.fences) and not self.turns

    def make(self) -> None:
        """Find the largest that is inside at step 0, then run it and some smaller ones."""
        refinement, tracer = self.refinement, self.refinement.climber.tracer
        assert tracer.cut_set
        cells = np.tile(refinement.whole(), (len(_HALVES), 1, 1))
        for j, place in tracer.places.items():
            if not refinement.layout.roles[j] & ADVERSE:
                ends = tracer.cut_set.anchor[place] + np.multiply.outer([-1, 1], _HALVES)
                lo, hi = np.round(ends.clip(-1, 1) * _GRID) / _GRID
                cells[:, j, CENTRE], cells[:, j, HALF] = (lo + hi) / 2, (hi - lo) / 2
        module, job = refinement.modules.in_lanes(refinement.layout), refinement.piece_job()
        starts = refinement.run(module, job._replace(steps=0), cells)[1]
        inside = cells[~np.isnan(starts["attained"]).all(axis=(1, 2, 3))][::4][:3]
        job = job._replace(sets=ALL_SETS)
        if len(inside) and 4 * module.work(job) < _SHARE * refinement.budget.total:
            runs, records = refinement.run(
                module, job, np.concatenate([refinement.whole(), inside])
            )
            refinement.best.sets.add(records, runs.endings)
