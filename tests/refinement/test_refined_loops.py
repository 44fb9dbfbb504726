"""The method `auto` on random saturated loops with noise, against exact runs."""

import itertools
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from aegen.arguments.boxes import declared_ends, declared_uncertain, read_box
from aegen.arguments.options import Effort
from aegen.codegen.layout import Layout
from aegen.engine import workers
from aegen.engine.module import LAST_STEP, Job
from aegen.engine.passes import Modules, new_records
from support.claims import assert_between, check_all, check_outer
from support.formulas import exact, holds
from support.moves import refined
from support.systems import BENDS, SATURATED, saturated_box

MODEL = SATURATED.kernel.model
LAYOUT = Layout(MODEL, declared_uncertain(MODEL), "taylor", 2)


def check_robust_outer(result, runs, rng):
    """What is passed against every disturbance lies in robust_outer, if that can be seen.

    At step 1 the disturbance is one number, on which the state depends with a slope under 1. So a
    grid of its values leaves less than half its spacing unseen.
    """
    grid, (lo, hi) = np.linspace(-1, 1, 33), runs.ends["w"]
    points = runs.samples(rng, 32)[:, None].repeat(len(grid), axis=1)
    points[:, :, runs.adverse] = grid[:, None]
    states = runs.rough(points.reshape(-1, points.shape[2]), 1)[:, 1].reshape(-1, len(grid), 2)
    unseen = float(hi - lo) / 64 + 1e-12
    low, high = states.min(axis=0).max(axis=0) + unseen, states.max(axis=0).min(axis=0) - unseen
    assert (low < high).all()
    assert (result.robust_outer[1, :, 0] <= low).all() and (
        high <= result.robust_outer[1, :, 1]
    ).all()


def best_runs(refinement, runs):
    """The points of the furthest trajectories. They only tell the oracle where to look."""
    names, climber = [item.name for item in MODEL.inputs], refinement.climber
    ends = np.arange(refinement.best.reached.size)
    positions, _ = climber.archive.best_for(ends, len(names) + 2 * runs.steps)
    columns = [
        len(names) + 2 * step + "uw".index(name) if name in "uw" else names.index(name)
        for name, step in runs.slots
    ]
    return np.unique(positions[:, columns], axis=0)


def test_every_claim_holds_after_every_kind_of_move(moves, rng):
    counts, timed = Counter(), 0
    for bends, radius in zip([("dead",), ("fold",), BENDS], (0.3, 1, 1), strict=True):
        box = saturated_box(rng, radius, bends)
        result = refined(SATURATED, box, 7, tolerance=1e-4, budget=0.02)
        assert result.status == "ok"
        runs = SATURATED.runs(box, 7)
        hints = best_runs(moves.refinement, runs)
        counts.update(check_all(result, runs, rng, (), samples=24, hints=hints))
        check_robust_outer(result, runs, rng)
        timed += len(moves.refinement.timed)
    assert counts["outer"] and counts["inner"] and counts["robust_inner"]
    wanted = {"InputCuts", "RobustEnds", "MidRunCuts", "Splitting", "SeveralStarts", "Paving"}
    assert timed and wanted <= set(moves.turns), moves.turns


def monotone_box(rng):
    """Each extreme is at a corner, the robust ones too."""
    gains = {name: rng.uniform(0.1, 0.3) for name in "bc"} | {"a": "0.6", "d": "0.5"}
    gains |= {name: rng.uniform(0.6, 1) for name in ("kx", "ky")}
    box = saturated_box(rng, 1.5, ("hard", "dead")) | gains
    return box | {"x": ("-1", "1.2"), "y": ("-0.9", 1), "p": ("-0.2", "0.3"), "w": ("-0.1", "0.1")}


def corner_truths(box, steps):
    runs, truths = SATURATED.runs(box, steps), {}
    for prefix, against in [("", 1), ("robust_", -1)]:
        corner = np.where(runs.adverse, against, 1)
        low, high = (runs.exact((side * corner).tolist()) for side in (-1, 1))
        for k, i in np.ndindex(steps + 1, 2):
            truths[prefix, k, i] = low[k][i], high[k][i]
    return truths


