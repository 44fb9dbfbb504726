"""The answer to whether a property holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from aegen.bounds.decimals import LEAST_DIGITS, digits_for, outward
from aegen.bounds.records import Floats
from aegen.bounds.times import steps_text, time_at
from aegen.bounds.views import Watched
from aegen.errors import InputError
from aegen.results.columns import Table
from aegen.results.result import RangeResult, ReachResult
from aegen.results.table import discretization_note

if TYPE_CHECKING:
    from aegen.plot.scene import Answer

SHOWN_STRETCHES = 4  # of steps over which an input of a witness keeps one value


class Invariant(NamedTuple):
    """Every run is in one of the boxes at the step `entered`, and from any state in them it is
    back in one within so many `steps`."""

    variables: tuple[str, ...]  # the state, less what the property does not depend on
    boxes: Floats  # (boxes, variables, 2)
    entered: int
    steps: int


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether the property `safe` holds from step `steps[0]` to step `steps[1]`.

    When it is falsified, the inputs in `witness` certainly break its part `violated`, and have
    done so by `step`. `margin` encloses the least robustness of any run: below 0 for a violation.
    For a flow it holds at every time from the one step to the other. A violation is then at
    `time`, in the period that ends at `step`, and an input has equally many values in each period.
    `unavoidable` says that a violation is reachable whatever the disturbances do.
    With `forever` there is no horizon, and `steps` are those that were run before the `invariant`.
    """

    name: str
    safe: str
    verdict: Literal["proved", "falsified", "unknown"]
    steps: tuple[int, int]
    step: int | None = None
    witness: dict[str, float | list[float]] | None = None
    violated: str | None = None
    margin: tuple[float, float] = (-math.inf, math.inf)
    unavoidable: bool | None = None
    message: str | None = None
    discretization: str | None = None
    bounds: ReachResult | RangeResult | None = None
    time: float | None = None
    forever: bool = False
    invariant: Invariant | None = None
    _watched: Watched | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        """True only for a proof, so that `if kernel.verify(...)` means what it says."""
        return self.verdict == "proved"

    def to_json(self) -> str:
        """One strict JSON document. Fields that do not apply are left out."""
        from aegen.results.document import strict_json

        return strict_json(self.name, self.discretization, self.fields())

    def fields(self) -> dict[str, Any]:
        """Those of its JSON document, after the heading."""
        invariant = self.invariant and self.invariant._replace(boxes=self.invariant.boxes.tolist())
        fields = {
            "safe": self.safe,
            "verdict": self.verdict,
            "during": [int(self.steps[0]), None if self.forever else int(self.steps[1])],
            "margin": [float(end) if math.isfinite(end) else None for end in self.margin],
            "step": None if self.step is None else int(self.step),
            "time": self.time,
            "violated": self.violated,
            "witness": self.witness,
            "unavoidable": None if self.unavoidable is None else bool(self.unavoidable),
            "invariant": invariant and invariant._asdict(),
            "message": self.message,
        }
        return {key: value for key, value in fields.items() if value is not None}

    def plot(
        self,
        variables: Sequence[object] | str | None = None,
        *,
        phase: Sequence[object] | None = None,
        samples: int | None = None,
        robust: bool = True,
        axes: Any = None,
    ) -> Any:
        """Like a result's `plot`, with the unsafe region and the witness added.

        By default, each expression of the property in several variables gets a last panel.
        """
        from aegen.plot.figure import draw
        from aegen.plot.request import Request

        return draw(self.as_drawn(), Request(variables, phase, samples, robust), axes)

    def as_drawn(self) -> Answer:
        """What a picture of it shows."""
        from aegen.plot.scene import Answer

        if self.bounds is None:
            raise InputError("this verdict has no bounds to plot")
        return Answer(
            self.bounds,
            self.safe,
            self.verdict,
            self.steps,
            self.witness,
            self.step,
            self.time,
            self.invariant and (self.invariant.variables, self.invariant.boxes),
            self.margin,
            self._watched,
        )

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def summary(self) -> str:
        """In a few words: when it is broken, why it is unknown, or else its margin."""
        if self.verdict == "falsified":
            return f"broken{self._when()}, margin in {self._margin()}"
        if self.verdict == "unknown":
            return self.message or ""
        return " ".join([f"margin in {self._margin()}", *filter(None, [self.message])])

    def _margin(self) -> str:
        return outward(float(self.margin[0]), float(self.margin[1]), LEAST_DIGITS)

    def _when(self) -> str:
        if isinstance(self.bounds, RangeResult):
            return ""
        when = f"time {self.time:.10g}, by " if self.time is not None else ""
        return f" at {when}step {self.step}"

    def _extent(self, period: float | None) -> str:
        if self.forever or isinstance(self.bounds, RangeResult):
            return ", for ever" * self.forever
        if period is None:
            return f", {steps_text(*self.steps)}"
        return f", {_times(*(time_at(period, step) for step in self.steps))}"

    def _table(self) -> Table:
        notes = [self.message] if self.message else []
        if self.step is not None and self.verdict == "falsified":
            notes.append(f"The witness violates {self.violated or self.safe}{self._when()}.")
        if self.unavoidable:
            notes.append("A violation is reachable whatever the disturbances do.")
        period = None if self.bounds is None else self.bounds.period
        length = None if period is None else period * (self.step or 0)
        rows = [[name, _values(value, length)] for name, value in (self.witness or {}).items()]
        rows = [["witness", "value"], *rows] if rows else []
        if self.invariant:
            rows, note = _described(self.invariant)
            notes.append(note)
        notes.append(f"The least margin is in {self._margin()}; below 0 is unsafe.")
        if self.discretization:
            notes.append(discretization_note(self.discretization))
        return Table(
            f"{self.verdict}: {self.safe} for {self.name}{self._extent(period)}", rows, notes
        )


def _described(invariant: Invariant) -> tuple[list[list[str]], str]:
    names, boxes, entered, steps = invariant
    ends = zip(names, boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0), strict=True)
    rows = [[name, outward(lo, hi, digits_for(lo, hi))] for name, lo, hi in ends]
    shape = "this box" if len(boxes) == 1 else f"a set of {len(boxes):,} boxes within these bounds"
    note = (
        f"Every run is in {shape} at step {entered:,}, and from there always returns to it "
        f"within {steps:,} step{'s' * (steps != 1)}. The property need not hold all over it."
    )
    return [["variable", "invariant set"], *rows], note


def _values(value: float | list[float], length: float | None) -> str:
    """`length` is the time that a flow's values take together."""
    if not isinstance(value, list):
        return repr(float(value))
    stretches, first = [], 0
    for number, repeats in groupby(value):
        last = first + len(list(repeats)) - 1
        extent = steps_text(first, last)
        if length is not None:
            extent = _times(length * first / len(value), length * (last + 1) / len(value))
        stretches.append(f"{float(number)!r} at {extent}")
        first = last + 1
    more = [f"... (the JSON has all {len(value)} values)"] * (len(stretches) > SHOWN_STRETCHES)
    return ", ".join(stretches[:SHOWN_STRETCHES] + more) or "any"


def _times(first: float, last: float) -> str:
    return f"time {last:.10g}" if first == last else f"times {first:.10g} to {last:.10g}"
