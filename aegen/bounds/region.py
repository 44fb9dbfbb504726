"""The projection of one step's set on two variables, as unions of convex polygons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from aegen.bounds.records import Floats
from aegen.bounds.variables import Point, exact_point


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """The `outer` polygons together hold the set, and every point of an `inner` one is reached.

    Each is a (corners, 2) array, anticlockwise. `gap` is about 1 - inner area / outer area.
    """

    variables: tuple[str, str]
    step: int
    gap: float
    outer: Sequence[Floats]
    inner: Sequence[Floats]

    def contains(self, point: Point) -> bool | None:
        """True if the pair of values is certainly reached, False if certainly not, else None."""
        x, y = exact_point(point, self.variables)
        if any(_holds(polygon, x, y) for polygon in self.inner):
            return True
        return None if any(_holds(polygon, x, y) for polygon in self.outer) else False

    def area(self) -> tuple[float, float]:
        """Bounds on the area of the set."""
        from aegen.bounds.solids import Frame, Solids, volume_between

        if not self.outer:
            return 0.0, 0.0
        with np.errstate(all="ignore"):
            frame = Frame.around(np.concatenate(self.outer))
            inner = Solids.of_polygons(frame, _filled(self.inner), outer=False)
            return volume_between(
                frame, inner, Solids.of_polygons(frame, _filled(self.outer), outer=True)
            )

    def __repr__(self) -> str:
        counts = f"{len(self.outer):,} outer and {len(self.inner):,} inner polygons"
        return f"<Region of {' and '.join(self.variables)}: {counts}, gap {self.gap:.2%}>"


def _filled(polygons: Sequence[Floats]) -> Floats:
    """Each with its last corner repeated, so that all have equally many."""
    places = np.arange(max(map(len, polygons), default=1))
    filled = [own[np.minimum(places, len(own) - 1)] for own in polygons]
    return np.array(filled).reshape(len(polygons), len(places), 2)


def _holds(polygon: Floats, x: Fraction, y: Fraction) -> bool:
    (left, bottom), (right, top) = polygon.min(axis=0).tolist(), polygon.max(axis=0).tolist()
    if not (left <= x <= right and bottom <= y <= top):
        return False
    spokes = [(Fraction(a) - x, Fraction(b) - y) for a, b in polygon.tolist()]
    pairs = zip(spokes, [*spokes[1:], spokes[0]], strict=True)
    return all(a * d >= b * c for (a, b), (c, d) in pairs)
