"""A state past 2^480 ends a run as diverged, whichever method or move gets there."""

import pytest

import aegen
from support.methods import AUTO, each

DOUBLING = aegen.compile(aegen.System(state={"x": (1, 2)}, next={"x": "x * 2^100"}, steps=8))
PUSHED = aegen.compile(
    aegen.System(state={"x": (-2, -1)}, controls={"u": (0, 1)}, next={"x": "(x - u) * 2^100"})
)


@each(AUTO, {"method": "taylor"}, {"method": "sensitivity"}, {"method": "iterate"})
def test_the_last_step_is_the_last_under_the_limit(method):
    result = DOUBLING.reach(**method)
    assert (result.status, result.last_step) == ("diverged", 4)
    assert result.outer[4, 0, 0] <= 2**400 and 2**401 <= result.outer[4, 0, 1] <= 2**480
    assert "at step 5, the enclosure of x diverges" in result.message


@pytest.mark.parametrize("steps", [5, 8])
def test_no_move_goes_past_it(steps):
    result = PUSHED.reach(steps, **AUTO)
    assert (result.status, result.last_step) == ("diverged", 4)
    verdict = PUSHED.verify("x <= 0", steps, budget=0.01)
    assert verdict.verdict == "unknown" and verdict.bounds.last_step == 4


def test_a_batch_stops_there_too():
    batch = DOUBLING.reach_many([[(1, 2)], [(2.0**-401, 2.0**-400)]], **AUTO)
    assert batch.status.tolist() == ["diverged", "ok"] and batch.last_step.tolist() == [4, 8]
