"""Seeded networks, and their values in ball arithmetic."""

from itertools import pairwise

import numpy as np
from flint import arb

import aegen

ACTIVATIONS = ["relu", "tanh", "sigmoid", "linear", ("leaky_relu", 0.125), ("clip", -0.3, 0.7)]


class Layers:
    """The last layer is linear, so all of one size share a build."""

    def __init__(self, random, sizes, activations=None, gain=1.0):
        self.weights = [gain * random.normal(0, m**-0.5, (n, m)) for m, n in pairwise(sizes)]
        self.biases = [random.normal(0, 0.3, n) for n in sizes[1:]]
        drawn = [ACTIVATIONS[k] for k in random.integers(len(ACTIVATIONS), size=len(sizes) - 2)]
        self.activations = [*(activations or drawn), "linear"]

    def network(self, **wires):
        return aegen.Network(self.weights, self.biases, self.activations, **wires)

    def exact(self, inputs):
        values = [arb(own) for own in inputs]
        for weights, biases, name in zip(self.weights, self.biases, self.activations, strict=True):
            sums = (
                sum((value * w for value, w in zip(values, row, strict=True)), arb(bias))
                for row, bias in zip(weights.tolist(), biases.tolist(), strict=True)
            )
            values = [_activated(name, z) for z in sums]
        return values


def _activated(name, z):
    if name[0] == "clip":
        return z.max(arb(name[1])).min(arb(name[2]))
    if name[0] == "leaky_relu":
        return z.max(z * name[1])
    if name == "sigmoid":
        return (1 + (z / 2).tanh()) / 2
    return {"relu": z.max(arb(0)), "tanh": z.tanh(), "linear": z}[name]


def may_hold(interval, value):
    return not (value < interval[0] or value > interval[1])


def samples(random, box, count):
    """Points of a box, many of them on its faces."""
    lo, hi = np.array(box, float).T
    shares = random.uniform(-0.4, 1.4, (count, len(lo))).clip(0, 1)
    return (lo * (1 - shares) + hi * shares).clip(lo, hi).tolist()
