"""Decides which errors of a step get a symbol of their own, and how many generators keep them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from aegen.codegen.layout import Layout
from aegen.symbolic.graph import JUMPS, KINKS, Graph, Node
from aegen.symbolic.lowering import Program

_SATURATIONS = (*KINKS, *JUMPS, "piecewise", "network", "tanh", "atan", "sigmoid", "erf", "erfc")
_MOST_SYMBOLS = 64
_FEW_SYMBOLS = 8  # each one slows every operation, so milder errors get no more than this
_NETWORK_SYMBOLS = 4  # for the errors of one evaluation's neurons
_DELAY_LINE = 3  # states for each nonlinear one, from which most of them only pass a value on


Evaluation = tuple[int, tuple[int, ...]]  # a network's number, and the nodes of its inputs


class Sharing(NamedTuple):
    symbols: dict[int, int]  # for each node whose error is shared, the number of its symbol
    pool: int  # generators, or 0 where every error is boxed
    by_taylor: bool  # whether that takes Taylor models, whatever the method
    # For each evaluation of a network, the first and the number of the symbols for its errors.
    networks: Mapping[Evaluation, tuple[int, int]] = {}

    @property
    def symbol_count(self) -> int:
        return len(self.symbols) + sum(count for _, count in self.networks.values())


NO_SHARING = Sharing({}, 0, False)


def plan_sharing(layout: Layout, program: Program) -> Sharing:
    if not layout.states or layout.iterates or layout.entry not in ("analysis", "leg"):
        return NO_SHARING
    graph = program.graph
    needed = graph.needed(program.outputs)
    curved = [index for index in needed if _is_curved(graph, graph.nodes[index])]
    saturations = [index for index in curved if graph.nodes[index].op in _SATURATIONS]
    functions = [index for index in curved if not graph.nodes[index].is_polynomial]
    delays = _has_delays(program, needed, curved, layout.states)
    driven = bool(curved and layout.generators)
    if layout.expansion != "taylor" and not (saturations or driven):
        return Sharing({}, layout.pool * delays, False)
    if not (functions or delays or driven or layout.entry == "leg"):
        return NO_SHARING

    forks = _forks(program, needed)
    chosen = sorted({forks[index] for index in saturations if index in forks})[:_MOST_SYMBOLS]
    for milder in (functions, curved):
        more = sorted({forks[index] for index in milder if index in forks}.union(chosen))
        chosen = more if len(more) <= _FEW_SYMBOLS else chosen
    symbols = {node: symbol for symbol, node in enumerate(chosen)}
    return Sharing(symbols, layout.pool, True, _for_networks(graph, needed, len(symbols)))


def evaluation_of(node: Node) -> Evaluation:
    assert node.network
    return node.network.number, node.args


def _for_networks(graph: Graph, needed: list[int], first: int) -> dict[Evaluation, tuple[int, int]]:
    """The neurons' errors make a zonotope in the outputs. For one output that is a single error."""
    nodes = (graph.nodes[index] for index in needed)
    places = {}
    for evaluation, outputs in Counter(evaluation_of(own) for own in nodes if own.network).items():
        count = min(outputs + 1, _NETWORK_SYMBOLS, max(_MOST_SYMBOLS - first, 0)) * (outputs > 1)
        places[evaluation], first = (first, count), first + count
    return places


def plan_flow_sharing(layout: Layout, sample: Program, rates: Program) -> tuple[Sharing, Sharing]:
    """For the map that samples, and for the right-hand side. They have one pool.

    There a symbol stands for a mean over time. So an error is shared only where it arises, and that
    of a smooth function only if nothing before it varies within a step.
    """
    if layout.expansion != "taylor":
        return NO_SHARING, NO_SHARING
    sampling = plan_sharing(layout, sample)
    pool = max(sampling.pool, plan_sharing(layout, rates).pool)
    pool = layout.pool if layout.has_signal_generators else pool  # for their moments
    graph = rates.graph
    needed = graph.needed(rates.outputs)
    forks, unsteady, chosen = _forks(rates, needed), set[int](), []
    for index in needed:
        node = graph.nodes[index]
        is_steady = unsteady.isdisjoint(node.args)
        is_line = node.polyline or node.op in JUMPS
        if not node.is_polynomial and index in forks and (is_line or is_steady):
            chosen.append(index)
        is_signal = node.op == "input" and node.index in layout.signals
        if is_signal or not (node.is_polynomial and is_steady):
            unsteady.add(index)
    kinks = [index for index in chosen if graph.nodes[index].op in _SATURATIONS]
    chosen = (chosen if len(chosen) <= _FEW_SYMBOLS else kinks)[: _MOST_SYMBOLS * bool(pool)]
    symbols = {node: symbol for symbol, node in enumerate(chosen)}
    return Sharing(sampling.symbols, pool, True, sampling.networks), Sharing(symbols, pool, True)


def _is_curved(graph: Graph, node: Node) -> bool:
    linear = node.op in ("input", "constant", "sum")
    return not linear and not (node.op == "mul" and any(map(graph.value, node.args)))


def _has_delays(program: Program, needed: list[int], curved: list[int], states: int) -> bool:
    """An error that is handed down a line of states loses its place there when it is boxed."""
    erring = set(curved)
    for index in needed:
        if not erring.isdisjoint(program.graph.nodes[index].args):
            erring.add(index)
    rows = sum(output in erring for output in program.outputs[:states])
    return 0 < _DELAY_LINE * rows < states


def _forks(program: Program, needed: list[int]) -> dict[int, int]:
    """For each node, the first on its way that is read twice. Until then one error will do."""
    readers: dict[int, list[int | None]] = defaultdict(list)
    for output in program.outputs:
        readers[output].append(None)
    forks: dict[int, int] = {}
    for index in reversed(needed):
        first, *others = readers[index]
        if others:
            forks[index] = index
        elif first in forks:
            forks[index] = forks[first]
        for arg in program.graph.nodes[index].args:
            readers[arg].append(index)
    return forks
