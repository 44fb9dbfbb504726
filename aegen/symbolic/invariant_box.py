"""Boxes with rational ends that hold every state of every run, at all times."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from aegen.language.exact import Range
from aegen.model.types import Model
from aegen.symbolic.polylines import ANYTHING, End, Span

Box = list[Span]

_ATTEMPTS = 8


class Face(NamedTuple):
    """The claim that a state is at most `bound` or, on the side 0, that its negative is."""

    row: int
    side: int
    bound: End

    def holds_on(self, box: Box) -> bool:
        return signed_end(box[self.row], self.side) <= self.bound


def signed_end(span: Span, side: int) -> End:
    return span.hi if side else -span.lo


def initial_box(model: Model, ranges: Sequence[Range]) -> Box:
    """Holds every input, and a skewed initial set too."""
    box = [Span(item.lo.lo, item.hi.hi) for item in ranges]
    for i, row in enumerate(model.generators):
        reach = sum(max(entry.hi, -entry.lo) for entry in row)
        box[i] = Span(box[i].lo - reach, box[i].hi + reach)
    return box


def kept_by_map(faces: Sequence[Face], start: Box, image: Callable[[Box], Box]) -> Box:
    """Of the faces that hold at the start, those that every step keeps."""
    kept = [face for face in faces if face.holds_on(start)]
    for _attempt in range(_ATTEMPTS):
        box = _within(kept, len(start))
        after = image(box)
        still = [face for face in kept if face.holds_on(after)]
        if len(still) == len(kept):
            return box
        kept = still
    return [ANYTHING] * len(start)


def kept_by_flow(faces: Sequence[Face], start: Box, rates: Callable[[Box], Box]) -> Box:
    """Of the faces that hold at the start, those beyond which nothing moves further out.

    The rate on a face alone would not do, since a root lets a solution leave from rest.
    """

    def is_kept(face: Face) -> bool:
        beyond = _within([Face(face.row, 1 - face.side, -face.bound)], len(start))
        return signed_end(rates(beyond)[face.row], face.side) <= 0

    return _within([face for face in faces if face.holds_on(start) and is_kept(face)], len(start))


def _within(faces: Sequence[Face], rows: int) -> Box:
    ends: list[list[End]] = [[math.inf, math.inf] for _ in range(rows)]
    for row, side, bound in faces:
        ends[row][side] = min(ends[row][side], bound)
    return [Span(-below, above) for below, above in ends]
