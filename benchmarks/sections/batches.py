"""Many boxes in one call: vector lanes, then threads."""

from functools import partial

import numpy as np
from harness.measure import in_new_process, least_time, timed, warm_time
from harness.models import kernel, shifted_boxes
from harness.tables import duration, ratio, table

import aegen

CASES = [
    ("bees", 256, {"method": "taylor", "degree": 3}),
    ("bees", 256, {"method": "auto"}),
    ("coupled_oscillators", 32, {"method": "auto"}),  # every box needs refining
    ("sir", 4096, {"method": "iterate"}),
    ("rings", 65536, {"method": "quadrature"}),
]
FIGURES = ["Boxes", "Single call", "One thread", "Over single", "Two threads", "Over one"]
FEW = 16  # boxes: enough to load the module, and to time single calls
PROCESSES = 3  # each makes only one first call


def measure():
    yield (
        "batches",
        table(["Model", "Method", "Call"], FIGURES, [r for c in CASES for r in rows(*c)]),
    )


def rows(name, count, options):
    single = _single_time(name, options)
    one, two = (
        np.min([in_new_process(_batch_times, name, count, options, n) for _ in range(PROCESSES)], 0)
        for n in (1, 2)
    )
    method = f"`{options['method']}`" + f", degree {options.get('degree')}" * ("degree" in options)
    for call, alone, shared in zip(("first", "repeated"), one, two, strict=True):
        times = duration(single), duration(alone), ratio(single / alone), duration(shared)
        yield [name, method, call, f"{count:,}", *times, ratio(alone / shared)]


def _single_time(name, options):
    compiled = kernel(name)
    boxes = shifted_boxes(compiled.model, FEW)

    def each_box():
        for box in boxes:
            if isinstance(compiled.model, aegen.System):
                compiled.reach(initial=box, workers=1, **options)
            else:
                compiled.range(box, workers=1, **options)

    return warm_time(each_box)[1] / FEW


def _batch_times(name, count, options, workers):
    """Seconds a box in the first large call, which gets fresh memory, and in later ones."""
    compiled = kernel(name)
    many = compiled.reach_many if isinstance(compiled.model, aegen.System) else compiled.range_many
    boxes = shifted_boxes(compiled.model, count)
    many(boxes[:FEW], workers=workers, **options)
    call = partial(many, boxes, workers=workers, **options)
    first = timed(call)[1]
    return first / count, least_time(call) / count
