"""Smooth flows, against closed forms and a series solver. Points show any lost remainder."""

import itertools
import random

import numpy as np
import pytest
from flint import arb

import aegen
from support.flows import PACINGS, Flow, check_run, coarse, encloses
from support.formulas import exact

# Each row has a closed form, and between them they use every recurrence.
CLOSED = aegen.compile(
    aegen.System(
        state={"a": "0.5", "b": 0, "c": 1, "d": 1, "e": 1, "f": 0, "g": 1, "h": 0},
        ode={
            "a": "a^2",
            "b": "exp(-b)",
            "c": "sqrt(c)",
            "d": "1/d",
            "e": "e*cos(t)",
            "f": "1/cos(t/2)^2 + log(1 + t) + atan(t) + tanh(t) + tan(t/2)",
            "g": "-g^1.5",
            "h": "sin(t)^3",
        },
        time="1.5",
        steps=3,
    )
)


def closed_form(t):
    primitives = (
        2 * (t / 2).tan() + (1 + t) * (1 + t).log() - t + t * t.atan() - (1 + t * t).log() / 2
    )
    return [
        1 / (2 - t),
        (1 + t).log(),
        (1 + t / 2) ** 2,
        (1 + 2 * t).sqrt(),
        t.sin().exp(),
        primitives + t.cosh().log() - 2 * (t / 2).cos().log(),
        1 / (1 + t / 2) ** 2,
        t.cos() ** 3 / 3 - t.cos() + arb(2) / 3,
    ]


SWING = Flow(
    state={"x": ("0.99", "1.01"), "v": ("-0.01", "0.01")},
    parameters={"p": ("0.24", "0.26")},
    ode={"x": "v", "v": "p*v*(1 - x^2) - sin(x) + cos(2*t)/(4 + x^2)"},
    time=2,
    steps=4,
)


@pytest.mark.parametrize("pacing", PACINGS, ids=str)
def test_closed_forms_are_enclosed_however_long_the_steps(pacing):
    result = coarse(CLOSED, **pacing)
    assert check_run(result, [closed_form(arb(k) / 16) for k in range(25)], 8) == 25
    assert pacing or np.diff(result.outer).max() < 1e-10


@pytest.mark.parametrize("method", ["taylor", "sensitivity", "iterate"])
def test_points_are_enclosed_by_every_method(method):
    rng = random.Random(method)
    for pacing in PACINGS:
        start = {"x": rng.uniform(-2, 2), "v": rng.uniform(-2, 2), "p": rng.uniform(0, 1)}
        result = coarse(SWING.kernel, start, method, **pacing)
        assert check_run(result, SWING.solve(start, looks=4), 4) == 17
        assert pacing or np.diff(result.outer).max() < 1e-8


@pytest.fixture(scope="module")
def corners():
    ranges = SWING.tables["state"] | SWING.tables["parameters"]
    starts = itertools.product(*ranges.values())
    return [SWING.solve(dict(zip(ranges, start, strict=True)), looks=2) for start in starts]


@pytest.mark.parametrize(
    ("method", "gap"), [("taylor", 0.01), ("sensitivity", 0.2), ("iterate", 0.3)]
)
def test_a_box_has_true_inner_and_outer_bounds(method, gap, corners):
    """Here x is monotone in all three, so its extremes are at corners."""
    for pacing in PACINGS:
        result = coarse(SWING.kernel, None, method, **pacing)
        assert [check_run(result, run, 2) for run in corners] == [9] * 8
        for step in (1, 2):
            values = [run[2 * step][0] for run in corners]
            lo, hi = result.inner[step, 0].tolist()
            assert np.isnan(lo) or (min(values) <= lo and hi <= max(values))
        assert pacing or (result.gap < gap and result.inner_set[-1] is not None)
    assert all(result.outer_set[-1].contains(map(float, run[-1])) for run in corners)


def test_steps_that_nobody_asks_about_are_loose_but_true():
    system = aegen.System(state={"x": (1, 2)}, ode={"x": "-x^2"}, time="0.5", steps=40)
    kernel = aegen.compile(system)
    plain, quiet = (coarse(kernel, quiet=steps, sets=0) for steps in (0, 30))
    for x in (1, 2):
        assert check_run(quiet, [[x / (1 + x * arb(k) / 160)] for k in range(81)], 2) == 81
    assert (quiet.outer[:30] != plain.outer[:30]).any()
    assert (quiet.outer[31:] == plain.outer[31:]).all()
    assert not (quiet.inner * [-1, 1] > plain.outer * [-1, 1]).any()


def test_a_stiff_system_stays_tight():
    system = aegen.System(
        state={"x": 1, "y": 0}, ode={"x": "-x", "y": "10001*(x - y) - x + y"}, time=2, steps=2
    )
    result = aegen.compile(system).reach()
    run = [
        [(-t).exp(), ((-t).exp() - (-10000 * t).exp()) * 10000 / 9999] for t in map(arb, (0, 1, 2))
    ]
    assert check_run(result, run) == 3 and np.diff(result.outer).max() < 1e-9


def test_an_escape_ends_the_run_and_keeps_the_steps_before():
    result = CLOSED.reach(time=3, method="taylor")
    assert (result.status, result.last_step) == ("diverged", 3)
    assert "between the times 1.5 and 2" in result.message and " a escapes" in result.message
    assert encloses(result.outer[3, :1], [arb(2)])
    assert coarse(CLOSED, {"a": "0.7"}, accuracy=1e9).last_step == 2


def test_leaving_a_domain_within_a_period_stops_the_run():
    result = CLOSED.reach(initial={"a": 0, "d": "-1e-400"}, method="taylor")
    assert (result.status, result.last_step) == ("domain", 0) and "1/d needs d" in result.message
    result = CLOSED.reach(time=4, initial={"a": 0}, method="taylor")
    assert result.status != "ok" and result.last_step == 6  # the pole of tan(t/2) is at pi


def test_boxes_side_by_side_are_each_sound_and_one_that_escapes_stops_no_other():
    boxes = [{"a": a} for a in ("0.5", "1.1", "-3", "0")]
    batch = CLOSED.reach_many(boxes, method="taylor")
    assert batch.status.tolist() == ["ok", "diverged", "ok", "ok"] and batch.last_step[1] == 1
    for box, result in zip(boxes, batch, strict=True):
        a = exact(box["a"])
        for step, time in enumerate(result.time):
            lo, hi = result.outer[step, 0].tolist()
            assert exact(lo) <= a / (1 - a * exact(time)) <= exact(hi) < exact(lo + 1e-8)
