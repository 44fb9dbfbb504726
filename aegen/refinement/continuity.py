"""Inner intervals of a model that may skip values.

All between two attained ends is reached only if the row is continuous on a connected set that holds
both. Where that is not known of the whole initial set, it may still be known of a single piece.
"""

import numpy as np

from aegen.bounds.records import Floats, Records, has_tears
from aegen.codegen.layout import Layout
from aegen.refinement.ends import signed, uncertified
from aegen.refinement.pieces import Mask


def tears_in(layout: Layout, records: Records, endings: Floats, first: int) -> Mask:
    """(tasks, steps, rows): where a row may jump in its piece. Without a switch it has no rows."""
    if not layout.switched:
        return np.zeros((*records.shape, 0), bool)
    return np.asarray((records["torn"] > 0) | uncertified(records, endings, first)[..., None])


def is_connected(layout: Layout, first_pass: Records) -> bool:
    """Of the initial set. Only a box that `where` does not cut attains anything in one pass."""
    if not layout.fences or not np.isnan(first_pass["attained"]).all():
        return True
    from aegen.symbolic.convexity import is_convex

    return is_convex(layout.model)


class Stretches:
    """For each step and row, the longest interval that pieces have shown to be all reached."""

    def __init__(self, records: Records, field: str) -> None:
        self.field = field
        count = len(records) * has_tears(records)
        self.ends = np.full((count, *records.dtype[field].shape), -np.inf)

    def add(self, records: Records, endings: Floats, first: int) -> None:
        if not len(self.ends) or not len(records):
            return
        offered = signed(records[self.field].view(np.float64), -np.inf)
        offered[uncertified(records, endings, first)] = -np.inf
        offered[offered[..., 1] < -offered[..., 0]] = -np.inf
        held = self.ends[: records.shape[1]]
        longest = np.take_along_axis(offered, offered.sum(-1, keepdims=True).argmax(0)[None], 0)[0]
        longest, held[:] = (
            _extended(own, np.concatenate([offered, held[None]])) for own in (longest, held)
        )
        is_longer = longest.sum(axis=-1) > held.sum(axis=-1)
        held[is_longer] = longest[is_longer]


def _extended(interval: Floats, others: Floats) -> Floats:
    """Joined with those that overlap it. All are signed ends, and the comparisons are exact."""
    overlaps = (others >= -interval[..., ::-1]).all(axis=-1, keepdims=True)
    return np.asarray(np.maximum(interval, np.where(overlaps, others, -np.inf).max(axis=0)))
