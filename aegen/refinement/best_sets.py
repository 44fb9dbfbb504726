"""The best sets and robust bounds that any pass has given."""

import numpy as np

from aegen.bounds.records import SET_PREFIXES, Floats, Records, blank_records, blocks, has_tears
from aegen.engine.module import LAST_STEP, record_count
from aegen.refinement.continuity import Stretches
from aegen.refinement.ends import SIGNS, Ends, ends_of_records, unsigned
from aegen.refinement.pieces import Mask

_FLUSHED = 2.0**-1022  # the most that a difference loses if the FPU flushes subnormals


class BestSets:
    """Unlike intervals, sets cannot be joined: each step keeps the best single one."""

    def __init__(self, dtype: np.dtype[np.void], count: int, first: int) -> None:
        self.records = blank_records((count,), dtype)
        self.first = first
        names = dtype.names or ()
        self.is_robust = "robust_outer" in names
        self.prefixes = [prefix for prefix in SET_PREFIXES.values() if f"{prefix}_center" in names]
        shape = (count * self.is_robust, *dtype["outer"].shape)
        self.robust = Ends(np.full(shape, np.inf), np.full(shape, -np.inf))
        fields = ("inner", "robust_inner")[: 1 + self.is_robust]
        self.stretches = {field: Stretches(self.records, field) for field in fields}

    def add(self, records: Records, endings: Floats) -> None:
        """The first task covers the whole box. The others cover parts, with whole disturbances."""
        count = records.shape[1]
        self.stretches["inner"].add(records, endings, self.first)
        if self.is_robust:
            ends = ends_of_records(records, endings, self.first, "robust_")
            # Each part would pick its own adversary, so only the whole gives robust outer ends.
            np.minimum(self.robust.outer[:count], ends.outer[0], out=self.robust.outer[:count])
            self.add_robust_inner(records, endings)
        for task, (own, ending) in enumerate(zip(records, endings, strict=True)):
            certified = own[: record_count(ending[LAST_STEP], self.first)]
            for block in blocks(len(certified), certified.itemsize):
                for prefix in self.prefixes[1 if task else 0 :]:
                    _offer(self.records[block], prefix, certified[block])

    def add_robust_inner(self, records: Records, endings: Floats) -> None:
        """From parts of the box in which the disturbances are whole."""
        ends = ends_of_records(records, endings, self.first, "robust_")
        held = self.robust.reached[: records.shape[1]]
        np.maximum(held, ends.reached.max(axis=0, initial=-np.inf), out=held)
        self.stretches["robust_inner"].add(records, endings, self.first)

    def result(self, ends: Ends, torn: Mask) -> Records:
        """Records for as many steps as `ends` has, all of which are certified for the whole box.

        `torn` says where values between the reached ends may be skipped.
        """
        records = self.records[: len(ends.outer)]
        for block in blocks(len(records), records.itemsize):
            own = Ends(ends.outer[block], ends.reached[block])
            self._complete(records[block], block, own, torn[block])
        return records

    def _complete(self, records: Records, block: slice, ends: Ends, torn: Mask) -> None:
        rows = records["outer"].shape[1]
        if ends.outer.shape[1] > rows:
            records["between"] = unsigned(ends.outer[:, rows:])
            records["visited"] = ends.reached[:, rows:] * SIGNS
            ends = ends.of_rows(rows)
        records["outer"], records["inner"] = unsigned(ends.outer), unsigned(ends.reached)
        if self.is_robust:
            records["robust_outer"] = unsigned(np.minimum(self.robust.outer[block], ends.outer))
            records["robust_inner"] = unsigned(self.robust.reached[block])
        for field, stretches in self.stretches.items() if has_tears(records) else ():
            records[field.replace("inner", "attained")] = records[field]
            records[field] = np.where(
                torn[..., None], unsigned(stretches.ends[block]), records[field]
            )
            records["torn"] = torn
        for field, prefix in zip(("outer", "inner", "robust_inner"), self.prefixes, strict=False):
            # In one dimension an inner interval is a set too.
            if prefix == "outer" or records.dtype["outer_center"].shape == (1,):
                _offer(records, prefix, _boxes(records, field, prefix))


def _boxes(records: Records, field: str, prefix: str) -> Records:
    """The intervals as sets. One step of nextafter covers the one rounding of a difference."""
    spanned = slice(*records.dtype["outer_center"].shape)
    lo, hi = np.moveaxis(records[field].view(np.float64)[:, spanned], -1, 0)
    centre = lo / 2 + hi / 2
    if prefix == "outer":
        radius = np.nextafter(np.maximum(hi - centre, centre - lo) + 2 * _FLUSHED, np.inf)
    else:
        radius = np.nextafter(np.minimum(hi - centre, centre - lo), -np.inf)
        radius[radius < _FLUSHED] = np.nan
    boxes = np.empty_like(records)
    boxes[f"{prefix}_center"] = centre
    boxes[f"{prefix}_generators"] = radius[..., None] * np.eye(radius.shape[-1])
    return boxes


def _offer(held: Records, prefix: str, offered: Records) -> None:
    fields = [f"{prefix}_center", f"{prefix}_generators"]
    new, old = (_merit(records[fields[1]].view(np.float64), prefix) for records in (offered, held))
    better = new > old
    # One assignment, so that an interrupt cannot pair a centre with other generators.
    held[fields][better] = offered[fields][better]


def _merit(generators: Floats, prefix: str) -> Floats:
    """Higher for the better set, and lowest where there is none."""
    exists = np.isfinite(generators).all(axis=(1, 2))
    merit = np.full(len(generators), -np.inf)
    volume = np.nan_to_num(np.linalg.slogdet(generators[exists])[1])
    merit[exists] = -volume if prefix == "outer" else volume
    return merit
