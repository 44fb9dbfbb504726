"""Marches of ever finer pieces, for as long as they pay better than splitting the initial box."""

import os
from dataclasses import replace

from aegen.codegen.layout import Layout
from aegen.refinement.budget import SHARE_OF_A_ROUND
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.mid_run.march import March
from aegen.refinement.moves.higher_degree import cheap_degree
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Progress, Standing
from aegen.refinement.state import Refinement

_FIRST_ALLOWED = float(os.environ.get("A", 6e-5))  # of the set's width, for each piece and leg
_FINER = 8
_WAIT = 1 / 64  # of the budget, which other moves get first: they may save building this one
_TRIAL = 1 / 16  # of the budget, after which a march must show progress
_WORTHWHILE_FALL, _LEAST_FALL = 0.25, 0.02  # of the excess, with and without splitting as a rival
_SPARE_VARIABLES = 3  # that a point gets, for what its inputs add
_DEGREE_WITH_INPUTS = 3  # beyond this their generators make all the error


class MidRunCuts(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._march: March | None = None
        self._allowed, self._fall = _FIRST_ALLOWED, 1.0  # of the next march, and by the last

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        refinement.marching = False
        if not refinement.layout.states or not best.horizon or not best.is_open():
            return False
        if best.ends().outer[0].max() == float("inf"):
            return False
        if self._march:
            return True
        if refinement.splitting_is_over:
            return self._fall > _LEAST_FALL
        waited = refinement.budget.spent > _WAIT * refinement.budget.total
        return waited and self._fall > _WORTHWHILE_FALL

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
        if os.environ.get("V"):
            print(
                "march",
                self._allowed,
                march.step,
                march.front.size,
                round(budget.spent / budget.total, 3),
                standing.lost_at,
                standing.excess.sum(),
                march.is_stuck,
            )
        if march.is_over(best.horizon) or self._is_futile(march, standing):
            self._march, self._allowed = None, self._allowed / _FINER
            self._fall = standing.fall_since(self._before)
            if standing.advances_on(self._before) and march.is_over(best.horizon):
                self._fall = 1.0
        refinement.marching = self._march is not None

    def _start(self) -> March:
        refinement, budget = self.refinement, self.refinement.budget
        layout = _layout_of_legs(refinement.layout, refinement.fixed_degree)
        runner = LegRunner(refinement.modules, layout, refinement.ranges, budget)
        self._before, self._spent_before = Standing.of(refinement.best), budget.spent
        self._progress = Progress()
        self._march = March(runner, refinement.best.ends(), self._allowed)
        return self._march

    def _is_futile(self, march: March, standing: Standing) -> bool:
        budget, before = self.refinement.budget, self._before
        spent = budget.spent - self._spent_before
        hopeless = self._progress.is_hopeless(spent, Standing(standing.excess[:0], march.step))
        if spent < _TRIAL * budget.total:
            return False
        passed = before._replace(excess=before.excess[: march.step + 1])
        so_far = standing._replace(excess=standing.excess[: march.step + 1])
        needed = _LEAST_FALL if self.refinement.splitting_is_over else _WORTHWHILE_FALL
        if before.lost_at is None and passed.excess.any():
            return so_far.fall_since(passed) < needed
        return hopeless


def _layout_of_legs(layout: Layout, fixed_degree: bool) -> Layout:
    """A cut needs a variable that is no parameter's, and inputs want some to be gathered in."""
    uncertain = list(layout.uncertain)
    wanted = min(layout.states, _SPARE_VARIABLES) - layout.skews - sum(uncertain[: layout.states])
    for state in [a for a in range(layout.states) if not uncertain[a]][: max(wanted, 0)]:
        uncertain[state] = True
    layout = replace(layout, uncertain=tuple(uncertain))
    degree = cheap_degree(len(layout.variables))
    degree = min(degree, _DEGREE_WITH_INPUTS) if layout.generators else degree
    return replace(layout, degree=min(degree, layout.degree) if fixed_degree else degree)
