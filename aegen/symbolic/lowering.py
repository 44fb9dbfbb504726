"""Turns a model's rules into one graph, with the conditions under which they are defined."""

from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from aegen.language.arithmetic import TooLargeError
from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Real
from aegen.language.expressions import Expression, Term
from aegen.model.constraints import Constraint
from aegen.model.discretization import METHODS, Scheme
from aegen.model.types import Model
from aegen.symbolic.branches import Branches
from aegen.symbolic.conditions import Value
from aegen.symbolic.easing import easing_of
from aegen.symbolic.graph import ONE, ZERO, Condition, Graph
from aegen.symbolic.stable_forms import StableForms
from aegen.symbolic.terms import lower_expression


class Program(NamedTuple):
    """Outputs on a graph. They equal the model's rules wherever all the conditions hold."""

    graph: Graph
    outputs: tuple[int, ...]
    conditions: tuple[Condition, ...]  # innermost first


def lower(
    model: Model, watched: Sequence[Constraint] | None = None, *, at_start: bool = False
) -> Program:
    """The one-step map or the function. A flow's is the right-hand side at a sampling instant.

    Given `watched`, the system's outputs and those expressions follow, on the new state. They read
    the same inputs as the step does. The graph's inputs are the model's, then the time, unless that
    is fixed `at_start`.
    """
    lowering = _Lowering(model, at_start=at_start)
    try:
        state = lowering.step()
        seen = [] if watched is None else lowering.watch(state, watched, lowering.later())
        return lowering.finish([*state, *seen])
    except TooLargeError as error:
        raise ModelError(f"the discretised map {error.problem}") from None


def lower_identity(model: Model, watched: Sequence[Constraint]) -> Program:
    """The state itself, then the system's outputs and each watched expression on it."""
    lowering = _Lowering(model)
    return lowering.finish([*lowering.state, *lowering.watch(lowering.state, watched)])


def lower_constraints(model: Model, constraints: Sequence[Constraint], hidden: int = 0) -> Program:
    """Their expressions on the state, after which come so many `hidden` inputs."""
    lowering = _Lowering(model, hidden=hidden)
    expressions = [constraint.expression for constraint in constraints]
    return lowering.finish(lowering.evaluate(lowering.state, expressions, [()] * len(expressions)))


class Period(NamedTuple):
    """The parts of a flow's period. Their inputs are the state, the rows of the model's `Sampling`,
    the other inputs and the time. Their outputs are the state and those rows, then the system's
    outputs and the watched expressions."""

    sample: Program  # the map at its start, which fills the sampled rows
    rates: Program  # of the state and those rows, with the later outputs as they are
    watch: Program  # changes nothing but those later outputs


def lower_period(model: Model, watched: Sequence[Constraint] = ()) -> Period:
    hidden = model._sampling.rows
    sample, watch = (_Lowering(model, hidden=hidden) for _ in range(2))
    flow = _Lowering(model, hidden=hidden, at_steps=False)
    held = dict(zip(model._sampling.kept, flow.hidden, strict=False))
    rates = [*flow.rates(flow.state, held), *[flow.graph.number(ZERO)] * hidden]
    return Period(
        sample.finish([*sample.state, *sample.sampled(), *sample.watch(sample.state, watched)]),
        flow.finish([*rates, *flow.watch(flow.state, watched, held)]),
        watch.finish([*watch.state, *watch.hidden, *watch.watch(watch.state, watched)]),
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


class _Lowering:
    def __init__(
        self, model: Model, *, hidden: int = 0, at_start: bool = False, at_steps: bool = True
    ) -> None:
        """Its time is that of a step, unless it is not `at_steps`."""
        self.model, self.graph = model, (graph := Graph())
        self.branches = Branches(graph, StableForms(graph, easing_of(model)))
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
        if is_timed and at_steps and (period := model._period or Real.of(1)).is_exact:
            self.branches.grains.of_inputs[self.time] = period.lo
        self._needs = 0  # the conditions of all that has been evaluated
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
        return self.evaluate(self.state, uses, [()] * len(uses))

    def watch(
        self, state: list[int], watched: Sequence[Constraint], given: dict[str, int] | None = None
    ) -> list[int]:
        """The system's outputs, then the watched expressions."""
        model = self.model
        places = [("outputs", name) for name in model.variables[model.dimension :]]
        expressions = [*model._outputs, *(constraint.expression for constraint in watched)]
        return self.evaluate(state, expressions, [*places, *[("safe",)] * len(watched)], given)

    def later(self) -> dict[str, int]:
        """The time after a step."""
        return dict(self._clock_at(self.graph.sum([(ONE, self.time), (ONE, self._dt())])))

    def finish(self, outputs: Sequence[int]) -> Program:
        model = self.model
        pattern = "{} rate" if model.is_flow else "next {}" if self.state else "{}"
        for node, name in zip(outputs, model.variables[: model.dimension], strict=False):
            self.graph.names.setdefault(node, pattern.format(name))
        return Program(self.graph, tuple(outputs), self.branches.conditions.among(self._needs))

    def _dt(self) -> int:
        if (scheme := self.model._scheme) is None:
            return self.graph.number(ONE)
        return self.evaluate(self.state, [scheme.dt], [("discretize", "dt")])[0]

    def _clock_at(self, time: int) -> list[tuple[str, int]]:
        return [(clock, time)] if (clock := self.model._scope.clock) else []

    def _rules(
        self, table: str, state: list[int], given: dict[str, int] | None = None
    ) -> dict[str, int]:
        model = self.model
        rows = zip(model.variables, model._rules, model._places, strict=False)
        rules = {name: rule for name, rule, place in rows if place == table}
        nodes = self.evaluate(state, [*rules.values()], [(table, name) for name in rules], given)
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

    def evaluate(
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
        values = {name: Value(node) for name, node in names.items()}
        self.evaluations.append(names)

        def add(expression: Expression, place: tuple[str, ...]) -> Value:
            with within(*place):
                return lower_expression(self.branches, expression, values)

        for name, body in scope.needed(expressions, given).items():
            values[name] = add(body, (scope.tables[name], name))
            names[name] = values[name].node
            self.graph.names.setdefault(names[name], name)
        results = [add(*pair) for pair in zip(expressions, places, strict=True)]
        for result in results:
            self._needs |= result.needs
        return [result.node for result in results]
