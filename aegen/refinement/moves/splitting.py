"""One round of cutting the pieces that stand in the goal's way."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import MOST_BYTES, SHARE_OF_A_ROUND
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import (
    HALF,
    NARROWEST,
    Indices,
    Pieces,
    halved,
    inherit,
    joined,
    measure_gains,
)
from aegen.refinement.progress import Progress, Standing
from aegen.refinement.state import Refinement

_LEAST_FAILING = 8  # pieces in a round
_TRIAL = 1 / 32  # of the budget, after which lost bounds must show progress


class Splitting(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._progress, self._spent, self._hopeless = Progress(), 0.0, False

    def applies(self) -> bool:
        refinement = self.refinement
        if refinement.marching:
            return False
        over = self._hopeless or not refinement.has_open_pieces()
        if not over and refinement.best.pieces.nbytes > MOST_BYTES:
            over, refinement.cause = True, "memory"
        refinement.splitting_is_over = over
        return not (over or refinement.cuts_wait)

    def make(self) -> None:
        refinement, budget = self.refinement, self.refinement.budget
        before, standing = budget.spent, Standing.of(refinement.best)
        split(refinement, standing.lost_at)
        self._spent += budget.spent - before
        stalled = self._progress.is_hopeless(self._spent, standing)
        self._hopeless = stalled and self._spent > _TRIAL * budget.total
        if __import__("os").environ.get("V") and refinement.layout.states:
            print(
                "split",
                refinement.best.pieces.size,
                round(budget.spent / budget.total, 3),
                standing.lost_at,
                standing.excess.sum(),
            )


def split(refinement: Refinement, lost_at: int | None) -> None:
    """A piece whose gains are stale is probed: cut along every variable, and run at its centre."""
    best, budget, variables = refinement.best, refinement.budget, len(refinement.layout.variables)
    module, job, pieces = (
        refinement.modules.in_lanes(refinement.layout),
        refinement.piece_job(),
        best.pieces,
    )
    allowance = min(SHARE_OF_A_ROUND * budget.total, budget.left / 2)
    runs = min(allowance / module.work(job), MOST_BYTES / 8 * pieces.size / pieces.nbytes)
    ceiling = best.ceiling()
    if (pieces.outer[:, :lost_at] > ceiling[:lost_at]).any() and lost_at is not None:
        ceiling[lost_at:] = np.inf  # the earlier steps come first
    chosen = _worst_first(best, ceiling)
    stale = (pieces.ages[chosen] >= variables) | (pieces.last_steps[chosen] < job.steps)
    count = max(int((np.cumsum(np.where(stale, 2 * variables + 1, 2)) <= runs).sum()), 1)
    chosen, stale = chosen[:count], stale[:count]

    probed, trusted = pieces.take(chosen[stale]), pieces.take(chosen[~stale])
    wanted = probed.outer > ceiling
    every_cut = np.tile(np.arange(variables), probed.size)
    cells = [
        halved(np.repeat(probed.cells, variables, axis=0), every_cut),
        probed.cells * [1.0, 0.0],
        halved(trusted.cells, trusted.best_cuts()),
    ]
    ran, _ = refinement.run(module, job, np.concatenate(cells))
    groups = np.split(np.arange(ran.size), np.cumsum([len(group) for group in cells[:2]]))
    trials, centres, halves = map(ran.take, groups)
    if probed.size:
        gains = measure_gains(probed, trials, wanted)
        probed = probed._replace(gains=gains, ages=np.zeros(probed.size))
        firsts = 2 * (np.arange(probed.size) * variables + probed.best_cuts())
        halves = joined(trials.take((firsts[:, None] + [0, 1]).ravel()), halves)
        # A single point keeps the slack that is due to rounding and to time-varying inputs.
        best.add_floor(probed, probed.slack <= centres.slack + best.goal.patience)

    parents = joined(probed, trusted)
    others = pieces.take(np.setdiff1d(np.arange(pieces.size), chosen))
    children = inherit(halves, parents, parents.best_cuts())
    best.replace_pieces(joined(others, children), parents.size)
    narrowest = _narrowest(children)
    best.add_floor(narrowest, True)
    best.give_up_after(np.concatenate([centres.endings, narrowest.endings]))


def _worst_first(best: BestBounds, ceiling: Floats) -> Indices:
    """Some pieces that fail soonest, then those that are furthest above a ceiling.

    Failing ones go narrowest first, which soon finds out a failure that is real.
    """
    pieces = best.pieces
    fails = pieces.last_steps < best.horizon
    size = np.log2(pieces.cells[..., HALF]).sum(axis=1)
    count = int(fails.sum())
    failing = np.lexsort((size, pieces.last_steps))[: min(max(_LEAST_FAILING, count // 8), count)]
    excess = np.fmax(pieces.outer - ceiling, 0.0)
    width = np.maximum(best.ends().reached.sum(axis=-1, keepdims=True), 0.0)
    share = np.where(excess > 0, np.fmax(1 / (1 + width / excess), 1e-300), 0.0).max(axis=(1, 2, 3))
    share[failing] = 0.0
    loose = np.argsort(-share, kind="stable")[: (share > share.max() / 4).sum()]
    return np.concatenate([failing, loose])


def _narrowest(pieces: Pieces) -> Pieces:
    return pieces.take(pieces.cells[..., HALF].min(axis=1) <= NARROWEST)
