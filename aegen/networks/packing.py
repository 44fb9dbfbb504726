"""A model's networks as the one array of numbers that C reads; see network/layout.h."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aegen.networks.layers import LINEAR, Dense, Entrywise, Floats, Layer, Ramp, Squash

BLOCK = 8  # neurons whose weights lie side by side
_RAMP, _TANH, _SIGMOID, _DIVISION = range(4)
_WORK_OF_A_NEURON, _WORK_OF_A_SQUASH = 120, 500


class Stage(NamedTuple):
    """A matrix, and what is then done to each neuron."""

    dense: Dense
    after: Ramp | Squash | Entrywise  # the last only as a division


class Packed(NamedTuple):
    numbers: Floats
    neurons: int  # the most in one network, and in one stage, with their padding
    widest: int
    work: float  # of evaluating each once, in the units of the budget


def parted(layers: Sequence[Layer]) -> tuple[list[Layer], list[Layer]]:
    """The body, and what follows from the first activation past the last matrix.

    The formulas apply the latter, to the body's outputs and their tight bounds.
    """
    start = max((k + 1 for k, own in enumerate(layers) if isinstance(own, Dense)), default=0)
    tail = (k for k in range(start, len(layers)) if _is_curved(layers[k]))
    end = next(tail, len(layers))
    return [*layers[:end]], [own for own in layers[end:] if own is not LINEAR]


def pack(bodies: Sequence[tuple[int, Sequence[Layer]]]) -> Packed:
    """From the number of inputs and the layers of each."""
    stages = [[*_stages(*body)] for body in bodies]
    parts = [_numbers(own) for own in stages]
    widths = [[_padded(len(stage.dense.bias)) for stage in own] for own in stages]
    neurons = max(map(sum, widths))
    widest = max(*map(max, widths), *(_padded(size) for size, _ in bodies))
    places = 2 + len(parts) + np.cumsum([0, *map(len, parts[:-1])])
    numbers = np.concatenate([[neurons, widest], places, *parts])
    return Packed(numbers, neurons, widest, sum(map(_work, stages)))


def _is_curved(layer: Layer) -> bool:
    return isinstance(layer, Squash) or (isinstance(layer, Ramp) and layer != LINEAR)


def _stages(size: int, layers: Sequence[Layer]) -> Iterator[Stage]:
    """The last has nothing after its matrix. No two numbers are combined, which would round."""
    dense = None
    for layer in layers:
        if isinstance(layer, Dense) or (isinstance(layer, Entrywise) and layer.op != "div"):
            if dense:
                yield Stage(dense, LINEAR)
            dense = layer if isinstance(layer, Dense) else _diagonal(size, layer)
            size = len(dense.bias)
        elif isinstance(layer, Entrywise) or _is_curved(layer):
            yield Stage(dense or _diagonal(size), layer)
            dense = None
    yield Stage(dense or _diagonal(size), LINEAR)


def _diagonal(size: int, layer: Entrywise | None = None) -> Dense:
    factors = layer.constants if layer and layer.op == "mul" else np.ones(size)
    return Dense(
        np.diag(factors), layer.constants if layer and layer.op == "add" else np.zeros(size)
    )


def _padded(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


def _numbers(stages: list[Stage]) -> Floats:
    parts, before = [np.array([len(stages)], float)], 0
    ahead = sum(_is_curved(stage.after) for stage in stages)
    for (weights, bias), after in stages:
        ahead -= _is_curved(after)
        outputs, inputs = weights.shape
        spare = _padded(outputs) - outputs
        ramp, kind, divisors = LINEAR, _RAMP, np.empty(0)
        if isinstance(after, Ramp):
            ramp = after
        elif isinstance(after, Squash):
            kind = _TANH if after.op == "tanh" else _SIGMOID
        else:
            kind, divisors = _DIVISION, np.pad(after.constants, (0, spare), constant_values=1)
        blocks = np.pad(weights, ((0, spare), (0, 0))).reshape(-1, BLOCK, inputs).swapaxes(1, 2)
        heading = [inputs, outputs, before, kind, *ramp, ahead]
        parts.append(np.concatenate([heading, np.pad(bias, (0, spare)), blocks.ravel(), divisors]))
        before = len(parts[-1])
    return np.concatenate(parts)


def _work(stages: list[Stage]) -> float:
    """A product in the blocked loops costs a fraction of an operation elsewhere."""
    columns = stages[0].dense.weights.shape[1] + len(stages[-1].dense.bias) + 4
    return sum(
        0.6 * columns * dense.weights.size
        + len(dense.bias) * (_WORK_OF_A_NEURON + _WORK_OF_A_SQUASH * isinstance(after, Squash))
        for dense, after in stages
    )
