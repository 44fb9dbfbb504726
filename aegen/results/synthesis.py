"""The values for which a property holds, and those for which it fails."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from aegen.bounds.decimals import digits_for, inward, outward
from aegen.bounds.records import Floats
from aegen.bounds.variables import Point, exact_point
from aegen.results.columns import Table
from aegen.results.table import discretization_note

SHOWN_BOXES = 6  # of each kind, the largest


@dataclass(frozen=True, repr=False, eq=False)
class Synthesis:
    """Boxes, as (boxes, names, 2) arrays, that part the ranges of the names in `over`.

    For each value in a `safe` box every run meets the property `asked`, and for each in an
    `unsafe` box some run breaks it. `shares` has each kind's share of the whole volume.
    """

    KINDS: ClassVar = ("safe", "unsafe", "undecided")

    name: str
    asked: str
    over: tuple[str, ...]
    safe: Floats
    unsafe: Floats
    undecided: Floats
    shares: dict[str, float]
    warning: str | None = None
    discretization: str | None = None
    _during: tuple[int, int] | None = None  # the steps that are asked about, unless from 0

    def is_safe(self, point: Point) -> bool | None:
        """True in a safe box, False in an unsafe one, and else None."""
        values = exact_point(point, self.over)
        for answer, boxes in ((True, self.safe), (False, self.unsafe)):
            for box in boxes.tolist():
                if all(lo <= value <= hi for value, (lo, hi) in zip(values, box, strict=True)):
                    return answer
        return None

    def to_json(self) -> str:
        """One strict JSON document, with every box."""
        from aegen.results.document import strict_json

        fields = {"property": self.asked, "over": self.over, "shares": self.shares}
        fields |= {"warning": self.warning} if self.warning else {}
        boxes = {kind: getattr(self, kind).tolist() for kind in self.KINDS}
        return strict_json(self.name, self.discretization, fields | boxes)

    def table(self) -> str:
        """The largest boxes of each kind, rounded so that each row is true."""
        return self._table().text()

    def plot(self, *, axes: Any = None) -> Any:
        """Draw the boxes, and return the matplotlib axes."""
        from aegen.plot.partition import draw

        return draw(self, axes)

    def __repr__(self) -> str:
        return self._table(warns=True).text()

    def _repr_html_(self) -> str:
        return self._table(warns=True).html()

    def _table(self, *, warns: bool = False) -> Table:
        rows = [["", "share", *self.over]]
        for kind in self.KINDS:
            boxes, rounded = getattr(self, kind), outward if kind == "undecided" else inward
            largest = np.sort(np.argsort(-np.diff(boxes)[..., 0].prod(axis=1))[:SHOWN_BOXES])
            own = [
                [rounded(a, b, digits_for(a, b)) for a, b in box] for box in boxes[largest].tolist()
            ]
            if more := len(boxes) - len(own):
                own.append([f"and {more:,} more", *[""] * (len(self.over) - 1)])
            heading = [kind, f"{self.shares[kind]:.2%}"]
            for row in own or [["none", *[""] * (len(self.over) - 1)]]:
                rows.append([*heading, *row])
                heading = ["", ""]
        notes = [f"Warning: {self.warning}."] if warns and self.warning else []
        notes.append("From a safe value every run meets it. From an unsafe one some run breaks it.")
        if self.discretization:
            notes.append(discretization_note(self.discretization))
        return Table(f"{self.asked} for {self.name}, over {', '.join(self.over)}", rows, notes)
