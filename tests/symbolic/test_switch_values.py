"""Lowered switches against Python's own conditionals, on the edges of guards too."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from aegen.model.types import Function, System
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower
from support.exact_graphs import jumps_in, node_values, run
from support.piecewise import images, value_of
from support.random_switches import formula

QUARTERS = [Fraction(k, 4) for k in range(-10, 11)]
COARSE = [Fraction(text) for text in ("-1", "-0.7", "-0.5", "0", "0.25", "0.3", "0.5", "1", "2")]


def lowered(text):
    return lower(Function(inputs={"x": (-3, 3), "y": (-3, 3)}, outputs={"z": text}))


def assert_equal_at(text, points):
    program = lowered(text)
    for x, y in points:
        assert run(program, [x, y]) == [value_of(text, {"x": x, "y": y})], (text, x, y)


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_have_their_exact_values(seed):
    rng = random.Random(seed)
    for _ in range(30):
        points = rng.sample([*itertools.product(COARSE, COARSE)], 20)
        assert_equal_at(formula(rng, "xy", rng.choice([1, 2, 3])), points)


def test_the_oracles_images_hold_its_values_at_points():
    rng = random.Random(0)
    for text in (formula(rng, "x", 2) for _ in range(20)):
        [image] = images([text], "x", (QUARTERS[0], QUARTERS[-1]))
        assert all(image.has(value_of(text, {"x": x})) for x in QUARTERS), text
    [saw] = images(["mod(x, 1) + 2*floor(x)"], "x", (0, 2))
    assert saw.covers(0, Fraction("0.99")) and saw.covers(4, 4) and saw.hull == (0, 4)
    assert not (saw.has(1) or saw.covers(Fraction("0.5"), Fraction("2.5")) or saw.covers(2, 3))


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [
        ("sign(x)", 0, 0),
        ("sign(x)", -5e-324, -1),
        ("mod(x, 3)", -1, 2),
        ("mod(x, -3)", 1, -2),
        ("mod(x, -3)", 3, 0),
        ("mod(7, x)", -2, -1),
        ("round(x)", 0.5, 0),
        ("round(x)", 1.5, 2),
        ("round(x)", -2.5, -2),
        ("round(floor(x)/2)", 5.5, 2),
        ("round(floor(x)/2)", 7.5, 4),
        ("round(floor(x)/2)", -0.5, 0),
        ("ceil(x)", -1, -1),
        ("floor(x)", -0.25, -1),
        ("atan2(x, y)", 0, 0),
    ],
)
def test_the_conventions_at_a_jump(text, x, value):
    program = lowered(text)
    assert run(program, [Fraction(x), 0]) == [value] == evaluate(program, [x, 0])


def test_atan2_in_every_quadrant_and_on_every_axis():
    program, sizes = lowered("atan2(y, x)"), [0, 1e-30, 0.3, 1, 7e20]
    for x, y in itertools.product({sign * size for size in sizes for sign in (1, -1)}, repeat=2):
        truth = float(mpmath.atan2(y, x))
        for [angle] in (run(program, [Fraction(x), Fraction(y)]), evaluate(program, [x, y])):
            assert float(angle) == pytest.approx(truth, rel=1e-14, abs=0), (x, y)


@pytest.mark.parametrize(
    "text",
    [
        "if(x > 0, x, 0)",
        "if(x <= y, x, y)",
        "if(x < 1, x^2, 2*x - 1)",
        "if(abs(x) <= 1, x^2/2, abs(x) - 0.5)",
        "if(x > 1, 1, if(x < -1, -1, x))",
        "if(x + y > 1, (x + y - 1)*y, 0)",
        "if(0.1*x >= 0.05, 3*x - 0.5, 4*x^2)",
    ],
)
def test_branches_that_meet_make_no_jump(text):
    assert not jumps_in(lowered(text))
    assert_equal_at(text, itertools.product(QUARTERS, QUARTERS[::4]))


@pytest.mark.parametrize(
    "text", ["if(x > 0, x + 1e-30, 0)", "if(x < 1, x^2, 2*x - y)", "if(x > 0 and y > 0, x, 0)"]
)
def test_branches_that_nearly_meet_keep_their_jump(text):
    assert jumps_in(lowered(text))
    assert_equal_at(text, itertools.product(QUARTERS, QUARTERS[::4]))


@pytest.mark.parametrize(
    "text",
    [
        "if(t >= 0.3, 1, 0)",
        "if(t > 0.3, 1, 0)",
        "if(mod(t, 1) < 0.5, 1, 0)",
        "if(mod(t, 0.7) <= 0.2, 1, 0)",
        "if(t^2 >= 0.49, 1, 0)",
        "sign(t - 0.7)",
        "floor(t/0.3)",
        "ceil(10*t/3)",
        "round(5*t)",
    ],
)
def test_a_guard_on_the_time_of_a_step_is_clear_of_its_edge(text):
    """So no rounding of the time can change its side."""
    scheme = {"method": "euler", "dt": "0.1"}
    program = lower(System(state={"x": 0}, ode={"x": f"10*{text}"}, discretize=scheme))
    for time in (Fraction(step, 10) for step in range(40)):
        truth = value_of(text, {"t": time})
        assert run(program, [0, time]) == [truth]
        blurred = [math.nextafter(float(time), side) for side in (-9, 9)] + np.array([-1e-9, 1e-9])
        assert evaluate(program, [0, blurred])[0] == pytest.approx([truth] * 2, abs=1e-7), time
        values = node_values(program, [0, time])
        assert all(values[node.args[0]] for node in jumps_in(program))
