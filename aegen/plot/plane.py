"""The projection of the sets on two variables."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from aegen.plot import style, view
from aegen.plot.scene import Scene
from aegen.results.plain import printable
from aegen.results.records import Floats
from aegen.results.result import RangeResult, ReachResult
from aegen.results.table import spaced_steps

MOST_STEPS = 41


def draw_plane(axes: Axes, scene: Scene, first: int, second: int) -> None:
    """Draw the sets of a function, or of evenly spaced steps of a system."""
    x, y = view.limits(scene, first), view.limits(scene, second)
    view.frame(axes, x, y)
    layers: dict[str, list[Floats]] = {name: [] for name in style.BY_FIELD}
    for bounds in _moments(scene):
        for name, corners in _polygons(bounds, [first, second], x, y):
            layers[name].append(corners)
    for name, polygons in layers.items():
        if polygons:
            axes.add_collection(PolyCollection(polygons, linewidth=0.8, **style.BY_FIELD[name]))
    if scene.runs is not None:
        runs = scene.runs
        view.draw_runs(axes, view.clipped(runs[..., first], x), view.clipped(runs[..., second], y))
    if scene.witness is not None:
        run = scene.witness
        view.draw_witness(axes, view.clipped(run[:, first], x), view.clipped(run[:, second], y))
    if isinstance(scene.result, RangeResult):
        _mark_inner_intervals(axes, scene.result.inner[[first, second]])
    view.shade_unsafe(axes, scene, (first, second), x, y)
    axes.set_xlabel(printable(scene.result.variables[first]), **style.LITERAL)
    axes.set_ylabel(printable(scene.result.variables[second]), **style.LITERAL)


def _moments(scene: Scene) -> list[RangeResult]:
    result = scene.result
    if not len(result.records):
        return []
    if isinstance(result, ReachResult):
        return [result.at(step) for step in spaced_steps(result.last_step, MOST_STEPS)]
    return [RangeResult(result.subject, result.records, result.outcome)]


def _polygons(
    bounds: RangeResult, pair: list[int], x: view.Limits, y: view.Limits
) -> Iterator[tuple[str, Floats]]:
    def box(intervals: Floats) -> Floats:
        (left, right), (bottom, top) = map(view.clipped, intervals[pair], (x, y))
        return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])

    outer = box(bounds.outer)
    if bounds.outer_set and np.abs(bounds.outer_set.generators).max() < view.HUGE:
        outer = _intersection(bounds.outer_set.vertices(*pair), outer)
    yield "outer", outer
    if bounds.robust_outer is not None and not np.isnan(bounds.robust_outer[pair]).any():
        yield "robust_outer", box(bounds.robust_outer)
    # Only the sets are drawn as inner: the product of inner intervals need not be reachable.
    for name, inner in (("inner", bounds.inner_set), ("robust_inner", bounds.robust_inner_set)):
        if inner:
            yield name, inner.vertices(*pair)


def _intersection(polygon: Floats, box: Floats) -> Floats:
    """The part of a polygon within a box; the box, if either is flat."""
    origin, size = box[0], box[2] - box[0]
    if len(polygon) < 3 or not size.all():
        return box
    scaled = (np.vstack([polygon, polygon[:1]]) - origin) / size
    try:
        inside = np.asarray(Path(scaled, closed=True).clip_to_bbox(Bbox.unit()).vertices)
    except ValueError:  # rounding has left nothing of a sliver
        return box
    return origin + size * inside if len(inside) else box


def _mark_inner_intervals(axes: Axes, inner: Floats) -> None:
    """Each variable's inner interval, along its own axis."""
    look = {"color": style.INNER["edgecolor"], "linewidth": 7, "solid_capstyle": "butt"}
    if not np.isnan(inner).all():
        axes.plot(inner[0], [0, 0], transform=axes.get_xaxis_transform(), **look)
        axes.plot(
            [0, 0], inner[1], transform=axes.get_yaxis_transform(), label="inner intervals", **look
        )
