"""Raises reached ends past their local extremes, by climbing from the best of many runs."""

import numpy as np

from aegen.refinement.budget import WORK_OF_AN_ITEM
from aegen.refinement.moves.move import Move
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.bisection import bisect
from aegen.refinement.trajectories.scatter import scatter

_WAIT = 1 / 128  # of the budget, which cheaper moves get first
_SHARE_OF_A_SCATTER, _SHARE_OF_A_BISECTION = 1 / 256, 1 / 16
_FEWEST_RUNS, _MOST_RUNS = 8, 512
_MOST_ITEMS = 1 << 20  # of all the runs of one scatter
_WORTHWHILE_GAIN = 0.01  # of the slack


class SeveralStarts(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._random = np.random.default_rng(0)
        self._due = _WAIT * refinement.budget.total  # the work at which it has its next turn

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        if not refinement.layout.states or not best.horizon:
            return False
        is_due = refinement.budget.spent >= self._due
        last_chance = refinement.splitting.is_over and not self.turns
        return (is_due or last_chance) and best.is_open() and self._runs() >= _FEWEST_RUNS

    def make(self) -> None:
        refinement, best, climber = self.refinement, self.refinement.best, self.refinement.climber
        wanted, before = best.wanted(), best.ends()
        before = before._replace(reached=before.reached.copy())
        scatter(climber, self._random, self._runs())
        if not self.turns and best.is_open():
            bisect(climber, int(_SHARE_OF_A_BISECTION * refinement.budget.total / self._work()))
        if best.is_open():
            climber.climb(afresh=not self.turns % 8, from_best=True)
        gain = (best.reached[: len(wanted)] - before.reached) / (before.outer - before.reached)
        pays = np.nan_to_num(gain[wanted]).mean() >= _WORTHWHILE_GAIN
        self._due = refinement.budget.spent * (1 if pays else 2)
        if __import__("os").environ.get("V"):
            print(
                "starts",
                round(refinement.budget.spent / refinement.budget.total, 3),
                np.nan_to_num(gain[wanted]).mean(),
                best.ends().gap(),
            )

    def _items(self) -> int:
        layout = self.refinement.layout
        return (self.refinement.best.horizon + 1) * (2 * layout.rows + len(layout.uncertain))

    def _work(self) -> float:
        """Of one run."""
        tracer, steps = self.refinement.climber.tracer, self.refinement.best.horizon
        return tracer.work_of_a_run(steps) + WORK_OF_AN_ITEM * self._items()

    def _runs(self) -> int:
        if (fitting := _MOST_ITEMS // self._items()) < _FEWEST_RUNS:
            return 0
        affordable = _SHARE_OF_A_SCATTER * self.refinement.budget.total / self._work()
        return int(min(affordable, fitting, _MOST_RUNS))
