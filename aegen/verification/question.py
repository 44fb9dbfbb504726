"""A property together with the steps over which it is asked."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from aegen.arguments.options import read_steps, whole
from aegen.errors import InputError
from aegen.model.constraints import Constraint
from aegen.model.limits import MAX_STEPS
from aegen.model.logic import (
    Formula,
    Junction,
    Temporal,
    Window,
    constraints_in,
    demands,
    lookahead,
    subformulas,
    windows_in,
)
from aegen.model.properties import Conjunct, Property
from aegen.model.types import Model


class Demand(NamedTuple):
    """An inequality that must hold from one step to another."""

    constraint: Constraint
    first: int
    last: int
    text: str  # of the conjunct that it is from


class Question(NamedTuple):
    text: str
    plain: tuple[Conjunct, ...]  # which have no temporal operator, and hold `during`
    timed: tuple[Conjunct, ...]  # which hold at step 0
    during: Window
    last: int  # where the runs end, and with them any window that has no end

    @classmethod
    def of(cls, safe: Property, during: Window, last: int) -> "Question":
        plain, timed = (
            tuple(own for own in safe.conjuncts if own.is_temporal == kind) for kind in (0, 1)
        )
        return cls(safe.text, plain, timed, during, last)

    @classmethod
    def throughout(cls, constraints: Iterable[Constraint], last: int) -> "Question":
        return cls.of(Property(tuple(Conjunct(c, c.text) for c in constraints)), Window(), last)

    @property
    def first(self) -> int:
        return 0 if self.timed else int(self.during.start)

    @property
    def conjuncts(self) -> list[Conjunct]:
        """As formulas about step 0."""
        plain = (Conjunct(Temporal(own, True, self.during), text) for own, text in self.plain)
        return [*plain, *self.timed]

    @property
    def formula(self) -> Formula:
        return Junction(tuple(own.formula for own in self.conjuncts), True)

    @property
    def constraints(self) -> list[Constraint]:
        return constraints_in(self.formula)

    def changed(self, change: Callable[[Formula], Formula]) -> "Question":
        plain, timed = (
            tuple(Conjunct(change(own), text) for own, text in part)
            for part in (self.plain, self.timed)
        )
        return self._replace(plain=plain, timed=timed)

    def parted(self) -> tuple[list[Demand], list[Conjunct]]:
        """What the hull of all runs can settle, and the rest, which is judged run by run."""
        simple, rest = [], []
        for conjunct in self.conjuncts:
            for part, window in demands(conjunct.formula):
                is_aligned = all(end is None or end.denominator == 1 for end in window)
                if isinstance(part, Constraint) and is_aligned:
                    simple.append(self._demand(part, window, conjunct.text))
                else:
                    rest.append(Conjunct(Temporal(part, True, window), conjunct.text))
        return simple, rest

    def asked(self, conjuncts: Iterable[Conjunct]) -> Iterator[Demand]:
        """Each inequality in these, with all the steps at which it may matter."""
        for formula, text in conjuncts:
            for part, window in subformulas(formula):
                if isinstance(part, Constraint):
                    yield self._demand(part, window, text)

    def _demand(self, constraint: Constraint, window: Window, text: str) -> Demand:
        last = self.last if window.stop is None else math.ceil(window.stop)
        return Demand(constraint, math.floor(window.start), last, text)


def read_question(model: Model, safe: Property, steps: object, during: object) -> Question:
    question = Question.of(safe, Window(), 0)
    if during is not None and not question.plain:
        raise InputError(
            "during applies to the parts of a property that have no temporal operator, "
            "and this one has none; give its operators windows"
        )
    first, last = _read_during(model, steps, during) if question.plain else (0, 0)
    timed = [_last_step(model, steps, conjunct) for conjunct in question.timed]
    for conjunct, horizon in zip(question.timed, timed, strict=True):
        if last > horizon and any(own.stop is None for own in windows_in(conjunct.formula)):
            raise InputError(
                f"during ends at step {last}, past the horizon of {_extent(model, horizon)} to "
                f"which {conjunct.text} runs; give a longer horizon, or that operator a window"
            )
    return question._replace(
        during=Window(Fraction(first), Fraction(last)), last=max([last, *timed])
    )


def _last_step(model: Model, steps: object, conjunct: Conjunct) -> int:
    needed = lookahead(conjunct.formula)
    is_open = any(window.stop is None for window in windows_in(conjunct.formula))
    has_horizon = is_open or steps is not None or model.steps is not None
    horizon = read_steps(model, steps) if has_horizon else MAX_STEPS
    if needed > horizon:
        raise InputError(
            f"{conjunct.text} needs a horizon of {_extent(model, math.ceil(needed))}, "
            f"but there is only one of {_extent(model, horizon)}"
        )
    for part, _ in subformulas(conjunct.formula):
        if not isinstance(part, Temporal) or part.window.stop is not None:
            continue
        start, period = part.window.start, Fraction(model.period or 1)
        if ahead := lookahead(part) - start:
            first, last = float(start * period), float((start + horizon - needed) * period)
            raise InputError(
                f"{conjunct.text} needs a horizon of {_extent(model, horizon + math.ceil(ahead))}, "
                "as a window looks ahead from the end of one that runs to the horizon; give the "
                f"outer operator a window, such as [{first:.10g}, {last:.10g}]"
            )
    return horizon if is_open else math.ceil(needed)


def _extent(model: Model, steps: int) -> str:
    count = f"{steps} step{'s' * (steps != 1)}"
    return count if model.period is None else f"time {steps * model.period:.10g} ({count})"


def _read_during(model: Model, steps: object, during: object) -> tuple[int, int]:
    if during is None or isinstance(during, str):
        if during not in (None, "last"):
            raise InputError('during is a step, a pair (first, last), or "last"')
        horizon = read_steps(model, steps)
        return horizon if during else 0, horizon
    pair = during if isinstance(during, list | tuple) else (during, during)
    if len(pair) != 2:
        raise InputError('during is a step, a pair (first, last), or "last"')
    most = MAX_STEPS if steps is None and pair[1] is not None else read_steps(model, steps)
    first = whole("the first step of during", pair[0], 0, most)
    return first, most if pair[1] is None else whole(
        "the last step of during", pair[1], first, most
    )
