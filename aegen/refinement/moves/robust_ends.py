"""Narrows the robust gaps, by playing the chosen inputs against the disturbances at each end.

Where that play comes to rest, one side is held and the other left free. Whatever is reached for
all disturbances is reached for the held ones, so bounds on those runs are robust outer bounds. And
the least that the held choice gives, over all disturbances, is a robust reached end.
"""

import numpy as np

from aegen.bounds.gap import robust_gaps
from aegen.bounds.records import Floats
from aegen.codegen.layout import ADVERSE
from aegen.refinement.budget import WORK_OF_AN_ITEM
from aegen.refinement.ends import unsigned
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import Indices, halved, whole_cell
from aegen.refinement.state import Refinement

_SHARE, _SHARE_OF_A_TURN = 1 / 8, 1 / 32  # of the budget
_TARGETS = 64  # ends, in one turn
_MOST_ITEMS = 1 << 21  # of the runs of one turn
_HALVINGS_PER_LOOK, _MOST_HALVINGS = 2, 12
_WORTHWHILE_GAIN = 0.05  # of the slack at the ends aimed at


class RobustEnds(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._spent, self._halvings, self._misses = 0.0, 2, 0
        self._tried = np.zeros((len(refinement.best.reached), refinement.layout.rows), bool)

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        if not refinement.wants_robust_bounds or self._misses > 1 or not best.horizon:
            return False
        if self._spent > _SHARE * refinement.budget.total or self._halvings > _MOST_HALVINGS:
            return False
        return bool(self._slack().any())

    def make(self) -> None:
        refinement, robust = self.refinement, self.refinement.best.sets.robust
        spent, before = refinement.budget.spent, self._slack()
        if not (before * ~self._tried[: len(before)]).any():
            self._tried[:], self._halvings = False, self._halvings + _HALVINGS_PER_LOOK
        if not len(intervals := self._targets(before * ~self._tried[: len(before)])):
            self._misses = 2
            return
        self._tried.flat[intervals] = True
        records, rows = np.divmod(np.repeat(intervals, 2), before.shape[1])
        steps = records + refinement.best.job.first
        points = self._play(steps, rows, np.tile([0, 1], len(intervals)))
        outer = self._bound(points, int(steps.max()), hold_disturbances=True).min(axis=0)
        np.minimum(robust.outer[: len(outer)], outer, out=robust.outer[: len(outer)])
        lowest = self._bound(points, int(steps.max()), hold_disturbances=False).min(axis=0)
        np.maximum(
            robust.reached[: len(outer)], -lowest[..., ::-1], out=robust.reached[: len(outer)]
        )

        gain = 1 - self._slack().flat[intervals].sum() / before.flat[intervals].sum()
        self._misses = self._misses + 1 if gain < _WORTHWHILE_GAIN else 0
        self._spent += refinement.budget.spent - spent

    def _slack(self) -> Floats:
        """Of each robust interval that misses the tolerance, as a share of the plain one."""
        best, tolerance = self.refinement.best, self.refinement.budget.effort.tolerance
        plain = best.certified()[0].of_rows(self.refinement.layout.rows).outer
        outer, reached = (ends[: len(plain)] for ends in best.sets.robust)
        outer = np.minimum(outer, plain)
        missed = (
            robust_gaps(unsigned(plain), unsigned(outer), unsigned(reached), tolerance) > tolerance
        )
        missed[: max(1 - best.job.first, 0)] = False
        slack = (outer - np.maximum(reached, -plain[..., ::-1])).sum(axis=-1) / plain.sum(axis=-1)
        return np.where(missed, np.nan_to_num(slack), 0.0)

    def _targets(self, slack: Floats) -> Indices:
        """Flat indices of the loosest intervals, as many as a turn can afford."""
        refinement, layout = self.refinement, self.refinement.layout
        job = refinement.piece_job()._replace(steps=refinement.best.job.first + len(slack) - 1)
        items = len(slack) * (8 * layout.rows + 2 * len(layout.generators))
        runs = 2 ** (self._halvings + 2)
        work = runs * (refinement.modules.in_lanes(layout).work(job) + WORK_OF_AN_ITEM * items)
        work += 2 * refinement.climber.tracer.work(job.steps)
        count = min(_SHARE_OF_A_TURN * refinement.budget.total / work, _MOST_ITEMS / items / runs)
        return np.argsort(-slack, axis=None, kind="stable")[
            : int(min(count, _TARGETS / 2, (slack > 0).sum()))
        ]

    def _play(self, steps: Indices, rows: Indices, sides: Indices) -> Floats:
        climber, model = self.refinement.climber, self.refinement.layout.model
        tracer = climber.tracer
        signs = np.array([-1.0 if item.kind == "disturbance" else 1.0 for item in model.inputs])
        each = np.tile(signs[tracer.varying], tracer.periods(int(steps.max())) * tracer.slices)
        move = np.concatenate([np.ones(tracer.layout.skews), signs, each])
        positions = np.zeros((len(steps), len(move)))
        for traces in tracer.climb(steps, rows, sides, positions, positions + move):
            climber.keep(traces)
        return tracer.as_cells(positions, int(steps.max()))[0]

    def _bound(self, points: Floats, steps: int, *, hold_disturbances: bool) -> Floats:
        """Outer ends for each point, with one side held there and the other's variables cut."""
        refinement, layout = self.refinement, self.refinement.layout
        tracer, generators = refinement.climber.tracer, layout.generators
        held = [j for j in tracer.places if bool(layout.roles[j] & ADVERSE) == hold_disturbances]
        free = [j for j in tracer.places if j not in held]
        places = range(steps * len(generators))
        timed = tuple(p for p in places if refinement.is_disturbance(p) == hold_disturbances)
        grid = whole_cell(len(layout.variables) + len(timed))[None]
        for halving in range(self._halvings if free else 0):
            grid = halved(grid, np.full(len(grid), free[halving % len(free)]))

        slots = [*held, *range(len(layout.variables), grid.shape[1])]
        columns = [*held, *(len(layout.variables) + place for place in timed)]
        cells = np.tile(grid, (len(points), 1, 1, 1))
        cells[:, :, slots] = points[:, None, columns]
        module, job = (
            refinement.modules.in_lanes(layout),
            refinement.piece_job()._replace(steps=steps),
        )
        runs, records = refinement.run(module, job, cells.reshape(-1, *grid.shape[1:]), timed)
        outer = runs.outer[:, :, : layout.rows]
        if layout.fences and not hold_disturbances:  # the held start must be in the initial set
            outer[np.isnan(records["attained"][:, 0]).all(axis=(1, 2))] = np.inf
        return np.asarray(outer.reshape(len(points), len(grid), *outer.shape[1:]).max(axis=1))
