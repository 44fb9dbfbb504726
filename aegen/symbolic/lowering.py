"""Turns a model's rules into one graph, with the conditions under which they are defined."""

from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from aegen.language.arithmetic import TooLargeError
from aegen.language.diagnostics import ModelError, within
from aegen.language.expressions import Expression, Term
from aegen.model.discretization import METHODS, Scheme
from aegen.model.properties import Constraint
from aegen.model.types import Model
from aegen.symbolic.graph import MINUS_ONE, ONE, ZERO, Condition, Graph


class Program(NamedTuple):
    """Outputs on a graph. They equal the model's rules wherever all the conditions hold."""

    graph: Graph
    outputs: tuple[int, ...]
    conditions: tuple[Condition, ...]  # innermost first


def lower(model: Model, watched: Sequence[Constraint] = (), *, at_start: bool = False) -> Program:
    """The one-step map or the function, then each watched expression on the new state.

    For a flow it is the right-hand side at a sampling instant. The graph's inputs are the model's,
    then the time, unless that is fixed `at_start`.
    """
    lowering = _Lowering(model, at_start=at_start)
    try:
        return lowering.finish(lowering.step(), watched, stepped=True)
    except TooLargeError as error:
        raise ModelError(f"the discretised map {error.problem}") from None


def lower_identity(model: Model, watched: Sequence[Constraint]) -> Program:
    """The state itself, then each watched expression on it."""
    lowering = _Lowering(model)
    return lowering.finish(lowering.state, watched)


class Period(NamedTuple):
    """The parts of a flow's period. Their inputs are the state, the rows of the model's `Sampling`,
    the other inputs and the time. Their outputs are those rows, then the watched expressions."""

    sample: Program  # the map at its start, which fills the sampled rows
    rates: Program  # of the state and those rows, with the watched expressions as they are
    watch: Program  # changes nothing but the watched rows

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(condition for program in self for condition in program.conditions)


def lower_period(model: Model, watched: Sequence[Constraint] = ()) -> Period:
    sample, rates, watch = (_Lowering(model, hidden=model._sampling.rows) for _ in range(3))
    return Period(
        sample.finish(sample.state, watched, hidden=sample.sampled()),
        rates.finish(rates.state, watched, hidden=rates.hidden, rates=True),
        watch.finish(watch.state, watched, hidden=watch.hidden),
    )


