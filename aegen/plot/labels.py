"""Names of sets in a plane, each put where it covers least."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from aegen.bounds.geometry import box_corners
from aegen.bounds.records import Floats
from aegen.plot import style

_LETTER, _LINE = 0.013, 0.05  # about their shares of a panel's width and height
_DISTANCES = (0.6, 0.8, 1, 1.2, 1.5, 2, 3, 4.5)
_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]


class Labels:
    def __init__(self, axes: Axes, sets: list[Floats], band: list[Floats]) -> None:
        """The pale `band` may be covered if need be."""
        self._axes, self._sets, self._band = axes, [*sets], band[:: len(band) // 100 + 1]
        self._view = np.array([axes.get_xlim(), axes.get_ylim()]).T

    def add(self, name: str, corners: Floats, drawn: Floats | None = None) -> None:
        """`drawn` has points of the set, if it is drawn smaller than its `corners`."""
        size = np.diff(self._view, axis=0)[0]
        half = size * [_LETTER * (len(name) + 1), _LINE] / 2
        middle, reach = corners.mean(axis=0), np.ptp(corners, axis=0) / 2 + 1.1 * half
        places = [middle + far * reach * side for far in _DISTANCES for side in _SIDES]
        place = min(places, key=lambda own: self._harm(Bbox([own - half, own + half])))
        self._axes.annotate(name, (place[0], place[1]), annotation_clip=False, **style.REMARK)
        # Among crowded sets, a name alone would not say which one it means.
        outline = np.linspace(corners, np.roll(corners, 1, axis=0), 9).reshape(-1, 2)
        outline = outline if drawn is None else drawn
        nearest = outline[np.argmin((((outline - place) / size) ** 2).sum(axis=1))]
        ends = np.array([nearest, np.clip(nearest, place - half, place + half)])
        self._axes.plot(*ends.T, **style.LEADER)
        self._sets.append(box_corners(np.array([place - half, place + half]).T[None])[0])

    def _harm(self, box: Bbox) -> tuple[bool, bool, bool]:
        def covers(polygons: list[Floats]) -> bool:
            return any(Path(np.vstack([own, own[:1]])).intersects_bbox(box) for own in polygons)

        sticks_out = (box.min < self._view[0]).any() or (box.max > self._view[1]).any()
        return covers(self._sets), bool(sticks_out), covers(self._band)
