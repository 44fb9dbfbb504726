"""Holds certified bounds against what sympy assumed of the symbols.

The formulas that aegen got equal those that were written only where the assumptions hold. So a
step that starts from a state which breaks one claims nothing, though that state itself is right.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.boxes import without_subnormals
from aegen.bounds.decimals import LEAST_DIGITS, outward
from aegen.bounds.records import Floats, Records
from aegen.bounds.views import Outcome
from aegen.model.assumptions import ADVICE, CHECKED, Assumption
from aegen.model.types import Model
from aegen.verification.intermediates import Intermediates


class Finding(NamedTuple):
    step: int | None = None  # the first at which a state certainly breaks an assumption
    cause: str | None = None
    doubt: str | None = None  # about an earlier step

    def applied_to(self, outcome: Outcome) -> Outcome:
        if self.cause:
            outcome = outcome._replace(status="domain", message=self.cause)
        return outcome._replace(
            warning="; also, ".join(filter(None, (self.doubt, outcome.warning))) or None
        )


class Audit:
    def __init__(self, model: Model, assumptions: Sequence[Assumption]) -> None:
        places = {item.name: a for a, item in enumerate(model.inputs)}
        self._states = sum(item.kind == "state" for item in model.inputs)
        self._inputs = model.inputs
        self._placed = [(item, places[item.name]) for item in assumptions if item.name in places]
        self._intermediates = Intermediates(model, assumptions)

    def examine(self, ends: Floats, records: Records, count: int) -> Finding:
        """One analysis, in which formulas were evaluated at the first `count` steps."""
        found = self.examine_many(ends[None], records[None], np.array([count]))
        return found.get(0, Finding())

    def examine_many(
        self, ends: Floats, records: Records, counts: NDArray[np.intp]
    ) -> dict[int, Finding]:
        """The findings of the boxes that have any. A function's count is 1."""
        if not (steps := int(counts.max(initial=0))):
            return {}
        ends, records = without_subnormals(ends), _over_periods(records[:, : steps + 1])[:, :steps]
        used = np.arange(steps) < counts[:, None]
        # A box that starts at zero is accepted, so its runs may stay there too.
        starts_at_zero = np.zeros(len(ends), dtype=bool)
        for item, a in self._placed:
            starts_at_zero |= (item.kind == "nonzero") & ~item.holds(ends[:, a, :2])

        found: dict[int, Finding] = {}
        for item, a in self._placed:
            outer, inner = self._bounds(ends, records, a)
            broken = used & item.is_broken(outer, inner) & (a < self._states)
            broken[starts_at_zero] &= item.kind != "nonzero"
            for box in np.flatnonzero(broken.any(axis=1)).tolist():
                step = int(broken[box].argmax())
                found[box], used[box, step:] = breach(item, step), False

        doubts: dict[int, str] = {}
        for item, a in self._placed:
            outer, _ = self._bounds(ends, records, a)
            open_ = used & ~item.holds(outer)
            for box in np.flatnonzero(open_.any(axis=1)).tolist():
                step = int(open_[box].argmax())
                where = f"at step {step} " if a < self._states else ""
                lo, hi = outer[box, step if a < self._states else 0]
                span = outward(lo, hi, LEAST_DIGITS)
                doubts.setdefault(box, doubt_about(item, f"{where}it is enclosed in {span}"))
        if hidden := self._intermediates.unconfirmed(ends, records, used):
            doubt = doubt_about(hidden, "the bounds do not confirm that inside the formulas")
            doubts = dict.fromkeys(np.flatnonzero(used[:, 0]).tolist(), doubt) | doubts
        return found | {b: found.get(b, Finding())._replace(doubt=d) for b, d in doubts.items()}

    def zero_reached(self, ends: Floats, records: Records) -> Assumption | None:
        """One that a state in these records, or a parameter, certainly breaks by being zero."""
        for item, a in self._placed:
            seen = item.kind == "nonzero" and self._inputs[a].kind in ("state", "parameter")
            if seen and item.is_broken(*self._bounds(ends[None], records[None], a)).any():
                return item
        return None

    def _bounds(self, ends: Floats, records: Records, a: int) -> tuple[Floats, Floats]:
        """An input's outer and inner intervals, by box and by step."""
        if a >= self._states:
            return ends[:, None, a, :2], ends[:, None, a, 2:]
        return records["outer"].view(float)[:, :, a], records["inner"].view(float)[:, :, a]


def _over_periods(records: Records) -> Records:
    """A flow evaluates its formulas all through the period that starts at a step."""
    if "between" not in (records.dtype.names or ()):
        return records
    records = records.copy()
    records["outer"][:, :-1] = records["between"][:, 1:]
    return records


def breach(item: Assumption, step: int) -> Finding:
    return Finding(step, f"{item}, but at step {step} some run breaks that; {ADVICE}")


def doubt_about(item: Assumption, reason: str) -> str:
    reason = reason if item.kind in CHECKED else "aegen cannot check that"
    return f"{item}, but {reason}, so the result is only for the formulas as simplified; {ADVICE}"
