"""The trajectory that has gone furthest towards each end, from which a search may go on."""

import numpy as np

from aegen.bounds.records import Floats, blocks
from aegen.refinement.pieces import Indices

_MOST_BYTES = 1 << 24


class Archive:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._levels = np.full(shape, -np.inf)
        self._holders = np.full(shape, -1, np.int32)
        self._entries: dict[int, tuple[Floats, float]] = {}  # a position, and its neighbourhood
        self._count = 0

    def add(self, positions: Floats, reached: Floats, radius: Floats | float) -> None:
        """`radius` is how far from each position a better one is likely to be."""
        levels, holders = self._levels[: reached.shape[1]], self._holders[: reached.shape[1]]
        winners: set[int] = set()
        for block in blocks(len(levels), reached[:, :1].nbytes):
            highest = reached[:, block].max(axis=0)
            better = highest > levels[block]
            own = reached[:, block].argmax(axis=0)[better]
            levels[block][better], holders[block][better] = highest[better], self._count + own
            winners.update(np.unique(own).tolist())
        radii = np.broadcast_to(radius, len(positions))
        for winner in sorted(winners):
            self._entries[self._count + winner] = positions[winner].copy(), float(radii[winner])
        self._count += len(positions)
        if len(self._entries) * positions[0].nbytes > _MOST_BYTES:
            held = [k for k in np.unique(self._holders).tolist() if k in self._entries]
            newest = held[-max(_MOST_BYTES // 2 // positions[0].nbytes, 1) :]
            self._entries = {k: self._entries[k] for k in newest}

    def best_for(self, ends: Indices, width: int) -> tuple[Floats, Floats]:
        """For flat indices of ends, positions of this width and their radii. Else the centre."""
        positions, radii = np.zeros((len(ends), width)), np.ones(len(ends))
        for k, holder in enumerate(self._holders.flat[ends].tolist()):
            if holder in self._entries:
                position, radii[k] = self._entries[holder]
                positions[k, : len(position)] = position[:width]
        return positions, radii
