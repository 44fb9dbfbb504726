"""Formulas with jumps, run by Python itself on rationals, sharing no code with aegen.

Where all is piecewise affine in one unknown, the whole image is found exactly, with its gaps.
"""

import ast
import itertools
import math
import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?")


class _Conditionals(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        return ast.IfExp(*node.args) if node.func.id == "if_" else node


@cache
def _compiled(formula):
    text = _NUMBER.sub(r"number('\g<0>')", formula.replace("^", "**").replace("if(", "if_("))
    tree = _Conditionals().visit(ast.parse(text, mode="eval"))
    return compile(ast.fix_missing_locations(tree), formula, "eval")


def _as_rational(function):
    return lambda x: Fraction(function(x))


_FUNCTIONS = {
    "number": cache(Fraction),
    "sign": lambda x: Fraction((x > 0) - (x < 0)),
    "floor": _as_rational(math.floor),
    "ceil": lambda x: Fraction(-math.floor(-x)),
    "round": _as_rational(round),
    "mod": lambda x, divisor: x - divisor * math.floor(x / divisor),
    "sqrt": _as_rational(math.sqrt),  # only these two are not exact
    "log": _as_rational(math.log),
}


def value_of(formula, values):
    """Raises ValueError or ZeroDivisionError where the formula is undefined."""
    return eval(_compiled(formula), _FUNCTIONS, values)


class _CutError(Exception):
    """A comparison has different answers on the two sides of `at`."""

    def __init__(self, at):
        self.at = at


class Line:
    """offset + slope * s, for every s strictly between the ends of a cell."""

    def __init__(self, offset, slope, cell):
        self.offset, self.slope, self.cell = offset, slope, cell

    def _with(self, offset, slope):
        return Line(offset, slope, self.cell) if slope else offset

    def at(self, s):
        return self.offset + self.slope * s

    def within(self, lo, hi):
        return Line(self.offset, self.slope, (lo, hi)) if lo < hi else self.at(lo)

    def __add__(self, other):
        offset, slope = (other.offset, other.slope) if isinstance(other, Line) else (other, 0)
        return self._with(self.offset + offset, self.slope + slope)

    def __mul__(self, factor):
        assert not isinstance(factor, Line), "not piecewise affine"
        return self._with(self.offset * factor, self.slope * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    def _lead(self, other):
        """A number with the sign that self - other has throughout the cell."""
        if not isinstance(lead := self - other, Line):
            return lead
        if self.cell[0] < (root := -lead.offset / lead.slope) < self.cell[1]:
            raise _CutError(root)
        return lead.at(sum(self.cell) / 2)

    def __lt__(self, other):
        return self._lead(other) < 0

    def __le__(self, other):
        return self._lead(other) <= 0

    def __gt__(self, other):
        return self._lead(other) > 0

    def __ge__(self, other):
        return self._lead(other) >= 0

    def __abs__(self):
        return self if self > 0 else -self

    def __floor__(self):
        level = math.floor(self.at(sum(self.cell) / 2))
        assert level < self < level + 1  # or else it is cut
        return level

    def __round__(self):
        return math.floor(self + Fraction(1, 2))  # it is a half at no point of a cell


class Image(NamedTuple):
    """A union of parts (lo, hi), each an open interval or, with equal ends, a point."""

    parts: frozenset

    @classmethod
    def of(cls, values):
        ends = (map(v.at, v.cell) if isinstance(v, Line) else (v, v) for v in values)
        return cls(frozenset(tuple(sorted(pair)) for pair in ends))

    @classmethod
    def closed(cls, *intervals):
        ends = [tuple(map(Fraction, interval)) for interval in intervals]
        return cls(frozenset(p for lo, hi in ends for p in [(lo, lo), (lo, hi), (hi, hi)]))

    @property
    def hull(self):
        return min(lo for lo, _ in self.parts), max(hi for _, hi in self.parts)

    def plus(self, other, weight=1):
        """Every sum of a value of this and `weight` times one of the other."""
        scaled = [sorted((weight * lo, weight * hi)) for lo, hi in other.parts]
        return Image(frozenset((a + c, b + d) for a, b in self.parts for c, d in scaled))

    def has(self, value):
        return any(lo < value < hi or lo == value == hi for lo, hi in self.parts)

    def covers(self, lo, hi):
        """Whether every value from lo to hi is in it."""
        while self.has(lo):
            if lo >= hi:
                return True
            beyond = [end for start, end in self.parts if start <= lo < end]
            if not beyond:
                return False
            lo = min(max(beyond), hi)
        return False

    def passes(self, level, side):
        """Whether it has a value at least the level, or with a side of -1 at most."""
        return self.has(level) or any(side * end > side * level for end in self.hull)

    def skips(self):
        lo, hi = self.hull
        inset = (hi - lo) / 10**6  # its own ends may be open
        return not self.covers(lo + inset, hi - inset)


def follow(advance, start, steps):
    """The exact `Image` of each entry of a state, by step and by entry.

    `start` has numbers and one range (lo, hi) at most. `advance(state, step)` gives the next state.
    """
    ranges = [tuple(map(Fraction, entry)) for entry in start if isinstance(entry, tuple)]
    [(lo, hi)] = ranges or [(Fraction(0), Fraction(0))]
    unknown = Line(Fraction(0), Fraction(1), None)
    first = [unknown if isinstance(entry, tuple) else Fraction(entry) for entry in start]

    def cut(state, *ends):
        cells = {*zip(ends, ends, strict=True), *itertools.pairwise(ends)}
        return [([v.within(*c) if isinstance(v, Line) else v for v in state], c) for c in cells]

    history = [cut(first, lo, hi)]
    for step in range(steps):
        waiting, moved = list(history[-1]), []
        while waiting:
            state, cell = waiting.pop()
            try:
                moved.append((advance(state, step), cell))
            except _CutError as error:
                parts = cut(state, cell[0], error.at, cell[1])
                waiting += [part for part in parts if part[1] not in [(end, end) for end in cell]]
        history.append(moved)
    states = ([state for state, _ in cells] for cells in history)
    return [[Image.of(values) for values in zip(*rows, strict=True)] for rows in states]


def images(formulas, name, span, **given):
    """Of each formula, as one name takes every value in a span."""

    def advance(state, _):
        return [value_of(formula, {name: state[0], **given}) for formula in formulas]

    return follow(advance, [span], 1)[1]
