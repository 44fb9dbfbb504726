"""Numbers of every accepted type as exact fractions, within the limits."""

import numbers
from decimal import Decimal, DecimalException
from fractions import Fraction

from aegen.language.arithmetic import is_long
from aegen.language.diagnostics import ModelError
from aegen.language.exact import LARGEST, fraction_of
from aegen.language.limits import MAX_DECIMAL_EXPONENT, MAX_DIGITS

_EXPONENT_PROBLEM = f"the number's exponent is beyond the limit of {MAX_DECIMAL_EXPONENT}"
_DIGITS_PROBLEM = f"the number has more than the limit of {MAX_DIGITS} digits"


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def decimal(text: str) -> Fraction:
    """The exact value of a well-formed decimal such as 1.5e-3."""
    try:
        return fraction(Decimal(text))
    except DecimalException:
        raise ModelError(_EXPONENT_PROBLEM) from None


def fraction(value: object) -> Fraction:
    """The exact value of anything that `is_number`. A float is the double it holds."""
    if isinstance(value, Decimal) and value.is_finite():
        # Before the conversion, which would write 1e999999999 out in full.
        if len(value.as_tuple().digits) > MAX_DIGITS:
            raise ModelError(_DIGITS_PROBLEM)
        if abs(value.adjusted()) > MAX_DECIMAL_EXPONENT:
            raise ModelError(_EXPONENT_PROBLEM)
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    else:
        try:
            if isinstance(value, float):
                return fraction_of(value)
            exact = Fraction(*value.as_integer_ratio())  # type: ignore[attr-defined]
        except (ValueError, OverflowError):
            raise ModelError(f"{value} is not a finite number") from None
        except AttributeError:
            raise ModelError(f"give this {type(value).__name__} as a float or a string") from None
    if exact.numerator.bit_length() > 1000 and abs(exact) > LARGEST:
        raise ModelError("the number is too large: the largest double is about 1.8e308")
    if is_long(exact):
        raise ModelError(_DIGITS_PROBLEM)
    return exact
