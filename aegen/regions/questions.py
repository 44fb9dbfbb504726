"""What a cover of one step's set is asked: its region, its volume, and whether it has a point."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from aegen.bounds.decimals import percent
from aegen.bounds.geometry import box_corners
from aegen.bounds.records import Floats
from aegen.bounds.region import Region
from aegen.bounds.solids import volume_between
from aegen.engine.module import Job, Module
from aegen.refinement.budget import Budget
from aegen.refinement.schedule import within_limits
from aegen.refinement.shortfall import limit_hint
from aegen.refinement.state import PIECE_BLOCKS
from aegen.regions.cover import Cover
from aegen.regions.sketches import BoxSketcher, PolygonSketcher, Sketcher

_MOST_DIMENSIONS = 4  # of a volume, past which columns are too coarse
_FLAT = "the set has no area, or too little for an inner polygon"
_SPREAD = "the rest comes from time-varying inputs, which no cut of the initial box narrows"


class Step(NamedTuple):
    """One step of an analysis, for all runs."""

    module: Module
    job: Job  # which ends there
    ranges: Floats
    box: Floats  # its outer intervals

    def region(self, rows: Sequence[int], budget: Budget) -> tuple[Region, str | None]:
        """And a warning, if it misses the tolerance."""
        cover, tolerance = Cover(self._polygons([*rows], budget)), budget.effort.tolerance
        reason = within_limits(lambda: cover.refine(tolerance))
        found, layout = cover.found(), self.module.layout
        outer = found["outer"] if len(found) else box_corners(self.box[None, [*rows]])
        x, y = (layout.model.variables[row] for row in rows)
        region = Region((x, y), self.job.steps, cover.gap, _listed(outer), _listed(found["inner"]))
        if cover.gap <= tolerance:
            return region, None
        cause = _SPREAD if layout.generators else "more pieces would gain little"
        cause = limit_hint(reason) or (cause if region.inner else _FLAT)
        above = f"above the tolerance of {percent(tolerance)}"
        return region, f"the region's gap is {percent(cover.gap)}, {above}: {cause}"

    def volume(self, budget: Budget) -> tuple[float, float]:
        if not 1 < self.module.layout.spanned <= _MOST_DIMENSIONS:
            return 0.0, math.inf
        cover = Cover(sketcher := self._sketcher(budget))
        within_limits(lambda: cover.refine(budget.effort.tolerance))
        if not len(found := cover.found()):
            return 0.0, math.inf
        with np.errstate(all="ignore"):
            frame = cover.frame()
            return volume_between(
                frame, *(sketcher.solids(found, frame, k) for k in ("inner", "outer"))
            )

    def holds(self, point: Sequence[Fraction], budget: Budget) -> bool | None:
        answers: list[bool | None] = []
        within_limits(lambda: answers.append(Cover(self._sketcher(budget)).holds(point)))
        return next(iter(answers), None)

    def _sketcher(self, budget: Budget) -> Sketcher:
        if self.module.layout.spanned == 2:
            return self._polygons([0, 1], budget)
        return BoxSketcher(self.module, self._job(), self.ranges, self.box, budget)

    def _polygons(self, rows: list[int], budget: Budget) -> Sketcher:
        return PolygonSketcher(self.module, self._job(), self.ranges, self.box, budget, rows)

    def _job(self) -> Job:
        return self.job._replace(blocks=PIECE_BLOCKS, assigned=None, precondition=True)


def _listed(polygons: Any) -> list[Floats]:
    """Those that exist, without the corners that only fill their rows."""
    polygons = polygons[~np.isnan(polygons).any(axis=(1, 2))] + 0.0
    filling = np.logical_and.accumulate((polygons == polygons[:, -1:]).all(axis=2)[:, ::-1], axis=1)
    counts = np.maximum(polygons.shape[1] + 1 - filling.sum(axis=1), 3)
    return [own[:count] for own, count in zip(polygons, counts.tolist(), strict=True)]
