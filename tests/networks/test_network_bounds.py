"""Claims about networks, alone and in a loop, against ball arithmetic."""

import numpy as np
import pytest
from flint import arb

import aegen
from aegen.native import loader
from support import cortex_m
from support.exports import OK, SANITIZED, Export, require_to_link
from support.networks import Layers, may_hold, samples

START, NOISE, STEPS = [(0.3, 0.5), (-0.1, 0.1)], 2.0**-9, 6


def function_of(layers):
    network = layers.network(inputs=["a", "b", "c"], outputs=["y", "z"])
    inputs = dict.fromkeys("abc", (0, 1))
    outputs = {"first": "y", "second": "z", "both": "y - z"}
    return aegen.compile(aegen.Function(inputs=inputs, networks={"n": network}, outputs=outputs))


def loop_of(layers):
    return aegen.compile(
        aegen.System(
            state=dict(zip("xv", START, strict=True)),
            disturbances={"w": (-NOISE, NOISE)},
            networks={"n": layers.network(inputs=["x + w", "v"], outputs=["p", "q"])},
            next={"x": "x + v/4 + p/8", "v": "v - x/4 + (p - q)/8"},
            steps=STEPS,
        )
    )


def exact_run(layers, start, noise):
    states = [[arb(own) for own in start]]
    for w in noise:
        x, v = states[-1]
        p, q = layers.exact([x + w, v])
        states.append([x + v / 4 + p / 8, v - x / 4 + (p - q) / 8])
    return states


def assert_holds_runs(outer, layers, random):
    for start in samples(random, START, 12):
        run = exact_run(layers, start, random.choice([-NOISE, NOISE], STEPS).tolist())
        for bounds, state in zip(outer, run, strict=True):
            assert all(map(may_hold, bounds, state))


@pytest.mark.parametrize("seed", range(4))
def test_outer_bounds_hold_every_value_at_every_scale(seed):
    random, finite = np.random.default_rng(seed), 0
    for trial in range(40):
        sizes = [3, *random.integers(1, 14, random.integers(5)).tolist(), 2]
        layers = Layers(random, sizes, gain=random.choice([1e-160, 0.5, 1, 1, 3, 30, 1e12]))
        centre = random.normal(0, 1, 3) * random.choice([1e-300, 1, 1, 1, 100])
        radii = random.random(3) * 10.0 ** -random.choice([0, 0, 1, 2, 8, 15, 300])
        box = np.column_stack([centre - radii, centre + radii])
        result = function_of(layers).range(box, method="taylor")
        finite += result.status == "ok"
        for point in samples(random, box, 6) if result.status == "ok" else ():
            y, z = layers.exact(point)
            assert all(map(may_hold, result.outer, (y, z, y - z))), trial
    assert finite > 30


@pytest.mark.parametrize("activation", ["relu", "tanh", "sigmoid", ("clip", -0.3, 0.7)])
def test_bounds_are_tight_where_the_range_is_known(activation):
    """With no negative weight, the extremes are at two corners."""
    layers = Layers(np.random.default_rng(1), [3, 9, 9, 2], [activation] * 2)
    layers.weights = [np.abs(own) / 2 for own in layers.weights]
    lows, highs = (layers.exact([end] * 3) for end in (-0.125, 0.125))
    result = function_of(layers).range([[-0.125, 0.125]] * 3, budget=0.02, workers=1)
    for lo, hi, outer, inner in zip(lows, highs, result.outer, result.inner, strict=False):
        assert outer[0] <= lo <= inner[0] < inner[1] <= hi <= outer[1]
        assert outer[1] - outer[0] < 1.02 * (hi - lo)


def test_a_point_is_bounded_to_rounding():
    layers = Layers(np.random.default_rng(2), [3, 40, 40, 40, 2], ["relu", "tanh", "sigmoid"])
    box = [[0.25, 0.25 + 2.0**-50]] * 3
    assert np.ptp(function_of(layers).range(box, method="taylor").outer, axis=1).max() < 1e-10


def test_new_weights_need_no_build_and_give_new_bounds():
    random = np.random.default_rng(3)
    first, second = (Layers(random, sizes) for sizes in ([3, 4, 2], [3, 50, 7, 2]))
    before = function_of(first).range(method="taylor")
    built = len(loader._modules)
    after = function_of(second).range(method="taylor")
    assert len(loader._modules) == built
    assert not np.allclose(before.outer, after.outer)
    assert may_hold(after.outer[0], second.exact([1, 1, 1])[0])


def test_a_loop_holds_its_runs():
    random = np.random.default_rng(4)
    for _ in range(25):
        layers = Layers(random, [2, *random.integers(2, 12, random.integers(1, 4)).tolist(), 2])
        assert_holds_runs(loop_of(layers).reach(method="taylor").outer, layers, random)


def test_a_witness_is_a_true_run_and_a_limit_beyond_the_runs_is_proved():
    layers = Layers(np.random.default_rng(5), [2, 12, 12, 2], ["relu", "tanh"])
    kernel = loop_of(layers)
    ends = [exact_run(layers, [x, v], [0] * STEPS)[-1][0] for x in START[0] for v in START[1]]
    highest = max(map(float, ends))
    options = {"during": "last", "budget": 0.05, "workers": 1}
    assert kernel.verify(f"x <= {highest + 0.01}", **options)
    verdict = kernel.verify(f"x <= {highest - 0.001}", **options)
    witness = verdict.witness
    run = exact_run(layers, [witness["x"], witness["v"]], np.ravel(witness["w"]).tolist())
    assert run[STEPS][0] > highest - 0.001


def test_an_export_holds_its_runs_on_the_host_and_on_a_board(tmp_path):
    random = np.random.default_rng(6)
    layers = Layers(random, [2, 10, 9, 8, 2], ["relu", "tanh", ("leaky_relu", 0.125)])
    for own in layers.weights + layers.biases:
        own[:] = own.astype(np.float32)
    export = Export(loop_of(layers), tmp_path, safe="x + p <= 9")
    assert "typedef float ae_weight;" in (tmp_path / "m.c").read_text()
    require_to_link(tmp_path, "clang", *SANITIZED)
    for build in (export.on_host("clang", *SANITIZED), export.on_board(cortex_m.M3)):
        transcript = build(STEPS)
        assert (transcript.status, transcript.verdict) == (OK, OK)
        assert_holds_runs(transcript.outer, layers, random)
        assert np.ptp(transcript.outer[-1], axis=1).max() < 1


def test_weights_that_no_float_holds_are_exported_as_doubles(tmp_path):
    loop_of(Layers(np.random.default_rng(7), [2, 3, 2])).export(tmp_path, prefix="m", trial=False)
    assert "typedef double ae_weight;" in (tmp_path / "m.c").read_text()


def test_what_needs_derivatives_is_refused():
    kernel = loop_of(Layers(np.random.default_rng(8), [2, 3, 2]))
    for call in (lambda: kernel.reach(method="sensitivity"), kernel.jacobian):
        with pytest.raises(aegen.InputError, match="network"):
            call()
