"""Certified single trajectories, steered towards the extremes of chosen rows and steps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aegen.arguments.boxes import fill, without_subnormals
from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.engine.module import LAST_STEP, Job
from aegen.engine.passes import BLOCKS, Modules
from aegen.refinement.budget import Budget
from aegen.refinement.ends import SIGNS
from aegen.refinement.pieces import CENTRE, HALF, Indices
from aegen.refinement.trajectories.skewed_set import SkewedSet

_ITERATIONS = 14
_GROWTH, _SHRINKAGE = 1.2, 0.5  # of a step while its gradient keeps its sign, and when it flips
_SMALLEST_MOVE = 1e-4
_LONGEST_TAPE = 1 << 18  # entries of all Jacobians, past which lanes would take too much memory
_FIRST_MOVE = 1.0  # from the centre to an end


class Traces(NamedTuple):
    """Trajectories that start and are driven within the declared ranges."""

    fixed: Floats  # (count, inputs, 2); an interval only where the range holds no double
    inputs: Floats  # (count, steps, other inputs, 2), likewise
    enclosures: Floats  # (count, steps + 1, rows, 2)
    endings: Floats
    places: Floats  # (count, skews + states): where each starts in a skewed set
    positions: Floats  # as a Tracer takes them

    def reached(self) -> Floats:
        """Signed ends, for every step from 0."""
        ends = self.enclosures[..., ::-1] * SIGNS
        for own, last_step in zip(ends, self.endings[:, LAST_STEP].tolist(), strict=True):
            own[int(last_step) + 1 :] = -np.inf
        return np.asarray(ends)


class Tracer:
    """Climbs by the sign of the gradient alone, which finds a bang-bang input in one move.

    A position has a number in [-1, 1] for each generator of the initial set, for each input, and
    then, step after step, for each input that varies.
    """

    def __init__(
        self, modules: Modules, layout: Layout, ends: Floats, budget: Budget, steps: int
    ) -> None:
        self.layout, self.ends, self.budget = layout, without_subnormals(ends), budget
        uniform = (True,) * len(layout.uncertain)
        traced = replace(layout, uncertain=uniform, degree=1, entry="trace", lanes=1)
        is_long = steps * len(ends) * layout.rows > _LONGEST_TAPE
        self.module = modules[traced] if is_long else modules.in_lanes(traced)
        self.varying = np.flatnonzero([item.varies for item in layout.model.inputs])
        rows = [[entry.nearest for entry in row] for row in layout.model.generators]
        self.generators = np.array(rows).reshape(layout.states, layout.skews)
        self.places = {  # in a position, of each variable that stands for anything
            j: j - layout.first_skew if argument is None else layout.skews + argument
            for j, argument in enumerate(layout.variables)
            if argument is not None or 0 <= j - layout.first_skew < layout.skews
        }
        self.skewed = SkewedSet(layout.model, self.ends) if layout.skews else None

    def work(self, steps: int) -> float:
        """The most that one climb may cost."""
        return _ITERATIONS * self.work_of_a_run(steps)

    def work_of_a_run(self, steps: int) -> float:
        return self.module.work(Job(steps, blocks=BLOCKS))

    @property
    def first_varying(self) -> int:
        """Where the inputs of the first step start in a position."""
        return self.layout.skews + len(self.ends)

    def movable(self, steps: int) -> Floats:
        """1 for each number of a position that changes the run, else 0."""
        wide = self.ends[:, 2] < self.ends[:, 3]
        once = wide.copy()
        once[self.varying] = False
        return np.concatenate(
            [np.ones(self.layout.skews), once, np.tile(wide[self.varying], steps)]
        )

    def run(self, positions: Floats, steps: int) -> Traces:
        goals = np.full(len(positions), steps)
        return self._trace(positions, goals, np.zeros_like(goals))[0]

    def climb(
        self, steps: Indices, rows: Indices, sides: Indices, position: Floats, move: Floats
    ) -> Iterator[Traces]:
        """Yield ever better trajectories for these ends. It moves `position` in place.

        `move` has the first moves' sizes. A negative one belongs to an adversary, who descends.
        """
        move = move * self.movable(int(steps.max()))
        heading = np.zeros_like(position)
        active = np.arange(len(steps))
        for _ in range(_ITERATIONS):
            traces, gradient = self._trace(position[active], steps[active], rows[active])
            yield traces
            # A slope of zero may be a summit, but may as well be a trough: try a side.
            slope = np.sign(np.nan_to_num(gradient * SIGNS[sides[active], None]))
            slope[slope == 0] = np.where(heading[active] == 0, 1.0, heading[active])[slope == 0]
            turn = slope * heading[active]
            move[active] *= np.select([turn > 0, turn < 0], [_GROWTH, _SHRINKAGE], 1.0)
            heading[active] = slope
            moved = np.clip(position[active] + slope * move[active], -1.0, 1.0)
            going = np.abs(moved - position[active]).max(axis=1) > _SMALLEST_MOVE
            position[active] = moved
            if not (active := active[going]).size:
                return

    def from_cells(self, cells: Floats, steps: int) -> tuple[Floats, Floats]:
        """Positions at the centres of cells, and moves that reach their edges."""
        shape = (len(cells), self.first_varying + steps * len(self.varying))
        position, move = np.zeros(shape), np.full(shape, _FIRST_MOVE)
        for j, place in self.places.items():
            position[:, place], move[:, place] = cells[:, j, CENTRE], cells[:, j, HALF]
        return position, move

    def _trace(self, position: Floats, goals: Indices, rows: Indices) -> tuple[Traces, Floats]:
        count, states, skews = len(position), self.layout.states, self.layout.skews
        arguments = len(self.ends)
        steps = int(goals.max())
        given, position = position, position.copy()
        places = position[:, : skews + states]
        places *= self.skewed.inside if self.skewed else 1.0
        skew, once, each = np.split(position, [skews, skews + arguments], axis=1)
        fixed = _values(once, self.ends)
        fixed, shown = self.skewed.start(fixed, skew) if self.skewed else (fixed, fixed)
        inputs = np.repeat(fixed[:, None, states:], steps, axis=1)
        each = each[:, : steps * len(self.varying)].reshape(count, steps, len(self.varying))
        inputs[:, :, self.varying - states] = _values(each, self.ends[self.varying])

        extra = np.column_stack([goals, rows, skew, inputs.reshape(count, -1)])
        bounds = 2 * self.layout.rows * (steps + 1)
        results = np.empty((count, bounds + states + steps * (arguments - states)))
        job = Job(steps, blocks=BLOCKS)
        endings = self.budget.run(
            self.module, job, lambda c: fill(self.ends, fixed[c]), extra, results
        )

        enclosures, by_state, by_input = np.split(results, [bounds, bounds + states], axis=1)
        by_input = by_input.reshape(count, steps, arguments - states)
        by_step = by_input[:, :, self.varying - states].reshape(count, -1)
        gradient = np.zeros_like(position)
        known = np.column_stack(
            [by_state @ self.generators, by_state, by_input.sum(axis=1), by_step]
        )
        gradient[:, : known.shape[1]] = known
        enclosures = enclosures.reshape(count, steps + 1, -1, 2)
        return Traces(shown, inputs, enclosures, endings, places, given), gradient


def _values(position: Floats, ends: Floats) -> Floats:
    """A double inside each range, as a point interval. A range that has none is taken whole."""
    lo, hi = ends[:, 2], ends[:, 3]
    point = np.clip(lo * ((1 - position) / 2) + hi * ((1 + position) / 2), lo, hi)
    return np.where((lo <= hi)[:, None], point[..., None], ends[:, :2])
