"""Temporal properties of flows hold at every real time, however long the periods are."""

import math

import pytest

import aegen

EFFORT = {"budget": 0.1, "workers": 1}
# x = r cos(t) and y = r sin(t), seen once a second. z is y as it was when the period began.
CIRCLE = aegen.compile(
    aegen.System(
        state={"x": ("0.99", "1.01"), "y": 0, "z": 0},
        ode={"x": "-y", "y": "x"},
        next={"z": "y"},
        time=6,
        steps=6,
    )
)


@pytest.mark.parametrize(
    "safe",
    [
        "x < 0.73 or y < 0.73",  # a corner that the box of the first period covers
        "eventually[0, 1](0.69 <= x <= 0.72 and 0.69 <= y <= 0.72)",
        "always[0.3, 0.7](0.29 < y < 0.66)",
        "always[1.55, 1.55](y > 0.989)",
        "(x > 0.2) until[1, 2] (y > 0.96)",
        "always[0, 4](x < -0.95 implies eventually[0.1, 0.9](y < -0.4))",
        "always[2.01, 2.99](0.83 < z < 0.85)",
    ],
)
def test_it_is_proved_between_the_steps(safe):
    assert CIRCLE.verify(safe, **EFFORT)


@pytest.mark.parametrize(
    ("safe", "earliest"),
    [
        ("x < 0.7 or y < 0.7", lambda r: math.asin(0.7 / r)),
        ("always[0.3, 0.7](y < 0.645)", lambda r: math.asin(0.645 / r)),
        ("eventually[0.1, 0.45](y > 0.435)", lambda r: 0.45 if r * math.sin(0.45) <= 0.435 else 9),
        ("(x > 0.3) until[1, 2] (y > 0.96)", lambda r: math.acos(0.3 / r) if r < 1.005 else 9),
        ("always[2.5, 3](z < 0.9)", lambda r: 3 if r * math.sin(2) >= 0.9 else 9),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_witness_has_broken_it_by_its_time(safe, earliest):
    verdict = CIRCLE.verify(safe, **EFFORT)
    assert verdict.verdict == "falsified"
    assert earliest(verdict.witness["x"]) <= verdict.time <= verdict.step < verdict.time + 1


def test_synthesis_divides_the_periods_too():
    found = CIRCLE.synthesize("x < 0.707 or y < 0.707", tolerance=0.1, **EFFORT)
    edge = 0.707 * math.sqrt(2)
    assert found.safe.max() < edge < found.unsafe.min() and found.shares["undecided"] <= 0.1


def test_a_region_is_that_of_the_last_instant():
    """One uncertain value gives a line."""
    result = CIRCLE.reach(region=("x", "y"), **EFFORT)
    region = result.region
    assert not region.inner and "no area" in result.warning
    assert region.contains([math.cos(6), math.sin(6)]) is None
    assert region.contains([math.cos(6.001), math.sin(6.001)]) is False
