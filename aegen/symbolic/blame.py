"""Finds the subexpression whose curvature widens a box's image most. It certifies nothing."""

import numpy as np

from aegen.symbolic.evaluation import Array, node_values
from aegen.symbolic.lowering import Program

_SAMPLES = 128
_ROUNDING = 1e-9  # of the outputs' spread


def most_curved(program: Program, box: Array) -> str | None:
    """The text of the node that strays most from a plane, by its weight in the outputs."""
    graph, random = program.graph, np.random.default_rng(0)
    shares = random.random((len(box), _SAMPLES))
    values = node_values(program, list(box[:, :1] * (1 - shares) + box[:, 1:] * shares))
    weights = dict.fromkeys(values, 0.0)
    harm: dict[int, float] = {}
    with np.errstate(all="ignore"):
        for output in program.outputs:
            weights[output] += 1 / spread if (spread := _spread(values[output])) else 0.0
        for index in reversed(values):
            node = graph.nodes[index]
            slopes = [float(weight) for weight in node.weights]
            if node.args and node.op != "sum":
                slopes, miss = _plane([values[arg] for arg in node.args], values[index])
                harm[index] = np.nan_to_num(abs(weights[index]) * miss)
            for arg, slope in zip(node.args, slopes, strict=True):
                weights[arg] += abs(weights[index] * slope)
    blamed = [index for index in harm if index in graph.texts and harm[index] > _ROUNDING]
    return graph.texts[max(blamed, key=harm.__getitem__)] if blamed else None


def _spread(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) if finite.size else 0.0


def _plane(arguments: list[Array], values: Array) -> tuple[list[float], float]:
    """The slopes of the best fit, and how far the values stray from it."""
    table = np.column_stack(np.broadcast_arrays(np.zeros(_SAMPLES), values, *arguments))[:, 1:]
    table = table[(np.abs(table) < 1e300).all(axis=1)]
    if len(table) <= len(arguments):
        return [0.0] * len(arguments), np.inf
    table -= table[0]
    scales = np.abs(table).max(axis=0) + 1e-300
    table = table / scales - (table / scales).mean(axis=0)
    slopes = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=None)[0]
    miss = _spread(table[:, 0] - table[:, 1:] @ slopes)
    return list(slopes * scales[0] / scales[1:]), miss * scales[0]
