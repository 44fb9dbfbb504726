"""Doubles in a skewed initial set, box + G e, whose points are seldom doubles themselves.

The states that a generator moves form a zonotope, centre + Z e, where Z is G beside the box's
radii. A place in it has an entry in [-1, 1] for each generator, then for each state.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats
from aegen.language.exact import Range, fraction_of
from aegen.model.types import Model

Fractions = NDArray[Any]

_FLAT_INSET = 1e-4  # where no inset makes up for rounding
_LEAST_ROUNDING = 2.0**-900  # covers underflow
_exact = np.vectorize(fraction_of, otypes=[object])


class SkewedSet:
    def __init__(self, model: Model, ends: Floats) -> None:
        self.model = model
        self.generators = np.array([[entry.nearest for entry in row] for row in model.generators])
        self.moved = np.flatnonzero([any(g.lo or g.hi for g in row) for row in model.generators])
        states, skews = self.generators.shape
        size = np.abs(ends[:states]).max(axis=1) + np.abs(self.generators).sum(axis=1)
        # A start is a sum of skews + 1 terms, whose entries and products are rounded once each.
        # That is under skews + 3 roundings of 2^-53 of the size, and `start` needs two more.
        self.rounding = (size * ((skews + 5) * 2.0**-52) + _LEAST_ROUNDING)[self.moved]
        radii = np.maximum(ends[:states, 3] / 2 - ends[:states, 2] / 2, 0.0)
        self._matrix = np.hstack([self.generators, np.diag(radii)])[self.moved]
        scaled = self._matrix / self.rounding[:, None]
        self.inverse = np.linalg.pinv(np.nan_to_num(scaled))
        inset = 2 * np.abs(self.inverse).sum(axis=1)
        # Scaling a place by this keeps it so far inside that rounding cannot take it out.
        self.inside = 1 - (inset if inset.max() < 1 else np.fmin(inset, _FLAT_INSET))

    def start(self, fixed: Floats, skew: Floats) -> tuple[Floats, Floats]:
        """The inputs to run, and to show. The run holds both the exact start and the one shown."""
        run, shown, moved = fixed.copy(), fixed.copy(), self.moved
        run[:, moved] += self.rounding[:, None] * [-1.0, 1.0]
        shown[:, moved] = (fixed[:, moved, 0] + skew @ self.generators[moved].T)[..., None]
        return run, shown

    def admits(self, ranges: Sequence[Range], state: Floats, place: Floats) -> bool:
        """Whether the state, which is near `place`, is certainly in the set, or the set is flat."""
        if not self.moved.size:
            return True
        is_inside, rate = self._examine(ranges, _exact(state[self.moved]), place)
        if is_inside:
            return True
        _, matrix, doubt = self._zonotope(ranges)
        # Enclosures of irrational entries cannot show that a matrix is singular.
        return bool(rate >= 1) if doubt.any() else not _has_full_rank(matrix)

    def holds(self, ranges: Sequence[Range], point: Sequence[Fraction], place: Floats) -> bool:
        """Whether these values of the moved states, near `place`, are certainly in the set."""
        return self._examine(ranges, np.array(point), place)[0]

    def drawn_in(self, point: Floats, place: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The moved states and their place, so far inside that these errors should not matter."""
        inset = np.abs(self.inverse).sum(axis=1) * (errors / self.rounding).max()
        room = np.fmax(1 - inset, 0.0)
        nearer = np.clip(place, -room, room)
        return point + self._matrix @ (nearer - place), nearer

    def _examine(
        self, ranges: Sequence[Range], point: Fractions, place: Floats
    ) -> tuple[bool, Fraction]:
        """Whether it is certainly inside, and the `rate`.

        With any matrix P, the place e + P t gives the point if t = miss + (I - Z P) t. Where that
        is a contraction by `rate`, such a t exists, and is at most |miss| / (1 - rate).
        """
        centre, matrix, doubt = self._zonotope(ranges)
        scale, inverse, at = _exact(self.rounding), _exact(self.inverse), _exact(place)
        reach, doubt = abs(inverse).sum(axis=1), (doubt / scale).max()
        miss = abs((point - centre - matrix @ at) / scale).max() + doubt
        residual = np.eye(len(scale), dtype=int) - (matrix / scale[:, None]) @ inverse
        rate = abs(residual).sum(axis=1).max() + doubt * reach.max()
        is_inside = not miss or (rate < 1 and (abs(at) + reach * miss / (1 - rate) <= 1).all())
        return bool(is_inside), rate

    def _zonotope(self, ranges: Sequence[Range]) -> tuple[Fractions, Fractions, Fractions]:
        """Its centre and Z, and for each row how far irrational entries may move a point."""
        centre, matrix, doubt = [], [], []
        for i in self.moved.tolist():
            lo, hi, row = ranges[i].lo.hi, ranges[i].hi.lo, self.model.generators[i]
            radii = [max(hi - lo, Fraction(0)) / 2 * (i == k) for k in range(len(self.generators))]
            centre.append((lo + hi) / 2)
            matrix.append([entry.lo for entry in row] + radii)
            doubt.append(max(lo - hi, Fraction(0)) + sum(entry.hi - entry.lo for entry in row))
        return np.array(centre), np.array(matrix), np.array(doubt)


def _has_full_rank(matrix: Fractions) -> bool:
    rows = matrix.copy()
    for i, row in enumerate(rows):
        if not (pivots := np.flatnonzero(row)).size:
            return False
        rows[i + 1 :] -= np.outer(rows[i + 1 :, pivots[0]] / row[pivots[0]], row)
    return True
