"""Certified single trajectories, steered towards the extremes of chosen rows and steps."""

import math
from collections.abc import Callable, Iterator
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
from aegen.refinement.trajectories.cut_set import CutSet
from aegen.refinement.trajectories.skewed_set import SkewedSet

_ITERATIONS = 14
_GROWTH, _SHRINKAGE = 1.2, 0.5  # of a step while its gradient keeps its sign, and when it flips
_SMALLEST_MOVE = 1e-4
_LONGEST_TAPE = 1 << 18  # entries of all Jacobians, past which lanes would take too much memory
_FEWEST_SLICES, _MOST_SLICES = 64, 2048  # of a whole run, unless it has more steps
_COARSER = 256  # of the integration, since a single run has no width to be measured against
_FIRST_MOVE = 1.0  # from the centre to an end


class Traces(NamedTuple):
    """Trajectories that start and are driven within the declared ranges."""

    fixed: Floats  # (count, inputs, 2); an interval only where the range holds no double
    inputs: Floats  # (count, periods, slices, other inputs, 2), likewise
    # (count, steps + 1, tracks, 2). Over a period: a level that it gets up to, and one down to.
    enclosures: Floats
    instants: Floats  # (count, steps + 1, a flow's rows, 2): the shares of the period by then
    between: Floats  # likewise: an interval that holds it since the step before
    endings: Floats
    places: Floats  # (count, skews + states): where each starts in a skewed set
    positions: Floats  # as a Tracer takes them
    tracer: "Tracer"

    def reached(self) -> Floats:
        """Signed ends, for every step from 0."""
        ends = self.enclosures[..., ::-1] * SIGNS
        for own, last_step in zip(ends, self.endings[:, LAST_STEP].tolist(), strict=True):
            own[int(last_step) + 1 :] = -np.inf
        return np.asarray(ends)

    def outer(self) -> Floats:
        """Signed ends that hold each run, and are infinite past its last certified step."""
        rows = self.enclosures.shape[2] - self.between.shape[2]
        ends = np.concatenate([self.enclosures[:, :, :rows], self.between], axis=2) * SIGNS
        ends[np.arange(ends.shape[1]) > self.endings[:, LAST_STEP, None]] = np.inf
        return np.asarray(ends)


Aim = Callable[[Traces, Indices], tuple[Indices, Indices, Indices]]


def traced_layout(layout: Layout) -> Layout:
    uniform = (True,) * len(layout.uncertain)
    return replace(layout, uncertain=uniform, degree=1, entry="trace", lanes=1)


def slices_for(layout: Layout, job: Job) -> int:
    """The values that a signal takes in a period: about one for each integration step."""
    if not any(map(layout.is_signal, range(len(layout.uncertain)))):
        return 1
    steps = max(job.steps, 1)
    wanted = max(min(job.pace.moves / 2, _MOST_SLICES / steps), _FEWEST_SLICES / steps, 1)
    return 1 << int(wanted).bit_length() - 1


