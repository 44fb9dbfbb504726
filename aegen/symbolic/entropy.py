"""y log(y) for a positive y that may come as near to zero as it likes.

No interval holds log(y) there. But with d the least normal double, y log(y) is y log(max(y, d))
plus y log(min(y / d, 1)), and the latter lies between -d and 0.
"""

from fractions import Fraction

from aegen.language.exact import LEAST_NORMAL, Real
from aegen.symbolic.graph import ONE, ZERO, Graph


def with_bounded_entropy(graph: Graph, root: int, y: int) -> int:
    """The root, with each product of y and the logarithm of a multiple of y restated."""
    moved: dict[int, int] = {}
    for index in graph.needed([root], after=y):
        node = graph.nodes[index]
        if node.op == "mul" and (restated := _restated(graph, index, y, moved)) is not None:
            moved[index] = restated
        elif not moved.keys().isdisjoint(node.args):
            moved[index] = graph.remade(index, tuple(moved.get(arg, arg) for arg in node.args))
    return moved.get(root, root)


def _restated(graph: Graph, product: int, y: int, moved: dict[int, int]) -> int | None:
    factors = _factors(graph, product)
    scales = {factor: _scale_in_logarithm(graph, factor, y) for factor in factors}
    logarithm = next((factor for factor, scale in scales.items() if scale), None)
    if logarithm is None or y not in factors or not (scale := scales[logarithm]):
        return None
    factors.remove(y)
    factors.remove(logarithm)
    bounded = graph.call("log", graph.call("max", y, graph.number(LEAST_NORMAL)))
    terms = [(ONE, bounded), (ONE, graph.call("log", graph.number(scale)))]
    rest = graph.somewhere_in(Real(-LEAST_NORMAL, ZERO), ("entropy", y))
    result = graph.sum([(ONE, graph.mul(y, graph.sum(terms))), (ONE, rest)])
    for factor in factors:
        result = graph.mul(result, moved.get(factor, factor))
    return result


def _factors(graph: Graph, product: int) -> list[int]:
    factors, pending = list[int](), [product]
    while pending and len(factors) + len(pending) < 16:
        node = graph.nodes[index := pending.pop()]
        if node.op == "mul":
            pending += node.args
        else:
            factors.append(index)
    return factors + pending


def _scale_in_logarithm(graph: Graph, index: int, y: int) -> Fraction | None:
    """The positive w for which a node is log(w y)."""
    if graph.nodes[index].op != "log":
        return None
    argument = graph.nodes[own := graph.nodes[index].args[0]]
    if argument.op == "sum" and argument.args == (y,) and not argument.offset:
        return argument.weights[0] if argument.weights[0] > 0 else None
    return ONE if own == y else None
