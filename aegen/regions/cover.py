"""Halves the pieces of one step's set: until its shape is known, or whether it holds a point."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.bounds.solids import Columns, Frame
from aegen.language.exact import Real
from aegen.refinement.halving import Parts
from aegen.refinement.pieces import HALF, NARROWEST, Indices, Mask, whole_cell
from aegen.regions.sketches import Sketcher

_COLUMNS = 2048  # along which the gap is estimated, and four times as many for each further axis
_WORST = 0.7  # of all that is uncovered, which the pieces of one round account for
_AIM = 0.9  # of the tolerance, since the gap is an estimate
_LEAST_GAIN = 0.02
_MOST_PIECES, _FOR_A_FLAT_SET = 1 << 15, 1 << 8
_TRIAL, _LEAST_FALL = 1 << 8, 0.1  # pieces, after which four times as many must narrow the doubt
_MOST_AROUND_A_POINT = 1 << 12
_WORK_OF_A_PAIR = 4000  # numpy's, for a set and a column
_FEW_PAIRS, _FOR_A_PIECE = 1 << 15, 128


class Cover:
    def __init__(self, sketcher: Sketcher) -> None:
        self.sketcher, self.gap = sketcher, 1.0
        self.parts: Parts | None = None  # none until the whole box has been run

    def found(self) -> Records:
        return np.empty(0, self.sketcher.dtype) if self.parts is None else self.parts.found

    def frame(self) -> Frame:
        return Frame.around(self.sketcher.points(self.found()))

    def refine(self, tolerance: float) -> None:
        """The pieces cover the box however this ends."""
        layout, budget = self.sketcher.module.layout, self.sketcher.budget
        is_flat = not layout.generators and len(layout.variables) < len(self.sketcher.box)
        parts, history = self._whole(), dict[int, float]()
        while parts.size:
            self.parts = parts
            doubt, uncovered = self._measure(parts.found)
            if progress := budget.effort.progress:
                progress(self.gap, parts.size, budget.spent / budget.total)
            history.setdefault(level := parts.size.bit_length(), doubt)
            is_slow = parts.size > _TRIAL and doubt > (1 - _LEAST_FALL) * history.get(
                level - 3, np.inf
            )
            if self.gap <= _AIM * tolerance or is_slow:
                return
            if parts.size >= (_FOR_A_FLAT_SET if is_flat else _MOST_PIECES):
                return
            uncovered[_is_final(parts)] = 0.0
            order = np.argsort(-uncovered, kind="stable")
            count = int(np.searchsorted(np.cumsum(uncovered[order]), _WORST * uncovered.sum())) + 1
            if not uncovered.max() > 0:
                return
            parts = self._halved(parts, order[:count])

    def holds(self, point: Sequence[Fraction]) -> bool | None:
        """Cuts that are chosen by volume may leave a piece too long to be flat, so even ones
        are tried too."""
        answer = self._holds(point, self._cut_by_gain)
        return self._holds(point, self._cut_evenly) if answer is None else answer

    def _holds(
        self, point: Sequence[Fraction], cut: Callable[[Parts], Parts | None]
    ) -> bool | None:
        """Only the pieces that may hold the point are kept."""
        sketcher, parts = self.sketcher, self._whole()
        origin = np.array([Real(value, value).nearest for value in point])
        frame = Frame(origin, np.diag(1 / sketcher.scale), doubt=2.0**-52)
        while parts.size < _MOST_AROUND_A_POINT:
            if sketcher.solids(parts.found, frame, "inner").hold_origin().any():
                return True
            outer = sketcher.solids(parts.found, frame, "outer")
            parts = parts.take(outer.hold_origin() | np.isnan(outer.offsets).any(axis=1))
            if not parts.size:
                return False
            if (finer := cut(parts)) is None:
                break
            parts = finer
        return None

    def _cut_by_gain(self, parts: Parts) -> Parts | None:
        if not (chosen := np.flatnonzero(~_is_final(parts))).size:
            return None
        return self._halved(parts, chosen[np.argsort(-parts.found["slack"][chosen], kind="stable")])

    def _cut_evenly(self, parts: Parts) -> Parts | None:
        widths = parts.cells[..., HALF]
        if not (chosen := np.flatnonzero((widths > NARROWEST).any(axis=1))).size:
            return None
        order = np.argsort(-widths[chosen].max(axis=1), kind="stable")
        chosen = chosen[order[: self.sketcher.affordable(runs=2)]]
        halves = parts.take(chosen).halves(self.sketcher.examine, widths[chosen].argmax(axis=1))
        return parts.without(chosen).joined(halves.without(halves.found["empty"]))

    def _whole(self) -> Parts:
        cells = whole_cell(len(self.sketcher.module.layout.variables))[None]
        return Parts.of(cells, self.sketcher.examine)

    def _halved(self, parts: Parts, order: Indices) -> Parts:
        """As many of these as a round can afford. One that no cut helps is only marked so."""
        chosen, examine = order[: self.sketcher.affordable(runs=4)], self.sketcher.examine
        tried = parts.take(chosen).measured(examine)
        final = _is_final(tried)
        halves = tried.without(final).halves(examine)
        return parts.without(chosen).joined(
            tried.take(final), halves.without(halves.found["empty"])
        )

    def _measure(self, found: Records) -> tuple[float, Floats]:
        """Note the gap. Gives the volume that is in doubt, and how much of it is in each piece."""
        frame = self.frame()
        inner, outer = (self.sketcher.solids(found, frame, kind) for kind in ("inner", "outer"))
        count = _COLUMNS * 4 ** (len(frame.matrix) - 2)
        # Where inputs make the pieces overlap, each meets most columns, and fewer will do.
        most = max(_FEW_PAIRS, _FOR_A_PIECE * len(found))
        columns = Columns.thinned(outer, count, _FOR_A_PIECE, most, by=2)
        self.sketcher.budget.charge(_WORK_OF_A_PAIR * columns.pairs(outer))
        within, around = columns.stretches(inner, 0), columns.stretches(outer, 0)
        sure, whole = columns.measure(within), columns.measure(around)
        self.gap = max(1 - sure / whole, 0.0) if whole > 0 else 1.0
        unit = np.abs(np.linalg.det(frame.matrix * self.sketcher.scale))
        return float((whole - sure) / unit), columns.uncovered(around, within, len(found))


def _is_final(parts: Parts) -> Mask:
    """Where a trial has just shown that no cut helps, although the piece is small."""
    is_small = parts.cells[..., HALF].max(axis=1) < 1 / 4
    is_futile = (parts.ages == 0) & (parts.gains.max(axis=1) < _LEAST_GAIN) & is_small
    return np.asarray(is_futile | (parts.merits().max(axis=1) == -np.inf))
