"""Random polynomial systems, by every method, against exact trajectories."""

import math
import random
import re
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.claims import check_all, check_outer
from support.formulas import exact, holds
from support.methods import AUTO, each, paper_methods, taylor
from support.random_models import decimal, double, polynomial
from support.reference import Reference
from support.systems import PLANAR, planar_box

METHODS = [*paper_methods(), *taylor(1, 3, 5), AUTO]
STILL = dict.fromkeys("abcdghk", 0)

_rng = random.Random(3)
SKEWED = Reference(
    state={"x": ("0.28", "0.31"), "y": "0.1", "z": -0.4},
    generators=[["0.02", "-0.01"], ["0.03", "0.01"], [0, "0.025"]],
    next={
        name: f"0.9*{name} + {decimal(_rng, 0.3)}*{other} + {polynomial(_rng, 'xyz', 3, 3, 0.2)}"
        for name, other in zip("xyz", "yzx", strict=True)
    },
)
ONE_BUILD_EACH = [*paper_methods("iterate")[:6], *taylor(2)]


@each(*METHODS)
def test_a_single_trajectory_is_enclosed_to_rounding_level(method, rng):
    for _ in range(4):
        runs = PLANAR.runs(planar_box(rng, 0), 12)
        result = runs.analyse(**method)
        assert check_outer(result, runs, [states := runs.exact([])]) == 13
        assert np.ptp(result.outer, axis=-1).max() < 1e-11
        for step, row in np.argwhere(~np.isnan(result.inner[..., 0])):
            assert list(map(exact, result.inner[step, row].tolist())) == [states[step][row]] * 2
        assert list(result.inner_set) == [None] * 13


@each(*METHODS)
def test_every_claim_holds_from_boxes_of_every_size(method, rng):
    for radius in (1e-15, 1e-8, 0.02, 0.4):
        runs = PLANAR.runs(planar_box(rng, radius), 6)
        counts = check_all(runs.analyse(**method), runs, rng, (0, 1, 6), samples=8)
        if radius == 1e-8 and method.get("precondition", True):
            assert (counts["inner"], counts["inner_set"]) == (28, 12)


@each(*METHODS)
def test_linear_maps_leave_only_rounding_between_the_claims(method, rng):
    for _ in range(3):
        box = planar_box(rng, rng.choice([1e-3, 1, 1e6])) | {"g": 0, "h": 0}
        runs = PLANAR.runs(box, 20)
        result = runs.analyse(**method)
        assert check_all(result, runs, rng, (1, 20), samples=4)["outer"] == 21 * 7
        if method.get("precondition", True):
            assert result.gap < 1e-6


@each(*METHODS)
def test_long_runs_accumulate_their_rounding(method, rng):
    box = planar_box(rng, 0, bend=0.002) | {"a": "0.96", "b": "-0.28", "c": "0.28", "d": "0.96"}
    runs = PLANAR.runs(box, 400)
    result = runs.analyse(**method)
    wraps = method["method"] == "iterate" and not method["precondition"]
    assert check_outer(result, runs, [runs.exact([])]) > (100 if wraps else 400)


@each(*METHODS)
def test_huge_tiny_and_subnormal_states(method, rng):
    for exponents in [(-1074, -1020), (-560, -470), (-300, -200), (60, 100)]:
        box = STILL | {name: double(rng, (-30, 30)) for name in "abcd"}
        box |= {name: tuple(sorted(double(rng, exponents) for _ in "ab")) for name in "xy"}
        runs = PLANAR.runs(box | {"g": double(rng, (-320, -300))}, 3)
        assert check_all(runs.analyse(**method), runs, rng, (1,), samples=4)["outer"] >= 14


@each(*METHODS)
@pytest.mark.parametrize(
    "change",
    [{"y": "0.3"}, {"a": 1, "b": 2, "c": "0.5", "d": 1}, STILL, {"c": 0, "d": 0}],
    ids=["flat start", "rank one", "rank zero", "constant row"],
)
def test_a_set_without_area_has_no_inner_set_and_goes_on(method, change, rng):
    runs = PLANAR.runs(planar_box(rng, 0.05) | {"g": 0, "h": 0} | change, 5)
    result = runs.analyse(**method)
    check_all(result, runs, rng, (), samples=4)
    assert result.status == "ok"
    assert list(result.inner_set)[1:] == [None] * 5
    assert None not in list(result.outer_set)


