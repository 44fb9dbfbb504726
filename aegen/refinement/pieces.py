"""A cover of the uncertain box by pieces, and the choice of where to cut them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats
from aegen.engine.module import LAST_STEP
from aegen.refinement.ends import Ends

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

CENTRE, HALF = 0, 1  # a cell's last axis: for each variable, a part of [-1, 1]
NARROWEST = 2.0**-40  # so that halving a cell is exact
_EVEN_HANDEDNESS = 0.004  # the gain credited to the widest variable, so that none starves


class Pieces(NamedTuple):
    """Arrays with a row per piece."""

    cells: Floats  # (pieces, variables, 2)
    outer: Floats  # (pieces, steps, rows, 2)
    slack: NDArray[np.float32]  # of the piece's own run; see Ends.slack
    endings: Floats
    gains: Floats  # (pieces, variables): the fall in slack that a cut is expected to bring
    ages: Floats  # cuts since the gains were measured
    lengths: Indices  # the records of its own run; later bounds are inherited
    torn: Mask  # (pieces, steps, rows): see tears_in

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)

    @property
    def last_steps(self) -> Floats:
        return self.endings[:, LAST_STEP]

    def take(self, chosen: Mask | Indices) -> "Pieces":
        arrays: list[Any] = [array[chosen] for array in self]
        return Pieces(*arrays)

    def until(self, records: int) -> "Pieces":
        kept = slice(None), slice(records)
        return self._replace(outer=self.outer[kept], slack=self.slack[kept], torn=self.torn[kept])

    def with_whole_cells(self, count: int) -> "Pieces":
        """With so many more variables, whose gains are still to be measured."""
        cells = np.concatenate([self.cells, np.tile(whole_cell(count), (self.size, 1, 1))], axis=1)
        gains = np.pad(self.gains, ((0, 0), (0, count)))
        return self._replace(cells=cells, gains=gains, ages=np.full(self.size, np.inf))

    def best_cuts(self) -> Indices:
        """For each piece, the variable to halve."""
        return np.asarray(np.argmax(merits(self.cells, self.gains), axis=1))


def merits(cells: Floats, gains: Floats) -> Floats:
    """Of a cut along each variable."""
    halves = cells[..., HALF]
    return np.asarray(gains + _EVEN_HANDEDNESS * halves / halves.max(axis=1, keepdims=True))


def evened(cells: Floats, gains: Floats) -> Floats:
    """Favours the wide variables, among those that matter at all.

    A neuron's error grows with the sum of its inputs' widths and is fed back, so it comes down only
    once they are all narrow. The gain of a single cut does not show that.
    """
    halves = cells[..., HALF] * (gains > 0)
    widths = halves / np.maximum(halves.max(axis=1, keepdims=True), NARROWEST)
    return np.asarray(gains + gains.max(axis=1, keepdims=True) * widths)


def new_pieces(cells: Floats, ends: Ends, endings: Floats, torn: Mask) -> Pieces:
    unknown = np.full(len(cells), np.inf)
    slack, lengths = ends.slack().astype(np.float32), np.full(len(cells), ends.outer.shape[1])
    gains = np.zeros(cells.shape[:2])
    return Pieces(cells, ends.outer, slack, endings, gains, unknown, lengths, torn)


def joined(*parts: Pieces) -> Pieces:
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def whole_cell(variables: int) -> Floats:
    return np.tile([0.0, 1.0], (variables, 1))


def halved(cells: Floats, cuts: Indices) -> Floats:
    """The two halves of each cell, one after the other."""
    halves = np.repeat(cells, 2, axis=0)
    place = np.arange(len(halves)), np.repeat(cuts, 2)
    halves[(*place, HALF)] /= 2
    halves[(*place, CENTRE)] += np.tile([-1.0, 1.0], len(cells)) * halves[(*place, HALF)]
    return halves


def halved_every_way(cells: Floats) -> Floats:
    """For each cell, its halves along each variable in turn."""
    count, variables = cells.shape[:2]
    return halved(np.repeat(cells, variables, axis=0), np.tile(np.arange(variables), count))


def inherit(children: Pieces, parents: Pieces, cuts: Indices) -> Pieces:
    """What holds for a piece holds for both of its halves."""
    own = parents.take(np.repeat(np.arange(parents.size), 2))
    own.gains[np.arange(own.size), np.repeat(cuts, 2)] /= 2
    return with_runs(own._replace(ages=own.ages + 1), children)


def with_runs(pieces: Pieces, runs: Pieces) -> Pieces:
    """Takes in, in place, a run within each piece, which may end early and becomes its cell."""
    ran = slice(None), slice(runs.outer.shape[1])
    np.minimum(pieces.outer[ran], runs.outer, out=pieces.outer[ran])
    pieces.slack[ran] = runs.slack
    pieces.torn[ran] &= runs.torn
    endings = np.where(
        (runs.last_steps >= pieces.last_steps)[:, None], runs.endings, pieces.endings
    )
    return pieces._replace(cells=runs.cells, endings=endings, lengths=runs.lengths)


def measure_gains(parents: Pieces, trials: Pieces, wanted: Mask) -> Floats:
    """From the halves of each parent along each variable, judged at its `wanted` ends.

    The worse half counts, since cutting off a harmless part removes no error. But any half that
    is certified for longer is progress.
    """
    shape = (parents.size, parents.cells.shape[1], 2)
    ends = np.flatnonzero(wanted.any(axis=0))
    worse = trials.slack.reshape(*shape, -1)[..., ends].max(axis=2)
    weights = wanted.reshape(parents.size, 1, -1)[..., ends]
    fall = (parents.slack.reshape(parents.size, 1, -1)[..., ends] - worse) * weights
    longer = trials.last_steps.reshape(shape) > parents.last_steps[:, None, None]
    gains = fall.sum(axis=2) / np.maximum(weights.sum(axis=2), 1) + longer.mean(axis=2)
    return np.asarray(np.maximum(gains, 0.0))
