"""Holds, [next] beside [ode], and the time, in flows and in maps."""

import random
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.flows import PACINGS, Flow, check_run, coarse

LOOP = Flow(
    state={"x": ("-0.1", "0.1"), "sum": 0, "v": ("-0.1", "0.1")},
    disturbances={"n": {"range": ("-0.02", "0.02"), "held": True}, "g": ("-0.05", "0.05")},
    hold={"e": "0.5 + t/10 - x - n", "u": "max(-2, min(2, 5*e + sum - 3*v + g))"},
    ode={"x": "v", "v": "u - sin(x) + g + n"},
    next={"sum": "sum + e/5"},
    time=1,
    steps=5,
)


def holds(interval, value):
    return Fraction(interval[0]) <= value <= Fraction(interval[1])


@pytest.mark.parametrize("method", ["taylor", "iterate"])
def test_a_digital_controller_holds_every_run(method):
    rng = random.Random(2)
    results = [coarse(LOOP.kernel, None, method, **pacing) for pacing in PACINGS]
    for _ in range(6):
        start = {"x": rng.choice(["-0.1", "0.1"]), "sum": 0, "v": rng.choice(["-0.1", "0.1"])}
        noise, gust = rng.choices(["-0.02", "0.02"], k=5), rng.choices(["-0.05", "0.05"], k=10)
        inputs = [{"n": noise[k // 2], "g": gust[k]} for k in range(10)]
        run = LOOP.solve(start, inputs.__getitem__, 2)
        assert [check_run(result, run, 2) for result in results] == [11] * 3


def test_a_witness_of_a_sampled_loop_breaks_the_property_at_its_time():
    verdict = LOOP.kernel.verify("x + v/5 <= 0.52 + t/100")
    witness, step = verdict.witness, verdict.step
    looks = len(witness["g"]) // step
    assert verdict.verdict == "falsified" and len(witness["n"]) == step
    assert verdict.time == pytest.approx(step / 5)

    def inputs(k):
        return {"n": witness["n"][k // looks], "g": witness["g"][k]}

    x, _, v = LOOP.solve({name: witness[name] for name in LOOP.names}, inputs, looks, step)[-1]
    assert x + v / 5 > 0.52 + step / 500


@pytest.mark.parametrize("scheme", [None, {"method": "rk4", "dt": "0.1"}], ids=["flow", "rk4"])
def test_a_hold_overshoots_and_a_next_value_arrives_a_period_late(scheme):
    system = aegen.System(
        state={"x": ("0.9", "1.1"), "late": 0, "area": 0},
        hold={"u": "-25*x"},
        ode={"x": "u", "area": "late + t"},
        next={"late": "u"},
        discretize=scheme,
        time=1,
        steps=10,
    )
    result = aegen.compile(system).reach(method="taylor")
    assert result.gap < 1e-9 and (result.between is None) == bool(scheme)
    for x in (Fraction("0.9"), Fraction("1.1")):
        late = area = 0
        for step in range(1, 11):
            x, late, area = -3 * x / 2, -25 * x, area + late / Fraction(10)  # noqa: PLW2901
            states = [x, late, area + Fraction(step**2, 200)]
            assert all(map(holds, result.outer[step], states))
    assert np.diff(result.outer[-1, 0]) == pytest.approx(0.2 * 1.5**10)


def test_in_a_map_t_is_the_step_number_in_every_move():
    system = aegen.System(
        state={"x": (0, 1)}, controls={"u": (-1, 1)}, next={"x": "sin(3*x + u)/4 + t"}, steps=12
    )
    kernel = aegen.compile(system)
    result = kernel.reach(degree=2, budget=0.01)
    assert (np.abs(result.outer[1:, 0] - np.arange(12)[:, None]) <= 0.25 + 1e-9).all()
    runs = aegen.simulate(system, 200)[..., 0]
    assert (result.outer[:, 0, 0] <= runs).all() and (runs <= result.outer[:, 0, 1]).all()
    assert np.ptp(runs[:, -1]) > 0.25
