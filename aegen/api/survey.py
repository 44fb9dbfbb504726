"""What a result of the method `auto` keeps, so that it can look closer at any one step."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from aegen.arguments.options import Effort
from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.engine.module import Job, paced
from aegen.engine.passes import Modules

if TYPE_CHECKING:
    from aegen.bounds.region import Region
    from aegen.refinement.budget import Budget
    from aegen.regions.questions import Step

_UNASKED = 1 / 8  # of the budget, for what a volume or a plot looks up by itself


class Survey:
    """Each method takes a step, and the outer intervals that the result has for it."""

    def __init__(
        self,
        modules: Modules | None,
        layout: Layout,
        job: Job,
        ending: Floats | None,
        ranges: Floats,
        effort: Effort,
    ) -> None:
        """The layout, the job and the ending are the first pass's."""
        self._modules, self._first = modules, (layout, job, ending)
        self._ranges, self._effort = ranges, effort

    def __reduce__(self) -> tuple[Any, ...]:
        return Survey, (None, *self._first, self._ranges, self._later())

    def find_region(
        self, rows: Sequence[int], step: int, box: Floats, budget: Budget
    ) -> tuple[Region, str | None]:
        return self._step(step, box).region(rows, budget)

    def region(self, rows: Sequence[int], step: int, box: Floats) -> Region:
        return self.find_region(rows, step, box, self._budget(_UNASKED))[0]

    def volume(self, step: int, box: Floats) -> tuple[float, float]:
        return self._step(step, box).volume(self._budget(_UNASKED))

    def holds(self, point: Sequence[Fraction], step: int, box: Floats) -> bool | None:
        return self._step(step, box).holds(point, self._budget(1.0))

    @property
    def tolerance(self) -> float:
        return self._effort.tolerance

    def _later(self) -> Effort:
        """The caller's executor and progress line may be gone by then."""
        return self._effort._replace(executor=None, progress=None)

    def _budget(self, share: float) -> Budget:
        from aegen.refinement.budget import Budget

        return Budget(self._later()._replace(budget=share * self._effort.budget))

    def _step(self, step: int, box: Floats) -> Step:
        from aegen.regions.questions import Step

        self._modules, (layout, job, ending) = self._modules or Modules(), self._first
        job = job if ending is None else paced(job, ending)
        job = job._replace(steps=step if layout.states else 1)
        return Step(self._modules.in_lanes(layout), job, self._ranges, box)
