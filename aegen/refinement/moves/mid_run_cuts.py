"""Marches of ever finer pieces, for as long as they pay better than splitting the initial box."""

import numpy as np

from aegen.refinement.budget import SHARE_OF_A_ROUND
from aegen.refinement.mid_run.legs import LegRunner, layout_of_legs
from aegen.refinement.mid_run.march import March
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Progress, Standing
from aegen.refinement.state import Refinement

# The error of a piece on a leg, as a share of the set's width. Cuts lower that of a smooth map at a
# high order, but that of inputs hardly at all.
_ALLOWED, _ALLOWED_WITH_INPUTS = 2e-5, 1e-2
_FINER, _COARSER, _COARSEST = 6, 24, 0.1
_WAIT = 1 / 256  # of the budget, which splitting gets first: it may save a build
_TRIAL = 1 / 16  # of the budget, after which a march must show progress
_WORTHWHILE_FALL, _LEAST_FALL = 0.2, 0.02  # of the excess, with and without splitting as a rival
_BRISK, _CRAWL = 1.25, 1.1  # by which four times the work multiplies a march's steps


class MidRunCuts(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._march: March | None = None
        self._allowed = _ALLOWED_WITH_INPUTS if refinement.layout.generators else _ALLOWED
        self._fall, self._has_finished = 1.0, False  # of the last march, and of any

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        refinement.marching = False
        if not refinement.layout.states or refinement.is_parted:
            return False
        if not best.horizon or not best.is_open():
            return False
        if self._march:
            return True
        if self._fall <= self._needed_fall() or not np.isfinite(best.ends().outer[0]).all():
            return False
        splitting = refinement.splitting
        if splitting.is_over and not best.pieces.size and not refinement.layout.generators:
            return False  # only rounding error is left
        if splitting.is_over or splitting.is_slow or splitting.waits:
            return True
        waited = splitting.spent > _WAIT * refinement.budget.total
        return waited and Standing.of(best).lost_at is not None

    def make(self) -> None:
        refinement, best, budget = self.refinement, self.refinement.best, self.refinement.budget
        march = self._march or self._start()
        until = budget.spent + SHARE_OF_A_ROUND * budget.total / 4
        try:
            while not march.is_over(best.horizon) and budget.spent < until:
                march.advance(best.horizon)
        finally:
            best.narrow(march.outer[: march.step + 1])
        standing = Standing.of(best)
        earlier = self._progress.note(march.work, Standing(standing.excess[:0], march.step))
        steps_then = (earlier.lost_at or 0) if earlier else 0  # at a quarter of the work
        refinement.gains_ground = march.step > _BRISK * steps_then
        if march.is_over(best.horizon) or self._is_futile(march, standing, steps_then):
            self._judge(march, standing)
            self._march, refinement.gains_ground = None, march.is_crowded and self._fall == 1
        refinement.marching = self._march is not None

    def _start(self) -> March:
        refinement, budget = self.refinement, self.refinement.budget
        layout = layout_of_legs(refinement.layout, refinement.fixed_degree)
        runner = LegRunner(
            refinement.modules, layout, refinement.ranges, budget, refinement.best.job
        )
        self._before = Standing.of(refinement.best)
        self._progress = Progress()
        self._march = March(runner, refinement.best.ends(), self._allowed)
        return self._march

    def _needed_fall(self) -> float:
        return _LEAST_FALL if self.refinement.splitting.is_over else _WORTHWHILE_FALL

    def _is_futile(self, march: March, standing: Standing, steps_then: int) -> bool:
        """Whether it has slowed to a crawl, or betters no bound that it has passed."""
        before, passed = self._before, slice(march.step + 1)
        if march.work < _TRIAL * self.refinement.budget.total:
            return False
        if march.step <= _CRAWL * steps_then:
            return True
        if before.lost_at is not None or before.excess[passed].sum() < before.excess.sum() / 4:
            return False
        fall = 1 - standing.excess[passed].sum() / before.excess[passed].sum()
        return bool(fall < self._needed_fall())

    def _judge(self, march: March, standing: Standing) -> None:
        """Decide whether another march follows, and how fine it is."""
        self._fall = standing.fall_since(self._before)
        if standing.advances_on(self._before) and march.is_over(self.refinement.best.horizon):
            self._fall = 1.0
        self._has_finished |= not march.is_stuck
        if not march.is_crowded:
            self._allowed /= _FINER
        elif self._has_finished or self._allowed * _COARSER > _COARSEST:
            self._fall = 0.0
        else:
            self._allowed, self._fall = self._allowed * _COARSER, 1.0
