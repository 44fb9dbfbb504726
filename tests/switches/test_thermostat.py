"""A loop that switches hundreds of times, against its exact reachable set."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import aegen
from support.moves import Moves
from support.piecewise import follow, value_of
from support.skipped_values import check_steps, excess

STEPS, START = 600, {"T": ("19", "20"), "on": 1}
RULES = {"T": "0.875*T + 1.25 + 2.5*heat", "on": "heat"}
HEAT = "if(T >= 21, 0, if(T <= 19.1, 1, on))"
KERNEL = aegen.compile(aegen.System(state=START, let={"heat": HEAT}, next=RULES, steps=STEPS))


def advance(state, _):
    values = dict(zip(RULES, state, strict=True))
    values["heat"] = value_of(HEAT, values)
    return [value_of(rule, values) for rule in RULES.values()]


def run_from(T, steps):
    run = [[Fraction(T), 1]]
    for step in range(steps):
        run.append(advance(run[-1], step))
    return run


@pytest.fixture(scope="module")
def truth():
    return follow(advance, START.values(), STEPS)


def test_the_bounds_stay_tight_over_hundreds_of_switches(truth):
    modes = [on for _, on in run_from("19.5", STEPS)]
    assert sum(a != b for a, b in pairwise(modes)) >= 200
    result = KERNEL.reach(degree=1, budget=0.1, workers=1)
    counts = check_steps(result, truth)
    assert counts["attained with a gap"] == counts["rows with a gap"] > STEPS / 2
    assert max(excess(result.outer[k], row) for k, row in enumerate(truth)) < 0.02
    assert result.gap < 0.02


def test_a_limit_just_past_the_true_peak_is_proved_and_one_short_of_it_is_broken(truth):
    peak = max(T.hull[1] for T, _ in truth)
    above, below = (f"{float(peak) + margin:.3f}" for margin in (0.01, -0.01))
    assert KERNEL.verify(f"T <= {above}", workers=1).verdict == "proved"
    verdict = KERNEL.verify(f"T <= {below}", workers=1)
    assert verdict.verdict == "falsified" and 19 <= verdict.witness["T"] <= 20
    assert run_from(verdict.witness["T"], verdict.step)[-1][0] > Fraction(below)


def test_a_swarm_finds_how_far_noise_can_delay_a_switch(monkeypatch):
    rules = {**RULES, "T": RULES["T"] + " + w"}
    noisy = aegen.System(
        state=START, disturbances={"w": ("-0.01", "0.01")}, let={"heat": HEAT}, next=rules, steps=60
    )
    moves, kernel, spans = Moves(monkeypatch), aegen.compile(noisy), []
    for lacking in ([], ["Swarming"]):
        moves.without(*lacking)
        result = kernel.reach(degree=1, budget=0.1, workers=1)
        assert ((result.outer - result.attained) * [-1, 1] >= 0).all()
        spans.append(np.diff(result.attained[:, 0]).sum())
    assert moves.turns["Swarming"] and spans[0] > spans[1]
