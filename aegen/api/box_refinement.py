"""Refines the boxes of a batch side by side. Where a box is refined changes no bit of it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from aegen.arguments.options import Effort, Method
from aegen.bounds.records import Floats, Records
from aegen.codegen.layout import Layout
from aegen.engine import crews, memory, workers
from aegen.engine.interruptions import INTERRUPTIONS, reason_for, time_left
from aegen.engine.module import Job
from aegen.engine.passes import Modules, Pass
from aegen.refinement.auto import Refined, refine_to_tolerance
from aegen.refinement.budget import MOST_BYTES

MOST_AT_ONCE = 4  # on threads; more would only wait for their turn in Python


class Box(NamedTuple):
    """All that a worker needs to refine one box."""

    layout: Layout
    job: Job  # of the batch's first pass
    method: Method
    effort: Effort
    ranges: Floats
    start: tuple[Records, Floats | None]  # what that pass gave

    def first_pass(self, modules: Modules) -> Pass:
        """Refinement needs every step, also where the batch keeps only the last."""
        job = self.job._replace(first=0) if self.layout.states else self.job
        return Pass(modules.in_lanes(self.layout), job)

    def refine(self, modules: Modules) -> Refined:
        first = self.first_pass(modules)
        skipped = self.job.first - first.job.first
        start = first.run(self.ranges) if skipped else self.start
        return refine_to_tolerance(
            modules, first, self.method, self.ranges, start, self.effort, skipped
        )

    def run(self) -> Refined:
        """On a worker, which has modules of its own."""
        return self.refine(Modules())


class BoxRefinement:
    """`box` makes a box from its number when its turn comes, and `keep` takes the result."""

    def __init__(
        self,
        modules: Modules,
        box: Callable[[int], Box],
        keep: Callable[[int, Refined], None],
        effort: Effort,
        deadline: float | None,
    ) -> None:
        self._modules, self._make, self._store, self._effort = modules, box, keep, effort
        self._deadline = deadline

    def run(self, numbers: Sequence[int]) -> str:
        """Say why some of these boxes were left as they are, or else "done"."""
        try:
            if not self._effort.budget:  # what ends one box ends all
                return self._refine_here(numbers[0])
            if self._effort.executor is None:
                crews.run(self._refine_here, numbers, self._at_once(numbers))
            else:
                self._on_executor(numbers)
        except tuple(INTERRUPTIONS.values()) as error:
            return reason_for(error)
        return "done"

    def _at_once(self, numbers: Sequence[int]) -> int:
        """So few that no box can take the memory that another would have had alone."""
        wanted = min(len(numbers), workers.thread_count(self._effort), MOST_AT_ONCE)
        first = self._box(numbers[0])
        if wanted == 1 or first.effort.time_limit == 0:
            return 1
        from aegen.engine.headroom import headroom

        each = memory.REFINING_COPIES * (first.first_pass(self._modules).nbytes + MOST_BYTES)
        return max(int(min(wanted, headroom() / each)), 1)

    def _on_executor(self, numbers: Sequence[int]) -> None:
        from aegen.engine.dispatch import Dispatch
        from aegen.engine.executors import pool_of

        # This builds the modules once, for all the workers that share this machine's cache.
        self._refine_here(numbers[0])
        rest = numbers[1:]
        pool = pool_of(self._effort.executor)
        if len(rest) < 2 or len(rest) < pool.size():
            for number in rest:  # each spreads its pieces over all the workers
                self._refine_here(number)
        else:
            Dispatch(pool, self._keep).run(((n, self._to_send(n)) for n in rest), self._deadline)

    def _box(self, number: int) -> Box:
        box = self._make(number)
        return box._replace(effort=box.effort._replace(time_limit=time_left(self._deadline)))

    def _to_send(self, number: int) -> Box:
        box = self._box(number)
        return box._replace(effort=box.effort._replace(workers=1, executor=None))

    def _refine_here(self, number: int) -> str:
        refined = self._box(number).refine(self._modules)
        self._keep(number, refined)
        return refined.reason

    def _keep(self, number: int, refined: Refined) -> None:
        self._store(number, refined)
        if refined.reason in INTERRUPTIONS:
            raise INTERRUPTIONS[refined.reason]
