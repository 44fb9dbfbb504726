"""Raises reached ends by extreme trajectories."""

import numpy as np

from aegen.analysis.budget import SHARE_OF_A_ROUND
from aegen.analysis.search import Search
from aegen.analysis.trajectories import Tracer

_TARGETS = 48  # of one round
_WORTHWHILE_GAIN = 0.02  # the least share of the slack that a round removes


class Sharpener:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.tracer = Tracer(search.modules, search.layout, search.ranges, search.budget)
        self.tried = np.zeros(search.known.reached.shape, bool)

    def sharpen(self, afresh: bool) -> bool:
        """Aim at a spread of the wanted ends, and say whether that paid.

        A trajectory serves all the steps that it passes, so a sample of the ends often does.
        """
        known, budget = self.search.known, self.search.budget
        if afresh:
            self.tried[:] = False
        ends = known.ends()
        before, ceiling = ends.reached.copy(), known.goal.ceiling(ends)
        untried = np.flatnonzero(known.wanted() & ~self.tried[: len(before)])
        affordable = SHARE_OF_A_ROUND * budget.total / self.tracer.work(known.horizon)
        if not (count := int(min(_TARGETS, len(untried), affordable))):
            return False
        spread = np.linspace(len(untried) - 1, 0, count).round().astype(int)
        highest = [np.argmax((level - ceiling).flat[untried]) for level in ends]
        targets = untried[np.unique([*spread, *highest])]
        self.tried.flat[targets] = True

        steps, rows, sides = np.unravel_index(targets, before.shape)
        cells = known.pieces.cells[np.argmax(known.pieces.outer[:, steps, rows, sides], axis=0)]
        endings = []
        for traces in self.tracer.climb(steps + known.job.first, rows, sides, cells):
            known.add_reached(traces.reached()[:, known.job.first :])
            known.goal.watch(traces)
            endings.append(traces.endings)
        gains = ((ends.reached - before) / (ends.outer - before)).flat[targets]
        known.give_up_after(np.concatenate(endings))
        return bool(np.nan_to_num(gains).mean() >= _WORTHWHILE_GAIN)
