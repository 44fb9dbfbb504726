"""From a caller's property and options to a verdict."""

from dataclasses import replace

from aegen.arguments.boxes import check_assumptions, ends_of, exact_ranges
from aegen.arguments.options import Effort
from aegen.bounds.records import of_rows
from aegen.bounds.views import Subject
from aegen.engine.passes import Modules
from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.standstill import as_system
from aegen.model.types import Model, System
from aegen.refinement.budget import Budget
from aegen.results.report import Report
from aegen.results.result import RangeResult
from aegen.results.verdict import Verdict
from aegen.verification.assumed import decide_assuming
from aegen.verification.decision import Court
from aegen.verification.question import Question, read_question


def verify_all(
    modules: Modules,
    model: Model,
    steps: object,
    during: object,
    box: object,
    effort: Effort,
    forever: bool,
) -> Report:
    """Each has a budget of its own. The time limit is for all, and so is Ctrl-C."""
    if not model._properties:
        raise InputError(f"{model.name} names no properties; give them as [properties]")
    shared, verdicts = Budget(effort), {}
    for name, named in model._properties.items():
        is_plain = not all(own.is_temporal for own in named.conjuncts)
        horizon = (None, None) if named.forever else (steps, during if is_plain else None)
        shared.spent = 0.0
        try:
            verdicts[name] = verify(modules, model, name, *horizon, box, shared, forever)
        except InputError as error:
            raise InputError(f"properties.{name}: {error}") from None
    return Report(verdicts)


def verify(
    modules: Modules,
    model: Model,
    safe: object,
    steps: object,
    during: object,
    box: object,
    budget: Budget,
    forever: bool,
) -> Verdict:
    asked, assumptions = parse_property(model, safe), model.assumed_in(safe)
    forever = forever or asked.forever
    if not isinstance(model, System) and (forever or (steps, during) != (None, None)):
        raise InputError("steps, time, during and forever are for a system, and this is a function")
    if forever and (steps, during) != (None, None):
        raise InputError("forever has no horizon, so it takes no steps, time or during")
    court = Court(modules, as_system(model), exact_ranges(model, box), box is not None)
    check_assumptions(model, assumptions, ends_of(court.exact)[None])

    def decide(question: Question, budget: Budget) -> Verdict:
        if assumptions:
            return decide_assuming(court, budget, assumptions, question)
        return court.settle(question, budget)

    if forever:
        from aegen.verification.forever.search import decide_forever

        return decide_forever(court, decide, asked, assumptions, budget)
    verdict = decide(read_question(court.model, asked, steps, during), budget)
    return verdict if court.model is model else _of_function(model, verdict)


def _of_function(model: Model, verdict: Verdict) -> Verdict:
    assert verdict.bounds is not None
    bounds, message = verdict.bounds, verdict.message and verdict.message.replace("at step 0, ", "")
    records = of_rows(bounds.records, slice(-len(model.variables), None))
    image = RangeResult(Subject.of(model), records, bounds.outcome, bounds.initial)
    return replace(verdict, bounds=image, message=message, _watched=None)
