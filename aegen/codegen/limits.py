"""A property's constraints, as limits on the signed ends of rows."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from aegen.codegen.layout import Layout
from aegen.language.exact import Real
from aegen.model.constraints import Constraint

_NUDGE = Fraction(1, 1 << 1100)  # off a bound that is itself excluded; far less than any ulp


class Limit(NamedTuple):
    """A constraint, as a limit on one signed end."""

    constraint: Constraint
    row: int
    side: int
    bound: Real
    safe_level: float  # the largest double that certainly satisfies it
    unsafe_level: float  # the smallest that certainly does not

    @classmethod
    def of(cls, constraint: Constraint, row: int = 0) -> "Limit":
        bound = constraint.bound
        signed = bound if constraint.upper else Real(-bound.hi, -bound.lo)
        return cls(
            constraint, row, int(constraint.upper), signed, *_levels(signed, constraint.strict)
        )

    def admits(self, end: Fraction | float) -> bool:
        return end < self.bound.lo if self.constraint.strict else end <= self.bound.lo


@lru_cache(maxsize=1024)
def _levels(bound: Real, strict: bool) -> tuple[float, float]:
    safe, unsafe = bound.lo - _NUDGE * strict, bound.hi + _NUDGE * (not strict)
    return Real.of(safe).normal_below, Real.of(unsafe).normal_above


def watched_by(layout: Layout, constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
    """One constraint for each expression that is not simply one of the model's variables."""
    return tuple({c.key: c for c in constraints if c.state_index(layout.model) is None}.values())


def limit_of(layout: Layout, constraint: Constraint) -> Limit:
    row = constraint.state_index(layout.model)
    if row is None:
        row = len(layout.model.variables) + [c.key for c in layout.watched].index(constraint.key)
    return Limit.of(constraint, row)
