"""Random saturated loops with noise, whose errors are shared and pooled, against exact runs."""

from collections import Counter

import numpy as np
import pytest
from flint import ctx

from aegen.arguments.boxes import declared_ends, declared_uncertain, read_box
from aegen.arguments.options import Effort
from aegen.codegen.layout import Layout
from aegen.engine.module import Job
from aegen.engine.passes import Modules
from aegen.refinement.budget import Budget
from aegen.refinement.mid_run.legs import LegRunner
from support.claims import assert_between, check_all
from support.formulas import holds
from support.methods import each
from support.systems import BENDS, SATURATED, saturated_box

METHODS = ({"method": "taylor", "degree": 2}, {"method": "sensitivity"})
MIXTURES = [*((name,) for name in BENDS), BENDS]


def in_lanes(boxes, steps, method):
    return SATURATED.kernel.reach_many(boxes, steps, workers=1, **method)


@each(*METHODS)
def test_every_claim_holds_in_every_lane(method, rng):
    boxes = [saturated_box(rng, radius, bends) for bends in MIXTURES for radius in (0.05, 1)]
    boxes.append(saturated_box(rng, 1e-9))
    counts = Counter()
    for box, result in zip(boxes, in_lanes(boxes, 5, method), strict=True):
        assert result.status == "ok"
        with ctx.workprec(400):  # tanh is slow at the full precision
            counts.update(check_all(result, SATURATED.runs(box, 5), rng, (1,), samples=8))
    assert len(+counts) == 5, counts


@each(*METHODS)
def test_the_claims_lie_on_both_sides_of_the_truth_of_a_monotone_loop(method, rng):
    """Each extreme is then at a corner, the robust ones too. The pool fills long before the end."""
    boxes = []
    for bends in [("hard",), ("dead",), ("soft",), ("hard", "dead", "soft")] * 2:
        gains = {name: rng.uniform(0.1, 0.3) for name in "bc"} | {"a": "0.6", "d": "0.5"}
        gains |= {name: rng.uniform(0.3, 1) for name in ("kx", "ky")}
        boxes.append(saturated_box(rng, rng.choice([0.3, 1.5]), bends) | gains)
    robust = 0
    for box, result in zip(boxes, in_lanes(boxes, 60, method), strict=True):
        runs = SATURATED.runs(box, 60)
        for prefix, against in [("", 1), ("robust_", -1)]:
            corner = np.where(runs.adverse, against, 1)
            low, high = (runs.exact((side * corner).tolist()) for side in (-1, 1))
            inner, outer = (getattr(result, prefix + name).tolist() for name in ("inner", "outer"))
            for k, i in np.ndindex(60, 2):
                truth = low[k + 1][i], high[k + 1][i]
                assert_between(inner[k + 1][i], truth, outer[k + 1][i], (box, prefix, k + 1))
        robust += np.isfinite(result.robust_inner[-1]).all()
    assert robust >= 2


@each(*METHODS)
def test_no_lane_depends_on_its_neighbours(method, rng):
    boxes = [saturated_box(rng, radius, bends) for bends in MIXTURES for radius in (1e-9, 0.1, 2)]
    boxes += [boxes[-1] | change for change in ({"kx": 1e308}, {"a": 1e40}, {"hard": -1e300})]
    rng.shuffle(boxes)
    for box, result in zip(boxes, in_lanes(boxes, 50, method), strict=True):
        [alone, *_] = in_lanes([box] * len(boxes), 50, method)
        found, expected = (r.records.view(np.float64) for r in (result, alone))
        np.testing.assert_array_equal(found, expected)


@each(*METHODS)
def test_huge_and_tiny_gains_and_states(method, rng):
    changes = [{"kx": size, "ky": -size, "dead": 0, "fold": 0} for size in (1e308, 1e150, 1e-320)]
    changes += [{"x": (-size, size), "y": (0, size)} for size in (1e140, 1e17, 1e-160, 1e-310)]
    changes += [{name: size} for name in BENDS for size in (1e100, 1e-310)]
    boxes = [saturated_box(rng, 0.3) | {"soft": 0} | change for change in changes]
    boxes = [box for box in boxes if box["soft"] != 1e100]  # no ball tells that tanh from 1
    batch = in_lanes(boxes, 4, method)
    assert batch.ok[:7].all()
    for box, result in zip(boxes, batch, strict=True):
        assert np.isfinite(result.outer).all()
        assert check_all(result, SATURATED.runs(box, 4), rng, (), samples=4)["outer"]


def leg_runner(box):
    model = SATURATED.kernel.model
    layout = Layout(model, declared_uncertain(model), "taylor", 2)
    ranges = read_box(model, declared_ends(model), box)
    return LegRunner(Modules(), layout, ranges, Budget(Effort(workers=1)), Job(0))


def random_cuts(rng, runner, count, sizes):
    cuts = runner.no_cuts(count)
    for name in ("axis", "along", "share"):
        weights = cuts[name].reshape(count, -1)
        for row in weights:
            size = rng.choice(sizes)
            row[:12] = [size * rng.uniform(-1, 1) * (rng.random() < 0.3) for _ in row[:12]]
        cuts[name] = weights
    cuts["variable"] = rng.choices(range(3), k=count)
    cuts["fresh"] = rng.choices((0, 1), (4, 1), k=count)
    return cuts


@pytest.mark.parametrize("sizes", [(0, 0.03), (0.3, 3), (1e-310, 1e-9, 1e9, 1e160, 1e308)], ids=str)
def test_each_run_stays_in_one_piece_through_cuts_with_any_weights(sizes, rng):
    for bends in MIXTURES * 2:
        box = saturated_box(rng, rng.choice([0.02, 0.3]), bends) | {"p": ("-0.3", "0.4")}
        runner, runs = leg_runner(box), SATURATED.runs(box, 9)
        saved, bounds = runner.start().saved, np.empty((1, 0, 2, 2))
        for steps in (2, 0, 3, 4):
            cuts = np.repeat(random_cuts(rng, runner, len(saved), sizes), 2)
            cuts["cell"] = [(-0.5, 0.5), (0.5, 0.5)] * len(saved)
            legs = runner.run(np.repeat(saved, 2), cuts, steps, 0)
            assert not (legs.failed & ~legs.empty).any()
            saved = legs.saved[~legs.empty]
            bounds = np.hstack([np.repeat(bounds, 2, axis=0), legs.outer * (-1, 1)])[~legs.empty]
        for e in runs.samples(rng, 12).tolist():
            states = np.ravel(runs.exact(e)[1:])
            pieces = bounds.reshape(len(bounds), -1, 2).tolist()
            assert any(all(map(holds, piece, states)) for piece in pieces), (box, e)


def test_weights_on_a_parameters_cut_cancel_nothing():
    """y becomes 0.3 p - y/2 twice. Were y gathered into p's variable, those two would cancel."""
    runner = leg_runner({"y": (-0.3, 0.3), "p": (-0.5, 0.5), "u": 0, "d": -0.5, "hard": 1})
    saved = runner.run(runner.start().saved, runner.no_cuts(1), 1, 0).saved
    cuts = runner.no_cuts(2)
    cuts["variable"], cuts["cell"] = 2, [(-0.5, 0.5), (0.5, 0.5)]
    cuts["along"][:, 2] = -1  # the term of y
    ends = runner.run(np.repeat(saved, 2), cuts, 1, 0).outer[:, 0, 1].max(axis=0)
    assert ends.tolist() == pytest.approx([0.15, 0.15]) and min(ends) >= 0.15
