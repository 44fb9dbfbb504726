"""How far the bounds are from the goal, and whether more work still brings them nearer."""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.best_bounds import BestBounds

_LOST = 10  # times all that a row has been seen to travel
_LONG_RUN = 4  # times the work, over which progress is judged
_LEAST_ADVANCE = 0.1


def excess_shares(excess: Floats, reached: Floats) -> Floats:
    """Of ends over their ceilings: near the gap that they make, and above 0 for any at all."""
    width = np.maximum(reached.sum(axis=-1, keepdims=True), 0.0)
    return np.where(excess > 0, np.fmax(1 / (1 + width / excess), 1e-300), 0.0)


class Standing(NamedTuple):
    excess: Floats  # for each step: how far its ends are over their ceilings, each from 0 to 1
    lost_at: int | None  # the first record whose bounds say next to nothing
    slack: float = np.inf  # the most there
    worst: float = 1.0  # the largest excess of any one end

    @classmethod
    def of(cls, best: BestBounds) -> "Standing":
        ends = best.ends()
        over = np.maximum(np.nan_to_num(ends.outer - best.goal.ceiling(ends), nan=np.inf), 0.0)
        shares = excess_shares(over, ends.reached)
        excess, worst = shares.sum(axis=(1, 2)), float(shares.max(initial=0.0))
        travel = np.maximum.accumulate(ends.reached, axis=0).sum(axis=-1, keepdims=True)
        noise = 2.0**-30 * np.abs(ends.reached) + 1e-100
        far = ~(ends.outer - ends.reached <= _LOST * np.maximum(travel, noise))
        lost = np.flatnonzero((far & (over > 0)).any(axis=(1, 2)))
        if not lost.size or best.job.first:  # a function has no steps over which to get lost
            return cls(excess, None, worst=worst)
        return cls(excess, int(lost[0]), float((ends.outer - ends.reached)[lost[0]].max()), worst)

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
