"""One analysis of many boxes, each in a SIMD lane."""

import time

import numpy as np

from aegen.analysis import workers
from aegen.analysis.module import LAST_STEP, STATUS
from aegen.analysis.options import Effort, Method
from aegen.analysis.outcomes import outcome_of
from aegen.analysis.passes import Modules, Pass, job_for, new_records
from aegen.analysis.ranges import fill
from aegen.analysis.tightening import tighten
from aegen.codegen.layout import Layout
from aegen.results.batch import BatchResult
from aegen.results.bounds import STATUSES, Outcome, Subject
from aegen.results.gap import within_tolerance
from aegen.results.records import Floats, Records

_JUDGED_BYTES = 1 << 20  # of records at a time, which keeps numpy's temporaries in the cache


class Batch:
    def __init__(
        self,
        modules: Modules,
        layout: Layout,
        method: Method,
        steps: int,
        effort: Effort,
        last_only: bool,
    ) -> None:
        self.modules, self.layout, self.method, self.effort = modules, layout, method, effort
        self.job = job_for(layout, method, steps, last_only=last_only)
        self.last_only = last_only

    def run(self, subject: Subject, declared: Floats, boxes: Floats) -> BatchResult:
        started, job = time.monotonic(), self.job
        records = new_records(self.layout, job, len(boxes))
        module = self.modules.in_lanes(self.layout)
        endings = workers.run(
            module, job, lambda c: fill(declared, boxes[c]), None, records, self.effort
        )
        status, last_step = endings[:, STATUS].astype(np.int8), endings[:, LAST_STEP].astype(int)
        refined: dict[int, Outcome] = {}
        if self.method.name == "auto":
            first, effort = Pass(module, job), self.effort
            for box in np.flatnonzero((status != 0) | ~self._within_tolerance(records)).tolist():
                if self.effort.time_limit is not None and effort.budget:
                    left = self.effort.time_limit - (time.monotonic() - started)
                    effort = effort._replace(time_limit=left)
                own = records[box, : max(last_step[box] + 1 - job.first, 0)]
                ranges, ending = (
                    fill(declared, boxes[[box]])[0],
                    endings[box] if status[box] else None,
                )
                refinement = tighten(self.modules, first, self.method, ranges, own, ending, effort)
                records[box, : len(refinement.records)] = refinement.records
                refined[box], last_step[box] = refinement.outcome, refinement.last_step
                status[box] = STATUSES.index(refinement.outcome.status)
                if refinement.interrupted:  # the other boxes keep their first pass
                    effort = effort._replace(budget=0.0)
        for box in np.flatnonzero(status):
            records[box, max(last_step[box] + 1 - job.first, 0) :].view(np.float64).fill(np.nan)

        def outcome(box: int) -> Outcome:
            return refined.get(box) or outcome_of(self.layout, self.method.name, endings[box])

        if not self.layout.states:
            return BatchResult(subject, records, outcome, status, last_step, "range")
        return BatchResult(
            subject, records, outcome, status, last_step, "last" if self.last_only else "steps"
        )

    def _within_tolerance(self, records: Records) -> np.typing.NDArray[np.bool_]:
        parts = np.array_split(records, min(records.nbytes // _JUDGED_BYTES, len(records)) or 1)
        return np.concatenate([within_tolerance(part, self.effort.tolerance) for part in parts])
