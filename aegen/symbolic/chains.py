"""Finds the chains of abs, min and max in one argument, and makes each a single node.

A clip or a dead zone is then enclosed as a whole, however it was written.
"""

from fractions import Fraction
from typing import NamedTuple

from aegen.symbolic.graph import KINKS, MINUS_ONE, ONE, ZERO, Graph, Node
from aegen.symbolic.lowering import Program
from aegen.symbolic.polylines import Polyline

_MOST_KNOTS = 32
_MOST_BITS = 256  # of any numerator or denominator, so that all are well within the doubles

Terms = list[tuple[Fraction, int]]


class _Chain(NamedTuple):
    argument: int
    function: Polyline


class _Argument(NamedTuple):
    """`node` is a sum with this first weight and this offset, or counts as one of itself."""

    node: int
    weight: Fraction = ONE
    offset: Fraction = ZERO


def with_chains_joined(program: Program) -> Program:
    """The same outputs and conditions, on a graph that may have `piecewise` nodes."""
    old = program.graph
    needed = old.needed([*program.outputs, *(c.node for c in program.conditions)])
    if sum(old.nodes[index].op in KINKS for index in needed) < 2:
        return program
    joiner = _Joiner(old)
    for index in needed:
        joiner.copy(index)
    moved = joiner.moved
    joiner.new.names = {moved[index]: name for index, name in old.names.items() if index in moved}
    conditions = tuple(c._replace(node=moved[c.node]) for c in program.conditions)
    return Program(joiner.new, tuple(moved[index] for index in program.outputs), conditions)


class _Joiner:
    """All of its chains and terms name nodes of the old graph."""

    def __init__(self, old: Graph) -> None:
        self.old, self.new = old, Graph()
        self.moved: dict[int, int] = {}
        self._chains: dict[int, _Chain] = {}  # of the nodes that are made from a kink
        self._arguments: dict[tuple[tuple[Fraction, int], ...], _Argument] = {}  # by direction
        self._joined: dict[_Chain, int] = {}

    def copy(self, index: int) -> None:
        node = self.old.nodes[index]
        chain = self._kink(node) if node.op in KINKS else None
        if chain:
            self._chains[index] = chain
        if chain and len(chain.function.knots) > 1:
            self.moved[index] = self._piecewise(chain)
        elif node.op == "sum":
            self.moved[index] = self._sum(node)
        else:
            self.moved[index] = self._append(node._replace(args=self._moved(node.args)))

    def _moved(self, args: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.moved[arg] for arg in args)

    def _append(self, node: Node) -> int:
        self.new.nodes.append(node)
        return len(self.new.nodes) - 1

    def _piecewise(self, chain: _Chain) -> int:
        if chain not in self._joined:
            node = Node("piecewise", (self.moved[chain.argument],), polyline=chain.function)
            self._joined[chain] = self._append(node)
        return self._joined[chain]

    def _sum(self, node: Node) -> int:
        """Kinks in one argument become one term, scaled so that other sums may share it."""
        groups: dict[int, Terms] = {}
        for weight, arg in self._terms(node):
            chain = self._chains.get(arg)
            groups.setdefault(~chain.argument if chain else arg, []).append((weight, arg))
        terms: Terms = []
        for group in groups.values():
            first = group[0][0]
            chain = self._total([(w / first, arg) for w, arg in group]) if group[1:] else None
            if chain and chain.function.knots:
                terms.append((first, self._piecewise(chain)))
            else:
                terms += [(weight, self.moved[arg]) for weight, arg in group]
        weights, args = zip(*terms, strict=True)
        return self._append(node._replace(weights=weights, args=args))

    def _terms(self, node: Node) -> Terms:
        return list(zip(node.weights, node.args, strict=True))

    def _kink(self, node: Node) -> _Chain | None:
        values = [self.old.value(arg) for arg in node.args]
        if any(value and not value.is_exact for value in values):
            return None
        chains = [self._operand(a) for a, v in zip(node.args, values, strict=True) if not v]
        if len({chain.argument for chain in chains}) > 1:
            return None
        a, b, *_ = (
            *(chain.function for chain in chains),
            *(Polyline.straight(ZERO, value.lo) for value in values if value),
            chains[0].function.scaled(MINUS_ONE),  # for abs
        )
        return _if_tame(chains[0].argument, a.lesser(b) if node.op == "min" else a.greater(b))

    def _operand(self, index: int) -> _Chain:
        """A node as a function of the earliest argument that it can be one of."""
        node = self.old.nodes[index]
        if index in self._chains:
            return self._chains[index]
        terms = self._terms(node) if node.op == "sum" else [(ONE, index)]
        if any(arg in self._chains for _, arg in terms) and (chain := self._total(terms)):
            return chain._replace(
                function=chain.function.plus(Polyline.straight(ZERO, node.offset))
            )
        # A single term is taken bare: a shift that is undone later would cost its small values.
        argument = (
            _Argument(index, terms[0][0], node.offset) if terms[1:] else _Argument(terms[0][1])
        )
        self._arguments.setdefault(_direction(terms), argument)
        return self._straight(terms, node.offset) or _Chain(index, Polyline.straight(ONE, ZERO))

    def _straight(self, terms: Terms, offset: Fraction) -> _Chain | None:
        """A sum as a line in a known argument that has the same terms, in proportion."""
        argument = self._arguments.get(_direction(terms))
        if argument is None:
            return None
        slope = terms[0][0] / argument.weight
        return _if_tame(argument.node, Polyline.straight(slope, offset - slope * argument.offset))

    def _total(self, terms: Terms) -> _Chain | None:
        """A sum as a function of one argument, if it is one."""
        plain = [(weight, arg) for weight, arg in terms if arg not in self._chains]
        parts = [(weight, self._chains[arg]) for weight, arg in terms if arg in self._chains]
        if plain:
            if not (straight := self._straight(plain, ZERO)):
                return None
            parts.append((ONE, straight))
        if len(parts) > _MOST_KNOTS or len({chain.argument for _, chain in parts}) > 1:
            return None
        total = Polyline.straight(ZERO, ZERO)
        for weight, chain in parts:
            total = total.plus(chain.function.scaled(weight))
        return _if_tame(parts[0][1].argument, total)


def _direction(terms: Terms) -> tuple[tuple[Fraction, int], ...]:
    return tuple((weight / terms[0][0], arg) for weight, arg in terms)


def _if_tame(argument: int, function: Polyline) -> _Chain | None:
    numbers = [*function.knots, *(number for line in function.lines for number in line)]
    bits = max(part.bit_length() for number in numbers for part in number.as_integer_ratio())
    tame = len(function.knots) <= _MOST_KNOTS and bits <= _MOST_BITS
    return _Chain(argument, function) if tame else None
