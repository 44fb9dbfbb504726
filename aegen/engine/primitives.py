"""The three generated primitives, on one box."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Entry, Layout
from aegen.engine.memory import LARGEST_RESULT
from aegen.engine.module import Job, new_endings
from aegen.engine.passes import Modules
from aegen.engine.stops import outcome_of
from aegen.errors import DomainError, InputError
from aegen.model.types import Model


def evaluate(modules: Modules, model: Model, entry: Entry, ends: Floats, rings: int = 1) -> Floats:
    n, m = model.dimension, len(model.inputs)
    layout = Layout(model, (True,) * m, "order2" if entry == "remainder" else "rings", entry=entry)
    if 16 * rings * n * m > LARGEST_RESULT:
        raise InputError(f"{rings:,} rings would take too much memory")
    intervals = np.empty((rings, n, m, 2) if entry == "jacobian" else (n, 2))
    endings = new_endings(1)
    if modules[layout].call(Job(steps=1, rings=rings))(ends, None, intervals, endings):
        raise DomainError(outcome_of(layout, entry, endings[0]).message)
    return intervals