class Tracer:
    """Climbs by the sign of the gradient alone, which finds a bang-bang input in one move.

    A position has a number in [-1, 1] for each generator of the initial set, for each input, and
    then, slice after slice of each step, for each input that varies. One that is not a signal keeps
    the value of a step's first slice. With `parts`, a flow's period is so many steps.
    """

    def __init__(
        self,
        modules: Modules,
        layout: Layout,
        ends: Floats,
        budget: Budget,
        job: Job,
        parts: int = 1,
    ) -> None:
        self.layout, self.ends, self.budget = layout, without_subnormals(ends), budget
        traced = traced_layout(layout)
        self.slices, self.parts = max(slices_for(layout, job), parts), parts
        moves = max(job.pace.moves, self.slices)
        self._job = job.of_steps(
            0, blocks=BLOCKS, slices=self.slices // parts, accuracy=job.accuracy * _COARSER,
            pace=job.pace._replace(moves=moves),
        ).in_parts(parts)  # fmt: skip
        is_long = job.steps * self.slices * len(ends) * layout.rows > _LONGEST_TAPE
        self.module = modules[traced] if is_long else modules.in_lanes(traced)
        self.varying = np.flatnonzero([item.varies for item in layout.model.inputs])
        self._is_held = np.array([not layout.is_signal(a) for a in self.varying.tolist()], bool)
        rows = [[entry.nearest for entry in row] for row in layout.model.generators]
        self.generators = np.array(rows).reshape(layout.states, layout.skews)
        self.places = {  # in a position, of each variable that stands for anything
            j: j - layout.first_skew if argument is None else layout.skews + argument
            for j, argument in enumerate(layout.variables)
            if argument is not None or 0 <= j - layout.first_skew < layout.skews
        }
        self.skewed = SkewedSet(layout.model, self.ends) if layout.skews else None
        self.cut_set = CutSet(layout, self.first_varying, self.starts) if layout.fences else None

    def work(self, steps: int) -> float:
        """The most that one climb may cost."""
        return _ITERATIONS * self.work_of_a_run(steps)

    def work_of_a_run(self, steps: int) -> float:
        return self.module.work(self._job._replace(steps=steps))

    @property
    def first_varying(self) -> int:
        """Where the inputs of the first step start in a position."""
        return self.layout.skews + len(self.ends)

    def periods(self, steps: int) -> int:
        """Those that have inputs."""
        return -(-steps // self.parts) + self.layout.reads_ahead

    def inside(self, positions: Floats) -> Floats:
        """The same, with each start drawn into the initial set."""
        return self.cut_set.inside(positions) if self.cut_set else positions

    def width(self, steps: int) -> int:
        """Of a position."""
        return self.first_varying + self.periods(steps) * self.slices * len(self.varying)

    def _with_mean_inputs(self, positions: Floats) -> Floats:
        """The same with one value of each input for a step, and so no longer positions."""
        once, each = np.split(positions, [self.first_varying], axis=1)
        steps = each.shape[1] // (self.slices * len(self.varying) or 1)
        means = self._by_slice(each, steps).mean(axis=2)
        return np.column_stack([once, means.reshape(len(once), -1)])

    def movable(self, steps: int) -> Floats:
        """1 for each number of a position that changes the run, else 0."""
        wide = self.ends[:, 2] < self.ends[:, 3]
        once = wide.copy()
        once[self.varying] = False
        each = np.tile(wide[self.varying], (self.periods(steps), self.slices, 1))
        each[:, 1:, self._is_held] = False
        return np.concatenate([np.ones(self.layout.skews), once, each.ravel()])

    def run(self, positions: Floats, steps: int) -> Traces:
        goals = np.full(len(positions), steps)
        return self._trace(positions, goals, np.zeros_like(goals), np.zeros_like(goals))[0]

    def follow(self, fixed: Floats, inputs: Floats, steps: int, budget: Budget) -> Traces:
        """The runs from these very values, whose enclosures hold for all in their intervals.

        No generator is added to a start, and only `where` is checked of it. They have no positions.
        """
        aims = np.zeros((len(fixed), 3 + self.layout.skews))
        aims[:, 0] = steps
        bounds, *_ = self._call(fixed, inputs, aims, steps, budget)
        return Traces(fixed, inputs, *bounds, aims[:, :0], aims[:, :0], self)

    def climb(
        self,
        steps: Indices,
        rows: Indices,
        sides: Indices,
        position: Floats,
        move: Floats,
        least: Floats | float = 0.0,
        aim: Aim | None = None,
    ) -> Iterator[Traces]:
        """Yield ever better trajectories for these ends. It moves `position` in place.

        `move` has the first moves' sizes. A negative one belongs to an adversary, who descends.
        A climb ends when its next move promises a gain, but less than `least`. With `aim`, each
        move heads for the ends that this gives for the runs so far and their numbers.
        """
        move = move * self.movable(int(steps.max()))
        heading = np.zeros_like(position)
        active = np.arange(len(steps))
        for _ in range(_ITERATIONS):
            goals = steps[active], rows[active], sides[active]
            if aim:
                goals = aim(self.run(position[active], int(steps.max())), active)
            traces, gradient = self._trace(position[active], *goals)
            yield traces
            # A slope of zero may be a summit, but may as well be a trough: try a side.
            slope = np.sign(np.nan_to_num(gradient * SIGNS[goals[2], None]))
            slope[slope == 0] = np.where(heading[active] == 0, 1.0, heading[active])[slope == 0]
            turn = slope * heading[active]
            move[active] *= np.select([turn > 0, turn < 0], [_GROWTH, _SHRINKAGE], 1.0)
            heading[active] = slope
            moved = np.clip(position[active] + slope * move[active], -1.0, 1.0)
            going = np.abs(moved - position[active]).max(axis=1) > _SMALLEST_MOVE
            promise = np.abs(gradient * (moved - position[active])).sum(axis=1)
            is_slight = (promise > 0) & (promise < np.broadcast_to(least, len(steps))[active])
            # A slope says little of an edge, where a pole may be near.
            going &= ~is_slight | ((np.abs(moved) == 1) & (moved != position[active])).any(axis=1)
            position[active] = moved
            if not (active := active[going]).size:
                return

    def from_cells(self, cells: Floats, steps: int) -> tuple[Floats, Floats]:
        """Positions at the centres of cells, and moves that reach their edges."""
        shape = (len(cells), self.width(steps))
        position, move = np.zeros(shape), np.full(shape, _FIRST_MOVE)
        for j, place in self.places.items():
            position[:, place], move[:, place] = cells[:, j, CENTRE], cells[:, j, HALF]
        return position, move

    def as_cells(self, positions: Floats, steps: int) -> tuple[Floats, tuple[int, ...]]:
        """Points for a pass: of its variables, then of the timed inputs that it gives too."""
        positions, layout = self._with_mean_inputs(self.inside(positions)), self.layout
        within = np.searchsorted(self.varying, np.array(layout.generators, int))
        periods = np.arange(-(-steps // self.parts))[:, None]
        timed = (self.first_varying + periods * len(self.varying) + within).ravel()
        cells = np.zeros((len(positions), len(layout.variables) + len(timed), 2))
        cells[:, [*self.places], CENTRE] = positions[:, [*self.places.values()]]
        cells[:, len(layout.variables) :, CENTRE] = positions[:, timed]
        return cells, tuple(range(len(timed)))

    def starts(self, positions: Floats) -> Floats:
        """The value of each input, in plain floating point, from the first part of positions."""
        skew, once = np.split(positions, [self.layout.skews], axis=1)
        values = _values(once, self.ends)[..., 0]
        values[:, : self.layout.states] += skew @ self.generators.T
        return values

    def _by_slice(self, each: Floats, steps: int) -> Floats:
        shape = (len(each), steps, self.slices, len(self.varying))
        values = each[:, : math.prod(shape[1:])].reshape(shape)
        return np.where(self._is_held, values[:, :, :1], values) if self.slices > 1 else values

    def _trace(
        self, position: Floats, goals: Indices, tracks: Indices, sides: Indices
    ) -> tuple[Traces, Floats]:
        layout = self.layout
        steps = -(-int(goals.max()) // self.parts) * self.parts
        states, skews, arguments = layout.states, layout.skews, len(self.ends)
        given, position, periods = position, self.inside(position).copy(), self.periods(steps)
        places = position[:, : skews + states]
        places *= self.skewed.inside if self.skewed else 1.0
        skew, once, each = np.split(position, [skews, skews + arguments], axis=1)
        fixed = _values(once, self.ends)
        fixed, shown = self.skewed.start(fixed, skew) if self.skewed else (fixed, fixed)
        inputs = np.tile(fixed[:, None, None, states:], (1, periods, self.slices, 1, 1))
        varied = _values(self._by_slice(each, periods), self.ends[self.varying])
        inputs[:, :, :, self.varying - states] = varied

        aims = np.column_stack([goals, tracks, sides, skew])
        bounds, by_state, by_input = self._call(fixed, inputs, aims, steps, self.budget)
        gradient = np.zeros_like(position)
        known = self._gradient(by_state, by_input.reshape(inputs.shape[:-1]))
        gradient[:, : known.shape[1]] = known
        if self.cut_set:
            gradient = self.cut_set.gradient(given, gradient)
        return Traces(shown, inputs, *bounds, places, given, self), gradient

    def _call(
        self, fixed: Floats, inputs: Floats, aims: Floats, steps: int, budget: Budget
    ) -> tuple[tuple[Floats, Floats, Floats, Floats], Floats, Floats]:
        """The four certified fields of Traces, then the gradients in the states and the inputs.

        `aims` has each run's step, track and side, and its position along the generators.
        """
        layout, count, states = self.layout, len(fixed), self.layout.states
        extra = np.column_stack([aims, inputs.reshape(count, -1)])
        bounds = 2 * (3 * layout.tracks - 2 * layout.rows) * (steps + 1)
        results = np.empty((count, bounds + states + inputs[0].size // 2))
        job = self._job._replace(steps=steps)
        endings = budget.run(self.module, job, lambda c: fill(self.ends, fixed[c]), extra, results)

        pairs, by_state, by_input = np.split(results, [bounds, bounds + states], axis=1)
        splits = [layout.tracks, 2 * layout.tracks - layout.rows]
        enclosures, instants, between = np.split(pairs.reshape(count, steps + 1, -1, 2), splits, 2)
        return (enclosures, instants, between, endings), by_state, by_input

    def _gradient(self, by_state: Floats, by_input: Floats) -> Floats:
        """In a position, from that in the states and in each slice's inputs."""
        by_slice = by_input[..., self.varying - self.layout.states]
        by_slice[:, :, 0, self._is_held] = by_slice[..., self._is_held].sum(axis=2)
        once = [by_state @ self.generators, by_state, by_input.sum(axis=(1, 2))]
        return np.column_stack([*once, by_slice.reshape(len(by_state), -1)])


def _values(position: Floats, ends: Floats) -> Floats:
    """A double inside each range, as a point interval. A range that has none is taken whole."""
    lo, hi = ends[:, 2], ends[:, 3]
    point = np.clip(lo * ((1 - position) / 2) + hi * ((1 + position) / 2), lo, hi)
    return np.where((lo <= hi)[:, None], point[..., None], ends[:, :2])
