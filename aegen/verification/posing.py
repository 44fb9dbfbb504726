"""Makes rows of a question's expressions, and runs the first pass over the whole box."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from aegen.arguments.boxes import declared_uncertain, ends_of, uncertain_inputs
from aegen.arguments.options import Method
from aegen.codegen.layout import Layout
from aegen.codegen.limits import watched_by
from aegen.engine import memory
from aegen.engine.module import INTERRUPTED, LAST_STEP, LEFT_DOMAIN, NO_SETS, STATUS, Job, finished
from aegen.engine.passes import Modules, Pass, Run, job_for, layout_for
from aegen.engine.second_try import second_try
from aegen.language.exact import Range, Real
from aegen.model.logic import smoothed
from aegen.model.types import Model
from aegen.refinement.budget import Budget
from aegen.refinement.ends import Ends, ends_of_records
from aegen.verification.guards import Guards
from aegen.verification.question import Question

METHOD = Method("auto")
_SAG = 2.0**-14  # a peak within a period may decide the verdict


class Posed(NamedTuple):
    question: Question  # about the rows of the first pass's layout
    first: Pass
    run: Run
    keeps_margin: bool = True  # whether its robustness is that of the question as it was asked

    @property
    def layout(self) -> Layout:
        return self.first.module.layout

    def ends(self) -> Ends:
        """Those of the first pass, for the steps that it has certified."""
        records = self.run[0][None]
        return Ends(*(own[0] for own in ends_of_records(records, finished(records.size)[None], 0)))


def pose(
    modules: Modules,
    model: Model,
    exact: Sequence[Range],
    question: Question,
    budget: Budget,
    steps: int | None = None,
) -> Posed:
    """Only a run that has left a domain pays for the guards, which are switches."""
    steps = question.last if steps is None else steps
    question = question.changed(lambda formula: smoothed(model, formula))
    posed = _first_pass(modules, model, exact, question, budget, steps)
    if (ending := posed.run[1]) is None or ending[STATUS] != LEFT_DOMAIN:
        return posed
    guards = Guards(model, question.last)
    if (guarded := guards.guarded(question)) == question:
        return posed
    again = _first_pass(modules, guards.model, exact, guarded, budget, steps)
    is_no_help = again.run[1] is not None and again.run[1][LAST_STEP] < ending[LAST_STEP]
    return posed if is_no_help else again._replace(keeps_margin=guards.keeps_margin)


def layout_asking(model: Model, uncertain: tuple[bool, ...], question: Question) -> Layout:
    layout, constraints = layout_for(model, METHOD, uncertain), question.constraints
    # A state may rest on a bound of zero for ever, so rounding must not take it across.
    sharp = layout.sharp or any(constraint.bound == Real.of(0) for constraint in constraints)
    return replace(layout, watched=watched_by(layout, constraints), sharp=sharp)


def job_asking(layout: Layout, steps: int) -> Job:
    return job_for(layout, METHOD, steps)._replace(sets=NO_SETS, raw=True, sag=_SAG)


def _first_pass(
    modules: Modules,
    model: Model,
    exact: Sequence[Range],
    question: Question,
    budget: Budget,
    steps: int,
) -> Posed:
    ranges = ends_of(exact)
    uncertain = uncertain_inputs(declared_uncertain(model), ranges[None])
    layout = layout_asking(model, uncertain, question)
    first = Pass(modules[layout], job_asking(layout, steps))
    memory.require(first.nbytes, copies=1 + memory.REFINING_COPIES)
    run = first.run(ranges, budget.check_time)
    first, run = second_try(modules, first, run, ranges, lambda: exact, budget.check_time)
    if run[1] is not None and run[1][STATUS] == INTERRUPTED:
        budget.cut_short = KeyboardInterrupt
    return Posed(question, first, run)
