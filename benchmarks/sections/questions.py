"""Temporal properties, a proof for ever, synthesis and regions, on the examples."""

from functools import partial

from harness.measure import least_time, timed
from harness.models import kernel
from harness.tables import duration, table

from aegen.bounds.decimals import outward

_LONG = 2  # seconds, past which one timed call will do


def measure():
    rows = [
        verdict_row("obstacle", "arrives"),
        verdict_row("saturated_cart_pole", "p <= 1.1", forever=True),
        synthesis_row("sir_parameter", "I <= 0.58"),
        synthesis_row("basin", "abs(angle) <= 0.2", during="last"),
        region_row("cubic_spring", "p", "v"),
    ]
    yield "questions", table(["Model", "Question", "Answer"], ["Time"], rows)


def verdict_row(name, safe, forever=False):
    verdict, time = _warm(partial(kernel(name).verify, safe, forever=forever))
    answer = f"{verdict.verdict}, margin in {outward(*verdict.margin, 3)}"
    return [name, f"Verify `{verdict.safe}`{' for ever' * forever}", answer, time]


def synthesis_row(name, safe, during=None):
    found, time = _warm(partial(kernel(name).synthesize, safe, during=during))
    when = f" at the {during} step" if during else ""
    answer = ", ".join(f"{found.shares[kind]:.2%} {kind}" for kind in ("safe", "undecided"))
    return [name, f"Synthesize {' and '.join(found.over)} for `{safe}`{when}", answer, time]


def region_row(name, *variables):
    result, time = _warm(partial(kernel(name).reach, region=variables))
    answer = f"gap {result.region.gap:.2%}, area in {outward(*result.region.area(), 4)}"
    return [name, f"The region of {' and '.join(variables)}", answer, time]


def _warm(question):
    call = partial(question, workers=1)
    call()
    result, seconds = timed(call)
    return result, duration(least_time(call) if seconds < _LONG else seconds)