def lower_intermediates(model: Model, names: Set[str]) -> tuple[Graph, dict[str, set[int]]]:
    """The values other than inputs that these names take: definitions, and states in stages."""
    lowering, definitions = _Lowering(model), model._scope.definitions
    if model._scheme and len(METHODS[model._scheme.method]) > 1:
        lowering.step()
    lowering.named([name for name in definitions if name in names])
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
    def __init__(self, model: Model, *, hidden: int = 0, at_start: bool = False) -> None:
        self.model, self.graph = model, (graph := Graph())
        self.state_names = [item.name for item in model.inputs if item.kind == "state"]
        states = len(self.state_names)
        nodes = [graph.input(a) for a in range(len(model.inputs) + hidden)]
        self.state, self.hidden = nodes[:states], nodes[states : states + hidden]
        names = [item.name for item in model.inputs]
        self.inputs = dict(zip(names, self.state + nodes[states + hidden :], strict=True))
        graph.names |= {node: name for name, node in self.inputs.items()}
        sampled = [f"held {name}" for name in model._sampling.kept]
        sampled += [f"next {name}" for name in model._sampling.jumping]
        graph.names |= dict(zip(self.hidden, sampled, strict=False))
        is_timed = model._scope.clock is not None and not at_start
        self.time = graph.input(len(nodes)) if is_timed else graph.number(ZERO)
        if is_timed:
            graph.names[self.time] = "t"
        self.conditions: dict[tuple[int, str], Condition] = {}
        self.evaluations: list[dict[str, int]] = []  # the node of each name, in each

    def step(self) -> list[int]:
        model = self.model
        if model.is_flow:
            return self.rates(self.state, {})
        if model._scheme is None:
            return list(self._rules("next" if self.state else "outputs", self.state).values())
        moved = dict(zip(self.state_names, self._runge_kutta(model._scheme), strict=True))
        return list((moved | self._rules("next", self.state)).values())

    def rates(self, state: list[int], given: dict[str, int]) -> list[int]:
        """Zero for a variable in [next]."""
        rates = self._rules("ode", state, given)
        return [rates.get(name, self.graph.number(ZERO)) for name in self.state_names]

    def sampled(self) -> list[int]:
        return [*self.named(self.model._sampling.kept), *self._rules("next", self.state).values()]

    def named(self, names: Sequence[str]) -> list[int]:
        """Evaluate these names at the state, whether or not a rule uses them."""
        uses = [Expression((Term("name", (), name),)) for name in names]
        return self._evaluate(self.state, uses, [()] * len(uses))

    def finish(
        self,
        state: list[int],
        watched: Sequence[Constraint],
        *,
        hidden: Sequence[int] = (),
        stepped: bool = False,
        rates: bool = False,
    ) -> Program:
        """The outputs are `state` and `hidden` or else their `rates`, then the watched rows."""
        graph, model = self.graph, self.model
        outputs = [*state, *hidden]
        if rates:
            held = dict(zip(model._sampling.kept, hidden, strict=False))
            outputs = self.rates(state, held) + [graph.number(ZERO)] * len(hidden)
        pattern = "{} rate" if model.is_flow else "next {}" if self.state else "{}"
        for node, name in zip(outputs, model.variables, strict=False):
            graph.names.setdefault(node, pattern.format(name))
        if watched:
            later = self._clock_at(graph.sum([(ONE, self.time), (ONE, self._dt())])) * stepped
            expressions = [constraint.expression for constraint in watched]
            outputs += self._evaluate(state, expressions, [("safe",)] * len(watched), dict(later))
        return Program(graph, tuple(outputs), tuple(self.conditions.values()))

    def _dt(self) -> int:
        if (scheme := self.model._scheme) is None:
            return self.graph.number(ONE)
        return self._evaluate(self.state, [scheme.dt], [("discretize", "dt")])[0]

    def _clock_at(self, time: int) -> list[tuple[str, int]]:
        return [(clock, time)] if (clock := self.model._scope.clock) else []

    def _rules(
        self, table: str, state: list[int], given: dict[str, int] | None = None
    ) -> dict[str, int]:
        model = self.model
        rows = zip(model.variables, model._rules, model._places, strict=True)
        rules = {name: rule for name, rule, place in rows if place == table}
        nodes = self._evaluate(state, [*rules.values()], [(table, name) for name in rules], given)
        return dict(zip(rules, nodes, strict=True))

    def _runge_kutta(self, scheme: Scheme) -> list[int]:
        graph, scope, dt = self.graph, self.model._scope, self._dt()
        holds = [name for name in scope.holds() if name in scope.needed(self.model._rules)]
        given = dict(zip(holds, self.named(holds), strict=True))
        totals = [[(ONE, x)] for x in self.state]
        point = self.state
        moves: list[int] = []
        for stage in METHODS[scheme.method]:
            if moves:
                pairs = zip(self.state, moves, strict=True)
                point = [graph.sum([(ONE, x), (stage.advance, move)]) for x, move in pairs]
                given.update(self._clock_at(graph.sum([(ONE, self.time), (stage.advance, dt)])))
            moves = [graph.mul(dt, slope) for slope in self.rates(point, given)]
            for total, move in zip(totals, moves, strict=True):
                total.append((stage.weight, move))
        return [graph.sum(total) for total in totals]

    def _evaluate(
        self,
        state: list[int],
        expressions: Sequence[Expression],
        places: Iterable[tuple[str, ...]],
        given: dict[str, int] | None = None,
    ) -> list[int]:
        """Lower expressions at a state, after the definitions that they use and are not `given`."""
        scope, given = self.model._scope, given or {}
        names = self.inputs | dict(self._clock_at(self.time))
        names |= dict(zip(self.state_names, state, strict=True)) | given
        self.evaluations.append(names)

        def add(expression: Expression, place: tuple[str, ...]) -> int:
            with within(*place):
                node, conditions = lower_expression(self.graph, expression, names)
            for condition in conditions:
                self.conditions.setdefault((condition.node, condition.kind), condition)
            return node

        for name, body in scope.needed(expressions, given).items():
            names[name] = add(body, (scope.tables[name], name))
            self.graph.names.setdefault(names[name], name)
        return [add(*pair) for pair in zip(expressions, places, strict=True)]
