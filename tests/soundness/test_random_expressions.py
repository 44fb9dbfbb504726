"""Random formulas of the whole language: the three primitives, and range by every method."""

import math
import random
import sys

import numpy as np
import pytest

from support.calculus import check_f, check_jacobian, check_remainder
from support.claims import check_all
from support.methods import SPLITTING, each, extensions, taylor
from support.random_models import decimal, double, formula, formulas, span
from support.reference import Reference

MAX = sys.float_info.max
INPUTS = {"x": (0, 1), "y": (0, 1)}
RADII = (0, 1e-15, 1e-7, 0.01, 0.3, 3)

LANGUAGE = Reference(inputs=INPUTS, outputs=formulas(random.Random(4), "xy", 2))

# Of any size of argument, and each finite while x and y are under 2^300.
WILD = Reference(
    inputs=INPUTS,
    outputs={
        f"f{k}": rule
        for k, rule in enumerate([
            "x*y", "x^3 - y", "1e-300*x*y + 1e100*x", "1e-320*x + y/3", "(x + y)^2 - x^2",
            "sin(x) + cos(y)", "atan(x*y)", "tanh(x) - x", "sqrt(abs(x))", "log(1 + x^2)",
            "x/(1 + y^2)", "max(x, y) - min(x, -y)", "abs(y)^1.5", "exp(-abs(atan(x)))",
        ])
    },
)  # fmt: skip
SCALES = [(-1074, -1060), (-1030, -1015), (-540, -480), (-270, -230), (-30, 30), (200, 300)]


def _long_model(rng):
    terms = (f"{decimal(rng)}*{formula(rng, 'xy', 2)}" for _ in range(210))
    rules = [" + ".join(next(terms) for _ in range(70)) for _ in range(3)]
    return Reference(inputs=INPUTS, outputs=dict(zip("abc", rules, strict=True)))


LONG = _long_model(random.Random(5))


def box(rng, radius):
    return {name: span(rng, 2, radius) for name in INPUTS}


def scaled_box(rng, exponents):
    ranges = ([double(rng, exponents), double(rng, exponents)] for _ in INPUTS)
    shapes = (lambda a, b: (a, b), lambda a, b: (a, a), lambda a, b: (a, math.nextafter(a, b)))
    return {
        name: tuple(sorted(rng.choice(shapes)(*ends)))
        for name, ends in zip(INPUTS, ranges, strict=True)
    }


@pytest.mark.parametrize("radius", RADII)
def test_f_holds_every_value(radius, rng):
    for _ in range(5):
        runs = LANGUAGE.runs(box(rng, radius))
        assert check_f(runs, rng)
        image = LANGUAGE.kernel.f(runs.box)
        assert np.median(np.ptp(image, axis=1)) < 10 * radius + 1e-14


@pytest.mark.parametrize("radius", RADII)
@pytest.mark.parametrize("rings", [1, 3])
def test_each_ring_holds_the_jacobian(radius, rings, rng):
    runs = LANGUAGE.runs(box(rng, radius))
    assert check_jacobian(runs, rng, rings) >= 100 * rings
    if radius < 1e-6:
        assert np.ptp(LANGUAGE.kernel.jacobian(runs.box, rings), axis=-1).max() < 1e-2


@pytest.mark.parametrize("radius", RADII)
@pytest.mark.parametrize("rings", [1, 10])
def test_the_remainder_holds_what_the_tangent_misses(radius, rings, rng):
    runs = LANGUAGE.runs(box(rng, radius))
    assert check_remainder(runs, rng, rings) >= 50
    if radius < 1e-6:
        assert abs(LANGUAGE.kernel.remainder(runs.box, rings)).max() < 1e-9


@each(*extensions(), *taylor(3), SPLITTING)
def test_range_by_every_method(method, rng):
    for radius in (rng.choice(RADII[:2]), 1e-7, rng.choice(RADII[3:])):
        runs = LANGUAGE.runs(box(rng, radius))
        result = runs.analyse(**method)
        assert result.status == "ok", result.message
        counts = check_all(result, runs, rng, samples=4)
        assert counts["inner"] >= 40 or radius != 1e-7


@pytest.mark.parametrize("exponents", [*SCALES, (500, 1023), (-1074, 1023)], ids=str)
def test_primitives_at_every_magnitude(exponents, rng):
    for _ in range(2):
        runs = WILD.runs(scaled_box(rng, exponents))
        assert check_f(runs, rng, 4) and check_jacobian(runs, rng, 2)
        assert check_remainder(runs, rng, 10, 4)


@each(*extensions()[4::4], *taylor(3)[:1])
@pytest.mark.parametrize("exponents", SCALES, ids=str)
def test_range_at_every_magnitude(method, exponents, rng):
    runs = WILD.runs(scaled_box(rng, exponents))
    assert check_all(runs.analyse(**method), runs, rng, samples=4)["outer"]


@each(*extensions()[4::4], *taylor(3)[:1])
@pytest.mark.parametrize("x", [(1e200, 2e200), (-MAX, MAX), MAX, (-MAX, 0)], ids=str)
def test_overflow_is_a_status_and_never_a_bound(method, x):
    result = WILD.kernel.range({"x": x, "y": (1, 2)}, **method)
    assert result.status == "diverged" and "diverges" in result.message
    assert np.isnan(result.outer).all() and np.isnan(result.inner).all()
    assert result.outer_set is None and result.inner_set is None


def test_a_long_model_runs_from_a_table(rng):
    assert "static const int32_t code[]" in LONG.kernel.source(method="taylor", degree=2)
    for radius in (0, 1e-7, 0.02):
        runs = LONG.runs(box(rng, radius))
        result = runs.analyse(method="taylor", degree=2)
        assert check_all(result, runs, rng, samples=4)["inner"] == 6 * (radius > 0)


def test_the_jacobian_of_a_long_model_runs_from_a_table(rng):
    assert LONG.kernel.source(method="quadrature").count("static const int32_t code[]") >= 1
    for radius in (0, 1e-7, 0.002):
        runs = LONG.runs(box(rng, radius))
        result = runs.analyse(method="quadrature")
        assert check_all(result, runs, rng, samples=4)["inner"] == 6 * (radius > 0)


def test_a_table_that_skips_ranges(rng):
    """Second derivatives leave many ranges unread, and these fill a table."""
    deep = Reference(inputs=INPUTS, outputs=formulas(random.Random(102), "xy", 3))
    for x in (("0.87", "1.28"), ("-0.44", "2.96")):
        assert check_remainder(deep.runs({"x": x, "y": ("-1.9", "-1.6")}), rng, 10) >= 200
