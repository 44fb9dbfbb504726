"""A proof by cases: cells are halved until all the runs of each meet the formula."""

import numpy as np

from aegen.refinement.budget import MOST_BYTES
from aegen.refinement.halving import Parts
from aegen.refinement.pieces import whole_cell
from aegen.refinement.trajectories.scatter import random_positions
from aegen.verification.logic.adversary import Adversary

_WORST = 8  # cases from which runs start, and whose centres are looked at
_SCATTERED = 128
_FREE_ROUNDS = 3  # before the first search for a witness, which needs a build
_SHARE_OF_A_SEARCH = 1 / 64  # of the budget
_PATIENCE = 1 / 16  # of the budget, for a witness once there can be no proof


class Casework:
    def __init__(self, adversary: Adversary) -> None:
        self.adversary, self.judge = adversary, adversary.judge
        self.open: Parts | None = None
        self.spent, self.rounds = 0.0, 0
        self.is_stuck = False  # whether some single point cannot be proved
        self._least_proved = np.inf
        self._deadline, self._due = np.inf, 0.0  # in work spent here; the latter for a search
        self._random = np.random.default_rng(0)

    @property
    def lower(self) -> float:
        """On the robustness of every run."""
        if self.open is None:
            return -np.inf
        return float(self.open.found["lower"].min(initial=self._least_proved))

    @property
    def is_over(self) -> bool:
        return self.lower > 0 or bool(self.adversary.counterexample) or self.spent > self._deadline

    def work(self, until: float) -> None:
        """Go on until it has spent so much in all."""
        budget = self.judge.budget
        while not self.is_over and self.spent < until:
            before = budget.spent
            self._round()
            self.spent, self.rounds = self.spent + budget.spent - before, self.rounds + 1

    def close(self) -> None:
        self._deadline = -np.inf

    def _round(self) -> None:
        judge = self.judge
        if self.open is None:
            whole = Parts.of(whole_cell(len(judge.layout.variables))[None], judge.examine)
            self._keep(whole.without(np.arange(1)), whole)
            return
        if self.open.nbytes > MOST_BYTES:
            raise MemoryError
        order = np.argsort(self.open.found["lower"], kind="stable")
        self._look_closely(self.open.take(order[:_WORST]))
        chosen = order[: judge.affordable(runs=4)]
        chosen = chosen[self.open.take(chosen).merits().max(axis=1) > -np.inf]
        if not chosen.size:
            self._give_up(0.0)
        elif not self.is_over:
            halves = self.open.take(chosen).measured(judge.examine).halves(judge.examine)
            self._keep(self.open.without(chosen), halves)

    def _keep(self, others: Parts, made: Parts) -> None:
        lower, proved = made.found["lower"], made.found["lower"] > 0
        self._least_proved = float(lower[proved].min(initial=self._least_proved))
        self.adversary.note(float(made.found["upper"].min()))
        self.open = others.joined(made.without(proved))

    def _look_closely(self, worst: Parts) -> None:
        """What a single point lacks, no cut gives: it has a witness, or needs finer times."""
        judge, centres = self.judge, worst.cells * [1.0, 0.0]
        found = judge.examine(centres)
        fails = found["lower"] < 0
        is_due = self.rounds >= _FREE_ROUNDS and self.spent >= self._due
        if is_due or (fails.any() and not self.is_stuck):
            self._search(worst)
        blurred = fails | (found["upper"] > 4 * found["lower"])
        may_sharpen = self.rounds.bit_count() == 1 or (fails.any() and not self.is_stuck)
        if self.is_over or not may_sharpen:
            return
        if judge.sharpen(centres[blurred], found[blurred]):
            assert self.open is not None
            self.open.ages[:], self._due = np.inf, 0.0
        elif fails.any() and not judge.layout.tears:  # where a point on an edge says nothing
            self._give_up(_PATIENCE * judge.budget.total * (len(judge.layout.variables) > 1))

    def _give_up(self, patience: float) -> None:
        self.is_stuck, self._deadline = True, min(self._deadline, self.spent + patience)

    def _search(self, worst: Parts) -> None:
        adversary, tracer, steps = self.adversary, self.adversary.tracer, self.adversary.steps
        self._due = 2 * self.spent
        runs = _SHARE_OF_A_SEARCH * self.judge.budget.total / tracer.work_of_a_run(steps)
        count = max(int(min(_SCATTERED, runs / 2, adversary.at_once())), 1)
        scattered = random_positions(tracer, self._random, count, steps)
        order = np.argsort(adversary.try_out(scattered), kind="stable")
        count = -(-count * _WORST // _SCATTERED)
        positions, moves = tracer.from_cells(worst.cells[:count], steps)
        starts = scattered[order[:count]]
        if not adversary.counterexample:
            adversary.descend(np.vstack([positions, starts]), np.vstack([moves, 0 * starts + 0.5]))
