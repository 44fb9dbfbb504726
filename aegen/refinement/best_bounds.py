"""The best intervals that any move has given so far.

Every claim rests on two facts. Outer ends hold for the whole box because the pieces cover it.
Reached ends may come from anywhere in the box. Everything between them is reached if the initial
set is connected, and no piece is torn: the iterated map is then continuous where it is certified.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records, blocks
from aegen.engine.module import (
    LAST_STEP,
    LEFT_DOMAIN,
    NO_STATE,
    STATUS,
    ending_of,
    finished,
    is_empty,
    paced,
    record_count,
)
from aegen.engine.passes import Pass
from aegen.refinement.best_sets import BestSets
from aegen.refinement.continuity import is_connected, tears_in
from aegen.refinement.ends import Ends, ends_of_records, widths
from aegen.refinement.goals import Goal
from aegen.refinement.pieces import Mask, Pieces, new_pieces, whole_cell


class Cover(NamedTuple):
    """Replaced whole, so that it covers the box whenever an interrupt comes."""

    pieces: Pieces  # those that may still be cut
    settled: Floats  # the outer ends of all the others
    cuts: int
    stop: Floats | None  # an ending that no refinement gets past
    torn: Mask  # (steps, rows): where any settled piece is; see tears_in


class BestBounds:
    def __init__(self, first: Pass, records: Records, ending: Floats | None, goal: Goal) -> None:
        """Start from what the first pass gave."""
        ending = finished(first.job.steps) if ending is None else ending
        layout, self.job, self.goal = first.module.layout, paced(first.job, ending), goal
        self.sets = BestSets(records.dtype, self.job.steps + 1 - self.job.first, self.job.first)
        self.sets.add(records[None], ending[None])
        shape = (1, len(self.sets.records), layout.tracks, 2)
        ends = Ends(np.full(shape, np.inf), np.full(shape, -np.inf))
        for block in blocks(len(records), records.itemsize):
            part = ends_of_records(records[None, block], ending[None], self.job.first + block.start)
            ends.outer[:, block], ends.reached[:, block] = part
        torn = np.ones((*shape[:2], layout.rows * layout.switched), bool)
        torn[:, : len(records)] = tears_in(layout, records[None], ending[None], self.job.first)
        root = new_pieces(whole_cell(len(layout.variables))[None], ends, ending[None], torn)
        self._is_connected = is_connected(layout, records)
        self.reached = ends.reached[0]
        nothing = np.broadcast_to(-np.inf, self.reached.shape)
        self._floor = nothing  # levels that cuts cannot get under
        self._hull: Floats | None = None  # of the cover, once it is worked out
        self._allowed: tuple[int, Floats] = -1, nothing  # the goal's ceiling, at a revision
        self._cover = Cover(root, nothing, 0, None, np.zeros_like(torn[0]))
        self.revision = 0  # rises whenever an end may have changed

    @property
    def cover(self) -> Cover:
        return self._cover

    @cover.setter
    def cover(self, cover: Cover) -> None:
        self._hull, self._cover, self.revision = None, cover, self.revision + 1

    @property
    def pieces(self) -> Pieces:
        return self.cover.pieces

    @property
    def horizon(self) -> int:
        """The last step that may yet be certified."""
        stop = self.cover.stop
        return self.job.steps if stop is None else int(stop[LAST_STEP])

    def ends(self) -> Ends:
        """For the whole box, up to the horizon. Uncertified outer ends are infinite."""
        if self._hull is None:
            pieces, settled = self.cover[:2]
            hull = pieces.outer.max(axis=0, initial=-np.inf)
            self._hull = np.maximum(hull, settled, out=hull)
        return Ends(self._hull, self.reached[: len(self._hull)])

    def certified(self) -> tuple[Ends, Floats | None]:
        """The ends of the steps that are certified, and the ending if those are not all."""
        ending, pieces = self.cover.stop, self.pieces
        if (self.ends().outer == -np.inf).any():  # no piece holds a state
            return Ends(*(ends[:0] for ends in self.ends())), ending_of(-1, LEFT_DOMAIN, NO_STATE)
        if (pieces.last_steps < self.horizon).any():
            ending = pieces.endings[np.argmin(pieces.last_steps)]
        count = record_count(self.horizon if ending is None else ending[LAST_STEP], self.job.first)
        return Ends(*(ends[:count] for ends in self.ends())), ending

    def result(self, ends: Ends) -> Records:
        """Records of the certified ends."""
        torn = self.cover.torn | self.pieces.torn.any(axis=0)
        if not torn.shape[1]:
            torn = np.zeros((len(torn), 1), bool)
        return self.sets.result(ends, torn | (not self._is_connected))

    def allowed(self) -> Floats:
        """The goal's ceiling for the present ends. It must not be changed."""
        if self._allowed[0] != self.revision:
            self._allowed = self.revision, self.goal.ceiling(self.ends())
        return self._allowed[1]

    def wanted(self) -> Mask:
        """The ends at which the goal is not met."""
        outer = self.ends().outer
        return np.asarray((outer > self.allowed()) | (outer == np.inf))

    def is_open(self) -> bool:
        """Whether any end is still wanted."""
        return not self.goal.is_decided() and bool(self.wanted().any())

    def ceiling(self) -> Floats:
        """No piece need be cut for an outer end that is under this."""
        allowed = self.allowed()
        return np.asarray(np.maximum(allowed, self._floor[: len(allowed)]))

    def replace_pieces(self, pieces: Pieces, cuts: int = 0) -> None:
        """They must cover what the open pieces do."""
        self.cover = self.cover._replace(pieces=pieces, cuts=self.cover.cuts + cuts)

    def narrow(self, outer: Floats, ending: Floats | None = None) -> None:
        """Take outer ends that hold for the whole box, from step 0 up to the last one certified.

        `ending` says why they end there. Without it, a piece that stopped sooner keeps its cause.
        """
        pieces, settled = self.cover[:2]
        outer = outer[: len(settled)]
        # In place, as any part of this is as true as the whole.
        np.minimum(pieces.outer[:, : len(outer)], outer, out=pieces.outer[:, : len(outer)])
        if (settled[: len(outer)] > outer).any():
            settled = np.concatenate(
                [np.minimum(settled[: len(outer)], outer), settled[len(outer) :]]
            )
        endings = pieces.endings.copy()
        sooner = pieces.last_steps < len(outer) - 1
        if ending is not None or len(outer) > self.job.steps:
            endings[sooner] = finished(self.job.steps) if ending is None else ending
        endings[sooner, LAST_STEP] = len(outer) - 1
        self.cover = self.cover._replace(pieces=pieces._replace(endings=endings), settled=settled)

    def settle(self) -> bool:
        """Fold away, for good, the pieces that are good enough. Returns whether any is left."""
        pieces, settled, cuts, stop, torn = self.cover
        loose = (pieces.outer > self.ceiling()).any(axis=(1, 2, 3))
        still_open = loose | (pieces.last_steps < self.horizon)
        if not still_open.all():
            settled = np.maximum(settled, pieces.outer[~still_open].max(axis=0))
            torn = torn | pieces.torn[~still_open].any(axis=0)
            self.cover = Cover(pieces.take(still_open), settled, cuts, stop, torn)
        return bool(still_open.any())

    def add_reached(self, reached: Floats) -> None:
        """From any runs that stay within the box."""
        held = self.reached[: reached.shape[1]]
        np.maximum(held, reached.max(axis=0), out=held)
        self.revision += 1

    def add_floor(self, pieces: Pieces, final: Mask | bool) -> None:
        """Note the outer ends that cutting these pieces would not lower."""
        if pieces.size:
            self._raise_floor(
                np.where(final & np.isfinite(pieces.outer), pieces.outer, -np.inf).max(axis=0)
            )

    def content_with(self, share: float) -> None:
        """Make no more cuts for an excess under this share of what is reached."""
        ends = self.ends()
        self._raise_floor(self.allowed() + share * widths(ends.reached))

    def forget_floor(self) -> None:
        """For when there are new ways to cut. Pieces that were settled stay so."""
        self._floor = self.cover.settled

    def give_up_after(self, endings: Floats) -> None:
        """Drop the steps that these single points, or narrowest pieces, fail to reach."""
        pieces, settled, cuts, _, torn = self.cover
        endings = endings[~is_empty(endings)]
        failed = endings[(endings[:, STATUS] != 0) & (endings[:, LAST_STEP] < self.horizon)]
        if not len(failed) or not (pieces.last_steps < self.horizon).any():
            return
        # Of equals the piece's ending is kept, as it gives a wider view of the cause.
        soonest = (
            pieces.endings[np.argmin(pieces.last_steps)],
            failed[failed[:, LAST_STEP].argmin()],
        )
        stop = max(soonest, key=lambda ending: ending[LAST_STEP])
        count = record_count(stop[LAST_STEP], self.job.first)
        self.cover = Cover(pieces.until(count), settled[:count], cuts, stop, torn[:count])

    def _raise_floor(self, levels: Floats) -> None:
        floor = self._floor.copy()
        np.fmax(floor[: len(levels)], levels, out=floor[: len(levels)])
        self._floor = floor
