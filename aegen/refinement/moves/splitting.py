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
_NEARLY_WORST = float(__import__("os").environ.get("NW",.5))  # of the largest excess; ends with less wait for a later round
_TRIAL = 1 / 32  # of the budget, after which it must show progress
_SLOW_FALL, _HOPELESS_FALL = 0.25, 0.1  # of the excess, for four times the work


class Splitting(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._progress, self._hopeless = Progress(), False

    def applies(self) -> bool:
        refinement = self.refinement
        if refinement.marching:
            return False
        over = self._hopeless or not refinement.has_open_pieces()
        if not over and refinement.best.pieces.nbytes > MOST_BYTES:
            over, refinement.cause = True, "memory"
        refinement.splitting.is_over = over
        return not (over or refinement.cuts_wait)

    def make(self) -> None:
        refinement, budget = self.refinement, self.refinement.budget
        record, before, standing = refinement.splitting, budget.spent, Standing.of(refinement.best)
        earlier = self._progress.note(record.spent, standing)
        if earlier and record.spent > _TRIAL * budget.total:
            fall = 1.0 if standing.advances_on(earlier) else standing.fall_since(earlier)
            record.is_slow = fall < _SLOW_FALL
            self._hopeless = fall < _HOPELESS_FALL and standing.lost_at is not None
        split(refinement, standing.lost_at)
        record.spent += budget.spent - before
        if __import__("os").environ.get("V") and refinement.layout.states: print("split", refinement.best.pieces.size, round(budget.spent/budget.total,3), standing.lost_at, standing.excess.sum(), refinement.best.ends().gap())


def split(refinement: Refinement, lost_at: int | None) -> None:
    """A piece whose gains are stale is probed: cut along every variable, and run at its centre.

    Runs end at the last step that they are for. Past it, halves keep the bounds of the whole.
    """
    best, budget, variables = refinement.best, refinement.budget, len(refinement.layout.variables)
    module, pieces = refinement.modules.in_lanes(refinement.layout), best.pieces
    chosen, ceiling = _worst_first(best, lost_at)
    fails = pieces.last_steps[chosen] < best.horizon
    records = len(ceiling) if fails.any() else np.flatnonzero(np.isfinite(ceiling).any((1, 2)))[-1] + 1
    job = refinement.piece_job()
    job = job._replace(steps=job.first + int(records) - 1)
    allowance = min(SHARE_OF_A_ROUND * budget.total, budget.left / 2)
    runs = min(allowance / module.work(job), MOST_BYTES / 8 * pieces.size / pieces.nbytes)
    stale = (pieces.ages[chosen] >= variables) | fails
    count = max(int((np.cumsum(np.where(stale, 2 * variables + 1, 2)) <= runs).sum()), 1)
    chosen, stale = chosen[:count], stale[:count]

    probed, trusted = pieces.take(chosen[stale]), pieces.take(chosen[~stale])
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
        seen = probed.until(records)
        gains = measure_gains(seen, trials, seen.outer > ceiling[:records])
        probed = probed._replace(gains=gains, ages=np.zeros(probed.size))
        firsts = 2 * (np.arange(probed.size) * variables + probed.best_cuts())
        halves = joined(trials.take((firsts[:, None] + [0, 1]).ravel()), halves)
        # A single point keeps the slack that is due to rounding and to time-varying inputs.
        best.add_floor(seen, seen.slack <= centres.slack + best.goal.patience)

    parents = joined(probed, trusted)
    others = pieces.take(np.setdiff1d(np.arange(pieces.size), chosen))
    children = inherit(halves, parents, parents.best_cuts())
    best.replace_pieces(joined(others, children), parents.size)
    narrowest = _narrowest(children)
    best.add_floor(narrowest, True)
    best.give_up_after(np.concatenate([centres.endings, narrowest.endings]))


def _worst_first(best: BestBounds, lost_at: int | None) -> tuple[Indices, Floats]:
    """The pieces to cut, and the levels that they should get under.

    Steps before the bounds are lost come first. Then some pieces that fail soonest, narrowest
    first, which soon finds out a failure that is real. Then those furthest above a ceiling.
    """
    pieces, ceiling = best.pieces, best.ceiling()
    highest = pieces.outer.max(axis=0)
    size = np.log2(pieces.cells[..., HALF]).sum(axis=1)
    count = int((pieces.last_steps < best.horizon).sum())
    if lost_at is not None and (highest > ceiling)[:lost_at].any():
        ceiling[lost_at:], count = np.inf, min(count, _LEAST_FAILING)
    failing = np.lexsort((size, pieces.last_steps))[: min(max(_LEAST_FAILING, count // 8), count)]

    width = np.maximum(best.ends().reached.sum(axis=-1, keepdims=True), 0.0)
    worst = _share(highest - ceiling, width)
    ceiling[~(worst >= _NEARLY_WORST * worst.max()) | (worst == 0)] = np.inf
    ends = np.nonzero(ceiling < np.inf)
    excess = pieces.outer[:, *ends] - ceiling[ends]
    share = _share(excess, np.broadcast_to(width, ceiling.shape)[ends]).max(axis=1, initial=0.0)
    share[failing] = 0.0
    count = int(((share > 0) & (share >= _NEARLY_WORST * worst.max())).sum())
    return np.concatenate([failing, np.argsort(-share, kind="stable")[:count]]), ceiling


def _share(excess: Floats, width: Floats) -> Floats:
    """Up to 1, and above 0 for any excess at all."""
    return np.where(excess > 0, np.fmax(1 / (1 + width / excess), 1e-300), 0.0)


def _narrowest(pieces: Pieces) -> Pieces:
    return pieces.take(pieces.cells[..., HALF].min(axis=1) <= NARROWEST)
