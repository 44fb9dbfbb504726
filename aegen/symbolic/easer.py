"""Proves, in rational arithmetic on the exact ranges of one box, which easing that box allows."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from aegen.caching import cached_property
from aegen.language.arithmetic import apply
from aegen.language.diagnostics import ModelError
from aegen.language.exact import Range, Real, magnitude
from aegen.model.constraints import Constraint
from aegen.model.types import Model, System
from aegen.symbolic.easing import Easing, Fingerprints, eased, easing_of
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.graph import ONE, ZERO, Graph
from aegen.symbolic.invariant_box import (
    Box,
    Face,
    initial_box,
    kept_by_flow,
    kept_by_map,
    signed_end,
)
from aegen.symbolic.lowering import Program, lower, lower_identity, lower_period
from aegen.symbolic.polylines import ANYTHING, End, Span
from aegen.symbolic.stable_arguments import split
from aegen.symbolic.stable_forms import exponentials

_ROUNDS = 12  # each eases the roots that read those of the round before
_ANY_TIME = Span(ZERO, math.inf)
_ROUNDING = Fraction(1, 1 << 40)  # of an argument's constant term; further from zero needs no clamp
# Binary exponents of a root: C's intervals lose those outside the first two, and scales are coarse
# so that nearby boxes share a build.
_LEAST, _LARGEST, _SCALES = -200, 500, (-400, -200, 300, 600)


class Easer:
    """For the runs of a model with these watched expressions, or else for its map taken `once`."""

    def __init__(
        self, model: Model, watched: Sequence[Constraint] = (), *, once: bool = False
    ) -> None:
        self._model, self._watched, self._once = model, watched, once
        self._states = model.dimension if isinstance(model, System) and not once else 0
        self._lowered: dict[Easing, list[Program]] = {}

    @cached_property
    def applies(self) -> bool:
        """Whether the model has anything that a box might ease."""
        try:
            return any(any(_arguments(program.graph)) for program in self._programs(Easing()))
        except ModelError:  # an output is undefined on a constant state
            return False

    def eased(self, ranges: Sequence[Range], *, clamps: bool = True) -> Model | None:
        """A model with the same runs from these ranges, if one is easier to enclose."""
        easing, box = Easing(), self._box(ranges)
        try:
            for _round in range(_ROUNDS):
                more = self._more(easing, box, clamps)
                if more == easing:
                    break
                easing = more
            self._programs(easing)
        except ModelError:  # a scale has made a coefficient too large
            return None
        return eased(self._model, easing) if any(easing) else None

    def settles(self, model: Model, text: str) -> bool:
        """Whether a model from `eased` has fewer conditions on this formula."""
        before, after = (
            sum(c.text == text for program in self._programs(easing) for c in program.conditions)
            for easing in (Easing(), easing_of(model))
        )
        return after < before

    def _programs(self, easing: Easing) -> list[Program]:
        """The first is the step or, for a flow, the map that samples; the next are its rates."""
        if easing not in self._lowered:
            model, watched = eased(self._model, easing), self._watched
            if not self._states:
                programs = [lower(model, at_start=self._once)]
            elif model.is_flow:
                programs = [*lower_period(model, watched)]
            else:
                programs = [lower(model, watched), lower_identity(model, watched)]
            self._lowered[easing] = programs
        return self._lowered[easing]

    def _box(self, ranges: Sequence[Range]) -> Box:
        """Holds the inputs of the programs, at all times."""
        model, states = self._model, self._states
        if not states:
            return [Span(item.lo.lo, item.hi.hi) for item in ranges]
        start, programs = initial_box(model, ranges), self._programs(Easing())
        start, others = start[:states], [*start[states:], _ANY_TIME]
        faces = [face for program in programs for face in _edges(program.graph, states)]
        faces += _faces_of(start)

        def image(program: Program, box: Box, rows: slice = slice(states)) -> Box:
            return enclose(program.graph, program.outputs[rows], [*box, *others])

        if model.is_flow:
            sampled = slice(states, states + model._sampling.rows)
            hidden = image(programs[0], [ANYTHING] * sampled.stop, sampled)
            moving = [face for face in faces if model._places[face.row] == "ode"]
            box = kept_by_flow(moving, start, lambda box: image(programs[1], [*box, *hidden]))
            return [*box, *hidden, *others]
        faces += _faces_of(image(programs[0], start))
        box = kept_by_map(faces, start, lambda box: image(programs[0], box))
        for _narrowing in range(2):
            pairs = zip(start, image(programs[0], box), strict=True)
            box = [Span(min(a.lo, b.lo), max(a.hi, b.hi)) for a, b in pairs]
        return [*box, *others]

    def _more(self, easing: Easing, box: Box, clamps: bool) -> Easing:
        clamped, scaled = set(easing.clamped), set(easing.scaled)
        for program in self._programs(easing):
            graph, fingerprints = program.graph, Fingerprints(program.graph)
            found = [*_arguments(graph)]
            nodes = [node for _, node in found]
            spans = enclose(graph, nodes, box), enclose(graph, nodes, [ANYTHING] * len(box))
            for (op, node), span, anywhere in zip(found, *spans, strict=True):
                near = _ROUNDING * abs(graph.nodes[node].offset)
                if clamps and op != "log" and anywhere.lo < 0 <= span.lo <= near:
                    clamped.add(fingerprints[node])
                if op != "real_power" and (scale := _scale(graph, op, node, span, box)):
                    scaled.add((fingerprints[node], scale))
        return Easing(frozenset(clamped), frozenset(scaled))


def _arguments(graph: Graph) -> Iterator[tuple[str, int]]:
    """Those that might be eased, each with its operation."""
    for node in graph.nodes:
        is_root = node.op == "sqrt" or (
            node.op == "real_power" and node.value and node.value.lo > 0
        )
        if is_root or (node.op == "log" and exponentials(graph, *node.args)):
            yield node.op, node.args[0]


def _faces_of(box: Box) -> list[Face]:
    sides = ((row, side) for row in range(len(box)) for side in (0, 1))
    return [Face(row, side, signed_end(box[row], side)) for row, side in sides]


def _edges(graph: Graph, states: int) -> Iterator[Face]:
    """Where a root's argument is zero, if it is a line in one state or in its square."""
    for _, argument in _arguments(graph):
        offset, weight, index = split(graph, argument)
        node, edge = graph.nodes[index], -offset / weight
        if node.op == "input" and node.index < states:
            yield Face(node.index, int(weight < 0), edge if weight < 0 else -edge)
        elif node.exponent == 2 and edge >= 0:
            base, root = graph.nodes[node.args[0]], apply("sqrt", [Real.of(edge)]).lo
            if base.op == "input" and base.index < states:
                yield from (Face(base.index, side, -root * weight / abs(weight)) for side in (0, 1))


def _scale(graph: Graph, op: str, index: int, span: Span, box: Box) -> int:
    """The binary exponent by which to scale a root, or 0. For a logarithm any other will do."""
    node = graph.nodes[index]
    if op == "log":
        exponents = enclose(graph, [x for _, x in exponentials(graph, index)], box)
        return int(_LARGEST / 2 < _size(exponents) < math.inf)
    terms = [graph.nodes[arg] for arg in node.args] if node.op == "sum" else [node]
    factors = [arg for term in terms if term.op == "mul" or term.exponent > 1 for arg in term.args]
    size = _size(enclose(graph, factors, box))
    if isinstance(size, float) or not size:
        return 0
    exponent = magnitude(size)
    if span.hi > ONE * 4**_LARGEST:
        return next(scale for scale in _SCALES if scale > 0 and exponent - scale < _LARGEST)
    if 0 < span.hi < ONE * Fraction(4) ** _LEAST and exponent < _LEAST:
        return next((scale for scale in _SCALES if exponent <= scale), 0)
    return 0


def _size(spans: Sequence[Span]) -> End:
    return max([ZERO, *(signed_end(span, side) for span in spans for side in (0, 1))])
