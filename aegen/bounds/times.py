"""The times of a flow's steps, as the doubles that a reader expects: 0.3 for three tenths."""

from fractions import Fraction
from typing import Any

_LARGEST_DENOMINATOR = 10**7


def time_at(period: float | None, steps: Any) -> Any:
    """Of a number or an array of steps."""
    assert period is not None
    simple = Fraction(period).limit_denominator(_LARGEST_DENOMINATOR)
    if float(simple) != period:
        return steps * period
    return steps * float(simple.numerator) / simple.denominator


def steps_text(first: int, last: int) -> str:
    return f"step {last}" if first == last else f"steps {first} to {last}"
