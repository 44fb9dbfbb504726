"""The benchmark measures what it says that it does. No test here judges a time."""

import math
import os
import subprocess
import sys
import timeit
from functools import partial

import numpy as np
import pytest
from harness import measure, recorded, simulation, tightness
from harness.models import declared_box, kernel, polynomial_map, shifted_boxes
from harness.recorded import Run
from sections import default, flows, peers, questions

import aegen


def test_a_warm_time_is_the_least_after_the_first_call(monkeypatch):
    clock, costs = [0.0], iter([2**-10, 2**-3, 2**-5, 2**-4])

    def call():
        clock[0] += next(costs)
        return clock[0]

    monkeypatch.setattr(measure.time, "perf_counter", lambda: clock[0])
    assert measure.warm_time(call) == (2**-10, 2**-5)


def test_a_failed_command_gives_no_time():
    with pytest.raises(subprocess.CalledProcessError):
        measure.python_time("-c", "raise SystemExit(3)")


def test_an_empty_cache_reaches_new_processes_and_is_undone():
    before = os.environ["AEGEN_CACHE"]
    with measure.empty_cache():
        folder = measure.in_new_process(os.getenv, "AEGEN_CACHE")
        assert folder != before and os.listdir(folder) == []
    assert os.environ["AEGEN_CACHE"] == before


def test_peak_memory_counts_what_was_freed_again():
    count = 100_000_000
    call = partial(timeit.timeit, f"b'x' * {count}", number=1)  # a call that pickles
    peak = measure.in_new_process(measure.with_peak_memory, call)[2]
    assert peak == (pytest.approx(count, rel=0.1) if sys.platform == "linux" else None)


@pytest.mark.parametrize("name", ["test_model", "sir", "bees"])
def test_the_plain_simulation_follows_the_model(name):
    model = kernel(name).model
    centre = declared_box(model).mean(axis=1)
    expected = aegen.simulate(model, 1, initial=np.stack([centre, centre], axis=1))[0]
    np.testing.assert_allclose(simulation.simulate(model)[0], expected, rtol=1e-9)


def test_a_map_that_is_no_polynomial_is_refused():
    with pytest.raises(ValueError, match="not a polynomial"):
        polynomial_map(kernel("saturated_pendulum").model)([0.0, 0.0])


def test_shifted_boxes_keep_their_widths():
    model = kernel("bees").model
    boxes = shifted_boxes(model, 3)
    np.testing.assert_allclose(np.diff(boxes)[..., 0], [[0, 10, 10, 0, 0]] * 3)
    assert len(np.unique(boxes[:, 1, 0])) == 3


def test_widths_are_multiples_of_the_true_one_for_the_worst_variable():
    last = aegen.simulate(kernel("test_model").model, 100)[:, -1]  # the corners are the extremes
    box = np.stack([np.zeros(2), np.ptp(last, axis=0) * [0.5, 3]], axis=1)
    assert tightness.outer_multiple("test_model", box) == pytest.approx(3, rel=1e-4)
    assert tightness.inner_multiple("test_model", box) == pytest.approx(0.5, rel=1e-4)
    box[1] = np.nan
    assert tightness.outer_multiple("test_model", box) == math.inf
    assert tightness.inner_multiple("test_model", box) == 0


def test_the_default_table_has_a_row_for_a_system_and_for_a_function():
    rows = default.models_table(["test_model", "parabola"]).splitlines()[2:]
    assert [row.rsplit("|", 2)[0] for row in rows] == [
        "| test_model | ok | 2 | 2 | 25 | 0.00% ",
        "| parabola | ok | 1 | 1 |  | 0.00% ",
    ]


def test_an_absent_peer_is_skipped_visibly():
    runs, (note,) = peers.peer_runs(["aegen-absent-peer"])
    assert runs == [] and "Skipped: aegen-absent-peer is not installed" in note


def test_a_peers_wins_are_named():
    own = [
        Run("sir", "aegen", "auto", 2.0, 1.01, 0.99, first=5.0),
        Run("sir", "aegen", "iterate", 0.5, 1.5, 0.5),
        Run("bees", "aegen", "sensitivity", 9.0, 9.0, 0.5),
    ]
    peer = Run("sir", "codac", "boxes", 1.0, 1.2, first=1.0)
    assert peers.wins(peer, own) == "faster than auto; tighter than iterate; first answer"
    assert peers.wins(peer._replace(seconds=3.0, outer=2.0, first=6.0), own) == ""
    assert peers.wins(peer._replace(outer=math.inf), own) == ""


def test_a_flows_row_has_its_gap_and_each_flow_has_recorded_figures():
    name, gap, _, outer = flows.row(flows.FLOWS["Lotka-Volterra"], with_codac=False)
    assert name == "Lotka-Volterra" and float(gap[:-1]) < 1 and 1 < float(outer) < 1.01
    assert list(recorded.FLOW_RUNS) == list(flows.FLOWS)


def test_a_questions_row_has_its_answer():
    row = questions.verdict_row("test_model", "eventually(x1 <= 100)")
    assert row[1] == "Verify `eventually(x1 <= 100)`" and row[2].startswith("proved, margin in [")
