"""Runs cells to one step, for an inner and an outer convex set of each.

Each cell is run a little larger than it is, so that the inner sets of neighbours overlap.
"""

from abc import ABC, abstractmethod

import numpy as np

from aegen.bounds.records import Floats, Records, attained, has_tears
from aegen.bounds.solids import Frame, Solids
from aegen.codegen.monomials import SHAPE_ODD, Monomials
from aegen.engine.module import ALL_SETS, LAST_STEP, NO_SETS, Job, Module, is_empty
from aegen.engine.passes import record_type
from aegen.engine.workers import repeated
from aegen.refinement.budget import SHARE_OF_A_ROUND, WORK_OF_AN_ITEM, Budget
from aegen.refinement.halving import slack_of
from aegen.refinement.pieces import CENTRE, HALF, Mask
from aegen.regions import polygons

_OVERLAP = 1.25
_SIDES = np.array([[[-1.0]], [[1.0]]])
_MOST_BYTES = 1 << 21  # of what C returns at once
_WORK_OF_A_SKETCH = 1e5  # numpy's


class Sketcher(ABC):
    """What it finds has the fields "inner", "outer", "empty" and "slack"."""

    dtype: np.dtype[np.void]
    _results: np.dtype[np.void]

    def __init__(
        self, module: Module, job: Job, ranges: Floats, box: Floats, budget: Budget
    ) -> None:
        """The job ends at the step. `box` holds every run there, in the rows that are sketched."""
        self.module, self.ranges, self.box, self.budget = module, ranges, box, budget
        self.job = job._replace(first=job.steps, raw=True, sag=np.inf)
        self.scale = np.diff(box)[:, 0] + 2.0**-400

    def affordable(self, runs: float) -> int:
        """How many cells a round may take, at so many runs for each."""
        work = self.module.work(self.job) + WORK_OF_AN_ITEM * self._results.itemsize / 8
        allowance = min(SHARE_OF_A_ROUND * self.budget.total, self.budget.left / 2)
        return max(int(allowance / runs / (work + _WORK_OF_A_SKETCH)), 1)

    def examine(self, cells: Floats) -> Records:
        lo, hi = np.clip(cells[..., CENTRE] + _OVERLAP * _SIDES * cells[..., HALF], -1, 1)
        wider, found = (
            np.stack([lo / 2 + hi / 2, hi / 2 - lo / 2], axis=2),
            np.empty(len(cells), self.dtype),
        )
        size = max(_MOST_BYTES // self._results.itemsize, 1)
        for start in range(0, len(cells), size):
            own, results = (
                found[start : start + size],
                np.empty(min(size, len(cells) - start), self._results),
            )
            endings = self.budget.run(
                self.module, self.job, repeated(self.ranges), wider[start : start + size], results
            )
            self.budget.charge(_WORK_OF_A_SKETCH * len(own))
            is_certified = endings[:, LAST_STEP] >= self.job.steps
            results.view(np.float64).reshape(len(own), -1)[~is_certified] = np.nan
            own["empty"], doubt = is_empty(endings), self._sketch(own, results, is_certified)
            doubt = np.where(own["empty"], 0.0, np.where(is_certified, doubt, np.inf))
            own["slack"] = slack_of(doubt, (endings[:, LAST_STEP] + 1) / (self.job.steps + 1))
        return found

    @abstractmethod
    def solids(self, found: Records, frame: Frame, kind: str) -> Solids:
        """The "inner" or the "outer" ones."""

    @abstractmethod
    def points(self, found: Records) -> Floats:
        """Some that show the extent of the outer sets."""

    @abstractmethod
    def _sketch(self, found: Records, results: Records, is_certified: Mask) -> Floats:
        """Fill in the sets, and give the volume between them, as a share of the box."""


class PolygonSketcher(Sketcher):
    def __init__(
        self, module: Module, job: Job, ranges: Floats, box: Floats, budget: Budget, rows: list[int]
    ) -> None:
        layout = module.layout
        moves = min(job.window, 2 * int(job.pace.moves * job.steps + 1))
        job = job._replace(
            sets=NO_SETS,
            shadow=(rows[0], rows[1]),
            shadow_drivers=(moves if layout.is_flow else min(job.window, job.steps))
            * len(layout.generators),
            shadow_errors=layout.pool + job.blocks * (layout.states + layout.hidden),
        )
        super().__init__(module, job, ranges, box[rows], budget)
        self._rows, self._variables = rows, len(layout.variables)
        self._is_even = np.array(Monomials(self._variables, layout.degree).shapes) != SHAPE_ODD
        counts = {"terms": layout.terms, "drivers": job.shadow_drivers, "errors": job.shadow_errors}
        pairs = [(name, np.float64, (count, 2)) for name, count in counts.items()]
        self._results = np.dtype(
            [("record", record_type(layout, job)), *pairs, ("radii", float, 2)]
        )
        shape = (polygons.corner_count(self._variables + job.shadow_drivers), 2)
        sets = [(kind, np.float64, shape) for kind in ("inner", "outer")]
        self.dtype = np.dtype([*sets, ("empty", bool), ("slack", float)], align=True)

    def solids(self, found: Records, frame: Frame, kind: str) -> Solids:
        return Solids.of_polygons(frame, found[kind].view(np.float64), outer=kind == "outer")

    def points(self, found: Records) -> Floats:
        return found["outer"].view(np.float64).reshape(-1, 2)

    def _sketch(self, found: Records, results: Records, is_certified: Mask) -> Floats:
        record = results["record"]
        outer, inner = polygons.outlines(self._shadows(results))
        is_whole = is_certified & ~np.isnan(attained(record)).all(axis=(1, 2))
        if has_tears(record):
            is_whole &= (record["torn"][:, self._rows] == 0).all(axis=1)
        inner[~is_whole] = np.nan
        found["outer"] = outer
        found["inner"] = inner[:, np.minimum(np.arange(outer.shape[1]), inner.shape[1] - 1)]
        return polygons.areas(outer / self.scale) - polygons.areas(inner / self.scale)

    def _shadows(self, results: Records) -> polygons.Shadows:
        """Each curved monomial is one more error. An even one ranges from 0 to 1."""
        terms, linear = results["terms"].view(np.float64), 1 + self._variables
        is_even = self._is_even[linear:]
        curved = terms[:, linear:] * np.where(is_even, 0.5, 1.0)[:, None]
        centres = terms[:, 0] + curved[:, is_even].sum(axis=1)
        size = np.abs(terms[:, 0]) + np.abs(curved).sum(axis=1)
        # The centre is a sum of so many terms, and a half may underflow.
        rounding = (is_even.sum() + 2) * 2.0**-52 * size + 2.0**-1000 * len(is_even)
        boxed = [own[:, None] * np.eye(2) for own in (results["radii"].view(np.float64), rounding)]
        errors = np.concatenate([curved, results["errors"], *boxed], axis=1)
        drivers = np.concatenate([terms[:, 1:linear], results["drivers"]], axis=1)
        own = results["record"]["outer"].view(np.float64)[:, self._rows]
        lo, hi = np.fmax(own[..., 0], self.box[:, 0]), np.fmin(own[..., 1], self.box[:, 1])
        boxes = np.stack([np.minimum(lo, hi), hi], axis=2)
        return polygons.Shadows(centres, drivers, errors[:, errors.any(axis=(0, 2))], boxes)


class BoxSketcher(Sketcher):
    """Skewed boxes in all the variables that sets span."""

    def __init__(
        self, module: Module, job: Job, ranges: Floats, box: Floats, budget: Budget
    ) -> None:
        n, job = module.layout.spanned, job._replace(sets=ALL_SETS)
        super().__init__(module, job, ranges, box[:n], budget)
        self._results = record_type(module.layout, job)
        sets = [(kind, np.float64, (n, 1 + n)) for kind in ("inner", "outer")]  # centres first
        self.dtype = np.dtype([*sets, ("empty", bool), ("slack", float)], align=True)

    def solids(self, found: Records, frame: Frame, kind: str) -> Solids:
        sets = found[kind].view(np.float64)
        return Solids.of_parallelotopes(frame, sets[..., 0], sets[..., 1:], outer=kind == "outer")

    def points(self, found: Records) -> Floats:
        sets = found["outer"].view(np.float64).swapaxes(1, 2)
        faces = sets[:, None, :1] + _SIDES * sets[:, None, 1:]
        return np.asarray(faces.reshape(-1, len(self.box)))

    def _sketch(self, found: Records, results: Records, is_certified: Mask) -> Floats:
        for kind in ("inner", "outer"):
            found[kind][..., 0] = results[f"{kind}_center"]
            found[kind][..., 1:] = results[f"{kind}_generators"]
        centre = self.box.mean(axis=1)
        radii = np.nextafter(np.abs(self.box - centre[:, None]).max(axis=1) + 2.0**-1000, np.inf)
        outer = found["outer"].view(np.float64)
        outer[~np.isfinite(outer).all(axis=(1, 2))] = np.column_stack([centre, np.diag(radii)])
        outer_volume, inner_volume = (
            np.abs(np.linalg.det(np.nan_to_num(found[kind][..., 1:] / self.scale[:, None])))
            for kind in ("outer", "inner")
        )
        return np.asarray(outer_volume - inner_volume)
