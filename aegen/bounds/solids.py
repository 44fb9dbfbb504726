"""Convex sets as inequalities in one frame, and the volume of their union.

The frame's coordinates are w = matrix (y - origin). Any matrix is sound. The volume is measured in
columns along the last coordinate, in each of which a set is an interval.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.bounds import geometry
from aegen.bounds.records import Floats
from aegen.language.exact import Real

Indices = NDArray[np.intp]

_TINY = 2.0**-900  # covers underflow
_MOST_COLUMNS = 1 << 18
_MOST_PAIRS, _ALL_PAIRS = 1 << 18, 1 << 21  # of solids and columns: at a time, and for a volume
_CLOSE = Fraction(49, 50)  # a lower volume past this share of the upper is not worth a second look
_STEEPEST = 16.0


class Frame(NamedTuple):
    origin: Floats
    matrix: Floats
    doubt: float = 0.0  # of the origin, as a share of its size

    @classmethod
    def around(cls, points: Floats) -> "Frame":
        """In which these (count, n) points are about a unit ball, and were longest along w[0]."""
        origin = points.min(axis=0) / 2 + points.max(axis=0) / 2
        scale = np.ptp(points, axis=0) + 2.0**-48 * np.abs(origin) + 2.0**-400
        scaled = (points - origin) / scale
        axes = np.linalg.eigh(np.atleast_2d(np.cov(scaled.T, bias=True)))[1][:, ::-1].T
        axes[-1] *= np.sign(np.linalg.det(axes))  # so that left stays left
        return cls(origin, axes / (np.ptp(scaled @ axes.T, axis=0)[:, None] + 2.0**-44) / scale)

    def points(self, points: Floats) -> tuple[Floats, Floats]:
        """Their coordinates, and bounds on the errors of those."""
        moved, errors = self.vectors(points - self.origin)
        return moved, errors + self.doubt * np.abs(self.origin) @ np.abs(self.matrix).T

    def vectors(self, vectors: Floats) -> tuple[Floats, Floats]:
        sizes = np.abs(vectors) @ np.abs(self.matrix).T + _TINY * (1 + np.abs(self.matrix).sum(1))
        return vectors @ self.matrix.T, _rounding(len(self.matrix)) * sizes + _TINY

    def volume(self, measure: float) -> Fraction:
        """Of a set that measures so much in the frame."""
        return Fraction(measure) * (1 << len(self.matrix)) / geometry.volume(self.matrix)


class Solids(NamedTuple):
    """Each is the w with normals w <= offsets, and lies in its box. An absent one has NaN."""

    normals: Floats  # (solids, sides, n)
    offsets: Floats
    boxes: Floats  # (solids, n, 2)

    @classmethod
    def of_polygons(cls, frame: Frame, polygons: Floats, *, outer: bool) -> "Solids":
        """Within each polygon, or round it. Its corners are anticlockwise, and may repeat."""
        corners, errors = frame.points(polygons)
        error = errors.max(axis=1, keepdims=True)
        normals = (np.roll(corners, -1, axis=1) - corners)[..., ::-1] * [1.0, -1.0]
        size = np.abs(corners).max(axis=1, keepdims=True)
        margins = (np.abs(normals) * (error + _rounding(4) * size)).sum(axis=2)
        if outer:  # the support, which is right for any normals
            offsets = (normals @ corners.swapaxes(1, 2)).max(axis=2) + margins
        else:  # so far left of every side that the true polygon winds round it as this one does
            offsets = (normals * corners).sum(axis=2) - margins - _TINY * normals.any(axis=2)
            offsets[~normals.any(axis=(1, 2))] = np.nan
        ends = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=2)
        return cls(
            normals, offsets, ends + (error + _rounding(1) * size)[:, 0, :, None] * [-1.0, 1.0]
        )

    @classmethod
    def of_parallelotopes(
        cls, frame: Frame, centres: Floats, generators: Floats, *, outer: bool
    ) -> "Solids":
        """The columns of each matrix of `generators` are its directions."""
        n = centres.shape[1]
        exists = np.asarray(np.isfinite(centres).all(1) & np.isfinite(generators).all((1, 2)))
        centres, error = frame.points(centres)
        rows, errors = frame.vectors(
            np.where(exists[:, None, None], generators, 0.0).swapaxes(1, 2)
        )
        matrix, reach = np.nan_to_num(rows.swapaxes(1, 2)), np.abs(rows).sum(axis=1)
        error = error + errors.sum(axis=1) + _rounding(2 * n) * (reach + np.abs(centres))
        normals = np.linalg.pinv(matrix.clip(-1e150, 1e150))
        margins, product = (np.abs(normals) @ error[..., None])[..., 0], normals @ matrix
        if outer:
            radii = (np.abs(product).sum(axis=2) + margins) * (1 + _rounding(2 * n))
        else:  # then e -> t + (I - product) e - normals error(e) keeps to the cube, for each t
            radii = 1 - _rounding(2 * n) - (np.abs(np.eye(n) - product).sum(axis=2) + margins)
        radii = np.where((exists & np.isfinite(rows).all(axis=(1, 2)))[:, None], radii, np.nan)
        middles = (normals @ centres[..., None])[..., 0]
        boxes = centres[..., None] + (reach + error)[..., None] * [-1.0, 1.0]
        offsets = np.concatenate([radii + middles, radii - middles], axis=1)
        return cls(np.concatenate([normals, -normals], axis=1), offsets, boxes)

    def hold_origin(self) -> NDArray[np.bool_]:
        inside = ((self.boxes[..., 0] <= 0) & (self.boxes[..., 1] >= 0)).all(axis=1)
        return np.asarray(inside & (self.offsets >= 0).all(axis=1))


class Stretches(NamedTuple):
    """What each solid takes of each column that it meets."""

    solids: Indices
    columns: Indices
    lo: Floats
    hi: Floats


class Columns:
    def __init__(self, boxes: Floats, count: int) -> None:
        """About so many, that cover these boxes. Their width is a power of two, so they tile."""
        lo, hi = np.nanmin(boxes[..., 0], axis=0), np.nanmax(boxes[..., 1], axis=0)
        self._across = len(lo) - 1
        along = count ** (1 / max(self._across, 1))
        self._widths = 2.0 ** np.round(np.log2((hi - lo)[:-1] / along + _TINY))
        self._first = np.floor(lo[:-1] / self._widths)
        self._counts = (np.floor(hi[:-1] / self._widths) - self._first + 1).astype(np.intp)
        self._strides = np.cumprod(self._counts) // self._counts
        self._floor, self._height = lo[-1], 2 * (hi - lo)[-1] + _TINY
        self.base = float(self._widths.prod())

    @classmethod
    def thinned(cls, solids: Solids, count: int, fewest: int, pairs: float, by: int) -> "Columns":
        """Their `count` is divided `by` this, until they meet the solids in so few pairs."""
        while (columns := cls(solids.boxes, count)).pairs(solids) > pairs and count > fewest:
            count //= by
        return columns

    def pairs(self, solids: Solids) -> float:
        return float(self._spans(solids)[2].prod(axis=1).sum())

    def stretches(self, solids: Solids, side: int) -> Stretches:
        """What touches a column if `side` is 1, what fills it if -1, or for 0 its middle line."""
        present, first, counts = self._spans(solids)
        totals, parts = counts.prod(axis=1), []
        batches = np.cumsum(totals) // _MOST_PAIRS
        for own in np.split(np.arange(len(present)), np.flatnonzero(np.diff(batches)) + 1):
            owners, numbers = geometry.lattice_points(first[own], counts[own])
            owners = present[own][owners]
            lo, hi = self._intervals(solids, owners, numbers, side)
            columns = (numbers * self._strides).sum(axis=1)
            parts.append([array[lo < hi] for array in (owners, columns, lo, hi)])
        return Stretches(*map(np.concatenate, zip(*parts, strict=True)))

    def filled_aslant(self, solids: Solids) -> Stretches:
        """What fills a column that is sheared about its middle line, to follow thin solids.

        A shear keeps volumes. Solids that may meet within a column share theirs.
        """
        touching = self.stretches(solids, 1)
        groups, owners = _groups(touching), touching.solids
        longest = np.abs(np.nan_to_num(solids.normals)).sum(axis=2).argmax(axis=1)
        faces = solids.normals[np.arange(len(longest)), longest]
        own = np.nan_to_num(-faces[:, :-1] / faces[:, -1:]).clip(-_STEEPEST, _STEEPEST)
        sums = np.column_stack([np.bincount(groups, along[owners]) for along in own.T])
        slopes, (lo, hi) = sums / np.bincount(groups)[:, None], np.empty((2, len(owners)))
        for start in range(0, len(owners), _MOST_PAIRS):
            at = slice(start, start + _MOST_PAIRS)
            numbers = touching.columns[at, None] // self._strides % self._counts
            lo[at], hi[at] = self._intervals(solids, owners[at], numbers, -1, slopes[groups[at]])
        kept = lo < hi
        return Stretches(owners[kept], touching.columns[kept], lo[kept], hi[kept])

    def measure(self, stretches: Stretches, side: int = 0) -> float:
        """Of their union, rounded towards that side."""
        lo, hi = _union(stretches)[1:]
        return math.fsum((hi - lo).tolist()) * self.base * (1 + side * 2.0**-50)

    def uncovered(self, outer: Stretches, inner: Stretches, count: int) -> Floats:
        """For each of so many outer solids, about how much of it no inner one covers."""

        def in_a_line(columns: Indices, heights: Floats) -> Floats:
            return np.asarray(columns + (heights - self._floor) / self._height)

        columns, lo, hi = _union(inner)
        places = np.append(-1.0, in_a_line(columns[:, None], np.column_stack([lo, hi])))
        covered = np.append(0.0, np.cumsum(np.column_stack([0 * lo, hi - lo])))
        below, above = (np.interp(in_a_line(outer.columns, e), places, covered) for e in outer[2:])
        lengths = np.bincount(outer.solids, outer.hi - outer.lo - (above - below), count)
        return np.asarray(lengths * self.base)

    def _spans(self, solids: Solids) -> tuple[Indices, Indices, Indices]:
        present = np.flatnonzero(~np.isnan(solids.offsets).any(axis=1))
        ends = np.floor(solids.boxes[present, :-1] / self._widths[:, None]) - self._first[:, None]
        first, last = np.moveaxis(ends.clip(0, self._counts[:, None] - 1).astype(np.intp), -1, 0)
        return present, first, last - first + 1

    def _intervals(
        self,
        solids: Solids,
        owners: Indices,
        numbers: Indices,
        side: int,
        slopes: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        middles = (numbers + self._first + 0.5) * self._widths
        lo, hi = solids.boxes[owners, -1].T.copy()
        for k in range(solids.normals.shape[1]):
            normals, offsets = solids.normals[owners, k], solids.offsets[owners, k]
            across, rate = normals[:, :-1], normals[:, -1]
            size = np.abs(offsets) + (np.abs(across) * (np.abs(middles) + self._widths)).sum(axis=1)
            tilt = across
            if slopes is not None:
                rise = rate[:, None] * slopes
                tilt, size = across + rise, size + np.abs(rise) @ self._widths
            # The share of `size` covers the rounding of the sum, and that of the quotient below.
            play = np.abs(tilt) @ self._widths / 2 + _rounding(2 * self._across + 2) * size
            room = offsets - (across * middles).sum(axis=1) + side * play
            limits = room / rate
            hi = np.where(rate > 0, np.minimum(hi, limits + side * _TINY), hi)
            lo = np.where(rate < 0, np.maximum(lo, limits - side * _TINY), lo)
            hi[(rate == 0) & (room < 0)] = -np.inf
        return lo, hi


def volume_between(frame: Frame, inner: Solids, outer: Solids) -> tuple[float, float]:
    """At most the volume of the inner solids' union, and at least that of the outer ones'."""
    if np.isnan(outer.offsets).any() or not np.isfinite(outer.boxes).all():
        return 0.0, math.inf
    columns = Columns.thinned(outer, _MOST_COLUMNS, 1, _ALL_PAIRS, by=4)
    lo, hi = (
        frame.volume(columns.measure(columns.stretches(own, side), side))
        for own, side in ((inner, -1), (outer, 1))
    )
    if lo < _CLOSE * hi:
        lo = max(lo, frame.volume(columns.measure(columns.filled_aslant(inner), -1)))
    return Real(lo, lo).below, Real(hi, hi).above


def _union(stretches: Stretches) -> tuple[Indices, Floats, Floats]:
    """As stretches that do not overlap, in order. Only comparisons are made."""
    order, opens, depth = _sweep(stretches)
    starts, stops = order[opens & (depth == 1)], order[depth == 0] - len(stretches.lo)
    return stretches.columns[starts], stretches.lo[starts], stretches.hi[stops]


def _groups(stretches: Stretches) -> Indices:
    """For each, which stretch of their union it lies in."""
    order, opens, depth = _sweep(stretches)
    groups = np.empty(len(stretches.lo), np.intp)
    groups[order[opens]] = np.cumsum(depth[opens] == 1) - 1
    return groups


def _sweep(stretches: Stretches) -> tuple[Indices, NDArray[np.bool_], Indices]:
    """All ends in order, the lower ones numbered first; which are lower; how many are then open."""
    order = np.lexsort([np.concatenate(stretches[2:]), np.tile(stretches.columns, 2)])
    opens = order < len(stretches.lo)
    return order, opens, np.cumsum(np.where(opens, 1, -1))


def _rounding(count: int) -> float:
    """The share of its terms' sizes by which a sum of so many products may be off, and more."""
    return (count + 4) * 2.0**-52
