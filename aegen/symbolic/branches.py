"""Puts a choice between two branches on the graph.

A branch need be defined only where it is taken. So it reads its arguments as if they were clamped
to its own side of the guard, and a condition that this leaves open is asked on that side only.
Branches that meet at the guard make no jump, and are written with kinks instead.
"""

from fractions import Fraction

from aegen.language.arithmetic import TooLargeError, requirement, violation
from aegen.symbolic.conditions import Conditions, Value
from aegen.symbolic.entropy import with_bounded_entropy
from aegen.symbolic.grains import Grains
from aegen.symbolic.graph import MINUS_ONE, ONE, ZERO, Condition, Graph
from aegen.symbolic.stable_forms import StableForms

Terms = list[tuple[Fraction, int]]

_MOST_TERMS = 8  # of a guard that is taken apart; the graph keeps much longer sums whole


class _UndefinedError(Exception):
    """An argument has been moved to where it may be outside its domain."""


class Branches:
    def __init__(self, graph: Graph, forms: StableForms | None = None) -> None:
        self.graph, self.conditions, self.grains = graph, Conditions(), Grains(graph)
        self.forms = forms

    def choose(self, guard: Value, a: Value, b: Value) -> Value:
        """a where the guard is positive, and b elsewhere."""
        graph, (terms, offset) = self.graph, self._linear(guard.node)
        sizes = [term for term in terms if graph.nodes[term[1]].op == "abs"]
        if len(sizes) != 1:
            return self._choose(guard, a, b)
        [(weight, size)] = sizes
        terms.remove((weight, size))
        first, second = (
            guard._replace(node=graph.sum([*terms, (w, graph.nodes[size].args[0])], offset))
            for w in (weight, -weight)
        )
        if weight > 0:  # the guard is the greater of those two, and else the lesser
            return self._choose(first, a, self._choose(second, a, b))
        return self._choose(first, self._choose(second, a, b), b)

    def _choose(self, given: Value, a: Value, b: Value) -> Value:
        graph, guard = self.graph, self._normalised(given.node)
        if (known := graph.value(guard)) and (known.lo > 0 or known.hi <= 0):
            taken = a if known.lo > 0 else b
            return Value(taken.node, given.needs | taken.needs)
        a, b = (Value(branch.node, branch.needs & ~given.needs) for branch in (a, b))
        if (own := self.grains.guard(guard)) != guard or known:
            guard, above, below = own, a, b
        else:
            above, below = self._confined(guard, a, 1), self._confined(guard, b, -1)
            if not (above.needs or below.needs):
                joined = self._without_jump(guard, a.node, b.node)
                if joined is not None:
                    return Value(joined, given.needs)
        needs = (
            given.needs | self._asked(guard, above.needs, 1) | self._asked(guard, below.needs, -1)
        )
        return Value(graph.switch(guard, above.node, below.node), needs)

    def _linear(self, index: int) -> tuple[Terms, Fraction]:
        node = self.graph.nodes[index]
        if node.op == "sum" and len(node.args) <= _MOST_TERMS:
            return list(zip(node.weights, node.args, strict=True)), node.offset
        return [(ONE, index)], ZERO

    def _normalised(self, guard: int) -> int:
        """Equal guards become one node, and `0.1*n > 1` becomes n - 10, which is exact."""
        return self.graph.sum([(1 / abs(self._linear(guard)[0][0][0]), guard)])

    def _multiple(self, index: int, of: int) -> tuple[Fraction, Fraction] | None:
        """The w and c for which one node is w times the other plus c."""
        (terms, offset), (own, shift) = self._linear(index), self._linear(of)
        ratio = terms[0][0] / own[0][0]
        is_multiple = terms == [(ratio * weight, arg) for weight, arg in own]
        return (ratio, offset - ratio * shift) if is_multiple else None

    def _clamp(self, guard: int, side: int) -> int:
        return self.graph.call("max" if side > 0 else "min", guard, self.graph.number(ZERO))

    def _confined(self, guard: int, branch: Value, side: int) -> Value:
        """The branch on its side of the guard, with the conditions that remain there."""
        conditions, clamp = self.conditions.among(branch.needs), self._clamp(guard, side)
        nodes = [condition.node for condition in conditions]
        try:
            term = self._movable(guard, nodes)
            moved = self._with_guard_as(guard, clamp, term, nodes)
            if moved == nodes:
                return branch
            [node] = self._with_guard_as(guard, clamp, term, [branch.node])
        except (_UndefinedError, TooLargeError):
            return branch
        confined = (c._replace(node=new) for c, new in zip(conditions, moved, strict=True))
        left = {self.conditions.bit(c) for c in confined if not self._is_settled(c, clamp, side)}
        return Value(with_bounded_entropy(self.graph, node, clamp) if side > 0 else node, sum(left))

    def _is_settled(self, condition: Condition, clamp: int, side: int) -> bool:
        """On its own side the clamp is positive, or else it is at most zero."""
        multiple = self._multiple(condition.node, clamp)
        if multiple is None or condition.kind == "no_pole":
            return False
        slope, edge = multiple[0] * side, multiple[1]
        if condition.kind == "nonzero" and slope < 0:
            slope, edge = -slope, -edge
        return slope > 0 and (
            edge >= 0 if side > 0 or condition.kind == "nonnegative" else edge > 0
        )

    def _asked(self, guard: int, needs: int, side: int) -> int:
        """The same conditions on one side of the guard alone, with the number 1 on the other.

        Each is put on a value whose domain is an interval, so that this holds their hull too.
        """
        graph, asked = self.graph, 0
        for condition in self.conditions.among(needs):
            node, kind, text, argument = condition
            if kind == "no_pole":
                node, kind, argument = graph.call("cos", node), "nonzero", f"cos({argument})"
            if kind == "nonzero":
                node = graph.call("abs", node)
            branches = (node, graph.number(ONE))[::side]
            own = Condition(graph.switch(guard, *branches), kind, text, argument)
            asked |= self.conditions.bit(own)
        return asked

    def _without_jump(self, guard: int, a: int, b: int) -> int | None:
        graph = self.graph
        try:
            lead = self._multiple(graph.sum([(ONE, a), (MINUS_ONE, b)]), guard)
            if lead and not lead[1]:
                return graph.call("max" if lead[0] > 0 else "min", a, b)
            term = self._movable(guard, [])
            met, other = self._with_guard_as(guard, graph.number(ZERO), term, [a, b])
            if met != other:
                return None
            [above] = self._with_guard_as(guard, self._clamp(guard, 1), term, [a])
            [below] = self._with_guard_as(guard, self._clamp(guard, -1), term, [b])
            return graph.sum([(ONE, above), (ONE, below), (MINUS_ONE, met)])
        except (_UndefinedError, TooLargeError):
            return None

    def _movable(self, guard: int, readers: list[int]) -> int:
        """A term of the guard on which no other rests; if possible, one that the readers read."""
        graph, terms = self.graph, [term for _, term in self._linear(guard)[0]]
        below = graph.needed((a for term in terms for a in graph.nodes[term].args), terms[0] - 1)
        free = [term for term in terms if term not in below and not graph.value(term)]
        read = graph.needed(readers, terms[0] - 1)
        return max(free, key=lambda term: (term in read, term))

    def _with_guard_as(self, guard: int, value: int, term: int, roots: list[int]) -> list[int]:
        """The roots, with a movable term changed so that the guard has this value.

        Where the guard has that value, nothing changes.
        """
        graph = self.graph
        [weight] = (weight for weight, own in self._linear(guard)[0] if own == term)
        moved = {term: graph.sum([(ONE, term), (1 / weight, value), (-1 / weight, guard)])}
        for index in graph.needed(roots, after=term):
            if not moved.keys().isdisjoint(args := graph.nodes[index].args):
                new = tuple(moved.get(arg, arg) for arg in args)
                moved[index] = self._remade(index, new, graph.value(value) is not None)
        return [moved.get(root, root) for root in roots]

    def _remade(self, index: int, args: tuple[int, ...], on_edge: bool) -> int:
        graph, op = self.graph, self.graph.nodes[index].op
        operands = [*args, graph.exponent(index)] if op.endswith("power") else args
        values = [graph.value(operand) for operand in operands]
        restriction = requirement("pow" if op.endswith("power") else op, values)
        if restriction and (value := values[restriction[0]]):
            if violation(restriction[1], value):
                raise _UndefinedError
        elif restriction and on_edge:  # no condition speaks of the argument there
            raise _UndefinedError
        return graph.remade(index, args)
