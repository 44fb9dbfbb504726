"""Marches that merge their pieces into slabs after each leg, for inputs that spread the set widely.

Those inputs spread even a single point, so pieces that are only ever cut overlap more and more.
"""

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.mid_run.legs import SPARE_VARIABLES, LegRunner, layout_of_legs
from aegen.refinement.mid_run.slabs import merged
from aegen.refinement.moves.move import Move
from aegen.refinement.progress import Standing

_LEVELS = ((32, 2), (64, 4), (128, 6), (256, 8), (512, 12))  # slabs and layers
_GROWTH = 6  # of the work, from one level to the next
_SPREAD = 0.15  # what inputs may add to a piece on one leg, as a share of the set's width
_FIRST_LEG, _MOST_LEGS = 1 / 32, 400  # of the horizon, and in it
_WAIT = 1 / 128  # of the budget, which cheaper moves get first
_SHARE_OF_A_TRIAL, _SHARE = 1 / 24, 3 / 4  # of the budget, and of what is left of it
_WORTHWHILE_FALL = 0.1  # of the excess


class Slicing(Move):
    _work, _pays = 0.0, True  # of the last march

    def applies(self) -> bool:
        refinement, best, layout = self.refinement, self.refinement.best, self.refinement.layout
        budget = refinement.budget
        if not layout.generators or not 1 < layout.states <= SPARE_VARIABLES or best.horizon < 2:
            return False
        if (
            self.turns == len(_LEVELS)
            or not self._pays
            or refinement.marching
            or refinement.is_parted
        ):
            return False
        is_due = budget.spent > _WAIT * budget.total or refinement.splitting.is_over
        if not is_due or _GROWTH * self._work > _SHARE * budget.left or not best.is_open():
            return False
        if not np.isfinite(best.ends().outer[0]).all():
            return False
        self._layout = layout_of_legs(layout, refinement.fixed_degree)
        self._pays = self._layout.degree > 1 and (self.turns > 0 or refinement.spreads_a_point())
        return self._pays

    def make(self) -> None:
        refinement, best, budget = self.refinement, self.refinement.best, self.refinement.budget
        runner = LegRunner(refinement.modules, self._layout, refinement.ranges, budget, best.job)
        before, spent = Standing.of(best), budget.spent
        allowance = _SHARE * budget.left if self.turns else _SHARE_OF_A_TRIAL * budget.total
        outer = [best.ends().outer[:1]]
        try:
            self._march(runner, outer, spent + allowance)
        finally:
            best.narrow(ends := np.concatenate(outer))
        self._work = (budget.spent - spent) * (best.horizon + 1) / len(ends)
        standing = Standing.of(best)
        self._pays = standing.fall_since(before) > _WORTHWHILE_FALL or standing.advances_on(before)
        # The first level is too coarse to judge by, unless it is far behind.
        self._pays |= not self.turns and len(ends) > best.horizon and self._is_near(ends)

    def _march(self, runner: LegRunner, outer: list[Floats], until: float) -> None:
        """Add each leg's ends to `outer`, until a piece stops or the work passes `until`."""
        horizon, legs = self.refinement.best.horizon, runner.start()
        step, length = 0, _FIRST_LEG * horizon
        while step < horizon and not legs.failed.any() and runner.budget.spent < until:
            if (saved := merged(runner, legs.saved, *_LEVELS[self.turns])) is None:
                return
            length = max(length, horizon / _MOST_LEGS, 1.0)
            steps = min(round(length), horizon - step)
            legs = runner.run(saved, runner.no_cuts(len(saved)), steps, step)
            legs = legs.take(~legs.empty)
            if not legs.failed.any():
                outer.append(legs.outer.max(axis=0))
                step += steps
                length *= _lengthening(legs.saved, outer[-1][-1, : runner.layout.states])

    def _is_near(self, ends: Floats) -> bool:
        held = self.refinement.best.ends()
        return bool(np.median((ends - held.reached) / (held.outer - held.reached + 1e-300)) < 2)


def _lengthening(saved: Records, outer: Floats) -> float:
    spreads = np.abs(saved["generators"][..., : len(outer)]).sum(axis=1).mean(axis=0)
    spread = np.mean(2 * spreads / (outer.sum(axis=1) + 1e-300))
    return float(np.clip(_SPREAD / (spread + 1e-300), 0.5, 2.0))
