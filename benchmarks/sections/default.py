"""The default method on every model without a switch, and some safety questions."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from harness.measure import least_time
from harness.models import FILES, SWITCHED, kernel
from harness.tables import duration, table

import aegen

QUESTIONS = [  # on either side of the true extreme, and close to it
    ("sir", "I <= 0.615"),
    ("sir", "I <= 0.614"),
    ("van_der_pol", "y <= 2.71"),
    ("van_der_pol", "y <= 2.705"),
    ("steered", "v >= -0.98"),
    ("steered", "v >= -0.96"),
    ("steered", "x^2 + v^2 <= 1.39"),
]


def measure():
    yield "default", models_table([name for name in FILES if name not in SWITCHED])
    yield "verify", questions_table(QUESTIONS)


def models_table(names):
    kernels = [kernel(name) for name in names]
    calls = [
        partial(k.reach if isinstance(k.model, aegen.System) else k.range, workers=1)
        for k in kernels
    ]
    rows = [
        [k.model.name, _status(result), *_shape(k.model), f"{result.gap:.2%}", duration(seconds)]
        for k, (result, seconds) in zip(kernels, _warm_times(calls), strict=True)
    ]
    return table(["Model", "Status"], ["Variables", "Uncertain", "Steps", "Gap", "Time"], rows)


def questions_table(questions):
    calls = [partial(kernel(name).verify, safe, workers=1) for name, safe in questions]
    rows = [
        [verdict.name, f"`{verdict.safe}`", verdict.verdict, duration(seconds)]
        for verdict, seconds in _warm_times(calls)
    ]
    return table(["Model", "Property", "Verdict"], ["Time"], rows)


def _warm_times(calls):
    """First calls mostly wait for the compiler, so they share the cores. Timed ones run alone."""
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        results = list(pool.map(lambda call: call(), calls))
    finally:
        pool.shutdown(cancel_futures=True)
    return zip(results, map(least_time, calls), strict=True)


def _shape(model):
    uncertain = sum(not item.range.is_point for item in model.inputs)
    return len(model.variables), uncertain, f"{model.steps:,}" if model.steps else ""


def _status(result):
    notes = [
        result.status if result.status == "ok" else f"{result.status} after step {result.last_step}"
    ]
    return ", ".join(notes + ["tolerance missed"] * bool(result.warning))
