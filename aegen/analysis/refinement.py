"""Works towards a goal: by a higher degree, by extreme trajectories, and by splitting the box.

Every claim rests on two facts. Outer ends hold for the whole box because the pieces cover it.
Reached ends may come from anywhere in the box, and everything between them is reached because the
iterated map is continuous on that connected box wherever all the pieces are certified.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aegen.analysis.budget import Budget, OverBudgetError
from aegen.analysis.ends import Ends, ends_of_records
from aegen.analysis.findings import Findings
from aegen.analysis.goals import Goal
from aegen.analysis.ladder import central_cells, next_degree
from aegen.analysis.module import ALL_SETS, LAST_STEP, NO_SETS, STATUS, Job, Module
from aegen.analysis.passes import Modules, Pass, new_records
from aegen.analysis.pieces import (
    HALF,
    NARROWEST,
    Indices,
    Mask,
    Pieces,
    halved,
    inherit,
    joined,
    measure_gains,
    new_pieces,
    whole_cell,
)
from aegen.analysis.stepwise import boxed
from aegen.analysis.trajectories import Tracer, Traces
from aegen.analysis.workers import repeated
from aegen.results.records import Floats, Records

MOST_BYTES = 1 << 28  # of the bounds of all the pieces that are still open
_BLOCKS = 16
_WORTHWHILE_DEGREE = 0.7  # the least fall in the logarithm of the slack
_SHARE_OF_A_DEGREE, _SHARE_OF_A_PIECE, _SHARE_OF_A_ROUND = 1 / 4, 1 / 100, 1 / 16  # of the budget
_FEW_VARIABLES = 3  # with no more, splitting finds the extremes without trajectories
_TARGETS = 48  # of one round of trajectories
_WORTHWHILE_CLIMB = 0.02  # the least share of the slack that a round of them removes
_WORK_OF_AN_END = 60  # numpy's, for each end of each open piece in each round


class Cover(NamedTuple):
    """Replaced whole, so that it covers the box whenever an interrupt comes."""

    pieces: Pieces  # those that may still be cut
    settled: Floats  # the outer ends of all the others
    count: int
    stop: Floats | None  # an ending that no refinement gets past


class Refinement:
    def __init__(
        self,
        modules: Modules,
        first: Pass,
        ends: Floats,
        goal: Goal,
        budget: Budget,
        watch: Callable[[Traces], None] | None = None,
    ) -> None:
        """`watch` sees every trajectory. Call `start` next."""
        self.modules, self.ranges, self.goal, self.budget = modules, ends, goal, budget
        self.layout, self.job, self.watch = first.module.layout, first.job, watch
        self._operations = first.module.operations
        self._tracer = Tracer(modules, self.layout, ends, budget)
        self._wants_trajectories = bool(
            watch or self.layout.generators or len(self.layout.variables) > _FEW_VARIABLES
        )

    def start(self, records: Records, ending: Floats | None) -> None:
        """Take in the first pass."""
        whole = new_records(self.layout, self.job, 1)
        whole[0, : len(records)] = records
        endings = np.array([[self.job.steps, 0, 0, 0, 0] if ending is None else ending], float)
        self.findings = Findings(whole.dtype, whole.shape[1], self.job.first)
        self.findings.add(whole, endings)
        with np.errstate(all="ignore"):
            ends = ends_of_records(whole, endings, self.job.first)
            root = new_pieces(whole_cell(len(self.layout.variables))[None], ends, endings)
        self.reached = ends.reached[0].copy()
        self._floor = np.full_like(self.reached, -np.inf)  # levels that splitting cannot get under
        self._tried = np.zeros(self.reached.shape, bool)
        self.cover = Cover(root, self._floor.copy(), 1, None)

    def run(self, raise_degree: bool) -> str:
        """Refine, and say what ended it: "done", "budget", "time", "memory" or "interrupt"."""
        try:
            with np.errstate(all="ignore"):
                return self._refine(raise_degree)
        except OverBudgetError:
            return "budget"
        except TimeoutError:
            return "time"
        except KeyboardInterrupt:
            return "interrupt"

    def ends(self) -> Ends:
        """For the whole box, up to the horizon. Outer ends are infinite where it is not certified."""
        pieces, settled = self.cover[:2]
        outer = np.maximum(settled, pieces.outer.max(axis=0, initial=-np.inf))
        return Ends(outer, self.reached[: len(outer)])

    def certified(self) -> tuple[Ends, Floats | None]:
        """The ends of the steps that are certified, and the ending if those are not all."""
        pieces, ending = self.cover.pieces, self.cover.stop
        failing = pieces.take(pieces.last_steps < self._horizon)
        if failing.count:
            ending = failing.endings[np.argmin(failing.last_steps)]
        last = self._horizon if ending is None else int(ending[LAST_STEP])
        outer, reached = (ends[: max(last + 1 - self.job.first, 0)] for ends in self.ends())
        return Ends(outer, reached), ending

    @property
    def _horizon(self) -> int:
        stop = self.cover.stop
        return self.job.steps if stop is None else int(stop[LAST_STEP])

    def _refine(self, raise_degree: bool) -> str:
        self.budget.check()
        if self.watch and self._wanted().any():
            self._sharpen()
        if not self.goal.is_decided() and (self._wanted().any() or self.findings.is_robust):
            self._climb_degrees(raise_degree)
        fails = self.cover.pieces.last_steps[0] < self._horizon
        if self.layout.states and (fails or self.layout.generators or self.layout.states == 1):
            if not self.goal.is_decided() and self._wanted().any():
                root = boxed(self.modules, self.layout, self.ranges, self.cover.pieces, self.budget)
                self.cover = self.cover._replace(pieces=root)
                self._wants_trajectories |= fails and root.last_steps[0] == self._horizon
        rounds, promising = 0, True
        while not self.goal.is_decided() and self._settle():
            rounds += 1
            self._report()
            if afresh := rounds & (rounds - 1) == 0:  # ever more seldom, from better cells
                self._tried[:] = False
            if self._wants_trajectories and (promising or afresh):
                promising = self._sharpen()
                if self.goal.is_decided() or not self._settle():
                    break
                if promising and rounds % 4:
                    continue
            if 2 * self.cover.pieces.outer.nbytes > MOST_BYTES:
                return "memory"
            self._split()
        return "done"

    def _report(self) -> None:
        if progress := self.budget.effort.progress:
            spent = self.budget.spent / self.budget.total
            progress(self.ends().gap(), self.cover.count, spent)

    def _ceiling(self) -> Floats:
        ends = self.ends()
        return np.maximum(self.goal.ceiling(ends), self._floor[: len(ends.outer)])

    def _wanted(self) -> Mask:
        ends = self.ends()
        return (ends.outer > self.goal.ceiling(ends)) | (ends.outer == np.inf)

    def _settle(self) -> int:
        """Fold away the pieces that are good enough, for good, and count the others."""
        pieces, settled, count, stop = self.cover
        self.budget.check()
        self.budget.charge(_WORK_OF_AN_END * pieces.outer.size)
        open_ = (pieces.outer > self._ceiling()).any(axis=(1, 2, 3)) | (
            pieces.last_steps < self._horizon
        )
        if not open_.all():
            settled = np.maximum(settled, pieces.outer[~open_].max(axis=0))
            self.cover = Cover(pieces.take(open_), settled, count, stop)
        return self.cover.pieces.count

    def _reach(self, reached: Floats) -> None:
        held = self.reached[: reached.shape[1]]
        np.maximum(held, reached.max(axis=0), out=held)

    def _stop_at(self, endings: Floats) -> None:
        """Give up on the steps that these single points, or narrowest pieces, fail to reach."""
        failed = endings[endings[:, STATUS] != 0]
        if not len(failed) or failed[:, LAST_STEP].min() >= self._horizon:
            return
        pieces, settled, count, _ = self.cover
        stop = failed[np.argmin(failed[:, LAST_STEP])]
        # A piece's own ending gives a wider view of the cause, and is right if it comes later.
        earliest = pieces.endings[np.argmin(pieces.last_steps)]
        if earliest[LAST_STEP] >= self._horizon:
            return
        stop = earliest if earliest[LAST_STEP] >= stop[LAST_STEP] else stop
        records = max(int(stop[LAST_STEP]) + 1 - self.job.first, 0)
        self.cover = Cover(pieces.until(records), settled[:records], count, stop)

    def _run(self, module: Module, job: Job, cells: Floats) -> tuple[Pieces, Records]:
        records = new_records(self.layout, job, len(cells))
        endings = self.budget.run(module, job, repeated(self.ranges), cells, records)
        ends = ends_of_records(records, endings, job.first)
        self._reach(ends.reached)
        return new_pieces(cells, ends, endings), records

    def _piece_job(self) -> Job:
        return self.job._replace(steps=self._horizon, blocks=_BLOCKS, sets=NO_SETS, raw=True)

    def _climb_degrees(self, raise_degree: bool) -> None:
        """Pass over the whole box at higher degrees while that pays, and choose one for the pieces."""
        layout, operations = self.layout, self._operations
        job = self._piece_job()._replace(sets=self.job.sets)
        cells = central_cells(layout)[: None if job.sets == ALL_SETS else 1]
        while degree := (next_degree(layout) if raise_degree else 0):
            higher = replace(layout, degree=degree)
            guess = operations * (higher.products + higher.terms) / (layout.products + layout.terms)
            work = Module(higher).work(job, guess)
            if work > _SHARE_OF_A_DEGREE * self.budget.left:
                return
            self.budget.check()
            cheap = work <= _SHARE_OF_A_PIECE * self.budget.total
            module = self.modules.in_lanes(higher) if cheap else self.modules[higher]
            wanted = self._wanted()
            passes, records = self._run(module, job, cells if cheap else cells[:1])
            self.findings.add(records, passes.endings)
            old, new = self.cover.pieces, passes.take(np.arange(1))
            gain = (old.slack - new.slack)[0, wanted].mean() if wanted.any() else 0.0
            pays = gain >= _WORTHWHILE_DEGREE
            further = max(old, new, key=lambda pieces: pieces.last_steps[0])
            root = (new if pays and cheap else old)._replace(
                outer=np.minimum(old.outer, new.outer), endings=further.endings
            )
            self.cover = self.cover._replace(pieces=root)
            if pays and cheap:
                self.layout = higher
            if not (pays and len(layout.variables) > _FEW_VARIABLES and self._wanted().any()):
                return
            layout, operations = higher, module.operations

    def _sharpen(self) -> bool:
        """Send trajectories after a spread of the wanted ends. Returns whether that paid."""
        before = Ends(*(ends.copy() for ends in self.ends()))
        untried = np.flatnonzero(self._wanted() & ~self._tried[: len(before.outer)])
        affordable = _SHARE_OF_A_ROUND * self.budget.total / self._tracer.work(self._horizon)
        if not (count := int(min(_TARGETS, len(untried), affordable))):
            return False
        excess = (before.outer - self.goal.ceiling(before)).flat[untried]
        nearness = (before.reached - self.goal.ceiling(before)).flat[untried]
        spread = np.linspace(len(untried) - 1, 0, count).round().astype(int)
        targets = untried[np.unique([*spread, np.argmax(excess), np.argmax(nearness)])]
        self._tried.flat[targets] = True
        steps, rows, sides = np.unravel_index(targets, before.outer.shape)
        pieces = self.cover.pieces
        cells = pieces.cells[np.argmax(pieces.outer[:, steps, rows, sides], axis=0)]
        endings = []
        for traces in self._tracer.climb(steps + self.job.first, rows, sides, cells):
            self._reach(traces.reached()[:, self.job.first :])
            endings.append(traces.endings)
            if self.watch:
                self.watch(traces)
        rise = (self.reached[: len(before.outer)] - before.reached).flat[targets]
        share = np.nan_to_num(rise / (before.outer - before.reached).flat[targets])
        self._stop_at(np.concatenate(endings))
        return bool(share.mean() >= _WORTHWHILE_CLIMB)

    def _choose(self, most: int) -> Indices:
        """The pieces that fail soonest, narrowest first, and then those furthest above a ceiling."""
        pieces, ends = self.cover.pieces, self.ends()
        fails = pieces.last_steps < self._horizon
        size = np.log2(pieces.cells[..., HALF]).sum(axis=1)
        failing = np.lexsort((size, pieces.last_steps))[: fails.sum()]
        failing = failing[: min(max(8, len(failing) // 8), most)]
        excess = np.maximum(pieces.outer - self._ceiling(), 0.0)
        width = np.maximum(ends.reached.sum(axis=-1, keepdims=True), 0.0)
        share = np.nan_to_num(excess / (excess + width)).max(axis=(1, 2, 3), initial=0.0)
        share[fails] = -1.0
        loose = np.argsort(-share, kind="stable")[: (share >= max(share.max(), 0.0) / 4).sum()]
        return np.concatenate([failing, loose[: len(failing) or most]])[:most]

    def _split(self) -> None:
        module, job = self.modules.in_lanes(self.layout), self._piece_job()
        pieces, variables = self.cover.pieces, len(self.layout.variables)
        allowance = min(_SHARE_OF_A_ROUND * self.budget.total, self.budget.left / 2)
        runs = min(allowance / module.work(job), MOST_BYTES / 8 / max(pieces.outer[0].nbytes, 1))
        chosen = self._choose(max(int(runs / 2), 1))
        stale = (pieces.ages[chosen] >= variables) | (pieces.last_steps[chosen] < job.steps)
        within = np.cumsum(np.where(stale, 2 * variables + 1, 2)) <= runs
        within[0] = True
        chosen, stale = chosen[within], stale[within]

        wanted = pieces.outer[chosen[stale]] > self._ceiling()
        probed, known = pieces.take(chosen[stale]), pieces.take(chosen[~stale])
        every = np.tile(np.arange(variables), probed.count)
        points = probed.cells * [1.0, 0.0]
        cells = [halved(np.repeat(probed.cells, variables, axis=0), every), points]
        ran, _ = self._run(
            module, job, np.concatenate([*cells, halved(known.cells, known.best_cuts())])
        )
        trials, centres, halves = map(
            ran.take, np.split(np.arange(ran.count), np.cumsum(list(map(len, cells))))
        )
        if probed.count:
            probed = probed._replace(
                gains=measure_gains(probed, trials, wanted), ages=np.zeros(probed.count)
            )
            picked = 2 * (np.arange(probed.count) * variables + probed.best_cuts())
            halves = joined(trials.take((picked[:, None] + [0, 1]).ravel()), halves)
            # A single point keeps the slack that is due to rounding and to time-varying inputs.
            self._raise_floor(probed, probed.slack <= centres.slack + self.goal.patience)

        parents = joined(probed, known)
        cuts = parents.best_cuts()
        narrowest = parents.take(parents.cells[np.arange(parents.count), cuts, HALF] <= NARROWEST)
        self._raise_floor(narrowest, np.ones(narrowest.outer.shape, bool))
        others = pieces.take(np.setdiff1d(np.arange(pieces.count), chosen))
        self.cover = self.cover._replace(
            pieces=joined(others, inherit(halves, parents, cuts)),
            count=self.cover.count + parents.count,
        )
        self._stop_at(np.concatenate([centres.endings, narrowest.endings]))

    def _raise_floor(self, pieces: Pieces, final: Mask) -> None:
        levels = np.where(final & np.isfinite(pieces.outer), pieces.outer, -np.inf)
        floor = self._floor[: levels.shape[1]]
        np.maximum(floor, levels.max(axis=0, initial=-np.inf), out=floor)
