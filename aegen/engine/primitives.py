"""The three generated primitives, on one box."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Entry, Layout
from aegen.engine.memory import LARGEST_RESULT
from aegen.engine.module import Job, new_endings
from aegen.engine.passes import Modules
from aegen.engine.second_try import Ranges, SecondTry
from aegen.engine.stops import LARGEST_STATE, outcome_of
from aegen.errors import DomainError, InputError
from aegen.model.types import Model


def evaluate(
    modules: Modules, model: Model, entry: Entry, ends: Floats, ranges: Ranges, rings: int
) -> Floats:
    if model._networks:
        raise InputError(f"{entry} is not available for a model with a network; use range or reach")
    n, m = model.dimension, len(model.inputs)
    layout = Layout(model, (True,) * m, "order2" if entry == "remainder" else "rings", entry=entry)
    if 16 * rings * n * m > LARGEST_RESULT:
        raise InputError(f"{rings:,} rings would take too much memory")
    intervals = np.empty((rings, n, m, 2) if entry == "jacobian" else (n, 2))
    endings = new_endings(1)

    def stops(layout: Layout) -> bool:
        return modules[layout].call(Job(steps=1, rings=rings))(ends, None, intervals, endings) > 0

    stopped = stops(layout)
    may_overflow = entry == "f" or np.abs(ends).max() > LARGEST_STATE
    failed = stopped or (may_overflow and not np.isfinite(intervals).all())
    if failed and (eased := SecondTry(layout).layout_for(endings[0], ends, ranges)):
        layout, stopped = eased, stops(eased)
    if stopped:
        raise DomainError(outcome_of(layout, entry, endings[0]).message)
    return intervals
