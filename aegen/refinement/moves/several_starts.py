"""Raises reached ends past their local extremes, by climbing from the best of many runs."""

import numpy as np

from aegen.refinement.budget import SHARE_OF_A_ROUND, WORK_OF_AN_ITEM
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.bisection import bisect
from aegen.refinement.trajectories.climber import MOST_ITEMS
from aegen.refinement.trajectories.scatter import scatter

_WAIT = 1 / 128  # of the budget, which cheaper moves get first
_SHARE_OF_A_SCATTER, _SHARE_OF_A_BISECTION = 1 / 256, 1 / 16
_FEWEST_RUNS, _MOST_RUNS = 8, 512
_JUDGED_ENDS = 4096
_WORTHWHILE_GAIN = 0.01  # of the slack


class SeveralStarts(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._bisected = 0  # the horizon of the last bisection
        self._random = np.random.default_rng(0)
        self._due = _WAIT * refinement.budget.total  # the work at which it has its next turn

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        if not refinement.layout.states or not best.horizon:
            return False
        # Splitting finds the extremes of a smooth set by itself, unless it is lost or slow.
        in_need = (
            refinement.layout.generators or refinement.splitting.is_slow or best.goal.needs_witness
        )
        is_due = refinement.budget.spent >= self._due and bool(in_need or Standing.of(best).lost_at)
        last_chance = refinement.splitting.is_over and not self.turns
        return (is_due or last_chance) and best.is_open() and self._runs() >= _FEWEST_RUNS

    def make(self) -> None:
        refinement, best, climber = self.refinement, self.refinement.best, self.refinement.climber
        wanted = np.flatnonzero(climber.wanted())
        wanted = wanted[:: len(wanted) // _JUDGED_ENDS + 1]
        outer, before = (ends.flat[wanted] for ends in best.ends())
        at_once = max(MOST_ITEMS // self._items(), 1)
        for done in range(0, runs := self._runs(), at_once):
            scatter(climber, self._random, min(at_once, runs - done))
        searches = at_once >= _FEWEST_RUNS  # which hold several runs at once
        if searches and self._bisected < climber.horizon() / 2 and best.is_open():
            self._bisected = climber.horizon()
            bisect(climber, int(_SHARE_OF_A_BISECTION * refinement.budget.total / self._work()))
        if searches and best.is_open():
            climber.climb(afresh=not self.turns % 8, from_best=True)
        gain = (best.reached.flat[wanted] - before) / (outer - before)
        pays = np.nan_to_num(gain).sum() > _WORTHWHILE_GAIN * len(gain)
        self._due = refinement.budget.spent * (1 if pays else 2)

    def _items(self) -> int:
        layout = self.refinement.layout
        return (self.refinement.climber.horizon() + 1) * (2 * layout.rows + len(layout.uncertain))

    def _work(self) -> float:
        """Of one run."""
        tracer, steps = self.refinement.climber.tracer, self.refinement.climber.horizon()
        return tracer.work_of_a_run(steps) + WORK_OF_AN_ITEM * self._items()

    def _runs(self) -> int:
        total, work = self.refinement.budget.total, self._work()
        fewest = _FEWEST_RUNS if _FEWEST_RUNS * work <= SHARE_OF_A_ROUND * total else 0
        return max(int(min(_SHARE_OF_A_SCATTER * total / work, _MOST_RUNS)), fewest)
