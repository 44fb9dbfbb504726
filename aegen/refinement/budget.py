"""Limits on refinement. Work is counted, not timed, so that every run does the same."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from aegen.arguments.options import Effort
from aegen.bounds.records import Floats
from aegen.engine import interruptions, memory, workers
from aegen.engine.module import Job, Module

DEFAULT_WORK = 1.5e11  # in the units of Module.work: some seconds on one core
SHARE_OF_A_ROUND = 1 / 16  # of the work, so that limits and Ctrl-C lose little
MOST_BYTES = 1 << 27  # of the bounds of all the pieces that are still open

_WORK_OF_A_CALL = 1e7  # Python's share
WORK_OF_AN_ITEM = 250  # numpy's, for each double that C returns


class OverBudgetError(Exception):
    """The next run would cost more than is left."""


class Budget:
    def __init__(self, effort: Effort) -> None:
        self.effort = effort
        self.total = DEFAULT_WORK * effort.budget
        self.spent = 0.0
        self.cut_short: type[BaseException] | None = None  # by what must end all later work too
        self._deadline = interruptions.deadline_in(effort.time_limit)

    @property
    def left(self) -> float:
        return self.total - self.spent

    def part(self, work: float) -> "Budget":
        """For a small task that runs here and unseen. Its caller charges what it spent."""
        part = copy.copy(self)
        part.effort, part.total, part.spent = Effort(workers=1), work, 0.0
        return part

    @contextmanager
    def portion(self, work: float) -> Iterator["Budget"]:
        """For a task that may take no more than this. What it spends is charged here."""
        portion = copy.copy(self)
        portion.total, portion.spent = max(min(work, self.left), 0.0), 0.0
        try:
            yield portion
        finally:
            self.charge(portion.spent)
        if portion.cut_short:
            self.cut_short = portion.cut_short

    def check(self) -> None:
        """Raise if nothing is left, before a module is built in vain."""
        if self.cut_short:
            raise self.cut_short
        if self.left <= 0:
            raise OverBudgetError
        self.check_time()

    def check_time(self) -> None:
        interruptions.heed()
        if self.cut_short is KeyboardInterrupt:
            raise KeyboardInterrupt
        interruptions.check_deadline(self._deadline)

    def charge(self, work: float) -> None:
        self.spent += work

    def run(
        self,
        module: Module,
        job: Job,
        ranges: workers.Ranges,
        extra: Floats | None,
        results: NDArray[Any],
    ) -> Floats:
        """As `workers.run`, if the budget and the time limit allow."""
        self.check()
        work = len(results) * module.work(job) + WORK_OF_AN_ITEM * results.nbytes / 8
        if work > self.left:
            raise OverBudgetError
        memory.require(results.nbytes, copies=memory.REFINING_COPIES)
        self.charge(work + _WORK_OF_A_CALL)
        endings = workers.run(module, job, ranges, extra, results, self.effort, self._deadline)
        if len(results):
            self.charge(module.work_done(job, endings) - len(results) * module.work(job))
        return endings
