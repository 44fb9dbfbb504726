"""Interval evaluation of a graph in rational arithmetic, where an end such as 0.8 stays exact.

An enclosure holds a node's value wherever the program's conditions are met. It does not test them.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from aegen.language.arithmetic import TooLargeError, apply
from aegen.language.exact import LARGEST, Real, quantize
from aegen.symbolic.graph import Graph, Node

End = Fraction | float  # a float is infinite

_LONGEST = 8192  # bits of an end that is kept exact
_BITS, _FINEST = 256, -4096  # of any other


class Span(NamedTuple):
    lo: End
    hi: End


ANYTHING = Span(-math.inf, math.inf)
_ZERO, _ONE = Fraction(0), Fraction(1)
_UNIT, _NOT_NEGATIVE = Span(-_ONE, _ONE), Span(_ZERO, math.inf)
_IMAGES = {
    **dict.fromkeys(("sin", "cos", "tanh"), _UNIT),
    **dict.fromkeys(("sqrt", "exp", "real_power"), _NOT_NEGATIVE),
}


def enclose(graph: Graph, roots: Sequence[int], inputs: Sequence[Span]) -> list[Span]:
    spans: dict[int, Span] = {}
    for index in graph.needed(roots):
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
    image = _IMAGES.get(op, ANYTHING)
    if op in ("sin", "cos") and isinstance(x.lo, Fraction) and isinstance(x.hi, Fraction):
        lo, hi = Span(*apply(op, [Real(x.lo, x.hi)]))
    elif op in ("sqrt", "exp", "log", "atan", "tanh"):
        lo, hi = _rising(op, x.lo).lo, _rising(op, x.hi).hi
    else:
        return image
    return Span(max(lo, image.lo), min(hi, image.hi))


def _rising(op: str, end: End) -> Span:
    if isinstance(end, float) or (op in ("sqrt", "log") and end <= 0):
        return ANYTHING
    try:
        return Span(*apply(op, [Real.of(end)]))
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
