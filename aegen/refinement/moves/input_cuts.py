"""Lets splitting cut time-varying inputs too, at the steps where they make the most error."""

import numpy as np

from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import HALF, whole_cell
from aegen.refinement.progress import excess_shares
from aegen.refinement.state import Refinement

_MOST_INPUTS, _MOST_AT_ONCE = 32, 12
_CANDIDATES = 128  # the last before the worst step
_FROM_INPUTS, _NEAR_FLOOR = 0.3, 0.88  # the share of a piece's slack that a single point keeps
_WORTH_A_CUT, _LAST_RESORT = 0.1, 0.015  # the share of that slack which one input makes
_SHARE = 1 / 128  # of the budget, for one look


class InputCuts(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._examined: set[tuple[int, bool]] = set()  # steps, early and then near the floor
        # The halves of a range do not cover a signal, which may pass from one to the other.
        layout = refinement.layout
        self._is_signal = [layout.is_signal(a) for a in layout.generators]

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        if all(self._is_signal) or len(refinement.timed) >= _MOST_INPUTS:
            return False
        if refinement.marching or not best.cover.cuts or not best.pieces.size:
            return False
        ends = best.ends()
        shares = excess_shares(ends.outer - best.ceiling(), ends.reached)
        step, row, side = map(int, np.unravel_index(np.argmax(shares), shares.shape))
        self._end = step, row, side
        self._job = refinement.piece_job()._replace(steps=step)
        if (step, True) in self._examined or not 0 < shares.max() < 1:
            return False
        self._module = refinement.modules.in_lanes(refinement.layout)
        if _CANDIDATES * self._module.work(self._job) > _SHARE * refinement.budget.total:
            return False
        worst = np.argmax(best.pieces.outer[:, *self._end])
        self._point = best.pieces.cells[worst] * [1.0, 0.0]
        centre, _ = refinement.run(self._module, self._job, self._point[None])
        self._slack = centre.slack[0][self._end]
        kept = float(np.exp(self._slack - best.pieces.slack[worst][self._end]))
        self._near_floor = kept > _NEAR_FLOOR
        return kept > _FROM_INPUTS and (step, self._near_floor) not in self._examined

    def make(self) -> None:
        """Hold each input in turn at its centre, and see how much slack goes with it."""
        refinement, known = self.refinement, self.refinement.timed
        self._examined.add((self._job.steps, self._near_floor))
        places = np.flatnonzero(~np.tile(self._is_signal, self._job.steps)).tolist()
        candidates = [place for place in places[-_CANDIDATES:] if place not in known]
        if not (count := len(candidates)):
            return
        cells = np.tile(np.concatenate([self._point, whole_cell(count)]), (count, 1, 1))
        cells[np.arange(count), len(self._point) + np.arange(count), HALF] = 0.0
        trials, _ = refinement.run(self._module, self._job, cells, (*known, *candidates))
        falls = self._slack - trials.slack[:, *self._end]
        least = _LAST_RESORT if self._near_floor else _WORTH_A_CUT
        room = min(_MOST_AT_ONCE, _MOST_INPUTS - len(known))
        chosen = [candidates[k] for k in np.argsort(-falls)[:room] if falls[k] > least]
        if chosen:
            refinement.timed = (*known, *chosen)
            refinement.best.replace_pieces(refinement.best.pieces.with_whole_cells(len(chosen)))
            refinement.best.forget_floor()
