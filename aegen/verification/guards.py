"""Puts each inequality that may be undefined under a condition that says where it is asked.

That is within its windows, and where no earlier part of its `and` or `or` has settled the matter.
Elsewhere it is given a value that satisfies it, which changes no verdict.
"""

import copy
from collections.abc import Sequence
from fractions import Fraction

from aegen.language.conditions import compare, join
from aegen.language.exact import Real
from aegen.language.expressions import Builder
from aegen.model.constraints import Constraint
from aegen.model.logic import (
    NOW,
    Formula,
    Junction,
    Window,
    denied,
    operands,
    windows_in,
)
from aegen.model.types import Model
from aegen.verification.question import Question

_CLOCK = "the time"  # for a model that has taken the name t


def certainly(builder: Builder, formula: Formula) -> int:
    """Add a condition that implies a formula of no temporal operator, and all but equals it."""
    if isinstance(formula, Junction):
        parts = [certainly(builder, part) for part in formula.parts]
        return join(builder, "and" if formula.every else "or", parts)
    assert isinstance(formula, Constraint)
    sign = "<>"[not formula.upper] + "=" * (not formula.strict)
    bound = builder.number(formula.bound.lo if formula.upper else formula.bound.hi)
    return compare(builder, sign, builder.include(formula.expression), bound)


def outside(builder: Builder, model: Model, window: Window) -> list[int]:
    """Add conditions on the time, of which one holds wherever it is not in the window."""
    period, slack = model._period or Real.of(1), Fraction(not model.is_flow, 2)
    limits = [("<", (window.start - slack) * period.lo)] * (window.start > 0)
    limits += [] if window.stop is None else [(">", (window.stop + slack) * period.hi)]
    clock = model._scope.clock or ""
    return [
        compare(builder, sign, builder.add("name", text=clock), builder.number(time))
        for sign, time in limits
    ]


def with_clock(model: Model) -> Model:
    if model._scope.clock:
        return model
    clocked, scope = copy.copy(model), copy.copy(model._scope)
    scope.clock, scope.tables = _CLOCK, scope.tables | {_CLOCK: "time"}
    vars(clocked).update(_scope=scope)
    return clocked


class Guards:
    def __init__(self, model: Model, last: int) -> None:
        self.model, self._last = with_clock(model), last
        self.keeps_margin = True  # until a value stands in for one that robustness would read

    def guarded(self, question: Question) -> Question:
        plain = self._parts([own.formula for own in question.plain], True, question.during, ())
        timed = [self._guarded(own.formula, NOW, ()) for own in question.timed]
        formulas = iter([*plain, *timed])
        return question.changed(lambda _: next(formulas))

    def _guarded(self, formula: Formula, asked: Window, settled: Sequence[Formula]) -> Formula:
        if isinstance(formula, Constraint):
            return self._constraint(formula, asked, settled)
        if isinstance(formula, Junction):
            return formula._replace(parts=self._parts(formula.parts, formula.every, asked, settled))
        *before, goal = (self._guarded(*operand, ()) for operand in operands(formula, asked))
        return formula._replace(goal=goal, before=next(iter(before), None))

    def _parts(
        self, parts: Sequence[Formula], every: bool, asked: Window, settled: Sequence[Formula]
    ) -> tuple[Formula, ...]:
        guarded = []
        for part in parts:
            guarded.append(self._guarded(part, asked, settled))
            if not windows_in(part):
                settled = [*settled, denied(part) if every else part]
        return tuple(guarded)

    def _constraint(self, own: Constraint, asked: Window, settled: Sequence[Formula]) -> Constraint:
        scope, builder = self.model._scope, Builder()
        if not scope.is_partial([own.expression]) or own.state_index(self.model) is not None:
            return own
        if asked.stop is not None and asked.stop >= self._last:
            asked = Window(asked.start)
        excuses = outside(builder, self.model, asked)
        excuses += [certainly(builder, formula) for formula in settled]
        if not excuses:
            return own
        self.keeps_margin &= not settled
        size = 1 + 2 * abs(Fraction(own.bound.nearest))
        value, stand_in = builder.include(own.expression), -size if own.upper else size
        for excuse in reversed(excuses):  # nested, so that each may rely on those before it
            value = builder.add("if", excuse, builder.number(stand_in), value, text=own.text)
        return own.about(scope, builder.finish(own.expression.source))
