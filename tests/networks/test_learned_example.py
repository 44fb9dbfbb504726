"""The trained example: its script, and the questions that take a network through a flow."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import aegen

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[2] / "examples" / "learned"
CONTROLLER = aegen.Network(FOLDER / "controller.onnx")
KERNEL = aegen.compile(aegen.load(FOLDER / "pendulum.toml"))


def after(state, steps):
    for _ in range(steps):
        [torque] = CONTROLLER(state)
        rates = lambda _, s, torque=torque: [s[1], 2 * np.sin(s[0]) + torque]  # noqa: E731
        state = solve_ivp(rates, (0, 0.1), state, rtol=1e-11, atol=1e-12).y[:, -1]
    return state


def test_the_script_makes_the_network(tmp_path):
    script = runpy.run_path(FOLDER / "train.py")
    script["save"](*script["train"](), tmp_path / "again.onnx")
    states = np.random.default_rng(0).uniform(-1, 1, (100, 2))
    for network in (CONTROLLER, aegen.Network(tmp_path / "again.onnx")):
        np.testing.assert_allclose(network(states), script["teacher"](states), atol=0.1)


def test_a_region_holds_the_runs_and_has_an_interior():
    region = KERNEL.reach(5, region=("angle", "rate"), budget=0.02, workers=1).region
    for start in np.random.default_rng(1).uniform((0.5, -0.2), (0.9, 0.2), (10, 2)):
        assert region.contains(after(start, 5)) is not False
    assert region.contains(after([0.7, 0.0], 5)) is True
    assert region.contains(after([0.95, 0.0], 5)) is False


def test_synthesis_parts_the_starts_as_their_runs_do():
    parts = KERNEL.synthesize("angle <= 0.5", over=["angle", "rate"], during=5, budget=0.02)
    assert min(parts.shares["safe"], parts.shares["unsafe"]) > 0.1
    for boxes, is_safe in ((parts.safe, True), (parts.unsafe, False)):
        for box in boxes[-10:]:
            assert (after(box.mean(axis=1), 5)[0] <= 0.5) == is_safe
