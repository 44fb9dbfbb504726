"""How the guards of a flow's right-hand side can be crossed."""

from collections.abc import Set
from fractions import Fraction

from aegen.symbolic.graph import ONE, STAIRS, ZERO, Graph


class Crossings:
    def __init__(self, graph: Graph, clock: int | None, moving: Set[int]) -> None:
        """`clock` is the input that is the time, and `moving` has the others that change."""
        self.graph = graph
        self._sliding: set[int] = set()  # the nodes that read one of those
        self._timed: set[int] = set()  # that read the time
        self._uncertain: set[int] = set()  # and that read any other input
        for index, node in enumerate(graph.nodes):
            own = node.index if node.op == "input" else None
            for found, is_own in (
                (self._sliding, own in moving),
                (self._timed, own is not None and own == clock),
                (self._uncertain, own not in (None, clock)),
            ):
                if is_own or not found.isdisjoint(node.args):
                    found.add(index)

    def slides(self, guard: int) -> bool:
        """Whether a solution might stay on its edge."""
        return guard in self._sliding

    def skip_edge_values(self) -> None:
        """Make one switch of two such as sign's, where the value on the edge is between the others.

        A guard that slides may give any such value there in any case. This changes the graph.
        """
        graph = self.graph
        for index, node in enumerate(graph.nodes):
            if node.op != "switch" or not self.slides(node.args[0]):
                continue
            guard, above, rest = node.args
            if graph.nodes[rest].op != "switch":
                continue
            other, below, edge = graph.nodes[rest].args
            a, b, c = map(graph.value, (above, below, edge))
            is_between = a and b and c and min(a.hi, b.hi) <= c.lo and c.hi <= max(a.lo, b.lo)
            if is_between and _terms(graph, guard, 1) == _terms(graph, other, -1):
                graph.nodes[index] = node._replace(args=(guard, above, below))

    def is_scheduled(self, guard: int) -> bool:
        """Whether it is crossed at the same times in every run."""
        return guard not in self._uncertain

    def is_brisk(self, guard: int) -> bool:
        """Whether it is a multiple of the time, plus terms that are level but for scheduled jumps.

        It spends no time on its edge, so solutions vary continuously with the other terms.
        """
        nodes = self.graph.nodes
        terms = nodes[guard].args if nodes[guard].op == "sum" else (guard,)
        moving = [
            nodes[term]
            for term in terms
            if term in self._timed and not (nodes[term].op in STAIRS and self.is_scheduled(term))
        ]
        return not self.slides(guard) and [node.op for node in moving] == ["input"]


def _terms(graph: Graph, index: int, sign: int) -> tuple[tuple[int, ...], list[Fraction]]:
    """Of the node times a sign, as a sum."""
    node = graph.nodes[index]
    args, weights = (
        (node.args, (*node.weights, node.offset)) if node.op == "sum" else ((index,), (ONE, ZERO))
    )
    return args, [sign * weight for weight in weights]
