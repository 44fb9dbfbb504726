"""Each relaxed neuron holds its activation, by its own rounding terms alone."""

import math
import random

import mpmath
import pytest
from mpmath import mpf

import aegen
from aegen.codegen import routines
from aegen.codegen.layout import Layout
from support.harness import BUILDS, built

RAMP, TANH, SIGMOID, DIVISION = range(4)
CASES = 300


@pytest.fixture(scope="module", params=BUILDS)
def neurons(request):
    layout = Layout(aegen.Function(inputs={"x": (0, 1)}, outputs={"y": "x"}), (True,), "taylor")
    return built(request.param, "neuron_harness.c", layout, routines.generate(layout))


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workprec(300):
        yield


def stretch(rng, least, most):
    """A centre, and a reach between two powers of two. Their sum and difference are exact."""
    reach = 2 ** rng.uniform(least, most)
    centre = rng.uniform(-1, 1) * rng.choice([reach, 3])
    grid = 2 * math.ulp(abs(centre) + reach)
    return round(centre / grid) * grid, math.ceil(reach / grid) * grid


def assert_held(relaxed, activation, centre, reach, knots):
    level, slope, bend, miss = map(mpf, relaxed)
    inside = [mpf(knot) - centre for knot in knots if abs(mpf(knot) - centre) <= reach]
    for t in [*inside, *(reach * mpf(k) / 4 for k in range(-4, 5))]:
        assert abs(activation(centre + t) - (level + slope * t + bend * t * t)) <= miss


def level_points(slope):
    """Where tanh has this slope, and so is furthest from a chord."""
    touch = mpmath.atanh(mpmath.sqrt(1 - mpf(slope))) if 0 < slope <= 1 else 0
    return -touch, touch


@pytest.mark.parametrize(
    ("lo", "hi", "leak"), [(0, math.inf, 0), (0, math.inf, 0.1), (0, 6, 0), (-0.3, 0.7, 0)]
)
def test_ramps(neurons, lo, hi, leak):
    rng = random.Random(1)
    stretches = [stretch(rng, -30, 6) for _ in range(CASES)]
    found = neurons("relax", [(RAMP, lo, hi, leak, 1, *own) for own in stretches], 4)
    for relaxed, own in zip(found, stretches, strict=True):
        assert_held(relaxed, lambda x: min(max(x, lo), hi) + leak * min(x, 0), *own, (lo, hi))


@pytest.mark.parametrize(
    ("kind", "scale", "activation"), [(TANH, 1, mpmath.tanh), (SIGMOID, 2, mpmath.sigmoid)]
)
@pytest.mark.parametrize("reaches", [(-50, -10), (-10, 1), (-1, 6)])
def test_squashes(neurons, kind, scale, activation, reaches):
    rng = random.Random(2)
    stretches = [stretch(rng, *reaches) for _ in range(CASES)]
    found = neurons("relax", [(kind, 0, 0, 0, 1, *own) for own in stretches], 4)
    for relaxed, own in zip(found, stretches, strict=True):
        knots = [scale * point for point in level_points(relaxed[1] * scale**2)]
        assert_held(relaxed, activation, *own, knots)


def test_quotients(neurons):
    rng = random.Random(3)
    for _ in range(CASES):
        divisor, own = rng.uniform(0.01, 100) * rng.choice([-1, 1]), stretch(rng, -30, 6)
        [relaxed] = neurons("relax", [(DIVISION, 0, 0, 0, divisor, *own)], 4)
        assert_held(relaxed, lambda x, divisor=divisor: x / divisor, *own, ())
