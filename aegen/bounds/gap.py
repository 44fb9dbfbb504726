"""How far inner bounds are from outer ones. It steers refinement; no guarantee rests on it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats, Records, attained, blocks

OWN_ROUNDING = 2.0**-33  # of a variable's own magnitude
SHARED_ROUNDING = 2.0**-40  # of the largest magnitude so far, whose errors every variable inherits
UNDERFLOW = 1e-120
_JUDGED_AT_ONCE = 1 << 22  # bytes of records


def gap(outer: Floats, inner: Floats) -> float:
    """The largest 1 - inner width / outer width, for bounds of shape (steps, n, 2)."""
    return max((float(own.max()) for _, own, _ in gaps_by_block(outer, inner)), default=0.0)


def gaps_by_block(
    outer: Floats, inner: Floats
) -> Iterator[tuple[slice, Floats, NDArray[np.bool_]]]:
    """Stretches of (steps, n, 2) bounds, their gaps, and which widths are above rounding level."""
    largest = 0.0
    for block in blocks(len(outer), outer[:1].nbytes):
        shortfall, mask, magnitude = _measure(outer[block], inner[block], False, largest)
        largest = magnitude.max(initial=largest)
        yield block, (shortfall * mask).T, mask.T


def gaps(outer: Floats, inner: Floats, *, strict: bool = False) -> Floats:
    """The gap of each interval in (..., steps, n, 2) bounds; 0 for widths at rounding level.

    Refinement is `strict`: it cannot assume that a variable inherits a larger one's rounding.
    """
    shortfall, mask, _ = _measure(outer, inner, strict)
    shortfall *= mask
    return shortfall.T


def robust_gaps(plain: Floats, outer: Floats, inner: Floats, tolerance: float) -> Floats:
    """The gaps of robust intervals, but 0 where one is within `tolerance` of the plain width.

    A robust interval may shrink to nothing, and no work would then close its own gap.
    """
    widths = [
        np.nan_to_num(np.diff(bounds)[..., 0], posinf=np.inf) for bounds in (plain, outer, inner)
    ]
    with np.errstate(all="ignore"):
        counts = ~(widths[1] - widths[2] <= tolerance * widths[0])
    return np.asarray(gaps(outer, inner, strict=True) * counts)


def _measure(
    outer: Floats, inner: Floats, strict: bool, earlier: float = 0.0
) -> tuple[Floats, NDArray[np.bool_], Floats]:
    """Each interval's gap, whether it counts, and its magnitude; transposed, for long loops.

    `earlier` is the largest magnitude in the steps before these.
    """
    lo, hi = np.ascontiguousarray(outer.T)
    with np.errstate(all="ignore"):
        width = hi - lo
        inner_width = np.subtract(inner.T[1], inner.T[0], order="C")
        magnitude = np.maximum(-lo, hi)
        magnitude[~np.isfinite(magnitude)] = 0.0  # an unbounded end must not excuse any width
        mask = width > OWN_ROUNDING * magnitude + UNDERFLOW
        empty = np.isnan(inner_width)
        if not strict and empty.any():
            largest = np.maximum.accumulate(magnitude.max(axis=0, initial=earlier), axis=0)
            mask &= ~empty | (width > SHARED_ROUNDING * largest)
        shortfall = 1.0 - inner_width / width
    shortfall[~(shortfall <= 1.0)] = 1.0  # NaN: no inner interval, or both unbounded
    shortfall[shortfall < 0.0] = 0.0
    return shortfall, mask, magnitude


def doubts(outer: Floats, reached: Floats) -> Floats:
    """How far each outer end may be from the true one. With no inner interval that is the width."""
    with np.errstate(all="ignore"):
        return np.asarray(np.fmin(np.abs(outer - reached), np.diff(outer)))


def largest_doubt(records: Records) -> Floats:
    """For (..., steps) records."""
    own = doubts(records["outer"].view(np.float64), attained(records))
    return np.asarray(own.max(axis=(-3, -2, -1), initial=0.0))


def within_tolerance(
    records: Records, tolerance: float, absolute: float = np.inf
) -> NDArray[np.bool_]:
    """For (..., steps) records, whether each gap is at most `tolerance`, robust ones included,
    and each end in doubt by no more than `absolute`."""
    if absolute < np.inf:
        return np.asarray(
            within_tolerance(records, tolerance) & (largest_doubt(records) <= absolute)
        )
    if records.nbytes <= _JUDGED_AT_ONCE:
        return _within_tolerance(records, tolerance)
    steps = blocks(records.shape[-1], records[..., :1]["outer"].nbytes)
    return np.asarray(
        np.all([_within_tolerance(records[..., s], tolerance) for s in steps], axis=0)
    )


def _within_tolerance(records: Records, tolerance: float) -> NDArray[np.bool_]:
    met = np.ones(records.shape[:-1], bool)
    for prefix in ("", "robust_")[: 1 + ("robust_outer" in (records.dtype.names or ()))]:
        outer, inner = records[prefix + "outer"].view(np.float64), attained(records, prefix)
        with np.errstate(all="ignore"):
            kept = (inner[..., 1] - inner[..., 0]) / (outer[..., 1] - outer[..., 0] + UNDERFLOW)
        # Most of the time goes into telling widths from rounding, and most runs need it at the
        # first steps alone, where some variables are still points.
        doubtful = np.flatnonzero(~(1.0 - kept <= tolerance)) // kept.shape[-1] % kept.shape[-2]
        early = (..., slice(doubtful.max(initial=-1) + 1), slice(None), slice(None))
        if doubtful.size:
            met &= gaps(outer[early], inner[early], strict=True).max(axis=(-2, -1)) <= tolerance
    return met
