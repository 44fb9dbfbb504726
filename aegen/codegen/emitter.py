"""Turns nodes of the graph into calls on intervals and on polynomials."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from aegen.codegen import literals
from aegen.codegen.naming import Naming, decimal
from aegen.codegen.segments import Segments
from aegen.codegen.sharing import NO_SHARING, Sharing, evaluation_of
from aegen.codegen.statements import (
    INPUT_POLY,
    INPUT_RANGE,
    Operand,
    Statement,
    Text,
    call,
    integer,
    number,
)
from aegen.codegen.tears import Guard, Tears, Tracking, guard_of
from aegen.language.exact import Real
from aegen.symbolic.graph import JUMPS, KINKS, Condition, Graph, Node

_CENTRED_POWERS = range(3, 9)  # see ae_series_whole_power
_NETWORKS = "&room->networks"
_SLOPES_OF_KINKS = ("step", "spike")
STAIR_SHIFTS = {"floor": -0.5, "round": 0.0}  # see ae_tm_stairs
_LARGEST_IN_A_RATIO = 1 << 20  # see ae_ratio_if_whole
_SIGNS = {  # of the derivatives; see arithmetic/series.h
    **dict.fromkeys(("reciprocal", "real_power", "sqrt", "exp", "expm1", "log", "log1p"), "KEPT"),
    **dict.fromkeys(("softplus", "sech", "asinh", "bearing", "erf", "erfc"), "CHECKED"),
    "csch": "KEPT",
    "cbrt": "BY_SIDE",
}
_ALSO_WRITE_A_POLY = tuple(
    f"ae_tm_{name}"
    for name in (
        *KINKS,
        "compose",
        "piecewise",
        "kink",
        "root",
        "switch",
        "stairs",
        "moving",
        "output",
    )
)


class Store(NamedTuple):
    """Where a node's value goes: `text` has a {} for each item of `place`, then {value}."""

    text: str
    place: tuple[int, ...]
    note: str
    measured: bool = False  # whether it reads a polynomial's norms


def emit(
    graph: Graph,
    *,
    ranges: Mapping[int, Sequence[Store]],
    polys: Mapping[int, Sequence[Store]],
    conditions: Sequence[Condition] = (),
    sharp: Iterable[int] = (),
    segments: Segments | None = None,
    sharing: Sharing = NO_SHARING,
    first_condition: int = 0,
    tracking: Tracking | None = None,
) -> list[Statement]:
    """Statements that store each node's interval or polynomial, and check the conditions.

    With no `polys` they use intervals alone. Otherwise intervals are computed only where a store,
    a condition or a function reads them. Those that `sharp` nodes rest on keep exact ends.
    `segments` gains the tables of the piecewise nodes. With `tracking`, tears are stored too.
    """
    checks: dict[int, list[tuple[int, Condition]]] = {}
    for index, condition in enumerate(conditions, first_condition):
        checks.setdefault(condition.node, []).append((index, condition))
    needed = graph.needed([*ranges, *polys, *checks])
    functions = [node for node in needed if not graph.nodes[node].is_polynomial]
    arguments = [arg for node in functions for arg in graph.nodes[node].args]
    ranged = set(graph.needed([*ranges, *checks, *arguments]))
    tables = Segments() if segments is None else segments
    emitter = Emitter(graph, bool(polys), ranged, set(graph.needed(sharp)), tables, sharing)
    emitter.track(tracking)
    for node in needed:
        emitter.evaluate(node)
        for index, condition in checks.get(node, ()):
            emitter.check(index, condition)
        for store in ranges.get(node, ()):
            emitter.store(store, emitter.range(node))
        for store in polys.get(node, ()):
            emitter.store(store, Text("{}", (emitter.poly(node, store.measured),)))
    return emitter.finish()


def _function(node: Node) -> str:
    return "reciprocal" if node.exponent == -1 else node.op


def series_of(node: Node) -> str:
    return f"ae_series_{_function(node)}"


def signs_of(node: Node) -> str:
    return f"AE_SIGNS_{_SIGNS.get(_function(node), 'VARY')}"


def interval(value: Real) -> Text:
    lo, hi = literals.interval(value)
    return call("ae_iv_constant", number(lo, decimal(value)), number(hi))


def ball(value: Real) -> Text:
    mid, rad = literals.ball(value)
    return call("ae_ball_constant", number(mid, decimal(value)), number(rad))


