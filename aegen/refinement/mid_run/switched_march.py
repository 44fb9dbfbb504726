"""A march through switches: pieces are cut along the guards, and merged when they are too many.

They hold every state at each step, so the hull of their bounds holds for the whole box.
"""

from collections.abc import Callable

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.engine.module import LAST_STEP
from aegen.refinement.mid_run.choices import choices_for
from aegen.refinement.mid_run.clusters import thinned
from aegen.refinement.mid_run.legs import LegRunner, Legs
from aegen.refinement.mid_run.parting import parted
from aegen.refinement.pieces import Indices, Mask

_LONGEST_LEG = 64
_OUTGROWN, _TRIMS, _LONGEST_UNTRIMMED = 1.5, 3, 8  # times a cell; halvings at once; steps
_BURST = 6  # times the capacity, that one step's cuts may make
_KEPT = 3 / 4  # of the capacity, after a merge
_HARMLESS = 1 / 256  # over the capacity: the error of a step, as a share of the set's width
_RESCUES = 8  # halvings of a piece that stops


class SwitchedMarch:
    def __init__(
        self, runner: LegRunner, capacity: int, may_start: Callable[[Floats], Mask]
    ) -> None:
        """`may_start` says which boxes may hold a state of the initial set."""
        self.runner, self.capacity, self._may_start = runner, capacity, may_start
        start = runner.start()
        self.saved, self.is_stuck = start.saved, bool(start.failed[0])
        self.step, self._length = 0, 1
        self._trimmed, self._cell = 0, np.full(runner.layout.states, np.inf)  # of the last merge
        self.outer: list[Floats] = []  # the signed ends of each leg

    def advance(self, horizon: int) -> None:
        """Take all the pieces through one leg, which ends before a step with a switch."""
        runner, scale = self.runner, self._widths()
        saved = self._resized(scale)
        for _ in range(_RESCUES):
            if saved is None or not len(saved):
                break
            legs = self._run(saved, min(self._length, horizon - self.step))
            if (steps := legs.outer.shape[1]) == 1:
                stopped = legs.failed & ~legs.empty & (legs.meetings["number"] == 0)
                if stopped.any() and len(saved) < _BURST * self.capacity:
                    saved = self._halved(saved, np.flatnonzero(stopped), scale)
                    continue
                most, harmless = _BURST * self.capacity, _HARMLESS / self.capacity
                legs = parted(runner, saved, legs, self.step, scale, harmless, most)
            legs = legs.take(~legs.empty)
            if legs.failed.any() or not len(legs.saved):
                break
            self.outer.append(legs.outer.max(axis=0))
            self.saved, self.step = legs.saved, self.step + steps
            return
        self.is_stuck = True

    def _run(self, saved: Records, steps: int) -> Legs:
        """Either a single step, or as many of these as pass without a tear or a stop."""
        runner = self.runner
        legs = runner.run(saved, runner.no_cuts(len(saved)), steps, self.step)
        held = legs.take(~legs.empty)
        clear = int(
            np.minimum(held.meetings["step"], held.endings[:, LAST_STEP]).min(initial=steps)
        )
        if clear < steps and steps > 1:
            legs = runner.run(saved, runner.no_cuts(len(saved)), max(clear, 1), self.step)
        longest = _LONGEST_UNTRIMMED if runner.layout.generators else _LONGEST_LEG
        self._length = min(2 * steps, longest) if clear == steps else 1
        return legs

    def _resized(self, scale: Floats) -> Records | None:
        """Small pieces follow curves and guards closely, so all the capacity is put to use.

        Merges and inputs make pieces grow, so those that outgrow their cells are halved first.
        """
        saved, states = self.saved, self.runner.layout.states
        if len(saved) > self.capacity or self.step >= self._trimmed + _LONGEST_UNTRIMMED:
            self._trimmed = self.step
            for _ in range(_TRIMS):
                large = np.flatnonzero((_extents(saved, states) > _OUTGROWN * self._cell).any(1))
                if not large.size or len(saved) + len(large) > _BURST * self.capacity:
                    break
                saved = self._halved(saved, large, scale)
        if len(saved) > self.capacity:
            if (fewer := thinned(self.runner, saved, int(_KEPT * self.capacity))) is None:
                return None
            saved, self._cell = fewer
        while len(saved) and (room := self.capacity // 2 - len(saved)) > len(saved) // 4:
            sizes = (_extents(saved, states) / scale[:states]).max(axis=1)
            if not sizes.max() > 1 / self.capacity:
                break
            largest = np.argsort(-sizes)[: min(room, (sizes >= sizes.max() / 2).sum())]
            saved = self._halved(saved, largest, scale)
            if not self.step:
                saved = saved[self._may_start(saved["box"].view(np.float64))]
        return saved

    def _halved(self, saved: Records, chosen: Indices, scale: Floats) -> Records:
        """Along the long axis, with what is parallel to it; or else along the longest variable."""
        cuts, swelling = choices_for(self.runner, saved[chosen], scale, _HARMLESS / self.capacity)
        cuts = np.repeat(np.where(np.isfinite(swelling[:, -2]), cuts[:, -2], cuts[:, 0]), 2)
        cuts["cell"] = np.tile([[-0.5, 0.5], [0.5, 0.5]], (len(chosen), 1))
        halves = self.runner.cut(np.repeat(saved[chosen], 2), cuts, self.step)
        return np.concatenate([np.delete(saved, chosen), halves])

    def _widths(self) -> Floats:
        box = self.saved["box"].view(np.float64)
        lo, hi = box[..., 0].min(axis=0), box[..., 1].max(axis=0)
        return np.asarray(hi - lo + 2.0**-30 * np.maximum(-lo, hi) + 1e-100)


def _extents(saved: Records, states: int) -> Floats:
    """(pieces, states): the width of each form."""
    columns = np.abs(saved["terms"][:, 1:]).sum(axis=1) + np.abs(saved["generators"]).sum(axis=1)
    return np.asarray(2 * columns[:, :states])
