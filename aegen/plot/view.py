"""The part of the plane that a panel shows, and what is laid over the bounds in it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from aegen.bounds.records import Floats
from aegen.model.logic import constraints_in, smoothed
from aegen.plot import style
from aegen.plot.hazards import Hazard
from aegen.plot.scene import Scene

Limits = tuple[float, float]
Shown = tuple[int | None, int | None]  # the variables along the axes

HUGE = 1e150  # matplotlib's own arithmetic overflows near the largest double
MARGIN = 0.08
EXPLODED = 2  # bounds this many spans of the samples beyond them are left to run off the view
GRID = 300


def limits(scene: Scene, variable: int) -> Limits:
    """A view of one variable. Bounds that explode run off it, rather than flatten the rest."""
    extras = [part[..., variable] for part in (scene.runs, scene.witness) if part is not None]
    outer = scene.result.outer if scene.result.between is None else scene.result.between
    lo, hi = _hull([outer[..., variable, :], *extras])
    if scene.runs is not None and len(scene.runs) > 1:
        low, high = _hull([scene.result.attained[..., variable, :], *extras])
        span = high - low
        if 0 < EXPLODED * span < max(low - lo, hi - high):
            lo, hi = max(lo, low - span / 2), min(hi, high + span / 2)
    if (boxes := scene.invariant_boxes(variable)) is not None:
        lo, hi = _hull([boxes, np.array([lo, hi])])
    for level in levels_of(scene, scene.hazards, variable):
        if lo - (hi - lo) <= level <= hi + (hi - lo):
            lo, hi = min(lo, level), max(hi, level)
    lo, hi = _hull([np.array([lo, hi, *(own.bound.nearest for own in scene.limits_on(variable))])])
    size = max(-lo, hi)
    margin = MARGIN * (hi - lo if hi - lo > 1e-12 * size + 1 / HUGE else max(size, 1.0))
    return lo - margin, hi + margin


def clipped(values: Floats, view: Limits) -> Floats:
    """Values with those far outside the view, unbounded ends included, brought closer to it."""
    distance = 100 * (view[1] - view[0])
    return np.clip(values, view[0] - distance, view[1] + distance)


def frame(axes: Axes, x: Limits, y: Limits) -> None:
    """Show this much, and also whatever these axes, or any that share a scale, showed before."""
    if any(other.has_data() for other in axes.get_shared_x_axes().get_siblings(axes)):
        x = _hull([np.array([*x, *axes.get_xlim()])])
    if any(other.has_data() for other in axes.get_shared_y_axes().get_siblings(axes)):
        y = _hull([np.array([*y, *axes.get_ylim()])])
    axes.set(xlim=x, ylim=y)


def draw_runs(axes: Axes, x: Floats, y: Floats) -> None:
    """Sampled runs from (samples, steps) coordinates, as one line with breaks."""
    breaks = np.full((len(x), 1), np.nan)
    look = style.POINTS if x.shape[1] == 1 else style.RUNS
    axes.plot(np.hstack([x, breaks]).ravel(), np.hstack([y, breaks]).ravel(), **look)


def draw_witness(axes: Axes, x: Floats, y: Floats) -> None:
    """The witness's run, with a cross where it violates the property."""
    axes.plot(x, y, marker="X", markersize=7, markevery=[len(x) - 1], **style.WITNESS)


def shade_unsafe(
    axes: Axes, scene: Scene, hazards: list[Hazard], shown: Shown, x: Limits, y: Limits
) -> None:
    """Shade where the shown variables alone break one of these. None is the time, or nothing."""
    grids = np.meshgrid(*(_grid_lines(scene, *own) for own in zip(shown, (x, y), strict=True)))
    rows = {index: grid for index, grid in zip(shown, grids, strict=True) if index is not None}
    if (model := scene.result.subject.model) is None:
        return
    states = sum(item.kind == "state" for item in model.inputs)
    inputs = {index: grid for index, grid in rows.items() if index < states}
    if shown[0] is None:
        inputs[len(model.inputs)] = grids[0]
    known = {key: rows[row] for key, row in scene.rows.items() if row in rows}
    slacks = [
        own for hazard in hazards if (own := hazard.slack(model, rows, inputs, known)) is not None
    ]
    if not slacks:
        return
    slack = np.clip(np.fmin.reduce(slacks), -HUGE, HUGE)
    if (slack < 0).any():
        face, zorder = [style.UNSAFE["facecolor"]], style.UNSAFE["zorder"]
        axes.contourf(*grids, slack, [-2 * HUGE, 0], colors=face, zorder=zorder)
        axes.fill([], [], linewidth=0.8, **style.UNSAFE)  # for the legend, which omits contours
        if (slack > 0).any():
            edge = [style.UNSAFE["edgecolor"]]
            axes.contour(*grids, slack, [0], colors=edge, linewidths=0.8, zorder=6)


def _grid_lines(scene: Scene, variable: int | None, view: Limits) -> Floats:
    """With one just either side of each limit, so that contours do not cut the corners."""
    hair = 1e-6 * (view[1] - view[0])
    levels = levels_of(scene, scene.hazards, variable)
    beside = [
        level + side * hair for level in levels if view[0] < level < view[1] for side in (-1, 1)
    ]
    return np.union1d(np.linspace(*view, GRID), beside)


def levels_of(scene: Scene, hazards: list[Hazard], variable: int | None) -> list[float]:
    """The limits that are set on this variable itself."""
    if variable is None or (model := scene.result.subject.model) is None:
        return []
    parts = (own for hazard in hazards for own in constraints_in(smoothed(model, hazard.formula)))
    return [
        own.bound.nearest
        for own in parts
        if scene.rows.get(own.key, own.state_index(model)) == variable
    ]


def draw_union(
    axes: Axes, polygons: Iterable[Floats], look: style.Style, outline: float = 1.4
) -> None:
    """As one shape, with an outline round the whole of it and none between its parts."""
    shape, plain = union_of(polygons), look | {"label": None}
    axes.add_artist(PathPatch(shape, linewidth=outline, joinstyle="round", **plain))
    axes.add_artist(PathPatch(shape, linewidth=0, **plain))
    axes.fill([], [], linewidth=0.8, **look)


def union_of(polygons: Iterable[Floats]) -> Path:
    paths = (Path(np.vstack([own, own[:1]]), closed=True) for own in polygons)
    return Path.make_compound_path(*paths)


def _hull(parts: list[Floats]) -> Limits:
    values = np.concatenate([part.ravel() for part in parts])
    values = np.clip(values[np.isfinite(values)], -HUGE, HUGE)
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
