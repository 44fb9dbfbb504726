"""The macros and tables that specialise the runtime to one layout."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from aegen.codegen import literals, monomials
from aegen.codegen.jets import Jets
from aegen.codegen.layout import LASTING, Layout
from aegen.codegen.limits import Limit
from aegen.codegen.monomials import Monomials
from aegen.codegen.routines import Routines
from aegen.language.exact import Real
from aegen.model.constraints import Constraint

MOST_BLOCKS = 64  # of the error's zonotope
_MANY_ROWS, _MANY_TERMS = 48, 100
_WIDEST_GROUP = 6  # whose sums, with the weights, fill sixteen registers
UNROLLED_TERMS = 22  # of a polynomial whose loops are unrolled


class Macro(NamedTuple):
    name: str
    value: int
    meaning: str


class Array(NamedTuple):
    name: str
    type: str
    shape: str
    items: list[str]


def macros(layout: Layout, routines: Routines, vector: int) -> list[Macro]:
    """`vector` is the number of doubles to which rows and coefficients are padded."""
    model, variables = layout.model, len(layout.variables)
    polynomial, form = Monomials(variables, layout.degree), Monomials(variables, layout.form_degree)
    controls = sum(model.inputs[a].kind != "disturbance" for a in layout.generators)
    width = _padded(layout.terms + routines.noises, vector)
    all_rows, sampled = layout.rows + layout.hidden, model._sampling
    is_driven = not layout.is_flow or not all(map(layout.is_signal, layout.generators))
    by_taylor = layout.expansion == "taylor"
    moments = len(layout.generators) * (by_taylor and layout.has_signal_generators)
    nodes = 0 if layout.expansion == "rings" else form.nodes
    # Generous, so that no single sum and no chain of two needs an argument of its own. The sums
    # that a model writes are not among them: ae_tm_close counts those itself.
    depth = 64 + 4 * (
        width
        + layout.form_terms
        + (layout.arguments + layout.form_degree + 1) * (variables + 1)
        + (layout.degree + 2) ** 2
        + MOST_BLOCKS * all_rows
        + layout.is_flow * (layout.orders + 2) ** 2
        + len(routines.curvatures)
        + routines.sharing.pool
    )
    rows = [
        ("LANES", layout.lanes, "analyses side by side"),
        ("N", all_rows, "rows: state variables or outputs"),
        ("PADDED", _padded(all_rows, vector), "rows, with padding"),
        ("SHOWN", layout.rows, "rows that are reported"),
        ("TRACKS", layout.tracks, "those, and for a flow the same over a period"),
        ("SPANNED", layout.spanned, "rows that a set spans"),
        ("LARGE", layout.rows >= _MANY_ROWS, "whether it pays to skip zeros"),
        ("STATES", layout.states + layout.hidden, "rows that the next step reads"),
        ("DECLARED", layout.states, "those that the model declares"),
        ("HIDDEN", layout.hidden, "and those that a flow samples"),
        (
            "WATCHED",
            layout.observed,
            "rows for a system's outputs and for a property",
        ),
        ("WATCHER", "watch" in routines.bodies, "whether they have a routine of their own"),
        ("APART", layout.watches_apart, "whether that follows each step"),
        ("AHEAD", layout.reads_ahead * len(layout.generators), "inputs that it reads a step ahead"),
        ("SWITCHED", layout.switched, "whether any formula can jump"),
        ("GUARDS", routines.guards, "along which a piece may be cut"),
        ("FENCES", len(layout.fences), "inequalities that cut the initial set"),
        ("TEARS", layout.tears, "whether either can void an inner claim"),
        ("INPUTS", len(model.inputs), "that the model declares"),
        ("ARGUMENTS", layout.arguments, "inputs of f"),
        ("CLOCKED", layout.clocked, "whether the last of them is the time"),
        ("VARIABLES", variables, "variables of a polynomial"),
        ("SKEWS", layout.skews, "generators of the initial set"),
        ("FIRST_SKEW", layout.first_skew, "the variable of the first"),
        ("VARYING", len(layout.generators), "inputs that get a generator at every step"),
        ("CONTROLS", controls, "those that are not disturbances"),
        ("ROBUST", layout.robust, "whether there are disturbances"),
        ("MAP_IS_DRIVEN", is_driven, "whether f reads any input that has a generator"),
        ("ANY_LASTING", any(role & LASTING for role in layout.roles), "or parameters"),
        ("BY_TAYLOR", by_taylor, "whether f is expanded by polynomial arithmetic"),
        ("BY_RINGS", layout.expansion == "rings", "by the mean value or quadrature"),
        ("ORDER2", layout.expansion == "order2", "or to order 2"),
        ("HYBRID", not by_taylor and routines.sharing.by_taylor, "or as suits each step"),
        ("HAS_JACOBIAN", "jacobian" in routines.bodies, "whether the Jacobian is generated"),
        ("ITERATES", layout.iterates, "whether each step starts from a box"),
        (
            "CARRIED",
            bool(routines.noises or layout.states) and not layout.iterates,
            "or has a zonotope",
        ),
        ("DEGREE", layout.degree, "of the arithmetic"),
        ("TERMS", layout.terms, "monomials up to that degree"),
        ("NOISES", routines.noises, "noise symbols"),
        ("SYMBOLS", routines.symbols, "those of them that name a shared error"),
        ("POOL", routines.sharing.pool, "generators for large errors"),
        ("SEGMENTS", len(routines.segments.rows), "of piecewise linear functions"),
        ("WIDTH", width, "coefficients, with padding"),
        ("PRODUCTS", layout.products, "pairs of terms in a product"),
        ("FACTORISATIONS", polynomial.factorisations, "the most of them for one term"),
        ("FORM_DEGREE", layout.form_degree, "of the state's polynomial"),
        ("FORM_TERMS", layout.form_terms, "monomials up to that degree"),
        ("PRUNED", _is_pruned(layout), "whether bounding them skips those that have become zero"),
        ("SHAPE_EVEN", monomials.SHAPE_EVEN, "a monomial that is never negative"),
        ("SHAPE_SQUARE", monomials.SHAPE_SQUARE, "the square of one variable"),
        ("NODES", nodes, "Bernstein coefficients along one axis"),
        ("GRID", nodes**variables, "and in all"),
        ("CURVATURES", len(routines.curvatures), "second derivatives"),
        ("MOST_BLOCKS", MOST_BLOCKS, "of the error's zonotope"),
        ("DEPTH", depth, "more than the length of any sum of fixed size"),
        ("ZONOTOPES", 1 + (layout.is_flow and by_taylor), "that a run keeps"),
        ("FLOW", layout.is_flow, "whether the model is integrated"),
        ("JUMPS", len(sampled.jumping) * layout.is_flow, "its variables that change once a period"),
        ("ARCHIVES", layout.has_signal_generators, "whether old generators of inputs are joined"),
        ("MOMENTS", moments, "inputs that get a second generator, for their moment over a step"),
        ("ROUGH", _is_rough(layout, routines.jets), "whether it has signals, kinks or roots"),
    ]
    rows.append(("NETWORKS", bool(model._networks), "whether it has any"))
    if model._networks:
        rows += _network_macros(layout)
    if routines.jets:
        rows += _flow_macros(layout, routines.jets)
    return [Macro(f"AE_{name}", int(value), meaning) for name, value, meaning in rows]


def arrays(layout: Layout, routines: Routines, vector: int) -> list[Array]:
    """Each is described where the runtime reads it."""
    variables = len(layout.variables)
    polynomial, form = Monomials(variables, layout.degree), Monomials(variables, layout.form_degree)
    starts = [polynomial.degree_start(degree) for degree in range(layout.degree + 2)]
    tables: dict[str, Sequence[float] | Sequence[Sequence[float]]] = {
        "degree_start": [*starts, layout.terms + routines.noises],
        "product": polynomial.products,
        "row_number": [float(i) for i in range(_padded(layout.rows + layout.hidden, vector))],
        "period": literals.interval(layout.model._period or Real.of(1)),
        "role": layout.roles,
        "variable_of": _positions(layout, layout.variables),
        "generator_of": _positions(layout, layout.generators),
        "square": form.squares,
        "factor_start": [0, *accumulate(map(len, form.factors))],
        "factor": [factor for factors in form.factors for factor in factors],
        "shape": form.shapes,
        "parent": form.parents,
        "skew": [_skew(entry) for row in layout.model.generators for entry in row],
        "segment": routines.segments.rows,
        "fence_limit": [_fence_limit(constraint) for constraint in layout.fences],
        "curvature": routines.curvatures or [(0, 0, 0)],
    }
    if routines.jets:
        tables |= _flow_tables(layout, routines.jets)
    if _is_pruned(layout):
        tables |= {"factor_end": form.factor_ends}
    if form.nodes:
        tables |= {"grid_index": form.grid_indices, "bernstein": form.bernstein}
    return [_array(f"ae_{name}", table) for name, table in tables.items() if table]


def _is_pruned(layout: Layout) -> bool:
    return layout.form_degree > 2 and layout.form_terms > _MANY_TERMS


def _is_rough(layout: Layout, jets: Jets | None) -> bool:
    return jets is not None and bool(layout.signals or jets.lines())


def _network_macros(layout: Layout) -> list[tuple[str, int, str]]:
    inputs = max(own.inputs for own in layout.model._networks)
    group = -(-(1 + inputs) // -(-(1 + inputs) // _WIDEST_GROUP))
    columns = -(-(1 + inputs + layout.neuron_symbols) // group) * group
    return [
        ("NET_INPUTS", inputs, "the most of any network"),
        ("NET_OUTPUTS", max(own.outputs for own in layout.model._networks), "likewise"),
        ("NET_GROUP", group, "columns that pass through a matrix at once"),
        ("NET_COLUMNS", columns, "a neuron's centre, its slopes, and its share of earlier errors"),
    ]


def _flow_macros(layout: Layout, jets: Jets) -> list[tuple[str, int, str]]:
    is_free = not layout.hidden and not any(item.varies for item in layout.model.inputs)
    return [
        ("SAMPLED", layout.hidden > 0, "whether a period begins with a map"),
        ("SIGNALS", len(layout.signals), "inputs that vary within a period"),
        ("GLIDES", is_free and layout.expansion == "taylor", "whether an arc may span periods"),
        ("TRACED", layout.entry == "trace", "whether a gradient is kept"),
        ("ORDERS", layout.orders, "the most of a series in time"),
        (
            "TAPERED",
            layout.terms > UNROLLED_TERMS,
            "whether its late coefficients have lower degrees",
        ),
        ("SEEDS", jets.seeds, "jets that are given"),
        ("MOVING", len(jets.moving), "those that have a rate"),
        ("ENCLOSED", jets.enclosed, "jets that get a remainder"),
        ("JETS", jets.total, "and in all"),
        ("JET_COEFFICIENTS", _jet_places(layout, jets)[-1], "that they have together"),
    ]


def _jet_places(layout: Layout, jets: Jets) -> list[int]:
    return [0, *accumulate(1 + layout.orders * moves for moves in jets.moves())]


def _flow_tables(
    layout: Layout, jets: Jets
) -> dict[str, Sequence[float] | Sequence[Sequence[float]]]:
    sampling, moving = layout.model._sampling, {seed: m for m, seed in enumerate(jets.moving)}
    pending = enumerate(sampling.jumping, layout.states + len(sampling.kept))
    return {
        "jet_place": _jet_places(layout, jets),
        "moving": [*jets.moving.items()] or [(0, 0)],
        "moving_row": [moving.get(seed, -1) for seed in range(jets.seeds)],
        "row_jet": jets.rows,
        "tangent": jets.tangents or [(0, 0)],
        "signal": [layout.signals.get(a, -1) for a in range(layout.arguments)],
        "upstream": jets.upstream(layout.states + layout.hidden) if layout.switched else [],
        "jump": [(layout.model.variables.index(name), row) for row, name in pending],
    }


def _padded(count: int, vector: int) -> int:
    unit = min(vector, 1 << (count - 1).bit_length())
    return -(-count // unit) * unit


def _positions(layout: Layout, arguments: Sequence[int | None]) -> list[int]:
    position = {layout.argument_of(a): k for k, a in enumerate(arguments) if a is not None}
    return [position.get(a, -1) for a in range(layout.arguments)]


def _fence_limit(constraint: Constraint) -> tuple[float, float, float]:
    limit = Limit.of(constraint)
    return 1.0 if constraint.upper else -1.0, limit.safe_level, limit.bound.normal_above


def _skew(entry: Real) -> tuple[float, float, float]:
    """Bounds on the size of a generator's entry, and its sign."""
    lo, hi = literals.interval(entry)
    if lo < 0 < hi:  # of unknown sign, so the range from -g to g has no inside
        return lo if -lo > hi else -hi, max(-lo, hi), 1.0
    return (lo, hi, 1.0) if hi > 0 else (0.0 - hi, 0.0 - lo, -1.0)


def _array(name: str, table: Sequence[float] | Sequence[Sequence[float]]) -> Array:
    rows = [row if isinstance(row, Sequence) else (row,) for row in table]
    largest = max(abs(value) for row in rows for value in row)
    real = isinstance(rows[0][0], float)
    items = [", ".join(map(literals.double if real else str, row)) for row in rows]
    kind = "double" if real else "int16_t" if largest < 1 << 15 else "int32_t"
    if isinstance(table[0], Sequence):
        return Array(name, kind, f"[{len(rows)}][{len(rows[0])}]", [f"{{{i}}}" for i in items])
    return Array(name, kind, f"[{len(rows)}]", items)
