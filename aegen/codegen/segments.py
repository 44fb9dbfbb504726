"""The table of a module's piecewise linear functions; see arithmetic/piecewise.h."""

import math
from fractions import Fraction

from aegen.codegen import literals
from aegen.language.exact import Real
from aegen.symbolic.polylines import Line, Polyline


class Segments:
    def __init__(self) -> None:
        self.rows: list[tuple[float, ...]] = []
        self._firsts: dict[Polyline, int] = {}

    def place(self, function: Polyline) -> tuple[int, int]:
        """The first of its rows, and their number."""
        if function not in self._firsts:
            self._firsts[function] = len(self.rows)
            self.rows += (_row(*segment) for segment in function.segments())
        return self._firsts[function], len(function.lines)


def _row(left: Fraction | None, right: Fraction | None, line: Line) -> tuple[float, ...]:
    domain = (
        -math.inf if left is None else _around(left)[0],
        math.inf if right is None else _around(right)[1],
    )
    values = [*_value(line, left, -1), *_value(line, right, 1)]
    return (*domain, *_around(line.slope), *_around(line.intercept), min(values), max(values))


def _value(line: Line, end: Fraction | None, side: int) -> tuple[float, ...]:
    if end is None and line.slope:
        return (math.inf if side * line.slope > 0 else -math.inf,)
    return _around(line.at(end or Fraction(0)))


def _around(number: Fraction) -> tuple[float, float]:
    return literals.interval(Real.of(number))
