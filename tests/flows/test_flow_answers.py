"""A flow's verdicts, files, tables, plots and simulations."""

import csv
import json
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import aegen
from aegen.cli.main import main

FILE = """
time = 6.25
steps = 2
[state]
x = 0
v = [0.9, 1]
[ode]
x = "v"
v = "-x"
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("flow") / "spring.toml"
    file.write_text(FILE)
    return file


@pytest.fixture(scope="module")
def kernel(path):
    return aegen.compile(aegen.load(path))


def test_a_peak_within_a_period_is_found_and_bounded(kernel):
    assert kernel.verify("x <= 1.0001") and kernel.verify("abs(x) <= 1.0001")
    for safe, step in (("x <= 0.999", 1), ("x >= -0.999", 2), ("abs(x) < 0.999", None)):
        verdict = kernel.verify(safe)
        assert (verdict.verdict, verdict.violated, verdict.safe) == ("falsified", safe, safe)
        assert verdict.witness["v"] * abs(math.sin(verdict.time)) > 0.999
        assert verdict.step == (step or math.ceil(verdict.time / 3.125))
        assert verdict.margin[0] <= -0.001 <= verdict.margin[1] < 0
        assert json.loads(verdict.to_json())["time"] == verdict.time and "at time" in repr(verdict)


def test_during_spans_the_times_between_its_steps_and_no_others(kernel):
    assert kernel.verify("x <= 0.1", during=(1, 2)) and kernel.verify("x >= -0.1", during=(0, 1))
    assert kernel.verify("x >= -0.1", during="last")
    assert kernel.verify("x >= -0.1", during=(1, 2)).verdict == "falsified"


def test_a_kinked_expression_is_followed_through_its_kink(kernel):
    assert kernel.verify("abs(x) + abs(v) <= 1.42")
    assert kernel.verify("abs(x) + abs(v) <= 1.41").verdict == "falsified"


def test_a_witness_counts_the_width_of_an_input_that_is_no_double():
    """x ends at sin(p), which is 0.8907067375. At a double next to p it is 0.8907067402."""
    system = aegen.System(
        state={"x": 0}, parameters={"p": "100000000.1"}, ode={"x": "sin(p)"}, time=1, steps=1
    )
    verdict = aegen.compile(system).verify("x <= 0.890706738", budget=2e-4, workers=1)
    assert verdict.verdict != "falsified" and verdict.margin[0] < 5e-10 < verdict.margin[1]


def test_a_time_sets_the_horizon_and_keeps_the_period(kernel):
    assert kernel.reach(time="25/2").time.tolist() == [0, 3.125, 6.25, 9.375, 12.5]
    assert aegen.simulate(kernel.model, 3, time=3.125).shape == (3, 2, 2)
    for arguments, cause in (({"time": 4}, r"3\.125 \(1 steps"), ({"time": 0, "steps": 0}, "both")):
        with pytest.raises(aegen.InputError, match=cause):
            kernel.reach(**arguments)
    with pytest.raises(aegen.InputError, match="order2 is for maps"):
        kernel.reach(method="sensitivity", extension="order2")


def test_files_and_tables_have_the_time_and_between(kernel, tmp_path):
    result = kernel.reach()
    result.save(tmp_path / "r.json")
    loaded = aegen.load_result(tmp_path / "r.json")
    assert loaded.to_json() == result.to_json() and (loaded.between == result.between).all()
    step = json.loads(result.to_json())["steps"][1]
    assert step["time"] == 3.125 and step["between"] == result.between[1].tolist()
    row = list(csv.DictReader(result.to_csv().splitlines()))[2]
    assert (row["time"], float(row["x_between_lo"])) == ("6.25", result.between[2, 0, 0])
    assert "2 steps to time 6.25" in result.table() and " any " in result.table()


def test_the_commands_take_a_time(path, tmp_path, capsys):
    (tmp_path / "boxes.csv").write_text("v\n1\n2\n")
    assert main(["sweep", str(path), str(tmp_path / "boxes.csv"), "--time", "3.125"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["time"] for row in rows] == ["3.125"] * 2
    assert [float(row["x_between_hi"]) for row in rows] == pytest.approx([1, 2], rel=0.01)
    assert main(["verify", str(path), "--safe", "x >= -0.5", "--time", "3.125"]) == 0


def test_a_plot_is_against_time_and_its_witness_ends_at_the_violation(kernel):
    verdict, axes = kernel.verify("x >= -0.999"), Figure().add_subplot()
    verdict.plot("x", axes=axes)
    [witness] = (line for line in axes.lines if line.get_label() == "witness")
    assert axes.get_xlabel() == "time" and 6.25 < axes.get_xlim()[1] < 7
    assert witness.get_xydata()[-1] == pytest.approx([verdict.time, math.sin(verdict.time)])


def test_simulation_follows_a_stiff_sampled_loop():
    system = aegen.System(
        state={"x": 1, "y": 1, "count": 0},
        hold={"u": "-3*x"},
        ode={"x": "u", "y": "1e6*(x - y)"},
        next={"count": "count + 1"},
        time="1.5",
        steps=3,
    )
    assert aegen.simulate(system, 1)[0, -1] == pytest.approx([-0.125, -0.125, 3], abs=1e-5)


def test_a_simulated_run_that_escapes_takes_no_other_with_it():
    system = aegen.System(state={"x": (0, 1)}, ode={"x": "x^2"}, time="1.5", steps=3)
    start, *_, end = aegen.simulate(system, 3)[..., 0].T
    escapes = start > 2 / 3
    assert escapes.any() and np.isnan(end[escapes]).all() and not escapes.all()
    assert end[~escapes] == pytest.approx((start / (1 - 1.5 * start))[~escapes])


def test_a_simulated_run_at_rest_is_moved_by_a_steep_ramp():
    ramp = "100*clip((t - 8.3)*100, 0, 1)"
    system = aegen.System(state={"x": 0}, ode={"x": ramp}, time=9, steps=9)
    assert aegen.simulate(system, 1)[0, -1, 0] == pytest.approx(69.5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("time = 6.25", "", "needs the horizon"),
        ("time = 6.25", "time = -1", "must be positive"),
        ("steps = 2", "steps = 0", "at least one"),
        ('v = "-x"', '[next]\nx = "x"', "in both"),
        ('v = "-x"', "", "rule for 'v' is missing"),
        ('v = "-x"', 'v = "a"\n[hold]\na = "b"\n[let]\nb = "a"', "cycle|before"),
        ('v = "-x"', 'v = "w"\n[controls]\nw = {range = [0, 1], held = 1}', "held = true"),
        ('v = "-x"', 'v = "-x*dt"', "declare it in"),
        ("steps = 2", "dt = 0.1", "period is time / steps"),
        ("[ode]", "[next]", "a time applies to a system with"),
    ],
)
def test_mistakes_in_a_flow_are_named(old, new, cause, tmp_path):
    (tmp_path / "m.toml").write_text(FILE.replace(old, new))
    with pytest.raises(aegen.InputError, match=rf"m\.toml:\d+:.*({cause})"):
        aegen.load(tmp_path / "m.toml")
