"""A map's outputs: reported, verified, saved and drawn like the state."""

import csv
import io
import json
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import aegen
from support.methods import each
from support.piecewise import Image
from support.skipped_values import check_steps, exact_ends, excess

STEPS, NOISE = 5, Fraction("0.1")
MODEL = aegen.System(
    state={"x": (1, 2)},
    disturbances={"n": (-NOISE, NOISE)},
    controls={"r": (0, "0.05")},
    let={"u": "r - (x + n)/2"},
    next={"x": "x + u"},
    outputs={"u": "u", "ramp": "2*x + t"},
    steps=STEPS,
)
KERNEL = aegen.compile(MODEL)
ONE_PASS = {"method": "taylor"}


def true_ends(robust=False):
    """Of x, u and ramp at each step. The noise widens a plain interval and narrows a robust one."""
    lo, hi, steps = Fraction(1), Fraction(2), []
    spread, reference = (-NOISE if robust else NOISE) / 2, Fraction("0.05")
    for step in range(STEPS + 1):
        effort = -hi / 2 - spread, -lo / 2 + spread + reference
        steps.append([(lo, hi), effort, (2 * lo + step, 2 * hi + step)])
        lo, hi = lo / 2 - spread, hi / 2 + spread + reference
    return steps


TRUTH = [[Image.closed(ends) for ends in row] for row in true_ends()]


@each(ONE_PASS, {"method": "sensitivity"})
def test_an_output_reads_the_inputs_of_the_step_that_starts_there(method):
    result = KERNEL.reach(**method)
    assert result.variables == ("x", "u", "ramp")
    assert check_steps(result, TRUTH)["inner"] == 3 * (STEPS + 1)
    assert max(excess(result.inner[k], row) for k, row in enumerate(TRUTH)) < 1e-12
    assert max(excess(result.outer[k], row) for k, row in enumerate(TRUTH)) < 1e-12
    for step, rows in enumerate(true_ends(robust=True)[:3]):
        for row, (lo, hi) in enumerate(rows):
            inner, outer = (
                exact_ends(b[step, row]) for b in (result.robust_inner, result.robust_outer)
            )
            assert (
                outer[0] <= lo <= inner[0] < lo + 1e-12 and hi - 1e-12 < inner[1] <= hi <= outer[1]
            )


def test_sets_and_points_span_the_state_alone():
    result = KERNEL.reach(**ONE_PASS)
    assert result.inner_set.generators.shape == result.outer_set.generators.shape == (6, 1, 1)
    assert result.reaches([1.5], step=0) is True and result.reaches({"x": 3}, step=0) is False
    assert result.volume(0) == pytest.approx((1, 1))


def test_simulated_outputs_read_the_input_that_the_next_state_does():
    x, u, ramp = np.moveaxis(aegen.simulate(MODEL, 50), -1, 0)
    assert np.diff(x) == pytest.approx(u[:, :-1], abs=1e-14)
    assert ramp == pytest.approx(2 * x + np.arange(STEPS + 1))
    assert np.ptp(u[:, -1] + x[:, -1] / 2) > 0.1


@pytest.mark.parametrize("step", [0, 3, STEPS])
def test_a_witness_about_the_effort_has_one_more_step_of_inputs(step):
    peak = float(true_ends()[step][1][1])
    assert KERNEL.verify(f"u <= {peak + 1e-6:.9f}", during=step, workers=1).verdict == "proved"
    verdict = KERNEL.verify(f"u <= {peak - 1e-6:.9f}", during=step, workers=1)
    assert (verdict.verdict, verdict.step) == ("falsified", step)
    x, noise, references = (verdict.witness[name] for name in "xnr")
    assert len(noise) == len(references) == step + 1 and 1 <= x <= 2
    x = Fraction(repr(x))
    for n, r in ([Fraction(repr(v)) for v in pair] for pair in zip(noise, references, strict=True)):
        assert abs(n) <= NOISE and 0 <= r <= Fraction("0.05")
        x += (u := r - (x + n) / 2)
    assert u > Fraction(f"{peak - 1e-6:.9f}")
    axes = verdict.plot("u", axes=Figure().subplots())
    [line] = (line for line in axes.lines if line.get_label() == "witness")
    assert line.get_xydata()[-1] == pytest.approx([step, u])


def test_files_keep_the_outputs_apart_from_the_state(tmp_path):
    result = KERNEL.reach(**ONE_PASS)
    result.save(tmp_path / "r.json")
    loaded, document = aegen.load_result(tmp_path / "r.json"), json.loads(result.to_json())
    assert (document["variables"], document["outputs"]) == (["x", "u", "ramp"], ["u", "ramp"])
    assert loaded.to_json() == result.to_json() and loaded.reaches([1.5], step=0) is True
    rows = list(csv.DictReader(io.StringIO(loaded.to_csv())))
    assert [float(row["u_outer_hi"]) for row in rows] == result.outer[:, 1, 1].tolist()
    assert [float(row["ramp_inner_lo"]) for row in rows] == result.inner[:, 2, 0].tolist()


def test_an_output_is_drawn_as_a_tube_and_in_the_phase_plane():
    result = KERNEL.reach(**ONE_PASS)
    tube, plane = Figure().subplots(2)
    result.plot("u", axes=tube)
    [outer] = (item for item in tube.get_children() if item.get_label() == "outer")
    ends = {(step, end) for step, pair in enumerate(result.outer[:, 1]) for end in pair}
    assert set(map(tuple, outer.get_paths()[0].vertices)) == ends
    result.plot(phase=("x", "u"), axes=plane)
    labels = {item.get_label() for item in plane.get_children()}
    assert plane.get_ylabel() == "u" and "outer" in labels and "inner" not in labels


def test_a_limit_on_a_size_is_as_tight_as_one_on_each_side():
    options = {"initial": {"x": (-1, 1)}, "during": (4, 5), "workers": 1}
    size, sides = (KERNEL.verify(safe, **options) for safe in ("abs(u) <= 0.2", "-0.2 <= u <= 0.2"))
    assert size.verdict == "proved" and size.margin == sides.margin
