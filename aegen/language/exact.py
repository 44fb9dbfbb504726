"""Exact real numbers and ranges, and the doubles that enclose them."""

import math
import struct
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

LARGEST = Fraction(sys.float_info.max)
LEAST_NORMAL = Fraction(sys.float_info.min)
_QUARTERS = tuple(Fraction(count, 4) for count in range(8))


def magnitude(value: Fraction) -> int:
    """The e with 2^(e-1) <= |value| < 2^e, for a value other than zero."""
    top, bottom = abs(value.numerator), value.denominator
    guess = top.bit_length() - bottom.bit_length()
    return guess + (top << max(-guess, 0) >= bottom << max(guess, 0))


def quantize(
    value: Fraction, bits: int, finest: int, rounding: Callable[[Fraction], int]
) -> tuple[int, int]:
    """Round to m * 2^e with at most `bits` significant bits and e >= finest. Returns (m, e)."""
    exponent = max(magnitude(value) - bits, finest)
    bottom = value.denominator << max(exponent, 0)
    whole, rest = divmod(value.numerator << max(-exponent, 0), bottom)
    # A short fraction that rounds the same way spares the gcd of two long integers.
    part = bool(rest) + (2 * rest >= bottom) + (2 * rest > bottom)
    return whole - whole % 2 + rounding(_QUARTERS[4 * (whole % 2) + part]), exponent


def _double(value: Fraction, rounding: Callable[[Fraction], int]) -> float:
    # Integers do the rounding and ldexp is then exact, so the FPU's rounding mode plays no part.
    mantissa, exponent = quantize(value, 53, -1074, rounding)
    if exponent == -1074:  # by its bits, in case the FPU is set to flush subnormals
        return float(
            struct.unpack("<d", struct.pack("<Q", abs(mantissa) | (mantissa < 0) << 63))[0]
        )
    if mantissa.bit_length() + exponent <= 1024:
        return math.ldexp(mantissa, exponent)
    towards_zero = rounding is (math.floor if value > 0 else math.ceil)
    size = sys.float_info.max if towards_zero else math.inf
    return size if value > 0 else -size


def fraction_of(value: float) -> Fraction:
    """The value of a finite double, even if the FPU is set to read subnormals as zero."""
    bits: int = struct.unpack("<Q", struct.pack("<d", value))[0]
    if bits >> 52 & 0x7FF:
        return Fraction(value)
    return Fraction((-1) ** (bits >> 63) * (bits % (1 << 52)), 1 << 1074)


class Real(NamedTuple):
    """Encloses one real number. The ends are equal when it is known exactly."""

    lo: Fraction
    hi: Fraction

    @classmethod
    def of(cls, value: Fraction | int) -> "Real":
        exact = value if isinstance(value, Fraction) else Fraction(value)
        return cls(exact, exact)

    @property
    def is_exact(self) -> bool:
        return self.lo == self.hi

    @property
    def is_integer(self) -> bool:
        return self.lo.denominator == 1 and self.is_exact

    @property
    def below(self) -> float:
        return _double(self.lo, math.floor)

    @property
    def above(self) -> float:
        return _double(self.hi, math.ceil)

    @property
    def normal_below(self) -> float:
        """As `below`, but never subnormal: a processor may be set to read those as zero."""
        if abs(self.lo) >= LEAST_NORMAL:
            return self.below
        return -sys.float_info.min if self.lo < 0 else 0.0

    @property
    def normal_above(self) -> float:
        if abs(self.hi) >= LEAST_NORMAL:
            return self.above
        return sys.float_info.min if self.hi > 0 else 0.0

    @property
    def nearest(self) -> float:
        return _double(self.lo if self.lo is self.hi else (self.lo + self.hi) / 2, round)


class Range(NamedTuple):
    """A closed interval with real ends."""

    lo: Real
    hi: Real

    @property
    def outer(self) -> tuple[float, float]:
        return self.lo.below, self.hi.above

    @property
    def inner(self) -> tuple[float, float]:
        """The doubles inside the range. Reversed when there are none, as for the point 0.1."""
        return self.lo.above, self.hi.below

    @property
    def is_point(self) -> bool:
        return self.lo == self.hi
