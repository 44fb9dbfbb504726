"""The expression language on constants: exact for rationals, otherwise a rigorous enclosure."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Literal

from aegen.language.diagnostics import ModelError
from aegen.language.exact import LARGEST, Real, magnitude, quantize
from aegen.language.limits import MAX_CONSTANT_EXPONENT, MAX_EXACT_BITS, MAX_EXPONENT
from aegen.language.switches import SWITCHES

Domain = Literal["nonnegative", "positive", "nonzero", "no_pole"]

_BITS = 256
_FINEST = -4096
_PI_DIGITS = 31415926535897932384626433832795028841971693993751058209749445923078164062862
_PI = Real(Fraction(_PI_DIGITS, 10**76), Fraction(_PI_DIGITS + 1, 10**76))
_ZERO, _ONE = Real.of(0), Real.of(1)
_TOO_LARGE = "is too large: the largest double is about 1.8e308"
_DOMAINS: dict[str, tuple[int, Domain]] = {
    "div": (1, "nonzero"),
    "sqrt": (0, "nonnegative"),
    "log": (0, "positive"),
    "tan": (0, "no_pole"),
}
_DEMANDS: dict[Domain, str] = {
    "nonnegative": "must not be negative",
    "positive": "must be positive",
    "nonzero": "must not be zero",
    "no_pole": "must not be an odd multiple of pi/2",
}


class TooLargeError(ModelError):
    """A constant is too large. The problem reads as a predicate: callers supply its subject."""


def requirement(op: str, values: Sequence[Real | None]) -> tuple[int, Domain] | None:
    """Which argument of `op` is restricted, and how. `values` has None for what is not constant."""
    if op != "pow":
        return _DOMAINS.get(op)
    base, exponent = values
    if exponent is None:
        return 0, "positive"
    limit = MAX_EXPONENT if base is None else MAX_CONSTANT_EXPONENT
    if max(-exponent.lo, exponent.hi) > limit:
        raise TooLargeError(f"has an exponent beyond the limit of {limit:,}")
    if exponent.is_integer:
        return (0, "nonzero") if exponent.lo < 0 else None
    return 0, "nonnegative" if exponent.lo > 0 else "positive"


def violation(domain: Domain, value: Real) -> str | None:
    """What the domain demands, unless `value` certainly meets it."""
    if domain == "no_pole":
        value = apply("cos", [value])
    if value.lo > 0 or (value.lo == 0 and domain == "nonnegative"):
        return None
    if value.hi < 0 and domain in ("nonzero", "no_pole"):
        return None
    return _DEMANDS[domain]


def is_long(value: Fraction) -> bool:
    return max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_EXACT_BITS


def _settle(lo: Fraction, hi: Fraction) -> Real:
    """Keep a short rational as it is, and round everything else outwards."""
    if lo != hi or is_long(lo):
        ends = (quantize(lo, _BITS, _FINEST, math.floor), quantize(hi, _BITS, _FINEST, math.ceil))
        lo, hi = (mantissa * Fraction(2) ** exponent for mantissa, exponent in ends)
    if hi > LARGEST or -lo > LARGEST:
        raise TooLargeError(_TOO_LARGE)
    return Real(lo, hi)


def _add(*terms: Real) -> Real:
    return reduce(lambda a, b: _settle(a.lo + b.lo, a.hi + b.hi), terms)


def _hull(a: Real, b: Real, op: Callable[[Fraction, Fraction], Fraction]) -> Real:
    corners = [op(x, y) for x in set(a) for y in set(b)]
    return _settle(min(corners), max(corners))


def _mul(a: Real, b: Real) -> Real:
    return _hull(a, b, Fraction.__mul__)


def _div(a: Real, b: Real) -> Real:
    return _hull(a, b, Fraction.__truediv__)


def _abs(a: Real) -> Real:
    return Real(max(a.lo, -a.hi, Fraction(0)), max(-a.lo, a.hi))


def _sqrt(a: Real) -> Real:
    def root(x: Fraction) -> Real:
        # sqrt(p/q) = sqrt(p q 4^k) / (q 2^k), and isqrt is that root rounded down.
        square = x.numerator * x.denominator << 2 * _BITS
        floor, scale = math.isqrt(square), x.denominator << _BITS
        return Real(Fraction(floor, scale), Fraction(floor + (floor * floor != square), scale))

    return _settle(root(a.lo).lo, root(a.hi).hi)


def _integer_power(base: Real, exponent: int) -> Real:
    if exponent < 0:
        base = _div(_ONE, base)
    result = _ONE
    for bit in f"{abs(exponent):b}":
        result = _mul(_abs(result), _abs(result))
        if bit == "1":
            result = _mul(result, base)
    return result


def _pow(base: Real, exponent: Real) -> Real:
    if exponent.is_integer:
        return _integer_power(base, int(exponent.lo))
    if exponent.is_exact and exponent.lo.denominator == 2:
        return _integer_power(_sqrt(base), exponent.lo.numerator)
    if base.lo == 0:  # The exponent is positive here, so the power grows with the base.
        return Real(base.lo, _pow(Real.of(base.hi), exponent).hi) if base.hi else _ZERO
    return _exp(_mul(exponent, apply("log", [base])))


def _exp(a: Real) -> Real:
    if a.hi > 710:
        raise TooLargeError(_TOO_LARGE)
    floor = Fraction(-2500)  # Keeps exp(-1e300) from becoming a fraction with 1e300 digits.
    if a.lo < floor:
        return Real(Fraction(0), _transcendental("exp", Real.of(max(a.hi, floor))).hi)
    return _transcendental("exp", a)


def _tanh(a: Real) -> Real:
    def at(x: Fraction) -> Real:
        if x < 0:
            return apply("neg", [at(-x)])
        if x < Fraction(1, 1 << _BITS // 3):  # The quotient below would cancel.
            return Real(x - x**3 / 3, x)
        small = _exp(Real.of(-2 * x))
        return Real((1 - small.hi) / (1 + small.hi), (1 - small.lo) / (1 + small.lo))

    return _settle(at(a.lo).lo, at(a.hi).hi)


def _atan2(y: Real, x: Real) -> Real:
    if x.lo > 0:
        return apply("atan", [_div(y, x)])
    if y.lo > 0 or y.hi < 0:
        quarter = _div(_PI, Real.of(2 if y.lo > 0 else -2))
        return _add(quarter, apply("neg", [apply("atan", [_div(x, y)])]))
    if y == _ZERO and (x.hi < 0 or x == _ZERO):
        return _PI if x.hi < 0 else _ZERO
    return Real(-_PI.hi, _PI.hi)


def _transcendental(name: str, a: Real) -> Real:
    if a == (_ONE if name == "log" else _ZERO):
        return _ONE if name in ("exp", "cos") else _ZERO
    # These are the functions behind mpmath's interval context. Each takes its precision as an
    # argument, so no state is shared with other threads or with the user's own mpmath.
    from mpmath.libmp import libmpf, libmpi

    precision = _BITS + 64 + max(magnitude(a.lo), magnitude(a.hi), 0)
    argument = tuple(
        libmpf.from_rational(end.numerator, end.denominator, precision, direction)
        for end, direction in zip(a, (libmpf.round_floor, libmpf.round_ceiling), strict=True)
    )
    image = getattr(libmpi, f"mpi_{name}")(argument, precision)
    lo, hi = (Fraction(*map(int, libmpf.to_rational(end))) for end in image)
    # mpmath rounds outwards from a result that is good to a few ulps. The padding is 2^64 of them.
    padding = Fraction(1, 1 << _BITS)
    return _settle(lo - abs(lo) * padding, hi + abs(hi) * padding)


_OPERATIONS: dict[str, Callable[..., Real]] = {
    "pi": lambda: _PI,
    "add": _add,
    "neg": lambda a: Real(-a.hi, -a.lo),
    "mul": _mul,
    "div": _div,
    "pow": _pow,
    "abs": _abs,
    "min": lambda a, b: Real(min(a.lo, b.lo), min(a.hi, b.hi)),
    "max": lambda a, b: Real(max(a.lo, b.lo), max(a.hi, b.hi)),
    "sqrt": _sqrt,
    "exp": _exp,
    "tanh": _tanh,
    "tan": lambda a: _div(_transcendental("sin", a), _transcendental("cos", a)),
    "step": lambda a: Real(Fraction(a.lo > 0), Fraction(a.hi >= 0)),
    "atan2": _atan2,
    **SWITCHES,
}


def apply(op: str, values: Sequence[Real]) -> Real:
    """Apply an operation to constants that meet its `requirement`."""
    if op in ("log", "sin", "cos", "atan"):
        return _transcendental(op, *values)
    return _OPERATIONS[op](*values)
