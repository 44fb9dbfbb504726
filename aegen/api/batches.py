"""One analysis of many boxes, each in a SIMD lane."""

import time

import numpy as np

from aegen.arguments.boxes import fill
from aegen.arguments.options import Effort, Method
from aegen.bounds.gap import within_tolerance
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import STATUSES, Outcome, Subject
from aegen.codegen.layout import Layout
from aegen.engine import workers
from aegen.engine.module import LAST_STEP, STATUS, record_count
from aegen.engine.passes import Modules, Pass, job_for, new_records
from aegen.engine.stops import outcome_of
from aegen.refinement.auto import refine_to_tolerance
from aegen.refinement.pieces import Mask
from aegen.refinement.shortfall import refined_outcome
from aegen.results.batch import BatchResult

_JUDGED_BYTES = 1 << 20  # of records at a time, which keeps numpy's temporaries in the cache


class Batch:
    def __init__(
        self, modules: Modules, layout: Layout, method: Method, effort: Effort, declared: Floats
    ) -> None:
        self.modules, self.layout, self.method, self.effort = modules, layout, method, effort
        self.declared, self.module = declared, modules.in_lanes(layout)
        self._started = time.monotonic()
        self._refined: dict[int, Outcome] = {}
        self._reason = "done"  # why the boxes that missed the tolerance were not all refined

    def run(self, subject: Subject, boxes: Floats, steps: int, last_only: bool) -> BatchResult:
        self.job = job_for(self.layout, self.method, steps, last_only=last_only)
        self.records = new_records(self.layout, self.job, len(boxes))
        self.endings = workers.run(
            self.module,
            self.job,
            lambda c: fill(self.declared, boxes[c]),
            None,
            self.records,
            self.effort,
            essential=True,
        )
        if self.method.name == "auto":
            self._refine(boxes)
        status, last_step = self.endings[:, STATUS], self.endings[:, LAST_STEP]
        for box in np.flatnonzero(status).tolist():
            self.records[box, self._certified(box) :].view(np.float64).fill(np.nan)
        rest = subject, self.records, self._outcome, status.astype(np.int8), last_step.astype(int)
        if not self.layout.states:
            return BatchResult(*rest, "range")
        return BatchResult(*rest, "last" if last_only else "steps")

    def _certified(self, box: int) -> int:
        return record_count(self.endings[box, LAST_STEP], self.job.first)

    def _first_pass(self, box: int) -> tuple[Records, Floats | None]:
        """As Pass.run gives it."""
        ending = self.endings[box]
        return self.records[box, : self._certified(box)], ending.copy() if ending[STATUS] else None

    def _outcome(self, box: int) -> Outcome:
        if box in self._refined:
            return self._refined[box]
        if self.method.name != "auto":
            return outcome_of(self.layout, self.method.name, self.endings[box])
        records, ending = self.records[box, : self._certified(box)], self.endings[box]
        if self._reason == "done":  # so this box met the tolerance at once
            return Outcome(self.method.name)
        return refined_outcome(self.layout, records, ending, self.effort.tolerance, self._reason)

    def _refine(self, boxes: Floats) -> None:
        skipped = self.job.first if self.layout.states else 0
        first = Pass(self.module, self.job._replace(first=self.job.first - skipped))
        effort = self.effort
        for box in np.flatnonzero(self._missed()).tolist():
            if (limit := self.effort.time_limit) is not None:
                effort = effort._replace(time_limit=limit - (time.monotonic() - self._started))
            ranges = fill(self.declared, boxes[[box]])[0]
            try:
                # Refinement needs every step, so a pass that kept only the last is run again.
                start = first.run(ranges) if skipped else self._first_pass(box)
                better = refine_to_tolerance(
                    self.modules, first, self.method, ranges, start, effort, skipped
                )
            except KeyboardInterrupt:
                self._reason = "interrupt"
                return
            self.records[box, : len(better.records)] = better.records
            self.endings[box, LAST_STEP] = better.last_step
            self.endings[box, STATUS] = STATUSES.index(better.outcome.status)
            self._refined[box] = better.outcome
            if better.reason in ("time", "interrupt", "lost") or not effort.budget:
                self._reason = better.reason
                return

    def _missed(self) -> Mask:
        count = min(self.records.nbytes // _JUDGED_BYTES, len(self.records)) or 1
        met = [
            within_tolerance(p, self.effort.tolerance) for p in np.array_split(self.records, count)
        ]
        return np.asarray((self.endings[:, STATUS] != 0) | ~np.concatenate(met))
