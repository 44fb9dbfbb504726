"""What is drawn is what was certified, and names are drawn as they are."""

import math
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

import aegen
from aegen.bounds.views import Outcome
from aegen.plot.figure import save
from aegen.plot.request import Request
from support.example_models import example_kernel
from support.made_results import made_result

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def headless():
    matplotlib.use("agg")
    pyplot.close("all")  # those that other files have left
    yield
    pyplot.close("all")


def drawn(axes, label):
    (artist,) = (item for item in axes.get_children() if item.get_label() == label)
    return artist


def outlines(axes, label):
    return [path.vertices for path in drawn(axes, label).get_paths()]


def legend(axes):
    return {text.get_text() for text in axes.figure.legends[0].get_texts()}


def test_tubes_pass_through_every_bound():
    result = example_kernel("steered").reach(4)
    panels = result.plot()
    assert [axes.get_ylabel() for axes in panels] == ["x", "v"]
    assert legend(panels[0]) == {"outer", "inner", "robust outer", "robust inner", "samples"}
    for field in ("outer", "inner", "robust_outer", "robust_inner"):
        (outline,) = outlines(panels[1], field.replace("_", " "))
        ends = {(k, end) for k, pair in enumerate(getattr(result, field)[:, 1]) for end in pair}
        assert set(map(tuple, outline)) == ends


def test_a_long_tube_keeps_a_spike_of_one_step():
    outer = np.tile([0.0, 1.0], (20_000, 1, 1))
    outer[7777, 0, 1] = 9
    assert outlines(made_result(outer).plot(), "outer")[0][:, 1].max() == 9


def test_the_phase_plane_draws_the_last_step_as_its_region():
    result = example_kernel("test_model").reach()
    axes, region = result.plot(phase=("x2", "x1")), result._region_in([1, 0])
    shapes = [own.get_path().vertices for own in axes.patches if isinstance(own, PathPatch)]
    for polygons in (region.outer, region.inner):
        corners = np.vstack([np.vstack([own, own[:1]]) for own in polygons])
        assert any(np.array_equal(shape, corners) for shape in shapes)
    labels = [text.get_text() for text in axes.figure.legends[0].get_texts()]
    assert labels.count("inner") == labels.count("outer") == 1


def test_the_phase_plane_draws_sets_that_lie_apart(tmp_path):
    example_kernel("test_model").reach().save(tmp_path / "result.json")
    result = aegen.load_result(tmp_path / "result.json")  # which cannot look for a region
    axes = result.plot(phase=("x2", "x1"))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x2", "x1")
    assert {text.get_text() for text in axes.texts} == {"step 0", "step 25"}
    assert len(outlines(axes, "outer, other steps")) == 26
    inner = outlines(axes, "inner")
    assert np.array_equal(inner[-1][:-1], result.inner_set[25].vertices("x2", "x1"))
    paths = drawn(axes, "outer").get_paths()
    assert len(paths) > 2
    assert not any(a.intersects_path(b) for i, a in enumerate(paths) for b in paths[:i])


def test_samples_of_an_image_lie_in_its_outer_polygon():
    box = {"x1": (1, 1.25)}
    axes = example_kernel("skewed").range(box, method="mean-value").plot(samples=300)
    points = drawn(axes, "samples").get_xydata()[::2]
    (outline,) = outlines(axes, "outer")
    nudged = points + 1e-9 * (points.mean(axis=0) - points)  # some are on the boundary
    assert len(points) == 300
    assert Path(outline, closed=True).contains_points(nudged).all()


def test_the_product_of_inner_intervals_is_not_drawn_as_reached():
    axes = made_result([(0, 4)] * 2, inner=[(1, 3)] * 2).plot()
    assert legend(axes) == {"outer", "inner intervals"}


