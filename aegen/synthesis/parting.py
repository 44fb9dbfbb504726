"""Halves boxes until nearly all their volume is safe or unsafe.

A box has cases: cells of the other uncertain inputs that are not yet proved for it. It is safe once
it has none. It is unsafe if all the runs of a case break the property, or those of one choice do.
"""

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.budget import MOST_BYTES
from aegen.refinement.halving import Parts
from aegen.refinement.pieces import Indices, Mask, whole_cell
from aegen.synthesis.refuter import Refuter
from aegen.synthesis.space import Space, shares
from aegen.verification.logic.judge import Judge

_NEARLY_FIRST = 0.4  # of the highest priority, down to which a round takes boxes
_NEGLIGIBLE = 1 / 16  # of the tolerance: a box, or all that are left, that is not worth a cut
_FEW = 8  # points that are looked at for a finer division of a flow's periods


class Parting:
    def __init__(self, judge: Judge, space: Space, tolerance: float) -> None:
        self.judge, self.space, self.tolerance = judge, space, tolerance
        layout, root = judge.layout, whole_cell(len(space.variables))[None]
        has_others = len(layout.variables) > len(space.variables) or layout.generators
        self._refuter = Refuter(judge, space) if has_others else None
        # Replaced whole, so that the boxes part the ranges whenever an interrupt comes.
        self.boxes = {"safe": root[:0], "unsafe": root[:0], "open": root, "left": root[:0]}
        self._rounds = 0

    @property
    def undecided(self) -> Floats:
        return np.concatenate([self.boxes["open"], self.boxes["left"]])

    def run(self) -> None:
        budget = self.judge.budget
        whole = Parts.of(whole_cell(len(self.judge.layout.variables))[None], self._examine)
        cases = self._sort(whole.without(np.arange(1)), whole, {})
        while (share := float(shares(self.undecided).sum())) > self.tolerance:
            if shares(self.boxes["open"]).sum() <= _NEGLIGIBLE * max(self.tolerance, share):
                return
            if cases.nbytes > MOST_BYTES:
                raise MemoryError
            if progress := budget.effort.progress:
                progress(share, sum(map(len, self.boxes.values())), budget.spent / budget.total)
            self._rounds += 1
            chosen = self._choose(cases)
            cases = self._advance(cases.without(chosen), cases.take(chosen))

    def _examine(self, cells: Floats) -> Records:
        return self.judge.examine(*self.space.tasks(cells))

    def _owners(self, cases: Parts) -> tuple[Floats, Indices]:
        """The boxes of these cases, and the place among them of each case's."""
        boxes, owners = np.unique(cases.cells[:, self.space.variables], axis=0, return_inverse=True)
        return boxes, owners.ravel()

    def _choose(self, cases: Parts) -> Mask:
        """All the cases of the boxes that have the most volume for each case."""
        boxes, owners = self._owners(cases)
        counts = np.bincount(owners)
        priority = shares(boxes) / counts
        order = np.argsort(-priority, kind="stable")
        fits = np.cumsum(counts[order]) <= self.judge.affordable(runs=8 if self._refuter else 4)
        count = (fits & (priority[order] >= _NEARLY_FIRST * priority.max())).sum()
        return np.isin(owners, order[: max(count, 1)])

    def _advance(self, others: Parts, cases: Parts) -> Parts:
        boxes, owners = self._owners(cases)
        order = np.lexsort([cases.found["lower"], owners])
        worst = order[np.searchsorted(owners[order], np.arange(len(boxes)))]
        unsafe, on_edge = np.zeros(len(boxes), bool), np.ones(len(boxes), bool)
        if self._refuter:
            found = self._refuter.examine(cases.cells[worst])
            unsafe, on_edge = found["upper"] < 0, found["lower"] < 0
        hopeless = self._is_hopeless(cases.cells[worst], ~on_edge) & ~unsafe
        cases = cases.measured(self._examine, ~unsafe[owners])
        merits, variables = cases.merits(), self.space.variables
        merits[:, variables] = np.where(
            self.space.may_cut(boxes)[owners], merits[:, variables], -np.inf
        )
        whole = on_edge | hopeless | np.isin(merits[worst].argmax(axis=1), variables)
        along = np.array(variables)[merits[worst][:, variables].argmax(axis=1)]
        own = merits.copy()
        own[:, variables] = -np.inf
        cuts = np.where(whole[owners], along[owners], own.argmax(axis=1))
        left = hopeless & (shares(boxes) < _NEGLIGIBLE * self.tolerance)
        worth = np.where(whole[owners], merits[np.arange(cases.size), cuts], own.max(axis=1))
        left[owners[worth == -np.inf]] = True  # as all of a box's cases must halve it, or none
        left &= ~unsafe
        cut = ~(unsafe | left)[owners]
        halves = cases.take(cut).halves(self._examine, cuts[cut])
        return self._sort(others, halves, {"unsafe": boxes[unsafe], "left": boxes[left]})

    def _is_hopeless(self, worst: Floats, seems_safe: Mask) -> Mask:
        """Whether even a case's centre is left in doubt, by inputs or by the times of a flow."""
        judge, hopeless = self.judge, np.zeros(len(worst), bool)
        may_sharpen = judge.layout.is_flow and self._rounds % 2 == 0
        looked = np.flatnonzero(seems_safe | may_sharpen)
        found = self._examine(centres := worst[looked] * [1.0, 0.0])
        in_doubt = (found["lower"] < 0) & (found["upper"] > 0)
        hopeless[looked] = in_doubt & seems_safe[looked]
        few = np.flatnonzero(in_doubt)[:_FEW]
        if may_sharpen and in_doubt.mean() > 1 / _FEW:
            cells, ranges = self.space.tasks(centres[few])
            hopeless &= not judge.sharpen(cells, found[few], ranges)
        return hopeless

    def _sort(self, others: Parts, made: Parts, settled: dict[str, Floats]) -> Parts:
        """Note the boxes that the new cases decide, and give all the cases that are still open."""
        boxes, owners = self._owners(made)
        unproved = made.found["lower"] < 0
        unsafe = np.bincount(owners, made.found["upper"] < 0, len(boxes)) > 0
        safe = np.bincount(owners, unproved, len(boxes)) == 0
        cases = others.joined(made.take(unproved & ~unsafe[owners]))
        new = {"safe": boxes[safe], "unsafe": boxes[unsafe & ~safe]}
        self.boxes = {
            kind: np.concatenate([held, *(own[kind] for own in (new, settled) if kind in own)])
            for kind, held in self.boxes.items()
        } | {"open": self._owners(cases)[0]}
        return cases
