"""The answer to a safety question."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal

from aegen.bounds.decimals import LEAST_DIGITS, outward
from aegen.bounds.times import time_at
from aegen.errors import InputError
from aegen.results.columns import Table
from aegen.results.result import ReachResult
from aegen.results.table import discretization_note

if TYPE_CHECKING:
    from aegen.plot.scene import Answer

SHOWN_STRETCHES = 4  # of steps over which an input of a witness keeps one value


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether the property `safe` holds from step `steps[0]` to step `steps[1]`.

    When it is falsified, the inputs in `witness` certainly break the constraint `violated` at
    `step`. `margin` encloses the least slack of any run, which is negative for a violation.
    For a flow it holds at every time from the one step to the other. A violation is then at
    `time`, in the period that ends at `step`, and an input has equally many values in each period.
    `unavoidable` says that a violation is reachable whatever the disturbances do.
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
    bounds: ReachResult | None = None
    time: float | None = None

    def __bool__(self) -> bool:
        """True only for a proof, so that `if kernel.verify(...)` means what it says."""
        return self.verdict == "proved"

    def to_json(self) -> str:
        """One strict JSON document. Fields that do not apply are left out."""
        from aegen.results.document import strict_json

        fields = {
            "safe": self.safe,
            "verdict": self.verdict,
            "during": [int(step) for step in self.steps],
            "margin": [float(end) if math.isfinite(end) else None for end in self.margin],
            "step": None if self.step is None else int(self.step),
            "time": self.time,
            "violated": self.violated,
            "witness": self.witness,
            "unavoidable": None if self.unavoidable is None else bool(self.unavoidable),
            "message": self.message,
        }
        present = {key: value for key, value in fields.items() if value is not None}
        return strict_json(self.name, self.discretization, present)

    def plot(
        self,
        variables: Sequence[object] | str | None = None,
        *,
        phase: Sequence[object] | None = None,
        samples: int | None = None,
        axes: Any = None,
    ) -> Any:
        """Like a result's `plot`, with the unsafe region and the witness added."""
        from aegen.plot.figure import draw
        from aegen.plot.request import Request

        return draw(self.as_drawn(), Request(variables, phase, samples), axes)

    def as_drawn(self) -> Answer:
        """What a picture of it shows."""
        from aegen.plot.scene import Answer

        if self.bounds is None:
            raise InputError("this verdict has no bounds to plot")
        return Answer(
            self.bounds, self.safe, self.verdict, self.steps, self.witness, self.step, self.time
        )

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        lo, hi = map(float, self.margin)
        notes = [self.message] if self.message else []
        if self.step is not None and self.verdict == "falsified":
            when = f"time {self.time:.10g}, by " if self.time is not None else ""
            violated = self.violated or self.safe
            notes.append(f"The witness violates {violated} at {when}step {self.step}.")
        if self.unavoidable:
            notes.append("A violation is reachable whatever the disturbances do.")
        notes.append(f"The least margin is in {outward(lo, hi, LEAST_DIGITS)}; below 0 is unsafe.")
        if self.discretization:
            notes.append(discretization_note(self.discretization))
        period = None if self.bounds is None else self.bounds.period
        length = None if period is None else period * (self.step or 0)
        rows = [[name, _values(value, length)] for name, value in (self.witness or {}).items()]
        extent = _steps(*self.steps)
        if period is not None:
            extent = _times(*(time_at(period, step) for step in self.steps))
        title = f"{self.verdict}: {self.safe} for {self.name}, {extent}"
        return Table(title, [["witness", "value"], *rows] if rows else [], notes)


def _values(value: float | list[float], length: float | None) -> str:
    """`length` is the time that a flow's values take together."""
    if not isinstance(value, list):
        return repr(float(value))
    stretches, first = [], 0
    for number, repeats in groupby(value):
        last = first + len(list(repeats)) - 1
        extent = _steps(first, last)
        if length is not None:
            extent = _times(length * first / len(value), length * (last + 1) / len(value))
        stretches.append(f"{float(number)!r} at {extent}")
        first = last + 1
    more = [f"... (the JSON has all {len(value)} values)"] * (len(stretches) > SHOWN_STRETCHES)
    return ", ".join(stretches[:SHOWN_STRETCHES] + more) or "any"


def _times(first: float, last: float) -> str:
    return f"time {last:.10g}" if first == last else f"times {first:.10g} to {last:.10g}"


def _steps(first: int, last: int) -> str:
    return f"step {last}" if first == last else f"steps {first} to {last}"
