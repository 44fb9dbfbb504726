"""A system with more variables: inputs that never change, ones that keep a record, or outputs."""

import copy
from collections.abc import Mapping, Sequence

from aegen.language.exact import Range, Real
from aegen.language.expressions import Builder, Expression
from aegen.model.digests import digest
from aegen.model.types import Input, Model


def with_inputs_as_states(model: Model, chosen: Sequence[int]) -> tuple[Model, list[int]]:
    """They follow the other states. Also gives the place in `model` of each of the new inputs."""
    states = model.dimension
    order = [*range(states), *chosen]
    order += [a for a in range(len(model.inputs)) if a not in order]
    inputs = [model.inputs[a] for a in order]
    moved = [item._replace(kind="state") for item in inputs[states : states + len(chosen)]]
    rules = []
    for item in moved:
        builder = Builder()
        builder.add("name", text=item.name)
        rules.append(model._scope.read(0) if model.is_flow else builder.finish())
    place = "ode" if model.is_flow else "next"
    return _widened(model, moved, rules, place, inputs[states + len(moved) :], chosen), order


def with_counters(model: Model, rules: Mapping[str, Expression]) -> Model:
    """Each starts at 0, follows the other states, and takes its rule's value at every step."""
    if not rules:
        return model
    zero = Range(Real.of(0), Real.of(0))
    counters = [Input(name, zero, "state", False) for name in rules]
    others = model.inputs[model.dimension :]
    mark = [*rules.items()], model._scope.needed([*rules.values()])  # the structure may lack some
    wider = _widened(model, counters, [*rules.values()], "next", others, mark)
    scope = model._scope.redefined(model._scope.definitions, dict.fromkeys(rules, "state"))
    reads_clock = scope.clock in scope.names_behind(rules.values())
    sampling = model._sampling
    vars(wider).update(
        _scope=scope,
        _reads_clock=model._reads_clock or reads_clock,
        _has_switches=model._has_switches or scope.switch_behind([*rules.values()]) is not None,
        _sampling=sampling._replace(jumping=(*sampling.jumping, *rules))
        if model.is_flow
        else sampling,
    )
    return wider


def with_outputs(model: Model, named: Sequence[tuple[str, Expression]]) -> Model:
    """For simulation alone. They follow the other outputs, and no formula can name them."""
    wider, (names, expressions) = copy.copy(model), zip(*named, strict=True)
    vars(wider).update(
        variables=(*model.variables, *names),
        structure=digest((model.structure, named, model._scope.needed([*expressions]))),
        _outputs=(*model._outputs, *expressions),
    )
    return wider


def _widened(
    model: Model,
    added: Sequence[Input],
    rules: Sequence[Expression],
    place: str,
    others: Sequence[Input],
    mark: object,
) -> Model:
    states, wider = model.dimension, copy.copy(model)
    zeros = [tuple(Real.of(0) for _ in row) for row in model.generators[:1]] * len(added)
    names = (item.name for item in added)
    vars(wider).update(
        inputs=(*model.inputs[:states], *added, *others),
        variables=(*model.variables[:states], *names, *model.variables[states:]),
        dimension=states + len(added),
        generators=(*model.generators, *zeros),
        structure=digest((model.structure, mark)),
        _rules=(*model._rules, *rules),
        _places=(*model._places, *[place] * len(added)),
    )
    return wider
