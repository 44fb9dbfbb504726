"""Whether `where` leaves a convex set, which is then connected. It errs only towards no."""

from fractions import Fraction

from aegen.model.types import Model
from aegen.symbolic.derivatives import hessian
from aegen.symbolic.graph import Graph
from aegen.symbolic.lowering import Program, lower_constraints


def is_convex(model: Model) -> bool:
    graph, outputs, _ = lower_constraints(model, model._where)
    shapes = _Shapes(graph, outputs)
    return all(
        shapes.has_convex_levels(node, 1 if constraint.upper else -1)
        for node, constraint in zip(outputs, model._where, strict=True)
    )


class _Shapes:
    def __init__(self, graph: Graph, roots: tuple[int, ...]) -> None:
        self.graph = graph
        self._degrees: dict[int, float] = {}  # infinite for all but polynomials
        self._bends: dict[int, set[int]] = {}  # the signs by which a node is convex
        for index in graph.needed(roots):
            self._degrees[index] = self._degree(index)
            self._bends[index] = self._bend(index)

    def has_convex_levels(self, index: int, sign: int) -> bool:
        """Whether the set where sign * node is under a level is convex."""
        node = self.graph.nodes[index]
        while not node.is_polynomial or (node.op == "sum" and len(node.args) == 1):
            if node.op not in ("sum", "sqrt", "exp", "log", "atan", "tanh"):  # which are monotone
                break
            sign *= -1 if node.op == "sum" and node.weights[0] < 0 else 1
            node = self.graph.nodes[index := node.args[0]]
        return sign in self._bends[index] or self._is_convex_quadratic(index, sign)

    def _degree(self, index: int) -> float:
        node = self.graph.nodes[index]
        degrees = [self._degrees[arg] for arg in node.args]
        if not node.is_polynomial:
            return float("inf")
        if node.op in ("mul", "power"):
            return sum(degrees) * (node.exponent or 1)
        return max(degrees, default=node.op == "input")

    def _bend(self, index: int) -> set[int]:
        node = self.graph.nodes[index]
        bends = [self._bends[arg] for arg in node.args]
        if self._degrees[index] <= 1:
            return {-1, 1}
        if node.op == "sum":
            return {-1, 1}.intersection(*map(_scaled, node.weights, bends))
        if node.op == "mul":
            factors = zip(map(self.graph.value, node.args), reversed(bends), strict=True)
            signed = (_scaled(k.lo, own) for k, own in factors if k and k.lo * k.hi > 0)
            return next(signed, set())
        if node.op == "abs" or (node.exponent > 1 and node.exponent % 2 == 0):
            return {1} if bends == [{-1, 1}] else set()
        sign = {"max": 1, "exp": 1, "min": -1, "log": -1, "sqrt": -1}.get(node.op, 0)
        return {sign}.intersection(*bends)

    def _is_convex_quadratic(self, index: int, sign: int) -> bool:
        if self._degrees[index] != 2:
            return False
        entries = hessian(Program(self.graph, (index,), ()))
        inputs = sorted({a for _, *pair in entries for a in pair})
        matrix = [[Fraction(0)] * len(inputs) for _ in inputs]
        for (_, a, b), node in entries.items():
            if (value := self.graph.value(node)) is None:
                return False
            i, k = inputs.index(a), inputs.index(b)
            matrix[i][k] = matrix[k][i] = matrix[i][k] + sign * value.lo
            # An entry that is only enclosed changes no eigenvalue by more than its width.
            for j in range(len(inputs) * (not value.is_exact)):
                matrix[j][j] -= value.hi - value.lo
        return _is_semidefinite(matrix)


def _is_semidefinite(matrix: list[list[Fraction]]) -> bool:
    while matrix:
        (pivot, *row), *rest = matrix
        if pivot < 0 or (not pivot and any(row)):
            return False
        matrix = [
            [entry - first * own / (pivot or 1) for entry, own in zip(others, row, strict=True)]
            for first, *others in rest
        ]
    return True


def _scaled(weight: Fraction, bends: set[int]) -> set[int]:
    return {sign if weight > 0 else -sign for sign in bends}