def check_corners(result, truths):
    for (prefix, k, i), truth in truths.items():
        inner, outer = (getattr(result, prefix + f)[k, i].tolist() for f in ("inner", "outer"))
        assert_between(inner, truth, outer, (prefix, k, i))


def test_robust_ends_close_in_on_the_truth_from_both_sides(moves, rng):
    box = monotone_box(rng)
    result = refined(SATURATED, box, 8, budget=0.02)
    check_corners(result, corner_truths(box, 8))
    assert result.warning is None

    moves.without("RobustEnds")
    assert "the robust gap of y at step 8 is" in refined(SATURATED, box, 8, budget=0.02).warning


def test_a_robust_gap_that_no_one_choice_closes_is_warned_of():
    """y is 0.3 |x + w|. An x that knows w makes that 0, but no single x gets it under 0.15."""
    box = dict.fromkeys(["a", "b", "c", "d", "ky", "p", "u", "y", *BENDS], 0)
    box |= {"x": (-1, 1), "w": (-0.5, 0.5), "kx": 1, "fold": 1}
    result = refined(SATURATED, box, 1, budget=0.02)
    assert result.gap <= 0.01 and result.warning.startswith("the robust gap of x at step 1")
    truth = exact(0), exact("0.3")
    assert_between(result.robust_inner[1, 1].tolist(), truth, result.robust_outer[1, 1].tolist())


def test_an_input_cut_lowers_the_floor(moves):
    """From a single point, only cuts of the noise that crosses the kink can lower a bound."""
    box = dict.fromkeys(["b", "c", "ky", "p", "u", "x", "y", *BENDS], 0)
    box |= {"a": 1, "d": "-0.9", "w": (-1, 1), "kx": 1, "fold": 1, "soft": "0.5"}
    runs, gaps = SATURATED.runs(box, 3), []
    trajectories = [runs.exact(e) for e in itertools.product((-1, 0, 1), repeat=3)]
    for spared in [(), ("InputCuts",)]:
        moves.without("Paving", "Restarts", "MidRunCuts", *spared)
        result = refined(SATURATED, box, 3, budget=0.02)
        check_outer(result, runs, trajectories)
        gaps.append(result.gap)
    assert gaps[0] < gaps[1] / 2, gaps


def interrupted(line, run):
    """What `run` gives if Ctrl-C comes at this line of the moves' work, and the lines that ran."""
    lines, inside = 0, False

    def on_line(frame, event, _):
        nonlocal lines, inside
        if event == "return" and frame.f_code.co_name == "take_turns" and frame.f_back is inside:
            inside = False
        lines += bool(inside) and event == "line"
        if inside and lines == line and event == "line":
            raise KeyboardInterrupt
        return on_line

    def on_call(frame, *_):
        nonlocal inside
        if frame.f_code.co_name == "take_turns" and not inside:
            inside = frame.f_back
        return on_line if frame.f_globals["__name__"].startswith("aegen.refinement") else None

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        return run(), lines
    finally:
        sys.settrace(previous)


def test_the_claims_hold_wherever_refinement_is_cut_short(rng):
    box = monotone_box(rng)
    truths = corner_truths(box, 5)

    def run(budget=0.004):
        return refined(SATURATED, box, 5, tolerance=0, budget=budget)

    _, lines = interrupted(None, run)
    for line in rng.sample(range(1, lines), 12):
        result, _ = interrupted(line, run)
        assert "interrupted" in result.warning
        check_corners(result, truths)
    for budget in np.geomspace(1e-6, 1e-3, 8):
        check_corners(run(budget), truths)


