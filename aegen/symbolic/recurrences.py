"""A flow's right-hand side as a graph whose every node has a recurrence for its series in time.

Such a graph has sums, products, squares, smooth functions, piecewise linear functions and jumps.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.derivatives import jacobian, slope_of
from aegen.symbolic.graph import JUMPS, KINKS, MINUS_ONE, ONE, ZERO, Graph, Node
from aegen.symbolic.lowering import Program
from aegen.symbolic.polylines import Line, Polyline

_IDENTITY = Polyline.straight(ONE, ZERO)
_STEP = Polyline((ZERO,), (Line(ZERO, ZERO), Line(ZERO, ONE)))


class Recurrences(NamedTuple):
    program: Program
    slopes: dict[int, int]  # for each smooth function, the node of its derivative
    factors: dict[int, tuple[int, int]]  # of each product and whole power


def with_tangents(
    program: Program, rows: dict[int, int], first: int
) -> tuple[Program, list[tuple[int, int]]]:
    """Adds the variational equation, whose unknowns are the inputs from `first` on.

    `rows` gives the output that is the rate of each input that moves. Also returns the pairs
    (input that moves, argument) of the derivatives, in the order of the new inputs and outputs.
    """
    graph = program.graph
    slopes = jacobian(program._replace(outputs=tuple(program.outputs[r] for r in rows.values())))
    reads: dict[int, dict[int, int]] = {i: {} for i in rows}
    for (row, a), node in slopes.items():
        reads[[*rows][row]][a] = node
    pairs = [(i, a) for i in rows for a in sorted(upstream_of(i, reads))]
    tangents = {pair: graph.input(first + k) for k, pair in enumerate(pairs)}
    for (i, a), node in tangents.items():
        graph.names[node] = f"d {graph.names[graph.input(i)]} d {graph.names[graph.input(a)]}"

    def rate(i: int, a: int) -> int:
        terms = [
            graph.product(s, tangents[j, a]) for j, s in reads[i].items() if (j, a) in tangents
        ]
        return graph.sum(
            [*terms, *([(ONE, reads[i][a])] if a in reads[i] and a not in rows else [])]
        )

    return program._replace(outputs=(*program.outputs, *(rate(*p) for p in pairs))), pairs


def upstream_of(start: int, reads: Mapping[int, Iterable[int]]) -> set[int]:
    """Itself, and all that it reads directly or through others."""
    found, pending = {start}, [start]
    while pending:
        new = {*reads.get(pending.pop(), ())} - found
        found |= new
        pending += new
    return found


def recurrences_of(program: Program) -> Recurrences:
    slopes = _slopes(program)
    count = len(program.outputs)
    joined = with_chains_joined(
        program._replace(outputs=(*program.outputs, *slopes, *slopes.values()))
    )
    copier = _Copier(joined.graph)
    for index in joined.graph.needed([*joined.outputs, *(c.node for c in joined.conditions)]):
        copier.copy(index)
    moved = copier.moved
    copier.new.names = {moved[i]: name for i, name in joined.graph.names.items() if i in moved}
    outputs = [moved[index] for index in joined.outputs]
    functions, derivatives = outputs[count:][: len(slopes)], outputs[count:][len(slopes) :]
    conditions = tuple(c._replace(node=moved[c.node]) for c in joined.conditions)
    return Recurrences(
        Program(copier.new, tuple(outputs[:count]), conditions),
        dict(zip(functions, derivatives, strict=True)),
        copier.factors,
    )


def _slopes(program: Program) -> dict[int, int]:
    graph, slopes = program.graph, dict[int, int]()
    roots = [*program.outputs, *(condition.node for condition in program.conditions)]
    while roots:
        smooth = (i for i in graph.needed(roots) if _is_smooth_function(graph.nodes[i]))
        new = {index: slope_of(graph, index) for index in smooth if index not in slopes}
        slopes |= new
        roots = [*new.values()]
    return slopes


def _is_smooth_function(node: Node) -> bool:
    return not node.is_polynomial and node.op not in (*KINKS, *JUMPS, "step", "piecewise")


class _Copier:
    def __init__(self, old: Graph) -> None:
        self.old, self.new = old, Graph()
        self.moved: dict[int, int] = {}
        self.factors: dict[int, tuple[int, int]] = {}
        self._powers: dict[tuple[int, int], int] = {}

    def copy(self, index: int) -> None:
        node = self.old.nodes[index]
        node = node._replace(args=tuple(self.moved[arg] for arg in node.args))
        if node.exponent > 1:
            self.moved[index] = self._power(node.args[0], node.exponent)
        elif node.op in ("min", "max"):
            self.moved[index] = self._extreme(node)
        elif node.op in ("abs", "step"):
            shape = _STEP if node.op == "step" else _IDENTITY.greater(_IDENTITY.scaled(MINUS_ONE))
            self.moved[index] = self._piecewise(node.args[0], shape)
        else:
            self.moved[index] = self._append(node)
            if node.op == "mul" and not any(map(self.new.value, node.args)):
                self.factors[self.moved[index]] = node.args[0], node.args[1]

    def _append(self, node: Node) -> int:
        self.new.nodes.append(node)
        return len(self.new.nodes) - 1

    def _power(self, base: int, exponent: int) -> int:
        if exponent > 1 and (base, exponent) not in self._powers:
            first = exponent - 1 if exponent % 2 else exponent // 2
            factors = self._power(base, first), self._power(base, exponent - first)
            power = self._append(Node("power", (base,), exponent=exponent))
            self._powers[base, exponent], self.factors[power] = power, factors
        return self._powers.get((base, exponent), base)

    def _piecewise(self, argument: int, shape: Polyline) -> int:
        return self._append(Node("piecewise", (argument,), polyline=shape))

    def _extreme(self, node: Node) -> int:
        """max(a, b) is b + max(a - b, 0), unless b is a plain number."""

        def against(level: Fraction) -> Polyline:
            flat = Polyline.straight(ZERO, level)
            return _IDENTITY.greater(flat) if node.op == "max" else _IDENTITY.lesser(flat)

        a, b = sorted(node.args, key=lambda arg: self.new.value(arg) is not None)
        if (level := self.new.value(b)) and level.is_exact:
            return self._piecewise(a, against(level.lo))
        lead = self._append(Node("sum", (a, b), weights=(ONE, MINUS_ONE)))
        excess = self._piecewise(lead, against(ZERO))
        return self._append(Node("sum", (b, excess), weights=(ONE, ONE)))
