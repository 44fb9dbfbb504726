"""The generated functions that a layout needs: f, its Jacobian, its remainder, its polynomial."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aegen.codegen.emitter import Store, emit
from aegen.codegen.layout import Layout
from aegen.codegen.segments import Segments
from aegen.codegen.sharing import NO_SHARING, Sharing, plan_sharing
from aegen.codegen.statements import Routine, Statement, print_routine
from aegen.model.properties import Constraint
from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.lowering import Program, lower, lower_identity


class Routines(NamedTuple):
    bodies: dict[str, Routine]  # by the name after "ae_model_"
    curvatures: list[tuple[int, int, int]]  # the Hessian's entries that are not always zero
    segments: Segments
    sharing: Sharing
    noises: int  # symbols of a Taylor model, those of shared errors included


def generate(layout: Layout) -> Routines:
    program = lower(layout.model, layout.watched)
    names = [*layout.model.variables, *(str(c.expression) for c in layout.watched)]
    inputs = [item.name for item in layout.model.inputs]
    statements: dict[str, list[Statement]] = {}
    curvatures: dict[tuple[int, int, int], int] = {}
    joined, segments = with_chains_joined(program), Segments()
    sharing = plan_sharing(layout, joined)
    if layout.expansion == "taylor" or sharing.by_taylor:
        statements["taylor"] = _image(layout, joined, names, segments, sharing=sharing)
    if layout.watched:
        start = with_chains_joined(lower_identity(layout.model, layout.watched))
        statements["watch"] = _image(layout, start, names, segments)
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
        statements["jacobian"] = emit(program.graph, ranges={}, polys=slopes)
    if layout.expansion == "order2":
        curvatures = hessian(program)
        text = "hessian[{}] = ae_tm_ball({value}, fraction)"
        entries = _by_node(
            (node, Store(text, (k,), f"d2 {names[i]} / d {inputs[a]} d {inputs[b]}", True))
            for k, ((i, a, b), node) in enumerate(curvatures.items())
        )
        statements["remainder"] = emit(program.graph, ranges={}, polys=entries)
    bodies = {name: print_routine(body) for name, body in statements.items()}
    noises = layout.noises + len(sharing.symbols) if "taylor" in bodies else 0
    return Routines(bodies, list(curvatures), segments, sharing, noises)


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
