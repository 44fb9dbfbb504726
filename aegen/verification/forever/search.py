"""Decides a property with no horizon.

Ever longer horizons are decided, which finds any witness. For each 2m steps that are proved, a
search begins for a trap: a set that holds the states of step m, and to which every run from it
returns within m steps. At any later time a run was in the trap between m and 2m steps before, so
the property need hold only that far on from the trap, by when its corners have died away.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aegen.arguments.boxes import declared_uncertain, ends_of, uncertain_inputs
from aegen.codegen.limits import limit_of
from aegen.model.assumptions import Assumption
from aegen.model.logic import TRUE, Formula, smoothed, windows_in, with_constraints
from aegen.model.properties import Property
from aegen.refinement.budget import WORK_OF_AN_ITEM, Budget
from aegen.refinement.schedule import within_limits
from aegen.refinement.shortfall import limit_hint
from aegen.results.verdict import Invariant, Verdict
from aegen.verification.audit import doubt_about
from aegen.verification.decision import Court
from aegen.verification.forever import horizons, traps
from aegen.verification.forever.returns import Returns
from aegen.verification.forever.states import confined_states
from aegen.verification.guards import Guards
from aegen.verification.invariants import exactly_met
from aegen.verification.logic.robustness import margin_of
from aegen.verification.posing import job_asking, layout_asking
from aegen.verification.question import Question

Decide = Callable[[Question, Budget], Verdict]

_HORIZONS = [2 * 4**k for k in range(10)]
# Shares of the budget: for a horizon, for one past the first that is unknown, and for the
# searches before the next horizon.
_FOR_A_PROOF, _FOR_A_WITNESS, _BETWEEN_HORIZONS = 1 / 8, 1 / 48, 1 / 128
_MOST_ITEMS = 1 << 22  # of one run's ends
_ROUNDING = 1e-9  # a margin that may be no margin at all
_EXACT_STEPS = 128  # past all that `exactly_met` takes one by one


@dataclass(eq=False)
class _Attempt:
    stretch: Verdict  # on twice the `steps`
    steps: int
    search: traps.Search
    states: list[int]
    spent: float = 0.0


def decide_forever(
    court: Court, decide: Decide, safe: Property, assumptions: Sequence[Assumption], budget: Budget
) -> Verdict:
    question = horizons.unbounded(safe)
    if all(window.stop is not None for window in windows_in(question.formula)):
        return decide(horizons.stronger(question, 0), budget)
    search = _Forever(court, decide, question, budget)
    reason = within_limits(search.run)
    verdict = search.unknown(reason) if search.verdict is None else search.verdict
    if verdict and assumptions and not verdict.message:
        cause = "that is not checked past the steps that were run"
        verdict = replace(verdict, message=f"Warning: {doubt_about(assumptions[0], cause)}.")
    return replace(verdict, forever=True)


class _Forever:
    def __init__(self, court: Court, decide: Decide, question: Question, budget: Budget) -> None:
        self.court, self.question, self.budget = court, question, budget
        self._decide, self._ranges = decide, ends_of(court.exact)
        self.verdict: Verdict | None = None
        self._attempts: list[_Attempt] = []
        self._latest: Verdict | None = None  # the last that is proved, or else the first
        self._safe_until: int | None = None
        self._has_failed = False  # to decide some horizon
        self._upper = math.inf  # on the least robustness
        self._extents = np.zeros(court.model.dimension)
        model = court.model
        self._uncertain = uncertain_inputs(declared_uncertain(model), self._ranges[None])
        self._is_clocked = model._reads_clock or any(
            own.reads_clock(model) for own in question.constraints
        )

    def run(self) -> None:
        for steps in _HORIZONS:
            before = self.budget.spent
            if self.verdict is not None or not self._fits(steps):
                break
            self._try_horizon(steps)
            share = _BETWEEN_HORIZONS * self.budget.total * len(self._attempts) ** 0.5
            self._take_turns(self.budget.spent + max(share, 2 * (self.budget.spent - before)))
        self._take_turns(math.inf)

    def unknown(self, reason: str) -> Verdict:
        if self._latest is None:  # only these two end the first horizon without a verdict
            raise MemoryError if reason == "memory" else KeyboardInterrupt
        if self._safe_until is not None:
            known = "No finite run can break it, but "
            if horizons.can_be_broken(self.question):
                known = f"No run breaks it by step {self._safe_until:,}, but "
            cause = "no set was found to which the runs return, and in which it holds"
            if not horizons.lasting(self.question, 0):
                cause = "it was not shown that every run meets its goal"
            elif self._is_clocked:
                cause = "the time is read, so no set of states can show that it always holds"
            message = known + "; ".join(filter(None, [cause, limit_hint(reason)])) + "."
        else:
            message = self._latest.message or ""
        margin = -math.inf, self._upper
        return replace(self._latest, verdict="unknown", message=message, margin=margin)

    def _fits(self, steps: int) -> bool:
        """Charges the horizon's first pass, if that is affordable."""
        question = horizons.stronger(self.question, steps)
        layout = layout_asking(self.court.model, self._uncertain, self._smoothed(question))
        items = (question.last + 1) * layout.tracks
        work = self.court.modules[layout].work(job_asking(layout, question.last))
        work += 8 * WORK_OF_AN_ITEM * items
        if self._latest is not None:
            self.budget.check()
            if items > _MOST_ITEMS or work > _FOR_A_PROOF * self.budget.left:
                return False
        self.budget.charge(work)
        return True

    def _smoothed(self, question: Question) -> Question:
        return question.changed(lambda own: smoothed(self.court.model, own))

    def _decided(self, question: Question) -> Verdict:
        share = _FOR_A_WITNESS if self._has_failed else _FOR_A_PROOF
        with self.budget.portion(share * self.budget.total) as portion:
            return self._decide(question, portion)

    def _try_horizon(self, steps: int) -> None:
        weak, strong = (own(self.question, steps) for own in (horizons.weaker, horizons.stronger))
        verdict = self._decided(weak)
        self._upper = min(self._upper, verdict.margin[1])
        if verdict or self._latest is None:
            self._latest = verdict
        if verdict.verdict == "falsified":
            self.verdict = replace(verdict, margin=(-math.inf, self._upper))  # later may be worse
        elif not verdict:
            self._has_failed = True
        else:
            self._safe_until = steps
            if stretch := verdict if weak == strong else self._decided(strong):
                self._begin_search(stretch, steps)

    def _begin_search(self, stretch: Verdict, steps: int) -> None:
        model, bounds = self.court.model, stretch.bounds
        if not (goals := horizons.lasting(self.question, steps)):
            self.verdict = replace(stretch, margin=(stretch.margin[0], self._upper))
            return
        if self._is_clocked or bounds is None or len(bounds.outer) <= steps:
            return
        outer, wait = bounds.outer[: steps + 1, : model.dimension], steps // 2
        reached = bounds.attained[: steps + 1, : model.dimension]
        seen = np.where(np.isnan(reached), outer.mean(axis=2, keepdims=True), reached)
        self._extents = np.maximum(self._extents, np.ptp(seen, axis=(0, 2)))
        question = self._smoothed(horizons.throughout(self.question, goals, wait))
        states, ranges = confined_states(model, question.constraints), self._ranges.copy()
        if stretch.margin[0] < _ROUNDING and not model.is_flow:
            question, stretch = self._without_exact(question, stretch, steps)
        guards = Guards(model, question.last)
        if (guarded := guards.guarded(question)) and not guards.keeps_margin:
            model, question = guards.model, guarded
            stretch = replace(stretch, margin=(0.0, stretch.margin[1]))
        ranges[: model.dimension] = np.tile(outer[wait], 2)
        returns = Returns(self.court.modules, model, question, ranges, states, wait, self.budget)
        search = traps.search(returns, outer[wait, states], lambda: self._extents[states])
        self._attempts.append(_Attempt(stretch, wait, search, states))

    def _without_exact(
        self, question: Question, stretch: Verdict, steps: int
    ) -> tuple[Question, Verdict]:
        """A clamp keeps a limit exactly, where every bound in doubles oversteps it."""
        layout = layout_asking(self.court.model, self._uncertain, question)
        limits = [limit_of(layout, own) for own in question.constraints]
        met = exactly_met(layout, limits, self.court.exact, _EXACT_STEPS)
        holds = np.asarray(met[:, min(steps, _EXACT_STEPS) :].all(axis=1))
        kept = {limit.constraint for limit, own in zip(limits, holds, strict=True) if own}
        # That speaks only for the runs on which it is defined.
        kept = {own for own in kept if not self.court.model._scope.is_partial([own.expression])}

        def eased(formula: Formula) -> Formula:
            return with_constraints(formula, lambda own: TRUE if own in kept else own)

        margin = min(stretch.margin[0], 0.0 if kept else math.inf), stretch.margin[1]
        return question.changed(eased), replace(stretch, margin=margin)

    def _take_turns(self, until: float) -> None:
        """The search that has spent least goes next."""
        budget = self.budget
        while self._attempts and self.verdict is None and budget.spent < until:
            attempt, before = min(reversed(self._attempts), key=lambda own: own.spent), budget.spent
            try:
                next(attempt.search)
            except StopIteration as stop:
                self._attempts.remove(attempt)
                self.verdict = stop.value and self._proof(attempt, stop.value)
            attempt.spent += budget.spent - before

    def _proof(self, attempt: _Attempt, trap: traps.Trap) -> Verdict:
        names = tuple(self.court.model.variables[state] for state in attempt.states)
        invariant = Invariant(names, trap.boxes + 0.0, attempt.steps, attempt.steps)
        lower = min(attempt.stretch.margin[0], margin_of(trap.lower, math.inf)[0])
        return replace(attempt.stretch, margin=(lower, self._upper), invariant=invariant)
