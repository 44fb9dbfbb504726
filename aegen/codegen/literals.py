"""Exact numbers and users' text, as they appear in C."""

import math
import re
import sys
from fractions import Fraction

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
    return re.sub(r"\.?0*p", "p", value.hex())


def interval(value: Real) -> tuple[float, float]:
    """Doubles around a value. Neither is subnormal."""
    return value.normal_below, value.normal_above


def ball(value: Real) -> tuple[float, float]:
    """A centre and a radius that enclose a value. Neither is subnormal."""
    nearest = value.nearest
    centre = nearest if sys.float_info.min <= abs(nearest) < math.inf else 0.0
    radius = max(value.hi - Fraction(centre), Fraction(centre) - value.lo)
    return centre, Real.of(radius).normal_above


def comment(text: str) -> str:
    """Text that cannot end a block comment, open one, or splice lines by backslash or trigraph."""
    plain = "".join(c if c.isprintable() and c != "\\" else " " for c in text)
    plain = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", " ".join(plain.split()))
    return plain if len(plain) <= _LONGEST_COMMENT else plain[:_LONGEST_COMMENT] + " ..."
