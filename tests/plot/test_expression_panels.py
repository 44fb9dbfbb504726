"""A property in several variables is shown as its own expression, against its limit."""

import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import aegen
from support.example_models import example_kernel


@pytest.fixture(scope="module")
def falsified():
    return example_kernel("sir").verify("I - S <= 0.4")


def line(axes, label):
    [found] = (own for own in axes.lines if own.get_label() == label)
    return found.get_xydata()


def marked(axes):
    _, relation, number = axes.get_title(loc="right").split()
    return relation, float(number)


def test_a_proof_shows_the_bounds_of_the_expression_and_their_distance_from_the_limit():
    kernel = example_kernel("sir")
    verdict = kernel.verify("I - S <= 0.6")
    *states, axes = verdict.plot()
    assert [own.get_ylabel() for own in (*states, axes)] == ["S", "I", "R", "I - S"]
    runs = aegen.simulate(kernel.model, 200)
    values = runs[..., 1] - runs[..., 0]
    [band] = (own.get_paths()[0].vertices for own in axes.collections if own.get_label() == "outer")
    for step, own in enumerate(values.T):
        ends = band[band[:, 0] == step, 1]
        assert ends.min() <= own.min() < ends.min() + 0.01 and ends.max() >= own.max()
    assert set(line(axes, "limit")[:, 1]) == {0.6}
    (step, level), (_, end) = line(axes, "margin")
    assert level == 0.6 and end == band[:, 1].max() and abs(step - values.max(0).argmax()) <= 1
    relation, margin = marked(axes)
    assert relation == "≥" and 0.99 * verdict.margin[0] <= margin <= 0.6 - values.max()


def test_a_violation_shows_the_witness_and_its_depth(falsified):
    S, I, _, axes = falsified.plot()  # noqa: E741
    run = line(axes, "witness")
    assert run[:, 1] == pytest.approx(line(I, "witness")[:, 1] - line(S, "witness")[:, 1])
    assert run[-1, 0] == falsified.step and run[-2, 1] <= 0.4 < run[-1, 1]
    relation, margin = marked(axes)
    assert relation == "≤" and falsified.margin[0] <= margin < 0


def test_chosen_panels_and_axes_are_kept_to(falsified):
    assert len(falsified.plot(["S", "I"])) == 2
    for count in (3, 4):
        axes = falsified.plot(axes=Figure().subplots(count))
        assert axes[-1].get_ylabel() == ("R", "I - S")[count - 3]
    assert len(example_kernel("sir").verify("I <= 0.7").plot()) == 3


def test_a_verdict_that_has_no_such_bounds_is_drawn_without_the_panel(falsified):
    public = (own.name for own in dataclasses.fields(falsified) if own.name[0] != "_")
    plain = aegen.Verdict(**{name: getattr(falsified, name) for name in public})
    assert len(plain.plot()) == 3 and plain.to_json() == falsified.to_json()


@pytest.mark.slow
def test_a_flow_is_held_to_its_limit_between_the_steps_too():
    circle = aegen.System(state={"x": 0, "y": (1, 2)}, ode={"x": "y", "y": "-x"}, time=2, steps=1)
    axes = aegen.compile(circle).verify("abs(x + y) <= 3").plot()[-1]
    relation, margin = marked(axes)
    assert axes.get_ylabel() == "x + y" and relation == "≥" and 0 < margin <= 3 - 2 * np.sqrt(2)


@pytest.mark.slow
def test_a_goal_has_a_limit_but_no_margin():
    axes = example_kernel("sir").verify("eventually(I - S >= 0.3)").plot()[-1]
    assert set(line(axes, "limit")[:, 1]) == {0.3} and not axes.get_title(loc="right")
