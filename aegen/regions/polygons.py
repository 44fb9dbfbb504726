"""Convex polygons inside and round the shadow of a form on two rows.

The shadow is a centre, plus a zonotope Z that real inputs drive, plus an error in a zonotope E. So
it lies in Z + E. If the rows are continuous on the piece, every y with y - E inside Z is reached:
choose inputs continuously for each z in Z, and Brouwer's theorem gives z = y - error(z) a solution.

Corners are found in plain floating point. Then the very doubles are tested against those sets.
A polygon is a row of corners, anticlockwise, whose last is repeated to fill it; NaN for none.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.geometry import box_corners
from aegen.bounds.records import Floats
from aegen.refinement.pieces import Mask

_EDGES = 16  # the most directions in which Z is followed
# In the frame where a piece is round and of size 1: the room that corners leave for the test, the
# least turn that makes a corner, and the shortest side, whose direction rounding must not spoil.
_ROOM, _LEAST_TURN, _SHORTEST = 2.0**-18, 2.0**-22, 2.0**-10
_SQUARE = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])


class Shadows(NamedTuple):
    """Arrays with a row per piece. The errors hold what was rounded in making the others."""

    centres: Floats  # (pieces, 2)
    drivers: Floats  # (pieces, count, 2)
    errors: Floats
    boxes: Floats  # (pieces, 2, 2), which hold the pieces too


def corner_count(drivers: int) -> int:
    return 2 * min(drivers, _EDGES) + 2 * len(_SQUARE)


def outlines(shadows: Shadows) -> tuple[Floats, Floats]:
    """The outer polygons, and the inner ones for pieces on which the rows are continuous."""
    return (local := _Local(shadows)).outer(), local.inner()


def areas(polygons: Floats) -> Floats:
    """To rounding accuracy, and 0 for none."""
    spokes = polygons - polygons[:, :1]
    return np.asarray(np.nan_to_num(_cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1) / 2))


class _Local:
    """Coordinates from each piece's centre, scaled by powers of two to a size under 1."""

    def __init__(self, shadows: Shadows) -> None:
        centres, drivers, errors, self.boxes = shadows
        extent = np.abs(drivers).sum(axis=1) + np.abs(errors).sum(axis=1)
        self.is_moderate = (extent + np.abs(centres) < 2.0**900).all(axis=1)
        self.centres = np.where(self.is_moderate[:, None], centres, 0.0)[:, None]
        extent = np.where(self.is_moderate[:, None], extent, 1.0)[:, None]
        self.scale = 2.0 ** np.frexp(extent + 2.0**-48 * np.abs(self.centres) + 2.0**-900)[1]
        self.drivers, self.errors = (
            np.where(self.is_moderate[:, None, None], own / self.scale, 0.0)
            for own in (drivers, errors)
        )
        # A support is a sum of products with numbers that add up to less than 1. This covers its
        # roundings, those of adding drivers into edges, and those of the corner that it is tested
        # against, each as a share of the normal's size. It also covers any underflow in scaling.
        self.rounding = (2 * drivers.shape[1] + errors.shape[1] + 32) * 2.0**-52
        self.margin = 4 * self.rounding + 2.0**-50 * np.abs(self.centres) / self.scale
        self.axes = self._axes()
        self.edges = self._edges()

    def outer(self) -> Floats:
        count = len(self.axes)
        own = _SQUARE @ np.linalg.inv(self.axes).swapaxes(1, 2)
        normals = np.concatenate([_normals(self.edges), own, np.tile(_SQUARE, (count, 1, 1))], 1)
        offsets = self._support(normals) + _weighed(normals, self.margin)
        corners, exists = self._corners(normals, offsets, _ROOM)
        sides = (np.roll(corners, -1, axis=1) - corners) / self.scale
        normals, local = _normals(sides)[:, : sides.shape[1]], (corners - self.centres) / self.scale
        allowed = (normals * local).sum(axis=2) - _weighed(
            normals, self.rounding * (1 + np.abs(local))
        )
        # All the set is on the left of each side, so the polygon winds round it.
        holds = (self._support(normals) <= allowed).all(axis=1) & exists
        return np.where(holds[:, None, None], corners, box_corners(self.boxes, corners.shape[1]))

    def inner(self) -> Floats:
        normals = _normals(self.edges)  # exactly those of the edges' zonotope
        offsets = _reach(normals, self.edges) - _reach(normals, self.errors)
        corners, exists = self._corners(normals, offsets - _weighed(normals, self.margin), -_ROOM)
        heights = normals @ ((corners - self.centres) / self.scale).swapaxes(1, 2)
        holds = heights.max(axis=2) <= offsets - _weighed(normals, 2 * self.rounding)
        is_solid = _cross(self.edges[:, :, None], self.edges[:, None]).any(axis=(1, 2))
        exists &= holds.all(axis=1) & is_solid
        return np.where(exists[:, None, None], corners, np.nan)

    def _support(self, normals: Floats) -> Floats:
        """The lesser of the zonotope's and the box's. One that overflows says nothing."""
        box = (self.boxes - self.centres.swapaxes(1, 2)) / self.scale.swapaxes(1, 2)
        ends = np.where(normals > 0, box[:, None, :, 1], box[:, None, :, 0])
        of_box = (normals * ends).sum(axis=2) + _weighed(normals, 2.0**-50 * np.abs(ends))
        return np.asarray(
            np.fmin(_reach(normals, self.drivers) + _reach(normals, self.errors), of_box)
        )

    def _axes(self) -> Floats:
        """Rows along each piece's principal directions, as long as it is there."""
        generators = np.concatenate([self.drivers, self.errors, self.margin * np.eye(2)], axis=1)
        directions = np.linalg.svd(generators, full_matrices=False)[2]
        directions[:, 1] = _normals(directions[:, :1])[:, 1]  # so that the frame turns left
        return np.asarray(directions * _reach(directions, generators)[..., None])

    def _edges(self) -> Floats:
        """Sums of drivers that are nearly parallel. Their zonotope lies within Z."""
        if self.drivers.shape[1] <= _EDGES:
            return self.drivers
        turned = self.drivers @ np.linalg.inv(self.axes)
        signs = np.where(turned[..., 1] < 0, -1.0, 1.0)
        angles = np.arctan2(signs * turned[..., 1], signs * turned[..., 0]) % np.pi
        groups = np.minimum((angles * (_EDGES / np.pi)).astype(int), _EDGES - 1)
        weights = (groups[:, None] == np.arange(_EDGES)[:, None]) * signs[:, None]
        return np.asarray(weights @ self.drivers)

    def _corners(self, normals: Floats, offsets: Floats, room: float) -> tuple[Floats, Mask]:
        """Of the part of the plane behind all these lines, each moved out by `room`."""
        turned = normals @ self.axes.swapaxes(1, 2)
        lengths = np.hypot(turned[..., 0], turned[..., 1])
        order = np.argsort(np.arctan2(turned[..., 1], turned[..., 0]), axis=1)
        turned = np.take_along_axis(turned / lengths[..., None], order[..., None], axis=1)
        offsets = np.take_along_axis(offsets / lengths, order, axis=1) + room
        points, sides = _sides(turned, offsets)
        if room > 0:  # a short side's neighbours take its place
            offsets[sides < _SHORTEST] = np.nan
            points, sides = _sides(turned, offsets)
        points, kept = _packed(points, sides > _LEAST_TURN)
        steps = _towards(points, kept, 1)
        points, kept = _packed(points, kept & (np.abs(steps).sum(axis=2) > _LEAST_TURN))
        points, kept = _packed(points, kept & _turns(points, kept))
        corners = points @ self.axes * self.scale + self.centres
        exists = (kept.sum(axis=1) >= 3) & np.isfinite(corners).all(axis=(1, 2))
        return corners, exists & self.is_moderate


