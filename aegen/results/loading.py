"""Reading a result back from its JSON document."""

import json
import math
import os
from typing import Any

import numpy as np

from aegen.bounds.records import (
    SET_PREFIXES,
    Floats,
    Records,
    blank_records,
    interval_names,
    record_dtype,
    set_names,
)
from aegen.bounds.region import Region
from aegen.bounds.views import STATUSES, Outcome, Subject
from aegen.errors import InputError
from aegen.model.text import read_text
from aegen.results.document import FORMAT
from aegen.results.result import RangeResult, ReachResult

MAX_BYTES = 1 << 30


def load_result(path: str | os.PathLike[str]) -> ReachResult | RangeResult:
    """The result that `save` or `--json` wrote, with the very same numbers but with no model."""
    text = read_text(path, MAX_BYTES)
    try:
        return _result(json.loads(text))
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
    except RecursionError:
        cause = "the document is nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InputError(f"{os.fspath(path)}: {cause}")


def _result(document: Any) -> ReachResult | RangeResult:
    if not isinstance(document, dict) or "format" not in document or "verdict" in document:
        raise InputError("this is not the result of a reach or range analysis")
    if document["format"] != FORMAT:
        raise InputError(f"its format is {document['format']!r}, and this aegen reads {FORMAT}")
    variables = document.get("variables")
    if not isinstance(variables, list) or {type(name) for name in variables} != {str}:
        raise InputError("variables must be a list of names")
    if len(set(variables)) != len(variables):
        raise InputError("variables names one of them twice")
    if document.get("status") not in STATUSES:
        raise InputError(f"status must be one of {', '.join(STATUSES)}")
    name, discretization, method, message, warning = (
        _text(document, key) for key in ("name", "discretization", "method", "message", "warning")
    )
    period = _number(document["period"], "period") if "period" in document else None
    if period is not None and period <= 0:
        raise InputError("period must be positive")
    outputs = document.get("outputs", [])
    if (
        not isinstance(outputs, list)
        or outputs != variables[1:][len(variables) - 1 - len(outputs) :]
    ):
        raise InputError("outputs must list the last of the variables")
    subject = Subject(
        name or "result", tuple(variables), discretization, None, period, len(outputs)
    )
    outcome = Outcome(method or "unknown", document["status"], message, warning)
    region = _region(document["region"], variables) if "region" in document else None
    if "steps" not in document:
        entries = {"": document} if outcome.status == "ok" else {}
        records = _records(entries, subject, "robust_outer" in document)
        return RangeResult(subject, records, outcome, region=region)
    steps = document["steps"]
    if not isinstance(steps, list) or {type(entry) for entry in steps} - {dict}:
        raise InputError("steps must be a list of objects")
    if not steps and outcome.status == "ok":
        raise InputError("steps is empty")
    entries = {f"step {step}: ": entry for step, entry in enumerate(steps)}
    robust = any("robust_outer" in entry for entry in steps)
    return ReachResult(subject, _records(entries, subject, robust), outcome, region=region)


def _region(given: Any, variables: list[str]) -> Region:
    if not isinstance(given, dict) or type(given.get("step")) is not int:
        raise InputError("region must have variables, a step, a gap, and outer and inner polygons")
    x, y = _list(given.get("variables"), 2, "region: variables")
    if x == y or x not in variables or y not in variables:
        raise InputError("region: variables must be two of the result's")

    def polygons(kind: str) -> list[Floats]:
        place, listed = f"region: {kind}", given.get(kind)
        if not isinstance(listed, list) or any(
            not isinstance(p, list) or len(p) < 3 for p in listed
        ):
            raise InputError(f"{place} must be a list of polygons, each of three corners or more")
        corners = ([_list(c, 2, f"{place}: a corner") for c in polygon] for polygon in listed)
        return [np.array([[_number(v, place) for v in c] for c in own]) for own in corners]

    gap = _number(given.get("gap"), "region: gap")
    return Region((x, y), given["step"], gap, polygons("outer"), polygons("inner"))


def _text(document: dict[str, Any], key: str) -> str | None:
    value = document.get(key)
    if value is not None and not isinstance(value, str):
        raise InputError(f"{key} must be a string")
    return value


def _records(entries: dict[str, dict[str, Any]], subject: Subject, robust: bool) -> Records:
    """A record for each entry. The keys say where an entry is, for messages."""
    n, flow = len(subject.variables), subject.period is not None
    sets = any(entry.get(name) for entry in entries.values() for name in set_names(robust))
    tears = any(
        own.get("attained", own.get("inner")) != own.get("inner") for own in entries.values()
    )
    spanned = len(subject.spanned)
    dtype = record_dtype(n, robust, sets, flow=flow, tears=tears, spanned=spanned)
    records = blank_records((len(entries),), dtype)
    for index, (place, entry) in enumerate(entries.items()):
        for name in interval_names(robust, flow, tears):
            pairs = _list(entry.get(name), n, place + name)
            if name in ("outer", "between") and None in pairs:
                raise InputError(f"{place}{name} cannot be empty")
            records[name][index] = [_interval(pair, place + name) for pair in pairs]
        for name in set_names(robust):
            if (given := entry.get(name)) is not None:
                center, generators = _set(given, spanned, place + name)
                records[f"{SET_PREFIXES[name]}_center"][index] = center
                records[f"{SET_PREFIXES[name]}_generators"][index] = generators
    return records


def _interval(pair: Any, place: str) -> tuple[float, float]:
    if pair is None:
        return math.nan, math.nan
    low, high = _list(pair, 2, f"{place}: an interval")
    lo = -math.inf if low is None else _number(low, place)
    hi = math.inf if high is None else _number(high, place)
    if lo > hi:
        raise InputError(f"{place}: the interval {pair} is reversed")
    return lo, hi


def _set(given: Any, n: int, place: str) -> tuple[list[float], list[list[float]]]:
    if not isinstance(given, dict):
        raise InputError(f"{place} must be null, or have a center and generators")

    def numbers(row: Any, what: str) -> list[float]:
        return [_number(value, place) for value in _list(row, n, f"{place}: {what}")]

    rows = _list(given.get("generators"), n, f"{place}: generators")
    return numbers(given.get("center"), "center"), [numbers(row, "a row") for row in rows]


def _list(value: Any, length: int, what: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != length:
        raise InputError(f"{what} must be a list of {length}")
    return value


def _number(value: Any, place: str) -> float:
    # Other tools write 1.0 as 1, and large doubles as rounded integers.
    if type(value) is int and value.bit_length() < 1024:
        return float(value)
    if type(value) is float and math.isfinite(value):
        return value
    raise InputError(f"{place}: {value!r:.40} is not a finite number")
