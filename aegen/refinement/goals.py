"""What refinement is for."""

from typing import Protocol

import numpy as np

from aegen.bounds.gap import doubts, gaps
from aegen.bounds.records import Floats, blocks
from aegen.refinement.ends import SIGNS, Ends, unsigned, widths
from aegen.refinement.trajectories.tracer import Traces

_SAFETY = 0.99  # so that rounding cannot take an end that is under its ceiling past the tolerance


class Goal(Protocol):
    # An end is left alone once splitting could remove no more than this share of its slack.
    patience: float
    needs_witness: bool

    def ceiling(self, ends: Ends) -> Floats:
        """For each outer end, a level at which it is good enough. It should seldom fall."""

    def is_decided(self) -> bool:
        """Whether the answer is known although some ends are above their ceilings."""

    def watch(self, traces: Traces) -> None:
        """See every trajectory."""


class Tolerance:
    """Every inner interval is nearly as wide as its outer one, past the `skipped` first steps.

    Each outer end is also within `absolute` of one that is attained.
    """

    patience = 0.1
    needs_witness = False

    def __init__(self, tolerance: float, skipped: int, rows: int, absolute: float = np.inf) -> None:
        self.tolerance, self.skipped, self.rows, self.absolute = tolerance, skipped, rows, absolute

    def ceiling(self, ends: Ends) -> Floats:
        ceiling, ends = np.full_like(ends.outer, np.inf), ends.of_rows(self.rows)
        for block in blocks(len(ceiling), ceiling[:1].nbytes):
            outer, reached = ends.outer[block], ends.reached[block]
            unmet = gaps(outer * SIGNS, unsigned(reached), strict=True) > self.tolerance
            allowed = reached + 0.5 * self.tolerance * widths(reached)
            ceiling[block, : self.rows] = own = np.where(unmet[..., None], allowed, np.inf)
            if self.absolute < np.inf:
                far = doubts(outer * SIGNS, unsigned(reached)) > self.absolute
                near = np.where(far, reached + _SAFETY * self.absolute, np.inf)
                ceiling[block, : self.rows] = np.minimum(own, near)
        ceiling[: self.skipped] = np.inf
        return ceiling

    def is_decided(self) -> bool:
        return False

    def watch(self, traces: Traces) -> None:
        pass
