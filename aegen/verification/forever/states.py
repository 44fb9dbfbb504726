"""Which state variables must return to a set, for a property to hold for ever."""

from collections.abc import Sequence

from aegen.language.exact import Real
from aegen.model.constraints import Constraint
from aegen.model.types import Model


def confined_states(model: Model, constraints: Sequence[Constraint]) -> list[int]:
    """All but those that never change, and those that nothing depends on, as a distance covered.

    One whose rule may be undefined stays, and so does one whose rate could take it to infinity in
    a finite time.
    """
    scope, names = model._scope, model.variables[: model.dimension]
    asked = [own.expression for own in constraints]
    needed = scope.names_behind(
        [*asked, *(own for own in model._outputs if scope.is_partial([own]))]
    )
    reads = {
        name: scope.names_behind([rule]) for name, rule in zip(names, model._rules, strict=True)
    }
    for name, rule, place in zip(names, model._rules, model._places, strict=True):
        if scope.is_partial([rule]) or (model.is_flow and place == "ode" and name in reads[name]):
            needed.add(name)
    kept = set(names)
    while unread := {
        name for name in kept - needed if all(name not in reads[own] for own in kept - {name})
    }:
        kept -= unread
    return [i for i, name in enumerate(names) if name in kept and not _is_constant(model, i)]


def _is_constant(model: Model, state: int) -> bool:
    rule = model._rules[state]
    if model._places[state] == "ode":
        return rule.fold(model._scope.values) == Real.of(0)
    return rule.only_name == model.variables[state]
