"""Runs a lowered program on rationals, so that the side of every guard is certain."""

import math
from fractions import Fraction

_HOLDS = {
    "nonnegative": lambda x: x >= 0,
    "positive": lambda x: x > 0,
    "nonzero": lambda x: x != 0,
}
_FUNCTIONS = {
    "mul": lambda a, b: a * b,
    **{"abs": abs, "min": min, "max": max, "floor": math.floor, "round": round},
    **{"sqrt": math.sqrt, "log": math.log, "atan": math.atan},
}


def _applied(node, args):
    """None where it has no value. A switch does not look at the branch that it leaves."""
    if node.op == "switch":
        return None if args[0] is None else args[1 if args[0] > 0 else 2]
    if None in args:
        return None
    if node.op == "constant":
        return node.value.lo
    if node.op == "sum":
        return node.offset + sum(w * arg for w, arg in zip(node.weights, args, strict=True))
    try:
        return args[0] ** node.exponent if node.op == "power" else _FUNCTIONS[node.op](*args)
    except (ValueError, ZeroDivisionError):
        return None


def node_values(program, point):
    graph, values = program.graph, {}
    for index in graph.needed([*program.outputs, *(c.node for c in program.conditions)]):
        node = graph.nodes[index]
        args = [values[arg] for arg in node.args]
        value = point[node.index] if node.op == "input" else _applied(node, args)
        values[index] = None if value is None else Fraction(value)
    return values


def run(program, point):
    """Its outputs, or None where one of its conditions fails."""
    values = node_values(program, point)
    if all(
        values[c.node] is not None and _HOLDS[c.kind](values[c.node]) for c in program.conditions
    ):
        return [values[output] for output in program.outputs]
    return None


def jumps_in(program):
    """The nodes of its switches and stairs."""
    nodes = (program.graph.nodes[index] for index in program.graph.needed(program.outputs))
    return [node for node in nodes if node.op in ("switch", "floor", "round")]