def _scaled(weight: Fraction, value: Real) -> Real:
    return Real(*sorted((weight * value.lo, weight * value.hi)))


class Emitter:
    def __init__(
        self,
        graph: Graph,
        with_polys: bool,
        ranged: set[int],
        sharp: set[int],
        segments: Segments,
        sharing: Sharing = NO_SHARING,
    ) -> None:
        self.graph, self.with_polys, self.ranged, self.sharp = graph, with_polys, ranged, sharp
        self.segments, self.sharing = segments, sharing
        self.statements: list[Statement] = []
        self._ranges: dict[int, Text] = {}
        self._polys: dict[int, Operand] = {}
        self._measured: set[int] = set()
        self._narrowed: set[int] = set()
        self._range_ids, self._poly_ids = count(), count()
        self.naming = Naming(graph)
        self._versions: Counter[int] = Counter()  # of each node's interval
        self._heading = ""
        self.tears: Tears | None = None
        self._levels: dict[Guard, Text] = {}

    def track(self, tracking: Tracking | None) -> None:
        self.tears = tracking and Tears(self.naming, tracking, self.run)

    def run(self, text: Text, note: str = "", result: Operand | None = None) -> None:
        self.statements.append(Statement(*text, result, note, self._heading))
        self._heading = ""

    def store(self, store: Store, value: Text) -> None:
        text = store.text.format(*["{}"] * len(store.place), value=value.text)
        operands = (*map(integer, store.place), *value.operands)
        self.run(Text(text, operands), store.note)

    def check(self, number: int, condition: Condition) -> None:
        value = self.narrow(condition.node)
        self.run(
            call(f"ae_require_{condition.kind}", "fault", integer(number), value), condition.text
        )

    def head(self, index: int) -> None:
        """Put the node's equation above the next statement."""
        self._heading = self.naming.equation(index) if self.graph.nodes[index].args else ""

    def range(self, index: int) -> Text:
        return self._ranges[index]

    def replace_range(self, index: int, text: Text) -> None:
        self._ranges[index] = text

    def poly(self, index: int, measured: bool = False) -> Operand:
        if index not in self._polys:  # a constant, which most operations take as a ball
            self._polys[index] = self._new_poly(index)
            self.run(call("ae_tm_set", self._polys[index], ball(self._value(index))))
        if measured and index not in self._measured:
            self._measured.add(index)
            self.run(call("ae_tm_measure", self._polys[index]))
            if self.sharing.pool and len(self.graph.nodes[index].weights) > 1:
                self.run(call("ae_tm_confine", self._polys[index], "x", "form"))
        return self._polys[index]

    def narrow(self, index: int) -> Text:
        """A node's interval, cut down to what its polynomial allows."""
        if self.with_polys and index not in self._narrowed:
            self._narrowed.add(index)
            narrowed = call("ae_tm_narrow", self.poly(index, True), self._ranges[index])
            self._ranges[index] = self._define(index, narrowed)
        return self._ranges[index]

    def evaluate(self, index: int) -> None:
        node = self.graph.nodes[index]
        self.head(index)
        if node.op == "constant":
            self._ranges[index] = interval(self._value(index))
            self._narrowed.add(index)
        elif node.op == "input":
            stem = self.naming.stem(index)
            self._ranges[index] = Text("{}", (Operand(INPUT_RANGE, node.index, f"{stem}_iv"),))
            self._polys[index] = Operand(INPUT_POLY, node.index, f"{stem}_tm")
            self._measured.add(index)
            self._narrowed.add(index)
        elif node.op in JUMPS:
            self._ranges[index] = self._define(index, self.jump(index, node))
        elif node.network:
            self._network(index, node)
        elif self.with_polys and not node.is_polynomial:
            self._ranges[index] = self._poly_function(index, node)
        else:
            if index in self.ranged:
                self._ranges[index] = self._define(index, self._range_of(index, node))
            if self.with_polys:
                self._polys[index] = self._poly_arithmetic(index, node)
        if self.tears and node.op in JUMPS:
            level, image = self.level(index), self._ranges[index]
            self.tears.follow_jump(index, level, image, tears=self.can_tear(index))
        elif self.tears:
            self.tears.follow(index)
        if self.shares_error(index):
            self.run(call("ae_tm_share", self._polys[index], integer(self.sharing.symbols[index])))

    def level(self, index: int) -> Text:
        """Of a jump's guard."""
        op, guard = key = guard_of(self.graph, index)
        if key not in self._levels:
            level = call("ae_iv_level" if op == "switch" else f"ae_iv_{op}", self.guard(index))
            if self.tears and (own := self.tears.tracking.guards.get(key)):
                level = call("ae_allowed_levels", "fault", integer(own), level, self.poly(guard))
            self._levels[key] = self._define(index, level)
        return self._levels[key]

    def guard(self, index: int) -> Text:
        """The interval from which a jump's level is read."""
        guard = self.graph.nodes[index].args[0]
        node, own = self.graph.nodes[guard], self.narrow(guard)
        if self.graph.nodes[index].op == "switch" or node.op != "sum" or len(node.args) != 1:
            return own
        divisor = math.lcm(node.weights[0].denominator, node.offset.denominator)
        ratio = [node.weights[0] * divisor, node.offset * divisor, Fraction(divisor)]
        if divisor.bit_count() == 1 or max(map(abs, ratio)) > _LARGEST_IN_A_RATIO:
            return own
        parts = (number(float(part)) for part in ratio)
        return call("ae_ratio_if_whole", own, self.range(node.args[0]), *parts)

    def can_tear(self, index: int) -> bool:
        return True

    def jump(self, index: int, node: Node) -> Text:
        """The call that returns a jump's interval, and writes any polynomial."""
        level, (guard, *branches) = self.level(index), node.args
        if not self.with_polys:
            return call("ae_iv_switch", level, *map(self.range, branches)) if branches else level
        operands = self.operands(branches) or [self.poly(guard), number(STAIR_SHIFTS[node.op])]
        name = "ae_tm_switch" if branches else "ae_tm_stairs"
        return call(name, self.result(index), level, *operands)

    def operands(self, args: Sequence[int]) -> list[Text | Operand]:
        """The polynomial and the narrowed interval of each."""
        ranges = [self.narrow(arg) for arg in args]
        return [item for pair in zip(map(self.poly, args), ranges, strict=True) for item in pair]

    def result(self, index: int) -> Operand:
        """Room for a node's polynomial."""
        self._polys[index] = self._new_poly(index)
        return self._polys[index]

    def shares_error(self, index: int) -> bool:
        return index in self.sharing.symbols

    def combination(self, node: Node) -> tuple[list[tuple[Real, int]], Real]:
        """A sum, or a product with a constant, as weighted nodes and an offset."""
        constants = [arg for arg in node.args if self.graph.value(arg) is not None]
        if node.op == "mul":
            [other] = (arg for arg in node.args if arg not in constants)
            return [(self._value(constants[0]), other)], Real.of(0)
        terms, offset = [], Real.of(node.offset)
        for weight, arg in zip(node.weights, node.args, strict=True):
            if arg in constants:
                shift = _scaled(weight, self._value(arg))
                offset = Real(offset.lo + shift.lo, offset.hi + shift.hi)
            else:
                terms.append((Real.of(weight), arg))
        return terms, offset

    def function(self, index: int, node: Node, out: Operand, *operands: Text | Operand) -> Text:
        """The call that writes a function's polynomial, and returns its interval."""
        name = _function(node)
        if name in KINKS or node.polyline:
            return call(f"ae_tm_{name}", out, *operands, *self.table(node))
        series = (series_of(node), signs_of(node), interval(node.value or Real.of(0)))
        return call("ae_tm_compose", out, *series, *operands, "t->spare")

    def finish(self) -> list[Statement]:
        """A range that nothing reads is not named, and not computed unless a polynomial is."""
        if self.tears:
            self.tears.store()
        read: set[Operand] = set()
        kept: list[Statement] = []
        for statement in reversed(self.statements):
            if statement.result is not None and statement.result not in read:
                if not statement.text.startswith(_ALSO_WRITE_A_POLY):
                    if kept and not kept[-1].heading:
                        kept[-1] = kept[-1]._replace(heading=statement.heading)
                    continue
                kept.append(statement._replace(result=None))
            else:
                kept.append(statement)
            read.update(statement.operands)
        return kept[::-1]

    def _value(self, index: int) -> Real:
        value = self.graph.nodes[index].value
        assert value is not None
        return value

    def _new_poly(self, index: int) -> Operand:
        return Operand("poly", next(self._poly_ids), f"{self.naming.stem(index)}_tm")

    def _define(self, index: int, text: Text) -> Text:
        """Name a node's interval. A partial sum, or a narrower one, gets a number too."""
        self._versions[index] += 1
        version = self._versions[index] if self._versions[index] > 1 else ""
        result = Operand("range", next(self._range_ids), f"{self.naming.stem(index)}_iv{version}")
        self.run(text, result=result)
        return Text("{}", (result,))

    def _range_of(self, index: int, node: Node) -> Text:
        family = "ae_sharp" if index in self.sharp else "ae_iv"
        args = [self._ranges[arg] for arg in node.args]
        if node.op == "sum":
            terms = [self._weighted(family, *pair) for pair in zip(node.weights, args, strict=True)]
            total, *others = terms + ([interval(Real.of(node.offset))] if node.offset else [])
            for position, term in enumerate(others):
                partial = self._define(index, total) if position else total
                total = call(f"{family}_add", partial, term)
            return total
        if node.op == "mul":
            return call(f"{family}_mul", *args)
        if node.exponent == 2 and index not in self.sharp:
            return call("ae_iv_square", *args)
        if node.exponent > 1:
            return call(f"{family}_power", *args, integer(node.exponent))
        exponent = [interval(node.value)] if node.value else []
        return call(f"ae_iv_{_function(node)}", *args, *exponent, *self.table(node))

    def table(self, node: Node) -> list[Operand]:
        return list(map(integer, self.segments.place(node.polyline))) if node.polyline else []

    def _weighted(self, family: str, weight: Fraction, term: Text) -> Text:
        size = Real.of(abs(weight))
        signed = term if weight > 0 else call("ae_iv_neg", term)
        if size.lo == 1:
            return signed
        if family == "ae_iv" and (nearest := literals.ball(size)[0]):
            return call("ae_iv_scale", number(nearest, decimal(size)), signed)
        return call(f"{family}_mul", interval(size), signed)

    def _poly_arithmetic(self, index: int, node: Node) -> Operand:
        if node.op == "sum" or any(map(self.graph.value, node.args)):
            return self._combination(index, *self.combination(node))
        args = [self.poly(arg, True) for arg in node.args]
        out = self._new_poly(index)
        if self.sharing.pool and node.exponent in _CENTRED_POWERS:
            base, exponent = self.narrow(node.args[0]), integer(node.exponent)
            self.run(call("ae_tm_centred_power", out, args[0], base, exponent, "t->spare"))
        elif self.sharing.pool and node.op == "mul":
            self.run(call("ae_tm_mul_confined", out, *args, "x", "form"))
        elif node.exponent > 2:
            self.run(call("ae_tm_power", out, *args, integer(node.exponent), "t->spare"))
        else:
            self.run(call("ae_tm_mul", out, args[0], args[-1]))
        return out

    def _combination(self, index: int, terms: list[tuple[Real, int]], offset: Real) -> Operand:
        out = self._new_poly(index)
        for position, (weight, arg) in enumerate(terms):
            function = "ae_tm_next" if position else "ae_tm_first"
            self.run(call(function, out, ball(weight), self.poly(arg)))
        self.run(call("ae_tm_close", out, ball(offset)))
        return out

    def _network(self, index: int, node: Node) -> None:
        """One evaluation gives all the outputs, so the first of their nodes takes them all."""
        if index in self._ranges:
            return
        own = evaluation_of(node)
        for place, arg in enumerate(node.args):
            self.run(call("ae_network_input", _NETWORKS, integer(place), self.poly(arg)))
        assert node.network
        counts = (
            own[0],
            len(node.args),
            node.network.outputs,
            *self.sharing.networks.get(own, (0, 0)),
        )
        self.run(call("ae_network_run", _NETWORKS, *map(integer, counts), "x", "form"))
        for other, sibling in enumerate(self.graph.nodes):
            if sibling.network and evaluation_of(sibling) == own:
                output = call("ae_tm_output", self.result(other), _NETWORKS, integer(sibling.index))
                self._ranges[other] = self._define(other, output)

    def _poly_function(self, index: int, node: Node) -> Text:
        """Emit a function of polynomials, and return its interval."""
        name = _function(node)
        ranges = [self.narrow(arg) for arg in node.args]
        out = self.result(index)
        if name in _SLOPES_OF_KINKS:
            image = self._define(index, call(f"ae_iv_{name}", *ranges))
            self.run(call("ae_tm_set", out, call("ae_iv_ball", image)))
            return image
        return self._define(index, self.function(index, node, out, *self.operands(node.args)))
