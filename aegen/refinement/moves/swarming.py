"""Raises the reached ends of a switched map with time-varying inputs, by the leaders of a swarm."""

import numpy as np

from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing
from aegen.refinement.trajectories.climber import MOST_ITEMS
from aegen.refinement.trajectories.swarm import Swarm

_FIRST_SIZE, _GROWTH = 512, 4
_MOST_RUNS = 256  # that are certified
_MOST_HISTORY = 1 << 23  # runs, times steps, times inputs
_WAIT, _SHARE = 1 / 128, 1 / 8  # of the budget
_WORTHWHILE_FALL = 0.1  # of the excess


class Swarming(Move):
    _pays, _due = True, _WAIT

    def applies(self) -> bool:
        refinement, layout, budget = self.refinement, self.refinement.layout, self.refinement.budget
        if not (layout.switched and layout.generators and self._pays) or layout.is_flow:
            return False
        is_due = budget.spent >= self._due * budget.total or refinement.splitting.is_over
        history = self._size() * refinement.best.horizon * len(layout.generators)
        return is_due and history <= _MOST_HISTORY and refinement.best.is_open()

    def make(self) -> None:
        best, budget, climber = (
            self.refinement.best,
            self.refinement.budget,
            self.refinement.climber,
        )
        before, wanted = Standing.of(best), best.wanted()
        swarm = Swarm(climber.tracer, self._size(), np.random.default_rng(self.turns))
        steps = min(best.horizon, int(_SHARE * budget.total / swarm.work_of_a_step()))
        ends = np.argwhere(wanted[1 : steps + 1])
        count = min(len(ends), _MOST_RUNS, MOST_ITEMS // wanted[: steps + 1].size)
        if not count:
            self._pays = False
            return
        records, rows, sides = ends[np.linspace(len(ends) - 1, 0, count).round().astype(int)].T
        for _ in range(last := int(records.max()) + 1):
            budget.check_time()
            budget.charge(swarm.work_of_a_step())
            swarm.advance()
        climber.keep(climber.tracer.run(swarm.positions(records + 1, rows, sides), last))
        self._pays = (
            Standing.of(best).fall_since(before) > _WORTHWHILE_FALL and steps == best.horizon
        )
        self._due = 2 * budget.spent / budget.total

    def _size(self) -> int:
        return int(_FIRST_SIZE * _GROWTH**self.turns)
