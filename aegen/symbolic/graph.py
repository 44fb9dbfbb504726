"""One graph of operations in which equal subexpressions are one node.

Every rewrite here is an identity of the real numbers wherever the operands are defined.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import NamedTuple

from aegen.language.arithmetic import Domain, TooLargeError, apply, is_long
from aegen.language.exact import LARGEST, Real
from aegen.language.limits import MAX_EXPONENT
from aegen.model.networks import Wired
from aegen.symbolic.polylines import Polyline
from aegen.symbolic.tables import Table

ZERO, ONE, MINUS_ONE = Fraction(0), Fraction(1), Fraction(-1)
KINKS = ("abs", "min", "max")
STAIRS = ("floor", "round")
JUMPS = ("switch", *STAIRS)

# A longer sum stays a node of its own: copying it into each user costs more than merging gains.
_FLATTENED_TERMS = 12


class Node(NamedTuple):
    """An operation on earlier nodes.

    input        the model's input number `index`
    constant     `value`
    sum          offset + sum of weights[i] * args[i]
    mul          args[0] * args[1]
    power        args[0] ^ exponent, which is -1 or at least 2
    real_power   args[0] ^ value
    sqrt, exp, log, sin, cos, tan, atan, tanh, abs, min, max
    switch       args[1] where the guard args[0] is positive, and args[2] elsewhere
    floor, round
    cbrt, log1p, expm1, erf, erfc, sigmoid, softplus, sech, csch, asinh
    bearing      pi/2 - atan(args[0])
    piecewise    `polyline` of args[0]: a table, or else a chain that has been joined
    network      the output number `index` of `network`, on all the args
    step         0 below zero, 1 above it, and anything between at zero; only in derivatives
    spike        the derivative of step: 0, but unbounded at zero
    """

    op: str
    args: tuple[int, ...] = ()
    index: int = 0  # type: ignore[assignment]
    value: Real | None = None
    weights: tuple[Fraction, ...] = ()
    offset: Fraction = ZERO
    exponent: int = 0
    polyline: Polyline | Table | None = None
    network: Wired | None = None

    @property
    def is_polynomial(self) -> bool:
        return self.op in ("input", "constant", "sum", "mul") or self.exponent > 1


class Condition(NamedTuple):
    """What the value of `node` must satisfy for the subexpression `text` to be defined."""

    node: int
    kind: Domain
    text: str
    argument: str


class Graph:
    """Nodes in an order with arguments before their users. Some may end up with no user."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.names: dict[int, str] = {}  # of the nodes that the model names
        self.texts: dict[
            int, str
        ] = {}  # the formula that first gave each node, or a multiple of it
        self.formulas: dict[str, int] = {}  # the node that each first gave
        self._ids: dict[Hashable, int] = {}
        self._exponents: dict[int, int] = {}

    def needed(self, roots: Iterable[int], after: int = -1) -> list[int]:
        """The nodes that the roots rest on, themselves included, in order; those `after` one."""
        found = {root for root in roots if root > after}
        pending = list(found)
        while pending:
            for arg in self.nodes[pending.pop()].args:
                if arg not in found and arg > after:
                    found.add(arg)
                    pending.append(arg)
        return sorted(found)

    def note_text(self, node: int, text: str) -> None:
        self.formulas.setdefault(text, node)
        self.texts.setdefault(self._unscale(node)[1], text)

    def value(self, node: int) -> Real | None:
        """The value of a constant node, and None for any other."""
        return self.nodes[node].value if self.nodes[node].op == "constant" else None

    def exponent(self, node: int) -> int:
        """The constant node that holds the exponent of a power or real_power."""
        if node in self._exponents:
            return self._exponents[node]
        return self.number(Fraction(self.nodes[node].exponent))

    def input(self, index: int) -> int:
        return self._intern(("input", index), Node("input", index=index))

    def number(self, value: Fraction) -> int:
        key = value.as_integer_ratio()
        if key not in self._ids:
            _check_size(value)
        return self._intern(key, Node("constant", value=Real(value, value)))

    def call(self, op: str, *args: int) -> int:
        """A named function, or pi."""
        if op in ("min", "max"):
            if args[0] == args[1]:
                return args[0]
            args = tuple(sorted(args))
        if op != "spike" and all(self.nodes[arg].op == "constant" for arg in args):
            return self._fold(op, *args)
        if op == "interp":
            values, half = [v for arg in args[1:] if (v := self.value(arg))], len(args) // 2
            return self.look_up(args[0], Table((*values[:half],), (*values[half:],), args[1:]))
        return self._intern((op, args), Node(op, args))

    def output(self, network: Wired, index: int, args: tuple[int, ...]) -> int:
        node = Node("network", args, index=index, network=network)
        return self._intern(("network", network.number, index, args), node)

    def somewhere_in(self, value: Real, name: Hashable) -> int:
        """A term that is so small that it need only be enclosed. One name is one function."""
        return self._intern(("somewhere", name), Node("constant", value=value))

    def switch(self, guard: int, a: int, b: int) -> int:
        """a where the guard is positive, and b elsewhere."""
        value = self.value(guard)
        if value is not None and (value.lo > 0 or value.hi <= 0):
            return a if value.lo > 0 else b
        a, b = (
            self.nodes[branch].args[side] if self._is_switch_on(guard, branch) else branch
            for side, branch in enumerate((a, b), 1)
        )
        return a if a == b else self.call("switch", guard, a, b)

    def remade(self, index: int, args: tuple[int, ...]) -> int:
        """The node's operation on other arguments."""
        node = self.nodes[index]
        match node.op:
            case "sum":
                return self.sum(zip(node.weights, args, strict=True), node.offset)
            case "mul":
                return self.mul(*args)
            case "power" | "real_power":
                return self.power(args[0], self.exponent(index))
            case "switch":
                return self.switch(*args)
        if node.network:
            return self.output(node.network, node.index, args)
        if isinstance(node.polyline, Table):
            return self.look_up(args[0], node.polyline)
        return self.call(node.op, *args)

    def look_up(self, x: int, table: Table) -> int:
        if self.value(x) and not table.order:
            return self._fold("interp", x, *table.entries)
        key = ("piecewise", x, table.entries, table.order)
        return self._intern(key, Node("piecewise", (x,), polyline=table))

    def sum(
        self,
        terms: Iterable[tuple[Fraction, int]],
        offset: Fraction = ZERO,
        flatten: int = _FLATTENED_TERMS,
    ) -> int:
        """offset + the sum of weight * node, taking in nested sums of up to `flatten` terms."""
        merged: dict[int, Fraction] = {}
        for weight, term in terms:
            shift, parts = self._expand(weight, term, flatten)
            if shift:
                offset = _check_size(offset + shift)
            for share, part in parts:
                merged[part] = _check_size(merged[part] + share) if part in merged else share
        args = sorted(arg for arg, weight in merged.items() if weight)
        constants = [arg for arg in args if self.nodes[arg].op == "constant"]
        if constants and (len(constants) > 1 or len(args) == 1):
            scaled = [self.mul(self.number(merged[arg]), arg) for arg in constants]
            total = self._fold("add", *scaled, self.number(offset))
            rest = [(merged[arg], arg) for arg in args if arg not in constants]
            return self.sum([*rest, (ONE, total)], flatten=0) if rest else total
        if not args:
            return self.number(offset)
        weights = tuple(merged[arg] for arg in args)
        if len(args) == 1 and not offset and weights[0] == 1:
            return args[0]
        # Pairs of integers hash far faster than fractions do.
        key = ("sum", *args, *(w.as_integer_ratio() for w in (*weights, offset)))
        return self._intern(key, Node("sum", tuple(args), weights=weights, offset=offset))

    def mul(self, a: int, b: int) -> int:
        weight, node = self.product(a, b)
        return node if weight is ONE else self.sum([(weight, node)])

    def product(self, a: int, b: int) -> tuple[Fraction, int]:
        """a * b as a weight and a node, ready to be a term of a sum."""
        first, second = self.value(a), self.value(b)
        if first is not None and second is not None:
            return ONE, self._fold("mul", *sorted((a, b)))
        if first is not None and first.is_exact:
            return first.lo, b
        if second is not None and second.is_exact:
            return second.lo, a
        (u, x), (v, y) = self._unscale(a), self._unscale(b)
        weight = _scale(u, v)
        return (
            (ONE, self._bare_product(a, b))
            if weight is None
            else (weight, self._bare_product(x, y))
        )

    def power(self, base: int, exponent: int) -> int:
        """base ^ exponent, for any exponent node."""
        value = self.value(exponent)
        if value is None:
            return self.call("exp", self.mul(exponent, self.call("log", base)))
        if self.value(base) is not None:
            return self._fold("pow", base, exponent)
        if value.is_integer:
            return self.integer_power(base, int(value.lo))
        # Not x^(3/2): as a cube of sqrt(x), its finite slope at 0 would be zero times infinity.
        if value.is_exact and value.lo.denominator == 2 and value.lo < 1:
            return self.integer_power(self.call("sqrt", base), value.lo.numerator)
        node = self._intern(
            ("real_power", base, exponent), Node("real_power", (base,), value=value)
        )
        self._exponents[node] = exponent
        return node

    def integer_power(self, base: int, exponent: int) -> int:
        if exponent in (0, 1):
            return base if exponent else self.number(ONE)
        if self.value(base) is not None:
            return self._fold("pow", base, self.number(Fraction(exponent)))
        if exponent < -1:
            return self.integer_power(self.integer_power(base, -1), -exponent)
        weight, bare = self._unscale(base)
        # In a high power the scalar stays inside, where it may be what prevents an overflow.
        if bare != base and exponent <= 4 and is_tame(weight**exponent):
            return self.sum([(weight**exponent, self._bare_power(bare, exponent))])
        return self._bare_power(base, exponent)

    def _intern(self, key: Hashable, node: Node) -> int:
        index = self._ids.setdefault(key, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def _is_switch_on(self, guard: int, index: int) -> bool:
        return self.nodes[index].op == "switch" and self.nodes[index].args[0] == guard

    def _fold(self, op: str, *args: int) -> int:
        # An inexact constant is known by how it was made. Two with the same enclosure may
        # differ, and merging them would cancel their difference.
        key = ("constant", op, args)
        if key not in self._ids:
            value = apply(op, [v for arg in args if (v := self.value(arg)) is not None])
            if value.is_exact:
                self._ids[key] = self.number(value.lo)
            else:
                self._intern(key, Node("constant", value=value))
        return self._ids[key]

    def _expand(
        self, weight: Fraction, term: int, flatten: int
    ) -> tuple[Fraction, list[tuple[Fraction, int]]]:
        """weight * term as an offset and weighted nodes."""
        node = self.nodes[term]
        if node.op == "constant" and node.value is not None and node.value.is_exact:
            return weight * node.value.lo, []
        if node.op == "sum" and len(node.args) <= flatten:
            shares = [s for w in node.weights if (s := _scale(weight, w)) is not None]
            shift = _scale(weight, node.offset) if node.offset else ZERO
            if shift is not None and len(shares) == len(node.args):
                return shift, list(zip(shares, node.args, strict=True))
        return ZERO, [(weight, term)]

    def _unscale(self, term: int) -> tuple[Fraction, int]:
        node = self.nodes[term]
        if node.op == "sum" and len(node.args) == 1 and not node.offset:
            return node.weights[0], node.args[0]
        return ONE, term

    def _as_power(self, term: int) -> tuple[int, int]:
        node = self.nodes[term]
        return (node.args[0], node.exponent) if node.exponent > 1 else (term, 1)

    def _bare_power(self, base: int, exponent: int) -> int:
        root, inner = self._as_power(base)
        if 0 < inner * exponent <= MAX_EXPONENT:
            base, exponent = root, inner * exponent
        return self._intern(("power", base, exponent), Node("power", (base,), exponent=exponent))

    def _joined_power(self, a: int, b: int) -> int | None:
        """x^m * x^n as one power, which unlike a product knows that a square is not negative."""
        if a == b:
            return self.integer_power(a, 2)
        (x, m), (y, n) = self._as_power(a), self._as_power(b)
        return self._bare_power(x, m + n) if x == y and m + n <= MAX_EXPONENT else None

    def _bare_product(self, a: int, b: int) -> int:
        if (joined := self._joined_power(a, b)) is not None:
            return joined
        args = (a, b) if a < b else (b, a)
        return self._intern(("mul", args), Node("mul", args))


def is_tame(weight: Fraction) -> bool:
    """Whether a weight is short, and so near 1 that moving it risks no overflow or underflow."""
    top, bottom = weight.numerator.bit_length(), weight.denominator.bit_length()
    return abs(top - bottom) <= 128 and bottom <= 1024


def _scale(a: Fraction, b: Fraction) -> Fraction | None:
    """The product of two weights, or None if they are better left apart."""
    if a is ONE or b is ONE:
        return b if a is ONE else a
    product = a * b
    return product if is_tame(product) else None


def _check_size(value: Fraction) -> Fraction:
    if value.numerator.bit_length() > 1000 and abs(value) > LARGEST:
        raise TooLargeError("has a coefficient too large for a double")
    if is_long(value):
        raise TooLargeError("has a coefficient with too many digits to keep exactly")
    return value
