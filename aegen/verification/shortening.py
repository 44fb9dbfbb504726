"""Rounds a witness to few digits. A candidate counts only once its own certified run has broken
the same part of the property at the same step, so a failure here leaves the witness as it was."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from aegen.bounds.records import Floats
from aegen.engine.interruptions import INTERRUPTIONS
from aegen.language.exact import Range
from aegen.model.types import Model
from aegen.refinement.budget import DEFAULT_WORK, Budget
from aegen.refinement.schedule import within_limits
from aegen.refinement.trajectories.climber import MOST_ITEMS
from aegen.verification.decimals import Decimals, Way, enclosure, readings, rounded
from aegen.verification.logic.robustness import margin_of
from aegen.verification.witness import Counterexample, Witness, has_slices

_GIVEN_UP = 0.01  # the most of its excess that a witness loses, so that it stays a telling one
_MOST_DIGITS = 15  # every decimal so long is the one that its double prints as
_FEW_DIGITS = 3  # with no more, a value is not worth runs of its own
_WAYS: tuple[Way, ...] = ("nearest", "inward", "outward")
_WORK, _FEWEST_RUNS, _AT_ONCE = DEFAULT_WORK / 64, 8, 4
_WORK_OF_A_VALUE, _WORK_OF_A_REPEAT = 5e5, 5e3  # Python's, to round or enclose one

T = TypeVar("T")


def shortened(
    found: Counterexample, model: Model, ranges: Sequence[Range], budget: Budget
) -> Counterexample:
    """It has a little work of its own, as the verdict is settled whatever is left."""
    work = _WORK + _FEWEST_RUNS * found.run.tracer.work_of_a_run(found.run.steps)
    search = _Search(found, model, ranges, budget.part(work))
    reason = within_limits(search.run)
    budget.cut_short = budget.cut_short or INTERRUPTIONS.get(reason)
    return search.best


def taking_in(upper: float, found: Counterexample) -> float:
    """A margin's upper end, raised to the witness's own if only its rounding lies between them."""
    own = margin_of(-np.inf, -found.excess)[1]
    return max(upper, own) if own <= upper * (1 - 2 * _GIVEN_UP) else upper


class _Candidate(NamedTuple):
    witness: Witness
    is_skewed: bool  # whether the states that generators move are still the run's own


class _Search:
    def __init__(
        self, found: Counterexample, model: Model, ranges: Sequence[Range], budget: Budget
    ) -> None:
        self.best, self._found, self._ranges, self._budget = found, found, ranges, budget
        self._layout, self._skewed = found.run.tracer.layout, found.run.tracer.skewed
        names = [item.name for item in self._layout.model.inputs]
        self._moved = [names[i] for i in self._skewed.moved.tolist()] if self._skewed else []
        nonzero = {item.name for item in model.assumptions if item.kind == "nonzero"}
        # A model that stands in for the caller's may equal it within the ranges alone.
        may_overstep = self._layout.model.structure == model.structure
        self._decimals = {
            name: Decimals(declared, may_overstep, name not in nonzero)
            for name, declared in zip(names, ranges, strict=True)
            if name not in self._moved
        }
        self._current, self._tried = _Candidate(found.witness, True), set[str]()
        self._enclosure = cache(self._charged(enclosure))

    def run(self) -> None:
        """All values together first, which shares out what may be given up; then each alone."""
        names = [*self._decimals]
        at_ends = self._at_ends(names)
        if not (self._is_as_found(at_ends) or self._take_first([at_ends])):
            for name in names:
                self._take_first([self._at_ends([name])])
        if self._moved:
            self._take_first(self._drawn_in())
        self._take_first(self._rounded(names))
        for name in names if len(names) > 1 else ():
            if any(rounded(value, _FEW_DIGITS) != value for value in self._open_values([name])):
                self._take_first(self._rounded([name]))

    def _is_as_found(self, candidate: _Candidate) -> bool:
        """Whether the certificate at hand covers it, as each decimal is its double exactly."""
        values = np.unique(np.hstack([*candidate.witness.values()])).tolist()
        return candidate == self._current and all(len({*readings(v)}) == 1 for v in values)

    def _at_ends(self, names: list[str]) -> _Candidate:
        return self._changed(names, Decimals.at_end)

    def _rounded(self, names: list[str]) -> Iterator[_Candidate]:
        values = [*self._open_values(names)]
        for digits in range(_MOST_DIGITS + 1 if values else 0):
            change = partial(Decimals.shortened, digits=digits)
            level = [self._changed(names, partial(change, way=way)) for way in _WAYS]
            yield from (own for own in level if own != self._current)
            if digits and all(rounded(v, digits) == v for v in values):
                return

    def _open_values(self, names: list[str]) -> Iterator[float]:
        for name in names:
            values = np.unique(self._current.witness[name]).tolist()
            yield from filter(self._decimals[name].is_open, values)

    def _drawn_in(self) -> Iterator[_Candidate]:
        """Both the decimals and the doubles are shown to be in the skewed set, in rationals."""
        skewed, witness = self._skewed, self._current.witness
        assert skewed is not None
        start = np.array([witness[name] for name in self._moved])
        for digits in range(1, _MOST_DIGITS + 1):
            self._budget.charge(_WORK_OF_A_VALUE * len(start) ** 3)
            self._budget.check()
            errors = 5 * np.abs(start) * 10.0**-digits
            point, place = skewed.drawn_in(start, self._found.run.place, errors)
            values = [rounded(value, digits) for value in point.tolist()]
            if np.isfinite([*values, *place]).all() and all(
                skewed.holds(self._ranges, own, place)
                for own in zip(*map(readings, values), strict=True)
            ):
                yield _Candidate(witness | dict(zip(self._moved, values, strict=True)), False)

    def _changed(self, names: list[str], change: Callable[[Decimals, float], float]) -> _Candidate:
        witness = dict(self._current.witness)
        for name in names:
            own, given = cache(self._charged(partial(change, self._decimals[name]))), witness[name]
            self._budget.charge(_WORK_OF_A_REPEAT * np.size(given))
            witness[name] = [*map(own, given)] if isinstance(given, list) else own(given)
        return self._current._replace(witness=witness)

    def _charged(self, call: Callable[[float], T]) -> Callable[[float], T]:
        def charged(value: float) -> T:
            self._budget.charge(_WORK_OF_A_VALUE)
            self._budget.check()
            return call(value)

        return charged

    def _take_first(self, candidates: Iterable[_Candidate]) -> bool:
        """Keep the first that is certified, and say whether there was one."""
        found, run = self._found, self._found.run
        at_once = min(_AT_ONCE, MOST_ITEMS // ((run.steps + 1) * self._layout.tracks) + 1)
        fresh = filter(self._is_new, candidates)
        while batch := [*islice(fresh, at_once)]:
            fixed, inputs = map(np.array, zip(*map(self._intervals, batch), strict=True))
            traces = run.tracer.follow(fixed, inputs, run.steps, self._budget)
            for task, candidate in enumerate(batch):
                own = found.judge(traces, task)
                if not own or (own.step, own.violated) != (found.step, found.violated):
                    continue
                if own.excess >= (1 - _GIVEN_UP) * found.excess:
                    self._current = candidate
                    self.best = own._replace(witness=candidate.witness, run=run)
                    return True
        return False

    def _is_new(self, candidate: _Candidate) -> bool:
        count = len(self._tried)
        self._tried.add(repr(candidate))
        return len(self._tried) > count

    def _intervals(self, candidate: _Candidate) -> tuple[Floats, Floats]:
        """The run's, with both readings of each value. Later inputs stay as they are."""
        layout, run = self._layout, self._found.run
        fixed, inputs = run.fixed.copy(), run.inputs.copy()
        for a, item in enumerate(layout.model.inputs):
            given = candidate.witness[item.name]
            values = given if isinstance(given, list) else [given]
            if not values:
                continue
            ends = np.array([*map(self._enclosure, values)])
            if item.name in self._decimals and self._decimals[item.name].is_point:
                ends = np.stack(
                    [np.fmin(ends[:, 0], fixed[a, 0]), np.fmax(ends[:, 1], fixed[a, 1])], 1
                )
            if a < layout.states:
                fixed[a] = ends[0]
            elif item.varies and isinstance(given, list):
                ends = ends.reshape(-1, inputs.shape[1] if has_slices(layout, item) else 1, 2)
                inputs[: len(ends), :, a - layout.states] = ends
            else:
                fixed[a] = inputs[:, :, a - layout.states] = ends[0]
        if self._skewed and candidate.is_skewed:
            # In a flat set, the true start is within `rounding` of the one shown. Twice that
            # covers the rounding of this sum, as it is several ulps.
            fixed[self._skewed.moved] += 2 * self._skewed.rounding[:, None] * [-1.0, 1.0]
        return fixed, inputs
