"""Shorter integration steps, where a flow's signals or kinks leave too much slack on a point."""

import numpy as np

from aegen.engine.module import LAST_STEP, Job, Pace, paced, record_count
from aegen.refinement.moves.move import Move

_FINER = 4
_TIGHT = 1e-3  # a tolerance that a flow without signals may need this for
_ENOUGH = 0.3  # of the slack that the goal allows
_WORTHWHILE_GAIN = 0.3  # the least fall in the logarithm of the slack
_SHARE_OF_A_PIECE = 1 / 400  # of the budget
_MOST_TURNS = 5


class FinerArcs(Move):
    def applies(self) -> bool:
        refinement, best, layout = self.refinement, self.refinement.best, self.refinement.layout
        effort = refinement.budget.effort
        is_tight = effort.tolerance < _TIGHT or effort.absolute_tolerance < np.inf
        if (
            not layout.is_flow
            or not (layout.signals or layout.switched or is_tight)
            or not best.horizon
        ):
            return False
        return not self.turns and best.is_open()

    def make(self) -> None:
        """It goes as far as it will at once, so that no piece is cut in vain."""
        for _ in range(_MOST_TURNS):
            if not (self.refinement.best.is_open() and self._refine()):
                return

    def _refine(self) -> bool:
        """Where they pay, every later run takes the finer steps too."""
        refinement, best = self.refinement, self.refinement.best
        module, job = refinement.modules.in_lanes(refinement.layout), refinement.piece_job()
        if module.work(_finer(job)) > _SHARE_OF_A_PIECE * refinement.budget.total:
            return False
        slack = refinement.point(job).slack[0]
        loose = refinement.is_over(slack, _ENOUGH)
        if not loose.any():
            return False
        fall = slack - refinement.point(_finer(job)).slack[0]
        if fall[loose].mean() < _WORTHWHILE_GAIN:
            return False
        whole, records = refinement.run(
            module, _finer(job)._replace(sets=best.job.sets), refinement.whole()
        )
        best.sets.add(records, ending := whole.endings)
        best.narrow(whole.outer[0, : record_count(ending[0, LAST_STEP], best.job.first)])
        best.job = paced(_finer(best.job), ending[0])
        return True


def _finer(job: Job) -> Job:
    return job._replace(
        accuracy=job.accuracy / _FINER,
        roughness=job.roughness / _FINER,
        most_tries=job.most_tries * _FINER,
        pace=Pace(*np.multiply(job.pace, _FINER).tolist()),
    )
