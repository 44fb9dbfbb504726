"""A march: all pieces go on together from step 0, a leg at a time, and are cut as they go.

They hold every state at each step, so the hull of their bounds holds for the whole box.
"""

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.ends import Ends
from aegen.refinement.mid_run.crossing import Crossing, CrowdedError, Front, StuckError
from aegen.refinement.mid_run.legs import LegRunner

# A leg's length depends on where it starts, and not on the horizon.
_SHORTEST_LEG, _LONGEST_LEG, _LEGS_PER_DOUBLING = 6, 2048, 12
_WATCHED = 1000  # times a state's error, for a row that no step reads: its error does not add up
_SHARE_OF_A_LEG = 1 / 32  # of the budget, that a leg may take
_BURST = 4  # or else so many times the work of all before it


class March:
    def __init__(self, runner: LegRunner, known: Ends, allowed: float) -> None:
        """`allowed` is the error that a piece may make on a leg, as a share of the set's width."""
        self.runner, self.reached, self.allowed = runner, known.reached, allowed
        self.outer, self.step = known.outer.copy(), 0  # certified up to this step
        start = runner.start()
        self.front = Front(start.saved, np.ones(1))
        self.is_stuck = bool(start.failed[0])
        self.is_crowded, self.work = False, 0.0

    def is_over(self, horizon: int) -> bool:
        return self.is_stuck or self.step >= horizon

    def advance(self, horizon: int) -> None:
        """Take all the pieces through one leg, or get stuck on it."""
        usual = min(max(self.step // _LEGS_PER_DOUBLING, _SHORTEST_LEG), _LONGEST_LEG)
        steps = min(usual, horizon - self.step)
        leg = range(self.step, self.step + steps)
        crossing = Crossing(self.runner, leg, self._widths(steps), self.allowed * steps / usual)
        budget = self.runner.budget
        before = budget.spent
        try:
            front = crossing.carry(
                self.front, max(_SHARE_OF_A_LEG * budget.total, _BURST * self.work)
            )
        except (StuckError, CrowdedError) as error:
            self.is_stuck, self.is_crowded = True, isinstance(error, CrowdedError)
            return
        self.work += budget.spent - before
        passed = self.outer[self.step + 1 :][:steps]
        np.minimum(passed, crossing.hull, out=passed)
        self.front, self.step = front, self.step + steps

    def _widths(self, steps: int) -> Floats:
        """One for each row. What is reached may be too small, and the bounds too large."""
        rows = self.runner.layout.rows
        outer = self.outer[self.step, :rows]
        reached = self.reached[self.step :, :rows][: steps + 1].sum(axis=2).max(axis=0)
        width = outer.sum(axis=1)
        mean = np.where(reached > 0, np.sqrt(reached * width), width)
        widths: Floats = np.maximum(mean, reached) + 2.0**-30 * np.abs(outer).max(axis=1) + 1e-100
        widths[self.runner.layout.states :] *= _WATCHED * steps
        return widths
