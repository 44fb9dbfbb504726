"""How far the bounds are from the goal, and whether more work still brings them nearer."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats, blocks
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.ends import widths

_OUT_OF_REACH, _FEW_STEPS = 4, 4  # times the step at which the bounds are lost, and a few more
_LOST = 2  # times all that a row has been seen to travel
_LONG_RUN = 4  # times the work, over which progress is judged
_LEAST_ADVANCE = 0.1


def excess_shares(excess: Floats, reached: Floats) -> Floats:
    """Of ends over their ceilings: near the gap that they make, and above 0 for any at all."""
    return np.where(excess > 0, np.fmax(1 / (1 + widths(reached) / excess), 1e-300), 0.0)


class Standing(NamedTuple):
    excess: NDArray[np.float32]  # for each step, the sum of its ends' excess shares
    lost_at: int | None  # the first record whose bounds say next to nothing
    slack: float = np.inf  # the most there
    worst: float = 1.0  # the largest excess of any one end

    @classmethod
    def of(cls, best: BestBounds) -> "Standing":
        if (known := _KNOWN.get(best)) is None or known[0] != best.revision:
            known = _KNOWN[best] = best.revision, cls._measured(best)
        return known[1]

    @classmethod
    def _measured(cls, best: BestBounds) -> "Standing":
        ends = best.ends()
        ceiling, excess = best.allowed(), np.empty(len(ends.outer), np.float32)
        furthest, worst = np.full(ends.outer.shape[1:], -np.inf), 0.0
        lost_at, slack = None, np.inf
        for block in blocks(len(excess), furthest.nbytes):
            outer, reached = ends.outer[block], ends.reached[block]
            over = np.where(outer == np.inf, np.inf, outer - ceiling[block])
            shares = excess_shares(over, reached)
            excess[block], worst = shares.sum(axis=(1, 2)), max(worst, float(shares.max()))
            so_far = np.maximum(np.maximum.accumulate(reached, axis=0), furthest)
            travel = np.fmax(so_far.sum(axis=-1, keepdims=True), _noise(so_far))
            furthest, distance = so_far[-1], outer - np.where(reached == -np.inf, so_far, reached)
            lost = np.flatnonzero(((over > 0) & ~(distance <= _LOST * travel)).any(axis=(1, 2)))
            if lost.size and lost_at is None and not best.job.first:  # a function has no steps
                lost_at, slack = block.start + int(lost[0]), float(distance[lost[0]].max())
        return cls(excess, lost_at, slack, worst)

    def within_reach(self, horizon: int) -> int:
        """The last step, up to the horizon, that more work could be expected to bound."""
        if self.lost_at is None:
            return horizon
        return min(horizon, _OUT_OF_REACH * (self.lost_at + _FEW_STEPS))

    def fall_since(self, before: "Standing") -> float:
        """The share of the excess that is gone, among the steps that were not lost."""
        old = before.excess[: before.lost_at][: len(self.excess)].sum()
        return float(1 - self.excess[: before.lost_at].sum() / old) if old else 0.0

    def advances_on(self, before: "Standing") -> bool:
        """Whether bounds that were lost are now found, lost distinctly later, or far nearer.

        Chaos gives up a few more steps for any work, so that does not count.
        """
        if self.lost_at is None or before.lost_at is None:
            return before.lost_at is not None
        if self.lost_at == before.lost_at:
            return self.slack < before.slack / 2
        return self.lost_at > (1 + _LEAST_ADVANCE) * before.lost_at


_KNOWN: WeakKeyDictionary[BestBounds, tuple[int, Standing]] = WeakKeyDictionary()


def _noise(ends: Floats) -> Floats:
    return np.asarray(2.0**-30 * np.abs(np.nan_to_num(ends, neginf=0.0)) + 1e-100)


class Progress:
    """One move's record of how the bounds stood as its work grew."""

    def __init__(self) -> None:
        self._history: list[tuple[float, Standing]] = []

    def note(self, spent: float, standing: Standing) -> Standing | None:
        """Gives the standing at a quarter of this work or less, if there is one."""
        history = self._history
        if not history or spent > 1.25 * history[-1][0]:
            history.append((spent, standing))
        while history[1:] and _LONG_RUN * history[1][0] <= spent:
            del history[0]
        return history[0][1] if _LONG_RUN * history[0][0] <= spent else None
