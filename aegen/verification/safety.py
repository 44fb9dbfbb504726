"""A safety property as a goal of refinement, with the best counterexample so far."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.language.exact import Range, Real
from aegen.model.properties import Constraint
from aegen.refinement.ends import Ends
from aegen.refinement.tracer import Traces

_NUDGE = Fraction(1, 1 << 1100)  # off a bound that is itself excluded; far less than any ulp


class Limit(NamedTuple):
    """A constraint, as a limit on one signed end."""

    constraint: Constraint
    row: int
    side: int
    bound: Real

    @property
    def safe_level(self) -> float:
        """The largest double that certainly satisfies it."""
        return Real.of(self.bound.lo - _NUDGE * self.constraint.strict).normal_below

    @property
    def unsafe_level(self) -> float:
        """The smallest double that certainly does not."""
        return Real.of(self.bound.hi + _NUDGE * (not self.constraint.strict)).normal_above

    def admits(self, end: Fraction) -> bool:
        return end < self.bound.lo if self.constraint.strict else end <= self.bound.lo


class Counterexample(NamedTuple):
    excess: float
    step: int
    limit: Limit
    witness: dict[str, float | list[float]]
    place: Floats  # in a skewed initial set


def watched_by(layout: Layout, constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
    """One constraint for each expression that is not simply a state variable."""
    return tuple({c.key: c for c in constraints if c.state_index(layout.model) is None}.values())


class Safety:
    patience = 0.02
    needs_witness = True

    def __init__(
        self,
        layout: Layout,
        constraints: Sequence[Constraint],
        ranges: Sequence[Range],
        first: int,
        last: int,
    ) -> None:
        self.layout, self.first = layout, first
        self.limits = [self._limit(constraint) for constraint in constraints]
        self.counterexample: Counterexample | None = None
        self._ceiling = np.full((last + 1, layout.rows, 2), np.inf)
        for limit in self.limits:
            # The declared ends are exact, so they may lie on a bound that their doubles overstep.
            exempt = first == 0 and self._holds_at_first(limit, ranges)
            levels = self._ceiling[first + exempt :, limit.row, limit.side]
            np.minimum(levels, limit.safe_level, out=levels)

    def ceiling(self, ends: Ends) -> Floats:
        return self._ceiling[: len(ends.outer)]

    def is_decided(self) -> bool:
        return self.counterexample is not None

    def watch(self, traces: Traces) -> None:
        """Keep the trajectory that is furthest past a limit, if one certainly is."""
        reached = traces.reached()[:, self.first :]
        for limit in self.limits if reached.size else ():
            ends = reached[:, :, limit.row, limit.side]
            task, step = map(int, np.unravel_index(np.argmax(ends), ends.shape))
            excess, step = float(ends[task, step] - limit.unsafe_level), step + self.first
            worst = self.counterexample
            if ends[task, step - self.first] >= limit.unsafe_level and (
                not worst or excess > worst.excess
            ):
                self.counterexample = Counterexample(
                    excess, step, limit, self._witness(traces, task, step), traces.places[task]
                )

    def is_violated_by(self, reached: Floats) -> bool:
        during = reached[self.first :]
        return any(
            (during[:, limit.row, limit.side] >= limit.unsafe_level).any() for limit in self.limits
        )

    def margin(self, ends: Ends) -> tuple[float, float]:
        """Encloses the least distance that any run keeps to a bound."""
        lo, hi = math.inf if len(ends.outer) == len(self._ceiling) else -math.inf, math.inf
        for _, row, side, bound in self.limits:
            outer, reached = (e[self.first :, row, side].max(initial=-np.inf) for e in ends)
            if math.isfinite(outer):
                lo = min(lo, Real.of(bound.lo - Fraction(outer)).below)
            if math.isfinite(reached):
                hi = min(hi, Real.of(bound.hi - Fraction(reached)).above)
        return lo, hi

    def _limit(self, constraint: Constraint) -> Limit:
        row = constraint.state_index(self.layout.model)
        if row is None:
            row = self.layout.states + [c.key for c in self.layout.watched].index(constraint.key)
        bound = constraint.bound
        signed = bound if constraint.upper else Real(-bound.hi, -bound.lo)
        return Limit(constraint, row, int(constraint.upper), signed)

    def _holds_at_first(self, limit: Limit, ranges: Sequence[Range]) -> bool:
        if limit.row >= self.layout.states or self.layout.skews:
            return False
        return limit.admits(ranges[limit.row].hi.hi if limit.side else -ranges[limit.row].lo.lo)

    def _witness(self, traces: Traces, task: int, step: int) -> dict[str, float | list[float]]:
        fixed = traces.fixed[task].tolist()
        witness: dict[str, float | list[float]] = {}
        for a, item in enumerate(self.layout.model.inputs):
            if item.kind in ("state", "parameter"):
                witness[item.name] = _pick(fixed[a], item.range)
            else:
                values = traces.inputs[task, :step, a - self.layout.states].tolist()
                witness[item.name] = [_pick(value, item.range) for value in values]
        return witness


def _pick(interval: list[float], declared: Range) -> float:
    """A double in the interval, all of which is certified; the declared end if that is one."""
    lo, hi = interval
    nearest = declared.lo.nearest
    return nearest if lo <= nearest <= hi else min(max(lo / 2 + hi / 2, lo), hi)
