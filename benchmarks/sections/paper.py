"""The paper's five runs, beside a plain C simulation."""

from functools import cache, partial

from harness import recorded
from harness.measure import warm_time
from harness.models import kernel
from harness.simulation import simulate
from harness.tables import duration, ratio, table, width
from harness.tightness import multiples

METHODS = {"Algorithm 1": "iterate", "Algorithm 2": "sensitivity"}
FIGURES = ["Steps", "Time", "Plain C", "Over plain C", "Outer", "Inner", "Over RINO, estimated"]


def measure():
    runs = [run for run in recorded.RUNS if run.tool == recorded.RINO]
    rows = [row(run, METHODS[run.setting]) for run in runs]
    yield "paper", table(["Model", "Method"], FIGURES, [*rows, row(runs[-1], "auto")])


def row(rino, method):
    name = rino.model
    result, seconds = warm_time(partial(kernel(name).reach, method=method, workers=1))
    rino_here = rino.seconds * _plain_time("bees") / recorded.BEES_SIMULATION
    return [
        name,
        f"`{method}`",
        f"{result.last_step:,}",
        duration(seconds),
        duration(_plain_time(name)),
        ratio(seconds / _plain_time(name)),
        *map(width, multiples(name, result)),
        ratio(rino_here / seconds, 2),
    ]


@cache
def _plain_time(name):
    return simulate(kernel(name).model)[1]
