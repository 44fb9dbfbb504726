"""Runs cells of the box, and bounds the robustness of all the runs in each."""

import numpy as np

from aegen.bounds.records import Floats, Records, attained
from aegen.engine.module import LAST_STEP, Job, is_empty
from aegen.engine.passes import Modules, new_records
from aegen.engine.workers import repeated
from aegen.refinement.budget import SHARE_OF_A_ROUND, WORK_OF_AN_ITEM, Budget
from aegen.refinement.ends import ends_of_records
from aegen.refinement.halving import slack_of
from aegen.refinement.state import PIECE_BLOCKS
from aegen.verification.logic.robustness import Robustness

# `upper` is infinite unless the whole cell is in the initial set.
FINDING = np.dtype([("lower", float), ("upper", float), ("slack", float)])

_MOST_ITEMS = 1 << 20  # of the ends of the runs that are made at once
_FINER, _MOST_PARTS, _MOST_STEPS = 4, 1024, 1 << 17
_SHARE_OF_A_RUN = 1 / 256  # of the budget
_WORTHWHILE_GAIN = 0.2  # of a bound's distance from zero


class Judge:
    def __init__(
        self, modules: Modules, robustness: Robustness, ranges: Floats, budget: Budget, job: Job
    ) -> None:
        """`job` is that of the first pass, at its pace."""
        self.robustness, self.ranges, self.budget = robustness, ranges, budget
        self.modules, self.layout = modules, robustness.layout
        self.job = job._replace(blocks=PIECE_BLOCKS)
        self.parts = 1  # steps in a flow's period
        shape = (job.steps + 1, self.layout.tracks, 2)
        self.known = np.full(shape, np.inf)  # outer ends that hold for all cells
        self.proved = np.full(shape, -np.inf)  # and those of the cells that have met the formula

    def work(self, parts: int | None = None) -> float:
        """Of one run."""
        job = self.job.in_parts(parts or self.parts)
        items = 8 * (job.steps + 1) * self.layout.tracks
        return self.modules.in_lanes(self.layout).work(job) + WORK_OF_AN_ITEM * items

    def affordable(self, runs: float = 1.0) -> int:
        """How many cells a round may take, at so many runs for each."""
        allowance = min(SHARE_OF_A_ROUND * self.budget.total / 4, self.budget.left / 2)
        return max(int(allowance / (runs * self.work())), 1)

    def examine(
        self, cells: Floats, ranges: Floats | None = None, timed: tuple[int, ...] = ()
    ) -> Records:
        """Each cell may have `ranges` of its own, and ends with those of the `timed` inputs."""
        job = self.job.in_parts(self.parts)._replace(timed=timed)
        size = max(_MOST_ITEMS // ((job.steps + 1) * self.layout.tracks), 1)
        found = np.empty(len(cells), FINDING)
        for start in range(0, len(cells), size):
            chunk = slice(start, start + size)
            found[chunk] = self._examine(
                job, cells[chunk], ranges[chunk] if ranges is not None else None
            )
        return found

    def sharpen(self, cells: Floats, found: Records, ranges: Floats | None = None) -> bool:
        """Divide a flow's periods further, if that brings these points' bounds nearer to zero."""
        coarse = self.parts
        # A window's end, or a brief event, may be missed at one fineness and met at a later one.
        while len(cells) and self._may_divide(_FINER * self.parts):
            self.parts *= _FINER
            better = self.examine(cells, ranges)
            rises = (better["lower"] - found["lower"]) / np.abs(found["lower"])
            falls = (found["upper"] - better["upper"]) / np.abs(found["upper"])
            if (np.fmax(rises, falls) > _WORTHWHILE_GAIN).any():
                return True
        self.parts = coarse
        return False

    def _may_divide(self, parts: int) -> bool:
        if not self.layout.is_flow or parts > _MOST_PARTS or parts * self.job.steps > _MOST_STEPS:
            return False
        return self.work(parts) <= _SHARE_OF_A_RUN * self.budget.total

    def _examine(self, job: Job, cells: Floats, ranges: Floats | None) -> Records:
        layout, parts = self.layout, job.parts
        records = new_records(layout, job, len(cells))
        given = repeated(self.ranges) if ranges is None else ranges.__getitem__
        endings = self.budget.run(self.modules.in_lanes(layout), job, given, cells, records)
        outer = np.minimum(ends_of_records(records, endings, 0).outer, self._finely(self.known))
        outer[is_empty(endings)] = -np.inf
        found = np.empty(len(cells), FINDING)
        found["lower"] = lower = self.robustness.lower(outer, parts)
        found["upper"] = upper = self.robustness.upper(outer, parts)
        certified = (endings[:, LAST_STEP] + 1) / (job.steps + 1)
        found["slack"] = slack_of(np.where(is_empty(endings), 0.0, upper - lower), certified)
        found["upper"][is_empty(endings)] = np.inf
        if layout.fences:
            is_cut = np.isnan(attained(records[:, 0])).all(axis=(1, 2)) | (certified == 0)
            found["upper"][is_cut] = np.inf
        hull = outer[lower > 0].max(axis=0, initial=-np.inf)
        np.maximum(self.proved, self._coarsely(hull), out=self.proved)
        return found

    def _finely(self, ends: Floats) -> Floats:
        """The bounds over a period hold for each of its parts."""
        if self.parts == 1:
            return ends
        rows = self.layout.rows
        fine = np.tile(ends[:, rows:], (1, 2, 1)).repeat(self.parts, axis=0)[self.parts - 1 :]
        fine[:: self.parts, :rows] = ends[:, :rows]
        return fine

    def _coarsely(self, ends: Floats) -> Floats:
        coarse, rows = ends[:: self.parts].copy(), self.layout.rows
        if self.parts > 1:
            coarse[1:, rows:] = ends[1:, rows:].reshape(-1, self.parts, rows, 2).max(axis=1)
        return coarse
