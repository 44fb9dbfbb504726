"""Equal forms for roots, logarithms and quotients, which neither overflow nor stop without need."""

from fractions import Fraction
from typing import NamedTuple

from aegen.language.arithmetic import Domain
from aegen.language.exact import Real, magnitude
from aegen.symbolic.easing import Easing, Fingerprints
from aegen.symbolic.graph import MINUS_ONE, ONE, ZERO, Graph
from aegen.symbolic.stable_arguments import StableArguments, call_scaled, split

Restriction = tuple[int, Domain]

_TWO = Fraction(2)
_LARGEST_UNSCALED = 500  # the binary exponent of a constant whose square is well within the doubles
_HUGE_SCALE = 600


class Form(NamedTuple):
    """weight * op(args), where the `restriction` is met."""

    op: str
    args: list[int]
    restriction: Restriction | None = None
    weight: Fraction = ONE


def exponentials(graph: Graph, index: int) -> list[tuple[Fraction, int]]:
    """The weights and the exponents, if a node is a sum of two exponentials of one sign."""
    node = graph.nodes[index]
    terms = [graph.nodes[arg] for arg in node.args]
    if node.op != "sum" or node.offset or [term.op for term in terms] != ["exp", "exp"]:
        return []
    pairs = [(weight, term.args[0]) for weight, term in zip(node.weights, terms, strict=True)]
    return pairs if min(node.weights) > 0 else []


