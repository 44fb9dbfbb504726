"""The three routines that expand a flow's right-hand side in time; see runtime/flow/jet.h."""

from collections.abc import Iterator
from typing import NamedTuple

from aegen.codegen.emitter import STAIR_SHIFTS, Emitter, ball, interval, series_of, signs_of
from aegen.codegen.layout import Layout
from aegen.codegen.segments import Segments
from aegen.codegen.sharing import Sharing
from aegen.codegen.statements import JET, Operand, Statement, Text, call, integer, number
from aegen.codegen.tears import Tracking
from aegen.language.exact import Real
from aegen.symbolic.crossings import Crossings
from aegen.symbolic.graph import JUMPS, ONE, Node
from aegen.symbolic.lowering import Program
from aegen.symbolic.recurrences import Recurrences, recurrences_of, upstream_of, with_tangents

_ROOTS = ("sqrt", "cbrt", "real_power")


class Jets(NamedTuple):
    """Which jet is which. The seeds come first: the arguments, then the tangents."""

    graph: Recurrences
    place: dict[int, int]  # the jet of each node that has one
    seeds: int
    enclosed: int  # the jets after these only serve as slopes
    moving: dict[int, int]  # for each seed that moves, the jet of its rate
    rows: list[int]  # the jet of each row
    tangents: list[tuple[int, int]]  # the row and the argument of each
    changing: set[int]  # the nodes that move
    active: set[int]  # and those that move or read a signal
    values: dict[int, int]  # for each row that has one, the node of its rate or else of its value
    crossings: Crossings
    by_slopes: bool  # whether the method needs the variational equation

    @property
    def total(self) -> int:
        return self.seeds + sum(jet >= self.seeds for jet in self.place.values())

    def moves(self) -> list[bool]:
        """For each jet."""
        jets = {*self.moving, *(jet for node, jet in self.place.items() if node in self.changing)}
        return [jet in jets for jet in range(self.total)]

    def lines(self) -> list[int]:
        """The nodes that may be taken as a line and a miss."""
        nodes = self.graph.program.graph.nodes
        return [n for n in self.active if _is_line(nodes[n]) or _is_root(nodes[n])]

    def upstream(self, carried: int) -> list[list[int]]:
        """For each row, a 1 for itself and for each row that it rests on."""
        graph, count = self.graph.program.graph, len(self.rows)
        reads = {
            row: {
                graph.nodes[n].index for n in graph.needed([node]) if graph.nodes[n].op == "input"
            }
            & {*range(carried)}
            for row, node in self.values.items()
        }
        found = [upstream_of(row, reads) for row in range(count)]
        return [[int(other in own) for other in range(count)] for own in found]


def _is_line(node: Node) -> bool:
    return bool(node.polyline) or node.op in JUMPS


def _is_root(node: Node) -> bool:
    """Whether it is defined at zero, where it is not smooth."""
    return node.op in _ROOTS and (node.value is None or node.value.lo > 0)


def plan_jets(layout: Layout, rates: Program) -> Jets:
    carried, arguments = layout.states + layout.hidden, layout.arguments
    zero = Real.of(0)
    rows = {i: i for i in range(carried) if rates.graph.value(rates.outputs[i]) != zero}
    if layout.clocked:
        rows[arguments - 1] = len(rates.outputs)
        rates = rates._replace(outputs=(*rates.outputs, rates.graph.number(ONE)))
    clock = arguments - 1 if layout.clocked else None
    if layout.switched:
        Crossings(rates.graph, clock, {*rows, *layout.signals} - {clock}).skip_edge_values()
    tangents: list[tuple[int, int]] = []
    if layout.expansion != "taylor":
        first = len(rates.outputs)
        rates, tangents = with_tangents(rates, rows, arguments)
        rows |= {arguments + k: first + k for k in range(len(tangents))}

    recurrences = recurrences_of(rates)
    graph, outputs, conditions = recurrences.program
    watched = outputs[carried : carried + layout.observed]
    read = [*(outputs[row] for row in rows.values()), *watched]
    enclosed = _with_factors(recurrences, [*read, *(c.node for c in conditions)])
    slopes = _with_slopes(recurrences, enclosed)
    seeds = arguments + len(tangents)
    place = {n: graph.nodes[n].index for n in enclosed if graph.nodes[n].op == "input"}
    # A jump reads even its constant arguments as jets.
    kept = {*read, *(a for n in slopes if graph.nodes[n].op in JUMPS for a in graph.nodes[n].args)}
    own = [n for n in enclosed if n not in place and (n in kept or not graph.value(n))]
    helpers = sorted(n for n in slopes - {*enclosed} if n in kept or not graph.value(n))
    helpers += sorted({*recurrences.slopes.values()} & slopes - {*own, *helpers, *place})
    place |= {node: seeds + k for k, node in enumerate([*own, *helpers])}

    def reading(inputs: set[int]) -> set[int]:
        found: set[int] = set()
        for index in sorted(slopes):
            node = graph.nodes[index]
            if (node.op == "input" and node.index in inputs) or found.intersection(node.args):
                found.add(index)
        return found

    return Jets(
        recurrences,
        place,
        seeds,
        seeds + len(own),
        {seed: place[outputs[row]] for seed, row in rows.items()},
        [*range(carried), *(place[node] for node in watched)],
        tangents,
        reading({*rows}),
        reading({*rows, *layout.signals}),
        {row: outputs[row] for row in rows if row < carried} | dict(enumerate(watched, carried)),
        Crossings(graph, clock, {*rows, *layout.signals} - {clock}),
        layout.expansion != "taylor",
    )


