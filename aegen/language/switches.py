"""Conditions and jumps on constants. A condition is 1 or 0, or [0, 1] if enclosures cannot tell."""

import math
from collections.abc import Callable
from fractions import Fraction

from aegen.language.exact import Real


def _truth(certainly: bool, possibly: bool) -> Real:
    return Real(Fraction(certainly), Fraction(possibly))


def _chosen(condition: Real, a: Real, b: Real) -> Real:
    if condition.is_exact:
        return a if condition.lo else b
    return Real(min(a.lo, b.lo), max(a.hi, b.hi))


SWITCHES: dict[str, Callable[..., Real]] = {
    "less": lambda a, b: _truth(a.hi < b.lo, a.lo < b.hi),
    "at_most": lambda a, b: _truth(a.hi <= b.lo, a.lo <= b.hi),
    "and": lambda c, d: Real(min(c.lo, d.lo), min(c.hi, d.hi)),
    "or": lambda c, d: Real(max(c.lo, d.lo), max(c.hi, d.hi)),
    "not": lambda c: Real(1 - c.hi, 1 - c.lo),
    "if": _chosen,
    "switch": lambda guard, a, b: _chosen(_truth(guard.lo > 0, guard.hi > 0), a, b),
    "floor": lambda a: Real(*(Fraction(math.floor(end)) for end in a)),
    "round": lambda a: Real(*(Fraction(round(end)) for end in a)),  # a half goes to the even side
}
