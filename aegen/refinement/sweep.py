"""One sweep of cuts in mid-run: all pieces go on together, a leg at a time.

A piece is cut at the start of a leg if that saves more error than a piece costs. The pieces hold
every state at each step, so the hull of their bounds holds for the whole box.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.engine.module import LAST_STEP, finished
from aegen.refinement.cut_choices import choices_for, rebased
from aegen.refinement.ends import Ends
from aegen.refinement.legs import LegRunner, Legs
from aegen.refinement.pieces import Indices, Mask

_LEGS = 16  # at least, to the horizon
_LONGEST_LEG, _SHORTEST_SHARE = 2048, 1 / 64
_MOST_BYTES = 1 << 20  # of the pieces in one call, whose trials take several times that
_MOST_SAVED_BYTES = 1 << 26
_HARD = 1000  # an error of so many prices is too large for a trial to show the best cut
_MOST_HALVINGS = 24  # of a piece, before one leg
_LEGS_AHEAD = 4  # for which a cut is expected to pay
_HOPE = 1.5  # by which the expected gain of a cut grows with each leg


class _Front(NamedTuple):
    """Pieces at one step."""

    saved: Records
    gains: Floats  # the share of its error that a cut is expected to save

    def take(self, chosen: Mask | Indices | slice) -> "_Front":
        return _Front(self.saved[chosen], self.gains[chosen])


class _StuckError(Exception):
    """A piece stops however it is cut. The argument is its ending."""


class Sweep:
    def __init__(self, runner: LegRunner, known: Ends, price: float) -> None:
        """A cut must save `price` times the number of pieces, in each step, of the set's width.

        So cuts come early while they are cheap, and a crowd of pieces does not go on doubling.
        """
        self.runner, self.known, self.price = runner, known, price
        self.steps, self.outer = len(known.outer) - 1, known.outer.copy()
        start = runner.start()
        self.front, self.step, self.count = _Front(start.saved, np.ones(1)), 0, 1
        self.ending: Floats | None = start.endings[0] if start.failed[0] else None
        self._leg = min(max(self.steps // _LEGS, 1), _LONGEST_LEG)

    @property
    def is_over(self) -> bool:
        return self.ending is not None or self.front.saved.nbytes > _MOST_SAVED_BYTES

    def advance(self) -> None:
        """Take all the pieces through one leg."""
        leg = min(self._leg, self.steps - self.step)
        self._hull = np.full_like(self.outer[:leg], -np.inf)
        self._scale = self._widths(leg)
        try:
            self.front = self._cross(self.front, 0, leg)
        except _StuckError as stuck:
            self.ending = stuck.args[0].copy()
            self.ending[LAST_STEP] = self.step
            return
        passed = self.outer[self.step + 1 :][:leg]
        np.minimum(passed, self._hull, out=passed)
        self.step, self.count = self.step + leg, len(self.front.saved)
        if self.step == self.steps:
            self.ending = finished(self.steps)

    def _cross(self, front: _Front, first: int, steps: int) -> _Front:
        """Take pieces through some of the leg's steps, as many at a time as memory allows."""
        size = max(_MOST_BYTES // (front.saved.itemsize + steps * self.outer[0].nbytes), 8)
        parts = [front.take(slice(k, k + size)) for k in range(0, len(front.saved), size)]
        crossed = [front.take(slice(0))]
        for part in parts:
            legs = self.runner.run(part.saved, self.runner.no_cuts(len(part.saved)), steps)
            crossed += self._settle(part._replace(gains=np.minimum(part.gains * _HOPE, 1)), legs, first)
        return _joined(crossed)

    def _settle(self, front: _Front, legs: Legs, first: int) -> list[_Front]:
        """Keep each piece's run, or cut the piece, or take it there in two shorter legs."""
        steps = legs.outer.shape[1]
        crossed, hard = [], []
        for halvings in range(_MOST_HALVINGS + 1):
            price = self.price * steps * self.count
            cap = min(price, float(os.environ.get("CAP",1e-5)) * steps)
            G = float(os.environ.get("G",.7))
            if halvings < int(os.environ.get("RH",1)): front = self._rebase(front, legs, cap)
            prices = np.where(front.gains > G, cap, price)
            errors = self._errors(legs)
            own = (np.abs(front.saved["terms"][:, 1:]).sum(axis=1) / self._scale).sum(axis=1) + (np.abs(front.saved["generators"]).sum(axis=1) / self._scale).sum(axis=1)
            wild = errors > np.maximum(float(os.environ.get("W",.1)) * own, cap)
            front.gains[wild] = 1.0
            is_hard = (errors > np.maximum(float(os.environ.get("H",1)) * own, cap)) & (halvings >= int(os.environ.get("HH",0))) | legs.failed & ~legs.empty
            is_hard &= steps > max(self._leg * _SHORTEST_SHARE, 1)
            hard.append(front.take(is_hard))
            loose = ~is_hard & (errors * front.gains > prices) & (halvings < _MOST_HALVINGS)
            halves = None
            if loose.any():
                gains, pays, halves = self._halve(front.saved[loose], errors[loose], price, steps, cap, G, wild[loose])
                front.gains[loose], loose[loose] = gains, pays
            if steps > 1:
                stuck = wild & ~loose & ~is_hard; hard.append(front.take(stuck)); is_hard |= stuck
            kept = ~(is_hard | loose | legs.empty)
            crossed.append(self._keep(legs.take(kept), front.gains[kept], first))
            if halves is None or not loose.any():
                break
            self.count += int(loose.sum())
            front, legs = _Front(halves[0], np.repeat(front.gains[loose], 2)), halves[1]
        if len((rest := _joined(hard)).saved):
            middle = self._cross(rest, first, steps // 2)
            crossed.append(self._cross(middle, first + steps // 2, steps - steps // 2))
        return crossed

    def _rebase(self, front: _Front, legs: Legs, price: float) -> _Front:
        errors, steps = self._errors(legs), legs.outer.shape[1]
        if not (loose := np.flatnonzero(errors > price)).size:
            return front
        saved, swelling = rebased(self.runner, front.saved[loose], self._scale)
        hope = swelling / _LEGS_AHEAD < errors[loose]
        loose, saved, swelling = loose[hope], saved[hope], swelling[hope]
        if not loose.size:
            return front
        trials = self.runner.run(saved, self.runner.no_cuts(len(saved)), steps)
        pays = self._errors(trials) + swelling / _LEGS_AHEAD < errors[loose]
        STATS["rebased"] += int(pays.sum()); STATS["not"] += int((~pays).sum())
        front = _Front(front.saved.copy(), front.gains.copy())
        front.saved[loose[pays]], front.gains[loose[pays]] = saved[pays], 1.0
        for held, new in zip(legs, trials, strict=True):
            held[loose[pays]] = new[pays]
        return front

    def _keep(self, legs: Legs, gains: Floats, first: int) -> _Front:
        if legs.failed.any():
            raise _StuckError(legs.endings[np.argmin(legs.endings[:, LAST_STEP])])
        hull = self._hull[first:][: legs.outer.shape[1]]
        np.maximum(hull, legs.outer.max(axis=0, initial=-np.inf), out=hull)
        return _Front(legs.saved, gains)

    def _halve(
        self, saved: Records, errors: Floats, price: float, steps: int, cap, G, wild
    ) -> tuple[Floats, Mask, tuple[Records, Legs] | None]:
        """Try the cuts. Gives their gains, where they pay, and there the halves and their runs."""
        cuts, swelling = choices_for(self.runner, saved, self._scale, cap)
        pieces, choices = np.nonzero(np.isfinite(swelling))
        if not len(pieces):
            return np.zeros(len(saved)), np.zeros(len(saved), bool), None
        halves = np.repeat(cuts[pieces, choices], 2)
        halves["cell"] = np.tile([[-0.5, 0.5], [0.5, 0.5]], (len(pieces), 1))
        starts = np.repeat(saved[pieces], 2)
        trials = self.runner.run(starts, halves, steps)
        left = np.minimum(self._errors(trials), 1e300).reshape(-1, 2).mean(axis=1)
        costs, places = np.full(swelling.shape, np.inf), np.zeros(swelling.shape, np.intp)
        costs[pieces, choices] = left + swelling[pieces, choices] / _LEGS_AHEAD
        places[pieces, choices] = 2 * np.arange(len(pieces))
        best = np.arange(len(saved)), costs.argmin(axis=1)
        pays = (errors - costs[best] > np.where(wild | (costs[best] < (1 - G) * errors), cap, price)) & (costs[best] < .9 * errors)
        STATS.update(best[1][pays].tolist()); STATS["no"] += int((~pays).sum()); STATS["trials"] += len(pieces)
        chosen = (places[best][pays, None] + [0, 1]).ravel()
        gains = np.clip(np.nan_to_num(1 - costs[best] / errors), 2.0**-6, 1.0)
        if not pays.any():
            return gains, pays, None
        return gains, pays, (self.runner.run(starts[chosen], halves[chosen], 0).saved, trials.take(chosen))

    def _widths(self, leg: int) -> Floats:
        """One for each row. What is reached may be too small, and the bounds too large."""
        outer = self.outer[self.step]
        reached = self.known.reached[self.step :][: leg + 1].sum(axis=2).max(axis=0)
        width = outer.sum(axis=1)
        mean = np.where(reached > 0, np.sqrt(reached * width), width)
        return np.asarray(np.maximum(mean, reached) + 2.0**-30 * np.abs(outer).max(axis=1) + 1e-100)

    def _errors(self, legs: Legs) -> Floats:
        errors = np.nan_to_num((legs.made / self._scale).sum(axis=1), nan=np.inf, posinf=np.inf)
        return np.where(legs.empty, 0.0, np.where(legs.failed, np.inf, errors))


import collections, os
STATS = collections.Counter()

def _joined(fronts: list[_Front]) -> _Front:
    return _Front(*map(np.concatenate, zip(*fronts, strict=True)))
