"""A safety property as the comparisons that an exported monitor makes at each step."""

import math
from fractions import Fraction
from typing import NamedTuple

from aegen.codegen import literals, routines
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit, limit_of
from aegen.codegen.routines import Routines
from aegen.language.exact import Real
from aegen.model.properties import Constraint, without_outer_kinks


class Test(NamedTuple):
    text: str
    row: int
    upper: bool
    limit: str


class Group(NamedTuple):
    routine: str | None  # that gives the rows, or None for the state's own
    tests: list[Test]


class Monitor(NamedTuple):
    text: str
    groups: list[Group]

    @property
    def observed(self) -> bool:
        """Whether any inequality is about more than one state variable."""
        return any(group.routine for group in self.groups)


def monitor_for(
    layout: Layout, code: Routines, constraints: tuple[Constraint, ...]
) -> tuple[Monitor, Routines]:
    """The monitor, and `code` with a routine for each group of as many expressions as rows."""
    text = " and ".join(c.text for c in constraints)
    if layout.is_flow:  # whose layout has a row for each
        parts = without_outer_kinks(layout.model, constraints)
        rows = [limit_of(layout, part).row for part in parts]
        tests = map(_test, parts, map(layout.argument_of, rows))
        return Monitor(text, [Group(None, [*tests])]), code
    watched = layout.monitored
    in_rows = [c for c in constraints if c.key not in {own.key for own in watched}]
    groups = [Group(None, [_test(c, limit_of(layout, c).row) for c in in_rows])]
    for start in range(0, len(watched), layout.rows):
        name, members = f"property{len(groups)}", watched[start : start + layout.rows]
        code = routines.with_property(layout, code, name, members)
        own = {member.key: row for row, member in enumerate(members)}
        groups.append(Group(name, [_test(c, own[c.key]) for c in constraints if c.key in own]))
    return Monitor(text, groups), code


def _test(constraint: Constraint, row: int) -> Test:
    upper, level = constraint.upper, Limit.of(constraint).safe_level
    if math.isfinite(level):  # a processor may read a subnormal limit as zero
        level = literals.interval(Real.of(Fraction(level)))[0]
    return Test(constraint.text, row, upper, literals.double(level if upper else 0.0 - level))
