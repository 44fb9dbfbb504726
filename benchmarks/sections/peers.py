"""aegen beside other tools: time, and width as a multiple of the true width."""

import math
from functools import partial
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version

from harness import recorded
from harness.measure import empty_cache, in_new_process, least_time, timed, warm_time
from harness.models import declared_box, kernel, polynomial_map
from harness.plot import time_against_tightness
from harness.recorded import Run
from harness.tables import duration, table, width
from harness.tightness import multiples, outer_multiple

MODELS = ("test_model", "sir", "bees")
METHODS = ("auto", "sensitivity", "iterate")
PEERS = ("immrax", "codac")


def measure():
    own = [run for name in MODELS for run in own_runs(name)]
    others, notes = peer_runs(PEERS)
    runs = sorted(own + others, key=lambda run: MODELS.index(run.model))
    rows = [[*run[:3], wins(run, own), *_figures(run), _optional(run.first)] for run in runs]
    text, figures = ["Model", "Tool", "Setting"], ["Time", "Outer", "Inner"]
    measured = table([*text, "Where it beats aegen"], [*figures, "First answer"], rows)
    yield "peers", "\n\n".join([measured, *notes])
    rows = [[*run[:3], _looser_methods(run), *_figures(run, 3)] for run in recorded.RUNS]
    yield "recorded", table([*text, "Outer is tighter than"], figures, rows)
    yield "time_against_tightness", time_against_tightness(MODELS, runs, recorded.RUNS)


def own_runs(name):
    with empty_cache():
        first = in_new_process(_first_answer, name)
    for method in METHODS:
        result, seconds = warm_time(partial(kernel(name).reach, method=method, workers=1))
        cold = first if method == "auto" else None
        yield Run(name, "aegen", method, seconds, *multiples(name, result), cold)


def _first_answer(name):
    return timed(partial(kernel(name).reach, workers=1))[1]


def peer_runs(packages):
    """The runs of those that are installed, and a note for each of the others."""
    runs, notes = [], []
    for package in packages:
        try:
            tool = f"{package} {version(package)}"
        except PackageNotFoundError:
            notes.append(f"**Skipped: {package} is not installed.** It is in the `peers` extra.")
            continue
        for name, setting, box, seconds, first in in_new_process(_analyses, package):
            runs.append(Run(name, tool, setting, seconds, outer_multiple(name, box), None, first))
    return runs, notes


def _analyses(package):
    models = [kernel(name).model for name in MODELS]
    problems = [(polynomial_map(model), declared_box(model), model.steps) for model in models]
    found = []
    for setting, prepare in import_module(f"peers.with_{package}").SETTINGS.items():
        for name, problem in zip(MODELS, problems, strict=True):
            analyse, preparation = timed(partial(prepare, *problem))
            box, first = timed(analyse)
            found.append((name, setting, box, least_time(analyse), preparation + first))
    return found


def wins(run, own):
    """In words, where a peer's run is ahead of aegen's runs on the same model."""
    if run in own or run.outer == math.inf:
        return ""
    rivals = [rival for rival in own if rival.model == run.model]
    beaten = {
        "faster than": [r.setting for r in rivals if run.seconds < r.seconds],
        "tighter than": [r.setting for r in rivals if run.outer < r.outer],
    }
    claims = [f"{claim} {', '.join(methods)}" for claim, methods in beaten.items() if methods]
    sooner = all(run.first < rival.first for rival in rivals if rival.first is not None)
    return "; ".join(claims + ["first answer"] * sooner)


def _looser_methods(run):
    """Widths, unlike times, carry over from another machine."""
    outer = {m: multiples(run.model, kernel(run.model).reach(method=m))[0] for m in METHODS}
    return ", ".join(m for m in METHODS if run.outer is not None and run.outer < outer[m])


def _figures(run, places=4):
    outer = "not recorded" if run.outer is None else width(run.outer, places)
    return duration(run.seconds), outer, width(run.inner, places)


def _optional(seconds):
    return "" if seconds is None else duration(seconds)
