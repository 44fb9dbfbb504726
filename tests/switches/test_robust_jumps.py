"""What is reached whatever the disturbances do, where they or the state cross a jump."""

import itertools
from collections import Counter
from fractions import Fraction

import aegen
from support.methods import AUTO, each
from support.piecewise import follow, value_of
from support.skipped_values import exact_ends, extent

RULE = "x + if(x + noise*w > 0, jump, 0) + push*w"
KERNEL = aegen.compile(
    aegen.System(
        state={"x": (-1, 1)},
        parameters={"jump": 1, "noise": 0, "push": 0},
        disturbances={"w": (-1, 1)},
        next={"x": RULE},
        steps=2,
    )
)
BOXES = [
    {"x": x, "jump": jump, "noise": noise, "push": push}
    for x in [(-1, 1), (-2, "0.25"), ("0.5", 3), (-3, -1)]
    for jump in (1, "0.05", "-0.5")
    for noise, push in [(0, "0.1"), ("0.2", 0), ("0.2", "0.1")]
]


def check(result, box):
    """A robust claim must hold against each sequence of disturbances, and these are some."""
    given, counts = {name: Fraction(box[name]) for name in ("jump", "noise", "push")}, Counter()
    for ws in itertools.product((-1, 0, 1), repeat=2):

        def advance(state, step, ws=ws):
            return [value_of(RULE, {"x": state[0], "w": ws[step], **given})]

        for step, [image] in enumerate(follow(advance, [box["x"]], 2)):
            lo, hi = exact_ends(result.outer[step, 0])
            assert lo <= image.hull[0] and image.hull[1] <= hi, (box, ws, step)
            if ends := exact_ends(result.robust_inner[step, 0]):
                assert image.covers(*ends), (box, ws, step, result.robust_inner[step])
                counts["with a gap" if image.skips() else "whole"] += step > 0
            if region := result.robust_inner_set[step]:
                assert image.covers(*extent(region, [1])), (box, ws, step)
    return counts


@each({"method": "taylor", "degree": 1}, {"method": "sensitivity"})
def test_one_pass_makes_robust_claims_only_clear_of_the_jump(method):
    batch = KERNEL.reach_many(BOXES, **method)
    counts = sum((check(batch[i], box) for i, box in enumerate(BOXES)), Counter())
    assert counts["whole"] > 100


def test_auto_makes_them_on_one_side_of_the_gap():
    batch = KERNEL.reach_many(BOXES, **AUTO, degree=1)
    counts = sum((check(batch[i], box) for i, box in enumerate(BOXES)), Counter())
    assert counts["with a gap"] > 50
    # From [-1, 1], one step reaches [-0.9, -0.1] and (1.1, 1.9] whatever the push is.
    (outer,), (inner,) = batch.robust_outer[0, 1], batch.robust_inner[0, 1]
    assert outer[0] <= -0.9 and outer[1] >= 1.9 and 0.4 < inner[1] - inner[0] <= 0.8
