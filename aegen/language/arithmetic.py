"""The expression language on constants: exact for rationals, otherwise a rigorous enclosure."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Literal

from aegen.language.diagnostics import ModelError
from aegen.language.exact import LARGEST, Real, magnitude, quantize
from aegen.language.limits import MAX_CONSTANT_EXPONENT, MAX_EXACT_BITS, MAX_EXPONENT
from aegen.language.switches import SWITCHES

Domain = Literal["nonnegative", "positive", "above_minus_one", "nonzero", "no_pole"]

_BITS = 256
_FINEST = -4096
_SMALL = Fraction(1, 1 << _BITS // 3)  # below which a series beats a formula that cancels
_FAR = Fraction(50)  # past which erfc is under exp(-2500)
_PI_DIGITS = 31415926535897932384626433832795028841971693993751058209749445923078164062862
_PI = Real(Fraction(_PI_DIGITS, 10**76), Fraction(_PI_DIGITS + 1, 10**76))
_ZERO, _ONE = Real.of(0), Real.of(1)
_TOO_LARGE = "is too large: the largest double is about 1.8e308"
_DOMAINS: dict[str, tuple[int, Domain]] = {
    "div": (1, "nonzero"),
    "sqrt": (0, "nonnegative"),
    "log": (0, "positive"),
    "log1p": (0, "above_minus_one"),
    "csch": (0, "nonzero"),
    "tan": (0, "no_pole"),
}
_DEMANDS: dict[Domain, str] = {
    "nonnegative": "must not be negative",
    "positive": "must be positive",
    "above_minus_one": "must be greater than -1",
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
    if domain == "above_minus_one":
        value = _shifted(value, 1)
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


def _shifted(a: Real, by: int) -> Real:
    return Real(a.lo + by, a.hi + by)


def _neg(a: Real) -> Real:
    return Real(-a.hi, -a.lo)


def _rising(at: Callable[[Fraction], Real], a: Real) -> Real:
    """A rising function, from what encloses it at a point."""
    first = at(a.lo)
    return _settle(first.lo, (first if a.is_exact else at(a.hi)).hi)


def _hull(a: Real, b: Real, op: Callable[[Fraction, Fraction], Fraction]) -> Real:
    corners = [op(x, y) for x in set(a) for y in set(b)]
    return _settle(min(corners), max(corners))


def _mul(a: Real, b: Real) -> Real:
    return _hull(a, b, Fraction.__mul__)


def _div(a: Real, b: Real) -> Real:
    return _hull(a, b, Fraction.__truediv__)


def _abs(a: Real) -> Real:
    return Real(max(a.lo, -a.hi, Fraction(0)), max(-a.lo, a.hi))


def _root_at(degree: int, x: Fraction) -> Real:
    """The n-th root of p/q is that of the integer p q^(n-1) 2^nk, over q 2^k."""
    if x <= 0:
        return _neg(_root_at(degree, -x)) if x else _ZERO
    power = x.numerator * x.denominator ** (degree - 1) << degree * _BITS
    floor = 1 << -(-power.bit_length() // degree)
    # From above, Newton's method on integers falls to the root rounded down, and no further.
    while (closer := ((degree - 1) * floor + power // floor ** (degree - 1)) // degree) < floor:
        floor = closer
    scale = x.denominator << _BITS
    return Real(Fraction(floor, scale), Fraction(floor + (floor**degree != power), scale))


def _sqrt(a: Real) -> Real:
    return _rising(partial(_root_at, 2), a)


def _hypot(a: Real, b: Real) -> Real:
    return _sqrt(Real(*(x**2 + y**2 for x, y in zip(_abs(a), _abs(b), strict=True))))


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


def _tanh_at(x: Fraction) -> Real:
    if x < 0:
        return _neg(_tanh_at(-x))
    if x < _SMALL:
        return Real(x - x**3 / 3, x)
    small = _exp(Real.of(-2 * x))
    return Real((1 - small.hi) / (1 + small.hi), (1 - small.lo) / (1 + small.lo))


def _log1p_at(x: Fraction) -> Real:
    if abs(x) < _SMALL:
        return _near(x - x**2 / 2, x**3)
    return _transcendental("log", Real.of(1 + x))


def _expm1_at(x: Fraction) -> Real:
    return _near(x + x**2 / 2, x**3) if abs(x) < _SMALL else _shifted(_exp(Real.of(x)), -1)


def _near(value: Fraction, error: Fraction) -> Real:
    return Real(value - abs(error), value + abs(error))


def _sigmoid_at(x: Fraction) -> Real:
    small = _exp(Real.of(-abs(x)))
    return _div(small if x < 0 else _ONE, _shifted(small, 1))


def _softplus_at(x: Fraction) -> Real:
    return _add(Real.of(max(x, _ZERO.lo)), _rising(_log1p_at, _exp(Real.of(-abs(x)))))


def _sech(a: Real) -> Real:
    small = _exp(_neg(_abs(a)))
    return _rising(lambda e: Real.of(2 * e / (1 + e**2)), Real(small.lo, min(small.hi, _ONE.hi)))


def _asinh_at(x: Fraction) -> Real:
    if x < 0:
        return _neg(_asinh_at(-x))
    root = _root_at(2, 1 + x**2)
    least, most = (x + x**2 / (1 + end) for end in (root.hi, root.lo))
    return _rising(_log1p_at, Real(least, most))


def _erf_at(x: Fraction) -> Real:
    if abs(x) < 1:
        return _transcendental("erf", Real.of(x))
    return _shifted(_neg(_erfc_at(x)), 1)


def _erfc_at(x: Fraction) -> Real:
    if x < 0:
        return _shifted(_neg(_erfc_at(-x)), 2)
    value = _transcendental("erfc", Real.of(min(x, _FAR)))
    return value if x < _FAR else Real(_ZERO.lo, value.hi)


def _interp(a: Real, *table: Real) -> Real:
    """The hull of the values at both ends of `a`, and at the points of the table between them."""
    xs, ys = table[: len(table) // 2], table[len(table) // 2 :]
    first = bisect_left(xs, a.lo, key=lambda x: x.hi)
    last = bisect_right(xs, a.hi, key=lambda x: x.lo)
    ends = [end for y in ys[first:last] for end in y]
    # An end that may be a point of the table may be on either side of it.
    for at, segments in ((a.lo, (first, first + 1)), (a.hi, (last - 1, last))):
        for k in segments:
            if 0 < k < len(xs) and xs[k - 1].lo <= at <= xs[k].hi:
                points = zip(xs[k - 1], xs[k], strict=True)
                shares = (min(max((at - x0) / (x1 - x0), _ZERO.lo), _ONE.lo) for x0, x1 in points)
                pairs = list(zip(ys[k - 1], ys[k], strict=True))
                ends += (y0 + share * (y1 - y0) for share in shares for y0, y1 in pairs)
    ends += [*ys[0]] * (a.lo <= xs[0].hi) + [*ys[-1]] * (a.hi >= xs[-1].lo)
    lo, hi = min(ends), max(ends)
    return Real(_settle(lo, lo).lo, _settle(hi, hi).hi)


def _atan2(y: Real, x: Real) -> Real:
    if x.lo > 0 and x.lo >= _abs(y).lo:
        return apply("atan", [_div(y, x)])
    if y.lo > 0 or y.hi < 0:
        quarter = _div(_PI, Real.of(2 if y.lo > 0 else -2))
        return _add(quarter, apply("neg", [apply("atan", [_div(x, y)])]))
    if y == _ZERO and (x.hi < 0 or x == _ZERO):
        return _PI if x.hi < 0 else _ZERO
    return Real(-_PI.hi, _PI.hi)


def _transcendental(name: str, a: Real) -> Real:
    if a == (_ONE if name == "log" else _ZERO):
        return _ONE if name in ("exp", "cos", "erfc") else _ZERO
    # These are the functions behind mpmath's interval context. Each takes its precision as an
    # argument, so no state is shared with other threads or with the user's own mpmath.
    from mpmath.libmp import libhyper, libmpf, libmpi

    precision = _BITS + 64 + max(magnitude(a.lo), magnitude(a.hi), 0)
    argument = tuple(
        libmpf.from_rational(end.numerator, end.denominator, precision, direction)
        for end, direction in zip(a, (libmpf.round_floor, libmpf.round_ceiling), strict=True)
    )
    if name in ("erf", "erfc"):  # which are monotone, and have no interval form
        image = [getattr(libhyper, f"mpf_{name}")(end, precision) for end in argument]
    else:
        image = getattr(libmpi, f"mpi_{name}")(argument, precision)
    lo, hi = sorted(Fraction(*map(int, libmpf.to_rational(end))) for end in image)
    # mpmath rounds outwards from a result that is good to a few ulps. The padding is 2^64 of them.
    padding = Fraction(1, 1 << _BITS)
    return _settle(lo - abs(lo) * padding, hi + abs(hi) * padding)


_OPERATIONS: dict[str, Callable[..., Real]] = {
    "pi": lambda: _PI,
    "add": _add,
    "neg": _neg,
    "mul": _mul,
    "div": _div,
    "pow": _pow,
    "abs": _abs,
    "min": lambda a, b: Real(min(a.lo, b.lo), min(a.hi, b.hi)),
    "max": lambda a, b: Real(max(a.lo, b.lo), max(a.hi, b.hi)),
    "sqrt": _sqrt,
    "hypot": _hypot,
    "exp": _exp,
    "tanh": partial(_rising, _tanh_at),
    "cbrt": partial(_rising, partial(_root_at, 3)),
    "log1p": partial(_rising, _log1p_at),
    "expm1": partial(_rising, _expm1_at),
    "erf": partial(_rising, _erf_at),
    "erfc": lambda a: _rising(lambda x: _erfc_at(-x), _neg(a)),
    "sigmoid": partial(_rising, _sigmoid_at),
    "softplus": partial(_rising, _softplus_at),
    "sech": _sech,
    "csch": lambda a: _div(_sech(a), _rising(_tanh_at, a)),
    "asinh": partial(_rising, _asinh_at),
    "interp": _interp,
    "tan": lambda a: _div(_transcendental("sin", a), _transcendental("cos", a)),
    "step": lambda a: Real(Fraction(a.lo > 0), Fraction(a.hi >= 0)),
    "atan2": _atan2,
    "bearing": partial(_atan2, _ONE),
    **SWITCHES,
}


def apply(op: str, values: Sequence[Real]) -> Real:
    """Apply an operation to constants that meet its `requirement`."""
    if op in ("log", "sin", "cos", "atan"):
        return _transcendental(op, *values)
    return _OPERATIONS[op](*values)
