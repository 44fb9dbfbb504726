"""Results as strict JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from aegen.bounds.records import SET_PREFIXES, Floats, Records, attained, blocks, set_names
from aegen.bounds.times import time_at
from aegen.results.table import discretization_note

if TYPE_CHECKING:
    from aegen.results.result import Result

FORMAT = 1


def strict_json(name: str, discretization: str | None, fields: dict[str, Any]) -> str:
    """A document with the heading that all of aegen's share."""
    heading: dict[str, Any] = {"format": FORMAT, "name": name}
    if discretization:
        heading |= {"discretization": discretization, "note": discretization_note(discretization)}
    return _dumps(heading | fields)


def result_json(result: Result) -> Iterator[str]:
    """In parts. A reach result has a list of `steps`; a range has one's fields at the top level."""
    fields: dict[str, Any] = {
        "variables": result.variables,
        **({"outputs": result.variables[-count:]} if (count := result.subject.outputs) else {}),
        "method": result.method,
        "status": result.status,
        "gap": result.gap,
    }
    remarks = {"message": result.message, "warning": result.warning}
    fields |= {key: text for key, text in remarks.items() if text is not None}
    records, robust, period = result.records, result.is_robust, result.period
    names = result.interval_names
    fields |= {} if period is None else {"period": period}
    if region := result.region:
        polygons = {
            kind: [own.tolist() for own in getattr(region, kind)] for kind in ("outer", "inner")
        }
        fields["region"] = {
            "variables": region.variables,
            "step": region.step,
            "gap": region.gap,
        } | polygons
    if result.outer.ndim == 2:
        blank = dict.fromkeys((*names, "attained", *set_names(robust)))
        fields |= _steps(records, names, robust)[0] if len(records) else blank
        yield strict_json(result.name, result.discretization, fields)
        return
    yield strict_json(result.name, result.discretization, fields | {"steps": []}).removesuffix("]}")
    for block in blocks(len(records), records.itemsize):
        steps = _steps(records[block], names, robust)
        if period is not None:
            times = time_at(period, np.arange(block.start, block.stop)).tolist()
            steps = [{"time": time} | step for time, step in zip(times, steps, strict=True)]
        yield (", " if block.start else "") + _dumps(steps)[1:-1]
    yield "]}"


def _dumps(value: object) -> str:
    return json.dumps(value, allow_nan=False, check_circular=False)


def _steps(records: Records, names: tuple[str, ...], robust: bool) -> list[dict[str, Any]]:
    columns: dict[str, list[Any]] = {
        name: intervals(records[name].view(np.float64)) for name in names
    }
    columns["attained"] = intervals(attained(records))
    columns |= {name: _sets(records, name) for name in set_names(robust)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def intervals(bounds: Floats) -> list[list[Any]]:
    """(steps, n, 2) bounds as lists, with None for an unbounded end or an empty interval."""
    lists: list[list[Any]] = bounds.tolist()
    for step, variable, end in np.argwhere(np.isinf(bounds)).tolist():
        lists[step][variable][end] = None
    for step, variable in np.argwhere(np.isnan(bounds).any(axis=2)).tolist():
        lists[step][variable] = None
    return lists


def _sets(records: Records, name: str) -> list[Any]:
    prefix = SET_PREFIXES[name]
    sets: list[Any] = [None] * len(records)
    if f"{prefix}_center" in (records.dtype.names or ()):
        center, generators = records[f"{prefix}_center"], records[f"{prefix}_generators"]
        present = np.isfinite(center).all(axis=1) & np.isfinite(generators).all(axis=(1, 2))
        for step in np.flatnonzero(present).tolist():
            sets[step] = {"center": center[step].tolist(), "generators": generators[step].tolist()}
    return sets
