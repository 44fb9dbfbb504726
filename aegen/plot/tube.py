"""One variable's bounds: over the steps of a system, or as bars for a function."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aegen.bounds.plain import printable
from aegen.plot import style, view
from aegen.plot.scene import Scene

MOST_STEPS = 4000  # more than a picture has pixels
LONE_STEP = 0.1  # half the width at which a result with no other step is drawn


def draw_tube(axes: Axes, scene: Scene, variable: int) -> None:
    """Draw a variable against the step."""
    count = len(scene.result.records)
    last = max(count - 1, scene.during[1], 0)
    x, y = (-0.02 * last - 0.25, 1.02 * last + 0.25), view.limits(scene, variable)
    view.frame(axes, x, y)
    stride = max(1, -(-count // MOST_STEPS))
    steps = np.unique(np.minimum(np.arange(0, count + stride - 1, stride), count - 1))
    for name, look in style.BY_FIELD.items():
        bounds = scene.bounds(name, variable)
        if bounds is None or np.isnan(bounds).all():
            continue
        lo, hi = view.clipped(bounds, y).T
        if name.endswith("outer"):  # the steps that are skipped must stay inside
            lo, hi = np.fmin.reduceat(lo, steps), np.fmax.reduceat(hi, steps)
        else:
            lo, hi = lo[steps], hi[steps]
        places = steps if count > 1 else [-LONE_STEP, LONE_STEP]
        axes.fill_between(places, lo, hi, linewidth=0.8, **look)
        if name == "outer":
            axes.fill_between(places, lo, hi, **style.OUTLINE)
    if scene.runs is not None and count:
        runs = view.clipped(scene.runs[:, steps, variable], y)
        view.draw_runs(axes, np.broadcast_to(steps, runs.shape).astype(float), runs)
    if scene.witness is not None:
        run = view.clipped(scene.witness[:, variable], y)
        view.draw_witness(axes, np.arange(len(run), dtype=float), run)
    if scene.result.status != "ok" and count:
        axes.axvline(count - 1, **style.STOP)
    half_step = max(0.5, 0.003 * last)  # so that a single step shows
    during = (scene.during[0] - half_step, scene.during[1] + half_step)
    view.shade_unsafe(axes, scene, (None, variable), during, y)
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5], integer=True, min_n_ticks=1))
    axes.set_xlabel("step")
    axes.set_ylabel(printable(scene.result.variables[variable]), **style.LITERAL)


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
    view.frame(axes, x, (0.4 - max(len(labels), 1), 0.6))
    for row, (bounds, look) in enumerate(rows):
        if not np.isnan(bounds[0]):
            axes.fill_between(view.clipped(bounds, x), -row - 0.3, -row + 0.3, **look)
    if scene.runs is not None:
        values = view.clipped(scene.runs[:, :, variable], x)
        spread = np.linspace(-0.25, 0.25, len(values))[:, None]
        view.draw_runs(axes, values, spread - len(rows))
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.set_xlabel(printable(scene.result.variables[variable]), **style.LITERAL)
