"""A swarm of plain floating-point runs that spreads over all that a map's inputs can reach.

A gradient does not see when a switch happens, so no climb learns to hasten or delay one. Here every
run branches at every step, and those at the rim of the swarm are kept. It certifies nothing.
"""

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.ends import SIGNS
from aegen.refinement.pieces import Indices
from aegen.refinement.trajectories.tracer import Tracer
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

_NEIGHBOURHOOD = 4  # in cells, along each axis
_NOTCH = 1.1  # by which the cells' size follows the number of those in use
_WORK_OF_A_STEP, _WORK_OF_A_VALUE = 5e6, 300  # numpy's


class Swarm:
    def __init__(self, tracer: Tracer, size: int, random: np.random.Generator) -> None:
        self.tracer, self.size, self._random = tracer, size, random
        self._program = lower(tracer.layout.model, tracer.layout.watched)
        starts = random.uniform(-1.5, 1.5, (size, tracer.first_varying)).clip(-1.0, 1.0)
        self._starts = tracer.inside(starts)
        self._values = tracer.starts(self._starts)
        self._history: list[tuple[Indices, Floats]] = []  # each run's parent and inputs
        self._leaders: list[Indices] = []  # the run that is furthest towards each end
        self._cell = 1 / size

    def work_of_a_step(self) -> float:
        values = len(self._program.graph.nodes) + 8 * self.tracer.layout.states
        return _WORK_OF_A_STEP + _WORK_OF_A_VALUE * self.size * values / 4

    def advance(self) -> None:
        """Each run goes on with some extreme inputs, and with their opposites."""
        tracer, layout, count = self.tracer, self.tracer.layout, len(self._values)
        pushes = self._random.choice([-1.0, 1.0], (count, len(tracer.varying)))
        pushes, parents = np.concatenate([pushes, -pushes]), np.tile(np.arange(count), 2)
        values, ends = self._values[parents], tracer.ends[tracer.varying]
        values[:, tracer.varying] = np.where(pushes > 0, ends[:, 3], ends[:, 2])
        time = len(self._history) * (layout.model.period or 1.0)
        rows = np.array(evaluate(self._program, [*values.T, time])).T
        values[:, : layout.states] = rows[:, : layout.states]
        leaders = np.nan_to_num(rows[..., None] * SIGNS, nan=-np.inf).argmax(axis=0)
        kept = np.union1d(self._rim(np.nan_to_num(rows[:, : layout.states])), leaders)
        self._history.append((parents[kept], pushes[kept]))
        self._leaders.append(np.searchsorted(kept, leaders))
        self._values = values[kept]

    def positions(self, steps: Indices, rows: Indices, sides: Indices) -> Floats:
        """Of the runs that lead towards these ends, all past step 0."""
        tracer, last = self.tracer, int(steps.max())
        runs = np.array(
            [self._leaders[k - 1][i, s] for k, i, s in zip(steps, rows, sides, strict=True)]
        )
        pushes = np.zeros((len(runs), tracer.periods(last), len(tracer.varying)))
        for step in reversed(range(last)):
            own, (parents, inputs) = steps > step, self._history[step]
            pushes[own, step], runs[own] = inputs[runs[own]], parents[runs[own]]
        return np.column_stack([self._starts[runs], pushes.reshape(len(runs), -1)])

    def _rim(self, states: Floats) -> Indices:
        """From each cell of a grid, the run that is furthest from the middle of its neighbours."""
        places = (states - states.min(axis=0)) / (np.ptp(states, axis=0) + 1e-300) / self._cell
        places = np.nan_to_num(places) + self._random.uniform(0, _NEIGHBOURHOOD, states.shape[1])
        mixer = self._random.integers(1 << 62, size=states.shape[1])
        cells, areas = (
            np.unique((places / side).astype(np.int64) @ mixer, return_inverse=True)[1]
            for side in (1, _NEIGHBOURHOOD)
        )
        middles = np.array([np.bincount(areas, axis) for axis in places.T]) / np.bincount(areas)
        order = np.argsort(-np.linalg.norm(places - middles.T[areas], axis=1), kind="stable")
        firsts = np.sort(np.unique(cells[order], return_index=True)[1])
        self._cell = max(self._cell * _NOTCH ** np.sign(len(firsts) - 0.8 * self.size), 2.0**-30)
        return order[firsts[: self.size]]
