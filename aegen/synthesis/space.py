"""The inputs whose ranges are parted, and the boxes of doubles that their cells stand for."""

from collections.abc import Iterable, Sequence

import numpy as np

from aegen.arguments.boxes import ends_of
from aegen.bounds.records import Floats
from aegen.bounds.variables import positions
from aegen.codegen.layout import Layout
from aegen.errors import InputError
from aegen.language.exact import Range
from aegen.model.types import Model
from aegen.refinement.pieces import CENTRE, HALF, Mask

_FINEST = 2.0**-40  # of a range's size, so that the ends of cells stay in order as doubles


def read_over(model: Model, exact: Sequence[Range], over: object) -> list[int]:
    """The places of those inputs. An array's name gives its uncertain entries."""
    inputs, wide = model.inputs, [own.inner[0] < own.inner[1] for own in exact]
    if over is None:
        kinds = ("parameter", "state")
        found = ([a for a, own in enumerate(inputs) if own.kind == k and wide[a]] for k in kinds)
        if not (chosen := next(filter(None, found), [])):
            raise InputError("there is nothing to part: no parameter or initial state has a range")
    else:
        given = over if isinstance(over, Iterable) and not isinstance(over, str) else [over]
        groups = [positions(name, [own.name for own in inputs]) for name in given]
        chosen = [a for group in groups for a in [a for a in group if wide[a]] or group]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("over takes one name or more, each of them once")
    for a in chosen:
        name = inputs[a].name
        if inputs[a].varies:
            raise InputError(f"{name} changes with time; to part its range, make it a parameter")
        if not wide[a]:
            raise InputError(f"{name} has a single value; give it a range")
        if a < len(model.generators) and any(g.lo or g.hi for g in model.generators[a]):
            raise InputError(f"generators move the initial {name}, so it has no range to part")
    return chosen


class Space:
    def __init__(self, layout: Layout, exact: Sequence[Range], over: list[int]) -> None:
        self.over, self._ranges = over, ends_of(exact)
        self.variables = [layout.variables.index(a) for a in over]
        self._shown = np.array([[exact[a].lo.nearest, exact[a].hi.nearest] for a in over])

    def tasks(self, cells: Floats) -> tuple[Floats, Floats]:
        """Cells and ranges to run. The parted inputs take their boxes as ranges, and are whole."""
        ranges, whole = np.tile(self._ranges, (len(cells), 1, 1)), cells.copy()
        ranges[:, self.over] = np.tile(self._doubles(cells[:, self.variables]), 2)
        whole[:, self.variables] = 0.0, 1.0
        return whole, ranges

    def may_cut(self, boxes: Floats) -> Mask:
        ends = self._ranges[self.over, :2]
        widths = boxes[..., HALF] * (ends[:, 1] / 2 - ends[:, 0] / 2)
        return np.asarray(widths > _FINEST * np.abs(ends).max(axis=1))

    def shown(self, boxes: Floats) -> Floats:
        """As few boxes of doubles. A declared end is given as the double nearest to it."""
        corners = _merged(_corners(boxes))
        return np.where(np.abs(corners) == 1, self._shown, self._at(corners))

    def _doubles(self, boxes: Floats) -> Floats:
        return self._at(_corners(boxes))

    def _at(self, corners: Floats) -> Floats:
        lo, hi = self._ranges[self.over, :1], self._ranges[self.over, 1:2]
        return np.asarray(np.clip(lo * ((1 - corners) / 2) + hi * ((1 + corners) / 2), lo, hi))


def shares(boxes: Floats) -> Floats:
    """Of the whole volume."""
    return np.asarray(boxes[..., HALF].prod(axis=1))


def _corners(boxes: Floats) -> Floats:
    return np.asarray(boxes[..., CENTRE, None] + boxes[..., HALF, None] * [-1.0, 1.0])


def _merged(boxes: Floats) -> Floats:
    """Boxes that meet face to face become one, until none do."""
    count = len(boxes) + 1
    while 0 < len(boxes) < count:
        count = len(boxes)
        for axis in range(boxes.shape[1]):
            others = np.delete(boxes, axis, axis=1).reshape(len(boxes), -1)
            order = np.lexsort([boxes[:, axis, 0], *others.T])
            boxes, others = boxes[order], others[order]
            joins = (others[1:] == others[:-1]).all(axis=1) & (
                boxes[1:, axis, 0] == boxes[:-1, axis, 1]
            )
            highs = boxes[np.append(~joins, True), axis, 1]
            boxes = boxes[np.append(True, ~joins)]
            boxes[:, axis, 1] = highs
    return boxes[np.lexsort(boxes[..., 0].T[::-1])]
