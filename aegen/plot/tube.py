"""One variable's bounds: over the steps of a system, or as bars for a function."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from aegen.bounds.plain import printable
from aegen.plot import style, view
from aegen.plot.limits import draw_limits
from aegen.plot.scene import Scene

MOST_STEPS = 4000  # more than a picture has pixels
LONE_STEP = 0.1  # half the width at which a result with no other step is drawn
FEW_PERIODS = 41  # of a flow, whose bounds at the steps are then bars
NARROW = 1 / 8  # of a panel's height
BAR = 0.008  # of the horizon


def draw_tube(axes: Axes, scene: Scene, variable: int) -> None:
    """Draw a variable against the time, or if the model has none against the step."""
    _draw_layers(axes, scene, variable)
    axes.set_xlabel("step" if scene.period is None else "time")
    axes.set_ylabel(printable(scene.result.variables[variable]), **style.LITERAL)
    _magnify_band(axes, scene, variable)
    draw_limits(axes, scene, variable)


def _magnify_band(axes: Axes, scene: Scene, variable: int) -> None:
    """A band in which the variable must settle may be too narrow to see, and then gets an inset."""
    late = [hazard for hazard in scene.hazards if hazard.during[0] > 0]
    levels, (bottom, top) = view.levels_of(scene, late, variable), axes.get_ylim()
    if not levels or not 0 < (width := max(levels) - min(levels)) < NARROW * (top - bottom):
        return
    asked = [own.during for own in late if view.levels_of(scene, [own], variable)]
    start, stop = np.array([np.min(asked), np.max(asked)]) * (scene.period or 1.0)
    lead, is_low = 0.1 * stop, min(levels) + max(levels) < bottom + top
    inset = axes.inset_axes((0.62, 0.56 if is_low else 0.12, 0.35, 0.38), zorder=9)
    _draw_layers(inset, scene, variable)
    inset.set_xlim(max(start - lead, 0.0), stop + lead / 8)
    inset.set_ylim(min(levels) - width / 4, max(levels) + width / 4)
    inset.tick_params(labelsize="x-small")


def _draw_layers(axes: Axes, scene: Scene, variable: int) -> None:
    count, period = len(scene.result.records), scene.result.period
    last, unit = max(count - 1, scene.during[1], 0), scene.period or 1.0
    margin = 0.02 * last + (0.25 if period is None or not last else 0.0)
    x, y = (-margin * unit, (last + margin) * unit), view.limits(scene, variable)
    view.frame(axes, x, y)
    for name in style.BY_FIELD:
        if name == "outer" and period and count > 1:
            _draw_periods(axes, scene, variable, y)
        else:
            _draw_steps(axes, scene, name, variable, y, last)
    _draw_attained(axes, scene, variable, y)
    if scene.runs is not None and count:
        looks = _thinned(scene.runs.shape[1])
        runs = view.clipped(scene.runs[:, looks, variable], y)
        view.draw_runs(axes, np.broadcast_to(looks * (unit / scene.looks), runs.shape), runs)
    if scene.witness is not None and scene.instants is not None:
        view.draw_witness(axes, scene.instants * unit, view.clipped(scene.witness[:, variable], y))
    if scene.result.status != "ok" and count:
        axes.axvline((count - 1) * unit, **style.STOP)
    half_step = max(0.5 * (period is None), 0.003 * (last or 1))  # so that a single step shows
    for start, stop in dict.fromkeys(hazard.during for hazard in scene.hazards):
        hazards = [hazard for hazard in scene.hazards if hazard.during == (start, stop)]
        during = unit * (start - half_step), unit * (stop + half_step)
        view.shade_unsafe(axes, scene, hazards, (None, variable), during, y)
    if (boxes := scene.invariant_boxes(variable)) is not None:
        ends = [(count - 1) * unit] * 2, [boxes.min(), boxes.max()]
        axes.plot(
            *ends, linewidth=3, color=style.INVARIANT["edgecolor"], label="invariant set", zorder=7
        )
    if scene.period is None:
        ticks = MaxNLocator("auto", steps=[1, 2, 5], integer=True, min_n_ticks=1)
        axes.xaxis.set_major_locator(ticks)


def _thinned(count: int) -> NDArray[np.intp]:
    stride = max(1, -(-count // MOST_STEPS))
    return np.unique(np.minimum(np.arange(0, count + stride - 1, stride), count - 1))


def _draw_steps(
    axes: Axes, scene: Scene, name: str, variable: int, y: view.Limits, last: int
) -> None:
    """One field's intervals, on an axis that ends at the step `last`."""
    bounds, look, period = scene.bounds(name, variable), style.BY_FIELD[name], scene.result.period
    if bounds is None or np.isnan(bounds).all():
        return
    count, unit = len(bounds), scene.period or 1.0
    steps = _thinned(count)
    lo, hi = view.clipped(bounds, y).T
    if name.endswith("outer"):  # the steps that are skipped must stay inside
        lo, hi = np.fmin.reduceat(lo, steps), np.fmax.reduceat(hi, steps)
    else:
        lo, hi = lo[steps], hi[steps]
    if period and 1 < count <= FEW_PERIODS:  # joined up, they would claim what is between
        axes.bar(steps * unit, hi - lo, BAR * last * unit, lo, linewidth=0.8, **look)
        return
    places = unit * (steps if count > 1 else np.array([-LONE_STEP, LONE_STEP]))
    axes.fill_between(places, lo, hi, linewidth=0.8, **look)
    if name == "outer":
        axes.fill_between(places, lo, hi, **style.OUTLINE)


