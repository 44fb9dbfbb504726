"""Saturated loops in fixed memory, where old inputs join the pool of errors."""

import random
import tomllib
from collections import Counter

import numpy as np
import pytest
from flint import ctx

from support.claims import check_all, check_outer
from support.example_models import EXAMPLES
from support.exports import NOT_PROVED, OK, Export
from support.formulas import evaluate, exact
from support.methods import each
from support.reference import Reference
from support.systems import BENDS, SATURATED, saturated_box

STEPS = 24
WATCHED = "min(abs(x - y), 2) + tanh(x)/4"  # with segments that the primitives' table lacks


@pytest.fixture(scope="module", autouse=True)
def precision():
    """Enough for numbers of moderate size, and far quicker for tanh."""
    with ctx.workprec(400):
        yield


@each({"method": "sensitivity", "extension": "order2"}, {"method": "taylor", "degree": 2})
def test_claims_and_monitor_past_a_short_window(method, tmp_path):
    export = Export(SATURATED.kernel, tmp_path, window=2, safe=f"{WATCHED} <= 0.8", **method)
    run, rng, counts = export.on_host(), random.Random(1), Counter()
    for k, bends in enumerate([*((name,) for name in BENDS), BENDS] * 2):
        box = saturated_box(rng, rng.choice([0.02, 0.1, 0.3]), bends)
        ends = [np.broadcast_to(box[item.name], 2).astype(float) for item in export.model.inputs]
        names = (item.name for item in export.model.inputs)
        runs = SATURATED.runs(dict(zip(names, map(tuple, ends), strict=True)), STEPS)
        transcript = run(STEPS, ends)
        assert transcript.last_step == STEPS
        if k % 3 == 1:  # the search for witnesses is slow
            counts.update(check_all(transcript, runs, rng, (), samples=6))
        counts[transcript.verdict] += 1
        trajectories = [runs.exact(e) for e in runs.samples(rng, 8).tolist()]
        check_outer(transcript, runs, trajectories)
        for states in trajectories:
            for x, y in states[: transcript.last_safe + 1]:
                assert evaluate(WATCHED, {"x": x, "y": y}) <= exact("0.8"), box
    assert min(counts[key] for key in ("inner", "robust_inner", OK, NOT_PROVED)) >= 2, counts


@pytest.fixture(scope="module")
def cart_pole():
    """Its runs, and for each state the two that go furthest at the last step."""
    tables = tomllib.loads((EXAMPLES / "saturated_cart_pole.toml").read_text(), parse_float=str)
    steps = tables.pop("steps")
    for table in ("state", "disturbances"):
        tables[table] = {name: tuple(ends) for name, ends in tables[table].items()}
    runs = Reference(**tables).runs(steps=steps)
    moves = 1e-3 * np.eye(len(runs.slots))
    signs = np.sign(runs.rough(moves)[:, -1] - runs.rough(-moves)[:, -1]).T
    return runs, [[runs.exact((side * e).tolist()) for side in (-1, 1)] for e in signs]


@pytest.mark.parametrize("way", ["taylor", "sensitivity", "export"])
def test_one_pass_ends_near_the_true_width_of_the_cart_pole(way, cart_pole, tmp_path):
    runs, extremes = cart_pole
    if way == "export":
        result = Export(runs.reference.kernel, tmp_path).on_host()(runs.steps)
    else:
        result = runs.analyse(method=way)
    assert check_outer(result, runs, [run for pair in extremes for run in pair]) == 8 * 121
    for row, (low, high) in enumerate(extremes):
        assert np.ptp(result.outer[-1][row]) <= 1.3 * float(high[-1][row] - low[-1][row])
