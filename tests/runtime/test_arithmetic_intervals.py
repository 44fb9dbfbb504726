"""Interval operations and Taylor coefficients, one by one, against exact values."""

import itertools
import math
import operator
import random
import sys
from fractions import Fraction

import pytest
from flint import arb, arb_series, ctx

from support.formulas import exact, holds
from support.harness import BUILDS, harness
from support.random_models import double

INF, MAX, MIN = math.inf, sys.float_info.max, sys.float_info.min
SPECIAL = [0.0, MIN, 1.5 * MIN, 2.0**-537, 2.0**-500, 1 - 2.0**-53, 1.0, 1 + 2.0**-52, 3.0]
SPECIAL += [2.0**26 + 1, 2.0**27 - 1, 2.0**53, 2.0**512, MAX / 2, MAX]
SPECIAL += [-x for x in SPECIAL[1:]]
BINARY = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "min": min, "max": max}
BINARY |= {"sharp_add": operator.add, "sharp_mul": operator.mul}
SERIES = {
    "real_power": lambda x: (x.log() * exact("-0.3")).exp(),
    "reciprocal": lambda x: 1 / x,
    "tanh": lambda x: 1 - 2 / ((2 * x).exp() + 1),
    "log1p": lambda x: (1 + x).log(),
    "expm1": lambda x: x.exp() - 1,
    "cbrt": lambda x: ((x * x).log() / 6).exp() * x[0].sgn(),
    "sigmoid": lambda x: 1 / (1 + (-x).exp()),
    "softplus": lambda x: (1 + x.exp()).log(),
    "sech": lambda x: 2 / (x.exp() + (-x).exp()),
    "bearing": lambda x: arb.pi() / 2 - x.atan(),
    "csch": lambda x: 2 / (x.exp() - (-x).exp()),
    "asinh": lambda x: (x + (x * x + 1).sqrt()).log(),
    **{
        name: getattr(arb_series, name)
        for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "erf", "erfc")
    },
}


@pytest.fixture(params=BUILDS)
def run(request):
    return harness(request.param)


def number(rng):
    """Some have few bits, as only their products can be exact."""
    x = double(rng, rng.choice([(-2, 2), (-2, 2), (-60, 60), (-540, -490), (-1022, 1022)]))
    significand, exponent = math.frexp(x)
    bits = rng.choice([1, 25, 26, 27, 28, 53, 53, 53])
    return math.ldexp(math.trunc(significand * 2**bits), exponent - bits)


def intervals(count):
    rng = random.Random(count)
    drawn = [sorted((x := number(rng), rng.choice([x, number(rng)]))) for _ in range(count)]
    return [*drawn, [-INF, INF], [-INF, -2.0], [0.0, INF], [-INF, 0.0], [0.0, 1.0], [-1.0, 0.0]]


def members(interval):
    lo, hi = interval
    points = {exact(max(lo, -MAX)) * (1 + (lo == -INF)), exact(min(hi, MAX)) * (1 + (hi == INF))}
    return [*points, *[exact(0)] * (lo <= 0 <= hi)]


def assert_encloses(found, values, operands, ulps=4):
    lo, hi = found
    assert lo <= min(hi, MAX) and hi >= -MAX, (found, operands)
    assert all(end == 0 or abs(end) >= MIN for end in found), (found, operands)
    assert all(holds(found, value) for value in values), (found, operands)
    if max(map(abs, operands)) < INF and max(map(abs, values)) < exact(1e300):
        for end, ideal in ((lo, min(values)), (hi, max(values))):
            assert abs(end - float(ideal)) <= ulps * math.ulp(float(ideal)) + 1e-149, operands


@pytest.mark.parametrize("name", BINARY)
def test_binary_operations(run, name):
    rows = [[a, a, b, b] for a, b in itertools.product(SPECIAL, repeat=2)]
    rows += [a + b for a, b in itertools.product(intervals(24), intervals(25))]
    rows += [a + b for a, b in zip(intervals(600), intervals(601), strict=False)]
    for row, found in zip(rows, run(name, rows, 2), strict=True):
        values = [BINARY[name](a, b) for a in members(row[:2]) for b in members(row[2:])]
        assert_encloses(found, values, row)


