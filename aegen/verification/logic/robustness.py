"""Bounds on a formula's robustness, from outer ends that hold some runs.

An inequality's robustness is its distance from its bound. `and` and `always` take the least, and
`or` and `eventually` the greatest. No value here is zero, so that its sign is the verdict: a lower
bound is positive only if all the runs certainly meet the formula, and an upper one is negative only
if they all certainly break it.

Time is a row of spells. A map has one for each step. A flow has those at the even places, and at
the odd ones the open stretches between them. A bound for a spell holds at each of its instants.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit, limit_of
from aegen.model.constraints import Constraint
from aegen.model.logic import Formula, Junction, Temporal, constraints_in
from aegen.refinement.pieces import Indices, Mask

_LEAST = 2.0**-1021  # stands for zero, and is more than a difference loses if the FPU flushes it


class Robustness:
    def __init__(
        self, layout: Layout, formula: Formula, last: int, met: Mapping[Constraint, Mask] = {}
    ) -> None:
        """`met` has steps at which an inequality is known to hold, whatever the bounds say."""
        self.layout, self.formula, self.last = layout, formula, last
        self.constraints = constraints_in(formula)
        # By identity, which saves hashing an expression at each look.
        self._limits = {id(own): _Levels(layout, own, met) for own in self.constraints}

    def lower(self, outer: Floats, parts: int = 1) -> Floats:
        """For each of (tasks, steps, tracks, 2) ends, with so many steps in a flow's period."""
        return self.bound(self.formula, outer, parts, upper=False)

    def upper(self, outer: Floats, parts: int = 1) -> Floats:
        return self.bound(self.formula, outer, parts, upper=True)

    def bound(self, formula: Formula, outer: Floats, parts: int, *, upper: bool) -> Floats:
        """Of a part of the formula. Nothing is known past the steps that `outer` has."""
        return _Reading(self, outer, parts, upper).of(formula, 1)[:, 0]

    def critical(self, outer: Floats, parts: int, upper: Floats) -> tuple[Indices, ...]:
        """For each task, the step, row and side of the end that its `upper` bound comes from."""
        reading, tasks = _Reading(self, outer, parts, True), np.arange(len(outer))
        nearest, found = np.full(len(outer), np.inf), np.zeros((3, len(outer)), np.intp)
        for own in self.constraints:
            misses = np.abs(reading.of(own, reading.spells) - upper[:, None])
            spells, limit = np.nan_to_num(misses, nan=np.inf).argmin(axis=1), self._limits[id(own)]
            nearer = misses[tasks, spells] < nearest
            nearest[nearer] = misses[tasks, spells][nearer]
            steps = -(-spells // (1 + self.layout.is_flow))
            found[0, nearer], found[1:, nearer] = steps[nearer], [[limit.row], [limit.side]]
        return tuple(found)


def margin_of(lower: float, upper: float) -> tuple[float, float]:
    """True bounds, from those here, which are each rounded once and kept away from zero."""
    lo, hi = math.nextafter(lower, -math.inf) - _LEAST, math.nextafter(upper, math.inf) + _LEAST
    return max(lo, 0.0) if lower > 0 else lo, min(hi, 0.0) if upper < 0 else hi


class _Levels:
    def __init__(self, layout: Layout, own: Constraint, met: Mapping[Constraint, Mask]) -> None:
        limit: Limit = limit_of(layout, own)
        self.row, self.side = limit.row, limit.side
        self.safe, self.unsafe = limit.safe_level, limit.unsafe_level
        self.met = np.flatnonzero(met.get(own, ()))


class _Reading:
    """One side's bounds for all tasks, as (tasks, spells) arrays that start at step 0."""

    def __init__(self, robustness: Robustness, outer: Floats, parts: int, upper: bool) -> None:
        self.layout, self.limits = robustness.layout, robustness._limits
        self.outer, self.parts, self.upper = outer, parts, upper
        self.spells = self._spell(Fraction(robustness.last)) + 1

    def of(self, formula: Formula, count: int) -> Floats:
        if isinstance(formula, Constraint):
            return self._inequality(self.limits[id(formula)], count)
        if isinstance(formula, Temporal):
            return self._temporal(formula, count)
        assert isinstance(formula, Junction)
        start = np.full((len(self.outer), count), np.inf if formula.every else -np.inf)
        parts = (self.of(part, count) for part in formula.parts)
        return np.asarray(reduce(np.minimum if formula.every else np.maximum, parts, start))

    def _spell(self, periods: Fraction) -> int:
        steps = periods * self.parts
        return math.floor(steps) + math.ceil(steps) * self.layout.is_flow

    def _inequality(self, limit: _Levels, count: int) -> Floats:
        ends = self._ends(limit.row, limit.side ^ self.upper, count)
        if self.upper:
            distance, holds = limit.unsafe + ends, -ends < limit.unsafe
        else:
            distance, holds = limit.safe - ends, ends <= limit.safe
            met = limit.met * self._spell(Fraction(1))
            met = met[met < count]
            holds[:, met] |= ends[:, met] < np.inf
        return np.where(holds, np.fmax(distance, _LEAST), np.fmin(distance, -_LEAST))

    def _ends(self, row: int, side: int, count: int) -> Floats:
        layout, ends = self.layout, self.outer[:, :, row, side]
        if layout.is_flow:
            instants, ends = ends, np.repeat(self.outer[:, :, layout.rows + row, side], 2, axis=1)
            ends = ends[:, 1:]
            ends[:, ::2] = instants
            if layout.watches_apart and row >= layout.states:
                # Such a row may jump within a period, where a look sees only what came before.
                within = np.flatnonzero(np.arange(instants.shape[1]) % self.parts) * 2
                ends = _from(ends, 0, ends.shape[1] + 1, np.inf)
                ends[:, within] = np.maximum(ends[:, within - 1], ends[:, within + 1])
        return _from(ends, 0, count, np.inf)

    def _temporal(self, formula: Temporal, count: int) -> Floats:
        """One that is about every time is minus one that is about some time."""
        start, stop = formula.window
        first, last = self._spell(start), self.spells - 1 if stop is None else self._spell(stop)
        length = max(min(count + last + 1, self.spells), count)
        sign = -1.0 if formula.every else 1.0
        goal = sign * self.of(formula.goal, length)
        before = None if formula.before is None else sign * self.of(formula.before, length)
        is_upper = self.upper != formula.every
        if not self.layout.is_flow:
            return sign * _until(goal, before, first, last, count)
        # From within a stretch, the window touches more spells, and is sure to meet fewer.
        early, late = first % 2, last % 2
        if is_upper:
            at_instants = _until(goal, before, first, last, count)
            within = _until(goal, before, first - early, last + late, count)
        else:
            at_instants, within = _sure_until(goal, before, first, last, count)
        return np.asarray(sign * np.where(np.arange(count) % 2, within, at_instants))


def _sure_until(
    goal: Floats, before: Floats | None, first: int, last: int, count: int
) -> tuple[Floats, Floats]:
    """A flow's lower bounds, from an instant and from within a stretch."""
    at_once, early, late = goal[:, :count] if not first else -np.inf, first % 2, last % 2
    if before is not None:  # a goal within a stretch comes after some of that stretch
        goal = np.where(np.arange(goal.shape[1]) % 2, np.minimum(goal, before), goal)
    at_instants = _until(goal, before, first, last, count)
    if first + early <= last - late:
        within = _until(goal, before, first + early, last - late, count)
    else:  # so short a window may lie in any of the spells that it touches
        within = -_until(-goal, None, first - early, last + late, count)
        if before is not None:
            within = np.minimum(within, -_until(-before, None, 0, last + late, count))
    return np.maximum(at_instants, at_once), np.maximum(within, at_once)


def _until(goal: Floats, before: Floats | None, first: int, last: int, count: int) -> Floats:
    """At each p, the most over q from p + first to p + last of goal[q] and before[p:q] at least."""
    if count == 1:
        if before is not None:
            goal = np.minimum(goal, _from(np.minimum.accumulate(before, 1), -1, None, np.inf))
        return np.asarray(goal[:, first : last + 1].max(axis=1, keepdims=True, initial=-np.inf))
    met = _from(_blocks(goal, before, last + 1 - first)[1], first, count, -np.inf)
    held = None if before is None else _blocks(goal, before, first)[0]
    return met if held is None else np.minimum(met, held[:, :count])


def _blocks(goal: Floats, before: Floats | None, length: int) -> tuple[Floats | None, Floats]:
    """The least of `before`, and `until`, over so many spells from each. Lengths are doubled."""

    def joined(
        early: tuple[Floats | None, Floats], late: tuple[Floats | None, Floats], shift: int
    ) -> tuple[Floats | None, Floats]:
        met = _from(late[1], shift, None, -np.inf)
        if early[0] is None or late[0] is None:
            return None, np.maximum(early[1], met)
        held = np.minimum(early[0], _from(late[0], shift, None, np.inf))
        return held, np.maximum(early[1], np.minimum(early[0], met))

    whole = None if before is None else np.full_like(goal, np.inf), np.full_like(goal, -np.inf)
    block = before, goal
    for bit in range(length.bit_length()):
        if length >> bit & 1:
            whole = joined(whole, block, length % (1 << bit))
        block = joined(block, block, 1 << bit)
    return whole


def _from(values: Floats, start: int, count: int | None, blank: float) -> Floats:
    """So many columns from `start`, or as many as there are, with `blank` where there is none."""
    shifted = np.full((len(values), values.shape[1] if count is None else count), blank)
    kept = values[:, max(start, 0) :][:, : shifted.shape[1] - max(-start, 0)]
    shifted[:, max(-start, 0) :][:, : kept.shape[1]] = kept
    return shifted
