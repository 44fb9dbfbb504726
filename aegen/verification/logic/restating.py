"""Says a question again as plain inequalities, for when inputs spread even a single point.

Cuts of the initial box cannot then tell apart the runs that meet a formula in different ways, but
the marches can, which cut in mid-run. So an `or` becomes one row, the greater of two distances.
An `eventually` or an `until` becomes a state that records whether it has been met.

The new question implies the old one. A run that breaks it may yet meet the old one.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from aegen.language.conditions import join
from aegen.language.exact import Range, Real
from aegen.language.expressions import Builder, Expression
from aegen.model.constraints import Constraint
from aegen.model.logic import NOW, Formula, Junction, Temporal, Window, windows_in
from aegen.model.properties import Conjunct
from aegen.model.types import Model
from aegen.model.widening import with_counters
from aegen.verification.guards import certainly, outside, with_clock
from aegen.verification.question import Question


class Restated(NamedTuple):
    model: Model
    exact: Sequence[Range]
    question: Question


def restate(model: Model, exact: Sequence[Range], question: Question) -> Restated | None:
    """None if some part has temporal operators within others."""
    model, (demands, rest) = with_clock(model), question.parted()
    parts = [
        Temporal(own.constraint, True, Window(Fraction(own.first), Fraction(own.last)))
        for own in demands
    ]
    waits = []
    for formula, _ in rest:
        assert isinstance(formula, Temporal)
        inner = formula.goal
        if not windows_in(inner):
            parts.append(formula._replace(goal=_as_one(model, inner)))
        elif formula.window == NOW and _is_simple_wait(model, inner):
            assert isinstance(inner, Temporal)
            waits.append(inner)
        else:
            return None
    if any(end and end.denominator > 1 for own in (*parts, *waits) for end in own.window):
        return None
    names = [f"wait {k}" for k in range(len(waits))]
    rules = {name: _record(model, name, wait) for name, wait in zip(names, waits, strict=True)}
    last = max([question.last] + [_stop(wait, question) + 1 for wait in waits])
    parts = [
        own._replace(window=Window(own.window.start, Fraction(_stop(own, question))))
        for own in parts
    ]
    wider = with_counters(model, rules)
    for name, wait in zip(names, waits, strict=True):
        builder, then = Builder(), Fraction(_stop(wait, question) + 1)
        builder.add("name", text=name)
        met = _above(wider, builder.finish(), Fraction(1, 2))
        parts.append(Temporal(met, True, Window(then, then)))
    timed = tuple(Conjunct(part, question.text) for part in parts)
    zeros = [Range(Real.of(0), Real.of(0))] * len(waits)
    ranges = [*exact[: model.dimension], *zeros, *exact[model.dimension :]]
    return Restated(wider, ranges, Question(question.text, (), timed, NOW, last))


def _stop(formula: Temporal, question: Question) -> int:
    return question.last if formula.window.stop is None else int(formula.window.stop)


def _is_simple_wait(model: Model, formula: Formula) -> bool:
    """A flow's record sees only the steps, which is enough for a goal but not for `before`."""
    if not isinstance(formula, Temporal) or formula.every or len(windows_in(formula)) > 1:
        return False
    return formula.before is None or not model.is_flow


def _record(model: Model, name: str, wait: Temporal) -> Expression:
    """The rule of a state that is 0 while it waits, then 1, or -1 if `before` fails first."""
    builder = Builder()
    now, half = builder.add("name", text=name), builder.number(Fraction(1, 2))
    waiting, met = builder.number(Fraction(0)), builder.number(Fraction(1))
    failed = builder.number(Fraction(-1))
    if wait.before is not None:
        waiting = builder.add("if", certainly(builder, wait.before), waiting, failed)
    value = builder.add("if", certainly(builder, wait.goal), met, waiting)
    # A rule is read at the steps alone, so the window may start half a step sooner.
    start = wait.window.start - Fraction(model.is_flow, 2)
    for early in outside(builder, model, Window(start)):
        value = builder.add("if", early, waiting, value)
    if wait.before is not None:
        has_failed = builder.add("less", now, builder.number(Fraction(-1, 2)))
        value = builder.add("if", has_failed, failed, value)
    builder.add("if", builder.add("less", half, now), met, value)
    return builder.finish()


def _as_one(model: Model, formula: Formula) -> Constraint:
    builder = Builder()
    _distance(builder, formula)
    return _above(model, builder.finish(), Fraction(0))


def _distance(builder: Builder, formula: Formula) -> int:
    if isinstance(formula, Junction):
        parts = [_distance(builder, part) for part in formula.parts]
        return join(builder, "min" if formula.every else "max", parts)
    assert isinstance(formula, Constraint)
    value = builder.include(formula.expression)
    if formula.upper:
        return builder.add("add", builder.number(formula.bound.lo), builder.add("neg", value))
    return builder.add("add", value, builder.number(-formula.bound.hi))


def _above(model: Model, expression: Expression, level: Fraction) -> Constraint:
    blank = Constraint(expression, False, Real.of(level), True, str(expression), "")
    return blank.about(model._scope, expression)
