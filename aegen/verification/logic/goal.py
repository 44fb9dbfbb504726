"""A question with a choice in it, as a goal of refinement.

A proof by cases takes turns with the usual moves. Those work on the hull of all runs, and so aim at
a plan: the inequalities and steps that would settle the matter for all runs in the same way.
"""

import math
from collections.abc import Sequence

import numpy as np

from aegen.arguments.boxes import ends_of
from aegen.bounds.records import Floats
from aegen.engine.module import finished, paced
from aegen.engine.passes import Modules
from aegen.language.exact import Range
from aegen.model.logic import Junction
from aegen.model.properties import Conjunct
from aegen.refinement.budget import Budget
from aegen.refinement.ends import Ends
from aegen.refinement.moves.move import Move
from aegen.refinement.schedule import Reason, refine, within_limits
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.tracer import Traces
from aegen.verification.logic.adversary import Adversary
from aegen.verification.logic.casework import Casework
from aegen.verification.logic.judge import Judge
from aegen.verification.logic.robustness import Robustness, margin_of
from aegen.verification.posing import Posed
from aegen.verification.question import Demand
from aegen.verification.safety import Safety

_HEAD_START = 1 / 16  # of the budget


def atoms_of(posed: Posed, conjuncts: Sequence[Conjunct], ranges: Sequence[Range]) -> Safety:
    """The inequalities in these, with what is known of them exactly."""
    question = posed.question
    atoms = Safety(posed.layout, [*question.asked(conjuncts)], ranges, question.last)
    atoms.argue_exactly(posed.ends())
    return atoms


def judge_for(
    modules: Modules, posed: Posed, rest: Sequence[Conjunct], atoms: Safety, budget: Budget
) -> Judge:
    met = {limit.constraint: own for limit, own in zip(atoms.limits, atoms.met, strict=True)}
    formula, job = Junction(tuple(own.formula for own in rest), True), posed.first.job
    robustness = Robustness(posed.layout, formula, posed.question.last, met)
    job = paced(job, finished(job.steps) if posed.run[1] is None else posed.run[1])
    return Judge(modules, robustness, ends_of(atoms.ranges), budget, job)


class Logic(Safety):
    def __init__(
        self,
        modules: Modules,
        posed: Posed,
        parts: tuple[Sequence[Demand], Sequence[Conjunct]],
        ranges: Sequence[Range],
        budget: Budget,
    ) -> None:
        question, (demands, rest) = posed.question, parts
        super().__init__(posed.layout, demands, ranges, question.last)
        self._atoms = atoms_of(posed, rest, ranges)
        self._judge = judge_for(modules, posed, rest, self._atoms, budget)
        self._adversary = Adversary(self._judge, rest)
        self.cases = Casework(self._adversary)
        self._is_proved = False

    def pursue(self, refinement: Refinement) -> Reason:
        self.review(refinement)
        if self._is_proved:
            return "done"
        reason = refine(refinement, self._move)
        if reason in ("done", "memory") and not self.is_decided():
            reason = within_limits(lambda: self.take_turn(refinement, math.inf))
        self.review(refinement)
        return reason

    def take_turn(self, refinement: Refinement, until: float) -> None:
        outer, judge = refinement.best.ends().outer, self._judge
        judge.known[: len(outer)] = outer
        judge.job = judge.job._replace(**refinement.best.job.pacing)
        try:
            if self._lower(refinement.best.ends()) < 0:
                self.cases.work(until)
        finally:
            self.review(refinement)

    def review(self, refinement: Refinement) -> None:
        """Share what the cases have found."""
        best, hull = refinement.best, self._judge.proved
        self.counterexample = self.counterexample or self._adversary.counterexample
        if self.cases.lower > 0 and (count := int(np.isfinite(hull).all(axis=(1, 2)).sum())):
            best.narrow(hull[:count])
        self._is_proved = self.is_proved(best.certified()[0])

    def ceiling(self, ends: Ends) -> Floats:
        ceiling = super().ceiling(ends)
        planned = self._judge.robustness.lower(ends.reached[None])[0]
        if self.cases.lower > 0 or planned < 0:
            return ceiling
        ceiling, rows = ceiling.copy(), self.layout.rows
        for demand, limit, met in zip(
            self._atoms.demands, self._atoms.limits, self._atoms.met, strict=True
        ):
            place = slice(demand.first, demand.last + 1), slice(limit.row, None, rows), limit.side
            serves = limit.safe_level - ends.reached[place] >= planned
            serves &= ~met[: len(ceiling)][place[0], None]
            np.minimum(ceiling[place], limit.safe_level, out=ceiling[place], where=serves)
        return ceiling

    def is_decided(self) -> bool:
        return self._is_proved or super().is_decided()

    def is_proved(self, ends: Ends) -> bool:
        return super().is_proved(ends) and self._lower(ends) > 0

    def watch(self, traces: Traces) -> None:
        super().watch(traces)
        self._adversary.watch(traces, 1)
        self.counterexample = self.counterexample or self._adversary.counterexample

    def margin(self, ends: Ends) -> tuple[float, float]:
        hull = (
            self._judge.robustness.upper(ends.outer[None])[0] if not self.layout.fences else np.inf
        )
        lo, hi = margin_of(self._lower(ends), min(self._adversary.least, float(hull)))
        plain = super().margin(ends)
        return min(lo, plain[0]), min(hi, plain[1])

    def hint(self, ends: Ends) -> str | None:
        if self._lower(ends) > 0:
            return super().hint(ends)
        if not self.cases.is_stuck:
            return None
        if self.layout.generators:
            return (
                "from a single initial state, the inputs spread the runs so far that they meet "
                "the property in different ways; widen its goals and windows, or narrow the inputs"
            )
        return "some run lies on the property's very edge, or all but; move its limits slightly"

    def _lower(self, ends: Ends) -> float:
        return max(self.cases.lower, float(self._judge.robustness.lower(ends.outer[None])[0]))

    def _move(self, refinement: Refinement) -> Move:
        return _ByCases(refinement, self)


class _ByCases(Move):
    """After a head start, it gets as much of the budget as all the other moves together."""

    def __init__(self, refinement: Refinement, goal: Logic) -> None:
        super().__init__(refinement)
        self._goal = goal

    def applies(self) -> bool:
        self._goal.review(self.refinement)
        cases = self._goal.cases
        return not (self._goal.is_decided() or cases.is_over) and cases.spent < self._share()

    def make(self) -> None:
        before = self._goal.cases.spent
        self._goal.take_turn(self.refinement, self._share())
        if self._goal.cases.spent == before:  # as the hull has proved their part
            self._goal.cases.close()

    def _share(self) -> float:
        budget = self.refinement.budget
        return max(_HEAD_START * budget.total, budget.spent - self._goal.cases.spent)
