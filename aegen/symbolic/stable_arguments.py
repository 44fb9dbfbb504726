"""Equal forms for the argument of a root, a logarithm or a divisor, which keep its sign evident.

Rounding and interval arithmetic both lose it in `1 - sigmoid(z)` and in `x*y*x*y`.
"""

from collections import Counter
from fractions import Fraction

from aegen.language.limits import MAX_EXPONENT
from aegen.symbolic.graph import MINUS_ONE, ONE, ZERO, Graph, is_tame

_TWO = Fraction(2)
_MOST_FACTORS = 16

Factors = tuple[Fraction, Counter[int]]  # a weight, and the exponent of each node


def split(graph: Graph, index: int) -> tuple[Fraction, Fraction, int]:
    """A node as offset + weight * another one, which may be itself."""
    node = graph.nodes[index]
    if node.op == "sum" and len(node.args) == 1:
        return node.offset, node.weights[0], node.args[0]
    return ZERO, ONE, index


def call_scaled(graph: Graph, op: str, weight: Fraction, x: int) -> int:
    return graph.call(op, graph.sum([(weight, x)]))


class StableArguments:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._stable: dict[int, int] = {}
        self._factors: dict[int, Factors] = {}

    def __getitem__(self, root: int) -> int:
        """The node, with the sums and products at its top in their stable forms."""
        graph, stable, pending = self.graph, self._stable, [root]
        while pending:
            index = pending[-1]
            node = graph.nodes[index]
            args = node.args if node.is_polynomial or node.op == "abs" else ()
            if unseen := [arg for arg in args if arg not in stable]:
                pending += unseen
            elif pending.pop() not in stable:
                moved = tuple(stable[arg] for arg in args)
                same = index if moved == args else graph.remade(index, moved)
                stable[index] = self._with_powers(self._uncancelled(same))
        return stable[root]

    def _uncancelled(self, index: int) -> int:
        """The distance of a function from its limit, as a function of its own."""
        offset, weight, inner = split(self.graph, index)
        op, args = self.graph.nodes[inner][:2]
        match op, weight / offset if offset else ZERO:
            case "tanh", (1 | -1) as side:
                term = _TWO * offset, call_scaled(self.graph, "sigmoid", _TWO * side, *args)
            case "erf", (1 | -1) as side:
                term = offset, call_scaled(self.graph, "erfc", -side, *args)
            case "sigmoid", -1:
                term = offset, call_scaled(self.graph, "sigmoid", MINUS_ONE, *args)
            case "exp", -1:
                term = weight, call_scaled(self.graph, "expm1", ONE, *args)
            case _:
                return index
        return self.graph.sum([term])

    def _with_powers(self, index: int) -> int:
        """A product, with each factor that it holds more than once as a power."""
        graph, (offset, scale, bare) = self.graph, split(self.graph, index)
        if offset or (node := graph.nodes[bare]).op != "mul":
            return index
        weight, factors = self._factors_of(bare)
        left, right = (self._factors_of(arg)[1] for arg in node.args)
        if bare in factors or left.keys().isdisjoint(right):
            return index
        product = graph.number(weight)
        for base, exponent in sorted(factors.items()):
            product = graph.mul(product, graph.integer_power(base, exponent))
        return graph.sum([(scale, product)])

    def _factors_of(self, index: int) -> Factors:
        """A sum is taken with a first weight of 1, so that x - 5 and 10 - 2*x are one factor."""
        if index not in self._factors:
            node, weight, factors = self.graph.nodes[index], ONE, Counter[int]()
            if node.op == "mul" or node.exponent > 1:
                power = node.exponent or 1
                for own, parts in map(self._factors_of, node.args):
                    weight *= own**power
                    factors.update({base: count * power for base, count in parts.items()})
            elif node.op == "sum" and node.weights[0] != 1 and is_tame(node.weights[0]):
                plain = self.graph.sum([(1 / node.weights[0], index)])
                is_scaled = plain == node.args[0]
                weight, factors = self._factors_of(plain) if is_scaled else (ONE, Counter([plain]))
                weight *= node.weights[0]
            is_short = 0 < len(factors) <= _MOST_FACTORS and factors.total() <= MAX_EXPONENT
            is_kept = is_short and is_tame(weight)
            self._factors[index] = (weight, factors) if is_kept else (ONE, Counter([index]))
        return self._factors[index]