@each(*METHODS)
def test_divergence_keeps_the_certified_steps(method, rng):
    box = {"x": ("2", "2.01"), "y": ("3", "3.01"), "a": 3, "d": 3, "g": 5, "h": -7}
    runs = PLANAR.runs(STILL | box, 40)
    result = runs.analyse(**method)
    assert result.status == "diverged" and 2 <= result.last_step < 10
    assert re.match(rf"at step {result.last_step + 1}, the enclosure of [xy] div", result.message)
    assert np.isfinite(result.outer).all()
    check_all(result, runs, rng, (), samples=4)


@each(*paper_methods("iterate")[4:6], *paper_methods("sensitivity")[8:], *taylor(3), AUTO)
def test_each_box_of_a_batch_is_certified(method, rng):
    boxes = [planar_box(rng, radius) for radius in (0, 1e-14, 1e-7, 0.01, 0.1, 0.3) * 2]
    boxes.insert(3, boxes[4] | {"x": (50, 51), "g": 9, "h": 9})
    batch = PLANAR.kernel.reach_many(boxes, 8, **method)
    assert batch.status[3] == "diverged" and batch.ok.sum() >= 10
    for box, result in zip(boxes, batch, strict=True):
        assert check_all(result, PLANAR.runs(box, 8), rng, (1, 8), samples=4)["outer"]


@each(*ONE_BUILD_EACH, {**AUTO, "degree": 2, "tolerance": 1})
def test_a_skewed_initial_set(method, rng):
    runs = SKEWED.runs({}, 6)
    counts = check_all(runs.analyse(**method), runs, rng, (0, 1, 6), samples=8)
    assert counts["outer"] == 7 * 13 and counts["inner"] >= 6
    assert counts["inner_set"] >= 16 or not method.get("precondition", True)


@each(*ONE_BUILD_EACH)
def test_a_flat_skewed_initial_set(method, rng):
    runs = SKEWED.runs({"x": "0.3"}, 4)
    result = runs.analyse(**method)
    assert check_all(result, runs, rng, samples=4)["inner"] >= 6
    assert list(result.inner_set) == [None] * 5


def test_refinement_is_sound_where_the_map_folds(rng):
    for _ in range(4):
        runs = PLANAR.runs(planar_box(rng, 0.6, bend=0.5), 5)
        result = runs.analyse(**AUTO, tolerance=1e-4)
        assert check_all(result, runs, rng, (1, 3, 5), samples=40)["inner"] >= 12


def test_the_checks_notice_one_ulp(rng):
    runs = PLANAR.runs(planar_box(rng, 0), 1)
    value = runs.exact([])[1][0]
    below = float(value) if exact(float(value)) < value else math.nextafter(float(value), -math.inf)
    above = math.nextafter(below, math.inf)
    assert holds((below, above), value)
    assert not holds((below, below), value) and not holds((above, above), value)


@pytest.mark.parametrize("field", ["outer", "inner", "outer_generators", "inner_generators"])
def test_the_checks_notice_a_claim_that_is_barely_false(field, rng):
    runs = PLANAR.runs(planar_box(rng, 0.5) | {"g": 0, "h": 0}, 2)
    result = runs.analyse(method="taylor", degree=1)
    claim = result.records[field].view(np.float64)[2]
    nudge = 1e-9 if field.startswith("inner") else -1e-9
    claim += nudge * (claim if field.endswith("generators") else np.array([-1, 1]))
    with pytest.raises(AssertionError, match=r"misses|no run reaches"):
        check_all(result, runs, rng, (2,))


@pytest.mark.parametrize("neighbours", [1, 20])
def test_a_large_linear_system_is_exact_whether_sparse_or_dense(neighbours):
    n, steps = 64, 12
    weights = {offset: Fraction((-1) ** offset, 10 + offset) for offset in range(neighbours + 1)}
    rules = {
        f"x{i}": " + ".join(f"({w})*x{(i + offset) % n}" for offset, w in weights.items()) + " + u"
        for i in range(n)
    }
    system = aegen.System(state=dict.fromkeys(rules, (-1, 1)), controls={"u": (-1, 1)}, next=rules)
    result = aegen.compile(system).reach(steps, method="taylor")
    row, from_inputs = [Fraction(i == 0) for i in range(n)], 0
    for _ in range(steps):
        from_inputs += abs(sum(row))
        row = [sum(w * row[i - offset] for offset, w in weights.items()) for i in range(n)]
    radius = sum(map(abs, row)) + from_inputs
    for outer, inner in zip(result.outer[-1].tolist(), result.inner[-1].tolist(), strict=True):
        assert outer[0] <= -radius <= inner[0] <= inner[1] <= radius <= outer[1]
    assert result.gap < 1e-6