def _draw_attained(axes: Axes, scene: Scene, variable: int, y: view.Limits) -> None:
    """After a jump there is no inner band, and only these ends show how tight the outer one is."""
    attained, inner = (scene.bounds(name, variable) for name in ("attained", "inner"))
    if attained is None or inner is None or np.array_equal(attained, inner, equal_nan=True):
        return
    steps = _thinned(len(attained))
    places = np.append(steps * (scene.period or 1.0), np.nan)
    ends = np.vstack([view.clipped(attained[steps], y), [np.nan] * 2])
    axes.plot(np.tile(places, 2), ends.T.ravel(), **style.ATTAINED)


def _draw_periods(axes: Axes, scene: Scene, variable: int, y: view.Limits) -> None:
    """A flow's outer bounds hold over whole periods, so they are stairs."""
    between, period = scene.bounds("between", variable), scene.result.period
    assert between is not None and period is not None
    steps = _thinned(len(between))
    lo, hi = view.clipped(between[1:], y).T
    lo, hi = np.fmin.reduceat(lo, steps[:-1]), np.fmax.reduceat(hi, steps[:-1])
    stairs = np.repeat(steps * period, 2)[1:-1], np.repeat(lo, 2), np.repeat(hi, 2)
    axes.fill_between(*stairs, linewidth=0.8, **style.BY_FIELD["outer"])
    axes.fill_between(*stairs, **style.OUTLINE)


def draw_bars(axes: Axes, scene: Scene, variable: int) -> None:
    """Draw the intervals of a function's output, one above the other."""
    x = view.limits(scene, variable)
    fields = [(scene.bounds(name, variable), look) for name, look in style.BY_FIELD.items()]
    rows = [(bounds[0], look) for bounds, look in fields if bounds is not None]
    labels = [look["label"] + " (empty)" * bool(np.isnan(bounds[0])) for bounds, look in rows]
    if not len(scene.result.records):
        rows, labels = [], []
    if scene.runs is not None:
        labels.append(style.POINTS["label"])
    if scene.witness is not None:
        labels.append(style.WITNESS["label"])
    view.frame(axes, x, (0.4 - max(len(labels), 1), 0.6))
    for row, (bounds, look) in enumerate(rows):
        if not np.isnan(bounds[0]):
            axes.fill_between(view.clipped(bounds, x), -row - 0.3, -row + 0.3, **look)
    if scene.runs is not None:
        values = view.clipped(scene.runs[:, :, variable], x)
        spread = np.linspace(-0.25, 0.25, len(values))[:, None]
        view.draw_runs(axes, values, spread - len(rows))
    if scene.witness is not None:
        place = np.array([1.0 - len(labels)])
        view.draw_witness(axes, view.clipped(scene.witness[:, variable], x), place)
    view.shade_unsafe(axes, scene, scene.hazards, (variable, None), x, axes.get_ylim())
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.set_xlabel(printable(scene.result.variables[variable]), **style.LITERAL)