@pytest.mark.parametrize("last_only", [False, True])
@pytest.mark.parametrize("steps", [0, 3])
def test_a_driven_box_past_the_divergence_limit_certifies_nothing(rng, steps, last_only):
    boxes = [saturated_box(rng, 0.1) | {"x": x} for x in [(-1e300, 1e300), (0, 1e200), 1e200]]
    options = {"degree": 2, "budget": 0.02, "workers": 1, "last_only": last_only}
    batch = SATURATED.kernel.reach_many(boxes, steps, **options)
    assert [result.status for result in batch] == ["diverged"] * 3
    assert batch.last_step.tolist() == [-1] * 3


def test_a_timed_input_keeps_to_its_cell_at_its_own_step_alone(rng):
    """The loop is linear and monotone here, so the bounds are those of two corners."""
    steps, count = 5, 9
    box = monotone_box(rng) | dict.fromkeys(BENDS, 0) | {"hard": 1, "kx": "0.1", "ky": "0.1"}
    runs, ranges = SATURATED.runs(box, steps), read_box(MODEL, declared_ends(MODEL), box)
    for timed in [(0,), (1, 0), (4,), (9, 2, 5), (3, 8)]:
        slots = [("x", 0), ("y", 0), ("p", 0), *(("uw"[place % 2], place // 2) for place in timed)]
        halves = np.reshape(rng.choices([0, 0.25, 0.5], k=count * len(slots)), (count, -1))
        centres = np.reshape(rng.choices([-0.5, 0.125, 0.5], k=halves.size), halves.shape)
        job = Job(steps, window=steps + 1, blocks=4, timed=timed)
        records, cells = new_records(LAYOUT, job, count), np.stack([centres, halves], axis=-1)
        module = Modules().in_lanes(LAYOUT)
        workers.run(module, job, workers.repeated(ranges), cells, records, Effort(workers=1))
        for record, centre, half in zip(records, centres, halves, strict=True):
            low, high = (
                runs.exact([own.get(slot, side) for slot in runs.slots])
                for side in (-1, 1)
                for own in [dict(zip(slots, (centre + side * half).tolist(), strict=True))]
            )
            for k, i in np.ndindex(steps, 2):
                inner, outer = (record[name][k + 1, i].tolist() for name in ("inner", "outer"))
                assert_between(inner, (low[k + 1][i], high[k + 1][i]), outer, (timed, k, i))
                assert outer[1] - outer[0] - float(high[k + 1][i] - low[k + 1][i]) < 1e-12


@pytest.mark.parametrize("cells", [1, 3, 16])
def test_a_paving_whose_cells_fill_up_holds_every_bang_bang_run(rng, cells):
    certain = (False,) * len(LAYOUT.uncertain)
    layout = replace(LAYOUT, uncertain=certain, expansion="rings", degree=1, entry="paving")
    module, steps = Modules()[layout], 3
    for _ in range(6):
        box = saturated_box(rng, 1, ("hard", "fold")) | {"p": "0.1", "w": 0, "u": (-0.5, 0.7)}
        box |= {name: rng.uniform(-1, 1) for name in "abcd"}
        runs, ranges = SATURATED.runs(box, steps), read_box(MODEL, declared_ends(MODEL), box)
        known = np.tile([-np.inf, np.inf], (steps + 1, 2, 1))
        known[0] = ranges[:2, :2]
        extra, results = np.append(known, np.inf)[None], np.empty((1, known.size + 1))
        job, effort = Job(steps, cells=cells), Effort(workers=1)
        [ending] = workers.run(module, job, workers.repeated(ranges), extra, results, effort)
        assert ending[LAST_STEP] == steps
        outer = results[0, :-1].reshape(-1, 2).tolist()
        for e in itertools.product((-1, 1), repeat=len(runs.slots)):
            assert all(map(holds, outer, np.ravel(runs.exact(e)))), (box, e)


def test_runs_too_long_to_hold_two_at_once_are_scattered_one_by_one(moves, monkeypatch, rng):
    monkeypatch.setattr("aegen.refinement.moves.several_starts.MOST_ITEMS", 1)
    box = saturated_box(rng, 1, BENDS)
    assert refined(SATURATED, box, 7, tolerance=1e-4, budget=0.005).status == "ok"
    assert moves.turns["SeveralStarts"]
