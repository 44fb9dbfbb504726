"""One round of cutting the pieces that stand in the goal's way."""

import numpy as np

from aegen.analysis.budget import MOST_BYTES, SHARE_OF_A_ROUND
from aegen.analysis.knowledge import Knowledge
from aegen.analysis.pieces import (
    HALF,
    NARROWEST,
    Indices,
    Pieces,
    halved,
    inherit,
    joined,
    measure_gains,
)
from aegen.analysis.search import Search

_LEAST_FAILING = 8  # pieces in a round


def split(search: Search) -> None:
    """A piece whose gains are stale is probed: cut along every variable, and run at its centre."""
    known, budget, variables = search.known, search.budget, len(search.layout.variables)
    module, job, pieces = search.modules.in_lanes(search.layout), search.piece_job(), known.pieces
    allowance = min(SHARE_OF_A_ROUND * budget.total, budget.left / 2)
    runs = min(allowance / module.work(job), MOST_BYTES / 8 * pieces.size / pieces.nbytes)
    chosen = _worst_first(known)
    stale = (pieces.ages[chosen] >= variables) | (pieces.last_steps[chosen] < job.steps)
    count = max(int((np.cumsum(np.where(stale, 2 * variables + 1, 2)) <= runs).sum()), 1)
    chosen, stale = chosen[:count], stale[:count]

    probed, trusted = pieces.take(chosen[stale]), pieces.take(chosen[~stale])
    wanted = probed.outer > known.ceiling()
    every_cut = np.tile(np.arange(variables), probed.size)
    cells = [
        halved(np.repeat(probed.cells, variables, axis=0), every_cut),
        probed.cells * [1.0, 0.0],
        halved(trusted.cells, trusted.best_cuts()),
    ]
    ran, _ = search.run(module, job, np.concatenate(cells))
    groups = np.split(np.arange(ran.size), np.cumsum([len(group) for group in cells[:2]]))
    trials, centres, halves = map(ran.take, groups)
    if probed.size:
        gains = measure_gains(probed, trials, wanted)
        probed = probed._replace(gains=gains, ages=np.zeros(probed.size))
        best = 2 * (np.arange(probed.size) * variables + probed.best_cuts())
        halves = joined(trials.take((best[:, None] + [0, 1]).ravel()), halves)
        # A single point keeps the slack that is due to rounding and to time-varying inputs.
        known.add_floor(probed, probed.slack <= centres.slack + known.goal.patience)

    parents = joined(probed, trusted)
    others = pieces.take(np.setdiff1d(np.arange(pieces.size), chosen))
    children = inherit(halves, parents, parents.best_cuts())
    known.replace_pieces(joined(others, children), parents.size)
    narrowest = _narrowest(children)
    known.add_floor(narrowest, True)
    known.give_up_after(np.concatenate([centres.endings, narrowest.endings]))


def _worst_first(known: Knowledge) -> Indices:
    """Some pieces that fail soonest, then those that are furthest above a ceiling.

    Failing ones go narrowest first, which soon finds out a failure that is real.
    """
    pieces = known.pieces
    fails = pieces.last_steps < known.horizon
    size = np.log2(pieces.cells[..., HALF]).sum(axis=1)
    count = int(fails.sum())
    failing = np.lexsort((size, pieces.last_steps))[: min(max(_LEAST_FAILING, count // 8), count)]
    excess = np.maximum(pieces.outer - known.ceiling(), 0.0)
    width = np.maximum(known.ends().reached.sum(axis=-1, keepdims=True), 0.0)
    share = np.nan_to_num(excess / (excess + width)).max(axis=(1, 2, 3))
    share[fails] = -1.0
    loose = np.argsort(-share, kind="stable")[: (share >= max(share.max(), 0.0) / 4).sum()]
    return np.concatenate([failing, loose[: len(failing) or None]])


def _narrowest(pieces: Pieces) -> Pieces:
    return pieces.take(pieces.cells[..., HALF].min(axis=1) <= NARROWEST)
