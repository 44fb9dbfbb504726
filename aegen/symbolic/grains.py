"""Values that are whole multiples of a rational grain, as the time is at a step.

Such a value is never strictly between two multiples. So a threshold on it can be moved halfway
between them, where rounding cannot blur the side: `t >= 0.3` is then decided at every step.
"""

import math
from fractions import Fraction
from functools import reduce

from aegen.symbolic.graph import KINKS, MINUS_ONE, ONE, STAIRS, Graph, Node

_HALF = Fraction(1, 2)
_FINEST = Fraction(1, 1 << 200)


class Grains:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._grains: list[Fraction | None] = []  # of the first nodes
        self.of_inputs: dict[int, Fraction] = {}  # by node

    def of(self, index: int) -> Fraction | None:
        for new in range(len(self._grains), index + 1):
            grain = self.of_inputs.get(new) or self._derived(self.graph.nodes[new])
            self._grains.append(None if grain and grain < _FINEST else grain)
        return self._grains[index]

    def guard(self, index: int) -> int:
        """A node that is positive just where this one is."""
        grain = self.of(index)
        return self.graph.sum([(ONE, index)], -grain / 2) if grain else index

    def stairs(self, op: str, index: int) -> int:
        graph, grain = self.graph, self.of(index)
        if not grain:
            return graph.call(op, index)
        if grain.denominator == 1:
            return index
        if op == "floor":
            return graph.call(op, graph.sum([(ONE, index)], _common(grain, ONE) / 2))
        # Rounding a half to the even side gives floor((x + 1/2)/2) - floor((1/2 - x)/2).
        above, below = (
            self.stairs("floor", graph.sum([(sign * _HALF, index)], _HALF / 2)) for sign in (1, -1)
        )
        return graph.sum([(ONE, above), (MINUS_ONE, below)])

    def _derived(self, node: Node) -> Fraction | None:
        if node.op in STAIRS:
            return ONE
        if node.op == "constant" and node.value and node.value.is_exact:
            return abs(node.value.lo)
        values = node.args[node.op == "switch" :]
        grains = [grain for arg in values if (grain := self._grains[arg]) is not None]
        if not values or len(grains) < len(values):
            return None
        if node.op == "sum":
            terms = (
                abs(weight) * grain for weight, grain in zip(node.weights, grains, strict=True)
            )
            return reduce(_common, terms, abs(node.offset))
        if node.op == "mul":
            return grains[0] * grains[1]
        if node.op in (*KINKS, "switch"):
            return reduce(_common, grains)
        return grains[0] ** node.exponent if 1 < node.exponent <= 8 else None


def _common(a: Fraction, b: Fraction) -> Fraction:
    """The largest number of which both are whole multiples."""
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))