def _with_factors(recurrences: Recurrences, roots: list[int]) -> list[int]:
    needed = recurrences.program.graph.needed(roots)
    factors = {f for node in needed for f in recurrences.factors.get(node, ())} - {*needed}
    return _with_factors(recurrences, [*needed, *factors]) if factors else needed


def _with_slopes(recurrences: Recurrences, nodes: list[int]) -> set[int]:
    slopes = {recurrences.slopes[node] for node in nodes if node in recurrences.slopes} - {*nodes}
    if not slopes:
        return {*nodes}
    return _with_slopes(recurrences, _with_factors(recurrences, [*nodes, *slopes]))


def emit_jets(
    layout: Layout, jets: Jets, segments: Segments, sharing: Sharing, first_condition: int
) -> dict[str, list[Statement]]:
    graph, _, conditions = jets.graph.program
    nodes = graph.needed(jets.place)
    edges = [c.node for c in conditions if c.kind == "nonnegative"]
    edges += [node for node, jet in jets.place.items() if layout.sharp and jet in jets.rows]
    edges += nodes * layout.switched
    enclosed = graph.needed(n for n, jet in jets.place.items() if jet < jets.enclosed)

    start = _Start(jets, True, {*nodes}, {*nodes * layout.switched}, segments, sharing)
    series = _JetEmitter(jets, False, set(), set(), segments)
    stray = _JetEmitter(jets, False, {*nodes}, {*graph.needed(edges)}, segments)
    stray.track(Tracking(0, jets.values, {}) if layout.switched else None)
    for node in nodes:
        start.begin(node)
        series.extend(node)
    for node in enclosed:
        stray.enclose(node)
        for index, condition in enumerate(conditions, first_condition):
            if condition.node == node:
                stray.check(index, condition)
    emitters = {"start": start, "series": series, "stray": stray}
    return {name: emitter.finish() for name, emitter in emitters.items()}


