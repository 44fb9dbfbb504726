"""What refinement is for."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.gap import gaps
from aegen.bounds.records import Floats
from aegen.refinement.ends import SIGNS, Ends, unsigned
from aegen.refinement.trajectories.tracer import Traces


class Goal(Protocol):
    # An end is left alone once splitting could remove no more than this share of its slack.
    patience: float
    needs_witness: bool

    def ceiling(self, ends: Ends) -> Floats:
        """For each outer end, a level at which it is good enough. It never falls."""

    def is_decided(self) -> bool:
        """Whether the answer is known although some ends are above their ceilings."""

    def watch(self, traces: Traces) -> None:
        """See every trajectory."""


class Tolerance:
    """Every inner interval is nearly as wide as its outer one, past the `skipped` first steps."""

    patience = 0.1
    needs_witness = False

    def __init__(self, tolerance: float, skipped: int) -> None:
        self.tolerance, self.skipped = tolerance, skipped

    def ceiling(self, ends: Ends) -> Floats:
        unmet: NDArray[np.bool_] = (
            gaps(ends.outer * SIGNS, unsigned(ends.reached), strict=True) > self.tolerance
        )
        unmet[: self.skipped] = False
        width = np.maximum(ends.reached.sum(axis=-1, keepdims=True), 0.0)
        return np.where(unmet[..., None], ends.reached + 0.5 * self.tolerance * width, np.inf)

    def is_decided(self) -> bool:
        return False

    def watch(self, traces: Traces) -> None:
        pass
