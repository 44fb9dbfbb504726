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
_MOST_LEVELS, _MOST_OPEN = 52, 192
_MOST_BYTES = 1 << 23  # of the runs that bound the open stretches


class _Stretches(NamedTuple):
    """Arrays with a row for each stretch, and in it the two runs at its ends."""

    positions: Floats
    values: Floats  # (stretches, 2, steps, rows); NaN where not certified

    def take(self, chosen: Indices) -> "_Stretches":
        return _Stretches(self.positions[chosen], self.values[chosen])


def bisect(climber: Climber, runs: int) -> None:
    """Make up to so many runs, between the lowest and highest of the last wanted intervals."""
    best, tracer = climber.best, climber.tracer
    steps = climber.horizon()
    intervals = np.flatnonzero(climber.wanted().any(axis=-1))[-_PAIRS:]
    width = tracer.first_varying + steps * len(tracer.varying)
    positions, _ = climber.archive.best_for(
        np.add.outer(2 * intervals, np.arange(2)).ravel(), width
    )
    if not len(positions):
        return
    pairs = np.unique(positions.reshape(-1, 2, width), axis=0)
    values = _values(climber, pairs.reshape(-1, width), steps, 0.5)
    stretches = _Stretches(pairs, values.reshape(len(pairs), 2, *values.shape[1:]))
    most = min(max(_MOST_BYTES // sum(array[0].nbytes for array in stretches), 1), _MOST_OPEN)
    for _ in range(_MOST_LEVELS):
        promise = _promise(climber, stretches.values)
        count = min(int((promise > 0).sum()), most, runs // 2)
        if not count or best.goal.is_decided():
            return
        positions, values = stretches.take(np.argsort(-promise, kind="stable")[:count])
        middles = positions.mean(axis=1)
        radii = np.abs(positions[:, 0] - middles).max(axis=1)
        between = _values(climber, middles, steps, radii)
        stretches = _Stretches(_halves(positions, middles), _halves(values, between))
        runs -= count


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
