"""Raises reached ends past their local extremes, by climbing from the best of many runs."""

import numpy as np

from aegen.refinement.budget import SHARE_OF_A_ROUND, WORK_OF_AN_ITEM
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.bisection import bisect
from aegen.refinement.trajectories.climber import MOST_ITEMS
from aegen.refinement.trajectories.scatter import scatter
from aegen.refinement.trajectories.tracer import slices_for

_WAIT = 1 / 128  # of the budget, which cheaper moves get first
_SHARE_OF_A_SCATTER, _SHARE_OF_A_BISECTION = 1 / 256, 1 / 16
_FEWEST_RUNS, _MOST_RUNS = 8, 512
_GROWTH = 1.15  # of the steps that have bounds, between bisections
_MOST_MISSES = 2  # where it stands in for splitting
_JUDGED_ENDS = 4096
_WORTHWHILE_GAIN = 0.01  # of the slack


class SeveralStarts(Move):
    closes = True

    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._followed = 0  # the steps that had bounds at the last bisection
        self._misses = 0  # turns in a row that have gained nothing
        self._random = np.random.default_rng(0)
        self._due = _WAIT * refinement.budget.total  # the work at which it has its next turn

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        if not refinement.layout.states or not best.horizon:
            return False
        splitting, bounded = refinement.splitting, self._bounded_steps()
        # Splitting finds the extremes of a smooth set by itself, unless it is lost or slow.
        in_need = (
            refinement.layout.generators or refinement.layout.switched or best.goal.needs_witness
        )
        in_need = in_need or splitting.is_slow or bounded < best.horizon
        is_due = (
            (in_need and refinement.budget.spent >= self._due)
            or (self.turns and self._has_grown(bounded))
            or (splitting.is_over and not self.turns)
            or (splitting.waits and not refinement.marching and self._misses < _MOST_MISSES)
        )
        return bool(is_due) and best.is_open() and self._runs() >= _FEWEST_RUNS

    def make(self) -> None:
        refinement, best, climber = self.refinement, self.refinement.best, self.refinement.climber
        wanted = np.flatnonzero(climber.wanted())
        wanted = wanted[:: len(wanted) // _JUDGED_ENDS + 1]
        outer, before = (ends.flat[wanted] for ends in best.ends())
        at_once = max(MOST_ITEMS // self._items(), 1)
        for done in range(0, runs := self._runs(), at_once):
            scatter(climber, self._random, min(at_once, runs - done))
        searches = at_once >= _FEWEST_RUNS  # which hold several runs at once
        steps = self._bounded_steps()
        has_grown = self._has_grown(steps)
        self._followed = steps if has_grown else self._followed
        if searches and has_grown and not climber.is_thrifty and best.is_open():
            work = self._work() * (steps + 1) / (climber.horizon() + 1)
            bisect(climber, steps, int(_SHARE_OF_A_BISECTION * refinement.outlook / work))
        if searches and best.is_open():
            climber.climb(afresh=not self.turns % 8, from_best=True)
        gain = (best.reached.flat[wanted] - before) / (outer - before)
        pays = np.nan_to_num(gain).sum() > _WORTHWHILE_GAIN * len(gain)
        self._due = refinement.budget.spent * (1 if pays else 2)
        self._misses = 0 if np.nan_to_num(gain).any() else self._misses + 1

    def _bounded_steps(self) -> int:
        best = self.refinement.best
        lost_at = None if best.goal.needs_witness else Standing.of(best).lost_at
        return best.horizon if lost_at is None else min(lost_at, best.horizon)

    def _has_grown(self, bounded: int) -> bool:
        """The search follows the outer bounds out, as each step may take a bisection deeper."""
        is_last = bounded == self.refinement.best.horizon
        return bounded > self._followed * (1 if is_last else _GROWTH)

    def _items(self) -> int:
        layout, climber = self.refinement.layout, self.refinement.climber
        inputs = len(layout.uncertain) * slices_for(layout, self.refinement.best.job)
        return (climber.horizon() + 1) * (2 * layout.tracks + inputs)

    def _work(self) -> float:
        """Of one run."""
        tracer, steps = self.refinement.climber.tracer, self.refinement.climber.horizon()
        return tracer.work_of_a_run(steps) + WORK_OF_AN_ITEM * self._items()

    def _runs(self) -> int:
        total, work = self.refinement.outlook, self._work()
        fewest = _FEWEST_RUNS if _FEWEST_RUNS * work <= SHARE_OF_A_ROUND * total else 0
        return max(int(min(_SHARE_OF_A_SCATTER * total / work, _MOST_RUNS)), fewest)
