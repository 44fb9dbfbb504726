"""The result of one analysis."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.bounds.sets import Parallelotope
from aegen.bounds.times import time_at
from aegen.bounds.variables import Point
from aegen.bounds.views import Analysed, Image, Outcome, StackedBounds
from aegen.errors import InputError
from aegen.results import queries

if TYPE_CHECKING:
    from collections.abc import Sequence

    from aegen.plot.scene import Answer
    from aegen.results.columns import Table


class Result(Analysed):
    """What the results of `reach` and `range` have in common."""

    def to_json(self) -> str:
        """One strict JSON document whose numbers read back as the very same doubles."""
        from aegen.results.document import result_json

        return "".join(result_json(self))

    def to_csv(self) -> str:
        """The intervals, a row per step. An empty interval has empty cells."""
        from aegen.results.sheet import result_csv

        return "".join(result_csv(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json file, which `load_result` reads back, or a .csv file, atomically."""
        from pathlib import Path

        from aegen.files import write_atomically
        from aegen.results.document import result_json
        from aegen.results.sheet import result_csv

        file = Path(path)
        writer = {".json": result_json, ".csv": result_csv}.get(file.suffix.lower())
        if writer is None:
            raise InputError(f"cannot save to {file}: the name must end in .json or .csv")
        write_atomically(file, writer(self))

    def table(self, every: int | None = None) -> str:
        """A table of some steps, with outer bounds rounded outward and inner bounds inward."""
        from aegen.results.table import result_table

        return result_table(self, every).text()

    def plot(
        self,
        variables: Sequence[object] | str | None = None,
        *,
        phase: Sequence[object] | None = None,
        samples: int | None = None,
        safe: object = None,
        robust: bool = True,
        axes: Any = None,
    ) -> Any:
        """Draw the bounds, and return the matplotlib axes: an array of them if there are several.

        `variables` get a panel each; `phase` names two to draw against each other instead.
        `samples` simulated runs are added, and what violates the property `safe` is shaded.
        """
        from aegen.plot.figure import draw
        from aegen.plot.request import Request

        return draw(self.as_drawn(safe), Request(variables, phase, samples, robust), axes)

    def as_drawn(self, safe: object = None) -> Answer:
        """What a picture of it shows."""
        from aegen.plot.scene import Answer

        return Answer(self, safe)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _pieces(self, step: int) -> queries.Pieces:
        step = int(step) % max(len(self.records), 1)
        is_last = step == len(self.records) - 1
        return queries.Pieces(step, self.region if is_last else None, self._surveyor)

    def _summary(self) -> Table:
        """The table, with the warning that a prompt or a notebook would otherwise never show."""
        from aegen.results.table import result_table

        table = result_table(self)
        warnings = [f"Warning: {self.warning}."] if self.warning else []
        return table._replace(notes=[*warnings, *table.notes])


class ReachResult(Result, StackedBounds):
    """Bounds on the reachable states, as arrays with a row per step. Step 0 is the initial set."""

    def _view(self) -> Records:
        return self.records

    @property
    def last_step(self) -> int:
        """The last certified step."""
        return len(self.records) - 1

    @property
    def time(self) -> Floats | None:
        """For a flow, the time of each step."""
        return None if self.period is None else time_at(self.period, np.arange(len(self.records)))

    def reaches(
        self, point: Point, step: int = -1, *, robust: bool = False, refine: bool = False
    ) -> bool | None:
        """True if a state is certainly reached at a step, False if certainly not, else None.

        With `robust`, the question is whether it is reached whatever the disturbances. With
        `refine`, pieces of the initial set are run until that is decided, or the budget is spent.
        """
        return queries.reaches(self.at(step), point, robust, self._pieces(step), refine)

    def volume(self, step: int = -1, *, refine: bool = True) -> tuple[float, float]:
        """Bounds on the volume of the set of states reached at a step.

        The method auto measures the union of pieces' sets, unless `refine` is False.
        """
        return queries.volume(self.at(step), self._pieces(step), refine)

    def at(self, step: int) -> RangeResult:
        """The bounds of one step, as the image of the initial set."""
        count = len(self.records)
        if not isinstance(step, int | np.integer) or not -count <= step < count:
            raise InputError(f"there is no step {step!r}: steps 0 to {count - 1} are certified")
        subject = self.subject._replace(model=None)  # the model describes no single step
        return RangeResult(subject, self.records[[step]], Outcome(self.method))


class RangeResult(Result, Image):
    """Bounds on the image of a function. All are NaN or None unless the status is "ok"."""

    @property
    def outer_set(self) -> Parallelotope | None:
        """A set that holds the image."""
        return self.sets("outer_set")[()]

    @property
    def inner_set(self) -> Parallelotope | None:
        """A set within the image."""
        return self.sets("inner_set")[()]

    @property
    def robust_inner_set(self) -> Parallelotope | None:
        """A set within the image for every value of the disturbances."""
        return self.sets("robust_inner_set")[()]

    def reaches(self, point: Point, *, robust: bool = False, refine: bool = False) -> bool | None:
        """True if a point is certainly in the image, False if certainly not, else None."""
        return queries.reaches(self, point, robust, self._pieces(0), refine)

    def volume(self, *, refine: bool = True) -> tuple[float, float]:
        """Bounds on the volume of the image."""
        return queries.volume(self, self._pieces(0), refine)
