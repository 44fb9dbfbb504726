"""Piecewise linear functions of one real, in exact arithmetic."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

End = Fraction | float  # a float is infinite


class Span(NamedTuple):
    lo: End
    hi: End


ANYTHING = Span(-math.inf, math.inf)


class Segment(NamedTuple):
    """What holds one line's arguments, its slope, its value at zero, and its values."""

    domain: Span
    slope: Span
    intercept: Span
    image: Span


class Line(NamedTuple):
    slope: Fraction
    intercept: Fraction

    def at(self, x: Fraction) -> Fraction:
        return self.slope * x + self.intercept

    def towards(self, end: End) -> End:
        if isinstance(end, Fraction):
            return self.at(end)
        return (end if self.slope > 0 else -end) if self.slope else self.intercept


class Polyline(NamedTuple):
    """lines[k] holds up to knots[k], and the last one from there on."""

    knots: tuple[Fraction, ...]
    lines: tuple[Line, ...]

    @classmethod
    def straight(cls, slope: Fraction, intercept: Fraction) -> "Polyline":
        return cls((), (Line(slope, intercept),))

    def scaled(self, weight: Fraction) -> "Polyline":
        return self._replace(lines=tuple(Line(weight * a, weight * b) for a, b in self.lines))

    def plus(self, other: "Polyline") -> "Polyline":
        return self._joined(
            other, [], lambda a, b, _: Line(a.slope + b.slope, a.intercept + b.intercept)
        )

    def greater(self, other: "Polyline") -> "Polyline":
        lead = self.plus(other.scaled(Fraction(-1)))
        crossings = [-line.intercept / line.slope for line in lead.lines if line.slope]
        return self._joined(other, crossings, lambda a, b, x: a if a.at(x) >= b.at(x) else b)

    def lesser(self, other: "Polyline") -> "Polyline":
        return self.scaled(Fraction(-1)).greater(other.scaled(Fraction(-1))).scaled(Fraction(-1))

    def segments(self) -> Iterator[Segment]:
        ends: list[End] = [-math.inf, *self.knots, math.inf]
        for domain, line in zip(pairwise(ends), self.lines, strict=True):
            slope, intercept = (Span(number, number) for number in line)
            yield Segment(Span(*domain), slope, intercept, Span(*sorted(map(line.towards, domain))))

    def _line_at(self, x: Fraction) -> Line:
        return self.lines[bisect_left(self.knots, x)]

    def _joined(
        self,
        other: "Polyline",
        more_knots: list[Fraction],
        choose: Callable[[Line, Line, Fraction], Line],
    ) -> "Polyline":
        """`choose` gives the line between two knots, from the two lines and a point there."""
        knots = sorted({*self.knots, *other.knots, *more_knots}) or [Fraction(0)]
        inside = [(a + b) / 2 for a, b in pairwise(knots)]
        points = [knots[0] - 1, *inside, knots[-1] + 1]
        lines = [choose(self._line_at(x), other._line_at(x), x) for x in points]
        bends = [k for k in range(len(knots)) if lines[k] != lines[k + 1]]
        return Polyline(tuple(knots[k] for k in bends), (*(lines[k] for k in bends), lines[-1]))
