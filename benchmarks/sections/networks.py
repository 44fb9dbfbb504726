"""Verdicts on neural controllers: the example, and the models in the folder NETWORK_CASES."""

import os
from functools import partial
from pathlib import Path

from harness.measure import least_time, timed
from harness.models import ROOT
from harness.networks import PUBLISHED
from harness.tables import duration, ratio, table

import aegen

_LONG = 2  # seconds, past which one timed call will do


def measure():
    example = ROOT / "examples" / "learned" / "pendulum.toml"
    rows = [[name, *cells(example, name)] for name in aegen.load(example).properties]
    yield "networks", table(["Property", "Verdict"], ["Time"], rows)
    if folder := os.environ.get("NETWORK_CASES"):
        paths = {name: Path(folder) / f"{name}.toml" for name in PUBLISHED}
        rows = [[n, *cells(path, *PUBLISHED[n])] for n, path in paths.items() if path.exists()]
        if not rows:
            raise SystemExit(f"{folder} has none of {', '.join(p.name for p in paths.values())}")
        figures = ["Time", "Published, on other machines", "Ratio"]
        yield "published_networks", table(["Loop", "Verdict"], figures, rows)


def cells(path, safe, published=None):
    call = partial(aegen.compile(aegen.load(path)).verify, safe, budget=100, workers=1)
    call()
    verdict, seconds = timed(call)
    seconds = least_time(call) if seconds < _LONG else seconds
    others = [duration(published), ratio(published / seconds, 2)] if published else []
    return [verdict.verdict, duration(seconds), *others]
