"""Random maps with nested jumps, against their exact reachable sets."""

import itertools
import random
from collections import Counter

import pytest

import aegen
from support.methods import AUTO, each
from support.piecewise import follow, value_of
from support.random_switches import formula, selected, span
from support.skipped_values import check_product, check_steps

pytestmark = pytest.mark.slow

STEPS, CHOICES = 4, 4
WIDTHS = ("0.01", "0.05", "0.25", "1")

# Two states that never meet, so their set is a product. Each has an output with jumps of its own.
_rng = random.Random(3)
RULES = {name: [f"{name}/3 + {formula(_rng, name, 2)}/2" for _ in range(CHOICES)] for name in "xy"}
OUTPUTS = {name: formula(_rng, name, 2) for name in "xy"}
APART = aegen.compile(
    aegen.System(
        state={"x": (0, 1), "y": (0, 1)},
        parameters={"j": 0, "k": 0},
        next={"x": selected("j", RULES["x"]), "y": selected("k", RULES["y"])},
        outputs={"of_x": OUTPUTS["x"], "of_y": OUTPUTS["y"]},
        steps=STEPS,
    )
)


def new_box(rng):
    choices = {name: rng.randrange(CHOICES) for name in "jk"}
    return {name: span(rng, WIDTHS) for name in "xy"} | choices


def history(name, choice, start):
    """At each step, the images of a state and of its output."""

    def advance(state, step):
        x = value_of(RULES[name][choice], {name: state[0]}) if step else state[0]
        return [x, value_of(OUTPUTS[name], {name: x})]

    return follow(advance, [start], STEPS + 1)[1:]


def check(result, box):
    pairs = zip(history("x", box["j"], box["x"]), history("y", box["k"], box["y"]), strict=True)
    truth = [[x, y, of_x, of_y] for (x, of_x), (y, of_y) in pairs]
    counts = check_steps(result, truth, box)
    for step, (x, y, *_) in enumerate(truth):
        counts += check_product(result.inner_set[step], [(1, 0), (0, 1)], [x, y], (step, box))
        if region := result.outer_set[step]:
            corners = itertools.product(*({*filter(own.has, own.hull)} for own in (x, y)))
            assert all(region.contains(corner) is not False for corner in corners), (step, box)
    return counts


@each(
    {"method": "sensitivity"},
    {"method": "sensitivity", "extension": "mean-value", "precondition": False},
    {"method": "iterate", "extension": "order2"},
    {"method": "taylor", "degree": 1},
)
def test_one_pass_claims_no_skipped_value(method, rng):
    boxes = [new_box(rng) for _ in range(50)]
    batch = APART.reach_many(boxes, **method)
    counts = sum((check(batch[i], box) for i, box in enumerate(boxes)), Counter())
    assert counts["inner"] > 300 and counts["rows with a gap"] > 100, counts
    assert counts["sets"] > len(boxes) + 20, counts


def test_auto_finds_inner_claims_beside_the_gaps(rng):
    boxes = [new_box(rng) for _ in range(20)]
    batch = APART.reach_many(boxes, **AUTO, degree=1)
    counts = sum((check(batch[i], box) for i, box in enumerate(boxes)), Counter())
    assert counts["attained with a gap"] == counts["rows with a gap"] > 50, counts
    assert counts["inner with a gap"] > 25, counts
