"""Chooses the ends that trajectories are steered towards, and keeps what they reach."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.caching import cached_property
from aegen.codegen.layout import Layout
from aegen.engine.passes import Modules
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import SHARE_OF_A_ROUND, Budget
from aegen.refinement.ends import Ends
from aegen.refinement.pieces import Indices, Mask, whole_cell
from aegen.refinement.progress import Standing
from aegen.refinement.trajectories.archive import Archive
from aegen.refinement.trajectories.tracer import Tracer, Traces

MOST_ITEMS = 1 << 20  # of the ends of all the runs that are made at once

_TARGETS = 48  # of one round
_WORTHWHILE_GAIN = 0.02  # the least share of the slack that a round removes
_NEGLIGIBLE = 0.02  # a gain, as a share of the slack that the goal allows
_FIRST_SEARCH, _SHARE_OF_A_SEARCH = 3e8, 1 / 8  # a thrifty round's work, and its share of all other
_NEARBY = 0.5  # the first move from a run that was not found by bisection


class Climber:
    def __init__(
        self, modules: Modules, layout: Layout, ranges: Floats, best: BestBounds, budget: Budget
    ) -> None:
        self.modules, self.layout, self.ranges = modules, layout, ranges
        self.best, self.budget = best, budget
        self.tried = np.zeros(best.reached.shape, bool)
        # Lanes do not share a network's work, so its runs may cost more than the proof would.
        self.is_thrifty = best.goal.needs_witness and bool(layout.model._networks)
        self._spent = 0.0

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.best.reached.shape)

    @cached_property
    def tracer(self) -> Tracer:
        job = self.best.job
        if not self.best.goal.needs_witness:  # so no peak within a period is looked for
            job = job._replace(sag=np.inf)
        return Tracer(self.modules, self.layout, self.ranges, self.budget, job)

    def horizon(self) -> int:
        """Of the runs. A counterexample counts at any step, but an inner bound needs outer ones."""
        best = self.best
        if best.goal.needs_witness:
            return best.horizon
        return Standing.of(best).within_reach(best.horizon)

    def wanted(self) -> Mask:
        return self.best.wanted()[: self.horizon() + 1 - self.best.job.first]

    def keep(self, traces: Traces, radius: Floats | float = _NEARBY) -> None:
        reached = traces.reached()[:, self.best.job.first :]
        self.best.add_reached(reached)
        self.archive.add(traces.positions, reached, radius)
        del reached
        self.best.goal.watch(traces)

    def climb(self, afresh: bool, from_best: bool = False) -> bool:
        """Aim at a spread of the wanted ends, and say whether that paid.

        A trajectory serves all the steps that it passes, so a sample of the ends often does.
        It starts from the best run so far, or else from the piece that sticks out most.
        """
        best = self.best
        if afresh:
            self.tried[:] = False
        ends = best.ends()
        if not ends.reached.size or not len(targets := self._targets(ends)):
            return False
        self.tried.flat[targets], before = True, ends.reached.flat[targets]

        steps, rows, sides = np.unravel_index(targets, ends.reached.shape)
        cells = np.tile(whole_cell(len(self.layout.variables)), (len(targets), 1, 1))
        if best.pieces.size:
            cells = best.pieces.cells[best.pieces.outer[:, steps, rows, sides].argmax(axis=0)]
        steps += best.job.first
        position, move = self.tracer.from_cells(cells, int(steps.max()))
        if from_best:
            position, radii = self.archive.best_for(targets, position.shape[1])
            move = radii[:, None]
        room = np.nan_to_num(best.allowed().flat[targets] - before, posinf=0.0)
        least, endings = _NEGLIGIBLE * room * (not best.goal.needs_witness), []
        spent = self.budget.spent
        for traces in self.tracer.climb(steps, rows, sides, position, move, least):
            self.keep(traces)
            endings.append(traces.endings)
            if self.is_thrifty and best.goal.is_decided():
                break
        self._spent += self.budget.spent - spent
        gains = (ends.reached.flat[targets] - before) / (ends.outer.flat[targets] - before)
        if best.cover.cuts:  # before that, a restart from boxes may get further than any point
            best.give_up_after(np.concatenate(endings))
        return bool(np.nan_to_num(gains).mean() >= _WORTHWHILE_GAIN)

    def _targets(self, ends: Ends) -> Indices:
        """Flat indices of ends. A climb costs as much as its step, so late ones may be left."""
        best, budget = self.best, self.budget
        wanted = self.wanted()
        untried = np.flatnonzero(wanted & ~self.tried[: len(wanted)])
        ceiling = best.allowed().flat[untried]
        earliest_violation = untried[ends.reached.flat[untried] > ceiling][:1]
        affordable = SHARE_OF_A_ROUND * budget.total / self.tracer.work(0)  # in steps
        steps = untried // ends.outer[0].size + 1
        if not (count := int((steps <= affordable).sum())):
            return earliest_violation
        if self.is_thrifty:
            grown = _FIRST_SEARCH + _SHARE_OF_A_SEARCH * (budget.spent - self._spent)
            affordable = min(affordable, max(grown / self.tracer.work(0), steps[count - 1]))
        untried, ceiling = untried[:count], ceiling[:count]
        fitting = MOST_ITEMS / ends.outer[0].size
        spread = np.linspace(
            count - 1, 0, int(min(_TARGETS, min(affordable, fitting) / steps[count - 1]))
        )
        if not spread.size:
            return (
                earliest_violation
                if earliest_violation.size
                else untried[[np.argmax(ends.outer.flat[untried] - ceiling)]]
            )
        highest = [np.argmax(level.flat[untried] - ceiling) for level in ends]
        return np.union1d(untried[[*spread.round().astype(int), *highest]], earliest_violation)
