"""The outputs of a function, and those of a system, which are reported after its state."""

import re

from aegen.language.diagnostics import ModelError, within
from aegen.language.expressions import Expression
from aegen.language.shapes import Array
from aegen.language.tokens import NAME
from aegen.model.limits import limit_dimension
from aegen.model.names import entries
from aegen.model.scope import Scope

_REPORTABLE = ("let", "hold", "networks", "parameters", "controls", "disturbances")


def read_outputs(scope: Scope, content: object, of_system: bool) -> dict[str, Expression]:
    """Each becomes a name for properties, and in a system for later outputs, unless it is one."""
    outputs: dict[str, Expression] = {}
    unnamed = []
    for name, key, value in entries("outputs", content):
        with within("outputs", name):
            body = scope.rules(value)
            if of_system and name not in scope.tables:
                scope.declare("outputs", {key: value})
                scope.bind(name, body)
            elif of_system:
                body = _reported(scope, name, body)
            else:
                unnamed.append((name, key, body))
            for entry, formula in body.named(name).items():
                if outputs.setdefault(entry, formula) is not formula:
                    raise ModelError(f"'{entry}' is given twice")
            limit_dimension(len(outputs), "outputs")
    for name, key, body in unnamed:
        _name_for_properties(scope, name, key, body)
    return outputs


def _name_for_properties(scope: Scope, name: str, key: object, body: Array[Expression]) -> None:
    """A function's output may have any label, even the name of an input."""
    named = body.named(name)
    if any(own in scope.tables for own in (name, *named)):
        clashes = {own for own, formula in named.items() if formula.only_name != own}
        scope.ambiguous |= clashes & scope.tables.keys()
    elif not isinstance(key, str) or re.fullmatch(NAME, name):
        scope.declare("outputs", {key: None})
        scope.bind(name, body)


def _reported(scope: Scope, name: str, body: Array[Expression]) -> Array[Expression]:
    """The body of u = "u", in the shape that u has."""
    meaning = scope.meaning(name)
    written = [[term.at(0) for term in entry.terms] for entry in body.items]
    if scope.tables[name] not in _REPORTABLE or written != [[t.at(0)] for t in meaning.items]:
        raise ModelError(_clash(scope, name))
    return Array(meaning.shape, body.items)


def _clash(scope: Scope, name: str) -> str:
    table = scope.tables[name]
    if table == "state":
        return f"'{name}' is in [state], which is reported anyway; give the output another name"
    if name == scope.clock:
        return f"'{name}' is the time; give the output another name"
    report = f', or report that one with {name} = "{name}"' * (table in _REPORTABLE)
    return f"'{name}' is declared twice: also in [{table}]; give the output another name{report}"
