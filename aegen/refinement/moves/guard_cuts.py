"""Marches of ever more pieces that are cut along the guards of switches.

A piece of the initial box that straddles a guard holds both branches, however small it is.
"""

from dataclasses import replace

import numpy as np

from aegen.caching import cached_property
from aegen.model.lasting import with_inputs_as_states
from aegen.refinement.mid_run.legs import LegRunner, layout_of_legs
from aegen.refinement.mid_run.switched_march import SwitchedMarch
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing

_FIRST_CAPACITY, _GROWTH = 16, 4  # in pieces, and from one march to the next
_MOST_BYTES = 1 << 24  # of the pieces that a march keeps
_MOST_STATES = 64
_SHARE_OF_A_TRIAL, _SHARE = 1 / 4, 3 / 4  # of what is left of the budget
_OTHERS = 1 / 2  # of a march's work, which the other moves get before the next
_WORTHWHILE_FALL, _MOST_MISSES = 0.03, 3  # of the excess, and marches in a row with less


class GuardCuts(Move):
    _work, _due, _misses = 0.0, 0.0, 0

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
        fits = self._capacity * self._runner.saved_type.itemsize <= _MOST_BYTES
        return is_due and fits and 2 * self._work < _SHARE * budget.left

    def make(self) -> None:
        best, budget = self.refinement.best, self.refinement.budget
        before, spent = Standing.of(best), budget.spent
        until = spent + (_SHARE if self.turns else _SHARE_OF_A_TRIAL) * budget.left
        march = SwitchedMarch(self._runner, self._capacity)
        try:
            while march.step < best.horizon and not march.is_stuck and budget.spent < until:
                march.advance(best.horizon)
        finally:
            legs = (outer[:, self._tracks] for outer in march.outer)
            best.narrow(np.concatenate([best.ends().outer[:1], *legs]))
        standing, self._work = Standing.of(best), budget.spent - spent
        pays = standing.fall_since(before) > _WORTHWHILE_FALL or standing.advances_on(before)
        self._misses = 0 if pays else self._misses + 1
        self._due = budget.spent + _OTHERS * self._work * (1 + self._misses)

    @property
    def _capacity(self) -> int:
        return int(_FIRST_CAPACITY * _GROWTH**self.turns)

    @cached_property
    def _lasting(self) -> list[int]:
        """The uncertain inputs that never change. As states they are cut and merged too."""
        layout = self.refinement.layout
        return [a for a in layout.variables if a is not None and a >= layout.states]

    @cached_property
    def _runner(self) -> LegRunner:
        refinement, layout = self.refinement, self.refinement.layout
        model, order = with_inputs_as_states(layout.model, self._lasting)
        layout = replace(layout, model=model, uncertain=tuple(layout.uncertain[a] for a in order))
        layout, ranges = layout_of_legs(layout, refinement.fixed_degree), refinement.ranges[order]
        return LegRunner(refinement.modules, layout, ranges, refinement.budget, refinement.best.job)

    @cached_property
    def _tracks(self) -> list[int]:
        """Those of a leg that the model has too."""
        wider, first = self._runner.layout, self.refinement.layout.states
        return [k for k in range(wider.tracks) if not first <= k % wider.rows < wider.states]
