"""A function as a system that takes no steps, of which a property can be asked like any other."""

from aegen.language.expressions import Expression, Term
from aegen.model.digests import digest
from aegen.model.types import Model, System


def as_system(model: Model) -> System:
    """Its state is the function's inputs, and it reports the function's outputs at step 0."""
    if isinstance(model, System):
        return model
    inputs = [own._replace(kind="state") if own.kind == "input" else own for own in model.inputs]
    states = [item.name for item in inputs if item.kind == "state"]
    system = object.__new__(System)
    vars(system).update(
        vars(model),
        inputs=tuple(inputs),
        variables=(*states, *model.variables),
        dimension=len(states),
        steps=0,
        structure=digest((model.structure, "standstill")),
        _rules=tuple(Expression((Term("name", (), name),)) for name in states),
        _places=("next",) * len(states),
        _outputs=model._rules,
    )
    return system
