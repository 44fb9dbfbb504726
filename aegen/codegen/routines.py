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
from aegen.codegen.tears import Guard, Tracking, guards_in
from aegen.model.constraints import Constraint
from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.graph import Condition
from aegen.symbolic.lowering import (
    Program,
    lower,
    lower_constraints,
    lower_identity,
    lower_period,
)


class Routines(NamedTuple):
    bodies: dict[str, Routine]  # by the name after "ae_model_"
    curvatures: list[tuple[int, int, int]]  # the Hessian's entries that are not always zero
    segments: Segments
    sharing: Sharing
    noises: int  # symbols of a Taylor model, those of shared errors included
    symbols: int  # the latter
    jets: Jets | None  # of a flow
    guards: int  # along which a leg may cut


class Programs(NamedTuple):
    """All that a layout evaluates. C numbers their conditions in this order."""

    step: Program  # a flow's is the map that samples it
    rates: Program | None
    watch: Program | None
    where: Program | None

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(condition for own in self if own for condition in own.conditions)

    def first_condition(self, name: str) -> int:
        return sum(len(own.conditions) for own in self[: self._fields.index(name)] if own)


def programs_of(layout: Layout) -> Programs:
    model, watched = layout.model, layout.watched
    where = lower_constraints(model, layout.fences, layout.hidden) if layout.fences else None
    if layout.is_flow:
        sample, rates, watch = lower_period(model, watched)
        return Programs(sample, rates, watch if layout.observed else None, where)
    is_composed = layout.observed and not layout.watches_apart
    step = lower(model, watched if is_composed else None, at_start=layout.is_primitive)
    has_watcher = layout.observed and layout.states and layout.entry != "paving"
    return Programs(step, None, lower_identity(model, watched) if has_watcher else None, where)


def guard_operations(layout: Layout) -> list[str]:
    """What reads each guard along which a leg may cut."""
    if not layout.switched:
        return []
    return [op for op, _ in _guards(layout, with_chains_joined(programs_of(layout).step))]


def _guards(layout: Layout, step: Program) -> dict[Guard, int]:
    return guards_in(step.graph, step.outputs) if layout.entry == "leg" else {}


def generate(layout: Layout) -> Routines:
    programs = programs_of(layout)
    program, carried = programs.step, layout.states + layout.hidden
    inputs, names = [name for name, _ in argument_names(layout)], layout.row_names
    statements: dict[str, list[Statement]] = {}
    curvatures: dict[tuple[int, int, int], int] = {}
    joined, segments = with_chains_joined(program), Segments()
    sharing, jets, symbols = plan_sharing(layout, joined), None, 0
    guards = _guards(layout, joined)
    if programs.rates:
        jets = plan_jets(layout, programs.rates)
        sharing, own = plan_flow_sharing(layout, joined, jets.graph.program)
        symbols = len(own.symbols)
        statements |= emit_jets(layout, jets, segments, own, programs.first_condition("rates"))
    if layout.expansion == "taylor" or sharing.by_taylor:
        statements["taylor"] = _image(layout, joined, segments, sharing=sharing, guards=guards)
    if programs.watch:
        statements["watch"] = _image(
            layout, with_chains_joined(programs.watch), segments, first_row=carried,
            sharing=sharing._replace(symbols={}, networks={}),
            first_condition=programs.first_condition("watch"),
        )  # fmt: skip
    if programs.where:
        statements["where"] = _fences(layout, programs, segments)
    if layout.expansion != "taylor":
        statements["f"] = _image(layout, joined, segments, polynomial=False)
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
    symbols = max(symbols, sharing.symbol_count)
    noises = layout.noises + symbols if bodies.keys() & {"taylor", "watch"} else 0
    return Routines(bodies, list(curvatures), segments, sharing, noises, symbols, jets, len(guards))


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
    program = with_chains_joined(lower_constraints(layout.model, constraints))
    names = [str(constraint.expression) for constraint in constraints]
    body = print_routine(_image(layout, program, code.segments, names=names))
    return code._replace(bodies={**code.bodies, name: body})


def _image(
    layout: Layout,
    program: Program,
    segments: Segments,
    *,
    polynomial: bool = True,
    names: list[str] | None = None,
    first_row: int = 0,
    sharing: Sharing = NO_SHARING,
    first_condition: int = 0,
    guards: dict[Guard, int] | None = None,
) -> list[Statement]:
    """Stores the outputs from `first_row` on. With `names` they are not the layout's rows."""
    rows, labels = dict([*enumerate(program.outputs)][first_row:]), names or layout.row_names

    def stores(text: str) -> dict[int, list[Store]]:
        return _by_node((node, Store(text, (i,), labels[i])) for i, node in rows.items())

    tracking = Tracking(layout.states + layout.hidden, {} if names else rows, guards or {})
    # A mode or a counter must stay a whole number, for a guard on it to be decided.
    sharp = rows.values() if layout.sharp or layout.switched else ()
    return emit(
        program.graph,
        ranges=stores("image[{}] = {value}"),
        polys=stores("ae_rows_store(y, {}, {value})") if polynomial else {},
        conditions=program.conditions,
        sharp=_near_an_edge(program, 0 if names else layout.states).union(sharp),
        segments=segments,
        sharing=sharing,
        first_condition=first_condition,
        tracking=tracking if layout.switched else None,
    )


def _fences(layout: Layout, programs: Programs, segments: Segments) -> list[Statement]:
    assert programs.where
    graph, outputs, conditions = with_chains_joined(programs.where)

    def stores(text: str) -> dict[int, list[Store]]:
        pairs = enumerate(zip(outputs, layout.fences, strict=True))
        return _by_node((node, Store(text, (k,), fence.text)) for k, (node, fence) in pairs)

    return emit(
        graph,
        ranges=stores("fence->range[{}] = {value}"),
        polys=stores("fence->g[{}] = *{value}"),
        conditions=conditions,
        sharp=[*outputs, *(condition.node for condition in conditions)],
        segments=segments,
        first_condition=programs.first_condition("where"),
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
