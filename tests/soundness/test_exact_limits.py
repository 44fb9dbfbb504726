"""A limit that runs rest on is proved where it holds exactly, and never where it just fails."""

from fractions import Fraction
from functools import cache

import pytest

import aegen
from support.moves import Moves

pytestmark = pytest.mark.slow

EFFORT = {"budget": 0.01, "workers": 1}
HAIR = Fraction(1, 10**30)


@cache
def kernel_of(rule):
    system = aegen.System(
        state={"x": (0, "0.5"), "y": (0, "0.1")},
        parameters={"p": "0.8"},
        controls={"u": ("-0.3", "0.3")},
        next={"x": rule, "y": "x"},
        steps=20,
    )
    return aegen.compile(system)


# Each expression's largest value is the bound, under u = 0.3 or u = -0.3.
@pytest.mark.parametrize(
    ("rule", "expression", "bound"),
    [
        ("min(x + u, 0.8)", "x", "0.8"),
        ("min(x + u, 0.8)", "y", "0.8"),
        ("min(x + u, p)", "x", "0.8"),
        ("-max(-x - u, -0.8)", "x", "0.8"),
        ("clip(x + u, -0.7, 0.8)", "max(x^2, y/2)", "0.64"),
        ("clip(x + u, -0.7, 0.8)", "-x - y", "1.4"),
    ],
)
def test_a_clamp_is_proved_at_its_exact_level_and_no_lower(rule, expression, bound, monkeypatch):
    if rule != "min(x + u, 0.8)":  # the outcome is the same without these, and each costs a build
        Moves(monkeypatch).without("HigherDegree", "Restarts", "Paving", "Slicing", "MidRunCuts")
    kernel = kernel_of(rule)
    verdict = kernel.verify(f"{expression} <= {bound}", **EFFORT)
    assert verdict.verdict == "proved" and verdict.margin[0] == 0
    for safe in (f"{expression} < {bound}", f"{expression} <= {Fraction(bound) - HAIR}"):
        verdict = kernel.verify(safe, **EFFORT)
        assert verdict.verdict == "unknown" and verdict.margin[0] < 0
        assert "rounding" in verdict.message and "budget" not in verdict.message


def test_a_clamp_says_nothing_about_the_start():
    kernel, above = kernel_of("min(x + u, 0.8)"), {"x": (0, Fraction("0.8") + HAIR)}
    assert not kernel.verify("x <= 0.8", initial=above, **EFFORT)
    assert kernel.verify("x <= 0.8", initial=above, during=(1, 20), **EFFORT)
    assert not kernel.verify("y <= 0.8", initial=above, during=(1, 20), **EFFORT)
    assert kernel.verify("y <= 0.8", initial=above, during=(2, 20), **EFFORT)


def test_a_clamp_is_proved_at_the_end_of_a_delay():
    names = [f"z{k}" for k in range(12)]
    rules = {"z0": "min(z0 + 0.3, 0.8)"} | dict(zip(names[1:], names, strict=False))
    system = aegen.System(state=dict.fromkeys(names, 0), next=rules, steps=30)
    assert aegen.compile(system).verify("z11 <= 0.8", budget=0).verdict == "proved"


def test_a_limit_that_each_step_keeps_is_proved():
    kernel, box = kernel_of("x/2 + 0.1 + u"), {"x": (0, "0.8")}
    assert kernel.verify("x <= 0.8", initial=box, **EFFORT)
    # This u takes x a hair above 0.8, but only after the steps that are taken one by one.
    box = {"x": (0, Fraction("0.8") - 10**6 * HAIR), "u": (0, Fraction("0.3") + HAIR)}
    assert not kernel.verify("x <= 0.8", 30, initial=box, **EFFORT)


def test_a_clamp_does_not_excuse_an_undefined_step():
    verdict = kernel_of("min(sqrt(x + u) + 0.5, 0.8)").verify("x <= 0.8", **EFFORT)
    assert verdict.verdict == "unknown" and "sqrt" in verdict.message


def test_a_wide_excess_still_blames_the_budget():
    system = aegen.System(state={"x": ("0.1", "0.9")}, next={"x": "3.9*x*(1 - x)"})
    verdict = aegen.compile(system).verify("x <= 0.98", 3, budget=0)
    assert verdict.verdict == "unknown" and "budget" in verdict.message
