"""Questions at the edge of what is defined, where a careless answer would be a false one."""

import math

import pytest
import sympy

import aegen
from aegen.cli.options import during

pytestmark = pytest.mark.slow

DECAY = aegen.System(state={"x": (0.9, 1)}, next={"x": "0.99*x - 0.01"}, steps=10)


def test_a_constant_that_only_the_property_reads_is_part_of_a_restated_build():
    def verdict(radius):
        walk = aegen.System(
            state={"x": 0},
            constants={"r": radius},
            disturbances={"w": (0.5, 1.5)},
            next={"x": "x + w"},
            steps=6,
        )
        return aegen.compile(walk).verify("eventually(abs(x - 2.1) - r <= 0)", budget=0.3)

    assert verdict("0.9")
    assert not verdict("0.749999")  # 0.675, 0.675 and 1.5 step over it


def test_the_margin_of_a_falsified_forever_holds_later_steps_too():
    verdict = aegen.compile(DECAY).verify("x >= 0.89", forever=True, budget=0.05)
    assert verdict.verdict == "falsified"
    assert verdict.margin[0] <= -1.89 <= verdict.margin[1]


def test_a_clamp_of_what_becomes_undefined_is_not_proved_for_ever():
    assert not aegen.compile(DECAY).verify("min(sqrt(x), 0.8) <= 0.8", forever=True, budget=0.05)


def test_during_does_not_move_the_horizon_of_an_open_window():
    with pytest.raises(aegen.InputError, match="past the horizon of 10 steps"):
        aegen.compile(DECAY).verify("x <= 5 and eventually(x <= 0.7)", during=(0, 30))


@pytest.mark.parametrize(("start", "shift"), [((1, 2), sympy.Rational(1, 2)), ((0, 1), 0)])
def test_synthesis_decides_nothing_once_an_assumption_is_broken(start, shift):
    x, y = sympy.Symbol("x", positive=True), sympy.Symbol("y", real=True)
    model = aegen.System(state={x: start, y: (0, 1)}, next={x: x - shift, y: y / 2}, steps=3)
    parts = aegen.compile(model).synthesize(sympy.And(x > 0, y < 2), over="y", budget=0.05)
    assert parts.shares == {"safe": 0, "unsafe": 0, "undecided": 1}
    assert "nothing is decided" in parts.warning


def test_an_empty_initial_set_proves_nothing():
    disc = aegen.System(
        state={"x": (-1, 1), "y": (-1, 1)},
        where="x^2 + y^2 <= 1",
        next={"x": "x", "y": "y"},
        steps=2,
    )
    corner = {"x": (0.9, 1), "y": (0.9, 1)}
    verdict = aegen.compile(disc).verify("eventually(x + y >= 5)", initial=corner, budget=0.05)
    assert (verdict.verdict, verdict.margin) == ("unknown", (-math.inf, math.inf))
    assert "empty" in verdict.message


@pytest.mark.parametrize("safe", ["c <= 3", "3 >= c"])
def test_an_ambiguous_name_is_refused_on_either_side(safe):
    function = aegen.Function(inputs={"x": (0, 10)}, constants={"c": 2}, outputs={"c": "x"})
    with pytest.raises(aegen.InputError, match="rename one"):
        aegen.compile(function).verify(safe)


def test_during_may_run_to_the_horizon():
    assert [during(text) for text in ("4:", ":6", "3")] == [(4, None), (0, 6), (3, 3)]
    kernel = aegen.compile(DECAY)
    assert kernel.verify("x <= 0.95", during=(4, None)).steps == (4, 10)
    with pytest.raises(aegen.InputError, match="first step of during"):
        kernel.verify("x <= 0.95", during=(11, None))


@pytest.mark.parametrize("rule", ["next", "ode"])
@pytest.mark.parametrize("safe", ["x + w < 1", "always[0, 0](x + w < 1) or x > 5 until x > 6"])
@pytest.mark.parametrize("steps", [0, 2])
def test_a_witness_at_step_zero_has_the_constant_disturbance_that_is_read(rule, safe, steps):
    system = aegen.System(
        state={"x": (0, "1/3")},
        disturbances={"w": {"range": (0, "4/3"), "constant": True}},
        steps=2,
        **{rule: {"x": "x/2 + w/10"}} | ({"time": 2} if rule == "ode" else {}),
    )
    verdict = aegen.compile(system).verify(safe, steps)
    assert (verdict.verdict, verdict.step) == ("falsified", 0)
    [w] = verdict.witness["w"]
    assert verdict.witness["x"] + w >= 1
    assert verdict.plot().axes


@pytest.mark.parametrize("rule", [{"next": {"x": "x/2"}}, {"ode": {"x": "-0.7*x"}, "time": 10}])
@pytest.mark.parametrize(
    ("safe", "expected"),
    [
        ("(x > 0.1) until[5, inf] (x < 2)", "falsified"),  # the goal is met, but too soon
        ("(x > 0.01) until[5, inf] (x < 2)", "proved"),
        ("(x > 0.01) until[2, inf] (x > 0.9)", "falsified"),
    ],
)
def test_for_ever_an_until_waits_for_its_window(rule, safe, expected):
    system = aegen.System(state={"x": (0.95, 1)}, steps=10, **rule)
    assert aegen.compile(system).verify(safe, forever=True, budget=0.1).verdict == expected


def test_a_window_too_far_off_for_memory_is_not_taken_for_ctrl_c():
    with pytest.raises((MemoryError, aegen.InputError)):
        aegen.compile(DECAY).verify("always[1e9, inf](x < 1)", forever=True)
