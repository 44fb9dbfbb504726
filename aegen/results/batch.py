"""The results of one analysis on many boxes."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.gap import gaps
from aegen.bounds.plain import printable
from aegen.bounds.records import Floats, Records, attained
from aegen.bounds.times import time_at
from aegen.bounds.views import STATUSES, Outcome, StackedBounds, Subject
from aegen.results.result import RangeResult, ReachResult


class BatchResult(StackedBounds):
    """Arrays with a row per box, then a row per step unless only the last step was kept.

    Steps after a box's last certified one are NaN. `batch[i]` is the result for box i.
    """

    def __init__(
        self,
        subject: Subject,
        records: Records,
        outcome_of: Callable[[int], Outcome],
        status: NDArray[np.integer[Any]],
        last_step: NDArray[np.integer[Any]],
        shape: Literal["steps", "last", "range"],
    ) -> None:
        self.subject = subject
        self.records = records
        self.last_step = last_step
        self._outcome_of = outcome_of
        self._codes = status
        self._shape = shape

    def _view(self) -> Records:
        return self.records if self._shape == "steps" else self.records[:, 0]

    @property
    def status(self) -> NDArray[np.str_]:
        """For each box, "ok", "domain" or "diverged"."""
        return np.array(STATUSES).take(self._codes)

    @property
    def ok(self) -> NDArray[np.bool_]:
        """For each box, whether the analysis ran to its end."""
        return np.asarray(self._codes == 0)

    @property
    def time(self) -> Floats | None:
        """For a flow whose every step was kept, the time of each."""
        if self.period is None or self._shape != "steps":
            return None
        return np.asarray(time_at(self.period, np.arange(self.records.shape[1])))

    @property
    def gap(self) -> Floats:
        """For each box, the gap over the steps that were kept."""
        outer = self.records["outer"].view(np.float64)
        largest = gaps(outer, attained(self.records)).max(axis=(1, 2), initial=0.0)
        return np.where(np.isnan(outer[:, 0, 0, 0]), 1.0, largest)

    def outcome(self, index: int) -> Outcome:
        """The method, status, message and warning of one box."""
        return self._outcome_of(range(len(self))[operator.index(index)])

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[ReachResult | RangeResult]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> ReachResult | RangeResult:
        outcome, records = self.outcome(index), self.records[index]
        subject = self.subject._replace(model=None)  # its ranges are not those of this box
        if self._shape == "steps":
            return ReachResult(subject, records[: self.last_step[index] + 1], outcome)
        if outcome.status != "ok":
            records = records[:0]
        return RangeResult(subject, records, outcome)

    def __reduce__(self) -> tuple[type[BatchResult], tuple[object, ...]]:
        # The callable may hold a loaded module, which cannot be pickled.
        outcomes = [self._outcome_of(index) for index in range(len(self))]
        rest = (self._codes, self.last_step, self._shape)
        return BatchResult, (self.subject, self.records, outcomes.__getitem__, *rest)

    def __repr__(self) -> str:
        counts = np.bincount(self._codes, minlength=len(STATUSES)).tolist()
        tally = "".join(f", {n} {status}" for status, n in zip(STATUSES, counts, strict=True) if n)
        return f"<BatchResult of {printable(self.name)}: {len(self)} boxes{tally}>"
