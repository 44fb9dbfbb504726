"""Searches for a trap: boxes that hold an entry box, and from which every run returns and is safe.

A search yields after each call of C, so that several can take turns, and returns any trap found.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.geometry import lattice_points
from aegen.bounds.records import Floats
from aegen.verification.forever.returns import Returns

Cells = NDArray[np.int64]  # (cells, states): a cell is from its number to the next, times the size

_WIDENINGS, _WIDER = 12, 0.2  # of a single box, and by what share on each side
_MOST_GRID_STATES, _FINEST_LEVEL = 6, 24
_MOST_CELLS, _MOST_IN_AN_IMAGE = 1 << 18, 1 << 12
_WORK_OF_A_CELL = 2e4  # numpy's and Python's, for each that an image meets
_LARGEST_NUMBER = 2.0**50  # of a cell, so that its ends are exact


class Trap(NamedTuple):
    boxes: Floats
    lower: float  # on the robustness of the runs from them


Search = Generator[None, None, Trap | None]


def search(returns: Returns, entry: Floats, extents: Callable[[], Floats]) -> Search:
    """One box, and then ever finer grids. `extents` says how far each state is known to travel."""
    if trap := (yield from _one_box(returns, entry)):
        return trap
    for level in range(1, _FINEST_LEVEL if len(entry) <= _MOST_GRID_STATES else 0):
        sizes = 2.0 ** (
            np.frexp(extents() + 2.0**-20 * np.abs(entry).max(axis=1) + 2.0**-200)[1] - level
        )
        if _counts(_spans(entry, sizes)) > _MOST_CELLS:
            return None
        if trap := (yield from _grid(returns, entry, sizes)):
            return trap
    return None


def _one_box(returns: Returns, entry: Floats) -> Search:
    needed = entry
    for _ in range(_WIDENINGS):
        room = _WIDER * np.diff(needed) + 2.0**-40 * np.abs(needed) + 2.0**-200
        wider = np.clip(needed + room * [-1.0, 1.0], returns.limits[:, :1], returns.limits[:, 1:])
        box = _hull(needed, wider)
        lower, images = (own[0] for own in returns.run(box[None]))
        yield
        if not lower > 0:
            return None
        if ((box[:, 0] <= images[..., 0]) & (images[..., 1] <= box[:, 1])).all(axis=1).any():
            return Trap(box[None], float(lower))
        if not np.isfinite(needed := _hull(needed, images[-1])).all():
            return None
    return None


def _hull(box: Floats, other: Floats) -> Floats:
    return np.column_stack([np.minimum(box[:, 0], other[:, 0]), np.maximum(box[:, 1], other[:, 1])])


def _grid(returns: Returns, entry: Floats, sizes: Floats) -> Search:
    """Takes in the cells that each cell's image meets, until there are no new ones."""
    seen: set[bytes] = set()
    waiting, done, least = _unseen(_spans(entry, sizes)[None], seen), [], np.inf
    while len(waiting):
        # The newest go first, so that a set which leaks is soon found out.
        waiting, cells = np.split(waiting, [max(len(waiting) - returns.at_once(), 0)])
        done.append((cells[..., None] + np.array([0.0, 1.0])) * sizes[:, None])
        lower, images = returns.run(done[-1])
        yield
        # Any step will do. A late one has contracted most, against what the grid adds.
        spans = _spans(images[:, ::-1][:, : returns.steps // 2 + 1], sizes)
        counts = _counts(spans)
        if not (lower > 0).all() or counts.min(axis=1).max() > _MOST_IN_AN_IMAGE:
            return None
        least = min(least, float(lower.min()))
        fresh = _unseen(spans[np.arange(len(cells)), counts.argmin(axis=1)], seen)
        returns.budget.charge(_WORK_OF_A_CELL * float(counts.min(axis=1).sum()))
        if len(seen) > _MOST_CELLS:
            return None
        waiting = np.concatenate([waiting, fresh])
    return Trap(np.concatenate(done), least)


def _spans(boxes: Floats, sizes: Floats) -> Floats:
    """The first cell, and the one past the last, that cover each interval.

    The sizes are powers of two, so a quotient is exact unless it underflows, and then its sign
    still tells the cell.
    """
    scaled = boxes / sizes[:, None]
    scaled = np.where((scaled == 0) & (boxes != 0), np.sign(boxes) / 2, scaled)
    first = np.floor(scaled[..., 0])
    return np.stack([first, np.maximum(np.ceil(scaled[..., 1]), first + 1)], axis=-1)


def _counts(spans: Floats) -> Floats:
    is_near = (np.abs(spans) < _LARGEST_NUMBER).all(axis=(-2, -1))
    return np.where(is_near, np.diff(spans)[..., 0].prod(axis=-1), np.inf)


def _unseen(spans: Floats, seen: set[bytes]) -> Cells:
    """The cells in these spans that are not yet `seen`, as they then are."""
    whole = np.unique(spans.astype(np.int64), axis=0)
    cells = np.unique(lattice_points(whole[..., 0], np.diff(whole)[..., 0])[1], axis=0)
    keys = [cell.tobytes() for cell in cells]
    is_new = np.array([key not in seen for key in keys], bool)
    seen.update(keys)
    return np.asarray(cells[is_new])
