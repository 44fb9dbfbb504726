"""Bounded formulas on either side of one whose windows have no end."""

import math
from fractions import Fraction

from aegen.model.constraints import Constraint
from aegen.model.logic import (
    NOW,
    TRUE,
    Formula,
    Junction,
    Temporal,
    Window,
    lookahead,
    subformulas,
    with_operands,
)
from aegen.model.properties import Conjunct, Property
from aegen.verification.question import Question


def unbounded(safe: Property) -> Question:
    """Its windows without an end run for ever, so it has no last step yet."""
    return Question.of(safe, Window(), 0)


def stronger(question: Question, steps: int) -> Question:
    """It implies the question, if each of `lasting` holds at all times from so many steps on."""
    return _with_last(question.changed(lambda own: _within(own, steps)), steps)


def weaker(question: Question, steps: int) -> Question:
    """A run that breaks it breaks the question."""
    return _with_last(question.changed(lambda own: _within(_unhurried(own), steps)), steps)


def can_be_broken(question: Question) -> bool:
    """Whether `weaker` asks anything of a run."""
    return not _is_trivial(_unhurried(question.formula))


def lasting(question: Question, steps: int) -> list[Formula]:
    """The goals of all that is asked always."""
    parts = (part for part, _ in subformulas(question.formula) if isinstance(part, Temporal))
    return [_within(own.goal, steps) for own in parts if own.every and own.window.stop is None]


def throughout(question: Question, goals: list[Formula], steps: int) -> Question:
    """That these hold from so many steps on, for as many again."""
    window = Window(Fraction(steps), Fraction(2 * steps))
    always = Temporal(Junction(tuple(goals), True), True, window)
    return _with_last(Question(question.text, (), (Conjunct(always, question.text),), NOW, 0), 0)


def _with_last(question: Question, steps: int) -> Question:
    question = question._replace(during=Window(stop=Fraction(steps)))
    return question._replace(last=max(math.ceil(lookahead(question.formula)), steps))


def _within(formula: Formula, steps: int) -> Formula:
    if isinstance(formula, Constraint):
        return formula
    own = with_operands(formula, lambda operand: _within(operand, steps))
    if isinstance(own, Temporal) and own.window.stop is None:
        return own._replace(window=Window(own.window.start, own.window.start + steps))
    return own


def _unhurried(formula: Formula) -> Formula:
    """No finite run shows that a goal is never met. It can only fail on the way there."""
    if isinstance(formula, Constraint):
        return formula
    own = with_operands(formula, _unhurried)
    if not isinstance(own, Temporal) or own.every or own.window.stop is not None:
        return own
    if own.before is None:
        return TRUE
    waits = Temporal(Junction((own.goal, own.before), False), True, Window(), own.goal)
    if not own.window.start:
        return waits
    opening = Window(own.window.start, own.window.start)  # before which the goal does not count
    return Temporal(waits, False, opening, own.before)


def _is_trivial(formula: Formula) -> bool:
    if isinstance(formula, Junction):
        return (all if formula.every else any)(map(_is_trivial, formula.parts))
    if isinstance(formula, Constraint):
        return False
    return _is_trivial(formula.goal) and (formula.every or formula.before is None)
