"""Flows: aegen and codac in this run, then the recorded figures of other tools."""

from functools import partial
from importlib.util import find_spec

import numpy as np
from harness import recorded
from harness.flows import FLOWS
from harness.measure import least_time, timed
from harness.models import declared_box, polynomial_map
from harness.tables import duration, table, width

import aegen

_LONG = 5  # seconds, past which one timed call will do


def measure():
    has_codac = find_spec("codac") is not None
    rows = [row(model, has_codac) for model in FLOWS.values()]
    figures = ["Gap", "Time", "Outer", "codac's time", "codac's outer"]
    note = (
        "" if has_codac else "\n\n**Skipped: codac is not installed.** It is in the `peers` extra."
    )
    yield "flows", table(["Flow"], figures, rows) + note
    rows = [[name, *map(_recorded, runs)] for name, runs in recorded.FLOW_RUNS.items()]
    yield "recorded_flows", table(["Flow"], recorded.FLOW_TOOLS, rows)


def row(model, with_codac):
    call = partial(aegen.compile(model).reach, workers=1)
    call()
    result, seconds = timed(call)
    seconds = least_time(call) if seconds < _LONG else seconds
    outer = _multiple(result.outer[-1], result) if result.status == "ok" else "stops"
    cells = [model.name, f"{result.gap:.2%}", duration(seconds), outer]
    if with_codac and len(model.inputs) == len(model.variables):
        from peers.with_codac import lohner

        problem = polynomial_map(model), declared_box(model), model.period, model.steps
        box, seconds = timed(partial(lohner, *problem))
        cells += [duration(seconds), _multiple(box, result)]
    return cells


def _multiple(box, result):
    """Of aegen's inner width, which is at most the true one. From a point, the widths' sum."""
    widths, inner = np.diff(box), np.diff(result.inner[-1])
    if not np.isfinite(widths).all():
        return "fails"
    return f"widths {widths.sum():.0e}" if np.isnan(inner).all() else width((widths / inner).max())


def _recorded(run):
    return run if isinstance(run, str) else f"{duration(run[0], 2)}, {run[1]}"
