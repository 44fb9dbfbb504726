"""Cells of the box that are each judged alone, and halved along the variable that helps most."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.pieces import HALF, NARROWEST, Indices, Mask, halved, halved_every_way, merits

# What is found of each cell. Its field "slack" is the logarithm of the doubt that a cut may remove.
Examine = Callable[[Floats], Records]

_UNCERTIFIED, _WORTH_OF_THE_HORIZON = 720.0, 8.0  # in slack; the first is above any double's


class Parts(NamedTuple):
    """Arrays with a row per cell."""

    cells: Floats
    found: Records
    gains: Floats  # (cells, variables): the fall in slack that a cut is expected to bring
    ages: Floats  # cuts since the gains were measured

    @classmethod
    def of(cls, cells: Floats, examine: Examine) -> "Parts":
        return cls(cells, examine(cells), np.zeros(cells.shape[:2]), np.full(len(cells), np.inf))

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)

    def take(self, chosen: Mask | Indices) -> "Parts":
        arrays: list[Any] = [array[chosen] for array in self]
        return Parts(*arrays)

    def without(self, chosen: Mask | Indices) -> "Parts":
        kept = np.ones(self.size, bool)
        kept[chosen] = False
        return self.take(kept)

    def joined(self, *others: "Parts") -> "Parts":
        return Parts(*map(np.concatenate, zip(self, *others, strict=True)))

    def merits(self) -> Floats:
        """Of each cut, and -inf where the cell is too narrow for it."""
        return np.where(self.cells[..., HALF] > NARROWEST, merits(self.cells, self.gains), -np.inf)

    def measured(self, examine: Examine, wanted: Mask | bool = True) -> "Parts":
        """With every cut tried, where the gains are old."""
        variables = self.cells.shape[1]
        if not (stale := np.flatnonzero((self.ages >= variables) & wanted)).size:
            return self
        trials = halved_every_way(self.cells[stale])
        slacks = examine(trials)["slack"].reshape(len(stale), variables, 2)
        mean = np.logaddexp.reduce(slacks, axis=2) - np.log(2)
        gains, ages = self.gains.copy(), self.ages.copy()
        gains[stale] = np.maximum(self.found["slack"][stale, None] - mean, 0.0)
        ages[stale] = 0
        return self._replace(gains=gains, ages=ages)

    def halves(self, examine: Examine, cuts: Indices | None = None) -> "Parts":
        """The two of each cell, one after the other. By default each has its best cut."""
        cuts = self.merits().argmax(axis=1) if cuts is None else cuts
        gains, cells = self.gains.copy(), halved(self.cells, cuts)
        gains[np.arange(self.size), cuts] /= 2
        return Parts(cells, examine(cells), gains.repeat(2, axis=0), self.ages.repeat(2) + 1)


def slack_of(doubt: Floats, certified: Floats) -> Floats:
    """Where the doubt has no bound, a cut pays by the share of the steps that it certifies."""
    bounded = np.log(np.clip(doubt, 1e-300, None))
    return np.where(doubt < np.inf, bounded, _UNCERTIFIED - _WORTH_OF_THE_HORIZON * certified)
