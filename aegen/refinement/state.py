"""What the moves of refinement share: a box, a budget, and a way to run pieces of the box."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats, Records, blank_records
from aegen.codegen.layout import ADVERSE
from aegen.engine.module import NO_SETS, Job, Module, finished, is_empty
from aegen.engine.passes import Modules, Pass, new_records
from aegen.engine.workers import repeated
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import DEFAULT_WORK, Budget
from aegen.refinement.continuity import tears_in
from aegen.refinement.ends import ends_of_records
from aegen.refinement.pieces import HALF, Mask, Pieces, new_pieces, whole_cell
from aegen.refinement.progress import Standing
from aegen.refinement.trajectories.climber import Climber

PIECE_BLOCKS = 16
_LARGE_PIECE = 1 << 20  # bytes of its outer ends
_SHARE_FOR_LOST_BOUNDS = 1 / 6  # of the budget
_WORK_OF_A_BYTE = 25  # numpy's, for each look at the open pieces
_BEYOND_SPLITTING = 4  # a point's slack, as a multiple of what the goal allows
_VAST = 1e280


@dataclass
class SplittingRecord:
    """What the other moves need to know of splitting."""

    waits: bool  # for the other moves, as it does when a few pieces would fill the memory
    spent: float = 0.0
    is_slow: bool = False
    is_over: bool = False


class Refinement:
    def __init__(
        self,
        modules: Modules,
        first: Pass,
        ranges: Floats,
        best: BestBounds,
        budget: Budget,
        *,
        fixed_degree: bool = False,
    ) -> None:
        self.modules, self.first, self.ranges = modules, first, ranges
        self.best, self.budget = best, budget
        self.layout = first.module.layout  # of the pieces; its degree may be raised
        self.fixed_degree = fixed_degree
        self.timed: tuple[int, ...] = ()  # inputs at single steps, which pieces have cells for
        self.rounds, self._settled_in = 0, -1
        self.climber = Climber(modules, self.layout, ranges, best, budget)
        self.needed_rescue = False  # whether no pass over the whole box got to the horizon
        self.cuts_wait = False  # as they do while extreme trajectories pay
        self.marching = False  # whether cuts in mid-run are under way
        self.is_parted = False  # whether pieces are cut along guards, which no other march does
        self.gains_ground = True  # until a march has shown that more work reaches few more steps
        self.splitting = SplittingRecord(
            best.reached.nbytes > _LARGE_PIECE and first.module.layout.states > 0
        )
        self.cause: Literal["done", "memory"] = "done"  # should no move apply any more

    @property
    def wants_robust_bounds(self) -> bool:
        return self.layout.robust and not self.best.goal.needs_witness

    @property
    def outlook(self) -> float:
        """The work that moves plan for. A verdict may come long before a large budget ends."""
        total, spent = self.budget.total, self.budget.spent
        return min(total, max(DEFAULT_WORK, 2 * spent)) if self.best.goal.needs_witness else total

    def has_open_pieces(self) -> bool:
        best = self.best
        if self._settled_in != self.rounds:
            self._settled_in = self.rounds
            self.budget.charge(_WORK_OF_A_BYTE * best.pieces.nbytes)
            best.settle()
        return best.pieces.size > 0 and best.horizon >= best.job.first

    def is_hopeless(self) -> bool:
        """Whether a good part of the budget has left the bounds lost far short of the horizon."""
        if self.gains_ground or self.budget.spent < _SHARE_FOR_LOST_BOUNDS * self.budget.total:
            return False
        return Standing.of(self.best).within_reach(self.best.horizon) < self.best.horizon

    def report_progress(self) -> None:
        if progress := self.budget.effort.progress:
            spent = self.budget.spent / self.budget.total
            progress(
                self.best.ends().of_rows(self.layout.rows).gap(), self.best.cover.cuts + 1, spent
            )

    def piece_job(self) -> Job:
        steps = self.best.horizon
        return self.best.job._replace(steps=steps, blocks=PIECE_BLOCKS, sets=NO_SETS, raw=True)

    def run(
        self, module: Module, job: Job, cells: Floats, timed: tuple[int, ...] | None = None
    ) -> tuple[Pieces, Records]:
        """After the variables' cells come those of `timed`, or else of the pieces' own inputs."""
        timed = self.timed if timed is None else timed
        job = job._replace(timed=timed[: cells.shape[1] - len(self.layout.variables)])
        records = new_records(self.layout, job, len(cells))
        endings = self.budget.run(module, job, repeated(self.ranges), cells, records)
        empty = is_empty(endings)
        records[empty], endings[empty] = blank_records((1,), records.dtype), finished(job.steps)
        ends = ends_of_records(records, endings, job.first)
        self.best.add_reached(ends.reached)
        self.best.sets.stretches["inner"].add(records, endings, job.first)
        if self.layout.fences:  # a piece on the edge attains nothing itself
            known = np.nan_to_num(self.best.reached[: records.shape[1]])
            ends = ends._replace(reached=np.where(ends.reached == -np.inf, known, ends.reached))
        if self.layout.robust:
            adverse = [bool(role & ADVERSE) for role in self.layout.roles]
            adverse += [self.is_disturbance(place) for place in job.timed]
            whole = (cells[:, adverse, HALF] == 1).all(axis=1)
            self.best.sets.add_robust_inner(records[whole], endings[whole])
        torn = tears_in(self.layout, records, endings, job.first)
        return new_pieces(cells, ends, endings, torn), records

    def whole(self) -> Floats:
        """The cells of the box as one piece."""
        return whole_cell(len(self.layout.variables))[None]

    def point(self, job: Job) -> Pieces:
        """A run from the box's centre. No cut removes the slack that it keeps."""
        return self.run(self.modules.in_lanes(self.layout), job, self.whole() * [1.0, 0.0])[0]

    def is_over(self, slack: NDArray[np.float32], share: float) -> Mask:
        """The wanted ends at which a run's slack is over this share of what the goal allows."""
        ends = self.best.ends()
        allowed = np.minimum(self.best.allowed() - ends.reached, _VAST)
        return np.asarray((np.exp(slack) > share * allowed) & self.best.wanted())

    def spreads_a_point(self) -> bool:
        """Whether inputs do, by far more than the goal allows."""
        return bool(self.is_over(self.point(self.piece_job()).slack[0], _BEYOND_SPLITTING).any())

    def is_disturbance(self, place: int) -> bool:
        """Of a timed input."""
        generators = self.layout.generators
        return self.layout.model.inputs[generators[place % len(generators)]].kind == "disturbance"
