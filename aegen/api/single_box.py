"""One analysis of one box: a first pass, then whatever refinement and audit it needs."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from aegen.api.survey import Survey
from aegen.arguments.boxes import (
    checked_ends,
    declared_ends,
    declared_uncertain,
    exact_ranges,
    uncertain_inputs,
)
from aegen.arguments.options import Effort, Method, read_method, read_steps
from aegen.bounds.gap import within_tolerance
from aegen.bounds.records import Floats, Records
from aegen.bounds.variables import pair_of
from aegen.bounds.views import Outcome, Subject
from aegen.engine.interruptions import check_deadline, deadline_in, time_left
from aegen.engine.module import has_stopped, is_cut_short
from aegen.engine.passes import Modules, Pass, job_for, layout_for
from aegen.engine.second_try import second_try
from aegen.engine.stops import outcome_of
from aegen.errors import InputError
from aegen.model.types import Model, System
from aegen.results.result import Result

if TYPE_CHECKING:
    from aegen.verification.audit import Audit

Assignment = tuple[tuple[int, int], ...]  # inputs, each with the output that it spans
R = TypeVar("R", bound=Result)

_REMEMBERED_PASSES = 64


class SingleBox:
    """Keeps what repeated analyses of a model share, so that each costs little more than its C."""

    def __init__(self, model: Model, modules: Modules) -> None:
        self.model, self._modules, self._subject = model, modules, Subject.of(model)
        self._declared, self._uncertain = declared_ends(model), declared_uncertain(model)
        self._audit: Audit | None = None
        self._remembered_pass = lru_cache(_REMEMBERED_PASSES, typed=True)(self._new_pass)

    def result(
        self,
        kind: type[R],
        region: object,
        box: object,
        steps: object,
        pairs: Assignment | None,
        options: tuple[object, ...],
        effort: Effort,
    ) -> R:
        if region is None:
            return kind(self._subject, *self._analyse(box, steps, pairs, options, effort))
        from aegen.refinement.budget import Budget

        rows, budget = pair_of(region, self.model.variables, "region"), Budget(effort)
        if read_method(self.model, *options).name != "auto":
            raise InputError("a region is found by refining, so it needs the method auto")
        records, outcome, initial, survey = self._analyse(box, steps, pairs, options, effort)
        if not (survey and len(records)):
            return kind(self._subject, records, outcome, initial, survey)
        last = records["outer"].view(np.float64)[-1]
        found, warning = survey.find_region(rows, len(records) - 1, last, budget)
        warning = "; also, ".join(filter(None, (outcome.warning, warning))) or None
        return kind(
            self._subject, records, outcome._replace(warning=warning), initial, survey, found
        )

    def _new_pass(
        self,
        uncertain: tuple[bool, ...],
        steps: object,
        pairs: Assignment | None,
        *options: object,
    ) -> tuple[Pass, Method, Outcome]:
        method = read_method(self.model, *options)
        layout = layout_for(self.model, method, uncertain)
        job = job_for(layout, method, read_steps(self.model, steps))
        if pairs is not None:
            rows: dict[int | None, int] = dict(pairs)
            job = job._replace(assigned=tuple(rows.get(a, -1) for a in layout.variables))
        return Pass(self._modules[layout], job), method, Outcome(method.name)

    def _analyse(
        self,
        box: object,
        steps: object,
        pairs: Assignment | None,
        options: tuple[object, ...],
        effort: Effort,
    ) -> tuple[Records, Outcome, Floats | None, Survey | None]:
        deadline = deadline_in(effort.time_limit)
        ends, uncertain, initial = self._declared, self._uncertain, None
        if box is not None:
            ends = checked_ends(self.model, self._declared, box)
            uncertain, initial = uncertain_inputs(uncertain, ends[None]), ends[:, :2]
        try:
            first, method, outcome = self._remembered_pass(uncertain, steps, pairs, *options)
        except TypeError:  # an option that cannot be hashed, which the checks then name
            first, method, outcome = self._new_pass(uncertain, steps, pairs, *options)
        check = partial(check_deadline, deadline)
        records, ending = run = first.run(ends, check)
        if has_stopped(ending):
            tried = second_try(
                self._modules, first, run, ends, lambda: exact_ranges(self.model, box), check
            )
            first, (records, ending) = tried
        survey = None
        if method.name == "auto" and not is_cut_short(ending):
            survey = Survey(self._modules, first.module.layout, first.job, ending, ends, effort)
        if survey and (
            has_stopped(ending)
            or not within_tolerance(records, effort.tolerance, effort.absolute_tolerance)
        ):
            from aegen.refinement.auto import refine_to_tolerance

            rest = effort._replace(time_limit=time_left(deadline))
            records, outcome, *_ = refine_to_tolerance(
                self._modules, first, method, ends, (records, ending), rest
            )
        elif ending is not None:
            outcome = outcome_of(first.module.layout, method.name, ending)
        if self.model.assumptions:
            records, outcome = self._audited(ends, records, outcome, effort)
        return records, outcome, initial, survey

    def _audited(
        self, ends: Floats, records: Records, outcome: Outcome, effort: Effort
    ) -> tuple[Records, Outcome]:
        from aegen.verification.audit import Audit

        self._audit = audit = self._audit or Audit(self.model, self.model.assumptions)
        # No formula has been evaluated at a system's last state.
        finding = audit.examine(ends, records, len(records) - isinstance(self.model, System))
        if finding.step is not None:
            records = records[: finding.step + 1]
            if within_tolerance(records, effort.tolerance, effort.absolute_tolerance):
                outcome = outcome._replace(warning=None)
        return records, finding.applied_to(outcome)
