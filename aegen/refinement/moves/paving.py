"""Outer bounds from a paving of the state space, for few states and wide time-varying inputs.

Those inputs spread even a single initial point, so splitting the initial box cannot keep pieces
small. A grid over the states can: its error is in proportion to the cells' size.
"""

from dataclasses import replace

import numpy as np

from aegen.engine.module import LAST_STEP, STATUS, WORK_OF_A_CELL, Job, Module
from aegen.engine.workers import repeated
from aegen.refinement.ends import SIGNS
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing
from aegen.refinement.state import Refinement

_MOST_STATES = 3
_SHARE, _SHARE_WHILE_IT_PAYS = 1 / 16, 1 / 2  # of the budget
_WORTHWHILE_FALL, _LEAST_FALL = 0.3, 0.05  # of the excess, by the last grid
_LARGEST_GRID, _MOST_CELLS = 1 << 20, 2048  # in all, and along one axis (AE_MOST_CELLS)
_OVERRUN = 1.5  # of the allowance, at which a run is cut short
_TRIAL_GRID = 512
_WORK_OF_A_PART = 50


class Paving(Move):
    """It has a first turn before any cut, and a second with what splitting leaves of the budget."""

    _cells, _work, _fall = 0, 0.0, 0.0  # of the last grid

    def applies(self) -> bool:
        refinement, best, layout = self.refinement, self.refinement.best, self.refinement.layout
        if self.turns:
            is_due = self.turns == 1 and refinement.splitting.is_over and not refinement.marching
            return is_due and self._fall > _LEAST_FALL and best.is_open()
        if refinement.rounds > 1 or refinement.is_parted:
            return False
        if not layout.generators or layout.states > _MOST_STATES:
            return False
        if layout.is_flow or layout.reads_ahead or layout.model._networks:  # no map in intervals
            return False
        if not best.horizon or best.pieces.last_steps[0] < 0 or not best.is_open():
            return False
        return refinement.spreads_a_point()

    def make(self) -> None:
        """Lower the outer ends, or certify more steps, by ever finer grids."""
        refinement, best, layout = self.refinement, self.refinement.best, self.refinement.layout
        certain = (False,) * len(layout.uncertain)
        module = refinement.modules[
            replace(layout, uncertain=certain, expansion="rings", degree=1, lanes=1, entry="paving")
        ]
        # Parts multiply with the cells, and again along the direction in which each input pushes.
        power = layout.states + min(len(layout.generators), layout.states)
        finest = min(_MOST_CELLS, int(_LARGEST_GRID ** (1 / layout.states)))
        left, spent = refinement.budget.left, 0.0
        while best.wanted().any():
            pays = self.turns or self._fall > _WORTHWHILE_FALL
            allowance = max((_SHARE_WHILE_IT_PAYS if pays else _SHARE) * left - spent, 0.0)
            if self._cells:
                growth = min((allowance / self._work) ** (1 / power), 4, finest / self._cells)
                cells, fits = int(self._cells * growth), growth >= 1.4
            else:
                cells = round(_TRIAL_GRID ** (1 / layout.states))
                fits = _work(module, best.horizon, cells, best.horizon * cells**power) <= allowance
            if not fits:
                return
            before = Standing.of(best)
            self._cells, self._work = cells, _run(refinement, module, cells, allowance)
            spent, self._fall = spent + self._work, Standing.of(best).fall_since(before)


def _run(refinement: Refinement, module: Module, cells: int, allowance: float) -> float:
    """Pave once, and return the work that all the steps take at this fineness."""
    steps, held = refinement.best.horizon, refinement.best.ends().outer * SIGNS
    results = np.empty((1, held.size + 1))
    job = Job(steps, cells=cells)
    extra = np.append(held, _OVERRUN * allowance / _WORK_OF_A_PART)[None]
    endings = refinement.budget.run(module, job, repeated(refinement.ranges), extra, results)
    count = int(endings[0, LAST_STEP]) + 1
    outer = results[0, :-1].reshape(held.shape)[:count] * SIGNS
    refinement.best.narrow(outer, endings[0] if endings[0, STATUS] else None)
    work = _work(module, count, cells, float(results[0, -1]))
    refinement.budget.charge(work)
    return work * (steps + 1) / count  # a finer run may not stop where this one did


def _work(module: Module, steps: int, cells: int, parts: float) -> float:
    grid: int = cells**module.layout.states
    mapped = min(parts, steps * grid)
    return (
        _WORK_OF_A_PART * parts + WORK_OF_A_CELL * steps * grid + 3 * module.operations * mapped + 1
    )
