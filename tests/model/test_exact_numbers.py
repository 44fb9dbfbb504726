"""Rounding to doubles and the folding of constants, against fractions and Arb."""

import ctypes
import ctypes.util
import math
import platform
import random
import sys
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx, fmpq

from aegen.errors import InputError
from aegen.language.exact import Real
from aegen.model.ranges import read_ranges
from aegen.model.scope import Scope


def fractions_of_all_sizes():
    rng = random.Random(1)
    for _ in range(2000):
        ratio = Fraction(rng.randint(-(10**20), 10**20), rng.randint(10**19, 10**20))
        yield ratio * Fraction(2) ** rng.choice([0, 52, -1022, -1074, rng.randint(-1100, 1010)])
    yield from map(Fraction, [0, 1, -0.1, 5e-324, sys.float_info.max, 2**53 + 1, 2**53 - 1])


def test_doubles_are_the_neighbours_of_a_fraction():
    for value in fractions_of_all_sizes():
        real = Real.of(value)
        assert real.below <= value <= real.above
        assert real.nearest == float(value)
        is_double = Fraction(float(value)) == value
        assert real.above == (real.below if is_double else math.nextafter(real.below, math.inf))


def test_beyond_the_doubles_only_the_far_side_is_infinite():
    huge, largest = Fraction(10) ** 400, sys.float_info.max
    assert (Real.of(huge).below, Real.of(huge).above) == (largest, math.inf)
    assert (Real.of(-huge).below, Real.of(-huge).above) == (-math.inf, -largest)


def test_rounding_ignores_the_processor_mode():
    upward = {"x86_64": 0x800, "aarch64": 0x400000, "arm64": 0x400000}.get(platform.machine())
    if upward is None:
        pytest.skip("the value of FE_UPWARD is not known for this processor")
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    reals = [Real.of(value) for value in fractions_of_all_sizes()]
    expected = [(real.below, real.nearest, real.above) for real in reals]
    assert libm.fesetround(upward) == 0
    try:
        found = [(real.below, real.nearest, real.above) for real in reals]
    finally:
        libm.fesetround(0)
    assert found == expected


def test_a_decimal_point_has_no_inner_double():
    point = read_ranges(Scope(), "0.1").items[0]
    assert point.is_point
    assert point.outer == (math.nextafter(0.1, 0), 0.1)
    assert point.inner == (0.1, math.nextafter(0.1, 0))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2", "3/10"),
        ("2^3^2", "512"),
        ("-2^2", "-4"),
        ("2^-2", "1/4"),
        ("8/4/2 - 3 - 1", "-3"),
        ("sqrt(0.09)", "3/10"),
        ("4^-1.5", "1/8"),
        ("0^0 + 0^0.3", "1"),
        ("exp(0) + cos(0) + log(1) + sin(0) + tan(0) + atan(0) + tanh(0)", "2"),
        ("max(1, 3, 2) - min(1, -3) + abs(-1/3)", "19/3"),
    ],
)
def test_rational_constants_are_exact(text, value):
    assert Scope().constant(text) == Real.of(Fraction(value))


def ball(value):
    value = Fraction(value)
    return arb(fmpq(value.numerator, value.denominator))


@pytest.fixture
def precise_arb():
    with ctx.workprec(12000):
        yield


def assert_tightly_encloses(real, truth):
    assert ball(real.lo) < truth < ball(real.hi)
    assert ball(real.hi - real.lo) < abs(truth) * 1e-40


@pytest.mark.parametrize("name", ["sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh"])
def test_functions_of_constants_are_enclosed(name, precise_arb):
    rng = random.Random(name)
    arguments = [f"{rng.uniform(0.1, 9):.17f}e{rng.randint(-30, 1)}" for _ in range(30)]
    arguments += ["2e-300", "0.25" + "0" * 200 + "1", "1.5707963267948966"]
    if name not in ("exp", "tanh"):
        arguments += ["2e22", "1.7e308"]
    if name not in ("sqrt", "log"):
        arguments += [f"-{argument}" for argument in arguments]
    for argument in arguments:
        truth = getattr(ball(argument), name)()
        assert_tightly_encloses(Scope().constant(f"{name}({argument})"), truth)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("pi", arb.pi),
        ("-1/pi^3", lambda: -1 / arb.pi() ** 3),
        ("(1 - pi)^3", lambda: (1 - arb.pi()) ** 3),
        ("2^pi", lambda: 2 ** arb.pi()),
        ("0.3^-0.7", lambda: ball("0.3") ** ball("-0.7")),
        ("0.9999^100000", lambda: ball("0.9999") ** 100000),
        ("abs(1 - sqrt(2))*max(pi, 3)", lambda: (arb(2).sqrt() - 1) * arb.pi()),
    ],
)
def test_compound_constants_are_enclosed(text, truth, precise_arb):
    assert_tightly_encloses(Scope().constant(text), truth())


def test_extreme_arguments_still_give_enclosures():
    tiny, one = Scope().constant("exp(-1e300)"), Scope().constant("tanh(1e308)")
    assert (tiny.below, tiny.above) == (0, 5e-324)
    assert (one.below, one.above) == (math.nextafter(1, 0), 1)


def test_the_precision_of_mpmath_is_neither_used_nor_changed():
    expected = Scope().constant("exp(1)")
    with mpmath.workprec(10):
        assert Scope().constant("exp(1)") == expected
        assert (mpmath.mp.prec, mpmath.iv.prec) == (10, 53)


@pytest.mark.parametrize(
    "text",
    ["1/0", "0^-1", "sqrt(-1)", "log(0)", "(-8)^(1/3)", "tan(pi/2)", "1/sin(pi)", "0*log(1 - 2)"],
)
def test_constants_outside_a_domain_are_refused(text):
    with pytest.raises(InputError, match="undefined"):
        Scope().constant(text)
