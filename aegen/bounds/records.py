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


def interval_names(robust: bool, flow: bool = False, tears: bool = False) -> tuple[str, ...]:
    """The fields that hold an interval per variable."""
    plain = ("outer", "inner") + ("attained",) * tears
    return plain + ("robust_outer", "robust_inner") * robust + ("between",) * flow


def has_tears(records: Records) -> bool:
    """Whether the model may skip values. If not, `inner` stands for `attained` as well."""
    return "attained" in (records.dtype.names or ())


def attained(records: Records, prefix: str = "") -> Floats:
    return records[prefix + ("attained" if has_tears(records) else "inner")].view(np.float64)


def set_names(robust: bool) -> tuple[str, ...]:
    """The fields that hold a parallelotope."""
    return tuple(SET_PREFIXES) if robust else ("outer_set", "inner_set")


@cache
def record_dtype(
    n: int,
    robust: bool,
    sets: bool = True,
    inner_sets: bool = True,
    *,
    flow: bool = False,
    tears: bool = False,
    spanned: int | None = None,
) -> np.dtype[np.void]:
    """Packed doubles for n variables. The order of the fields is shared with the C templates.

    Sets span the first `spanned` variables, by default all. Inner sets are left out where too few
    inputs are uncertain for one to exist. A flow also has `visited`: ends that some run gets down
    to and up to within the period, which may cross. `torn` is 1 where a row may have jumped.
    """
    fields: list[tuple[str, type, tuple[int, ...]]]
    fields = [(name, np.float64, (n, 2)) for name in interval_names(robust, flow, tears)]
    fields += [("visited", np.float64, (n, 2))] * flow
    fields += [("robust_attained", np.float64, (n, 2))] * (tears and robust)
    fields += [("torn", np.float64, (n,))] * tears
    size = spanned or n
    for name in set_names(robust)[: None if inner_sets else 1] if sets else ():
        fields.append((f"{SET_PREFIXES[name]}_center", np.float64, (size,)))
        fields.append((f"{SET_PREFIXES[name]}_generators", np.float64, (size, size)))
    return np.dtype(fields)


def blank_records(shape: tuple[int, ...], dtype: np.dtype[np.void]) -> Records:
    """Records that claim nothing."""
    records = np.empty(shape, dtype)
    records.view(np.float64).fill(np.nan)
    return records


def of_rows(records: Records, rows: slice | list[int]) -> Records:
    """The intervals of some variables alone, with no sets."""
    names = records.dtype.names or ()
    count = len(np.arange(records.dtype["outer"].shape[0])[rows])
    kinds = {"flow": "between" in names, "tears": has_tears(records)}
    kept = np.empty(len(records), record_dtype(count, "robust_outer" in names, False, **kinds))
    for name in kept.dtype.names or ():
        kept[name] = records[name][:, rows]
    return kept


def blocks(count: int, item_bytes: int) -> Iterator[slice]:
    """Stretches of a long array, short enough for copies or text of one to take little memory."""
    length = max(BLOCK_BYTES // max(item_bytes, 1), 1)
    return (slice(start, min(start + length, count)) for start in range(0, count, length))
