"""Assumptions about values that no result bounds: lets, and the states of Runge-Kutta stages."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.language.exact import Real, fraction_of
from aegen.model.assumptions import Assumption, Mask
from aegen.model.types import Model
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.lowering import lower_intermediates
from aegen.symbolic.polylines import Span

_MOST_OPERATIONS = 50_000  # on rational numbers, which is about a second
_ANY_TIME = Span(Fraction(0), math.inf)


class Intermediates:
    def __init__(self, model: Model, assumptions: Sequence[Assumption]) -> None:
        self._states = sum(item.kind == "state" for item in model.inputs)
        self._graph, nodes = lower_intermediates(model, {item.name for item in assumptions})
        self.assumed = [(item, node) for item in assumptions for node in nodes.get(item.name, ())]

    def unconfirmed(self, ends: Floats, records: Records, used: Mask) -> Assumption | None:
        """One that intervals do not confirm, from all the boxes at the steps that each has used."""
        if not self.assumed or not used.any():
            return None
        others = _hull(ends[:, self._states :, :2])
        pending = [(0, int(used.any(axis=0).sum()))]
        attempts = _MOST_OPERATIONS // len(self._graph.nodes)
        while pending:  # Many steps at once, in halves where that is too coarse.
            start, stop = pending.pop()
            outer = records["outer"].view(np.float64)[:, start:stop, : self._states]
            states = _hull(outer[used[:, start:stop]]) if self._states else []
            attempts -= 1
            if failed := self._failure([*states, *others, _ANY_TIME]):
                if stop - start == 1 or attempts <= 0:
                    return failed
                pending += [((start + stop) // 2, stop), (start, (start + stop) // 2)]
        return None

    def _failure(self, inputs: list[Span]) -> Assumption | None:
        spans = enclose(self._graph, [node for _, node in self.assumed], inputs)
        for (item, _), (lo, hi) in zip(self.assumed, spans, strict=True):
            below = Real.of(lo).normal_below if isinstance(lo, Fraction) else -math.inf
            above = Real.of(hi).normal_above if isinstance(hi, Fraction) else math.inf
            if not item.holds(np.array([below, above])):
                return item
        return None


def _hull(boxes: Floats) -> list[Span]:
    pairs = zip(boxes[..., 0].min(axis=0).tolist(), boxes[..., 1].max(axis=0).tolist(), strict=True)
    return [Span(*(fraction_of(e) if math.isfinite(e) else e for e in pair)) for pair in pairs]
