"""A verdict on a model or a property whose symbols have assumptions."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aegen.arguments.boxes import ends_of
from aegen.bounds.records import Records, attained
from aegen.model.assumptions import ADVICE, Assumption
from aegen.model.constraints import Constraint, against_zero
from aegen.model.types import Model
from aegen.refinement.budget import Budget
from aegen.results.result import ReachResult
from aegen.results.verdict import Verdict
from aegen.verification.audit import Audit, Finding, breach, doubt_about
from aegen.verification.decision import Court
from aegen.verification.question import Question


def decide_assuming(
    court: Court, budget: Budget, assumptions: Sequence[Assumption], question: Question
) -> Verdict:
    """Decide the property, and again on fewer steps whenever a state breaks an assumption."""
    model, ranges, constraints = court.model, ends_of(court.exact), question.constraints
    during = first, last = question.first, question.last
    audit, stop = Audit(model, assumptions), Finding()
    symbolic = any(constraint.symbolic for constraint in constraints)
    lets = (model._scope.tables[n] == "let" for c in constraints for n in c.expression.names())
    # Such a property may be simplified too, so the last state must meet the assumptions as well.
    own = int(symbolic or any(lets))
    while True:
        verdict = court.settle(question, budget, last)
        bounds = _bounds_of(verdict)
        records, count = bounds.records, min(last + own, len(bounds.records))
        finding = audit.examine(ranges, records, count)
        # The bounds were refined only as far as the property needed, so the signs get a turn.
        for signs in _signs(model, assumptions) if verdict.verdict != "unknown" else ():
            if finding.doubt and finding.step is None:
                attempt = court.settle(Question.throughout(signs.values(), count - 1), budget)
                records = _joined(records, _bounds_of(attempt).records)
                finding = audit.examine(ranges, records, count)
                for item, sign in signs.items():
                    if sign.text == attempt.violated and not sign.strict and not finding.cause:
                        finding = breach(item, attempt.step or 0)
        if (verdict.step or 0) + own > count and verdict.witness and not finding.doubt:
            reason = "the bounds end before the witness does"
            finding = finding._replace(doubt=doubt_about(assumptions[0], reason))
        if finding.step is None:
            break
        stop, last = finding, finding.step - own
        if last < first:
            verdict = Verdict(model.name, verdict.safe, "unknown", during)
            break

    outcome = stop._replace(doubt=finding.doubt).applied_to(bounds.outcome)
    kept = bounds.records[: last + 1 if last >= 0 else 1]
    bounds = ReachResult(bounds.subject, kept, outcome, bounds.initial)
    verdict = replace(verdict, steps=during, discretization=model.discretization, bounds=bounds)
    if stop.cause:
        verdict = replace(verdict, margin=(-math.inf, verdict.margin[1]))
        if verdict.verdict != "falsified":
            return _unknown(verdict, f"The analysis stopped early: {stop.cause}.")
    if verdict and symbolic and (zero := audit.zero_reached(ranges, records[first:])):
        return _unknown(
            replace(verdict, margin=(-math.inf, verdict.margin[1])),
            f"No proof: {zero}, and may have dropped a comparison with zero from the property, "
            f"but it can be zero; give the property as a string, or {ADVICE}.",
        )
    if finding.doubt and verdict.verdict != "unknown":
        return replace(verdict, message=f"Warning: {finding.doubt}.")
    return verdict


def _unknown(verdict: Verdict, message: str) -> Verdict:
    return replace(verdict, verdict="unknown", message=message)


def _bounds_of(verdict: Verdict) -> ReachResult:
    assert isinstance(verdict.bounds, ReachResult)
    return verdict.bounds


def _signs(model: Model, assumptions: Sequence[Assumption]) -> list[dict[Assumption, Constraint]]:
    """The states' signs as properties: first with zero allowed, then without it."""
    weak, strict = {}, {}
    for item in assumptions:
        if item.name in model.variables[: model.dimension] and item.kind in (
            "nonnegative",
            "nonpositive",
        ):
            upper = item.kind == "nonpositive"
            weak[item] = against_zero(model, item.name, upper, strict=False)
            if item._replace(kind="nonzero") in assumptions:
                strict[item] = against_zero(model, item.name, upper, strict=True)
    return [signs for signs in (weak, strict) if signs]


def _joined(records: Records, others: Records) -> Records:
    """The better intervals of two analyses of one box. The hull of attained ends is attained."""
    joined = records.copy()
    both = joined[: len(others)]
    pair = both, others[: len(both)]
    outer, reached = [own["outer"].view(np.float64) for own in pair], [*map(attained, pair)]
    for (ours, theirs), low, high in ((outer, np.fmax, np.fmin), (reached, np.fmin, np.fmax)):
        low(ours[..., 0], theirs[..., 0], out=ours[..., 0])
        high(ours[..., 1], theirs[..., 1], out=ours[..., 1])
    return joined
