"""The logic against a brute-force evaluator, on random formulas and exact runs."""

from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.model.properties import parse_property
from aegen.verification.logic.robustness import Robustness, margin_of
from aegen.verification.posing import layout_asking
from aegen.verification.question import read_question
from support.logic import SIGNS, Meaning, at_the_start, random_formula, written

STEPS = 9
MAP = aegen.System(state={"x": 0, "y": 0}, next={"x": "y", "y": "x"}, steps=STEPS)
FLOW = aegen.System(state={"x": 0, "y": 0}, ode={"x": "y", "y": "x"}, time=3, steps=3)
EIGHTH = Fraction(1, 8)


def reading(model, text):
    question = read_question(model, parse_property(model, text), None, None)
    return Robustness(layout_asking(model, (False, False), question), question.formula, model.steps)


def formula_on_integers(rng, room, unit=1):
    """Values often equal its bounds, which tells strict inequalities from weak ones."""

    def inequality():
        return rng.choice([*SIGNS]), rng.choice("xy"), rng.randint(-2, 2)

    return at_the_start(random_formula(rng, inequality, 4, room, unit))


def random_values(rng, count):
    return np.array([[rng.randint(-3, 3) for _ in "xy"] for _ in range(count)], float)


def as_run(values):
    return [dict(zip("xy", row, strict=True)) for row in values.astype(int).tolist()]


def bounds(robustness, lo, hi, parts=1):
    outer = np.stack([-lo, hi], axis=-1)[None]
    return robustness.lower(outer, parts)[0], robustness.upper(outer, parts)[0]


def assert_exact(lower, upper, meaning, formula):
    assert (lower > 0) == (upper > 0) == meaning.holds(formula), written(formula)
    lo, hi = margin_of(lower, upper)
    assert lo <= meaning.margin(formula) <= hi and hi - lo < 1e-14, written(formula)


def assert_sound(lower, upper, meaning, formula):
    lo, hi = margin_of(lower, upper)
    assert lo <= meaning.margin(formula) <= hi, written(formula)
    assert (upper > 0) if meaning.holds(formula) else (lower < 0), written(formula)


def test_an_exact_run_gets_its_exact_verdict_and_margin(rng):
    truths = []
    for _ in range(400):
        formula, values = formula_on_integers(rng, STEPS), random_values(rng, STEPS + 1)
        meaning = Meaning(as_run(values))
        assert_exact(*bounds(reading(MAP, written(formula)), values, values), meaning, formula)
        truths.append(meaning.holds(formula))
    assert 100 < sum(truths) < 300


def test_bounds_on_some_steps_hold_for_every_run_within_them(rng):
    decided = 0
    for _ in range(300):
        formula, known = formula_on_integers(rng, STEPS), rng.randint(1, STEPS + 1)
        runs = np.array([random_values(rng, STEPS + 1) for _ in range(2)])
        robustness = reading(MAP, written(formula))
        lower, upper = bounds(robustness, runs.min(axis=0)[:known], runs.max(axis=0)[:known])
        for values in runs:
            assert_sound(lower, upper, Meaning(as_run(values)), formula)
        decided += lower > 0 or upper < 0
    assert decided > 60


def tracks_of(looks, stride):
    """The least and greatest values at every `stride`-th look, and over the stretches between."""
    within = [looks[max(k - stride + 1, 0) : max(k, 1)] for k in range(0, len(looks), stride)]
    ends = (np.array([extreme(own, axis=0) for own in within]) for extreme in (np.min, np.max))
    return [np.hstack([looks[::stride], own]) for own in ends]


@pytest.mark.parametrize("parts", [1, 2, 4])
def test_a_flow_is_judged_at_every_real_time(parts, rng):
    """The run is constant between quarters of a period, and windows end on any quarter."""
    decided = 0
    for _ in range(250):
        formula = formula_on_integers(rng, 12, 2 * EIGHTH)
        looks = random_values(rng, 25)
        for k in range(1, 25):
            looks[k] = looks[k - 1] if rng.random() < 0.7 else looks[k]
        robustness, meaning = reading(FLOW, written(formula)), Meaning(as_run(looks), EIGHTH, True)
        lower, upper = bounds(robustness, *tracks_of(looks, 8 // parts), parts)
        assert_sound(lower, upper, meaning, formula)
        decided += lower > 0 or upper < 0
    assert decided > {1: 120, 2: 160, 4: 235}[parts]


@pytest.mark.parametrize(
    ("open_ended", "bounded"),
    [
        ("eventually(x > 1)", "eventually[0, 9](x > 1)"),
        ("(y > -3) until (x > 1)", "(y > -3) until[0, 9] (x > 1)"),
        ("always(eventually(x > 0))", "always[9, 9](x > 0)"),
        ("always[2, 4](always(x > -3))", "always[2, 9](x > -3)"),
        ("always[6, inf](x > -3)", "always[6, 9](x > -3)"),
        ("(y > -3) until[2, inf] (x > 1)", "(y > -3) until[2, 9] (x > 1)"),
        ("always[1, 4](eventually[5, inf](x > 0))", "eventually[9, 9](x > 0)"),
        ("x > -3 or y > 0", "always[0, 9](x > -3 or y > 0)"),
    ],
)
def test_no_window_means_up_to_the_horizon(open_ended, bounded, rng):
    for _ in range(30):
        values = random_values(rng, STEPS + 1)
        own, other = (bounds(reading(MAP, text), values, values) for text in (open_ended, bounded))
        assert own == other


@pytest.mark.parametrize("operator", ["always", "eventually", "(y > -3) until"])
def test_a_flows_window_may_run_from_any_time_to_the_horizon(operator, rng):
    for _ in range(40):
        start, parts = Fraction(rng.randint(0, 12), 4), rng.choice([1, 2, 4])
        tracks = tracks_of(random_values(rng, 25), 8 // parts)
        own, other = (reading(FLOW, f"{operator}[{start}, {end}](x > 0)") for end in ("inf", 3))
        assert bounds(own, *tracks, parts) == bounds(other, *tracks, parts)
