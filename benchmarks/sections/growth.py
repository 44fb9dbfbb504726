"""Time and memory as the horizon, the dimension and the number of boxes grow."""

from functools import partial

from harness.measure import empty_cache, in_new_process, least_time, timed, with_peak_memory
from harness.models import kernel, shifted_boxes
from harness.tables import duration, ratio, size, table

import aegen

HORIZONS = [
    ("bees", "taylor", 1500),
    ("bees", "sensitivity", 1500),
    ("rotation", "iterate", 50_000),
    ("rotation", "auto", 50_000),
    ("steered", "sensitivity", 20),  # it has time-varying inputs
]
CELLS, CELL_STEPS = 100, 100
BOXES = 1_000_000


def measure():
    rows = [row for case in HORIZONS for row in horizon_rows(*case)]
    figures = ["Steps", "Time", "Growth", "Result", "Peak memory"]
    yield "horizon", table(["Model", "Method", "Status"], figures, rows)
    with empty_cache():
        rows = in_new_process(_dimension_rows)
    kernel("sir").reach_many(shifted_boxes(kernel("sir").model, 16), 1, method="taylor", degree=2)
    rows.append(in_new_process(_stream_row))
    yield "size", table(["Task", "Status"], ["Gap", "Time", "Result", "Peak memory"], rows)


def horizon_rows(name, method, steps):
    kernel(name).reach(1, method=method)  # a build would set the new process's peak
    runs = [in_new_process(_run, name, method, count) for count in (steps, 10 * steps)]
    growths = "", ratio(runs[1][2] / runs[0][2])
    for (status, last_step, seconds, kept, peak), growth in zip(runs, growths, strict=True):
        figures = f"{last_step:,}", duration(seconds), growth, size(kept), size(peak)
        yield [name, f"`{method}`", status, *figures]


def _run(name, method, steps):
    reach = partial(kernel(name).reach, method=method, workers=1)
    reach(1)
    result, _, peak = with_peak_memory(partial(reach, steps))
    seconds = least_time(partial(reach, steps))
    return result.status, result.last_step, seconds, result.records.nbytes, peak


def _ring(cells):
    """Diffusion with a bistable reaction around a ring: each cell reads its two neighbours."""
    names = [f"u{i}" for i in range(cells)]
    state = {u: (0.2 + 0.6 * i / cells, 0.21 + 0.6 * i / cells) for i, u in enumerate(names)}
    rules = {
        u: f"{names[i - 1]} - 2*{u} + {names[(i + 1) % cells]} + {u}*(1 - {u})*({u} - 0.3)"
        for i, u in enumerate(names)
    }
    return aegen.System(state=state, ode=rules, discretize={"method": "euler", "dt": "0.05"})


def _dimension_rows():
    compiled = aegen.compile(_ring(CELLS))
    build = timed(partial(compiled.build, method="taylor", degree=1))[1]
    call = partial(compiled.reach, CELL_STEPS, method="taylor", degree=1, workers=1)
    result = call()
    figures = f"{result.gap:.2%}", duration(least_time(call)), size(result.records.nbytes)
    return [
        [f"{CELLS} uncertain states at degree 1: cold build", "", "", duration(build)],
        [f"The same: {CELL_STEPS} steps", result.status, *figures],
    ]


def _stream_row():
    compiled = kernel("sir")
    boxes = shifted_boxes(compiled.model, BOXES)
    many = partial(compiled.reach_many, last_only=True, method="taylor", degree=2)
    many(boxes[:16])
    batch, seconds, peak = with_peak_memory(partial(many, boxes))
    task = f"{BOXES:,} boxes of sir at degree 2, `last_only`, all cores"
    figures = f"{batch.gap.max():.2%}", duration(seconds), size(batch.records.nbytes), size(peak)
    return [task, f"{batch.ok.sum():,} ok", *figures]
