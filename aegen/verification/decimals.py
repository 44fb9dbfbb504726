"""A witness's values as decimals: which ones lie in a range, and the doubles that enclose them.

A value is a double, and its decimal is what `repr` and JSON print for it.
"""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Literal

from aegen.language.exact import Range, Real, fraction_of

Way = Literal["nearest", "inward", "outward"]  # the last two as seen from the middle of the range


def readings(value: float) -> tuple[Fraction, Fraction]:
    """Its decimal, and the double itself."""
    return Fraction(repr(value)), fraction_of(value)


def enclosure(value: float) -> tuple[float, float]:
    """Of both readings."""
    both = Real(*sorted(readings(value)))
    return both.normal_below, both.normal_above


def rounded(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> float:
    """To so many significant digits. With none it is zero."""
    if not digits:
        return 0.0
    return float(Context(prec=digits, rounding=rounding).plus(Decimal(repr(value)))) + 0.0


class Decimals:
    """Those that may stand for one input."""

    def __init__(self, declared: Range, may_overstep: bool, may_be_zero: bool) -> None:
        """With `may_overstep`, the double of a declared end may lie just outside the range."""
        self._lo, self._hi, self._may_be_zero = declared.lo.hi, declared.hi.lo, may_be_zero
        self._middle = declared.lo.nearest / 2 + declared.hi.nearest / 2
        lo, hi = declared.inner
        self.is_point = lo > hi  # no double is inside, so a run takes the range whole
        self._ends: dict[float, float] = {}  # from the doubles beside each
        for end in declared:
            decimal, double = readings(end.nearest)
            is_printed = end.is_exact and end.lo in (decimal, double)
            is_allowed = may_overstep or self._lo <= double <= self._hi
            if self.is_point or (is_printed and is_allowed):
                self._ends |= dict.fromkeys((end.below, end.above), end.nearest)

    def at_end(self, value: float) -> float:
        """The declared end in place of a double beside it."""
        return self._ends.get(value, value)

    def is_open(self, value: float) -> bool:
        """Whether it may be rounded, which a declared end is not."""
        return not (self.is_point or value in self._ends.values())

    def shortened(self, value: float, digits: int, way: Way) -> float:
        """The value itself if it is an end, or if the shorter one is outside the range."""
        if not self.is_open(value):
            return value
        is_down = (value > self._middle) == (way == "inward")
        directed = ROUND_FLOOR if is_down else ROUND_CEILING
        short = rounded(value, digits, ROUND_HALF_EVEN if way == "nearest" else directed)
        if not (abs(short) < float("inf") and (short or self._may_be_zero)):
            return value
        is_inside = all(self._lo <= own <= self._hi for own in readings(short))
        return short if is_inside or short in self._ends.values() else value
