"""Interval evaluation of a graph in rational arithmetic, where an end such as 0.8 stays exact.

An enclosure holds a node's value wherever the program's conditions are met. It does not test them.
It also holds where a root reads a negative argument as zero.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from aegen.language.arithmetic import TooLargeError, apply, requirement, violation
from aegen.language.exact import LARGEST, Real, quantize
from aegen.symbolic.graph import Graph, Node
from aegen.symbolic.polylines import ANYTHING, End, Span
from aegen.symbolic.tables import Table

_LONGEST = 8192  # bits of an end that is kept exact
_BITS, _FINEST = 256, -4096  # of any other
_ZERO, _ONE = Fraction(0), Fraction(1)
_UNIT, _NOT_NEGATIVE = Span(-_ONE, _ONE), Span(_ZERO, math.inf)
_RISING = {  # each with its image
    **dict.fromkeys(("log", "log1p", "cbrt", "asinh"), ANYTHING),
    **dict.fromkeys(("sqrt", "exp", "softplus"), _NOT_NEGATIVE),
    **dict.fromkeys(("tanh", "erf"), _UNIT),
    "atan": Span(-2 * _ONE, 2 * _ONE),
    "expm1": Span(-_ONE, math.inf),
    "sigmoid": Span(_ZERO, _ONE),
}


def enclose(
    graph: Graph, roots: Sequence[int], inputs: Sequence[Span], given: Mapping[int, Span] = {}
) -> list[Span]:
    """The `given` nodes have those spans, whatever their arguments."""
    spans = dict(given)
    for index in (index for index in graph.needed(roots) if index not in given):
        node = graph.nodes[index]
        if node.op == "input":
            spans[index] = inputs[node.index]
        else:
            spans[index] = _shortened(_apply(node, [spans[arg] for arg in node.args]))
    return [spans[root] for root in roots]


def _apply(node: Node, args: list[Span]) -> Span:
    match node.op:
        case "constant" if node.value is not None:
            return Span(*node.value)
        case "sum":
            terms = [_product(Span(w, w), x) for w, x in zip(node.weights, args, strict=True)]
            return _sum([Span(node.offset, node.offset), *terms])
        case "network":
            return ANYTHING
        case "mul":
            return _product(*args)
        case "min":
            return Span(min(x.lo for x in args), min(x.hi for x in args))
        case "max":
            return Span(max(x.lo for x in args), max(x.hi for x in args))
        case "abs":
            return _absolute(args[0])
        case "switch":
            guard, a, b = args
            taken = [a] * (guard.hi > 0) + [b] * (guard.lo <= 0)
            return Span(min(x.lo for x in taken), max(x.hi for x in taken))
        case "floor" | "round":
            ends = (x if isinstance(x, float) else apply(node.op, [Real.of(x)]).lo for x in args[0])
            return Span(*ends)
        case "power":
            return _power(args[0], node.exponent)
        case "real_power" if node.value is not None:
            return _real_power(args[0], node.value)
        case "piecewise" if isinstance(node.polyline, Table) and not node.polyline.order:
            return _looked_up(args[0], node.polyline)
    return _function(node.op, args[0])


def _sum(terms: Sequence[Span]) -> Span:
    def total(ends: Iterable[End], infinite: float) -> End:
        listed = list(ends)
        return infinite if infinite in listed else sum(listed, _ZERO)

    return Span(total((x.lo for x in terms), -math.inf), total((x.hi for x in terms), math.inf))


def _product(a: Span, b: Span) -> Span:
    def times(x: End, y: End) -> End:
        if not x or not y:  # values are finite, however large
            return _ZERO
        if isinstance(x, float) or isinstance(y, float):
            return math.inf if (x > 0) == (y > 0) else -math.inf
        return x * y

    corners = [times(x, y) for x in a for y in b]
    return Span(min(corners), max(corners))


def _absolute(x: Span) -> Span:
    return Span(max(x.lo, -x.hi, _ZERO), max(-x.lo, x.hi))


def _power(x: Span, exponent: int) -> Span:
    if exponent == -1:
        if x.lo <= 0 <= x.hi:
            return ANYTHING
        return Span(*(_ZERO if isinstance(end, float) else 1 / end for end in (x.hi, x.lo)))
    result = Span(_ONE, _ONE)
    for bit in f"{exponent:b}":
        result = _shortened(_product(_absolute(result), _absolute(result)))
        if bit == "1":
            result = _product(result, x)
    return result


def _function(op: str, x: Span) -> Span:
    if op == "erfc":
        erf = _function("erf", x)
        return Span(1 - erf.hi, 1 - erf.lo)
    if op == "bearing":
        return _within(Span(_ZERO, 4 * _ONE), _at(op, x.hi).lo, _at(op, x.lo).hi)
    if op == "csch":
        return _product(_function("sech", x), _power(_function("tanh", x), -1))
    if op == "sech":
        size = _absolute(x)
        return _within(Span(_ZERO, _ONE), _at(op, size.hi).lo, _at(op, size.lo).hi)
    if op in ("sin", "cos"):
        if isinstance(x.lo, Fraction) and isinstance(x.hi, Fraction):
            return _within(_UNIT, *apply(op, [Real(x.lo, x.hi)]))
        return _UNIT
    if op == "sqrt":
        x = Span(max(x.lo, _ZERO), max(x.hi, _ZERO))
    return _within(_RISING[op], _at(op, x.lo).lo, _at(op, x.hi).hi) if op in _RISING else ANYTHING


def _real_power(x: Span, exponent: Real) -> Span:
    ends = [_at("pow", max(end, _ZERO), exponent) for end in x]
    least, most = ends if exponent.lo > 0 else ends[::-1]
    return _within(_NOT_NEGATIVE, least.lo, most.hi)


def _looked_up(x: Span, table: Table) -> Span:
    lo, hi = (Fraction(min(max(end, table.xs[0].lo), table.xs[-1].hi)) for end in x)
    return Span(*apply("interp", [Real(lo, hi), *table.xs, *table.ys]))


def _within(image: Span, lo: End, hi: End) -> Span:
    return Span(max(lo, image.lo), min(hi, image.hi))


def _at(op: str, end: End, *others: Real) -> Span:
    if isinstance(end, float):
        return ANYTHING
    values = [Real.of(end), *others]
    try:
        restriction = requirement(op, values)
        if restriction and violation(restriction[1], values[0]):
            return ANYTHING
        return Span(*apply(op, values))
    except TooLargeError:
        return ANYTHING


def _shortened(x: Span) -> Span:
    """Rounded outward where an end has grown long or large."""

    def above(end: End) -> End:
        if end > LARGEST:
            return math.inf
        end = max(end, -LARGEST)
        if isinstance(end, float) or end.denominator.bit_length() <= _LONGEST:
            return end
        mantissa, exponent = quantize(end, _BITS, _FINEST, math.ceil)
        return mantissa * Fraction(2) ** exponent

    return Span(-above(-x.lo), above(x.hi))
