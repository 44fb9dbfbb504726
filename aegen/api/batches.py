"""One analysis of many boxes, each in a SIMD lane."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from aegen.api.box_refinement import Box, BoxRefinement
from aegen.arguments.boxes import check_assumptions, fill
from aegen.arguments.options import Effort, Method
from aegen.bounds.gap import within_tolerance
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import STATUSES, Outcome, Subject
from aegen.codegen.layout import Layout
from aegen.engine import workers
from aegen.engine.interruptions import deadline_in
from aegen.engine.module import DIVERGED, LAST_STEP, NO_SETS, STATUS, Module, record_count
from aegen.engine.passes import Modules, job_for, new_records
from aegen.engine.second_try import SecondTry
from aegen.engine.stops import outcome_of
from aegen.language.exact import Range
from aegen.refinement.auto import Refined
from aegen.refinement.pieces import Mask
from aegen.refinement.shortfall import refined_outcome
from aegen.results.batch import BatchResult
from aegen.verification.audit import Audit, Finding

Exact = Callable[[int], Sequence[Range]]  # the ranges of a box, from its number

_JUDGED_BYTES = 1 << 20  # of records at a time, which keeps numpy's temporaries in the cache
_AUDITED_VALUES = 1 << 21  # steps of states at a time


class Batch:
    def __init__(
        self, modules: Modules, layout: Layout, method: Method, effort: Effort, declared: Floats
    ) -> None:
        self.modules, self.layout, self.method, self.effort = modules, layout, method, effort
        self.declared, self.module = declared, modules.in_lanes(layout)
        self._deadline = deadline_in(effort.time_limit)
        self._eased: dict[int, Layout] = {}
        self._refined: dict[int, Outcome] = {}
        self._findings: dict[int, Finding] = {}
        self._reason = "done"  # why the boxes that missed the tolerance were not all refined

    def run(
        self, subject: Subject, boxes: Floats, exact: Exact, steps: int, last_only: bool
    ) -> BatchResult:
        model = self.layout.model
        check_assumptions(model, model.assumptions, boxes)
        self.job = job_for(self.layout, self.method, steps, last_only=last_only)
        self.records = new_records(self.layout, self.job, len(boxes))
        self.endings = self._pass(self.module, boxes, self.records)
        self._try_again(boxes, exact)
        if self.method.name == "auto":
            self._refine(boxes)
        if model.assumptions:
            self._audit(boxes)
        status, last_step = self.endings[:, STATUS].clip(max=DIVERGED), self.endings[:, LAST_STEP]
        for box in np.flatnonzero(status).tolist():
            self.records[box, self._certified(box) :].view(np.float64).fill(np.nan)
        rest = subject, self.records, self._outcome, status.astype(np.int8), last_step.astype(int)
        if not self.layout.states:
            return BatchResult(*rest, "range")
        return BatchResult(*rest, "last" if last_only else "steps")

    def _pass(self, module: Module, boxes: Floats, records: Records) -> Floats:
        def ends(chosen: Any) -> Floats:
            return fill(self.declared, boxes[chosen])

        return workers.run(module, self.job, ends, None, records, self.effort, essential=True)

    def _try_again(self, boxes: Floats, exact: Exact) -> None:
        """Each box that may have stopped without need gets a proof of its own."""
        stopped, second = np.flatnonzero(self.endings[:, STATUS]), SecondTry(self.layout)
        ends, groups = fill(self.declared, boxes[stopped]), dict[str, list[int]]()
        for k in np.flatnonzero(second.may_help(self.endings[stopped], ends)).tolist():
            box = int(stopped[k])
            if layout := second.layout_for(self.endings[box], ends[k], partial(exact, box)):
                self._eased[box] = layout
                groups.setdefault(layout.key, []).append(box)
        for group in groups.values():
            module = self.modules.in_lanes(self._eased[group[0]])
            records = new_records(self.layout, self.job, len(group))
            self.endings[group] = self._pass(module, boxes[group], records)
            self.records[group] = records

    def _layout_of(self, box: int) -> Layout:
        return self._eased.get(box, self.layout)

    def _certified(self, box: int) -> int:
        return record_count(self.endings[box, LAST_STEP], self.job.first)

    def _first_pass(self, box: int) -> tuple[Records, Floats | None]:
        """As Pass.run gives it, but always with the ending."""
        ending = self.endings[box]
        return self.records[box, : self._certified(box)], ending.copy()

    def _outcome(self, box: int) -> Outcome:
        finding = self._findings.get(box, Finding())
        return finding.applied_to(Outcome(self.method.name) if finding.cause else self._own(box))

    def _own(self, box: int) -> Outcome:
        if box in self._refined:
            return self._refined[box]
        if self.method.name != "auto":
            return outcome_of(self._layout_of(box), self.method.name, self.endings[box])
        records, ending = self.records[box, : self._certified(box)], self.endings[box]
        if self._reason == "done":  # so this box met the tolerance at once
            return Outcome(self.method.name)
        layout = self._layout_of(box)
        return refined_outcome(layout, records, ending, self.effort, self._reason)

    def _refine(self, boxes: Floats) -> None:
        def make(box: int) -> Box:
            ranges = fill(self.declared, boxes[[box]])[0]
            start = self._first_pass(box)
            return Box(self._layout_of(box), self.job, self.method, self.effort, ranges, start)

        if missed := np.flatnonzero(self._missed()).tolist():
            refinement = BoxRefinement(self.modules, make, self._keep, self.effort, self._deadline)
            self._reason = refinement.run(missed)

    def _keep(self, box: int, better: Refined) -> None:
        self.records[box, : len(better.records)] = better.records
        self.endings[box, LAST_STEP] = better.last_step
        self.endings[box, STATUS] = STATUSES.index(better.outcome.status)
        self._refined[box] = better.outcome

    def _audit(self, boxes: Floats) -> None:
        """End each run where a state breaks an assumption of sympy's, and note any doubt."""
        layout, steps = self.layout, self.job.steps
        audit = Audit(layout.model, layout.model.assumptions)
        size = max(_AUDITED_VALUES // ((steps + 1) * layout.rows), 1)
        for start in range(0, len(boxes), size):
            part = slice(start, start + size)
            ends, records = fill(self.declared, boxes[part]), self.records[part]
            if layout.states and self.job.first:
                records = self._every_step(ends)
            counts = self.endings[part, LAST_STEP].astype(np.intp)
            for box, finding in audit.examine_many(ends, records, counts).items():
                self._findings[start + box] = finding
                if finding.step is not None:
                    self.endings[start + box, LAST_STEP] = finding.step
                    self.endings[start + box, STATUS] = STATUSES.index("domain")

    def _every_step(self, ends: Floats) -> Records:
        """The intervals of a first pass, which claim nothing past its end."""
        job = self.job._replace(first=0, sets=NO_SETS)
        records = new_records(self.layout, job, len(ends))
        endings = workers.run(self.module, job, lambda c: ends[c], None, records, self.effort)
        beyond = np.arange(job.steps + 1) > endings[:, LAST_STEP, None]
        records["outer"][beyond], records["inner"][beyond] = (-np.inf, np.inf), np.nan
        if self.layout.is_flow:
            records["between"][beyond] = -np.inf, np.inf
        return records

    def _missed(self) -> Mask:
        count = min(self.records.nbytes // _JUDGED_BYTES, len(self.records)) or 1
        tolerances = self.effort.tolerance, self.effort.absolute_tolerance
        met = [within_tolerance(p, *tolerances) for p in np.array_split(self.records, count)]
        return np.asarray((self.endings[:, STATUS] != 0) | ~np.concatenate(met))
