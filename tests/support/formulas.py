"""Formulas run by Python itself, sharing no code with aegen.

Exact values are rationals for as long as they can be, and Arb's balls after that. A comparison
of balls is true only when it is certain.
"""

import ast
import math
import re
from fractions import Fraction
from functools import cache, reduce

import numpy as np
from flint import arb, fmpq
from scipy import special

PRECISION = 2400  # bits: more than lie between the largest double and the least
SMOOTH = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh")
SPECIAL = ("log1p", "expm1", "cbrt", "erf", "erfc", "sigmoid", "softplus", "sech", "asinh")
SPECIAL += ("bearing",)
_DERIVED = ("sinh", "cosh", "csch", "coth", "asin", "acos", "acosh", "atanh")
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?")
_FINER_THAN_DOUBLES = fmpq(1, 2**1100)


class KinkError(ArithmeticError):
    """There may be no derivative here."""


def exact(value):
    """A double, an integer, a Fraction or a decimal string, as a rational."""
    if isinstance(value, fmpq | arb):
        return value
    fraction = Fraction(value)
    return fmpq(fraction.numerator, fraction.denominator)


def witnessed(value, lo, hi):
    """A witness's double as a rational, which must be in its range unless it prints as an end."""
    printed = exact(repr(value))
    meant = printed if printed in (lo, hi) else exact(value)
    assert lo <= meant <= hi
    return meant


def shortened(value):
    """A rational that has grown too long to be quick becomes a ball."""
    return arb(value) if isinstance(value, fmpq) and value.height_bits() > 6000 else value


def at_most(value, end):
    """Whether value <= end, a double. A ball that touches the end must be far finer than an ulp."""
    if not math.isfinite(end):
        return end > 0
    end = exact(end)
    if isinstance(value, fmpq) or value <= end or value > end:
        return value <= end
    return value.rad() < _FINER_THAN_DOUBLES


def holds(interval, value):
    return at_most(-value, -interval[0]) and at_most(value, interval[1])


class Dual:
    """A value with its derivative along one direction."""

    def __init__(self, value, slope=0):
        self.value, self.slope = value, exact(slope)

    def __neg__(self):
        return Dual(-self.value, -self.slope)

    def __add__(self, other):
        return Dual(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other):
        return self + -other

    def __mul__(self, other):
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def __truediv__(self, other):
        return self * Dual(1 / other.value, -other.slope / (other.value * other.value))


def _power(base, exponent):
    if isinstance(exponent, fmpq) and exponent.q == 1:
        if isinstance(base, arb) and exponent > 0:  # Arb's own power is NaN near zero
            return math.prod([base] * int(exponent))
        return base ** int(exponent)
    return base if base == 0 else arb(base) ** arb(exponent)


def _larger(a, b):
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def _dual_larger(a, b):
    if a.value > b.value or b.value > a.value:
        return a if a.value > b.value else b
    raise KinkError


def _dual_power(base, exponent):
    value = _power(base.value, exponent.value)
    slope = exponent.value * _power(base.value, exponent.value - 1) * base.slope
    if not exponent.slope == 0:  # noqa: SIM201 - for balls, != is not the negation of ==
        slope += value * arb(base.value).log() * exponent.slope
    return Dual(value, slope)


def _cbrt(x):
    return -_cbrt(-x) if x < 0 else x if x == 0 else x.root(3)


def _function(name):
    own = {
        "cbrt": _cbrt,
        "sigmoid": lambda x: 1 / (1 + (-x).exp()),
        "bearing": lambda x: arb.atan2(arb(1), x),
        "softplus": lambda x: x.exp().log1p(),
    }
    return lambda x: (own.get(name) or getattr(arb, name))(arb(x))


def _interp(larger):
    """The first value, plus each segment's slope times how much of it lies below x."""

    def function(x, xs, ys):
        total = ys[0]
        for x0, x1, y0, y1 in zip(xs, xs[1:], ys, ys[1:], strict=False):
            total = total + (y1 - y0) / (x1 - x0) * (-larger(-larger(x, x0), -x1) - x0)
        return total

    return function


def _chained(name, derivative):
    def function(x):
        value = _function(name)(x.value)
        return Dual(value, derivative(arb(x.value), value) * x.slope)

    return function


def _with_kinks(larger):
    return {
        "abs": lambda x: larger(x, -x),
        "max": lambda *items: reduce(larger, items),
        "min": lambda *items: -reduce(larger, [-item for item in items]),
        "interp": _interp(larger),
    }


_DERIVATIVES = {
    "sqrt": lambda x, y: 1 / (2 * y),
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sin": lambda x, y: x.cos(),
    "cos": lambda x, y: -x.sin(),
    "tan": lambda x, y: 1 + y * y,
    "atan": lambda x, y: 1 / (1 + x * x),
    "tanh": lambda x, y: 1 - y * y,
    "log1p": lambda x, y: 1 / (1 + x),
    "expm1": lambda x, y: x.exp(),
    "cbrt": lambda x, y: 1 / (3 * y * y),
    "erf": lambda x, y: 2 * (-x * x).exp() / arb.pi().sqrt(),
    "erfc": lambda x, y: -2 * (-x * x).exp() / arb.pi().sqrt(),
    "sigmoid": lambda x, y: y * y * (-x).exp(),
    "sech": lambda x, y: -y * x.tanh(),
    "asinh": lambda x, y: 1 / (1 + x * x).sqrt(),
}

EXACT = {
    **{name: _function(name) for name in (*SMOOTH, *SPECIAL, *_DERIVED)},
    **_with_kinks(_larger),
    "number": cache(exact),
    "power": _power,
    "half_turn": arb.pi,
}
DUAL = {
    **{name: _chained(name, derivative) for name, derivative in _DERIVATIVES.items()},
    **_with_kinks(_dual_larger),
    "number": cache(lambda text: Dual(exact(text))),
    "power": _dual_power,
    "half_turn": lambda: Dual(arb.pi()),
}
ROUGH = {  # on arrays of doubles, to guide searches: nothing is concluded from it
    **{name: getattr(np, name.replace("atan", "arctan")) for name in SMOOTH},
    **{name: getattr(special, name) for name in ("log1p", "expm1", "cbrt", "erf", "erfc")},
    "sigmoid": special.expit,
    "sech": lambda x: 1 / np.cosh(x),
    "asinh": np.arcsinh,
    **{name: getattr(np, name) for name in ("sinh", "cosh")},
    "csch": lambda x: 1 / np.sinh(x),
    **_with_kinks(np.maximum),
    "number": np.float64,
    "power": np.power,
    "half_turn": lambda: np.pi,
}


class _Powers(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if not isinstance(node.op, ast.Pow):
            return node
        return ast.Call(ast.Name("power", ast.Load()), [node.left, node.right], [])


@cache
def _compiled(formula):
    source = _NUMBER.sub(r"number('\g<0>')", formula).replace("^", "**")
    tree = _Powers().visit(ast.parse(re.sub(r"\bpi\b", "half_turn()", source), mode="eval"))
    return compile(ast.fix_missing_locations(tree), "<formula>", "eval")


def evaluate(formula, values, arithmetic=EXACT):
    return eval(_compiled(formula), arithmetic, values)
