"""Marches of ever more pieces that are cut along the guards of switches.

A piece of the initial box that straddles a guard holds both branches, however small it is.
"""

from dataclasses import replace

import numpy as np

from aegen.bounds.records import Floats
from aegen.caching import cached_property
from aegen.engine.module import is_empty
from aegen.engine.passes import new_records
from aegen.model.held_guards import with_guards_held
from aegen.model.widening import with_inputs_as_states
from aegen.refinement.mid_run.legs import LegRunner, layout_of_legs
from aegen.refinement.mid_run.switched_march import SwitchedMarch
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import Mask
from aegen.refinement.progress import Standing

_FIRST_CAPACITY, _MOST_GROWTH, _LEAST_GROWTH = 32, 4, 1.5  # in pieces, and from march to march
_MOST_BYTES = 1 << 24  # of the pieces that a march keeps
_MOST_STATES = 64
_SHARE_OF_A_TRIAL, _SHARE = 1 / 4, 3 / 4  # of what is left of the budget
_OTHERS = 1 / 2  # of a march's work, which the other moves get before the next
_WORTHWHILE_FALL, _MOST_MISSES = 0.03, 2  # of the excess, and marches in a row with less


class GuardCuts(Move):
    _capacity, _work, _due, _misses = 0, 0.0, 0.0, 0  # after the last march

    def applies(self) -> bool:
        refinement, best, budget = self.refinement, self.refinement.best, self.refinement.budget
        layout = refinement.layout
        if not (layout.switched and 0 < layout.states <= _MOST_STATES and best.horizon):
            return False
        if self._misses == _MOST_MISSES or refinement.marching or not best.is_open():
            return False
        if not (best.pieces.torn.any() or best.cover.torn.any()) or not self._runner.guards:
            return False
        if not np.isfinite(best.ends().outer[0]).all():
            return False
        is_due = budget.spent >= self._due or refinement.splitting.is_over
        return is_due and self._next_capacity() >= _LEAST_GROWTH * self._capacity

    def make(self) -> None:
        best, budget = self.refinement.best, self.refinement.budget
        before, spent = Standing.of(best), budget.spent
        until = spent + (_SHARE if self.turns else _SHARE_OF_A_TRIAL) * budget.left
        self._capacity, self.refinement.is_parted = self._next_capacity(), True
        march = SwitchedMarch(self._runner, self._capacity, self._may_start)
        try:
            while march.step < best.horizon and not march.is_stuck and budget.spent < until:
                march.advance(best.horizon)
        finally:
            legs = (outer[:, self._tracks] for outer in march.outer)
            best.narrow(np.concatenate([best.ends().outer[:1], *legs]))
        standing, self._work = Standing.of(best), budget.spent - spent
        pays = standing.fall_since(before) > _WORTHWHILE_FALL or standing.advances_on(before)
        pays |= (
            standing.lost_at is not None and self.turns < _MOST_MISSES
        )  # or is too coarse to tell
        self._misses = 0 if pays else self._misses + 1
        self._due = budget.spent + _OTHERS * self._work * (1 + self._misses)

    def _next_capacity(self) -> int:
        if not self.turns:
            return _FIRST_CAPACITY
        growth = min(_SHARE * self.refinement.budget.left / self._work, _MOST_GROWTH)
        return int(min(growth * self._capacity, _MOST_BYTES / self._runner.saved_type.itemsize))

    def _may_start(self, boxes: Floats) -> Mask:
        """Whether each box of a leg's rows may hold an initial state that meets `where`."""
        refinement, states = self.refinement, self.refinement.layout.states
        if not refinement.layout.fences:
            return np.ones(len(boxes), bool)
        ranges, inputs = (
            np.tile(refinement.ranges, (len(boxes), 1, 1)),
            [*range(states), *self._lasting],
        )
        ranges[:, inputs] = np.tile(boxes[:, : len(inputs)], 2)
        job = refinement.piece_job()._replace(steps=0)
        records = new_records(refinement.layout, job, len(boxes))
        module = refinement.modules.in_lanes(refinement.layout)
        return ~is_empty(refinement.budget.run(module, job, lambda c: ranges[c], None, records))

    @cached_property
    def _lasting(self) -> list[int]:
        """The uncertain inputs that never change. As states they are cut and merged too."""
        layout = self.refinement.layout
        return [a for a in layout.variables if a is not None and a >= layout.states]

    @cached_property
    def _runner(self) -> LegRunner:
        refinement, layout = self.refinement, self.refinement.layout
        model, order = with_inputs_as_states(with_guards_held(layout.model), self._lasting)
        layout = replace(layout, model=model, uncertain=tuple(layout.uncertain[a] for a in order))
        layout, ranges = layout_of_legs(layout, refinement.fixed_degree), refinement.ranges[order]
        return LegRunner(refinement.modules, layout, ranges, refinement.budget, refinement.best.job)

    @cached_property
    def _tracks(self) -> list[int]:
        """Those of a leg that the model has too."""
        wider, first = self._runner.layout, self.refinement.layout.states
        return [k for k in range(wider.tracks) if not first <= k % wider.rows < wider.states]
