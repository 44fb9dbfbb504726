"""Steers single certified runs towards the least robustness."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

import numpy as np

from aegen.bounds.records import Floats
from aegen.model.properties import Conjunct
from aegen.refinement.pieces import Indices
from aegen.refinement.trajectories.climber import MOST_ITEMS
from aegen.refinement.trajectories.tracer import Tracer, Traces
from aegen.verification.logic.judge import Judge
from aegen.verification.witness import Counterexample, Run, witness_of


class Adversary:
    def __init__(self, judge: Judge, conjuncts: Sequence[Conjunct] = ()) -> None:
        """It keeps a counterexample only if it is given the `conjuncts` of the judge's formula."""
        self.judge, self.conjuncts = judge, conjuncts
        self.least = np.inf  # an upper bound on the robustness of some run
        self.counterexample: Counterexample | None = None
        self._tracer: Tracer | None = None

    @property
    def tracer(self) -> Tracer:
        """At the judge's present fineness."""
        judge = self.judge
        if self._tracer is None or self._tracer.parts != judge.parts:
            self._tracer = Tracer(
                judge.modules, judge.layout, judge.ranges, judge.budget, judge.job, judge.parts
            )
        return self._tracer

    @property
    def steps(self) -> int:
        return self.judge.job.steps * self.judge.parts

    def at_once(self) -> int:
        """How many runs fit in memory."""
        items = (self.steps + 1) * self.judge.layout.tracks + self.tracer.width(self.steps)
        return max(MOST_ITEMS // items, 1)

    def watch(self, traces: Traces, parts: int) -> Floats:
        """Gives an upper bound on each run's robustness."""
        outer = traces.outer()
        upper = self.judge.robustness.upper(outer, parts)
        task, worst = int(np.argmin(upper)), self.counterexample
        self.note(float(upper[task]))
        if self.conjuncts and -upper[task] > (worst.excess if worst else 0.0):
            self.counterexample = self._counterexample(traces, task, parts)
        return upper

    def note(self, upper: float) -> None:
        self.least = min(self.least, upper)

    def try_out(self, positions: Floats) -> Floats:
        return self.watch(self.tracer.run(positions, self.steps), self.judge.parts)

    def descend(self, positions: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """The best position found from each, and its robustness. A move of 0 holds a number."""
        best, least, parts = positions.copy(), np.full(len(positions), np.inf), self.judge.parts

        def aim(traces: Traces, active: Indices) -> tuple[Indices, Indices, Indices]:
            upper = self.watch(traces, parts)
            better = upper < least[active]
            best[active[better]], least[active[better]] = traces.positions[better], upper[better]
            steps, rows, sides = self.judge.robustness.critical(traces.outer(), parts, upper)
            return steps, rows, sides

        steps = np.full(len(positions), self.steps)
        for _ in self.tracer.climb(steps, 0 * steps, 0 * steps, positions.copy(), moves, aim=aim):
            if self.counterexample:
                break
        return best, least

    def _counterexample(self, traces: Traces, task: int, parts: int) -> Counterexample | None:
        robustness, layout = self.judge.robustness, self.judge.layout
        outer = traces.outer()[[task]]
        if not (excess := -float(robustness.upper(outer, parts)[0])) > 0:
            return None

        def broken_by(step: int) -> list[str]:
            return [
                text
                for formula, text in self.conjuncts
                if robustness.bound(formula, outer[:, : step + 1], parts, upper=True)[0] < 0
            ]

        part = bisect_left(range(outer.shape[1]), True, key=lambda step: bool(broken_by(step)))
        step = -(-part // parts)
        witness = witness_of(layout, traces, task, step, robustness.constraints)
        instant = part / parts - (step - 1)
        run, judge = Run.of(traces, task), partial(self._counterexample, parts=parts)
        return Counterexample(excess, step, instant, broken_by(part)[0], witness, run, judge)
