"""The model files, and their maps in any arithmetic that has + and *."""

import operator
from functools import cache, reduce
from pathlib import Path

import numpy as np

import aegen

ROOT = Path(__file__).resolve().parents[2]
FILES = {
    path.stem: path
    for folder in ("examples", "benchmarks/models")
    for path in sorted((ROOT / folder).glob("*.toml"))
}
SWITCHED = ("thermostat", "bouncing_ball", "relay", "sampled_heater", "sticking_block")


@cache
def kernel(name):
    return aegen.compile(aegen.load(FILES[name]))


def declared_box(model):
    return np.array([item.range.outer for item in model.inputs])


def shifted_boxes(model, count):
    """Copies of the declared box, each moved by up to half its width."""
    box = declared_box(model)
    shifts = np.random.default_rng(0).uniform(-0.5, 0.5, (count, len(box), 1))
    return box + shifts * np.diff(box)


def polynomial_map(model):
    """One step of a polynomial system, as a function from a list of operands to another.

    It follows aegen's own graph, so every tool gets the same shared subexpressions.
    """
    from aegen.symbolic.lowering import lower

    graph, outputs, _ = lower(model)

    def step(state):
        values = {}
        for index in graph.needed(outputs):
            node = graph.nodes[index]
            operands = [values[arg] for arg in node.args]
            values[index] = state[node.index] if node.op == "input" else _apply(node, operands)
        return [values[output] for output in outputs]

    return step


def _apply(node, operands):
    match node.op:
        case "mul":
            return operands[0] * operands[1]
        case "power" if node.exponent > 0:
            return operands[0] ** node.exponent
        case "sum":
            pairs = zip(node.weights, operands, strict=True)
            terms = [x if weight == 1 else float(weight) * x for weight, x in pairs]
            return reduce(operator.add, [*terms, float(node.offset)] if node.offset else terms)
    raise ValueError(f"the map is not a polynomial: it has a {node.op} node")
