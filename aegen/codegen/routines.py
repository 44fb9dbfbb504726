"""The generated functions that a layout needs: f, its Jacobian, its remainder, its polynomial."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aegen.codegen.emitter import Store, emit
from aegen.codegen.jets import Jets, emit_jets, plan_jets
from aegen.codegen.layout import Layout
from aegen.codegen.segments import Segments
from aegen.codegen.sharing import NO_SHARING, Sharing, plan_flow_sharing, plan_sharing
from aegen.codegen.statements import Routine, Statement, print_routine
from aegen.model.properties import Constraint
from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.lowering import Program, lower, lower_identity, lower_period


class Routines(NamedTuple):
    bodies: dict[str, Routine]  # by the name after "ae_model_"
    curvatures: list[tuple[int, int, int]]  # the Hessian's entries that are not always zero
    segments: Segments
    sharing: Sharing
    noises: int  # symbols of a Taylor model, those of shared errors included
    symbols: int  # the latter
    jets: Jets | None  # of a flow


def generate(layout: Layout) -> Routines:
    """A flow's map is the one that samples it."""
    model = layout.model
    period = lower_period(model, layout.watched) if layout.is_flow else None
    program = (
        period.sample if period else lower(model, layout.watched, at_start=layout.is_primitive)
    )
    inputs, names = [name for name, _ in argument_names(layout)], layout.row_names
    statements: dict[str, list[Statement]] = {}
    curvatures: dict[tuple[int, int, int], int] = {}
    joined, segments = with_chains_joined(program), Segments()
    sharing, jets, symbols = plan_sharing(layout, joined), None, 0
    if period:
        jets = plan_jets(layout, period.rates)
        sharing, own = plan_flow_sharing(layout, joined, jets.graph.program)
        symbols, first = len(own.symbols), len(program.conditions)
        statements |= emit_jets(jets, segments, own, first, sharp=layout.sharp)
    if layout.expansion == "taylor" or sharing.by_taylor:
        statements["taylor"] = _image(layout, joined, names, segments, sharing=sharing)
    if layout.watched:
        start = with_chains_joined(
            period.watch if period else lower_identity(model, layout.watched)
        )
        first = len(period.conditions) - len(start.conditions) if period else 0
        statements["watch"] = _image(layout, start, names, segments, first_condition=first)
    if layout.expansion != "taylor":
        statements["f"] = _image(layout, joined, names, segments, polynomial=False)
    if layout.expansion != "taylor" and layout.entry not in ("f", "paving"):
        slopes = _by_node(
            (
                node,
                Store(
                    "ae_rows_store(&slope[{}], {}, {value})",
                    (a, i),
                    f"d {names[i]} / d {inputs[a]}",
                ),
            )
            for (i, a), node in jacobian(program).items()
        )
        statements["jacobian"] = emit(program.graph, ranges={}, polys=slopes, segments=segments)
    if layout.expansion == "order2":
        curvatures = hessian(program)
        text = "hessian[{}] = ae_tm_ball({value}, fraction)"
        entries = _by_node(
            (node, Store(text, (k,), f"d2 {names[i]} / d {inputs[a]} d {inputs[b]}", True))
            for k, ((i, a, b), node) in enumerate(curvatures.items())
        )
        statements["remainder"] = emit(program.graph, ranges={}, polys=entries, segments=segments)
    bodies = {name: print_routine(body) for name, body in statements.items()}
    symbols = max(symbols, len(sharing.symbols))
    noises = layout.noises + symbols if "taylor" in bodies else 0
    return Routines(bodies, list(curvatures), segments, sharing, noises, symbols, jets)


def argument_names(layout: Layout) -> list[tuple[str, str]]:
    """The name and the kind of each argument of the routines."""
    hidden = layout.row_names[layout.states :][: layout.hidden]
    named = [(item.name, str(item.kind)) for item in layout.model.inputs]
    named[layout.states : layout.states] = [(name, "as sampled") for name in hidden]
    return named + [("t", "time")] * layout.clocked


def with_property(
    layout: Layout, code: Routines, name: str, constraints: Sequence[Constraint]
) -> Routines:
    """Add a routine that takes the state to the constraints' expressions, a row for each."""
    program = with_chains_joined(lower_identity(layout.model, constraints))
    program = program._replace(outputs=program.outputs[layout.states :])
    names = [str(constraint.expression) for constraint in constraints]
    body = print_routine(_image(layout, program, names, code.segments, stepped=False))
    return code._replace(bodies={**code.bodies, name: body})


def _image(
    layout: Layout,
    program: Program,
    names: list[str],
    segments: Segments,
    *,
    polynomial: bool = True,
    stepped: bool = True,
    sharing: Sharing = NO_SHARING,
    first_condition: int = 0,
) -> list[Statement]:
    def stores(text: str) -> dict[int, list[Store]]:
        return _by_node(
            (node, Store(text, (i,), names[i])) for i, node in enumerate(program.outputs)
        )

    return emit(
        program.graph,
        ranges=stores("image[{}] = {value}"),
        polys=stores("ae_rows_store(y, {}, {value})") if polynomial else {},
        conditions=program.conditions,
        sharp=_near_an_edge(program, layout.states if stepped else 0)
        | set(program.outputs if layout.sharp else ()),
        segments=segments,
        sharing=sharing,
        first_condition=first_condition,
    )


def _near_an_edge(program: Program, states: int) -> set[int]:
    """The nodes that may sit on a domain's edge, and the outputs that feed them in later steps."""
    roots = {c.node for c in program.conditions if c.kind == "nonnegative"}
    while True:
        nodes = (program.graph.nodes[node] for node in program.graph.needed(roots))
        fed = {program.outputs[n.index] for n in nodes if n.op == "input" and n.index < states}
        if fed <= roots:
            return roots
        roots |= fed


def _by_node(stores: Iterable[tuple[int, Store]]) -> dict[int, list[Store]]:
    grouped = defaultdict(list)
    for node, store in stores:
        grouped[node].append(store)
    return grouped
