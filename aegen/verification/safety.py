"""Inequalities over stretches of steps as a goal of refinement, with the best counterexample."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit, limit_of
from aegen.language.exact import Range, Real
from aegen.refinement.ends import Ends
from aegen.refinement.pieces import Indices
from aegen.refinement.schedule import Reason, refine
from aegen.refinement.shortfall import rounding_hint
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.tracer import Traces
from aegen.verification.invariants import exactly_met
from aegen.verification.question import Demand
from aegen.verification.witness import Counterexample, Run, witness_of

# Rounding's share of a row's size: so much for each step and some more, up to the largest.
_ROUNDING_OF_A_STEP, _EXTRA_STEPS, _LARGEST_ROUNDING = 2.0**-48, 16, 2.0**-33
_UNDERFLOW = 2.0**-900


class Safety:
    patience = 0.02
    needs_witness = True

    def __init__(
        self, layout: Layout, demands: Sequence[Demand], ranges: Sequence[Range], last: int
    ) -> None:
        self.layout, self.demands, self.ranges = layout, demands, ranges
        self.limits = [limit_of(layout, demand.constraint) for demand in demands]
        self.counterexample: Counterexample | None = None
        # For each limit, the steps at which it needs no bounds. The declared ends are exact, so
        # they may lie on a bound that their doubles overstep.
        self.met = np.zeros((len(demands), last + 1), dtype=bool)
        self.met[:, 0] = [self._holds_at_first(limit) for limit in self.limits]
        self._ceiling = self._levels()

    def argue_exactly(self, ends: Ends) -> None:
        """Settle in rational arithmetic what rounding alone may keep open. Call it before refining.

        Bounds are cut down to the plain interval image, so no other limit could be settled so.
        """
        if self.layout.is_flow or not self.limits:
            return
        stopped = not np.isfinite(ends.outer).all()
        if stopped or any(0 < excess <= noise for excess, noise in self._excesses(ends)):
            self.met |= exactly_met(self.layout, self.limits, self.ranges, len(self._ceiling) - 1)
            self._ceiling = self._levels()

    def _rounding_excess(self, ends: Ends) -> float | None:
        """How far the bounds overstep, if everywhere by no more than rounding can explain."""
        over = [(excess, noise) for excess, noise in self._excesses(ends) if excess > 0]
        return max(over)[0] if over and all(e <= noise for e, noise in over) else None

    def ceiling(self, ends: Ends) -> Floats:
        return self._ceiling[: len(ends.outer)]

    def is_decided(self) -> bool:
        return self.counterexample is not None

    def is_proved(self, ends: Ends) -> bool:
        return self._covers(ends) and bool((ends.outer <= self._ceiling[: len(ends.outer)]).all())

    def pursue(self, refinement: Refinement) -> Reason:
        return refine(refinement)

    def hint(self, ends: Ends) -> str | None:
        """Why there is no verdict, if the goal knows better than refinement does."""
        excess = self._rounding_excess(ends)
        return None if excess is None else rounding_hint(excess)

    def watch(self, traces: Traces) -> None:
        """Keep the trajectory that is furthest past a limit, if one certainly is."""
        reached = traces.reached()
        for k, limit in enumerate(self.limits):
            furthest = self._asked(reached, k).max(axis=1, initial=-np.inf)
            task, worst = int(np.argmax(furthest)), self.counterexample
            excess = float(furthest[task] - limit.unsafe_level)
            if furthest[task] >= limit.unsafe_level and (not worst or excess > worst.excess):
                self.counterexample = self._first_violation(traces, task, reached[task], excess)

    def is_violated_by(self, reached: Floats) -> bool:
        """From ends at the steps alone."""
        return any(
            (reached[own.first : own.last + 1, limit.row, limit.side] >= limit.unsafe_level).any()
            for own, limit in zip(self.demands, self.limits, strict=True)
        )

    def margin(self, ends: Ends) -> tuple[float, float]:
        """Encloses the least distance that any run keeps to a bound."""
        lo, hi = math.inf if self._covers(ends) else -math.inf, math.inf
        for k, bound in enumerate(limit.bound for limit in self.limits):
            outer, reached = (self._asked(e, k).max(initial=-np.inf) for e in ends)
            if math.isfinite(outer):
                lo = min(lo, max(Real.of(bound.lo - Fraction(outer)).below, 0.0))
                if math.isfinite(unmet := self._highest_unmet(ends, k)):
                    lo = min(lo, Real.of(bound.lo - Fraction(unmet)).below)
            if math.isfinite(reached):
                hi = min(hi, Real.of(bound.hi - Fraction(reached)).above)
        return lo, hi

    def _covers(self, ends: Ends) -> bool:
        return all(demand.last < len(ends.outer) for demand in self.demands)

    def _places(self, k: int, count: int) -> tuple[Indices, Indices]:
        """The steps and tracks of a demand. After its first, a flow is held to whole periods."""
        first, last, layout = self.demands[k].first, self.demands[k].last, self.layout
        steps = np.arange(first, min(last + 1, count))
        return steps, self.limits[k].row + (layout.tracks - layout.rows) * (steps > first)

    def _asked(self, ends: Floats, k: int) -> Floats:
        """At each of its steps, the end that a demand is about."""
        return np.asarray(ends[..., *self._places(k, ends.shape[-3]), self.limits[k].side])

    def _highest_unmet(self, ends: Ends, k: int) -> float:
        unmet = ~self.met[k, self._places(k, len(ends.outer))[0]]
        return float(self._asked(ends.outer, k)[unmet].max(initial=-np.inf))

    def _levels(self) -> Floats:
        ceiling = np.full((self.met.shape[1], self.layout.tracks, 2), np.inf)
        for k, (limit, met) in enumerate(zip(self.limits, self.met, strict=True)):
            steps, tracks = self._places(k, len(ceiling))
            ends = steps[~met[steps]], tracks[~met[steps]], limit.side
            ceiling[ends] = np.minimum(ceiling[ends], limit.safe_level)
        return ceiling

    def _excesses(self, ends: Ends) -> Iterator[tuple[float, float]]:
        """For each limit, how far the outer ends overstep it, and how far rounding alone may."""
        model, steps = self.layout.model, len(ends.outer)
        share = min((steps + _EXTRA_STEPS) * _ROUNDING_OF_A_STEP, _LARGEST_ROUNDING)
        # Bounds that have exploded say nothing about a row's size, so it is taken from the start
        # and from what is reached.
        known = np.concatenate([ends.outer[:1], ends.reached])
        sizes = np.abs(np.where(np.isfinite(known), known, 0.0)).max(axis=(0, 2), initial=0.0)
        for k, limit in enumerate(self.limits):
            names = model._scope.names_behind([limit.constraint.expression])
            rows = [limit.row, *(i for i, name in enumerate(model.variables) if name in names)]
            size = max(float(sizes[rows].max()), abs(limit.bound.nearest))
            yield self._highest_unmet(ends, k) - limit.safe_level, share * size + _UNDERFLOW

    def _holds_at_first(self, limit: Limit) -> bool:
        if limit.row >= self.layout.states or self.layout.skews:
            return False
        declared = self.ranges[limit.row]
        return limit.admits(declared.hi.hi if limit.side else -declared.lo.lo)

    def _first_violation(
        self, traces: Traces, task: int, reached: Floats, excess: float
    ) -> Counterexample:
        violations = []
        for k, limit in enumerate(self.limits):
            broken = np.flatnonzero(self._asked(reached, k) >= limit.unsafe_level)
            for later in broken[:1].tolist():
                step, instant = self.demands[k].first + later, 1.0
                if later and self.layout.is_flow:
                    instant = float(traces.instants[task, step, limit.row, 1 - limit.side])
                violations.append((step, instant, k))
        step, instant, k = min(violations)
        asked = [limit.constraint for limit in self.limits]
        witness = witness_of(self.layout, traces, task, step, asked)
        run = Run.of(traces, task)
        return Counterexample(
            excess, step, instant, self.demands[k].text, witness, run, self._judged
        )

    def _judged(self, traces: Traces, task: int) -> Counterexample | None:
        reached, excesses = traces.reached()[task], []
        for k, limit in enumerate(self.limits):
            if (furthest := self._asked(reached, k).max(initial=-np.inf)) >= limit.unsafe_level:
                excesses.append(float(furthest - limit.unsafe_level))
        return self._first_violation(traces, task, reached, max(excesses)) if excesses else None