class StableForms:
    def __init__(self, graph: Graph, easing: Easing) -> None:
        self.graph, self._easing, self._scales = graph, easing, dict(easing.scaled)
        self.arguments, self._fingerprints = StableArguments(graph), Fingerprints(graph)

    def restated(self, form: Form) -> Form:
        graph, (op, args, restriction, _) = self.graph, form
        if op == "hypot" and not all(map(graph.value, args)):
            return self._hypot(args)
        if op == "atan2" and (y := graph.value(args[0])) and y.lo > 0 and not graph.value(args[1]):
            return Form("bearing", [graph.mul(args[1], graph.integer_power(args[0], -1))])
        if op == "mul" and (root := self._cube_root(*args) or self._cube_root(*args[::-1])):
            return root
        if restriction is None:
            return form
        which, kind = restriction
        args = [self.arguments[arg] if k == which else arg for k, arg in enumerate(args)]
        if kind == "nonnegative":
            return self._root(op, args)
        whole = self._logarithm(op, *args) if op in ("log", "log1p") else None
        if kind == "nonzero" and op in ("div", "pow"):
            whole = self._quotient(op, *args)
        return Form(op, args, restriction) if whole is None else Form("add", [whole])

    def _hypot(self, args: list[int]) -> Form:
        graph = self.graph
        sizes = [max(value.hi, -value.lo) for arg in args if (value := graph.value(arg))]
        is_huge = any(size and magnitude(size) > _LARGEST_UNSCALED for size in sizes)
        scale = _TWO**_HUGE_SCALE if is_huge else ONE
        squares = (graph.integer_power(self._shrunk(arg, scale), 2) for arg in args)
        root = self._root("sqrt", [graph.sum((ONE, square) for square in squares)])
        return root._replace(weight=root.weight * scale)

    def _cube_root(self, size: int, sign: int) -> Form | None:
        """abs(x)^(1/3) * sign(x), as sympy writes its real_root."""
        graph = self.graph
        offset, weight, power = split(graph, size)
        node = graph.nodes[power]
        if offset or node.op != "real_power" or node.value != Real.of(ONE / 3):
            return None
        if (base := graph.nodes[node.args[0]]).op != "abs" or graph.nodes[sign].op != "switch":
            return None
        [x], scale = base.args, abs((*graph.nodes[base.args[0]].weights, ONE)[0])
        above, below = (graph.sum([(side / scale, x)]) for side in (ONE, MINUS_ONE))
        one, zero, minus_one = map(graph.number, (ONE, ZERO, MINUS_ONE))
        is_sign = sign == graph.switch(above, one, graph.switch(below, minus_one, zero))
        return Form("cbrt", [x], None, weight) if is_sign else None

    def _root(self, op: str, args: list[int]) -> Form:
        graph, argument, scale = self.graph, args[0], ONE
        if not any(self._easing):
            return Form(op, args, (0, "nonnegative"))
        fingerprint = self._fingerprints[argument]
        if op == "sqrt" and fingerprint in self._scales:
            scale = _TWO ** self._scales[fingerprint]
            argument = self._over_square(argument, scale)
        if fingerprint in self._easing.clamped:
            clamped = graph.call("max", argument, graph.number(ZERO))
            return Form(op, [clamped, *args[1:]], None, scale)
        return Form(op, [argument, *args[1:]], (0, "nonnegative"), scale)

    def _shrunk(self, index: int, scale: Fraction) -> int:
        return index if scale == 1 else self.graph.sum([(1 / scale, index)])

    def _over_square(self, index: int, scale: Fraction) -> int:
        """A node over scale^2, where each factor of its terms is divided before they multiply."""
        graph, node = self.graph, self.graph.nodes[index]
        if node.op == "sum":
            terms = zip(node.weights, node.args, strict=True)
            scaled = [(weight, self._over_square(arg, scale)) for weight, arg in terms]
            return graph.sum(scaled, node.offset / scale**2)
        if node.op == "mul":
            return graph.mul(*(self._shrunk(arg, scale) for arg in node.args))
        if node.exponent > 0 and node.exponent % 2 == 0:
            half = graph.integer_power(node.args[0], node.exponent // 2)
            return graph.integer_power(self._shrunk(half, scale), 2)
        return self._shrunk(self._shrunk(index, scale), scale)

    def _quotient(self, op: str, a: int, b: int) -> int | None:
        """A quotient by a power of cosh, as a product with one of sech."""
        graph = self.graph
        weight, divisor, exponent = ONE, a, -1
        if op == "div":
            offset, weight, divisor = split(graph, b)
            if offset:
                return None
        elif power := graph.value(b):
            exponent = int(power.lo)
        if (node := graph.nodes[divisor]).exponent > 1 and op == "div":
            divisor, exponent = node.args[0], -node.exponent
        match exponentials(graph, divisor):
            case [(u, x), (v, y)] if u == v and graph.sum([(MINUS_ONE, x)]) == y:
                inverse = graph.sum([(1 / (2 * u), graph.call("sech", x))])
                factor = graph.integer_power(inverse, -exponent)
                return graph.sum([(1 / weight, graph.mul(a, factor))]) if op == "div" else factor
        return None

    def _logarithm(self, op: str, argument: int) -> int | None:
        """Of an argument that is positive by its form."""
        graph = self.graph
        if op == "log1p":
            argument = self.arguments[graph.sum([(ONE, argument)], ONE)]
        offset, weight, index = split(graph, argument)
        if weight < 0 or offset < 0:
            return None
        node, terms = graph.nodes[index], [(ONE, self._log(offset or weight))]
        if node.op == "exp" and offset:
            terms.append((ONE, self._softplus(weight / offset, *node.args)))
        elif offset:
            return None
        elif node.op == "exp":
            terms.append((ONE, node.args[0]))
        elif node.op == "sigmoid":
            terms.append((MINUS_ONE, call_scaled(graph, "softplus", MINUS_ONE, *node.args)))
        elif node.exponent == -1 and (inverse := self._logarithm("log", *node.args)) is not None:
            terms.append((MINUS_ONE, inverse))
        elif (pair := exponentials(graph, index)) and self._is_scaled(index):
            (u, x), (v, y) = pair  # as it reads x twice, this is kept for where it is needed
            lead = graph.sum([(ONE, y), (MINUS_ONE, x)])
            terms += [(ONE, self._log(u)), (ONE, x), (ONE, self._softplus(v / u, lead))]
        else:
            return None
        return graph.sum(terms)

    def _is_scaled(self, index: int) -> bool:
        return bool(self._scales) and self._fingerprints[index] in self._scales

    def _log(self, number: Fraction) -> int:
        return self.graph.call("log", self.graph.number(number))

    def _softplus(self, weight: Fraction, x: int) -> int:
        """log(1 + weight * exp(x))"""
        return self.graph.call("softplus", self.graph.sum([(ONE, x), (ONE, self._log(weight))]))
