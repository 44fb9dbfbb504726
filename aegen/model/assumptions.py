"""What sympy assumed of a model's symbols when it simplified the formulas, before aegen saw them.

An interval here is an array with (lo, hi) in its last axis. An empty one is reversed or NaN.
"""

import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Range
from aegen.model.drafts import as_sequence
from aegen.model.names import is_sympy, label
from aegen.model.scope import Scope

Intervals = NDArray[np.float64]
Mask = NDArray[np.bool_]

ADVICE = "create the symbol with real=True only"

# The kinds that bounds can decide. A positive symbol is nonnegative and nonzero.
CHECKED = {
    "nonnegative": "never negative",
    "nonpositive": "never positive",
    "nonzero": "never zero",
    "integer": "an integer",
    "even": "even",
    "odd": "odd",
}
_SIGNS = {"negative": "nonnegative", "positive": "nonpositive", "zero": "nonzero"}
# Every other fact of sympy's follows from these, or holds for every real number.
_FACTS = ("integer", "even", "odd", "prime", "composite", "rational", "algebraic")


class Assumption(NamedTuple):
    name: str
    kind: str

    def __str__(self) -> str:
        return f"sympy assumes that {self.name} is {CHECKED.get(self.kind, self.kind)}"

    def holds(self, outer: Intervals) -> Mask:
        """Whether every value in the interval meets it."""
        lo, hi = outer[..., 0], outer[..., 1]
        match self.kind:
            case "nonnegative":
                return lo >= 0
            case "nonpositive":
                return hi <= 0
            case "nonzero":
                return (lo > 0) | (hi < 0)
        return np.asarray((lo == hi) & self._admits(lo) & (self.kind in CHECKED))

    def is_broken(self, outer: Intervals, inner: Intervals) -> Mask:
        """Whether some value breaks it, in a set that is within `outer` and holds `inner`."""
        lo, hi, low, high = outer[..., 0], outer[..., 1], inner[..., 0], inner[..., 1]
        match self.kind:
            case "nonnegative":
                return (hi < 0) | ((low < 0) & (low <= high))
            case "nonpositive":
                return (lo > 0) | ((high > 0) & (low <= high))
            case "nonzero":
                return np.asarray(((lo == 0) & (hi == 0)) | ((low <= 0) & (high >= 0)))
        whole = np.floor(hi)  # of two integers in a row, one is even and one odd
        none = (whole < lo) | (~self._admits(whole) & ((whole - 1 < lo) | (lo == hi)))
        return np.asarray((none | (low < high)) & (self.kind in CHECKED))

    def refuses(self, ends: Intervals) -> Mask:
        """Whether a range contradicts it, given as its outer and then its inner ends.

        A zero does not: positive symbols with ranges from 0 are common, and mostly harmless.
        """
        return self.is_broken(ends[..., :2], ends[..., -2:]) & (self.kind != "nonzero")

    def check(self, scope: Scope, declared: Range) -> None:
        if self.refuses(np.array([*declared.outer, *declared.inner])):
            with within(scope.tables[self.name], self.name):
                raise ModelError(self.refusal())

    def refusal(self, place: str = "") -> str:
        return (
            f"{self}, and may have simplified the formulas accordingly, but its range{place} says "
            f"otherwise; {ADVICE}"
        )

    def _admits(self, value: Intervals) -> Mask:
        even = np.floor(value / 2) * 2 == value
        parity = self.kind == "integer" or even == (self.kind == "even")
        return np.asarray((np.floor(value) == value) & parity)


def assumptions_in(scope: Scope, content: object) -> Iterator[Assumption]:
    """Those of the symbols anywhere in these tables and formulas, unless a constant meets them."""
    found = {
        Assumption(entry, kind)
        for symbol in _symbols(content)
        if (name := scope.lookup(label(str(symbol.name)))) is not None
        for kind in _kinds(symbol)
        for entry in scope.entries_of(name)
    }
    for item in sorted(found):
        if (value := scope.value_of(item.name)) is not None:
            item.check(scope, Range(value, value))
        if value is None or not item.holds(np.array([value.below, value.above])):
            yield item


def _symbols(content: object) -> Iterator[Any]:
    # Each node once, since as a tree a formula may be exponentially large. Keeping reserves an id.
    seen: dict[int, object] = {}
    pending: list[Any] = [content]
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, Mapping):
            pending += (*item, *item.values())
        elif (items := as_sequence(item)) is not None:
            pending += items
        elif is_sympy(item):
            pending += item.args
            if item.is_Symbol:
                yield item


def _kinds(symbol: Any) -> Iterator[str]:
    if symbol.is_real is False:
        yield "not a real number"
        return
    yield from (kind for sign, kind in _SIGNS.items() if getattr(symbol, f"is_{sign}") is False)
    facts = {fact: getattr(symbol, f"is_{fact}") for fact in _FACTS}
    # What follows from the rest needs no check of its own.
    alone = sys.modules["sympy"].Symbol(
        "alone",
        **{fact: True for fact in ("integer", "even", "odd") if facts[fact]},
        **{sign: False for sign in _SIGNS if getattr(symbol, f"is_{sign}") is False},
        real=True,
    )
    for fact, value in facts.items():
        if value and fact in CHECKED:
            yield fact
        elif value is not None and value != getattr(alone, f"is_{fact}"):
            yield fact if value else f"not {fact}"
            return
