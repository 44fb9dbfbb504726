"""Exact numbers and users' text, as they appear in C."""

import math
import re
import sys
from fractions import Fraction
from functools import lru_cache

from aegen.language.exact import Real

_LONGEST_COMMENT = 400
_LONGEST_DECIMAL = 12


def double(value: float) -> str:
    """A literal for exactly this double: C may round a decimal either way unless it is exact."""
    if math.isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    decimal = repr(value)
    if len(decimal) <= _LONGEST_DECIMAL and Fraction(decimal) == value:
        return decimal
    digits, _, exponent = value.hex().partition("p")
    return f"{digits.rstrip('0').removesuffix('.')}p{exponent}"


def interval(value: Real) -> tuple[float, float]:
    """Doubles around a value. Neither is subnormal."""
    return value.normal_below, value.normal_above


def ball(value: Real) -> tuple[float, float]:
    """A centre and a radius that enclose a value. Neither is subnormal."""
    return _ball(value.lo.as_integer_ratio(), value.hi.as_integer_ratio())


# Several routines hold each weight of a matrix. Pairs of integers hash faster than fractions do.
@lru_cache(maxsize=1 << 15)
def _ball(lo: tuple[int, int], hi: tuple[int, int]) -> tuple[float, float]:
    value = Real.of(Fraction(*lo)) if lo == hi else Real(Fraction(*lo), Fraction(*hi))
    nearest = value.nearest
    centre = nearest if sys.float_info.min <= abs(nearest) < math.inf else 0.0
    exact = Fraction(centre)
    radius = abs(value.lo - exact) if lo == hi else max(value.hi - exact, exact - value.lo)
    return centre, Real.of(radius).normal_above


def comment(text: str) -> str:
    """Text that cannot end a block comment, open one, or splice lines by backslash or trigraph."""
    plain = "".join(c if c.isprintable() and c != "\\" else " " for c in text)
    plain = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", " ".join(plain.split()))
    return plain if len(plain) <= _LONGEST_COMMENT else plain[:_LONGEST_COMMENT] + " ..."