@pytest.mark.parametrize(
    ("name", "exponent"),
    [("abs", 1), ("square", 2), *itertools.product(["power", "sharp_power"], [1, 2, 3, 6, 7])],
)
def test_powers(run, name, exponent):
    rows = [[*ends, exponent] for ends in intervals(300) + [[x, x] for x in SPECIAL]]
    for row, found in zip(rows, run(name, rows, 2), strict=True):
        values = [abs(x) if name == "abs" else x**exponent for x in members(row[:2])]
        assert_encloses(found, values, row, 4 * exponent)
        assert found[0] >= 0 or min(values) < 0


def test_reciprocal(run):
    rows = intervals(500) + [[x, x] for x in SPECIAL]
    for (lo, hi), found in zip(rows, run("reciprocal", rows, 2), strict=True):
        if lo <= 0 <= hi:
            assert found == [-INF, INF]
        else:
            assert_encloses(found, [1 / x for x in members((lo, hi))], (lo, hi))
            assert found[0] >= 0 if lo > 0 else found[1] <= 0


def test_scaling_counts_the_rounding_of_the_weight(run):
    """The worst weight is half an ulp from a double just above 1, and the product just under 2."""
    rng = random.Random(1)
    weights = [1 + rng.random() ** 8 for _ in range(1000)]
    rows = [[x := rng.choice([-2, 2, 1.001]) / w * (1 - rng.random() ** 8), x, w] for w in weights]
    rows += [[*ends, abs(number(rng))] for ends in intervals(200)]
    for row, found in zip(rows, run("scale", rows, 2), strict=True):
        nearby = (math.nextafter(row[2], side) for side in (0, INF))
        reals = [(exact(row[2]) + exact(other)) / 2 for other in nearby]
        assert_encloses(found, [w * x for w in reals for x in members(row[:2])], row, 6)


def test_sharp_operations_keep_exact_ends(run):
    assert run("sharp_add", [[-1, 0.5, 1, 1]], 2) == [[0, 1.5]]
    assert run("sharp_add", [[0.1, 0.1, -0.1, -0.1]], 2) == [[0, 0]]
    assert run("sharp_mul", [[0, 0.1, 0.5, 4], [-3, 5, 7, 7]], 2) == [[0, 0.4], [-21, 35]]
    assert run("sharp_power", [[-1, 1, 2], [-3, 2, 3]], 2) == [[0, 1], [-27, 8]]


def test_intervals_and_balls_convert_outward(run):
    rows = intervals(500)[:500] + [sorted(pair) for pair in itertools.product(SPECIAL, repeat=2)]
    for (lo, hi), (mid, rad) in zip(rows, run("ball", rows, 2), strict=True):
        assert all(holds((-rad, rad), exact(end) - exact(mid)) for end in (lo, hi))
    balls = [[mid, abs(rad)] for mid, rad in rows]
    for (mid, rad), found in zip(balls, run("near", balls, 2), strict=True):
        assert_encloses(found, [exact(mid) - exact(rad), exact(mid) + exact(rad)], (mid, rad))
    unknown = [[INF, 1], [1, INF], [math.nan, 1], [1, math.nan], [-INF, INF]]
    assert run("near", unknown, 2) == [[-INF, INF]] * 5


def test_subnormals_are_moved_outward(run):
    rows = [[5e-324], [-5e-324], [MIN / 2], [0.0], [-0.0], [MIN], [-0.1]]
    expected = [[0, MIN], [-MIN, 0], [0, MIN], [0, 0], [0, 0], [MIN, MIN], [-0.1, -0.1]]
    assert run("normal", rows, 2) == expected


@pytest.mark.parametrize("name", SERIES)
def test_taylor_coefficients(run, name):
    rng = random.Random(name)
    signs = [1] if name in ("real_power", "sqrt", "log", "log1p") else [-1, 1]
    starts = [rng.choice(signs) * abs(double(rng, (-8, 4))) for _ in range(60)]
    exponent = [math.nextafter(-0.3, -1), -0.3]
    assert Fraction(exponent[0]) < Fraction("-0.3") < Fraction(exponent[1])
    rows = [[x, x + abs(x) * rng.choice([0, 0, 1e-9, 0.3]), *exponent] for x in starts]
    with ctx.workprec(1300):
        for row, found in zip(rows, run(f"series_{name}", rows, 16), strict=True):
            for x in (row[0], row[1], rng.uniform(row[0], row[1])):
                truth = SERIES[name](arb_series([arb(min(x, row[1])), 1], prec=8))
                for k in range(8):
                    assert holds(found[2 * k : 2 * k + 2], truth[k]), (row, k)
            if row[0] == row[1]:
                scale = max(1, *map(abs, found))
                assert all(found[k + 1] - found[k] < 1e-11 * scale for k in range(0, 16, 2))