class _JetEmitter(Emitter):
    def __init__(
        self,
        jets: Jets,
        with_polys: bool,
        ranged: set[int],
        sharp: set[int],
        segments: Segments,
        *sharing: Sharing,
    ) -> None:
        super().__init__(jets.graph.program.graph, with_polys, ranged, sharp, segments, *sharing)
        self.jets = jets

    def jet(self, index: int) -> Operand:
        return Operand(JET, self.jets.place[index], f"{self.naming.stem(index)}_jet")

    def is_computed(self, index: int) -> bool:
        return self.jets.place.get(index, -1) >= self.jets.seeds

    def slides(self, index: int) -> bool:
        return self.jets.crossings.slides(self.graph.nodes[index].args[0])

    def guard(self, index: int) -> Text:
        own = super().guard(index)
        return call("ae_guard_range", own, "1") if self.slides(index) else own

    def can_tear(self, index: int) -> bool:
        """The variational equation does not see a crossing move."""
        guard, crossings = self.graph.nodes[index].args[0], self.jets.crossings
        is_harmless = crossings.is_brisk(guard) and not self.jets.by_slopes
        return not (is_harmless or crossings.is_scheduled(guard))

    def extend(self, index: int) -> None:
        """The node's recurrence."""
        node, jets = self.graph.nodes[index], self.jets
        if index not in jets.changing or not self.is_computed(index):
            return
        self.head(index)
        out = self.jet(index)
        if index in jets.graph.factors:
            factors = map(self.jet, jets.graph.factors[index])
            self.run(call("ae_jet_mul", out, *factors, "expansion"))
        elif node.is_polynomial:
            for name, weight, term in self._terms(node, jets.changing):
                self.run(call(f"ae_jet_{name}", out, weight, term, "expansion"))
            self.run(call("ae_jet_close", out, "expansion"))
        elif node.op == "switch":
            self.run(call("ae_jet_switch", out, *map(self.jet, node.args), "expansion"))
        elif _is_line(node):
            self.run(call("ae_jet_line", out, self.jet(node.args[0]), "expansion"))
        else:
            operands = self.jet(node.args[0]), self.jet(jets.graph.slopes[index])
            name = "ae_jet_root" if _is_root(node) else "ae_jet_function"
            self.run(call(name, out, *operands, "expansion"))

    def enclose(self, index: int) -> None:
        """The node's interval over the step, and its rule in stray.h."""
        self.evaluate(index)
        if not self.is_computed(index):
            return
        out, is_active = self.jet(index), index in self.jets.active
        for rule in self._stray_rules(index) if is_active else ():
            self.run(rule)
        self.run(call("ae_stray_close" if is_active else "ae_stray_none", out, self.range(index)))
        self.replace_range(index, call("ae_jet_truth", out))

    def _stray_rules(self, index: int) -> Iterator[Text]:
        node, out, factors = self.graph.nodes[index], self.jet(index), self.jets.graph.factors
        if index in factors:
            yield call("ae_stray_mul", out, *map(self.jet, factors[index]), "expansion")
        elif node.is_polynomial:
            for name, weight, term in self._terms(node, self.jets.active):
                yield call(f"ae_stray_{name}", out, weight, term)
        elif node.polyline:
            yield call("ae_stray_kink", out, self.jet(node.args[0]), *self.table(node), "expansion")
        elif node.op in JUMPS:
            jets, level = map(self.jet, node.args), self.level(index)
            shift = [number(STAIR_SHIFTS[node.op])] if node.op in STAIR_SHIFTS else []
            name = "ae_stray_stairs" if shift else "ae_stray_switch"
            yield call(name, out, level, *jets, *shift, "expansion")
        else:
            name = "ae_stray_root" if _is_root(node) else "ae_stray_function"
            series = [series_of(node), *[signs_of(node)] * _is_root(node)]
            exponent = interval(node.value or Real.of(0))
            yield call(name, out, *series, exponent, self.jet(node.args[0]), "expansion")

    def _terms(self, node: Node, counted: set[int]) -> Iterator[tuple[str, Text, Operand]]:
        terms = [(weight, arg) for weight, arg in self.combination(node)[0] if arg in counted]
        for position, (weight, arg) in enumerate(terms):
            yield "next" if position else "first", ball(weight), self.jet(arg)


class _Start(_JetEmitter):
    """Evaluates the nodes as a map's are, but for those that are lines over a step."""

    def begin(self, index: int) -> None:
        self.evaluate(index)
        if self.is_computed(index):
            self.run(
                call("ae_jet_start", self.jet(index), self.poly(index, True), self.narrow(index))
            )

    def function(self, index: int, node: Node, out: Operand, *operands: Text | Operand) -> Text:
        if index in self.jets.active and node.polyline:
            symbol = integer(self.sharing.symbols.get(index, -1))
            arguments = (*operands, *self.table(node), symbol, "expansion")
            return call("ae_tm_kink", out, self.jet(index), *arguments)
        if index in self.jets.active and _is_root(node):
            series = series_of(node), signs_of(node), interval(node.value or Real.of(0))
            return call(
                "ae_tm_root", out, self.jet(index), *series, *operands, "expansion", "t->spare"
            )
        return super().function(index, node, out, *operands)

    def jump(self, index: int, node: Node) -> Text:
        if index not in self.jets.active:
            return super().jump(index, node)
        own = [int(node.args[0] in self.jets.active)] if node.op == "switch" else []
        shift = [number(STAIR_SHIFTS[node.op])] if node.op in STAIR_SHIFTS else []
        settings = map(
            integer, (*own, int(self.slides(index)), self.sharing.symbols.get(index, -1))
        )
        name, operands = f"ae_tm_moving_{'stairs' if shift else 'switch'}", self.operands(node.args)
        out = self.result(index)
        return call(name, out, self.jet(index), *operands, *shift, *settings, "expansion")

    def shares_error(self, index: int) -> bool:
        """A kink names its miss alone, since the rest of its error need not vary as that does."""
        is_kink = index in self.jets.active and _is_line(self.graph.nodes[index])
        return super().shares_error(index) and not is_kink
