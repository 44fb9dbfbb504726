"""Time against tightness, a panel for each model."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from harness.tables import duration
from harness.tightness import TOLERANCE

COLOURS = {
    "aegen": "#0072b2",
    "immrax": "#d55e00",
    "codac": "#009e73",
    "RINO": "#555555",
    "Sapo": "#cc79a7",
}
MARKERS = "os^"


def time_against_tightness(models, measured, recorded):
    """Runs `recorded` on another machine are hollow. Those that diverge are left out."""
    figure = Figure(figsize=(10, 4.6), dpi=130, layout="constrained")
    panels = figure.subplots(1, len(models), sharey=True, squeeze=False)[0]
    settings, legend = {}, {}
    for run in (*measured, *recorded):
        if run.model not in models or run.outer in (None, math.inf):
            continue
        known = settings.setdefault(run.tool, {})
        marker = known.setdefault(run.setting, MARKERS[len(known) % len(MARKERS)])
        colour = COLOURS[run.tool.split()[0]]
        style = {"color": colour, "markerfacecolor": colour if run in measured else "none"}
        excess = max(run.outer - 1, TOLERANCE)
        (mark,) = panels[models.index(run.model)].plot(run.seconds, excess, marker, ms=7, **style)
        legend[run.tool, run.setting] = mark
    for name, axes in zip(models, panels, strict=True):
        axes.set(title=name, xscale="log", yscale="log", xlabel="time of a warm analysis")
        axes.margins(0.12, 0.06)
        axes.xaxis.set(major_formatter=lambda t, _: duration(t, 1), minor_formatter=NullFormatter())
        axes.yaxis.set_major_formatter(FuncFormatter(_percent))
        axes.tick_params(labelsize="small")
        axes.grid(color="#e5e5e5")
    panels[0].set_ylabel("outer width above the true width")
    keys = sorted(legend, key=lambda key: list(settings).index(key[0]))
    figure.legend(
        [legend[key] for key in keys],
        [f"{tool}: {setting}" for tool, setting in keys],
        loc="outside lower center",
        ncols=4,
        fontsize="small",
        frameon=False,
        title="Lower and further left is better. Hollow marks were measured on another machine.",
    )
    return figure


def _percent(share, _):
    return "≤ " * math.isclose(share, TOLERANCE) + f"{100 * share:,g}%"
