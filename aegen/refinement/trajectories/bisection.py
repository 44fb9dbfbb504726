"""Runs between two that end far apart.

A set that is stretched along a curve has its extremes within tiny parts of the initial box, where
no climb from outside leads. Halving the way between neighbours follows the curve there.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.ends import SIGNS
from aegen.refinement.pieces import Indices
from aegen.refinement.trajectories.climber import Climber

_CLOSE = 0.005  # of the set's width: neighbours with nothing more between them
_PAIRS = 3
_FEWEST_ROUNDS, _MOST_ROUNDS, _AT_ONCE = 8, 64, 128
_FINEST = 2.0**-50
_MOST_BYTES = 1 << 23  # of the runs that bound the open stretches


class _Stretches(NamedTuple):
    """Arrays with a row for each stretch, and in it the two runs at its ends."""

    positions: Floats
    values: Floats  # (stretches, 2, steps, tracks); NaN where not certified

    def take(self, chosen: Indices) -> "_Stretches":
        return _Stretches(self.positions[chosen], self.values[chosen])


def bisect(climber: Climber, steps: int, runs: int) -> None:
    """Make up to so many runs, between the lowest and highest of the last wanted intervals."""
    best, tracer = climber.best, climber.tracer
    intervals = np.flatnonzero(best.wanted()[: steps + 1].any(axis=-1))[-_PAIRS:]
    width = tracer.width(steps)
    positions, _ = climber.archive.best_for(
        np.add.outer(2 * intervals, np.arange(2)).ravel(), width
    )
    if not len(positions):
        return
    pairs = np.unique(positions.reshape(-1, 2, width), axis=0)
    values = _values(climber, pairs.reshape(-1, width), steps, 0.5)
    stretches = _Stretches(pairs, values.reshape(len(pairs), 2, *values.shape[1:]))
    most = max(_MOST_BYTES // sum(array[0].nbytes for array in stretches), 1)
    promise = _promise(climber, stretches.values)
    for _ in range(_MOST_ROUNDS):
        order = np.argsort(-promise, kind="stable")[: min(int((promise > 0).sum()), most)]
        chosen, waiting = np.split(order, [min(_AT_ONCE, -(-runs // _FEWEST_ROUNDS))])
        if not chosen.size or best.goal.is_decided():
            return
        positions, values = stretches.take(chosen)
        middles = positions.mean(axis=1)
        radii = np.abs(positions[:, 0] - middles).max(axis=1)
        between = _values(climber, middles, steps, radii)
        halves = _Stretches(_halves(positions, middles), _halves(values, between))
        stretches = _Stretches(
            *map(np.concatenate, zip(halves, stretches.take(waiting), strict=True))
        )
        # The promise of those that wait is only ever too high, and is put right in their halves.
        fresh = _promise(climber, halves.values) * np.tile(radii > _FINEST, 2)
        promise, runs = np.append(fresh, promise[waiting]), runs - len(chosen)


def _values(climber: Climber, positions: Floats, steps: int, radii: Floats | float) -> Floats:
    traces = climber.tracer.run(positions, steps)
    climber.keep(traces, radii)
    lowest, highest = np.moveaxis(traces.reached()[:, climber.best.job.first :], -1, 0)
    return np.asarray(highest / 2 - lowest / 2)


def _halves(ends: Floats, middles: Floats) -> Floats:
    return np.concatenate([np.stack([ends[:, side], middles], axis=1) for side in (0, 1)])


def _promise(climber: Climber, values: Floats) -> Floats:
    """By how much a run in each stretch might pass a wanted end, as a share of the set's width."""
    wanted = climber.best.wanted()[: values.shape[2]]
    reached, values = climber.best.reached[: len(wanted)], values[:, :, : len(wanted)]
    width = reached.sum(axis=-1)
    apart = np.nan_to_num(np.abs(values[:, 0] - values[:, 1]) / width, posinf=0.0).max(axis=-1)
    behind = (reached - (values[..., None] * SIGNS).max(axis=1)) / width[..., None]
    promise = np.nan_to_num(apart[..., None, None] - _CLOSE - behind, posinf=0.0)
    return np.asarray((promise * wanted).max(axis=(1, 2, 3), initial=0.0))
