"""What the table of an `interp` must be. Its term has the arguments (x, *xs, *ys)."""

from collections.abc import Sequence
from itertools import pairwise

from aegen.language.diagnostics import ModelError, shorten
from aegen.language.exact import Real
from aegen.language.limits import MAX_TABLE_POINTS

FORM = "interp(x, [x0, x1, ...], [y0, y1, ...])"


def check_lengths(xs: int, ys: int) -> None:
    if xs != ys:
        raise ModelError(f"the lists of interp must be equally long, not of {xs} and {ys} entries")
    if xs < 2:
        raise ModelError("the table of interp needs at least 2 points")
    if xs > MAX_TABLE_POINTS:
        raise ModelError(f"the table has more points than the limit of {MAX_TABLE_POINTS:,}")


def fault(values: Sequence[Real | None], texts: Sequence[str]) -> tuple[int, str] | None:
    """Which argument is wrong, and why. `values` has None for what is not constant."""
    entries = []
    for place, value in enumerate(values[1:], 1):
        if value is None:
            return (
                place,
                f"the table of interp must be constant, and {shorten(texts[place])} is not",
            )
        entries.append(value)
    for place, (left, right) in enumerate(pairwise(entries[: len(entries) // 2]), 2):
        if left.hi >= right.lo:
            order = f"{right.nearest:.12g} follows {left.nearest:.12g}"
            return place, f"the first list of interp must rise strictly, but {order}"
    return None
