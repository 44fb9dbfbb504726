"""Small inputs that trip up other tools, each with its whole kind, against exact ranges."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.claims import assert_between, check_all
from support.formulas import exact
from support.methods import SPLITTING, each, extensions, taylor
from support.random_models import decimal, double, span
from support.reference import Reference

METHODS = [*extensions()[::2], *taylor(1, 3)[::2], SPLITTING]
TRAPS = Reference(
    inputs={"x": (0, 1), "y": (0, 1), "big": 0, "point": 0},
    outputs={
        "absorbed": "((x + big) + 1500) - big",
        "expanded": "(x + big)^2 - big*(big + 2*x) + 1e22 - 1e22",
        "hidden": "max(x + big, big) - big",
        "product": "x*x*x",
        "square": "x^2",
        "fourth": "-x^4",
        "seventh": "x^7",
        "mixed": "x*y",
        "thrice": "3*point",
        "shifted": "x + point",
        "same": "x",
        "offset": "x - 1",
        "constant": "0.1 + 0.2",
        "vee": "abs(x) - x/2",
        "saturated": "max(min(2*x + y, 1), -1) - y",
        "nested": "abs(abs(x) - 1)",
        "lower": "min(x, y)",
    },
)
NAMES = list(TRAPS.rules)
ROBUST = Reference(
    inputs={"u": (2, 3)},
    disturbances={"w": (-0.5, 1)},
    outputs={"y": "u^2 - u + w*u/2 - 0.375*w"},
)


def true_ranges(runs):
    """Each output is extreme at a corner, or where a turn or a kink meets an edge or another."""
    (x_lo, x_hi), (y_lo, y_hi) = runs.ends["x"], runs.ends["y"]
    xs = [x_lo, x_hi, *map(exact, (-1, 0, 1))]
    points = list(itertools.product(xs, (y_lo, y_hi)))
    for level in (-1, 1):
        points += [(x, level - 2 * x) for x in xs] + [((level - y) / 2, y) for y in (y_lo, y_hi)]
    fixed = runs.inputs([0, 0])
    values = [
        TRAPS.apply(fixed | {"x": x, "y": y})
        for x, y in points
        if x_lo <= x <= x_hi and y_lo <= y <= y_hi
    ]
    return [(min(column), max(column)) for column in zip(*values, strict=True)]


def check(box, method):
    runs = TRAPS.runs(box)
    result, image = runs.analyse(**method), TRAPS.kernel.f(box).tolist()
    for row, truth in enumerate(true_ranges(runs)):
        inner = result.inner[row].tolist()
        assert_between(inner, truth, result.outer[row].tolist(), (NAMES[row], runs))
        assert_between(inner, truth, image[row], (NAMES[row], runs))
    return (dict(zip(NAMES, ends, strict=True)) for ends in (result.inner, result.outer))


@each(*METHODS)
def test_cancellation(method, rng):
    for big in [1e22, "1e22", "1e23", 2**53, -(2**53) - 1, *(double(rng, (0, 200)) for _ in "abc")]:
        check({"x": (-1, 1), "big": big}, method)
        check({"x": span(rng, 1, 1e-3), "big": big}, method)


@each(*METHODS)
def test_products_and_powers_of_negative_ranges(method, rng):
    _, outer = check({"x": ("-3.5", "-0.2")}, method)
    assert np.round(outer["square"], 10).tolist() == [0.04, 12.25]
    assert outer["product"][1] < 0 and outer["seventh"][1] < 0
    ranges = [(-3, "-0.1"), (-2, 0), ("-0.7", "1.1"), ("-1.1", "0.7"), (0, 2), "-1.3", 0]
    for x in ranges:
        check({"x": x, "y": rng.choice(ranges)}, method)


@each(*METHODS)
def test_a_decimal_that_is_no_double_is_never_claimed(method, rng):
    for point in ["0.1", "-1e-30", "1/3", "1e23", "1e-320", "1e-400", decimal(rng) + "1"]:
        inner, _ = check({"x": ("0.1", "0.7"), "point": point}, method)
        assert np.isnan(inner["thrice"]).all() and np.isnan(inner["constant"]).all()
        assert np.round(inner["same"], 10).tolist() == [0.1, 0.7]


@each(*METHODS)
def test_a_range_with_few_doubles_or_none(method):
    """Next to 1, so that the offset from 1 shows the rounding of the range's centre."""
    ulp = Fraction(math.ulp(1))
    for lo, hi in itertools.combinations_with_replacement([0, 1, 2, 3, 5, 12, 40], 2):
        check({"x": (1 + lo * ulp / 3, 1 + hi * ulp / 3), "y": "0.3"}, method)


@each(*METHODS)
def test_kinks(method, rng):
    inner, _ = check({"x": (-2, 3), "y": (-1, 0.5)}, method)
    if method is SPLITTING:
        assert inner["vee"][0] < 0.03 and inner["vee"][1] > 2.97
    on_a_kink = [(0, 1), (-1, 0), (-1, 1), 0, 1, (0, 1e-300), (-1e-17, 1), (0.5, 1.5)]
    for x in [*on_a_kink, *(span(rng, 1.5, 1) for _ in range(6))]:
        check({"x": x, "y": rng.choice([*on_a_kink, span(rng, 1, 1)])}, method)


@each(*METHODS)
def test_beside_a_kink_nothing_is_lost(method):
    inner, outer = check({"x": (2, 3), "y": (-1, 0.5)}, method)
    for name, truth in {"vee": [1, 1.5], "saturated": [0.5, 2], "nested": [1, 2]}.items():
        assert np.round(inner[name], 10).tolist() == np.round(outer[name], 10).tolist() == truth


@each(*extensions()[:6], *taylor(2), {**SPLITTING, "degree": 2})
@pytest.mark.parametrize("w", [(-0.5, 1), ("0.1", "0.2"), "0.3", (-1, 6)], ids=str)
def test_the_robust_image_of_a_function(method, w, rng):
    """It rises with u and with w."""
    runs = ROBUST.runs({"w": w})
    result = runs.analyse(**method)
    truth = runs.exact([-1, 1])[0][0], runs.exact([1, -1])[0][0]
    assert_between(result.robust_inner[0].tolist(), truth, result.robust_outer[0].tolist())
    assert check_all(result, runs, rng)["robust_inner"] == (0 if w == (-1, 6) else 6)


def test_a_long_sum_in_a_property_counts_its_own_roundings():
    """Each small term is under half an ulp of the first, so a rounded sum drops them all."""
    count = 9000
    total = "sin(x) + " + " + ".join(f"c*sin({4 * k + 1}*x)" for k in range(1, count + 1))
    system = aegen.System(constants={"c": "(63/64)/2^53"}, state={"x": (-10, 10)}, next={"x": 0})
    verdict = aegen.compile(system).verify(f"{total} <= 1 + 7500/2^53", 1, budget=0)
    assert verdict.verdict != "proved"
    assert verdict.margin[0] <= (7500 - count * Fraction(63, 64)) / 2**53  # at x = pi/2
