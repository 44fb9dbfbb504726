"""Random functions with nested jumps, against their exact images."""

import random
from collections import Counter
from fractions import Fraction

import aegen
from support.methods import AUTO, each
from support.piecewise import images
from support.random_switches import formula, selected, span
from support.skipped_values import check_product, check_rows

_rng = random.Random(1)
LONG = [formula(_rng, "x", 1 + k % 3) for k in range(36)]  # enough to be run from a table
MANY = aegen.compile(
    aegen.Function(inputs={"x": (0, 1)}, outputs={f"y{k}": text for k, text in enumerate(LONG)})
)

# The image is a sheared product, so a set lies in it just if two of its projections do.
OF_X, OF_Y = ([formula(_rng, name, 2) for _ in range(5)] for name in "xy")
SHEARED = aegen.compile(
    aegen.Function(
        inputs={"x": (0, 1), "y": (0, 1), "j": 0, "k": 0},
        let={"f": selected("j", OF_X), "g": selected("k", OF_Y)},
        outputs={"p": "f", "q": "g + f/2"},
    )
)
UNSHEARED = [(1, 0), (Fraction(-1, 2), 1)]


def sheared_box(rng):
    return {"x": span(rng), "y": span(rng), "j": rng.randrange(5), "k": rng.randrange(5)}


def check_sheared(result, box):
    [f], [g] = images([OF_X[box["j"]]], "x", box["x"]), images([OF_Y[box["k"]]], "y", box["y"])
    assert result.status == "ok"
    counts = check_rows(result, [f, g.plus(f, Fraction(1, 2))], box)
    return counts + check_product(result.inner_set, UNSHEARED, [f, g], box)


@each({"method": "quadrature"}, {"method": "mean-value"}, {"method": "taylor", "degree": 2})
def test_one_pass_over_many_formulas_claims_no_skipped_value(method, rng):
    counts = Counter()
    for box in [span(rng, ("0", "0.05", "0.25", "1")) for _ in range(30)]:
        counts += check_rows(MANY.range([box], **method), images(LONG, "x", box), box)
    assert counts["inner"] > 200 and counts["rows with a gap"] > 100, counts


@each({"method": "quadrature"}, {"method": "order2"}, {"method": "taylor", "degree": 2})
def test_each_box_of_a_batch_has_its_own_jumps(method, rng):
    boxes = [sheared_box(rng) for _ in range(150)]
    batch = SHEARED.range_many(boxes, **method)
    counts = sum((check_sheared(batch[i], box) for i, box in enumerate(boxes)), Counter())
    assert counts["sets"] > 10 and counts["inner"] > 40 and counts["rows with a gap"] > 40, counts


def test_auto_finds_inner_claims_beside_the_gaps(rng):
    boxes = [sheared_box(rng) for _ in range(40)]
    batch = SHEARED.range_many(boxes, **AUTO, degree=2)
    counts = sum((check_sheared(batch[i], box) for i, box in enumerate(boxes)), Counter())
    assert counts["attained with a gap"] == counts["rows with a gap"] > 15, counts
    assert counts["inner with a gap"] > 10 and counts["sets with a gap"] > 5, counts
