"""Parted ranges, against borders that are known exactly."""

import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.systems import DRIVEN

NOTHING = dict.fromkeys(DRIVEN.ranges, 0)
WALKING = NOTHING | {"a": 1, "d": 1, "px": 1, "wx": 1}  # x moves on by p + w
BENT = NOTHING | {"x": (-1, 1), "y": (-1, 1), "a": 1, "d": 1, "h": 1}  # y moves on by x^2


def synthesize(box, safe, steps, **options):
    return DRIVEN.kernel.synthesize(safe, steps, initial=box, **{"workers": 1} | options)


def volume(boxes):
    return sum(np.prod([Fraction(hi) - Fraction(lo) for lo, hi in box]) for box in boxes.tolist())


def test_safe_is_for_all_other_inputs_and_unsafe_for_some():
    """The worst run ends at 0.1 + 10 (p + 0.01)."""
    box = WALKING | {"x": (0, "0.1"), "p": ("0.01", "0.3"), "w": ("-0.01", "0.01")}
    found = synthesize(box, "x <= 2", 10, tolerance=1e-4)
    assert found.over == ("p",) and found.warning is None
    [[(least, safe)]], [[(unsafe, most)]] = found.safe.tolist(), found.unsafe.tolist()
    assert (least, most) == (0.01, 0.3) and safe <= Fraction("0.18") < unsafe < safe + 0.29e-4
    assert [found.is_safe([p]) for p in ("0.17", "0.18", "0.19", 1)] == [True, None, False, None]


def test_a_temporal_goal_gives_several_stretches():
    """A walk from 0 lands in [0.9, 1] just if some whole number of its strides does."""
    found = synthesize(WALKING | {"p": ("0.2", "0.6")}, "eventually(0.9 <= x <= 1)", 5)
    truth = [(Fraction(9, 10 * k), Fraction(1, k)) for k in (4, 3, 2)]
    assert len(found.safe) == 3 and found.shares["undecided"] <= 0.01
    for (lo, hi), (least, most) in zip(found.safe[:, 0].tolist(), truth, strict=True):
        assert least <= lo < hi <= most
        assert all(b < least or most < a for a, b in found.unsafe[:, 0].tolist())


@pytest.fixture(scope="module")
def basin():
    return synthesize(BENT, "y <= 0.5", 1, during="last")


def test_initial_states_are_parted_along_a_curve(basin):
    """Those with y + x^2 <= 1/2 are safe."""
    assert basin.over == ("x", "y") and 0 < basin.shares["undecided"] <= 0.01
    for (left, right), (_, top) in basin.safe.tolist():
        assert Fraction(top) + Fraction(max(-left, right)) ** 2 <= Fraction(1, 2)
    for (left, right), (bottom, _) in basin.unsafe.tolist():
        assert Fraction(bottom) + Fraction(max(left, -right, 0)) ** 2 > Fraction(1, 2)
    assert [volume(getattr(basin, kind)) / 4 for kind in basin.shares] == [*basin.shares.values()]
    assert sum(basin.shares.values()) == 1


def test_workers_change_no_box(basin):
    with ThreadPoolExecutor(2) as executor:
        for options in ({"workers": 2}, {"executor": executor}):
            assert (
                synthesize(BENT, "y <= 0.5", 1, during="last", **options).to_json()
                == basin.to_json()
            )


def test_it_is_a_table_a_document_and_a_picture(basin):
    document = json.loads(basin.to_json())
    assert document["over"] == ["x", "y"] and document["unsafe"] == basin.unsafe.tolist()
    assert f"{basin.shares['safe']:.2%}" in basin.table() and "more" in basin.table()
    axes = basin.plot()
    assert (axes.get_xlabel(), axes.get_ylim()) == ("x", (-1, 1))


@pytest.mark.parametrize("budget", [0, 0.001])
def test_a_limit_leaves_the_rest_undecided(budget):
    found = synthesize(BENT, "y <= 0.5", 1, budget=budget, tolerance=1e-6)
    assert sum(found.shares.values()) == 1 and "the work budget ran out" in found.warning


@pytest.mark.parametrize(
    ("box", "over", "cause"),
    [
        (NOTHING, None, "nothing to part"),
        (BENT, "z", "there is no variable 'z'"),
        (BENT, ["x", "x"], "each of them once"),
        (BENT, "p", "p has a single value"),
        (BENT | {"w": (0, 1)}, "w", "w changes with time"),
    ],
)
def test_refusals_name_their_cause(box, over, cause):
    with pytest.raises(aegen.InputError, match=cause):
        synthesize(box, "x < 1", 1, over=over)
