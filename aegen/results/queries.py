"""Exact answers about the set that one step's bounds describe."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from aegen.bounds.records import Floats
from aegen.bounds.variables import Point, exact_point
from aegen.errors import InputError
from aegen.language.exact import Real

if TYPE_CHECKING:
    from aegen.bounds.region import Region
    from aegen.bounds.views import Surveyor
    from aegen.results.result import RangeResult


class Pieces(NamedTuple):
    """What more than its bounds can be had of a step."""

    step: int
    region: Region | None
    surveyor: Surveyor | None


def reaches(
    bounds: RangeResult, point: Point, robust: bool, pieces: Pieces, refine: bool
) -> bool | None:
    """Whether a point is in the set: True, False, or None where nothing tells."""
    names, (step, region, surveyor) = bounds.subject.spanned, pieces
    if refine and surveyor is None:
        raise InputError("refine needs a result of the method auto, as a kernel has just given it")
    answer = _by_bounds(bounds, values := exact_point(point, names), robust)
    if answer is not None or not len(bounds.records):
        return answer
    if region and set(region.variables) <= set(names):
        seen = region.contains([values[names.index(name)] for name in region.variables])
        answer = None if seen and len(names) > 2 else seen
    if answer is None and refine and surveyor:
        answer = surveyor.holds(values, step, bounds.outer)
    return None if answer and robust else answer  # which may be reached only with their help


def volume(bounds: RangeResult, pieces: Pieces, refine: bool) -> tuple[float, float]:
    (lo, hi), (step, region, surveyor) = _volume_of_sets(bounds), pieces
    if region and set(region.variables) == set(bounds.subject.spanned):
        own = region.area()
    elif refine and surveyor and len(bounds.records) and lo < (1 - surveyor.tolerance) * hi:
        own = surveyor.volume(step, bounds.outer)
    else:
        return lo, hi
    return max(lo, own[0]), min(hi, own[1])


def _by_bounds(bounds: RangeResult, values: list[Fraction], robust: bool) -> bool | None:
    outer = bounds.robust_outer if robust else bounds.outer
    inner = bounds.robust_inner if robust else bounds.inner
    if outer is None or inner is None:
        raise InputError(f"{bounds.name} has no disturbances, so it has no robust bounds")
    if math.isnan(bounds.outer.flat[0]):  # nothing was certified
        return None
    outer, inner, plain = (box[: len(values)] for box in (outer, inner, bounds.outer))
    if not all(_within(values, outer)) or not all(_within(values, plain)):
        return False
    inner_set = bounds.robust_inner_set if robust else bounds.inner_set
    if inner_set and inner_set.contains(values):
        return True
    if bounds.outer_set and bounds.outer_set.contains(values) is False:
        return False
    # An inner interval speaks for its own variable. It settles the matter only where every
    # other variable has a single possible value.
    varying = [bool(lo < hi) for lo, hi in plain]
    for is_varying, is_reached in zip(varying, _within(values, inner), strict=True):
        if is_reached and sum(varying) == is_varying:
            return True
    return None


def _volume_of_sets(bounds: RangeResult) -> tuple[float, float]:
    """The inner set's volume rounded down, and the lesser outer volume rounded up."""
    lower = [bounds.inner_set.volume] if bounds.inner_set else []
    size = len(bounds.subject.spanned)
    if size == 1:
        lower += _box_volume(bounds.inner[:1])
    upper = _box_volume(bounds.outer[:size]) + (
        [bounds.outer_set.volume] if bounds.outer_set else []
    )
    least = max(lower, default=Fraction(0))
    return Real(least, least).below, Real(min(upper), min(upper)).above if upper else math.inf


def _within(values: list[Fraction], box: Floats) -> list[bool]:
    # Python compares a Fraction with a float exactly, and nothing lies within NaN ends.
    return [lo <= value <= hi for value, (lo, hi) in zip(values, box.tolist(), strict=True)]


def _box_volume(box: Floats) -> list[Fraction]:
    """The volume of a box, or nothing if it is empty or unbounded."""
    if not all(map(math.isfinite, box.flat)):
        return []
    return [math.prod((Fraction(hi) - Fraction(lo) for lo, hi in box.tolist()), start=Fraction(1))]
