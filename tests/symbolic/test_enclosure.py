"""Rational enclosures hold mpmath's values, and are exact where the formula is."""

import math
import random
from fractions import Fraction

import mpmath
import pytest

import aegen
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.lowering import lower
from aegen.symbolic.polylines import ANYTHING, Span
from support.formulas import EXACT

FORMULAS = [
    *("x*y - 3*x", "x^3 - y^2", "y/x", "abs(x) - min(x, y)*max(y, 2)", "x^999 + y^1000"),
    *("sqrt(x) + log(y)", "exp(300*x) - tanh(y)", "sin(x)*cos(y)", "atan(x) + tan(y)", "x^1.25"),
    *("log1p(x) - expm1(y)", "erf(x)*erfc(y)", "sigmoid(x) + sech(y)", "asinh(x) + y^(-0.25)"),
    *("cbrt(x)", "csch(x)", "interp(x, [-1, pi/4, 2], [1, -sqrt(2), 0.25])"),
]
ORACLE = {
    **vars(mpmath),
    "cbrt": lambda x: mpmath.sign(x) * mpmath.cbrt(abs(x)),
    "interp": EXACT["interp"],
}


def enclosure(formula, *spans):
    program = lower(aegen.Function(inputs={"x": 1, "y": 1}, outputs={"z": formula}))
    return enclose(program.graph, program.outputs, spans)[0]


def real(end):
    return (
        mpmath.mpf(end) if isinstance(end, float) else mpmath.mpf(end.numerator) / end.denominator
    )


@pytest.mark.parametrize("formula", FORMULAS)
def test_it_holds_every_defined_value(formula):
    rng, checked = random.Random(1), 0
    for _ in range(60):
        ends = [sorted(Fraction(rng.randint(-30, 30), 7) for _ in "lh") for _ in "xy"]
        spans = [
            Span(rng.choice([lo, lo, -math.inf]), rng.choice([hi, hi, math.inf])) for lo, hi in ends
        ]
        span = enclosure(formula, *spans)
        x, y = (rng.choice([lo, hi, (lo + hi) / 2]) for lo, hi in ends)
        with mpmath.workprec(600):
            names = {**ORACLE, "x": real(x), "y": real(y)}
            value = eval(formula.replace("^", "**"), names) if x and y else None
            if isinstance(value, mpmath.mpf):
                slack = mpmath.ldexp(max(abs(value), 1), -550)
                assert real(span.lo) - slack <= value <= real(span.hi) + slack
                checked += 1
    assert checked


@pytest.mark.parametrize(
    ("formula", "lo", "hi"),
    [
        ("clip(x*y, -0.1, 0.8)", "-0.1", "0.8"),
        ("0.3*tanh(x) + 0.1*sin(y)", "-0.4", "0.4"),
        ("0.7/(1 + x^2)", "0", "0.7"),
        ("min(abs(x), 0.3) - min(exp(y), 0.1)", "-0.1", "0.3"),
        ("interp(x*y, [0, 0.1, 0.3], [0.2, 0.7, -0.1])", "-0.1", "0.7"),
        ("0.1*erf(x) + 0.2*sigmoid(y)", "-0.1", "0.3"),
    ],
)
def test_a_bounded_formula_has_exact_ends_on_any_input(formula, lo, hi):
    assert enclosure(formula, ANYTHING, ANYTHING) == (Fraction(lo), Fraction(hi))
