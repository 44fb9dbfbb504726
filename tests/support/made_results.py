"""Results made from given numbers, for testing what is done with a result without any C."""

import numpy as np

from aegen.bounds.records import blank_records, record_dtype
from aegen.bounds.views import Outcome, Subject
from aegen.results.result import RangeResult, ReachResult


def made_result(outer, *, name="made", variables=None, outcome=None, **fields):
    """A reach result for (steps, n, 2) bounds, or a range result for (n, 2) ones."""
    outer = np.array(outer, float)
    n = outer.shape[-2]
    robust = any(key.startswith("robust") for key in fields)
    records = blank_records((len(outer) if outer.ndim == 3 else 1,), record_dtype(n, robust))
    for key, value in {"outer": outer, **fields}.items():
        records[key] = value
    subject = Subject(name, tuple(variables or (f"x{i}" for i in range(n))), None, None)
    kind = ReachResult if outer.ndim == 3 else RangeResult
    return kind(subject, records, outcome or Outcome("auto"))


def awkward_doubles(random, shape):
    """Doubles of every magnitude, mixed with short decimals and their neighbours."""
    anywhere = random.uniform(-1, 1, shape) * 10.0 ** random.integers(-320, 308, shape)
    short = np.round(random.uniform(-100, 100, shape), 2)
    beside = np.nextafter(short, random.choice([-np.inf, np.inf], shape))
    return np.choose(random.integers(0, 3, shape), [anywhere, short, beside])
