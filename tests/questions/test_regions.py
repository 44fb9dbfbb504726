"""Regions, volumes and refined queries, against sets that are known exactly."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.bounds.solids import Columns, Frame, Solids
from support.systems import DRIVEN

pytestmark = pytest.mark.slow

NOTHING = dict.fromkeys(DRIVEN.ranges, 0)
# y moves on by x^2, so after a step the square is the band 0 <= y - x^2 <= 1/4.
BENT = NOTHING | {"x": (-1, 1), "y": (0, 0.25), "a": 1, "d": 1, "h": 1}
RING = aegen.compile(
    aegen.Function(
        inputs={"r": (1, 2), "angle": (0, 7)},
        parameters={"jump": 0},
        outputs={"x": "r*cos(angle) + jump*floor(r/1.5)", "y": "r*sin(angle)"},
    )
)


def corners(polygons):
    return [(Fraction(x), Fraction(y)) for own in polygons for x, y in own.tolist()]


def assert_convex(region):
    for own in (*region.inner, *region.outer):
        sides = np.diff(np.array(corners([own, own[:2]])), axis=0)
        assert (sides[:-1, 0] * sides[1:, 1] > sides[:-1, 1] * sides[1:, 0]).all()


@pytest.fixture(scope="module")
def band():
    return DRIVEN.kernel.reach(1, initial=BENT, region=("x", "y"))


def test_a_curved_band_is_within_the_tolerance(band, rng):
    region = band.region
    lo, hi = region.area()
    assert 0.99 * hi <= lo <= 0.5 <= hi and region.gap <= 0.01 and band.warning is None
    assert_convex(region)
    for own in region.inner:  # the band's lower side is convex, and its upper one is not
        assert all(abs(x) <= 1 and y >= x * x for x, y in corners([own]))
        for (a, b), (c, d) in zip(corners([own]), corners([np.roll(own, 1, axis=0)]), strict=True):
            share = min(max(((d - b) / (c - a) / 2 - a) / (c - a), 0), 1) if c != a else 0
            assert b + share * (d - b) - (a + share * (c - a)) ** 2 <= Fraction(1, 4)
    for _ in range(100):
        x = Fraction(rng.randint(-50, 50), 50)
        assert region.contains([x, x * x + Fraction(rng.randint(0, 1), 4)]) is not False


def test_a_ring_keeps_its_hole():
    region = RING.range(region=("x", "y")).region
    lo, hi = region.area()
    assert 0.99 * hi <= lo <= 3 * math.pi <= hi
    assert [region.contains([x, 0]) for x in (0, 0.95, 2.05)] == [False] * 3
    assert (
        sum(region.contains([1.3 * math.cos(k), 1.3 * math.sin(k)]) is True for k in range(50)) > 45
    )
    assert all(1 <= x * x + y * y <= 4 for x, y in corners(region.inner))


def test_no_inner_polygon_spans_a_jump():
    box = {"angle": (-0.1, 0.1), "jump": 1}
    region = RING.range(box, region=("x", "y"), tolerance=0.1).region
    assert region.inner and not any(1.5 < x < 2.49 for x, _ in corners(region.inner))
    assert all(own[:, 0].max() < 2 or own[:, 0].min() > 2 for own in region.inner)


def test_inputs_that_vary_fill_a_polygon_of_many_sides():
    """A turn and a push in x at each step add up to a zonotope, here with 40 generators."""
    box = NOTHING | {"a": "0.8", "b": "-0.6", "c": "0.6", "d": "0.8", "ux": 1, "u": (-1, 1)}
    region = DRIVEN.kernel.reach(40, initial=box, region=("x", "y")).region
    turn = math.atan2(0.6, 0.8)
    area = 4 * sum(abs(math.sin(turn * (j - k))) for j in range(40) for k in range(j))
    lo, hi = region.area()
    assert 0.99 * hi <= lo <= area <= hi


def test_reaches_refines_until_it_decides(rng):
    result = DRIVEN.kernel.reach(2, initial=BENT)
    for _ in range(12):
        x, above = Fraction(rng.randint(-9, 9), 10), Fraction(rng.choice([-1, 1, 249, 251]), 1000)
        assert result.reaches([x, x * x + above], 1, refine=True) is (0 < above < 0.25)
    assert result.reaches(["0.9", "0.811"], 1) is None
    assert result.reaches(["0.5", "0.25"], 1, refine=True) is None  # on the very edge
    assert result.reaches(["0.9", "0.811"], 1, refine=True, robust=True) is None


def test_volume_uses_all_pieces_and_survives_pickling():
    result = pickle.loads(pickle.dumps(DRIVEN.kernel.reach(2, initial=BENT)))
    lo, hi = result.volume(1)
    assert 0.98 * hi <= lo <= 0.5 <= hi
    assert result.volume(1, refine=False)[0] < 0.3


def test_three_states_have_a_volume_and_points_too():
    """Each rule is a shear, so the volume stays 8."""
    rules = {"x": "x", "y": "y + x^2", "z": "z + x*y/2"}
    result = aegen.compile(aegen.System(state=dict.fromkeys("xyz", (-1, 1)), next=rules)).reach(1)
    lo, hi = result.volume()
    assert 0.9 * hi <= lo <= 8 <= hi
    answers = [result.reaches([0.9, y, 0], refine=True) for y in (-0.18, -0.2)]
    assert answers == [True, False]


@pytest.mark.parametrize("slopes", [(1,), (1, -1), (0.5, 0.5 + 2**-10)], ids=str)
def test_slivers_thinner_than_a_column_keep_their_area(slopes):
    """Two of them cross in a rhombus, which counts once."""
    thin, box = 2.0**-22, np.array([[-2.0, -1], [2, -1], [2, 1], [-2, 1]])
    slivers = [
        np.array([[-0.5, -s / 2], [0.5, s / 2], [0.5, s / 2 + thin], [-0.5, thin - s / 2]])
        for s in slopes
    ]
    area = thin if len(slopes) == 1 else 2 * thin - thin**2 / abs(slopes[0] - slopes[1])
    lo, _ = aegen.Region(("x", "y"), 1, 1.0, [box], slivers * 2).area()
    assert 0.98 * area <= lo <= area


@pytest.mark.parametrize("n", [2, 3])
def test_sheared_columns_count_no_overlap_twice(n):
    """Coarse columns from within, against fine ones from without."""
    random, frame, shares = np.random.default_rng(n), Frame(np.zeros(n), np.eye(n)), []
    for _ in range(10):
        generators = np.eye(n) + random.normal(0, 0.3, (6, n, n))
        generators[..., -1] *= 0.1
        centres = random.normal(0, 0.1, (6, n))
        solids = Solids.of_parallelotopes(frame, centres, generators, outer=False)
        coarse, fine = Columns(solids.boxes, 32 ** (n - 1)), Columns(solids.boxes, 1 << 14)
        lower = coarse.measure(coarse.filled_aslant(solids), -1)
        shares.append(lower / fine.measure(fine.stretches(solids, 1), 1))
    assert 0.7 < max(shares) <= 1


def test_a_point_is_decided_where_no_cut_seems_to_pay(monkeypatch):
    monkeypatch.setattr("aegen.regions.cover._is_final", lambda parts: np.ones(parts.size, bool))
    result = DRIVEN.kernel.reach(1, initial=BENT)
    assert [result.reaches(["0.9", y], refine=True) for y in ("0.811", "0.809")] == [True, False]


def test_a_region_is_saved_loaded_and_drawn(band, tmp_path):
    band.save(tmp_path / "band.json")
    loaded = aegen.load_result(tmp_path / "band.json")
    assert loaded.to_json() == band.to_json() and loaded.volume() == band.volume()
    assert loaded.reaches([0.5, 0.3]) is True and loaded.reaches([0, 0.3]) is False
    assert "The region in x and y has an area in [0.49" in loaded.table()
    assert {"inner", "outer"} <= set(loaded.plot().get_legend_handles_labels()[1])
    with pytest.raises(aegen.InputError, match="refine needs a result of the method auto"):
        loaded.reaches([0, 0], refine=True)


@pytest.mark.parametrize(
    "damage",
    [
        {"variables": ["x", "z"]},
        {"outer": [[[0, 0], [1, 1]]]},
        {"inner": [[[0, "a"]] * 3]},
        {"step": None},
    ],
    ids=str,
)
def test_a_damaged_region_is_refused(damage, band, tmp_path):
    document = json.loads(band.to_json())
    document["region"] |= damage
    (tmp_path / "band.json").write_text(json.dumps(document))
    with pytest.raises(aegen.InputError, match="region"):
        aegen.load_result(tmp_path / "band.json")


def test_with_no_budget_the_region_is_the_box():
    result = DRIVEN.kernel.reach(1, initial=BENT, region=("x", "y"), budget=0)
    assert len(result.region.outer) == 1 and "the work budget ran out" in result.warning


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"region": ("x", "x")}, "two different variables"),
        ({"region": ("x", "z")}, "no variable 'z'"),
        ({"region": ("x", "y"), "method": "taylor"}, "needs the method auto"),
    ],
)
def test_refusals_name_their_cause(options, cause):
    with pytest.raises(aegen.InputError, match=cause):
        DRIVEN.kernel.reach(1, **options)
