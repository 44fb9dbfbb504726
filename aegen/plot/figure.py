"""Whole pictures: the panels, a title and a legend."""

from __future__ import annotations

import io
import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aegen.bounds.decimals import gap_text, outward
from aegen.bounds.plain import printable
from aegen.errors import InputError
from aegen.files import write_atomically
from aegen.plot import style
from aegen.plot.plane import draw_plane
from aegen.plot.request import Request, file_format
from aegen.plot.scene import Answer, Scene, compose
from aegen.plot.tube import draw_bars, draw_tube

LETTERS_AN_INCH = 10  # of a title
_TRUETYPE = 42  # publishers refuse matplotlib's usual Type 3 fonts
STOPS = {
    "domain": "stopped early: an argument may leave its domain",
    "diverged": "stopped early: the bounds diverge",
    "interrupted": "stopped early: the first pass was cut short",
}
# Without a date or random identifiers, the same result gives the same file.
METADATA = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(answer: Answer, request: Request, axes: Any) -> Any:
    """Draw on the given axes, or on a new pyplot figure, and return the axes."""
    scene, panels = _stage(answer, request)
    if axes is None:
        from matplotlib import pyplot

        targets = _fill(pyplot.figure(), answer, scene, panels)
        return targets[0] if len(targets) == 1 else np.array(targets)
    targets = list(np.ravel(axes))
    if len(targets) == len(panels) - len(scene.rows):  # which leaves out the expressions
        panels = panels[: len(targets)]
    if len(targets) != len(panels) or not all(isinstance(target, Axes) for target in targets):
        raise InputError(
            f"this plot needs {len(panels)} matplotlib axes; choose panels with variables or phase"
        )
    targets[0].legend(*_draw_panels(targets, scene, panels), fontsize="small")
    return axes


def save(answer: Answer, request: Request, path: str) -> None:
    """Write a picture atomically. It needs no display, and leaves pyplot alone."""
    file_format(path)
    _fill(figure := Figure(), answer, *_stage(answer, request))
    write(figure, path)


def write(figure: Figure, path: str) -> None:
    suffix, picture = file_format(path), io.BytesIO()
    with matplotlib.rc_context(
        {"svg.hashsalt": "aegen", "agg.path.chunksize": 10_000, "pdf.fonttype": _TRUETYPE}
    ):
        figure.savefig(picture, format=suffix, dpi=150, metadata=METADATA[suffix])
    write_atomically(path, picture.getvalue())


def _stage(answer: Answer, request: Request) -> tuple[Scene, list[tuple[int, ...]]]:
    result = answer.result
    if result.region and request.variables is None and request.phase is None:
        request = request._replace(phase=result.region.variables)
    panels = request.panels(result.variables, result.outer.ndim == 3)
    scene = compose(answer, request.samples, request.variables is None and request.phase is None)
    panels += [(row,) for row in scene.rows.values()]
    return scene._replace(shows_robust=bool(request.robust)), panels


def _fill(
    figure: Figure, answer: Answer, scene: Scene, panels: list[tuple[int, ...]]
) -> list[Axes]:
    are_bars = scene.result.outer.ndim == 2 and len(panels[0]) == 1
    columns = 1 if len(panels) <= 3 else 2 if len(panels) <= 8 else 3
    rows = math.ceil(len(panels) / columns)
    height = 1.6 if are_bars else 4.4 if len(panels) == 1 else 2.1
    figure.set_size_inches(max(7.0, 4.5 * columns), 0.8 + height * rows)
    figure.set_layout_engine("constrained")
    targets = [figure.add_subplot(rows, columns, index + 1) for index in range(len(panels))]
    handles, labels = _draw_panels(targets, scene, panels)
    if scene.result.outer.ndim == 3:
        for target in targets[:-columns]:
            target.set_xlabel("")
    figure.align_ylabels()
    if handles and not are_bars:
        across = len(labels) if len(labels) <= 5 or columns > 1 else math.ceil(len(labels) / 2)
        look: style.Style = {"ncols": across, "frameon": False, "fontsize": "small"}
        figure.legend(handles, labels, loc="outside lower center", columnspacing=1, **look)
    entitle(figure, _title(answer, len(panels[0]) == 1))
    return targets


def entitle(figure: Figure, lines: list[str]) -> None:
    length = int(LETTERS_AN_INCH * figure.get_figwidth())
    cut = (line if len(line) <= length else line[:length] + "…" for line in lines)
    figure.suptitle("\n".join(map(printable, cut)), fontsize="medium", **style.LITERAL)


def _draw_panels(
    targets: list[Axes], scene: Scene, panels: list[tuple[int, ...]]
) -> tuple[list[Any], list[str]]:
    """Draw every panel, and return the legend's handles and labels, each kind once."""
    entries: dict[str, Any] = {}
    for axes, panel in zip(targets, panels, strict=True):
        if len(panel) == 2:
            draw_plane(axes, scene, *panel)
        else:
            (draw_tube if scene.result.outer.ndim == 3 else draw_bars)(axes, scene, *panel)
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    return list(entries.values()), list(entries)


def _title(answer: Answer, shows_intervals: bool) -> list[str]:
    result = answer.result
    has_gap = shows_intervals and len(result.records)  # the gap says nothing about the sets
    lines = [f"{result.name}, gap {gap_text(result.gap)}" if has_gap else result.name]
    if result.region and not shows_intervals:
        step = f" at step {result.region.step}" * (result.outer.ndim == 3)
        lines = [f"{result.name}{step}, region's gap {gap_text(result.region.gap)}"]
    if answer.verdict:
        lines = [
            f"{result.name}, {answer.verdict}{' for ever' * bool(answer.invariant)}: {answer.safe}"
        ]
    if answer.margin and np.isfinite(answer.margin).all():
        lines.append(f"margin in {outward(*answer.margin, 3)}")
    if result.status != "ok":
        lines.append(STOPS[result.status])
    if result.discretization:
        lines.append(f"bounds for the discretised map ({result.discretization})")
    return lines
