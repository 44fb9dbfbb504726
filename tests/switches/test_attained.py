"""A result that skips values, as a user sees it: its gap, its queries, its table and its files."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import aegen

KERNEL = aegen.compile(aegen.Function(inputs={"x": (-1, 2)}, outputs={"y": "x + sign(x)"}))


@pytest.fixture(scope="module")
def result():
    """Of the image [-2, -1), 0 and (1, 3]."""
    return KERNEL.range(degree=1, workers=1)


def test_the_gap_is_measured_by_the_ends_that_are_attained(result):
    assert result.attained[0] == pytest.approx([-2, 3], abs=0.05)
    assert 1 < result.inner[0, 0] < 2.01 and 2.9 < result.inner[0, 1] <= 3
    assert result.gap <= 0.01 and result.warning is None
    assert "attained" in result.table()


def test_no_query_takes_a_skipped_value_for_reached(result):
    assert [result.reaches([y]) for y in (2.5, 0.5, 1, -1, 4)] == [True, None, None, None, False]
    assert 0.9 < result.volume()[0] <= 3


def test_a_saved_result_keeps_both_intervals(result, tmp_path):
    result.save(tmp_path / "r.json")
    loaded = aegen.load_result(tmp_path / "r.json")
    assert json.loads(result.to_json())["attained"] == result.attained.tolist()
    assert_array_equal([loaded.attained, loaded.inner], [result.attained, result.inner])
    assert (loaded.gap, loaded.reaches([0.5])) == (result.gap, None)


def test_clear_of_the_jump_the_two_are_one():
    result = KERNEL.range([(1, 2)], degree=1, workers=1)
    assert np.array_equal(result.attained, result.inner)
    assert result.inner[0] == pytest.approx([2, 3])
