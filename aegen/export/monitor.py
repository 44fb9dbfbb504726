"""A safety property as the comparisons that an exported monitor makes at each step."""

import math
from fractions import Fraction
from typing import NamedTuple

from aegen.codegen import literals, routines
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit, limit_of
from aegen.codegen.routines import Routines
from aegen.errors import InputError
from aegen.language.diagnostics import shorten
from aegen.language.exact import Real
from aegen.model.constraints import Constraint
from aegen.model.logic import Formula, Junction, demands, smoothed
from aegen.model.properties import Property
from aegen.model.types import Model


class Test(NamedTuple):
    text: str
    row: int
    upper: bool
    limit: str
    name: str | None  # under which a choice reads it; None if it must hold in any case


class Group(NamedTuple):
    routine: str | None  # that gives the rows, or None for the state's own
    tests: list[Test]

    @property
    def is_needed(self) -> bool:
        return any(test.name is None for test in self.tests)


class Choice(NamedTuple):
    text: str
    condition: str  # in C, on the names of tests


class Monitor(NamedTuple):
    text: str
    groups: list[Group]
    choices: list[Choice]

    @property
    def observed(self) -> bool:
        """Whether any inequality is about more than one state variable."""
        return any(group.routine for group in self.groups)


def monitored(model: Model, safe: Property) -> Property:
    """The property as a monitor tests it."""
    for conjunct in safe.conjuncts:
        if conjunct.is_temporal:
            raise InputError(
                "a monitor tests each step alone, so it takes and, or and not, but no temporal "
                f"operator as in {shorten(conjunct.text)}"
            )
    if not model.is_flow:
        return safe
    parts = (own._replace(formula=smoothed(model, own.formula)) for own in safe.conjuncts)
    return safe._replace(conjuncts=tuple(parts))


def monitor_for(layout: Layout, code: Routines, safe: Property) -> tuple[Monitor, Routines]:
    """The monitor, and `code` with a routine for each group of as many expressions as rows."""
    asked: list[tuple[Constraint, str | None]] = []

    def condition(formula: Formula) -> str:
        if isinstance(formula, Constraint):
            asked.append((formula, name := f"met{len(asked)}"))
            return name
        assert isinstance(formula, Junction)
        return f"({(' && ' if formula.every else ' || ').join(map(condition, formula.parts))})"

    choices = []
    for formula, text in safe.conjuncts:
        for part, _ in demands(formula):
            if isinstance(part, Constraint):
                asked.append((part, None))
            else:
                choices.append(Choice(text, condition(part)))
    watched = layout.monitored
    in_rows = [(c, name) for c, name in asked if c.key not in {own.key for own in watched}]
    rows = (layout.argument_of(limit_of(layout, c).row) for c, _ in in_rows)
    groups = [Group(None, [_test(*own, row) for own, row in zip(in_rows, rows, strict=True)])]
    for start in range(0, len(watched), layout.rows):
        routine, members = f"property{len(groups)}", watched[start : start + layout.rows]
        code = routines.with_property(layout, code, routine, members)
        place = {member.key: row for row, member in enumerate(members)}
        tests = [_test(c, name, place[c.key]) for c, name in asked if c.key in place]
        groups.append(Group(routine, tests))
    return Monitor(safe.text, groups, choices), code


def _test(constraint: Constraint, name: str | None, row: int) -> Test:
    upper, level = constraint.upper, Limit.of(constraint).safe_level
    if math.isfinite(level):  # a processor may read a subnormal limit as zero
        level = literals.interval(Real.of(Fraction(level)))[0]
    return Test(constraint.text, row, upper, literals.double(level if upper else 0.0 - level), name)
