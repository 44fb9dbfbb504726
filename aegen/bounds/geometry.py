"""Questions about {center + generators @ e : e in [-1, 1]^p}."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats


def contains(center: Floats, generators: Floats, point: Sequence[Fraction]) -> bool | None:
    """Solve generators @ e = point - center over the rationals, and test e against [-1, 1]."""
    system = [
        [*map(Fraction, row), value - Fraction(middle)]
        for row, middle, value in zip(generators.tolist(), center.tolist(), point, strict=True)
    ]
    reduced, denominator, pivots = _integer_matrix(system)[0].rref_den()
    if generators.shape[1] in pivots:
        return False  # off the set's span
    # Row i now reads: denominator * e[pivot i] + (terms in the free e) = right side.
    rows = [[abs(int(entry)) for entry in row] for row in reduced.to_list()]
    if all(row[-1] <= abs(int(denominator)) for row in rows):
        return True  # with every free e at 0
    if any(row[-1] > sum(row[:-1]) for row in rows):
        return False  # no e in the cube satisfies this row
    return None


def volume(generators: Floats) -> Fraction:
    """The exact volume, for a square matrix of generators."""
    matrix, scale = _integer_matrix([list(map(Fraction, row)) for row in generators.tolist()])
    return Fraction(abs(int(matrix.det())) << len(generators), scale)


def polygon(center: Floats, generators: Floats) -> Floats:
    """The corners of a set in the plane, anticlockwise: its edges are its generators by angle."""
    edges = generators.T[generators.any(axis=0)]
    if not len(edges):
        return center[None].copy()
    downward = (edges[:, 1] < 0) | ((edges[:, 1] == 0) & (edges[:, 0] < 0))
    edges = np.where(downward[:, None], -edges, edges)
    with np.errstate(divide="ignore", over="ignore"):
        # Minus the cotangent grows with the angle and, unlike it, survives unequal scales.
        slopes, direction = np.unique(-edges[:, 0] / np.abs(edges[:, 1]), return_inverse=True)
    merged = np.zeros((len(slopes), 2))
    np.add.at(merged, direction, edges)
    half = 2 * (np.cumsum(merged, axis=0) - merged) - merged.sum(axis=0)
    corners: Floats = center + np.concatenate([half, -half])
    return corners


def box_corners(boxes: Floats, count: int = 4) -> Floats:
    """Anticlockwise, of (boxes, 2, 2) intervals. The last is repeated to make up the count."""
    order = np.minimum(np.arange(count), 3)
    return np.stack([boxes[:, 0, [0, 1, 1, 0]], boxes[:, 1, [0, 0, 1, 1]]], axis=2)[:, order]


def lattice_points(
    first: NDArray[np.intp], counts: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For (boxes, n) boxes of whole numbers: the box that each point is in, and the points."""
    totals = counts.prod(axis=1)
    owners = np.repeat(np.arange(len(first)), totals)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(totals) - totals, totals)
    strides = np.cumprod(counts, axis=1) // counts
    return owners, first[owners] + places[:, None] // strides[owners] % counts[owners]


def _integer_matrix(rows: list[list[Fraction]]) -> tuple[Any, int]:
    """The rows with their denominators cleared, and the product of the factors used."""
    from sympy import ZZ
    from sympy.polys.matrices import DomainMatrix

    factors = [math.lcm(*(entry.denominator for entry in row)) for row in rows]
    whole = [[int(entry * f) for entry in row] for row, f in zip(rows, factors, strict=True)]
    return DomainMatrix.from_list(whole, ZZ), math.prod(factors)
