"""The projection of the sets on two variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from aegen.bounds.geometry import box_corners
from aegen.bounds.plain import printable
from aegen.bounds.records import Floats
from aegen.bounds.spacing import spaced_steps
from aegen.bounds.views import Analysed, Image
from aegen.plot import style, view
from aegen.plot.labels import Labels
from aegen.plot.scene import Scene

MOST_SWEPT = 600  # steps in the pale band
MOST_SHOWN = 41  # steps that are candidates for being drawn in full

Shapes = dict[str, Floats]  # the corners of one step's sets, by field


def draw_plane(axes: Axes, scene: Scene, first: int, second: int) -> None:
    """Draw a function's sets; or a system's at steps that lie apart, over the band of all steps."""
    region, names = scene.result.region, {scene.result.variables[own] for own in (first, second)}
    if region and set(region.variables) == names:
        scene = _last_step_alone(scene)
    x, y = view.limits(scene, first), view.limits(scene, second)
    view.frame(axes, x, y)
    result = scene.result

    has_steps = result.outer.ndim == 3

    def shapes(*step: int) -> Shapes:
        polygons = _polygons(result, step, [first, second], x, y)
        return {name: own for name, own in polygons if scene.shows(name)}

    shown: dict[int, Shapes] = {}
    union = _region(result, first, second, x, y) if len(result.records) else {}
    if has_steps:
        shown = _draw_band(axes, shapes, scene, x, y, union.get("outer"))
    elif len(result.records):
        shown = {0: shapes()}
    if shown and union:
        last = len(result.records) - 1
        if not has_steps or last in shown:
            shown[last] = {name: own for name, own in shown[last].items() if "robust" in name}
            for name, polygons in union.items():
                look = style.BY_FIELD[name]  # over any earlier step that it overlaps
                # An outline of the inner one would hide the outer, and turn hairlines into cracks.
                outline = 1.8 * (name == "outer")
                view.draw_union(axes, polygons, look | {"zorder": look["zorder"] + 1.5}, outline)
            if "outer" in union and (box := shown[last].pop("robust_outer", None)) is not None:
                within = PolyCollection([box], linewidth=0.8, **style.ROBUST_OUTER)
                axes.add_collection(within)
                within.set_clip_path(view.union_of(union["outer"]), axes.transData)
    if (boxes := scene.invariant_boxes(first, second)) is not None:
        view.draw_union(axes, box_corners(boxes), style.INVARIANT)
    for name, look in style.BY_FIELD.items():
        if polygons := [moment[name] for moment in shown.values() if name in moment]:
            axes.add_collection(PolyCollection(polygons, linewidth=0.8, **look))
            if name == "outer":
                axes.add_collection(PolyCollection(polygons, **style.OUTLINE))
    if scene.runs is not None:
        runs = scene.runs
        view.draw_runs(axes, view.clipped(runs[..., first], x), view.clipped(runs[..., second], y))
    if scene.witness is not None:
        run = scene.witness
        view.draw_witness(axes, view.clipped(run[:, first], x), view.clipped(run[:, second], y))
    if not has_steps and not region:
        _mark_inner_intervals(axes, scene.result.inner[[first, second]])
    first_step, last_step = scene.during
    lasting = [
        own for own in scene.hazards if own.during[0] <= first_step and last_step <= own.during[1]
    ]
    view.shade_unsafe(axes, scene, lasting, (first, second), x, y)
    axes.set_xlabel(printable(scene.result.variables[first]), **style.LITERAL)
    axes.set_ylabel(printable(scene.result.variables[second]), **style.LITERAL)


def _last_step_alone(scene: Scene) -> Scene:
    """As the image of the initial set."""
    whole = scene.result
    last = Image(whole.subject, whole.records[-1:], whole.outcome, region=whole.region)
    return scene._replace(result=last, runs=None if scene.runs is None else scene.runs[:, -1:])


def _draw_band(
    axes: Axes,
    shapes: Callable[[int], Shapes],
    scene: Scene,
    x: view.Limits,
    y: view.Limits,
    region: list[Floats] | None,
) -> dict[int, Shapes]:
    """Draw the outer sets of all steps in a pale colour, and choose those to draw in full."""
    if (last := len(scene.result.records) - 1) < 0:
        return {}
    swept = [shapes(step)["outer"] for step in spaced_steps(last, MOST_SWEPT)]
    candidates = {step: shapes(step) for step in spaced_steps(last, MOST_SHOWN)}
    low, high = np.transpose([x, y])
    in_view = {
        step: moment["outer"]
        for step, moment in candidates.items()
        if ((low <= moment["outer"]) & (moment["outer"] <= high)).all()
    }
    steps = _apart(in_view) if in_view else []
    if len(steps) < len(swept):
        axes.add_collection(PolyCollection(swept, **style.SWEPT))
    labels = Labels(axes, [in_view[step] for step in steps], swept)
    for step in sorted({*steps[:1], *steps[-1:]}):
        name = f"time {step * scene.period:.6g}" if scene.period else f"step {step}"
        labels.add(name, in_view[step], np.vstack(region) if region and step == last else None)
    return {step: candidates[step] for step in steps}


def _region(
    result: Analysed, first: int, second: int, x: view.Limits, y: view.Limits
) -> dict[str, list[Floats]]:
    """The last step's polygons, by field, where they can be had and lie in view."""
    last, (low, high) = result.outer.reshape(-1, len(result.variables), 2)[-1], np.transpose([x, y])
    if not ((low <= last[[first, second], 0]) & (last[[first, second], 1] <= high)).all():
        return {}
    if (region := result._region_in([first, second])) is None:
        return {}
    order = 1 if region.variables[0] == result.variables[first] else -1
    fields = {"outer": region.outer, "inner": region.inner}
    return {name: [p[::order, ::order] for p in own] for name, own in fields.items() if own}


def _apart(outlines: dict[int, Floats]) -> list[int]:
    """The first step, the last, and those between whose sets overlap none already chosen."""
    paths = {step: Path(np.vstack([c, c[:1]]), closed=True) for step, c in outlines.items()}
    chosen = sorted({min(paths), max(paths)})
    for step, path in paths.items():
        if step not in chosen and not any(path.intersects_path(paths[k]) for k in chosen):
            chosen.append(step)
    return sorted(chosen)


def _polygons(
    bounds: Analysed, step: tuple[int, ...], pair: list[int], x: view.Limits, y: view.Limits
) -> Iterator[tuple[str, Floats]]:
    """`step` is empty for a function."""

    def box(intervals: Floats) -> Floats:
        return np.asarray(box_corners(np.array([[*map(view.clipped, intervals[pair], (x, y))]]))[0])

    outer, outer_set = box(bounds.outer[step]), bounds.sets("outer_set")[step]
    is_spanned = max(pair) < len(bounds.subject.spanned)
    if is_spanned and outer_set and np.abs(outer_set.generators).max() < view.HUGE:
        outer = _intersection(outer_set.vertices(*pair), outer)
    yield "outer", outer
    if bounds.robust_outer is not None and not np.isnan(bounds.robust_outer[step][pair]).any():
        yield "robust_outer", _intersection(outer, box(bounds.robust_outer[step]))
    # Only the sets are drawn as inner: the product of inner intervals need not be reachable.
    for name in ("inner", "robust_inner"):
        if is_spanned and (inner := bounds.sets(f"{name}_set")[step]):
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
