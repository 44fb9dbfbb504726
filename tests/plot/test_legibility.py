"""What makes a picture fit for a paper."""

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.path import Path

import aegen
from aegen.plot.figure import save
from aegen.plot.request import Request
from support.example_models import example_kernel


@pytest.fixture(scope="module")
def steered():
    return example_kernel("steered").reach(method="taylor")


@pytest.fixture(scope="module")
def decay():
    euler = {"method": "euler", "dt": "0.25"}
    model = aegen.System(state={"x": (1, 2)}, ode={"x": "-x"}, discretize=euler, steps=24)
    return aegen.compile(model).reach(method="taylor")


def polygons(axes, label):
    shapes = (own for own in axes.collections if own.get_label() == label)
    return [path for own in shapes for path in own.get_paths()]


def test_a_discretised_model_is_drawn_against_its_time(decay):
    axes = decay.plot()
    assert axes.get_xlabel() == "time"
    assert polygons(axes, "outer")[0].vertices[:, 0].max() == 6


def test_only_a_narrow_settling_band_is_magnified(decay):
    [inset] = decay.plot(safe="always[5, 6](abs(x) <= 0.01)").child_axes
    assert inset.get_ylim() == pytest.approx((-0.015, 0.015))
    assert not decay.plot(safe="always[5, 6](abs(x) <= 1)").child_axes


def test_an_obstacle_has_its_corners(steered):
    axes = steered.plot(phase=("x", "v"), safe="not (0.4 <= x <= 0.5 and -0.3 <= v <= -0.1)")
    [shade] = (own for own in axes.get_children() if isinstance(own, ContourSet) and own.filled)
    points = np.vstack([path.vertices for path in shade.get_paths()])
    for corner in ([0.4, -0.3], [0.5, -0.3], [0.5, -0.1], [0.4, -0.1]):
        assert np.abs(points - corner).max(axis=1).min() < 1e-5


def test_robust_boxes_stay_within_the_outer_sets_and_can_be_left_out(steered):
    axes = steered.plot(phase=("x", "v"))
    pairs = zip(polygons(axes, "outer"), polygons(axes, "robust outer"), strict=True)
    for outer, robust in pairs:
        middle = robust.vertices.mean(axis=0)
        assert outer.contains_points(middle + 0.999 * (robust.vertices - middle)).all()
    for plain in (steered.plot(phase=("x", "v"), robust=False), steered.plot("x", robust=False)):
        assert not polygons(plain, "robust outer") + polygons(plain, "robust inner")
        assert polygons(plain, "inner")


def test_labels_cover_no_set(steered):
    axes = steered.plot(phase=("x", "v"))
    axes.figure.draw_without_rendering()
    assert len(axes.texts) == 2
    for text in axes.texts:
        box = text.get_window_extent().transformed(axes.transData.inverted())
        assert not any(Path.intersects_bbox(own, box) for own in polygons(axes, "outer"))


def test_a_pdf_embeds_truetype_fonts(decay, tmp_path):
    save(decay.as_drawn(), Request(), str(tmp_path / "a.pdf"))
    data = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in data and b"/Type3" not in data


def test_the_band_of_other_steps_does_not_hide_what_is_unsafe(steered):
    axes = steered.plot(phase=("x", "v"), safe="x >= 0.6")
    [shade] = (own for own in axes.get_children() if isinstance(own, ContourSet) and own.filled)
    [band] = (own for own in axes.collections if own.get_label() == "outer, other steps")
    assert shade.get_zorder() > band.get_zorder() and shade.get_facecolor()[0, 3] < 1


def test_attained_ends_are_drawn_only_where_they_differ_from_the_inner_ones(decay):
    assert "attained" not in decay.plot().get_legend_handles_labels()[1]
    step = aegen.System(state={"x": (0, 1)}, next={"x": "x + if(x > 0.5, 1, 0)"}, steps=1)
    result = aegen.compile(step).reach(budget=0.01)
    [ends] = (own for own in result.plot().lines if own.get_label() == "attained")
    assert {*result.attained[1, 0]} <= {*ends.get_ydata()}
