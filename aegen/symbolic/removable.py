"""Finds a quotient that has a limit where its divisor is zero. It certifies nothing."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aegen.symbolic.enclosure import enclose
from aegen.symbolic.graph import ONE, ZERO, Condition, Graph
from aegen.symbolic.lowering import Program
from aegen.symbolic.polylines import Span

_OFFSETS = (Fraction(1, 1 << 50), Fraction(1, 1 << 60))
_AGREEMENT = 1e-6
_MOST_FORMULAS, _DEEPEST = 4, 6
# For each function, a value and the argument that gives it.
_ROOTS = {
    **dict.fromkeys(("power", "mul", "sqrt", "cbrt", "abs", "sin", "tan", "atan"), (ZERO, ZERO)),
    **dict.fromkeys(("tanh", "asinh", "erf", "expm1", "log1p"), (ZERO, ZERO)),
    **dict.fromkeys(("exp", "cos"), (ONE, ZERO)),
    "log": (ZERO, ONE),
}


class Removable(NamedTuple):
    formula: str
    limit: float | None  # None where it depends on other variables


def removable(program: Program, condition: Condition, *, both_sides: bool) -> Removable | None:
    """The shortest formula around the condition's own that has a limit."""
    graph = program.graph
    # The graph knows each formula by its first use, which is in the first of any stages.
    divisor = next(c.node for c in program.conditions if c[1:] == condition[1:])
    around = sorted((text for text in graph.formulas if condition.text in text), key=len)
    for text in around[:_MOST_FORMULAS]:
        formula = graph.formulas[text]
        for node, root in _zeros(graph, divisor, ZERO, _DEEPEST):
            first, second = (_limit(graph, formula, node, root, k, both_sides) for k in (3, 5))
            if first is not None and second is not None and node in graph.needed([formula]):
                return Removable(text, round(first, 12) + 0.0 if _agree(first, second) else None)
    return None


def _zeros(graph: Graph, index: int, value: Fraction, depth: int) -> Iterator[tuple[int, Fraction]]:
    """Nodes with values, each of which gives this node that value."""
    node = graph.nodes[index]
    yield index, value
    if depth and node.op == "sum" and len(node.args) == 1:
        yield from _zeros(graph, node.args[0], (value - node.offset) / node.weights[0], depth - 1)
    elif depth and node.op in _ROOTS and value == _ROOTS[node.op][0]:
        for arg in node.args:
            yield from _zeros(graph, arg, _ROOTS[node.op][1], depth - 1)


def _limit(
    graph: Graph, formula: int, node: int, root: Fraction, seed: int, both_sides: bool
) -> float | None:
    """As the node nears the root, with the inputs at values that are unlikely to be special."""
    count = sum(item.op == "input" for item in graph.nodes)
    inputs = [Span(*[Fraction(k + seed, k + 11)] * 2) for k in range(count)]
    limits = []
    for side in (1, -1):
        points = (Span(*[root + side * offset] * 2) for offset in _OFFSETS)
        ends = [
            float(end) for at in points for end in enclose(graph, [formula], inputs, {node: at})[0]
        ]
        limits += [ends[-1]] * _agree(min(ends), max(ends))
    is_found = len(limits) > both_sides and _agree(limits[0], limits[-1])
    return limits[0] if is_found else None


def _agree(a: float, b: float) -> bool:
    return abs(a - b) <= _AGREEMENT * (min(abs(a), abs(b), 1e300) + _AGREEMENT)
