"""Proves a safety property, or finds a counterexample, refining only where that is needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from aegen.arguments.boxes import (
    check_assumptions,
    declared_uncertain,
    ends_of,
    exact_ranges,
    uncertain_inputs,
)
from aegen.arguments.options import Effort, Method, read_steps, whole
from aegen.bounds.records import Records, record_dtype
from aegen.bounds.times import time_at
from aegen.bounds.views import Outcome, Subject
from aegen.codegen.layout import Layout
from aegen.codegen.limits import watched_by
from aegen.engine import memory
from aegen.engine.module import NO_SETS
from aegen.engine.passes import Modules, Pass, job_for, layout_for
from aegen.engine.second_try import second_try
from aegen.engine.stops import outcome_of
from aegen.errors import InputError
from aegen.language.exact import Range, Real
from aegen.model.limits import MAX_STEPS
from aegen.model.properties import Constraint, parse_property, without_outer_kinks
from aegen.model.types import Model
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import Budget
from aegen.refinement.ends import Ends
from aegen.refinement.loss import describe_loss
from aegen.refinement.schedule import refine
from aegen.refinement.shortfall import hint, rounding_hint
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.skewed_set import SkewedSet
from aegen.results.result import ReachResult
from aegen.results.verdict import Verdict
from aegen.verification.assumed import decide_assuming
from aegen.verification.safety import Safety

_METHOD = Method("auto")
_SAG = 2.0**-14  # a peak within a period may decide the verdict
_TOO_THIN = (
    "A run breaks the property, but the initial set is so thin that rounding takes the witness "
    "out of it; widen the set, or make it flat."
)


def verify(
    modules: Modules,
    model: Model,
    safe: object,
    steps: object,
    during: object,
    box: object,
    effort: Effort,
) -> Verdict:
    constraints = parse_property(model, safe)
    first, last = _read_during(model, steps, during)
    exact = exact_ranges(model, box)
    decide = partial(_decide, modules, model, exact, box is not None, Budget(effort))
    if not (assumptions := model.assumed_in(safe)):
        return decide(constraints, first, last)
    ranges = ends_of(exact)
    check_assumptions(model, assumptions, ranges[None])
    return decide_assuming(decide, model, assumptions, constraints, (first, last), ranges)


def _decide(
    modules: Modules,
    model: Model,
    exact: Sequence[Range],
    has_box: bool,
    budget: Budget,
    constraints: Sequence[Constraint],
    first: int,
    last: int,
) -> Verdict:
    ranges = ends_of(exact)
    layout = layout_for(model, _METHOD, uncertain_inputs(declared_uncertain(model), ranges[None]))
    safe = " and ".join(constraint.text for constraint in constraints)
    constraints = without_outer_kinks(model, constraints)
    # A state may rest on a bound of zero for ever, so rounding must not take it across.
    sharp = layout.sharp or any(constraint.bound == Real.of(0) for constraint in constraints)
    layout = replace(layout, watched=watched_by(layout, constraints), sharp=sharp)
    job = job_for(layout, _METHOD, last)._replace(sets=NO_SETS, raw=True, sag=_SAG)
    first_pass = Pass(modules[layout], job)
    memory.require(first_pass.nbytes, copies=1 + memory.REFINING_COPIES)

    run = first_pass.run(ranges)
    first_pass, run = second_try(modules, first_pass, run, ranges, lambda: exact)
    layout = first_pass.module.layout
    safety = Safety(layout, constraints, exact, first, last)
    with np.errstate(all="ignore"):
        best = BestBounds(first_pass, *run, safety)
    safety.argue_exactly(best.ends())
    reason = refine(Refinement(modules, first_pass, ranges, best, budget))
    ends, ending = best.certified()

    outcome = Outcome(_METHOD.name) if ending is None else outcome_of(layout, _METHOD.name, ending)
    records = _state_records(best.result(ends), layout)
    initial = ranges[:, :2] if has_box else None
    verdict = Verdict(
        name=model.name,
        safe=safe,
        verdict="unknown",
        steps=(first, last),
        margin=safety.margin(Ends(ends.outer, best.reached)),
        discretization=model.discretization,
        bounds=ReachResult(Subject.of(model), records, outcome, initial),
    )
    if found := safety.counterexample:
        start = np.array([found.witness[name] for name in model.variables[: layout.states]])
        if layout.skews and not SkewedSet(model, ranges).admits(exact, start, found.place):
            return replace(verdict, message=_TOO_THIN)
        unavoidable = layout.robust and safety.is_violated_by(best.sets.robust.reached)
        return replace(
            verdict,
            verdict="falsified",
            step=found.step,
            time=time_at(model.period, found.step - 1 + found.instant) if layout.is_flow else None,
            witness=found.witness,
            violated=found.limit.constraint.text,
            unavoidable=unavoidable or None,
        )
    if ending is None and (ends.outer <= safety.ceiling(ends)).all():
        return replace(verdict, verdict="proved")
    loss = describe_loss(layout, best, ranges)
    if ending is not None:
        limit = None if reason == "done" else hint(layout, reason)
        cause = "; ".join(filter(None, [outcome.message, loss, limit]))
        return replace(verdict, message=f"The analysis stopped early: {cause}.")
    excess = safety.rounding_excess(ends)
    cause = hint(layout, reason, loss) if excess is None else rounding_hint(excess)
    return replace(verdict, message=f"Neither a proof nor a counterexample: {cause}.")


def _read_during(model: Model, steps: object, during: object) -> tuple[int, int]:
    if during is None or isinstance(during, str):
        if during not in (None, "last"):
            raise InputError('during is a step, a pair (first, last), or "last"')
        horizon = read_steps(model, steps)
        return horizon if during else 0, horizon
    pair = during if isinstance(during, list | tuple) else (during, during)
    if len(pair) != 2:
        raise InputError('during is a step, a pair (first, last), or "last"')
    most = MAX_STEPS if steps is None else read_steps(model, steps)
    first = whole("the first step of during", pair[0], 0, most)
    return first, whole("the last step of during", pair[1], first, most)


def _state_records(records: Records, layout: Layout) -> Records:
    """Without the watched rows."""
    count = len(layout.model.variables)
    dtype = record_dtype(count, layout.robust, False, flow=layout.is_flow, tears=layout.tears)
    kept = np.empty(len(records), dtype)
    for name in dtype.names or ():
        kept[name] = records[name][:, :count]
    return kept
