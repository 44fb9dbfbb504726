"""Proofs with no horizon, and their invariant sets against exact runs."""

import json
from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.model.properties import parse_property
from aegen.verification.forever.states import confined_states
from support.formulas import exact
from support.reference import Reference

# A spiral, with a saturated push towards a circle, and noise.
LOOP = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    parameters=dict.fromkeys(["a", "b", "push", "k"], 0),
    disturbances={"w": (0, 1)},
    let={"gain": "a + push*max(-1, min(1, 1 - x^2 - y^2))"},
    next={"x": "gain*x - b*y + w + k", "y": "b*x + gain*y"},
)
START = {"x": ("0.9", "1"), "y": (0, "0.1"), "w": 0, "push": 0, "k": 0}
SETTLING = START | {"a": "0.8", "b": "0.4", "w": ("-0.01", "0.01")}
CYCLING = START | {"a": "0.96", "b": "0.28", "push": "0.2", "w": ("-0.002", "0.002")}


def forever(box, safe, budget=0.1):
    return LOOP.kernel.verify(safe, forever=True, initial=box, budget=budget, workers=1)


def is_within(state, boxes):
    point = np.array([float(value) for value in state])
    return bool(((boxes[..., 0] <= point) & (point <= boxes[..., 1])).all(axis=1).any())


def assert_invariant(verdict, box, rng):
    names, boxes, entered, steps = verdict.invariant
    assert names == ("x", "y")
    runs = LOOP.runs(box, entered)
    for state in runs.rough(runs.samples(rng, 32))[:, -1]:
        assert is_within(state, boxes)
    for own in rng.choices(boxes.tolist(), k=12):
        runs = LOOP.runs(box | dict(zip(names, map(tuple, own), strict=True)), steps)
        for states in runs.rough(runs.samples(rng, 8)):
            assert any(is_within(state, boxes) for state in states[1:])


def test_a_noisy_loop_settles_into_one_box(rng):
    verdict = forever(SETTLING, "x <= 1.01 and y <= 0.75")
    assert verdict and verdict.forever and len(verdict.invariant.boxes) == 1
    assert verdict.margin[0] <= Fraction(1, 100) <= verdict.margin[1]
    assert_invariant(verdict, SETTLING, rng)
    document = json.loads(verdict.to_json())
    assert document["during"] == [0, None]
    assert document["invariant"]["boxes"] == verdict.invariant.boxes.tolist()
    assert "for ever" in repr(verdict) and "invariant set" in repr(verdict)
    assert "need not hold all over it" in repr(verdict)


def test_a_limit_cycle_keeps_out_of_its_middle(rng):
    verdict = forever(CYCLING, "not (-0.6 < x < 0.6 and -0.6 < y < 0.6)")
    assert verdict and not is_within((0, 0), verdict.invariant.boxes)
    assert_invariant(verdict, CYCLING, rng)
    assert "invariant set" in verdict.plot(phase=("x", "y")).get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("box", "safe"),
    [
        (SETTLING, "eventually(always(-0.08 < x < 0.08))"),
        (SETTLING, "eventually(x < -0.2)"),
        (SETTLING, "always[40, inf](-0.08 < x < 0.08)"),
        (CYCLING, "eventually[40, inf](x < -0.8)"),
        (CYCLING, "x > 0.8 implies eventually[0, 16](x < -0.8)"),
        (CYCLING, "always(x > 0.8 implies eventually[0, 16](x < -0.8))"),
        (CYCLING, "always(eventually(y > 0.8))"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_windows_run_for_ever(box, safe):
    assert forever(box, safe)


def test_a_window_with_no_end_keeps_its_start():
    verdict = forever(SETTLING, "always[40, inf](x > 0.5)")
    assert (verdict.verdict, verdict.step) == ("falsified", 40)
    assert forever(SETTLING, "(x > 0.5) until[40, inf] (x < 0.2)").verdict == "falsified"


def test_a_slow_drift_is_found_out_at_its_first_step():
    verdict = forever(START | {"a": "1.001", "b": 0}, "x <= 3")
    start, rate = exact(verdict.witness["x"]), exact("1.001")
    assert start * rate ** (verdict.step - 1) <= 3 < start * rate**verdict.step


@pytest.mark.parametrize(
    ("box", "safe", "known"),
    [
        (START | {"a": 1, "b": 0, "k": "1e-12"}, "x <= 3", "No run breaks it by step"),  # till 2e12
        (SETTLING, "eventually[40, inf](x > 0.5)", "No finite run can break it"),  # met too soon
        (SETTLING, "eventually(x > 2)", "No finite run can break it"),
        (CYCLING, "eventually(always(x < 0.5))", "No finite run can break it"),
    ],
    ids=["drift", "early", "never", "not settling"],
)
def test_what_no_finite_run_shows_is_unknown(box, safe, known):
    verdict = forever(box, safe, budget=0.01)
    assert verdict.verdict == "unknown" and verdict.invariant is None
    assert verdict.message.startswith(known)


def confined(safe, **tables):
    model = aegen.System(state=dict.fromkeys("xyz", 1), **tables)
    return ["xyz"[k] for k in confined_states(model, parse_property(model, safe).constraints)]


def test_only_states_that_matter_need_return():
    assert confined("x < 2", next={"x": "x*z/2", "y": "y + x", "z": "z"}) == ["x"]
    assert confined("x < y", next={"x": "x/2", "y": "y + z", "z": "z/2"}) == ["x", "y", "z"]
    assert confined("x < 2", next={"x": "x/2", "y": "sqrt(z)", "z": "z - 1"}) == ["x", "y", "z"]
    assert confined("x < 2", ode={"x": "-x", "y": "x", "z": "z^2"}, time=1) == ["x", "z"]
    assert confined(
        "x < 2", next={"x": "x/2", "y": "y - 1", "z": "z"}, outputs={"r": "log(y)"}
    ) == ["x", "y"]
