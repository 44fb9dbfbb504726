"""One round of cutting the pieces that stand in the goal's way."""

import numpy as np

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
from aegen.refinement.state import Refinement

_LEAST_FAILING = 8  # pieces in a round


class Splitting(Move):
    def applies(self) -> bool:
        return self.refinement.has_open_pieces() and not self.refinement.cuts_wait

    def make(self) -> None:
        if self.refinement.best.pieces.nbytes > MOST_BYTES:
            raise MemoryError
        split(self.refinement)


def split(refinement: Refinement) -> None:
    """A piece whose gains are stale is probed: cut along every variable, and run at its centre."""
    best, budget, variables = refinement.best, refinement.budget, len(refinement.layout.variables)
    module, job, pieces = (
        refinement.modules.in_lanes(refinement.layout),
        refinement.piece_job(),
        best.pieces,
    )
    allowance = min(SHARE_OF_A_ROUND * budget.total, budget.left / 2)
    runs = min(allowance / module.work(job), MOST_BYTES / 8 * pieces.size / pieces.nbytes)
    chosen = _worst_first(best)
    stale = (pieces.ages[chosen] >= variables) | (pieces.last_steps[chosen] < job.steps)
    count = max(int((np.cumsum(np.where(stale, 2 * variables + 1, 2)) <= runs).sum()), 1)
    chosen, stale = chosen[:count], stale[:count]

    probed, trusted = pieces.take(chosen[stale]), pieces.take(chosen[~stale])
    wanted = probed.outer > best.ceiling()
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


def _worst_first(best: BestBounds) -> Indices:
    """Some pieces that fail soonest, then those that are furthest above a ceiling.

    Failing ones go narrowest first, which soon finds out a failure that is real.
    """
    pieces = best.pieces
    fails = pieces.last_steps < best.horizon
    size = np.log2(pieces.cells[..., HALF]).sum(axis=1)
    count = int(fails.sum())
    failing = np.lexsort((size, pieces.last_steps))[: min(max(_LEAST_FAILING, count // 8), count)]
    excess = np.maximum(pieces.outer - best.ceiling(), 0.0)
    width = np.maximum(best.ends().reached.sum(axis=-1, keepdims=True), 0.0)
    share = np.nan_to_num(excess / (excess + width)).max(axis=(1, 2, 3))
    share[fails] = -1.0
    loose = np.argsort(-share, kind="stable")[: (share >= max(share.max(), 0.0) / 4).sum()]
    return np.concatenate([failing, loose[: len(failing) or None]])


def _narrowest(pieces: Pieces) -> Pieces:
    return pieces.take(pieces.cells[..., HALF].min(axis=1) <= NARROWEST)
