"""The fields that single results and batches share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from aegen.bounds.gap import gap
from aegen.bounds.records import (
    SET_PREFIXES,
    Floats,
    Records,
    attained,
    blank_records,
    has_tears,
    interval_names,
)
from aegen.bounds.sets import Parallelotopes

if TYPE_CHECKING:
    from collections.abc import Sequence
    from fractions import Fraction

    from aegen.bounds.region import Region
    from aegen.model.types import Model

STATUSES = ("ok", "domain", "diverged", "interrupted")  # the first three are C's codes


class Subject(NamedTuple):
    """What was analysed. `model` is None in a loaded result, and in one step or one box."""

    name: str
    variables: tuple[str, ...]
    discretization: str | None
    model: Model | None
    period: float | None = None  # of a flow
    outputs: int = 0  # how many of the last variables are a system's outputs

    @classmethod
    def of(cls, model: Model) -> Subject:
        period = model.period if model.is_flow else None
        outputs = len(model.variables) - model.dimension
        return cls(model.name, model.variables, model.discretization, model, period, outputs)

    @property
    def spanned(self) -> tuple[str, ...]:
        """The variables that sets span: a system's state, or a function's outputs."""
        return self.variables[: len(self.variables) - self.outputs]


class Outcome(NamedTuple):
    """How an analysis ended: `message` explains a stop, `warning` a missed tolerance."""

    method: str
    status: str = "ok"
    message: str | None = None
    warning: str | None = None


class Watched(NamedTuple):
    """The bounds of a verdict, with a row after the model's variables for each of these."""

    keys: tuple[str, ...]  # of constraints
    records: Records


class Surveyor(Protocol):
    """Looks closer at one step of an analysis, whose outer intervals are `box`."""

    @property
    def tolerance(self) -> float: ...

    def region(self, rows: Sequence[int], step: int, box: Floats) -> Region: ...

    def volume(self, step: int, box: Floats) -> tuple[float, float]: ...

    def holds(self, point: Sequence[Fraction], step: int, box: Floats) -> bool | None: ...


class Bounds(ABC):
    """Views of the records that an analysis wrote."""

    subject: Subject
    records: Records

    @abstractmethod
    def _view(self) -> Records:
        """The records, in the shape that the public arrays have."""

    @property
    def name(self) -> str:
        """The model's name."""
        return self.subject.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of any state variables, then of the outputs, in the order of the arrays."""
        return self.subject.variables

    @property
    def discretization(self) -> str | None:
        """For an ODE, the scheme whose map the guarantee is for."""
        return self.subject.discretization

    @property
    def period(self) -> float | None:
        """For a flow, the time from one step to the next."""
        return self.subject.period

    @property
    def is_robust(self) -> bool:
        """Whether there are robust bounds, as there are for a model with disturbances."""
        return "robust_outer" in (self.records.dtype.names or ())

    @property
    def interval_names(self) -> tuple[str, ...]:
        """The fields that hold an interval per variable."""
        return interval_names(self.is_robust, self.period is not None, has_tears(self.records))

    @property
    def outer(self) -> Floats:
        """An interval per variable that holds every reachable value."""
        return self._field("outer")

    @property
    def inner(self) -> Floats:
        """An interval per variable, each value of which it reaches; NaN where empty."""
        return self._field("inner")

    @property
    def attained(self) -> Floats:
        """For each variable [a, b], such that some run is at most a and some run at least b.

        It equals `inner` unless values may be skipped, as they are across a jump.
        """
        return attained(self._view())

    @property
    def robust_outer(self) -> Floats | None:
        """Like `outer`, for the values reached whatever the disturbances; NaN where empty."""
        return self._field("robust_outer") if self.is_robust else None

    @property
    def robust_inner(self) -> Floats | None:
        """Like `inner`, for the values reached whatever the disturbances."""
        return self._field("robust_inner") if self.is_robust else None

    @property
    def between(self) -> Floats | None:
        """For a flow: like `outer`, at every instant of the period that ends at the step."""
        return None if self.period is None else self._field("between")

    def _field(self, name: str) -> Floats:
        return self._view()[name].view(np.float64)

    def sets(self, name: str) -> Parallelotopes:
        """One of the sets in SET_PREFIXES, which is all NaN where it was not recorded."""
        prefix = SET_PREFIXES[name]
        if f"{prefix}_center" in (self.records.dtype.names or ()):
            center = self._field(f"{prefix}_center")
            generators = self._field(f"{prefix}_generators")
        else:
            shape = (*self.outer.shape[:-2], len(self.subject.spanned))
            center = np.broadcast_to(np.nan, shape)
            generators = np.broadcast_to(np.nan, (*shape, shape[-1]))
        return Parallelotopes(center, generators, self.subject.spanned)


class Analysed(Bounds):
    """The bounds of one analysis of one box, and how it ended."""

    _surveyor: Surveyor | None = None
    region: Region | None = None  # of the last step, if it was asked for

    def __init__(
        self,
        subject: Subject,
        records: Records,
        outcome: Outcome,
        initial: Floats | None = None,
        surveyor: Surveyor | None = None,
        region: Region | None = None,
    ) -> None:
        self.subject = subject
        self.records = records
        self.outcome = outcome
        self.initial = initial
        self._surveyor = surveyor
        self.region = region

    def _region_in(self, rows: Sequence[int]) -> Region | None:
        """For a plot: the one that was asked for, or else one that is found now, if it can be."""
        if self.region and set(self.region.variables) == {self.variables[row] for row in rows}:
            return self.region
        if self._surveyor is None or not len(self.records):
            return None
        box = self.records["outer"].view(np.float64)[-1]
        return self._surveyor.region(rows, len(self.records) - 1, box)

    @property
    def method(self) -> str:
        """The method that was used."""
        return self.outcome.method

    @property
    def status(self) -> str:
        """One of "ok", "domain", "diverged" and "interrupted"."""
        return self.outcome.status

    @property
    def message(self) -> str | None:
        """Why the analysis stopped early, if it did."""
        return self.outcome.message

    @property
    def warning(self) -> str | None:
        """Why the tolerance was missed, if it was, with a hint."""
        return self.outcome.warning

    @property
    def gap(self) -> float:
        """The largest 1 - attained width / outer width, leaving out widths at rounding level."""
        if not len(self.records):
            return 1.0
        shape = (-1, len(self.variables), 2)
        return gap(self.outer.reshape(shape), self.attained.reshape(shape))


class Image(Analysed):
    """Bounds with no row for a step. All are NaN where nothing is certified."""

    def _view(self) -> Records:
        records = self.records if len(self.records) else blank_records((1,), self.records.dtype)
        return records.reshape(())


class StackedBounds(Bounds):
    """Bounds for many steps or many boxes."""

    @property
    def outer_set(self) -> Parallelotopes:
        """Sets that hold every reachable state."""
        return self.sets("outer_set")

    @property
    def inner_set(self) -> Parallelotopes:
        """Sets whose every point is a reachable state."""
        return self.sets("inner_set")

    @property
    def robust_inner_set(self) -> Parallelotopes | None:
        """Sets whose every point is reached whatever the disturbances."""
        return self.sets("robust_inner_set") if self.is_robust else None
