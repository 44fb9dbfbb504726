"""Which pieces splitting should take next, and how far their runs must go."""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.pieces import HALF, Indices
from aegen.refinement.progress import Standing, excess_shares

_LEAST_FAILING = 8  # pieces in a round
# Ends with less than this share of the largest excess wait. While rounds are small, few should.
_NEARLY_WORST, _WHILE_CHEAP = 0.6, 0.25


class Agenda(NamedTuple):
    pieces: Indices  # the most urgent first
    lengths: Indices  # the records that each one's runs need
    ceiling: Floats  # infinite at the ends that wait


def worst_first(best: BestBounds, *, cheap: bool) -> Agenda:
    """Steps before the bounds are lost come first.

    Then some pieces that fail soonest, narrowest first, which soon finds out a failure that is
    real. Then those furthest above a ceiling. While rounds are `cheap`, all runs are whole.
    """
    pieces, ceiling, lost_at = best.pieces, best.ceiling(), Standing.of(best).lost_at
    highest, fails = pieces.outer.max(axis=0), pieces.last_steps < best.horizon
    count = min(max(_LEAST_FAILING, int(fails.sum()) // 8), int(fails.sum()))
    if lost_at is not None and (highest > ceiling)[:lost_at].any():
        ceiling[lost_at:], count = np.inf, min(count, _LEAST_FAILING)
    failing = np.lexsort((np.log2(pieces.cells[..., HALF]).sum(axis=1), pieces.last_steps))[:count]

    reached = best.ends().reached
    worst = excess_shares(highest - ceiling, reached)
    least = max((_WHILE_CHEAP if cheap else _NEARLY_WORST) * worst.max(), 1e-300)
    ceiling[worst < least] = np.inf
    steps = np.flatnonzero((ceiling < np.inf).any(axis=(1, 2)))
    shares = excess_shares(pieces.outer[:, steps] - ceiling[steps], reached[steps])
    shares = shares.max(axis=(2, 3), initial=0.0)
    shares[failing] = 0.0
    share = shares.max(axis=1, initial=0.0)
    chosen = np.append(failing, np.argsort(-share, kind="stable")[: (share >= least).sum()])
    needed = np.where(shares[chosen] >= least, steps + 1, 1).max(axis=1, initial=1)
    needed[fails[chosen] | cheap] = len(ceiling)
    # Few lengths, so that few calls run them all.
    halvings = np.floor(2 * np.log2(len(ceiling) / needed)) / 2
    return Agenda(chosen, np.ceil(len(ceiling) / 2**halvings).astype(np.intp), ceiling)
