"""Polygons of zonotopes and the measures of unions, against rational arithmetic."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from aegen.bounds.region import Region
from aegen.bounds.solids import Frame, Solids, volume_between
from aegen.regions.polygons import Shadows, areas, outlines

exactly = np.vectorize(Fraction, otypes=[object])


def random_shadow(random, drivers, thinness, distance):
    turn = random.normal(size=(2, 2)) * [[1.0], [thinness]] * 10.0 ** random.integers(-30, 30, 2)
    errors = 1e-3 * random.normal(size=(3, 2)) @ turn * random.integers(2)
    centre = distance * random.normal(size=2) * np.abs(turn).sum(axis=0)
    return centre, random.normal(size=(drivers, 2)) @ turn, errors


def reach(normal, generators):
    return np.abs(generators @ normal).sum()


@pytest.mark.parametrize("drivers", [2, 3, 30])
@pytest.mark.parametrize(
    ("thinness", "distance"), [(1, 0), (1e-6, 1), (1, 1e9), (1e-7, 1e7), (1e-13, 1)]
)
def test_the_very_doubles_are_inside_and_outside(drivers, thinness, distance):
    random, shares = np.random.default_rng(drivers), []
    for _ in range(12 if drivers < 30 else 3):
        centre, driven, errors = random_shadow(random, drivers, thinness, distance)
        extent = (
            2 * (np.abs(driven).sum(axis=0) + np.abs(errors).sum(axis=0)) + np.abs(centre) / 1e6
        )
        box = centre[:, None] + extent[:, None] * [-1.0, 1.0]
        with np.errstate(all="ignore"):
            outer, inner = outlines(Shadows(centre[None], driven[None], errors[None], box[None]))
        shares.append(areas(inner)[0] / areas(outer)[0])
        centre, driven, errors = map(exactly, (centre, driven, errors))
        corners = exactly(outer[0]) - centre
        for start, stop in pairwise([*corners, corners[0]]):
            normal = (stop - start)[::-1] * [1, -1]
            assert reach(normal, driven) + reach(normal, errors) <= normal @ start
        for edge in () if np.isnan(inner).any() else driven:
            normal = edge[::-1] * [1, -1]
            furthest = np.abs((exactly(inner[0]) - centre) @ normal).max()
            assert furthest + reach(normal, errors) <= reach(normal, driven)
    assert np.median(shares) > 0.95 or thinness < 1e-6


def test_a_line_a_point_and_an_overflow_have_no_inner_polygon():
    drivers = np.array([[[1, 2], [2, 4]], [[0, 0], [0, 0]], [[np.inf, 1], [1, np.nan]]])
    boxes = np.tile([-7.0, 7.0], (3, 2, 1))
    with np.errstate(all="ignore"):
        outer, inner = outlines(Shadows(np.ones((3, 2)), drivers, np.zeros((3, 1, 2)), boxes))
    assert np.isnan(inner).all()
    assert areas(outer)[0] < 1e-6 and areas(outer)[1] < 1e-20 and areas(outer)[2] == 196


def test_a_frame_of_overlapping_bars_has_its_exact_area():
    """Four bars round a square hole, sheared so that no side is along an axis."""
    bars = [(0, 0, 3, 1), (2, 0, 3, 3), (0, 2, 3, 3), (0, 0, 1, 3)]
    shear = np.array([[2.0, 1.0], [1.0, 3.0]])
    polygons = [np.array([[a, b], [c, b], [c, d], [a, d]]) @ shear + 2**20 for a, b, c, d in bars]
    region = Region(("x", "y"), 1, 0.0, polygons, polygons)
    lo, hi = region.area()
    assert 39.99 < lo <= 40 <= hi < 40.01
    middle, edge = (np.array(own) @ shear + 2**20 for own in ([1.5, 1.5], [1, 1.5]))
    assert region.contains(middle) is False and region.contains(edge) is True


@pytest.mark.parametrize("n", [2, 3, 4])
def test_two_overlapping_boxes_have_their_exact_volume(n):
    matrix = np.eye(n) + np.triu(np.random.default_rng(n).integers(-2, 3, (n, n)), 1)
    centres, generators = np.array([np.zeros(n), matrix[:, 0]]), np.array([matrix, matrix])
    frame = Frame(np.zeros(n), np.linalg.inv(matrix) + 0.01)
    with np.errstate(all="ignore"):
        sides = (Solids.of_parallelotopes(frame, centres, generators, outer=own) for own in (0, 1))
        lo, hi = volume_between(frame, *sides)
    assert 0.85 * hi < lo <= 1.5 * 2**n <= hi
