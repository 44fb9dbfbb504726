"""Bounds as signed ends: (-lo, hi) in the last axis, so that one rule serves both sides.

An array of them has the shape (..., steps, tracks, 2). An `outer` end is at or above every
reachable value. A `reached` end is at or below some reachable value. The first tracks are the rows
at the step itself. A flow has as many again, for the rows over the period that ends there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.gap import gap
from aegen.bounds.records import Floats, Records, attained
from aegen.engine.module import LAST_STEP

SIGNS = np.array([-1.0, 1.0])
_UNBOUNDED_SLACK = 1e300
_LEAST_SLACK = 1e-300


class Ends(NamedTuple):
    """Past a run's last certified step, its ends claim nothing."""

    outer: Floats
    reached: Floats

    def slack(self) -> Floats:
        """The logarithm of how far apart the two are."""
        distance = self.outer - self.reached
        np.clip(distance, _LEAST_SLACK, _UNBOUNDED_SLACK, out=distance)
        return np.asarray(np.log(distance, out=distance))

    def of_rows(self, rows: int) -> "Ends":
        """Without the tracks over the period."""
        return Ends(self.outer[..., :rows, :], self.reached[..., :rows, :])

    def gap(self) -> float:
        return gap(self.outer * SIGNS, unsigned(self.reached))


def signed(intervals: Floats, blank: float) -> Floats:
    """`blank` stands in for NaN."""
    ends: Floats = intervals * SIGNS
    ends[np.isnan(ends)] = blank
    return ends


def unsigned(ends: Floats) -> Floats:
    """Intervals, with NaN for the empty ones."""
    intervals: Floats = ends * SIGNS + 0.0  # no negative zero
    intervals[~(intervals[..., 0] <= intervals[..., 1])] = np.nan
    return intervals


def widths(reached: Floats) -> Floats:
    """Of each interval, or 0 where it is empty, in a shape that fits both of its ends."""
    return np.asarray(np.maximum(reached.sum(axis=-1, keepdims=True), 0.0))


def ends_of_records(records: Records, endings: Floats, first: int, prefix: str = "") -> Ends:
    """The ends in (tasks, steps) records that start at the step `first`."""
    outer, reached = records[prefix + "outer"].view(np.float64), attained(records, prefix)
    if prefix + "between" in (records.dtype.names or ()):
        outer = np.concatenate([outer, records["between"].view(np.float64)], axis=-2)
        reached = np.concatenate([reached, records["visited"].view(np.float64)], axis=-2)
    outer, reached = signed(outer, -np.inf), signed(reached, -np.inf)
    late = uncertified(records, endings, first)
    outer[late], reached[late] = np.inf, -np.inf
    return Ends(outer, reached)


def uncertified(records: Records, endings: Floats, first: int) -> NDArray[np.bool_]:
    """(tasks, steps)"""
    return np.asarray(first + np.arange(records.shape[1]) > endings[:, LAST_STEP, None])
