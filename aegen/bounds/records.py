"""The memory layout in which generated C writes the bounds of one step.

An empty interval is (NaN, NaN), an unbounded end is infinite, and an absent set is all NaN.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Records = NDArray[np.void]

BLOCK_BYTES = 1 << 18

# Each public set, with the prefix of its center and generators in a record.
SET_PREFIXES = {"outer_set": "outer", "inner_set": "inner", "robust_inner_set": "robust"}


def interval_names(robust: bool, flow: bool = False) -> tuple[str, ...]:
    """The fields that hold an interval per variable."""
    return ("outer", "inner") + ("robust_outer", "robust_inner") * robust + ("between",) * flow


def set_names(robust: bool) -> tuple[str, ...]:
    """The fields that hold a parallelotope."""
    return tuple(SET_PREFIXES) if robust else ("outer_set", "inner_set")


@cache
def record_dtype(
    n: int, robust: bool, sets: bool = True, inner_sets: bool = True, *, flow: bool = False
) -> np.dtype[np.void]:
    """Packed doubles for n variables. The order of the fields is shared with the C templates.

    Inner sets are left out where too few inputs are uncertain for one to exist. A flow also has
    `visited`: ends that some run gets down to and up to within the period, which may cross.
    """
    fields: list[tuple[str, type, tuple[int, ...]]]
    fields = [(name, np.float64, (n, 2)) for name in interval_names(robust, flow)]
    fields += [("visited", np.float64, (n, 2))] * flow
    for name in set_names(robust)[: None if inner_sets else 1] if sets else ():
        fields.append((f"{SET_PREFIXES[name]}_center", np.float64, (n,)))
        fields.append((f"{SET_PREFIXES[name]}_generators", np.float64, (n, n)))
    return np.dtype(fields)


def blank_records(shape: tuple[int, ...], dtype: np.dtype[np.void]) -> Records:
    """Records that claim nothing."""
    records = np.empty(shape, dtype)
    records.view(np.float64).fill(np.nan)
    return records


def blocks(count: int, item_bytes: int) -> Iterator[slice]:
    """Stretches of a long array, short enough for copies or text of one to take little memory."""
    length = max(BLOCK_BYTES // max(item_bytes, 1), 1)
    return (slice(start, min(start + length, count)) for start in range(0, count, length))
