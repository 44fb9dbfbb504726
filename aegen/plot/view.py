"""The part of the plane that a panel shows, and what is laid over the bounds in it."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from aegen.bounds.records import Floats
from aegen.plot import style
from aegen.plot.scene import Scene

Limits = tuple[float, float]

HUGE = 1e150  # matplotlib's own arithmetic overflows near the largest double
MARGIN = 0.08
EXPLODED = 4  # bounds this many spans of the samples beyond them are left to run off the view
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
    for hazard in scene.hazards:
        bound, model = hazard.constraint.bound.nearest, scene.result.subject.model
        is_near = lo - (hi - lo) <= bound <= hi + (hi - lo)
        if model is not None and hazard.constraint.state_index(model) == variable and is_near:
            lo, hi = min(lo, bound), max(hi, bound)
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
    axes: Axes, scene: Scene, shown: tuple[int | None, int], x: Limits, y: Limits
) -> None:
    """Shade where a constraint on the shown variables alone is violated. None is the step."""
    grids = np.meshgrid(np.linspace(*x, GRID), np.linspace(*y, GRID))
    values = {index: grid for index, grid in zip(shown, grids, strict=True) if index is not None}
    if (model := scene.result.subject.model) is None:
        return
    inputs = {index: grid for index, grid in values.items() if index < model.dimension}
    if shown[0] is None:
        inputs[len(model.inputs)] = grids[0] * (1.0 if model.is_flow else model.period or 1.0)
    slacks = []
    for hazard in scene.hazards:
        if (row := hazard.constraint.state_index(model)) is not None and row in values:
            slacks.append(hazard.slack_of(values[row]))
        elif hazard.inputs <= inputs.keys():
            slacks.append(hazard.slack(inputs))
    if not slacks:
        return
    slack = np.clip(np.fmin.reduce(slacks), -HUGE, HUGE)
    if (slack < 0).any():
        axes.contourf(*grids, slack, [-2 * HUGE, 0], colors=[style.UNSAFE["facecolor"]], zorder=1)
        axes.fill([], [], linewidth=0.8, **style.UNSAFE)  # for the legend, which omits contours
        if (slack > 0).any():
            edge = [style.UNSAFE["edgecolor"]]
            axes.contour(*grids, slack, [0], colors=edge, linewidths=0.8, zorder=6)


def _hull(parts: list[Floats]) -> Limits:
    values = np.concatenate([part.ravel() for part in parts])
    values = np.clip(values[np.isfinite(values)], -HUGE, HUGE)
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
