"""Short decimal forms of bounds that keep their claims true."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

LEAST_DIGITS = 6
MOST_DIGITS = 17  # some decimal this long lies between any two doubles
WIDTH_DIGITS = 4  # how many digits of an interval's width its ends should show
LEAST_GAP = 1e-5  # a smaller one says more about rounding than about the method


def digits_for(lo: float, hi: float) -> int:
    """How many significant digits tell the ends of an interval apart."""
    width = hi - lo
    if width == 0:
        return MOST_DIGITS
    if not 0 < width < math.inf:
        return LEAST_DIGITS
    shared = math.ceil(math.log10(max(-lo, hi) / width))
    return min(MOST_DIGITS, max(LEAST_DIGITS, shared + WIDTH_DIGITS))


def outward(lo: float, hi: float, digits: int) -> str:
    """An interval that holds [lo, hi]."""
    if math.isnan(lo):
        return "empty"
    return _interval(_rounded(lo, digits, ROUND_FLOOR), _rounded(hi, digits, ROUND_CEILING))


def inward(lo: float, hi: float, digits: int) -> str:
    """An interval within [lo, hi], with more digits where fewer would leave nothing."""
    if math.isnan(lo):
        return "empty"
    for count in range(digits, MOST_DIGITS + 1):
        low, high = _rounded(lo, count, ROUND_CEILING), _rounded(hi, count, ROUND_FLOOR)
        if low < high or (low == high and (lo == hi or count == MOST_DIGITS)):
            return _interval(low, high)
    return "one point"  # a double with no short decimal form


def rounded_down(value: float, digits: int) -> str:
    return _text(_rounded(value, digits, ROUND_FLOOR))


def rounded_up(value: float, digits: int) -> str:
    return _text(_rounded(value, digits, ROUND_CEILING))


def percent(share: float) -> str:
    """A share to two digits, rounded up."""
    # The float's own rounding error is dropped first, so that 0.01 reads 1%.
    shown = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{100 * share:.10g}")
    return _text(shown) + "%"


def gap_text(gap: float) -> str:
    """A gap as tables show it."""
    return f"<{percent(LEAST_GAP)}" if 0 < gap < LEAST_GAP else percent(gap)


def _rounded(value: float, digits: int, rounding: str) -> Decimal:
    """The double's exact value, rounded once in the given direction."""
    return Context(prec=digits, rounding=rounding).create_decimal_from_float(value)


def _interval(lo: Decimal, hi: Decimal) -> str:
    return f"[{_text(lo)}, {_text(hi)}]"


def _text(number: Decimal) -> str:
    if number.is_infinite():
        return "inf" if number > 0 else "-inf"
    if not number:
        return "0"
    number = number.normalize(Context(prec=MOST_DIGITS))
    return format(number, "f" if -5 <= number.adjusted() < 9 else "e")
