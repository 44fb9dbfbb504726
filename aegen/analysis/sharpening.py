"""Raises reached ends by extreme trajectories."""

import numpy as np

from aegen.analysis.budget import SHARE_OF_A_ROUND
from aegen.analysis.ends import Ends
from aegen.analysis.pieces import Indices, whole_cell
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
        known = self.search.known
        if afresh:
            self.tried[:] = False
        ends = known.ends()
        before = ends.reached.copy()
        if not before.size or not len(targets := self._targets(ends)):
            return False
        self.tried.flat[targets] = True

        steps, rows, sides = np.unravel_index(targets, before.shape)
        cells = np.tile(whole_cell(len(self.search.layout.variables)), (len(targets), 1, 1))
        if known.pieces.size:
            cells = known.pieces.cells[known.pieces.outer[:, steps, rows, sides].argmax(axis=0)]
        endings = []
        for traces in self.tracer.climb(steps + known.job.first, rows, sides, cells):
            known.add_reached(traces.reached()[:, known.job.first :])
            known.goal.watch(traces)
            endings.append(traces.endings)
        gains = ((ends.reached - before) / (ends.outer - before)).flat[targets]
        if known.cover.cuts:  # before that, a restart from boxes may get further than any point
            known.give_up_after(np.concatenate(endings))
        return bool(np.nan_to_num(gains).mean() >= _WORTHWHILE_GAIN)

    def _targets(self, ends: Ends) -> Indices:
        """Flat indices of ends. A climb costs as much as its step, so late ones may be left."""
        known, budget = self.search.known, self.search.budget
        untried = np.flatnonzero(known.wanted() & ~self.tried[: len(ends.outer)])
        ceiling = known.goal.ceiling(ends).flat[untried]
        earliest_violation = untried[ends.reached.flat[untried] > ceiling][:1]
        affordable = SHARE_OF_A_ROUND * budget.total / self.tracer.work(0)  # in steps
        steps = untried // ends.outer[0].size + 1
        if not (count := int((steps <= affordable).sum())):
            return earliest_violation
        untried, ceiling = untried[:count], ceiling[:count]
        spread = np.linspace(count - 1, 0, int(min(_TARGETS, affordable / steps[count - 1])))
        highest = [np.argmax(level.flat[untried] - ceiling) for level in ends]
        return np.union1d(untried[[*spread.round().astype(int), *highest]], earliest_violation)