def _sides(normals: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Where each line's side starts, and its length: not positive if it has none."""
    along = normals[..., ::-1] * [-1.0, 1.0]
    rates = along @ normals.swapaxes(1, 2)  # at which a walk along one line nears another
    room = offsets[:, None] - offsets[..., None] * (normals @ normals.swapaxes(1, 2))
    limits, counts = room / rates, ~np.isnan(room)
    is_level = np.abs(rates) < 2.0**-40
    start = np.where(counts & ~is_level & (rates < 0), limits, -np.inf).max(axis=2)
    stop = np.where(counts & ~is_level & (rates > 0), limits, np.inf).min(axis=2)
    is_behind = (is_level & (room < -(2.0**-40))).any(axis=2) | np.isnan(offsets)
    points = normals * offsets[..., None] + along * start[..., None]
    return points, np.where(is_behind, -1.0, stop - start)


def _packed(points: Floats, kept: Mask) -> tuple[Floats, Mask]:
    """The kept points first, then the last of them again."""
    count, places = kept.sum(axis=1, keepdims=True), np.arange(kept.shape[1])
    order = np.argsort(~kept, axis=1, kind="stable")
    order = np.take_along_axis(order, np.minimum(places, np.maximum(count - 1, 0)), axis=1)
    return np.take_along_axis(points, order[..., None], axis=1), places < count


def _turns(points: Floats, kept: Mask) -> Mask:
    """Whether the outline turns left at each point by more than rounding could undo."""
    before, after = _towards(points, kept, -1), _towards(points, kept, 1)
    return np.asarray(_cross(after, before) > _LEAST_TURN * np.abs(after - before).sum(axis=2))


def _towards(points: Floats, kept: Mask, shift: int) -> Floats:
    """From each of the packed points to a neighbour."""
    others = (np.arange(kept.shape[1]) + shift) % np.maximum(kept.sum(axis=1, keepdims=True), 1)
    return np.asarray(np.take_along_axis(points, others[..., None], axis=1) - points)


def _normals(edges: Floats) -> Floats:
    """On the right of each edge, and then on the left."""
    right = edges[..., ::-1] * [1.0, -1.0]
    return np.concatenate([right, -right], axis=1)


def _reach(normals: Floats, generators: Floats) -> Floats:
    return np.asarray(np.abs(normals @ generators.swapaxes(1, 2)).sum(axis=2))


def _weighed(normals: Floats, radii: Floats | float) -> Floats:
    """The reach of a box."""
    return np.asarray((np.abs(normals) * radii).sum(axis=2))


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
