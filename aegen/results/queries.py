"""Exact answers about the set that one step's bounds describe."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from aegen.bounds.records import Floats
from aegen.bounds.variables import Point, exact_point
from aegen.errors import InputError
from aegen.language.exact import Real

if TYPE_CHECKING:
    from aegen.results.result import RangeResult


def reaches(bounds: RangeResult, point: Point, robust: bool) -> bool | None:
    """Whether a point is in the set: True, False, or None where the bounds do not tell."""
    values = exact_point(point, bounds.subject.spanned)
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


def volume(bounds: RangeResult) -> tuple[float, float]:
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
