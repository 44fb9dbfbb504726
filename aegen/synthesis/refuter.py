"""Shows boxes unsafe: one choice of all the other inputs that breaks the property all over each."""

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.pieces import CENTRE
from aegen.refinement.trajectories.scatter import random_positions
from aegen.synthesis.space import Space
from aegen.verification.logic.adversary import Adversary
from aegen.verification.logic.judge import Judge

_SCATTERED, _REMEMBERED = 32, 3  # starts for the first boxes, and from the latest ones
_FIRST_MOVE = 0.5


class Refuter:
    def __init__(self, judge: Judge, space: Space) -> None:
        self.judge, self.space, self._adversary = judge, space, Adversary(judge)
        self._starts: Floats | None = None
        self._random = np.random.default_rng(0)

    def examine(self, worst: Floats) -> Records:
        """The runs of the best choice for each box. `worst` is a cell in each to start from."""
        adversary, tracer = self._adversary, self._adversary.tracer
        if self._starts is None or self._starts.shape[1] != tracer.width(adversary.steps):
            count = min(_SCATTERED, adversary.at_once())
            self._starts = random_positions(tracer, self._random, count, adversary.steps)
        size = max(adversary.at_once() // (len(self._starts) + 1), 1)
        chunks = [
            self._choose(worst[k : k + size], self._starts) for k in range(0, len(worst), size)
        ]
        positions = np.concatenate(chunks)
        self._starts = positions[self._random.permutation(len(positions))[:_REMEMBERED]]
        cells, timed = tracer.as_cells(positions, adversary.steps)
        cells[:, self.space.variables] = worst[:, self.space.variables]
        return self.judge.examine(*self.space.tasks(cells), timed)

    def _choose(self, worst: Floats, known: Floats) -> Floats:
        adversary, tracer = self._adversary, self._adversary.tracer
        held = [tracer.places[j] for j in self.space.variables]
        own, _ = tracer.from_cells(worst, adversary.steps)
        starts = np.concatenate([own[:, None], np.tile(known, (len(worst), 1, 1))], axis=1)
        starts[..., held] = worst[:, None, self.space.variables, CENTRE]
        least = adversary.try_out(starts.reshape(-1, starts.shape[2])).reshape(len(worst), -1)
        moves = np.full_like(own, _FIRST_MOVE)
        moves[:, held] = 0.0
        return adversary.descend(starts[np.arange(len(worst)), least.argmin(axis=1)], moves)[0]
