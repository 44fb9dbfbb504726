"""A safety property as a goal of refinement, with the best counterexample so far."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit, limit_of
from aegen.language.exact import Range, Real
from aegen.model.properties import Constraint
from aegen.refinement.ends import Ends
from aegen.refinement.trajectories.tracer import Traces
from aegen.verification.invariants import exactly_met

# Rounding's share of a row's size: so much for each step and some more, up to the largest.
_ROUNDING_OF_A_STEP, _EXTRA_STEPS, _LARGEST_ROUNDING = 2.0**-48, 16, 2.0**-33
_UNDERFLOW = 2.0**-900


class Counterexample(NamedTuple):
    excess: float
    step: int
    limit: Limit
    witness: dict[str, float | list[float]]
    place: Floats  # in a skewed initial set
    instant: float  # of a flow: the share of that step's period which has passed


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
        self.layout, self.ranges, self.first = layout, ranges, first
        self.limits = [limit_of(layout, constraint) for constraint in constraints]
        self.counterexample: Counterexample | None = None
        # For each limit, the steps at which it needs no bounds. The declared ends are exact, so
        # they may lie on a bound that their doubles overstep.
        self._met = np.zeros((len(self.limits), last + 1), dtype=bool)
        self._met[:, :first] = True
        self._met[:, 0] |= [self._holds_at_first(limit, ranges) for limit in self.limits]
        # For each step, the first track that is asked about. A flow is held to the whole period.
        self._offsets = (layout.tracks - layout.rows) * (np.arange(last + 1) > first)
        self._ceiling = self._levels()

    def argue_exactly(self, ends: Ends) -> None:
        """Settle in rational arithmetic what rounding alone may keep open. Call it before refining.

        Bounds are cut down to the plain interval image, so no other limit could be settled so.
        """
        if self.layout.is_flow:
            return
        stopped = not np.isfinite(ends.outer).all()
        if stopped or any(0 < excess <= noise for excess, noise in self._excesses(ends)):
            self._met |= exactly_met(self.layout, self.limits, self.ranges, len(self._ceiling) - 1)
            self._ceiling = self._levels()

    def rounding_excess(self, ends: Ends) -> float | None:
        """How far the bounds overstep, if everywhere by no more than rounding can explain."""
        over = [(excess, noise) for excess, noise in self._excesses(ends) if excess > 0]
        return max(over)[0] if over and all(e <= noise for e, noise in over) else None

    def ceiling(self, ends: Ends) -> Floats:
        return self._ceiling[: len(ends.outer)]

    def is_decided(self) -> bool:
        return self.counterexample is not None

    def watch(self, traces: Traces) -> None:
        """Keep the trajectory that is furthest past a limit, if one certainly is."""
        reached = traces.reached()
        for limit in self.limits if reached[:, self.first :].size else ():
            ends = self._asked(reached, limit)[:, self.first :]
            task, step = map(int, np.unravel_index(np.argmax(ends), ends.shape))
            excess, step = float(ends[task, step] - limit.unsafe_level), step + self.first
            worst = self.counterexample
            if ends[task, step - self.first] >= limit.unsafe_level and (
                not worst or excess > worst.excess
            ):
                instant = 1.0
                if self._offsets[step]:
                    instant = float(traces.instants[task, step, limit.row, 1 - limit.side])
                witness, place = self._witness(traces, task, step), traces.places[task]
                self.counterexample = Counterexample(excess, step, limit, witness, place, instant)

    def is_violated_by(self, reached: Floats) -> bool:
        during = reached[self.first :]
        return any(
            (during[:, limit.row, limit.side] >= limit.unsafe_level).any() for limit in self.limits
        )

    def margin(self, ends: Ends) -> tuple[float, float]:
        """Encloses the least distance that any run keeps to a bound."""
        lo, hi = math.inf if len(ends.outer) == len(self._ceiling) else -math.inf, math.inf
        for limit, met in zip(self.limits, self._met, strict=True):
            bound = limit.bound
            outer, reached = (
                self._asked(e, limit)[self.first :].max(initial=-np.inf) for e in ends
            )
            if math.isfinite(outer):
                unmet = self._asked(ends.outer, limit)[~met[: len(ends.outer)]].max(initial=-np.inf)
                lo = min(lo, max(Real.of(bound.lo - Fraction(outer)).below, 0.0))
                if math.isfinite(unmet):
                    lo = min(lo, Real.of(bound.lo - Fraction(unmet)).below)
            if math.isfinite(reached):
                hi = min(hi, Real.of(bound.hi - Fraction(reached)).above)
        return lo, hi

    def _asked(self, ends: Floats, limit: Limit) -> Floats:
        """At each step, the end that a limit is about."""
        steps = np.arange(ends.shape[-3])
        return np.asarray(ends[..., steps, limit.row + self._offsets[steps], limit.side])

    def _levels(self) -> Floats:
        ceiling = np.full((self._met.shape[1], self.layout.tracks, 2), np.inf)
        for limit, met in zip(self.limits, self._met, strict=True):
            ends = np.flatnonzero(~met), limit.row + self._offsets[~met], limit.side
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
        for limit, met in zip(self.limits, self._met, strict=True):
            expression = limit.constraint.expression
            parts = (expression, *model._scope.needed([expression]).values())
            names = {name for part in parts for name in part.names()}
            rows = [limit.row, *(i for i, name in enumerate(model.variables) if name in names)]
            outer = float(self._asked(ends.outer, limit)[~met[:steps]].max(initial=-np.inf))
            size = max(float(sizes[rows].max()), abs(limit.bound.nearest))
            yield outer - limit.safe_level, share * size + _UNDERFLOW

    def _holds_at_first(self, limit: Limit, ranges: Sequence[Range]) -> bool:
        if limit.row >= self.layout.states or self.layout.skews:
            return False
        return limit.admits(ranges[limit.row].hi.hi if limit.side else -ranges[limit.row].lo.lo)

    def _witness(self, traces: Traces, task: int, step: int) -> dict[str, float | list[float]]:
        fixed = traces.fixed[task].tolist()
        witness: dict[str, float | list[float]] = {}
        periods = step + any(own.constraint.reads_inputs(self.layout.model) for own in self.limits)
        for a, item in enumerate(self.layout.model.inputs):
            if item.kind in ("state", "parameter"):
                witness[item.name] = _pick(fixed[a], item.range)
            else:
                is_free = item.varies and item.name not in self.layout.model._sampling.held
                values = traces.inputs[
                    task, :periods, : None if is_free else 1, a - self.layout.states
                ]
                witness[item.name] = [_pick(v, item.range) for v in values.reshape(-1, 2).tolist()]
        return witness


def _pick(interval: list[float], declared: Range) -> float:
    """A double in the interval, all of which is certified; the declared end if that is one."""
    lo, hi = interval
    nearest = declared.lo.nearest
    return nearest if lo <= nearest <= hi else min(max(lo / 2 + hi / 2, lo), hi)
