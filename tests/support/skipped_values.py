"""Holds the claims of a result against exact images, which may skip values."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np


def exact_ends(interval):
    """None for an empty interval."""
    lo, hi = map(float, interval)
    return None if math.isnan(lo) else (Fraction(lo), Fraction(hi))


def check_rows(bounds, images, case=None):
    """One step's intervals. Counts the claims that were made, and how many of them near a gap."""
    counts = Counter()
    for row, image in enumerate(images):
        lo, hi = image.hull
        outer, inner, attained = (
            getattr(bounds, field)[row].tolist() for field in ("outer", "inner", "attained")
        )
        place = f"{row=} {outer=} {inner=} {attained=} hull={float(lo), float(hi)} {case}"
        assert outer[0] <= lo and hi <= outer[1], f"outer misses a value: {place}"
        claims = {"inner": exact_ends(inner), "attained": exact_ends(attained)}
        if ends := claims["inner"]:
            assert image.covers(*ends), f"inner holds a value that is skipped: {place}"
            assert attained[0] <= inner[0] <= inner[1] <= attained[1], place
        if ends := claims["attained"]:
            assert image.passes(ends[0], -1) and image.passes(ends[1], 1), f"not attained: {place}"
        made = ["rows", *(field for field, ends in claims.items() if ends)]
        counts.update(made + [f"{field} with a gap" for field in made if image.skips()])
    return counts


def check_steps(result, history, case=None):
    assert (result.status, result.last_step) == ("ok", len(history) - 1), (result.message, case)
    steps = (check_rows(result.at(k), row, f"step={k} {case}") for k, row in enumerate(history))
    return sum(steps, Counter())


def extent(region, direction):
    """The exact range of a linear form over a parallelotope."""

    def along(vector):
        return sum(d * Fraction(x) for d, x in zip(direction, vector, strict=True))

    centre = along(region.center.tolist())
    reach = sum(abs(along(column)) for column in region.generators.T.tolist())
    return centre - reach, centre + reach


def check_product(region, directions, images, case=None):
    """The true set is where each of these linear forms is in its image. Counts as `check_rows`."""
    if region is None:
        return Counter()
    for direction, image in zip(directions, images, strict=True):
        assert image.covers(*extent(region, direction)), f"a set holds a skipped point: {case}"
    return Counter(["sets", *["sets with a gap"] * any(image.skips() for image in images)])


def excess(intervals, images):
    """The most by which an end differs from that of its image's hull."""
    return np.abs(np.asarray(intervals) - np.array([image.hull for image in images], float)).max()