def test_a_verdict_shows_its_witness_in_the_unsafe_region():
    verdict = example_kernel("sir").verify("I <= 0.614")
    axes = verdict.plot("I")
    step, value = drawn(axes, "witness").get_xydata()[-1]
    assert step == verdict.step and value > 0.614
    assert {"witness", "unsafe"} <= legend(axes)
    assert "unsafe" not in legend(verdict.plot("S"))


def test_the_unsafe_side_of_a_nonlinear_constraint_is_shaded():
    axes = example_kernel("sir").reach().plot(phase=("S", "I"), safe="S^2 + I^2 >= 0.25")
    (region,) = (item for item in axes.collections if getattr(item, "filled", False))
    (path,) = region.get_paths()
    assert path.contains_points([(0.3, 0.39), (0.3, 0.41)]).tolist() == [True, False]


def test_given_axes_are_used_and_shared_scales_only_grow():
    left, right = Figure().subplots(1, 2, sharex=True, sharey=True)
    assert made_result([(0, 10)] * 2).plot(axes=left) is left
    made_result([(4, 5)] * 2).plot(axes=right)
    assert left.get_xlim()[1] > 10 and left.get_ylim()[0] < 0
    assert not pyplot.get_fignums()


def test_exploding_bounds_do_not_flatten_the_picture():
    box = [(-1, 1), (-1, 1)]
    result = example_kernel("test_model").reach(300, initial=box, budget=0)
    assert result.status == "diverged"
    axes = result.plot("x2")
    assert drawn(axes, "last certified step").get_xdata()[0] == result.last_step
    assert np.ptp(axes.get_ylim()) < 1e-3 * np.ptp(result.outer[:, 1])


STOP = Outcome("auto", "domain", "why")
ODD_RESULTS = {
    "no step": made_result(np.empty((0, 2, 2)), outcome=STOP),
    "one step": made_result([[(0, 1), (2, 3)]]),
    "points": made_result([[(1, 1), (0, 0)]] * 3),
    "unbounded": made_result([[(-math.inf, 1), (-1.7e308, 1.7e308)]] * 2),
    "subnormal": made_result([[(0, 5e-324), (1, math.nextafter(1, 2))]] * 2),
    "seven outputs": made_result([(0, 1)] * 7),
}


@pytest.mark.parametrize("name", ODD_RESULTS)
def test_odd_results_are_drawn_without_a_warning(name):
    result = ODD_RESULTS[name]
    panels, plane = result.plot(), result.plot(phase=(0, 1))
    assert len(panels) == len(result.variables)
    for axes in (panels[0], plane):
        axes.figure.canvas.draw()
        assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()


@pytest.mark.parametrize("request_", [Request(), Request(phase=(0, 1))])
@pytest.mark.parametrize("outer", [[(0, 1)] * 3, [[(0, 1)] * 3] * 2])
def test_dollars_and_backslashes_stay_text(tmp_path, request_, outer):
    name, variable = r"$\nocommand{$ <b> & 5%", r"$x_1$ \$"
    result = made_result(outer, name=name, variables=[variable, "θ", "z"])
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save(result.as_drawn(), request_, str(tmp_path / "p.svg"))
    texts = [text.strip() for text in ElementTree.parse(tmp_path / "p.svg").getroot().itertext()]
    assert variable in texts
    assert any(text.startswith(name) for text in texts)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_gives_the_same_bytes_every_time(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        save(made_result([[(0, 1)]] * 2).as_drawn(), Request(), str(path))
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"variables": "z"}, "no variable 'z'"),
        ({"variables": []}, "from 1 to"),
        ({"phase": ("x0", "x0")}, "two different"),
        ({"phase": (0, 1), "variables": "x0"}, "not both"),
        ({"samples": -1}, "samples must be"),
        ({"samples": 5}, "does not carry its model"),
        ({"axes": Figure().subplots()}, "needs 2 matplotlib axes"),
    ],
)
def test_a_bad_request_is_refused(arguments, cause):
    with pytest.raises(aegen.InputError, match=cause):
        made_result([[(0, 1)] * 2]).plot(**arguments)
    assert not pyplot.get_fignums()
