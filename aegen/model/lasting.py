"""A system in which some inputs that never change are state variables instead."""

import copy
from collections.abc import Sequence

from aegen.language.exact import Real
from aegen.language.expressions import Builder
from aegen.model.digests import digest
from aegen.model.types import Model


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
    zeros = [tuple(Real.of(0) for _ in row) for row in model.generators[:1]] * len(moved)
    wider = copy.copy(model)
    vars(wider).update(
        inputs=(*inputs[:states], *moved, *inputs[states + len(moved) :]),
        variables=(
            *model.variables[:states],
            *(item.name for item in moved),
            *model.variables[states:],
        ),
        dimension=states + len(moved),
        generators=(*model.generators, *zeros),
        structure=digest((model.structure, chosen)),
        _rules=(*model._rules, *rules),
        _places=(*model._places, *["ode" if model.is_flow else "next"] * len(moved)),
    )
    return wider, order
