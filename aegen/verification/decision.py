"""Proves a question over a finite horizon, or finds a counterexample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aegen.arguments.boxes import ends_of
from aegen.bounds.decimals import LEAST_DIGITS, outward
from aegen.bounds.records import of_rows
from aegen.bounds.times import time_at
from aegen.bounds.views import Outcome, Subject, Watched
from aegen.engine import notices
from aegen.engine.interruptions import INTERRUPTIONS
from aegen.engine.module import is_empty
from aegen.engine.passes import Modules
from aegen.engine.stops import outcome_of
from aegen.language.exact import Range
from aegen.model.types import Model
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import Budget
from aegen.refinement.ends import Ends
from aegen.refinement.loss import describe_loss
from aegen.refinement.schedule import Reason
from aegen.refinement.shortfall import hint
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.skewed_set import SkewedSet
from aegen.results.result import ReachResult
from aegen.results.verdict import Verdict
from aegen.verification.logic.goal import Logic
from aegen.verification.logic.restating import restate
from aegen.verification.posing import METHOD, Posed, pose
from aegen.verification.question import Question
from aegen.verification.safety import Safety
from aegen.verification.shortening import shortened, taking_in

_TOO_THIN = (
    "A run breaks the property, but the initial set is so thin that rounding takes the witness "
    "out of it; widen the set, or make it flat."
)


class Decision(NamedTuple):
    verdict: Verdict
    reason: Reason  # why the work ended
    is_stuck: bool  # whether it is unknown because a proof by cases cannot succeed


class Court(NamedTuple):
    """A model and its ranges, of which questions are asked."""

    modules: Modules
    model: Model
    exact: Sequence[Range]
    has_box: bool  # whether those are not the declared ones

    def settle(self, question: Question, budget: Budget, steps: int | None = None) -> Verdict:
        """As `decide`, and where that fails, by way of a restated question."""
        verdict, reason, is_stuck = self.decide(question, budget, steps)
        if not is_stuck or reason != "done" or steps not in (None, question.last):
            return verdict
        if not (restated := restate(self.model, self.exact, question)):
            return verdict
        court = Court(self.modules, restated.model, restated.exact, self.has_box)
        if not court.decide(restated.question, budget).verdict:
            return verdict
        return replace(verdict, verdict="proved", message=None, margin=(0.0, verdict.margin[1]))

    def decide(self, question: Question, budget: Budget, steps: int | None = None) -> Decision:
        """With `steps`, the runs end there, and the question may be left open."""
        posed = pose(self.modules, self.model, self.exact, question, budget, steps)
        demands, rest = parts = posed.question.parted()
        goal = Safety(posed.layout, demands, self.exact, question.last)
        if rest:
            goal = Logic(self.modules, posed, parts, self.exact, budget)
        with np.errstate(all="ignore"):
            best = BestBounds(posed.first, *posed.run, goal)
            goal.argue_exactly(best.ends())
            ranges = ends_of(self.exact)
            with notices.measured_by(lambda: _margin_so_far(posed, goal, best)):
                reason = goal.pursue(Refinement(self.modules, posed.first, ranges, best, budget))
            budget.cut_short = budget.cut_short or INTERRUPTIONS.get(reason)
            verdict = self._verdict(posed, goal, best, reason, budget)
        is_stuck = isinstance(goal, Logic) and goal.cases.is_stuck and not goal.counterexample
        return Decision(verdict, reason, is_stuck and not verdict)

    def _verdict(
        self, posed: Posed, goal: Safety, best: BestBounds, reason: Reason, budget: Budget
    ) -> Verdict:
        model, layout, question, ranges = (
            self.model,
            posed.layout,
            posed.question,
            ends_of(self.exact),
        )
        ends, ending = best.certified()
        outcome = (
            Outcome(METHOD.name) if ending is None else outcome_of(layout, METHOD.name, ending)
        )
        every_row = best.result(ends)
        records = of_rows(every_row, slice(len(model.variables)))
        keys = tuple(own.key for own in layout.watched)
        initial = ranges[:, :2] if self.has_box else None
        verdict = Verdict(
            name=model.name,
            safe=question.text,
            verdict="unknown",
            steps=(question.first, question.last),
            margin=_margin(posed, goal, Ends(ends.outer, best.reached)),
            discretization=model.discretization,
            bounds=ReachResult(Subject.of(model), records, outcome, initial),
            _watched=Watched(keys, every_row) if keys else None,
        )
        if found := goal.counterexample:
            start = np.array([found.witness[name] for name in model.variables[: layout.states]])
            place = found.run.place
            if layout.skews and not SkewedSet(model, ranges).admits(self.exact, start, place):
                return replace(verdict, message=_TOO_THIN)
            found = shortened(found, model, self.exact, budget)
            unavoidable = layout.robust and goal.is_violated_by(best.sets.robust.reached)
            time = time_at(model.period, found.step - 1 + found.instant) if layout.is_flow else None
            return replace(
                verdict,
                verdict="falsified",
                margin=(verdict.margin[0], taking_in(verdict.margin[1], found)),
                step=found.step,
                time=time,
                witness=found.witness,
                violated=found.violated,
                unavoidable=unavoidable or None,
            )
        if ending is not None and is_empty(ending):  # all holds of no run, but that is a slip
            verdict = replace(verdict, margin=(-np.inf, np.inf))
        elif goal.is_proved(ends):
            return replace(verdict, verdict="proved")
        loss = describe_loss(layout, best, ranges)
        if ending is not None:
            limit = None if reason == "done" else hint(layout, reason)
            cause = "; ".join(filter(None, [outcome.message, loss, limit]))
            return replace(verdict, message=f"The analysis stopped early: {cause}.")
        cause = goal.hint(ends) or hint(layout, reason, loss)
        return replace(verdict, message=f"Neither a proof nor a counterexample: {cause}.")


def _margin(posed: Posed, goal: Safety, ends: Ends) -> tuple[float, float]:
    lo, hi = goal.margin(ends)
    if posed.keeps_margin:
        return lo, hi
    return (0.0 if lo >= 0 else -np.inf), (0.0 if hi <= 0 else np.inf)  # only its sign is kept


def _margin_so_far(posed: Posed, goal: Safety, best: BestBounds) -> str:
    lo, hi = _margin(posed, goal, Ends(best.certified()[0].outer, best.reached))
    return f"margin in {outward(lo, hi, LEAST_DIGITS)}"
