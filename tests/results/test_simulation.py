from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aegen
from aegen.simulation import replay
from support.example_models import example_kernel

# Each of a, b and c records the last value of one kind of input.
RECORDER = aegen.System(
    state={"a": 0, "b": 0, "c": 0},
    parameters={"p": (1, 2)},
    controls={"u": (3, 4)},
    disturbances={"w": {"range": (5, 6), "constant": True}},
    next={"a": "p", "b": "u", "c": "w"},
    steps=30,
)


def test_runs_follow_the_equations():
    runs = aegen.simulate(example_kernel("test_model").model, 20)
    assert runs.shape == (20, 26, 2)
    x, y = runs[:, :-1].T
    assert_allclose(runs[:, 1:].T, [x + (x * x - y * y) / 200, y + x * y / 50], atol=1e-15)


def test_runs_stay_within_the_certified_bounds():
    kernel = example_kernel("steered")
    runs, outer = aegen.simulate(kernel.model, 400, steps=4), kernel.reach(4).outer
    assert ((outer[..., 0] <= runs) & (runs <= outer[..., 1])).all()
    assert (np.ptp(runs, axis=0) > 0.9 * np.ptp(outer, axis=2)).all()


def test_only_varying_inputs_change_from_step_to_step():
    values = aegen.simulate(RECORDER, 40)[:, 1:]
    assert (np.ptp(values, axis=1).max(axis=0) > 0).tolist() == [False, True, False]
    assert values.min(axis=(0, 1)).tolist() == [1, 3, 5]
    assert values.max(axis=(0, 1)).tolist() == [2, 4, 6]


def test_samples_of_a_function_visit_every_corner_once_and_respect_decimal_ends():
    identity = aegen.Function(
        inputs={"x": ("0.1", "0.3"), "y": (0, 1)}, outputs={"a": "x", "b": "y"}
    )
    points = aegen.simulate(identity, 200).tolist()
    assert [points.count([*corner]) for corner in product((0.1, 0.3), (0, 1))] == [1] * 4
    assert all(Fraction(1, 10) <= x <= Fraction(3, 10) for x, _ in points)


def test_the_seed_decides_the_runs():
    first, again, other = (aegen.simulate(RECORDER, 5, seed=seed) for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert (first != other).any()


def test_initial_takes_the_boxes_that_a_kernel_takes():
    rows = [(7, 7), (0, 0), (0, 0)]
    for box in ({"a": 7}, rows, np.array([*rows, (1, 2), (3, 4), (5, 6)])):
        assert aegen.simulate(RECORDER, 3, initial=box)[:, 0].tolist() == [[7, 0, 0]] * 3


def test_a_skewed_initial_set_is_sampled():
    line = aegen.System(state={"x": 0, "y": 0}, next={"x": "x", "y": "y"}, generators=[[1], [2]])
    x, y = aegen.simulate(line, 50, steps=0)[:, 0].T
    assert_array_equal(y, 2 * x)
    assert (x.min(), x.max()) == (-1, 1)


def test_a_run_that_leaves_a_domain_is_nan_from_there_on():
    model = aegen.System(state={"x": 1, "t": 0}, next={"x": "sqrt(x) - 2", "t": "t + 1"})
    run = aegen.simulate(model, 1, steps=4)[0]
    assert run[:2].tolist() == [[1, 0], [-1, 1]]
    assert np.isnan(run[2, 0]) and np.isnan(run[3:]).all()


def test_a_witness_replays_to_its_violation():
    kernel = example_kernel("sir")
    verdict = kernel.verify("I <= 0.614")
    instants, run = replay(kernel.model, verdict.witness, steps=verdict.step)
    assert instants[-1] == verdict.step and run[-1, 1] > 0.614


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"samples": -1}, "samples"),
        ({"samples": 10**8}, "too much memory"),
        ({"steps": 1.5}, "steps"),
        ({"seed": "a"}, "seed"),
        ({"initial": {"z": 1}}, "no variable 'z'"),
        ({"initial": [(0, 1)]}, "a row"),
        ({"model": "sir.toml"}, "expected a System"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(aegen.InputError, match=cause):
        aegen.simulate(**{"model": RECORDER} | arguments)
