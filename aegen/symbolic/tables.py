"""The table of an `interp`, and its derivatives, as lines whose numbers are known by enclosures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

from aegen.caching import cached_property
from aegen.language.exact import Real
from aegen.symbolic.polylines import ANYTHING, Segment, Span

_ZERO = Real.of(0)


@dataclass(frozen=True)
class Table:
    """Its derivative of `order` 1 is either slope at a kink. That of order 2 is unbounded there.

    Each derivative is a function of its own, so only a table's own kinks can cancel against it.
    """

    xs: tuple[Real, ...]
    ys: tuple[Real, ...]
    entries: tuple[int, ...] = field(compare=False, repr=False)  # nodes, to tell close ones apart
    order: int = 0

    @cached_property
    def nearest(self) -> tuple[list[float], list[float]]:
        return [x.nearest for x in self.xs], [y.nearest for y in self.ys]

    def differentiated(self, times: int) -> "Table":
        return replace(self, order=self.order + times)

    def segments(self) -> Iterator[Segment]:
        """In rising order."""
        slopes, flat = [_ZERO, *self._slopes(), _ZERO], Span(*_ZERO)
        for k, slope in enumerate(slopes):
            left, right = max(k - 1, 0), min(k, len(self.xs) - 1)
            x, y = self.xs[left], self.ys[left]
            is_last = k == len(self.xs)
            domain = Span(x.lo if k else -math.inf, math.inf if is_last else self.xs[k].hi)
            if self.order == 0:
                rises = [s * end for s in slope for end in x]
                intercept = Span(y.lo - max(rises), y.hi - min(rises))
                image = Span(min(y.lo, self.ys[right].lo), max(y.hi, self.ys[right].hi))
                yield Segment(domain, Span(*slope), intercept, image)
                continue
            level = Span(*slope) if self.order == 1 else flat
            yield Segment(domain, flat, level, level)
            if self.order > 1 and not is_last and not (slope.is_exact and slope == slopes[k + 1]):
                yield Segment(Span(*self.xs[k]), flat, ANYTHING, ANYTHING)

    def _slopes(self) -> Iterator[Real]:
        for (x0, x1), (y0, y1) in zip(pairwise(self.xs), pairwise(self.ys), strict=True):
            runs: tuple[Fraction, Fraction] = x1.lo - x0.hi, x1.hi - x0.lo
            slopes = [rise / run for rise in (y1.lo - y0.hi, y1.hi - y0.lo) for run in runs]
            yield Real(min(slopes), max(slopes))
