"""Turns a model's rules into one graph, with the conditions under which they are defined."""

from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from aegen.language.arithmetic import TooLargeError
from aegen.language.diagnostics import ModelError, within
from aegen.language.expressions import Expression, Term
from aegen.model.discretization import METHODS, Scheme
from aegen.model.properties import Constraint
from aegen.model.types import Model
from aegen.symbolic.graph import MINUS_ONE, ONE, Condition, Graph


class Program(NamedTuple):
    """Outputs on a graph. They equal the model's rules wherever all the conditions hold."""

    graph: Graph
    outputs: tuple[int, ...]
    conditions: tuple[Condition, ...]  # innermost first


def lower(model: Model, watched: Sequence[Constraint] = ()) -> Program:
    """The one-step map or the function, then each watched expression on the new state."""
    lowering = _Lowering(model)
    if model._scheme is None:
        return lowering.finish(lowering.rules(lowering.state), watched)
    try:
        return lowering.finish(lowering.runge_kutta(model._scheme), watched)
    except TooLargeError as error:
        raise ModelError(f"the discretised map {error.problem}") from None


def lower_identity(model: Model, watched: Sequence[Constraint]) -> Program:
    """The state itself, then each watched expression on it."""
    lowering = _Lowering(model)
    return lowering.finish(lowering.state, watched)


def lower_intermediates(model: Model, names: Set[str]) -> tuple[Graph, dict[str, set[int]]]:
    """The values other than inputs that these names take: definitions, and states in stages."""
    lowering, definitions = _Lowering(model), model._scope.definitions
    if model._scheme and len(METHODS[model._scheme.method]) > 1:
        lowering.runge_kutta(model._scheme)
    lowering.define([name for name in definitions if name in names])
    nodes = {
        name: {values[name] for values in lowering.evaluations if name in values}
        - {lowering.inputs.get(name, -1)}
        for name in names
    }
    return lowering.graph, nodes


def lower_expression(
    graph: Graph, expression: Expression, names: dict[str, int]
) -> tuple[int, list[Condition]]:
    """Add an expression to the graph. Its conditions come from the terms as they were written."""
    nodes: list[int] = []
    conditions = []
    for term in expression.terms:
        args = [nodes[i] for i in term.args]
        if restriction := expression.check(term, [graph.value(arg) for arg in args]):
            which, kind = restriction
            argument = expression.terms[term.args[which]].text
            conditions.append(Condition(args[which], kind, term.text, argument))
        try:
            nodes.append(names[term.text] if term.op == "name" else _lower_term(graph, term, args))
        except TooLargeError as error:
            raise expression.too_large(term, error) from None
        graph.note_text(nodes[-1], term.text)
    return nodes[-1], conditions


def _lower_term(graph: Graph, term: Term, args: list[int]) -> int:
    match term.op:
        case "number":
            return graph.number(term.value)
        case "add":
            return graph.sum((ONE, arg) for arg in args)
        case "neg":
            return graph.sum([(MINUS_ONE, args[0])])
        case "mul":
            return graph.mul(*args)
        case "div":
            return graph.mul(args[0], graph.integer_power(args[1], -1))
        case "pow":
            return graph.power(*args)
    return graph.call(term.op, *args)


class _Lowering:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.graph = Graph()
        self.inputs = {item.name: self.graph.input(i) for i, item in enumerate(model.inputs)}
        self.graph.names |= {node: name for name, node in self.inputs.items()}
        self.state_names = [item.name for item in model.inputs if item.kind == "state"]
        self.state = [self.inputs[name] for name in self.state_names]
        self.conditions: dict[tuple[int, str], Condition] = {}
        self.evaluations: list[dict[str, int]] = []  # the node of each name, in each

    def rules(self, state: list[int]) -> list[int]:
        model = self.model
        table = "ode" if model._scheme else "next" if state else "outputs"
        return self._evaluate(state, model._rules, [(table, name) for name in model.variables])

    def runge_kutta(self, scheme: Scheme) -> list[int]:
        graph = self.graph
        [dt] = self._evaluate(self.state, [scheme.dt], [("discretize", "dt")])
        totals = [[(ONE, x)] for x in self.state]
        point = self.state
        moves: list[int] = []
        for stage in METHODS[scheme.method]:
            if moves:
                pairs = zip(self.state, moves, strict=True)
                point = [graph.sum([(ONE, x), (stage.advance, move)]) for x, move in pairs]
            moves = [graph.mul(dt, slope) for slope in self.rules(point)]
            for total, move in zip(totals, moves, strict=True):
                total.append((stage.weight, move))
        return [graph.sum(total) for total in totals]

    def define(self, names: Sequence[str]) -> None:
        """Evaluate these definitions at the state, whether or not a rule uses them."""
        uses = [Expression((Term("name", (), name),)) for name in names]
        self._evaluate(self.state, uses, [()] * len(uses))

    def finish(self, outputs: list[int], watched: Sequence[Constraint]) -> Program:
        for node, name in zip(outputs, self.model.variables, strict=True):
            self.graph.names.setdefault(node, f"next {name}" if self.state else name)
        if watched:
            expressions = [constraint.expression for constraint in watched]
            outputs = outputs + self._evaluate(outputs, expressions, [("safe",)] * len(watched))
        return Program(self.graph, tuple(outputs), tuple(self.conditions.values()))

    def _evaluate(
        self, state: list[int], expressions: Sequence[Expression], places: Iterable[tuple[str, ...]]
    ) -> list[int]:
        """Lower expressions at a state, after the constants and lets they use and no others."""
        scope = self.model._scope
        names = self.inputs | dict(zip(self.state_names, state, strict=True))
        self.evaluations.append(names)

        def add(expression: Expression, place: tuple[str, ...]) -> int:
            with within(*place):
                node, conditions = lower_expression(self.graph, expression, names)
            for condition in conditions:
                self.conditions.setdefault((condition.node, condition.kind), condition)
            return node

        for name, body in scope.needed(expressions).items():
            names[name] = add(body, (scope.tables[name], name))
            self.graph.names.setdefault(names[name], name)
        return [add(*pair) for pair in zip(expressions, places, strict=True)]
