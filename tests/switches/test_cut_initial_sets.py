"""`where`, under a linear map. Each claim is pulled back to step 0 and held against the set."""

import math
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.methods import each
from support.piecewise import Image, value_of
from support.skipped_values import check_steps, excess, extent

STEPS = 4
TURN = np.array([[Fraction("0.8"), Fraction("-0.6")], [Fraction("0.6"), Fraction("0.8")]])
POWERS = [np.linalg.matrix_power(TURN, step) for step in range(STEPS + 1)]
REFINED = {"budget": 0.1, "workers": 1}


def cut_by(*where):
    state, rules = {"x": (-1, 1), "y": (-1, 1)}, {"x": "0.8*x - 0.6*y", "y": "0.6*x + 0.8*y"}
    model = aegen.System(state=state, next=rules, where=[*where], steps=STEPS)
    return aegen.compile(model)


def hulls(*polygons):
    """The exact images of a union of convex polygons, by step and variable."""

    def ends(row, polygon):
        values = [row @ np.array([*map(Fraction, corner)]) for corner in polygon]
        return min(values), max(values)

    return [[Image.closed(*(ends(row, p) for p in polygons)) for row in power] for power in POWERS]


def starts_of(region, step):
    """The corners of a set, at step 0."""
    centre, generators = (np.vectorize(Fraction)(a) for a in (region.center, region.generators))
    corners = (centre + generators @ np.array([a, b]) for a in (-1, 1) for b in (-1, 1))
    return [dict(zip("xy", POWERS[step].T @ corner, strict=True)) for corner in corners]


def assert_sets_start_inside(result, where):
    """The set must be convex."""
    for step, region in enumerate(result.inner_set):
        assert all(value_of(where, start) for start in starts_of(region, step)), step


ROUND = "(x - 0.2)^2 + y^2 <= 0.49"
DISC = cut_by(ROUND)
CENTRES, RADIUS = [power[:, 0] / 5 for power in POWERS], Fraction("0.7")
DISCS = [[Image.closed((c - RADIUS, c + RADIUS)) for c in centre] for centre in CENTRES]


@each({"method": "taylor", "degree": 2}, {"method": "sensitivity"})
def test_one_pass_makes_inner_claims_only_for_a_box_that_is_wholly_inside(method):
    inside = [(0, 0.25), (-0.25, 0.25)]
    boxes = [[(-1, 1), (-1, 1)], inside, [(0, 0.875), (-0.25, 0.25)], [(0.875, 1), (0.5, 1)]]
    batch = DISC.reach_many(boxes, **method)
    assert list(batch.status) == ["ok", "ok", "ok", "domain"]
    assert check_steps(batch[0], DISCS) == {"rows": 2 * (STEPS + 1)}
    assert np.isnan(batch.attained[2]).all() and np.isnan(batch.inner[2]).all()
    assert not any(batch[0].inner_set) and not any(batch[2].inner_set)
    corners = [(x, y) for x in inside[0] for y in inside[1]]
    assert check_steps(batch[1], hulls(corners))["inner"] == 2 * (STEPS + 1)
    assert_sets_start_inside(batch[1], ROUND)


def test_auto_finds_the_disc():
    result = DISC.reach(degree=2, **REFINED)
    assert check_steps(result, DISCS)["inner"] == 2 * (STEPS + 1) and result.gap <= 0.01
    assert_sets_start_inside(result, ROUND)
    lo, hi = result.volume()
    assert 0.3 < lo <= 0.49 * math.pi <= hi


def test_a_witness_starts_inside_the_disc():
    """The corners of the box reach 1.4, and the disc 0.86."""
    assert DISC.verify("x <= 0.87", during=1, workers=1).verdict == "proved"
    verdict = DISC.verify("x <= 0.85", during=1, workers=1)
    start = {name: Fraction(value) for name, value in verdict.witness.items()}
    assert verdict.verdict == "falsified" and value_of(ROUND, start)
    assert value_of("0.8*x - 0.6*y > 0.85", start)


def test_an_empty_set_has_no_bounds_and_no_runs():
    outside = {"x": (0.875, 1), "y": (0.5, 1)}
    result = DISC.reach(initial=outside, degree=2, **REFINED)
    assert (result.status, result.last_step) == ("domain", -1) and "where" in result.message
    assert DISC.verify("x <= 0.87", during=1, initial=outside, workers=1).verdict == "unknown"
    with pytest.raises(aegen.InputError, match="where"):
        aegen.simulate(DISC.model, 3, initial=outside)


def test_simulated_runs_start_all_over_the_disc():
    x, y = aegen.simulate(DISC.model, 400)[:, 0].T
    assert 0.68 < np.hypot(x - 0.2, y).max() <= 0.7 + 1e-15 and min(np.ptp(x), np.ptp(y)) > 1.2


def test_auto_finds_the_corners_of_a_polytope():
    sides = ["x + y <= 0.5", "x - 2*y <= 0.5", "x >= -0.5"]
    truth = hulls([("0.5", 0), ("-0.5", 1), ("-0.5", "-0.5")])
    result = cut_by(*sides).reach(degree=1, **REFINED)
    assert check_steps(result, truth)["inner"] == 2 * (STEPS + 1) and result.gap <= 0.01
    assert_sets_start_inside(result, " and ".join(sides))


def test_nothing_between_two_parts_is_claimed():
    ends = ("-0.125", "0.125")
    truth = hulls(*([(x, y) for x in xs for y in ends] for xs in [(-1, "-0.5"), ("0.5", 1)]))
    result = cut_by("x^2 >= 0.25").reach(initial={"y": ends}, degree=2, **REFINED)
    counts = check_steps(result, truth)
    assert counts["inner with a gap"] == counts["rows with a gap"] >= 8
    assert max(excess(result.attained[k], row) for k, row in enumerate(truth)) < 0.02
    for step, region in enumerate(result.inner_set):
        assert all(truth[0][i].covers(*extent(region, POWERS[step][:, i])) for i in (0, 1))
