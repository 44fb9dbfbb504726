"""The steps of a network. Every number in them is a double, and is taken exactly."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Dense(NamedTuple):
    weights: Floats  # (outputs, inputs)
    bias: Floats

    def __call__(self, values: Floats) -> Floats:
        return values @ self.weights.T + self.bias


class Entrywise(NamedTuple):
    """Each value meets a constant of its own."""

    op: str  # add, mul or div
    constants: Floats

    def __call__(self, values: Floats) -> Floats:
        function = {"add": np.add, "mul": np.multiply, "div": np.divide}[self.op]
        return np.asarray(function(values, self.constants))


class Ramp(NamedTuple):
    """The value kept between two ends, as by a ReLU or a clip. Below a low end of 0 it may leak."""

    lo: float = -math.inf
    hi: float = math.inf
    leak: float = 0.0

    def __call__(self, values: Floats) -> Floats:
        return np.asarray(np.clip(values, self.lo, self.hi) + self.leak * np.minimum(values, 0.0))


class Squash(NamedTuple):
    op: str  # tanh or sigmoid

    def __call__(self, values: Floats) -> Floats:
        return np.tanh(values) if self.op == "tanh" else 0.5 + 0.5 * np.tanh(values / 2)


Layer = Dense | Entrywise | Ramp | Squash

LINEAR, RELU = Ramp(), Ramp(0.0)
