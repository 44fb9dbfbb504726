"""Inputs that vary within a period, and right-hand sides that are not smooth."""

import random

import numpy as np
import pytest
from flint import arb

import aegen
from support.flows import PACINGS, Flow, check_run, coarse, encloses


def spring(force):
    return aegen.compile(
        aegen.System(
            state={"x": 0, "v": 0},
            disturbances={"w": force},
            ode={"x": "v", "v": "w - x"},
            time="2*pi",
            steps=1,
        )
    )


SHAKEN = spring((-1, 1))
MIXED = Flow(
    state={"x": "0.5", "y": "0.1"},
    controls={"u": ("-0.5", "0.5")},
    disturbances={"w": ("-0.5", "0.5")},
    ode={"x": "u*y - x*w + u*w", "y": "sin(x + w) - y*u^2"},
    time="0.6",
    steps=2,
)


@pytest.mark.parametrize("method", ["taylor", "sensitivity", "iterate"])
def test_a_signal_in_step_with_a_spring_is_allowed_for(method):
    for pacing in PACINGS:
        result = coarse(SHAKEN, None, method, **pacing)
        assert (result.outer[1] * [-1, 1] >= 4).all() and not (np.abs(result.inner[1]) > 4).any()


def test_refinement_shortens_the_steps_until_the_tolerance_is_met():
    result = SHAKEN.reach(degree=3)
    assert result.gap <= 0.01 < coarse(SHAKEN).gap
    assert (result.outer[1] * [-1, 1] >= 4).all() and (np.abs(result.inner[1]) <= 4).all()
    assert np.isnan(result.robust_inner[1]).all()


def test_old_generators_are_joined_in_a_short_window():
    for window in (3, 8, 32):
        result = coarse(SHAKEN, window=window)
        assert (result.outer[1] * [-1, 1] >= 4).all() and not (np.abs(result.inner[1]) > 4).any()
    assert result.inner[1, 0, 1] > 3 and result.outer[1, 0, 1] < 5


def test_a_held_input_brings_the_spring_back():
    result = spring({"range": (-1, 1), "held": True}).reach(method="taylor")
    assert np.abs(result.outer[1]).max() < 1e-7
    assert result.between[1] * [-1, 1] == pytest.approx(np.array([[2, 2], [1, 1]]), rel=0.01)
    assert (result.between[1] * [-1, 1] >= [[2], [1]]).all()


def test_a_witness_switches_within_the_period():
    verdict = SHAKEN.verify("x <= 3.9")
    values = verdict.witness["w"]
    assert (verdict.verdict, verdict.step) == ("falsified", 1) and len(values) > 2
    edges = np.minimum(np.linspace(0, 2 * np.pi, len(values) + 1), verdict.time)
    assert np.diff(np.cos(verdict.time - edges)) @ values > 3.9
    assert SHAKEN.verify("x <= 4.03")


def test_products_of_signals_hold_every_switching_run():
    rng = random.Random(1)
    results = [coarse(MIXED.kernel, **pacing) for pacing in PACINGS]
    for _ in range(12):
        lasting = rng.choice([1, 2, 4])
        values = [{name: rng.choice(["-0.5", "0.5"]) for name in "uw"} for _ in range(8)]
        run = MIXED.solve(MIXED.tables["state"], lambda k: values[k // lasting], 4)  # noqa: B023
        assert [check_run(result, run, 4) for result in results] == [9] * 3


def test_robust_claims_stand_against_a_disturbance_that_switches():
    """With w held, x ends at the control's own value. A signal can move it by 1/4 either way."""
    system = aegen.System(
        state={"x": 0},
        controls={"u": (-1, 1)},
        disturbances={"w": (-1, 1)},
        ode={"x": "u + w*(t - 0.5)"},
        time=1,
        steps=1,
    )
    kernel = aegen.compile(system)
    for pacing in PACINGS:
        result = coarse(kernel, **pacing)
        assert not (np.abs(result.robust_inner[1]) > 0.75).any()
        assert (result.robust_outer[1] * [-1, 1] >= 0.75).all()
        assert (result.outer[1] * [-1, 1] >= 1.25).all()
        assert pacing or result.robust_inner[1, 0, 1] > 0.7


KINKED = aegen.compile(
    aegen.System(
        state={"a": 3, "b": 0, "c": 1, "d": 0},
        ode={
            "a": "-clip(a, -1, 1)",
            "b": "abs(t - 0.7)",
            "c": "-sqrt(max(c, 0))",
            "d": "sqrt(abs(d))",
        },
        time=3,
        steps=3,
    )
)


@pytest.mark.parametrize("pacing", PACINGS, ids=str)
def test_kinks_and_roots_are_crossed_within_a_period(pacing):
    """The solutions of d are not unique: it may rest, or leave zero at any time."""

    def states(t, leaves):
        corner = arb(7) / 10
        return [
            3 - t if t <= 2 else (2 - t).exp(),
            (corner**2 + (t - corner) * abs(t - corner)) / 2,
            (1 - t / 2) ** 2 if t <= 2 else arb(0),
            t * t / 4 * leaves,
        ]

    result = coarse(KINKED, **pacing)
    for leaves in (0, 1):
        assert check_run(result, [states(arb(k) / 8, leaves) for k in range(25)], 8) == 25
    assert pacing or np.diff(result.outer[:, :2]).max() < 1e-6
    assert not encloses(result.inner[3, 3:], [arb(3)])
    assert np.abs(result.outer).max() < 10


def test_a_tank_fills_from_empty_and_a_brief_pulse_is_followed_with_few_tries():
    system = aegen.System(
        state={"h": 0, "dose": 0},
        ode={
            "h": "1 - sqrt(max(h, 0))",
            "dose": "100*(clip((t - 0.3)*1e6, 0, 1) - clip((t - 0.31)*1e6, 0, 1))",
        },
        time="2*log(2) - 1",
        steps=1,
    )
    result = coarse(aegen.compile(system), most_tries=4096)
    assert encloses(result.outer[1], [arb(1) / 4, arb(1)]) and np.diff(result.outer).max() < 1e-3
